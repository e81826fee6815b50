"""Lifetimes and degradation, and the parts of a component that are replaced on their own."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import model_validator

from inputs.messages import Message
from inputs.schema.fields import PositiveHours, Reads, Section, Wants, Years
from inputs.units import HOURS_A_YEAR, NUMBER, RATE

ROUNDING = 1e-9
"""In lifetimes: one that ends this soon after a given age counts as ending at that age."""

YearlyLoss = Annotated[
    float, Reads({RATE: HOURS_A_YEAR}, Wants(Message("a loss a year (0.5 %/year)"), most=1))
]
HourlyLoss = Annotated[float, Reads(RATE, Wants(Message("a loss for each hour on (0.00017 %/h)"), most=1e-4))]
Cycles = Annotated[float, Reads(NUMBER, Wants(Message("a number of cycles (3500)"), zero=False))]


@dataclass(frozen=True)
class Lifespan:
    """How time and use wear something out. Use is counted in hours on, or in cycles."""

    years: float | None = None
    use: float | None = None
    """Its life ends at `years` of age or after this much use, whichever comes first."""
    yearly_loss: float = 0.0
    use_loss: float = 0.0
    """The shares of its performance that it loses in a year (`yearly_loss`) and with each unit of use."""

    def pace(self, yearly_use: float) -> float:
        """The share of its life that is used up in a year."""
        return max(1 / self.years if self.years else 0.0, yearly_use / self.use if self.use else 0.0)

    def in_service(self, age: float, yearly_use: float) -> float:
        """The years since its last replacement, at `age` years, if it was always replaced when due."""
        pace = self.pace(yearly_use)
        renewals = math.ceil(age * pace - ROUNDING) - 1
        return age - renewals / pace if renewals > 0 else age

    def health(self, years: float, yearly_use: float) -> float:
        """The share of its performance that is left after some years in service."""
        return float(((1 - self.yearly_loss) * (1 - self.use_loss) ** yearly_use) ** years)


class Part(Section):
    """A share of a component that has a life of its own, such as a stack or an inverter."""

    share: Annotated[float, Reads(NUMBER, Wants(Message("a share of capex (24 %)"), most=1, zero=False))]
    """Its share of the component's `capex` and `fixed_capex`, which is what a new one costs."""
    life: Years | None = None
    """Calendar life."""
    running_life: PositiveHours | None = None
    """Hours on until it is replaced, in an electrolyzer, a fuel cell or a generator."""
    cycle_life: Cycles | None = None
    """Cycles until it is replaced, in a battery."""
    degradation: YearlyLoss = 0.0
    """The component's loss of performance a year that a new part undoes."""
    running_degradation: HourlyLoss = 0.0
    """The same for each hour on."""

    @model_validator(mode="after")
    def _has_a_life(self) -> Self:
        if not (self.life or self.running_life or self.cycle_life):
            raise ValueError(
                Message("a part needs a life of its own. Give life, running_life or cycle_life.")
            )
        return self

    @property
    def lifespan(self) -> Lifespan:
        limit = self.running_life or self.cycle_life
        return Lifespan(self.life, limit, self.degradation, self.running_degradation)
