"""Electrolyzers, fuel cells and generators."""

import math
from collections.abc import Iterator

import numpy as np

from dispatch.control.messages import Row
from dispatch.control.plant.machine import Excess, Machine
from dispatch.state import Mode, State
from inputs.schema.components.converters import Electrolyzer, FuelCell, Generator
from inputs.schema.components.unit import Unit
from inputs.site import Site


class UnitMachine(Machine[Unit]):
    def __init__(self, name: str, spec: Unit, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        makes_hydrogen = isinstance(spec, Electrolyzer)
        self._power = "input_kw" if makes_hydrogen else "output_kw"
        self._other = "fuel_kw" if isinstance(spec, Generator) else "hydrogen_kg_h"
        self._sign, self._ageing = (-1, self.health) if makes_hydrogen else (1, 1 / self.health)
        self._corners_kw, self._corner_flows = np.transpose(spec.conversion()) * self.spec.size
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

    def end_step(self, means: Row, step: int) -> None:
        self._at_step_start = self.state
