"""Batteries and hydrogen tanks."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.messages import Message
from inputs.schema.components.component import OnElectricBus, OnHydrogenBus, Port, Traits
from inputs.schema.components.families import Store
from inputs.schema.components.lives import Cycles, Lifespan
from inputs.schema.components.money import EnergyAsset, FixedOm, HydrogenAsset, Purchase, reduced
from inputs.schema.fields import (
    Efficiency,
    Energy,
    EnergyPrice,
    Fraction,
    Hydrogen,
    HydrogenFlow,
    PowerOrRate,
    PowerPrice,
    Reads,
    Section,
    Wants,
    Years,
    faults_at,
)
from inputs.units import ENERGY, MASS


class Taper(Section):
    """A lower power near full and near empty."""

    band: Fraction
    """How near to `max_level` (charging) or `min_level` (discharging) a step must end, as a share of size."""
    power: PowerOrRate
    """The power allowed in those steps."""


class Battery(EnergyAsset, Store, OnElectricBus):
    """A store of electricity. It never charges and discharges at once."""

    size_key = "size_kwh"
    exclusive_flows = ("charge", "discharge")
    use_total = "cycles"
    capacities = ("size", "power", "charge_power", "discharge_power")
    traits = Traits(
        label=Message("Battery"),
        colour="#5BAA5B",
        cost_of=ELECTRICITY,
        premium_volume=None,
        typical_error=None,
        usual_degradation="2 %/year",
        markets={},
    )

    type: Literal["battery"]
    size: Energy
    """Nominal energy."""
    power: PowerOrRate | None = None
    """The most power at the bus, either way."""
    charge_power: PowerOrRate | None = None
    """The most power for charging alone, within `power`."""
    discharge_power: PowerOrRate | None = None
    """The most power for discharging alone, within `power`."""
    power_capex: PowerPrice = 0.0
    """Investment per unit of `power`."""
    power_om: Fraction | None = None
    """Upkeep a year as a share of the power's capex; by default the share that `fixed_om` gives."""
    power_life: Years | None = None
    """A life of its own for what `power_capex` buys, which is then replaced at its full cost."""
    charge_efficiency: Efficiency = 1.0
    """The share of the charge that is stored."""
    discharge_efficiency: Efficiency = 1.0
    """The share of what leaves the store that reaches the bus."""
    charge_wear: EnergyPrice | None = None
    """A steering cost on energy charged."""
    discharge_wear: EnergyPrice | None = None
    """A steering cost on energy discharged. With neither wear given, a cycle is priced at what one more
    costs over the project; in `dispatch` alone or without replacements, at its share of a replacement."""
    cycle_life: Cycles | None = None
    """Cycles until it is replaced; a cycle is a discharge of `size` at the bus."""
    taper: Taper | None = None
    """A lower power near full and near empty."""

    @model_validator(mode="after")
    def _priced_power_is_given(self) -> Self:
        if self.power_capex and self.power is None:
            raise faults_at(
                [(("power_capex",), Message('this prices "power". Give that too (10 MW, or 0.5 /h).'))]
            )
        return self

    def derated(self) -> Self:
        if self.taper is None or self.availability == 1:
            return super().derated()
        taper = self.taper.model_copy(update={"power": reduced(self.taper.power, self.availability)})
        return super().derated().model_copy(update={"taper": taper})

    @property
    def efficiencies(self) -> tuple[float, float]:
        return self.charge_efficiency, self.discharge_efficiency

    @property
    def power_kw(self) -> float | None:
        return None if self.power is None else float(self.power.at(self.size))

    @property
    def has_own_wear(self) -> bool:
        return self.charge_wear is not None or self.discharge_wear is not None

    @property
    def lifespan(self) -> Lifespan:
        return Lifespan(self.life, self.cycle_life, self.degradation)

    @property
    def purchases(self) -> tuple[Purchase, ...]:
        if not self.power_capex:
            return super().purchases
        om = FixedOm(self.fixed_om.share_of_capex if self.power_om is None else self.power_om)
        power_kw = (self.power_kw or 0.0) if self.size > 0 else 0.0
        renewal = (Lifespan(self.power_life), 1.0) if self.power_life else (self.lifespan, self.replacement)
        return (*super().purchases, Purchase("power", power_kw, self.power_capex, 0.0, om, *renewal))

    @property
    def total_capex(self) -> float:
        return super().total_capex + (self.power_capex * (self.power_kw or 0.0) if self.size > 0 else 0.0)

    @property
    def has_capex(self) -> bool:
        return super().has_capex or self.power_capex > 0

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(feeds=True, draws=True),)

    def cautions(self) -> tuple[str, ...]:
        if self.charge_efficiency == self.discharge_efficiency == 1:
            return (
                Message(
                    "is lossless. Real batteries are not: set charge_efficiency and discharge_efficiency."
                ),
            )
        return ()


class Tank(HydrogenAsset, Store, OnHydrogenBus, OnElectricBus):
    """A store of hydrogen."""

    size_key = "size_kg"
    exclusive_flows = ("fill", "draw")
    capacities = ("size", "max_flow")
    traits = Traits(
        label=Message("Hydrogen tank"),
        colour="#B08BD6",
        cost_of=HYDROGEN,
        premium_volume=None,
        typical_error=None,
        usual_degradation=None,
        markets={},
    )

    type: Literal["tank"]
    size: Hydrogen
    """Nominal content."""
    max_flow: HydrogenFlow | None = None
    """The most that goes in or out."""
    compression: Annotated[float, Reads(ENERGY / MASS, Wants(Message("an energy per mass (2 kWh/kg)")))] = 0.0
    """Electricity for each kg put in, drawn from `node`."""

    @property
    def flow_limit(self) -> float | None:
        return self.max_flow

    def ports(self) -> tuple[Port, ...]:
        compressor = (self.electric_port(draws=True),) if self.compression else ()
        return (self.hydrogen_port(feeds=True, draws=True), *compressor)
