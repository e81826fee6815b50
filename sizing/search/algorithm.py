"""The steps of a search: relax, evaluate, tighten, refine, exclude, and report the bound."""

import math
from dataclasses import replace

import numpy as np

from dispatch.result import CannotOperateError
from economics.lifetime.cuts import CutGenerator
from economics.lifetime.plan import LifePlanner
from inputs.axis import Floats
from inputs.errors import InputError
from inputs.messages import Message, in_currency, joined
from inputs.study.study import Study
from sizing.evaluation import MOST_STEPS_SOLVED_TIGHTLY, operate_baseline
from sizing.evaluator import Evaluator
from sizing.results import Figures, Probe, SizeInsight, SizingResult
from sizing.search import bound_report
from sizing.search.cutting_planes import Callbacks, Convergence, CuttingPlaneModel, Minimum, gap_scale
from sizing.search.explaining import Explainer
from sizing.search.front import front_by_capex, front_by_last_quota
from sizing.search.narrowing import NARROW_ENOUGH, narrow, rise_needed
from sizing.search.problems import ProblemBuilder, is_operation_open, is_steered, is_switched
from sizing.search.ratios import RatioSearch
from sizing.search.refining import RefinedCost, Refinement
from sizing.search.region import TRACED, Region, on_capex, on_operation
from sizing.search.trials import (
    FEWEST_DIGITS,
    Trial,
    Trials,
    enumerate_designs,
    round_sizes,
    round_within_gap,
)
from sizing.space import Space, design_space
from sizing.stopping import Stop
from sizing.values import describe
from sizing.workers import Workers
from sizing.workers.progress import Progress

RELAXED_SHARE = 0.8
"""The relaxation's share of `sizing.gap`. The rest is left to the final dispatch."""
MOST_EXPLAINED = 3
"""The most designs to explain. Explaining the best one may find a better one, which is explained in turn."""
_WORTH_RELAXING_AGAIN, _WORTH_EVALUATING = 0.002, 0.001
"""Two thresholds for a costly search, as shares of capex.

The relaxation is solved again if the gap exceeds the first. Its new optimum is evaluated if the predicted
gain exceeds the second.
"""
_FRONT = Message("Front")
_ROUGHLY = 10
"""If bound tightening will follow, the whole region is first solved only to this multiple of the gap."""
_CLOSE_IF_SWITCHED = 0.0007
"""The gap, as a share of capex, that a costly search accepts for the relaxation if units switch on and off.

Over a long span, the integrality gap of those decisions is ten times as large anyway.
"""


def _refuse_other_paths(study: Study, space: Space) -> None:
    message = Message(
        "the search varies only sizes and a battery's power. Use method: sweep, or a scenario for it."
    )
    if faults := [
        study.fault(f"sizing.vary.{axis.path}", message) for axis in space.axes if not axis.size_of
    ]:
        raise InputError(faults)


def _cost(figures: Figures) -> float:
    return -figures.npv


