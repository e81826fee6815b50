"""Renewable hydrogen: the account that matches electrolyzers with contracted renewable output."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from dispatch.components.battery import BatteryTechnology
from dispatch.components.converters import ElectrolyzerTechnology
from dispatch.components.renewable import RenewableTechnology
from dispatch.components.technology import AnyTechnology, Charge, Check, Flows, Tally, Technology
from dispatch.equations.model import Term
from dispatch.equations.part import Part, numbered
from dispatch.state import Opening, State
from inputs.axis import Flags, Floats, Ints
from inputs.schema.hydrogen import RenewableHydrogen
from inputs.site import Site

NAME = "renewable_hydrogen"


def _total(terms: Sequence[Term]) -> Term:
    return lambda t: sum(term(t) for term in terms)


class Matching(Technology[RenewableHydrogen]):
    def __init__(
        self, spec: RenewableHydrogen, site: Site, plant: Sequence[AnyTechnology], opening: Opening | None
    ) -> None:
        super().__init__(NAME, spec, site, opening)
        self.plant = plant
        self.stacks = [each for each in plant if isinstance(each, ElectrolyzerTechnology)]
        self.sources = [
            each.name
            for each in plant
            if isinstance(each, RenewableTechnology) and (spec.sources is None or each.name in spec.sources)
        ]
        self.batteries = [
            each
            for each in plant
            if isinstance(each, BatteryTechnology) and not each.spec.existing and self.is_hourly.any()
        ]

    @cached_property
    def is_hourly(self) -> Flags:
        years, year = np.unique(self.site.axis.stamps.year, return_inverse=True)
        return np.array([self.spec.is_hourly(int(each)) for each in years])[year]

    @cached_property
    def periods(self) -> Ints:
        """The hour or month in which each step must be matched."""
        opens = [np.diff(self.site.axis.periods(period), prepend=0) != 0 for period in ("hour", "month")]
        return numbered(np.cumsum(np.where(self.is_hourly, *opens)))

    @cached_property
    def is_timed(self) -> Flags:
        """False where a low market price passes the timing test."""
        if (price := self.signal("market_price")) is None:
            return np.ones(self.site.axis.steps, dtype=bool)
        # A price a kg of CO2 and a price a kWh compare as a price a tonne and a price a MWh do.
        below_ets = self.spec.ets_price is not None and price < self.spec.ets_factor * self.spec.ets_price
        return ~((price <= self.spec.cheap_price * (1 + 1e-12)) | below_ets)

    def _carried_kwh(self, name: str) -> float:
        return (self.opening or {}).get(name, State()).renewable_kwh

    @property
    def _credit_kw(self) -> Floats:
        """Unused output from before the first step, as if it came in that step."""
        return (np.arange(self.site.axis.steps) == 0) * self._carried_kwh(NAME) / self.step_h

    def columns(self) -> tuple[str, ...]:
        return "matched_kw", "hydrogen_kg_h", *(("stored_kw", "released_kw") if self.batteries else ())

    def formulate(self, part: Part) -> None:
        accounts = [self._formulate_stack(part, stack) for stack in self.stacks]
        matched = _total([power for power, _ in accounts])
        part.define("matched_kw", matched)
        part.define("hydrogen_kg_h", _total([hydrogen for _, hydrogen in accounts]))
        stores = [self._formulate_battery(part, battery) for battery in self.batteries]
        stored, released = _total([put for put, _ in stores]), _total([taken for _, taken in stores])
        part.define("stored_kw", stored)
        part.define("released_kw", released)
        if not self.stacks:
            return
        output = _total([part.model.quantities[f"{source}.output_kw"] for source in self.sources])
        is_timed, credit = part.data(self.is_timed), part.data(self._credit_kw)
        part.rule(
            "timing",
            lambda t: is_timed(t) * matched(t) + stored(t) <= output(t) + released(t) + credit(t),
            per=self.periods,
        )
        if not self.is_timed.all() and self.opening is None:
            part.rule("volume", lambda t: matched(t) <= output(t), per=part.whole_span)

    def _formulate_stack(self, part: Part, stack: ElectrolyzerTechnology) -> tuple[Term, Term]:
        """Its matched power and its renewable hydrogen."""
        quantity = Part(part.model, stack.name).quantity
        if self.spec.required:
            return quantity(stack.power), quantity(stack.other)
        # The negative tie makes the reported share the highest that the operation allows.
        matched, running = part.variable(f"matched {stack.name}", tie=-0.25), quantity("running_kw")
        part.rule(f"matched_input {stack.name}", lambda t: matched(t) <= running(t))
        lowest_yield = min(flow / load for load, flow in stack.curve if load)
        return matched, lambda t: lowest_yield * matched(t)

    def _formulate_battery(self, part: Part, battery: BatteryTechnology) -> tuple[Term, Term]:
        """The renewable part of its charge and of its discharge."""
        name, quantity = battery.name, Part(part.model, battery.name).quantity
        put, taken = part.variable(f"stored {name}", tie=0.05), part.variable(f"released {name}")
        level = part.variable(f"level {name}", before=self._carried_kwh(name))
        gain, drain = self.step_h * battery.efficiencies[0], self.step_h / battery.efficiencies[1]
        part.rule(f"stored_charge {name}", lambda t: put(t) <= quantity(battery.inflow)(t))
        part.rule(f"released_discharge {name}", lambda t: taken(t) <= quantity(battery.outflow)(t))
        part.rule(f"stored_level {name}", lambda t: level(t) <= quantity(battery.level)(t))
        part.rule(
            f"stored_balance {name}",
            lambda t: level(t) + drain * taken(t) <= battery.kept * level(t - 1) + gain * put(t),
        )
        return put, taken

    def charges(self) -> Iterator[Charge]:
        yield from self.earning("premium", "hydrogen_premium", "premium", "hydrogen_kg_h", self.spec.premium)

    def tallies(self) -> Iterator[Tally]:
        yield Tally("hydrogen_renewable", "hydrogen_kg_h")

    def warnings(self, flows: Mapping[str, Flows]) -> Iterator[str]:
        made_kg_h = sum(float(flows[stack.name][stack.other].sum()) for stack in self.stacks)
        emitted_kg_h = sum(
            float(np.sum(flows[each.name][tally.column] * tally.factor))
            for each in self.plant
            for tally in each.tallies()
            if tally.role == "co2"
        )
        if made_kg_h and emitted_kg_h / made_kg_h > self.spec.co2_ceiling:
            yield (
                f"The site emits {emitted_kg_h / made_kg_h:.2f} kg of CO2 for each kg of hydrogen, above "
                f"renewable_hydrogen.co2_ceiling ({self.spec.co2_ceiling:g}). Check that its hydrogen qualifies."
            )

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        def total(paths: list[str]) -> Floats:
            return sum((table[path] for path in paths), np.zeros(self.site.axis.steps))

        def period_mean(values: Floats, periods: Ints) -> Floats:
            return (np.bincount(periods, values) / np.bincount(periods))[periods]

        output, matched = total([f"{source}.output_kw" for source in self.sources]), flows["matched_kw"]
        unmatched = total([f"{stack.name}.{stack.power}" for stack in self.stacks]) - matched
        yield "matched_input", np.abs(unmatched) if self.spec.required else -unmatched
        stored = flows["stored_kw"] - flows["released_kw"] if self.batteries else np.zeros_like(output)
        yield "timing", period_mean(self.is_timed * matched + stored - output - self._credit_kw, self.periods)
        if self.opening is None:
            yield "volume", period_mean(matched - output, np.zeros_like(self.periods))
            yield "stored_balance", -np.cumsum(stored) / np.arange(1, len(stored) + 1)
