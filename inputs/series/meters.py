"""Cumulative meter readings."""

import re

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.cells import plain
from inputs.series.clocks import Clock
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.measure import ValueColumn
from inputs.series.steps import Steps
from inputs.series.table import Table
from inputs.units import ENERGY, MASS, NUMBER

_READING = r"reading|[ck]umul|zahlerstand|zaehlerstand|lettur|meter|register|counter|contatore|index|total"


def is_running_total(measure: ValueColumn, order: Ints, job: SeriesContext) -> bool:
    """As the study says, or else as the values show: they never fall, and look like a meter's."""
    if job.spec.cumulative and measure.dimension not in (ENERGY, MASS, NUMBER):
        raise SeriesError(f'a running total cannot be in {measure.unit}. Set "unit", such as kWh.', "unit")
    if job.spec.cumulative is not None or measure.dimension not in (ENERGY, MASS):
        return bool(job.spec.cumulative)
    values = measure.values[np.argsort(order, kind="stable")]
    values = values[~np.isnan(values)]
    rises = np.diff(values)
    if len(rises) < 10 or np.mean(rises > 0) < 0.25 or np.mean(rises < 0) > 0.002:
        return False
    if re.search(_READING, plain(measure.column)) or values[0] > 200 * np.mean(np.abs(rises)):
        return True
    job.warn('it hardly ever falls. If these are meter readings, set "cumulative: true"; if not, false.')
    return False


def _falls(where: str) -> SeriesError:
    remedy = 'Mend the reading; or, if the meter was reset, set "fill"; or set "cumulative: false".'
    return SeriesError(f"the running total falls at {where}. {remedy}", "cumulative")


def differences(readings: Floats, table: Table) -> Floats:
    """Of readings without stamps."""
    if len(readings) < 2:
        raise SeriesError("a running total needs two readings or more. Add them.", "cumulative")
    if (falls := np.flatnonzero(np.diff(readings) < 0)).size:
        raise _falls(table.at(falls[0] + 1))
    return np.diff(readings)


def between_readings(readings: Steps, clock: Clock, job: SeriesContext) -> Steps:
    """What was used from each reading to the next. Across missing readings only a fill spreads it."""
    known = readings.only(~np.isnan(readings.values))
    if len(known.values) < 2:
        raise SeriesError("a running total needs two readings or more. Add them.", "cumulative")
    used = np.diff(known.values)
    if (falls := np.flatnonzero(used < 0)).size and job.spec.fill is None:
        raise _falls(clock.text(known.starts[falls[0] + 1]))
    job.note("The values are a running total: each step takes the rise from one reading to the next.")
    missed = known.ends[:-1] < known.starts[1:]
    if missed.any() and job.spec.fill not in (None, "empty"):
        job.note(f"Across {missed.sum():,} gaps in the readings, the rise is spread evenly.")
        missed[:] = False
    return Steps.between(known.starts, np.where(missed | (used < 0), np.nan, used))
