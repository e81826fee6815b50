"""Evaluates designs with the true dispatch and the full finance model, and ranks them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dispatch.result import CannotOperateError, SolveError
from economics.lifetime.plan import LifePlanner
from inputs.errors import InputError
from inputs.messages import Message, joined
from inputs.site import Site
from inputs.study.study import Study
from sizing import objective
from sizing.cases import (
    MIXED_BASELINES,
    BaseCase,
    CaseContext,
    CaseResult,
    evaluate_in_full,
    failure,
    remember_base_case,
    run_cases,
)
from sizing.evaluation import WORTH_BRANCHING, first_site
from sizing.results import Design, Figures, SizingResult
from sizing.solver import CaseSolver
from sizing.space import Space, edge_warnings
from sizing.values import Changes, describe
from sizing.workers import Progress, Workers

MOST_FINALISTS = 6
FINALISTS, _DESIGNS = Message("Finalists"), Message("Designs")
_ROUNDING = 1e-8
"""Scores closer than this share are equal, however tightly they were solved."""
_ORDER = ("ok", "excluded", "infeasible", "failed")


@dataclass(frozen=True, slots=True)
class _Candidate:
    design: Design
    score: float
    """Minus infinity unless the design is `ok`."""
    tolerance: float
    context: CaseContext
    """Solving the design again in this context gives the same figures."""
    base: BaseCase | None = None
    """Set if the design has been evaluated in full already."""

    @property
    def figures(self) -> Figures:
        assert self.design.figures is not None
        return self.design.figures


class Evaluator:
    """Evaluates each design once, and ranks them all in `conclude`.

    `gap`, if tighter than the study's, replaces it in every dispatch.
    """

    def __init__(self, study: Study, space: Space, workers: Workers, gap: float | None = None) -> None:
        assert study.spec.sizing is not None
        self._study, self._space, self._workers, self._sizing = study, space, workers, study.spec.sizing
        self._gap = None if gap is None else min(gap, study.site.settings.gap)
        self._context: CaseContext | None = None
        self._baselines: set[bool] = set()
        self._entries: dict[tuple[str, ...], _Candidate] = {}

    def evaluate(
        self, designs: Sequence[Changes], root: Changes | None = None, label: str = _DESIGNS
    ) -> list[Design]:
        """The first call's `root`, by default its first design, gives every solve its warm start."""
        if self._context is None and designs:
            solver = CaseSolver(self._root_site(root or designs[0]), gap=self._gap, quick=True)
            self._context = CaseContext(self._study, solver)
        fresh = {key: changes for changes in designs if (key := self._key(changes)) not in self._entries}
        if self._context is not None and fresh:
            outcomes = run_cases(self._context, list(fresh.values()), self._workers, label)
            for (key, changes), outcome in zip(fresh.items(), outcomes, strict=True):
                self._entries[key] = self._entry(changes, outcome, self._context)
        return [self._entries[self._key(changes)].design for changes in designs]

    def evaluate_here(self, changes: Changes, planner: LifePlanner | None, label: str) -> Design:
        """Evaluates one design in full in this process, which dispatches its years in parallel."""
        if (key := self._key(changes)) not in self._entries:
            self._workers.report(Progress(label, len(self._entries), None))
            context, base = (
                CaseContext(self._study, CaseSolver(gap=self._gap, quick=bool(self._entries))),
                None,
            )
            try:
                base = evaluate_in_full(self._study.with_changes(changes), context.solver, planner)
                outcome = context.outcome(base.study, base.dispatched)
            except (CannotOperateError, SolveError, InputError) as error:
                outcome = failure(error)
            vars(context.solver).pop("dispatcher", None)
            self._entries[key] = replace(self._entry(changes, outcome, context), base=base)
        return self._entries[key].design

    def conclude(self, method: Literal["sweep", "search"]) -> SizingResult:
        """Raises CannotOperateError if no design operates and meets the requirements."""
        self._refuse_if_none_is_ok()
        for target_gap in (self._sizing.gap, self._sizing.gap / 10):
            if self._context is None or not self._tighten(target_gap):
                break
        best, *ties = self._final_contenders()
        designs = tuple(self._ranked(best, ties))
        warnings = [*edge_warnings(self._space, best.design.changes), *self._warnings(best, ties)]
        front = objective.front(designs, self._study)
        return SizingResult(
            method, self._sizing.objective, self._space.variables, designs, tuple(warnings), front
        )

    def _root_site(self, changes: Changes) -> Site | None:
        try:
            return first_site(self._study.with_changes(changes))
        except InputError:
            return None

    def _key(self, changes: Changes) -> tuple[str, ...]:
        return tuple(repr(changes[axis.path]) for axis in self._space.axes)

    def _entry(self, changes: Changes, outcome: CaseResult, context: CaseContext) -> _Candidate:
        design = Design(changes, self._space.values(changes), outcome.status, outcome.figures, outcome.reason)
        score = None
        if outcome.figures is not None:
            objective.refuse_unmeasured(outcome.figures, self._study)
            self._baselines.add(outcome.lacks_baseline)
            if len(self._baselines) > 1:
                raise InputError(self._study.fault("sizing.vary", MIXED_BASELINES))
            reason = objective.misses(outcome.figures, self._study)
            if not reason and (score := objective.score(outcome.figures, self._sizing.objective)) is None:
                reason = objective.lacks(objective.NAMES[self._sizing.objective])
            design = replace(design, status="excluded", reason=reason) if reason else design
        return _Candidate(design, -float("inf") if score is None else score, outcome.tolerance, context)

    def _rounding(self, entry: _Candidate) -> float:
        return _ROUNDING * (abs(entry.score) + entry.figures.capex * (self._sizing.objective == "npv"))

    def _contenders(self) -> list[_Candidate]:
        """The best design, then those within the solver's tolerance of it.

        Of equal ones, least capex wins.
        """
        able = [entry for entry in self._entries.values() if entry.design.status == "ok"]
        able.sort(key=lambda entry: -entry.score)
        top, rounding = able[0], self._rounding(able[0])
        near = [one for one in able if top.score - one.score <= max(top.tolerance, one.tolerance, rounding)]
        best = min(
            (one for one in near if top.score - one.score <= rounding), key=lambda one: one.figures.capex
        )
        return [best, *(one for one in near if one is not best)]

    def _tighten(self, target_gap: float) -> bool:
        """Solves the contenders again with a tighter gap. False if a still tighter one would not help."""
        assert self._context is not None
        context: CaseContext | None = None
        tried: set[tuple[str, ...]] = set()
        while len(contenders := self._contenders()) > 1:
            loose = {
                self._key(dict(one.design.changes)): one for one in contenders if one.figures.gap > target_gap
            }
            keys = [key for key in loose if key not in tried][: MOST_FINALISTS - len(tried)]
            if not keys:
                return not loose
            tried.update(keys)
            context = context or replace(
                self._context, solver=self._context.solver.but(target_gap=target_gap)
            )
            cases = [dict(loose[key].design.changes) for key in keys]
            outcomes = run_cases(context, cases, self._workers, FINALISTS)
            for key, changes, outcome in zip(keys, cases, outcomes, strict=True):
                again = self._entry(changes, outcome, context)
                if again.design.status == "ok" and again.figures.gap < loose[key].figures.gap:
                    self._entries[key] = again
        return False

    def _final_contenders(self) -> list[_Candidate]:
        """The contenders, after evaluating the best in full so that its row matches the reported figures."""
        best = self._contenders()[0]
        changes = dict(best.design.changes)
        context = best.context
        if context.solver.quick and best.figures.gap > self._study.site.settings.gap:
            context = replace(context, solver=context.solver.but(quick=False))
            best = replace(best, base=None) if "gap" in self._study.spec.dispatch.model_fields_set else best
        base = best.base or evaluate_in_full(self._study.with_changes(changes), context.solver)
        again = self._entry(changes, context.outcome(base.study, base.dispatched), context)
        self._entries[self._key(changes)] = again
        self._refuse_if_none_is_ok()
        if (contenders := self._contenders())[0] is not again:
            return self._final_contenders()  # The full solve came out differently.
        remember_base_case(replace(base, is_best=True), self._workers)
        return contenders

    def _ranked(self, best: _Candidate, ties: list[_Candidate]) -> Iterator[Design]:
        tied = {id(entry) for entry in (best, *ties)} if ties else set()
        entries = sorted(
            self._entries.values(),
            key=lambda entry: (entry is not best, _ORDER.index(entry.design.status), -entry.score),
        )
        for rank, entry in enumerate(entries, 1):
            is_ranked = entry.design.status == "ok"
            yield replace(entry.design, rank=rank, tied=id(entry) in tied) if is_ranked else entry.design

    def _having(self, status: str) -> list[Design]:
        return [entry.design for entry in self._entries.values() if entry.design.status == status]

    def _warnings(self, best: _Candidate, ties: list[_Candidate]) -> Iterator[str]:
        if ties:
            count, other = len(ties) + 1, describe(dict(ties[0].design.changes))
            yield Message(
                "{count} designs tie for the best within the solver's tolerance; the next is {other}.",
                count=count,
                other=other,
            )
        if failed := self._having("failed"):
            count, reason = len(failed), failed[0].reason
            yield Message(
                "{count} of the designs could not be solved, and may be better. The first: {reason}",
                count=count,
                reason=reason,
            )
        solved = [design.figures for design in self._having("ok") if design.figures]
        # With the default gap, a small gap is left open on purpose, and the report's checks state it.
        harmless = 0.0 if "gap" in self._study.spec.dispatch.model_fields_set else WORTH_BRANCHING
        loose = (each for each in solved if each.gap > self._study.site.settings.gap * 1.001 + 1e-6)
        if count := sum(each.npv_tolerance >= harmless * each.capex for each in loose):
            yield (
                Message(
                    "{count} of the designs were left above dispatch.gap. The choice of the best allows for "
                    "that, and npv_tolerance gives what stays open for each.",
                    count=count,
                )
            )
        if self._sizing.objective == "npv" and best.figures.capex == 0 < max(one.capex for one in solved):
            yield Message(
                "The best design builds nothing: no investment that was allowed earns the discount rate."
            )

    def _refuse_if_none_is_ok(self) -> None:
        if self._having("ok"):
            return
        count = len(self._entries)
        if measured := [(design, design.figures) for design in self._having("excluded") if design.figures]:
            nearest, figures = min(measured, key=lambda pair: objective.shortfall(pair[1], self._study))
            if not objective.misses(figures, self._study):
                message = Message(
                    "no design that is allowed has an {objective}. Choose npv.",
                    objective=objective.NAMES[self._sizing.objective],
                )
                raise InputError(self._study.fault("sizing.objective", message))
            message = Message(
                "None of the {count:,} designs meets sizing.require. The nearest is {design}. {reason}",
                count=count,
                design=describe(dict(nearest.changes)),
                reason=nearest.reason,
            )
            raise CannotOperateError(
                joined("\n", (message, Message("Loosen the requirement, or widen sizing.vary.")))
            )
        if failed := self._having("failed"):
            raise SolveError(
                Message(
                    "None of the {count:,} designs could be solved. {design}: {reason}",
                    count=count,
                    design=describe(dict(failed[0].changes)),
                    reason=failed[0].reason,
                )
            )
        last = self._having("infeasible")[-1]
        raise CannotOperateError(
            Message(
                "None of the {count:,} designs can operate. With {design}: {reason}",
                count=count,
                design=describe(dict(last.changes)),
                reason=last.reason,
            )
        )
