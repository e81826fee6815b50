"""The whole-life problem: the sizes to choose, the objective, and the terms of each year's cost."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dispatch.result import Category
from dispatch.subproblem import PricedSum, Quota, Ranges
from dispatch.technologies.base.technology import Role
from economics.baseline import assets_of
from economics.conditions import Conditions, market_conditions, priced_wear
from economics.ledger import LedgerRow
from economics.lines import KINDS, CashCategory
from economics.timeline import Timeline, premium_index, price_index
from inputs.axis import Floats
from inputs.messages import Message
from inputs.schema.components.families import Store
from inputs.schema.components.money import Asset, Purchase
from inputs.schema.fields import Sized
from inputs.schema.sections.finance import Finance
from inputs.site import Site

MOST_HOURS = 8784.0
MOST_STEPS_WITH_OWN_CUTS = 400


@dataclass(frozen=True)
class Size:
    """A size or a battery's power that is being chosen."""

    path: str
    low: float
    high: float
    options: tuple[float, ...] | None = None
    """The allowed values in ascending order; None for a continuous size."""


def size_scales(sizes: Floats, ranges: Floats) -> Floats:
    """The scale for a change in each size: the size itself, but at least a tenth of its range."""
    return np.clip(sizes, ranges / 10, ranges)


@dataclass(frozen=True)
class SizeFunction:
    """A function of the sizes: a constant, a linear term, and a fixed term for each size above zero."""

    constant: float
    per_unit: Floats
    when_built: Floats
    when_any: float = 0.0
    builders: tuple[int, ...] = ()
    """`when_any` is added once, if any of these sizes is above zero."""

    @staticmethod
    def through(sizes: Floats, value: float, slopes: Floats) -> "SizeFunction":
        return SizeFunction(value - float(slopes @ sizes), slopes, np.zeros(len(sizes)))

    def at(self, sizes: Floats) -> float:
        once = self.when_any * any(sizes[number] > 0 for number in self.builders)
        return float(self.constant + sizes @ self.per_unit + (sizes > 0) @ self.when_built + once)

    def times(self, factor: float, plus: float = 0.0) -> "SizeFunction":
        terms = self.constant * factor + plus, self.per_unit * factor, self.when_built * factor
        return SizeFunction(*terms, self.when_any * factor, self.builders)


@dataclass(frozen=True)
class Objective:
    """Which cash flows the objective includes. By default it is the site's present cost, after tax."""

    counts: Callable[[str, CashCategory], bool] = lambda component, category: True
    of_roles: Mapping[Role, float] = field(default_factory=dict)
    of_lines: Mapping[Category, float] = field(default_factory=dict)
    """Extra prices on a kWh or kg, by role or by category of line, which rise with inflation."""
    flat_prices: Mapping[Role, float] = field(default_factory=dict)
    """Extra prices by role that stay the same in nominal money."""
    steered: bool = False
    """Whether the steering costs that the study sets count too, as they do in its dispatch."""
    carries_losses: bool = True
    """Whether tax losses may be carried forward. If not, a loss saves tax at once, whatever the study says.
    """


@dataclass(frozen=True)
class YearlyCost:
    """One term of a year's cost: a total of the dispatch, and its cost per unit in each year of operation.

    `taxed` is the part of that cost that lowers the taxable profit, and `untaxed` the rest.
    """

    amount: PricedSum
    taxed: Floats
    untaxed: Floats
    in_dispatch: Floats
    """By year, the price that the dispatch puts on `amount`, in the money of year 1."""
    premium_of: tuple[str, float] | None = None
    """For a premium: the component, and the price per kWh or kg at which `amount` counts its volume."""


