"""Turns stamped rows into steps in UTC.

This handles typical years, time zones, clock changes, stamps that mark a step's end, the order of the rows,
duplicates, and how long each row lasts.
"""

from calendar import isleap
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from inputs.axis import Flags, Floats, Ints
from inputs.messages import Message, counted
from inputs.series.clocks import (
    DAY,
    HOUR,
    Clock,
    calendar,
    duration_text,
    in_year,
    is_a_month,
    midnight,
    wall_text,
    year_of,
)
from inputs.series.context import SeriesContext, SeriesError, quoted
from inputs.series.files.layouts import Layout
from inputs.series.files.table import Table
from inputs.series.stamps.columns import Stamps
from inputs.series.stamps.dates import NO_YEAR
from inputs.series.steps import Steps, commonest

_ROWS_OF_A_NEW_STEP = 20
"""This many equal intervals in a row mean that the step has changed. Fewer are taken as gaps."""


def _duplicate_error(table: Table, rows: Ints, when: str) -> SeriesError:
    differing = [
        (header, table.column(index)[rows[0]])
        for index, header in enumerate(table.headers[:60])
        if table.mostly(index, "text") and table.column(index)[rows[0]] != table.column(index)[rows[1]]
    ]
    remedy = Message('Remove one; or, if the clock went back then, set "zone".')
    if differing:
        remedy = Message(
            "Choose rows with where: {{{header}: {value}}}.",
            header=quoted(differing[0][0]),
            value=quoted(differing[0][1]),
        )
    return SeriesError(
        Message(
            "{place} and {line} give different values for {when}. {remedy}",
            place=table.at(rows[0]),
            line=table.lines[rows[1]],
            when=when,
            remedy=remedy,
        ),
        "where" if differing else "",
    )


def in_order(
    utc: Ints, rows: Ints, values: Floats, clock: Clock, table: Table, context: SeriesContext
) -> tuple[Ints, Ints]:
    """Sorts the rows by time and drops duplicates. Raises SeriesError if two of them disagree."""
    if np.all(np.diff(utc) > 0):
        return utc, rows
    order = np.lexsort((np.isnan(values[rows]), utc))
    utc, rows = utc[order], rows[order]
    duplicate = np.append(False, np.diff(utc) == 0)
    clash = duplicate & ~np.isnan(values[rows]) & (values[rows] != np.roll(values[rows], 1))
    if clash.any():
        second = int(clash.argmax())
        raise _duplicate_error(table, rows[second - 1 : second + 1], clock.text(utc[second]))
    if duplicate.any():
        context.note(
            counted(
                "Dropped {count:,} row that only repeated another.",
                "Dropped {count:,} rows that only repeated another.",
                duplicate.sum(),
            )
        )
    return utc[~duplicate], rows[~duplicate]


def row_lengths(moments: Ints, context: SeriesContext) -> Ints:
    """How long each row lasts: until the next, or one usual step if a gap follows."""
    apart = np.diff(moments)
    stated = int(context.spec.step.total_seconds()) if context.spec.step is not None else None
    if stated or not apart.size:
        if not (length := stated or context.step):
            raise SeriesError(Message('it has one row, of unknown length. Set "step".'), "step")
        return np.append(np.minimum(apart, length), length)
    usual = commonest(apart)
    if np.mean(apart == usual) < 0.3:
        usual = int(np.median(apart))
        context.note(
            Message(
                "The stamps are irregular: a row lasts until the next, up to {step}.",
                step=duration_text(3 * usual),
            )
        )
        return np.append(np.where(apart <= 3 * usual, apart, usual), usual)
    opens = np.flatnonzero(np.diff(apart, prepend=-1))
    sizes = np.diff(opens, append=len(apart))
    is_regular = np.repeat((sizes >= _ROWS_OF_A_NEW_STEP) | (apart[opens] == usual), sizes)
    step = apart[np.maximum.accumulate(np.where(is_regular, np.arange(len(apart)), is_regular.argmax()))]
    return np.append(np.where(apart < 1.5 * step, apart, step), step[-1])


def row_ends(starts: Ints, clock: Clock, context: SeriesContext) -> Ints:
    ends = starts + row_lengths(starts, context)
    last_length, last_wall = ends[-1] - starts[-1], clock.wall(starts[-1:])
    if is_a_month(last_length):
        year, month, day = calendar(last_wall)
        ends[-1] = clock.utc(midnight(year, month + 1, day)[0] + last_wall[0] % DAY)
    elif last_length == DAY:
        ends[-1] = clock.utc(last_wall[0] + DAY)
    return ends


@dataclass(frozen=True)
class Localised:
    steps: Steps
    rows: Ints
    """The table row from which each step comes."""
    clock: Clock
    typical: bool = False
    """The rows are a typical year, not a particular calendar year."""
    sampled_s: int | None = None
    """How long after its step's start each stamp lay."""


