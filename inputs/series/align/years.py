"""Maps a series from another year onto the study's: generation by date, loads and prices by whole weeks."""

from dataclasses import dataclass

import numpy as np

from inputs.axis import Ints
from inputs.messages import Message, counted
from inputs.series.clocks import DAY, WEEK, Clock, calendar, in_year, midnight, new_year, year_of
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.steps import Steps, chained

_GRAIN = 900
"""Every clock change and every zone's midnight falls on a quarter of an hour."""


@dataclass(frozen=True)
class TimeShifts:
    """From `edges[i]` to `edges[i + 1]`, the study at time t takes the file's value at t + `shifts[i]`."""

    edges: Ints
    shifts: Ints

    def source_of(self, moment: int) -> int:
        return moment + int(self.shifts[np.searchsorted(self.edges, moment, side="right") - 1])

    @property
    def needed(self) -> tuple[int, int]:
        return int(np.min(self.edges[:-1] + self.shifts)), int(np.max(self.edges[1:] + self.shifts))

    def applied(self, steps: Steps) -> Steps:
        parts = []
        for first, last, shift in zip(self.edges[:-1], self.edges[1:], self.shifts, strict=True):
            cuts = steps.edges_within(first + shift, last + shift)
            parts.append(Steps.between(cuts - shift, steps.at(cuts[:-1])))
        return chained(parts)


def _first_covered(candidates: list[Ints], steps: Steps) -> Ints:
    """For each moment, the first candidate that the file covers; if none does, the first of all."""
    covered = [(moments >= steps.first) & (moments < steps.last) for moments in candidates]
    return np.select(covered, candidates, candidates[0])


def _by_date(moments: Ints, year: int, steps: Steps) -> Ints:
    return _first_covered([in_year(moments, other) for other in (year, year + 1, year - 1)], steps)


def _by_weeks(moments: Ints, year: int, steps: Steps, clock: Clock) -> Ints:
    """Shifts on the local clock, so Monday 08:00 is kept even if summer time starts in another week."""
    wall = clock.wall(moments)
    years = calendar(wall)[0]
    # A UTC offset can leave a few hours in the year before or after. They are shifted with the main year.
    years = years.clip(year_of(min(wall[0] + DAY, wall[-1])), year_of(max(wall[-1] - DAY, wall[0])))
    ones = np.ones_like(years)
    weeks = np.round((new_year(year) - midnight(years, ones, ones)) / WEEK).astype(np.int64)
    wraps = (0, 52, -52) if steps.holds_a_year else (0, 52, -52, 1, -1)
    return _first_covered([clock.moments(wall + (weeks + wrap) * WEEK)[0] for wrap in wraps], steps)


def _source_year(steps: Steps, overlap: int, context: SeriesContext) -> int:
    first, last = year_of(steps.first + 2 * DAY), year_of(steps.last - 2 * DAY)
    if context.spec.year is not None:
        if not min(first, last) <= context.spec.year <= max(first, last):
            raise SeriesError(
                Message("the file holds {first} to {last}. Give one of those years.", first=first, last=last),
                "year",
            )
        return context.spec.year
    if steps.last - steps.first < 2 * 364 * DAY:
        return year_of((steps.first + steps.last) // 2)
    if overlap <= 2 * DAY:
        raise SeriesError(
            Message(
                'the file holds {first} to {last}, not the study\'s year. Set "year" to one.',
                first=first,
                last=last,
            ),
            "year",
        )
    return min(max(context.study_year, first), last)


def plan_shifts(
    steps: Steps, first: int, last: int, by_date: bool, typical: bool, clock: Clock, context: SeriesContext
) -> TimeShifts:
    """Which times of the file supply the study's period from `first` to `last`."""
    unshifted = TimeShifts(np.array([first, last]), np.zeros(1, np.int64))
    overlap = max(min(last, steps.last) - max(first, steps.first), 0)
    short = last - first - overlap
    own_year = context.spec.year in (None, context.study_year)
    if own_year and not short:
        return unshifted
    year = _source_year(steps, overlap, context)
    in_part = own_year and (overlap > 2 * DAY or (overlap > 0 and year == context.study_year))
    if in_part and not (steps.holds_a_year and (by_date or typical or short > DAY)):
        return unshifted
    if not steps.holds_a_year and year == context.study_year:
        return unshifted
    moments = np.arange(first - first % _GRAIN, last, _GRAIN)
    taken = _by_date(moments, year, steps) if by_date else _by_weeks(moments, year, steps, clock)
    if in_part:
        taken = np.where((moments >= steps.first) & (moments < steps.last), moments, taken)
        how = Message("the same date and UTC hour" if by_date else "the same weekday and hour")
        context.note(
            Message(
                "For the {hours:,.5g} h that the file does not reach, it wraps round to {how}.",
                hours=short / 3600,
                how=how,
            )
        )
    elif by_date:
        context.note(
            Message("Mapped from {year} by UTC month, day and hour, wrapping at the year's ends.", year=year)
        )
    else:
        weeks = int(abs(np.round(np.median(taken - moments) / WEEK)))
        context.note(
            counted(
                "Moved from {year} by {count:,} whole week, so that weekdays stay; the ends wrap.",
                "Moved from {year} by {count:,} whole weeks, so that weekdays stay; the ends wrap.",
                weeks,
                year=year,
            )
        )
    shifts = taken - moments
    opens = np.flatnonzero(np.diff(shifts, prepend=shifts[0] - 1))
    if by_date and np.any(np.diff(shifts) == -DAY):
        context.note(Message("29 February repeats the 28th."))
    if by_date and np.any(np.diff(shifts) == DAY):
        context.note(Message("29 February is dropped."))
    return TimeShifts(np.append(np.maximum(moments[opens], first), last), shifts[opens])
