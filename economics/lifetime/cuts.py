"""Generates Benders cuts by solving the relaxed year at chosen points. A cut is valid for every year."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dispatch.solving.memory import release
from dispatch.solving.program import Affine
from dispatch.solving.threads import SHORT_SPAN_STEPS, side_by_side
from dispatch.subproblem import PricedSum, Ranges, Subproblem, sample_of, with_linearised_clipping
from economics.conditions import Conditions, site_under
from economics.lifetime.problem import LifeProblem
from inputs.axis import Floats

SOLVERS = 2
"""Fixed, so that the number of cores cannot change a result."""
NEARLY_ZERO = 1e-6
"""At a size of zero the duals are arbitrary, so a size is solved at no less than this share of its upper
limit.
"""
PENALTY_RAISE = 20.0


@dataclass(frozen=True)
class YearPoint:
    """The parameters and prices at which the subproblem is solved for one year."""

    is_hourly: bool | None
    parameters: Floats
    """In the order of `CutGenerator.paths`."""
    loss_sizes: Floats
    losses: Floats
    """For each component that loses efficiency with age: its size, and its loss, which is -log(health)."""
    prices: Floats
    """The price of each of `LifeProblem.terms`, followed by the price of wear of each worn component."""
    limits: Floats
    """The yearly limit on each quota; infinite for none."""


@dataclass(frozen=True)
class Cut:
    """A linear lower bound on a year's cost at the point's prices, with `value` at the point itself."""

    point: YearPoint
    value: float
    slopes: Floats
    loss_slopes: Floats
    """The slope in each component's size times its loss. The cost is not convex in a loss, so in these
    directions the cut is only a tangent, and may overstate.
    """
    limit_slopes: Floats
    amounts: Floats
    """The solved operation's total of each priced quantity, in the order of `YearPoint.prices`."""
    is_short: bool
    """Whether the solve paid the shortfall penalty, so that these sizes cannot operate or miss a limit."""
    totals: Floats
    """The solved operation's total of each quota."""

    def constant(self, limits: Floats) -> float:
        """The cut's intercept under these limits; minus infinity if a limit that it depends on is absent."""
        point, binds = self.point, self.limit_slopes != 0
        if np.isinf(limits[binds]).any():
            return -np.inf
        moved = float(self.limit_slopes[binds] @ (limits[binds] - point.limits[binds]))
        return self.value + moved - float(self.slopes @ point.parameters)

    def rise(
        self, parameters: Sequence[Affine], loss_sizes: Sequence[Affine], lost: Sequence[Affine]
    ) -> Affine:
        """The cut's variable terms, which add to `constant`. `lost` holds each size times its loss."""
        terms = [slope * each for slope, each in zip(self.slopes, parameters, strict=True)]
        for slope, loss, size, each in zip(
            self.loss_slopes, self.point.losses, loss_sizes, lost, strict=True
        ):
            terms.append(slope * (each - loss * size))
        return sum(terms, Affine.of(0.0))

    def lower_bound(self, point: YearPoint) -> float:
        """The cut's value at another point's parameters, losses and limits, but at the cut's own prices."""
        lost = float(self.loss_slopes @ (point.loss_sizes * (point.losses - self.point.losses)))
        return self.constant(point.limits) + float(self.slopes @ point.parameters) + lost


def distance(one: YearPoint | None, other: YearPoint) -> float:
    if one is None or one.is_hourly != other.is_hourly:
        return np.inf
    own, its = (np.concatenate([each.parameters, np.exp(each.losses), each.prices]) for each in (one, other))
    return float((np.abs(own - its) / (np.abs(own) + np.abs(its) + 1e-12)).sum())


