"""Solves a problem to a proven gap: relax, cut, schedule or dive, and branch where that is not enough."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dispatch.solving.branching import BranchingLimits, Incumbent, Windows, undecided
from dispatch.solving.dive import dive, polished, spliced
from dispatch.solving.problem import BreakdownError, InfeasibleError, OutOfTimeError, Problem
from dispatch.solving.relaxation import Relaxation, WarmStart
from dispatch.solving.schedule import Scheduler
from dispatch.solving.threads import SHORT_SPAN_STEPS
from inputs.axis import Floats, Ints

ROUNDING = 1e-6
"""A gap in the solver's units that is only rounding."""
BEYOND_CUTS = 2
"""More cuts are not expected to close a gap that is this many times the tolerance."""
WINDOW_NODES = 300
WINDOWS = ((1, 1), (4, 1), (16, WINDOW_NODES))
"""The days of each round's windows, and the nodes that one of its MILPs may take."""
ENDLESS = 2**31 - 1
SEASONAL_DIVES = (0.1, 0.3)
"""Each dive's rounding threshold. They are low, as an interior point has units slightly on in many steps."""


@dataclass(frozen=True)
class Goal:
    """When to stop, and how the span may be divided on the way."""

    tolerance: Callable[[Floats], float]
    """How far a point's objective may lie above the bound."""
    time_limit_s: float
    steps_a_day: int
    blocks: Ints
    """The block of each step, numbered from zero."""
    piece_steps: int = 480
    """The length of the pieces in which a long span's LP is solved."""
    enough: float = 0.0
    """A gap, in money over the span, within which a long span is not worth branching on."""
    aim: float = 1.0
    """Once the tolerance is met, a small fixed effort is spent on reaching this share of it."""


@dataclass(frozen=True)
class Solution:
    values: Floats
    bound: float
    is_out_of_time: bool = False


def _rounds(goal: Goal) -> Iterator[tuple[Ints, int]]:
    """Ever longer windows and last the whole span, each with the nodes that one MILP may take."""
    steps = len(goal.blocks)
    for days, nodes in WINDOWS:
        if 3 * days * goal.steps_a_day <= steps:
            yield np.arange(steps) // (days * goal.steps_a_day), nodes
    if goal.blocks[-1] and steps > 3 * WINDOWS[-1][0] * goal.steps_a_day:
        yield goal.blocks, WINDOW_NODES
    yield np.zeros(steps, dtype=np.int64), ENDLESS


