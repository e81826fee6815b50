"""One dispatched year, reduced to what the finance model reads, and years mixed from several."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.postprocess.indicators import totals_by_role
from dispatch.result import Operation
from dispatch.technologies.base.technology import Role
from economics.baseline import assets_of
from economics.conditions import Conditions
from economics.lines import KINDS, CashCategory
from economics.result import ByYear, OperatingLine, SiteYears
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.schema.components.families import Counterparty
from inputs.schema.sections.finance import Finance
from inputs.site import Site

_SAME_HEALTH = 1e-5
LineKey = tuple[str, str, CashCategory, str]
"""Component, name, category and price path."""


@dataclass(frozen=True)
class DispatchOutcome:
    """The totals and money lines of a dispatch, and the cost of refilling its stores."""

    operation: Operation
    restocking: float = 0.0
    """What it costs to put back the stock that was used up over the span."""


@dataclass(frozen=True)
class Sample:
    """A dispatch scaled to a year. Its cash is at the study's own prices, without premiums."""

    year: int
    conditions: Conditions
    cash: Mapping[LineKey, float]
    electricity_kwh: float
    electrolysed_kwh: float
    hydrogen_delivered_kg: float
    hydrogen_bought_kg: float
    hydrogen_burnt_kg: float
    use: Mapping[str, float]
    premium_volumes: Mapping[str, float]
    left_open: float
    """The dispatch's absolute MIP gap, scaled to a year."""
    steering: Mapping[str, float]
    """By price path, the steering costs that the study sets."""

    @property
    def turnover(self) -> float:
        return sum(map(abs, self.cash.values())) + sum(self.steering.values())

    def stands_for(self, year: Conditions) -> bool:
        """Whether this sample was dispatched under that year's conditions, up to a negligible change in
        health.
        """
        own = self.conditions
        is_close = all(abs(own.health[name] - health) <= _SAME_HEALTH for name, health in year.health.items())
        return is_close and own.wear_prices == year.wear_prices and replace(own, health=year.health) == year


def costs_of(
    samples: Sequence[Sample], years: Sequence[Conditions], site: Site, finance: Finance, *, wear: bool = True
) -> Floats:
    """By year and sample, the dispatch's objective for the sample's operation at that year's prices."""
    costs = np.tile([float(sum(each.steering.values())) for each in samples], (len(years), 1))
    for key in dict.fromkeys(key for each in samples for key in each.cash):
        prices = [year.prices.get(key[3], 1.0) for year in years]
        costs -= np.outer(prices, [each.cash.get(key, 0.0) for each in samples])
    for name in samples[0].premium_volumes:
        prices = [year.payment(name, site, finance) for year in years]
        costs -= np.outer(prices, [each.premium_volumes[name] for each in samples])
    for name in years[0].wear_prices if wear else ():
        costs += np.outer([year.wear_prices[name] for year in years], [each.use[name] for each in samples])
    return costs


def taxed_costs_of(
    samples: Sequence[Sample], years: Sequence[Conditions], site: Site, finance: Finance
) -> Floats:
    """As `costs_of`, but only the cash that is taxed."""
    taxed = [
        replace(
            each,
            steering={},
            cash={key: cash for key, cash in each.cash.items() if KINDS[key[2]].group != "unserved"},
        )
        for each in samples
    ]
    return costs_of(taxed, [replace(year, credits={}) for year in years], site, finance, wear=False)


def _restocked_store(operation: Operation) -> str:
    """The store whose stock fell, or "" if several did."""
    stores = [
        name
        for name, totals in operation.totals.items()
        if max(totals.get("stock_used_kwh", 0.0), totals.get("stock_used_kg", 0.0)) > 1e-6
    ]
    return stores[0] if len(stores) == 1 else ""


def sample_of(site: Site, year: int, conditions: Conditions, found: DispatchOutcome) -> Sample:
    operation, by_role = found.operation, totals_by_role(site)

    def yearly(name: str, total: str) -> float:
        return operation.totals[name][total] * operation.year_factor

    def of_all(role: Role) -> float:
        return sum(yearly(name, total) for name, total in by_role[role])

    volumes = {
        name: yearly(name, site.components[name].premium_volume)
        for name in (*conditions.premiums, *conditions.credits)
    }
    cash: dict[LineKey, float] = {
        (line.component, line.name, line.category, line.price_path): -line.yearly / factor
        for line in operation.lines
        if line.is_cash
        and KINDS[line.category].source == "dispatch"
        and (factor := conditions.prices.get(line.price_path, 1.0))
    }
    if found.restocking:
        cash[_restocked_store(operation), "restocking", "restocking", ""] = (
            -found.restocking * operation.year_factor
        )
    use = {
        name: yearly(name, asset.use_total)
        for name, asset in assets_of(site.components).items()
        if asset.use_total and asset.wears
    }
    return Sample(
        year,
        conditions,
        cash,
        operation.indicators.electricity_delivered_kwh * operation.year_factor,
        of_all("electrolysed"),
        operation.indicators.hydrogen_delivered_kg * operation.year_factor,
        of_all("hydrogen_bought"),
        of_all("hydrogen_burnt"),
        use,
        volumes,
        (operation.objective - operation.bound) * operation.year_factor,
        {
            line.price_path: line.yearly
            for line in operation.lines
            if not line.is_cash and not (line.name == "wear" and line.component in conditions.wear_prices)
        },
    )


def is_hydrogen_a_store(site: Site) -> bool:
    """Whether hydrogen can only leave the site as electricity."""
    components = site.components.values()
    has_customer = any(isinstance(each, Counterparty) and each.draws(HYDROGEN) for each in components)
    return not has_customer and any(each.converts(HYDROGEN, ELECTRICITY) for each in components)


def mixed(site: Site, samples: Sequence[Sample], weights: Floats) -> SiteYears:
    """The years as weighted means of the samples. `weights` has a row a year and a column a sample."""

    def by_year(values: Iterable[float]) -> ByYear:
        return tuple((weights @ np.fromiter(values, float)).tolist())

    keys = dict.fromkeys(key for sample in samples for key in sample.cash)
    burnt_kg = sum(by_year(sample.hydrogen_burnt_kg for sample in samples))
    used_kg = burnt_kg + sum(by_year(sample.hydrogen_delivered_kg for sample in samples))
    return SiteYears(
        dispatched=tuple(sorted({sample.year for sample in samples})),
        lines=tuple(
            OperatingLine(*key, by_year(sample.cash.get(key, 0.0) for sample in samples)) for key in keys
        ),
        electricity_kwh=by_year(sample.electricity_kwh for sample in samples),
        hydrogen_kg=by_year(sample.hydrogen_delivered_kg - sample.hydrogen_bought_kg for sample in samples),
        fuel_share=burnt_kg / used_kg if used_kg > 0 else float(is_hydrogen_a_store(site)),
        use={name: by_year(sample.use[name] for sample in samples) for name in samples[0].use},
        premium_volumes={
            name: by_year(sample.premium_volumes[name] for sample in samples)
            for name in samples[0].premium_volumes
        },
        hydrogen_bought_kg=by_year(sample.hydrogen_bought_kg for sample in samples),
        left_open=by_year(sample.left_open for sample in samples),
        electrolysed_kwh=by_year(sample.electrolysed_kwh for sample in samples),
    )
