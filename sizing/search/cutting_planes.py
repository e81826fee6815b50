"""The cutting-plane model: a lower bound on the relaxed whole-life cost as a function of the sizes.

Each solve of one year (the Benders subproblem) adds a cut, and the master problem minimises over the cuts.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from economics.lifetime.cuts import CutGenerator, YearPoint
from economics.lifetime.master import Master, MasterOptions, MasterSolution, TreeNode
from economics.lifetime.optimiser import MOST_ROUNDS, Optimiser, OptimiserResult
from economics.lifetime.problem import SizeFunction
from inputs.axis import Floats
from sizing.search.region import Region

SNAP_SHARE = 0.05
"""A size this near an end of its range, as a share of its `Region.scale`, is also tried at that end."""
SHARE_OF_CAPEX = 1.5
"""With the default gap, the denominator of the relative gap is capped at this multiple of the capex."""
_SLOPE_STEP = 1e-4
_MASTERS_KEPT = 4


def gap_scale(cost: float, capital: float, operating: float, least_share: float = 0.01) -> float:
    """The denominator of the relative gap: the cost, or a share of its terms where they nearly cancel."""
    return max(abs(cost), (abs(capital) + abs(operating)) * least_share, 1e-9)


@dataclass(frozen=True)
class Convergence:
    """When a minimisation may stop. The cost plus `offset` is the site's present cost."""

    gap: float
    offset: float = 0.0
    is_ratio: bool = False
    minds_capex: bool = False
    """Whether the cap of `SHARE_OF_CAPEX` applies."""
    close_enough: float = 0.0
    """An absolute gap of this share of capex is accepted too."""


@dataclass(frozen=True)
class Callbacks:
    """Called after each solve, with each best design and its cost and bound, and to ask whether to stop."""

    on_solve: Callable[[], None]
    on_incumbent: Callable[[Floats, float, float], None]
    should_stop: Callable[[], bool]


@dataclass(frozen=True)
class SampledDesign:
    """A design of which some years have been solved."""

    sizes: Floats
    limits: Floats
    is_short: bool
    """Whether the solve paid the shortfall penalty, so that these sizes cannot operate or miss a limit."""
    totals: Floats
    """The yearly total of each quota."""
    solution: MasterSolution


@dataclass(frozen=True)
class Minimum:
    """The best sizes found in a region, their cost, and a lower bound on the cost in that region."""

    sizes: Floats
    cost: float
    bound: float
    is_short: bool