def nominal_year(leap: bool, context: SeriesContext) -> int:
    """The latest leap year, or else the latest common year, up to and including the study's."""
    return next(year for year in range(context.study_year, 0, -1) if isleap(year) == leap)


def _typical_year(wall: Ints, layout: Layout, context: SeriesContext) -> Ints | None:
    """Moves the stamps into one year if they have no year, or mix years as a TMY does; else None."""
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
    chosen = context.spec.year if year[0] == NO_YEAR else None
    if chosen and has_leap_day and not isleap(chosen):
        raise SeriesError(
            Message("the file has a 29 February, and {year} has none. Give a leap year.", year=chosen), "year"
        )
    short = np.ptp(month) < 11 and not has_leap_day and not (month.min() <= 2 < month.max())
    target = chosen or (context.study_year if short else nominal_year(has_leap_day, context))
    context.note(Message("The rows are of no one calendar year, and are taken as {year}.", year=target))
    return in_year(wall - back, target) + back


def _clock(stamps: Stamps, layout: Layout, context: SeriesContext) -> Clock:
    stated = layout.clock or (None if context.spec.zone else stamps.clock)
    if layout.clock and context.spec.zone and str(layout.clock) != context.spec.zone:
        context.warn(
            Message(
                '"zone" is not used, because {layout} files are in {clock}.',
                layout=layout.name,
                clock=layout.clock,
            )
        )
    elif stamps.clock and not stated and np.isnan(stamps.offsets_s).all():
        differs = stamps.clock.offsets(stamps.wall) != context.clock.offsets(stamps.wall)
        if differs.any():
            context.warn(
                Message(
                    'the file says {stated}, but it is read in {clock}, as "zone" asks.',
                    stated=stamps.clock,
                    clock=context.clock,
                )
            )
    clock = stated or context.clock
    # PV or wind output without a year is simulated, and simulations use standard time all year.
    simulated = year_of(stamps.wall[0]) == NO_YEAR and bool(
        context.spec.pv or context.spec.use in ("pv", "wind")
    )
    if context.spec.clock == "standard" or (
        (layout.standard_time or simulated) and context.spec.clock is None
    ):
        clock = clock.standard(context.study_year)
        sun_h = None if stated or layout.longitude is None else layout.longitude / 15
        if sun_h is not None and abs((clock.offsets(stamps.wall[:1])[0] / HOUR - sun_h + 12) % 24 - 12) > 3:
            context.warn(
                Message(
                    'its place is near UTC{sun_h:+.0f}, but it is read in {clock}. Set "zone" or time.zone.',
                    sun_h=sun_h,
                    clock=clock,
                )
            )
    return clock


def _seen_before(wall: Ints, among: Flags) -> Flags:
    again = among.copy()
    again[np.flatnonzero(among)[np.unique(wall[among], return_index=True)[1]]] = False
    return again


def _marks_end(stamps: Stamps, wall: Ints, step: int, clock: Clock, context: SeriesContext) -> bool:
    if context.spec.stamps or stamps.mark_end is not None:
        # Hours counted from 1 are already the starts of their steps.
        return stamps.mark_end is not False and context.spec.stamps != "start"
    whole_days = step < DAY and wall.min() % DAY == step and wall.max() % DAY == 0
    if not whole_days or clock.utc(wall.min()) == context.start:
        return False
    if (
        not np.isnan(stamps.offsets_s[0])
        and wall.min() - step - stamps.offsets_s[wall.argmin()] != context.start
    ):
        return False
    context.warn(
        Message(
            "it runs from {first} to {last}, so each stamp is taken as its step's end."
            ' Set "stamps: end" to confirm that, or "stamps: start".',
            first=wall_text(wall.min()),
            last=wall_text(wall.max()),
        )
    )
    return True


def _without_stray_offsets(wall: Ints, offsets_s: Floats, table: Table, context: SeriesContext) -> Floats:
    """A UTC offset that lasts under a day is an error in the file, so those rows take their neighbours'."""
    changes = np.flatnonzero(np.abs(np.diff(offsets_s)) > 0) + 1
    corrected = offsets_s.copy()
    for first, last in pairwise(changes.tolist()):
        apart = np.diff(wall[first - 1 : last + 1])
        if (
            corrected[first - 1] == offsets_s[last] != corrected[first]
            and np.ptp(apart) == 0 < apart.sum() < DAY
        ):
            corrected[first:last] = offsets_s[last]
    if (stray := np.flatnonzero(np.abs(corrected - offsets_s) > 0)).size:
        context.note(
            counted(
                "In {count:,} row, first at {place}, a stray UTC offset gave way to that of the rows around.",
                "In {count:,} rows, first at {place}, a stray UTC offset gave way to that of the rows"
                " around.",
                len(stray),
                place=table.at(stray[0]),
            )
        )
    return corrected


