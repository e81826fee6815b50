"""Runs hysize and PyPSA, each as a whole process, and compares what they prove."""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import BenchmarkError, Usage, measure
from peer.plant import Answer, Plant

ROUNDING = 1e-6
"""Two solvers' tolerances, as a share of the money at stake."""


def add_peer_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--peer-python", default=sys.executable, metavar="PYTHON", help="an interpreter that has PyPSA"
    )


def hysize_command() -> str:
    if (command := shutil.which("hysize", path=sysconfig.get_path("scripts"))) is None:
        raise BenchmarkError('hysize is not installed here. Run: pip install ".[benchmark]"')
    return command


@dataclass(frozen=True)
class Run:
    """A finished hysize command."""

    usage: Usage
    folder: Path
    figures: Mapping[str, Any]


def run_hysize(verb: str, study: Path, changes: Mapping[str, Any], scratch: Path, jobs: int = 1) -> Run:
    """Into a new results folder, so that no stored design is reused. Like PyPSA, it writes no reports."""
    folder = Path(tempfile.mkdtemp(dir=scratch)) / "results"
    sets = [f"--set={path}={json.dumps(value)}" for path, value in changes.items()]
    options = [] if verb == "dispatch" else ["--no-reports", f"--jobs={jobs}"]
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
