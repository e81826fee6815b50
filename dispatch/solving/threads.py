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
"""Up to here, a solve is too quick to be worth a thread, or worth cutting short."""


@dataclass(frozen=True)
class _Team:
    turn: threading.Lock = field(default_factory=threading.Lock)
    """Pyomo and our caches are not made for threads, so a thread holds this outside the solver."""
    cancelled: threading.Event = field(default_factory=threading.Event)


_CORES: ContextVar[int] = ContextVar("cores", default=1)
_TEAM: ContextVar[_Team | None] = ContextVar("team", default=None)


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    token = _CORES.set(count)
    try:
        yield
    finally:
        _CORES.reset(token)


def is_cancelled() -> bool:
    return (team := _TEAM.get()) is not None and team.cancelled.is_set()


@contextmanager
def others_may_run() -> Iterator[None]:
    """Around a call of the solver."""
    if (team := _TEAM.get()) is None:
        yield
        return
    team.turn.release()
    try:
        yield
    finally:
        team.turn.acquire()
    if team.cancelled.is_set():
        raise KeyboardInterrupt


@contextmanager
def alone() -> Iterator[None]:
    """Keeps the turn. Python 3.11 locks a `cached_property`, so giving way inside one would deadlock."""
    token = _TEAM.set(None)
    try:
        yield
    finally:
        _TEAM.reset(token)


def side_by_side(calls: Sequence[Callable[[], Result]], steps: int) -> list[Result]:
    """Their results in their order, or the first one's error. `steps` is the length of what they solve."""
    if (cores := min(_CORES.get(), len(calls))) < 2 or steps <= SHORT_SPAN_STEPS:
        return [call() for call in calls]
    team = _Team()

    def run(call: Callable[[], Result]) -> Result:
        _TEAM.set(team)
        with team.turn:
            return call()

    with ThreadPoolExecutor(cores) as pool:
        try:
            return list(pool.map(run, calls))
        finally:
            team.cancelled.set()
