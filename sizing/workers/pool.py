"""Hands cases to a pool of workers, and gives a case a second try if its worker dies or hangs."""

import pickle
import time
import traceback
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from sizing.workers.progress import roughly

_POLL_S = 0.2
_LEAST_PATIENCE_S = 60.0
_PATIENCE_FACTOR = 20.0
"""A first try that takes this many times the slowest finished case is taken to hang."""


class WorkerError(Exception):
    """The workers could not finish. The cases that they did finish are stored."""


class Pool(Protocol):
    """Named workers, each of which runs one case at a time. Jobs, cases and replies are pickled."""

    def begin(self, job: bytes) -> None:
        """Makes this task, with its shared inputs, the one that every worker runs."""

    def members(self) -> Collection[str]:
        """The workers that are alive."""

    def send(self, worker: str, case: bytes) -> None: ...

    def receive(self, timeout_s: float) -> tuple[str, bytes] | None:
        """The next worker to finish, and its reply."""

    def drop(self, worker: str) -> None:
        """Gives up on a worker and on its case."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Reply:
    """What became of a case: a result, an exception, or the way in which it was lost twice."""

    seconds: float
    result: Any = None
    error: Exception | None = None
    loss: str = ""


def answer(load_job: Callable[[], tuple[Any, Any]], case: bytes) -> bytes:
    """A worker's side of one case."""
    try:
        task, shared = load_job()
        started = time.monotonic()
        result = task(shared, pickle.loads(case))
        return pickle.dumps(Reply(time.monotonic() - started, result))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return pickle.dumps(Reply(0.0, error=_portable(error)))


def _portable(error: Exception) -> Exception:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return WorkerError(f"{type(error).__name__}: {error}")
    return error


class Supervisor:
    """Runs some cases of one job on a pool."""

    def __init__(
        self, pool: Pool, cases: Sequence[object], limit_s: float, say: Callable[[str], None]
    ) -> None:
        self._pool, self._cases, self._limit_s, self._say = pool, cases, limit_s, say
        self._waiting: deque[int] = deque()
        self._running: dict[str, tuple[int, float]] = {}
        self._retried: set[int] = set()
        self._slowest_s: float | None = None

    def replies(self, numbers: Iterable[int]) -> Iterator[tuple[int, Reply]]:
        """The number and the reply of each case, as they finish."""
        self._waiting.extend(numbers)
        while self._waiting or self._running:
            members = self._pool.members()
            self._hand_out(members)
            finished = self._pool.receive(_POLL_S)
            if finished is not None and finished[0] in self._running:
                number, _ = self._running.pop(finished[0])
                reply = pickle.loads(finished[1])
                self._slowest_s = max(self._slowest_s or 0.0, reply.seconds)
                self._hand_out(members)
                yield number, reply
            yield from self._losses(members)

    def _hand_out(self, members: Collection[str]) -> None:
        for worker in members:
            if self._waiting and worker not in self._running:
                number = self._waiting.popleft()
                self._running[worker] = number, time.monotonic()
                self._pool.send(worker, pickle.dumps(self._cases[number]))

    def _patience_s(self, number: int) -> float:
        """A second try gets the full limit, so that a case that is merely slow still finishes."""
        if number in self._retried or self._slowest_s is None:
            return self._limit_s
        return min(self._limit_s, max(_LEAST_PATIENCE_S, _PATIENCE_FACTOR * self._slowest_s))

    def _losses(self, members: Collection[str]) -> Iterator[tuple[int, Reply]]:
        for worker, (number, started) in list(self._running.items()):
            spent_s = time.monotonic() - started
            if worker in members and spent_s <= self._patience_s(number):
                continue
            fate = f"gave no answer in {roughly(spent_s)}" if worker in members else "died"
            del self._running[worker]
            self._pool.drop(worker)
            if number in self._retried:
                yield number, Reply(spent_s, loss=f"It was tried twice, and the second worker {fate}.")
            else:
                self._say(f"A worker {fate}; its case is tried again.")
                self._retried.add(number)
                self._waiting.appendleft(number)
