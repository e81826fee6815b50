"""Finds the columns that tell the time, and reads them into one wall time a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from zoneinfo import available_timezones

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.cells import is_clock, is_date, month_number, plain, split_range
from inputs.series.clocks import DAY, HOUR, Clock, calendar, midnight
from inputs.series.counting import Stamps, by_period, closes_days, numbered, with_ends_recognised
from inputs.series.dates import NO_YEAR, is_compact_date, is_counted_date, read_dates, read_times
from inputs.series.job import SeriesContext, SeriesError, quoted
from inputs.series.layouts import Layout
from inputs.series.numbers import read_numbers
from inputs.series.table import Table

_ALONE = r"^\W*(?:{})(?:\s*[/(\[].*)?$"
YEAR = _ALONE.format("year|yr|anno|jahr|annee|ano")
MONTH = _ALONE.format("month|mo|mese|monat|mois|mes")
DAY_OF_MONTH = _ALONE.format("day|dy|giorno|tag|jour|dia")
HOUR_OF_DAY = _ALONE.format(
    r"(?:(?:delivery|start|end)[ _]?)?(?:hours?|hr|h|he|or[ae]|orario|stunde|heure|hora|time|zeit|uhrzeit)"
    r"(?:[ _]?(?:ending|beginning|of[ _]day|utc|cet))?"
)
_MINUTE = _ALONE.format("min|minutes?|minut[oi]")
_PERIOD = _ALONE.format(
    r"(?:settlement[ _]?)?periode?o?|quarter(?:.?hour)?|quarto.*|viertelstunde|interval(?:lo)?"
)
_TIME_WORD = r"dat[aeu]|time|zeit|giorno|stamp|epoch|unix|^day$|^ts$|^utc$"
_END_WORD = r"(?<![a-z])(end|ende|ending|bis|fine|fin|to|until|he)(?![a-z])|^end(time|date)"


def _columns_of(table: Table, test: Callable[[str], bool]) -> list[int]:
    samples = (table.sample(index, 4) for index in range(min(len(table.headers), 300)))
    return [index for index, cells in enumerate(samples) if sum(map(test, cells)) * 2 > len(cells)]


def date_columns(table: Table) -> list[int]:
    named = table.matching(_TIME_WORD)
    compact = [index for index in _columns_of(table, is_compact_date) if index in named or index == 0]
    counted = [
        index
        for index in named
        if len(table.headers) > 1 and (cells := table.sample(index)) and all(map(is_counted_date, cells))
    ]
    return sorted({*_columns_of(table, is_date), *compact, *counted})


def clock_columns(table: Table) -> list[int]:
    """Times of day alone. Under a header of hours, 00.15, 0015 and 001500 are so too."""

    def dotted(index: int) -> bool:
        cells = table.column(index)
        if all(re.fullmatch(r"[0-2]\d[0-5]\d(00)?", cell) for cell in cells):
            return True
        return all(re.fullmatch(r"\d\d?\.[0-5][05]", c) for c in cells) and any(c[-2:] == "30" for c in cells)

    return sorted({*_columns_of(table, is_clock), *filter(dotted, table.matching(HOUR_OF_DAY))})


def _is_end(table: Table, index: int) -> bool:
    return bool(re.search(_END_WORD, plain(table.headers[index])))


def _best(table: Table, columns: list[int]) -> int:
    """A start before an end, and UTC before a local clock."""
    utc, local = table.matching("utc|gmt"), table.matching("lo[ck]al")
    return min(columns, key=lambda index: (_is_end(table, index), index not in utc, index in local))


def numbers_within(table: Table, index: int, least: int, most: int, blank: float = np.nan) -> Floats:
    """A column of years, months, days, hours or periods."""
    cells = table.column(index)
    if month_number(cells[0]):
        numbers = np.array([month_number(cell) or np.nan for cell in cells], dtype=float)
    elif all(re.fullmatch(r"[HhQq]E? ?\d{1,3}", cell) for cell in cells):
        numbers = np.array([cell.lstrip("HhQqE") for cell in cells], dtype=float)
    else:
        numbers = read_numbers(table, index, "comma" if "," in "".join(cells) else "point").values
    numbers = np.where(np.isnan(numbers), blank, numbers)
    if (wrong := np.flatnonzero(~((numbers >= least) & (numbers <= most)))).size:
        cell, header = quoted(cells[wrong[0]]), quoted(table.headers[index])
        raise SeriesError(
            f"{table.at(wrong[0])}: {cell} under {header} is not from {least} to {most}. Mend it."
        )
    return numbers


def _days_from_parts(table: Table) -> tuple[Ints, set[int]] | None:
    years, months, days = (table.matching(pattern)[:1] for pattern in (YEAR, MONTH, DAY_OF_MONTH))
    if not (months and days and table.mostly(days[0], "number")):
        return None
    month, day = numbers_within(table, months[0], 1, 12), numbers_within(table, days[0], 1, 31)
    year = numbers_within(table, years[0], 1900, 2200) if years else np.full(len(day), NO_YEAR)
    wall = midnight(year.astype(np.int64), month.astype(np.int64), day.astype(np.int64))
    if (wrong := np.flatnonzero(calendar(wall)[2] != day)).size:
        raise SeriesError(f"{table.at(wrong[0])}: that month has no day {day[wrong[0]]:g}. Mend it.")
    return wall, {*years, *months, *days}


def _hour_columns(table: Table, days: Ints, taken: set[int]) -> list[int]:
    named = [index for index in table.matching(HOUR_OF_DAY) if index not in taken and table.sample(index)]
    beside = max(taken, default=-1) + 1
    if named or beside >= len(table.headers) - 1 or len(np.unique(days)) * 2 > len(days):
        return named[:1]
    is_hours = all(cell.isdecimal() and len(cell) < 3 and int(cell) <= 25 for cell in table.sample(beside))
    return [beside] if is_hours and not table.matching(_PERIOD) else []


def with_time_of_day(table: Table, days: Ints, taken: set[int], clock: Clock, job: SeriesContext) -> Stamps:
    """Days, and whatever other columns say of the time within them."""
    no_offsets = np.full(len(days), np.nan)
    if clocks := [index for index in clock_columns(table) if index not in taken]:
        index = _best(table, clocks)
        ranges = {cell: split_range(cell) for cell in dict.fromkeys(table.column(index))}
        times = read_times(table, index, [ranges[cell][0] or "?" for cell in table.column(index)])
        is_range = any(last for _, last in ranges.values())
        mark_end = False if is_range else _is_end(table, index) or closes_days(days, times.seconds) or None
        return Stamps(days + times.seconds, times.offsets_s, frozenset(clocks), times.clock, mark_end)
    hour, minute = _hour_columns(table, days, taken), table.matching(_MINUTE)[:1]
    period = [index for index in table.matching(_PERIOD)[:1] if table.mostly(index, "number")]
    hours = numbers_within(table, hour[0], 0, 25) if hour else None
    if period:
        stamps = by_period(
            days, hours, numbers_within(table, period[0], 0, 100, 0 if hour else np.nan), clock
        )
        return replace(stamps, columns=frozenset(hour + period))
    if hours is None:
        return Stamps(days, no_offsets)
    minutes = numbers_within(table, minute[0], 0, 60) if minute else np.zeros(len(days))
    if 0 < hours.max() <= 1 and len(np.unique(hours)) > 4:
        hours = np.round(hours * 24 * 60) / 60  # a spreadsheet's fraction of a day
    from_one = hours.min() == 1 or (hours.min() > 1 and hours.max() >= 24)
    if from_one and not np.any(hours % 1) and job.spec.stamps != "start":
        ends_at_60 = minutes.max() == 60
        stamps = numbered(
            days, (hours - 1) * HOUR + minutes * 60 - ends_at_60 * minutes.min() * 60, HOUR, clock
        )
    else:
        seconds = np.round(hours * HOUR + minutes * 60).astype(np.int64)
        stamps = numbered(days, seconds.astype(float), HOUR, clock)
        # Hours from 0 count elapsed time only if 24 is kept for the day of 25 hours.
        if (
            stamps.clock is None
            or np.any(seconds % HOUR)
            or len(np.unique(days[hours == 24])) > 1 + np.ptp(days) // (300 * DAY)
        ):
            stamps = Stamps(days + seconds, no_offsets, mark_end=closes_days(days, seconds) or None)
    return replace(stamps, columns=frozenset(hour + minute))


def _as_written(table: Table, layout: Layout, job: SeriesContext) -> Stamps | None:
    dates = date_columns(table)
    chosen = table.find(job.spec.time_column, "time_column") if job.spec.time_column else None
    if dates or chosen is not None:
        index = _best(table, dates) if chosen is None else chosen
        days, times = read_dates(table, index, job, layout.day_first)
        taken, named = {index, *dates}, times.clock or Clock.stated_in(table.headers[index])
        if times.seconds.any() and not (np.ptp(times.seconds) <= HOUR and clock_columns(table)):
            is_range = bool(split_range(table.column(index)[0])[1]) or any(_is_end(table, n) for n in dates)
            mark_end = (
                _is_end(table, index) or closes_days(days, times.seconds) or (False if is_range else None)
            )
            return Stamps(days + times.seconds, times.offsets_s, frozenset(taken), named, mark_end)
    elif parts := _days_from_parts(table):
        (days, taken), named, times = parts, None, None
    else:
        return None
    hour_headers = (table.headers[index] for index in table.matching(HOUR_OF_DAY))
    named = named or Clock.stated_in(" ".join(hour_headers))
    stamps = with_time_of_day(
        table, days, taken, layout.clock or (None if job.spec.zone else named) or job.clock, job
    )
    if times is not None and not stamps.columns:
        stamps = replace(stamps, offsets_s=times.offsets_s)
    return replace(stamps, columns=stamps.columns | taken, clock=stamps.clock or named)


def _clock_beside(table: Table) -> Clock | None:
    """What a title or a column says of the zone. A column may name it in winter and in summer."""
    label = "time.?zone|tz|zeitzone"
    columns = table.matching(f"^({label})$")
    said = table.column(columns[0])[0] if columns else table.stated(label)
    return Clock.named(said) if "/" in said and said in available_timezones() else Clock.stated_in(said)


def read_stamps(table: Table, layout: Layout, job: SeriesContext) -> Stamps | None:
    """None if the table has no dates."""
    if (stamps := _as_written(table, layout, job)) is None:
        return None
    if stamps.clock is None:
        stamps = replace(stamps, clock=_clock_beside(table))
    return stamps if job.spec.stamps == "start" else with_ends_recognised(stamps)
