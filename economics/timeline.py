"""The years of a project, and how prices move through them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import numpy_financial as npf
from numpy.typing import ArrayLike

from economics.arrays import Amount, placed, summed
from inputs.axis import Floats
from inputs.schema.sections.finance import Finance
from inputs.schema.sections.premium import Premium


def _shared(row: Floats) -> Floats:
    """A cached row is shared, so it is made read-only."""
    row.flags.writeable = False
    return row


def growth(rate: Amount, years: int) -> Floats:
    """1 in the first year, compounding from the second."""
    return np.power(1.0 + rate, np.arange(years))


@lru_cache(maxsize=16)
def _spending(construction: tuple[float, ...], years: int) -> Floats:
    return _shared(np.append(np.array(construction) / sum(construction), np.zeros(years)))


def price_index(finance: Finance, path: str) -> Floats:
    """The factor on the study's price in each year of operation."""
    if path in finance.price_factors:
        return np.array(finance.price_factors[path][: finance.years])
    return growth(finance.escalation.get(path, finance.inflation), finance.years)


def premium_index(finance: Finance, premium: Premium) -> Floats:
    """The factor on the study's premium in each year of operation; zero once it has ended."""
    index = growth(finance.inflation if premium.indexed else 0.0, finance.years)
    return index * (np.arange(finance.years) < premium.years)


@dataclass(frozen=True)
class Timeline:
    """Year 0, any further years of construction, then the years of operation. Cash falls at year ends."""

    first: int
    """The first year of operation."""
    spending: Floats
    """The share of the investment that is spent in each year."""
    inflation: Floats
    """The price level in each year of operation; zero before."""
    discount: Floats
    discount_rate: Amount

    @classmethod
    def of(cls, finance: Finance) -> "Timeline":
        first, spending = len(finance.construction), _spending(finance.construction, finance.years)
        inflation = placed(growth(finance.inflation, finance.years), first, len(spending), len(spending))
        # numpy-financial discounts one flow at one rate. These factors serve many rows and draws at once.
        discount = 1 / growth(finance.discount_rate, len(spending))
        return cls(first, spending, inflation, discount, finance.discount_rate)

    @property
    def price_level(self) -> Floats:
        """`inflation` in the years of operation alone."""
        return self.inflation[..., self.first :]

    @property
    def annuity(self) -> float:
        """The present value of 1 in each year of operation, for one case."""
        # `npf.pv` would warn of a division by zero at a rate of zero, and `npf.pmt` does not.
        recovery_factor = npf.pmt(self.discount_rate, len(self.spending) - self.first, -1.0)
        return float(self.discount[self.first - 1] / recovery_factor)

    def present(self, row: Floats) -> Floats:
        """The present value of a row."""
        return summed(row * self.discount)

    def zeros(self) -> Floats:
        return np.zeros(len(self.spending))

    def operating(self, values: ArrayLike) -> Floats:
        """A row from year 0, given its years of operation."""
        return placed(values, self.first, len(self.spending), len(self.spending))

    def in_first_year(self, amount: Amount) -> Floats:
        """A row with the amount in the first year of operation."""
        return placed(amount, self.first, self.first + 1, len(self.spending))

    def at_end(self, amount: Amount) -> Floats:
        return placed(amount, -1, len(self.spending), len(self.spending))