class _Search:
    """The state of one search. Costs are minus the NPV, and `bound` is the best lower bound so far."""

    def __init__(
        self, study: Study, space: Space, workers: Workers, evaluator: Evaluator, stop: Stop
    ) -> None:
        assert study.spec.sizing is not None
        self.sizing, self.currency = study.spec.sizing, study.spec.currency
        self.solves, self._report, self._remark = 0, workers.report, ""
        axes = [axis for axis in space.axes if axis.low != axis.high]
        largest = study.with_changes(space.changes({axis.path: axis.high or 0.0 for axis in space.axes}))
        self.requirements = list(on_operation(self.sizing.require))
        traced = [quota for measure, quota in TRACED.items() if measure == self.sizing.front]
        quotas = [*(requirement.quota for requirement in self.requirements), *traced]
        self.problems = ProblemBuilder(largest, axes, operate_baseline(largest)[0], quotas)
        self.problem = self.problems.npv
        self.callbacks = Callbacks(self._count_solve, self._note_incumbent, stop)
        self.capex, self.is_default_gap = self.problem.capex, "gap" not in self.sizing.model_fields_set
        subproblem = CutGenerator(self.problem, self._count_solve)
        self.is_costly = subproblem.is_long and self.problem.years_differ
        """Whether evaluating one design takes several long dispatches."""
        self._may_narrow = self.sizing.objective == "npv" and is_switched(self.problem)
        convergence = Convergence(
            RELAXED_SHARE * self.sizing.gap,
            self.problems.baseline_cost,
            minds_capex=self.is_default_gap,
            close_enough=_CLOSE_IF_SWITCHED * (self.is_costly and self._may_narrow and self.is_default_gap),
        )
        self.model = CuttingPlaneModel(subproblem, convergence, self.callbacks)
        low, high = np.array([(axis.low, axis.high) for axis in axes], dtype=float).T
        limits = np.array([each.limit for each in self.requirements] + [math.inf] * len(traced), dtype=float)
        self.region = Region(axes, low, high, limits, on_capex(self.sizing.require, self.capex))
        # Requirements apply to the first year only, so the bound must not impose them on other years.
        self.bound_region = (
            self.region.unlimited if self.requirements and self.problem.years_differ else self.region
        )
        self.trials = Trials(study, space, axes, evaluator, stop)
        if self.is_costly:
            self.trials.planner = self._planner
        self.bound, self.tightest = -math.inf, self.model
        """`tightest` is the model with the tightest relaxation around the best design."""

    def _planner(self, sizes: Floats) -> LifePlanner | None:
        """A planner that reuses the search's cuts, or None.

        The cuts ignore steering costs and undercount the hours on, so they do not suit every plant.
        """
        if is_steered(self.problem) or self.tightest is not self.model:
            self.tightest.subproblem.free_memory()
            return None
        return LifePlanner(self.model.subproblem, sizes)

    def _count_solve(self) -> None:
        self.solves += 1
        self._report(Progress(Message("Search"), self.solves, None, remark=self._remark))

    def _note_incumbent(self, sizes: Floats, cost: float, bound: float) -> None:
        rounded = zip(self.region.axes, round_sizes(sizes, self.region, FEWEST_DIGITS).tolist(), strict=True)
        self._remark = describe({axis.path: axis.written(size) for axis, size in rounded})
        if math.isfinite(bound):
            amount = in_currency(max(cost - bound, 0.0), self.currency)
            self._remark = Message("{design}; {amount} of NPV open", design=self._remark, amount=amount)

    def scale(self, figures: Figures) -> float:
        cost = figures.annual_cost * self.problem.timeline.annuity
        return gap_scale(cost, figures.capex, cost - figures.capex)

    def _to_beat(self) -> float:
        if (best := self.trials.best) is None:
            return math.inf
        return _cost(best.figures) - self.sizing.gap * self.scale(best.figures) / 2

    def _left_open(self) -> float:
        return math.inf if (best := self.trials.best) is None else _cost(best.figures) - self.bound

    def _enough(self, share_of_capex: float) -> float:
        """The gap to meet, in money. A costly search with the default gap accepts this share of capex too."""
        best = self.trials.best
        assert best is not None
        enough = share_of_capex * best.figures.capex * (self.is_costly and self.is_default_gap)
        return max(self.sizing.gap * self.scale(best.figures), enough)

    def _is_within(self, share_of_capex: float) -> bool:
        return self.trials.best is not None and self._left_open() <= self._enough(share_of_capex) * (1 + 1e-9)

    def relax(self) -> None:
        """Finds the relaxation's best sizes and its bound, and a first design that can be scored."""
        model, gap, beyond = self.model, self.model.convergence.gap, 0.0
        if (start := model.guess(self.region)) is not None and self._may_narrow and self.is_costly:
            beyond = rise_needed(model, self.region, start)
        narrows = beyond > 0 and self.bound_region is self.region
        found = (
            None
            if start is None
            else model.minimise(self.region, gap * _ROUGHLY**narrows, start, reports_progress=True)
        )
        if found is None:
            least, most = self.capex.at(self.region.low), self.capex.at(self.region.high)
            message = Message(
                "No design meets sizing.require.capex: they cost from {least:,.0f} to {most:,.0f}.",
                least=least,
                most=most,
            )
            raise CannotOperateError(
                joined("\n", (message, Message("Change that limit, or widen sizing.vary.")))
            )
        proof = (
            found if self.bound_region is self.region else model.minimise(self.bound_region, gap, found.sizes)
        )
        self.bound = proof.bound if proof else -math.inf
        if narrows and not self.callbacks.should_stop():
            found = self._narrow(found.sizes, found.cost + beyond) or found
        self._evaluate(found.sizes)
        self.trials.find_any(found.sizes, self.region)

    def ensure_design(self, stop: Stop) -> None:
        """If the search was cut short with no admissible design, tries the largest one or else raises."""
        if self.trials.best is None and stop():
            self.trials.run([self.region.high])
            if self.trials.best is None:
                message = Message(
                    "The search was interrupted before it found an admissible design."
                    if stop.is_interrupted
                    else "The search reached sizing.time_limit before it found an admissible design."
                )
                raise CannotOperateError(joined("\n", (message, Message("Give it more time."))))

    def _evaluate(self, sizes: Floats) -> None:
        self.trials.run([round_within_gap(sizes, self.region, self.tightest)])

    def _narrow(self, centre: Floats, level: float) -> Minimum | None:
        """Raises the bound towards `level`, and returns the best sizes by the tighter relaxation."""
        self.tightest.subproblem.free_memory()
        model, region = narrow(self.model, self.bound_region, centre, level)
        if found := model.minimise(region, model.convergence.gap, centre, reports_progress=True):
            self.bound, self.tightest = max(self.bound, min(found.bound, level)), model
        return found

    def _tighten(self) -> None:
        """Narrows the box to the designs that could still be better than the best one evaluated."""
        if (
            (best := self.trials.best) is None
            or self._is_within(bound_report.LOOSE)
            or self.callbacks.should_stop()
        ):
            return
        if found := self._narrow(best.sizes, _cost(best.figures) - self._enough(NARROW_ENOUGH)):
            gain = self._relaxed_cost(best.sizes) - found.cost
            if self.trials.left and gain > self.tightest.tolerance(best.sizes, self.bound_region.limits):
                self._evaluate(found.sizes)

    def _relax_again(self) -> None:
        """Solves the relaxation again if the cuts added by evaluating a design could raise the bound much."""
        if (
            (best := self.trials.best) is None
            or self._is_within(_WORTH_RELAXING_AGAIN)
            or self.callbacks.should_stop()
        ):
            return
        model = self.model
        if self._relaxed_cost(best.sizes) - self.bound < self._left_open() / 3:
            return
        if found := model.minimise(
            self.bound_region, model.convergence.gap, best.sizes, reports_progress=True
        ):
            self.bound = max(self.bound, found.bound)
            gain = self._relaxed_cost(best.sizes) - found.cost
            if self.trials.left and gain > _WORTH_EVALUATING * best.figures.capex:
                self._evaluate(found.sizes)

    def _relaxed_cost(self, sizes: Floats) -> float:
        return self.tightest.lower_bound(sizes, self.bound_region.limits)

    def best_npv(self) -> None:
        """Tightens the bound, refines the best design, then excludes what it can, until the gap is closed."""
        if self.is_costly and self.tightest is self.model:
            self._relax_again()
        if self._may_narrow:
            self._tighten()
        target = RefinedCost(self.model, _cost)
        Refinement(self.trials, target, self.region, self.requirements).run(
            self.sizing.gap, lambda: self._is_within(bound_report.LOOSE)
        )
        if self._is_within(bound_report.LOOSE):
            return
        bounds = [enumerate_designs(self.trials, self.model, self.bound_region, self._to_beat)]
        for trial in self.trials.all:
            if trial.design.status == "failed" or is_operation_open(self.problem):
                # The evaluated cost is no bound here: it is missing, or another operation could beat it.
                bounds.append(self.bound)
            elif trial.design.status == "ok":
                bounds.append(_cost(trial.figures) - trial.figures.npv_tolerance)
        self.bound = max(self.bound, min(bounds))

    def trace_front(self) -> None:
        measure, gap, region = self.sizing.front, 3 * self.sizing.gap, self.region
        is_freed = [each.measure == measure for each in self.requirements] + [True] * (measure != "capex")
        region = replace(region, limits=np.where(is_freed, np.inf, region.limits))
        region = replace(region, constraints=()) if measure == "capex" else region
        start = (self.trials.most_promising or self.trials.all[0]).sizes
        if (found := self.model.minimise(region, gap, start)) is None:
            return
        top = round_sizes(found.sizes, region)
        if measure == "capex":
            self.trials.run(front_by_capex(self.model, region, gap, top, self.capex), _FRONT)
        else:
            self.trials.run(front_by_last_quota(self.model, region, gap, top), _FRONT)

    def probes(self) -> tuple[Probe, ...]:
        paths, model = [axis.path for axis in self.region.axes], self.model
        return tuple(
            Probe(
                dict(zip(paths, sample.sizes.tolist(), strict=True)),
                self.capex.at(sample.sizes),
                -model.cost(sample),
            )
            for sample in model.samples
            if not sample.is_short and not self.trials.find(sample.sizes)
        )

    def insights(self, best: Trial, may_evaluate: bool) -> tuple[SizeInsight, ...]:
        region, scale = self.region.unlimited, self.scale(best.figures)
        model = self.tightest if self.is_costly else self.model
        error = _cost(best.figures) - model.cost(model.sample(best.sizes, region))
        is_tight = abs(error) <= max(self.sizing.gap, 0.003) * scale or self.is_costly
        self._remark = Message("explaining the sizes")
        return Explainer(model, region, self.trials, best, may_evaluate and not is_tight).insights()

    def explain_until_settled(self) -> dict[int, tuple[SizeInsight, ...]]:
        """The insights by trial. Explaining evaluates neighbours, and a better one is explained in turn."""
        explained: dict[int, tuple[SizeInsight, ...]] = {}
        while (
            (best := self.trials.best) is not None
            and id(best) not in explained
            and len(explained) < MOST_EXPLAINED
            and not self.callbacks.should_stop()
        ):
            explained[id(best)] = self.insights(best, may_evaluate=True)
        return explained


