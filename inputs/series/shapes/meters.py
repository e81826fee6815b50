"""Cumulative meter readings."""

import re

import numpy as np

from inputs.axis import Floats, Ints
from inputs.messages import Message
from inputs.series.clocks import Clock
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.files.cells import normalised
from inputs.series.files.table import Table
from inputs.series.files.values import ValueColumn
from inputs.series.steps import Steps
from inputs.units import ENERGY, MASS, NUMBER

_READING = r"reading|[ck]umul|zahlerstand|zaehlerstand|lettur|meter|register|counter|contatore|index|total"
_TOO_FEW = Message("a running total needs two readings or more. Add them.")


def is_running_total(value_column: ValueColumn, order: Ints, context: SeriesContext) -> bool:
    """Follows `cumulative` if it is set. Otherwise the values must rarely fall, and look like a meter's."""
    if context.spec.cumulative and value_column.dimension not in (ENERGY, MASS, NUMBER):
        raise SeriesError(
            Message('a running total cannot be in {unit}. Set "unit", such as kWh.', unit=value_column.unit),
            "unit",
        )
    if context.spec.cumulative is not None or value_column.dimension not in (ENERGY, MASS):
        return bool(context.spec.cumulative)
    values = value_column.values[np.argsort(order, kind="stable")]
    values = values[~np.isnan(values)]
    rises = np.diff(values)
    if len(rises) < 10 or np.mean(rises > 0) < 0.25 or np.mean(rises < 0) > 0.002:
        return False
    if re.search(_READING, normalised(value_column.column)) or values[0] > 200 * np.mean(np.abs(rises)):
        return True
    context.warn(
        Message('it hardly ever falls. If these are meter readings, set "cumulative: true"; if not, false.')
    )
    return False


def _falling_error(place: str) -> SeriesError:
    return SeriesError(
        Message(
            'the running total falls at {place}. Mend the reading; or, if the meter was reset, set "fill";'
            ' or set "cumulative: false".',
            place=place,
        ),
        "cumulative",
    )


def differences(readings: Floats, table: Table) -> Floats:
    """The rise from each reading to the next, for readings without stamps."""
    if len(readings) < 2:
        raise SeriesError(_TOO_FEW, "cumulative")
    if (falls := np.flatnonzero(np.diff(readings) < 0)).size:
        raise _falling_error(table.at(falls[0] + 1))
    return np.diff(readings)


def between_readings(readings: Steps, clock: Clock, context: SeriesContext) -> Steps:
    """The rise from each reading to the next. Missing readings leave a gap, unless `fill` is set."""
    known = readings.only(~np.isnan(readings.values))
    if len(known.values) < 2:
        raise SeriesError(_TOO_FEW, "cumulative")
    used = np.diff(known.values)
    if (falls := np.flatnonzero(used < 0)).size and context.spec.fill is None:
        raise _falling_error(clock.text(known.starts[falls[0] + 1]))
    context.note(
        Message("The values are a running total: each step takes the rise from one reading to the next.")
    )
    missed = known.ends[:-1] < known.starts[1:]
    if missed.any() and context.spec.fill not in (None, "empty"):
        context.note(
            Message("Across {count:,} gaps in the readings, the rise is spread evenly.", count=missed.sum())
        )
        missed[:] = False
    return Steps.between(known.starts, np.where(missed | (used < 0), np.nan, used))
