"""Progress on standard error: a live bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from inputs.messages import Message, joined
from reports.locale import Translator
from sizing.workers import Progress

if TYPE_CHECKING:
    import rich.progress

_LOG_EVERY_S = 30


def _count(progress: Progress) -> str:
    if progress.remark:
        return progress.remark
    if progress.total is None:
        parts = [Message("{done:,} done", done=progress.done)]
    else:
        parts = [Message("{done:,} of {total:,}", done=progress.done, total=progress.total)]
    if progress.partway:
        parts.append(Message("the next at {percent:.0f} %", percent=progress.partway * 100))
    if seconds := progress.seconds_left:
        parts.append(
            Message("{seconds:.0f} s left", seconds=seconds)
            if seconds < 90
            else Message("{minutes:.0f} min left", minutes=seconds / 60)
        )
    return joined(", ", parts)


class Display:
    """Where progress goes. This base class shows nothing."""

    def begin(self, title: str) -> None:
        """A stage of unknown length starts."""

    def advance(self, progress: Progress) -> None:
        """Some of a stage's cases are done."""

    def say(self, sentence: str) -> None:
        """Something that should stay on the screen."""


class _LogLines(Display):
    def __init__(self, tr: Translator) -> None:
        self._tr, self._last_line_at = tr, time.monotonic()

    def advance(self, progress: Progress) -> None:
        if time.monotonic() - self._last_line_at > _LOG_EVERY_S:
            self.say(joined(": ", (progress.label, _count(progress))))

    def say(self, sentence: str) -> None:
        self._last_line_at = time.monotonic()
        print(self._tr.message(sentence), file=sys.stderr, flush=True)


class _LiveBar(Display):
    def __init__(self, bars: "rich.progress.Progress", tr: Translator) -> None:
        self._bars, self._tr = bars, tr

    def begin(self, title: str) -> None:
        for task in self._bars.task_ids:
            self._bars.remove_task(task)
        self._bars.add_task(self._tr.message(title), total=None, count="")

    def advance(self, progress: Progress) -> None:
        if [task.description for task in self._bars.tasks] != [self._tr.message(progress.label)]:
            self.begin(progress.label)
        task, count = self._bars.task_ids[0], self._tr.message(_count(progress))
        self._bars.update(task, completed=progress.done + progress.partway, total=progress.total, count=count)

    def say(self, sentence: str) -> None:
        self._bars.console.print(self._tr.message(sentence), markup=False, highlight=False, emoji=False)


@contextmanager
def showing_progress(shown: bool, tr: Translator) -> Iterator[Display]:
    if not (shown and sys.stderr.isatty()):
        yield _LogLines(tr) if shown else Display()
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
        yield _LiveBar(bars, tr)
