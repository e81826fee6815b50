"""Remembers what was read, since a risk analysis over weather years builds a study for every draw."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Generic, TypeVar

from inputs.series.files import find_files, version_of
from inputs.series.job import SeriesContext

_Read = TypeVar("_Read")
_VALUES_KEPT = 4_000_000
"""Over a hundred years in quarters of an hour."""
_READINGS_KEPT = 256


def _key(job: SeriesContext, folder: Path) -> Hashable:
    files = tuple((path.resolve(), version_of(path)) for path in find_files(job.spec.file, folder))
    times = str(job.study_clock), job.start, job.end, job.step
    return files, job.name, repr(job.spec), job.spec.use, job.currency, times


class Recent(Generic[_Read]):
    """The latest readings, each valid while its keys, its time axis and its files stay the same."""

    def __init__(self, length_of: Callable[[_Read], int]) -> None:
        self._length_of = length_of
        self._kept: dict[Hashable, _Read] = {}

    def get(self, job: SeriesContext, folder: Path, read: Callable[[], _Read]) -> _Read:
        try:
            key = _key(job, folder)
        except OSError:
            return read()  # which says what is wrong with the file
        kept = dict(self._kept)  # a copy, as threads may share this object
        found = kept[key] = kept.pop(key) if key in kept else read()
        while len(kept) > _READINGS_KEPT or sum(map(self._length_of, kept.values())) > _VALUES_KEPT:
            del kept[next(iter(kept))]
        self._kept = kept
        return found
