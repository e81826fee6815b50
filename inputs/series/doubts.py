"""Warnings about values that can be read but are probably wrong."""

from collections.abc import Iterator

import numpy as np

from inputs.axis import Floats, TimeAxis
from inputs.schema.sections.series import Use
from inputs.series.clocks import DAY, HOUR, Clock
from inputs.series.steps import runs
from inputs.units import ENERGY_PRICE, NUMBER, POWER, Dimension

_ZEROS_H = 24
_NEAR_THE_DOLLAR = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")
_MARKS_OF_MISSING = (-999, -9999, -99999)


def _of_pv(values: Floats, axis: TimeAxis) -> Iterator[str]:
    if axis.step_h > 2:
        return
    utc = int(axis.start.timestamp()) + np.arange(axis.steps) * int(axis.step.total_seconds())
    at_midnight = (Clock(axis.start.tz or Clock.fixed(0).zone).wall(utc) + HOUR) % DAY < 2 * HOUR
    if (lit := np.flatnonzero(at_midnight & (values > 0.03 * values.max()))).size:
        first = axis.when(int(lit[0]))
        yield f'it has PV output at midnight, first {first}. Check "column", "zone" and time.zone.'


def _of_prices(values: Floats, currency: str) -> Iterator[str]:
    usual = float(np.median(np.abs(values)))
    is_high = usual > (5 if currency in _NEAR_THE_DOLLAR else 5000)
    if is_high or 0 < usual < 0.001:
        likely = "MWh" if is_high else "kWh"
        yield f'its usual price is {usual:,.3g} {currency}/kWh. If the file is per {likely}, set "unit".'


def _of_loads(values: Floats, axis: TimeAxis) -> Iterator[str]:
    long = [run for run in runs(values == 0) if (run[1] - run[0]) * axis.step_h >= _ZEROS_H]
    if long:
        first, last = max(long, key=lambda run: run[1] - run[0])
        hours = f"{(last - first) * axis.step_h:,.0f} h"
        yield f"it is zero for {hours}, starting {axis.when(first)}. If that is a gap, empty those cells."


def doubts(
    values: Floats, dimension: Dimension, use: Use | None, axis: TimeAxis, currency: str
) -> Iterator[str]:
    values = np.nan_to_num(values)
    if not values.any() and axis.hours >= _ZEROS_H:
        yield 'it is zero throughout. Check "column".'
        return
    if use == "pv":
        yield from _of_pv(values, axis)
    if use in ("pv", "wind") and dimension == NUMBER and values.max() > 1.001:
        peak = f"{values.max():,.4g} {axis.when(int(values.argmax()))}"
        yield f'as output per unit it is above 1: {peak}. If it is a plant\'s output, set "unit" and "size".'
    if dimension == ENERGY_PRICE:
        yield from _of_prices(values, currency)
    elif use in ("load", None) and (dimension == POWER or use == "load"):
        yield from _of_loads(values, axis)
    sizes = np.abs(values[values != 0])
    if len(sizes) > 100 and sizes.max() > 100 * np.quantile(sizes, 0.99):
        yield f"one value, {axis.when(int(np.abs(values).argmax()))}, is over 100 times nearly all others."
    elif (marked := np.flatnonzero(np.isin(values, _MARKS_OF_MISSING))).size:
        yield f"it is {values[marked[0]]:g} {axis.when(int(marked[0]))}. If that marks a gap, empty the cell."
