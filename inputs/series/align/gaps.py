"""Gaps in a series: fills them as its `fill` key asks, or raises an error that gives their times."""

import numpy as np

from inputs import limits
from inputs.axis import Floats, Ints
from inputs.messages import Message, counted, joined
from inputs.series.align.years import TimeShifts
from inputs.series.clocks import DAY, WEEK, Clock, duration_text
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.steps import Steps, commonest, merged, runs

_HOW = {
    "interpolate": Message("along a straight line"),
    "previous": Message("with the last value before"),
    "day": Message("from the nearest day with a value at that hour"),
    "week": Message("from the nearest week with a value at that hour"),
    "zero": Message("with zero"),
}
_MOST_PERIODS_AWAY = 60


def _when(values: Floats, edges: Ints, clock: Clock) -> str:
    gaps = runs(np.isnan(values))
    spans = joined(", ", (clock.span_text(edges[first], edges[last]) for first, last in gaps[:3]))
    if len(gaps) <= 3:
        return spans
    return counted(
        "{spans} and {count:,} more gap", "{spans} and {count:,} more gaps", len(gaps) - 3, spans=spans
    )


def _from_other_periods(known: Steps, moments: Ints, period: int, clock: Clock) -> Floats:
    """The value at the same local time of the nearest day or week that has one, the earlier first."""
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
    values: Floats, edges: Ints, steps: Steps, shifts: TimeShifts, clock: Clock, context: SeriesContext
) -> SeriesError:
    holds = Message(
        "The file runs from {first} to {last} ({clock}).",
        first=clock.text(steps.first),
        last=clock.text(steps.last),
        clock=clock,
    )
    gap = Message(
        "it has no value from {spans} ({clock})",
        spans=_when(values, edges, context.study_clock),
        clock=context.study_clock,
    )
    start = int(edges[np.isnan(values).argmax()])
    source = shifts.source_of(start)
    if np.isnan(values).all():
        return SeriesError(
            Message(
                "{gap}. {holds} Set time.start and time.span to a period with values.", gap=gap, holds=holds
            )
        )
    remedy = Message('set "fill" to interpolate, previous, day, week or zero')
    if context.spec.fill == "day":
        return SeriesError(
            Message('{gap}, and no day nearby has one. Choose another "fill".', gap=gap), "fill"
        )
    if context.spec.fill == "week":
        return SeriesError(
            Message('{gap}, and no week nearby has one. Choose another "fill".', gap=gap), "fill"
        )
    if context.spec.fill:
        return SeriesError(
            Message(
                '{gap}, and "fill: {fill}" finds none to use. Choose another "fill".',
                gap=gap,
                fill=context.spec.fill,
            ),
            "fill",
        )
    if source < steps.first or source + edges[1] - edges[0] > steps.last:
        return SeriesError(
            Message(
                '{gap}. {holds} Check "zone", "stamps" and the study\'s time, or {remedy}.',
                gap=gap,
                holds=holds,
                remedy=remedy,
            )
        )
    first, last = clock.moments(clock.wall(np.array([source])))
    if first[0] < last[0]:
        remedy = Message('set "clock: local" if the file gives the hour that the clock repeats only once')
    sentences = [gap + "."]
    if source != start:
        sentences.append(
            Message("In the file that is {time} ({clock}).", time=clock.text(source), clock=clock)
        )
    return SeriesError(joined(" ", [*sentences, Message("Add the values, or {remedy}.", remedy=remedy)]))


def without_gaps(
    steps: Steps, shifts: TimeShifts, edges: Ints, clock: Clock, context: SeriesContext
) -> Floats:
    """The mean between each edge and the next. Raises SeriesError at a gap that is not to be filled."""
    values, fill = shifts.applied(steps).means(edges), context.spec.fill
    if not (empty := np.isnan(values)).any():
        return values
    step = duration_text(int(edges[1] - edges[0]))
    where = counted("{count:,} step of {step}", "{count:,} steps of {step}", empty.sum(), step=step)
    when = _when(values, edges, context.study_clock)
    first, last = shifts.needed
    reached = np.any(~np.isnan(steps.values) & (steps.ends > first) & (steps.starts < last))
    if fill == "empty":
        context.note(Message("Left {steps} empty: {spans}.", steps=where, spans=when))
        return values
    if fill is None or not reached:
        raise _gap_error(values, edges, steps, shifts, clock, context)
    values = shifts.applied(_filled(steps, first, last, fill, clock)).means(edges)
    if np.isnan(values).any():
        raise _gap_error(values, edges, steps, shifts, clock, context)
    filled = Message("Filled gaps in {steps} {how}: {spans}.", steps=where, how=_HOW[fill], spans=when)
    context.note(filled)
    context.fills.append(filled)
    if empty.mean() > 0.05:
        context.warn(Message("{share:.0%} of its steps had a gap that was filled.", share=empty.mean()))
    return values
