"""What electrolyzers, fuel cells and generators share. Their equations are in `unit_equations`."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.state import State
from dispatch.technologies.technology import Check, CostTerm, Flows, Headroom, Limit, Technology
from dispatch.technologies.unit_equations import formulate_unit
from inputs.axis import Floats
from inputs.schema.components.unit import Unit

UnitSpec = TypeVar("UnitSpec", bound=Unit)


class UnitTechnology(Technology[UnitSpec]):
    power: str
    other: str
    """The columns of electric power, and of hydrogen or fuel."""
    feeds_bus: bool

    @cached_property
    def curve(self) -> list[tuple[float, float]]:
        """Corners of (load, hydrogen or fuel per kW of size), as aged."""
        return [(load, self._aged(flow)) for load, flow in self.spec.conversion()]

    @property
    def standby_point(self) -> tuple[float, float]:
        """The same pair in standby."""
        if (standby := self.spec.standby) is None:
            return 0.0, 0.0
        return standby.load, self._aged(standby.load * self.spec.other_side(standby.efficiency))

    def _aged(self, flow: float) -> float:
        return flow / self.health if self.feeds_bus else flow * self.health

    @property
    def wear_per_hour(self) -> float:
        return self.site.wear_prices.get(self.name, self.nominal.wear_cost)

    @property
    def counts_starts(self) -> bool:
        spec = self.spec
        priced = spec.start_cost.at(1.0) or spec.stop_cost.at(1.0)
        return bool(priced) or max(spec.min_up, spec.min_down) > 0

    @property
    def ramp_per_step(self) -> float | None:
        """The largest change of load between two steps, if that can bind."""
        ramp = self.spec.ramp
        return ramp * self.step_h if ramp and ramp * self.step_h < 1 - self.spec.lowest_load else None

    @property
    def is_switched(self) -> bool:
        """Whether being on matters in itself. If not, the unit needs no binary."""
        spec = self.spec
        costs = spec.running_cost.at(1.0) or self.wear_per_hour
        return bool(spec.lowest_load or spec.standby or costs or self.counts_starts or self.ramp_per_step)

    @cached_property
    def before(self) -> State:
        """Its state ahead of the first step."""
        spec, initially = self.spec, self.spec.initially
        if self.opening is not None:
            return self.opening[self.name]
        return State(
            mode="on" if initially.running else "off",
            since_h=math.inf if initially.since is None else initially.since,
            power_kw=None if initially.load is None else initially.load * spec.size,
        )

    def steps_in(self, hours: float) -> int:
        return math.ceil(max(hours, 0.0) / self.step_h - 1e-9)

    def columns(self) -> tuple[str, ...]:
        return (self.power, self.other, "on", *(("standby",) if self.spec.standby else ()))

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size}

    def use(self) -> tuple[str, float]:
        return "online", 1 / self.availability

    def formulate(self, block: Block) -> None:
        formulate_unit(self, block)

    def held(self) -> tuple[Floats, Floats]:
        """One in the first steps for which the state before them must last: running, and off."""
        steps, was_running = np.arange(self.site.axis.steps), self.before.mode != "off"
        least_h = self.spec.min_up if was_running else self.spec.min_down
        held = (steps < self.steps_in(least_h - self.before.since_h)).astype(float)
        return held * was_running, held * (not was_running)

    def charges(self) -> Iterator[CostTerm]:
        spec = self.spec
        yield from self.hourly("variable_om", "upkeep", "variable_om", self.power, spec.variable_om)
        yield from self.hourly("running", "upkeep", "running_cost", "on", spec.running_cost.fixed)
        yield from self.hourly("running", "upkeep", "running_cost", "online", spec.running_cost.per_size)
        for event, cost in (("start", spec.start_cost), ("stop", spec.stop_cost)):
            if cost.fixed:
                yield CostTerm(event, "upkeep", f"{event}_cost", event, cost.fixed)
            if cost.per_size:
                yield CostTerm(event, "upkeep", f"{event}_cost", f"{event}_size", cost.per_size)
        yield from self.hourly("wear", "steering", "capex", "on", self.wear_per_hour)

    def derive(self, flows: Flows) -> Flows:
        size = self.spec.size
        on = flows["on"] if "on" in flows else (flows[self.power] > 1e-7 * size).astype(float)
        active = on + flows.get("standby", 0.0)
        change = np.diff(active, prepend=float(self.before.mode != "off" and size > 0))
        start, stop = np.maximum(change, 0.0), np.maximum(-change, 0.0)
        return {
            "on": on,
            "active": active,
            "online": on * size,
            "start": start,
            "stop": stop,
            "start_size": start * size,
            "stop_size": stop * size,
        }

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        size, power, on, active = self.spec.size, flows[self.power], flows["on"], flows["active"]
        idle_kw, idle_flow = (size * share * (active - on) for share in self.standby_point)
        corners_kw, corner_flows = np.transpose(self.curve) * size
        yield "one_mode", np.where(np.isin(on, (0, 1)) & np.isin(active, (0, 1)) & (on <= active), 0.0, size)
        yield "min_load", corners_kw[0] * on + idle_kw - power
        yield "max_load", power - size * on - idle_kw
        expected = np.interp(power, corners_kw, corner_flows) * on + idle_flow
        yield "curve_order", np.abs(flows[self.other] - expected)
        if (ramp := self.ramp_per_step) is not None:
            was_on = self.before.mode == "on" and self.before.power_kw is not None
            change = np.diff(power, prepend=self.before.power_kw or 0.0) * on * np.append(was_on, on[:-1])
            yield "ramp_up", change - ramp * size
            yield "ramp_down", -change - ramp * size
        held_up, held_down = self.held()
        yield "min_up", size * (held_up + self._recent(flows["start"], self.spec.min_up) - active)
        yield "min_down", size * (held_down + self._recent(flows["stop"], self.spec.min_down) + active - 1)

    def _recent(self, events: Floats, hours: float) -> Floats:
        """How many of the events lie within some hours before the end of each step."""
        so_far = np.append(0.0, np.cumsum(events))
        ends = np.arange(1, len(so_far))
        recent: Floats = so_far[ends] - so_far[np.maximum(ends - self.steps_in(hours), 0)]
        return recent

    def totals(self, flows: Flows) -> dict[str, float]:
        totals = {"hours_on": float(flows["on"].sum()) * self.step_h, "starts": float(flows["start"].sum())}
        if self.spec.standby:
            totals["hours_standby"] = float(flows["standby"].sum()) * self.step_h
        return totals | self.full_load_hours(flows[self.power])

    def activities(self) -> dict[str, str]:
        return {self.name: "on"} | ({f"{self.name} standby": "standby"} if self.spec.standby else {})

    def activity(self, flow: str, flows: Flows) -> Floats:
        return flows["on" if flow == "on" else "active"] * self.spec.size

    def blamable(self) -> Iterator[Limit]:
        yield Limit("max_load", "size", self.power, per_size=1.0)

    def restraints(self, flows: Flows, step: int) -> Iterator[str]:
        spec, is_on = self.spec, bool(flows["on"][step] > 0.5)
        is_lowest = flows[self.power][step] <= (spec.lowest_load + 1e-6) * spec.size
        binds = {
            "min_load": is_lowest and spec.lowest_load,
            "min_up": is_lowest and flows["active"][step] > 0.5 and spec.min_up,
            "min_down": not is_on and spec.min_down,
            "ramp": is_on and self.ramp_per_step,
        }
        yield from (key for key, is_binding in binds.items() if is_binding and spec.size)

    def rooms(self, flows: Flows) -> Iterator[Headroom]:
        size, power = self.spec.size, flows[self.power]
        is_ready = flows["on"] if self.is_switched else 1.0
        ramp_kw = size * (self.ramp_per_step or 1.0)
        more = np.minimum(size - power, ramp_kw) * is_ready
        less = np.minimum(power - self.spec.lowest_load * size, ramp_kw) * is_ready
        up, down = (more, less) if self.feeds_bus else (less, more)
        hydrogen_bus = next((term.bus for term in self.bus_terms() if term.carrier == "hydrogen"), None)
        steepest = max((abs(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.curve)), default=0.0)
        yield Headroom(self.spec.node, up, down, hydrogen_bus=hydrogen_bus, kg_per_kwh=steepest)