@dataclass(frozen=True)
class LifeProblem:
    """The data of a whole-life optimisation.

    `site` has each of the `sizes` at its upper limit. The project's fixed costs arise if any of the
    `builders` has a size.
    """

    site: Site
    finance: Finance
    past_use: Mapping[str, float]
    baseline: list[LedgerRow] = field(default_factory=list)
    sizes: tuple[Size, ...] = ()
    builders: tuple[str, ...] = ()
    always_builds: bool = False
    objective: Objective = Objective()
    quotas: tuple[Quota, ...] = ()

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.finance)

    @cached_property
    def assets(self) -> dict[str, Asset]:
        return {name: asset for name, asset in assets_of(self.site.components).items() if asset.size}

    @cached_property
    def markets(self) -> list[Conditions]:
        return market_conditions(self.site, self.finance)

    @cached_property
    def worn(self) -> list[str]:
        """The components whose use affects their replacement dates, their salvage or their efficiency."""
        renews = self.finance.replacements
        return [
            name
            for name, asset in self.assets.items()
            if any(each.use_loss or (renews and each.use) for each in asset.lifespans)
        ]

    @cached_property
    def priced(self) -> list[str]:
        """Those of `worn` whose price of wear is optimised, since the study sets none."""
        return priced_wear(self.site, self.finance)

    @cached_property
    def losses(self) -> dict[str, float]:
        """For each component that loses efficiency with age, the largest loss, -log(health), it can reach."""

        def worst(asset: Asset) -> float:
            oldest = self.finance.years + asset.age
            return max(math.prod(each.health(oldest, MOST_HOURS) for each in asset.lifespans), 0.01)

        return {
            name: -math.log(worst(asset))
            for name, asset in self.assets.items()
            if asset.ages and asset.ageing != "capacity"
        }

    @cached_property
    def needs_tangents(self) -> bool:
        """Whether a cut must serve years of another efficiency, for which it may overstate the cost.

        Over a short span in which nothing wears, each year's efficiency is known and can have its own cuts.
        """
        return bool(self.losses) and (bool(self.worn) or self.site.axis.steps > MOST_STEPS_WITH_OWN_CUTS)

    @cached_property
    def capex(self) -> SizeFunction:
        """The capex as a function of the sizes, with the project's costs."""
        number = {size.path: place for place, size in enumerate(self.sizes)}
        # One entry for each size being optimised, and a last one that collects the capex of the fixed sizes.
        per_unit, when_built = np.zeros((2, len(number) + 1))
        for name, asset in self.assets.items():
            own = number.get(f"{name}.size", -1)
            for purchase in () if asset.existing else asset.purchases:
                when_built[own] += purchase.fixed_capex
                by_size, when_sized, path = self.quantity(name, purchase)
                per_unit[own] += purchase.unit_capex * by_size * (1.0 if own >= 0 else asset.size)
                when_built[own] += purchase.unit_capex * when_sized
                if path:
                    least = self.sizes[number[path]].low
                    per_unit[number[path]] += purchase.unit_capex
                    when_built[-1] -= purchase.unit_capex * least
        costs = self.finance.project_costs.values()
        total_capex = SizeFunction(per_unit[-1] + when_built[-1], per_unit[:-1], when_built[:-1])
        total_capex, fixed = (
            total_capex.times(1 + sum(each.per_size for each in costs)),
            sum(each.fixed for each in costs),
        )
        if self.always_builds:
            return total_capex.times(1.0, fixed)
        builders = tuple(number[path] for name in self.builders if (path := f"{name}.size") in number)
        return replace(total_capex, when_any=fixed, builders=builders)

    def quantity(self, name: str, purchase: Purchase) -> tuple[float, float, str | None]:
        """The quantity of a purchase, as (quantity per unit of size, fixed quantity, path).

        The path is that of a battery power that is being optimised, and otherwise None. With a path, the
        fixed quantity is that power's lower limit.
        """
        if purchase.key == "size":
            return 1.0, 0.0, None
        path = f"{name}.{purchase.key}"
        if chosen := next((each for each in self.sizes if each.path == path), None):
            return 0.0, chosen.low, path
        given: Sized = getattr(self.assets[name], purchase.key)
        return given.per_size, given.fixed, None

    def ranges(self, low: Floats, high: Floats) -> Ranges:
        """The range of each parameter of the subproblem, given a box of sizes.

        The subproblem's cost is convex in these parameters.
        """
        ranges = {
            size.path: (float(a), float(b)) for size, a, b in zip(self.sizes, low, high, strict=True) if a < b
        }
        for name, asset in self.assets.items():
            if asset.ageing == "capacity" and (asset.ages or f"{name}.size" in ranges):
                least, most = ranges.get(f"{name}.size", (self.fixed_size(name, low),) * 2)
                oldest = self.finance.years + asset.age
                ranges[f"{name}.capacity"] = (
                    least * np.prod([each.health(oldest, 0.0) for each in asset.lifespans]),
                    most,
                )
        for name in self.markets[0].demands:
            factors = [market.demands[name] for market in self.markets]
            ranges[f"{name}.growth"] = min(factors), max(factors)
        return {path: ends for path, ends in ranges.items() if ends[0] < ends[1]}

    def usual_wear(self, name: str) -> float:
        """The rule-of-thumb price of wear, for each unit of size times use."""
        return self.assets[name].wear_cost / self.assets[name].size

    def fixed_size(self, name: str, sizes: Floats) -> float:
        chosen = (
            float(value) for size, value in zip(self.sizes, sizes, strict=True) if size.path == f"{name}.size"
        )
        return next(chosen, self.assets[name].size)

    @cached_property
    def terms(self) -> list[YearlyCost]:
        """The terms of a year's cost.

        The first sums every cost whose price only follows inflation, and its price in the dispatch is 1.
        """
        return list(self._terms())

    def _terms(self) -> Iterator[YearlyCost]:
        finance, objective, first = self.finance, self.objective, self.markets[0]
        inflation, none = self.timeline.inflation[self.timeline.first :], np.zeros(finance.years)

        def lines(path: str | None, *, unserved: bool) -> PricedSum:
            """The lines with this price path or, with None, those whose price only follows inflation."""

            def weight(component: str, category: Category, price_path: str) -> float:
                is_ours = component in self.priced and price_path == f"{component}.capex"
                kind = KINDS[category]
                if kind.source == "volume" or (
                    kind.group == "steering" and (is_ours or not objective.steered)
                ):
                    return 0.0
                is_own = price_path == path if path else price_path not in first.prices
                is_untaxed = kind.group == "unserved" and finance.tax is not None
                return float(is_own and is_untaxed == unserved and objective.counts(component, category))

            return PricedSum(weight)

        base = lines(None, unserved=False)
        yield YearlyCost(
            PricedSum(base.weight, objective.of_roles, objective.of_lines), inflation, none, none + 1
        )
        for path in first.prices:
            index, unserved = (
                price_index(finance, path),
                path.endswith(".unserved_cost") and finance.tax is not None,
            )
            taxed, untaxed = (none, index) if unserved else (index, none)
            yield YearlyCost(lines(path, unserved=unserved), taxed, untaxed, index / inflation)
        if finance.tax and any(
            path.endswith(".unserved_cost") for path in self.site.signals.keys() - first.prices
        ):
            yield YearlyCost(lines(None, unserved=True), none, inflation, none + 1)
        if objective.flat_prices:
            yield YearlyCost(PricedSum(of_roles=objective.flat_prices), none + 1, none, 1 / inflation)
        for name in dict.fromkeys([*first.premiums, *first.credits]):
            volume = self.site.components[name].premium_volume
            paid = [
                premium_index(finance, payments[name]) * payments[name].per(volume)
                if name in payments
                else none
                for payments in (finance.premiums, finance.production_credits)
            ]
            if (face := float(np.max(paid))) and objective.counts(name, "premium"):
                steering = np.array([market.payment(name, self.site, finance) for market in self.markets])
                yield YearlyCost(
                    _premium_line(name), paid[0] / face, paid[1] / face, steering / face, (name, face)
                )

    @cached_property
    def year_of(self) -> list[int]:
        """For each year of operation, the first year that is operated in the same way."""
        if self.worn or any(asset.ages for asset in self.assets.values()):
            return list(range(self.finance.years))
        # Years with the same market can share one operation only if the terms keep their relative weights.
        # Untaxed terms break that, since carried losses make the marginal tax rate differ by year. So do flat
        # prices under inflation.
        is_alike = not any(term.untaxed.any() for term in self.terms) and not (
            self.objective.flat_prices and self.finance.inflation
        )
        return [self.markets.index(market) if is_alike else year for year, market in enumerate(self.markets)]

    @property
    def years_differ(self) -> bool:
        """Whether any year is operated otherwise than the first."""
        return any(self.year_of)

    @property
    def leaves_out(self) -> Iterator[str]:
        """The costs that this problem omits or understates, as phrases that follow "It leaves out"."""
        if (tax := self.finance.tax) and tax.losses == "carried" and tax.loss_cap < 1:
            yield Message("the wait before a loss saves tax")
        if self.finance.working_capital.years_of_costs:
            yield Message("the working capital")
        for name, asset in self.assets.items():
            if isinstance(asset, Store) and asset.end_level not in (None, asset.start_level):
                yield Message("the cost of restocking {name}", name=name)


def _premium_line(name: str) -> PricedSum:
    return PricedSum(
        lambda component, category, price_path: float(component == name and category == "premium")
    )
