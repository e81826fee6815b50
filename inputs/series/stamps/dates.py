"""Parses a column of dates, with or without times, into wall times. Each distinct text is parsed once."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from inputs.axis import Floats, Ints
from inputs.messages import Message
from inputs.schema.sections.series import DateOrder
from inputs.series.clocks import DAY, HOUR, SUMMER_TAGS, TAG_OFFSETS_H, Clock, new_year
from inputs.series.context import SeriesContext, SeriesError, quoted
from inputs.series.files.cells import DATE_AND_REST, TimeOfDay, month_number, split_range, time_of_day
from inputs.series.files.numbers import read_numbers
from inputs.series.files.table import Table

NO_YEAR = 1904
"""The placeholder year for dates that have none. It is a leap year, so 29 February is valid."""
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_SHEET_EPOCH_DAY = 25_569
_ZEROED = str.maketrans("123456789", "0" * 9)
_UNLIKE_THE_OTHERS = Message("is no date like the others")


class Times(NamedTuple):
    seconds: Ints
    """From midnight."""
    offsets_s: Floats
    """From UTC; NaN where the text gives none."""
    clock: Clock | None = None
    """What a zone's abbreviation in the cells stands for."""


class _Hints(NamedTuple):
    """What helps to decide whether the day or the month comes first."""

    order: DateOrder | None
    day_first: bool
    start: int | None


