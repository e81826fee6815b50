"""Hands cases to a pool of workers, and gives a case a second try if its worker dies or hangs."""

import pickle
import time
import traceback
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from inputs.messages import Message, joined
from sizing.workers.progress import roughly

_POLL_S = 0.2
_SLOWEST_FACTOR = 20.0
"""A first try may last at least this many times as long as the slowest finished case."""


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

    def progress(self, worker: str) -> float:
        """The share of its case that a worker last reported as done; zero if it has reported none."""

    def drop(self, worker: str) -> None:
        """Gives up on a worker and on its case."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Reply:
    """The outcome of a case: a result, an exception, or in `loss` the reason why both tries were lost."""

    seconds: float
    result: Any = None
    error: Exception | None = None
    loss: str = ""


def run_pickled_case(load_job: Callable[[], tuple[Any, Any]], case: bytes) -> bytes:
    """Runs one pickled case in a worker, and returns the pickled `Reply`."""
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
        return WorkerError(joined(": ", (type(error).__name__, error)))
    return error


@dataclass(frozen=True)
class _Attempt:
    number: int
    started: float
    is_second: bool
    share: float = 0.0
    """The share done. Each rise resets `started`, since a case that advances is not hung."""

    @property
    def spent_s(self) -> float:
        return time.monotonic() - self.started


class Supervisor:
    """Runs some cases of one job on a pool. Each case is with one worker at a time.

    A slow case cannot be told from a hung one. So a first try is given up after `slow_s`, or longer if other
    cases were slow, and the second and last try after `limit_s`.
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
        self._running: dict[str, _Attempt] = {}
        self._retried: set[int] = set()
        self._slowest_s = 0.0

    def replies(self, numbers: Iterable[int]) -> Iterator[tuple[int, Reply]]:
        """The number and the reply of each case, as they finish."""
        self._waiting.extend(numbers)
        while self._waiting or self._running:
            self._hand_out(self._pool.members())
            finished = self._pool.receive(_POLL_S)
            if finished is not None and finished[0] in self._running:
                number = self._running.pop(finished[0]).number
                reply = pickle.loads(finished[1])
                self._slowest_s = max(self._slowest_s, reply.seconds)
                self._hand_out(self._pool.members())
                yield number, reply
            self._note_progress()
            yield from self._losses(self._pool.members())

    def _note_progress(self) -> None:
        moved = {
            worker: replace(attempt, started=time.monotonic(), share=share)
            for worker, attempt in self._running.items()
            if (share := self._pool.progress(worker)) > attempt.share
        }
        if moved:
            self._running |= moved
            self._partway(max(attempt.share for attempt in self._running.values()))

    def _hand_out(self, members: Collection[str]) -> None:
        for worker in members:
            if worker not in self._running and self._waiting:
                number = self._waiting.popleft()
                self._running[worker] = _Attempt(number, time.monotonic(), number in self._retried)
                self._pool.send(worker, pickle.dumps(self._cases[number]))

    def _time_limit_s(self, attempt: _Attempt) -> float:
        if attempt.is_second:
            return self._limit_s
        return min(self._limit_s, max(self._slow_s, _SLOWEST_FACTOR * self._slowest_s))

    def _losses(self, members: Collection[str]) -> Iterator[tuple[int, Reply]]:
        """Drops each worker that died or ran out of time. Yields the cases that are lost for good."""
        for worker, attempt in list(self._running.items()):
            is_alive, spent_s = worker in members, attempt.spent_s
            if is_alive and spent_s <= self._time_limit_s(attempt):
                continue
            del self._running[worker]
            self._pool.drop(worker)
            if attempt.is_second:
                loss = (
                    Message(
                        "It was tried twice, and the last worker gave no answer in {time}.",
                        time=roughly(spent_s),
                    )
                    if is_alive
                    else Message("It was tried twice, and the last worker died.")
                )
                yield attempt.number, Reply(spent_s, loss=loss)
            else:
                self._say(
                    Message(
                        "A worker gave no answer in {time}; its case is tried again.", time=roughly(spent_s)
                    )
                    if is_alive
                    else Message("A worker died; its case is tried again.")
                )
                self._retried.add(attempt.number)
                self._waiting.appendleft(attempt.number)
