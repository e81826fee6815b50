"""Electrolyzers, fuel cells and generators: the keys that each adds to a unit."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from inputs.schema.components.component import OnHydrogenBus, Port
from inputs.schema.components.unit import Unit
from inputs.schema.fields import (
    Reads,
    Wants,
    faults_at,
)
from inputs.schema.signals import FuelPriceSignal
from inputs.units import (
    ENERGY,
    HHV_KWH_PER_KG,
    LHV_KWH_PER_KG,
    MASS,
    MONEY,
    NUMBER,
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
