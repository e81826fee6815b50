"""The keys of anything that switches on and off."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import model_validator

from inputs.schema.components.component import OnElectricBus
from inputs.schema.components.lives import HourlyLoss, Lifespan
from inputs.schema.components.money import PowerAsset
from inputs.schema.fields import (
    Efficiency,
    Fraction,
    Hours,
    Location,
    PositiveHours,
    Power,
    Reads,
    Section,
    Sized,
    Wants,
    faults_at,
    sized,
)
from inputs.units import (
    ENERGY,
    MONEY,
    POWER,
    RATE,
    TIME,
)

RunningCost = Annotated[
    Sized,
    Reads(
        {MONEY / TIME: 1.0, MONEY / ENERGY: 1.0},
        Wants("a cost an hour (26.67 EUR/h), or that per size (1.33 EUR/MW/h)"),
        sized(MONEY / TIME),
    ),
]
SwitchCost = Annotated[
    Sized,
    Reads(
        {MONEY: 1.0, MONEY / POWER: 1.0}, Wants("a sum (30 EUR), or that per size (5 EUR/MW)"), sized(MONEY)
    ),
]


class Standby(Section):
    """A warm state between off and on. Moving between it and on is no start or stop."""

    load: Fraction
    """Power in standby, as a share of size."""
    efficiency: Fraction = 0.0
    """Efficiency in standby; zero for an electrolyzer that makes nothing."""


class Initially(Section):
    """A unit's state before the first step."""

    running: bool
    """Whether it is on."""
    since: Hours | None = None
    """How long it has been so; by default, longer than `min_up` and `min_down`."""
    load: Fraction | None = None
    """Its load, from which `ramp` counts. Left out, the first step is free of the ramp."""


class Unit(PowerAsset, OnElectricBus):
    """The keys that every unit shares."""

    size_key = "size_kw"
    exclusive_flows = ("", "on")
    use_total = "hours_on"

    size: Power
    """Rated electric power."""
    efficiency: Efficiency | None = None
    """Efficiency at every load."""
    min_load: Fraction = 0.0
    """The lowest load when on; with a curve, by default its first point."""
    curve: tuple[tuple[Fraction, Efficiency], ...] | None = None
    """`[[load, efficiency], ...]` up to 100 %. Fuel or hydrogen is linear in power between the points."""
    standby: Standby | None = None
    """A warm state between off and on."""
    ramp: Annotated[float, Reads(RATE, Wants("a share of size per time (40 %/h)", zero=False))] | None = None
    """The fastest change of load while on. Starts and stops are exempt."""
    min_up: Hours = 0.0
    """The shortest time from a start to a stop."""
    min_down: Hours = 0.0
    """The shortest time from a stop to a start."""
    start_cost: SwitchCost = Sized()
    """Cash for each start."""
    stop_cost: SwitchCost = Sized()
    """Cash for each stop."""
    running_cost: RunningCost = Sized()
    """Cash for each hour on."""
    running_life: PositiveHours | None = None
    """Hours on until it is replaced. An hour on is priced at what one more costs over the project; in
    `dispatch` alone or without replacements, at its share of a replacement."""
    running_degradation: HourlyLoss = 0.0
    """Loss of efficiency for each hour on, compounding until it is replaced."""
    initially: Initially = Initially(running=False)
    """Its state before the first step."""

    def _ways_to_convert(self) -> dict[str, object]:
        return {"efficiency": self.efficiency, "curve": self.curve}

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        faults: list[tuple[Location, str]] = []
        ways = self._ways_to_convert()
        if sum(way is not None for way in ways.values()) != 1:
            faults.append(((), f"give exactly one of: {', '.join(ways)}."))
        if self.curve is not None:
            loads = [load for load, _ in self.curve]
            if not loads or loads[-1] != 1 or any(a >= b for a, b in pairwise(loads)):
                faults.append((("curve",), "its loads must rise, and end at 100 %."))
            elif "min_load" in self.model_fields_set and self.min_load < loads[0]:
                faults.append(
                    (("curve",), "it starts above min_load. Add a point at min_load, or raise that.")
                )
        if faults:
            raise faults_at(faults)
        if self.standby is not None and self.standby.load > self.lowest_load:
            raise faults_at([(("standby", "load"), "this is above min_load. Lower it, or raise min_load.")])
        if self.initially.load is not None and (
            not self.initially.running or self.initially.load < self.lowest_load
        ):
            raise faults_at([(("initially", "load"), "this needs running: true, and at least min_load.")])
        return self

    @property
    def lifespan(self) -> Lifespan:
        return Lifespan(self.life, self.running_life, self.degradation, self.running_degradation)

    @property
    def lowest_load(self) -> float:
        return max(self.min_load, self.curve[0][0]) if self.curve else self.min_load

    def other_side(self, efficiency: float) -> float:
        """Hydrogen (kg) or fuel (kWh) for each kWh of electricity, at an efficiency."""
        raise NotImplementedError

    @property
    def rated_efficiency(self) -> float:
        """Efficiency at full load."""
        return self.curve[-1][1] if self.curve else float(self.efficiency or 0.0)

    def conversion(self) -> list[tuple[float, float]]:
        """Corners of (load, hydrogen or fuel an hour per kW of size), from the lowest load to full load."""
        curve = self.curve or ((0.0, self.rated_efficiency), (1.0, self.rated_efficiency))
        points = [(load, load * self.other_side(efficiency)) for load, efficiency in curve]
        lowest = self.lowest_load
        above = [point for point in points if point[0] > lowest]
        if not above:
            return points[-1:]
        (load_a, flow_a), (load_b, flow_b) = points[-len(above) - 1], above[0]
        return [(lowest, flow_a + (flow_b - flow_a) * (lowest - load_a) / (load_b - load_a)), *above]
