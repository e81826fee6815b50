"""Converters: what turns one carrier or fuel into another, either freely or as a unit that is on or off."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Self, TypeVar

from pydantic import model_validator

from inputs.axis import Floats
from inputs.carriers import Carrier
from inputs.messages import Message
from inputs.schema.components.component import Component, OnElectricBus, Port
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
from inputs.schema.signals import FuelPriceSignal
from inputs.units import (
    ENERGY,
    MASS,
    MONEY,
    NEAR_THE_EURO,
    NUMBER,
    POWER,
    RATE,
    TIME,
    VOLUME,
    Dimension,
    Quantity,
)

Value = TypeVar("Value", float, Floats)
_LEAST_LIKELY_FUEL_PRICE = 0.001
RunningCost = Annotated[
    Sized,
    Reads(
        {MONEY / TIME: 1.0, MONEY / ENERGY: 1.0},
        Wants(
            Message(
                "a cost an hour (26.67 {currency}/h), or that per size (1.33 {currency}/MW/h)", currency="EUR"
            )
        ),
        sized(MONEY / TIME),
    ),
]
SwitchCost = Annotated[
    Sized,
    Reads(
        {MONEY: 1.0, MONEY / POWER: 1.0},
        Wants(Message("a sum (30 {currency}), or that per size (5 {currency}/MW)", currency="EUR")),
        sized(MONEY),
    ),
]


@dataclass(frozen=True)
class ConverterPort:
    """One flow of a converter: its result column, and its bus, carrier and direction."""

    column: str
    port: Port | None
    """None for a fuel that is bought outside the site."""
    per_sized: float = 0.0
    per_converted: float = 0.0
    """For a side flow: its amount per unit of the sized flow and of the converted flow. A side flow that is
    drawn must be supplied in full. One that feeds a bus is a by-product, and any excess is vented."""

    @property
    def sign(self) -> int:
        """1 if it feeds its bus, and -1 otherwise."""
        return 1 if self.port and self.port.feeds else -1

    def flow(self, sized: Any, converted: Any) -> Any:
        """This side flow, given the sized and the converted flow as numbers, arrays or expressions."""
        return self.per_sized * sized + self.per_converted * converted


FUEL = ConverterPort("fuel_kw", None)


class Converter(PowerAsset):
    """An asset whose flows are all tied to the one that its size measures."""

    size_key = "size_kw"

    def converter_ports(self) -> tuple[ConverterPort, ...]:
        """In order: the sized flow (which `size` measures), the converted flow, and any side flows."""
        raise NotImplementedError

    def ports(self) -> tuple[Port, ...]:
        return tuple(each.port for each in self.converter_ports() if each.port)

    def converts(self, source: Carrier, product: Carrier) -> bool:
        main = (each.port for each in self.converter_ports()[:2] if each.port)
        return {(port.carrier, port.feeds) for port in main} == {(source, False), (product, True)}

    def aged(self, converted: Value, health: float) -> Value:
        """The converted flow after ageing, given its value when new at the same sized flow."""
        return converted / health if self.ageing == "intake" else converted * health


class LinearConverter(Converter):
    """A converter that runs at any load up to its size, with an efficiency that does not depend on load."""

    exclusive_flows = ("",)

    def ratio(self, signal: Callable[[str], Value]) -> Value | float:
        """The converted flow for each unit of the sized flow when new. `signal` looks up its signals."""
        raise NotImplementedError


def _as_given(quantity: Quantity) -> Quantity:
    return quantity


class BuysFuel(Component):
    """The keys of a converter that has `FUEL` as its second port."""

    fuel_price: FuelPriceSignal | None = None
    """The price of fuel."""
    heating_value: (
        Annotated[
            Quantity,
            Reads(
                {ENERGY / VOLUME: 1.0, ENERGY / MASS: 1.0},
                Wants(Message("the fuel's energy per litre or per mass (10 kWh/L)"), zero=False),
                _as_given,
            ),
        ]
        | None
    ) = None
    """Needed where fuel is counted by volume or by mass. For gas in Sm3 or Nm3, give this per Sm3 or Nm3."""
    emissions: (
        Annotated[
            Quantity,
            Reads(
                {MASS / ENERGY: 1.0, MASS / VOLUME: 1.0, NUMBER: 1.0},
                Wants(Message("CO2 per fuel energy (267 g/kWh) or, with heating_value, per litre")),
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
            raise ValueError(
                Message(
                    "this counts fuel by the amount. Give its heating_value per the same unit, such as "
                    "10 kWh/L or 12 kWh/kg for diesel, and 9.6 kWh/m3 or 9.6 kWh/Sm3 for natural gas."
                )
            )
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

    def signal_caution(self, key: str, values: Floats, currency: str) -> str | None:
        if currency not in NEAR_THE_EURO or not 0 < (mean := float(values.mean())) < _LEAST_LIKELY_FUEL_PRICE:
            return None
        return Message(
            "averages only {mean:.2g} {currency} a kWh of fuel. Check its unit, and that of heating_value.",
            mean=mean,
            currency=currency,
        )

    @property
    def buys_fuel(self) -> bool:
        return True

    def cautions(self) -> tuple[str, ...]:
        return (Message("has no fuel_price, so its fuel is free."),) if self.fuel_price is None else ()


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


class Unit(Converter, OnElectricBus):
    """A converter that is on or off, and whose size is an electric power."""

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
    ramp: (
        Annotated[float, Reads(RATE, Wants(Message("a share of size per time (40 %/h)"), zero=False))] | None
    ) = None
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
            faults.append(((), Message("give exactly one of: {keys}.", keys=", ".join(ways))))
        if self.curve is not None:
            loads = [load for load, _ in self.curve]
            if not loads or loads[-1] != 1 or any(a >= b for a, b in pairwise(loads)):
                faults.append((("curve",), Message("its loads must rise, and end at 100 %.")))
            elif "min_load" in self.model_fields_set and self.min_load < loads[0]:
                faults.append(
                    (("curve",), Message("it starts above min_load. Add a point at min_load, or raise that."))
                )
        if faults:
            raise faults_at(faults)
        if self.standby is not None and self.standby.load > self.lowest_load:
            raise faults_at(
                [(("standby", "load"), Message("this is above min_load. Lower it, or raise min_load."))]
            )
        if self.initially.load is not None and (
            not self.initially.running or self.initially.load < self.lowest_load
        ):
            raise faults_at(
                [(("initially", "load"), Message("this needs running: true, and at least min_load."))]
            )
        return self

    def derated(self) -> Self:
        if self.availability == 1:
            return self
        # A cost per size is owed on the nominal size, so its rate rises as the size is reduced.
        costs = {key: getattr(self, key) for key in ("running_cost", "start_cost", "stop_cost")}
        raised = {
            key: replace(cost, per_size=cost.per_size / self.availability) for key, cost in costs.items()
        }
        return super().derated().model_copy(update=raised)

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
        """The curve's breakpoints from lowest to full load, as (load, converted flow per kW of size)."""
        curve = self.curve or ((0.0, self.rated_efficiency), (1.0, self.rated_efficiency))
        points = [(load, load * self.other_side(efficiency)) for load, efficiency in curve]
        lowest = self.lowest_load
        above = [point for point in points if point[0] > lowest]
        if not above:
            return points[-1:]
        (load_a, flow_a), (load_b, flow_b) = points[-len(above) - 1], above[0]
        return [(lowest, flow_a + (flow_b - flow_a) * (lowest - load_a) / (load_b - load_a)), *above]
