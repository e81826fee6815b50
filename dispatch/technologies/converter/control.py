"""Converters under a controller: their plant models, and their devices for real time."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from dispatch.state import Mode, Reading, Row, State
from dispatch.technologies.base.actuator import Actuator, CurvedActuator
from dispatch.technologies.base.device import Device
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.converter.converter import ConverterSpec, ConverterTechnology, LinearTechnology
from dispatch.technologies.converter.unit import UnitTechnology
from inputs.schema.components.converter import LinearConverter, Unit
from inputs.site import Site

Tech = TypeVar("Tech", bound=ConverterTechnology[Any])


class SimulatedConverter(PlantModel[ConverterSpec]):
    def __init__(self, name: str, spec: ConverterSpec, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        sized, converted, *self._sides = ports = spec.converter_ports()
        self._power, self._other = sized.column, converted.column
        self._ageing = 1 / self.health if spec.ageing == "intake" else self.health
        self._buses = [(each.port.bus, each.sign, each.column) for each in ports if each.port]

    def converted(self, power: float, other_when_new: float, set_points: Row) -> Row:
        """All of its flows, from the sized flow and the converted flow before ageing."""
        other = other_when_new * self._ageing
        flows = {self._power: power, self._other: other}
        for side in self._sides:
            flows[side.column] = (
                self.own(set_points, side.column) if side.sign > 0 else side.flow(power, other)
            )
        return flows

    def feeds(self) -> Iterator[tuple[str, float]]:
        for bus, sign, column in self._buses:
            yield bus, sign * self.flows[column]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        for side in self._sides:
            yield (
                "by_product",
                self.flows[side.column] - side.flow(self.flows[self._power], self.flows[self._other]),
            )


class SimulatedLinear(SimulatedConverter[LinearConverter]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        power = self.own(set_points, self._power)
        self.flows = self.converted(power, power * self.spec.ratio(partial(self.own, signals)), set_points)

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield from super().excesses(signals)
        yield "size", self.flows[self._power] - self.spec.size

    def activity(self, flow: str) -> float:
        return self.flows[self._power]


class SimulatedUnit(SimulatedConverter[Unit]):
    def __init__(self, name: str, spec: Unit, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        self._corners_kw, self._corner_flows = np.transpose(spec.conversion()) * self.spec.size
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
        self.flows = self.converted(power_kw, other, set_points) | {"on": float(mode == "on")}
        self.flows |= {"start": once * (change > 0), "stop": once * (change < 0)}
        if standby is not None:
            self.flows["standby"] = float(mode == "standby")

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield from super().excesses(signals)
        spec, power_kw, earlier = self.spec, self.flows[self._power], self._at_step_start
        if self.state.mode == "on":
            yield "min_load", spec.lowest_load * spec.size - power_kw
            yield "size", power_kw - spec.size
            if spec.ramp and earlier.mode == "on" and earlier.power_kw is not None:
                yield "ramp", abs(power_kw - earlier.power_kw) - spec.ramp * self.step_h * spec.size
        for constraint, event, least_h in (
            ("min_up", "stop", spec.min_up),
            ("min_down", "start", spec.min_down),
        ):
            if self.flows[event] and self._before.since_h < least_h - 1e-6:
                yield constraint, math.inf

    def activity(self, flow: str) -> float:
        is_active = self.state.mode == "on" if flow else self.state.mode != "off"
        return math.inf if is_active else 0.0

    def end_step(self, means: Row, step: int) -> None:
        self._at_step_start = self.state


class ConverterDevice(Device[Tech]):
    """One actuator for the sized flow. Each by-product goes to an internal bus, to be used or vented."""

    def add_actuators(self) -> None:
        converter = self.technology
        sized = self.add("on", converter.power, self.weights.unit)
        ((self._bus, self._sign),) = sized.ends.items()
        self.power = self.actuators["on"] = CurvedActuator(
            sized.column, sized.ends, sized.weight_up, sized.weight_down, sized.kw_per_unit, high=sized.high
        )
        self._per_flow: dict[str, tuple[float, float]] = {}
        """By bus with another flow on it: what a unit of the sized and of the converted flow put in."""
        self._by_products: list[tuple[Actuator, Actuator, tuple[float, float]]] = []
        if (port := converter.converted.port) is not None:
            self.power.ends[port.bus] = converter.converted.sign
            self._per_flow[port.bus] = 0.0, converter.converted.sign
        for side in converter.side_ports:
            assert side.port is not None
            bus = side.port.bus if side.sign < 0 else f"{side.column} of {self.name}"
            a, b = self._per_flow.get(bus, (self._sign * (bus == self._bus), 0.0))
            self._per_flow[bus] = a + side.sign * side.per_sized, b + side.sign * side.per_converted
            self.power.side_effects[bus] = side.sign
            if side.sign > 0:
                self._add_by_product(side.column, bus)

    def _add_by_product(self, column: str, private_bus: str) -> None:
        """Venting is as late a resort as curtailing. Running harder for a by-product is later still."""
        used, weight = self.add(column, column, 0.0), self.weights.curtailment
        used.ends[private_bus], used.weight_up, used.weight_down = -1.0, 0.0, 0.0
        # What is vented counts as no departure from the plan, so that no unit is stopped to avoid it.
        vented = Actuator(f"{used.column} vented", {private_bus: -1.0}, weight, 0.0, kw_per_unit=0.0)
        self.actuators[vented.column] = vented
        self.power.by_products.append(private_bus)
        self.power.by_product_weight = 2 * weight
        self._by_products.append((used, vented, self._per_flow[private_bus]))

    def set_curve(self, corners: Sequence[tuple[float, float]]) -> None:
        """Sets the flows at each other bus, from breakpoints of (sized flow, converted flow)."""
        self.power.corners = tuple(power for power, _ in corners)
        self.power.curves = {
            bus: tuple(a * power + b * other for power, other in corners)
            for bus, (a, b) in self._per_flow.items()
        }

    def named(self, flow: str) -> list[Actuator]:
        return [self.power]

    def begin_step(self, set_points: Row, reading: Reading) -> None:
        super().begin_step(set_points, reading)
        for used, vented, (a, b) in self._by_products:
            power, other = (
                self.own(set_points, each) for each in (self.technology.power, self.technology.other)
            )
            vented.target = max(a * power + b * other - used.target, 0.0)

    def _curved_flows(self) -> Iterator[tuple[str, float]]:
        return ((bus, self.power.flow_into(bus)) for bus in self.power.curves if self.power.value > 0)

    def feeds(self) -> Iterator[tuple[str, float]]:
        if self._bus not in self._per_flow:
            yield self._bus, self._sign * self.power.value
        yield from self._curved_flows()
        for used, vented, _ in self._by_products:
            for actuator in (used, vented):
                yield from ((bus, factor * actuator.value) for bus, factor in actuator.ends.items())

    def write(self, set_points: Row) -> None:
        set_points[self.power.column] = self.power.value
        for used, _, _ in self._by_products:
            set_points[used.column] = used.value


class LinearDevice(ConverterDevice[LinearTechnology[Any]]):
    def measure(self, reading: Reading) -> None:
        size, ratio = self.spec.size, self.spec.ratio(partial(self.own, reading.signals))
        self.set_curve([(0.0, 0.0), (size, size * self.spec.aged(ratio, self.technology.health))])


class UnitDevice(ConverterDevice[UnitTechnology[Any]]):
    mode: Mode = "off"
    is_sliding = False
    """Whether it is relaxed to any power up to its size, whatever its mode, to see how much is wanted."""
    ramp_kw = math.inf
    """The most that its power may differ from that at the end of the step before."""

    def add_actuators(self) -> None:
        super().add_actuators()
        unit, size = self.technology, self.spec.size
        self.standby = Actuator(f"{self.name}.standby", {}, 0.0, 0.0, high=0.0)
        self.actuators["standby"] = self.standby
        self._corners = [(load * size, flow * size) for load, flow in unit.curve]
        self.is_switched = unit.is_switched and size > 0
        self._state = self._at_step_start = State()

    def slide(self, is_sliding: bool) -> None:
        self.is_sliding = is_sliding
        self.set_curve([(0.0, 0.0)] * (is_sliding and self._corners[0][0] > 0) + self._corners)

    def named(self, flow: str) -> list[Actuator]:
        return [self.power] if flow else [self.power, self.standby]

    def _held_h(self) -> float:
        """How much longer it must keep running, or stay off."""
        least_h = self.spec.min_down if self._state.mode == "off" else self.spec.min_up
        return float(least_h - self._state.since_h - 1e-7)

    def allows(self, mode: Mode) -> bool:
        if mode == "standby" and self.spec.standby is None:
            return False
        if self._held_h() > 0 and (mode == "off") != (self._state.mode == "off"):
            return False
        rivals = {"on": self.power.rivals, "standby": self.standby.rivals, "off": []}[mode]
        return not any(rival.is_engaged for rival in rivals)

    def begin_step(self, set_points: Row, reading: Reading) -> None:
        """Keeps the mode that it has. `wanted_mode` is for the caller to switch to."""
        super().begin_step(set_points, reading)
        self.standby.target = 0.0
        self._state = self._at_step_start = reading.states[self.name]
        self.switch(self._state.mode)

    @property
    def wanted_mode(self) -> Mode:
        if self.own(self.planned, "on") > 0.5:
            return "on"
        return "standby" if self.own(self.planned, "standby") > 0.5 else "off"

    def switch(self, mode: Mode) -> None:
        power, earlier = self.power, self._at_step_start
        self.mode = mode
        is_free = not self.is_switched or (self.is_sliding and self._held_h() <= 0)
        power.is_engaged, self.standby.is_engaged = (
            not is_free and mode == each for each in ("on", "standby")
        )
        if is_free:
            power.low, power.high = 0.0, self.spec.size
        elif mode != "on":
            power.low = power.high = self.technology.standby_point[0] * self.spec.size * (mode == "standby")
        else:
            power.low, power.high = self._corners[0][0], self.spec.size
            if earlier.mode == "on" and earlier.power_kw is not None:
                power.low = max(power.low, earlier.power_kw - self.ramp_kw)
                power.high = min(power.high, earlier.power_kw + self.ramp_kw)

    def switching_penalty(self, mode: Mode) -> float:
        weight = self.weights.start if self.mode == "off" and mode != "off" else self.weights.stop
        return float(weight * self.spec.size)

    def measure(self, reading: Reading) -> None:
        self._state = reading.states[self.name]

    def _curved_flows(self) -> Iterator[tuple[str, float]]:
        if not self.standby.is_engaged:
            return super()._curved_flows()
        power_kw, other = (share * self.spec.size for share in self.technology.standby_point)
        return ((bus, a * power_kw + b * other) for bus, (a, b) in self._per_flow.items())

    def write(self, set_points: Row) -> None:
        super().write(set_points)
        is_on = self.power.is_engaged or (self.power.value > 0 and not self.standby.is_engaged)
        set_points[f"{self.name}.on"] = float(is_on)
        if self.spec.standby is not None:
            set_points[self.standby.column] = float(self.standby.is_engaged)

    def lasts(self, reading: Reading) -> float:
        if (self.mode == "off") != (self._state.mode == "off"):
            return 1
        held_h = self._held_h()
        return math.ceil(held_h / self.technology.step_h) if held_h > 0 else math.inf
