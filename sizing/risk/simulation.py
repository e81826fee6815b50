"""The figures of every draw: from shared or derived operations where that is safe, and else in full."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.result import CannotOperateError, SolveError
from economics.appraisal import CashFlows, DrawnFigures, appraise_draws
from economics.debt import LoanArrays
from economics.finance_inputs import FinanceInputs
from economics.result import Operations
from inputs.axis import Floats, Ints
from inputs.errors import InputError
from sizing.cases import (
    MIXED_BASELINES,
    BaseCase,
    CaseContext,
    CaseResult,
    dispatch_seconds,
    failure,
    run_cases,
    run_groups,
)
from sizing.evaluation import operations_key
from sizing.risk.anchors import PROGRESS_LABEL, AnchorFit, fit_anchors, most_anchors, rms
from sizing.risk.batches import Batch, batches
from sizing.risk.draws import Input, alike, changes_of
from sizing.risk.reference import Reference
from sizing.risk.results import Reuse
from sizing.risk.roles import Roles, held_key, moving, roles_of
from sizing.risk.wear_prices import DrawnWearPrices
from sizing.values import Changes
from sizing.workers import Workers

_MOST_IN_A_GROUP = 250
_CHEAP_STEPS = 2000
_WORTH_ANCHORS = 4
"""Fewer draws than this cost less to operate in full than their anchors would."""


@dataclass(frozen=True)
class Simulation:
    """Each array holds a value for each draw, or NaN."""

    figures: DrawnFigures
    noise: Floats
    """The NPV's tolerance from the solver's gap, in the draws that need a dispatch of their own."""
    lost: dict[int, CaseResult]
    """The draws that cannot operate, or could not be solved."""
    reuse: Reuse | None


@dataclass(frozen=True)
class OperatedCase:
    """A case that is operated in full."""

    outcome: CaseResult
    operations: Operations | None = None


def operate_case(context: CaseContext, changes: Changes) -> OperatedCase:
    try:
        study = context.study.with_changes(changes)
        dispatched = context.dispatch(study)
        return OperatedCase(context.outcome(study, dispatched), dispatched.operations)
    except (CannotOperateError, SolveError, InputError) as error:
        return OperatedCase(failure(error))


def money_scale(base: BaseCase) -> float:
    """The scale for NPV errors: the capex or, without any, the present value of the annual cost."""
    cash_flows = CashFlows.of(FinanceInputs.of(base.study), base.dispatched.operations)
    return base.figures.capex or abs(base.figures.annual_cost) * cash_flows.timeline.annuity


class _Simulator:
    def __init__(
        self, base: BaseCase, context: CaseContext, inputs: Sequence[Input], workers: Workers
    ) -> None:
        self._base, self._context, self._inputs, self._workers = base, context, inputs, workers
        count = len(inputs[0].numbers)
        self.figures, self.noise = DrawnFigures(*np.full((4, count), np.nan)), np.full(count, np.nan)
        self.lost: dict[int, CaseResult] = {}
        self.is_open = np.ones(count, dtype=bool)
        self.wear_errors: list[float] = []
        self.margin = 0.0
        """Where wear is priced, the reference's NPV tolerance, which adds to the error of the derived draws.
        """

    def _record(self, draws: Ints, figures: Sequence[Floats | float | None], outcome: CaseResult) -> None:
        self.is_open[draws] = False
        if outcome.figures is None:
            self.lost |= dict.fromkeys(draws.tolist(), outcome)
            return
        if outcome.lacks_baseline != self._base.lacks_baseline:
            raise InputError(self._context.study.fault("risk", MIXED_BASELINES))
        for column, values in zip(self.figures, figures, strict=True):
            column[draws] = np.nan if values is None else values
        self.noise[draws] = outcome.figures.npv_tolerance if outcome.dispatched else np.nan

    def in_full(self) -> None:
        """Evaluates each draw that has no result yet, with its own dispatches."""
        if not (draws := np.flatnonzero(self.is_open)).size:
            return
        cases = [changes_of(self._inputs, draw) for draw in draws.tolist()]
        groups = [
            np.searchsorted(draws, group[first : first + _MOST_IN_A_GROUP]).tolist()
            for group in alike(moving(self._context.study, self._inputs, operations_key), draws)
            for first in range(0, len(group), _MOST_IN_A_GROUP)
        ]
        for draw, one in zip(
            draws, run_groups(self._context, cases, groups, self._workers, PROGRESS_LABEL), strict=True
        ):
            figures = [getattr(one.figures, name, None) for name in DrawnFigures._fields]
            self._record(np.array([draw]), figures, one)

    def _loan(self, batch: Batch) -> LoanArrays | None:
        """`CaseContext.loan_for` of each draw."""
        context, held, debt = self._context, self._context.held, batch.finance_inputs.finance.debt
        assert held is not None
        if debt is None or not (terms := held.terms_of(changes_of(self._inputs, batch.draws[0]))):
            return LoanArrays.of(held.loan) if held.loan else None
        study = context.study.with_changes(terms)
        lent_on = FinanceInputs.of(study)
        if lent_on.finance.debt is None:
            return None
        debt = debt.model_copy(update={"rate": lent_on.finance.debt.rate})
        lent_on = replace(lent_on, finance=lent_on.finance.model_copy(update={"debt": debt}))
        return CashFlows.of(lent_on, context.dispatch(study).operations).financing().loan

    def _appraise(self, batch: Batch, operations: Operations, outcome: CaseResult) -> None:
        try:
            figures = appraise_draws(batch.finance_inputs, operations, len(batch.draws), self._loan(batch))
        except (CannotOperateError, SolveError, InputError):
            return  # These draws are evaluated in full later, where each reports its own error.
        self._record(batch.draws, figures, outcome)

    def _own_numbers(self, roles: Roles, setting: Changes) -> tuple[dict[str, float], Changes]:
        """The reference's number for each input, and its changes. It is the base case wherever possible."""
        own, changes = {}, dict(setting)
        for one in roles.in_first_year:
            own[one.name] = (
                one.own if one.own is not None else float(np.sort(one.numbers)[len(one.numbers) // 2])
            )
            if setting or one.own is None:
                changes |= one.changes(own[one.name])
        return own, changes

    def _share(self, changes: Changes, draws: Ints, case: OperatedCase) -> None:
        if case.operations is None:
            self._record(draws, (), case.outcome)
            return
        key = held_key(self._context.study.with_changes(changes))
        for batch in batches(self._context.study, self._inputs, draws):
            # An input may affect the dispatch only under a combination of choices that was not probed, so
            # check again.
            if held_key(batch.study) == key:
                self._appraise(batch, case.operations, case.outcome)

    def _derive(self, roles: Roles, setting: Changes, draws: Ints, case: OperatedCase) -> AnchorFit | None:
        if case.operations is None:
            if case.outcome.status == "infeasible" and case.outcome.dispatched and not roles.physical:
                self._record(draws, (), case.outcome)
            return None
        context, (own, changes) = self._context, self._own_numbers(roles, setting)
        study = context.study.with_changes(changes)
        try:
            drawn = study.with_changes(changes_of(roles.derived, draws[0]))
            reference = Reference.of(study, case.operations, roles.in_first_year, own, drawn)
        except InputError:
            return None  # Some values are invalid with these choices. `in_full` reports them by draw.
        found = fit_anchors(context, reference, changes, roles, draws, money_scale(self._base), self._workers)
        if found is None:
            return None
        influential = [*roles.derived, *roles.held]
        wear_prices = DrawnWearPrices(found.derivation, context.study, self._inputs, influential, found.draws)
        for batch in batches(context.study, self._inputs, found.draws):
            self._appraise(batch, wear_prices.walk(batch)[1], replace(case.outcome, dispatched=True))
        self.wear_errors += wear_prices.errors().tolist()
        if reference.wear_coordinates and case.outcome.figures:
            self.margin = max(self.margin, case.outcome.figures.npv_tolerance)
        return found

    def _by_reuse(self, roles: Roles) -> Iterator[AnchorFit]:
        """Operates one case for each combination of the exact inputs that several draws have."""
        context, fewest = self._context, _WORTH_ANCHORS if roles.derived else 2
        groups = [group for group in alike(roles.exact, np.flatnonzero(self.is_open)) if len(group) >= fewest]
        settings = [changes_of(roles.exact, group[0]) for group in groups]
        references = [self._own_numbers(roles, setting)[1] for setting in settings]
        cases = self._workers.map(
            operate_case,
            context,
            references,
            returns=OperatedCase,
            label=PROGRESS_LABEL,
            seconds_each=dispatch_seconds(context.study) * len(self._base.dispatched.sites),
            limit_s=context.timeout_s(),
            if_lost=lambda changes, reason: OperatedCase(CaseResult("failed", reason=reason)),
            keep=lambda case: case.outcome.status != "failed",
            meanwhile=lambda: any(references) and context.solver.warm,
        )
        for setting, group, case in zip(settings, groups, cases, strict=True):
            if case.operations is None and not case.outcome.dispatched:
                continue  # This case is invalid, but with a draw's other inputs it may be valid.
            if not roles.derived:
                self._share(setting, group, case)
            elif found := self._derive(roles, setting, group, case):
                yield found

    def _misses(self, draws: Ints) -> Floats:
        """The errors of the draws with the lowest, median and highest NPV, where a full evaluation is cheap.

        Over a short span, use jumps with the price of wear. A full evaluation mixes the operations on both
        sides of a jump, which an interpolated draw cannot.
        """
        draws = draws[~self.is_open[draws] & ~np.isnan(self.figures.npv[draws])]
        if not (self.wear_errors and draws.size) or self._context.study.site.axis.steps > _CHEAP_STEPS:
            return np.zeros(0)
        checks = draws[self.figures.npv[draws].argsort()[[0, len(draws) // 2, -1]]].tolist()
        cases = [changes_of(self._inputs, draw) for draw in checks]
        pairs = zip(checks, run_cases(self._context, cases, self._workers, PROGRESS_LABEL), strict=True)
        return np.array([self.figures.npv[draw] - one.figures.npv for draw, one in pairs if one.figures])

    def reuse(self, roles: Roles) -> Reuse | None:
        """Appraises the draws that need no dispatch of their own, and reports the error of doing so."""
        if not (found := list(self._by_reuse(roles))):
            return Reuse(held=tuple(one.name for one in roles.held)) if roles.held else None
        errors, of_wear = np.concatenate([one.errors for one in found]), np.array(self.wear_errors)
        misses = self._misses(draws := np.concatenate([one.draws for one in found]))
        usual, largest = (
            max(size(errors) + size(of_wear), size(misses)) + self.margin for size in (rms, _largest)
        )
        return Reuse(
            derived=tuple(one.name for one in (*roles.derived, *roles.held)),
            derived_draws=len(draws),
            anchors=sum(one.anchors for one in found),
            checks=len(errors),
            npv_error=usual,
            largest_npv_error=largest,
        )


def _largest(errors: Floats) -> float:
    return float(np.abs(errors).max(initial=0.0))


def simulate(
    base: BaseCase, context: CaseContext, inputs: Sequence[Input], workers: Workers, *, every_draw: bool
) -> Simulation:
    simulator, reuse = _Simulator(base, context, inputs, workers), None
    if not every_draw:
        affordable = max(most_anchors(base.study) // len(base.dispatched.sites), 1)
        reuse = simulator.reuse(roles_of(base.study, inputs, affordable))
    simulator.in_full()
    return Simulation(simulator.figures, simulator.noise, simulator.lost, reuse)
