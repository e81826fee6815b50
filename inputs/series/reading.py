"""Reads every series of a study and settles its time axis."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from inputs import limits
from inputs.axis import TimeAxis
from inputs.errors import Fault, InputError
from inputs.schema.sections.series import SeriesSpec
from inputs.schema.sections.time import Time
from inputs.series.aligning import aligned
from inputs.series.clocks import Clock
from inputs.series.job import YEAR_IF_NONE, SeriesContext, SeriesError
from inputs.series.recent import Recent
from inputs.series.series import Series
from inputs.series.settling import settle_axis, written_start
from inputs.series.source import Source, read_source

_SERIES = Recent[Series](lambda series: len(series.values))
_SURVEYED = Recent[Source](lambda source: len(source.steps.values))


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except SeriesError as error:
        raise InputError(Fault(f"series.{name}.{error.key}".rstrip("."), str(error))) from None


def read_on(
    axis: TimeAxis,
    name: str,
    spec: SeriesSpec,
    folder: Path,
    currency: str,
    study_axis: TimeAxis | None = None,
) -> Series:
    """One series on any axis. Raises InputError.

    For a finer axis or a part of the span, pass the study's own as `study_axis`: it places rows
    without stamps, and settles a move from another year and the scale of a `total`.
    """
    whole = study_axis or axis
    times = int(whole.start.timestamp()), int(whole.end.timestamp()), int(whole.step.total_seconds())
    job = SeriesContext(name, spec, Clock.named(whole.zone), currency, *times)

    def read() -> Series:
        return aligned(read_source(job, folder), axis, whole, job)

    with _blaming(name):
        return _SERIES.get(job, folder, read) if study_axis is None else read()


def check_file(path: Path) -> str:
    """A sentence on what a known export holds. Raises InputError if it cannot be read."""
    with _blaming(path.name):
        source = read_source(
            SeriesContext(path.name, SeriesSpec(file=path.name), Clock.fixed(0), "EUR"), path.parent
        )
    steps, clock = source.steps, source.clock
    gaps = ' It has gaps, so the series may need "fill".' if np.isnan(steps.at(steps.ends[:-1])).any() else ""
    span = f"{clock.text(steps.first)} to {clock.text(steps.last)} ({clock})"
    return f"It holds {len(steps.values):,} values from {span}.{gaps}"


def _survey(
    specs: Mapping[str, SeriesSpec], time: Time, folder: Path, currency: str
) -> tuple[list[Source], list[Fault]]:
    """The series as far as they can be read before the axis is known."""
    start = written_start(time)
    times = (
        None if start is None else int(start.timestamp()),
        None if start is None or time.span is None else int(time.span.after(start).timestamp()),
        None if time.step is None else int(time.step.total_seconds()),
    )
    sources, faults = [], list[Fault]()
    for name, spec in specs.items():
        try:
            with _blaming(name):
                job = SeriesContext(name, spec, Clock.named(time.zone), currency, *times)
                sources.append(_SURVEYED.get(job, folder, partial(read_source, job, folder)))
        except InputError as error:
            faults += error.faults
    return sources, faults


def read_all(
    specs: Mapping[str, SeriesSpec], time: Time, folder: Path, currency: str
) -> tuple[TimeAxis | None, dict[str, Series], list[Fault]]:
    """The axis (None if nothing settles it), the series that could be read, and every fault."""
    if len(specs) > limits.MAX_SERIES:
        return None, {}, [Fault("series", f"there are over {limits.MAX_SERIES:,}. Keep those in use.")]
    try:
        is_open = time.start is None or time.span is None or time.step is None
        sources, faults = _survey(specs, time, folder, currency) if is_open else ([], [])
        if faults and not sources:
            return None, {}, faults
        axis = settle_axis(time, sources)
    except InputError as error:
        return None, {}, list(error.faults)
    series, faults = {}, []
    for name, spec in specs.items():
        try:
            series[name] = read_on(axis, name, spec, folder, currency)
        except InputError as error:
            faults += error.faults
    if time.start is None and series and all(source.typical for source in sources):
        first = next(iter(series.values()))
        doubt = f'Series "{first.name}": nothing gives the year, so it is {YEAR_IF_NONE}. Set time.start.'
        series[first.name] = replace(first, warnings=(*first.warnings, doubt))
    return axis, series, faults
