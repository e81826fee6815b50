"""The money keys of anything with a size."""

from dataclasses import dataclass
from typing import Annotated

from inputs.schema.fields import (
    EnergyPrice,
    HydrogenPrice,
    Money,
    Number,
    PowerPrice,
    Reads,
    Section,
    Wants,
    Years,
    by_mass_or_energy,
)
from inputs.units import ENERGY, HOURS_A_YEAR, MASS, MONEY, NUMBER, POWER, RATE, TIME, Dimension, Quantity


@dataclass(frozen=True)
class FixedOm:
    """Fixed O&M a year, in whichever of its three forms the study gave."""

    share_of_capex: float = 0.0
    per_size: float = 0.0
    fixed: float = 0.0


def _fixed_om(per_size: dict[Dimension, float], example: str) -> Reads:
    def into(given: Quantity) -> FixedOm:
        if given.dimension in (NUMBER, RATE):
            return FixedOm(share_of_capex=Wants("a share of capex (1.5 %)", most=1).check("it", given.value))
        return (
            FixedOm(fixed=given.value) if given.dimension == MONEY / TIME else FixedOm(per_size=given.value)
        )

    yearly = {dimension / TIME: factor * HOURS_A_YEAR for dimension, factor in per_size.items()}
    accepted = {NUMBER: 1.0, RATE: HOURS_A_YEAR, MONEY / TIME: HOURS_A_YEAR, **yearly}
    return Reads(accepted, Wants(f"a share of capex (1.5 %), {example} or 5000 EUR/year"), into)


YearlyLoss = Annotated[float, Reads({RATE: HOURS_A_YEAR}, Wants("a loss a year (0.5 %/year)", most=1))]


class Asset(Section):
    """Anything with a size. Subclasses narrow the units of `size` and of the costs that follow it."""

    size: float
    capex: float = 0.0
    fixed_om: FixedOm = FixedOm()
    variable_om: float = 0.0
    fixed_capex: Money = 0.0
    """Paid once if the size is above zero, whatever the size."""
    life: Years | None = None
    """Calendar life; by default the project's."""
    replacement: Number = 1.0
    """The cost of a replacement, as a share of capex."""
    degradation: YearlyLoss = 0.0
    """Loss of performance a year, compounding from year 2."""
    existing: bool = False
    """Already built: it has no capex in year 0, and belongs to the baseline."""

    @property
    def total_capex(self) -> float:
        """What it costs to build at its size."""
        return self.capex * self.size + self.fixed_capex if self.size > 0 else 0.0

    @property
    def has_capex(self) -> bool:
        """Whether building it costs anything, at any size."""
        return self.capex > 0 or self.fixed_capex > 0


class PowerAsset(Asset):
    """An asset whose size is a power."""

    capex: PowerPrice = 0.0
    """Investment per unit of size."""
    fixed_om: Annotated[FixedOm, _fixed_om({MONEY / POWER: 1.0}, "12 EUR/kW/year")] = FixedOm()
    """Upkeep a year."""
    variable_om: EnergyPrice = 0.0
    """Upkeep per energy, on the side that `size` measures."""


class EnergyAsset(Asset):
    """An asset whose size is an energy."""

    capex: EnergyPrice = 0.0
    """Investment per unit of size."""
    fixed_om: Annotated[FixedOm, _fixed_om({MONEY / ENERGY: 1.0}, "5 EUR/kWh/year")] = FixedOm()
    """Upkeep a year."""
    variable_om: EnergyPrice = 0.0
    """Upkeep per energy discharged."""


class HydrogenAsset(Asset):
    """An asset whose size is an amount of hydrogen."""

    capex: HydrogenPrice = 0.0
    """Investment per unit of size."""
    fixed_om: Annotated[FixedOm, _fixed_om(by_mass_or_energy(MONEY / MASS, -1), "10 EUR/kg/year")] = FixedOm()
    """Upkeep a year."""
    variable_om: HydrogenPrice = 0.0
    """Upkeep per kg drawn."""
