"""Closes a gap where it is: branches on short stretches of time, for a better point and a higher bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dispatch.solving.branching import Effort, RestrictedMilp, branch
from dispatch.solving.cuts import ZERO, clashing, fractional
from dispatch.solving.problem import InfeasibleError, UnboundedError
from dispatch.solving.relaxation import Relaxation
from inputs.axis import Flags, Floats, Ints


@dataclass
class Incumbent:
    """The best point and bound so far, in the solver's units."""

    point: Floats
    bound: float
    objective: float
    """Infinite while the point has undecided steps."""


def undecided(relaxation: Relaxation, point: Floats) -> Flags:
    problem = relaxation.problem
    flags = fractional(problem, point)
    flags[problem.pairs[clashing(problem, point)]] = True
    return flags


def _moved_to_rests(of_step: Ints, firmness: Floats) -> Ints:
    """The same number of windows, each ending after the firmest step near its end."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(of_step)) + 1, [len(of_step)]])
    middles = (edges[:-1] + edges[1:]) // 2
    opens = np.zeros(len(of_step), dtype=np.int64)
    for edge, first, end in zip(edges[1:-1], middles[:-1], middles[1:], strict=True):
        steps = np.arange(min(first, edge - 1), max(end, edge))
        opens[steps[np.argmax(firmness[steps] - 1e-9 * np.abs(steps + 1 - edge))] + 1] = 1
    return np.cumsum(opens)


class Windows:
    """One division of the span. `relaxed` and `prices` are the relaxation's optimum and its row prices.

    For the bound, a window gets its own copy of the levels and states that it inherits, and the relaxation's
    prices split each cost among the copies. The windows' optima then add up to no more than the whole's.
    """

    def __init__(
        self, relaxation: Relaxation, relaxed: Floats, prices: Floats, of_step: Ints, effort: Effort
    ) -> None:
        self.relaxation, self.relaxed, self.prices, self.effort = relaxation, relaxed, prices, effort
        self.problem = problem = relaxation.problem
        rows = relaxation.rows
        self.reduced = reduced = problem.cost - rows.priced(prices, problem.columns)
        step, is_shared = problem.step[rows.column], problem.is_shared[rows.column]
        last_step = np.maximum.reduceat(step, rows.start[:-1]) if len(rows) else step
        # Windows part best where a store is held full or empty: there the neighbours agree of themselves.
        is_carried = np.zeros(problem.columns, dtype=bool)
        is_carried[rows.column[(step == last_step[rows.row] - 1) & ~is_shared]] = True
        hold = np.abs(reduced) * np.minimum(relaxation.most - problem.lower, 1e3) * is_carried
        of_step = _moved_to_rests(
            of_step, np.bincount(problem.step, np.log1p(hold), len(of_step)).astype(float)
        )
        self.window, self.count, self.home = of_step[problem.step], int(of_step[-1]) + 1, of_step[last_step]
        reaches_far = ~is_shared & (self.window[rows.column] < self.home[rows.row] - 1)
        self.home[rows.row[reaches_far]] = -1
        """The window that keeps each row. A row over many windows is only paid for."""
        home = self.home[rows.row]
        is_copy = (home >= 0) & (home != self.window[rows.column])
        copies = np.unique(rows.column[is_copy] * self.count + home[is_copy]) // self.count
        self.reduced_share = reduced / (1 + np.bincount(copies, minlength=problem.columns))

    def _gaps(self, point: Floats) -> Floats:
        """Each window's part of the distance from the relaxation's objective to a point's."""
        rows, move, kept = self.relaxation.rows, point - self.relaxed, self.home >= 0
        of_rows = np.bincount(self.home[kept], (self.prices * rows.at(move))[kept], self.count)
        parts: Floats = np.bincount(self.window, self.reduced * move, self.count).astype(float) + of_rows
        return parts

    def close(self, best: Incumbent, allowed: Callable[[Floats], float]) -> None:
        """Works through the windows, widest gap first, until the whole gap is allowed."""
        is_broken, is_loose = (
            np.bincount(self.window, undecided(self.relaxation, point), self.count) > 0
            for point in (best.point, self.relaxed)
        )
        gaps, bound = self._gaps(best.point), self.problem.objective(self.relaxed)
        share = allowed(best.point) / self.count
        for window in np.argsort(np.where(is_broken, -np.inf, -gaps), kind="stable")[: self.effort.windows]:
            if not is_broken[window] and gaps[window] <= share / 4:
                break
            gain = self._gain(window, share / 4) if is_loose[window] and self.count > 1 else 0.0
            if is_broken[window] or gaps[window] - gain > share / 2:
                proven = self._improve(window, best, is_broken[window], share)
                gain = proven - bound if self.count == 1 else gain
            bound += gain
            best.bound = max(best.bound, bound)
            if best.objective - best.bound <= allowed(best.point):
                break

    def _gain(self, window: int, tolerance: float) -> float:
        """What integrality adds, at least, to the cost of one window."""
        is_kept = self.home == window
        rows = self.relaxation.rows.take(is_kept)
        columns = np.union1d(rows.column, np.flatnonzero(self.window == window))
        cost = (self.reduced_share + rows.priced(self.prices[is_kept], self.problem.columns))[columns]
        try:
            _, bound = branch(
                self.relaxation, RestrictedMilp(columns, cost, rows), None, tolerance, self.effort
            )
        except UnboundedError:
            return 0.0
        return max(bound - float(cost @ self.relaxed[columns]), 0.0)

    def _improve(self, window: int, best: Incumbent, is_broken: bool, share: float) -> float:
        """Solves one window with the rest held. Returns the bound on the objective with the rest held."""
        problem, point, rows = self.problem, best.point, self.relaxation.rows
        # A poor choice often sits at the very step where two windows part, so reach into the neighbours.
        own, margin = problem.step[self.window == window], problem.steps // self.count // 3
        is_inside = (problem.step >= own.min() - margin) & (problem.step <= own.max() + margin)
        inside, rows = np.flatnonzero(is_inside), rows.take(np.unique(rows.row[is_inside[rows.column]]))
        part = RestrictedMilp(inside, problem.cost[inside], rows.holding(~is_inside[rows.column], point))
        start, tolerance = None if is_broken else point[inside], share * (0.9 if self.count == 1 else 0.25)
        try:
            found, bound = branch(self.relaxation, part, start, tolerance, self.effort)
        except InfeasibleError:
            if self.count == 1 and is_broken:
                raise
            return -np.inf
        held_cost = float(part.cost @ point[inside])
        if found is not None and (is_broken or part.cost @ found < held_cost - ZERO):
            best.point = point.copy()
            best.point[inside] = found
            if not undecided(self.relaxation, best.point).any():
                best.objective = problem.objective(best.point)
        return problem.objective(point) - held_cost + bound