def _to_utc(
    wall: Ints,
    offsets_s: Floats,
    empty: Flags,
    clock: Clock,
    loose: bool,
    table: Table,
    context: SeriesContext,
) -> tuple[Ints, Ints]:
    """The UTC moments, and the table row of each. `loose` accepts local times that ignore clock changes."""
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
            Message(
                '{place}: the clock in {clock} skips {time}, so these stamps do not follow it. Set "zone" to'
                ' their true one, such as UTC; "clock: standard" if they ignore summer time;'
                ' or "clock: local" if they are local times written without the changes.',
                place=table.at(row),
                clock=clock,
                time=wall_text(wall[row]),
            ),
            "zone",
        )
    if skipped.any():
        context.note(
            counted(
                "Dropped {count:,} row in the hour that the clock skips in spring.",
                "Dropped {count:,} rows in the hour that the clock skips in spring.",
                skipped.sum(),
            )
        )
    utc = np.where(naive, np.where(again, last, first), given)
    once = repeated & ~np.isin(last, utc) if loose and len(wall) > 1 else np.zeros_like(naive)
    if once.any():
        context.note(Message("The hour that the clock repeats in autumn is given once, and is used twice."))
    if again.any() and np.mean(np.diff(wall) < 0) > 0.1:
        context.warn(
            Message("its rows are unsorted, so the two hours of the autumn clock change may be swapped.")
        )
    return np.append(utc[~skipped], last[once]), np.append(rows[~skipped], rows[once])


def localise(
    table: Table,
    stamps: Stamps,
    values: Floats,
    layout: Layout,
    context: SeriesContext,
    instants: bool = False,
) -> Localised:
    """The rows as steps in UTC. With `instants` they are meter readings, and no stamp is a step's end."""
    typical = _typical_year(stamps.wall, layout, context)
    wall = stamps.wall if typical is None else typical
    if np.mean(np.diff(wall, append=wall[-1]) < 0) > 0.8:
        context.note(Message("The rows run backwards in time, and were turned round."))
        back = np.arange(len(wall))[::-1]
        turned = replace(stamps, wall=stamps.wall[back], offsets_s=stamps.offsets_s[back])
        localised = localise(table.only(back.tolist()), turned, values[back], layout, context, instants)
        return replace(localised, rows=back[localised.rows])
    apart = np.diff(np.sort(wall)).astype(np.int64)
    step = commonest(apart[apart > 0]) if apart.any() else HOUR
    if step >= 290 and np.any(off := (wall + 2) % 60 - 2) and np.abs(off).max() <= 2:
        context.note(Message("Stamps within two seconds of a whole minute were rounded to it."))
        wall, step = wall - off, round(step / 60) * 60
    sampled_s = int(wall[0] % step) if layout.samples_within_step and step <= HOUR else 0
    if sampled_s:
        context.note(
            Message(
                "Stamps lie {step} into their step, and stand for all of it.", step=duration_text(sampled_s)
            )
        )
        wall = wall - wall % step
    stamps = replace(stamps, offsets_s=_without_stray_offsets(wall, stamps.offsets_s, table, context))
    clock = _clock(stamps, layout, context)
    at_end = not instants and _marks_end(stamps, wall, step, clock, context)
    # Some files write a step's end with the UTC offset of its start, which can give a time that is skipped.
    early = step if at_end and step < DAY and _on_clock_of_start(wall, step, clock) else 0
    loose = layout.pads_skipped_hour or context.spec.clock == "local" or year_of(stamps.wall[0]) == NO_YEAR
    empty = np.isnan(values) | ((values == 0) & (layout.clock is not None))
    utc, rows = _to_utc(wall - early, stamps.offsets_s, empty, clock, loose, table, context)
    if not rows.size:
        raise SeriesError(
            Message("{file} has rows only in an hour that the clock skips. Check its dates.", file=table.file)
        )
    if np.mean(np.diff(wall, append=wall[-1]) < -HOUR) > 0 and typical is None:
        context.note(Message("The rows were sorted by time."))
    utc, rows = in_order(utc + early, rows, values, clock, table, context)
    if at_end:
        context.note(Message("Each stamp marks the end of its step."))
        steps = Steps(utc - row_lengths(-utc[::-1], context)[::-1], utc, values[rows])
    else:
        steps = Steps(utc, row_ends(utc, clock, context), values[rows])
    if not np.isnan(stamps.offsets_s).any() and np.any(clock.offsets(utc) != stamps.offsets_s[rows]):
        clock = Clock.fixed(stamps.offsets_s[rows[0]])
    return Localised(steps, rows, clock, typical is not None and context.spec.year is None, sampled_s or None)


def _on_clock_of_start(wall: Ints, step: int, clock: Clock) -> bool:
    """Whether the stamps fit the clock changes better when they are moved back by one step."""

    def misfits(times: Ints) -> int:
        first, last = clock.moments(times)
        repeated = first < last
        return (
            int(np.sum(first > last))
            + len(times)
            - len(np.unique(times))
            - int(_seen_before(times, repeated).sum())
        )

    return misfits(wall - step) < misfits(wall)
