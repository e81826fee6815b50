"""Cases that differ only in their finance share one set of dispatches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from dispatch.result import CannotOperateError, SolveError
from inputs import paths
from inputs.errors import InputError
from inputs.schema.study import StudySpec
from inputs.study import Study
from sizing.cases import Bench, Outcome, dispatch_seconds, failure, run_case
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


def _respecified(study: Study, changes: Changes) -> Study:
    """Only good for an appraisal: it reads again just the sections that change, and builds no signal."""
    tree = paths.changed(replace(study.document, places={}), changes, "").tree
    before = study.document.tree
    touched: dict[str, Any] = {key: part for key, part in tree.items() if part is not before.get(key)}
    parts = touched.get("components", {})
    touched["components"] = {
        name: part for name, part in parts.items() if part is not before["components"][name]
    }
    found = StudySpec.model_validate({"format": 1, **touched}, context={"currency": study.spec.currency})
    update = {key: getattr(found, key) for key in touched}
    update["components"] = study.spec.components | found.components
    return replace(study, spec=study.spec.model_copy(update=update))


def run_group(bench: Bench, group: Group) -> list[Outcome]:
    """A group whose ends turn out to need different dispatches is evaluated case by case."""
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
            outcomes.append(bench.outcome(_respecified(bench.study, changes), dispatched))
        except (ValidationError, InputError):
            outcomes.append(run_case(bench, changes))
    return outcomes


def run_groups(
    bench: Bench, cases: Sequence[Changes], groups: Sequence[Sequence[int]], workers: Workers, label: str
) -> list[Outcome]:
    """Each case's outcome, in their order. `groups` holds the cases' positions."""
    members = [tuple(cases[place] for place in group) for group in groups]
    moves = any(key_of(bench.study, group[0]) not in bench.ready for group in members)
    found = workers.map(
        run_group,
        bench,
        members,
        returns=list[Outcome],
        label=label,
        seconds_each=moves * dispatch_seconds(bench.study) + _APPRAISAL_S * len(cases) / max(len(groups), 1),
        limit_s=bench.timeout_s(),
        if_lost=lambda group, reason: [Outcome("failed", reason=reason)] * len(group),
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
