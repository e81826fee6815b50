"""Which tariff band each step falls in."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from dateutil.easter import easter

from inputs.axis import Flags, Floats, TimeAxis
from inputs.schema.bands import Band

# Listed here because holiday libraries include days that the tariff is not known to treat as holidays.
_ARERA_HOLIDAYS = ((1, 1), (1, 6), (4, 25), (5, 1), (6, 2), (8, 15), (11, 1), (12, 8), (12, 25), (12, 26))


def _samples(axis: TimeAxis, finest_s: int) -> pd.DatetimeIndex:
    """Sample times, the same number in each step, fine enough that a band changes only at a sample."""
    step_s = int(axis.step.total_seconds())
    apart_s = int(np.gcd.reduce([step_s, finest_s, axis.start.minute * 60 + axis.start.second]))
    return TimeAxis(axis.start, pd.Timedelta(seconds=apart_s), axis.steps * step_s // apart_s).stamps


def _on_dates(clock: pd.DatetimeIndex, dates: Sequence[date]) -> Flags:
    days = clock.tz_localize(None).to_numpy().astype("datetime64[D]")
    return np.isin(days, np.array(dates, dtype="datetime64[D]"))


def arera_values(axis: TimeAxis, f1: float, f2: float, f3: float) -> Floats:
    """Each step's mean value under Italy's three bands, which follow Rome's clock."""
    clock = _samples(axis, 900).tz_convert("Europe/Rome")
    years = range(clock[0].year, clock[-1].year + 1)
    holidays = [date(year, month, day) for year in years for month, day in _ARERA_HOLIDAYS]
    holidays += [easter(year) + timedelta(days=1) for year in years]
    hour, weekday = clock.hour.to_numpy(), clock.day_of_week.to_numpy()
    daytime = (weekday < 6) & ~_on_dates(clock, holidays) & (hour >= 7) & (hour < 23)
    peak = daytime & (weekday < 5) & (hour >= 8) & (hour < 19)
    return np.asarray(np.select([peak, daytime], [f1, f2], f3).reshape(axis.steps, -1).mean(axis=1))


def _matches(band: Band, clock: pd.DatetimeIndex) -> Flags:
    matches = np.ones(len(clock), dtype=bool)
    if band.hours is not None:
        hour = clock.hour.to_numpy() + clock.minute.to_numpy() / 60
        matches &= np.any(
            [(hour - first) % 24 < ((last - first) % 24 or 24) for first, last in band.hours], 0
        )
    if band.days is not None:
        matches &= np.isin(clock.day_of_week, list(band.days))
    if band.months is not None:
        matches &= np.isin(clock.month - 1, list(band.months))
    if band.dates is not None:
        matches &= _on_dates(clock, band.dates)
    return matches


def band_values(axis: TimeAxis, bands: Sequence[Band]) -> Floats:
    """Each step's mean value under the first band that matches; NaN where none does."""
    edges_s = [round(edge * 3600) for band in bands for span in band.hours or () for edge in span]
    clock = _samples(axis, int(np.gcd.reduce([1800, *edges_s])))
    values = np.select(
        [_matches(band, clock) for band in bands], [band.value.value for band in bands], np.nan
    )
    return np.asarray(values.reshape(axis.steps, -1).mean(axis=1))
