import numpy as np
import pandas as pd
import pytest

from inputs.axis import TimeAxis
from inputs.errors import InputError
from inputs.study.study import load_study


def axis_of(start, span, step="1 h", zone="Europe/Rome"):
    time = {"start": start, "span": span, "step": step, "zone": zone}
    return load_study({"format": 1, "time": time}).site.axis


@pytest.mark.parametrize(
    ("start", "span", "hours"),
    [
        ("2023-01-01", "1 year", 8760),
        ("2024-01-01", "1 year", 8784),
        ("2023-03-26", "1 day", 23),
        ("2023-10-29", "1 day", 25),
        ("2023-03-26", "24 h", 24),
        ("2023-02-01", "1 month", 28 * 24),
        ("2023-03-20", "1 week", 167),
    ],
)
def test_days_and_months_follow_the_local_calendar(start, span, hours):
    assert axis_of(start, span).steps == hours


@pytest.mark.parametrize(
    ("start", "span", "factor"),
    [("2024-01-01", "1 year", 1), ("2023-06-01", "1 day", 365), ("2021-01-01", "2 year", 0.5)],
)
def test_a_span_scales_to_8760_hours_unless_it_is_a_year(start, span, factor):
    assert axis_of(start, span).year_factor == factor


def test_quarters_end_at_local_midnight():
    axis = axis_of("2023-01-01", "1 year")
    assert list(np.bincount(axis.periods("quarter") - axis.periods("quarter")[0])) == [2159, 2184, 2208, 2209]
    assert list(np.flatnonzero(axis.period_ends("quarter"))) == [2158, 4342, 6550, 8759]


def test_the_repeated_hour_is_two_periods():
    hours = axis_of("2023-10-29 01:30", "3 h", "30 min").periods("hour")
    assert list(hours - hours[0]) == [0, 1, 1, 2, 2, 3]


def test_a_first_step_in_mid_period_opens_none():
    axis = TimeAxis(pd.Timestamp("2023-01-31 23:00", tz="UTC"), pd.Timedelta("1h"), 3)
    assert list(axis.period_starts("month")) == [False, True, False]
    assert list(axis.window(1, 2).period_starts("month")) == [True, False]
    assert axis.when(2) == "on 2023-02-01 at 01:00"


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"start": "2023-03-26 02:30"}, "skips or repeats"),
        ({"start": "01/02/2023"}, "year-month-day"),
        ({"zone": "Europe/Roma"}, 'Did you mean "Europe/Rome"'),
        ({"step": "15"}, "with its unit"),
        ({"span": "0 h"}, "no usable duration"),
        ({"span": "90 min"}, "step"),
    ],
)
def test_a_bad_time_section_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        axis_of(**{"start": "2023-01-01", "span": "1 day"} | keys)
