"""A piecewise constant series on steps of any length, and its resampling to other steps."""

from dataclasses import dataclass, replace

import numpy as np

from inputs.axis import Flags, Floats, Ints
from inputs.series.clocks import DAY, HOUR


def commonest(numbers: Ints) -> int:
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The first position of each run of true flags, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Steps:
    """In order and without overlap, in UTC seconds. A gap is NaN, or time that no step covers."""

    starts: Ints
    ends: Ints
    values: Floats

    @staticmethod
    def between(edges: Ints, values: Floats) -> "Steps":
        return Steps(edges[:-1], edges[1:], values)

    @property
    def first(self) -> int:
        return int(self.starts[0])

    @property
    def last(self) -> int:
        return int(self.ends[-1])

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts

    @property
    def holds_a_year(self) -> bool:
        return self.last - self.first >= 365 * DAY - HOUR

    def with_values(self, values: Floats) -> "Steps":
        return replace(self, values=values)

    def only(self, which: Flags | Ints) -> "Steps":
        return Steps(self.starts[which], self.ends[which], self.values[which])

    def at(self, moments: Ints) -> Floats:
        index = np.searchsorted(self.starts, moments, side="right") - 1
        return np.where((index >= 0) & (moments < self.ends[index]), self.values[index], np.nan)

    def edges_within(self, first: int, last: int) -> Ints:
        parts = (
            edges[np.searchsorted(edges, first, side="right") : np.searchsorted(edges, last)]
            for edges in (self.starts, self.ends)
        )
        return merged(np.array([first, last]), *parts)

    def means(self, edges: Ints) -> Floats:
        """The mean between each edge and the next; NaN where any of that time is a gap."""
        cuts = merged(edges, self.edges_within(edges[0], edges[-1]))
        step = np.searchsorted(edges, cuts[:-1], side="right") - 1
        # Weighted means, not differences of a cumulative sum, so that upsampling repeats a value exactly.
        weighted = self.at(cuts[:-1]) * (np.diff(cuts) / np.diff(edges)[step])
        return np.add.reduceat(weighted, np.searchsorted(cuts, edges[:-1]))


def merged(*sorted_moments: Ints) -> Ints:
    moments = np.sort(np.concatenate(sorted_moments), kind="stable")
    distinct: Ints = moments[np.append(True, np.diff(moments) > 0)]
    return distinct


def chained(parts: list[Steps]) -> Steps:
    starts, ends = (
        np.concatenate([part.starts for part in parts]),
        np.concatenate([part.ends for part in parts]),
    )
    return Steps(starts, ends, np.concatenate([part.values for part in parts]))
