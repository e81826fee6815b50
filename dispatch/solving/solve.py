"""Solves a problem to a proven gap: relax, cut, dive, and branch only where that is not enough."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dispatch.solving.dive import dive, settled
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, Problem
from dispatch.solving.relaxation import Relaxation
from dispatch.solving.windows import Progress, Windows, undecided
from inputs.axis import Floats, Ints

WINDOW_DAYS = (1, 4, 16)
WINDOW_NODES = 300
ROUNDING = 1e-6
"""A gap in the solver's units that is only rounding."""


@dataclass(frozen=True)
class Goal:
    """When to stop, and how the span may be divided on the way."""

    tolerance: Callable[[Floats], float]
    """How far a point's objective may lie above the bound."""
    time_limit_s: float
    steps_a_day: int
    blocks: Ints
    """The block of each step, numbered from zero."""


@dataclass(frozen=True)
class Solution:
    values: Floats
    bound: float
    is_out_of_time: bool = False


def _divisions(goal: Goal) -> Iterator[Ints]:
    """Ever longer windows, and last the whole span."""
    steps = len(goal.blocks)
    for days in WINDOW_DAYS:
        if 3 * days * goal.steps_a_day <= steps:
            yield np.arange(steps) // (days * goal.steps_a_day)
    if goal.blocks[-1] and steps > 3 * WINDOW_DAYS[-1] * goal.steps_a_day:
        yield goal.blocks
    yield np.zeros(steps, dtype=np.int64)


def solve(given: Problem, goal: Goal) -> Solution:
    """Raises InfeasibleError, UnboundedError, or OutOfTimeError if there is no point at all."""
    # The time limit cuts the branching short. The first point is always worth waiting for.
    deadline = time.monotonic() + goal.time_limit_s
    relaxation = Relaxation(given, math.inf)
    problem, scale = relaxation.problem, relaxation.scale

    def allowed(values: Floats) -> float:
        return max(0.999 * goal.tolerance(values * scale.column) / scale.money, ROUNDING)

    values = relaxation.solve()
    values = relaxation.tightened(values, allowed(values) / 10)
    relaxed, prices = relaxation.without_ties()
    best = Progress(dive(relaxation, values, goal.steps_a_day), problem.objective(relaxed), math.inf)
    if not undecided(relaxation, best.point).any():
        best.objective = problem.objective(best.point)
    is_out_of_time = False
    for division in _divisions(goal):
        if is_out_of_time or best.objective - best.bound <= allowed(best.point):
            break
        before = best.point
        relaxation.deadline = deadline
        with suppress(OutOfTimeError):
            max_nodes = WINDOW_NODES if division[-1] else 2**31 - 1
            Windows(relaxation, relaxed, prices, division).close(best, allowed, max_nodes)
        is_out_of_time, relaxation.deadline = time.monotonic() >= deadline, math.inf
        if best.point is not before and math.isfinite(best.objective):
            # A point that holds only within the branching's wider tolerance stays as it is, for the audit.
            with suppress(InfeasibleError):
                best.point = settled(relaxation, best.point)
                best.objective = problem.objective(best.point)
    if math.isinf(best.objective):
        raise OutOfTimeError
    return Solution(relaxation.restored(best.point), best.bound * scale.money, is_out_of_time)


def relax(given: Problem) -> Floats:
    """The optimum of the tightened relaxation."""
    relaxation = Relaxation(given, math.inf)
    return relaxation.tightened(relaxation.solve(), 0.0) * relaxation.scale.column
