"""Where hydrogen enters and leaves the site."""

from typing import Annotated, Literal

from inputs.carriers import HYDROGEN
from inputs.messages import Message
from inputs.schema.components.component import OnHydrogenBus, Port, Traits, TypicalError
from inputs.schema.components.families import Demand, Trade
from inputs.schema.fields import Reads, Wants
from inputs.schema.signals import (
    HydrogenFlowSignal,
    HydrogenPenaltySignal,
    HydrogenPriceSignal,
)
from inputs.units import NUMBER


class HydrogenSale(Trade, OnHydrogenBus):
    """A buyer who takes any amount, up to `max_flow`."""

    traits = Traits(
        label=Message("Hydrogen sale"),
        colour="#3558B8",
        cost_of=HYDROGEN,
        premium_volume="hydrogen_kg",
        typical_error=None,
        usual_degradation=None,
        markets={"price": "hydrogen"},
    )

    type: Literal["hydrogen_sale"]
    price: HydrogenPriceSignal | None = None
    """What the buyer pays."""
    max_flow: HydrogenFlowSignal | None = None
    """The most that can be sold."""

    def ports(self) -> tuple[Port, ...]:
        return (self.hydrogen_port(draws=True),)

    def cautions(self) -> tuple[str, ...]:
        return (Message("has no price, so its hydrogen earns nothing."),) if self.price is None else ()


class HydrogenSupply(Trade, OnHydrogenBus):
    """A seller who delivers any amount, up to `max_flow`."""

    traits = Traits(
        label=Message("Hydrogen supply"),
        colour="#B5B84A",
        cost_of=HYDROGEN,
        premium_volume=None,
        typical_error=None,
        usual_degradation=None,
        markets={"price": "hydrogen"},
    )

    type: Literal["hydrogen_supply"]
    price: HydrogenPriceSignal | None = None
    """What the site pays."""
    max_flow: HydrogenFlowSignal | None = None
    """The most that can be bought."""
    emissions: Annotated[float, Reads(NUMBER, Wants(Message("CO2 per kg of hydrogen (10 kg/kg)")))] | None = (
        None
    )
    """CO2 of the hydrogen bought."""

    def ports(self) -> tuple[Port, ...]:
        return (self.hydrogen_port(feeds=True),)

    def cautions(self) -> tuple[str, ...]:
        return (Message("has no price, so its hydrogen is free."),) if self.price is None else ()


class HydrogenLoad(Demand, OnHydrogenBus):
    """A demand for hydrogen."""

    served_flow = "hydrogen"
    traits = Traits(
        label=Message("Hydrogen load"),
        colour="#6A3D9A",
        cost_of=HYDROGEN,
        premium_volume="hydrogen_kg",
        typical_error=TypicalError(0.10, flickers=False),
        usual_degradation=None,
        markets={"price": "hydrogen"},
    )

    type: Literal["hydrogen_load"]
    demand: HydrogenFlowSignal
    """The flow wanted."""
    price: HydrogenPriceSignal | None = None
    """What is paid for the hydrogen delivered."""
    unserved_cost: HydrogenPenaltySignal | None = None
    """The cost of demand not served. Left out, all of it must be served."""

    def ports(self) -> tuple[Port, ...]:
        return (self.hydrogen_port(draws=True),)
