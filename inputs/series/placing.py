"""Stamped rows to steps in UTC: typical years, zones, clock changes and stamps that mark a step's end."""

from calendar import isleap
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from inputs.axis import Flags, Floats, Ints
from inputs.series.clocks import (
    DAY,
    HOUR,
    Clock,
    calendar,
    duration_text,
    in_year,
    wall_text,
    year_of,
)
from inputs.series.counting import Stamps
from inputs.series.dates import NO_YEAR
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.layouts import Layout
from inputs.series.spacing import in_order, row_ends, row_lengths
from inputs.series.steps import Steps, commonest
from inputs.series.table import Table
from inputs.wording import counted


@dataclass(frozen=True)
class Localised:
    steps: Steps
    rows: Ints
    """The table's row behind each step."""
    clock: Clock
    typical: bool = False
    """The rows are of no one real year."""
    sampled_s: int | None = None
    """How long after its step's start each stamp lay."""


def nominal_year(leap: bool, job: SeriesContext) -> int:
    """The study's year, or the last before it of the right length."""
    return next(year for year in range(job.study_year, 0, -1) if isleap(year) == leap)


def _typical_year(wall: Ints, layout: Layout, job: SeriesContext) -> Ints | None:
    """The stamps moved into one year, if they give none or each month comes from another."""
    # One second back, so that 24:00 stays with its day.
    back = int(wall.min() % DAY != 0 and wall.max() % DAY == 0)
    year, month, day = calendar(wall - back)
    has_leap_day = bool(np.any((month == 2) & (day == 29)))
    whole = np.count_nonzero(np.bincount(month * 32 + day)) >= 365
    mixed = whole and np.ptp(wall) > 367 * DAY and len(np.unique(in_year(wall - back, NO_YEAR))) == len(wall)
    in_one_year = whole and np.ptp(year) == 0
    lacks_leap_day = in_one_year and isleap(year[0]) and not has_leap_day and layout.standard_time
    if not (mixed or lacks_leap_day or year[0] == NO_YEAR):
        return None
    chosen = job.spec.year if year[0] == NO_YEAR else None
    if chosen and has_leap_day and not isleap(chosen):
        raise SeriesError(f"the file has a 29 February, and {chosen} has none. Give a leap year.", "year")
    short = np.ptp(month) < 11 and not has_leap_day and not (month.min() <= 2 < month.max())
    target = chosen or (job.study_year if short else nominal_year(has_leap_day, job))
    job.note(f"The rows are of no one calendar year, and are taken as {target}.")
    return in_year(wall - back, target) + back


def _clock(stamps: Stamps, layout: Layout, job: SeriesContext) -> Clock:
    stated = layout.clock or (None if job.spec.zone else stamps.clock)
    if layout.clock and job.spec.zone and str(layout.clock) != job.spec.zone:
        job.warn(f'"zone" is not used, because {layout.name} files are in {layout.clock}.')
    elif stamps.clock and not stated and np.isnan(stamps.offsets_s).all():
        differs = stamps.clock.offsets(stamps.wall) != job.clock.offsets(stamps.wall)
        if differs.any():
            job.warn(f'the file says {stamps.clock}, but it is read in {job.clock}, as "zone" asks.')
    clock = stated or job.clock
    # Simulated output without a year knows no summer time.
    simulated = year_of(stamps.wall[0]) == NO_YEAR and bool(job.spec.pv or job.spec.use in ("pv", "wind"))
    if job.spec.clock == "standard" or ((layout.standard_time or simulated) and job.spec.clock is None):
        clock = clock.standard(job.study_year)
        sun_h = None if stated or layout.longitude is None else layout.longitude / 15
        if sun_h is not None and abs((clock.offsets(stamps.wall[:1])[0] / HOUR - sun_h + 12) % 24 - 12) > 3:
            job.warn(
                f'its place is near UTC{sun_h:+.0f}, but it is read in {clock}. Set "zone" or time.zone.'
            )
    return clock


def _seen_before(wall: Ints, among: Flags) -> Flags:
    again = among.copy()
    again[np.flatnonzero(among)[np.unique(wall[among], return_index=True)[1]]] = False
    return again


def _marks_end(stamps: Stamps, wall: Ints, step: int, clock: Clock, job: SeriesContext) -> bool:
    if job.spec.stamps or stamps.mark_end is not None:
        # Hours counted from 1 are already the starts of their steps.
        return stamps.mark_end is not False and job.spec.stamps != "start"
    whole_days = step < DAY and wall.min() % DAY == step and wall.max() % DAY == 0
    if not whole_days or clock.utc(wall.min()) == job.start:
        return False
    if not np.isnan(stamps.offsets_s[0]) and wall.min() - step - stamps.offsets_s[wall.argmin()] != job.start:
        return False
    job.warn(
        f"it runs from {wall_text(wall.min())} to {wall_text(wall.max())}, so each stamp is taken as its"
        ' step\'s end. Set "stamps: end" to confirm that, or "stamps: start".'
    )
    return True


def _without_stray_offsets(wall: Ints, offsets_s: Floats, table: Table, job: SeriesContext) -> Floats:
    """No clock changes for a few hours only, so such rows take the offset of those around them."""
    changes = np.flatnonzero(np.abs(np.diff(offsets_s)) > 0) + 1
    mended = offsets_s.copy()
    for first, last in pairwise(changes.tolist()):
        apart = np.diff(wall[first - 1 : last + 1])
        if mended[first - 1] == offsets_s[last] != mended[first] and np.ptp(apart) == 0 < apart.sum() < DAY:
            mended[first:last] = offsets_s[last]
    if (stray := np.flatnonzero(np.abs(mended - offsets_s) > 0)).size:
        rows = f"{counted(len(stray), 'row')}, first at {table.at(stray[0])}"
        job.note(f"In {rows}, a stray UTC offset gave way to that of the rows around.")
    return mended


