"""Closes a gap where it is: branches on short stretches of time, for a better point and a higher bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dispatch.solving.cuts import ZERO, clashing, fractional
from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Rows, UnboundedError
from dispatch.solving.relaxation import Relaxation
from inputs.axis import Flags, Floats, Ints


@dataclass
class Progress:
    """The best point and bound so far, in the solver's units."""

    point: Floats
    bound: float
    objective: float
    """Infinite while the point has undecided steps."""


@dataclass(frozen=True)
class Effort:
    deadline: float
    nodes: int
    """In each MILP."""
    windows: int | None = None


def undecided(relaxation: Relaxation, point: Floats) -> Flags:
    problem = relaxation.problem
    flags = fractional(problem, point)
    flags[problem.pairs[clashing(problem, point)]] = True
    return flags


class Windows:
    """One division of the span. `relaxed` and `prices` are the relaxation's optimum and its row prices."""

    def __init__(
        self, relaxation: Relaxation, relaxed: Floats, prices: Floats, of_step: Ints, effort: Effort
    ) -> None:
        self.effort = effort
        self.relaxation, self.problem, self.relaxed = relaxation, relaxation.problem, relaxed
        rows = relaxation.rows
        self.window = of_step[self.problem.step]
        self.count = int(of_step[-1]) + 1
        of_entry = self.window[rows.column]
        self.first = np.minimum.reduceat(of_entry, rows.start[:-1])
        self.last = np.maximum.reduceat(of_entry, rows.start[:-1])
        # Rows that join two windows are paid for at the relaxation's prices, which frees the windows.
        self.cost = self.problem.cost - rows.priced(prices * (self.first != self.last), self.problem.columns)

    def close(self, best: Progress, allowed: Callable[[Floats], float]) -> None:
        """Works through the windows, widest gap first, until the whole gap is allowed."""
        problem = self.problem
        is_broken = np.bincount(self.window, undecided(self.relaxation, best.point), self.count) > 0
        gaps = np.bincount(self.window, self.cost * (best.point - self.relaxed), self.count)
        is_loose = np.bincount(self.window, undecided(self.relaxation, self.relaxed), self.count) > 0
        bound, share = problem.objective(self.relaxed), allowed(best.point) / self.count
        for window in np.argsort(np.where(is_broken, -np.inf, -gaps), kind="stable")[: self.effort.windows]:
            if not is_broken[window] and gaps[window] <= share / 4:
                break
            inside = np.flatnonzero(self.window == window)
            gain = 0.0
            if is_loose[window] and self.count > 1:
                gain = self._gain(window, inside, share / 4)
            if is_broken[window] or gaps[window] - gain > share / 2:
                proven = self._improve(window, inside, best, is_broken[window], share)
                gain = proven - bound if self.count == 1 else gain
            bound += gain
            best.bound = max(best.bound, bound)
            if best.objective - best.bound <= allowed(best.point):
                break

    def _gain(self, window: int, inside: Ints, tolerance: float) -> float:
        """What integrality adds, at least, to the cost of one window."""
        rows = self.relaxation.rows.take((self.first == window) & (self.last == window))
        try:
            _, bound = self._branch(inside, self.cost[inside], rows, None, tolerance)
        except UnboundedError:
            return 0.0
        return max(bound - float(self.cost[inside] @ self.relaxed[inside]), 0.0)

    def _improve(self, window: int, inside: Ints, best: Progress, is_broken: bool, share: float) -> float:
        """Solves one window with the rest held. Returns the bound on the objective with the rest held."""
        problem, point = self.problem, best.point
        rows = self.relaxation.rows.take((self.first <= window) & (self.last >= window))
        rows = rows.holding(self.window[rows.column] != window, point)
        cost, start = problem.cost[inside], None if is_broken else point[inside]
        tolerance = share * (0.9 if self.count == 1 else 0.25)
        try:
            found, bound = self._branch(inside, cost, rows.take(np.diff(rows.start) > 0), start, tolerance)
        except InfeasibleError:
            if self.count == 1 and is_broken:
                raise
            return -np.inf
        outside = problem.objective(point) - float(cost @ point[inside])
        if found is not None and (is_broken or cost @ found < cost @ point[inside]):
            best.point = point.copy()
            best.point[inside] = found
            if not undecided(self.relaxation, best.point).any():
                best.objective = problem.objective(best.point)
        return outside + bound

    def _branch(
        self, inside: Ints, cost: Floats, rows: Rows, start: Floats | None, tolerance: float
    ) -> tuple[Floats | None, float]:
        """The best point found and the bound of a MILP. Only pairs that have clashed get a binary."""
        problem, relaxation = self.problem, self.relaxation
        local = np.full(problem.columns, -1)
        local[inside] = np.arange(len(inside))
        own = np.flatnonzero(local[problem.pairs[:, 0]] >= 0)
        pairs, most, rows = local[problem.pairs[own]], relaxation.most[inside], rows.renumbered(local)
        kind = problem.family[problem.pairs[own]] @ [len(problem.names), 1]
        is_enforced = relaxation.has_clashed[own]
        for attempt in range(len(pairs) + 1):
            enforced = pairs[is_enforced]
            if np.isinf(most[enforced]).any():
                raise UnboundedError(*problem.named(inside[enforced[np.isinf(most[enforced])]]))
            added = len(enforced)
            solver = Solver(
                np.append(cost, np.zeros(added)),
                np.append(problem.lower[inside], np.zeros(added)),
                np.append(problem.upper[inside], np.ones(added)),
                Rows.stack([rows, _either_or(enforced, most)]),
                np.append(problem.is_binary[inside], np.ones(added, dtype=bool)),
            )
            solver.limit_branching(tolerance, self.effort.nodes)
            if start is not None:
                solver.suggest(np.append(start, start[enforced[:, 0]] > start[enforced[:, 1]]))
            if (values := solver.branch(self.effort.deadline)) is None:
                return None, solver.bound
            found, choice = values[: len(inside)], np.round(values[len(inside) :]).astype(np.int64)
            found = np.where(problem.is_binary[inside], np.round(found), found)
            found[enforced[np.arange(added), choice]] = 0.0
            clashes = (found[pairs] > ZERO).all(axis=1)
            if not clashes.any():
                return found, solver.bound
            relaxation.has_clashed[own[clashes]] = True
            # A clash that is forbidden in one step tends to move to the next.
            is_enforced = is_enforced | (np.isin(kind, kind[clashes]) if attempt else clashes)
        return None, -np.inf


def _either_or(pairs: Ints, most: Floats) -> Rows:
    """With a new binary for each pair: its first member may flow at one, and its second at zero."""
    count, choice = len(pairs), len(most) + np.arange(len(pairs))
    row = np.tile(np.arange(2 * count), 2)
    column = np.concatenate([pairs[:, 0], pairs[:, 1], choice, choice])
    value = np.concatenate([np.ones(2 * count), -most[pairs[:, 0]], most[pairs[:, 1]]])
    return Rows.at_most(row, column, value, np.append(np.zeros(count), most[pairs[:, 1]]))
