"""The months and years in which a span is billed.

The span is treated as cyclic: if it starts and ends in the middle of a billing period, the two partial
periods count as one. A whole year thus has twelve months and one year wherever it starts.
"""

from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from inputs.axis import Ints, TimeAxis

Billed = Literal["month", "year"]
PERIODS_A_YEAR: dict[Billed, int] = {"month": 12, "year": 1}

_SHORTEST_MONTH = pd.Timedelta(days=28)
_OVERRUN = pd.Timedelta(days=3)
"""A span may overrun its last month by this much without another being billed: 31 days from 1 February."""
_LEAST_SHARE_OF_SPAN = 0.1
"""In a span shorter than a month, a calendar month with less than this share of the steps is not billed."""


def _months_in(span: TimeAxis) -> int:
    start, end = span.start.tz_localize(None), span.end.tz_localize(None)
    if end - start < _SHORTEST_MONTH:
        _, steps = np.unique(span.periods("month"), return_counts=True)
        return int(np.sum(steps >= _LEAST_SHARE_OF_SPAN * span.steps))
    months = 1
    while start + pd.DateOffset(months=months) + _OVERRUN < end:
        months += 1
    return months


@lru_cache(maxsize=64)
def _first_and_count(span: TimeAxis, zone: str, per: Billed) -> tuple[int, int]:
    """The zone is part of the key because axes on different clocks compare as equal."""
    months = _months_in(span)
    return int(span.window(0, 1).periods(per)[0]), months if per == "month" else max((months + 6) // 12, 1)


def period_count(span: TimeAxis, per: Billed) -> int:
    """How many periods a span is billed for: months rounded up, and years to the nearest."""
    return _first_and_count(span, span.zone, per)[1]


def billing_periods(axis: TimeAxis, span: TimeAxis, per: Billed) -> Ints:
    """The period, from 0, of each step of `axis`, which lies in `span`. The span's end may wrap to 0."""
    first, count = _first_and_count(span, span.zone, per)
    return (axis.periods(per) - first) % count
