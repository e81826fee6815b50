"""Tells a baseline that resells bought power from one that exports its own."""

from collections.abc import Iterator

import numpy as np

from economics.baseline import baseline_assets
from economics.ledger import finance_of, payments
from economics.result import Detail
from economics.timeline import premium_index, price_index
from inputs.axis import Floats
from inputs.prices import PREMIUM_VOLUMES
from inputs.schema.catalogue.network import Grid
from inputs.study.study import Study

_OWN_POWER = ("pv", "wind", "generator", "fuel_cell", "battery")
_CENT = 0.01


def _prices(study: Study, grid: str, way: str) -> Floats:
    """By year and step, with what is paid on top of an export. Not a number where that way is closed."""
    finance, signals, path = finance_of(study), study.site.signals, f"{grid}.{way}_price"
    prices = np.outer(price_index(finance, path), signals[path])
    for _, payment in payments(finance, grid) if way == "export" else ():
        prices += payment.per(PREMIUM_VOLUMES["grid"]) * premium_index(finance, payment)[:, None]
    return np.where(signals.get(f"{grid}.{way}_limit", 1.0) > 0, prices, np.nan)


def _sellers(study: Study, detail: Detail, buyer: str) -> Iterator[str]:
    """The grids from which the baseline buys, and may do so while it sells to the buyer."""
    for line in detail.lines:
        grid = study.spec.components.get(line.component)
        if line.baseline and line.category == "power_purchase" and isinstance(grid, Grid):
            is_free = not study.site.signals[f"{line.component}.import_price"].all()
            if (is_free or max(map(abs, line.cash)) > _CENT) and (
                line.component != buyer or grid.simultaneous
            ):
                yield line.component


def resells(study: Study, detail: Detail, buyer: str) -> bool:
    """Whether a baseline that sells to this grid has no power of its own, or gains by buying some for it."""
    has_own_power = any(
        asset.size and study.spec.components[name].type in _OWN_POWER
        for name, asset in baseline_assets(study).items()
    )
    return any(
        not has_own_power or (_prices(study, buyer, "export") > _prices(study, seller, "import")).any()
        for seller in _sellers(study, detail, buyer)
    )
