"""The relaxed present cost over all sizes, known through the planes that each solve lays under it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.valuation import Valuation
from inputs.axis import Floats
from sizing.search.master import Master
from sizing.search.region import Affine, Region

MOST_SOLVES = 150
"""In one descent. Its bound is true wherever it stops."""
LEVEL = 0.5
"""The share of the way down to the bound that a step aims for."""
REACH = 2.0
"""From a good start, a step first aims to gain at most so many gaps: short steps solve faster."""
SPECK = 0.05
"""A size within this share of its yardstick from an end of its range is also tried at that end."""
PENALTY_RAISES = 3
"""How often the penalty on shortfalls may rise while the best sizes still fall short."""
NEARLY_ZERO = 1e-6
"""At a size of zero the duals are arbitrary, so the slope is taken this share of the range above it."""


def gap_scale(cost: float, capital: float, operating: float, least_share: float = 0.01) -> float:
    """What a search's gap is a share of: the cost, or a small share of its parts where they nearly cancel."""
    return max(abs(cost), (abs(capital) + abs(operating)) * least_share, 1e-9)


@dataclass(frozen=True)
class Sample:
    """One solve of the relaxation."""

    sizes: Floats
    limits: Floats
    operating: float
    slopes: Floats
    limit_slopes: Floats
    is_short: bool
    """It pays the penalty on a shortfall, so these sizes cannot operate or miss a limit."""
    totals: Floats
    """Of each quota, in the first of the years."""

    def plane(self, limits: Floats) -> Affine | None:
        """Below the operating cost at any sizes, under these limits; None if it says nothing there."""
        binding = self.limit_slopes != 0
        if np.isinf(limits[binding]).any():
            return None
        moved = float(self.limit_slopes[binding] @ (limits[binding] - self.limits[binding]))
        return Affine.through(self.sizes, self.operating + moved, self.slopes)


@dataclass(frozen=True)
class Lowest:
    """The best sizes found in a region, and a cost that none there can beat."""

    sizes: Floats
    cost: float
    bound: float
    is_short: bool


class Landscape:
    """`rough` is a quick stand-in that only suggests where to start. `solved` is told of every solve."""

    def __init__(
        self,
        capital: Affine,
        years: Sequence[tuple[float, Valuation]],
        rough: "Landscape | None",
        solved: Callable[[], None],
        is_ratio: bool = False,
    ) -> None:
        self._is_ratio = is_ratio
        self.capital, self.years, self.rough, self.solved = capital, years, rough, solved
        self.samples: list[Sample] = []
        self._stale, self._raises = 0, 0

    def _fresh(self, limits: Floats) -> list[Sample]:
        return [each for each in self.samples[self._stale :] if np.array_equal(each.limits, limits)]

    def sample(self, sizes: Floats, region: Region) -> Sample:
        for known in self._fresh(region.limits):
            if np.allclose(known.sizes, sizes, rtol=1e-10, atol=0.0):
                return known
        inside = np.where(sizes > 0, sizes, NEARLY_ZERO * region.yardstick(sizes))
        planes = [(weight, year.at(np.append(inside, region.limits))) for weight, year in self.years]
        slopes, limit_slopes = np.split(
            np.sum([w * plane.slopes for w, plane in planes], axis=0), [len(sizes)]
        )
        operating = sum(weight * plane.value for weight, plane in planes) + float(slopes @ (sizes - inside))
        limit_slopes = np.where(np.isinf(region.limits), 0.0, limit_slopes)
        is_short = any(plane.is_short for _, plane in planes)
        totals = self.years[0][1].quota_totals()
        self.samples.append(Sample(sizes, region.limits, operating, slopes, limit_slopes, is_short, totals))
        self.solved()
        return self.samples[-1]

    def cost(self, sample: Sample) -> float:
        return self.capital.at(sample.sizes) + sample.operating

    def scale(self, sample: Sample) -> float:
        parts = self.cost(sample), self.capital.at(sample.sizes), sample.operating
        return gap_scale(*parts, least_share=0.1) if self._is_ratio else gap_scale(*parts)

    def planes(self, limits: Floats) -> list[Affine]:
        return [plane for each in self.samples if (plane := each.plane(limits))]

    def floor(self, designs: Floats, limits: Floats) -> Floats:
        """What the planes so far prove each row of sizes to cost at least."""
        highest: Floats = np.full(len(designs), -np.inf)
        for plane in self.planes(limits):
            highest = np.maximum(highest, plane.constant + designs @ plane.per_unit)
        return highest + self.capital.over(designs)

    def lowest(self, region: Region, gap: float, start: Floats | None = None) -> Lowest | None:
        """Minimises the cost to within a share `gap`. None if the region holds no sizes."""
        if start is None and self.rough and (guess := self.rough.lowest(region, 4 * gap)):
            start = guess.sizes
        if start is None:
            start = region.nearest((region.low + region.high) / 2)
        found = self.descend(region, gap, start)
        while found and found.is_short and self._raise_penalty():
            found = self.descend(region, gap, found.sizes)
        return found

    def _raise_penalty(self) -> bool:
        if self._raises == PENALTY_RAISES:
            return False
        self._stale, self._raises = len(self.samples), self._raises + 1
        for _, year in self.years:
            year.raise_penalty(20.0)
        return True

    def descend(
        self, region: Region, gap: float, start: Floats, tilt: Floats | float = 0.0, solves: int = MOST_SOLVES
    ) -> Lowest | None:
        """Minimises the cost plus `tilt` times the sizes, at the present penalty on shortfalls.

        The level method: go to the nearest sizes that could lie a good part of the way down to the bound.
        """
        capital = replace(self.capital, per_unit=self.capital.per_unit + tilt)
        inside = start if region.holds(start) else Master(region, capital, [], 1.0).nearest(start, math.inf)
        if inside is None:
            return None
        first = self.sample(inside, region)

        def cost(sample: Sample) -> float:
            return capital.at(sample.sizes) + sample.operating

        best = min(
            [first, *(each for each in self._fresh(region.limits) if region.holds(each.sizes))], key=cost
        )
        bound, level, reach = -math.inf, LEVEL, REACH * gap if self.rough else math.inf
        for _ in range(solves):
            scale = self.scale(best)
            master = Master(region, capital, self.planes(region.limits), scale / 1000)
            if (lowest := master.lowest()) is None:
                break
            sizes, bound = lowest[0], max(bound, lowest[1])
            # A shortfall is a cliff, and only the very foot of it can operate.
            if (open_cost := cost(best) - bound) <= gap * scale * (1e-3 if best.is_short else 1.0):
                break
            drop = min(level * open_cost, reach * scale)
            if open_cost > gap * scale:
                nearest = master.nearest(best.sizes, cost(best) - drop)
                sizes = sizes if nearest is None else nearest
            known = len(self.samples)
            if (gain := cost(best) - cost(sample := self.sample(sizes, region))) > 0:
                best, reach = sample, reach * (2 if gain > 0.75 * drop else 1)
            elif gain < -drop and self.rough:
                reach = max(reach / 4, REACH * gap)
            level = 0.999 if gain > 0.95 * drop else LEVEL
            if len(self.samples) == known:
                break
        # The steps only creep up on the end of a range, and a speck of a part is no design.
        ends = np.where(best.sizes - region.low < region.high - best.sizes, region.low, region.high)
        snapped = np.where(np.abs(ends - best.sizes) < SPECK * region.yardstick(best.sizes), ends, best.sizes)
        if region.holds(snapped):
            best = min(self.sample(snapped, region), best, key=cost)
        return Lowest(best.sizes, cost(best), min(bound, cost(best)), best.is_short)
