"""The levelised costs of electricity and of hydrogen, line by line."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from economics import returns
from economics.arrays import Amount, summed
from economics.debt import financing_of
from economics.ledger import LedgerRow, Totals
from economics.lines import KINDS, CashCategory
from economics.result import ByYear, LevelisedLine, OperatingLine, Operations, SiteYears
from economics.tax import operating_profit, tax_due
from economics.timeline import Timeline
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.schema.components.component import Component
from inputs.schema.sections.finance import Finance

Share = Literal["all", "none", "fuel", "stored", "by_capex"]
LEAST_VOLUME = 1e-3
"""Fewer kWh or kg than this over the whole project are the solver's rounding."""
_MOST_SECANTS, _MOST_SUBSTITUTIONS = 30, 500
_MOST_DOUBLINGS = 40


def lcoe_share(component: Component | None, category: CashCategory) -> Share:
    """Which share of a row counts as a cost of electricity.

    `fuel` is for hydrogen that is bought and `stored` for the hydrogen plant: both count by the share of the
    hydrogen that returns as electricity. `by_capex` counts by the share of the capex that is electric.
    """
    if (counted := KINDS[category].in_lcoe) == "never":
        return "none"
    if component is None:
        return "all" if counted == "as_stock" else "by_capex"
    if (carrier := component.traits.cost_of) == HYDROGEN:
        return "stored" if counted == "by_component" else "fuel"
    return "all" if carrier == ELECTRICITY else "none"


@dataclass(frozen=True)
class Lcoe:
    """Present cost before tax over the discounted electricity delivered, for the whole site."""

    nominal: float | None = None
    real: float | None = None
    ranked: float | None = None
    """Nominal, with no electrolyzer's input counted as delivered, so that buying one cannot lower it."""
    lines: tuple[LevelisedLine, ...] = ()


def lcoe(
    components: Mapping[str, Component], timeline: Timeline, rows: list[LedgerRow], site: SiteYears
) -> Lcoe:
    discount, inflation = timeline.discount[timeline.first :], timeline.inflation[timeline.first :]
    delivered_kwh = site.delivered_kwh(site.stored_share)
    if (energy_kwh := float(discount @ delivered_kwh)) < LEAST_VOLUME:
        return Lcoe()
    counted = [
        (row, lcoe_share(components.get(row.component), row.category)) for row in rows if not row.baseline
    ]
    shares = {"all": 1.0, "none": 0.0, "fuel": site.fuel_share, "stored": site.stored_share}
    bought = [(float(row.cash.sum()), shares[share]) for row, share in counted if row.category == "capex"]
    electric = sum(cash * share for cash, share in bought)
    shares["by_capex"] = electric / sum(cash for cash, _ in bought) if bought else 1.0
    lines = tuple(
        LevelisedLine(*row[:3], -shares[share] * float(row.cash @ timeline.discount) / energy_kwh)
        for row, share in counted
        if shares[share]
    )
    cost, ranked_kwh = total(lines) * energy_kwh, float(discount @ site.delivered_kwh(1.0))
    real = cost / float((discount * inflation) @ delivered_kwh)
    is_ranked = ranked_kwh >= max(LEAST_VOLUME, 1e-9 * energy_kwh)
    return Lcoe(total(lines), real, cost / ranked_kwh if is_ranked else None, lines)


def _is_hydrogen_shortage(component: Component | None, category: CashCategory) -> bool:
    is_shortage = KINDS[category].in_lcoh == "shortage"
    return is_shortage and component is not None and component.draws(HYDROGEN)


def displaces_hydrogen(components: Mapping[str, Component], baseline: SiteYears | None) -> bool:
    """Whether the baseline buys hydrogen or lacks it, so that the project's own takes its place."""
    return baseline is not None and any(
        KINDS[line.category].in_lcoh == "purchase"
        or _is_hydrogen_shortage(components.get(line.component), line.category)
        for line in baseline.lines
        if np.abs(line.cash).max() > LEAST_VOLUME
    )


def values_hydrogen(component: Component | None, category: CashCategory, displaces: bool) -> bool:
    """Whether the LCOH replaces a row: hydrogen sold and, with `displaces`, hydrogen bought or unserved."""
    role = KINDS[category].in_lcoh
    is_displaced = role == "purchase" or _is_hydrogen_shortage(component, category)
    return role == "sale" or (displaces and is_displaced)


def priced_kg(site: SiteYears, displaces: bool) -> ByYear:
    """The hydrogen that earns the LCOH: the site's own with `displaces`, and otherwise all it delivers."""
    return site.hydrogen_kg if displaces else site.hydrogen_delivered_kg


def _bought_kg(timeline: Timeline, site: SiteYears | None) -> Floats:
    if site is None or not len(site.hydrogen_bought_kg):
        return timeline.zeros()
    return timeline.operating(site.hydrogen_bought_kg)


def _still_paid(
    components: Mapping[str, Component], rows: list[LedgerRow], extra_share: Floats
) -> Iterator[LedgerRow]:
    """The rows that the LCOH must cover. Purchases and shortages count only beyond the baseline's."""
    of_baseline = {row[:3]: row.cash for row in rows if row.baseline}
    for row in rows:
        if not values_hydrogen(components.get(row.component), row.category, displaces=True):
            yield row
        elif not row.baseline and (role := KINDS[row.category].in_lcoh) != "sale":
            if role == "purchase":
                cash = extra_share * row.cash
            else:
                cash = np.minimum(row.cash + of_baseline.get(row[:3], 0.0), 0.0)
            yield row._replace(cash=cash)


