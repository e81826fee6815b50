"""Turns whatever stops a command into a message and an exit status."""

import os
import sys
import traceback
from enum import IntEnum
from pathlib import Path

from hysize.shadowing import is_own_file
from inputs.errors import FetchError, InputError

INTERRUPTED = "Interrupted. Earlier results are intact; run again to resume."


class Status(IntEnum):
    """The exit status of a command that did not finish."""

    OTHER = 1
    BAD_INPUT = 2
    CANNOT_OPERATE = 3


def _unexpected(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    last = [frame for frame in frames if is_own_file(Path(frame.filename))][-1]
    return (
        f"hysize met a fault of its own: {type(error).__name__}: {error} "
        f"({Path(last.filename).name}:{last.lineno}).\n"
        "Please report it with the study. HYSIZE_DEBUG=1 shows the details."
    )


def _explain(error: BaseException) -> tuple[Status, str]:
    match error:
        case KeyboardInterrupt():
            return Status.OTHER, INTERRUPTED
        case InputError():
            return Status.BAD_INPUT, str(error)
        case MemoryError():
            return Status.OTHER, "Out of memory. Try fewer --jobs, a longer time.step or a shorter time.span."
        case OSError(strerror=str(cause), filename=file):
            return Status.OTHER, f"{file}: {cause}." if file else f"{cause}."
        case OSError() | FetchError():
            return Status.OTHER, str(error)
        case ImportError():
            return Status.OTHER, f"hysize's installation is incomplete ({error}). Install it again."
    # Imported late, because they load pandas.
    from dispatch.result import CannotOperateError, SolveError
    from reports.folder.store import ReportError
    from sizing.workers import WorkerError

    if isinstance(error, CannotOperateError):
        return Status.CANNOT_OPERATE, str(error)
    known = isinstance(error, SolveError | WorkerError | ReportError)
    return Status.OTHER, str(error) if known else _unexpected(error)


def report_failure(error: BaseException) -> Status:
    """Says on standard error what went wrong, and returns the exit status."""
    if os.environ.get("HYSIZE_DEBUG"):
        traceback.print_exception(error)
    status, message = _explain(error)
    print(message, file=sys.stderr)
    return status
