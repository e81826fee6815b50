"""Turns simple rows into bounds, and works out from the data how large each variable can get."""

from dataclasses import replace

import numpy as np

from dispatch.solving.problem import InfeasibleError, Problem, Rows
from inputs.axis import Floats, Ints

ROUNDING = 1e-9
PASSES = 4
"""Enough for a ceiling to travel from a store over a converter to a grid."""


def bounds_from(singles: Rows) -> tuple[Floats, Floats]:
    """The floor and the top that each row of one entry puts on its column."""
    ends = singles.lower / singles.value, singles.upper / singles.value
    return np.minimum(*ends), np.maximum(*ends)


def narrowed(lower: Floats, upper: Floats, singles: Rows) -> tuple[Floats, Floats]:
    """Bounds that also obey rows of one entry each."""
    lower, upper = lower.copy(), upper.copy()
    floors, tops = bounds_from(singles)
    np.maximum.at(lower, singles.column, floors)
    np.minimum.at(upper, singles.column, tops)
    return lower, upper


def folded(problem: Problem) -> Problem:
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
        # A chain of levels that fix one another is left to the solver.
        if (np.diff(rows.start) < 2).sum() < 0.001 * len(rows) and np.diff(rows.start).all():
            break
    can_clash = (upper[problem.pairs] > 0).all(axis=1)
    return replace(problem, rows=rows, lower=lower, upper=upper, pairs=problem.pairs[can_clash])


def _rival_entries(rows: Rows, pairs: Ints, columns: int) -> tuple[Ints, Ints]:
    """Pairs of entries in one row whose columns exclude each other, in both orders."""
    codes = np.unique(np.concatenate([pairs @ [columns, 1], pairs @ [1, columns]]))
    is_member = np.zeros(columns, dtype=bool)
    is_member[pairs] = True
    members = np.flatnonzero(is_member[rows.column])
    own, rival = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for apart in range(1, len(members)):
        one, other = members[:-apart], members[apart:]
        together = rows.row[one] == rows.row[other]
        if not together.any():
            break
        one, other = one[together], other[together]
        code = rows.column[one] * columns + rows.column[other]
        clash = codes[np.minimum(np.searchsorted(codes, code), len(codes) - 1)] == code
        own += [one[clash], other[clash]]
        rival += [other[clash], one[clash]]
    return np.concatenate(own), np.concatenate(rival)


def ceilings(problem: Problem) -> Floats:
    """What no column exceeds at any feasible point. While one of a pair flows, the other does not."""
    lower, most, rows = problem.lower, problem.upper.copy(), problem.rows
    # Rows that sum over a long period say little about one step.
    is_short = np.diff(rows.start) <= 64
    holds_open_column = rows.total(np.isinf(most[rows.column]) & (rows.value > 0)) > 0
    rows = rows.take(is_short & ((rows.lower == rows.upper) | holds_open_column))
    own, rival = _rival_entries(rows, problem.pairs, problem.columns)
    for _ in range(PASSES):
        before = most.copy()
        for value, limit in ((rows.value, rows.upper), (-rows.value, -rows.lower)):
            least = value * np.where(value > 0, lower[rows.column], most[rows.column])
            is_open = np.isinf(least)
            least[is_open] = 0.0
            room = (limit - rows.total(least))[rows.row] + least
            room += np.bincount(own, least[rival], len(least))
            open_others = rows.total(is_open)[rows.row] - np.bincount(own, is_open[rival], len(least))
            usable = np.flatnonzero((value > 0) & (open_others == 0))
            column = rows.column[usable]
            np.minimum.at(most, column, np.maximum(room[usable] / value[usable], lower[column]))
        if np.array_equal(np.isinf(before), np.isinf(most)):
            break
    return np.where(problem.is_binary, problem.upper, most)
