"""Scales a problem, so that a 2 kW home and a 20 GW country give the solver numbers of the same size."""

from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.problem import Problem, Rows
from inputs.axis import Floats

TYPICAL_AMOUNT = 16.0
TYPICAL_PRICE = 8.0
TIE = 1e-6 * TYPICAL_PRICE
"""The cost of a unit of tie weight: above the solver's tolerance, and below any real difference."""


def _power_of_two(magnitudes: list[float] | Floats, target: float) -> float:
    """The power of two nearest to the median magnitude divided by `target`. Scaling by it is exact."""
    sizes = np.abs(np.asarray(magnitudes, dtype=float))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return float(2.0 ** np.round(np.log2(np.median(sizes) / target))) if len(sizes) else 1.0


@dataclass(frozen=True)
class Scale:
    """The factors that turn a column's value, and money, from the solver's units into the study's."""

    column: Floats
    money: float

    @staticmethod
    def of(problem: Problem) -> "Scale":
        rows, amounts = problem.rows, problem.is_amount
        largest = np.zeros(len(problem.names))
        is_bounded = amounts & np.isfinite(problem.upper)
        np.maximum.at(largest, problem.family[is_bounded], problem.upper[is_bounded])
        # Demands and renewable output are real flows; a huge limit may only mean that there is none.
        given = np.abs(rows.upper[rows.is_balance]).max(initial=0.0)
        largest = np.minimum(largest, 100 * given) if given else largest
        amount = _power_of_two([*largest, given], TYPICAL_AMOUNT)
        column = np.where(amounts, amount, 1.0)
        prices = problem.cost[amounts] * amount
        money = _power_of_two(prices if prices.any() else problem.cost / TYPICAL_AMOUNT, TYPICAL_PRICE)
        return Scale(column, money)

    def rows(self, rows: Rows) -> Rows:
        divisor = np.ones(len(rows))
        amounts = self.column[rows.column] != 1.0
        divisor[rows.row[amounts]] = self.column[rows.column[amounts]]
        value = rows.value * self.column[rows.column] / divisor[rows.row]
        return replace(rows, value=value, lower=rows.lower / divisor, upper=rows.upper / divisor)

    def applied(self, problem: Problem) -> Problem:
        return replace(
            problem,
            cost=problem.cost * self.column / self.money,
            offset=problem.offset / self.money,
            tie=problem.tie * TIE,
            lower=problem.lower / self.column,
            upper=problem.upper / self.column,
            rows=self.rows(problem.rows),
        )
