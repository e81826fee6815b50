"""Classifies a single cell: blank, a mark for a missing value, a number, a time stamp or text."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

CellKind = Literal["blank", "missing", "number", "stamp", "text"]


class StoredNumber(str):
    """The text of a cell that a workbook or JSON stored as a number, so its point is a decimal point."""

    __slots__ = ()


_MISSING_MARKS = (
    "- -- --- \N{EN DASH} \N{EM DASH} ? . n/e n/a n.a. na nan nat nd n.d. n/d null none missing inf -inf"
    " #n/a #n/d #nv #na #value! #div/0! #ref! #num!"
)
MISSING = frozenset(_MISSING_MARKS.split())
_MONTHS = (
    "january januar janner gennaio janvier janv enero",
    "february februar febbraio fevrier fevr febrero",
    "march marz mrz maerz marzo mars",
    "april aprile avril abril",
    "may mai maggio mayo",
    "june juni giugno juin junio",
    "july juli luglio juillet juil julio",
    "august agosto aout",
    "september sept settembre septembre septiembre",
    "october oktober ottobre octobre octubre",
    "november novembre noviembre",
    "december dezember dicembre decembre diciembre",
)
_MONTH_NUMBERS = {
    spelling: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"
}
_WORD = r"[^\W\d_]{3,10}\.?"
_NUMERIC_DATE = r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}(?!\d)\.?|(?:19|20|21)\d{6}"
_OTHER_DATES = (
    rf"\d{{1,2}}(?:\.|st|nd|rd|th)?[-/ ]?{_WORD}(?:,?[-/ ]?(?:\d{{4}}|\d\d)(?![\d:]))?",
    rf"{_WORD}[-/ ]\d{{1,2}}(?!\d)(?:st|nd|rd|th)?(?:,?[-/ ]\d{{4}})?",
    rf"{_WORD}[-/ ]\d{{4}}|\d{{4}}[-/]\d\d(?!\d)|\d\d?/\d{{4}}|\d\d?/\d\d?(?!\d)|\d\d?\.\d\d?\.(?!\d)",
)
DATE_AND_REST = re.compile(
    rf"(?:[^\W\d_]{{2,10}}\.?,? )??({'|'.join((_NUMERIC_DATE, *_OTHER_DATES))})(.*)", re.DOTALL
)
_TIME = re.compile(
    r"(?:[T:_-]|,?\s+(?:- )?)?(?:(\d{1,2})(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?)?\s*([ap]\.?m\.?)?"
    r"\s*(?:uhr|h)?\s*\(?(z|[a-z]{2,3}[tzc])?\s*(?:([-+])(\d{1,2})(?::?(\d\d))?)?\)?(?:\[[\w/]+\])?",
    re.IGNORECASE,
)
_RANGE = re.compile(r"(?<=[\d)MmTtZ])\s+(?:[-\N{EN DASH}]|to|bis)\s+")
_CLOCK_RANGE = re.compile(r"(\d\d?(?:[:.]\d\d){0,2})\s*[-\N{EN DASH}]\s*(\d\d?(?:[:.]\d\d){0,2})")
NUMBER_WITH_UNIT = re.compile(
    r"([€$£]?)\s*([-+\N{MINUS SIGN}\N{EN DASH}(]?)\s*([€$£]?)"
    r"((?:\d[\d.,'\N{RIGHT SINGLE QUOTATION MARK}]*(?:\s\d{3}(?!\d)[\d.,]*)*"
    r"|[.,]\d+)(?:[eE][-+]?\d+)?)([-)]?)"
    r"\s*((?:[%€$£]|[kMG]?Wh?|EUR|USD|GBP|CHF|ct|kg|m/s)(?:/\w+)?)?"
)


class TimeOfDay(NamedTuple):
    seconds: int
    zone_tag: str = ""
    offset_s: int | None = None


def normalised(text: str) -> str:
    """Lower case, without accents and with single spaces, for comparing words."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def month_number(word: str) -> int | None:
    return _MONTH_NUMBERS.get(normalised(word).rstrip("."))


def split_range(cell: str) -> tuple[str, str]:
    """The start and end of a range such as "00:00 - 01:00". The end is empty if the cell is not a range."""
    if clocks := _CLOCK_RANGE.fullmatch(cell):
        return clocks[1], clocks[2]
    first, *rest = _RANGE.split(cell, maxsplit=1)
    date_then_time = rest and ":" in rest[0] and ":" not in first
    return (first, rest[0]) if rest and not date_then_time else (cell, "")


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> TimeOfDay | None:
    """Parses a time, alone or as the text after a date. Empty text is 00:00, and 24:00 is the day's end."""
    if len(text) > 60 or not (found := _TIME.fullmatch(text)):
        return None
    hour, minute, second = int(found[1] or 0), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
    if found[4] and hour <= 12:
        hour = hour % 12 + (12 if found[4][0] in "pP" else 0)
    if hour > 24 or minute > 59 or second > 60 or (hour == 24 and minute):
        return None
    offset_s = int(f"{found[6]}1") * (int(found[7]) * 3600 + int(found[8] or 0) * 60) if found[6] else None
    return TimeOfDay(hour * 3600 + minute * 60 + round(second), (found[5] or "").upper(), offset_s)


def is_date(cell: str) -> bool:
    """Whether it starts with a date, with or without a time. A bare 20190101 counts as a number."""
    first, last = split_range(cell)
    if cell.isdigit() or not (found := DATE_AND_REST.fullmatch(first)):
        return False
    if last and time_of_day(last) is None and not is_date(last):
        return False
    word = re.search(_WORD, re.sub(r"(?<=\d)(st|nd|rd|th)", "", found[1]))
    return (not word or month_number(word[0]) is not None) and time_of_day(found[2]) is not None


def is_clock(cell: str) -> bool:
    """Whether it is a time of day alone, or a range of two."""
    first, last = split_range(cell)
    marked = bool(last) or bool(re.match(r"\d\d?(?:[:h]\d\d|\.\d\d\.\d\d$|\s?[apAP][mM])", first))
    return marked and first[:1].isdigit() and time_of_day(first) is not None


def clean(cell: str) -> str:
    """Without the padding, quotes and text markers that spreadsheets leave around a value."""
    if type(cell) is StoredNumber:
        return cell
    return cell.removeprefix('="').strip(" \t\r\n\"'\N{NO-BREAK SPACE}\ufeff\u200b\x1a")


def cell_kind(raw: str) -> CellKind:
    if not (cell := clean(raw)):
        return "blank"
    if len(cell) > 100:
        return "text"
    if cell.lower() in MISSING:
        return "missing"
    if is_date(cell) or is_clock(cell) or month_number(cell):
        return "stamp"
    return "number" if NUMBER_WITH_UNIT.fullmatch(cell) else "text"
