"""Finds the columns of dates, times, hours or market periods, and reads them into one wall time a row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from zoneinfo import available_timezones

import numpy as np

from inputs.axis import Floats, Ints
from inputs.messages import Message
from inputs.series.clocks import DAY, HOUR, Clock, calendar, midnight
from inputs.series.context import SeriesContext, SeriesError, quoted
from inputs.series.files.cells import is_clock, is_date, month_number, normalised, split_range
from inputs.series.files.layouts import Layout
from inputs.series.files.numbers import read_numbers
from inputs.series.files.table import Table
from inputs.series.stamps.dates import NO_YEAR, is_compact_date, is_serial_date, read_dates, read_times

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


@dataclass(frozen=True)
class Stamps:
    """One wall time a row, and what the file says about them."""

    wall: Ints
    offsets_s: Floats
    """From UTC; NaN where the file gives none."""
    columns: frozenset[int] = frozenset()
    """The table's columns from which the stamps were read."""
    clock: Clock | None = None
    """The time zone that the header or the cells name, if any."""
    mark_end: bool | None = None
    """Whether a stamp marks the end of its step; None if the file does not show."""


def closes_days(days: Ints, seconds: Ints) -> bool:
    """Whether a 24:00 shows that the stamps mark step ends. Not so if they run from 00:00 to 23:00."""
    wall = days + seconds
    return bool(seconds.max() == DAY and (wall.min() % DAY or not wall.max() % DAY))


def with_ends_recognised(stamps: Stamps) -> Stamps:
    """Detects end stamps that are written as 00:59, or whose day closes with 00:00 in place of 24:00."""
    wall = stamps.wall
    if len(wall) > 2 and np.all(wall % 900 == 840):
        return replace(stamps, wall=wall + 60, mark_end=True)
    midnights = np.flatnonzero(wall % DAY == 0)
    before = wall[midnights - 1] - wall[midnights]
    in_order = np.mean(np.diff(wall, prepend=wall[0] - 1) > 0) > 0.9
    if midnights.size and midnights[0] > 0 and in_order and np.all((before >= 23 * HOUR) & (before < DAY)):
        return replace(stamps, wall=wall + DAY * (wall % DAY == 0), mark_end=True)
    return stamps


def _daily_maximum(days: Ints, numbers: Floats) -> Floats:
    """For each row, the largest number among the rows of its day."""
    distinct, which = np.unique(days, return_inverse=True)
    most = np.zeros(len(distinct))
    np.maximum.at(most, which, numbers)
    return most[which]


def numbered(days: Ints, seconds: Floats, lengths_s: Floats | int, clock: Clock) -> Stamps:
    """Stamps from numbered hours or periods. Markets count elapsed time, so a day has 23 to 25 hours."""
    opens, closes = clock.moments(days)[0], clock.moments(days + DAY)[0]
    day_length, counted = closes - opens, _daily_maximum(days, seconds + lengths_s)
    stamps = Stamps(days + np.round(seconds).astype(np.int64), np.full(len(days), np.nan), mark_end=False)
    if not np.any((day_length != DAY) & (counted == day_length)):
        return stamps
    utc = opens + stamps.wall - days
    # An hour number too high for its day falls on the next day's first hour, and is refused as a duplicate.
    return replace(stamps, wall=clock.wall(utc), offsets_s=clock.offsets(utc).astype(float), clock=clock)


def by_period(days: Ints, hours: Floats | None, periods: Floats, clock: Clock) -> Stamps:
    """Stamps from period numbers, which count through the day or, up to 4, through each hour."""
    most = _daily_maximum(days, periods)
    if hours is None:
        length = np.select([most > 50, most > 25], [900.0, 1800.0], 3600.0)
        length = np.where(days == days.max(), length.min(), length)  # the last day may be cut short
        return numbered(days, (periods - 1) * length, length, clock)
    hours = hours + (hours.min() == 0)
    if periods.max() <= 4:
        length = np.where(most > 1, HOUR / max(periods.max(), 1), HOUR)
        return numbered(days, (hours - 1) * HOUR + np.maximum(periods - 1, 0) * length, length, clock)
    an_hour = np.maximum(np.ceil(most / _daily_maximum(days, hours)), 1)
    length = HOUR / an_hour
    return numbered(days, (np.where(an_hour > 1, periods, hours) - 1) * length, length, clock)


def _columns_of(table: Table, test: Callable[[str], bool]) -> list[int]:
    samples = (table.sample(index, 4) for index in range(min(len(table.headers), 300)))
    return [index for index, cells in enumerate(samples) if sum(map(test, cells)) * 2 > len(cells)]


def date_columns(table: Table) -> list[int]:
    named = table.matching(_TIME_WORD)
    compact = [index for index in _columns_of(table, is_compact_date) if index in named or index == 0]
    counted = [
        index
        for index in named
        if len(table.headers) > 1 and (cells := table.sample(index)) and all(map(is_serial_date, cells))
    ]
    return sorted({*_columns_of(table, is_date), *compact, *counted})


