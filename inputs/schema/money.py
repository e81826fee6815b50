"""The money keys of anything with a size."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import ValidationInfo, model_validator

from inputs import presets
from inputs.schema.fields import (
    EnergyPrice,
    Fraction,
    HydrogenPrice,
    Money,
    Number,
    PowerPrice,
    Reads,
    Section,
    Wants,
    Years,
    by_mass_or_energy,
    currency_of,
    faults_at,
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


def with_preset(raw: Any, applies_to: str, info: ValidationInfo) -> Any:
    """A section as written, with the values of its preset, if it names one, where it gives none."""
    if not isinstance(raw, dict) or raw.get("preset") is None:
        return raw
    try:
        return presets.filled(raw, applies_to, currency_of(info))
    except ValueError as error:
        raise faults_at([(("preset",), str(error))]) from None


@dataclass(frozen=True)
class Wear:
    """How use wears a component out."""

    total: str
    """The dispatch's total that counts the use: `hours_on` or `cycles`."""
    limit: float | None = None
    """The use after which it is replaced."""
    loss: float = 0.0
    """The share of its performance that each unit of use takes."""


@dataclass(frozen=True)
class Part:
    """What is bought, kept and replaced as one: a component, or a battery's power electronics."""

    key: str
    """The key that gives its quantity: `size` or `power`."""
    quantity: float
    unit_capex: float
    fixed_capex: float
    fixed_om: FixedOm
    life: float | None
    replacement: float
    wears: bool = True
    """Whether the component's use shortens its life."""

    @property
    def capex(self) -> float:
        return self.unit_capex * self.quantity + self.fixed_capex if self.quantity > 0 else 0.0

    @property
    def yearly_om(self) -> float:
        om = self.fixed_om
        return om.share_of_capex * self.capex + om.per_size * self.quantity + om.fixed * (self.quantity > 0)


class Asset(Section):
    """Anything with a size. Subclasses narrow the units of `size` and of the costs that follow it."""

    size: float
    capex: float = 0.0
    fixed_om: FixedOm = FixedOm()
    variable_om: float = 0.0
    preset: str | None = None
    """A dated table of costs and lives, such as `pem_2025`, which fills the keys left out."""
    fixed_capex: Money = 0.0
    """Paid once if the size is above zero, whatever the size."""
    life: Years | None = None
    """Calendar life; by default the project's."""
    replacement: Number = 1.0
    """The cost of a replacement, as a share of capex."""
    degradation: YearlyLoss = 0.0
    """Loss of performance a year, compounding from year 2."""
    cost_decline: YearlyLoss = 0.0
    """How fast the cost of a replacement falls, before inflation, from year 2."""
    grant: Fraction = 0.0
    """The share of its capex that a grant pays."""
    existing: bool = False
    """Already built: it has no capex in year 0, and belongs to the baseline."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, raw: Any, info: ValidationInfo) -> Any:
        return with_preset(raw, str(raw.get("type")), info) if isinstance(raw, dict) else raw

    @property
    def parts(self) -> tuple[Part, ...]:
        """The first is the one that `size` measures, and whose replacement undoes ageing."""
        costs = (self.capex, self.fixed_capex, self.fixed_om)
        return (Part("size", self.size, *costs, self.life, self.replacement),)

    @property
    def wear(self) -> Wear | None:
        return None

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
