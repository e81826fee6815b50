"""Wall times with what is known about them, and the ways in which files count a day's steps."""

from dataclasses import dataclass, replace

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.clocks import DAY, HOUR, Clock


@dataclass(frozen=True)
class Stamps:
    wall: Ints
    offsets_s: Floats
    """From UTC; NaN where the file gives none."""
    columns: frozenset[int] = frozenset()
    clock: Clock | None = None
    """What the header or the cells name."""
    mark_end: bool | None = None
    """None where the file does not show which end of a step they mark."""


def closes_days(days: Ints, seconds: Ints) -> bool:
    """Whether 24:00 shows that stamps mark ends. It does not if they run from 00:00 to 23:00."""
    wall = days + seconds
    return bool(seconds.max() == DAY and (wall.min() % DAY or not wall.max() % DAY))


def with_ends_recognised(stamps: Stamps) -> Stamps:
    """Ends written as 00:59, or with 00:00 for the 24:00 that closes each day's rows."""
    wall = stamps.wall
    if len(wall) > 2 and np.all(wall % 900 == 840):
        return replace(stamps, wall=wall + 60, mark_end=True)
    midnights = np.flatnonzero(wall % DAY == 0)
    before = wall[midnights - 1] - wall[midnights]
    in_order = np.mean(np.diff(wall, prepend=wall[0] - 1) > 0) > 0.9
    if midnights.size and midnights[0] > 0 and in_order and np.all((before >= 23 * HOUR) & (before < DAY)):
        return replace(stamps, wall=wall + DAY * (wall % DAY == 0), mark_end=True)
    return stamps


def _most_of_day(days: Ints, numbers: Floats) -> Floats:
    distinct, which = np.unique(days, return_inverse=True)
    most = np.zeros(len(distinct))
    np.maximum.at(most, which, numbers)
    return most[which]


def numbered(days: Ints, seconds: Floats, lengths_s: Floats | int, clock: Clock) -> Stamps:
    """Hours or periods counted from 1. Markets count elapsed time, so that a day has 23 to 25 hours."""
    opens, closes = clock.moments(days)[0], clock.moments(days + DAY)[0]
    day_length, counted = closes - opens, _most_of_day(days, seconds + lengths_s)
    stamps = Stamps(days + np.round(seconds).astype(np.int64), np.full(len(days), np.nan), mark_end=False)
    if not np.any((day_length != DAY) & (counted == day_length)):
        return stamps
    utc = opens + stamps.wall - days
    # An hour beyond its day's length lands on the next day's first, and is refused there as a double.
    return replace(stamps, wall=clock.wall(utc), offsets_s=clock.offsets(utc).astype(float), clock=clock)


def by_period(days: Ints, hours: Floats | None, periods: Floats, clock: Clock) -> Stamps:
    most = _most_of_day(days, periods)
    if hours is None:
        length = np.select([most > 50, most > 25], [900.0, 1800.0], 3600.0)
        length = np.where(days == days.max(), length.min(), length)  # the last day may be cut short
        return numbered(days, (periods - 1) * length, length, clock)
    hours = hours + (hours.min() == 0)
    if periods.max() <= 4:
        length = np.where(most > 1, HOUR / max(periods.max(), 1), HOUR)
        return numbered(days, (hours - 1) * HOUR + np.maximum(periods - 1, 0) * length, length, clock)
    an_hour = np.maximum(np.ceil(most / _most_of_day(days, hours)), 1)
    length = HOUR / an_hour
    return numbered(days, (np.where(an_hour > 1, periods, hours) - 1) * length, length, clock)
