"""Takes a series from another year: generation by date, loads and prices by whole weeks."""

from dataclasses import dataclass

import numpy as np

from inputs.axis import Ints
from inputs.series.clocks import DAY, WEEK, Clock, calendar, in_year, midnight, new_year, year_of
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.steps import Steps, chained
from inputs.wording import counted

_GRAIN = 900
"""Every clock change and every zone's midnight falls on a quarter of an hour."""


@dataclass(frozen=True)
class Moves:
    """The study's time from each edge to the next takes the series' values from `shifts` later."""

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


def _first_held(candidates: list[Ints], steps: Steps) -> Ints:
    held = [(moments >= steps.first) & (moments < steps.last) for moments in candidates]
    return np.select(held, candidates, candidates[0])


def _by_date(moments: Ints, year: int, steps: Steps) -> Ints:
    return _first_held([in_year(moments, other) for other in (year, year + 1, year - 1)], steps)


def _by_weeks(moments: Ints, year: int, steps: Steps, clock: Clock) -> Ints:
    """On the local clock, so that Monday at eight stays so where summer time starts in another week."""
    wall = clock.wall(moments)
    years = calendar(wall)[0]
    # A few hours in a neighbouring year, as a zone's offset leaves them, move with the rest.
    years = years.clip(year_of(min(wall[0] + DAY, wall[-1])), year_of(max(wall[-1] - DAY, wall[0])))
    ones = np.ones_like(years)
    weeks = np.round((new_year(year) - midnight(years, ones, ones)) / WEEK).astype(np.int64)
    wraps = (0, 52, -52) if steps.holds_a_year else (0, 52, -52, 1, -1)
    return _first_held([clock.moments(wall + (weeks + wrap) * WEEK)[0] for wrap in wraps], steps)


def _source_year(steps: Steps, overlap: int, job: SeriesContext) -> int:
    first, last = year_of(steps.first + 2 * DAY), year_of(steps.last - 2 * DAY)
    if job.spec.year is not None:
        if not min(first, last) <= job.spec.year <= max(first, last):
            raise SeriesError(f"the file holds {first} to {last}. Give one of those years.", "year")
        return job.spec.year
    if steps.last - steps.first < 2 * 364 * DAY:
        return year_of((steps.first + steps.last) // 2)
    if overlap <= 2 * DAY:
        raise SeriesError(
            f'the file holds {first} to {last}, not the study\'s year. Set "year" to one.', "year"
        )
    return min(max(job.study_year, first), last)


def plan_moves(
    steps: Steps, first: int, last: int, by_date: bool, typical: bool, clock: Clock, job: SeriesContext
) -> Moves:
    """Where the study's time from `first` to `last` takes its values."""
    unmoved = Moves(np.array([first, last]), np.zeros(1, np.int64))
    overlap = max(min(last, steps.last) - max(first, steps.first), 0)
    short = last - first - overlap
    own_year = job.spec.year in (None, job.study_year)
    if own_year and not short:
        return unmoved
    year = _source_year(steps, overlap, job)
    in_part = own_year and (overlap > 2 * DAY or (overlap > 0 and year == job.study_year))
    if in_part and not (steps.holds_a_year and (by_date or typical or short > DAY)):
        return unmoved
    if not steps.holds_a_year and year == job.study_year:
        return unmoved
    moments = np.arange(first - first % _GRAIN, last, _GRAIN)
    taken = _by_date(moments, year, steps) if by_date else _by_weeks(moments, year, steps, clock)
    if in_part:
        taken = np.where((moments >= steps.first) & (moments < steps.last), moments, taken)
        how = "the same date and UTC hour" if by_date else "the same weekday and hour"
        job.note(f"For the {short / 3600:,.5g} h that the file does not reach, it wraps round to {how}.")
    elif by_date:
        job.note(f"Mapped from {year} by UTC month, day and hour, wrapping at the year's ends.")
    else:
        weeks = int(abs(np.round(np.median(taken - moments) / WEEK)))
        job.note(
            f"Moved from {year} by {counted(weeks, 'whole week')}, so that weekdays stay; the ends wrap."
        )
    shifts = taken - moments
    opens = np.flatnonzero(np.diff(shifts, prepend=shifts[0] - 1))
    if by_date and np.any(np.diff(shifts) == -DAY):
        job.note("29 February repeats the 28th.")
    if by_date and np.any(np.diff(shifts) == DAY):
        job.note("29 February is dropped.")
    return Moves(np.append(np.maximum(moments[opens], first), last), shifts[opens])
