"""Tables that are laid out by day: a row for each date with a column for each step, or typical days.

Typical days are given for each month or for the whole year, and may differ between weekdays and weekends.
"""

import re
from dataclasses import replace

import numpy as np

from inputs.axis import Floats, Ints
from inputs.messages import Message
from inputs.series.clocks import DAY, HOUR, Clock, calendar, duration_text, new_year, wall_text
from inputs.series.context import SeriesContext, SeriesError, quoted
from inputs.series.files.cells import clean, is_clock, month_number, normalised, split_range, time_of_day
from inputs.series.files.header_units import unit_in, without_unit
from inputs.series.files.layouts import Layout
from inputs.series.files.table import Table
from inputs.series.files.values import ValueColumn, choose_column, read_value_column
from inputs.series.stamps.columns import (
    HOUR_OF_DAY,
    MONTH,
    Stamps,
    clock_columns,
    date_columns,
    numbers_within,
    with_ends_recognised,
    with_time_of_day,
)
from inputs.series.stamps.dates import read_dates
from inputs.series.stamps.localise import Localised, localise
from inputs.series.steps import Steps

_DAYS_OF_WEEK = {
    r"week.?days?|work.*|ferial[ei]|lavorativ[oi]|werktage?|mon.*fri.*": (0, 1, 2, 3, 4),
    r"week.?ends?|wochenende|fine settimana": (5, 6),
    r"sat(urday)?|sabato|samstag": (5,),
    r"sun(day)?|domenica|sonntag|festiv[oi]": (6,),
}


def _slot(header: str) -> int | None:
    name = without_unit(header)
    if is_clock(name) and (time := time_of_day(split_range(name)[0])):
        return time.seconds
    found = re.fullmatch(r"(?i)(?:h|he|hour|ora|stunde)?[ _]?(\d\d?)h?", name)
    return int(found[1]) * HOUR if found else None


def slot_columns(table: Table) -> dict[int, int]:
    """The columns whose headers are evenly spaced times of day, with their starts in seconds; else empty."""
    if len(table.headers) < 24 or table.headers[:2] == ("1", "2"):
        return {}
    slots = {index: slot for index, header in enumerate(table.headers) if (slot := _slot(header)) is not None}
    if len(slots) < 24 or DAY % len(slots):
        return {}
    step, written = DAY // len(slots), [slot % DAY for slot in slots.values()]
    starts = list(range(0, DAY, step))
    if sorted(written) != starts:
        return {}
    early = step if written == [*starts[1:], 0] or DAY in slots.values() else 0  # the headers mark ends
    return dict(
        sorted(((index, (slot - early) % DAY) for index, slot in slots.items()), key=lambda pair: pair[1])
    )


def read_across(
    table: Table, columns: list[int], layout: Layout, context: SeriesContext
) -> tuple[Table, ValueColumn]:
    """The cells of these columns, row after row, as a table of one column."""
    titles = [table.headers[columns[0]], table.headers[0], *(" ".join(row) for row in table.preamble[:20])]
    unit = next(filter(None, (unit_in(title.strip(), context.currency) for title in titles)), "")
    cells = [[clean(row[index]) if index < len(row) else ""] for row in table.rows for index in columns]
    lines = [line for line in table.lines for _ in columns]
    long = replace(table, headers=(f"values [{unit}]" if unit else "values",), rows=cells, lines=lines)
    return long, replace(read_value_column(long, 0, layout, context), column="")


def has_a_row_a_day(table: Table) -> bool:
    return bool(slot_columns(table) and date_columns(table))


def _merge_split_days(days: Ints, wall: Ints, values: Floats, clock: Clock, context: SeriesContext) -> Ints:
    """Joins the two zero-padded rows that a day with a clock change may take.

    Returns the flat indices of the cells to keep, in order of time.
    """
    cells = np.arange(values.size).reshape(values.shape)
    kept = list(cells)
    distinct, counts = np.unique(days, return_counts=True)
    for day in distinct[counts == 2]:
        pair = np.flatnonzero(days == day)
        first, last = clock.moments(wall[pair[0]])
        if np.all(first == last):
            continue
        amounts, change = np.abs(np.nan_to_num(values[pair])), int(np.argmax(first != last))
        early, late = pair[::-1] if amounts[0, change + 1 :].sum() > amounts[1, change + 1 :].sum() else pair
        if np.array_equal(values[early], values[late]) or np.any((amounts > 0).all(axis=0) & (first >= last)):
            continue
        context.note(Message("A day with a clock change takes two rows, which were joined."))
        fuller = np.where(amounts[0] >= amounts[1], cells[pair[0]], cells[pair[1]])
        kept[early], kept[late] = np.where(first < last, cells[early], fuller), cells[late][first < last]
        if late < early:
            kept[early], kept[late] = kept[late], kept[early]
    return np.concatenate(kept)


