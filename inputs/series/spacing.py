"""Rows at known moments: their order, their doubles, and how long each lasts."""

import numpy as np

from inputs.axis import Floats, Ints
from inputs.series.clocks import DAY, Clock, calendar, duration_text, midnight
from inputs.series.job import SeriesContext, SeriesError, quoted
from inputs.series.steps import commonest
from inputs.series.table import Table
from inputs.wording import counted

_ROWS_OF_A_NEW_STEP = 20
"""So many equal intervals in a row are a change of step; fewer are gaps."""


def _double(table: Table, rows: Ints, when: str) -> SeriesError:
    differing = [
        (header, table.column(index)[rows[0]])
        for index, header in enumerate(table.headers[:60])
        if table.mostly(index, "text") and table.column(index)[rows[0]] != table.column(index)[rows[1]]
    ]
    remedy = 'Remove one; or, if the clock went back then, set "zone".'
    if differing:
        remedy = f"Choose rows with where: {{{quoted(differing[0][0])}: {quoted(differing[0][1])}}}."
    lines = f"{table.at(rows[0])} and {table.lines[rows[1]]}"
    return SeriesError(f"{lines} give different values for {when}. {remedy}", "where" if differing else "")


def in_order(
    utc: Ints, rows: Ints, values: Floats, clock: Clock, table: Table, job: SeriesContext
) -> tuple[Ints, Ints]:
    if np.all(np.diff(utc) > 0):
        return utc, rows
    order = np.lexsort((np.isnan(values[rows]), utc))
    utc, rows = utc[order], rows[order]
    double = np.append(False, np.diff(utc) == 0)
    clash = double & ~np.isnan(values[rows]) & (values[rows] != np.roll(values[rows], 1))
    if clash.any():
        second = int(clash.argmax())
        raise _double(table, rows[second - 1 : second + 1], clock.text(utc[second]))
    if double.any():
        job.note(f"Dropped {counted(double.sum(), 'row')} that only repeated another.")
    return utc[~double], rows[~double]


def row_lengths(moments: Ints, job: SeriesContext) -> Ints:
    """How long each row lasts: until the next, unless that is so far off as to leave a gap."""
    apart = np.diff(moments)
    stated = int(job.spec.step.total_seconds()) if job.spec.step is not None else None
    if stated or not apart.size:
        if not (length := stated or job.step):
            raise SeriesError('it has one row, of unknown length. Set "step".', "step")
        return np.append(np.minimum(apart, length), length)
    usual = commonest(apart)
    if np.mean(apart == usual) < 0.3:
        usual = int(np.median(apart))
        job.note(f"The stamps are irregular: a row lasts until the next, up to {duration_text(3 * usual)}.")
        return np.append(np.where(apart <= 3 * usual, apart, usual), usual)
    opens = np.flatnonzero(np.diff(apart, prepend=-1))
    sizes = np.diff(opens, append=len(apart))
    settled = np.repeat((sizes >= _ROWS_OF_A_NEW_STEP) | (apart[opens] == usual), sizes)
    step = apart[np.maximum.accumulate(np.where(settled, np.arange(len(apart)), settled.argmax()))]
    return np.append(np.where(apart < 1.5 * step, apart, step), step[-1])


def row_ends(starts: Ints, clock: Clock, job: SeriesContext) -> Ints:
    ends = starts + row_lengths(starts, job)
    last_length, last_wall = ends[-1] - starts[-1], clock.wall(starts[-1:])
    if duration_text(last_length) == "1 month":
        year, month, day = calendar(last_wall)
        ends[-1] = clock.utc(midnight(year, month + 1, day)[0] + last_wall[0] % DAY)
    elif last_length == DAY:
        ends[-1] = clock.utc(last_wall[0] + DAY)
    return ends
