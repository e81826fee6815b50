"""The arguments that the public functions share."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, TypedDict

PathOrText = str | PathLike[str]
StudySource = PathOrText | Mapping[str, Any]
"""A study file, or a study's keys and values with its files relative to the working folder."""
DEFAULT_START = "2025-01-01"
"""When the profiles of a converted microgrid start."""


class Options(TypedDict, total=False):
    """The keyword arguments of every function that takes a study."""

    changes: Mapping[str, Any]
    """Values by path, written as in the study, such as `{"pv.size": "2 MW"}`; like `--set`."""
    scenario: str | None
    """One of the study's scenarios. It applies before `changes`."""
    out: PathOrText | None
    """The results folder. Left out, nothing is written."""
    reports: bool
    """Whether `out` also gets report.xlsx and report.html; by default all but `check` and `dispatch` do."""
    language: str
    """Of the reports, the progress and the printed summary: "en" (the default) or "it"."""
    dispatch_sheet: bool
    """Whether the workbook also holds the dispatch step by step; by default not."""
    jobs: int | None
    """How many processes may solve at once; by default one a core."""
    scheduler: str | None
    """The address of a Dask scheduler whose workers solve the cases."""
    progress: bool
    """Whether to show progress on standard error; by default not."""
