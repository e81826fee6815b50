"""How each kind of component answers a set point, and the limits that it must keep."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from dispatch.control.messages import Paths, Row
from dispatch.state import Mode, State
from inputs.schema.component import Component
from inputs.schema.converters import Electrolyzer, FuelCell, Generator, Unit
from inputs.schema.hydrogen import HydrogenLoad, HydrogenSale, HydrogenSupply
from inputs.schema.network import EvCharging, Grid, Link, Load, Renewable
from inputs.schema.storage import Battery, Tank
from inputs.site import Site

Spec = TypeVar("Spec", bound=Component)
Excess = tuple[str, float]
"""A rule, and by how much it is broken: zero or less where it holds."""


class Machine(Generic[Spec]):
    """One component. `flows` holds its columns as they now are, by their own names."""

    def __init__(self, name: str, spec: Spec, site: Site, state: State, tick_h: float) -> None:
        self.name, self.spec, self.state, self.tick_h = name, spec, state, tick_h
        self.health, self.step_h = site.health.get(name, 1.0), site.axis.step_h
        self.flows: Row = {}
        self._paths = Paths(name)

    def own(self, row: Row, key: str, missing: float = 0.0) -> float:
        return row.get(self._paths[key], missing)

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        """Sets `flows`, and advances `state` by some ticks."""
        raise NotImplementedError

    def feeds(self) -> Iterator[tuple[str, float]]:
        """What it puts into each bus."""
        raise NotImplementedError

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield from ()

    def activity(self, flow: str) -> float:
        """How far a flow that `never_together` names is above zero."""
        return self.flows[f"{flow}_kw"]

    def end_step(self, means: Row, period_ends: bool) -> None:
        """Takes note of a finished step's mean flows."""


