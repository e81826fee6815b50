"""The feasible region of a search: the allowed sizes, and the limits of `sizing.require`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.postprocess.indicators import EMITTED, USED
from dispatch.subproblem import Quota
from economics.lifetime.problem import SizeFunction, size_scales
from inputs.axis import Floats
from inputs.schema.sections.sizing import Limits, Require
from sizing.results import Figures
from sizing.space import Axis

CO2: Quota = dict.fromkeys(EMITTED, 1.0)
IMPORTS: Quota = {"imported": 1.0}
TRACED = {"self_sufficiency": IMPORTS, "co2": CO2}
"""By the measure of a Pareto front, the quota whose limit is lowered to trace it."""
_MEASURES: dict[str, tuple[str, Quota]] = {
    "self_sufficiency": ("self_sufficiency", IMPORTS),
    "unserved": ("unserved_kwh", {"unserved": 1.0}),
    "hydrogen": ("hydrogen_kg", {"hydrogen_made": 1.0}),
    "co2": ("co2_kg", CO2),
}


@dataclass(frozen=True)
class Region:
    """A box of allowed sizes, with `constraints` that must each be at most zero."""

    axes: Sequence[Axis]
    low: Floats
    high: Floats
    limits: Floats
    """The yearly limit on each quota of the operation; infinite for none."""
    constraints: tuple[SizeFunction, ...] = ()

    @property
    def unlimited(self) -> "Region":
        """The same region without the limits on the operation."""
        return replace(self, limits=np.full(len(self.limits), np.inf))

    def around(self, sizes: Floats, radius: Floats) -> "Region":
        return replace(
            self, low=np.maximum(self.low, sizes - radius), high=np.minimum(self.high, sizes + radius)
        )

    def with_constraints(self, *constraints: SizeFunction) -> "Region":
        return replace(self, constraints=(*self.constraints, *constraints))

    def holds(self, sizes: Floats) -> bool:
        slack = 1e-9 * (np.abs(sizes) + 1)
        is_inside = (self.low - slack <= sizes).all() and (sizes <= self.high + slack).all()
        return bool(is_inside) and all(
            constraint.at(sizes) <= 1e-8 * abs(constraint.constant) for constraint in self.constraints
        )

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
        """Designs, one a row, in which size `number` runs from its value to one end of its range."""
        size, end = float(sizes[number]), float((self.high if upward else self.low)[number])
        if (options := self.options(number)) is None:
            values = size + (end - size) * np.linspace(0, 1, 2001 if end != size else 1) ** 2
        else:
            values = options[options >= size] if upward else options[options <= size][::-1]
        designs = np.tile(sizes, (len(values), 1))
        designs[:, number] = values
        return designs

    def scale(self, sizes: Floats) -> Floats:
        """What a change in each size is measured against: the size, but at least a tenth of its range."""
        return size_scales(sizes, np.array([(axis.high or 0.0) - (axis.low or 0.0) for axis in self.axes]))


@dataclass(frozen=True)
class Requirement:
    """One limit on the operation: `sign * (figure - value) <= 0`.

    The relaxation has it as `quota <= limit`.
    """

    measure: str
    figure: str
    sign: int
    value: float
    quota: Quota
    limit: float
    """The right-hand side of the quota's constraint."""

    def excess(self, figures: Figures) -> float:
        found: float | None = getattr(figures, self.figure)
        return math.nan if found is None else self.sign * (found - self.value)


def _sides(limits: Limits | None) -> Iterator[tuple[int, float]]:
    """No measure is ever below zero, so a floor of zero is no limit."""
    if limits is not None and limits.min:
        yield -1, limits.min
    if limits is not None and limits.max is not None:
        yield 1, limits.max


def on_operation(require: Require) -> Iterator[Requirement]:
    for measure, (figure, roles) in _MEASURES.items():
        for sign, value in _sides(getattr(require, measure)):
            if roles is IMPORTS:
                quota: Quota = {"imported": -sign, **dict.fromkeys(USED, sign * (1 - value))}
                yield Requirement(measure, figure, sign, value, quota, 0.0)
            else:
                yield Requirement(measure, figure, sign, value, dict.fromkeys(roles, sign), sign * value)


def on_capex(require: Require, capex: SizeFunction) -> tuple[SizeFunction, ...]:
    return tuple(capex.times(sign, -sign * value) for sign, value in _sides(require.capex))
