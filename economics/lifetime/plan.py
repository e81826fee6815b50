"""The whole-life model at fixed sizes: the prices of wear, and a lower bound on each year's cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dispatch.solving.program import Affine, Program
from economics.conditions import Conditions
from economics.lifetime.cuts import Cut, CutGenerator, YearPoint, distance, lower_bounds_at
from economics.lifetime.master import MasterOptions
from economics.lifetime.optimiser import Optimiser
from economics.lifetime.renewals import most_use
from inputs.axis import Floats, Ints

_MOST_NODES, _MOST_ROUNDS = 6, 25
"""Low, since a plan needs no lower bound, and local search finds a good schedule sooner than branching."""
_ROUNDS_IF_LONG = 2
_NEGLIGIBLE_WEAR = 0.02
"""A price of wear below this share of the rule-of-thumb price is set to zero, since the method approaches
zero only slowly.
"""


@dataclass(frozen=True)
class LifePlan:
    weights: Floats
    """By year, the after-tax present value of one unit of year-1 money spent in that year."""
    counts: Ints
    """The replacements to date, for each clock of the components with a price of wear."""
    wear_prices: Mapping[str, Floats] = field(default_factory=dict)
    uses: Mapping[str, Floats] = field(default_factory=dict)
    """By component and year: the price of an hour on or a cycle, and the planned hours on or cycles."""
    capacity_prices: Mapping[str, Floats] = field(default_factory=dict)
    loss_prices: Mapping[str, Floats] = field(default_factory=dict)
    """By component and year, the slope of the present cost in two measures of ageing.

    `capacity_prices` is per unit of usable capacity (size times health). `loss_prices` is per unit of size
    times efficiency loss, where the loss is -log(health).
    """


class LifePlanner:
    """Plans use and replacements for one design. `sizes` holds its value for each of `problem.sizes`."""

    def __init__(self, cut_generator: CutGenerator, sizes: Floats) -> None:
        self.cut_generator, self.problem, self.sizes = cut_generator, cut_generator.problem, sizes
        self._solved = 0
        self._limits = np.full(len(self.problem.quotas), np.inf)

    def plan(self, gap: float, most_use_error: float, use_factors: Mapping[str, float]) -> LifePlan:
        """A plan within `gap` of the best present value. For `use_factors`, see `MasterOptions`."""
        problem, factors = self.problem, np.array([use_factors.get(name, 1.0) for name in self.problem.worn])
        optimiser = Optimiser(
            self.cut_generator, MasterOptions(self._limits, use_factors=factors, proves=False), self.sizes
        )
        master, optimiser.most_nodes = optimiser.master, _MOST_NODES
        optimiser.most_use_error = most_use_error
        rounds = _ROUNDS_IF_LONG if self.cut_generator.is_long else _MOST_ROUNDS
        best = optimiser.descend(master.root.at(self.sizes), lambda _: gap, self.sizes, rounds)
        assert best is not None
        found, prices = best.solution, {}
        by_amount, weights = master.weights(found)
        for number, name in enumerate(problem.worn):
            if name in problem.priced and (size := problem.fixed_size(name, self.sizes)):
                own = by_amount[:, len(problem.terms) + number] / weights / factors[number]
                prices[name] = size * np.where(own > _NEGLIGIBLE_WEAR * problem.usual_wear(name), own, 0.0)
        paid, cuts = master.cut_prices(found), self.cut_generator.cuts
        slopes = dict(zip(self.cut_generator.paths, (paid @ [cut.slopes for cut in cuts]).T, strict=True))
        by_loss = dict(zip(problem.losses, (paid @ [cut.loss_slopes for cut in cuts]).T, strict=True))
        is_priced = [name in prices for name, wear in master.wear_models.items() for _ in wear.clocks]
        return LifePlan(
            weights,
            found.node.fewest[np.array(is_priced, dtype=bool)],
            prices,
            master.uses(found),
            {
                name: slopes[f"{name}.capacity"]
                for name in prices
                if problem.assets[name].ages and f"{name}.capacity" in slopes
            },
            {name: by_loss[name] for name in prices if name in by_loss},
        )

    def point(self, year: int, conditions: Conditions) -> YearPoint:
        """The subproblem's point for this design in a year, counted from 0, under these conditions."""
        problem = self.problem
        values = {size.path: value for size, value in zip(problem.sizes, self.sizes.tolist(), strict=True)}
        sizes = {name: problem.fixed_size(name, self.sizes) for name in problem.assets}
        values |= {
            f"{name}.capacity": size * conditions.health.get(name, 1.0) for name, size in sizes.items()
        }
        values |= {f"{name}.growth": factor for name, factor in conditions.demands.items()}
        wear = (conditions.wear_prices.get(name, 0.0) / (sizes[name] or 1.0) for name in problem.worn)
        return YearPoint(
            conditions.is_hourly,
            np.array([values[path] for path in self.cut_generator.paths]),
            np.array([sizes[name] for name in problem.losses]),
            -np.log(np.maximum([conditions.health.get(name, 1.0) for name in problem.losses], 0.01)),
            np.array([*(term.in_dispatch[year] for term in problem.terms), *wear]),
            self._limits,
        )

    def solved(self, years: Sequence[tuple[int, Conditions]]) -> list[YearPoint]:
        """Solves these years and returns their points. Each call must extend the list of the call before."""
        points = [self.point(*each) for each in years]
        self.cut_generator.solve(points[self._solved :])
        self._solved = len(points)
        return points

    def cut_at(self, point: YearPoint) -> Cut:
        """The cut nearest to a point; the latest, if several are as near."""
        return min(reversed(self.cut_generator.cuts), key=lambda each: distance(each.point, point))

    def relaxed_use(self, point: YearPoint, name: str) -> float:
        use = self.cut_at(point).amounts[len(self.problem.terms) + self.problem.worn.index(name)]
        return float(use) / self.problem.fixed_size(name, self.sizes)

    def efficiency_costs(self, points: Sequence[YearPoint], solved: Sequence[YearPoint]) -> Floats:
        """A table of what each solved operation would cost more at each point's efficiencies.

        It has a row for each of `points` and a column for each of `solved`.
        """
        slopes = np.array([self.cut_at(each).loss_slopes * each.loss_sizes for each in solved])
        own, theirs = (np.array([each.losses for each in some]) for some in (points, solved))
        costs: Floats = (-np.expm1(theirs - own[:, None]) * slopes).sum(axis=2)
        return costs

    def lower_bounds(self, points: Sequence[YearPoint], solved: Sequence[YearPoint]) -> Floats:
        """The cuts' lower bound on the yearly cost at each point.

        `solved` are the points at which this design was solved. Cuts that overstate there are lowered first.
        """
        cuts, count, program = self.cut_generator.cuts, len(points), Program()
        own_cuts = [self.cut_at(each) for each in solved]
        largest = np.abs([cut.amounts for cut in own_cuts]).max(axis=0) + 1e-6
        money, terms = float(largest[: len(self.problem.terms)].sum()), len(self.problem.terms)
        amounts = [program.columns(count, money, -np.inf)]
        amounts += [program.columns(count, money, -1e3 * money, 1e3 * money) for _ in range(1, terms)]
        for asset in map(self.problem.assets.__getitem__, self.problem.worn):
            amounts.append(
                program.columns(count, 1000 * asset.size, upper=most_use(self.problem, asset) * asset.size)
            )
        lower_bounds = lower_bounds_at(cuts, points) - self.cut_generator.overstatements(own_cuts)[:, None]
        for cut, own in zip(cuts, lower_bounds, strict=True):
            priced = sum(
                (price * each for price, each in zip(cut.point.prices, amounts, strict=True)), Affine.of(0.0)
            )
            holds = np.flatnonzero(np.isfinite(own))
            program.require(own[holds] - priced[holds])
        prices = np.array([point.prices for point in points]).T
        costs = sum((price * each for price, each in zip(prices, amounts, strict=True)), Affine.of(0.0))
        found = program.minimise(np.ones(count) @ costs, 1e-3 * money)
        assert found is not None
        return found.of(costs)
