"""One runner for every job with many cases: in this process, in several, or on a Dask cluster."""

from sizing.workers.pool import WorkerError
from sizing.workers.progress import Progress
from sizing.workers.runner import Workers
from sizing.workers.store import digest

__all__ = ["Progress", "WorkerError", "Workers", "digest"]
