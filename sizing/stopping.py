"""Lets a search end early with what it has: at its time limit, or at a first Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from inputs.messages import Message

FINISHING = Message("Finishing with the best design so far. Press Ctrl-C again to stop at once.")
_may_absorb = threading.Event()


def absorbs_interrupt() -> bool:
    """Whether a running search handles this Ctrl-C by finishing early. It does so only for the first."""
    absorbs = _may_absorb.is_set()
    _may_absorb.clear()
    return absorbs


class Stop:
    """Call it to learn whether the search should end now."""

    def __init__(self, limit_h: float | None) -> None:
        self._end = None if limit_h is None else time.monotonic() + 3600 * limit_h
        self.is_interrupted = self.has_stopped = False

    def __call__(self) -> bool:
        self.has_stopped = self.is_interrupted or (self._end is not None and time.monotonic() > self._end)
        return self.has_stopped

    @contextmanager
    def on_interrupt(self, say: Callable[[str], None]) -> Iterator[None]:
        """Turns the first Ctrl-C into a request to stop, unless the program has its own signal handler."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_signal(*_: object) -> None:
            if self.is_interrupted:
                raise KeyboardInterrupt
            self.is_interrupted = True
            say(FINISHING)

        signal.signal(signal.SIGINT, on_signal)
        _may_absorb.set()
        try:
            yield
        finally:
            _may_absorb.clear()
            signal.signal(signal.SIGINT, signal.default_int_handler)
