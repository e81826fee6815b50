"""Batteries."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.state import Row
from dispatch.technologies.base.device import Implementation
from dispatch.technologies.base.plant_model import Excess
from dispatch.technologies.base.technology import (
    Check,
    CostTerm,
    Flows,
    Headroom,
    IndicatorTerm,
    Limit,
)
from dispatch.technologies.storage import SimulatedStore, StoreDevice, StoreTechnology
from inputs.axis import Floats
from inputs.schema.catalogue.storage import Battery, Taper


class BatteryTechnology(StoreTechnology[Battery]):
    def sizes(self) -> dict[str, float]:
        power = self.spec.power
        return super().sizes() | ({} if power is None or power.per_size else {"power": power.fixed})

    def formulate(self, block: Block) -> None:
        super().formulate(block)
        if (taper := self.spec.taper) is None:
            return
        charge, discharge, level = map(block.quantity, self.columns())
        capacity = block.size(self.capacity, "capacity")
        top, bottom = self.spec.max_level - taper.band, self.spec.min_level + taper.band
        self._formulate_taper(block, taper, "charge", charge, lambda t: level(t) - top * capacity)
        self._formulate_taper(block, taper, "discharge", discharge, lambda t: bottom * capacity - level(t))

    def _formulate_taper(self, block: Block, taper: Taper, way: str, power: Term, depth: Term) -> None:
        """A step may exceed the taper's power, or end inside the taper's band, but not both."""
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

    def cost_terms(self) -> Iterator[CostTerm]:
        spec = self.spec
        yield from super().cost_terms()
        yield from self.hourly("wear", "steering", "charge_wear", self.inflow, spec.charge_wear)
        yield from self.hourly("wear", "steering", "discharge_wear", self.outflow, spec.discharge_wear)
        if not spec.has_own_wear and spec.size:
            cycle_cost = self.site.wear_prices.get(self.name, self.nominal.wear_cost)
            yield from self.hourly("wear", "steering", "capex", self.outflow, cycle_cost / self.nominal.size)

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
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

    def idle_keys(self) -> set[str]:
        return super().idle_keys() | {"power_capex", "power_life", "power_om", "cycle_life"}

    def averages_exactly(self, largest: Mapping[str, float]) -> bool:
        spec = self.nominal
        size = largest.get("capacity", largest.get("size", spec.size))
        power_kw = largest.get("power", spec.power_kw or math.inf)
        lasts_an_hour = power_kw <= size * (spec.max_level - spec.min_level) * spec.discharge_efficiency
        return lasts_an_hour and spec.taper is None and not spec.self_discharge

    def activities(self) -> dict[str, str]:
        return {f"{self.name} charge": self.inflow, f"{self.name} discharge": self.outflow}

    def binding_keys(self, flows: Flows, step: int) -> Iterator[str]:
        if self.spec.taper is not None:
            yield "taper"

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        spec = self.spec
        give, take = self.reach(flows, spec.min_level * self.capacity, spec.max_level * self.capacity)
        if spec.taper is not None:
            slow_kw = spec.taper.power.at(spec.size)
            give_fast, take_fast = self.reach(flows, *self._band_edges(spec.taper))
            give = np.maximum(np.minimum(give, slow_kw), give_fast)
            take = np.maximum(np.minimum(take, slow_kw), take_fast)
        output = flows[self.outflow] - flows[self.inflow]
        yield Headroom(spec.node, give - output, take + output)


class SimulatedBattery(SimulatedStore[Battery]):
    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield from super().excesses(signals)
        spec, level, (charge_kw, discharge_kw) = self.spec, self.state.level, self.flows.values()
        for key, limit, power_kw in (
            ("power", spec.power, max(charge_kw, discharge_kw)),
            ("charge_power", spec.charge_power, charge_kw),
            ("discharge_power", spec.discharge_power, discharge_kw),
        ):
            if limit is not None:
                yield key, power_kw - limit.at(spec.size)
        if (taper := spec.taper) is not None:
            slow_kw = taper.power.at(spec.size)
            yield "taper", min(charge_kw - slow_kw, level - self.share(spec.max_level - taper.band))
            yield "taper", min(discharge_kw - slow_kw, self.share(spec.min_level + taper.band) - level)


class BatteryDevice(StoreDevice):
    def add_actuators(self) -> None:
        super().add_actuators()
        if taper := self.spec.taper:
            self._slow, self._band = taper.power.at(self.spec.size), taper.band * self.technology.capacity


TECHNOLOGIES = (Implementation(Battery, BatteryTechnology, SimulatedBattery, BatteryDevice),)
