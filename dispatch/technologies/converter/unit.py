"""Units: converters with modes, a load curve, starts and a ramp."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from dispatch.model.block import Block, nothing
from dispatch.model.model import Term, Variable
from dispatch.state import Mode, State
from dispatch.technologies.base.technology import Check, CostTerm, Flows, Limit
from dispatch.technologies.converter.converter import ConverterTechnology
from inputs.axis import Floats
from inputs.schema.components.converter import Unit

UnitSpec = TypeVar("UnitSpec", bound=Unit)


class UnitTechnology(ConverterTechnology[UnitSpec]):
    @cached_property
    def curve(self) -> list[tuple[float, float]]:
        """The curve's breakpoints after ageing: (load, hydrogen or fuel per kW of size)."""
        return [(load, self.spec.aged(flow, self.health)) for load, flow in self.spec.conversion()]

    @property
    def standby_point(self) -> tuple[float, float]:
        """Its load and its hydrogen or fuel per kW of size in standby."""
        if (standby := self.spec.standby) is None:
            return 0.0, 0.0
        return standby.load, self.spec.aged(
            standby.load * self.spec.other_side(standby.efficiency), self.health
        )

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
        """Whether any cost or constraint depends on its being on. If not, the unit needs no binary."""
        spec = self.spec
        costs = spec.running_cost.at(1.0) or self.wear_per_hour
        return bool(spec.lowest_load or spec.standby or costs or self.counts_starts or self.ramp_per_step)

    @cached_property
    def before(self) -> State:
        """Its state ahead of the first step."""
        spec, initially = self.spec, self.spec.initially
        if self.initial_state is not None:
            return self.initial_state[self.name]
        return State(
            mode="on" if initially.running else "off",
            since_h=math.inf if initially.since is None else initially.since,
            power_kw=None if initially.load is None else initially.load * spec.size,
        )

    def steps_in(self, hours: float) -> int:
        return math.ceil(max(hours, 0.0) / self.step_h - 1e-9)

    def columns(self) -> tuple[str, ...]:
        return (*super().columns(), "on", *(("standby",) if self.spec.standby else ()))

    def use(self) -> tuple[str, float]:
        return "online", 1 / self.availability

    def formulate_conversion(self, block: Block) -> None:
        _formulate_unit(self, block)

    def held(self) -> tuple[Floats, Floats]:
        """For each step, 1 if its initial state still forces it to run, and 1 if it still forces it off."""
        steps, was_running = np.arange(self.site.axis.steps), self.before.mode != "off"
        least_h = self.spec.min_up if was_running else self.spec.min_down
        held = (steps < self.steps_in(least_h - self.before.since_h)).astype(float)
        return held * was_running, held * (not was_running)

    def cost_terms(self) -> Iterator[CostTerm]:
        spec = self.spec
        yield from super().cost_terms()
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
        yield from super().checks(flows, table)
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
        return totals | super().totals(flows)

    def activities(self) -> dict[str, str]:
        return {self.name: "on"} | ({f"{self.name} standby": "standby"} if self.spec.standby else {})

    def activity(self, flow: str, flows: Flows) -> Floats:
        return flows["on" if flow == "on" else "active"] * self.spec.size

    def limits_to_report(self) -> Iterator[Limit]:
        yield Limit("max_load", "size", self.power, per_size=1.0)

    def binding_keys(self, flows: Flows, step: int) -> Iterator[str]:
        spec, is_on = self.spec, bool(flows["on"][step] > 0.5)
        is_lowest = flows[self.power][step] <= (spec.lowest_load + 1e-6) * spec.size
        binds = {
            "min_load": is_lowest and spec.lowest_load,
            "min_up": is_lowest and flows["active"][step] > 0.5 and spec.min_up,
            "min_down": not is_on and spec.min_down,
            "ramp": is_on and self.ramp_per_step,
        }
        yield from (key for key, is_binding in binds.items() if is_binding and spec.size)

    def idle_keys(self) -> set[str]:
        return super().idle_keys() | {"running_life", "running_degradation"}

    def movement(self, flows: Flows) -> tuple[Floats, Floats, float]:
        size, power = self.spec.size, flows[self.power]
        is_ready = flows["on"] if self.is_switched else 1.0
        ramp_kw = size * (self.ramp_per_step or 1.0)
        more = np.minimum(size - power, ramp_kw) * is_ready
        less = np.minimum(power - self.spec.lowest_load * size, ramp_kw) * is_ready
        steepest = max((abs(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.curve)), default=0.0)
        return more, less, steepest

    def state_at(self, table: pd.DataFrame, moment_s: int) -> State:
        step = moment_s // round(self.site.axis.step.total_seconds())
        if not (self.spec.size and step):
            return self.before if self.spec.size else State()
        on = table[f"{self.name}.on"].to_numpy()[:step] > 0.5
        active = on | (table[f"{self.name}.standby"].to_numpy()[:step] > 0.5 if self.spec.standby else False)
        mode: Mode = "on" if on[-1] else "standby" if active[-1] else "off"
        changes = np.flatnonzero(np.diff(active, prepend=self.before.mode != "off"))
        since_h = (
            (step - changes[-1]) * self.step_h if len(changes) else self.before.since_h + step * self.step_h
        )
        power_kw = float(table[f"{self.name}.{self.power}"].iloc[step - 1])
        return State(mode=mode, since_h=float(since_h), power_kw=power_kw)


