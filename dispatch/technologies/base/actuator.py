"""An actuator is one flow that the real-time layer can move."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field


@dataclass(eq=False, slots=True)
class Actuator:
    """A non-negative flow between a bus and the outside, or between two buses."""

    column: str
    ends: dict[str, float]
    """The one or two buses that it balances, and what one unit of the flow puts into each."""
    weight_up: float
    weight_down: float
    """The penalties on each kW above (`weight_up`) and below `target`."""
    kw_per_unit: float = 1.0
    side_effects: dict[str, float] = field(default_factory=dict)
    """As `ends`, for buses that it affects but is not normally moved to balance."""
    by_products: list[str] = field(default_factory=list)
    """The buses of `side_effects` whose deficit it may still rise to cover."""
    by_product_weight: float = 0.0
    """Added to the weight of such a rise, and of taking it back."""
    rivals: list["Actuator"] = field(default_factory=list)
    """The actuators that exclude it: it cannot rise from zero while one of them is active."""
    is_engaged: bool = False
    """Whether it counts as active even at zero flow, as a unit that is switched on does."""
    is_barred: bool = False
    """Whether it is held at zero in this tick, so that one of its `rivals` may flow."""
    low: float = 0.0
    high: float = math.inf
    target: float = 0.0
    origin: float = 0.0
    """Its value before any balancing: the nearest to `target` that its limits allow."""
    value: float = 0.0

    @property
    def is_blocked(self) -> bool:
        for rival in self.rivals:
            if rival.value > 0 or rival.is_engaged:
                return True
        return self.is_barred

    def bar(self, is_barred: bool) -> None:
        self.is_barred = is_barred

    def reset(self) -> None:
        wanted = 0.0 if self.target > 0 and self.is_blocked else self.target
        self.value = self.origin = max(min(wanted, self.high), self.low)

    def stop(self, rising: bool) -> float:
        """The next value, up or down, at which it meets a limit or its weight or rate changes."""
        if rising:
            if self.value >= self.high or (self.value <= 0 and self.is_blocked):
                return self.value
            return self.origin if self.value < self.origin else self.high
        return self.origin if self.value > self.origin else self.low

    def rate(self, bus: str, rising: bool) -> float:
        return self.ends[bus] if bus in self.ends else self.side_effects[bus]

    def weight(self, rising: bool) -> float:
        """The marginal penalty of moving it. It is negative where the move undoes an earlier one."""
        if rising:
            return -self.weight_down if self.value < self.origin else self.weight_up
        # The 1e-9 breaks ties: at equal weights, lowering one flow comes before raising another.
        return (-self.weight_up if self.value > self.origin else self.weight_down) - 1e-9

    @property
    def penalty(self) -> float:
        departure = (self.value - self.target) * self.kw_per_unit
        return departure * self.weight_up if departure > 0 else -departure * self.weight_down


@dataclass(eq=False, slots=True)
class CurvedActuator(Actuator):
    """A converter's sized flow. Its flows at other buses are piecewise linear in it, between `corners`."""

    corners: tuple[float, ...] = ()
    curves: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """By bus: the flow into it at each corner."""

    def _segment(self, rising: bool) -> int:
        after = (bisect_right if rising else bisect_left)(self.corners, self.value)
        return min(max(after, 1), len(self.corners) - 1)

    def stop(self, rising: bool) -> float:
        stop = Actuator.stop(self, rising)
        if stop == self.value or not self.curves:
            return stop
        segment = self._segment(rising)
        return min(stop, self.corners[segment]) if rising else max(stop, self.corners[segment - 1])

    def rate(self, bus: str, rising: bool) -> float:
        if (flows := self.curves.get(bus)) is None:
            return self.ends[bus]
        segment, corners = self._segment(rising), self.corners
        return (flows[segment] - flows[segment - 1]) / (corners[segment] - corners[segment - 1])

    def flow_into(self, bus: str) -> float:
        if len(self.corners) == 1 or not self.corners[-1]:
            return self.curves[bus][0]
        corner = self._segment(True) - 1
        return self.curves[bus][corner] + (self.value - self.corners[corner]) * self.rate(bus, True)
