"""Progress on standard error: a live bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sizing.workers import Progress

if TYPE_CHECKING:
    import rich.progress

_LOG_EVERY_S = 30


def _count(progress: Progress) -> str:
    count = (
        f"{progress.done:,} done" if progress.total is None else f"{progress.done:,} of {progress.total:,}"
    )
    if progress.remark:
        return progress.remark
    if progress.partway:
        count += f", the next at {progress.partway * 100:.0f} %"
    if not (seconds := progress.seconds_left):
        return count
    return f"{count}, {seconds:.0f} s left" if seconds < 90 else f"{count}, {seconds / 60:.0f} min left"


class Display:
    """Shows nothing."""

    def begin(self, title: str) -> None:
        """A stage of unknown length starts."""

    def advance(self, progress: Progress) -> None:
        """Some of a stage's cases are done."""

    def say(self, sentence: str) -> None:
        """Something that should stay on the screen."""


class _LogLines(Display):
    def __init__(self) -> None:
        self._last_line_at = time.monotonic()

    def advance(self, progress: Progress) -> None:
        if time.monotonic() - self._last_line_at > _LOG_EVERY_S:
            self.say(f"{progress.label}: {_count(progress)}")

    def say(self, sentence: str) -> None:
        self._last_line_at = time.monotonic()
        print(sentence, file=sys.stderr, flush=True)


class _LiveBar(Display):
    def __init__(self, bars: "rich.progress.Progress") -> None:
        self._bars = bars

    def begin(self, title: str) -> None:
        for task in self._bars.task_ids:
            self._bars.remove_task(task)
        self._bars.add_task(title, total=None, count="")

    def advance(self, progress: Progress) -> None:
        if [task.description for task in self._bars.tasks] != [progress.label]:
            self.begin(progress.label)
        task = self._bars.task_ids[0]
        self._bars.update(
            task, completed=progress.done + progress.partway, total=progress.total, count=_count(progress)
        )

    def say(self, sentence: str) -> None:
        self._bars.console.print(sentence, markup=False, highlight=False, emoji=False)


@contextmanager
def showing_progress(shown: bool) -> Iterator[Display]:
    if not (shown and sys.stderr.isatty()):
        yield _LogLines() if shown else Display()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[count]}"),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        yield _LiveBar(bars)