def _formulate_unit(unit: UnitTechnology[Any], block: Block) -> None:
    spec, size = unit.spec, block.size(unit.spec.size)
    for name in ("standby", "start", "stop", "online", "standby_size", "start_size", "stop_size"):
        block.define(name, nothing)
    if not unit.is_switched:
        segments = _formulate_curve(unit, block, lambda t: size)
        block.offer("", segments[0])
        block.offer("on", segments[0])
        return
    exists = float(block.size_range(spec.size)[1] > 0)
    modes = {
        mode: block.variable(mode, exists, kind="binary", tie=1, before=exists * (unit.before.mode == mode))
        for mode in (("on", "standby") if spec.standby else ("on",))
    }
    for mode, variable in modes.items():
        block.define(mode, variable)
        name = "online" if mode == "on" else "standby_size"
        block.define(name, block.times_size(name, variable, spec.size))
    block.offer("", *modes.values())
    block.offer("on", modes["on"])
    block.exclude("one_mode", *((variable,) for variable in modes.values()))
    online = block.quantity("online")
    segments = _formulate_curve(unit, block, online)
    block.model.governed[modes["on"]] = [*segments, online] if isinstance(online, Variable) else segments
    if unit.counts_starts and exists:
        _formulate_starts(unit, block, lambda t: sum(variable(t) for variable in modes.values()))
    if unit.ramp_per_step is not None:
        _formulate_ramp(unit, block, unit.ramp_per_step)


def _formulate_curve(unit: UnitTechnology[Any], block: Block, online: Term) -> list[Variable]:
    """Piecewise linear curve: power is the minimum load of the online size, plus segments filled in order."""
    spec, (lowest, lowest_flow) = unit.spec, unit.curve[0]
    largest = block.size_range(spec.size)[1]
    above_before = max((unit.before.power_kw or 0.0) - lowest * spec.size, 0.0) * (unit.before.mode == "on")
    segments, slopes, unfilled_parts = [], [], []
    for number, ((load_a, flow_a), (load_b, flow_b)) in enumerate(pairwise(unit.curve)):
        width = load_b - load_a
        filled = block.variable(
            f"segment_{number}", width * largest, tie=1, before=above_before * (not number)
        )
        unfilled: Term = nothing
        if number < len(unit.curve) - 2:
            unfilled = block.variable(f"room_{number}", width * largest)
            unfilled_parts.append(unfilled)
        _bound_segment(block, number, filled, unfilled, width, online)
        segments.append(filled)
        slopes.append((flow_b - flow_a) / width)
    for number, (remainder, following) in enumerate(zip(unfilled_parts, segments[1:], strict=True)):
        block.exclude(f"curve_order {number}", (remainder,), (following,))

    def running(t: int) -> object:
        return lowest * online(t) + sum(segment(t) for segment in segments)

    def converted(t: int) -> object:
        return lowest_flow * online(t) + sum(
            s * segment(t) for s, segment in zip(slopes, segments, strict=True)
        )

    idling, (idle_load, idle_flow) = block.quantity("standby_size"), unit.standby_point
    block.define("running_kw", running)
    block.define("converted", converted)
    block.define(unit.power, lambda t: idle_load * idling(t) + running(t))
    block.define(unit.other, lambda t: idle_flow * idling(t) + converted(t))
    return [*segments, *unfilled_parts]


def _formulate_ramp(unit: UnitTechnology[Any], block: Block, ramp: float) -> None:
    size, largest = block.size(unit.spec.size), block.size_range(unit.spec.size)[1]
    power, online, start, stop = map(block.quantity, ("running_kw", "online", "start", "stop"))

    def most_change(event: Term, t: int, higher: int, lower: int) -> Any:
        if unit.counts_starts and not unit.spec.standby:
            # Equivalent where `on` is 0 or 1, and tighter in the LP, where it may be fractional.
            return ramp * online(higher) + (1 - ramp) * largest * event(t)
        return size - (1 - ramp) * online(lower)

    is_known = unit.before.power_kw is not None and not block.is_free()
    where = None if is_known else ~block.first_step
    block.constraint("ramp_up", lambda t: power(t) - power(t - 1) <= most_change(start, t, t, t - 1), where)
    block.constraint("ramp_down", lambda t: power(t - 1) - power(t) <= most_change(stop, t, t - 1, t), where)


def _formulate_starts(unit: UnitTechnology[Any], block: Block, active: Term) -> None:
    spec = unit.spec
    start, stop = block.variable("start", kind="share"), block.variable("stop", kind="share")
    for name, variable, cost in (("start", start, spec.start_cost), ("stop", stop, spec.stop_cost)):
        block.define(name, variable)
        if cost.per_size:
            block.define(f"{name}_size", block.times_size(f"{name}_size", variable, spec.size))
    # If the search may choose a size of zero, the initial state cannot force the unit to run.
    is_bound = block.size_range(spec.size)[0] > 0 or unit.before.mode == "off"
    held_up, held_down = (block.data(held * is_bound) for held in unit.held())
    up, down = (range(max(1, min(unit.steps_in(h), block.model.steps))) for h in (spec.min_up, spec.min_down))
    where = None if is_bound else ~block.first_step
    block.constraint("switching", lambda t: start(t) - stop(t) == active(t) - active(t - 1), where)
    block.constraint("min_up", lambda t: held_up(t) + sum(start(t - back) for back in up) <= active(t))
    block.constraint(
        "min_down", lambda t: held_down(t) + sum(stop(t - back) for back in down) <= 1 - active(t)
    )


def _bound_segment(
    block: Block, number: int, filled: Term, unfilled: Term, width: float, online: Term
) -> None:
    if unfilled is nothing:
        block.constraint(f"max_load {number}", lambda t: filled(t) <= width * online(t))
    else:
        block.constraint(f"max_load {number}", lambda t: filled(t) + unfilled(t) == width * online(t))
