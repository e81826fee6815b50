"""Batteries."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.result import BusTerm
from dispatch.technologies.store import StoreTechnology
from dispatch.technologies.technology import Check, CostTerm, Flows, Headroom, IndicatorTerm, Limit
from inputs.axis import Floats
from inputs.schema.components.storage import Battery, Taper


class BatteryTechnology(StoreTechnology[Battery]):
    inflow, outflow, level, unit = "charge_kw", "discharge_kw", "level_kwh", "kWh"

    @property
    def efficiencies(self) -> tuple[float, float]:
        return self.spec.charge_efficiency, self.spec.discharge_efficiency

    def sizes(self) -> dict[str, float]:
        power = self.spec.power
        return super().sizes() | ({} if power is None or power.per_size else {"power": power.fixed})

    def formulate(self, block: Block) -> None:
        charge, discharge, level = self.formulate_level(block)
        if (taper := self.spec.taper) is None:
            return
        capacity = block.size(self.capacity, "capacity")
        top, bottom = self.spec.max_level - taper.band, self.spec.min_level + taper.band
        self._formulate_taper(block, taper, "charge", charge, lambda t: level(t) - top * capacity)
        self._formulate_taper(block, taper, "discharge", discharge, lambda t: bottom * capacity - level(t))

    def _formulate_taper(self, block: Block, taper: Taper, way: str, power: Term, depth: Term) -> None:
        """Power above the taper's, and ending a step inside its band, exclude each other."""
        size, largest = block.size(self.spec.size), block.size_range(self.spec.size)[1]
        headroom_kw = np.maximum(self.most(f"{way}_kw") - taper.power.at(self.spec.size), 0.0)
        fast = block.variable(f"fast_{way}", np.inf if block.model.free_sizes else headroom_kw, tie=0.1)
        in_band = block.variable(f"{way}_band", taper.band * self.health * largest, tie=0.01)
        block.constraint(f"taper_{way}_power", lambda t: power(t) <= taper.power.at(size) + fast(t))
        block.constraint(f"taper_{way}_band", lambda t: depth(t) <= in_band(t))
        block.exclude(f"taper_{way}", (fast,), (in_band,))

    def limits(self) -> Iterator[Limit]:
        yield from super().limits()
        for way in ("charge", "discharge"):
            if "power" in self.sizes():
                yield Limit(f"{way}_limit", "power", f"{way}_kw", per_size=1.0, of="power")
            elif self.spec.power is not None:
                yield Limit(f"{way}_limit", "power", f"{way}_kw", per_size=self.spec.power.per_size)
            if (own := getattr(self.spec, f"{way}_power")) is not None:
                yield Limit(f"{way}_power", f"{way}_power", f"{way}_kw", own.fixed, own.per_size)

    def use(self) -> tuple[str, float]:
        return self.outflow, 1.0

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.electric(self.spec.node, self.outflow, 1)
        yield self.electric(self.spec.node, self.inflow, -1)

    def charges(self) -> Iterator[CostTerm]:
        spec = self.spec
        yield from self.hourly("variable_om", "upkeep", "variable_om", self.outflow, spec.variable_om)
        yield from self.hourly("wear", "steering", "charge_wear", self.inflow, spec.charge_wear)
        yield from self.hourly("wear", "steering", "discharge_wear", self.outflow, spec.discharge_wear)
        if not spec.has_own_wear and spec.size:
            cycle_cost = self.site.wear_prices.get(self.name, self.nominal.wear_cost)
            yield from self.hourly("wear", "steering", "capex", self.outflow, cycle_cost / self.nominal.size)

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("charged", self.inflow)
        yield IndicatorTerm("discharged", self.outflow)
        yield IndicatorTerm("lost", self.inflow, 1 - self.spec.charge_efficiency)
        yield IndicatorTerm("lost", self.outflow, 1 / self.spec.discharge_efficiency - 1)
        yield IndicatorTerm("lost", "leak_kw")

    def derive(self, flows: Flows) -> Flows:
        before = np.append(self.start_level(flows), flows[self.level][:-1])
        return {"leak_kw": before * (1 - self.kept) / self.step_h}

    def _band_edges(self, taper: Taper) -> tuple[float, float]:
        """The levels between which a step may end at full power."""
        spec = self.spec
        return (spec.min_level + taper.band) * self.capacity, (spec.max_level - taper.band) * self.capacity

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield from super().checks(flows, table)
        if (taper := self.spec.taper) is not None:
            slow_kw, level = taper.power.at(self.spec.size), flows[self.level]
            low, high = self._band_edges(taper)
            yield "taper_charge", np.minimum(flows[self.inflow] - slow_kw, level - high)
            yield "taper_discharge", np.minimum(flows[self.outflow] - slow_kw, low - level)

    def activities(self) -> dict[str, str]:
        return {f"{self.name} charge": self.inflow, f"{self.name} discharge": self.outflow}

    def restraints(self, flows: Flows, step: int) -> Iterator[str]:
        if self.spec.taper is not None:
            yield "taper"

    def rooms(self, flows: Flows) -> Iterator[Headroom]:
        spec = self.spec
        give, take = self.reach(flows, spec.min_level * self.capacity, spec.max_level * self.capacity)
        if spec.taper is not None:
            slow_kw = spec.taper.power.at(spec.size)
            give_fast, take_fast = self.reach(flows, *self._band_edges(spec.taper))
            give = np.maximum(np.minimum(give, slow_kw), give_fast)
            take = np.maximum(np.minimum(take, slow_kw), take_fast)
        output = flows[self.outflow] - flows[self.inflow]
        yield Headroom(spec.node, give - output, take + output)
