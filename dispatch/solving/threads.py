"""Runs a few solves side by side in one process. Only the solvers run in parallel; other code takes turns."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Result = TypeVar("Result")
SHORT_SPAN_STEPS = 1000
"""A span of up to this many steps solves too quickly to be worth a thread, or worth stopping early."""


@dataclass(frozen=True)
class _ThreadGroup:
    lock: threading.Lock = field(default_factory=threading.Lock)
    """Pyomo and our caches are not made for threads, so a thread holds this except in the solver."""
    cancelled: threading.Event = field(default_factory=threading.Event)


_CORES: ContextVar[int] = ContextVar("cores", default=1)
_GROUP: ContextVar[_ThreadGroup | None] = ContextVar("group", default=None)


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    token = _CORES.set(count)
    try:
        yield
    finally:
        _CORES.reset(token)


def is_cancelled() -> bool:
    return (group := _GROUP.get()) is not None and group.cancelled.is_set()


@contextmanager
def others_may_run() -> Iterator[None]:
    """Releases the group's lock during a call of the solver."""
    if (group := _GROUP.get()) is None:
        yield
        return
    group.lock.release()
    try:
        yield
    finally:
        group.lock.acquire()
    if group.cancelled.is_set():
        raise KeyboardInterrupt


@contextmanager
def alone() -> Iterator[None]:
    """Keeps the group's lock even in the solver. Use it inside a `cached_property`.

    Python 3.11 gives each such property one lock for all instances, so releasing ours there can deadlock.
    """
    token = _GROUP.set(None)
    try:
        yield
    finally:
        _GROUP.reset(token)


def side_by_side(calls: Sequence[Callable[[], Result]], steps: int) -> list[Result]:
    """The calls' results in order; raises the first error. `steps` is the length of the span they solve."""
    if (cores := min(_CORES.get(), len(calls))) < 2 or steps <= SHORT_SPAN_STEPS:
        return [call() for call in calls]
    group = _ThreadGroup()

    def run(call: Callable[[], Result]) -> Result:
        _GROUP.set(group)
        with group.lock:
            return call()

    with ThreadPoolExecutor(cores) as pool:
        try:
            return list(pool.map(run, calls))
        finally:
            group.cancelled.set()
