"""A vectorised parametric simplex: the optima of thousands of tiny LPs against their first column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from inputs.axis import Flags, Floats, Ints

TINY = 1e-9
DOMINANT_COST = 1e6
"""A cost that outweighs all others."""
PIVOTS_A_COLUMN = 8


class StalledError(Exception):
    """The simplex method cycles."""


@dataclass
class _ArrayBatch:
    """Arrays that share their first axis."""

    def take(self, chosen: Flags | Ints) -> Self:
        numbers = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return type(self)(*(getattr(self, each.name).take(numbers, axis=0) for each in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


@dataclass
class Segments(_ArrayBatch):
    """The pieces of convex piecewise-linear curves. A feasible LP's curve ends with one of zero length."""

    curve: Ints
    start: Floats
    length: Floats
    cost: Floats
    """At the start."""
    slope: Floats


@dataclass
class _Tableaus(_ArrayBatch):
    number: Ints
    table: Floats
    """The basic variables, then the cost, then the first column, in terms of the nonbasic variables."""
    value: Floats
    lower: Floats
    upper: Floats
    basic_lower: Floats
    basic_upper: Floats

    def at(self) -> Floats:
        result: Floats = np.einsum("brc,bc->br", self.table, self.value)
        return result

    def can_raise(self, rate: Floats) -> Flags:
        return ((rate > TINY) & (self.value < self.upper)) | ((rate < -TINY) & (self.value > self.lower))

    def pivot(self, each: Ints, row: Ints, column: Ints, leaves_at_upper: Flags) -> None:
        own, table = np.arange(len(each)), self.table.take(each, axis=0)
        element, entering = table[own, row, column], table[own, :, column]
        solved = table[own, row] / -element[:, None]
        solved[own, column] = 1 / element
        table[own, :, column] = 0.0
        table += np.einsum("br,bc->brc", entering, solved)
        table[own, row] = solved
        self.table[each] = table
        for bound, basic in ((self.lower, self.basic_lower), (self.upper, self.basic_upper)):
            bound[each, column], basic[each, row] = basic[each, row], bound[each, column]
        self.value[each, column] = np.where(
            leaves_at_upper, self.upper[each, column], self.lower[each, column]
        )


def _leftmost(lps: _Tableaus) -> _Tableaus:
    """The dual simplex method, to the least first column and then the least cost. Drops infeasible LPs."""
    solved = []
    for _ in range(PIVOTS_A_COLUMN * sum(lps.table.shape[1:])):
        basic, each = lps.at()[:, :-2], np.arange(len(lps.number))
        excess = np.maximum(lps.basic_lower - basic, basic - lps.basic_upper)
        row = excess.argmax(axis=1)
        is_over, is_open = basic[each, row] > lps.basic_upper[each, row], excess[each, row] > 100 * TINY
        solved.append(lps.take(~is_open))
        rate = lps.table[each, row] * np.where(is_over, -1.0, 1.0)[:, None]
        reduced = lps.table[:, -2] + DOMINANT_COST * lps.table[:, -1]
        ratio = np.where(lps.can_raise(rate), np.abs(reduced / rate), np.inf)
        column = ratio.argmin(axis=1)
        is_open &= np.isfinite(ratio[each, column])
        if not is_open.any():
            return _Tableaus.joined(solved)
        lps = lps.take(is_open)
        lps.pivot(np.arange(len(lps.number)), row[is_open], column[is_open], is_over[is_open])
    raise StalledError


def _rightwards(lps: _Tableaus) -> Segments:
    """The primal simplex method, always along the edge that raises the first column most cheaply."""
    found, last_slope = [], np.full(len(lps.number), np.nan)
    for _ in range(PIVOTS_A_COLUMN * sum(lps.table.shape[1:])):
        at, each = lps.at(), np.arange(len(lps.number))
        slopes = np.where(lps.can_raise(lps.table[:, -1]), lps.table[:, -2] / lps.table[:, -1], np.inf)
        column = slopes.argmin(axis=1)
        slope, rates = slopes[each, column], lps.table[each, :, column]
        is_rising, goes_on = rates[:, -1] > 0, np.isfinite(slope)
        rate = rates[:, :-2] * np.where(is_rising, 1.0, -1.0)[:, None]
        ratios = (np.where(rate > 0, lps.basic_upper, lps.basic_lower) - at[:, :-2]) / rate
        ratios = np.where(np.abs(rate) > TINY, np.maximum(ratios, 0.0), np.inf)
        row, lower, upper = ratios.argmin(axis=1), lps.lower[each, column], lps.upper[each, column]
        least_ratio = ratios[each, row]
        is_new = ~(np.abs(slope - last_slope) < TINY) & (~goes_on | (least_ratio > TINY))
        corners = Segments(
            lps.number, at[:, -1], np.zeros(len(each)), at[:, -2], np.where(goes_on, slope, 0.0)
        )
        found.append(corners.take(is_new))
        if not goes_on.any():
            segments = Segments.joined(found)
            segments = segments.take(np.argsort(segments.curve, kind="stable"))
            segments.length[:-1] = np.maximum(np.diff(segments.start), 0.0) * (np.diff(segments.curve) == 0)
            return segments
        flips = np.flatnonzero(goes_on & (upper - lower <= least_ratio))
        lps.value[flips, column[flips]] = np.where(is_rising, upper, lower)[flips]
        turns = np.flatnonzero(goes_on & (upper - lower > least_ratio))
        lps.pivot(turns, row[turns], column[turns], rate[turns, row[turns]] > 0)
        lps, last_slope = lps.take(goes_on), np.where(is_new, slope, last_slope)[goes_on]
    raise StalledError


def cost_curves(
    cost: Floats, lower: Floats, upper: Floats, matrix: Floats, row_lower: Floats, row_upper: Floats
) -> Segments:
    """Each LP's least cost against its first column. The first axis counts the LPs; bounds are finite."""
    first = np.zeros_like(cost)
    first[:, 0] = 1.0
    table = np.concatenate([matrix, cost[:, None], first[:, None]], axis=1)
    value = np.where(cost + DOMINANT_COST * first >= 0, lower, upper)
    lps = _Tableaus(np.arange(len(cost)), table, value, lower, np.maximum(lower, upper), row_lower, row_upper)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _rightwards(_leftmost(lps.take((lower - upper).max(axis=1) <= 100 * TINY)))
