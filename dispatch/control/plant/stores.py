"""Batteries and tanks."""

from collections.abc import Iterator
from typing import TypeVar

from dispatch.control.messages import Row
from dispatch.control.plant.machine import Excess, Machine
from dispatch.state import State
from inputs.schema.components.storage import Battery, Tank

StoreSpec = TypeVar("StoreSpec", Battery, Tank)


class StoreMachine(Machine[StoreSpec]):
    def advance(self, gain_an_hour: float, ticks: int) -> None:
        """The level is never clipped: a store that is overfilled or overdrawn shows it."""
        kept = (1 - self.spec.self_discharge) ** self.tick_h
        ticks_kept = ticks if kept == 1 else (1 - kept**ticks) / (1 - kept)
        self.state = State(self.state.level * kept**ticks + gain_an_hour * self.tick_h * ticks_kept)

    def share(self, of_size: float) -> float:
        return of_size * self.spec.size * self.health

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield "min_level", self.share(self.spec.min_level) - self.state.level
        yield "max_level", self.state.level - self.share(self.spec.max_level)
        yield "one_direction", min(map(self.activity, self.spec.exclusive_flows))


class BatteryMachine(StoreMachine[Battery]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        charge_kw, discharge_kw = self.own(set_points, "charge_kw"), self.own(set_points, "discharge_kw")
        self.flows = {"charge_kw": charge_kw, "discharge_kw": discharge_kw}
        self.advance(
            charge_kw * self.spec.charge_efficiency - discharge_kw / self.spec.discharge_efficiency, ticks
        )

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self.flows["discharge_kw"] - self.flows["charge_kw"]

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


class TankMachine(StoreMachine[Tank]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        fill, draw = self.own(set_points, "fill_kg_h"), self.own(set_points, "draw_kg_h")
        self.flows = {"fill_kg_h": fill, "draw_kg_h": draw}
        if self.spec.compression:
            self.flows["compression_kw"] = fill * self.spec.compression
        self.advance(fill - draw, ticks)

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.hydrogen_node, self.flows["draw_kg_h"] - self.flows["fill_kg_h"]
        if self.spec.compression:
            yield self.spec.node, -self.flows["compression_kw"]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield from super().excesses(signals)
        if self.spec.max_flow is not None:
            yield "max_flow", max(self.flows["fill_kg_h"], self.flows["draw_kg_h"]) - self.spec.max_flow

    def activity(self, flow: str) -> float:
        return self.flows[f"{flow}_kg_h"]
