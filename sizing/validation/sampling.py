"""The sampling error of a figure that is estimated from some periods instead of the whole span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inputs.axis import Floats

LEAST_PERIODS = 3
"""With at least this many periods, the error comes from the spread between periods, not between days."""
LEAST_DAYS = 4
SEASON_H = 92 * 24
"""If more hours than this are not simulated, the spread between days cannot give the sampling error, since it
misses the other seasons.
"""
ERRORS_FOR_CONFIDENCE = 2
"""This many standard errors either way make a 95 % confidence interval."""


def _student_factor(degrees_of_freedom: float) -> float:
    """The ratio of Student's t quantile to the normal one. It widens an error estimated from few values."""
    from scipy.special import ndtri, stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975) / ndtri(0.975))


def _error_of_sum(amounts: Floats, hours: Floats, are_neighbours: bool) -> float:
    count = len(amounts)
    residuals = amounts - amounts.sum() * hours / hours.sum()
    if not (squares := float(residuals @ residuals)):
        return 0.0
    independent = float(count)
    if are_neighbours:
        # The correlation of a short series comes out too low, by about (1 + 3 r) / n.
        found = float(residuals[1:] @ residuals[:-1]) / squares
        correlation = min(max(found + (1 + 3 * found) / count, 0.0), 1.0)
        independent = max(count * (1 - correlation) / (1 + correlation), 2.0)
    return math.sqrt(squares * count / (independent - 1)) * _student_factor(independent - 1)


@dataclass(frozen=True)
class SimulatedDays:
    day_hours: Sequence[Sequence[float]]
    """For each period, the length of each of its days."""
    span_h: float

    def error(self, by_day: Floats) -> float | None:
        """The standard error of a sum over the days. Zero for the whole span, and None if it is not known."""
        hours = np.concatenate(self.day_hours)
        if (left_out := 1 - float(hours.sum()) / self.span_h) < 1e-9:
            return 0.0
        if len(self.day_hours) >= LEAST_PERIODS:
            firsts = np.cumsum([0, *map(len, self.day_hours[:-1])])
            error = _error_of_sum(np.add.reduceat(by_day, firsts), np.add.reduceat(hours, firsts), False)
        elif len(hours) < LEAST_DAYS or left_out * self.span_h > SEASON_H:
            return None
        else:
            error = _error_of_sum(by_day, hours, True)
        return error * math.sqrt(left_out)
