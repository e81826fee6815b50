"""Evaluates cases, which are changed copies of one study, and reduces each to its headline figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

from pydantic import ValidationError

from dispatch.fingerprint import fingerprint
from dispatch.result import CannotOperateError, Operation, SolveError
from economics.lifetime.plan import LifePlanner
from economics.result import Economics, Loan, Operations
from economics.returns import npv
from economics.years.sample import DispatchOutcome
from inputs.errors import InputError
from inputs.messages import Message, joined
from inputs.schema.fields import Section
from inputs.study import paths
from inputs.study.document import Document
from inputs.study.study import Study
from sizing.evaluation import Evaluation, appraise, first_site, on_one_line, operate_years, operations_key
from sizing.loans import HeldLoan, funded_after_grants
from sizing.results import Figures, Objective, Status
from sizing.solver import CaseSolver
from sizing.values import Changes
from sizing.workers import Workers, digest

MIXED_BASELINES = Message(
    "the site without the investment can operate in some cases and not in others, so their NPVs cannot be "
    "compared. Give each load an unserved_cost, or set finance.baseline to none."
)
MIXED_BASELINES_HERE = Message("Here {reason}", reason=MIXED_BASELINES)
_SECONDS_A_TERM = 1e-5
"""The rough time of a warm-started dispatch, per time step and component."""
Group = tuple[Changes, ...]
"""Cases that are expected to need the same dispatches."""

_APPRAISAL_S = 0.001


@dataclass(frozen=True)
class Dispatched:
    """What the dispatches of one case found. It serves every case that differs only in its finance."""

    operations: Operations
    first: Operation
    """The operation in the first year."""
    gap: float
    open_yearly: float
    """The most money a year that a better dispatch could still gain."""
    sites: frozenset[str]
    """The fingerprints of the sites that were dispatched."""

    def lacks_baseline(self, study: Study) -> bool:
        """The study wants a baseline, but that cannot operate, so the NPV measures the whole cash flow."""
        assert study.spec.finance is not None
        return self.operations.baseline is None and study.spec.finance.baseline != "none"

    @classmethod
    def of(cls, operations: Operations, first: str, used: Mapping[str, DispatchOutcome]) -> "Dispatched":
        """`used` holds the dispatches by fingerprint, and `first` is that of the first year."""
        gap, left_open = (
            max(one.operation.gap for one in used.values()),
            max(*operations.project.left_open, 0.0),
        )
        return cls(operations, used[first].operation, gap, left_open, frozenset(used))


def open_flow(study: Study, dispatched: Dispatched) -> list[float]:
    """The cash that a better dispatch could still gain in each year from year 0, rising with inflation."""
    finance = study.spec.finance
    assert finance is not None
    rising = [dispatched.open_yearly * (1 + finance.inflation) ** year for year in range(finance.years)]
    return [0.0] * len(finance.construction) + rising


def figures_of(study: Study, dispatched: Dispatched, economics: Economics) -> Figures:
    assert study.spec.finance is not None
    first, rate = dispatched.first, study.spec.finance.discount_rate
    project = dispatched.operations.project
    return Figures(
        capex=economics.capex,
        npv=economics.npv,
        annual_cost=economics.annual_cost,
        irr=economics.irr,
        payback_years=economics.payback_years,
        lcoe_per_kwh=economics.lcoe_per_kwh,
        lcoh_per_kg=economics.lcoh_per_kg,
        equity_irr=economics.equity_irr,
        min_dscr=economics.min_dscr,
        self_sufficiency=first.indicators.self_sufficiency,
        unserved_kwh=first.indicators.unserved_kwh * first.year_factor,
        hydrogen_kg=first.indicators.hydrogen_made_kg * first.year_factor,
        co2_kg=first.indicators.co2_kg_per_year,
        electricity_kwh=project.delivered_kwh(project.stored_share)[0],
        lcoe_ranked_per_kwh=economics.lcoe_ranked_per_kwh,
        ranked_kwh=project.delivered_kwh(1.0)[0],
        funded=funded_after_grants(study.spec.finance, economics),
        gap=dispatched.gap,
        npv_tolerance=npv(rate, open_flow(study, dispatched)) + dispatched.operations.bracket,
    )


def _irr_tolerance(irr: float, flow: Sequence[float], left_open: Sequence[float]) -> float:
    slope = npv(irr, [year * cash for year, cash in enumerate(flow)]) / (1 + irr)
    return npv(irr, left_open) / abs(slope) if slope else 0.0


def tolerance(study: Study, dispatched: Dispatched, economics: Economics, objective: Objective) -> float:
    """How far the gap could move the objective, in its own unit."""
    assert study.spec.finance is not None
    left_open, project = open_flow(study, dispatched), dispatched.operations.project
    if objective == "npv":
        return npv(study.spec.finance.discount_rate, left_open) + dispatched.operations.bracket
    if objective == "irr":
        return 0.0 if economics.irr is None else _irr_tolerance(economics.irr, economics.cash_flow, left_open)
    volume = sum(project.delivered_kwh(1.0) if objective == "lcoe" else project.hydrogen_kg)
    return sum(left_open) / volume if volume > 0 else 0.0


@dataclass(frozen=True)
class CaseResult:
    """The status of one case, with its figures or the reason why it has none."""

    status: Status
    figures: Figures | None = None
    reason: str = ""
    tolerance: float = 0.0
    """How far the solver's gap could move the sizing's objective."""
    dispatched: bool = False
    """The case needed a dispatch that the base case did not have."""
    lacks_baseline: bool = False
    """Its baseline cannot operate, so its NPV cannot be compared with that of a case whose baseline can."""


@dataclass(frozen=True)
class CaseContext:
    """What all the cases of a job share. It goes to each worker once."""

    study: Study
    solver: CaseSolver = field(default_factory=CaseSolver)
    held: HeldLoan | None = None
    """With None, each case sizes its own loan."""
    base_dispatches: Mapping[str, Dispatched] = field(default_factory=dict)
    """The base case's dispatches, by their `operations_key`."""

    def dispatch(self, study: Study, planner: LifePlanner | None = None) -> Dispatched:
        if self.base_dispatches and (found := self.base_dispatches.get(operations_key(study))):
            return found
        recorder = self.solver.dispatcher
        recorder.used = {}
        operations = operate_years(study, recorder, planner)
        return Dispatched.of(operations, fingerprint(first_site(study, operations.project)), recorder.used)

    def loan_for(self, changes: Changes) -> Loan | None:
        """The loan that a case must serve; None means that the case sizes its own.

        A case that changes the loan's terms gets a new loan on those terms, still sized on the base case.
        """
        if self.held is None:
            return None
        if not (terms := self.held.terms_of(changes)):
            return self.held.loan
        if terms.keys() == changes.keys():
            return None
        lent_on = self.study.with_changes(terms)
        return appraise(lent_on, self.dispatch(lent_on).operations).loan

    def outcome(self, study: Study, dispatched: Dispatched, loan: Loan | None = None) -> CaseResult:
        economics, sizing = appraise(study, dispatched.operations, loan=loan), study.spec.sizing
        return CaseResult(
            "ok",
            figures_of(study, dispatched, economics),
            tolerance=tolerance(study, dispatched, economics, sizing.objective) if sizing else 0.0,
            dispatched=not dispatched.sites <= self.solver.known.keys(),
            lacks_baseline=dispatched.lacks_baseline(study),
        )

    def timeout_s(self, dispatches: int = 1) -> float:
        """Long enough for every year of the project and of its baseline to reach the time limit."""
        years = self.study.spec.finance.years if self.study.spec.finance else 1
        return 600 + 2 * years * dispatches * self.study.site.settings.time_limit * 3600


