"""Electrolyzers, fuel cells and generators in real time: a lever, and a mode that can be switched."""

import math
from collections.abc import Iterator
from typing import Any

from dispatch.control.messages import Reading, Row
from dispatch.control.real_time.devices import Device
from dispatch.control.real_time.levers import Actuator, CurvedActuator
from dispatch.state import Mode, State
from dispatch.technologies.unit import UnitTechnology


class UnitDevice(Device[UnitTechnology[Any]]):
    mode: Mode = "off"
    is_sliding = False
    """It may take any power up to its size, whatever its mode: for asking what it would be wanted for."""
    ramp_kw = math.inf
    """The most that its power may differ from that at the end of the step before."""

    def add_levers(self) -> None:
        unit, size = self.technology, self.spec.size
        self.power = self.add("on", unit.power, self.weights.unit)
        if term := next((term for term in unit.bus_terms() if term.carrier == "hydrogen"), None):
            self._into_hydrogen = term.factor
            self.power = self.levers["on"] = CurvedActuator(
                self.power.column,
                {**self.power.ends, term.bus: term.factor},
                self.power.weight_up,
                self.power.weight_down,
                hydrogen_bus=term.bus,
            )
        self.standby = Actuator(f"{self.name}.standby", {}, 0.0, 0.0, high=0.0)
        self.levers["standby"] = self.standby
        self._corners = [(load * size, flow * size) for load, flow in unit.curve]
        self.is_switched = unit.is_switched and size > 0
        self._state = self._at_step_start = State()

    def slide(self, is_sliding: bool) -> None:
        self.is_sliding = is_sliding
        if isinstance(self.power, CurvedActuator):
            corners = [(0.0, 0.0)] * (is_sliding and self._corners[0][0] > 0) + self._corners
            self.power.corners_kw = tuple(power_kw for power_kw, _ in corners)
            self.power.corner_flows = tuple(flow * self._into_hydrogen for _, flow in corners)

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

    def feeds(self) -> Iterator[tuple[str, float]]:
        power = self.power
        yield self.spec.node, power.ends[self.spec.node] * power.value
        if isinstance(power, CurvedActuator):
            if self.standby.is_engaged:
                yield (
                    power.hydrogen_bus,
                    self._into_hydrogen * self.technology.standby_point[1] * self.spec.size,
                )
            elif power.value > 0:
                yield power.hydrogen_bus, power.hydrogen_flow

    def write(self, set_points: Row) -> None:
        set_points[self.power.column] = self.power.value
        is_on = self.power.is_engaged or (self.power.value > 0 and not self.standby.is_engaged)
        set_points[f"{self.name}.on"] = float(is_on)
        if self.spec.standby is not None:
            set_points[self.standby.column] = float(self.standby.is_engaged)

    def lasts(self, reading: Reading) -> float:
        if (self.mode == "off") != (self._state.mode == "off"):
            return 1
        held_h = self._held_h()
        return math.ceil(held_h / self.technology.step_h) if held_h > 0 else math.inf
