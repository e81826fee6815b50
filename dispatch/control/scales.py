"""A site's typical powers and prices, from which defaults and tolerances are scaled."""

import numpy as np

from inputs.carriers import ELECTRICITY
from inputs.schema.components.converter import Converter, Unit
from inputs.schema.components.families import Connection, Counterparty, Demand, Renewable, Trade
from inputs.schema.components.money import Asset
from inputs.site import Site

LOST_LOAD_MULTIPLE = 20
"""By default, lost load costs this many times the highest energy price, and a missed request's price."""
_TYPICAL_PRICE_PER_KWH = 0.1
"""For a site in which energy has no price at all."""


def kwh_per_unit(site: Site, name: str) -> float:
    """The energy in one unit of what a component buys, sells or demands."""
    spec = site.components[name]
    return spec.carrier.kwh_per_unit if isinstance(spec, Counterparty) else 1.0


def connections(site: Site) -> list[str]:
    return [name for name, spec in site.components.items() if isinstance(spec, Connection)]


def demands(site: Site) -> list[str]:
    return [n for n, spec in site.components.items() if isinstance(spec, Demand)]


def peak_kw(site: Site) -> float:
    """The largest demand, renewable or converter; if there is none, the largest size of any kind."""
    powers = [
        float(site.signals[f"{name}.demand"].max()) * kwh_per_unit(site, name) for name in demands(site)
    ]
    powers += [spec.size for spec in site.components.values() if isinstance(spec, Renewable | Converter)]
    sizes = [spec.size for spec in site.components.values() if isinstance(spec, Asset)]
    return max(powers, default=0.0) or max(sizes, default=0.0) or 1.0


def mean_power_price(site: Site) -> float:
    """The mean absolute price at which the site buys and sells power; zero on an island."""
    paths = [f"{name}.{way}_price" for name in connections(site) for way in ("import", "export")]
    means = [np.abs(site.signals[path]).mean() for path in paths if path in site.signals]
    return float(np.mean(means)) if means else 0.0


def sells_above_buying(site: Site) -> bool:
    """Whether a one-way-at-a-time connection has an export price above its import price in any step."""
    return any(
        np.any(
            site.signals.get(f"{name}.export_price", -np.inf)
            > site.signals.get(f"{name}.import_price", np.inf)
        )
        for name, spec in site.components.items()
        if isinstance(spec, Connection) and not spec.flows_both_ways
    )


def dearest_price(site: Site) -> float:
    """The highest price of a kWh, bought, sold, or made from what is bought."""
    units = [spec for spec in site.components.values() if isinstance(spec, Unit)]
    prices = [0.0]
    for path, values in site.signals.items():
        name, key = site.owner(path)
        if name in site.components and key in ("import_price", "export_price", "fuel_price", "price"):
            spec, per_kwh = site.components[name], float(np.abs(values).max()) / kwh_per_unit(site, name)
            if isinstance(spec, Trade) and spec.is_seller:
                users = (unit for unit in units if unit.converts(spec.carrier, ELECTRICITY))
                per_kwh /= min((unit.rated_efficiency for unit in users), default=1.0)
            prices.append(per_kwh / spec.rated_efficiency if isinstance(spec, Unit) else per_kwh)
    return max(prices) or _TYPICAL_PRICE_PER_KWH


def with_soft_constraints(site: Site, price_per_kwh: float) -> Site:
    """The site with a penalty on each hard demand, and a lower one on each hard request."""
    wanted = {f"{name}.unserved_cost": price_per_kwh * kwh_per_unit(site, name) for name in demands(site)}
    asking = [name for name in connections(site) if f"{name}.request" in site.signals]
    wanted |= {f"{name}.request_price": price_per_kwh / LOST_LOAD_MULTIPLE for name in asking}
    missing = {
        path: np.full(site.axis.steps, price) for path, price in wanted.items() if path not in site.signals
    }
    return site.with_signals(missing)


def last_resort_price(site: Site) -> float:
    """A penalty per kWh for demand that must be served, so high that shedding never pays."""
    connections = (spec for spec in site.components.values() if isinstance(spec, Connection))
    peaks = [peak.price for spec in connections for peak in spec.peak_charges]
    paths = {name: f"{name}.unserved_cost" for name in demands(site)}
    penalties = [site.signals[p].max() / kwh_per_unit(site, n) for n, p in paths.items() if p in site.signals]
    return float(max(1e4 * dearest_price(site), 100 * max([sum(peaks) / site.axis.step_h, *penalties])))
