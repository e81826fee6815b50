"""Signals at the steps of a controller, which need not be the study's."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inputs.axis import Floats, TimeAxis
from inputs.site import Site


def seconds(step: pd.Timedelta) -> int:
    return round(step.total_seconds())


def steps_in(hours: float, axis: TimeAxis) -> int:
    """Enough whole steps to cover some hours, and at least one."""
    return max(1, math.ceil(hours / axis.step_h - 1e-9))


@dataclass(frozen=True)
class StepSeries:
    """A time series in equal steps from the start of the study. It wraps round at both ends."""

    values: Floats
    step_s: int

    def on(self, start_s: int, step_s: int, steps: int) -> Floats:
        """Resamples it: the mean in each of `steps` steps of `step_s` seconds, from `start_s` on."""
        fine_s = math.gcd(self.step_s, step_s, start_s)
        moments_s = start_s + fine_s * np.arange(steps * step_s // fine_s)
        held: Floats = self.values.take(moments_s // self.step_s, mode="wrap")
        return held if fine_s == step_s else held.reshape(steps, -1).mean(axis=1)


def at_step(site: Site, step: pd.Timedelta) -> Site:
    """The site with its signals held or averaged to another step. An incomplete last step is left out."""
    own_s, new_s = seconds(site.axis.step), seconds(step)
    if own_s == new_s:
        return site
    axis = TimeAxis(site.axis.start, step, site.axis.steps * own_s // new_s)
    signals = {
        path: StepSeries(values, own_s).on(0, new_s, axis.steps) for path, values in site.signals.items()
    }
    components = {name: spec.in_steps_of(new_s, own_s) for name, spec in site.components.items()}
    return replace(site, components=components).on(axis, signals)
