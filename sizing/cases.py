"""Evaluates cases, which are changed copies of one study, and reduces each to its headline figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from dispatch.fingerprint import fingerprint
from dispatch.result import CannotOperateError, SolveError
from economics.lifetime.plan import LifePlanner
from economics.result import Loan
from economics.years.sample import Operated
from inputs.errors import InputError
from inputs.messages import Message, joined
from inputs.study.study import Study
from sizing.evaluation import Evaluation, appraise, first_site, on_one_line, operate_years, operations_key
from sizing.figures import Dispatched, figures_of, tolerance
from sizing.loans import HeldLoan
from sizing.results import Figures, Status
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
class Bench:
    """What all the cases of a job share. It goes to each worker once."""

    study: Study
    solver: CaseSolver = field(default_factory=CaseSolver)
    held: HeldLoan | None = None
    """With None, each case sizes its own loan."""
    ready: Mapping[str, Dispatched] = field(default_factory=dict)
    """The base case's dispatches, by their `operations_key`."""

    def dispatch(self, study: Study, planner: LifePlanner | None = None) -> Dispatched:
        if self.ready and (found := self.ready.get(operations_key(study))):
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


def run_case(bench: Bench, changes: Changes) -> CaseResult:
    try:
        study = bench.study.with_changes(changes)
        return bench.outcome(study, bench.dispatch(study), bench.loan_for(changes))
    except (CannotOperateError, SolveError, InputError) as error:
        return failure(error)


def run_cases(bench: Bench, cases: Sequence[Changes], workers: Workers, label: str) -> list[CaseResult]:
    """The results in the order of the cases. All but failures are stored, so the next run retries those."""
    return workers.map(
        run_case,
        bench,
        cases,
        returns=CaseResult,
        label=label,
        seconds_each=dispatch_seconds(bench.study),
        limit_s=bench.timeout_s(),
        if_lost=lambda changes, reason: CaseResult("failed", reason=reason),
        keep=lambda outcome: outcome.status != "failed",
        meanwhile=lambda: bench.solver.warm,
    )


@dataclass(frozen=True)
class BaseCase:
    """A study evaluated in full, in this process."""

    study: Study
    evaluation: Evaluation
    dispatched: Dispatched
    known: dict[str, Operated]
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

    def bench(self, aim: float | None = None, held: HeldLoan | None = None) -> Bench:
        """The context for cases near this one: they warm-start from it, and reuse its dispatches."""
        solver = CaseSolver(
            first_site(self.study, self.evaluation.operations.project), aim, self.known, quick=True
        )
        return Bench(self.study, solver, held, {operations_key(self.study): self.dispatched})


def evaluate_in_full(study: Study, solver: CaseSolver, planner: LifePlanner | None = None) -> BaseCase:
    dispatched = Bench(study, solver).dispatch(study, planner)
    dispatch = solver.dispatcher.dispatch(first_site(study, dispatched.operations.project))
    economics = appraise(study, dispatched.operations, detail=True)
    evaluation = Evaluation(dispatch, dispatched.operations, economics)
    return BaseCase(study, evaluation, dispatched, solver.dispatcher.used)


_SETTLED: WeakKeyDictionary[Workers, dict[str, BaseCase]] = WeakKeyDictionary()


def settle(base: BaseCase, workers: Workers) -> None:
    """Lets later stages of this run reuse these very figures, so that all tables agree."""
    # A sensitivity with `resize` records one for each point. Only the first and the latest are needed.
    first = list(_SETTLED.get(workers, {}).items())[:1]
    _SETTLED[workers] = dict([*first, (digest(base.study), base)])


def settled(study: Study, workers: Workers) -> BaseCase | None:
    return _SETTLED.get(workers, {}).get(digest(study))


def base_case(study: Study, workers: Workers) -> BaseCase:
    """The study evaluated in full, unless an earlier stage of this run has done so."""
    if (base := settled(study, workers)) is None:
        settle(base := evaluate_in_full(study, CaseSolver()), workers)
    return base