def read_day_rows(table: Table, layout: Layout, context: SeriesContext) -> tuple[Localised, ValueColumn]:
    if context.spec.column is not None:
        raise SeriesError(
            Message(
                '{file} has one row a day, and all its columns are read. Remove "column".', file=table.file
            ),
            "column",
        )
    slots = slot_columns(table)
    days, _ = read_dates(table, date_columns(table)[0], context, layout.day_first)
    long, value_column = read_across(table, list(slots), layout, context)
    wall = days[:, None] + np.array(list(slots.values()))
    cells = _merge_split_days(
        days, wall, value_column.values.reshape(wall.shape), layout.clock or context.clock, context
    )
    stamps = Stamps(wall.ravel()[cells], np.full(len(cells), np.nan), mark_end=False)
    return localise(
        long.only(cells.tolist()), stamps, value_column.values[cells], layout, context
    ), value_column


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
    """The column that says "weekday", "weekend" and the like, if there is one."""
    first_columns = range(min(len(table.headers), 5))
    return [index for index in first_columns if any(map(_weekdays, table.sample(index)))][:1]


def _weekdays(kind: str) -> tuple[int, ...]:
    return next(
        (days for pattern, days in _DAYS_OF_WEEK.items() if re.fullmatch(pattern, normalised(kind))), ()
    )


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


def _seconds(table: Table, taken: list[int], context: SeriesContext) -> tuple[Ints, frozenset[int]]:
    stamps = with_time_of_day(table, np.zeros(len(table.rows), np.int64), set(taken), context.clock, context)
    stamps = stamps if context.spec.stamps == "start" else with_ends_recognised(stamps)
    if not stamps.columns:
        raise SeriesError(Message('{file} has no column of hours. Head it "hour".', file=table.file), "file")
    at_end = stamps.mark_end or (context.spec.stamps == "end" and stamps.mark_end is None)
    return (stamps.wall - at_end * (DAY // len(np.unique(stamps.wall)))) % DAY, stamps.columns


def _cells(table: Table, context: SeriesContext) -> tuple[Ints, Ints, Ints, ValueColumn]:
    """Each value's row, month (zero for all) and time of day."""
    rows, month, kind = np.arange(len(table.rows)), _month_column(table), _kind_column(table)
    months = numbers_within(table, month[0], 1, 12).astype(np.int64) if month else np.zeros_like(rows)
    if slots := slot_columns(table):
        value_column = read_across(table, list(slots), Layout(), context)[1]
        return (
            rows.repeat(len(slots)),
            months.repeat(len(slots)),
            np.tile(list(slots.values()), len(rows)),
            value_column,
        )
    seconds, time_columns = _seconds(table, month + kind, context)
    if across := _month_columns(table):
        value_column = read_across(table, list(across), Layout(), context)[1]
        return rows.repeat(12), np.tile(list(across.values()), len(rows)), seconds.repeat(12), value_column
    index = choose_column(table, Layout(), {*time_columns, *month, *kind}, context)
    return rows, months, seconds, read_value_column(table, index, Layout(), context)


def _profiles(table: Table, context: SeriesContext) -> tuple[Floats, ValueColumn]:
    """Values by month, weekday and step of the day."""
    rows, months, seconds, value_column = _cells(table, context)
    starts = np.unique(seconds)
    if DAY % len(starts) or np.any(starts != np.arange(len(starts)) * (DAY // len(starts))):
        raise SeriesError(
            Message("the times in {file} do not divide a day evenly. Give every hour.", file=table.file),
            "file",
        )
    profiles = np.full((12, 7, len(starts)), np.nan)
    kind = _kind_column(table)
    for row, month, second, value in zip(rows, months, seconds, value_column.values, strict=True):
        weekdays = _weekdays(label := table.column(kind[0])[row]) if kind else tuple(range(7))
        if kind and not weekdays:
            raise SeriesError(
                Message(
                    "{place}: {label} is not weekday, weekend, Saturday or Sunday.",
                    place=table.at(row),
                    label=quoted(label),
                )
            )
        at = slice(month - 1, month) if month else slice(None), list(weekdays), second * len(starts) // DAY
        if not np.isnan(profiles[at]).all():
            raise SeriesError(
                Message(
                    "{place} gives {time} of its day again. Remove one.",
                    place=table.at(row),
                    time=wall_text(second)[-5:],
                )
            )
        profiles[at] = value
    return profiles, value_column


def read_typical_days(table: Table, context: SeriesContext) -> tuple[Localised, ValueColumn]:
    profiles, value_column = _profiles(table, context)
    step = DAY // profiles.shape[2]
    first = context.clock.utc(new_year(context.study_year))
    last = context.clock.utc(new_year(context.study_year + 1))
    first -= -(-max(first - (context.start or first), 0) // step) * step
    edges = np.arange(first, max(last, context.end or last) + step, step)
    wall = context.clock.wall(edges[:-1])
    weekday = (wall // DAY + 3) % 7  # 1970 began on a Thursday
    values = profiles[calendar(wall)[1] - 1, weekday, wall % DAY // step]
    context.note(
        Message(
            "Typical days in steps of {step} repeat through the year, on the local clock.",
            step=duration_text(step),
        )
    )
    return Localised(Steps.between(edges, values), np.arange(0), context.clock, typical=True), value_column
