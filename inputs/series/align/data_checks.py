"""Plausibility checks: warnings about values that can be read but are probably wrong."""

from collections.abc import Iterator

import numpy as np

from inputs.axis import Floats, TimeAxis
from inputs.messages import Message
from inputs.schema.sections.series import Use
from inputs.series.clocks import DAY, HOUR, Clock
from inputs.series.steps import runs
from inputs.units import ENERGY_PRICE, NUMBER, POWER, Dimension

_ZEROS_H = 24
_NEAR_THE_DOLLAR = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")
"""Currencies whose unit is worth about a dollar."""
_MARKS_OF_MISSING = (-999, -9999, -99999)


def _check_pv(values: Floats, axis: TimeAxis) -> Iterator[str]:
    if axis.step_h > 2:
        return
    utc = int(axis.start.timestamp()) + np.arange(axis.steps) * int(axis.step.total_seconds())
    at_midnight = (Clock(axis.start.tz or Clock.fixed(0).zone).wall(utc) + HOUR) % DAY < 2 * HOUR
    if (lit := np.flatnonzero(at_midnight & (values > 0.03 * values.max()))).size:
        when = axis.when(int(lit[0]))
        yield Message(
            'it has PV output at midnight, first {when}. Check "column", "zone" and time.zone.', when=when
        )


def _check_prices(values: Floats, currency: str) -> Iterator[str]:
    usual = float(np.median(np.abs(values)))
    is_high = usual > (5 if currency in _NEAR_THE_DOLLAR else 5000)
    if is_high or 0 < usual < 0.001:
        likely = "MWh" if is_high else "kWh"
        yield Message(
            'its usual price is {usual:,.3g} {currency}/kWh. If the file is per {likely}, set "unit".',
            usual=usual,
            currency=currency,
            likely=likely,
        )


def _check_loads(values: Floats, axis: TimeAxis) -> Iterator[str]:
    long = [run for run in runs(values == 0) if (run[1] - run[0]) * axis.step_h >= _ZEROS_H]
    if long:
        first, last = max(long, key=lambda run: run[1] - run[0])
        hours = (last - first) * axis.step_h
        yield Message(
            "it is zero for {hours:,.0f} h, starting {when}. If that is a gap, empty those cells.",
            hours=hours,
            when=axis.when(first),
        )


def data_warnings(
    values: Floats, dimension: Dimension, use: Use | None, axis: TimeAxis, currency: str
) -> Iterator[str]:
    values = np.nan_to_num(values)
    if not values.any() and axis.hours >= _ZEROS_H:
        yield Message('it is zero throughout. Check "column".')
        return
    if use == "pv":
        yield from _check_pv(values, axis)
    if use in ("pv", "wind") and dimension == NUMBER and values.max() > 1.001:
        peak, when = values.max(), axis.when(int(values.argmax()))
        yield Message(
            "as output per unit it is above 1: {peak:,.4g} {when}."
            ' If it is a plant\'s output, set "unit" and "size".',
            peak=peak,
            when=when,
        )
    if dimension == ENERGY_PRICE:
        yield from _check_prices(values, currency)
    elif use in ("load", None) and (dimension == POWER or use == "load"):
        yield from _check_loads(values, axis)
    sizes = np.abs(values[values != 0])
    if len(sizes) > 100 and sizes.max() > 100 * np.quantile(sizes, 0.99):
        yield Message(
            "one value, {when}, is over 100 times nearly all others.",
            when=axis.when(int(np.abs(values).argmax())),
        )
    elif (marked := np.flatnonzero(np.isin(values, _MARKS_OF_MISSING))).size:
        yield Message(
            "it is {value:g} {when}. If that marks a gap, empty the cell.",
            value=values[marked[0]],
            when=axis.when(int(marked[0])),
        )
