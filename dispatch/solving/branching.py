"""Branch and bound on windows of time, for a better point and a higher bound where the gap arises.

An exclusion gets a binary only after some point has broken it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dispatch.solving.cuts import ZERO, clashing, fractional
from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Rows, UnboundedError
from dispatch.solving.relaxation import Relaxation
from inputs.axis import Flags, Floats, Ints


@dataclass(frozen=True)
class BranchingLimits:
    """Limits on one round of branching."""

    deadline: float
    nodes: int
    """In each MILP."""
    windows: int | None = None
    """How many windows to work on at most."""


@dataclass(frozen=True)
class RestrictedMilp:
    """A MILP over some of a problem's columns."""

    columns: Ints
    """In rising order."""
    cost: Floats
    rows: Rows
    """They have entries in no other columns."""


def _either_or(pairs: Ints, implied_upper: Floats) -> Rows:
    """Big-M rows with a new binary for each pair: one lets its first member flow, and zero its second."""
    count, choice = len(pairs), len(implied_upper) + np.arange(len(pairs))
    row = np.tile(np.arange(2 * count), 2)
    column = np.concatenate([pairs[:, 0], pairs[:, 1], choice, choice])
    value = np.concatenate([np.ones(2 * count), -implied_upper[pairs[:, 0]], implied_upper[pairs[:, 1]]])
    return Rows.at_most(row, column, value, np.append(np.zeros(count), implied_upper[pairs[:, 1]]))


def branch(
    relaxation: Relaxation,
    milp: RestrictedMilp,
    start: Floats | None,
    tolerance: float,
    limits: BranchingLimits,
) -> tuple[Floats | None, float]:
    """The best point found, if any, and the bound."""
    problem, inside = relaxation.problem, milp.columns
    local = np.full(problem.columns, -1)
    local[inside] = np.arange(len(inside))
    own = np.flatnonzero((local[problem.pairs[:, 0]] >= 0) & (local[problem.pairs[:, 1]] >= 0))
    pairs, implied_upper, rows = (
        local[problem.pairs[own]],
        relaxation.implied_upper[inside],
        milp.rows.renumbered(local),
    )
    kind = problem.family[problem.pairs[own]] @ [len(problem.names), 1]
    is_enforced, is_first_try = relaxation.has_clashed[own], True
    while True:
        enforced = pairs[is_enforced]
        if np.isinf(implied_upper[enforced]).any():
            raise UnboundedError(*problem.named(inside[enforced[np.isinf(implied_upper[enforced])]]))
        added = len(enforced)
        solver = Solver(
            np.append(milp.cost, np.zeros(added)),
            np.append(problem.lower[inside], np.zeros(added)),
            np.append(problem.upper[inside], np.ones(added)),
            Rows.stack([rows, _either_or(enforced, implied_upper)]),
            np.append(problem.is_binary[inside], np.ones(added, dtype=bool)),
        )
        solver.limit_branching(tolerance, limits.nodes)
        if limits.nodes == 1:
            solver.skip_heuristics(but_local_search=start is not None)
        if start is not None:
            solver.suggest(np.append(start, start[enforced[:, 0]] > start[enforced[:, 1]]))
        if (values := solver.branch(limits.deadline)) is None:
            return None, solver.bound
        found, choice = values[: len(inside)], np.round(values[len(inside) :]).astype(np.int64)
        found = np.where(problem.is_binary[inside], np.round(found), found)
        found[enforced[np.arange(added), choice]] = 0.0
        if not (clashes := (found[pairs] > ZERO).all(axis=1)).any():
            return found, solver.bound
        relaxation.has_clashed[own[clashes]] = True
        # A clash that is forbidden in one step tends to move to the next.
        is_enforced = is_enforced | (clashes if is_first_try else np.isin(kind, kind[clashes]))
        is_first_try = False


@dataclass
class Incumbent:
    """The best point and bound so far, in the solver's units."""

    point: Floats
    bound: float
    objective: float
    """Infinite while the point has a fractional binary or a pair that clashes."""


def undecided(relaxation: Relaxation, point: Floats) -> Flags:
    """The columns that are fractional binaries, or members of a pair that clashes."""
    problem = relaxation.problem
    flags = fractional(problem, point)
    flags[problem.pairs[clashing(problem, point)]] = True
    return flags


