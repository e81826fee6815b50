"""Reads every series of a study and works out its time axis. Recent results are cached."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from inputs import limits
from inputs.axis import TimeAxis
from inputs.errors import Fault, InputError
from inputs.messages import Message, joined
from inputs.schema.sections.series import SeriesSpec
from inputs.schema.sections.time import Time
from inputs.series.align.infer_axis import infer_axis, written_start
from inputs.series.align.resample import aligned
from inputs.series.clocks import Clock
from inputs.series.context import YEAR_IF_NONE, SeriesContext, SeriesError, about_series
from inputs.series.files.loading import find_files, version_of
from inputs.series.series import Series
from inputs.series.source import Source, read_source

_Read = TypeVar("_Read")
_VALUES_KEPT = 4_000_000
"""Over a hundred years in quarters of an hour."""
_READINGS_KEPT = 256


def _key(context: SeriesContext, folder: Path) -> Hashable:
    files = tuple((path.resolve(), version_of(path)) for path in find_files(context.spec.file, folder))
    times = str(context.study_clock), context.start, context.end, context.step
    return files, context.name, repr(context.spec), context.spec.use, context.currency, times


class _ReadCache(Generic[_Read]):
    """A least-recently-used cache, since a risk analysis over weather years builds a study for every draw.

    An entry is valid while the series' keys, the time axis and the files stay the same.
    """

    def __init__(self, length_of: Callable[[_Read], int]) -> None:
        self._length_of = length_of
        self._kept: dict[Hashable, _Read] = {}

    def get(self, context: SeriesContext, folder: Path, read: Callable[[], _Read]) -> _Read:
        try:
            key = _key(context, folder)
        except OSError:
            return read()  # raises the error that says what is wrong with the file
        kept = dict(self._kept)  # a copy, as threads may share this object
        found = kept[key] = kept.pop(key) if key in kept else read()
        while len(kept) > _READINGS_KEPT or sum(map(self._length_of, kept.values())) > _VALUES_KEPT:
            del kept[next(iter(kept))]
        self._kept = kept
        return found


_SERIES = _ReadCache[Series](lambda series: len(series.values))
_SOURCES = _ReadCache[Source](lambda source: len(source.steps.values))


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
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

    For a finer axis or a part of the span, pass the study's own as `study_axis`: it decides where rows
    without stamps start, how another year is mapped, and the factor that meets a `total`.
    """
    whole = study_axis or axis
    times = int(whole.start.timestamp()), int(whole.end.timestamp()), int(whole.step.total_seconds())
    context = SeriesContext(name, spec, Clock.named(whole.zone), currency, *times)

    def read() -> Series:
        return aligned(read_source(context, folder), axis, whole, context)

    with _as_input_error(name):
        return _SERIES.get(context, folder, read) if study_axis is None else read()


def check_file(path: Path) -> str:
    """A sentence on what a known export holds. Raises InputError if it cannot be read."""
    with _as_input_error(path.name):
        source = read_source(
            SeriesContext(path.name, SeriesSpec(file=path.name), Clock.fixed(0), "EUR"), path.parent
        )
    steps, clock = source.steps, source.clock
    span = clock.span_text(steps.first, steps.last)
    holds = Message(
        "It holds {count:,} values from {span} ({clock}).", count=len(steps.values), span=span, clock=clock
    )
    if np.isnan(steps.at(steps.ends[:-1])).any():
        return joined(" ", (holds, Message('It has gaps, so the series may need "fill".')))
    return holds


def _read_sources(
    specs: Mapping[str, SeriesSpec], time: Time, folder: Path, currency: str
) -> tuple[list[Source], list[Fault]]:
    """Reads the files before the axis is known, so that the axis can be inferred from them."""
    start = written_start(time)
    times = (
        None if start is None else int(start.timestamp()),
        None if start is None or time.span is None else int(time.span.after(start).timestamp()),
        None if time.step is None else int(time.step.total_seconds()),
    )
    sources, faults = [], list[Fault]()
    for name, spec in specs.items():
        try:
            with _as_input_error(name):
                context = SeriesContext(name, spec, Clock.named(time.zone), currency, *times)
                sources.append(_SOURCES.get(context, folder, partial(read_source, context, folder)))
        except InputError as error:
            faults += error.faults
    return sources, faults


def read_all(
    specs: Mapping[str, SeriesSpec], time: Time, folder: Path, currency: str
) -> tuple[TimeAxis | None, dict[str, Series], list[Fault]]:
    """The axis (None if it cannot be inferred), the series that could be read, and every fault."""
    if len(specs) > limits.MAX_SERIES:
        return (
            None,
            {},
            [Fault("series", Message("there are over {most:,}. Keep those in use.", most=limits.MAX_SERIES))],
        )
    try:
        is_open = time.start is None or time.span is None or time.step is None
        sources, faults = _read_sources(specs, time, folder, currency) if is_open else ([], [])
        if faults and not sources:
            return None, {}, faults
        axis = infer_axis(time, sources)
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
        warning = about_series(
            first.name, Message("nothing gives the year, so it is {year}. Set time.start.", year=YEAR_IF_NONE)
        )
        series[first.name] = replace(first, warnings=(*first.warnings, warning))
    return axis, series, faults
