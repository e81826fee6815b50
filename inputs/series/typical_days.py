"""Typical days, for each month or for the whole year, and by kind of day if the table tells them apart."""

import re

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.cells import month_number, plain
from inputs.series.clocks import DAY, calendar, duration_text, new_year, wall_text
from inputs.series.counting import with_ends_recognised
from inputs.series.day_rows import read_across, slot_columns
from inputs.series.header_units import without_unit
from inputs.series.job import SeriesContext, SeriesError, quoted
from inputs.series.layouts import Layout
from inputs.series.measure import ValueColumn, choose_column, read_measure
from inputs.series.placing import Localised
from inputs.series.stamps import HOUR_OF_DAY, MONTH, clock_columns, numbers_within, with_time_of_day
from inputs.series.steps import Steps
from inputs.series.table import Table

_DAYS_OF_WEEK = {
    r"week.?days?|work.*|ferial[ei]|lavorativ[oi]|werktage?|mon.*fri.*": (0, 1, 2, 3, 4),
    r"week.?ends?|wochenende|fine settimana": (5, 6),
    r"sat(urday)?|sabato|samstag": (5,),
    r"sun(day)?|domenica|sonntag|festiv[oi]": (6,),
}


def _month_columns(table: Table) -> dict[int, int]:
    months = {index: month_number(without_unit(header)) for index, header in enumerate(table.headers)}
    named = {index: month for index, month in months.items() if month}
    if not named and table.headers[1:] == tuple(map(str, range(1, 13))):
        return {month: month for month in range(1, 13)}
    return named if len(named) == 12 else {}


def _month_column(table: Table) -> list[int]:
    named = (
        index for index in range(min(len(table.headers), 3)) if any(map(month_number, table.sample(index)))
    )
    return (table.matching(MONTH) or list(named))[:1]


def _kind_column(table: Table) -> list[int]:
    return [index for index in range(min(len(table.headers), 5)) if any(map(_weekdays, table.sample(index)))][
        :1
    ]


def _weekdays(kind: str) -> tuple[int, ...]:
    return next((days for pattern, days in _DAYS_OF_WEEK.items() if re.fullmatch(pattern, plain(kind))), ())


def holds_typical_days(table: Table) -> bool:
    if len(table.headers) == 1 or len(table.rows) > 12 * 3 * 96:
        return False
    if slot_columns(table) or _month_columns(table):
        return True
    if clocks := clock_columns(table):
        return len(table.rows) >= 24 and bool(
            _month_column(table)
            or _kind_column(table)
            or len(set(table.column(clocks[0]))) == len(table.rows)
        )
    return bool(table.matching(HOUR_OF_DAY) and (_month_column(table) or _kind_column(table)))


def _seconds(table: Table, taken: list[int], job: SeriesContext) -> tuple[Ints, frozenset[int]]:
    stamps = with_time_of_day(table, np.zeros(len(table.rows), np.int64), set(taken), job.clock, job)
    stamps = stamps if job.spec.stamps == "start" else with_ends_recognised(stamps)
    if not stamps.columns:
        raise SeriesError(f'{table.file} has no column of hours. Head it "hour".', "file")
    at_end = stamps.mark_end or (job.spec.stamps == "end" and stamps.mark_end is None)
    return (stamps.wall - at_end * (DAY // len(np.unique(stamps.wall)))) % DAY, stamps.columns


def _cells(table: Table, job: SeriesContext) -> tuple[Ints, Ints, Ints, ValueColumn]:
    """Each value's row, month (zero for all) and time of day."""
    rows, month, kind = np.arange(len(table.rows)), _month_column(table), _kind_column(table)
    months = numbers_within(table, month[0], 1, 12).astype(np.int64) if month else np.zeros_like(rows)
    if slots := slot_columns(table):
        measure = read_across(table, list(slots), Layout(), job)[1]
        return (
            rows.repeat(len(slots)),
            months.repeat(len(slots)),
            np.tile(list(slots.values()), len(rows)),
            measure,
        )
    seconds, time_columns = _seconds(table, month + kind, job)
    if across := _month_columns(table):
        measure = read_across(table, list(across), Layout(), job)[1]
        return rows.repeat(12), np.tile(list(across.values()), len(rows)), seconds.repeat(12), measure
    index = choose_column(table, Layout(), {*time_columns, *month, *kind}, job)
    return rows, months, seconds, read_measure(table, index, Layout(), job)


def _profiles(table: Table, job: SeriesContext) -> tuple[Floats, ValueColumn]:
    """Values by month, weekday and step of the day."""
    rows, months, seconds, measure = _cells(table, job)
    starts = np.unique(seconds)
    if DAY % len(starts) or np.any(starts != np.arange(len(starts)) * (DAY // len(starts))):
        raise SeriesError(f"the times in {table.file} do not divide a day evenly. Give every hour.", "file")
    profiles = np.full((12, 7, len(starts)), np.nan)
    kind = _kind_column(table)
    for row, month, second, value in zip(rows, months, seconds, measure.values, strict=True):
        weekdays = _weekdays(label := table.column(kind[0])[row]) if kind else tuple(range(7))
        if kind and not weekdays:
            raise SeriesError(
                f"{table.at(row)}: {quoted(label)} is not weekday, weekend, Saturday or Sunday."
            )
        at = slice(month - 1, month) if month else slice(None), list(weekdays), second * len(starts) // DAY
        if not np.isnan(profiles[at]).all():
            raise SeriesError(f"{table.at(row)} gives {wall_text(second)[-5:]} of its day again. Remove one.")
        profiles[at] = value
    return profiles, measure


def read_typical_days(table: Table, job: SeriesContext) -> tuple[Localised, ValueColumn]:
    profiles, measure = _profiles(table, job)
    step = DAY // profiles.shape[2]
    first = job.clock.utc(new_year(job.study_year))
    last = job.clock.utc(new_year(job.study_year + 1))
    first -= -(-max(first - (job.start or first), 0) // step) * step
    edges = np.arange(first, max(last, job.end or last) + step, step)
    wall = job.clock.wall(edges[:-1])
    weekday = (wall // DAY + 3) % 7  # 1970 began on a Thursday
    values = profiles[calendar(wall)[1] - 1, weekday, wall % DAY // step]
    job.note(f"Typical days in steps of {duration_text(step)} repeat through the year, on the local clock.")
    return Localised(Steps.between(edges, values), np.arange(0), job.clock, typical=True), measure