def lower_bounds_at(cuts: Sequence[Cut], points: Sequence[YearPoint]) -> Floats:
    """`Cut.lower_bound` by cut and by point, for points with the same limits.

    It is minus infinity where the cut has another matching rule than the point.
    """
    constants = np.array([cut.constant(points[0].limits) for cut in cuts])
    loss_slopes, sizes = np.array([cut.loss_slopes for cut in cuts]), np.array([p.loss_sizes for p in points])
    lower_bounds = (
        constants[:, None]
        + np.array([cut.slopes for cut in cuts]) @ np.array([p.parameters for p in points]).T
    )
    lower_bounds += loss_slopes @ (sizes * [p.losses for p in points]).T
    lower_bounds -= (loss_slopes * [cut.point.losses for cut in cuts]) @ sizes.T
    matchings = np.array([bool(p.is_hourly) for p in points])
    return np.where(
        np.array([bool(cut.point.is_hourly) for cut in cuts])[:, None] == matchings, lower_bounds, -np.inf
    )


class CutGenerator:
    """Solves subproblems and keeps their cuts.

    With `is_coarse` it solves only a sample of days. Those cuts are no bound, and only give a starting point.
    """

    def __init__(
        self, problem: LifeProblem, solved: Callable[[], None] = lambda: None, *, is_coarse: bool = False
    ) -> None:
        self.problem, self.solved, self._is_coarse = problem, solved, is_coarse
        low, high = np.array([(size.low, size.high) for size in problem.sizes]).reshape(-1, 2).T
        self.ranges: Ranges = problem.ranges(low, high)
        self.paths, self.cuts = list(self.ranges), list[Cut]()
        self._subproblems: dict[tuple[int, bool | None], Subproblem] = {}
        self._latest: dict[int, YearPoint] = {}
        self._boxed, self.raises = self.ranges, 0
        self.is_long = problem.site.axis.steps > SHORT_SPAN_STEPS and not is_coarse
        self.solvers = SOLVERS if problem.site.axis.steps > SHORT_SPAN_STEPS else 1
        self.fresh_from = 0
        """The index of the first cut that was made with the current penalty."""

    def coarse(self) -> "CutGenerator | None":
        """A generator on a sample of days; None unless that is much quicker."""
        return (
            CutGenerator(self.problem, is_coarse=True)
            if self.is_long and sample_of(self.problem.site)
            else None
        )

    def narrowed(self, low: Floats, high: Floats) -> "CutGenerator":
        """A copy for a smaller box of sizes. Its new cuts relax on/off decisions more tightly, and are valid
        only inside that box.
        """
        self.free_memory()
        boxed, inside = self.problem.ranges(low, high), copy(self)
        inside._boxed = {path: boxed.get(path, ends) for path, ends in self.ranges.items()}
        inside._subproblems, inside._latest = {}, {}
        inside.cuts, inside.fresh_from = list(self.cuts), len(self.cuts)
        return inside

    def with_capex(self, name: str, key: str, capex: float) -> "CutGenerator":
        """A generator that shares these cuts, for a problem in which one component has another capex."""
        other = copy(self)
        other.problem = replace(self.problem, site=self.problem.site.with_component(name, **{key: capex}))
        return other

    def free_memory(self) -> None:
        """Frees the solvers' memory for other work, if the span is long. Warm starts are kept."""
        if self.is_long and self._subproblems:
            for subproblem in self._subproblems.values():
                subproblem.free_memory()
            release()

    def raise_penalty(self) -> None:
        self.raises, self.fresh_from = self.raises + 1, len(self.cuts)
        for subproblem in self._subproblems.values():
            subproblem.raise_penalty(PENALTY_RAISE)

    def _subproblem(self, solver: int, is_hourly: bool | None) -> Subproblem:
        if (known := self._subproblems.get((solver, is_hourly))) is not None:
            return known
        problem, middle = self.problem, self.problem.finance.years / 2
        site = site_under(problem.site, problem.finance, Conditions({}, {}, {}, is_hourly))
        site = with_linearised_clipping(
            site,
            {name: asset.lifespan.health(middle + asset.age, 0.0) for name, asset in problem.assets.items()},
        )
        paid = (term.premium_of for term in problem.terms if term.premium_of)
        site = site.with_signals({f"{name}.premium": np.full(site.axis.steps, face) for name, face in paid})
        # A unit's hours on are modelled only if they have a price, so each gets a negligible one.
        counted = [
            name for name in problem.worn if name in problem.priced or not problem.assets[name].wear_cost
        ]
        site = replace(site, wear_prices=dict.fromkeys(counted, 1e-12))
        amounts = [
            *(term.amount for term in problem.terms),
            *(PricedSum(use_of=name) for name in problem.worn),
        ]
        site = (self._is_coarse and sample_of(site)) or site
        subproblem = Subproblem(site, self._boxed, problem.losses, amounts, problem.quotas)
        subproblem.raise_penalty(PENALTY_RAISE**self.raises)
        self._subproblems[solver, is_hourly] = subproblem
        return subproblem

    def _cut(self, solver: int, point: YearPoint) -> Cut:
        ranges = np.array(list(self._boxed.values())).reshape(-1, 2)
        inside = np.clip(point.parameters, np.maximum(ranges[:, 0], NEARLY_ZERO * ranges[:, 1]), ranges[:, 1])
        sizes = dict(zip(self.paths, inside.tolist(), strict=True))
        loss_sizes = np.array(
            [sizes.get(f"{name}.size", self.problem.assets[name].size) for name in self.problem.losses]
        )
        subproblem = self._subproblem(solver, point.is_hourly)
        found = subproblem.at(np.append(inside, point.limits), point.losses, point.prices)
        slopes, limit_slopes = np.split(found.slopes, [len(inside)])
        limit_slopes = np.where(np.isinf(point.limits), 0.0, limit_slopes)
        at, loss_slopes = (
            replace(point, parameters=inside, loss_sizes=loss_sizes),
            found.blend_slopes / loss_sizes,
        )
        return Cut(
            at,
            found.value,
            slopes,
            loss_slopes,
            limit_slopes,
            found.amounts,
            found.is_short,
            subproblem.quota_totals(),
        )

    def _queues(self, points: Sequence[YearPoint]) -> list[list[YearPoint]]:
        """Shares the points among the solvers, ordered by nearest neighbour so that warm starts are fast."""
        queues, left = [list[YearPoint]() for _ in range(self.solvers)], list(points)
        while left:
            fewest = min(map(len, queues))
            _, solver, place = min(
                (distance(self._latest.get(solver), point), solver, place)
                for solver, queue in enumerate(queues)
                if len(queue) == fewest
                for place, point in enumerate(left)
            )
            self._latest[solver] = left.pop(place)
            queues[solver].append(self._latest[solver])
        return queues

    def solve(self, points: Sequence[YearPoint]) -> None:
        def work(solver: int, queue: list[YearPoint]) -> list[Cut]:
            cuts = []
            for point in queue:
                cuts.append(self._cut(solver, point))
                self.solved()
            return cuts

        queues = self._queues(points) if self.solvers > 1 else [list(points)]
        calls = [partial(work, solver, queue) for solver, queue in enumerate(queues) if queue]
        for cuts in side_by_side(calls, self.problem.site.axis.steps):
            self.cuts += cuts

    def overstatements(self, near: Sequence[Cut]) -> Floats:
        """The most by which each cut exceeds the true cost at any of the solved points in `near`.

        A cut can overstate only through its `loss_slopes`, since the cost is not convex in a loss of
        efficiency.
        """
        near = [each for each in near if np.array_equal(each.point.limits, near[-1].point.limits)]
        if not self.problem.losses or not near:
            return np.zeros(len(self.cuts))
        costs = (
            np.array([cut.point.prices for cut in self.cuts]) @ np.array([each.amounts for each in near]).T
        )
        over: Floats = (lower_bounds_at(self.cuts, [each.point for each in near]) - costs).max(
            axis=1, initial=0.0
        )
        return over
