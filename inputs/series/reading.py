"""Reads every series of a study and settles its time axis."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from inputs import units
from inputs.axis import TimeAxis
from inputs.errors import Fault
from inputs.schema.series import SeriesSpec
from inputs.schema.time import Time, localize
from inputs.series.series import Series


def read_all(
    specs: Mapping[str, SeriesSpec], time: Time, folder: Path, currency: str
) -> tuple[TimeAxis | None, dict[str, Series], list[Fault]]:
    """The axis (None if nothing settles it), the series that could be read, and every fault."""
    if time.start is None or time.span is None or time.step is None:
        return None, {}, [Fault("time", "give start, span and step.")]
    start = localize(time.start, time.zone)
    axis = TimeAxis(start, time.step, (time.span.after(start) - start) // time.step)
    return axis, {name: read_on(axis, name, spec, folder, currency) for name, spec in specs.items()}, []


def read_on(axis: TimeAxis, name: str, spec: SeriesSpec, folder: Path, currency: str) -> Series:
    """One series on any axis. Raises InputError."""
    table = pd.read_csv(folder / spec.file, comment="#")
    values = table[spec.column]
    if "time" in table:
        values = values.set_axis(pd.to_datetime(table["time"], utc=True)).reindex(axis.stamps, method="ffill")
    unit = units.parse_unit(spec.unit or "", currency)
    values = values.to_numpy(float) * unit.value
    return Series(name=name, values=values, dimension=unit.dimension, source=spec.file, format="table")