def _to_utc(
    wall: Ints, offsets_s: Floats, empty: Flags, clock: Clock, loose: bool, table: Table, job: SeriesContext
) -> tuple[Ints, Ints]:
    """The moments, and the row behind each. `loose` allows a local clock written without its changes."""
    rows, naive = np.arange(len(wall)), np.isnan(offsets_s)
    given = wall - np.nan_to_num(offsets_s).astype(np.int64)
    if not naive.any():
        return given, rows
    first, last = clock.moments(wall)
    skipped, repeated = naive & (first > last), naive & (first < last)
    again = _seen_before(wall, repeated)
    if np.any(skipped & ~empty) and not (loose or again.any()):
        row = int(np.argmax(skipped & ~empty))
        raise SeriesError(
            f"{table.at(row)}: the clock in {clock} skips {wall_text(wall[row])}, so these stamps"
            ' do not follow it. Set "zone" to their true one, such as UTC; "clock: standard" if they ignore'
            ' summer time; or "clock: local" if they are local times written without the changes.',
            "zone",
        )
    if skipped.any():
        job.note(f"Dropped {counted(skipped.sum(), 'row')} in the hour that the clock skips in spring.")
    utc = np.where(naive, np.where(again, last, first), given)
    once = repeated & ~np.isin(last, utc) if loose and len(wall) > 1 else np.zeros_like(naive)
    if once.any():
        job.note("The hour that the clock repeats in autumn is given once, and is used twice.")
    if again.any() and np.mean(np.diff(wall) < 0) > 0.1:
        job.warn("its rows are unsorted, so the two hours of the autumn clock change may be swapped.")
    return np.append(utc[~skipped], last[once]), np.append(rows[~skipped], rows[once])


def place(
    table: Table, stamps: Stamps, values: Floats, layout: Layout, job: SeriesContext, instants: bool = False
) -> Localised:
    """`instants` says that the rows are readings at their stamps, whichever way those are written."""
    typical = _typical_year(stamps.wall, layout, job)
    wall = stamps.wall if typical is None else typical
    if np.mean(np.diff(wall, append=wall[-1]) < 0) > 0.8:
        job.note("The rows run backwards in time, and were turned round.")
        back = np.arange(len(wall))[::-1]
        turned = replace(stamps, wall=stamps.wall[back], offsets_s=stamps.offsets_s[back])
        placed = place(table.only(back.tolist()), turned, values[back], layout, job, instants)
        return replace(placed, rows=back[placed.rows])
    apart = np.diff(np.sort(wall)).astype(np.int64)
    step = commonest(apart[apart > 0]) if apart.any() else HOUR
    if step >= 290 and np.any(off := (wall + 2) % 60 - 2) and np.abs(off).max() <= 2:
        job.note("Stamps within two seconds of a whole minute were rounded to it.")
        wall, step = wall - off, round(step / 60) * 60
    sampled_s = int(wall[0] % step) if layout.samples_within_step and step <= HOUR else 0
    if sampled_s:
        job.note(f"Stamps lie {duration_text(sampled_s)} into their step, and stand for all of it.")
        wall = wall - wall % step
    stamps = replace(stamps, offsets_s=_without_stray_offsets(wall, stamps.offsets_s, table, job))
    clock = _clock(stamps, layout, job)
    at_end = not instants and _marks_end(stamps, wall, step, clock, job)
    # Some write a step's end on the clock of its start, which may be a time that the clock skips.
    early = step if at_end and step < DAY and _on_clock_of_start(wall, step, clock) else 0
    loose = layout.pads_skipped_hour or job.spec.clock == "local" or year_of(stamps.wall[0]) == NO_YEAR
    empty = np.isnan(values) | ((values == 0) & (layout.clock is not None))
    utc, rows = _to_utc(wall - early, stamps.offsets_s, empty, clock, loose, table, job)
    if not rows.size:
        raise SeriesError(f"{table.file} has rows only in an hour that the clock skips. Check its dates.")
    if np.mean(np.diff(wall, append=wall[-1]) < -HOUR) > 0 and typical is None:
        job.note("The rows were sorted by time.")
    utc, rows = in_order(utc + early, rows, values, clock, table, job)
    if at_end:
        job.note("Each stamp marks the end of its step.")
        steps = Steps(utc - row_lengths(-utc[::-1], job)[::-1], utc, values[rows])
    else:
        steps = Steps(utc, row_ends(utc, clock, job), values[rows])
    if not np.isnan(stamps.offsets_s).any() and np.any(clock.offsets(utc) != stamps.offsets_s[rows]):
        clock = Clock.fixed(stamps.offsets_s[rows[0]])
    return Localised(steps, rows, clock, typical is not None and job.spec.year is None, sampled_s or None)


def _on_clock_of_start(wall: Ints, step: int, clock: Clock) -> bool:
    def oddities(times: Ints) -> int:
        first, last = clock.moments(times)
        repeated = first < last
        return (
            int(np.sum(first > last))
            + len(times)
            - len(np.unique(times))
            - int(_seen_before(times, repeated).sum())
        )

    return oddities(wall - step) < oddities(wall)
