"""The `finance.debt` section."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from inputs.messages import Message
from inputs.schema.fields import (
    Fraction,
    Location,
    Money,
    Reads,
    Section,
    Wants,
    WholeYears,
    YearCount,
    faults_at,
)
from inputs.units import HOURS_A_YEAR, NUMBER, TIME

Cover = Annotated[float, Reads(NUMBER, Wants(Message("a cover ratio (1.3)"), least=1))]


class Debt(Section):
    """A loan, drawn during construction and served from the first year of operation."""

    share: Fraction | None = None
    """The gearing cap: the most debt, as a share of all that must be funded."""
    amount: Money | None = None
    """A loan of a fixed sum. `share` and `dscr` then only bring a warning where it breaks them."""
    rate: Fraction
    """The interest rate."""
    years: YearCount
    """The loan's term, with any `grace`."""
    grace: Annotated[WholeYears, Field(ge=0)] = 0
    """The first years of the term, in which only interest is paid."""
    repayment: Literal["annuity", "sculpted"] = "annuity"
    """Equal payments, or payments in proportion to the cash available and never below the interest."""
    dscr: Cover | None = None
    """The target cover ratio, which limits the loan."""
    sized_on: Literal["present_value", "lowest_dscr"] = "present_value"
    """What meets `dscr`: the present value of the cash over the loan, or the cover of its worst year."""
    cover: Literal["after_tax", "before_tax"] = "after_tax"
    """The cash on which the loan is sized and its cover is reported."""
    fee: Annotated[float, Reads(NUMBER, Wants(Message("a share of the loan (1.5 %)"), most=0.1))] = 0.0
    """Paid in year 0, as a share of the loan."""
    reserve: Annotated[float, Reads({TIME: 1 / HOURS_A_YEAR}, Wants(Message("a duration (6 month)")))] = 0.0
    """How much of the next year's debt service is held in reserve, up to 12 months."""
    replacement_reserve: Annotated[WholeYears, Field(ge=0, le=100)] = 0
    """Each replacement is saved for in equal parts over this many years before it."""

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if faults := list(self._faults()):
            raise faults_at(faults)
        return self

    def _faults(self) -> Iterator[tuple[Location, str]]:
        if self.amount is None and self.share is None:
            yield ("share",), Message("the loan needs a size. Give a share (70 %) or an amount (5 MEUR).")
        if self.amount is None and self.dscr is None:
            if self.repayment == "sculpted":
                yield ("dscr",), Message("a sculpted loan needs its cover ratio. Give one, such as 1.3.")
            elif self.sized_on == "lowest_dscr":
                yield ("dscr",), Message("sized_on needs the cover ratio to meet. Give one, such as 1.3.")
        if self.grace >= self.years:
            yield (
                ("grace",),
                Message(
                    "it leaves none of the loan's {years} years to repay in. Shorten it.", years=self.years
                ),
            )
        if self.reserve > 1:
            yield ("reserve",), Message("this is more than a year. Give up to 12 month; 6 is usual.")
