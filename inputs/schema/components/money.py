"""Assets: the keys for the costs, life and availability of anything with a size."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from inputs.messages import Message
from inputs.schema.components.component import Component
from inputs.schema.components.lives import Lifespan, Part, YearlyLoss
from inputs.schema.fields import (
    EnergyPrice,
    Fraction,
    HydrogenPrice,
    Location,
    Money,
    Number,
    PowerPrice,
    Reads,
    Sized,
    Wants,
    Years,
    by_mass_or_energy,
    faults_at,
)
from inputs.schema.preset import with_preset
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
            share = Wants(Message("a share of capex (1.5 %)"), most=1)
            return FixedOm(share_of_capex=share.check(f"{given.value * 100:g} %", given.value))
        return (
            FixedOm(fixed=given.value) if given.dimension == MONEY / TIME else FixedOm(per_size=given.value)
        )

    yearly = {dimension / TIME: factor * HOURS_A_YEAR for dimension, factor in per_size.items()}
    accepted = {NUMBER: 1.0, RATE: HOURS_A_YEAR, MONEY / TIME: HOURS_A_YEAR, **yearly}
    wanted = Message(
        "a share of capex (1.5 %), {example} or 5000 {currency}/year", example=example, currency="EUR"
    )
    return Reads(accepted, Wants(wanted), into)


Age = Annotated[float, Reads({TIME: 1 / HOURS_A_YEAR}, Wants(Message("a duration (6 year)")))]
Availability = Annotated[
    float, Reads(NUMBER, Wants(Message("a share up to 100 % (97 %)"), most=1, zero=False))
]
_COUNTED_IN = {"running_life": "hours_on", "running_degradation": "hours_on", "cycle_life": "cycles"}
_DOES_NOT_WEAR_BY = {
    "hours_on": Message("this component does not wear by hours on. Give a life."),
    "cycles": Message("this component does not wear by cycles. Give a life."),
}


def reduced(capacity: Any, share: float) -> Any:
    """A share of a capacity. A rate per size stays as it is, since the size is reduced already."""
    if isinstance(capacity, Sized):
        return replace(capacity, fixed=capacity.fixed * share)
    return None if capacity is None else capacity * share


@dataclass(frozen=True)
class Purchase:
    """What is bought, kept and replaced as one: a component, or a battery's power electronics."""

    key: str
    """The key that gives its quantity: `size` or `power`."""
    quantity: float
    unit_capex: float
    fixed_capex: float
    fixed_om: FixedOm
    lifespan: Lifespan
    replacement: float
    parts: Mapping[str, Part] = field(default_factory=dict)
    """Its parts, which are also replaced on their own between replacements of the whole."""

    @property
    def lifespans(self) -> tuple[Lifespan, ...]:
        """The lifespan of the whole, and then of each part."""
        return (self.lifespan, *(part.lifespan for part in self.parts.values()))

    @property
    def shares(self) -> tuple[float, ...]:
        """The cost of replacing the whole, and then each part, as shares of its capex."""
        return (self.replacement, *(part.share for part in self.parts.values()))

    @property
    def capex(self) -> float:
        return self.unit_capex * self.quantity + self.fixed_capex if self.quantity > 0 else 0.0

    @property
    def yearly_om(self) -> float:
        om = self.fixed_om
        return om.share_of_capex * self.capex + om.per_size * self.quantity + om.fixed * (self.quantity > 0)


