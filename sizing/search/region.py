"""The feasible region of a search: the allowed sizes, and the limits of `sizing.require`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from economics.lifetime.problem import Outlay, yardstick
from inputs.axis import Floats
from sizing.space import Axis


@dataclass(frozen=True)
class Region:
    """A box of allowed sizes, with `constraints` that must each be at most zero."""

    axes: Sequence[Axis]
    low: Floats
    high: Floats
    limits: Floats
    """The yearly limit on each quota of the operation; infinite for none."""
    rules: tuple[Outlay, ...] = ()

    @property
    def unlimited(self) -> "Region":
        """The same region without the limits on the operation."""
        return replace(self, limits=np.full(len(self.limits), np.inf))

    def around(self, sizes: Floats, radius: Floats) -> "Region":
        return replace(
            self, low=np.maximum(self.low, sizes - radius), high=np.minimum(self.high, sizes + radius)
        )

    def also(self, *rules: Outlay) -> "Region":
        return replace(self, rules=(*self.rules, *rules))

    def holds(self, sizes: Floats) -> bool:
        slack = 1e-9 * (np.abs(sizes) + 1)
        is_inside = (self.low - slack <= sizes).all() and (sizes <= self.high + slack).all()
        return bool(is_inside) and all(rule.at(sizes) <= 1e-8 * abs(rule.constant) for rule in self.rules)

    def options(self, number: int) -> Floats | None:
        """The values that one size may take; None if it is continuous."""
        if (values := self.axes[number].values) is None:
            return None
        options: Floats = np.array(values)
        slack: float = 1e-9 * abs(values[-1])
        low, high = float(self.low[number]), float(self.high[number])
        return options[(options >= low - slack) & (options <= high + slack)]

    def nearest(self, sizes: Floats) -> Floats:
        """The nearest allowed values in the box, ignoring the constraints."""
        nearest = np.clip(sizes, self.low, self.high)
        for number, size in enumerate(nearest):
            if (options := self.options(number)) is not None:
                nearest[number] = options[np.abs(options - size).argmin()]
        return nearest

    def line(self, sizes: Floats, number: int, upward: bool) -> Floats:
        """Designs, a row each, from these sizes to one end of one size's range."""
        size, end = float(sizes[number]), float((self.high if upward else self.low)[number])
        if (options := self.options(number)) is None:
            values = size + (end - size) * np.linspace(0, 1, 2001 if end != size else 1) ** 2
        else:
            values = options[options >= size] if upward else options[options <= size][::-1]
        designs = np.tile(sizes, (len(values), 1))
        designs[:, number] = values
        return designs

    def yardstick(self, sizes: Floats) -> Floats:
        """What a change in each size is measured against: the size, but at least a tenth of its range."""
        return yardstick(sizes, np.array([(axis.high or 0.0) - (axis.low or 0.0) for axis in self.axes]))