def at_hydrogen_price(baseline: SiteYears, components: Mapping[str, Component], price: float) -> SiteYears:
    """The baseline with its hydrogen valued at `price`, in place of the study's hydrogen prices."""
    displaces = displaces_hydrogen(components, baseline)
    kept = (
        line
        for line in baseline.lines
        if not values_hydrogen(components.get(line.component), line.category, displaces)
    )
    cash = tuple(price * kg for kg in priced_kg(baseline, displaces))
    return replace(baseline, lines=(*kept, OperatingLine("", "hydrogen", "hydrogen_sale", "", cash)))


@dataclass(frozen=True)
class HydrogenPricing:
    """Finds break-even prices of hydrogen, with the dispatch fixed.

    `rows` is the cash-flow table without the value of hydrogen, and `gained_kg` the hydrogen that the project
    adds.
    """

    finance: Finance
    timeline: Timeline
    rows: list[LedgerRow]
    totals: Totals
    gained_kg: Floats

    @classmethod
    def of(
        cls,
        finance: Finance,
        components: Mapping[str, Component],
        timeline: Timeline,
        rows: list[LedgerRow],
        operations: Operations,
    ) -> "HydrogenPricing | None":
        """None if the site delivers no hydrogen of its own."""
        if not (delivers := summed(operations.project.hydrogen_kg) >= LEAST_VOLUME).any():
            return None
        # The project can displace only what the baseline buys. Further purchases are resold, and stay a cost.
        bought_kg = _bought_kg(timeline, operations.project)
        extra_kg = np.maximum(bought_kg - _bought_kg(timeline, operations.baseline), 0.0)
        gained_kg = timeline.operating(operations.project.hydrogen_kg) + extra_kg
        if operations.baseline:
            gained_kg = gained_kg - timeline.operating(operations.baseline.hydrogen_kg)
        kept = list(_still_paid(components, rows, extra_kg / np.maximum(bought_kg, LEAST_VOLUME)))
        return cls(finance, timeline, kept, Totals.of(kept, timeline), gained_kg * delivers)

    def price(self, index: Floats) -> Floats:
        """The price in year 1, moving with `index`, at which the NPV after tax is zero; NaN without one."""
        finance, timeline, sales = self.finance, self.timeline, self.gained_kg * index
        volume = timeline.present(sales)
        volume = np.where(volume < LEAST_VOLUME, np.nan, volume)
        cost: Floats = -timeline.present(self.totals.before_tax) / volume
        if not finance.tax:
            return cost
        profit = operating_profit(finance, timeline, self.totals)

        def tax_per_kg(price: Floats) -> Floats:
            return timeline.present(tax_due(finance, timeline, profit + price * sales)) / volume

        return _price_that_covers(cost, tax_per_kg, 1 - sum(levy.rate for levy in finance.tax.levies))

    def lines(self, index: Floats) -> list[LevelisedLine] | None:
        """One case's `price`, broken down by line."""
        if np.isnan(price := self.price(index).item()):
            return None
        discount = self.timeline.discount
        volume = float((self.gained_kg * index) @ discount)
        lines = [LevelisedLine(*row[:3], -float(row.cash @ discount) / volume) for row in self.rows]
        return [*lines, LevelisedLine("", "tax", "tax", price - total(lines))] if self.finance.tax else lines

    def _equity_npv(self, price: float) -> float:
        sales = price * self.gained_kg * self.timeline.inflation
        totals = self.totals._replace(ebitda=self.totals.ebitda + sales)
        flow = financing_of(self.finance, self.timeline, totals).equity_flow(totals)
        return returns.npv(self.finance.rate_of_equity, flow.tolist())

    def price_for_equity(self, near: float) -> float | None:
        """The real price at which the equity's NPV is zero, with the loan sized at that price."""
        from scipy.optimize import brentq

        at_start = self._equity_npv(near)
        step = (-0.05 if at_start > 0 else 0.05) * max(abs(near), 1.0)
        for _ in range(_MOST_DOUBLINGS):
            if self._equity_npv(near + step) * at_start <= 0:
                price = float(brentq(self._equity_npv, near, near + step))
                # The NPV jumps where a loan first becomes possible, so a change of sign may be no root.
                is_root = (
                    abs(self._equity_npv(price)) <= LEAST_VOLUME * self.gained_kg @ self.timeline.discount
                )
                return price if is_root else None
            near, step = near + step, 2 * step
        return None


def _price_that_covers(cost: Floats, tax_per_kg: Callable[[Floats], Floats], slope: Amount) -> Floats:
    """Solves price = cost + tax(price) by secants. The tax is piecewise linear, so few are needed.

    `slope` is a first guess at the share of a higher price that the tax leaves.
    """
    price, missing = cost, tax_per_kg(cost)
    for turn in range(_MOST_SECANTS + _MOST_SUBSTITUTIONS):
        if not (is_open := np.abs(missing) > 1e-12 * (np.abs(price) + np.abs(cost) + 1.0)).any():
            return price
        step, before = np.where(is_open, missing / slope, 0.0), missing
        price = price + step
        missing = cost + tax_per_kg(price) - price
        # Secant steps can cycle around a kink. A fixed-point step converges, since the tax rate is below 1.
        least = 0.01 if turn < _MOST_SECANTS else 1.0
        slope = np.clip((before - missing) / np.where(is_open, step, 1.0), least, 1.0)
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
