"""The workers of a Dask cluster. Only a run with a scheduler imports this module."""

import logging
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from inputs.errors import Fault, InputError
from inputs.messages import Message
from sizing.workers.cache import code_digest
from sizing.workers.pool import Reply, WorkerError, run_pickled_case

_CONNECT_S = 10
_MEMBERS_POLL_S = 0.5
_CLIENT_LOG = logging.getLogger("distributed.client")
_SOLVER = threading.Lock()
"""A process keeps its models between cases, so it runs one case at a time, for whichever client."""


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Dask logs a lost connection with its traceback. The run reports that itself, in a sentence."""
    return record.levelno != logging.ERROR


class _JobPlugin(WorkerPlugin):  # type: ignore[misc]
    """Carries a task and its series to each worker once, to those that join later too."""

    def __init__(self, job: bytes) -> None:
        self.job, self.code = job, code_digest()

    def setup(self, worker: object) -> None:
        self.load = cache(partial(pickle.loads, self.job))


def _run(job_name: str, case: bytes) -> bytes:
    worker = get_worker()
    job = worker.plugins[job_name]
    if job.code != code_digest():
        fault = Message(
            "The worker at {address} has another hysize or highspy. Install the same versions.",
            address=worker.address,
        )
        return pickle.dumps(Reply(0.0, error=WorkerError(fault)))
    with _SOLVER:
        return run_pickled_case(job.load, case)


class Cluster:
    """A pool of whichever workers a scheduler has at the moment."""

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            message = Message(
                'no Dask scheduler answers at "{address}" ({error}). Start one with `dask scheduler`, and '
                "give the address that it prints.",
                address=address,
                error=error,
            )
            fault = Fault("", message, "--scheduler")
            raise InputError(fault) from None
        _CLIENT_LOG.addFilter(_is_worth_logging)
        self._address, self._say, self._job_name = address, say, ""
        self._futures: dict[str, Any] = {}
        self._given_up: set[str] = set()
        self._finished: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._present: Collection[str] | None = None
        self._called_at = 0.0

    @contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise ConnectionError(Message("the connection is closed"))
            yield
        except OSError as error:
            message = Message(
                "The scheduler at {address} went away ({error}). Start it and run again: finished cases are "
                "stored.",
                address=self._address,
                error=error,
            )
            raise WorkerError(message) from None

    def begin(self, job: bytes) -> None:
        with self._connection():
            self._end_job()
            self._job_name = f"hysize-{uuid.uuid4().hex}"
            try:
                self._client.register_plugin(_JobPlugin(job), name=self._job_name)
            except ImportError as error:
                raise WorkerError(
                    Message("Install hysize on every machine of the cluster ({error}).", error=error)
                ) from None

    def _end_job(self) -> None:
        name, self._job_name = self._job_name, ""
        if name:
            self._client.unregister_worker_plugin(name)

    def members(self) -> Collection[str]:
        if self._present is None or time.monotonic() - self._called_at > _MEMBERS_POLL_S:
            with self._connection():
                connected = set(self._client.nthreads())
                for gone in self._futures.keys() - connected:
                    self._futures.pop(gone).cancel()
            self._given_up &= connected
            present = connected - self._given_up
            if not present and (self._present is None or self._present):
                self._say(Message("Waiting for a worker to join {address}.", address=self._address))
            self._present, self._called_at = present, time.monotonic()
        return [worker for worker in self._present if worker not in self._given_up]

    def send(self, worker: str, case: bytes) -> None:
        with self._connection():
            future = self._client.submit(_run, self._job_name, case, workers=[worker], pure=False)
        self._futures[worker] = future
        future.add_done_callback(lambda done: self._finished.put((worker, done)))

    def receive(self, timeout_s: float) -> tuple[str, bytes] | None:
        try:
            worker, future = self._finished.get(timeout=timeout_s)
        except Empty:
            return None
        if worker not in self._futures or self._futures[worker] is not future:
            return None
        try:
            reply: bytes = future.result(timeout=_CONNECT_S)
        except ImportError as error:
            raise WorkerError(
                Message("Install hysize on the worker at {worker} ({error}).", worker=worker, error=error)
            ) from None
        except Exception:  # A task's own errors are in its reply, so this is the worker's failure.
            self._given_up.add(worker)
            return None
        self._given_up.discard(worker)
        return worker, reply

    def progress(self, worker: str) -> float:
        """Always zero, since a cluster's workers report only finished cases."""
        return 0.0

    def drop(self, worker: str) -> None:
        """A remote thread cannot be stopped, so the worker gets no more cases until it answers."""
        self._given_up.add(worker)

    def close(self) -> None:
        with suppress(OSError, WorkerError), self._connection():
            self._end_job()
        self._client.close()
        _CLIENT_LOG.removeFilter(_is_worth_logging)
