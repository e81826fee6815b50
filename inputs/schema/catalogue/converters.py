"""Electrolyzers, fuel cells and generators: the keys that each adds to a unit."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.messages import Message
from inputs.schema.catalogue.heat import RecoversHeat
from inputs.schema.components.component import OnHydrogenBus, Traits
from inputs.schema.components.converter import FUEL, BuysFuel, ConverterPort
from inputs.schema.fields import (
    Reads,
    Wants,
    faults_at,
)
from inputs.units import (
    ENERGY,
    HHV_KWH_PER_KG,
    LHV_KWH_PER_KG,
    MASS,
    MONEY,
    NUMBER,
    VOLUME,
)


def _named_heating_value(raw: object) -> object:
    named = {"lhv": LHV_KWH_PER_KG, "hhv": HHV_KWH_PER_KG}.get(str(raw).lower())
    return raw if named is None else f"{named} kWh/kg"


HeatingValue = Annotated[
    float,
    Reads(ENERGY / MASS, Wants(Message("lhv, hhv or an energy per mass (33 kWh/kg)"), zero=False)),
    BeforeValidator(_named_heating_value),
]


class Electrolyzer(RecoversHeat, OnHydrogenBus):
    """Makes hydrogen. Its size is the power taken in."""

    ageing = "output"
    traits = Traits(
        label=Message("Electrolyzer"),
        colour="#14A3A3",
        cost_of=HYDROGEN,
        premium_volume="hydrogen_kg",
        typical_error=None,
        usual_degradation=None,
        markets={},
    )

    type: Literal["electrolyzer"]
    consumption: (
        Annotated[float, Reads(ENERGY / MASS, Wants(Message("an energy per mass (55 kWh/kg)"), zero=False))]
        | None
    ) = None
    """Electricity for each kg, in place of `efficiency`."""
    heating_value: HeatingValue = LHV_KWH_PER_KG
    """The energy of hydrogen that efficiencies refer to."""
    water_use: Annotated[
        float, Reads({VOLUME / MASS: 1.0, NUMBER: 1.0}, Wants(Message("water per kg (9 L/kg)")))
    ] = 9.0
    """Water for each kg of hydrogen."""
    water_price: Annotated[
        float,
        Reads(
            {MONEY / VOLUME: 1.0, MONEY / MASS: 1.0},
            Wants(Message("a price of water (2 {currency}/m3)", currency="EUR")),
        ),
    ] = 0.0
    """The price of water."""

    def _ways_to_convert(self) -> dict[str, object]:
        return {"consumption": self.consumption, **super()._ways_to_convert()}

    @model_validator(mode="after")
    def _makes_no_energy(self) -> Self:
        if self.consumption is not None and self.consumption < LHV_KWH_PER_KG:
            message = Message(
                "a kg holds {kwh} kWh, so less cannot make one. About 55 kWh/kg is usual.", kwh=LHV_KWH_PER_KG
            )
            raise faults_at([(("consumption",), message)])
        return self

    @property
    def rated_efficiency(self) -> float:
        return self.heating_value / self.consumption if self.consumption else super().rated_efficiency

    def cautions(self) -> tuple[str, ...]:
        # The hydrogen carries away its higher heating value, whichever one the efficiency refers to.
        lost = 1 - self.best_efficiency * HHV_KWH_PER_KG / self.heating_value
        if not self.heat_recovery or self.heat_recovery <= lost + 1e-9:
            return ()
        return (
            Message(
                "recovers more heat than it loses, which is {lost:.3g} % of its power. Lower heat_recovery.",
                lost=100 * max(lost, 0.0),
            ),
        )

    def other_side(self, efficiency: float) -> float:
        return efficiency / self.heating_value

    def converter_ports(self) -> tuple[ConverterPort, ...]:
        return (
            ConverterPort("input_kw", self.electric_port(draws=True)),
            ConverterPort("hydrogen_kg_h", self.hydrogen_port(feeds=True)),
            *self.waste_heat(1.0, 0.0),
        )


class GeneratingUnit(RecoversHeat):
    """A unit that makes electricity."""

    ageing = "intake"

    @model_validator(mode="after")
    def _standby_burns_something(self) -> Self:
        if self.standby is not None and not self.standby.efficiency:
            raise faults_at(
                [(("standby", "efficiency"), Message("give the efficiency in standby, above zero."))]
            )
        return self


class FuelCell(GeneratingUnit, OnHydrogenBus):
    """Makes electricity from hydrogen. Its size is the power given out."""

    traits = Traits(
        label=Message("Fuel cell"),
        colour="#D9649B",
        cost_of=ELECTRICITY,
        premium_volume=None,
        typical_error=None,
        usual_degradation=None,
        markets={},
    )

    type: Literal["fuel_cell"]
    heating_value: HeatingValue = LHV_KWH_PER_KG
    """The energy of hydrogen that efficiencies refer to."""

    def other_side(self, efficiency: float) -> float:
        return 1 / (efficiency * self.heating_value)

    def converter_ports(self) -> tuple[ConverterPort, ...]:
        return (
            ConverterPort("output_kw", self.electric_port(feeds=True)),
            ConverterPort("hydrogen_kg_h", self.hydrogen_port(draws=True)),
            *self.waste_heat(0.0, self.heating_value),
        )


class Generator(BuysFuel, GeneratingUnit):
    """Makes electricity from a bought fuel. Its size is the power given out."""

    traits = Traits(
        label=Message("Generator"),
        colour="#9A6238",
        cost_of=ELECTRICITY,
        premium_volume=None,
        typical_error=None,
        usual_degradation=None,
        markets={"fuel_price": "fuel"},
    )

    type: Literal["generator"]

    def other_side(self, efficiency: float) -> float:
        return 1 / efficiency

    def converter_ports(self) -> tuple[ConverterPort, ...]:
        return ConverterPort("output_kw", self.electric_port(feeds=True)), FUEL, *self.waste_heat(0.0, 1.0)