class Asset(Component):
    """Anything with a size. Subclasses narrow the units of `size` and of the costs that follow it."""

    use_total: ClassVar[Literal["hours_on", "cycles"] | None] = None
    """The key in a dispatch's totals that measures its use, if use can wear it out."""
    ageing: ClassVar[Literal["capacity", "output", "intake"]]
    """What ageing changes: the capacity falls, the output of a given intake falls, or the intake for a given
    output rises. The search's equations are linear in that quantity, so it must know which."""
    capacities: ClassVar[tuple[str, ...]] = ("size",)
    """The keys that `availability` reduces."""
    is_often_free: ClassVar[bool] = False
    """Whether a missing capex is usual, as it is for a cable, and so brings no warning."""

    size: float
    capex: float = 0.0
    fixed_om: FixedOm = FixedOm()
    variable_om: float = 0.0
    preset: str | None = None
    """A dated table of costs and lives, such as `pem_2026`, which fills the keys left out."""
    fixed_capex: Money = 0.0
    """Paid once if the size is above zero, whatever the size."""
    life: Years | None = None
    """Calendar life; by default the project's."""
    replacement: Number = 1.0
    """The cost of replacing the whole, as a share of capex."""
    parts: dict[str, Part] = Field(default_factory=dict)
    """Shares of it with a life of their own: `{inverter: {share: 10 %, life: 13 year}}`."""
    availability: Availability = 1.0
    """The share of its capacity that is there on average."""
    degradation: YearlyLoss = 0.0
    """Loss of performance a year, compounding from year 2."""
    cost_decline: YearlyLoss = 0.0
    """How fast the cost of a replacement falls, before inflation, from year 2."""
    grant: Fraction = 0.0
    """The share of its capex that a grant pays."""
    investment_credit: Fraction | None = None
    """Its own tax credit, in place of `finance.tax.investment_credit`."""
    existing: bool = False
    """Already built: it has no capex in year 0, and belongs to the baseline."""
    age: Age = 0.0
    """How long an `existing` component has been in service. Its life and ageing are that far gone."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, raw: Any, info: ValidationInfo) -> Any:
        return with_preset(raw, str(raw.get("type")), info) if isinstance(raw, dict) else raw

    @model_validator(mode="after")
    def _lives_fit(self) -> Self:
        if faults := [*self._age_faults(), *self._part_faults()]:
            raise faults_at(faults)
        return self

    def _age_faults(self) -> Iterator[tuple[Location, str]]:
        if self.age and not self.existing:
            yield (
                ("age",),
                Message('only what is already built has an age. Set "existing: true", or remove it.'),
            )
        elif self.life and self.age > self.life:
            yield (
                ("age",),
                Message(
                    "this is past its life of {years:g} years. Give the life that it will reach.",
                    years=self.life,
                ),
            )

    def _part_faults(self) -> Iterator[tuple[Location, str]]:
        for name, part in self.parts.items():
            if name in ("size", "power") or "." in name:
                yield (
                    ("parts", name),
                    Message("a part cannot be called size or power, or hold a dot. Rename it."),
                )
            for key, total in _COUNTED_IN.items():
                if getattr(part, key) and total != self.use_total:
                    yield ("parts", name, key), _DOES_NOT_WEAR_BY[total]
        shares = sum(part.share for part in self.parts.values())
        if shares > 1 + 1e-9:
            message = Message(
                "their shares add up to {percent:g} %. Make that at most 100 %.", percent=shares * 100
            )
            yield ("parts",), message
        elif shares > self.replacement + 1e-9:
            message = Message(
                "it renews the whole, whose parts alone cost {percent:g} %. Raise or remove it.",
                percent=shares * 100,
            )
            yield ("replacement",), message

    def derated(self) -> Self:
        if self.availability == 1:
            return self
        return self.model_copy(
            update={key: reduced(getattr(self, key), self.availability) for key in self.capacities}
        )

    @property
    def power_kw(self) -> float | None:
        """The power that it is rated for, if that is bought apart from its size."""
        return None

    @property
    def lifespan(self) -> Lifespan:
        """The lifespan of the component as a whole."""
        return Lifespan(self.life, yearly_loss=self.degradation)

    @property
    def lifespans(self) -> tuple[Lifespan, ...]:
        return self.purchases[0].lifespans

    @property
    def purchases(self) -> tuple[Purchase, ...]:
        """What is bought for it. The first is measured by `size`, and replacing that undoes all ageing."""
        costs = (self.capex, self.fixed_capex, self.fixed_om)
        return (Purchase("size", self.size, *costs, self.lifespan, self.replacement, self.parts),)

    @property
    def wears(self) -> bool:
        """Whether its use shortens a life or lowers its performance."""
        return any(each.use or each.use_loss for each in self.lifespans)

    @property
    def ages(self) -> bool:
        """Whether its performance falls with time or use."""
        return any(each.yearly_loss or each.use_loss for each in self.lifespans)

    @property
    def wear_cost(self) -> float:
        """The cost of one hour on or one cycle: the share of each replacement's cost that it uses up."""
        return sum(
            share * purchase.capex / lifespan.use
            for purchase in self.purchases
            for share, lifespan in zip(purchase.shares, purchase.lifespans, strict=True)
            if lifespan.use
        )

    @property
    def has_own_wear(self) -> bool:
        """Whether the study sets the price of its wear."""
        return False

    def health_at_start(self, past_use: float = 0.0) -> float:
        """The share of its performance that is left at its `age`, given its use in each past year."""
        whole, *parts = self.lifespans
        years = whole.in_service(self.age, past_use)
        health = whole.health(years, past_use)
        for part in parts:
            health *= part.health(part.in_service(years, past_use), past_use)
        return health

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
