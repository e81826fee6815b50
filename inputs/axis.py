"""The one time axis that every series and result shares."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from inputs.messages import Message
from inputs.units import HOURS_A_YEAR

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Period = Literal["step", "hour", "day", "month", "quarter", "year"]


@dataclass(frozen=True)
class TimeAxis:
    """Equal steps from `start`, which carries the study's zone."""

    start: pd.Timestamp
    step: pd.Timedelta
    steps: int

    @property
    def step_h(self) -> float:
        return self.step.total_seconds() / 3600

    @property
    def hours(self) -> float:
        return self.steps * self.step_h

    @property
    def end(self) -> pd.Timestamp:
        return self.start + self.steps * self.step

    @property
    def zone(self) -> str:
        return str(self.start.tz)

    @cached_property
    def stamps(self) -> pd.DatetimeIndex:
        """The start of each step, on the local clock."""
        utc = pd.date_range(self.start.tz_convert("UTC"), periods=self.steps, freq=self.step, name="time")
        return utc.tz_convert(self.start.tz)

    @property
    def year_factor(self) -> float:
        """The factor that scales a sum over the span to 8,760 hours; 1 if the span is one calendar year."""
        whole_year = self.start.tz_localize(None) + pd.DateOffset(years=1) == self.end.tz_localize(None)
        return 1.0 if whole_year else HOURS_A_YEAR / self.hours

    def window(self, first: int, steps: int) -> "TimeAxis":
        """`steps` steps from step number `first`; it may reach beyond this axis."""
        return replace(self, start=self.start + first * self.step, steps=steps)

    def periods(self, period: Period) -> Ints:
        """A label for each step, equal for steps in the same calendar period and never falling."""
        if period == "step":
            return np.arange(self.steps)
        if period == "hour":
            past_the_hour_s = self.start.minute * 60 + self.start.second
            return (past_the_hour_s + np.arange(self.steps) * int(self.step.total_seconds())) // 3600
        clock = self.stamps.tz_localize(None).to_numpy()
        if period == "day":
            return clock.astype("datetime64[D]").astype(np.int64)
        months = clock.astype("datetime64[M]").astype(np.int64)
        return months // {"month": 1, "quarter": 3, "year": 12}[period]

    def period_starts(self, period: Period) -> Flags:
        """True in each step that opens a calendar period; the first step may be in the middle of one."""
        return np.diff(self.window(-1, self.steps + 1).periods(period)).astype(bool)

    def period_ends(self, period: Period) -> Flags:
        """True in the last step of each calendar period, and in the last step of the axis."""
        return np.append(np.diff(self.periods(period)) != 0, True)

    def when(self, step: int) -> str:
        """A step's start as messages give it."""
        moment = self.start + step * self.step
        return Message("on {day} at {time}", day=f"{moment:%Y-%m-%d}", time=f"{moment:%H:%M}")
