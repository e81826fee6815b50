"""What electrolyzers, fuel cells and generators share: a load curve, and switching on and off."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from dispatch.components.technology import Charge, Check, Flows, Limit, Room, Technology
from dispatch.equations.model import Term, Variable
from dispatch.equations.part import Part, nothing
from dispatch.state import State
from inputs.axis import Floats
from inputs.schema.converters import Unit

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
        if (standby := self.spec.standby) is None:
            return 0.0, 0.0
        return standby.load, self._aged(standby.load * self.spec.other_side(standby.efficiency))

    def _aged(self, flow: float) -> float:
        return flow / self.health if self.feeds_bus else flow * self.health

    @property
    def wear_per_hour(self) -> float:
        spec = self.spec
        return spec.total_capex * spec.replacement / spec.running_life if spec.running_life else 0.0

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
        spec, initially = self.spec, self.spec.initially
        if self.opening is not None:
            return self.opening[self.name]
        return State(
            mode="on" if initially.running else "off",
            since_h=math.inf if initially.since is None else initially.since,
            power_kw=None if initially.load is None else initially.load * spec.size,
        )

    def _steps_in(self, hours: float) -> int:
        return math.ceil(max(hours, 0.0) / self.step_h - 1e-9)

    def columns(self) -> tuple[str, ...]:
        return (self.power, self.other, "on", *(("standby",) if self.spec.standby else ()))

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size}

    def formulate(self, part: Part) -> None:
        spec, size = self.spec, part.size(self.spec.size)
        for name in ("standby", "start", "stop", "online", "standby_size", "start_size", "stop_size"):
            part.define(name, nothing)
        if not self.is_switched:
            segments = self._formulate_curve(part, lambda t: size)
            part.offer("", segments[0])
            part.offer("on", segments[0])
            return
        exists = float(part.size_range(spec.size)[1] > 0)
        modes = {
            mode: part.variable(
                mode, exists, kind="binary", tie=1, before=exists * (self.before.mode == mode)
            )
            for mode in (("on", "standby") if spec.standby else ("on",))
        }
        for mode, variable in modes.items():
            part.define(mode, variable)
            name = "online" if mode == "on" else "standby_size"
            part.define(name, part.times_size(name, variable, spec.size))
        part.offer("", *modes.values())
        part.offer("on", modes["on"])
        part.exclude("one_mode", *((variable,) for variable in modes.values()))
        online = part.quantity("online")
        segments = self._formulate_curve(part, online)
        part.model.governed[modes["on"]] = [*segments, online] if isinstance(online, Variable) else segments
        if self.counts_starts and exists:
            self._formulate_starts(part, lambda t: sum(variable(t) for variable in modes.values()))
        if self.ramp_per_step is not None:
            self._formulate_ramp(part, self.ramp_per_step)

    def _formulate_curve(self, part: Part, online: Term) -> list[Variable]:
        """Power is the lowest load of the capacity that is on, plus segments that fill in order."""
        spec, (lowest, lowest_flow) = self.spec, self.curve[0]
        largest = part.size_range(spec.size)[1]
        above_before = max((self.before.power_kw or 0.0) - lowest * spec.size, 0.0) * (
            self.before.mode == "on"
        )
        segments, slopes, rooms = [], [], []
        for number, ((load_a, flow_a), (load_b, flow_b)) in enumerate(pairwise(self.curve)):
            width = load_b - load_a
            filled = part.variable(
                f"segment_{number}", width * largest, tie=1, before=above_before * (not number)
            )
            room: Term = nothing
            if number < len(self.curve) - 2:
                room = part.variable(f"room_{number}", width * largest)
                rooms.append(room)
            _bound_segment(part, number, filled, room, width, online)
            segments.append(filled)
            slopes.append((flow_b - flow_a) / width)
        for number, (unfilled, following) in enumerate(zip(rooms, segments[1:], strict=True)):
            part.exclude(f"curve_order {number}", (unfilled,), (following,))

        def running(t: int) -> object:
            return lowest * online(t) + sum(segment(t) for segment in segments)

        def converted(t: int) -> object:
            return lowest_flow * online(t) + sum(
                s * segment(t) for s, segment in zip(slopes, segments, strict=True)
            )

        idling, (idle_load, idle_flow) = part.quantity("standby_size"), self.standby_point
        part.define("running_kw", running)
        part.define("converted", converted)
        part.define(self.power, lambda t: idle_load * idling(t) + running(t))
        part.define(self.other, lambda t: idle_flow * idling(t) + converted(t))
        return [*segments, *rooms]

    def _formulate_ramp(self, part: Part, ramp: float) -> None:
        size, largest = part.size(self.spec.size), part.size_range(self.spec.size)[1]
        power, online, start, stop = map(part.quantity, ("running_kw", "online", "start", "stop"))

        def most_change(event: Term, t: int, higher: int, lower: int) -> Any:
            if self.counts_starts and not self.spec.standby:
                # The same for whole states, but a unit that is partly on gains no freedom by it.
                return ramp * online(higher) + (1 - ramp) * largest * event(t)
            return size - (1 - ramp) * online(lower)

        is_known = self.before.power_kw is not None and not part.is_free()
        where = None if is_known else ~part.first_step
        part.rule("ramp_up", lambda t: power(t) - power(t - 1) <= most_change(start, t, t, t - 1), where)
        part.rule("ramp_down", lambda t: power(t - 1) - power(t) <= most_change(stop, t, t - 1, t), where)

    def _held(self) -> tuple[Floats, Floats]:
        """One in the first steps for which the state before them must last: running, and off."""
        steps, was_running = np.arange(self.site.axis.steps), self.before.mode != "off"
        least_h = self.spec.min_up if was_running else self.spec.min_down
        held = (steps < self._steps_in(least_h - self.before.since_h)).astype(float)
        return held * was_running, held * (not was_running)

    def _formulate_starts(self, part: Part, active: Term) -> None:
        spec = self.spec
        start, stop = part.variable("start", kind="share"), part.variable("stop", kind="share")
        for name, variable, cost in (("start", start, spec.start_cost), ("stop", stop, spec.stop_cost)):
            part.define(name, variable)
            if cost.per_size:
                part.define(f"{name}_size", part.times_size(f"{name}_size", variable, spec.size))
        # A size that may turn out to be zero cannot be held to having run before.
        is_bound = part.size_range(spec.size)[0] > 0 or self.before.mode == "off"
        held_up, held_down = (part.data(held * is_bound) for held in self._held())
        up, down = (
            range(max(1, min(self._steps_in(h), part.model.steps))) for h in (spec.min_up, spec.min_down)
        )
        where = None if is_bound else ~part.first_step
        part.rule("switching", lambda t: start(t) - stop(t) == active(t) - active(t - 1), where)
        part.rule("min_up", lambda t: held_up(t) + sum(start(t - back) for back in up) <= active(t))
        part.rule("min_down", lambda t: held_down(t) + sum(stop(t - back) for back in down) <= 1 - active(t))

    def charges(self) -> Iterator[Charge]:
        spec = self.spec
        yield from self.hourly("variable_om", "upkeep", "variable_om", self.power, spec.variable_om)
        yield from self.hourly("running", "upkeep", "running_cost", "on", spec.running_cost.fixed)
        yield from self.hourly("running", "upkeep", "running_cost", "online", spec.running_cost.per_size)
        for event, cost in (("start", spec.start_cost), ("stop", spec.stop_cost)):
            if cost.fixed:
                yield Charge(event, "upkeep", f"{event}_cost", event, cost.fixed)
            if cost.per_size:
                yield Charge(event, "upkeep", f"{event}_cost", f"{event}_size", cost.per_size)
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
        held_up, held_down = self._held()
        yield "min_up", size * (held_up + self._recent(flows["start"], self.spec.min_up) - active)
        yield "min_down", size * (held_down + self._recent(flows["stop"], self.spec.min_down) + active - 1)

    def _recent(self, events: Floats, hours: float) -> Floats:
        """How many of the events lie within some hours before the end of each step."""
        so_far = np.append(0.0, np.cumsum(events))
        ends = np.arange(1, len(so_far))
        recent: Floats = so_far[ends] - so_far[np.maximum(ends - self._steps_in(hours), 0)]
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

    def rooms(self, flows: Flows) -> Iterator[Room]:
        size, power = self.spec.size, flows[self.power]
        is_ready = flows["on"] if self.is_switched else 1.0
        ramp_kw = size * (self.ramp_per_step or 1.0)
        more = np.minimum(size - power, ramp_kw) * is_ready
        less = np.minimum(power - self.spec.lowest_load * size, ramp_kw) * is_ready
        up, down = (more, less) if self.feeds_bus else (less, more)
        hydrogen_bus = next((term.bus for term in self.bus_terms() if term.carrier == "hydrogen"), None)
        steepest = max((abs(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.curve)), default=0.0)
        yield Room(self.spec.node, up, down, hydrogen_bus=hydrogen_bus, kg_per_kwh=steepest)


def _bound_segment(part: Part, number: int, filled: Term, room: Term, width: float, online: Term) -> None:
    if room is nothing:
        part.rule(f"max_load {number}", lambda t: filled(t) <= width * online(t))
    else:
        part.rule(f"max_load {number}", lambda t: filled(t) + room(t) == width * online(t))
