"""Worker processes on this machine.

They are fresh interpreters, since a fork after a HiGHS solve hangs. The standard library's `spawn` will
not do: it runs the user's script again in each worker, and its pools cannot kill one worker that hangs.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue

from inputs.messages import Message
from sizing.workers.cache import ROOT
from sizing.workers.pool import WorkerError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_FAILED_STARTS = 3


def _import_path() -> list[str]:
    """This process's. A checkout goes first, so that the user's own inputs.py cannot hide our package."""
    folders = [str(Path(entry).resolve()) for entry in sys.path]
    return folders if ROOT.name == "_packages" else [str(ROOT), *folders]


class _Process:
    """One worker, and the thread that talks to it so that a stuck pipe never blocks the run."""

    def __init__(self, name: str, modules: Sequence[str], replies: SimpleQueue[tuple[str, bytes]]) -> None:
        program = (
            f"import sys; sys.path[:] = {_import_path()!a}\n"
            f"from {__package__}.child import serve; serve({list(modules)!a})"
        )
        # In a session of its own it does not get the terminal's Ctrl-C; the parent stops it instead.
        self._child = subprocess.Popen(
            [sys.executable, "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        self.outbox: SimpleQueue[tuple[bytes, bytes] | None] = SimpleQueue()
        self.started, self.share = False, 0.0
        self.line = threading.Thread(target=self._talk, args=[name, replies], daemon=True)
        self.line.start()

    def _talk(self, name: str, replies: SimpleQueue[tuple[str, bytes]]) -> None:
        assert self._child.stdin and self._child.stdout
        known_job = None
        with (
            suppress(EOFError, OSError, pickle.UnpicklingError),
            self._child.stdin as to,
            self._child.stdout as back,
        ):
            while (greeting := back.readline()) and not greeting.endswith(b"ready\n"):
                pass  # A site's start-up hooks may print before the worker takes over its output.
            self.started = bool(greeting)
            while self.started and (message := self.outbox.get()):
                job, case = message
                if job is not known_job:
                    pickle.dump(("job", known_job := job), to)
                pickle.dump(("case", case), to)
                to.flush()
                while isinstance(reply := pickle.load(back), float):
                    self.share = reply
                self.share = 0.0
                replies.put((name, reply))

    @property
    def is_alive(self) -> bool:
        return self.line.is_alive() and self._child.poll() is None

    def kill(self) -> None:
        self._child.kill()
        self.outbox.put(None)
        self._child.wait()


class Processes:
    """A pool that grows to the size asked for, and replaces the workers that it loses."""

    def __init__(self, modules: Sequence[str]) -> None:
        self._modules, self._job = modules, b""
        self._workers: dict[str, _Process] = {}
        self._replies: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
        self._numbers, self._failed_starts = count(1), 0

    def grow(self, size: int) -> None:
        while len(self._workers) < size:
            name = str(next(self._numbers))
            self._workers[name] = _Process(name, self._modules, self._replies)

    def begin(self, job: bytes) -> None:
        self._job = job

    def members(self) -> Collection[str]:
        for name in [name for name, worker in self._workers.items() if not worker.is_alive]:
            self._failed_starts = 0 if self._workers[name].started else self._failed_starts + 1
            if self._failed_starts >= _FAILED_STARTS:
                raise WorkerError(
                    Message("Workers do not start with {python}. Run with --jobs 1.", python=sys.executable)
                )
            self.drop(name)
        return [name for name, worker in self._workers.items() if worker.started]

    def send(self, worker: str, case: bytes) -> None:
        self._workers[worker].outbox.put((self._job, case))

    def receive(self, timeout_s: float) -> tuple[str, bytes] | None:
        starting = not all(worker.started for worker in self._workers.values())
        try:
            return self._replies.get(timeout=min(timeout_s, 0.01) if starting else timeout_s)
        except Empty:
            return None

    def progress(self, worker: str) -> float:
        return self._workers[worker].share if worker in self._workers else 0.0

    def drop(self, worker: str) -> None:
        if worker in self._workers:
            size = len(self._workers)
            self._workers.pop(worker).kill()
            self.grow(size)

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].kill()
