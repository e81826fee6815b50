"""Renewable hydrogen: the account that matches electrolyzers with contracted renewable output."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dispatch.model.block import Block, numbered
from dispatch.model.model import Term
from dispatch.state import InitialState, State
from dispatch.technologies.base.technology import (
    AnyTechnology,
    Check,
    CostTerm,
    Flows,
    IndicatorTerm,
    Technology,
)
from dispatch.technologies.carbon import co2_kg_per_kwh, flows_by_role
from dispatch.technologies.converter.unit import UnitTechnology
from dispatch.technologies.renewable import RenewableTechnology
from dispatch.technologies.storage import StoreTechnology
from inputs.axis import Flags, Floats, Ints
from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.messages import Message
from inputs.schema.sections.renewable_hydrogen import RenewableHydrogen
from inputs.site import Site

NAME = "renewable_hydrogen"


def _total(terms: Sequence[Term]) -> Term:
    return lambda t: sum(term(t) for term in terms)


def _yields(unit: UnitTechnology[Any]) -> tuple[float, float]:
    """The lowest and highest yield of hydrogen per kWh on its load curve."""
    yields = [flow / load for load, flow in unit.curve if load]
    return min(yields), max(yields)


class Matching(Technology[RenewableHydrogen]):
    def __init__(
        self,
        spec: RenewableHydrogen,
        site: Site,
        plant: Sequence[AnyTechnology],
        initial_state: InitialState | None,
    ) -> None:
        super().__init__(NAME, spec, site, initial_state)
        self.plant = plant
        self.units = [
            each
            for each in plant
            if isinstance(each, UnitTechnology) and each.spec.converts(ELECTRICITY, HYDROGEN)
        ]
        self.sources = [
            each.name
            for each in plant
            if isinstance(each, RenewableTechnology) and (spec.sources is None or each.name in spec.sources)
        ]
        self.stores = [
            each
            for each in plant
            if isinstance(each, StoreTechnology) and each.port.carrier == ELECTRICITY
            if not each.spec.existing and self.is_hourly.any()
        ]

    @cached_property
    def is_hourly(self) -> Flags:
        years, year = np.unique(self.site.axis.stamps.year, return_inverse=True)
        return np.array([self.spec.is_hourly(int(each)) for each in years])[year]

    @cached_property
    def periods(self) -> Ints:
        """The hour or month in which each step must be matched."""
        months = self.site.billing_periods("month")
        return numbered(np.where(self.is_hourly, months.max() + 1 + self.site.axis.periods("hour"), months))

    @cached_property
    def is_timed(self) -> Flags:
        """Whether each step must be matched in time. A step with a low market price is exempt."""
        if (price := self.signal("market_price")) is None:
            return np.ones(self.site.axis.steps, dtype=bool)
        # The regulation compares a price per MWh with one per tonne. Per kWh and per kg, the ratio is equal.
        below_ets = self.spec.ets_price is not None and price < self.spec.ets_factor * self.spec.ets_price
        return ~((price <= self.spec.cheap_price * (1 + 1e-12)) | below_ets)

    def _carried_kwh(self, name: str) -> float:
        return (self.initial_state or {}).get(name, State()).renewable_kwh

    @property
    def _credit_kw(self) -> Floats:
        """Unused renewable output from before the horizon, as a power in the first step."""
        return np.where(np.arange(self.site.axis.steps) == 0, self._carried_kwh(NAME) / self.step_h, 0.0)

    def columns(self) -> tuple[str, ...]:
        return "matched_kw", "hydrogen_kg_h", *(("stored_kw", "released_kw") if self.stores else ())

    def formulate(self, block: Block) -> None:
        accounts = [self._formulate_unit(block, unit) for unit in self.units]
        matched = _total([power for power, _ in accounts])
        block.define("matched_kw", matched)
        block.define("hydrogen_kg_h", _total([hydrogen for _, hydrogen in accounts]))
        renewable_flows = [self._formulate_store(block, store) for store in self.stores]
        stored, released = (
            _total([put for put, _ in renewable_flows]),
            _total([taken for _, taken in renewable_flows]),
        )
        block.define("stored_kw", stored)
        block.define("released_kw", released)
        if not self.units:
            return
        output = _total([block.model.quantities[f"{source}.output_kw"] for source in self.sources])
        is_timed, credit = block.data(self.is_timed), block.data(self._credit_kw)
        block.constraint(
            "timing",
            lambda t: is_timed(t) * matched(t) + stored(t) <= output(t) + released(t) + credit(t),
            per=self.periods,
        )
        if not self.is_timed.all() and self.initial_state is None:
            block.constraint("volume", lambda t: matched(t) <= output(t), per=block.whole_span)

    def _formulate_unit(self, block: Block, unit: UnitTechnology[Any]) -> tuple[Term, Term]:
        """Its matched power and its renewable hydrogen."""
        quantity = Block(block.model, unit.name).quantity
        if self.spec.required:
            return quantity(unit.power), quantity(unit.other)
        # The negative tie-breaking cost makes the reported share the highest that the operation allows.
        matched, running = block.variable(f"matched {unit.name}", tie=-0.25), quantity("running_kw")
        block.constraint(f"matched_input {unit.name}", lambda t: matched(t) <= running(t))
        worst, best = _yields(unit)
        if math.isclose(worst, best):
            return matched, lambda t: worst * matched(t)
        made, converted = block.variable(f"made {unit.name}", tie=-0.25), quantity("converted")
        block.constraint(f"matched_yield {unit.name}", lambda t: made(t) <= best * matched(t))
        block.constraint(
            f"unmatched_yield {unit.name}",
            lambda t: made(t) + worst * (running(t) - matched(t)) <= converted(t),
        )
        return matched, made

    def _formulate_store(self, block: Block, store: StoreTechnology[Any]) -> tuple[Term, Term]:
        """The renewable part of its charge and of its discharge."""
        name, quantity = store.name, Block(block.model, store.name).quantity
        put, taken = block.variable(f"stored {name}", tie=0.05), block.variable(f"released {name}")
        level = block.variable(f"level {name}", before=self._carried_kwh(name))
        gain, drain = self.step_h * store.efficiencies[0], self.step_h / store.efficiencies[1]
        block.constraint(f"stored_charge {name}", lambda t: put(t) <= quantity(store.inflow)(t))
        block.constraint(f"released_discharge {name}", lambda t: taken(t) <= quantity(store.outflow)(t))
        block.constraint(f"stored_level {name}", lambda t: level(t) <= quantity(store.level)(t))
        block.constraint(
            f"stored_balance {name}",
            lambda t: level(t) + drain * taken(t) <= store.kept * level(t - 1) + gain * put(t),
        )
        return put, taken

    def cost_terms(self) -> Iterator[CostTerm]:
        yield from self.earning("premium", "hydrogen_premium", "premium", "hydrogen_kg_h", self.spec.premium)

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_renewable", "hydrogen_kg_h")

    def warnings(self, flows: Mapping[str, Flows]) -> Iterator[str]:
        if self.step_h > 1 and self.is_hourly.any():
            yield Message(
                "Steps of {hours:g} h cannot be matched by the hour, so the renewable share "
                "may be too high. Set time.step to 1 h or less.",
                hours=self.step_h,
            )
        by_role = flows_by_role(self.plant, flows, self.site.axis.steps)
        # Under the regulation, matched power carries no CO2, whichever source supplied it in that step.
        counted_kw = by_role["electrolysed"] - flows[NAME]["matched_kw"] + by_role["auxiliary"]
        made, emitted = float(by_role["hydrogen_made"].sum()), float(co2_kg_per_kwh(by_role) @ counted_kw)
        if made and emitted / made > self.spec.co2_ceiling + 1e-6:
            yield Message(
                "Unmatched power brings {co2:.2f} kg of CO2 for each kg of hydrogen, above "
                "renewable_hydrogen.co2_ceiling ({ceiling:g}). Check that it qualifies.",
                co2=emitted / made,
                ceiling=self.spec.co2_ceiling,
            )

    def _summed(self, table: Mapping[str, Floats], names: Iterable[str], column: str) -> Floats:
        return sum((table[f"{name}.{column}"] for name in names), np.zeros(self.site.axis.steps))

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        def period_mean(values: Floats, periods: Ints) -> Floats:
            return (np.bincount(periods, values) / np.bincount(periods))[periods]

        yield from self._unit_checks(flows, table)
        output, matched = self._summed(table, self.sources, "output_kw"), flows["matched_kw"]
        stored = np.zeros_like(output)
        if self.stores:
            stored = flows["stored_kw"] - flows["released_kw"]
            yield from self._store_checks(flows, table)
        yield "timing", period_mean(self.is_timed * matched + stored - output - self._credit_kw, self.periods)
        if self.initial_state is None:
            yield "volume", period_mean(matched - output, np.zeros_like(self.periods))

    def _unit_checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        names, renewable = [unit.name for unit in self.units], flows["hydrogen_kg_h"]
        unmatched = self._summed(table, names, "input_kw") - flows["matched_kw"]
        other = self._summed(table, names, "hydrogen_kg_h") - renewable
        if self.spec.required or not self.units:
            yield "matched_input", np.abs(unmatched)
            yield "matched_yield", np.abs(other)
            return
        yields = np.array([_yields(unit) for unit in self.units])
        in_standby = sum(table[f"{name}.input_kw"] * (1 - table[f"{name}.on"]) for name in names)
        yield "matched_input", -unmatched
        yield "matched_yield", renewable - yields.max() * flows["matched_kw"]
        yield "unmatched_yield", yields.min() * (unmatched - in_standby) - other

    def _store_checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        """The table sums over the batteries, so their balance is checked with the lowest of their losses."""
        names = [store.name for store in self.stores]
        yield "stored_charge", flows["stored_kw"] - self._summed(table, names, "charge_kw")
        yield "released_discharge", flows["released_kw"] - self._summed(table, names, "discharge_kw")
        gain, back, kept = np.max([(*store.efficiencies, store.kept) for store in self.stores], axis=0)
        changes_kwh = self.step_h * (gain * flows["stored_kw"] - flows["released_kw"] / back)
        content_kwh, overdrawn_kwh = sum(map(self._carried_kwh, names)), []
        for change_kwh, level_kwh in zip(changes_kwh, self._summed(table, names, "level_kwh"), strict=True):
            content_kwh = kept * content_kwh + change_kwh
            overdrawn_kwh.append(-content_kwh)
            content_kwh = min(max(content_kwh, 0.0), level_kwh)
        yield "stored_balance", np.array(overdrawn_kwh)
