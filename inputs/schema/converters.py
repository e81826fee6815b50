"""Units that switch on and off: electrolyzers, fuel cells and generators."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from inputs.schema.component import OnElectricBus, OnHydrogenBus, Port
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
from inputs.schema.money import PowerAsset, Wear
from inputs.schema.signals import FuelPriceSignal
from inputs.units import (
    ENERGY,
    HHV_KWH_PER_KG,
    LHV_KWH_PER_KG,
    MASS,
    MONEY,
    NUMBER,
    POWER,
    RATE,
    TIME,
    VOLUME,
    Dimension,
    Quantity,
)


def _named_heating_value(raw: object) -> object:
    named = {"lhv": LHV_KWH_PER_KG, "hhv": HHV_KWH_PER_KG}.get(str(raw).lower())
    return raw if named is None else f"{named} kWh/kg"


def _as_given(quantity: Quantity) -> Quantity:
    return quantity


HeatingValue = Annotated[
    float,
    Reads(ENERGY / MASS, Wants("lhv, hhv or an energy per mass (33 kWh/kg)", zero=False)),
    BeforeValidator(_named_heating_value),
]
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
    """Hours on until it is replaced."""
    running_degradation: Annotated[
        float, Reads(RATE, Wants("a loss for each hour on (0.00017 %/h)", most=1e-4))
    ] = 0.0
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
    def wear(self) -> Wear | None:
        wears = self.running_life or self.running_degradation
        return Wear("hours_on", self.running_life, self.running_degradation) if wears else None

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


class Electrolyzer(Unit, OnHydrogenBus):
    """Makes hydrogen. Its size is the power taken in."""

    type: Literal["electrolyzer"]
    consumption: (
        Annotated[float, Reads(ENERGY / MASS, Wants("an energy per mass (55 kWh/kg)", zero=False))] | None
    ) = None
    """Electricity for each kg, in place of `efficiency`."""
    heating_value: HeatingValue = LHV_KWH_PER_KG
    """The energy of hydrogen that efficiencies refer to."""
    water_use: Annotated[float, Reads({VOLUME / MASS: 1.0, NUMBER: 1.0}, Wants("water per kg (9 L/kg)"))] = (
        9.0
    )
    """Water for each kg of hydrogen."""
    water_price: Annotated[
        float, Reads({MONEY / VOLUME: 1.0, MONEY / MASS: 1.0}, Wants("a price of water (2 EUR/m3)"))
    ] = 0.0
    """The price of water."""

    def _ways_to_convert(self) -> dict[str, object]:
        return {"consumption": self.consumption, **super()._ways_to_convert()}

    @model_validator(mode="after")
    def _makes_no_energy(self) -> Self:
        if self.consumption is not None and self.consumption < LHV_KWH_PER_KG:
            message = f"a kg holds {LHV_KWH_PER_KG} kWh, so less cannot make one. About 55 kWh/kg is usual."
            raise faults_at([(("consumption",), message)])
        return self

    @property
    def rated_efficiency(self) -> float:
        return self.heating_value / self.consumption if self.consumption else super().rated_efficiency

    def other_side(self, efficiency: float) -> float:
        return efficiency / self.heating_value

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(draws=True), self.hydrogen_port(feeds=True))


class Burner(Unit):
    """A unit that makes electricity."""

    @model_validator(mode="after")
    def _standby_burns_something(self) -> Self:
        if self.standby is not None and not self.standby.efficiency:
            raise faults_at([(("standby", "efficiency"), "give the efficiency in standby, above zero.")])
        return self


class FuelCell(Burner, OnHydrogenBus):
    """Makes electricity from hydrogen. Its size is the power given out."""

    type: Literal["fuel_cell"]
    heating_value: HeatingValue = LHV_KWH_PER_KG
    """The energy of hydrogen that efficiencies refer to."""

    def other_side(self, efficiency: float) -> float:
        return 1 / (efficiency * self.heating_value)

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(feeds=True), self.hydrogen_port(draws=True))


class Generator(Burner):
    """Makes electricity from a bought fuel. Its size is the power given out."""

    type: Literal["generator"]
    fuel_price: FuelPriceSignal | None = None
    """The price of fuel."""
    heating_value: (
        Annotated[
            Quantity,
            Reads(
                {ENERGY / VOLUME: 1.0, ENERGY / MASS: 1.0},
                Wants("the fuel's energy per litre or per mass (10 kWh/L)", zero=False),
                _as_given,
            ),
        ]
        | None
    ) = None
    """Needed where fuel is counted by the litre or by mass."""
    emissions: (
        Annotated[
            Quantity,
            Reads(
                {MASS / ENERGY: 1.0, MASS / VOLUME: 1.0, NUMBER: 1.0},
                Wants("CO2 per fuel energy (267 g/kWh) or, with heating_value, per litre"),
                _as_given,
            ),
        ]
        | None
    ) = None
    """CO2 of the fuel."""

    def _per_fuel_kwh(self, per: Dimension) -> float:
        if per == ENERGY:
            return 1.0
        if self.heating_value is None or self.heating_value.dimension != ENERGY / per:
            example = "10 kWh/L" if per == VOLUME else "12 kWh/kg"
            raise ValueError(f"this counts fuel by the amount. Give its heating_value, such as {example}.")
        return 1 / self.heating_value.value

    @model_validator(mode="after")
    def _emissions_fit(self) -> Self:
        try:
            self.co2_kg_per_fuel_kwh()
        except ValueError as error:
            raise faults_at([(("emissions",), str(error))]) from None
        return self

    def co2_kg_per_fuel_kwh(self) -> float | None:
        if self.emissions is None:
            return None
        return self.emissions.value * self._per_fuel_kwh(MASS / self.emissions.dimension)

    def signal_factor(self, key: str, dimension: Dimension) -> float:
        return self._per_fuel_kwh(MONEY / dimension)

    def other_side(self, efficiency: float) -> float:
        return 1 / efficiency

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(feeds=True),)

    def cautions(self) -> tuple[str, ...]:
        return ("has no fuel_price, so its fuel is free.",) if self.fuel_price is None else ()
