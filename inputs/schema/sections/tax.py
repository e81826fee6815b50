"""The `finance.tax` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from inputs.errors import suggest
from inputs.messages import Message
from inputs.schema.fields import (
    Efficiency,
    Fraction,
    Section,
    Wants,
    WholeYears,
    currency_of,
    faults_at,
    not_a_whole,
    read_quantity,
)
from inputs.schema.preset import with_preset
from inputs.schema.sections.premium import Premium
from inputs.units import HOURS_A_YEAR, NUMBER, RATE, TIME

_MACRS = {"macrs_3": (3, 2.0), "macrs_5": (5, 2.0), "macrs_7": (7, 2.0), "macrs_10": (10, 2.0)}
_MACRS |= {"macrs_15": (15, 1.5), "macrs_20": (20, 1.5)}
"""The recovery period in years, and the declining balance's multiple of the straight-line rate."""
_DEPRECIATION = Message("a duration (10 year), a rate (9 %/year), macrs_5 or a list of yearly shares")


def _macrs_shares(years: int, multiple: float) -> tuple[float, ...]:
    """Declining balance with the half-year convention, switching to straight line once that deducts more."""
    shares = [multiple / years / 2]
    for year in range(years):
        remaining_years = max(years - 0.5 - year, 1.0)
        shares.append((1 - sum(shares)) * max(multiple / years, 1 / remaining_years))
    return tuple(shares)


def _listed_shares(raw: list[object], currency: str) -> tuple[float, ...]:
    wants = Wants(Message("a share of the cost (20 %)"), most=1)
    shares = tuple(read_quantity(share, {NUMBER: 1.0}, wants, currency).value for share in raw)
    if abs(sum(shares) - 1) > 1e-3:
        raise ValueError(not_a_whole(sum(shares)))
    return shares


def _depreciation(raw: object, info: ValidationInfo) -> float | tuple[float, ...]:
    if isinstance(raw, list):
        return _listed_shares(raw, currency_of(info))
    if (name := str(raw).lower()).startswith("macrs"):
        if name not in _MACRS:
            raise ValueError(
                Message('"{written}" is no MACRS class. {hint}', written=str(raw), hint=suggest(name, _MACRS))
            )
        return _macrs_shares(*_MACRS[name])
    accepted = {TIME: 1 / HOURS_A_YEAR, RATE: HOURS_A_YEAR}
    given = read_quantity(raw, accepted, Wants(_DEPRECIATION, zero=False), currency_of(info))
    return given.value if given.dimension == TIME else 1 / given.value


Depreciation = Annotated[
    float | tuple[float, ...],
    PlainValidator(_depreciation),
    WithJsonSchema({"type": ["string", "array"], "x-takes": _DEPRECIATION}),
]
"""The number of years of straight-line depreciation, or the share written off in each year."""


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
    depreciation: Depreciation | None = None
    """A straight line, by default over the project's years; `macrs_3` to `macrs_20`; or each year's share."""
    first_year: Efficiency = 1.0
    """The share of a straight line's full year that is allowed in a purchase's first year."""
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
    investment_credit: Fraction = 0.0
    """A share of the components' capex, received in year 1. Half of it comes off what is depreciated."""
    production_credits: dict[str, Premium] = Field(default_factory=dict)
    """By component, as `finance.premiums`; but they are not taxed, and are no cash for debt service."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, raw: Any, info: ValidationInfo) -> Any:
        return with_preset({"preset": raw} if isinstance(raw, str) else raw, "tax", info)

    @model_validator(mode="after")
    def _leaves_some_profit(self) -> Self:
        if sum(max([levy.rate, *levy.rate_by_year.values()]) for levy in self.levies) >= 1:
            raise faults_at(
                [(("rate",), Message("the tax would take all the profit. Give less than 100 % in all."))]
            )
        return self

    @property
    def levies(self) -> tuple[Levy, ...]:
        return (self, self.regional) if self.regional else (self,)
