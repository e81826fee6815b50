"""How far a job and its running cases have come, and how long the rest will take."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from inputs.messages import Message, counted

_WORTH_TELLING_S = 20.0
_SAMPLE = 4
EVERY_S = 0.5
_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@dataclass(frozen=True)
class Progress:
    """The state of a job. `total` is None for work with no known end."""

    label: str
    done: int
    total: int | None
    seconds_left: float | None = None
    partway: float = 0.0
    """The share done of the most advanced running case, if cases report it."""
    remark: str = ""


def roughly(seconds: float) -> str:
    if seconds >= 2 * 86400:
        return Message("{days:.0f} days", days=seconds / 86400)
    if seconds >= 2 * 3600:
        return f"{seconds / 3600:.0f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 2 * 60 else f"{seconds:.0f} s"


class ProgressMeter:
    """Counts finished cases, and gives an estimate as soon as a few have been timed."""

    def __init__(
        self,
        label: str,
        counts: Sequence[int],
        stored: Collection[int],
        report: Callable[[Progress], None],
        say: Callable[[str], None],
    ) -> None:
        self._label, self._counts, self._report, self._say = label, counts, report, say
        self._total, self._done = sum(counts), sum(counts[number] for number in stored)
        self._waiting, self._timed, self._busy_s, self._told = len(counts) - len(stored), 0, 0.0, False
        self._left_s: float | None = None
        self._mark: tuple[float, float] | None = None
        if stored and self._waiting:
            say(
                Message(
                    "{label}: {done:,} of {total:,} cases are stored from an earlier run.",
                    label=label,
                    done=self._done,
                    total=self._total,
                )
            )
        report(Progress(label, self._done, self._total))

    @property
    def work_left_s(self) -> float:
        """The estimated time that one worker would need for the remaining cases."""
        return self._waiting * self._busy_s / max(self._timed, 1)

    def partway(self, share: float) -> None:
        """Reports the share done of the most advanced running case. The time left is at least that case's."""
        now, left_s = time.monotonic(), self._left_s
        if self._mark is None or share <= self._mark[1]:
            self._mark = now, share
        else:
            since, first_share = self._mark
            left_s = max(left_s or 0.0, (1 - share) * (now - since) / (share - first_share))
        self._report(Progress(self._label, self._done, self._total, left_s, share))

    def count(self, number: int, seconds: float, workers: int) -> None:
        self._done, self._mark = self._done + self._counts[number], None
        self._waiting, self._timed, self._busy_s = self._waiting - 1, self._timed + 1, self._busy_s + seconds
        self._left_s = left_s = self.work_left_s / max(workers, 1)
        # The first case also pays for imports and may be a trivial one, so the estimate waits for a few.
        if left_s > _WORTH_TELLING_S and not self._told and (self._timed >= _SAMPLE or self._busy_s > 10):
            self._told = True
            self._say(
                counted(
                    "{label}: {total:,} cases, about {time}.",
                    "{label}: {total:,} cases, about {time} on {count} workers.",
                    max(workers, 1),
                    label=self._label,
                    total=self._total,
                    time=roughly(left_s),
                )
            )
        self._report(Progress(self._label, self._done, self._total, left_s))


def report_share(share: float) -> None:
    """Reports the share of the running case that is done. It is cheap enough to call in every step."""
    if (listener := _listener.get()) is not None:
        listener(share)


@contextmanager
def forwarding_progress(listener: Callable[[float], None]) -> Iterator[None]:
    """Passes the `report_share` calls made inside it to `listener`, at most once in `EVERY_S`."""
    due = time.monotonic() + EVERY_S

    def throttled(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + EVERY_S
            listener(share)

    token = _listener.set(throttled)
    try:
        yield
    finally:
        _listener.reset(token)
