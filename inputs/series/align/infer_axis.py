"""Builds the study's time axis from its `time` section, and infers from the series what that leaves out."""

from collections.abc import Sequence

import pandas as pd

from inputs import limits
from inputs.axis import TimeAxis
from inputs.errors import Fault, InputError
from inputs.messages import Message, listed
from inputs.schema.sections.time import Time, localize
from inputs.series.clocks import DAY, HOUR, Clock, duration_text, new_year, year_of
from inputs.series.source import Source
from inputs.series.steps import commonest

_FINEST_INFERRED_STEP_S = 900


def written_start(time: Time) -> pd.Timestamp | None:
    try:
        return None if time.start is None else localize(time.start, time.zone)
    except ValueError as error:
        raise InputError(Fault("time.start", str(error))) from None


def _period(sources: Sequence[Source], clock: Clock) -> tuple[int, int]:
    """The period that the series share. Prices decide the year before loads, and loads before generation."""

    def rank(source: Source) -> tuple[bool, bool, bool]:
        return source.typical, source.use in ("pv", "wind"), source.use != "price"

    best = min(map(rank, sources))
    leading = [source.steps for source in sources if rank(source) == best]
    first, last = max(steps.first for steps in leading), min(steps.last for steps in leading)
    if last - first <= (DAY if all(steps.holds_a_year for steps in leading) else 0):
        raise InputError(Fault("time", Message("the series cover different periods. Give start and span.")))
    for steps in (source.steps for source in sources if not source.steps.holds_a_year):
        if steps.first < last and steps.last > first:
            first, last = max(first, steps.first), min(last, steps.last)
    year = year_of(first + 2 * DAY)
    opens, closes = clock.utc(new_year(year)), clock.utc(new_year(year + 1))
    reaches = any(best[:2]) or first <= opens < closes <= last
    is_that_year = reaches and max(abs(first - opens), abs(last - closes)) < 2 * DAY
    return (opens, closes) if is_that_year else (first, last)


def _step(sources: Sequence[Source]) -> int:
    """The finest of the series' steps, but under a quarter of an hour only if all are."""
    steps = [commonest(source.steps.lengths) for source in sources if not source.layout.is_charges]
    steps = steps or [_FINEST_INFERRED_STEP_S]
    return min(max(min(steps), min(max(steps), _FINEST_INFERRED_STEP_S)), HOUR)


def infer_axis(time: Time, sources: Sequence[Source]) -> TimeAxis:
    """Raises InputError."""
    if not sources and (missing := [key for key in ("start", "span", "step") if getattr(time, key) is None]):
        example = "time: {start: 2025-01-01, span: 1 year, step: 1 h}"
        raise InputError(
            Fault(
                "time",
                Message(
                    "no series settles its {keys}. Write {example}.", keys=listed(missing), example=example
                ),
            )
        )
    clock, start = Clock.named(time.zone), written_start(time)
    step = _step(sources) if time.step is None else int(time.step.total_seconds())
    first, last = _period(sources, clock) if start is None or time.span is None else (0, 0)
    start = pd.Timestamp(first, unit="s", tz=time.zone) if start is None else start
    if time.span is not None:
        span = int((time.span.after(start) - start).total_seconds())
        if span % step:
            message = Message(
                "{span} is no whole number of steps of {step}. Change one.",
                span=duration_text(span),
                step=duration_text(step),
            )
            raise InputError(Fault("time.span", message))
    elif first <= start.timestamp() < last:
        span = last - int(start.timestamp())
    elif 365 * DAY - HOUR <= last - first <= 366 * DAY + HOUR:
        span = int((start + pd.DateOffset(years=1) - start).total_seconds())
    else:
        raise InputError(
            Fault("time", Message("the start lies outside the series. Give a span, such as 1 year."))
        )
    if not 1 <= span // step <= limits.MAX_STEPS:
        raise InputError(
            Fault(
                "time",
                Message(
                    "this makes {count:,} steps. Give a span and a step that make 1 to {most:,}.",
                    count=span // step,
                    most=limits.MAX_STEPS,
                ),
            )
        )
    return TimeAxis(start, pd.Timedelta(seconds=step), span // step)
