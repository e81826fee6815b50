"""What the yearly plan tells a controller: where it starts, and what stored energy is worth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dispatch.control import scales
from dispatch.control.planning.horizon import Horizon
from dispatch.formulation import formulate
from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.model.tiling import TiledModel
from dispatch.result import Dispatch
from dispatch.solving.horizon import row_prices, scale_for
from dispatch.state import InitialState
from dispatch.technologies import plant_of
from dispatch.technologies.storage import StoreTechnology
from dispatch.timing import seconds
from inputs.site import Site

LONG_AGO_H = 1e9
"""In place of infinity, which JSON cannot store."""
SPREAD = 0.03
"""Stored energy is priced this share higher below the yearly plan's level, and this share lower above it."""
FAR, FAR_SPREAD = 0.2, 0.5
"""More than `FAR` of the store's size below that level, it is priced `FAR_SPREAD` higher."""


@dataclass(frozen=True)
class Stock:
    """A store in the yearly plan: its level, and the value of one more kWh or kg, at each step's start."""

    levels: tuple[float, ...]
    """One for each step, and a last one for the end of the span."""
    prices: tuple[float, ...]
    step_s: int

    def price_at(self, moment_s: int) -> float:
        return self.prices[moment_s // self.step_s % len(self.prices)]

    def level_at(self, moment_s: int) -> float:
        step, into_s = divmod(moment_s, self.step_s)
        step %= len(self.prices)
        return self.levels[step] + (self.levels[step + 1] - self.levels[step]) * into_s / self.step_s


def stocks_of(site: Site, dispatch: Dispatch) -> dict[str, Stock]:
    """Each store's levels and prices. The prices are the duals of its level equation in the span's LP."""
    plant = plant_of(site)
    if not (stores := [each for each in plant if isinstance(each, StoreTechnology)]):
        return {}
    model = formulate(TiledModel(site.axis.steps), site, plant)
    problem, labels, stocks = model.problem(), model.labels(), {}
    scale = scale_for(problem, scales.peak_kw(site), scales.dearest_price(site) * site.axis.step_h)
    duals, rows = row_prices(problem, scale), problem.rows
    for store in stores:
        own = labels.constraint == labels.names.index(f"{store.name}.level")
        # Which way round an equation is written shows in the sign of the level that it sets.
        level_columns = model.spans[model.variables[f"{store.name}.level"]]
        sign = rows.value[(rows.row == own.argmax()) & (rows.column == level_columns[0])][0]
        start = dispatch.operation.totals[store.name][f"start_level_{store.unit.lower()}"]
        levels = (start, *dispatch.table[f"{store.name}.{store.level}"].tolist())
        prices = -sign * duals[own] * store.kept + 0.0
        stocks[store.name] = Stock(levels, tuple(prices.tolist()), seconds(site.axis.step))
    return stocks


def _value_stock(block: Block, level: Term, planned: float, near: float, costs: tuple[float, ...]) -> None:
    """Adds a piecewise linear cost on the last level.

    `costs` are per unit: above `planned`, within `near` below it, and further below.
    """
    over, far_under = (block.variable(name, per=block.whole_span) for name in ("over", "far_under"))
    under = block.variable("under", near, per=block.whole_span)
    block.constraint(
        "level", lambda t: level(t) + under(t) + far_under(t) - over(t) == planned, block.last_step
    )
    for variable, cost in zip((over, under, far_under), costs, strict=True):
        block.pay(variable, np.where(block.last_step, cost, 0.0))


def value_stocks(
    horizon: Horizon, stocks: Mapping[str, Stock], end_s: int, least_spread: float, is_final: bool
) -> None:
    """Prices each store's level at the horizon's end, which lies `end_s` after the start of the study.

    If that is the period's end (`is_final`), the price has only `least_spread`, because the accounts value
    any level at one price.
    """
    for store in horizon.stores:
        block, stock = horizon.block(f"{store.name} at the end"), stocks[store.name]
        price, level = stock.price_at(end_s), horizon.model.quantities[f"{store.name}.{store.level}"]
        near, far = (least_spread + share * abs(price) * (not is_final) for share in (SPREAD, FAR_SPREAD))
        _value_stock(
            block,
            level,
            stock.level_at(end_s),
            FAR * store.capacity,
            (near - price, price + near, price + far),
        )


def initial_state_at(
    site: Site, dispatch: Dispatch, stocks: Mapping[str, Stock], moment_s: int
) -> InitialState:
    """The state of the yearly plan some time after the start of the study."""
    states = {}
    for each in plant_of(site):
        state = each.state_at(dispatch.table, moment_s)
        level = stocks[each.name].level_at(moment_s) if each.name in stocks else 0.0
        states[each.name] = replace(state, level=level, since_h=min(state.since_h, LONG_AGO_H))
    return states
