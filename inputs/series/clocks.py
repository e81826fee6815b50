"""Time zone arithmetic on arrays of whole seconds since 1970.

A moment is in UTC. A wall time is what a local clock shows, counted in seconds as if it were UTC.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from inputs.axis import Ints
from inputs.messages import Message, counted

HOUR, DAY, WEEK = 3600, 86_400, 604_800
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Each zone's name in winter and in summer, and its winter offset in hours.
_ABBREVIATIONS = {
    "Europe/Berlin": ("CET MEZ", "CEST MESZ", 1),
    "Europe/Athens": ("EET", "EEST", 2),
    "Europe/Lisbon": ("WET", "WEST BST", 0),
}
_ZONES = {
    tag: zone for zone, (winter, summer, _) in _ABBREVIATIONS.items() for tag in f"{winter} {summer}".split()
}
_FIXED_H = {"Z": 0, "UTC": 0, "GMT": 0, "EST": -5, "MST": -7, "PST": -8, "EDT": -4, "MDT": -6, "PDT": -7}
SUMMER_TAGS = frozenset(tag for _, summer, _ in _ABBREVIATIONS.values() for tag in summer.split())
TAG_OFFSETS_H = _FIXED_H | {
    tag: _ABBREVIATIONS[zone][2] + (tag in SUMMER_TAGS) for tag, zone in _ZONES.items()
}


def year_of(wall: int) -> int:
    return (_EPOCH + timedelta(seconds=int(wall))).year


def new_year(year: int) -> int:
    return (datetime(year, 1, 1, tzinfo=UTC) - _EPOCH).days * DAY


def calendar(wall: Ints) -> tuple[Ints, Ints, Ints]:
    """Year, month and day."""
    months = wall.astype("datetime64[s]").astype("datetime64[M]")
    day = (wall - months.astype("datetime64[s]").astype(np.int64)) // DAY + 1
    return months.astype(np.int64) // 12 + 1970, months.astype(np.int64) % 12 + 1, day


def midnight(year: Ints, month: Ints, day: Ints) -> Ints:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return months.astype("datetime64[s]").astype(np.int64) + (day - 1) * DAY


def in_year(wall: Ints, year: Ints | int) -> Ints:
    """The same date and time in another year; 29 February becomes the 28th where there is none."""
    _, month, day = calendar(wall)
    years = np.broadcast_to(year, wall.shape)
    last_day = (midnight(years, month + 1, day) - midnight(years, month, day)) // DAY
    return midnight(years, month, np.minimum(day, last_day)) + wall % DAY


def wall_text(wall: int) -> str:
    return f"{_EPOCH + timedelta(seconds=int(wall)):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def is_a_month(seconds: int) -> bool:
    return 28 * DAY <= seconds <= 31 * DAY + HOUR


def duration_text(seconds: int) -> str:
    """Such as "15 min". Its English is also valid in a study file."""
    if is_a_month(seconds):
        return Message("1 month")
    if not seconds % DAY:
        return counted("{count} day", "{count} day", seconds // DAY)
    size, unit = next(pair for pair in ((HOUR, "h"), (60, "min"), (1, "s")) if not seconds % pair[0])
    return f"{seconds // size} {unit}"


def _offset(zone: tzinfo, utc: int) -> int:
    offset = (_EPOCH + timedelta(seconds=utc)).astimezone(zone).utcoffset() or timedelta()
    return int(offset.total_seconds())


@lru_cache(maxsize=1024)
def _changes(zone: tzinfo, year: int) -> list[tuple[int, int]]:
    """The offset at the year's start and at each change, with the moment from which it holds."""
    found = [(new_year(year), _offset(zone, new_year(year)))]
    for low in range(new_year(year), new_year(year + 1), WEEK):
        high = min(low + WEEK, new_year(year + 1))
        if (offset := _offset(zone, high)) != found[-1][1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if _offset(zone, middle) == offset else (middle, high)
            found.append((high, offset))
    return found


@dataclass(frozen=True)
class Clock:
    """A time zone, or a fixed offset from UTC."""

    zone: tzinfo

    @staticmethod
    def named(name: str) -> "Clock":
        return Clock(ZoneInfo(name))

    @staticmethod
    def fixed(offset_s: float) -> "Clock":
        return Clock(timezone(timedelta(seconds=offset_s)))

    @staticmethod
    def stated_in(text: str) -> "Clock | None":
        """The clock that a header such as "MTU (CET/CEST)" or "time_utc" names."""
        if found := re.search(r"(?i)(?<![a-z])(?:utc|gmt) ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", text):
            return Clock.fixed(int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3] or 0) * 60))
        for word in re.findall("[A-Z]{3,}", text.upper()):
            if word in _ZONES:
                return Clock.named(_ZONES[word])
            if word in _FIXED_H:
                return Clock.fixed(_FIXED_H[word] * HOUR)
        return None

    def __str__(self) -> str:
        return str(self.zone)

    def standard(self, year: int) -> "Clock":
        """This clock without summer time."""
        return Clock.fixed(min(offset for _, offset in _changes(self.zone, year)))

    def offsets(self, utc: Ints) -> Ints:
        years = range(year_of(utc.min()), year_of(utc.max()) + 1) if utc.size else [1970]
        moments, offsets = np.array([change for year in years for change in _changes(self.zone, year)]).T
        found: Ints = offsets[np.searchsorted(moments, utc, side="right") - 1]
        return found

    def wall(self, utc: Ints) -> Ints:
        return utc + self.offsets(utc)

    def moments(self, wall: Ints) -> tuple[Ints, Ints]:
        """The earliest and the latest UTC moment of each wall time.

        Usually they are equal. In the hour that autumn repeats, first < last; in the hour that spring
        skips, first > last.
        """
        before, after = wall - self.offsets(wall - DAY), wall - self.offsets(wall + DAY)
        fits_before, fits_after = self.wall(before) == wall, self.wall(after) == wall
        return np.where(fits_after & ~fits_before, after, before), np.where(
            fits_before & ~fits_after, before, after
        )

    def utc(self, wall: int) -> int:
        return int(self.moments(np.array([wall]))[0][0])

    def text(self, utc: int) -> str:
        return wall_text(utc + _offset(self.zone, int(utc)))

    def span_text(self, first: int, last: int) -> str:
        return Message("{start} to {end}", start=self.text(first), end=self.text(last))
