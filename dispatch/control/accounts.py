"""The money of one period, worked out in the same way for a controller and for perfect foresight."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dispatch.accounts import flows_of, money_of
from dispatch.components import plant_of
from dispatch.components.store import StoreTechnology
from dispatch.components.unit import UnitTechnology
from dispatch.control import scales
from dispatch.control.controllers.controller import Brief
from dispatch.result import MoneyLine
from dispatch.state import Opening
from inputs.axis import Floats
from inputs.site import Site

STOCK = "stock"
"""The name of the money line that prices the fall in a store's level."""


@dataclass(frozen=True)
class Line:
    """A cost over one period. `year_share` is how much of a year's billing that period stands for."""

    key: str
    amount: float
    year_share: float
    is_cash: bool
    is_wear: bool


@dataclass(frozen=True)
class Account:
    lines: tuple[Line, ...]
    unserved_kwh: float
    unserved_kg: float

    @property
    def cost(self) -> float:
        return sum(line.amount for line in self.lines)


def lost_load_price(brief: Brief) -> float:
    given = brief.settings.lost_load_price
    return scales.LOST_LOAD_MULTIPLE * scales.dearest_price(brief.site) if given is None else given


def _line(line: MoneyLine, year_factor: float) -> Line:
    return Line(line.key, line.amount, 1 / year_factor, line.is_cash, line.name == "wear")


def account_of(
    site: Site,
    opening: Opening,
    table: Mapping[str, Floats],
    stock_prices: Mapping[str, float],
    lost_load: float,
) -> Account:
    """`table` holds each step's mean flows. Where it counts a unit's starts and stops, those counts hold."""
    plant = plant_of(scales.softened(site, lost_load), opening)
    flows = {each.name: flows_of(each, table) for each in plant}
    for unit in (each for each in plant if isinstance(each, UnitTechnology)):
        for event in ("start", "stop"):
            if (counts := table.get(f"{unit.name}.{event}")) is not None:
                flows[unit.name] |= {event: counts, f"{event}_size": counts * unit.spec.size}
    year_factor = site.axis.year_factor
    factors = {
        f"{each.name}.{charge.line}": charge.year_factor for each in plant for charge in each.charges()
    }
    lines = [_line(line, factors[line.key] or year_factor) for line in money_of(plant, flows)[0]]
    for store in (each for each in plant if isinstance(each, StoreTechnology) and each.name in stock_prices):
        used = opening[store.name].level - float(flows[store.name][store.level][-1])
        lines.append(
            Line(f"{store.name}.{STOCK}", used * stock_prices[store.name], 1 / year_factor, True, False)
        )
    unserved_kwh, unserved_kg = (
        sum(float(np.sum(table.get(f"{name}.{column}", 0.0))) for name in scales.demands(site))
        * site.axis.step_h
        for column in ("unserved_kw", "unserved_kg_h")
    )
    return Account(tuple(lines), unserved_kwh, unserved_kg)