def dispatch_seconds(study: Study) -> float:
    """A guess, which only decides whether worker processes are worth starting."""
    return _SECONDS_A_TERM * study.site.axis.steps * len(study.site.components)


def failure(error: CannotOperateError | SolveError | InputError) -> CaseResult:
    """The result of a case that raised. One with an input fault counts as infeasible, not as failed."""
    if isinstance(error, InputError):
        reasons = (joined(": ", (fault.path, fault.message)) for fault in error.faults)
        return CaseResult("infeasible", reason=joined(" ", reasons))
    status: Status = "infeasible" if isinstance(error, CannotOperateError) else "failed"
    return CaseResult(status, reason=on_one_line(str(error)), dispatched=True)


def run_case(context: CaseContext, changes: Changes) -> CaseResult:
    try:
        study = context.study.with_changes(changes)
        return context.outcome(study, context.dispatch(study), context.loan_for(changes))
    except (CannotOperateError, SolveError, InputError) as error:
        return failure(error)


def run_cases(
    context: CaseContext, cases: Sequence[Changes], workers: Workers, label: str
) -> list[CaseResult]:
    """The results in the order of the cases. All but failures are stored, so the next run retries those."""
    return workers.map(
        run_case,
        context,
        cases,
        returns=CaseResult,
        label=label,
        seconds_each=dispatch_seconds(context.study),
        limit_s=context.timeout_s(),
        if_lost=lambda changes, reason: CaseResult("failed", reason=reason),
        keep=lambda outcome: outcome.status != "failed",
        meanwhile=lambda: context.solver.warm,
    )