class RenewableMachine(Machine[Renewable]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        available_kw = self.own(signals, "profile") * self.spec.size * self.health
        output_kw = min(self.own(set_points, "output_kw"), available_kw)
        self.flows = {"output_kw": output_kw, "curtailed_kw": available_kw - output_kw}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self.flows["output_kw"]


class LoadMachine(Machine[Load | HydrogenLoad]):
    @cached_property
    def _bus(self) -> str:
        return self.spec.ports()[0].bus

    @cached_property
    def _columns(self) -> tuple[str, str]:
        return (
            ("served_kw", "unserved_kw")
            if isinstance(self.spec, Load)
            else ("hydrogen_kg_h", "unserved_kg_h")
        )

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        (served, unserved), demand = self._columns, self.own(signals, "demand")
        flow = min(self.own(set_points, served), demand)
        self.flows = {served: flow, unserved: demand - flow}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self._bus, -self.flows[self._columns[0]]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        if self.spec.unserved_cost is None:
            yield "must_be_served", self.flows[self._columns[1]]


class ChargingMachine(Machine[EvCharging]):
    @cached_property
    def _shares(self) -> dict[str, float]:
        return {bus: share / sum(self.spec.shares.values()) for bus, share in self.spec.shares.items()}

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {f"at_{bus}_kw": self.own(set_points, f"at_{bus}_kw") for bus in self.spec.all_stations}
        served_kw = sum(self.flows.values())
        self.flows |= {"served_kw": served_kw, "unserved_kw": self.own(signals, "demand") - served_kw}

    def feeds(self) -> Iterator[tuple[str, float]]:
        for bus in self.spec.all_stations:
            yield bus, -self.flows[f"at_{bus}_kw"]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        for bus, station in self.spec.all_stations.items():
            if station.limit is not None:
                yield "station_limit", self.flows[f"at_{bus}_kw"] - station.limit
            if not self.spec.routing:
                share_kw = self._shares[bus] * self.own(signals, "demand")
                yield "station_share", self.flows[f"at_{bus}_kw"] - share_kw
        if self.spec.unserved_cost is None:
            yield "must_be_served", self.flows["unserved_kw"]


class GridMachine(Machine[Grid]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {
            "import_kw": self.own(set_points, "import_kw"),
            "export_kw": self.own(set_points, "export_kw"),
        }

    def absorb(self, surplus_kw: float) -> None:
        """Takes whatever its bus has too much or too little of, as a real connection does."""
        less, more = ("import_kw", "export_kw") if surplus_kw > 0 else ("export_kw", "import_kw")
        spared_kw = min(abs(surplus_kw), self.flows[less])
        self.flows[less] -= spared_kw
        self.flows[more] += abs(surplus_kw) - spared_kw

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self.flows["import_kw"] - self.flows["export_kw"]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        for way, price in (("import", self.spec.import_price), ("export", self.spec.export_price)):
            limit_kw = 0.0 if price is None else self.own(signals, f"{way}_limit", math.inf)
            yield f"{way}_limit", self.flows[f"{way}_kw"] - limit_kw
        if not self.spec.simultaneous:
            yield "one_direction", min(self.flows.values())

    def end_step(self, means: Row, period_ends: bool) -> None:
        if (peak := self.spec.peak) is not None:
            counted_kw = max(
                self.own(means, "import_kw"), self.own(means, "export_kw") * (peak.counts == "both")
            )
            self.state = State(peak_kw=0.0 if period_ends else max(self.state.peak_kw, counted_kw))


class LinkMachine(Machine[Link]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {column: self.own(set_points, column) for column in ("forward_kw", "reverse_kw")}

    def feeds(self) -> Iterator[tuple[str, float]]:
        spec, (forward_kw, reverse_kw) = self.spec, self.flows.values()
        yield spec.source, reverse_kw * spec.efficiency_back * self.health - forward_kw
        yield spec.to, forward_kw * spec.efficiency * self.health - reverse_kw

    def excesses(self, signals: Row) -> Iterator[Excess]:
        spec = self.spec
        yield "size", max(self.flows.values()) - spec.size
        yield "one_direction", min(self.flows.values())
        if spec.one_way or spec.reverse_size is not None:
            yield (
                "reverse_size",
                self.flows["reverse_kw"] - (0.0 if spec.one_way else spec.reverse_size or 0.0),
            )


class TradeMachine(Machine[HydrogenSale | HydrogenSupply]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {"hydrogen_kg_h": self.own(set_points, "hydrogen_kg_h")}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield (
            self.spec.hydrogen_node,
            self.activity("") * (1 if self.spec.type == "hydrogen_supply" else -1),
        )

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield "max_flow", self.activity("") - self.own(signals, "max_flow", math.inf)

    def activity(self, flow: str) -> float:
        return self.flows["hydrogen_kg_h"]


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


class UnitMachine(Machine[Unit]):
    def __init__(self, name: str, spec: Unit, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        makes_hydrogen = isinstance(spec, Electrolyzer)
        self._power = "input_kw" if makes_hydrogen else "output_kw"
        self._other = "fuel_kw" if isinstance(spec, Generator) else "hydrogen_kg_h"
        self._sign, self._ageing = (-1, self.health) if makes_hydrogen else (1, 1 / self.health)
        self._corners_kw, self._corner_flows = np.transpose(spec.conversion()) * spec.size
        self._hydrogen_bus = spec.hydrogen_node if isinstance(spec, Electrolyzer | FuelCell) else None
        self._before = self._at_step_start = state

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        spec, standby = self.spec, self.spec.standby
        mode: Mode = "off"
        power_kw = other = 0.0
        if self.own(set_points, "on") > 0.5:
            mode, power_kw = "on", self.own(set_points, self._power)
            other = float(np.interp(power_kw, self._corners_kw, self._corner_flows))
        elif standby is not None and self.own(set_points, "standby") > 0.5:
            mode, power_kw = "standby", standby.load * spec.size
            other = power_kw * spec.other_side(standby.efficiency)
        self._before, change = self.state, (mode != "off") - (self.state.mode != "off")
        since_h = (0.0 if change else self.state.since_h) + ticks * self.tick_h
        self.state = State(mode=mode, since_h=since_h, power_kw=power_kw)
        # Starts and stops are rates here, so that their means over a step are counts.
        once = self.step_h / (ticks * self.tick_h)
        self.flows = {self._power: power_kw, self._other: other * self._ageing, "on": float(mode == "on")}
        self.flows |= {"start": once * (change > 0), "stop": once * (change < 0)}
        if standby is not None:
            self.flows["standby"] = float(mode == "standby")

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self._sign * self.flows[self._power]
        if self._hydrogen_bus is not None:
            yield self._hydrogen_bus, -self._sign * self.flows[self._other]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        spec, power_kw, earlier = self.spec, self.flows[self._power], self._at_step_start
        if self.state.mode == "on":
            yield "min_load", spec.lowest_load * spec.size - power_kw
            yield "size", power_kw - spec.size
            if spec.ramp and earlier.mode == "on" and earlier.power_kw is not None:
                yield "ramp", abs(power_kw - earlier.power_kw) - spec.ramp * self.step_h * spec.size
        for rule, event, least_h in (("min_up", "stop", spec.min_up), ("min_down", "start", spec.min_down)):
            if self.flows[event] and self._before.since_h < least_h - 1e-6:
                yield rule, math.inf

    def activity(self, flow: str) -> float:
        is_active = self.state.mode == "on" if flow else self.state.mode != "off"
        return math.inf if is_active else 0.0

    def end_step(self, means: Row, period_ends: bool) -> None:
        self._at_step_start = self.state


MACHINES: dict[type[Component], type[Machine[Any]]] = {
    Renewable: RenewableMachine,
    Load: LoadMachine,
    HydrogenLoad: LoadMachine,
    EvCharging: ChargingMachine,
    Grid: GridMachine,
    Link: LinkMachine,
    HydrogenSale: TradeMachine,
    HydrogenSupply: TradeMachine,
    Battery: BatteryMachine,
    Tank: TankMachine,
    Electrolyzer: UnitMachine,
    FuelCell: UnitMachine,
    Generator: UnitMachine,
}
