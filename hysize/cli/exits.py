"""Turns whatever stops a command, an error or a signal, into a message and an exit status."""

import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from hysize.plain import message_of
from inputs.errors import FetchError, InputError
from inputs.messages import Message
from reports.locale import PACKAGES, Translator
from sizing.stopping import absorbs_interrupt

_INTERRUPTED = Message("Interrupted. Earlier results are intact; run again to resume.")
_GRACE_S = 3.0
_STOPS = (signal.SIGINT, signal.SIGTERM)
_SHOW_CURSOR = "\x1b[?25h"


class Status(IntEnum):
    """The exit status of a command that did not finish."""

    OTHER = 1
    BAD_INPUT = 2
    CANNOT_OPERATE = 3


@dataclass
class Terminal:
    """The terminal's language. It is English until a command has read its `--language`."""

    tr: Translator = field(default_factory=Translator)


def _unexpected(error: BaseException) -> str:
    ours = [Path(__file__).resolve().parents[2] / package for package in PACKAGES]
    frames = reversed(traceback.extract_tb(error.__traceback__))
    last = next(frame for frame in frames if any(map(Path(frame.filename).resolve().is_relative_to, ours)))
    return Message(
        "hysize met a fault of its own: {kind}: {error} ({file}:{line}).\n"
        "Please report it with the study. HYSIZE_DEBUG=1 shows the details.",
        kind=type(error).__name__,
        error=error,
        file=Path(last.filename).name,
        line=last.lineno,
    )


def _explain(error: BaseException) -> tuple[Status, str]:
    match error:
        case KeyboardInterrupt():
            return Status.OTHER, _INTERRUPTED
        case InputError():
            return Status.BAD_INPUT, message_of(error)
        case MemoryError():
            return Status.OTHER, Message(
                "Out of memory. Try fewer --jobs, a longer time.step or a shorter time.span."
            )
        case OSError(strerror=str(cause), filename=file):
            return Status.OTHER, f"{file}: {cause}." if file else f"{cause}."
        case OSError() | FetchError():
            return Status.OTHER, message_of(error)
        case ImportError():
            return Status.OTHER, Message(
                "hysize's installation is incomplete ({error}). Install it again.", error=error
            )
    # Imported late, because they load pandas.
    from dispatch.result import CannotOperateError, SolveError
    from reports.folder.store import ReportError
    from sizing.workers import WorkerError

    if isinstance(error, CannotOperateError):
        return Status.CANNOT_OPERATE, message_of(error)
    known = isinstance(error, SolveError | WorkerError | ReportError)
    return Status.OTHER, message_of(error) if known else _unexpected(error)


def report_failure(error: BaseException, tr: Translator) -> Status:
    """Says on standard error what went wrong, and returns the exit status."""
    if os.environ.get("HYSIZE_DEBUG"):
        traceback.print_exception(error)
    status, message = _explain(error)
    with suppress(ImportError):  # An incomplete installation may lack Babel too.
        message = tr.message(message)
    print(message, file=sys.stderr)
    return status


def _watch(signals: socket.socket, finished: threading.Event, terminal: Terminal) -> None:
    """Ends the process if a signal has not stopped the command after a few seconds.

    Python acts on a signal only between its own instructions, and one solver call can last minutes. Ending
    the process there is safe: the results folder stays whole, and the workers end with their parent.
    """
    with signals:
        while number := signals.recv(1):
            if number[0] == signal.SIGINT and absorbs_interrupt():
                continue
            if number[0] in _STOPS and not finished.wait(_GRACE_S):
                said = f"{_SHOW_CURSOR}\n" * sys.stderr.isatty() + terminal.tr.message(_INTERRUPTED)
                print(said, file=sys.stderr, flush=True)
                os._exit(Status.OTHER)


@contextmanager
def stopping_promptly(terminal: Terminal) -> Iterator[None]:
    """Inside, Ctrl-C or SIGTERM raises KeyboardInterrupt; if that is not heeded in time, the process ends."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    finished = threading.Event()
    threading.Thread(target=_watch, args=[receiver, finished, terminal], daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.set_wakeup_fd(sender.fileno())
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(-1)
        sender.close()
