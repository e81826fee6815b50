"""A diving heuristic: from the relaxation's optimum to a feasible point, a few steps at a time."""

import numpy as np

from dispatch.solving.cuts import ZERO, clashing, fractional
from dispatch.solving.problem import Problem
from dispatch.solving.relaxation import Relaxation
from dispatch.solving.scaling import TYPICAL_AMOUNT, TYPICAL_PRICE
from inputs.axis import Flags, Floats, Ints

CAREFUL_ROUNDS = 8
"""The first rounds make one decision in each half day. Later ones make all that are left."""
ROUNDS = 40
FIRST_PENALTY = 2 * TYPICAL_PRICE


def _nearest_in_each(group: Ints, distance: Floats, among: Flags) -> Flags:
    candidates = np.flatnonzero(among)
    order = candidates[np.lexsort((distance[candidates], group[candidates]))]
    chosen = np.zeros(len(among), dtype=bool)
    chosen[order[np.diff(group[order], prepend=-1) != 0]] = True
    return chosen


def dive(relaxation: Relaxation, values: Floats, steps_a_day: int, threshold: float = 0.5) -> Floats:
    """A point with few fractional binaries or clashing pairs, and nearly always none.

    A decision puts a penalty, not a bound, on the side that should be zero, so the LP stays feasible. If the
    LP would rather pay, the other side is tried, and then each again at a higher penalty. A binary above
    `threshold` is pushed to one.
    """
    problem, rows = relaxation.problem, relaxation.problem.rows
    binaries, (first, second) = np.flatnonzero(problem.is_binary), problem.pairs.T
    reach = np.where(problem.is_binary, 0.0, 1.0)
    np.maximum.at(reach, rows.column, np.abs(rows.value) * problem.is_binary[rows.column])
    reach = np.where(problem.is_binary & (reach <= 1), TYPICAL_AMOUNT, reach)
    span = np.where(
        np.isfinite(relaxation.implied_upper), np.maximum(relaxation.implied_upper, ZERO), TYPICAL_AMOUNT
    )
    # Each choice zeroes one of two sides. A binary's sides are its value and one minus its value.
    side_column = np.array([np.append(binaries, first), np.append(binaries, second)])
    side_penalty = FIRST_PENALTY * reach[side_column]
    side_penalty[1, : len(binaries)] *= -1
    half_day = problem.step[side_column[0]] // max(steps_a_day // 2, 1)
    side, tries = np.zeros((2, len(half_day)), dtype=np.int64)
    choices, true_cost = np.arange(len(half_day)), relaxation.cost
    for number in range(ROUNDS):
        is_open = np.append(fractional(problem, values)[binaries], clashing(problem, values))
        if not is_open.any():
            break
        shares = values[side_column] / span[side_column]
        shares[1, : len(binaries)] = 1 - values[binaries]
        shares /= [[threshold], [1 - threshold]]
        is_new = is_open & (tries == 0)
        if number < CAREFUL_ROUNDS:
            is_new = _nearest_in_each(half_day, shares.min(axis=0), is_new)
        else:
            is_new |= (tries == 0) & (shares.max(axis=0) > ZERO) & _needs_decision(relaxation, side_column)
        is_refused = is_open & (tries > 0)
        side = np.where(is_new, shares.argmin(axis=0), np.where(is_refused, 1 - side, side))
        tries += is_new | is_refused
        penalty = side_penalty[side, choices] * (tries > 0) * 4.0 ** np.minimum((tries - 1) // 2, 8)
        relaxation.set_cost(true_cost + np.bincount(side_column[side, choices], penalty, problem.columns))
        values = relaxation.solve(primal=True)
    relaxation.set_cost(true_cost)
    return values


def _needs_decision(relaxation: Relaxation, side_column: Ints) -> Flags:
    """Flags the choices that need a decision: every binary, and the pairs that have ever clashed."""
    is_binary = np.ones(side_column.shape[1] - len(relaxation.has_clashed), dtype=bool)
    return np.append(is_binary, relaxation.has_clashed)


def polished(relaxation: Relaxation, point: Floats) -> Floats:
    """The cheapest point with the same binaries and directions, with the tie-breaking costs."""
    problem = relaxation.problem
    lower = np.where(problem.is_binary, np.round(point), problem.lower)
    upper = np.where(problem.is_binary, lower, problem.upper)
    values = point
    while True:
        pairs = problem.pairs[relaxation.has_clashed]
        # Where neither flows at the point, keep the one that is larger in the LP's optimum.
        idle = np.where((point[pairs] > ZERO).any(axis=1, keepdims=True), point[pairs], values[pairs])
        undecided = (upper[pairs] > 0).all(axis=1) & (idle > ZERO).any(axis=1)
        shut = pairs[np.arange(len(pairs)), idle.argmin(axis=1)][undecided]
        upper[shut] = 0.0
        changed = np.flatnonzero((lower != problem.lower) | (upper != problem.upper))
        relaxation.solver.set_bounds(changed, lower[changed], upper[changed])
        try:
            values = relaxation.solve()
        finally:
            relaxation.solver.set_bounds(changed, problem.lower[changed], problem.upper[changed])
        if not (upper[problem.pairs[clashing(problem, values)]] > 0).all(axis=1).any():
            return values


def spliced(problem: Problem, one: Floats, other: Floats) -> Floats:
    """Takes the cheaper of two points in each stretch of time. Stretches meet where the points agree."""
    rows, differs = problem.rows, np.abs(one - other) > 1e-9
    if (differs & problem.is_shared).any():
        return min(one, other, key=problem.objective)
    row, step = rows.row[differs[rows.column]], problem.step[rows.column[differs[rows.column]]]
    starts = np.flatnonzero(np.diff(row, prepend=-1))
    joined = np.zeros(problem.steps + 1)
    np.add.at(joined, np.minimum.reduceat(step, starts) + 1, 1)
    np.add.at(joined, np.maximum.reduceat(step, starts) + 1, -1)
    stretch = np.cumsum(np.cumsum(joined) == 0)[problem.step]
    saving = np.bincount(stretch, problem.cost * (one - other))
    return np.where(saving[stretch] > ZERO, other, one)
