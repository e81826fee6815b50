"""Warns when averaging a meter's data hides the peaks that a grid charges for."""

from collections.abc import Iterator, Mapping

from inputs import units
from inputs.axis import TimeAxis
from inputs.schema.network import Grid
from inputs.schema.study import StudySpec
from inputs.series.series import Series

_BILLED_STEP_H = 0.25
"""Peak power is commonly billed as the mean of a quarter of an hour."""


def _is_finer(series: Series, axis: TimeAxis, currency: str) -> bool:
    steps = filter(None, series.file_step.split(" and "))
    return any(units.parse_quantity(step, currency).value < axis.step_h for step in steps)


def hidden_peaks(spec: StudySpec, series: Mapping[str, Series], axis: TimeAxis) -> Iterator[str]:
    charged = [name for name, part in spec.components.items() if isinstance(part, Grid) and part.peak]
    if not charged or axis.step_h <= _BILLED_STEP_H:
        return
    for name, read in series.items():
        if spec.series[name].use == "load" and _is_finer(read, axis, spec.currency):
            yield (
                f'Series "{name}": averaging lowers its peaks, so {charged[0]}.peak costs less than on the '
                "bill. Set time.step to 15 min for the final figures."
            )