def clock_columns(table: Table) -> list[int]:
    """The columns with only a time of day. Under a header such as "hour", 00.15, 0015 and 001500 count."""

    def dotted(index: int) -> bool:
        cells = table.column(index)
        if all(re.fullmatch(r"[0-2]\d[0-5]\d(00)?", cell) for cell in cells):
            return True
        return all(re.fullmatch(r"\d\d?\.[0-5][05]", c) for c in cells) and any(c[-2:] == "30" for c in cells)

    return sorted({*_columns_of(table, is_clock), *filter(dotted, table.matching(HOUR_OF_DAY))})


def _is_end(table: Table, index: int) -> bool:
    return bool(re.search(_END_WORD, normalised(table.headers[index])))


def _best(table: Table, columns: list[int]) -> int:
    """Chooses among time columns: a start rather than an end, and UTC rather than local time."""
    utc, local = table.matching("utc|gmt"), table.matching("lo[ck]al")
    return min(columns, key=lambda index: (_is_end(table, index), index not in utc, index in local))


def numbers_within(table: Table, index: int, least: int, most: int, blank: float = np.nan) -> Floats:
    """Reads a column of years, months, days, hours or periods, and checks its range."""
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
            Message(
                "{place}: {cell} under {header} is not from {least} to {most}. Mend it.",
                place=table.at(wrong[0]),
                cell=cell,
                header=header,
                least=least,
                most=most,
            )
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
        raise SeriesError(
            Message(
                "{place}: that month has no day {day:g}. Mend it.",
                place=table.at(wrong[0]),
                day=day[wrong[0]],
            )
        )
    return wall, {*years, *months, *days}


def _hour_columns(table: Table, days: Ints, taken: set[int]) -> list[int]:
    named = [index for index in table.matching(HOUR_OF_DAY) if index not in taken and table.sample(index)]
    beside = max(taken, default=-1) + 1
    if named or beside >= len(table.headers) - 1 or len(np.unique(days)) * 2 > len(days):
        return named[:1]
    is_hours = all(cell.isdecimal() and len(cell) < 3 and int(cell) <= 25 for cell in table.sample(beside))
    return [beside] if is_hours and not table.matching(_PERIOD) else []


def with_time_of_day(
    table: Table, days: Ints, taken: set[int], clock: Clock, context: SeriesContext
) -> Stamps:
    """Adds to each date the time of day from other columns: a time, or an hour, a minute or a period."""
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
    if from_one and not np.any(hours % 1) and context.spec.stamps != "start":
        ends_at_60 = minutes.max() == 60
        stamps = numbered(
            days, (hours - 1) * HOUR + minutes * 60 - ends_at_60 * minutes.min() * 60, HOUR, clock
        )
    else:
        seconds = np.round(hours * HOUR + minutes * 60).astype(np.int64)
        stamps = numbered(days, seconds.astype(float), HOUR, clock)
        # Hours from 0 are clock time, unless hour 24 appears only on the 25-hour day: then they are elapsed.
        if (
            stamps.clock is None
            or np.any(seconds % HOUR)
            or len(np.unique(days[hours == 24])) > 1 + np.ptp(days) // (300 * DAY)
        ):
            stamps = Stamps(days + seconds, no_offsets, mark_end=closes_days(days, seconds) or None)
    return replace(stamps, columns=frozenset(hour + minute))


def _as_written(table: Table, layout: Layout, context: SeriesContext) -> Stamps | None:
    dates = date_columns(table)
    chosen = table.find(context.spec.time_column, "time_column") if context.spec.time_column else None
    if dates or chosen is not None:
        index = _best(table, dates) if chosen is None else chosen
        days, times = read_dates(table, index, context, layout.day_first)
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
        table, days, taken, layout.clock or (None if context.spec.zone else named) or context.clock, context
    )
    if times is not None and not stamps.columns:
        stamps = replace(stamps, offsets_s=times.offsets_s)
    return replace(stamps, columns=stamps.columns | taken, clock=stamps.clock or named)


def _stated_clock(table: Table) -> Clock | None:
    """The time zone named in a title or in its own column, of which the first cell counts."""
    label = "time.?zone|tz|zeitzone"
    columns = table.matching(f"^({label})$")
    said = table.column(columns[0])[0] if columns else table.stated(label)
    return Clock.named(said) if "/" in said and said in available_timezones() else Clock.stated_in(said)


def read_stamps(table: Table, layout: Layout, context: SeriesContext) -> Stamps | None:
    """None if the table has no dates."""
    if (stamps := _as_written(table, layout, context)) is None:
        return None
    if stamps.clock is None:
        stamps = replace(stamps, clock=_stated_clock(table))
    return stamps if context.spec.stamps == "start" else with_ends_recognised(stamps)
