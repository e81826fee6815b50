"""Runs hysize and PyPSA, each as a whole process, and compares what they prove."""

import argparse
import compileall
import json
import os
import platform
import resource
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from describe import UnsupportedError
from measure import BenchmarkError, Usage, measure
from peer.plant import Answer, Plant

from inputs.errors import InputError

PACKAGES = ("inputs", "dispatch", "economics", "sizing", "reports", "hysize")
ROUNDING = 1e-6
"""Two solvers' tolerances, as a share of the money at stake."""


def run_benchmark(main: Callable[[], None]) -> None:
    """Ends with a message, and no traceback, on a fault that its user can mend."""
    try:
        main()
    except (BenchmarkError, UnsupportedError, InputError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted.")


def add_peer_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--peer-python", default=sys.executable, metavar="PYTHON", help="an interpreter that has PyPSA"
    )


def hysize_command() -> str:
    if (command := shutil.which("hysize", path=sysconfig.get_path("scripts"))) is None:
        raise BenchmarkError('hysize is not installed here. Run: pip install ".[benchmark]"')
    return command


def compile_hysize() -> None:
    """As pip did for PyPSA. An editable install may otherwise compile its sources in every run."""
    for package in PACKAGES:
        compileall.compile_dir(import_module(package).__path__[0], quiet=1)


def heading(peer: "Peer | None") -> str:
    """The versions and the machine."""
    versions = ", ".join(f"{package} {metadata.version(package)}" for package in ("hysize", "highspy"))
    against = f" against {peer.versions()}" if peer else ""
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return f"{versions}{against}. Python {platform.python_version()} on {machine}."


@dataclass(frozen=True)
class Run:
    """A finished hysize command."""

    usage: Usage
    folder: Path
    figures: Mapping[str, Any]


def run_hysize(
    verb: str, study: Path, changes: Mapping[str, Any], scratch: Path, jobs: int | None = 1
) -> Run:
    """Into a new results folder, so that no stored design is reused.

    Like PyPSA, it writes no reports. With `jobs` None it runs as a user's command does, reports included.
    """
    folder = Path(tempfile.mkdtemp(dir=scratch)) / "results"
    sets = [f"--set={path}={json.dumps(value)}" for path, value in changes.items()]
    options = [] if verb == "dispatch" or jobs is None else ["--no-reports", f"--jobs={jobs}"]
    usage = measure([hysize_command(), verb, study, "--out", folder, "--quiet", *options, *sets])
    return Run(usage, folder, json.loads((folder / "result.json").read_text("utf-8")))


class Peer:
    """PyPSA, in an interpreter of its own."""

    def __init__(self, python: str, scratch: Path) -> None:
        if (found := shutil.which(python)) is None:
            raise BenchmarkError(f"--peer-python: there is no {python}.")
        self.python, self.scratch = str(Path(found).absolute()), scratch

    def versions(self) -> str:
        """Importing PyPSA here also fills the caches, so that its first timed run is not its slowest."""
        code = (
            "import pypsa, importlib.metadata as m;"
            "print(', '.join(f'{p} {m.version(p)}' for p in ('pypsa', 'linopy', 'highspy')))"
        )
        done = subprocess.run([self.python, "-c", code], capture_output=True, text=True)
        if done.returncode:
            raise BenchmarkError(
                f'{self.python} cannot import PyPSA. Run pip install ".[benchmark]", or give --peer-python.'
            )
        return done.stdout.strip()

    def solve(
        self, plants: Sequence[Plant], *options: str, cpu_limit_s: int = resource.RLIM_INFINITY
    ) -> tuple[Usage, list[Answer]]:
        """One process for all the plants. They are written out before its clock starts."""
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        paths = [folder / f"{number}.json" for number in range(len(plants))]
        for plant, path in zip(plants, paths, strict=True):
            plant.write(path)
        usage = measure([self.python, "-m", "peer", *options, *paths], cpu_limit_s)
        return usage, [Answer.from_line(path.with_suffix(".answer").read_text("utf-8")) for path in paths]

    def size(self, plant: Plant, io_api: str) -> tuple[Usage, list[Answer], str]:
        """By simplex and by IPM, which is stopped at the simplex's time. The faster counts."""
        best, answers = self.solve([plant], "--method", "simplex", "--io-api", io_api)
        times, options = f"{best.wall_s:.1f} s by simplex", ("--method", "ipm", "--io-api", io_api)
        try:
            ipm, more = self.solve([plant], *options, cpu_limit_s=int(best.cpu_s) + 1)
        except TimeoutError:
            return best, answers, f"{times}, and IPM had not finished by then"
        faster = min(best, ipm, key=lambda usage: usage.wall_s)
        return faster, [*answers, *more], f"{times} and {ipm.wall_s:.1f} s by IPM"


def disagreement(ours: Answer, theirs: Answer, gap: float, scale: float) -> str:
    """Why two answers cannot both be right to within `gap`, a share of `scale`; empty if they can."""
    if ours.cost is None or theirs.cost is None:
        loser = "hysize" if ours.cost is None else "PyPSA"
        return "" if ours.cost == theirs.cost else f"only {loser} finds that it cannot operate"
    if ours.bound is None or theirs.bound is None:
        return "an answer has no bound"
    spans = f"hysize {ours.bound:,.4f} to {ours.cost:,.4f}, PyPSA {theirs.bound:,.4f} to {theirs.cost:,.4f}"
    if max(ours.bound, theirs.bound) > min(ours.cost, theirs.cost) + ROUNDING * scale:
        return f"one's bound is above the other's cost: {spans}"
    if max(ours.cost - ours.bound, theirs.cost - theirs.bound) > (gap + ROUNDING) * scale:
        return f"a gap is wider than {gap:.3%}: {spans}"
    return ""


def gap_scale(objective: float, bound: float, gap: float) -> float:
    """The money that a dispatch's gap is a share of. It is larger where cost and revenue cancel."""
    return max(abs(objective), (objective - bound) / gap if gap else 0.0)