class _SolveRun:
    """One solve. Only branching obeys the time limit; the relaxation and the heuristics always finish."""

    def __init__(self, given: Problem, goal: Goal) -> None:
        self.goal, self.deadline, self.share = goal, time.monotonic() + goal.time_limit_s, 1.0
        self.relaxation = relaxation = Relaxation(given, piece_steps=goal.piece_steps)
        self.given, self.has_dived_again = given, False
        self.may_schedule = given.steps >= 2 * goal.piece_steps
        problem = relaxation.problem
        self.has_units = self.may_schedule and bool(
            (problem.is_binary & (problem.lower < problem.upper)).any()
        )
        self.best = Incumbent(relaxation.problem.lower, -math.inf, math.inf)
        self.relaxed = self.prices = np.empty(0)

    @cached_property
    def scheduler(self) -> Scheduler:
        return Scheduler(self.relaxation, self.given, self.goal.piece_steps)

    def start_seasonal(self, enough: float) -> bool:
        """An interior point and dives, as a seasonal store makes the simplex slow. True if they suffice."""
        from dispatch.solving.interior import InteriorPoint  # It loads SciPy.

        best, problem = self.best, self.relaxation.problem
        try:
            found = InteriorPoint(problem).solve(problem.cost, problem.lower, problem.upper, problem.rows)
        except BreakdownError:
            return False
        best.bound = problem.objective(found.values) - found.gap
        for threshold in SEASONAL_DIVES:
            self._offer(self._dived(found.values, threshold))
            if self.is_done or best.objective - best.bound < enough:
                return self.goal.aim == 1  # A narrower aim takes cuts and branching, and so a basis.
        return False

    def start(self, warm: WarmStart | None) -> None:
        """Finds a bound, and nearly always a point."""
        relaxation, best, problem = self.relaxation, self.best, self.relaxation.problem
        if self.has_units and self.scheduler.needs_no_prices:
            self.may_schedule = False
            if found := self.scheduler.point_and_bound():
                self._offer(found[0])
                best.bound = found[1]
                if best.objective - best.bound <= self.goal.aim * self.allowed(best.point):
                    return
        values = relaxation.optimum(lambda at: self.allowed(at) / 10, warm)
        self.relaxed, self.prices = relaxation.without_ties()
        best.bound = max(best.bound, problem.objective(self.relaxed))
        if self.has_units and undecided(relaxation, values).any() and self.scheduler.comes_first:
            self.schedule()
        if math.isinf(best.objective):
            self._offer(self._dived(values, 0.5) if undecided(relaxation, values).any() else values)

    def _offer(self, point: Floats) -> None:
        """Splices a feasible point into the incumbent. An infeasible one is kept only until there is one."""
        best, problem = self.best, self.relaxation.problem
        if not undecided(self.relaxation, point).any():
            best.point = point if math.isinf(best.objective) else spliced(problem, best.point, point)
            best.objective = problem.objective(best.point)
        elif math.isinf(best.objective):
            best.point = point

    def schedule(self) -> None:
        if self.may_schedule and (point := self.scheduler.point(self.relaxed, self.prices)) is not None:
            self._offer(point)
        self.may_schedule = False

    def _dived(self, relaxed: Floats, threshold: float) -> Floats:
        relaxation = self.relaxation
        relaxation.divide(relaxed)
        # Rounding can leave a piece infeasible although the whole LP is feasible.
        with suppress(InfeasibleError):
            return dive(relaxation, relaxation.solve(), self.goal.steps_a_day, threshold)
        relaxation.set_cost(relaxation.problem.cost + relaxation.problem.tie)
        relaxation.join()
        return dive(relaxation, relaxation.solve(), self.goal.steps_a_day, threshold)

    def allowed(self, values: Floats) -> float:
        scale = self.relaxation.scale
        return max(0.999 * self.share * self.goal.tolerance(values * scale.column) / scale.money, ROUNDING)

    @property
    def is_done(self) -> bool:
        return self.best.objective - self.best.bound <= self.allowed(self.best.point)

    def cut_further(self) -> None:
        relaxation = self.relaxation
        relaxation.join()
        relaxation.tightened(self.relaxed, lambda at: self.allowed(at) / 20)
        self.relaxed, self.prices = relaxation.without_ties()
        self.best.bound = max(self.best.bound, relaxation.problem.objective(self.relaxed))

    def dive_again(self) -> None:
        """Two more dives, which round towards on and towards off. They run once in a solve."""
        for threshold in () if self.has_dived_again else (0.2, 0.8):
            if not self.is_done:
                self._offer(self._dived(self.relaxed, threshold))
        self.has_dived_again = True

    def branch(self, division: Ints, limits: BranchingLimits) -> None:
        relaxation, best, before = self.relaxation, self.best, self.best.point
        with suppress(OutOfTimeError):
            Windows(relaxation, self.relaxed, self.prices, division, limits).close(best, self.allowed)
        if best.point is not before and math.isfinite(best.objective):
            # A point that is feasible only within the MILP's wider tolerance is kept; the audit checks it.
            with suppress(InfeasibleError):
                relaxation.divide(best.point)
                best.point = polished(relaxation, best.point)
                best.objective = relaxation.problem.objective(best.point)

    def solution(self, is_out_of_time: bool = False) -> Solution:
        relaxation, best = self.relaxation, self.best
        return Solution(relaxation.restored(best.point), best.bound * relaxation.scale.money, is_out_of_time)


def solve(given: Problem, goal: Goal, warm: WarmStart | None = None) -> Solution:
    """Raises InfeasibleError, UnboundedError, or OutOfTimeError if there is no point at all."""
    run = _SolveRun(given, goal)
    enough = goal.enough / run.relaxation.scale.money if len(goal.blocks) > SHORT_SPAN_STEPS else 0.0
    if run.has_units and run.scheduler.is_seasonal:
        seasonal = _SolveRun(given, goal)
        if seasonal.start_seasonal(enough):
            return seasonal.solution()
        run.best = seasonal.best
        del seasonal
    run.start(warm)
    gap = run.best.objective - run.best.bound
    if not run.is_done and not BEYOND_CUTS * run.allowed(run.best.point) < gap < enough:
        run.cut_further()
    if not run.is_done:
        run.schedule()
    for division, nodes in _rounds(goal):
        if run.is_done or time.monotonic() >= run.deadline or run.best.objective - run.best.bound < enough:
            break
        if math.isfinite(run.best.objective):
            run.dive_again()
        if not run.is_done:
            run.branch(division, BranchingLimits(run.deadline, nodes))
    if math.isinf(run.best.objective):
        raise OutOfTimeError
    is_out_of_time = not run.is_done and time.monotonic() >= run.deadline
    run.share = goal.aim
    if goal.aim < 1 and not run.is_done and not is_out_of_time:
        run.cut_further()
        if not run.is_done:
            run.schedule()
        run.dive_again()
        if not run.is_done:
            division, nodes = next(_rounds(goal))
            run.branch(division, BranchingLimits(math.inf, min(nodes, WINDOW_NODES), windows=40))
    return run.solution(is_out_of_time)


def relax(given: Problem, goal: Goal) -> Floats:
    """The optimum of the tightened relaxation."""
    relaxation = Relaxation(given, piece_steps=goal.piece_steps)
    return relaxation.optimum(lambda _: 0.0) * relaxation.scale.column
