"""The `finance.tax` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from inputs.schema.fields import Efficiency, Fraction, Reads, Section, Wants, WholeYears, faults_at
from inputs.schema.money import with_preset
from inputs.units import HOURS_A_YEAR, RATE, TIME

DepreciationYears = Annotated[
    float,
    Reads(
        {TIME: 1 / HOURS_A_YEAR, RATE: HOURS_A_YEAR},
        Wants("a duration (10 year) or a rate (9 %/year)", zero=False),
        lambda given: given.value if given.dimension == TIME else 1 / given.value,
    ),
]


class Levy(Section):
    """A tax rate that may change with the calendar."""

    rate: Fraction
    """The rate in any year that `rate_by_year` does not name."""
    rate_by_year: dict[int, Fraction] = Field(default_factory=dict)
    """Other rates by calendar year, such as `{2026: 5.9 %}`. It needs `finance.start_year`."""


class Tax(Levy):
    """Tax on the investment's profit. A preset's name, such as `italy`, may stand for the whole section."""

    preset: str | None = None
    """`italy`, or `italy_energy` with the surcharge of 2026 and 2027. It fills the keys left out."""
    depreciation: DepreciationYears | None = None
    """The length of straight-line depreciation; by default the project's years."""
    first_year: Efficiency = 1.0
    """The share of a full year's depreciation that is allowed in a purchase's first year."""
    losses: Literal["carried", "immediate"] = "carried"
    """`carried` forward; or `immediate`, where the owner sets them against other profits at once."""
    loss_cap: Fraction = 1.0
    """The largest share of a year's profit that carried losses may cancel."""
    uncapped_loss_years: Annotated[WholeYears, Field(ge=0)] = 0
    """Losses of this many first years are free of `loss_cap`."""
    interest_cap: Fraction | None = None
    """Interest is deductible up to this share of EBITDA, and the rest is carried forward."""
    regional: Levy | None = None
    """A second tax, such as IRAP, on profit before interest and without carried losses."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, raw: Any, info: ValidationInfo) -> Any:
        return with_preset({"preset": raw} if isinstance(raw, str) else raw, "tax", info)

    @model_validator(mode="after")
    def _leaves_some_profit(self) -> Self:
        if sum(max([levy.rate, *levy.rate_by_year.values()]) for levy in self.levies) >= 1:
            raise faults_at([(("rate",), "the tax would take all the profit. Give less than 100 % in all.")])
        return self

    @property
    def levies(self) -> tuple[Levy, ...]:
        return (self, self.regional) if self.regional else (self,)
