"""The steps in which a validation runs, and the periods that it covers."""

import math

import numpy as np
import pandas as pd

from inputs.axis import TimeAxis
from inputs.messages import Message
from inputs.schema.sections.time import localize
from inputs.schema.sections.validation import Period, Validation

USUAL_STEP = pd.Timedelta(minutes=15)
WEEK = pd.Timedelta(days=7)
Stretch = tuple[int, int]
"""The first control step, counted from the study's start, and the number of steps."""


def _written(step: pd.Timedelta) -> str:
    seconds = step.total_seconds()
    return f"{seconds / 60:g} min" if seconds % 60 == 0 else f"{seconds:g} s"


def control_step(settings: Validation, axis: TimeAxis) -> pd.Timedelta:
    """Raises ValueError."""
    if (step := settings.step) is None:
        is_usable = axis.step < USUAL_STEP and not USUAL_STEP % axis.step and axis.hours >= 1
        return USUAL_STEP if is_usable else axis.step
    if max(step, axis.step) % min(step, axis.step) or step > axis.steps * axis.step:
        raise ValueError(
            Message(
                "give a whole part or multiple of the study's step ({step}), within its span.",
                step=_written(axis.step),
            )
        )
    return step


def tick_seconds(settings: Validation, step: pd.Timedelta) -> int:
    """Raises ValueError."""
    tick = settings.real_time.every
    if step % tick and "every" in settings.real_time.model_fields_set:
        raise ValueError(
            Message(
                "this does not divide the control step of {step}. Give a whole part of it.",
                step=_written(step),
            )
        )
    return math.gcd(round(step.total_seconds()), round(tick.total_seconds()))


def stretch_of(period: Period, axis: TimeAxis) -> Stretch:
    """Raises ValueError."""
    start = localize(period.start, axis.zone)
    end = period.span.after(start)
    if start < axis.start or end > axis.end:
        moments = {"start": start, "end": end, "study_start": axis.start, "study_end": axis.end}
        written = {name: f"{moment:%Y-%m-%d %H:%M}" for name, moment in moments.items()}
        raise ValueError(
            Message(
                "it runs from {start} to {end}, and the study from {study_start} to {study_end}. Move or "
                "shorten it.",
                **written,
            )
        )
    if (start - axis.start) % axis.step or end - start < axis.step:
        raise ValueError(
            Message("start it with a step of {step}, and let it last at least one.", step=_written(axis.step))
        )
    return (start - axis.start) // axis.step, (end - start) // axis.step


def usual_stretches(axis: TimeAxis) -> list[Stretch]:
    """The middle week of each quarter, from midnight. A span of four weeks or less is taken whole."""
    week, quarters = WEEK // axis.step, axis.periods("quarter")
    if not week or axis.steps <= 4 * week:
        return [(0, axis.steps)]
    midnights, stretches = np.flatnonzero(axis.period_starts("day")), []
    for quarter in np.unique(quarters):
        first, last = np.flatnonzero(quarters == quarter)[[0, -1]]
        if len(starts := midnights[(midnights >= first) & (midnights + week <= last + 1)]):
            stretches.append((int(starts[len(starts) // 2]), week))
    return stretches
