"""Cases that differ only in their finance share one set of dispatches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from dispatch.result import CannotOperateError, SolveError
from inputs.document import Document
from inputs.errors import InputError
from inputs.schema.fields import Section
from inputs.study import paths
from inputs.study.study import Study
from sizing.cases import Bench, CaseResult, dispatch_seconds, failure, run_case
from sizing.evaluation import operations_key
from sizing.values import Changes
from sizing.workers import Workers

Group = tuple[Changes, ...]
"""Cases that are expected to need the same dispatches."""

_APPRAISAL_S = 0.001


def key_of(study: Study, changes: Changes) -> str:
    """Equal for cases that need the same dispatches; empty for a case whose values do not fit together."""
    try:
        return operations_key(study.with_changes(changes))
    except InputError:
        return ""


def _reread(section: Any, before: dict[str, Any], now: dict[str, Any], currency: str) -> Any:
    """A section after a change. Its own sections that the change leaves alone are not read again."""
    kept = {
        key: part
        for key, part in vars(section).items()
        if isinstance(part, Section) and key in now and now[key] is before.get(key)
    }
    return type(section).model_validate(now | kept, context={"currency": currency})


def _respecified(study: Study, changes: Changes) -> Study:
    """A fast `with_changes`, only for `appraise`: it parses just the changed finance and components."""
    spec, before = study.spec, study.document.tree
    tree = paths.changed(Document(before, study.document.folder), changes, "").tree
    if tree["components"].keys() != spec.components.keys():
        return study.with_changes(changes)
    finance, components = spec.finance, dict(spec.components)
    if tree["finance"] is not before["finance"]:
        finance = _reread(finance, before["finance"], tree["finance"], spec.currency)
    for name, part in tree["components"].items():
        if part is not before["components"][name]:
            components[name] = _reread(components[name], before["components"][name], part, spec.currency)
    return replace(study, spec=spec.model_copy(update={"finance": finance, "components": components}))


def run_group(bench: Bench, group: Group) -> list[CaseResult]:
    """Dispatches once for the whole group.

    If its first, middle and last cases need different dispatches, each case is evaluated separately.
    """
    removes = any(value is None for changes in group for value in changes.values())
    ends = {key_of(bench.study, group[place]) for place in {0, len(group) // 2, len(group) - 1}}
    if removes or len(ends) > 1 or "" in ends:
        return [run_case(bench, changes) for changes in group]
    try:
        dispatched = bench.dispatch(bench.study.with_changes(group[0]))
    except (CannotOperateError, SolveError, InputError) as error:
        return [failure(error)] * len(group)
    outcomes = []
    for changes in group:
        try:
            study = _respecified(bench.study, changes)
            outcomes.append(bench.outcome(study, dispatched, bench.loan_for(changes)))
        except (ValidationError, InputError, CannotOperateError, SolveError):
            outcomes.append(run_case(bench, changes))
    return outcomes


def run_groups(
    bench: Bench, cases: Sequence[Changes], groups: Sequence[Sequence[int]], workers: Workers, label: str
) -> list[CaseResult]:
    """The results in the order of the cases. Each of `groups` lists positions in `cases`."""
    members = [tuple(cases[place] for place in group) for group in groups]
    moves = any(key_of(bench.study, group[0]) not in bench.ready for group in members)
    found = workers.map(
        run_group,
        bench,
        members,
        returns=list[CaseResult],
        label=label,
        seconds_each=moves * dispatch_seconds(bench.study) + _APPRAISAL_S * len(cases) / max(len(groups), 1),
        limit_s=bench.timeout_s(),
        if_lost=lambda group, reason: [CaseResult("failed", reason=reason)] * len(group),
        keep=lambda outcomes: all(outcome.status != "failed" for outcome in outcomes),
        meanwhile=lambda: moves and bench.solver.warm,
        counts=len,
    )
    placed = {
        place: outcome
        for group, outcomes in zip(groups, found, strict=True)
        for place, outcome in zip(group, outcomes, strict=True)
    }
    return [placed[place] for place in range(len(cases))]
