"""The `finance` section."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from inputs.messages import Message
from inputs.schema.fields import (
    Fraction,
    Growth,
    Location,
    Number,
    Reads,
    Section,
    Sized,
    Wants,
    YearCount,
    faults_at,
    not_a_whole,
)
from inputs.schema.sections.debt import Debt
from inputs.schema.sections.premium import Premium
from inputs.schema.sections.tax import Tax
from inputs.units import HOURS_A_YEAR, MONEY, NUMBER, RATE, TIME, Quantity


@dataclass(frozen=True)
class TiedUp:
    """Working capital, in whichever form the study gave."""

    amount: Sized
    """A sum, or a share of capex."""
    years_of_costs: float = 0.0


def _share_or_sum(given: Quantity) -> Sized:
    if given.dimension not in (NUMBER, RATE):
        return Sized(fixed=given.value)
    if given.value > 1:
        raise ValueError(
            Message("this is a share of capex above 100 %. If it is a sum of money, give its unit.")
        )
    return Sized(per_size=given.value)


def _tied_up(given: Quantity) -> TiedUp:
    if given.dimension != TIME:
        return TiedUp(_share_or_sum(given))
    if given.value > 1:
        raise ValueError(Message("this is more than a year of operating costs. Give up to 12 month."))
    return TiedUp(Sized(), given.value)


def _dispatch_years(raw: object) -> str:
    if raw not in ("representative", "every year"):
        raise ValueError(
            Message(
                '"{written}" is no choice of years. Write representative, or every year.', written=str(raw)
            )
        )
    return str(raw)


ShareOrSum = Annotated[
    Sized,
    Reads(
        {MONEY: 1.0, NUMBER: 1.0},
        Wants(Message("a sum (500 k{currency}) or a share of capex (5 %)", currency="EUR")),
        _share_or_sum,
    ),
]
YearlyShareOrSum = Annotated[
    Sized,
    Reads(
        {MONEY / TIME: HOURS_A_YEAR, NUMBER: 1.0, RATE: HOURS_A_YEAR},
        Wants(Message("a sum a year (5000 {currency}/year) or a share of capex (0.5 %)", currency="EUR")),
        _share_or_sum,
    ),
]
WorkingCapital = Annotated[
    TiedUp,
    Reads(
        {MONEY: 1.0, NUMBER: 1.0, TIME: 1 / HOURS_A_YEAR},
        Wants(
            Message(
                "a time of operating costs (3 month), a sum (200 k{currency}) or a share of capex (2 %)",
                currency="EUR",
            )
        ),
        _tied_up,
    ),
]


class Finance(Section):
    """The terms of the investment. Rates are nominal."""

    years: YearCount
    """Years of operation."""
    discount_rate: Fraction
    """The discount rate of the project's cash flow."""
    equity_rate: Fraction | None = None
    """The discount rate of the equity's cash flow; by default `discount_rate`."""
    replacements: bool = True
    """Whether replacements enter the cash flow. Without them, nothing that has aged is renewed."""
    salvage: bool = True
    """Whether unused life is credited in the last year."""
    baseline: Literal["without_investment", "none"] = "without_investment"
    """What NPV and IRR are measured against: the site's existing and capex-free parts, or nothing."""
    start_year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The first calendar year of operation; by default the year of `time.start`."""
    inflation: Growth = 0.0
    """Raises prices, O&M and replacements from year 2."""
    escalation: dict[str, Growth] = Field(default_factory=dict)
    """A price's own change a year, in place of inflation: `{grid.export_price: 1 %}`."""
    price_factors: dict[str, tuple[Number, ...]] = Field(default_factory=dict)
    """Factors on a price year by year, in place of inflation: `{offtake.price: [1, 0.9, ...]}`."""
    dispatch_years: Annotated[
        str, PlainValidator(_dispatch_years), WithJsonSchema({"enum": ["representative", "every year"]})
    ] = "representative"
    """Where years differ: `representative` dispatches as many as bring the NPV within 0.2 % of capex of
    dispatching `every year`, and mixes the others from them. The results state that bracket."""
    construction: Annotated[tuple[Fraction, ...], Field(min_length=1, max_length=10)] = (1.0,)
    """The share of the investment spent in each year from year 0. Operation starts in the year after."""
    project_costs: dict[str, ShareOrSum] = Field(default_factory=dict)
    """Investment beyond the components, by any name: `{connection: 2 MEUR, contingency: 5 %}`."""
    grant: ShareOrSum = Sized()
    """A grant to the project, received as the money is spent. Grants pay at most the investment."""
    premiums: dict[str, Premium] = Field(default_factory=dict)
    """By component: on a grid's export, PV or wind output, charging, or hydrogen made or delivered."""
    insurance: YearlyShareOrSum = Sized()
    """Insurance a year."""
    land: YearlyShareOrSum = Sized()
    """Rent for land a year."""
    decommissioning: ShareOrSum = Sized()
    """Paid in the last year; in the money of year 1."""
    working_capital: WorkingCapital = TiedUp(Sized())
    """Cash that is tied up from the start of operation, and released in the last year."""
    tax: Tax | None = None
    """Tax on profit; none by default."""
    debt: Debt | None = None
    """A loan; none by default."""

    @model_validator(mode="before")
    @classmethod
    def _none_means_none(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        return {key: value for key, value in raw.items() if key not in ("tax", "debt") or value != "none"}

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        faults: list[tuple[Location, str]] = []
        if abs((spent := sum(self.construction)) - 1) > 1e-3:
            faults.append((("construction",), not_a_whole(spent)))
        if self.debt and self.debt.years > self.years:
            faults.append(
                (
                    ("debt", "years"),
                    Message("the loan outlasts the project. Give at most {years}.", years=self.years),
                )
            )
        if self.tax and self.start_year is None and any(levy.rate_by_year for levy in self.tax.levies):
            faults.append(
                (
                    ("start_year",),
                    Message("the tax has rates by calendar year. Give the first year of operation."),
                )
            )
        for path, factors in self.price_factors.items():
            if len(factors) < self.years:
                message = Message(
                    "it has {count} factors for {years} years. Give one a year.",
                    count=len(factors),
                    years=self.years,
                )
                faults.append((("price_factors", path), message))
            if path in self.escalation:
                faults.append(
                    (("price_factors", path), Message("this price has an escalation too. Remove one."))
                )
        if faults:
            raise faults_at(faults)
        return self

    @property
    def rate_of_equity(self) -> float:
        return self.discount_rate if self.equity_rate is None else self.equity_rate

    @property
    def production_credits(self) -> dict[str, Premium]:
        return self.tax.production_credits if self.tax else {}

    @property
    def overheads(self) -> dict[str, Sized]:
        """Costs of the project as a whole, in each year of operation."""
        return {"insurance": self.insurance, "land": self.land}
