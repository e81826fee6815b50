"""`sizing.require`, as the relaxation can obey it and as an evaluated design misses it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dispatch.postprocess.indicators import EMITTED, USED
from dispatch.subproblem import Quota
from economics.lifetime.problem import Outlay
from inputs.schema.sections.sizing import Limits, Require
from sizing.results import Figures

CO2: Quota = dict.fromkeys(EMITTED, 1.0)
IMPORTS: Quota = {"imported": 1.0}
TRACED = {"self_sufficiency": IMPORTS, "co2": CO2}
"""The quota that a front tightens, by its measure."""
_MEASURES: dict[str, tuple[str, Quota]] = {
    "self_sufficiency": ("self_sufficiency", IMPORTS),
    "unserved": ("unserved_kwh", {"unserved": 1.0}),
    "hydrogen": ("hydrogen_kg", {"hydrogen_made": 1.0}),
    "co2": ("co2_kg", CO2),
}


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


def on_capex(require: Require, capex: Outlay) -> tuple[Outlay, ...]:
    return tuple(capex.times(sign, -sign * value) for sign, value in _sides(require.capex))
