"""An actuator is one flow that the real-time layer can move."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field


@dataclass(eq=False, slots=True)
class Actuator:
    """A flow of zero or more, which joins one bus to the outside or to a second bus."""

    column: str
    ends: dict[str, float]
    """By bus: what one unit of the flow puts into it."""
    weight_up: float
    weight_down: float
    """On each kW above and below `target`."""
    kw_per_unit: float = 1.0
    side_effects: dict[str, float] = field(default_factory=dict)
    """As `ends`, for buses that the actuator is not normally moved for."""
    by_products: list[str] = field(default_factory=list)
    """Those of them for whose shortage it may rise after all."""
    by_product_weight: float = 0.0
    """Added to the weight of such a rise, and of taking it back."""
    rivals: list["Actuator"] = field(default_factory=list)
    """It cannot rise while one of these is active."""
    is_engaged: bool = False
    """Active even at zero, as a unit that is switched on is."""
    is_barred: bool = False
    """Kept at zero for now, so that a rival may flow."""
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
        """The furthest value that it can reach at one weight and one rate."""
        if rising:
            if self.value >= self.high or (self.value <= 0 and self.is_blocked):
                return self.value
            return self.origin if self.value < self.origin else self.high
        return self.origin if self.value > self.origin else self.low

    def rate(self, bus: str, rising: bool) -> float:
        return self.ends[bus] if bus in self.ends else self.side_effects[bus]

    def weight(self, rising: bool) -> float:
        """Negative where the move takes back an earlier one."""
        if rising:
            return -self.weight_down if self.value < self.origin else self.weight_up
        # Of two flows of one weight, the one that can fall goes first.
        return (-self.weight_up if self.value > self.origin else self.weight_down) - 1e-9

    @property
    def penalty(self) -> float:
        departure = (self.value - self.target) * self.kw_per_unit
        return departure * self.weight_up if departure > 0 else -departure * self.weight_down


@dataclass(eq=False, slots=True)
class CurvedActuator(Actuator):
    """A converter's sized flow, with flows at other buses that are linear between the corners of a curve."""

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
