"""Inverter clipping of PV output. As modules age, the clipped surplus shrinks before the output does."""

from dataclasses import dataclass, replace

import numpy as np

from inputs.axis import Floats, Ints


@dataclass(frozen=True)
class Clipping:
    """One entry for each interval of the weather file in which the inverter clips the output of new modules.

    `step` is the study's step that holds the interval. `passed` and `cut` are what the inverter passes and
    cuts off there, as contributions to that step's mean output per unit of size.
    """

    step: Ints
    passed: Floats
    cut: Floats

    def times(self, factor: float) -> "Clipping":
        return replace(self, passed=self.passed * factor, cut=self.cut * factor)

    def at_cap(self, health: float, steps: int) -> Floats:
        """The output of the intervals that are still clipped at this health."""
        is_clipped = self.cut * health > self.passed * (1 - health)
        return np.bincount(self.step, self.passed * is_clipped, steps).astype(float)

    def regained(self, health: float, steps: int) -> Floats:
        """What to add to the clipped profile, so that health x profile is min(health x unclipped, cap)."""
        room = self.passed * (1 - health) / health if health else np.inf
        return np.bincount(self.step, np.minimum(self.cut, room), steps).astype(float)
