"""Stores of any carrier: the level equation, start and end levels, the plant model and the device."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Shortfall, Term
from dispatch.result import BusTerm
from dispatch.state import InitialState, Reading, Row, State
from dispatch.technologies.base.device import Device
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.base.technology import (
    Check,
    CostTerm,
    Flows,
    Headroom,
    Limit,
    Technology,
)
from inputs.axis import Flags, Floats
from inputs.messages import Message
from inputs.schema.components.families import Store
from inputs.site import Site

StoreSpec = TypeVar("StoreSpec", bound=Store)


class StoreTechnology(Technology[StoreSpec]):
    def __init__(
        self, name: str, spec: StoreSpec, site: Site, initial_state: InitialState | None = None
    ) -> None:
        super().__init__(name, spec, site, initial_state)
        self.inflow, self.outflow, self.level = spec.columns
        self.port, self.efficiencies = spec.ports()[0], spec.efficiencies
        self.unit = self.port.carrier.unit

    @property
    def capacity(self) -> float:
        return self.spec.size * self.health

    @property
    def kept(self) -> float:
        """The share of the level that is left after one step of self-discharge."""
        return float((1 - self.spec.self_discharge) ** self.step_h)

    @property
    def seams(self) -> Flags:
        """The steps, other than the last, that end a block and so must end at the start level."""
        axis, settings = self.site.axis, self.site.settings
        if self.initial_state is not None or settings.seams == "linked" or settings.blocks == "none":
            return np.zeros(axis.steps, dtype=bool)
        ends = axis.period_ends("quarter" if settings.blocks == "quarters" else "month")
        return ends & (np.arange(axis.steps) < axis.steps - 1)

    def columns(self) -> tuple[str, ...]:
        return self.inflow, self.outflow, self.level

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size, "capacity": self.capacity}

    def formulate(self, block: Block) -> None:
        inward, outward = self.spec.exclusive_flows
        put, taken = block.variable(inward, tie=1), block.variable(outward, tie=1)
        level = block.variable("level")
        for column, variable in ((self.inflow, put), (self.outflow, taken), (self.level, level)):
            block.define(column, variable)
        block.offer(inward, put)
        block.offer(outward, taken)
        block.exclude("one_direction", (put,), (taken,))

        capacity = block.size(self.capacity, "capacity")
        start, is_first = self._start(block, capacity), block.data(block.first_step)
        gain, drain = self.step_h * self.efficiencies[0], self.step_h / self.efficiencies[1]
        remedy = Message("lower it, or add supply.")
        lacking = block.shortfall("lacking", self._shortfall("min_level", remedy, 3))
        block.constraint(
            "level",
            lambda t: (
                level(t) + drain * taken(t)
                == self.kept * (level(t - 1) + is_first(t) * start) + gain * put(t) + lacking(t)
            ),
        )
        block.constraint("min_level", lambda t: level(t) >= self.spec.min_level * capacity)
        if self.initial_state is None:
            self._formulate_ends(block, level, start, capacity)

    def _shortfall(self, key: str, remedy: str, weight: float, is_surplus: bool = False) -> Shortfall:
        headline = Message("No operation reaches {path}", path=f"{self.name}.{key}")
        return Shortfall(headline, self.port.carrier, remedy, weight, is_surplus, is_level=True)

    def _start(self, block: Block, capacity: Any) -> Any:
        if self.initial_state is not None:
            return self.initial_state[self.name].level
        if self.spec.start_level is not None:
            return self.spec.start_level * capacity
        start = block.variable("start", per=block.whole_span)
        block.constraint(
            "start_floor", lambda t: start(t) >= self.spec.min_level * capacity, block.first_step
        )
        block.constraint(
            "start_ceiling", lambda t: start(t) <= self.spec.max_level * capacity, block.first_step
        )
        return start(0)

    def _formulate_ends(self, block: Block, level: Term, start: Any, capacity: Any) -> None:
        spec = self.spec
        if_under = Message("add supply, or change {name}.end_level or dispatch.seams.", name=self.name)
        if_over = Message("change {name}.end_level or dispatch.seams.", name=self.name)
        upper = np.where(self.seams | block.last_step, np.inf, 0.0)
        under = block.shortfall("under", self._shortfall("end_level", if_under, 2), upper)
        over = block.shortfall("over", self._shortfall("end_level", if_over, 2, is_surplus=True), upper)
        if self.seams.any():
            block.constraint("seam", lambda t: level(t) + under(t) - over(t) == start, self.seams)
        if spec.end_level != "free":
            end = start if spec.end_level is None else spec.end_level * capacity
            block.constraint("end_level", lambda t: level(t) + under(t) - over(t) == end, block.last_step)
        elif (floor := spec.min_end_level) is not None:
            block.constraint(
                "min_end_level", lambda t: level(t) + under(t) >= floor * capacity, block.last_step
            )

    def limits(self) -> Iterator[Limit]:
        top, (gain, loss) = self.spec.max_level, self.efficiencies
        yield Limit("max_level", "size", self.level, per_size=top, of="capacity")
        # These two are redundant in the MILP. In the LP they limit filling and drawing in the same step.
        rate = top / min(self.step_h, self.site.span.step_h)
        yield Limit("room_to_fill", "", self.inflow, per_size=rate / gain, of="capacity")
        yield Limit("stock_to_draw", "", self.outflow, per_size=rate * loss, of="capacity")
        if (most := self.spec.flow_limit) is not None:
            for flow, column in zip(self.spec.exclusive_flows, (self.inflow, self.outflow), strict=True):
                yield Limit(f"{flow}_limit", "max_flow", column, most)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.into(self.port.bus, self.port.carrier, self.outflow, 1)
        yield self.into(self.port.bus, self.port.carrier, self.inflow, -1)

    def cost_terms(self) -> Iterator[CostTerm]:
        yield from self.hourly("variable_om", "upkeep", "variable_om", self.outflow, self.spec.variable_om)

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        spec, output = self.spec, flows[self.outflow] - flows[self.inflow]
        give, take = self.reach(flows, spec.min_level * self.capacity, spec.max_level * self.capacity)
        yield Headroom(self.port.bus, give - output, take + output)

    def _change(self, flows: Flows) -> Floats:
        gained = flows[self.inflow] * self.efficiencies[0] - flows[self.outflow] / self.efficiencies[1]
        return gained * self.step_h

    def reach(self, flows: Flows, low: float, high: float) -> tuple[Floats, Floats]:
        """The largest outflow and inflow in each step that would leave the level between `low` and `high`."""
        idle = flows[self.level] - self._change(flows)
        give = (idle - low) * self.efficiencies[1] / self.step_h
        take = (high - idle) / self.efficiencies[0] / self.step_h
        return np.minimum(give, self.most(self.outflow)), np.minimum(take, self.most(self.inflow))

    def start_level(self, flows: Flows) -> float:
        """The level at the start, in kWh or kg. If the optimiser picked it, it is derived from the flows."""
        if self.initial_state is not None:
            return self.initial_state[self.name].level
        if self.spec.start_level is not None:
            return self.spec.start_level * self.capacity
        if self.spec.end_level is None or not self.kept:
            return float(flows[self.level][-1])
        return float(flows[self.level][0] - self._change(flows)[0]) / self.kept

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        spec, level, start = self.spec, flows[self.level], self.start_level(flows)
        is_last = np.arange(len(level)) == len(level) - 1
        yield "level", np.abs(level - self.kept * np.append(start, level[:-1]) - self._change(flows))
        yield "min_level", spec.min_level * self.capacity - level
        yield "one_direction", np.minimum(flows[self.inflow], flows[self.outflow])
        if self.initial_state is not None:
            return
        yield "start_floor", np.array([spec.min_level * self.capacity - start])
        yield "start_ceiling", np.array([start - spec.max_level * self.capacity])
        yield "seam", np.abs(level - start) * self.seams
        if spec.end_level != "free":
            end = start if spec.end_level is None else spec.end_level * self.capacity
            yield "end_level", np.abs(level - end) * is_last
        elif spec.min_end_level is not None:
            yield "min_end_level", (spec.min_end_level * self.capacity - level) * is_last

    def totals(self, flows: Flows) -> dict[str, float]:
        drawn, start = float(flows[self.outflow].sum()) * self.step_h, self.start_level(flows)
        return {
            "cycles": drawn / self.nominal.size if self.spec.size else 0.0,
            f"start_level_{self.unit.lower()}": start,
            f"stock_used_{self.unit.lower()}": start - float(flows[self.level][-1]),
        }

    def restocked(self, totals: Mapping[str, float]) -> tuple[dict[str, Any], dict[str, Any]] | None:
        """If stock was used up: the keys that make it end as it started, and start as it ended."""
        start, used = (totals[f"{name}_{self.unit.lower()}"] for name in ("start_level", "stock_used"))
        if used <= 1e-6 * self.capacity or not self.capacity:
            return None
        high, low = start / self.capacity, (start - used) / self.capacity
        return (
            {"start_level": high, "end_level": "free", "min_end_level": high},
            {"start_level": low, "end_level": "free", "min_end_level": low},
        )


class SimulatedStore(PlantModel[StoreSpec]):
    def __init__(self, name: str, spec: StoreSpec, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        self.inflow, self.outflow, self._level = spec.columns
        self._bus, self._efficiencies = spec.ports()[0].bus, spec.efficiencies

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        """The level is never clipped, so overfilling or overdrawing shows as a violation."""
        put, taken = self.own(set_points, self.inflow), self.own(set_points, self.outflow)
        self.flows = {self.inflow: put, self.outflow: taken}
        gain_an_hour = put * self._efficiencies[0] - taken / self._efficiencies[1]
        kept = (1 - self.spec.self_discharge) ** self.tick_h
        ticks_kept = ticks if kept == 1 else (1 - kept**ticks) / (1 - kept)
        self.state = State(self.state.level * kept**ticks + gain_an_hour * self.tick_h * ticks_kept)

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self._bus, self.flows[self.outflow] - self.flows[self.inflow]

    def share(self, of_size: float) -> float:
        return of_size * self.spec.size * self.health

    def excesses(self, signals: Row) -> Iterator[Excess]:
        put, taken = self.flows[self.inflow], self.flows[self.outflow]
        yield "min_level", self.share(self.spec.min_level) - self.state.level
        yield "max_level", self.state.level - self.share(self.spec.max_level)
        yield "one_direction", min(put, taken)
        if (most := self.spec.flow_limit) is not None:
            yield "max_flow", max(put, taken) - most

    def activity(self, flow: str) -> float:
        return self.flows[self.inflow if flow == self.spec.exclusive_flows[0] else self.outflow]

    def end_step(self, means: Row, step: int) -> None:
        means[f"{self.name}.{self._level}"] = self.state.level


class StoreDevice(Device[StoreTechnology[Any]]):
    _band = _slow = 0.0
    """A taper: within `_band` of the lowest or highest level, the flow may not exceed `_slow`."""

    def add_actuators(self) -> None:
        store, spec = self.technology, self.spec
        self._put = self.add(spec.exclusive_flows[0], store.inflow, self.weights.storage)
        self._take = self.add(spec.exclusive_flows[1], store.outflow, self.weights.storage)
        self.one_way_at_a_time()
        self._most = self._put.high, self._take.high
        self._gain, self._drain = store.step_h * store.efficiencies[0], store.step_h / store.efficiencies[1]
        self._kept, self._bottom, self._top = (
            store.kept,
            spec.min_level * store.capacity,
            spec.max_level * store.capacity,
        )

    def _reach(self, headroom: float, per_flow: float, most: float) -> float:
        """The highest flow for one tick. It must end outside the taper's band, or be at most `_slow`."""
        return max(
            0.0, min(most, max((headroom - self._band) / per_flow, min(self._slow, headroom / per_flow)))
        )

    def measure(self, reading: Reading) -> None:
        idle = reading.states[self.name].level * self._kept
        self._put.high = self._reach(self._top - idle, self._gain, self._most[0])
        self._take.high = self._reach(idle - self._bottom, self._drain, self._most[1])
        leaks_below = self._kept < 1 and idle < self._bottom
        self._put.low = min((self._bottom - idle) / self._gain, self._put.high) if leaks_below else 0.0

    def lasts(self, reading: Reading) -> float:
        level, put, take = reading.states[self.name].level, self._put.value, self._take.value
        change = put * self._gain - take * self._drain - level * (1 - self._kept)
        if abs(change) <= 1e-13 * self._top:
            return math.inf
        headroom, flow = (self._top - level, put) if change > 0 else (level - self._bottom, take)
        return float(headroom - self._band * (flow > self._slow * (1 + 1e-9))) / abs(float(change)) + 1e-9
