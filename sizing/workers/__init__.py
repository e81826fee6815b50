"""One runner for every job with many cases: in this process, in several, or on a Dask cluster."""

from sizing.workers.cache import digest
from sizing.workers.pool import WorkerError
from sizing.workers.progress import Progress
from sizing.workers.runner import Workers

__all__ = ["Progress", "WorkerError", "Workers", "digest"]
