"""Hands cases to a pool of workers, and gives a case a second try if its worker dies or hangs."""

import pickle
import time
import traceback
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from sizing.workers.progress import roughly

_POLL_S = 0.2
_LEAST_PATIENCE_S = 60.0
_PATIENCE_FACTOR = 20.0
"""A first try that takes this many times the slowest finished case may be hanging."""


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

    def headway(self, worker: str) -> float:
        """The share of its case that a worker has last told of; zero if it has told nothing."""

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


@dataclass(frozen=True)
class _Try:
    number: int
    started: float
    is_second: bool
    share: float = 0.0
    """Each time that it grows, `started` is set anew: a case that moves on does not hang."""

    @property
    def spent_s(self) -> float:
        return time.monotonic() - self.started


class Supervisor:
    """Runs some cases of one job on a pool.

    A slow case cannot be told from a hung one. So an idle worker first runs it too, and the first answer
    counts; only after `slow_s` is the first worker given up. A second try may last until `limit_s`.
    """

    def __init__(
        self,
        pool: Pool,
        cases: Sequence[object],
        slow_s: float,
        limit_s: float,
        say: Callable[[str], None],
        partway: Callable[[float], None] = lambda share: None,
    ) -> None:
        self._partway = partway
        self._pool, self._cases, self._slow_s, self._limit_s, self._say = pool, cases, slow_s, limit_s, say
        self._waiting: deque[int] = deque()
        self._running: dict[str, _Try] = {}
        self._retried: set[int] = set()
        self._slowest_s: float | None = None

    def replies(self, numbers: Iterable[int]) -> Iterator[tuple[int, Reply]]:
        """The number and the reply of each case, as they finish."""
        self._waiting.extend(numbers)
        while self._waiting or self._running:
            self._hand_out(self._pool.members())
            finished = self._pool.receive(_POLL_S)
            if finished is not None and finished[0] in self._running:
                number = self._running.pop(finished[0]).number
                reply = pickle.loads(finished[1])
                self._slowest_s = max(self._slowest_s or 0.0, reply.seconds)
                for twin in self._workers_on(number):
                    self._give_up(twin)
                self._hand_out(self._pool.members())
                yield number, reply
            self._note_headway()
            yield from self._losses(self._pool.members())

    def _note_headway(self) -> None:
        moved = {
            worker: replace(one, started=time.monotonic(), share=share)
            for worker, one in self._running.items()
            if (share := self._pool.headway(worker)) > one.share
        }
        if moved:
            self._running |= moved
            self._partway(max(one.share for one in self._running.values()))

    def _workers_on(self, number: int) -> list[str]:
        return [worker for worker, one in self._running.items() if one.number == number]

    def _give_up(self, worker: str) -> None:
        del self._running[worker]
        self._pool.drop(worker)

    def _hand_out(self, members: Collection[str]) -> None:
        for worker in members:
            if worker not in self._running and (number := self._next_case()) is not None:
                self._running[worker] = _Try(number, time.monotonic(), number in self._retried)
                self._pool.send(worker, pickle.dumps(self._cases[number]))

    def _next_case(self) -> int | None:
        if self._waiting:
            return self._waiting.popleft()
        for one in self._running.values():
            if one.number not in self._retried and one.spent_s > self._overdue_s:
                self._say(f"A case has taken {roughly(one.spent_s)}; an idle worker tries it too.")
                self._retried.add(one.number)
                return one.number
        return None

    @property
    def _overdue_s(self) -> float:
        return max(_LEAST_PATIENCE_S, _PATIENCE_FACTOR * (self._slowest_s or 0.0))

    def _patience_s(self, one: _Try) -> float:
        return self._limit_s if one.is_second else min(self._limit_s, max(self._slow_s, self._overdue_s))

    def _losses(self, members: Collection[str]) -> Iterator[tuple[int, Reply]]:
        for worker, one in list(self._running.items()):
            if worker in members and one.spent_s <= self._patience_s(one):
                continue
            fate = f"gave no answer in {roughly(one.spent_s)}" if worker in members else "died"
            self._give_up(worker)
            if self._workers_on(one.number):
                continue
            if one.number in self._retried:
                yield one.number, Reply(one.spent_s, loss=f"It was tried twice, and the last worker {fate}.")
            else:
                self._say(f"A worker {fate}; its case is tried again.")
                self._retried.add(one.number)
                self._waiting.appendleft(one.number)