def _with_moved_boundaries(of_step: Ints, score: Floats) -> Ints:
    """Moves each boundary between windows to just after the nearby step with the highest score."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(of_step)) + 1, [len(of_step)]])
    middles = (edges[:-1] + edges[1:]) // 2
    opens = np.zeros(len(of_step), dtype=np.int64)
    for edge, first, end in zip(edges[1:-1], middles[:-1], middles[1:], strict=True):
        steps = np.arange(min(first, edge - 1), max(end, edge))
        opens[steps[np.argmax(score[steps] - 1e-9 * np.abs(steps + 1 - edge))] + 1] = 1
    return np.cumsum(opens)


class Windows:
    """One division of the span. `relaxed` and `prices` are the relaxation's optimum and its row prices.

    The bound is a Lagrangian decomposition. A window gets its own copy of the levels and states that it
    inherits, and the row prices split each cost among the copies. The windows' optima then add up to a
    lower bound on the whole problem.
    """

    def __init__(
        self, relaxation: Relaxation, relaxed: Floats, prices: Floats, of_step: Ints, limits: BranchingLimits
    ) -> None:
        self.relaxation, self.relaxed, self.prices, self.limits = relaxation, relaxed, prices, limits
        self.problem = problem = relaxation.problem
        rows = relaxation.rows
        self.reduced = reduced = problem.cost - rows.priced(prices, problem.columns)
        step, is_shared = problem.step[rows.column], problem.is_shared[rows.column]
        last_step = np.maximum.reduceat(step, rows.start[:-1]) if len(rows) else step
        # The best boundary is where a store is firmly full or empty: both windows then pick the same level.
        is_carried = np.zeros(problem.columns, dtype=bool)
        is_carried[rows.column[(step == last_step[rows.row] - 1) & ~is_shared]] = True
        pinning = np.abs(reduced) * np.minimum(relaxation.implied_upper - problem.lower, 1e3) * is_carried
        of_step = _with_moved_boundaries(
            of_step, np.bincount(problem.step, np.log1p(pinning), len(of_step)).astype(float)
        )
        self.window, self.count, self.owner = of_step[problem.step], int(of_step[-1]) + 1, of_step[last_step]
        reaches_far = ~is_shared & (self.window[rows.column] < self.owner[rows.row] - 1)
        self.owner[rows.row[reaches_far]] = -1
        """The window that enforces each row; -1 for a row over many windows, which is only priced."""
        owner = self.owner[rows.row]
        is_copy = (owner >= 0) & (owner != self.window[rows.column])
        copies = np.unique(rows.column[is_copy] * self.count + owner[is_copy]) // self.count
        self.reduced_share = reduced / (1 + np.bincount(copies, minlength=problem.columns))

    def _gaps(self, point: Floats) -> Floats:
        """Each window's share of the gap between a point's objective and the relaxation's."""
        rows, move, kept = self.relaxation.rows, point - self.relaxed, self.owner >= 0
        of_rows = np.bincount(self.owner[kept], (self.prices * rows.at(move))[kept], self.count)
        parts: Floats = np.bincount(self.window, self.reduced * move, self.count).astype(float) + of_rows
        return parts

    def close(self, best: Incumbent, allowed: Callable[[Floats], float]) -> None:
        """Works through the windows, widest gap first, until the total gap is within `allowed`."""
        is_broken, is_relaxed_broken = (
            np.bincount(self.window, undecided(self.relaxation, point), self.count) > 0
            for point in (best.point, self.relaxed)
        )
        gaps, bound = self._gaps(best.point), self.problem.objective(self.relaxed)
        share = allowed(best.point) / self.count
        for window in np.argsort(np.where(is_broken, -np.inf, -gaps), kind="stable")[: self.limits.windows]:
            if not is_broken[window] and gaps[window] <= share / 4:
                break
            gain = self._gain(window, share / 4) if is_relaxed_broken[window] and self.count > 1 else 0.0
            if is_broken[window] or gaps[window] - gain > share / 2:
                proven = self._improve(window, best, is_broken[window], share)
                gain = proven - bound if self.count == 1 else gain
            bound += gain
            best.bound = max(best.bound, bound)
            if best.objective - best.bound <= allowed(best.point):
                break

    def _gain(self, window: int, tolerance: float) -> float:
        """What integrality adds, at least, to the cost of one window."""
        is_kept = self.owner == window
        rows = self.relaxation.rows.take(is_kept)
        columns = np.union1d(rows.column, np.flatnonzero(self.window == window))
        cost = (self.reduced_share + rows.priced(self.prices[is_kept], self.problem.columns))[columns]
        try:
            _, bound = branch(
                self.relaxation, RestrictedMilp(columns, cost, rows), None, tolerance, self.limits
            )
        except UnboundedError:
            return 0.0
        return max(bound - float(cost @ self.relaxed[columns]), 0.0)

    def _improve(self, window: int, best: Incumbent, is_broken: bool, share: float) -> float:
        """Solves one window with all else fixed. Returns the bound on that restricted problem."""
        problem, point, rows = self.problem, best.point, self.relaxation.rows
        # A poor decision often lies right at a boundary, so the window is widened into its neighbours.
        own, margin = problem.step[self.window == window], problem.steps // self.count // 3
        is_inside = (problem.step >= own.min() - margin) & (problem.step <= own.max() + margin)
        inside, rows = np.flatnonzero(is_inside), rows.take(np.unique(rows.row[is_inside[rows.column]]))
        milp = RestrictedMilp(inside, problem.cost[inside], rows.holding(~is_inside[rows.column], point))
        start, tolerance = None if is_broken else point[inside], share * (0.9 if self.count == 1 else 0.25)
        try:
            found, bound = branch(self.relaxation, milp, start, tolerance, self.limits)
        except InfeasibleError:
            if self.count == 1 and is_broken:
                raise
            return -np.inf
        held_cost = float(milp.cost @ point[inside])
        if found is not None and (is_broken or milp.cost @ found < held_cost - ZERO):
            best.point = point.copy()
            best.point[inside] = found
            if not undecided(self.relaxation, best.point).any():
                best.objective = problem.objective(best.point)
        return problem.objective(point) - held_cost + bound
