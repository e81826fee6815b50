"""Rows without stamps: one a step from the study's start, or a whole year of equal steps."""

from calendar import isleap

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.clocks import DAY, duration_text, midnight, new_year
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.measure import COUNTER
from inputs.series.numbers import read_numbers
from inputs.series.placing import Localised, nominal_year
from inputs.series.steps import Steps
from inputs.series.table import Table
from inputs.wording import counted

_STEPS_S = (3600, 1800, 1200, 900, 600, 300, 60, DAY)


def in_counter_order(table: Table, job: SeriesContext) -> tuple[Table, int | None]:
    """The rows by their counter, where they have one, and their step if it counts parts of an hour."""
    if len(table.headers) == 1 or 0 not in table.matching(COUNTER) or not table.mostly(0, "number"):
        return table, None
    counter = read_numbers(table, 0, "comma" if "," in "".join(table.column(0)) else "point").values
    order = np.argsort(counter, kind="stable")
    apart = np.diff(counter[order])
    if not apart.size or not np.all(apart > 0):
        return table, None
    if (jumps := np.flatnonzero(apart > 1.5 * np.median(apart))).size:
        after = f"{table.headers[0]} {counter[order[jumps[0]]]:g}"
        raise SeriesError(f"{table.at(order[jumps[0]])}: rows are missing after {after}. Add them.")
    in_hours = 0 not in table.matching(r"[(\[](s|sec|min|d|day)")
    step_s = round(apart.mean() * 60) * 60 if in_hours and 1 / 61 < apart.mean() < 0.9 else None
    if np.all(np.diff(order) > 0):
        return table, step_s
    job.note(f"The rows were sorted by {table.headers[0]}.")
    return table.only(order.tolist()), step_s


def _year_of_steps(rows: int, step: int, is_generation: bool, job: SeriesContext) -> Ints:
    leap = rows * step == 366 * DAY
    if job.spec.year and isleap(job.spec.year) != leap:
        raise SeriesError(f"its {rows:,} rows do not fill {job.spec.year}. Give another year.", "year")
    year = job.spec.year or (nominal_year(leap, job) if is_generation else job.study_year)
    job.note(
        f"Without stamps, the {rows:,} rows are a year in steps of {duration_text(step)} from {year}-01-01."
    )
    if step == DAY:
        return job.clock.moments(new_year(year) + np.arange(rows + 1) * DAY)[0]
    return job.clock.utc(new_year(year)) + np.arange(rows + 1) * step


def _misfit(rows: int, steps: int | None) -> SeriesError:
    wanted = "one a step of the study" if steps is None else f"one for each of the study's {steps:,} steps"
    return SeriesError(
        f"it has {counted(rows, 'row')} without stamps, neither {wanted} nor a whole year (8,760, 8,784,"
        ' 35,040 ...). Add the rows that are missing or stamps, or set "step".',
        "step",
    )


def place_in_order(
    values: Floats, counted_s: int | None, is_generation: bool, job: SeriesContext
) -> Localised:
    rows = len(values)
    stated = counted_s if job.spec.step is None else int(job.spec.step.total_seconds())
    step = stated or job.step
    span = None if job.start is None or job.end is None else job.end - job.start
    of_year = [s for s in ([stated] if stated else _STEPS_S) if rows * s in (365 * DAY, 366 * DAY)]
    fits_span = step is not None and rows * step == span and job.spec.year is None
    whole_year = bool(of_year) and not fits_span
    if whole_year:
        edges = _year_of_steps(rows, of_year[0], is_generation, job)
    elif rows == 12 and not fits_span and not stated and (span or 365 * DAY) >= 365 * DAY:
        year, whole_year = job.spec.year or job.study_year, True
        job.note(f"Without stamps, the 12 rows are the months of {year}.")
        edges = job.clock.moments(midnight(np.full(13, year), np.arange(1, 14), np.ones(13, np.int64)))[0]
    elif job.start is None or step is None:
        raise SeriesError("it has no stamps and is no whole year. Give time.start and time.step.")
    else:
        nearly_a_year = any(abs(rows * other / (365 * DAY) - 1) < 0.01 for other in _STEPS_S if other != step)
        if span and not fits_span and not stated:
            if rows * step < span or span >= 365 * DAY or nearly_a_year:
                raise _misfit(rows, span // step)
            job.warn(
                f'only {span // step:,} of its {rows:,} rows are used. If they are shorter steps, set "step".'
            )
        job.note(f"Without stamps, the rows are steps of {duration_text(step)} from the study's start.")
        edges = job.start + np.arange(rows + 1) * step
    return Localised(
        Steps.between(edges, values), np.arange(rows), job.clock, whole_year and job.spec.year is None
    )
