"""Tables with one row a day and one column a step, as meter operators publish them."""

import re
from dataclasses import replace

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.cells import clean, is_clock, split_range, time_of_day
from inputs.series.clocks import DAY, HOUR, Clock
from inputs.series.counting import Stamps
from inputs.series.dates import read_dates
from inputs.series.header_units import unit_in, without_unit
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.layouts import Layout
from inputs.series.measure import ValueColumn, read_measure
from inputs.series.placing import Localised, place
from inputs.series.stamps import date_columns
from inputs.series.table import Table


def _slot(header: str) -> int | None:
    name = without_unit(header)
    if is_clock(name) and (time := time_of_day(split_range(name)[0])):
        return time.seconds
    found = re.fullmatch(r"(?i)(?:h|he|hour|ora|stunde)?[ _]?(\d\d?)h?", name)
    return int(found[1]) * HOUR if found else None


def slot_columns(table: Table) -> dict[int, int]:
    """The columns that divide a day evenly, each with its start in seconds; none if there are no such."""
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
    table: Table, columns: list[int], layout: Layout, job: SeriesContext
) -> tuple[Table, ValueColumn]:
    """The cells of these columns, row after row, as a table of one column."""
    titles = [table.headers[columns[0]], table.headers[0], *(" ".join(row) for row in table.preamble[:20])]
    unit = next(filter(None, (unit_in(title.strip(), job.currency) for title in titles)), "")
    cells = [[clean(row[index]) if index < len(row) else ""] for row in table.rows for index in columns]
    lines = [line for line in table.lines for _ in columns]
    long = replace(table, headers=(f"values [{unit}]" if unit else "values",), rows=cells, lines=lines)
    return long, replace(read_measure(long, 0, layout, job), column="")


def has_a_row_a_day(table: Table) -> bool:
    return bool(slot_columns(table) and date_columns(table))


def _merge_split_days(days: Ints, wall: Ints, values: Floats, clock: Clock, job: SeriesContext) -> Ints:
    """A day with a clock change may take two rows, each padded with zeros. Returns the cells in order."""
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
        job.note("A day with a clock change takes two rows, which were joined.")
        fuller = np.where(amounts[0] >= amounts[1], cells[pair[0]], cells[pair[1]])
        kept[early], kept[late] = np.where(first < last, cells[early], fuller), cells[late][first < last]
        if late < early:
            kept[early], kept[late] = kept[late], kept[early]
    return np.concatenate(kept)


def read_day_rows(table: Table, layout: Layout, job: SeriesContext) -> tuple[Localised, ValueColumn]:
    if job.spec.column is not None:
        raise SeriesError(
            f'{table.file} has one row a day, and all its columns are read. Remove "column".', "column"
        )
    slots = slot_columns(table)
    days, _ = read_dates(table, date_columns(table)[0], job, layout.day_first)
    long, measure = read_across(table, list(slots), layout, job)
    wall = days[:, None] + np.array(list(slots.values()))
    cells = _merge_split_days(days, wall, measure.values.reshape(wall.shape), layout.clock or job.clock, job)
    stamps = Stamps(wall.ravel()[cells], np.full(len(cells), np.nan), mark_end=False)
    return place(long.only(cells.tolist()), stamps, measure.values[cells], layout, job), measure
