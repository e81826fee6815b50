"""The months and quarters of a study's span."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from inputs.axis import Floats, Ints
from reports.content.context import Context
from reports.content.names import month_name


@dataclass(frozen=True)
class Periods:
    names: tuple[str, ...]
    firsts: Ints
    """The first step of each."""

    def sums(self, values: Floats) -> list[float]:
        return [float(total) for total in np.add.reduceat(values, self.firsts)]


def periods_of(context: Context, period: Literal["day", "month", "quarter"]) -> Periods:
    axis, tr = context.results.axis, context.tr
    firsts = np.unique(axis.periods(period), return_index=True)[1]
    starts = [axis.stamps[int(first)] for first in firsts]

    def name(start: pd.Timestamp) -> str:
        year = f" {start.year}" if starts[0].year != starts[-1].year else ""
        if period == "quarter":
            return tr("Q{number}", number=start.quarter) + year
        month = month_name(tr, start.month)
        return f"{start.day} {month}" if period == "day" else month + year

    return Periods(tuple(map(name, starts)), firsts)


def date_text(context: Context, moment: pd.Timestamp) -> str:
    clock = f" {moment:%H:%M}" if moment != moment.normalize() else ""
    return f"{moment.day} {month_name(context.tr, moment.month)} {moment.year}{clock}"


def span_text(context: Context) -> str:
    axis, tr = context.results.axis, context.tr
    length, unit = (axis.step_h, "h") if axis.step_h >= 1 else (axis.step_h * 60, "min")
    step = f"{tr.formatted(length, 'g')} {unit}"
    start = date_text(context, axis.start)
    fields = {"steps": tr.number(axis.steps), "step": step, "start": start, "zone": axis.zone}
    return tr("{steps} steps of {step} from {start} ({zone})", **fields)
