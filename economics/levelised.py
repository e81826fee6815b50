"""The levelised costs of electricity and of hydrogen, line by line."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Literal

from economics.ledger import REVENUE, Row
from economics.result import CashCategory, LevelisedLine, OperatingLine, Operations, SiteYears
from economics.tax import tax_due
from economics.timeline import Timeline
from inputs.axis import Floats
from inputs.schema.component import Component
from inputs.schema.finance import Finance

Share = Literal["all", "none", "fuel", "by_capex"]
_NO_COST = (*REVENUE, "unserved")
_HYDROGEN_PLANT = ("electrolyzer", "tank")
LEAST_VOLUME = 1e-3
"""Fewer kWh or kg than this over the whole project are the solver's rounding."""


def lcoe_share(component: Component | None, category: CashCategory) -> Share:
    """How much of a row of the site is a cost of electricity.

    `fuel`: the share of the hydrogen that is turned into electricity. `by_capex`: the electric
    components' share of the capex.
    """
    if category in _NO_COST:
        return "none"
    if component is None:
        return "all" if category == "restocking" else "by_capex"
    if category == "hydrogen_purchase" or (category == "restocking" and component.type == "tank"):
        return "fuel"
    return "none" if component.type in _HYDROGEN_PLANT else "all"


def lcoe_lines(
    components: Mapping[str, Component], timeline: Timeline, rows: list[Row], operations: Operations
) -> list[LevelisedLine] | None:
    """Present cost before tax over the discounted electricity delivered, for the whole site."""
    site = operations.project
    if (energy_kwh := float(timeline.discount[timeline.first :] @ site.electricity_kwh)) < LEAST_VOLUME:
        return None
    counted = [
        (row, lcoe_share(components.get(row.component), row.category)) for row in rows if not row.baseline
    ]
    bought = [(float(row.cash.sum()), share) for row, share in counted if row.category == "capex"]
    electric = sum(cash for cash, share in bought if share == "all")
    by_capex = electric / sum(cash for cash, _ in bought) if bought else 1.0
    shares = {"all": 1.0, "none": 0.0, "fuel": site.fuel_share, "by_capex": by_capex}
    return [
        LevelisedLine(*row[:3], -shares[share] * float(row.cash @ timeline.discount) / energy_kwh)
        for row, share in counted
        if shares[share]
    ]


def values_hydrogen(component: Component | None, category: CashCategory, has_baseline: bool) -> bool:
    """Whether the LCOH takes the place of a row: hydrogen sold, or a purchase or shortage that is avoided."""
    if category == "unserved":
        return has_baseline and component is not None and component.type == "hydrogen_load"
    return category == "hydrogen_sale" or (has_baseline and category == "hydrogen_purchase")


def at_hydrogen_price(baseline: SiteYears, components: Mapping[str, Component], price: float) -> SiteYears:
    """A baseline as the LCOH sees it: its own hydrogen earns this price, whatever the study's prices."""
    kept = (
        line
        for line in baseline.lines
        if not values_hydrogen(components.get(line.component), line.category, True)
    )
    sales = OperatingLine(
        "", "hydrogen", "hydrogen_sale", "", tuple(price * kg for kg in baseline.hydrogen_kg)
    )
    return replace(baseline, lines=(*kept, sales))


def lcoh_lines(
    finance: Finance,
    components: Mapping[str, Component],
    timeline: Timeline,
    rows: list[Row],
    operations: Operations,
    profit: Floats,
) -> list[LevelisedLine] | None:
    """The price of hydrogen in year 1, rising with inflation only, at which the NPV after tax is zero."""
    baseline = operations.baseline
    if sum(operations.project.hydrogen_kg) < LEAST_VOLUME:
        return None
    if baseline:
        gained_kg = timeline.operating(operations.project.hydrogen_kg) - timeline.operating(
            baseline.hydrogen_kg
        )
    else:
        gained_kg = timeline.operating(operations.project.hydrogen_delivered_kg)
    sales = gained_kg * timeline.inflation
    if (volume := float(sales @ timeline.discount)) < LEAST_VOLUME:
        return None
    lines = []
    for row in rows:
        if not values_hydrogen(components.get(row.component), row.category, baseline is not None):
            lines.append(LevelisedLine(*row[:3], -float(row.cash @ timeline.discount) / volume))
        elif row.category != "unserved":
            profit = profit - row.cash
    if finance.tax:
        cost = total(lines)

        def tax_per_kg(price: float) -> float:
            return float(tax_due(finance, timeline, profit + price * sales) @ timeline.discount) / volume

        kept = 1 - sum(levy.rate for levy in finance.tax.levies)
        lines.append(LevelisedLine("", "tax", "tax", _price_that_covers(cost, tax_per_kg, kept) - cost))
    return lines


def _price_that_covers(cost: float, tax_per_kg: Callable[[float], float], slope: float) -> float:
    """Solves price = cost + tax(price) by secants. The tax is piecewise linear, so few are needed.

    `slope` is a first guess at the share of a higher price that the tax leaves.
    """
    price, missing = cost, tax_per_kg(cost)
    for _ in range(100):
        if abs(missing) <= 1e-12 * max(abs(price), 1.0):
            return price
        step, before = missing / slope, missing
        price += step
        missing = cost + tax_per_kg(price) - price
        slope = min(max((before - missing) / step, 0.01), 1.0)
    raise ArithmeticError("the LCOH after tax did not converge")


def total(lines: Iterable[LevelisedLine]) -> float:
    return sum(line.amount for line in lines)


def merged(lines: Iterable[LevelisedLine]) -> tuple[LevelisedLine, ...]:
    """With each line net of the baseline's, and without those that cancel."""
    amounts: dict[tuple[str, str, CashCategory], float] = {}
    for line in lines:
        key = line.component, line.name, line.category
        amounts[key] = amounts.get(key, 0.0) + line.amount
    return tuple(LevelisedLine(*key, amount) for key, amount in amounts.items() if amount)
