"""Heat: who uses and buys it, what makes and stores it, and the key by which a unit gives its waste heat."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from inputs.axis import Floats
from inputs.carriers import HEAT
from inputs.messages import Message
from inputs.schema.components.component import Component, OnElectricBus, Port, Traits, TypicalError
from inputs.schema.components.converter import FUEL, BuysFuel, ConverterPort, LinearConverter, Unit, Value
from inputs.schema.components.families import Demand, Store, Trade
from inputs.schema.components.money import EnergyAsset
from inputs.schema.fields import Energy, Fraction, Power, Reads, Wants, faults_at
from inputs.schema.signals import PenaltySignal, PowerSignal, PriceSignal, Signal, Varies
from inputs.units import NUMBER

_MOST_BOILER_EFFICIENCY = 1.2
"""A condensing boiler passes 100 % of the lower heating value, by at most 18 % for hydrogen."""
_LEAST_COP = 0.01
_LIKELY_COPS = (0.9, 10.0)


class OnHeatBus(Component):
    heat_node: str = "heat"
    """Its heat bus."""

    def heat_port(self, *, feeds: bool = False, draws: bool = False) -> Port:
        return Port("heat_node", self.heat_node, HEAT, feeds, draws)


class RecoversHeat(Unit, OnHeatBus):
    """A unit whose waste heat can be used."""

    heat_recovery: Fraction | None = None
    """The share of the energy taken in that is offered as heat. What is not wanted is vented."""

    @model_validator(mode="after")
    def _makes_no_heat_from_nothing(self) -> Self:
        if self.heat_recovery is None:
            if "heat_node" in self.model_fields_set:
                message = Message("it gives no heat without heat_recovery. Give that too, or remove this.")
                raise faults_at([(("heat_node",), message)])
        elif self.heat_recovery + self.best_efficiency > 1 + 1e-9:
            message = Message(
                "with an efficiency of up to {efficiency:.4g} %, only {rest:.4g} % is left. Lower this.",
                efficiency=100 * self.best_efficiency,
                rest=100 * (1 - self.best_efficiency),
            )
            raise faults_at([(("heat_recovery",), message)])
        return self

    @property
    def best_efficiency(self) -> float:
        in_standby = self.standby.efficiency if self.standby else 0.0
        return max(self.rated_efficiency, in_standby, *(efficiency for _, efficiency in self.curve or ()))

    def waste_heat(self, kwh_per_sized: float, kwh_per_converted: float) -> tuple[ConverterPort, ...]:
        """Its port for heat, if it has one, given the energy that it takes in with its two main flows."""
        if (share := self.heat_recovery) is None:
            return ()
        port = self.heat_port(feeds=True)
        return (ConverterPort("heat_kw", port, share * kwh_per_sized, share * kwh_per_converted),)


class HeatLoad(Demand, OnHeatBus):
    """A demand for heat."""

    traits = Traits(
        label=Message("Heat load"),
        colour="#8C2F39",
        cost_of=HEAT,
        premium_volume="served_kwh",
        typical_error=TypicalError(0.10, flickers=False),
        usual_degradation=None,
        markets={"price": "heat"},
    )

    type: Literal["heat_load"]
    demand: PowerSignal
    """The heat wanted."""
    price: PriceSignal | None = None
    """What is paid for the heat delivered."""
    unserved_cost: PenaltySignal | None = None
    """The cost of demand not served. Left out, all of it must be served."""

    def ports(self) -> tuple[Port, ...]:
        return (self.heat_port(draws=True),)


class HeatSale(Trade, OnHeatBus):
    """A buyer who takes any amount of heat, up to `max_flow`."""

    traits = Traits(
        label=Message("Heat sale"),
        colour="#C2527A",
        cost_of=HEAT,
        premium_volume="heat_kwh",
        typical_error=None,
        usual_degradation=None,
        markets={"price": "heat"},
    )

    type: Literal["heat_sale"]
    price: PriceSignal | None = None
    """What the buyer pays."""
    max_flow: PowerSignal | None = None
    """The most that can be sold."""

    def ports(self) -> tuple[Port, ...]:
        return (self.heat_port(draws=True),)

    def cautions(self) -> tuple[str, ...]:
        return (Message("has no price, so its heat earns nothing."),) if self.price is None else ()


class Boiler(BuysFuel, LinearConverter, OnHeatBus):
    """Makes heat from a bought fuel. For an electric boiler, use a heat pump with a `cop` near 1."""

    ageing = "intake"
    traits = Traits(
        label=Message("Boiler"),
        colour="#7A4A3A",
        cost_of=HEAT,
        premium_volume="output_kwh",
        typical_error=None,
        usual_degradation=None,
        markets={"fuel_price": "fuel"},
    )

    type: Literal["boiler"]
    size: Power
    """The most heat given out."""
    efficiency: Annotated[
        float, Reads(NUMBER, Wants(Message("an efficiency (90 %)"), most=_MOST_BOILER_EFFICIENCY, zero=False))
    ]
    """Heat over the fuel's energy, on the heating value that `fuel_price` refers to."""

    def converter_ports(self) -> tuple[ConverterPort, ...]:
        return ConverterPort("output_kw", self.heat_port(feeds=True)), FUEL

    def ratio(self, signal: Callable[[str], Value]) -> float:
        return 1 / self.efficiency


class HeatPump(LinearConverter, OnHeatBus, OnElectricBus):
    """Makes heat from electricity and from its surroundings."""

    ageing = "intake"
    traits = Traits(
        label=Message("Heat pump"),
        colour="#F08A5D",
        cost_of=HEAT,
        premium_volume="output_kwh",
        typical_error=None,
        usual_degradation=None,
        markets={},
    )

    type: Literal["heat_pump"]
    size: Power
    """The most heat given out."""
    cop: Annotated[
        Signal, Varies({NUMBER: 1.0}, Wants(Message("heat per unit of electricity (3.2)"), zero=False))
    ]
    """The coefficient of performance."""

    def converter_ports(self) -> tuple[ConverterPort, ...]:
        return (
            ConverterPort("output_kw", self.heat_port(feeds=True)),
            ConverterPort("input_kw", self.electric_port(draws=True)),
        )

    def ratio(self, signal: Callable[[str], Value]) -> Value:
        # A study cannot give a zero, but a validation's large error can bring one.
        ratio: Value = 1 / np.maximum(signal("cop"), _LEAST_COP)
        return ratio

    def signal_caution(self, key: str, values: Floats, currency: str) -> str | None:
        if values.min() >= _LIKELY_COPS[0] and values.max() <= _LIKELY_COPS[1]:
            return None
        return Message(
            "runs from {low:.3g} to {high:.3g}. Give heat per unit of electricity, which is usually 2 to 5.",
            low=values.min(),
            high=values.max(),
        )


class HeatStore(EnergyAsset, Store, OnHeatBus):
    """A store of heat, such as a tank of hot water."""

    size_key = "size_kwh"
    exclusive_flows = ("charge", "discharge")
    capacities = ("size", "max_flow")
    traits = Traits(
        label=Message("Heat store"),
        colour="#E0A4A0",
        cost_of=HEAT,
        premium_volume=None,
        typical_error=None,
        usual_degradation=None,
        markets={},
    )

    type: Literal["heat_store"]
    size: Energy
    """The heat that it holds when full."""
    max_flow: Power | None = None
    """The most that goes in or out."""

    @property
    def flow_limit(self) -> float | None:
        return self.max_flow

    def ports(self) -> tuple[Port, ...]:
        return (self.heat_port(feeds=True, draws=True),)
