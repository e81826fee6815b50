"""Runs the cases of a job wherever the user asked, and stores each as it finishes."""

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from dispatch.solving.threads import using_cores
from inputs.errors import Fault, InputError
from inputs.messages import Message
from sizing.workers.cache import CaseCache
from sizing.workers.pool import Pool, Reply, Supervisor, WorkerError
from sizing.workers.processes import Processes
from sizing.workers.progress import Progress, ProgressMeter, forwarding_progress

Shared = TypeVar("Shared")
Case = TypeVar("Case")
Result = TypeVar("Result")

_WORTH_PROCESSES_S = 4.0
"""Work shorter than this does not repay the time that worker processes take to start."""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Where cases run. Use it in a `with`, whose end stops every process that it started.

    `jobs` is the number of processes, by default one a core; `scheduler` is the address of a Dask
    scheduler to use instead. Finished cases are kept in the folder `store`, if there is one.
    """

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        store: Path | None = None,
        progress: Callable[[Progress], None] | None = None,
        say: Callable[[str], None] | None = None,
    ) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(
                Fault("", Message("{jobs} is no number of processes. Give 1 or more.", jobs=jobs), "--jobs")
            )
        if jobs is not None and scheduler is not None:
            raise InputError(
                Fault("", Message("a cluster has its own workers. Give this or --scheduler."), "--jobs")
            )
        self.jobs, self._scheduler, self._store = jobs or _cores(), scheduler, store
        self.report: Callable[[Progress], None] = progress or (lambda progress: None)
        self.say: Callable[[str], None] = say or (lambda text: None)
        self._pool: Pool | None = None
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(using_cores(self.jobs))
        return self

    def __exit__(self, *exception: object) -> None:
        with self._exits:
            self.close()

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()

    def prepare(self, task: Callable[..., object], cases: int, seconds: float) -> None:
        """Starts the workers if this much work justifies it. They load while the caller gets ready."""
        if self._scheduler is not None:
            self._pool = self._pool or self._connect(self._scheduler)
        elif self.jobs > 1 and cases > 1 and seconds > _WORTH_PROCESSES_S:
            self._pool = self._pool or Processes([task.__module__])
            assert isinstance(self._pool, Processes)
            self._pool.grow(min(self.jobs, cases))

    def _connect(self, address: str) -> Pool:
        try:
            from sizing.workers.cluster import Cluster
        except ImportError:
            fault = Fault(
                "", Message('a cluster needs Dask. Run: pip install "dask[distributed]"'), "--scheduler"
            )
            raise InputError(fault) from None
        return Cluster(address, self.say)

    def map(
        self,
        task: Callable[[Shared, Case], Result],
        shared: Shared,
        cases: Sequence[Case],
        *,
        returns: type[Result] | None,
        label: str,
        seconds_each: float = 0.0,
        slow_s: float = 900.0,
        limit_s: float = 3600.0,
        if_lost: Callable[[Case, str], Result] | None = None,
        keep: Callable[[Result], bool] = lambda result: True,
        meanwhile: Callable[[], object] = lambda: None,
        counts: Callable[[Case], int] = lambda case: 1,
    ) -> list[Result]:
        """`task(shared, case)` for each case, in their order. `task` is a module-level function.

        Results of the type `returns` are stored as JSON, unless `keep` rejects them; with None, nothing is
        stored. `seconds_each` is a guess at a case's time. On a worker, a first try may last `slow_s` and a
        second `limit_s`. A case that is lost twice becomes `if_lost(case, reason)`, which is not stored, or
        else raises WorkerError. If workers are needed, `meanwhile` is called while they start, to complete
        `shared`. `counts` gives the number of cases that a batch stands for in the progress shown.
        """
        store = None
        if self._store is not None and returns is not None:
            store = CaseCache(self._store, returns, task.__module__, task.__qualname__, shared)
        results = _stored(store, cases)
        meter = ProgressMeter(label, [counts(case) for case in cases], results.keys(), self.report, self.say)
        waiting = deque(number for number in range(len(cases)) if number not in results)
        try:
            if waiting:
                self.prepare(task, len(waiting), len(waiting) * seconds_each)
            if waiting and self._pool is not None:
                meanwhile()
            for number, reply in self._replies(task, shared, cases, waiting, meter, slow_s, limit_s):
                if reply.error is not None:
                    raise reply.error
                if reply.loss and if_lost is None:
                    raise WorkerError(
                        Message(
                            "{label}, case {number}: {reason} Is there enough memory?",
                            label=label,
                            number=number + 1,
                            reason=reply.loss,
                        )
                    )
                results[number] = (
                    if_lost(cases[number], reply.loss) if reply.loss and if_lost else reply.result
                )
                if store is not None and not reply.loss and keep(reply.result):
                    store.write(cases[number], reply.result)
                meter.count(number, reply.seconds, len(self._pool.members()) if self._pool else 1)
        except BaseException:
            self.close()  # Its workers still hold cases of this job.
            raise
        return [results[number] for number in range(len(cases))]

    def _replies(
        self,
        task: Callable[[Any, Any], Any],
        shared: object,
        cases: Sequence[object],
        waiting: deque[int],
        meter: ProgressMeter,
        slow_s: float,
        limit_s: float,
    ) -> Iterator[tuple[int, Reply]]:
        """Works in this process until there is a pool, which it starts once the work proves long."""
        while waiting and self._pool is None:
            number, started = waiting.popleft(), time.monotonic()
            with forwarding_progress(meter.partway):
                result = task(shared, cases[number])
            yield number, Reply(time.monotonic() - started, result)
            self.prepare(task, len(waiting), meter.work_left_s)
        if waiting and self._pool is not None:
            self._pool.begin(pickle.dumps((task, shared), pickle.HIGHEST_PROTOCOL))
            yield from Supervisor(self._pool, cases, slow_s, limit_s, self.say, meter.partway).replies(
                waiting
            )


def _stored(store: CaseCache[Result] | None, cases: Sequence[object]) -> dict[int, Result]:
    found: dict[int, Result] = {}
    if store is not None:
        for number, case in enumerate(cases):
            with suppress(KeyError):
                found[number] = store.read(case)
    return found