def _distinct(texts: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct texts, and each text's index among them."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))


def _unreadable(table: Table, index: int, row: int, problem: str) -> SeriesError:
    cell = quoted(table.column(index)[row])
    return SeriesError(
        Message(
            "{place}: {cell} {problem}. Mend it, or remove the row.",
            place=table.at(row),
            cell=cell,
            problem=problem,
        )
    )


def read_times(table: Table, index: int, texts: Sequence[str]) -> Times:
    distinct, which = _distinct(texts)
    times: list[TimeOfDay] = []
    for text in distinct:
        time = time_of_day(text)
        if time is None or time.zone_tag not in ("", *TAG_OFFSETS_H) or abs(time.offset_s or 0) > 14 * HOUR:
            raise _unreadable(table, index, texts.index(text), Message("is no time of day in a known zone"))
        times.append(time)
    tags = {time.zone_tag for time in times if time.offset_s is None} - {""}
    # Some files write CET all year, even in summer time. So a lone winter tag names a zone, not an offset.
    loose = len(tags) == 1 and not tags & {*SUMMER_TAGS, "Z"}
    known = {} if loose else TAG_OFFSETS_H
    offsets = [known.get(t.zone_tag, np.nan) * HOUR if t.offset_s is None else t.offset_s for t in times]
    seconds = np.array([time.seconds for time in times])
    return Times(seconds[which], np.array(offsets, dtype=float)[which], Clock.stated_in(" ".join(tags)))


def _fields(text: str, order: str) -> tuple[int, int, int]:
    """Year, month and day. `order` is used only where the text is ambiguous."""
    digits = re.findall(r"\d+", text)
    if len(digits[0]) == 8:
        return int(text[:4]), int(text[4:6]), int(text[6:8])
    numbers = [int(part) for part in digits]
    if word := re.search(r"[^\W\d_]{3,}", re.sub(r"(?<=\d)(st|nd|rd|th)", "", text)):
        month = month_number(word[0]) or 0
        day, year = (1, numbers[0]) if len(digits[0]) == 4 else (*numbers, NO_YEAR)[:2]
    elif len(digits[0]) == 4:
        year, month, day = (*numbers, 1)[:3]
    elif len(digits) == 2 and len(digits[1]) == 4:
        (month, year), day = numbers, 1
    else:
        fields = dict(zip(order if len(digits) == 3 else order.replace("y", ""), numbers, strict=False))
        year, month, day = fields.get("y", NO_YEAR), fields["m"], fields["d"]
    return year + (0 if year > 99 else 1900 if year > 69 else 2000), month, day


def _days(texts: Sequence[str], order: str) -> list[int]:
    """Days since 1970. Stops at the first text that is not a valid date in that order."""
    days = []
    for text in texts:
        try:
            day = date(*_fields(text, order))
        except (ValueError, LookupError, OverflowError):
            break
        if not 1900 <= day.year <= 2200:
            break
        days.append(day.toordinal() - _EPOCH_DAY)
    return days


def _orders(first: str, header: str, hints: _Hints) -> list[DateOrder]:
    if hints.order:
        return [hints.order]
    if re.match(r"\d{4}|.*[^\W\d_]", first):
        return ["ymd"]
    if re.search(r"(?i)\b(dd|gg|tt|jj)\Wmm", header):
        return ["dmy"]
    return ["dmy", "mdy", "ymd"] if re.fullmatch(r"\d\d-\d\d-\d\d", first) else ["dmy", "mdy"]


def _likeliest(
    readings: list[list[int]], many_a_day: bool, usual: list[int], start: int | None
) -> list[list[int]]:
    """Narrows several valid readings of the dates: by continuity, the usual order, and the study's start."""
    if many_a_day and len(readings[0]) > 1:
        unbroken = [days for days in readings if max(days) - min(days) < 2 * len(days)]
        readings = unbroken or readings
    if usual in readings:
        return [usual]
    if start is not None and len(readings[0]) == 1:
        return [days for days in readings if abs(days[0] * DAY - start) < DAY] or readings
    return readings


def _read_days(table: Table, index: int, texts: Sequence[str], hints: _Hints) -> Ints:
    distinct, which = _distinct(texts)
    tried = [_days(distinct, order) for order in _orders(distinct[0], table.headers[index], hints)]
    whole = [days for n, days in enumerate(tried) if len(days) == len(distinct) and days not in tried[:n]]
    if not whole:
        raise _unreadable(table, index, texts.index(distinct[max(map(len, tried))]), _UNLIKE_THE_OTHERS)
    usual = tried[0] if hints.day_first or "." in distinct[0] else []
    if (
        len(whole) > 1
        and len(whole := _likeliest(whole, len(texts) > 2 * len(distinct), usual, hints.start)) > 1
    ):
        example = next(text for text, a, b in zip(distinct, *whole[:2], strict=True) if a != b)
        raise SeriesError(
            Message(
                "{place}: {cell} could have the day or the month first."
                ' Set "date_order: dmy" or "date_order: mdy".',
                place=table.at(texts.index(example)),
                cell=quoted(example),
            ),
            "date_order",
        )
    return np.array(whole[0], dtype=np.int64)[which] * DAY


def _filled_down(cells: list[str]) -> list[str]:
    """Repeats each date into the blank cells below it, which merged cells leave."""
    last = ""
    return [last := cell or last for cell in cells] if "" in cells else cells


def _serial_dates(table: Table, index: int) -> tuple[Ints, Times]:
    """Reads Unix seconds or milliseconds, or a spreadsheet's serial day numbers."""
    numbers = read_numbers(table, index, "comma" if "," in "".join(table.sample(index)) else "point").values
    is_unix = numbers[0] > 1e6
    seconds = numbers / (1000 if numbers[0] > 1e11 else 1) if is_unix else (numbers - _SHEET_EPOCH_DAY) * DAY
    if (wrong := np.flatnonzero(~((seconds >= new_year(1900)) & (seconds < new_year(2201))))).size:
        raise _unreadable(table, index, wrong[0], _UNLIKE_THE_OTHERS)
    # A spreadsheet shows few decimals of a day, which leaves each stamp some seconds off.
    grain = 60 if not is_unix and len(seconds) > 1 and np.median(np.abs(np.diff(seconds))) > 50 else 1
    wall = np.round(seconds / grain).astype(np.int64) * grain
    return wall - wall % DAY, Times(wall % DAY, np.full(len(wall), 0.0 if is_unix else np.nan))


def is_compact_date(cell: str) -> bool:
    """Such as 20190131 or 201901312300."""
    return bool(re.fullmatch(r"(19|20|21)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}(\.0)?", cell))


def is_serial_date(cell: str) -> bool:
    return bool(re.fullmatch(r"([2-7]\d{4}|\d{9,10}|\d{12,13})([.,]\d+)?", cell))


@lru_cache(maxsize=8)
def _read_dates(table: Table, index: int, hints: _Hints) -> tuple[Ints, Times]:
    cells = _filled_down(table.column(index))
    if is_compact_date(cells[0]):
        cells = [cell.removesuffix(".0") for cell in cells]
    elif is_serial_date(cells[0]):
        return _serial_dates(table, index)
    shapes = "\0".join(cells).translate(_ZEROED).split("\0")
    cuts = {}
    for shape, cell in dict(zip(shapes, cells, strict=True)).items():
        if len(cell) > 100 or not (found := DATE_AND_REST.fullmatch(split_range(cell)[0])):
            raise _unreadable(table, index, shapes.index(shape), Message("is no date"))
        clock_range = re.fullmatch(r"(.*\d:\d\d)[-\N{EN DASH}]\d\d?:\d\d", found[2])
        # "00:00-01:00" after a date is a range, unless it follows ISO 8601, where it is an offset.
        is_range = clock_range and not re.match(r"\d{4}-", cell)
        end = found.start(2) + len(clock_range[1]) if clock_range and is_range else found.end(2)
        cuts[shape] = slice(*found.span(1)), slice(found.start(2), end)
    dates = [cell[cuts[shape][0]] for cell, shape in zip(cells, shapes, strict=True)]
    times = [cell[cuts[shape][1]] for cell, shape in zip(cells, shapes, strict=True)]
    return _read_days(table, index, dates, hints), read_times(table, index, times)


def read_dates(
    table: Table, index: int, context: SeriesContext, day_first: bool = False
) -> tuple[Ints, Times]:
    """Each row's midnight and its time of day; for a range, those of its start. The result is cached."""
    return _read_dates(table, index, _Hints(context.spec.date_order, day_first, context.start))