def search(study: Study, workers: Workers) -> SizingResult:
    """Raises InputError, or CannotOperateError if no design is found that operates and meets `require`."""
    sizing, space = study.spec.sizing, design_space(study)
    assert sizing is not None
    _refuse_other_paths(study, space)
    is_short = study.site.axis.steps <= MOST_STEPS_SOLVED_TIGHTLY
    evaluator = Evaluator(study, space, workers, sizing.gap / 10 if is_short else None)
    if space.count == 1:
        evaluator.evaluate([space.middle])
        return bound_report.of_one_design(evaluator.conclude("search"))
    stop, ratios = Stop(sizing.time_limit), None
    with stop.on_interrupt(workers.say):
        state = _Search(study, space, workers, evaluator, stop)
        state.relax()
        if sizing.objective == "npv":
            state.best_npv()
        else:
            ratios = RatioSearch(
                state.problems,
                state.trials,
                state.region,
                state.bound_region,
                state.requirements,
                state.callbacks,
            )
            ratios.run()
        state.ensure_design(stop)
        if sizing.front and not stop():
            state.trace_front()
        explained = state.explain_until_settled() if sizing.explain else {}
        state.tightest.subproblem.free_memory()
        result = evaluator.conclude("search")
        best = next(each for each in state.trials.all if each.design.changes == result.best.changes)
        insights = explained.get(id(best), ())
        if sizing.explain and not insights and not stop():
            insights = state.insights(best, may_evaluate=False)
    assert result.best.figures is not None
    result = bound_report.with_cost_bound(
        result, study, state.problem, state.bound, state.scale(result.best.figures)
    )
    if ratios is not None:
        result = bound_report.with_ratio_bound(result, study, ratios.proof)
    if stop.has_stopped:
        result = bound_report.cut_short(result, stop.is_interrupted)
    return replace(result, insights=insights, probes=state.probes(), relaxed_solves=state.solves)