class CuttingPlaneModel:
    """The cuts so far, the designs at which they were made, and the master problems over them."""

    def __init__(self, subproblem: CutGenerator, convergence: Convergence, callbacks: Callbacks) -> None:
        self.subproblem, self.problem, self.convergence, self.callbacks = (
            subproblem,
            subproblem.problem,
            convergence,
            callbacks,
        )
        self.samples: list[SampledDesign] = []
        self._optimisers: dict[str, Optimiser] = {}
        self._last_solution: MasterSolution | None = None
        self._lowered = np.zeros(0)
        self._stale = 0
        self._solutions: dict[tuple[bytes, bytes], tuple[int, MasterSolution]] = {}

    @cached_property
    def coarse(self) -> "CuttingPlaneModel | None":
        """The same model over a sample of days; None unless that is much quicker."""
        quick = self.subproblem.coarse()
        return CuttingPlaneModel(quick, self.convergence, self.callbacks) if quick else None

    def optimiser(
        self,
        limits: Floats,
        start: Floats,
        constraints: Sequence[SizeFunction] = (),
        extra_slopes: Floats | float = 0.0,
        like: Sequence[YearPoint] = (),
    ) -> Optimiser:
        options = MasterOptions(limits, constraints, extra_slopes)
        with np.printoptions(floatmode="unique"):
            key = repr(options)
        if (found := self._optimisers.pop(key, None)) is None:
            found = Optimiser(self.subproblem, options, start, like)
            found.should_stop = self.callbacks.should_stop
        self._optimisers = dict([*self._optimisers.items(), (key, found)][-_MASTERS_KEPT:])
        found.master.lower_cuts(
            np.append(self._lowered, np.zeros(len(self.subproblem.cuts) - len(self._lowered)))
        )
        return found

    def _scale(self, master: Master, found: MasterSolution) -> float:
        cost = found.cost + self.convergence.offset - float(np.sum(master.options.extra_slopes * found.sizes))
        operating = float(found.optimum.of(master.operating)[0])
        return gap_scale(cost, cost - operating, operating, 0.1 if self.convergence.is_ratio else 0.01)

    def _tolerance(self, master: Master, found: MasterSolution, gap: float) -> float:
        scale, capex = self._scale(master, found), float(found.optimum.of(master.capex)[0])
        is_capped = self.convergence.minds_capex and capex > 1e-6 * scale
        scale = min(scale, max(SHARE_OF_CAPEX * capex, scale / 20)) if is_capped else scale
        if self.convergence.close_enough:
            scale = max(scale, self.convergence.close_enough * capex / self.convergence.gap)
        return gap * scale

    def scale(self, sample: SampledDesign) -> float:
        return self._scale(
            self.optimiser(sample.limits, sample.sizes).master, self._solution(sample.sizes, sample.limits)
        )

    def tolerance(self, sizes: Floats, limits: Floats) -> float:
        return self._tolerance(
            self.optimiser(limits, sizes).master, self._solution(sizes, limits), self.convergence.gap
        )

    def _solution(self, sizes: Floats, limits: Floats) -> MasterSolution:
        key, cuts = (sizes.tobytes(), limits.tobytes()), len(self.subproblem.cuts)
        if key not in self._solutions or self._solutions[key][0] != cuts:
            found = self.optimiser(limits, sizes).at(sizes, self._last_solution)
            assert found is not None
            self._solutions[key] = len(self.subproblem.cuts), found
        return self._solutions[key][1]

    def lower_bound(self, sizes: Floats, limits: Floats) -> float:
        """The lower bound that the cuts so far give for the cost of a design."""
        return self._solution(sizes, limits).cost

    def cost(self, sample: SampledDesign) -> float:
        return self.lower_bound(sample.sizes, sample.limits)

    def slope(self, sample: SampledDesign, number: int, region: Region, upward: bool) -> float:
        """The slope of the cost along one size, with the years of the replacements fixed."""
        optimiser, here = (
            self.optimiser(sample.limits, sample.sizes),
            self._solution(sample.sizes, sample.limits),
        )
        step = _SLOPE_STEP * region.scale(sample.sizes) * (np.arange(len(sample.sizes)) == number)
        there = optimiser.master.lowest(here.node.at(sample.sizes + (step := step if upward else -step)))
        return math.nan if there is None else (there.cost - here.cost) / float(step[number])

    def _known(self, sizes: Floats, limits: Floats) -> SampledDesign | None:
        fresh = (each for each in self.samples[self._stale :] if np.array_equal(each.limits, limits))
        return next((each for each in fresh if np.allclose(each.sizes, sizes, rtol=1e-10, atol=0.0)), None)

    def _note(self, optimiser: Optimiser, found: MasterSolution) -> SampledDesign:
        limits = optimiser.master.options.limits
        if (sample := self._known(found.sizes, limits)) is None:
            totals = (optimiser.near_cuts(found, 1e-9) or self.subproblem.cuts)[-1].totals
            self.samples.append(
                sample := SampledDesign(found.sizes, limits, optimiser.is_short(found), totals, found)
            )
        return sample

    def sample(self, sizes: Floats, region: Region) -> SampledDesign:
        return self.sample_each([sizes], region)[0]

    def sample_each(self, designs: Sequence[Floats], region: Region) -> list[SampledDesign]:
        """Adds cuts at each design: one round of solves over a long span, else until its cost converges."""
        limits = region.limits
        if fresh := [self._solution(sizes, limits) for sizes in designs if not self._known(sizes, limits)]:
            optimiser = self.optimiser(limits, fresh[0].sizes)
            if self.subproblem.is_long:
                fresh = optimiser.refine(fresh)
            else:
                fresh = [
                    optimiser.refine_until_converged(
                        each, self._tolerance(optimiser.master, each, self.convergence.gap)
                    )
                    for each in fresh
                ]
            for found in fresh:
                self._note(optimiser, found)
        return [sample for sizes in designs if (sample := self._known(sizes, limits))]

    def add_cuts(self, designs: Sequence[Floats], region: Region) -> None:
        """Adds cuts by solving two years of each design, whose sizes need not be allowed values."""
        if found := [self._solution(sizes, region.limits) for sizes in designs]:
            self.optimiser(region.limits, designs[0]).refine(found, 2)

    def guess(self, region: Region) -> Floats | None:
        """A start: the optimum on a sample of days, or else the region's middle. None if it is empty."""
        middle = region.nearest((region.low + region.high) / 2)
        if self.coarse is None:
            return middle
        found = self.coarse.minimise(region, 4 * self.convergence.gap, middle)
        return found.sizes if found else None

    def minimise(
        self, region: Region, gap: float, start: Floats | None = None, *, reports_progress: bool = False
    ) -> Minimum | None:
        """Minimises the cost to within a share `gap`. None if the region holds no sizes."""
        years: Sequence[YearPoint] = ()
        if start is None and (start := self.guess(region)) is None:
            return None
        if self.coarse and not self.subproblem.cuts:
            found = self.coarse._solution(start, region.limits)
            years = self.coarse.optimiser(region.limits, start).master.points(found)
        optimiser = self.optimiser(region.limits, start, region.constraints, like=years)
        if reports_progress:
            optimiser.on_incumbent = lambda best, bound: self.callbacks.on_incumbent(
                best.sizes, best.cost, bound
            )
        raises = self.subproblem.raises
        best = optimiser.lowest(
            self.box(optimiser, region),
            lambda found: self._tolerance(optimiser.master, found, gap),
            start,
            is_close=self.subproblem.is_long,
        )
        optimiser.on_incumbent = lambda best, bound: None
        if self.subproblem.raises > raises:
            self._stale = len(self.samples)
        return self._minimum(optimiser, region, best) if best else None

    def descend(
        self,
        region: Region,
        gap: float,
        start: Floats,
        extra_slopes: Floats | float = 0.0,
        rounds: int = MOST_ROUNDS,
    ) -> Minimum | None:
        """Minimises the cost plus `extra_slopes` times the sizes, at the present penalty on shortfalls."""
        optimiser = self.optimiser(region.limits, start, region.constraints, extra_slopes)
        best = optimiser.descend(
            self.box(optimiser, region),
            lambda found: self._tolerance(optimiser.master, found, gap),
            start,
            rounds,
        )
        return self._minimum(optimiser, region, best) if best else None

    @staticmethod
    def box(optimiser: Optimiser, region: Region) -> TreeNode:
        low, high = region.nearest(region.low), region.nearest(region.high)
        return replace(optimiser.master.root, low=low, high=high)

    def _minimum(self, optimiser: Optimiser, region: Region, best: OptimiserResult) -> Minimum:
        sizes, cost, is_short = best.solution.sizes, best.solution.cost, best.is_short
        self._last_solution, self._lowered, self._solutions = best.solution, optimiser.master.lowered, {}
        for found in (*best.visited, best.solution):
            self._note(optimiser, found)
        # The iterates approach the end of a range only slowly, and a tiny component is no real design. So
        # sizes near an end are also tried at that end.
        ends = region.nearest(np.where(sizes - region.low < region.high - sizes, region.low, region.high))
        snapped = np.where(np.abs(ends - sizes) < SNAP_SHARE * region.scale(sizes), ends, sizes)
        extra_cost = float(np.sum(optimiser.master.options.extra_slopes * snapped))
        if (
            (snapped != sizes).any()
            and region.holds(snapped)
            and self.lower_bound(snapped, region.limits) + extra_cost <= cost
        ):
            sample = self.sample(snapped, region)
            if self.cost(sample) + extra_cost <= (cost := optimiser.solve_again(best.solution).cost):
                sizes, cost, is_short = snapped, self.cost(sample) + extra_cost, sample.is_short
        return Minimum(sizes, cost, min(best.bound, cost), is_short)

    def narrowed(self, region: Region) -> "CuttingPlaneModel":
        """The model for a smaller box of sizes, in which the relaxation of on/off decisions is tighter."""
        inside = CuttingPlaneModel(
            self.subproblem.narrowed(region.low, region.high), self.convergence, self.callbacks
        )
        inside._last_solution, inside._lowered = self._last_solution, self._lowered
        inside.coarse = self.coarse and self.coarse.narrowed(region)
        return inside

    def last_within(self, line: Floats, is_within: Callable[[Floats], bool]) -> int:
        """The index of the last design in `line` for which `is_within` holds, by bisection.

        `line` is a `Region.line`, and the designs for which it holds must come first.
        """
        inside, outside = 0, len(line)
        while outside - inside > max(1, inside // 100):
            middle = (inside + outside) // 2
            inside, outside = (middle, outside) if is_within(line[middle]) else (inside, middle)
        return len(line) - 1 if outside == len(line) and is_within(line[-1]) else inside
