"""Lets a long case say how far it has come, to whoever runs it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

EVERY_S = 0.5
_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def tell(share: float) -> None:
    """Reports the share of the running case that is done. It is cheap enough to call in every step."""
    if (listener := _listener.get()) is not None:
        listener(share)


@contextmanager
def heard_by(listener: Callable[[float], None]) -> Iterator[None]:
    """Passes the `report_share` calls made inside it to `listener`, at most once in `EVERY_S`."""
    due = time.monotonic() + EVERY_S

    def now_and_then(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + EVERY_S
            listener(share)

    token = _listener.set(now_and_then)
    try:
        yield
    finally:
        _listener.reset(token)
