"""What batteries and tanks share: a level that carries from step to step, and its ends."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Shortfall, Term, Variable
from dispatch.technologies.technology import Check, Flows, Limit, Technology
from inputs.axis import Flags, Floats
from inputs.schema.components.storage import Battery, Tank

StoreSpec = TypeVar("StoreSpec", Battery, Tank)


class StoreTechnology(Technology[StoreSpec]):
    inflow: str
    outflow: str
    level: str
    """The three columns."""
    unit: str

    @property
    def efficiencies(self) -> tuple[float, float]:
        """On the way in and on the way out."""
        return 1.0, 1.0

    @property
    def capacity(self) -> float:
        return self.spec.size * self.health

    @property
    def kept(self) -> float:
        """The share of the level that survives a step."""
        return float((1 - self.spec.self_discharge) ** self.step_h)

    @property
    def seams(self) -> Flags:
        """The steps before the last at whose end the store is back at its start level."""
        axis, settings = self.site.axis, self.site.settings
        if self.opening is not None or settings.seams == "linked" or settings.blocks == "none":
            return np.zeros(axis.steps, dtype=bool)
        ends = axis.period_ends("quarter" if settings.blocks == "quarters" else "month")
        return ends & (np.arange(axis.steps) < axis.steps - 1)

    def columns(self) -> tuple[str, ...]:
        return self.inflow, self.outflow, self.level

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size, "capacity": self.capacity}

    def formulate_level(self, block: Block) -> tuple[Variable, Variable, Variable]:
        """The flow in, the flow out and the level."""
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
        lacking = block.shortfall("lacking", self._shortfall("min_level", "lower it, or add supply.", 3))
        block.constraint(
            "level",
            lambda t: (
                level(t) + drain * taken(t)
                == self.kept * (level(t - 1) + is_first(t) * start) + gain * put(t) + lacking(t)
            ),
        )
        block.constraint("min_level", lambda t: level(t) >= self.spec.min_level * capacity)
        if self.opening is None:
            self._formulate_ends(block, level, start, capacity)
        return put, taken, level

    def _shortfall(self, key: str, remedy: str, weight: float, word: str = "short") -> Shortfall:
        return Shortfall(f"No operation reaches {self.name}.{key}", self.unit, remedy, weight, word)

    def _start(self, block: Block, capacity: Any) -> Any:
        if self.opening is not None:
            return self.opening[self.name].level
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
        spec, remedy = self.spec, f"change {self.name}.end_level or dispatch.seams."
        room = np.where(self.seams | block.last_step, np.inf, 0.0)
        under = block.shortfall("under", self._shortfall("end_level", f"add supply, or {remedy}", 2), room)
        over = block.shortfall("over", self._shortfall("end_level", remedy, 2, "too much"), room)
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
        # Implied while it flows one way at a time; they keep the relaxation from passing energy through.
        rate = top / min(self.step_h, self.site.span.step_h)
        yield Limit("room_to_fill", "", self.inflow, per_size=rate / gain, of="capacity")
        yield Limit("stock_to_draw", "", self.outflow, per_size=rate * loss, of="capacity")

    def _change(self, flows: Flows) -> Floats:
        gained = flows[self.inflow] * self.efficiencies[0] - flows[self.outflow] / self.efficiencies[1]
        return gained * self.step_h

    def reach(self, flows: Flows, low: float, high: float) -> tuple[Floats, Floats]:
        """The most that it could give and take in each step, and still end between two levels."""
        idle = flows[self.level] - self._change(flows)
        give = (idle - low) * self.efficiencies[1] / self.step_h
        take = (high - idle) / self.efficiencies[0] / self.step_h
        return np.minimum(give, self.most(self.outflow)), np.minimum(take, self.most(self.inflow))

    def start_level(self, flows: Flows) -> float:
        """In kWh or kg; where the optimiser picked it, worked back from the first step."""
        if self.opening is not None:
            return self.opening[self.name].level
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
        if self.opening is not None:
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