@dataclass(frozen=True)
class BaseCase:
    """A study evaluated in full, in this process."""

    study: Study
    evaluation: Evaluation
    dispatched: Dispatched
    known: dict[str, DispatchOutcome]
    is_best: bool = False
    """A sizing chose it."""

    @property
    def figures(self) -> Figures:
        return figures_of(self.study, self.dispatched, self.evaluation.economics)

    @property
    def lacks_baseline(self) -> bool:
        return self.dispatched.lacks_baseline(self.study)

    @property
    def loan(self) -> Loan | None:
        return self.evaluation.economics.loan

    def context(self, target_gap: float | None = None, held: HeldLoan | None = None) -> CaseContext:
        """The context for cases near this one: they warm-start from it, and reuse its dispatches."""
        solver = CaseSolver(
            first_site(self.study, self.evaluation.operations.project), target_gap, self.known, quick=True
        )
        return CaseContext(self.study, solver, held, {operations_key(self.study): self.dispatched})


def evaluate_in_full(study: Study, solver: CaseSolver, planner: LifePlanner | None = None) -> BaseCase:
    dispatched = CaseContext(study, solver).dispatch(study, planner)
    dispatch = solver.dispatcher.dispatch(first_site(study, dispatched.operations.project))
    economics = appraise(study, dispatched.operations, detail=True)
    evaluation = Evaluation(dispatch, dispatched.operations, economics)
    return BaseCase(study, evaluation, dispatched, solver.dispatcher.used)


_BASE_CASES: WeakKeyDictionary[Workers, dict[str, BaseCase]] = WeakKeyDictionary()


def remember_base_case(base: BaseCase, workers: Workers) -> None:
    """Lets later stages of this run reuse these very figures, so that all tables agree."""
    # A sensitivity with `resize` records one for each point. Only the first and the latest are needed.
    first = list(_BASE_CASES.get(workers, {}).items())[:1]
    _BASE_CASES[workers] = dict([*first, (digest(base.study), base)])


def known_base_case(study: Study, workers: Workers) -> BaseCase | None:
    return _BASE_CASES.get(workers, {}).get(digest(study))


def base_case(study: Study, workers: Workers) -> BaseCase:
    """The study evaluated in full, unless an earlier stage of this run has done so."""
    if (base := known_base_case(study, workers)) is None:
        remember_base_case(base := evaluate_in_full(study, CaseSolver()), workers)
    return base


def key_of(study: Study, changes: Changes) -> str:
    """Equal for cases that need the same dispatches; empty for a case whose values do not fit together."""
    try:
        return operations_key(study.with_changes(changes))
    except InputError:
        return ""


def _reread(section: Any, before: dict[str, Any], now: dict[str, Any], currency: str) -> Any:
    """A section after a change. Its own sections that the change leaves alone are not read again."""
    kept = {
        key: value
        for key, value in vars(section).items()
        if isinstance(value, Section) and key in now and now[key] is before.get(key)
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
    for name, component in tree["components"].items():
        if component is not before["components"][name]:
            components[name] = _reread(components[name], before["components"][name], component, spec.currency)
    return replace(study, spec=spec.model_copy(update={"finance": finance, "components": components}))


def run_group(context: CaseContext, group: Group) -> list[CaseResult]:
    """Dispatches once for the whole group.

    If its first, middle and last cases need different dispatches, each case is evaluated separately.
    """
    removes = any(value is None for changes in group for value in changes.values())
    ends = {key_of(context.study, group[place]) for place in {0, len(group) // 2, len(group) - 1}}
    if removes or len(ends) > 1 or "" in ends:
        return [run_case(context, changes) for changes in group]
    try:
        dispatched = context.dispatch(context.study.with_changes(group[0]))
    except (CannotOperateError, SolveError, InputError) as error:
        return [failure(error)] * len(group)
    outcomes = []
    for changes in group:
        try:
            study = _respecified(context.study, changes)
            outcomes.append(context.outcome(study, dispatched, context.loan_for(changes)))
        except (ValidationError, InputError, CannotOperateError, SolveError):
            outcomes.append(run_case(context, changes))
    return outcomes


def run_groups(
    context: CaseContext,
    cases: Sequence[Changes],
    groups: Sequence[Sequence[int]],
    workers: Workers,
    label: str,
) -> list[CaseResult]:
    """The results in the order of the cases. Each of `groups` lists positions in `cases`."""
    members = [tuple(cases[place] for place in group) for group in groups]
    moves = any(key_of(context.study, group[0]) not in context.base_dispatches for group in members)
    found = workers.map(
        run_group,
        context,
        members,
        returns=list[CaseResult],
        label=label,
        seconds_each=moves * dispatch_seconds(context.study)
        + _APPRAISAL_S * len(cases) / max(len(groups), 1),
        limit_s=context.timeout_s(),
        if_lost=lambda group, reason: [CaseResult("failed", reason=reason)] * len(group),
        keep=lambda outcomes: all(outcome.status != "failed" for outcome in outcomes),
        meanwhile=lambda: moves and context.solver.warm,
        counts=len,
    )
    placed = {
        place: outcome
        for group, outcomes in zip(groups, found, strict=True)
        for place, outcome in zip(group, outcomes, strict=True)
    }
    return [placed[place] for place in range(len(cases))]
