"""The money of one period, worked out in the same way for a controller and for perfect foresight."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dispatch.control import scales
from dispatch.control.controllers.controller import ControlContext
from dispatch.postprocess.accounts import flows_of, money_of, totals_of
from dispatch.result import Category
from dispatch.state import InitialState
from dispatch.technologies import plant_of
from dispatch.technologies.base.technology import AnyTechnology, Flows
from dispatch.technologies.converter.unit import UnitTechnology
from dispatch.technologies.demand import DemandTechnology
from dispatch.technologies.storage import StoreTechnology
from dispatch.timing import steps_in
from inputs.axis import Floats, TimeAxis
from inputs.schema.components.money import Asset
from inputs.site import Site

ByDay = tuple[float, ...]
"""One value for each 24 hours from the period's start. The last day may be shorter."""


@dataclass(frozen=True)
class PeriodCost:
    """A cost over one period. `year_share` is the share of a year's billing that the period represents."""

    component: str
    name: str
    category: Category | Literal["restocking"]
    price_path: str
    by_day: ByDay
    year_share: float

    @property
    def amount(self) -> float:
        return sum(self.by_day)


@dataclass(frozen=True)
class Account:
    lines: tuple[PeriodCost, ...]
    day_hours: ByDay
    use: Mapping[str, ByDay]
    """Hours on or cycles, of each component that they wear out."""
    totals: Mapping[str, Mapping[str, float]]
    """By component, as in a dispatch."""
    unserved: Mapping[str, float]
    """By the name of each carrier that has a demand, in its unit."""

    @property
    def cost(self) -> float:
        return sum(line.amount for line in self.lines)


def lost_load_price(context: ControlContext) -> float:
    given = context.settings.lost_load_price
    return scales.LOST_LOAD_MULTIPLE * scales.dearest_price(context.site) if given is None else given


def days_of(axis: TimeAxis) -> list[slice]:
    steps = steps_in(24, axis)
    return [slice(first, min(first + steps, axis.steps)) for first in range(0, axis.steps, steps)]


def day_hours(axis: TimeAxis) -> ByDay:
    return tuple((day.stop - day.start) * axis.step_h for day in days_of(axis))


def by_day(amounts: Floats, axis: TimeAxis) -> ByDay:
    return tuple(float(amounts[day].sum()) for day in days_of(axis))


def _money(site: Site, plant: Sequence[AnyTechnology], flows: Mapping[str, Flows]) -> Iterator[PeriodCost]:
    """The period's money lines. `plant` includes penalties on hard demands; `site` has the study's prices."""
    axis, (lines, by_step) = site.axis, money_of(plant, flows)
    factors = {f"{each.name}.{term.line}": term.year_factor for each in plant for term in each.cost_terms()}
    for line in lines:
        factor, amounts = factors[line.key], by_step[line.key]
        if factor:
            # Spread a peak charge over the period, and do not book it on the day that set the peak.
            amounts = np.full(axis.steps, line.amount / axis.steps)
        # A missed request without a price in the study costs only a notional penalty, which is not cash.
        is_notional = line.name == "request" and line.price_path not in site.signals
        category = "unserved" if is_notional else line.category
        year_share = 1 / (factor or axis.year_factor)
        yield PeriodCost(
            line.component, line.name, category, line.price_path, by_day(amounts, axis), year_share
        )


def _use(technology: AnyTechnology, flows: Flows) -> ByDay:
    days = (
        {column: values[day] for column, values in flows.items()} for day in days_of(technology.site.axis)
    )
    return tuple(technology.totals(day)[technology.spec.use_total] for day in days)


def account_of(
    site: Site,
    initial_state: InitialState,
    table: Mapping[str, Floats],
    stock_prices: Mapping[str, float],
    lost_load: float,
) -> Account:
    """The costs and totals of `table`, which has each step's mean flows.

    Where it has a unit's `start` and `stop` columns, they replace the counts derived from `on`.
    """
    plant = plant_of(scales.with_soft_constraints(site, lost_load), initial_state)
    flows = {each.name: flows_of(each, table) for each in plant}
    for unit in (each for each in plant if isinstance(each, UnitTechnology)):
        for event in ("start", "stop"):
            if (counts := table.get(f"{unit.name}.{event}")) is not None:
                flows[unit.name] |= {event: counts, f"{event}_size": counts * unit.spec.size}
    axis, lines = site.axis, list(_money(site, plant, flows))
    for store in (each for each in plant if isinstance(each, StoreTechnology) and each.name in stock_prices):
        used = -np.diff(flows[store.name][store.level], prepend=initial_state[store.name].level)
        cost = by_day(used * stock_prices[store.name], axis)
        lines.append(PeriodCost(store.name, "restocking", "restocking", "", cost, 1 / axis.year_factor))
    wearing = [each for each in plant if isinstance(each.spec, Asset) and each.spec.wears]
    unserved = defaultdict[str, float](float)
    for demand in (each for each in plant if isinstance(each, DemandTechnology)):
        unserved[demand.port.carrier.name] += float(np.sum(flows[demand.name][demand.unserved]))
    return Account(
        tuple(lines),
        day_hours(axis),
        {each.name: _use(each, flows[each.name]) for each in wearing},
        {each.name: totals_of(each, flows[each.name]) for each in plant},
        {carrier: total * axis.step_h for carrier, total in unserved.items()},
    )
