"""Presolve: turns rows of one entry into bounds, and finds the upper bounds that the rows imply."""

from dataclasses import replace

import numpy as np

from dispatch.solving.problem import InfeasibleError, Problem, Rows
from inputs.axis import Flags, Floats, Ints

ROUNDING = 1e-9
PASSES = 4
"""Enough to propagate a bound from a store through a converter to a grid."""
LONGEST_SUM = 64
"""A row over many steps with more entries than this says little about one step, so it is not used."""


def bounds_from(singles: Rows) -> tuple[Floats, Floats]:
    """The lower and the upper bound that each row of one entry puts on its column."""
    ends = singles.lower / singles.value, singles.upper / singles.value
    return np.minimum(*ends), np.maximum(*ends)


def narrowed(lower: Floats, upper: Floats, singles: Rows) -> tuple[Floats, Floats]:
    """Bounds that also obey rows of one entry each."""
    lower, upper = lower.copy(), upper.copy()
    floors, tops = bounds_from(singles)
    np.maximum.at(lower, singles.column, floors)
    np.minimum.at(upper, singles.column, tops)
    return lower, upper


def presolved(problem: Problem) -> Problem:
    """The same problem without fixed columns in its rows, and without rows of fewer than two entries."""
    rows, lower, upper = problem.rows, problem.lower, problem.upper
    while True:
        counts = np.diff(rows.start)
        is_empty = counts == 0
        if (rows.lower[is_empty] > ROUNDING).any() or (rows.upper[is_empty] < -ROUNDING).any():
            raise InfeasibleError
        lower, upper = narrowed(lower, upper, rows.take(counts == 1))
        lower = np.where(problem.is_binary, np.ceil(lower - ROUNDING), lower)
        upper = np.where(problem.is_binary, np.floor(upper + ROUNDING), upper)
        if (lower - upper > ROUNDING * np.maximum(1.0, np.abs(lower))).any():
            raise InfeasibleError
        upper, rows = np.maximum(lower, upper), rows.take(counts > 1)
        is_fixed = (lower == upper)[rows.column]
        if not is_fixed.any():
            break
        rows = rows.holding(is_fixed, lower)
        # Levels that fix one another would take one pass for each step, so those are left to the solver.
        if (np.diff(rows.start) < 2).sum() < 0.001 * len(rows) and np.diff(rows.start).all():
            break
    can_clash = (upper[problem.pairs] > 0).all(axis=1)
    return replace(problem, rows=rows, lower=lower, upper=upper, pairs=problem.pairs[can_clash])


def _exclusive_entries(rows: Rows, pairs: Ints, columns: int) -> tuple[Ints, Ints]:
    """Pairs of entries in one row whose columns exclude each other, in both orders."""
    codes = np.unique(np.concatenate([pairs @ [columns, 1], pairs @ [1, columns]]))
    is_member = np.zeros(columns, dtype=bool)
    is_member[pairs] = True
    members = np.flatnonzero(is_member[rows.column])
    own, partner = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for apart in range(1, len(members)):
        one, other = members[:-apart], members[apart:]
        together = rows.row[one] == rows.row[other]
        if not together.any():
            break
        one, other = one[together], other[together]
        code = rows.column[one] * columns + rows.column[other]
        clash = codes[np.minimum(np.searchsorted(codes, code), len(codes) - 1)] == code
        own += [one[clash], other[clash]]
        partner += [other[clash], one[clash]]
    return np.concatenate(own), np.concatenate(partner)


def _is_short(problem: Problem) -> Flags:
    """The rows with few entries, and those within one step, such as the balance of a bus with many loads."""
    rows = problem.rows
    is_short = np.diff(rows.start) <= LONGEST_SUM
    if not is_short.all():
        step = problem.step[rows.column]
        is_short |= rows.total(step != step[rows.start[rows.row]]) == 0
    return is_short


def implied_upper_bounds(problem: Problem) -> Floats:
    """An upper bound on each column, from the rows and from the fact that a pair never flows at once."""
    lower, implied_upper, rows = problem.lower, problem.upper.copy(), problem.rows
    is_short = _is_short(problem)
    has_unbounded_column = rows.total(np.isinf(implied_upper[rows.column]) & (rows.value > 0)) > 0
    rows = rows.take(is_short & ((rows.lower == rows.upper) | has_unbounded_column))
    own, partner = _exclusive_entries(rows, problem.pairs, problem.columns)
    for _ in range(PASSES):
        before = implied_upper.copy()
        for value, limit in ((rows.value, rows.upper), (-rows.value, -rows.lower)):
            least = value * np.where(value > 0, lower[rows.column], implied_upper[rows.column])
            is_infinite = np.isinf(least)
            least[is_infinite] = 0.0
            room = (limit - rows.total(least))[rows.row] + least
            room += np.bincount(own, least[partner], len(least))
            infinite_others = rows.total(is_infinite)[rows.row] - np.bincount(
                own, is_infinite[partner], len(least)
            )
            usable = np.flatnonzero((value > 0) & (infinite_others == 0))
            column = rows.column[usable]
            np.minimum.at(implied_upper, column, np.maximum(room[usable] / value[usable], lower[column]))
        if np.array_equal(np.isinf(before), np.isinf(implied_upper)):
            break
    return np.where(problem.is_binary, problem.upper, implied_upper)


def with_bounded_pairs(problem: Problem, implied_upper: Floats) -> Problem:
    """With implied bounds on the pairs. Without them, a relaxation could buy and sell at once without end."""
    upper, members = problem.upper.copy(), problem.pairs.ravel()
    upper[members] = np.where(np.isinf(upper[members]), implied_upper[members], upper[members])
    return replace(problem, upper=upper)
