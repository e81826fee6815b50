"""The time and memory of a whole process, on Linux or macOS.

A child's peak memory starts from its parent's, so each command is started by this small file, run as a
script, and not by the benchmark's own process.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


class BenchmarkError(Exception):
    """A process failed, or two answers disagree."""


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    """Of the process and its workers together."""
    peak_mb: float
    """Of the largest single process."""

    def per(self, count: int) -> "Usage":
        return Usage(self.wall_s / count, self.cpu_s / count, self.peak_mb)


def measure(command: Sequence[str | Path], cpu_limit_s: int = resource.RLIM_INFINITY) -> Usage:
    """Runs a command in the benchmarks folder. Raises TimeoutError if it reaches the limit."""
    words = list(map(str, command))
    done = subprocess.run(
        [sys.executable, __file__, *words],
        cwd=HERE,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (cpu_limit_s, cpu_limit_s)),
    )
    if done.returncode and done.stdout and 0 < cpu_limit_s <= json.loads(done.stdout)["cpu_s"] + 1:
        raise TimeoutError
    if done.returncode:
        raise BenchmarkError(f"{' '.join(words[:5])} failed:\n{done.stderr[-2000:]}")
    return Usage(**json.loads(done.stdout))


def _launch(command: list[str]) -> int:
    started = time.perf_counter()
    try:
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    except OSError as error:
        sys.exit(str(error))
    _, status, used = os.wait4(child.pid, 0)
    peak_mb = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(json.dumps(asdict(Usage(time.perf_counter() - started, used.ru_utime + used.ru_stime, peak_mb))))
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(_launch(sys.argv[1:]))
