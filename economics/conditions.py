"""What sets one year's dispatch apart: ageing, demand, real prices, premiums and the matching rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from economics.baseline import assets_of
from economics.tax import rates
from economics.timeline import Timeline, growth, premium_index, price_index
from inputs.axis import Floats
from inputs.prices import repriced
from inputs.schema.components.families import Demand
from inputs.schema.components.money import Asset
from inputs.schema.sections.finance import Finance
from inputs.site import Site


@dataclass(frozen=True)
class Conditions:
    """The conditions of one year.

    Prices are in the money of year 1, since inflation moves them all alike and so changes no decision.
    """

    prices: Mapping[str, float]
    """By path, a factor on the study's price."""
    premiums: Mapping[str, float]
    """By component, a factor on the study's premium."""
    credits: Mapping[str, float]
    """The same for a production credit, as the taxed income that it is worth."""
    is_hourly: bool | None
    """Whether renewable hydrogen is matched by the hour; None where the calendar changes nothing."""
    demands: Mapping[str, float] = field(default_factory=dict)
    """By component, a factor on the study's demand."""
    health: Mapping[str, float] = field(default_factory=dict)
    wear_prices: Mapping[str, float] = field(default_factory=dict)
    """By component, of an hour on or a cycle."""

    def payment(self, name: str, site: Site, finance: Finance) -> float:
        """What a component's premium and credit pay on each kWh or kg, as the dispatch weighs them."""
        volume = site.components[name].premium_volume
        paid = (self.premiums, finance.premiums), (self.credits, finance.production_credits)
        return sum(
            factors[name] * payments[name].per(volume) for factors, payments in paid if name in factors
        )

    @property
    def regime(self) -> tuple[bool | None, ...]:
        """Years may only be mixed if this is the same: the matching rule, and which prices are above zero.

        A line's volume cannot be recovered from a dispatch in which its price was zero.
        """
        return self.is_hourly, *(factor > 0 for factor in self.prices.values())


def _worth_of_untaxed(finance: Finance) -> Floats:
    """By year, the taxed income that leaves as much as 1 of untaxed credit.

    With carried losses it is 1, since running at a loss may then save no tax.
    """
    if finance.tax is None or finance.tax.losses == "carried":
        return np.ones(finance.years)
    timeline = Timeline.of(finance)
    taxed: Floats = np.sum([rates(finance, timeline, levy) for levy in finance.tax.levies], axis=0)
    return 1 / (1 - taxed[timeline.first :])


def market_conditions(site: Site, finance: Finance) -> list[Conditions]:
    """Each year of operation, before ageing."""
    level = growth(finance.inflation, finance.years)
    owners = {*site.components, *(["renewable_hydrogen"] if site.renewable_hydrogen else [])}
    prices = {
        path: (price_index(finance, path) / level).round(12).tolist()
        for path in (*finance.escalation, *finance.price_factors)
        if any(path.startswith(f"{name}.") for name in owners)
    }
    premiums = {
        name: (premium_index(finance, premium) / level).round(12).tolist()
        for name, premium in finance.premiums.items()
        if name in site.components
    }
    worth = _worth_of_untaxed(finance)
    credits = {
        name: (worth * premium_index(finance, credit) / level).round(12).tolist()
        for name, credit in finance.production_credits.items()
        if name in site.components
    }
    demands = {
        name: growth(demand.growth, finance.years).tolist()
        for name, demand in site.components.items()
        if isinstance(demand, Demand) and demand.growth
    }

    def of(year: int, factors: Mapping[str, list[float]]) -> dict[str, float]:
        return {key: by_year[year] for key, by_year in factors.items()}

    return [
        Conditions(
            of(year, prices),
            of(year, premiums),
            of(year, credits),
            _is_hourly(site, finance, year),
            of(year, demands),
        )
        for year in range(finance.years)
    ]


def _is_hourly(site: Site, finance: Finance, years_on: int) -> bool | None:
    rule = site.renewable_hydrogen
    # A matching rule that is not required and pays no premium affects only the share reported for year 1.
    if rule is None or rule.matching != "eu":
        return None
    years_on *= bool(rule.required or rule.premium)
    return rule.is_hourly((finance.start_year or site.axis.start.year) + years_on)


def site_under(site: Site, finance: Finance, conditions: Conditions) -> Site:
    """The site as it is dispatched in a year."""
    for path, factor in conditions.prices.items():
        if factor != 1:
            site = repriced(site, path, factor)
    for name in (*conditions.premiums, *conditions.credits):
        if payment := conditions.payment(name, site, finance):
            site = site.with_signals({f"{name}.premium": np.full(site.axis.steps, payment)})
    for name, factor in conditions.demands.items():
        site = site.with_signals({f"{name}.demand": factor * site.signals[f"{name}.demand"]})
    if (rule := site.renewable_hydrogen) and conditions.is_hourly is not None:
        span = (site.axis.start, site.axis.end - site.axis.step)
        if any(rule.is_hourly(stamp.year) != conditions.is_hourly for stamp in span):
            matching = "hourly" if conditions.is_hourly else "monthly"
            site = replace(site, renewable_hydrogen=rule.model_copy(update={"matching": matching}))
    worn = {name: health for name, health in conditions.health.items() if health != 1}
    if worn == site.health and not conditions.wear_prices:
        return site
    return replace(site, health=worn, wear_prices=conditions.wear_prices)


def ageing_assets(site: Site) -> dict[str, Asset]:
    return {name: asset for name, asset in assets_of(site.components).items() if asset.size and asset.ages}


def priced_wear(site: Site, finance: Finance) -> list[str]:
    """The components whose hours on or cycles are priced at what they cost over the project."""
    assets = assets_of(site.components).items() if finance.replacements else ()
    return [name for name, asset in assets if asset.size and asset.wears and not asset.has_own_wear]


def first_year(site: Site, finance: Finance, past_use: Mapping[str, float]) -> Conditions:
    health = {
        name: asset.health_at_start(past_use.get(name, 0.0)) for name, asset in ageing_assets(site).items()
    }
    return replace(market_conditions(site, finance)[0], health=health)
