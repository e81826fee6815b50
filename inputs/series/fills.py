"""Gaps: the error that names them, and the fills that a series may ask for."""

import numpy as np

from inputs import limits
from inputs.axis import Floats, Ints
from inputs.series.clocks import DAY, WEEK, Clock, duration_text
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.steps import Steps, commonest, merged, runs
from inputs.series.years import Moves
from inputs.wording import counted

_HOW = {
    "interpolate": "along a straight line",
    "previous": "with the last value before",
    "day": "from the nearest day with a value at that hour",
    "week": "from the nearest week with a value at that hour",
    "zero": "with zero",
}
_MOST_PERIODS_AWAY = 60


def _when(values: Floats, edges: Ints, clock: Clock) -> str:
    gaps = runs(np.isnan(values))
    listed = ", ".join(f"{clock.text(edges[first])} to {clock.text(edges[last])}" for first, last in gaps[:3])
    return f"{listed} and {counted(len(gaps) - 3, 'more gap')}" if len(gaps) > 3 else listed


def _from_other_periods(known: Steps, moments: Ints, period: int, clock: Clock) -> Floats:
    values, wall = np.full(len(moments), np.nan), clock.wall(moments)
    for away in range(1, _MOST_PERIODS_AWAY + 1):
        for sign in (-1, 1):
            if (empty := np.isnan(values)).any():
                values[empty] = known.at(clock.moments(wall[empty] + sign * away * period)[0])
    return values


def _filled(steps: Steps, first: int, last: int, fill: str, clock: Clock) -> Steps:
    known = steps.only(~np.isnan(steps.values))
    step = max(commonest(steps.lengths), (last - first) // limits.MAX_STEPS)
    grid = np.arange(first + (steps.first - first) % step, last, step)
    edges = merged(steps.edges_within(first, last), grid)
    values = steps.at(edges[:-1])
    empty = np.isnan(values)
    starts, middles = edges[:-1][empty], (edges[:-1] + edges[1:])[empty] / 2
    if fill == "interpolate":
        values[empty] = np.interp(middles, (known.starts + known.ends) / 2, known.values)
    elif fill == "previous":
        values[empty] = known.values[np.maximum(np.searchsorted(known.starts, starts) - 1, 0)]
    elif fill == "zero":
        values[empty] = 0.0
    else:
        values[empty] = _from_other_periods(known, starts, DAY if fill == "day" else WEEK, clock)
    return Steps.between(edges, values)


def _gap_error(
    values: Floats, edges: Ints, steps: Steps, moves: Moves, clock: Clock, job: SeriesContext
) -> SeriesError:
    holds = f"The file runs from {clock.text(steps.first)} to {clock.text(steps.last)} ({clock})"
    when = f"it has no value from {_when(values, edges, job.study_clock)} ({job.study_clock})"
    start = int(edges[np.isnan(values).argmax()])
    source = moves.source_of(start)
    if np.isnan(values).all():
        return SeriesError(f"{when}. {holds}. Set time.start and time.span to a period with values.")
    remedy = 'set "fill" to interpolate, previous, day, week or zero'
    if job.spec.fill:
        return SeriesError(f'{when}, and no {job.spec.fill} nearby has one. Choose another "fill".', "fill")
    if source < steps.first or source + edges[1] - edges[0] > steps.last:
        return SeriesError(f'{when}. {holds}. Check "zone", "stamps" and the study\'s time, or {remedy}.')
    first, last = clock.moments(clock.wall(np.array([source])))
    if first[0] < last[0]:
        remedy = 'set "clock: local" if the file gives the hour that the clock repeats only once'
    in_file = f" In the file that is {clock.text(source)} ({clock})." if source != start else ""
    return SeriesError(f"{when}.{in_file} Add the values, or {remedy}.")


def without_gaps(steps: Steps, moves: Moves, edges: Ints, clock: Clock, job: SeriesContext) -> Floats:
    """The mean between each edge and the next. Raises SeriesError at a gap that is not to be filled."""
    values, fill = moves.applied(steps).means(edges), job.spec.fill
    if not (empty := np.isnan(values)).any():
        return values
    where = f"{counted(empty.sum(), 'step')} of {duration_text(int(edges[1] - edges[0]))}"
    when = _when(values, edges, job.study_clock)
    first, last = moves.needed
    reached = np.any(~np.isnan(steps.values) & (steps.ends > first) & (steps.starts < last))
    if fill == "empty":
        job.note(f"Left {where} empty: {when}.")
        return values
    if fill is None or not reached:
        raise _gap_error(values, edges, steps, moves, clock, job)
    values = moves.applied(_filled(steps, first, last, fill, clock)).means(edges)
    if np.isnan(values).any():
        raise _gap_error(values, edges, steps, moves, clock, job)
    job.note(f"Filled gaps in {where} {_HOW[fill]}: {when}.")
    if empty.mean() > 0.05:
        job.warn(f"{empty.mean():.0%} of its steps had a gap that was filled.")
    return values
