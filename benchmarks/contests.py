"""Each row of the speed table: what is run, what must agree, and the target."""

import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Any

import pandas as pd
from describe import describe, describe_sizing
from generated import Studies, sweep_of
from measure import BenchmarkError, Usage, measure
from peer.plant import Answer, Plant
from rivals import Peer, Run, disagreement, gap_scale, hysize_command, run_hysize
from table import Row, faster, growth, memory

from inputs.study.study import Study, load_study

HEAVY_MODULES = {"pandas", "highspy", "pyomo", "scipy"}
FLAT_MEMORY = 1.2
"""Ten times the designs may take this many times the memory, and still count as flat."""


def _agree(work: str, ours: Answer, theirs: Answer, gap: float, scale: float) -> str:
    if fault := disagreement(ours, theirs, gap, scale):
        raise BenchmarkError(f"The answers to {work} disagree: {fault}.")
    answers = {"hysize": ours, "PyPSA": theirs}
    return ", ".join(f"{tool} {each.cost:,.0f} (bound {each.bound:,.0f})" for tool, each in answers.items())


def _dispatch_answer(run: Run) -> tuple[Answer, float]:
    found = run.figures["dispatch"]
    return Answer(found["objective"], found["bound"]), gap_scale(
        found["objective"], found["bound"], found["gap"]
    )


@dataclass
class Contests:
    """A run that several rows need is made once."""

    studies: Studies
    peer: Peer
    scratch: Path
    changes: Mapping[str, Any]
    """Made to every study."""
    jobs: int
    peer_designs: int
    io_api: str
    _sweeps: dict[int, Run] = field(default_factory=dict)

    @cached_property
    def _hybrid(self) -> Study:
        return load_study(self.studies.hybrid, self.changes)

    @cached_property
    def _year(self) -> Run:
        return run_hysize("dispatch", self.studies.hybrid, self.changes, self.scratch)

    def _sweep(self, designs: int) -> Run:
        if designs not in self._sweeps:
            sizing = {"sizing": {"method": "sweep", "vary": sweep_of(self._hybrid, designs)}}
            run = run_hysize("size", self.studies.hybrid, {**self.changes, **sizing}, self.scratch, self.jobs)
            if (solved := (pd.read_csv(run.folder / "designs.csv")["status"] == "ok").sum()) != designs:
                raise BenchmarkError(f"The sweep solved {solved} of its {designs} designs.")
            self._sweeps[designs] = run
        return self._sweeps[designs]

    def _twin(self, study: Study, scale: float) -> Plant:
        """PyPSA is told the gap in money, which it could not know before it had solved the year."""
        return replace(describe(study), gap=study.site.settings.gap * scale)

    @cached_property
    def _peer_year(self) -> tuple[Usage, list[Answer]]:
        twin = self._twin(self._hybrid, _dispatch_answer(self._year)[1])
        return self.peer.solve([twin], "--io-api", self.io_api)

    def dispatch(self) -> Iterator[Row]:
        ours, scale = _dispatch_answer(self._year)
        usage, (theirs,) = self._peer_year
        gap = self._hybrid.site.settings.gap
        note = _agree("the dispatch", ours, theirs, gap, scale)
        yield faster(f"Dispatch to {gap * 100:g} %", self._year.usage, usage, 10, f"Objective: {note}.")

    def search(self) -> Iterator[Row]:
        study = load_study(self.studies.sizes, self.changes)
        plant = describe_sizing(study)
        gap = study.spec.sizing.gap if study.spec.sizing else 0.0
        run, explained = (
            run_hysize("size", self.studies.sizes, {**self.changes, "sizing.explain": explain}, self.scratch)
            for explain in (False, True)
        )
        ours = Answer(run.figures["economics"]["annual_cost"], run.figures["sizing"]["annual_cost_bound"])
        best, answers, times = self.peer.size(plant, self.io_api)
        note, *_ = [_agree("the search", ours, each, gap, abs(ours.cost or 0.0)) for each in answers]
        work = f"Search of {len(plant.free_sizes)} sizes to {gap * 100:g} %"
        yield faster(work, run.usage, best, 8, f"Annual cost: {note}. PyPSA took {times}.")
        yield faster("The same, with each size explained", explained.usage, best, 8, "")

    def _peer_sample(self, run: Run) -> list[Answer]:
        """PyPSA's answers to some designs of the sweep, each held to hysize's."""
        if not self.peer_designs:
            return []
        vary, random = sweep_of(self._hybrid, 200), Random(1)
        sample = [
            {path: random.choice(sizes) for path, sizes in vary.items()} for _ in range(self.peer_designs)
        ]
        studies = [self._hybrid.with_changes(design) for design in sample]
        alone = [
            run_hysize("evaluate", self.studies.hybrid, {**self.changes, **design}, self.scratch)
            for design in sample
        ]
        ours = [_dispatch_answer(each) for each in alone]
        twins = [self._twin(study, scale) for study, (_, scale) in zip(studies, ours, strict=True)]
        _, answers = self.peer.solve(twins, "--io-api", self.io_api)
        for study, each, (answer, scale), theirs in zip(studies, alone, ours, answers, strict=True):
            _agree("a design", answer, theirs, study.site.settings.gap, scale)
            _check_listed(run, study, list(vary), each, scale)
        return answers

    def sweep(self) -> Iterator[Row]:
        """PyPSA's start-up is left out, as it would be in a loop over 200 designs."""
        run, (whole, own) = self._sweep(200), self._peer_year
        answers = [*own, *self._peer_sample(run)]
        solving = Usage(sum(a.wall_s for a in answers), sum(a.cpu_s for a in answers), whole.peak_mb)
        gaps, asked = pd.read_csv(run.folder / "designs.csv")["gap"], self._hybrid.site.settings.gap
        note = (
            f"PyPSA's is the mean over the study's own design and {self.peer_designs} others, without its "
            f"start-up. {(gaps <= asked).sum()} designs met the gap. The best design's is {gaps[0]:.2%}, "
            f"the median {gaps.median():.2%} and the widest {gaps.max():.2%}."
        )
        work = f"Sweep of 200 designs on {self._workers}, a design"
        yield faster(work, run.usage.per(200), solving.per(len(answers)), 50, note)

    @property
    def _workers(self) -> str:
        return "1 worker" if self.jobs == 1 else f"{self.jobs} workers"

    def quarter_hours(self) -> Iterator[Row]:
        changes = {**self.changes, "time.step": "15 min"}
        run = run_hysize("dispatch", self.studies.quarter_hours, changes, self.scratch)
        found, hourly = run.figures["dispatch"], self._year.figures["dispatch"]
        if found["steps"] != 4 * hourly["steps"] or found["gap"] > self._hybrid.site.settings.gap:
            raise BenchmarkError(
                f"15-minute steps gave {found['steps']} steps at a gap of {found['gap']:.3%}."
            )
        yield growth("Dispatch in 15-minute steps", run.usage, "hourly steps", self._year.usage, 6)

    def designs(self) -> Iterator[Row]:
        work = f"Sweep of 200 designs on {self._workers}"
        yield growth(work, self._sweep(200).usage, "20 designs", self._sweep(20).usage, 11)

    def memory(self) -> Iterator[Row]:
        many, few = self._sweep(200).usage, self._sweep(20).usage
        yield memory("Memory of a worker, 200 designs", many, 1000)
        yield growth("Memory, 200 designs", many, "20 designs", few, FLAT_MEMORY, of="memory")

    def help(self) -> Iterator[Row]:
        command = [sys.executable, "-X", "importtime", hysize_command(), "--help"]
        log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=self.scratch).stderr
        imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
        if "hysize" not in imported:
            raise BenchmarkError("Python did not list what `hysize --help` imports.")
        heavy = ", ".join(sorted(imported & HEAVY_MODULES))
        usage = measure([hysize_command(), "--help"])
        yield Row(
            "`hysize --help`",
            usage,
            "",
            None,
            f"imports {heavy or 'neither'}",
            "no solver or pandas",
            not heavy,
        )


def _check_listed(sweep: Run, study: Study, paths: list[str], alone: Run, scale: float) -> None:
    """The sweep lists annual costs, not objectives. So its row is held to the same design solved alone."""
    table = pd.read_csv(sweep.folder / "designs.csv")
    for path in paths:
        table = table[(table[path] - study.parsed(path)).abs() <= 1e-9 * study.parsed(path)]
    listed, cost = table["annual_cost"].item(), alone.figures["economics"]["annual_cost"]
    # Twice the gap, because two operations of one objective may split it differently between cash and wear.
    if abs(listed - cost) > 2 * study.site.settings.gap * scale * study.site.axis.year_factor:
        raise BenchmarkError(f"A design costs {listed:,.0f} a year in the sweep, and {cost:,.0f} alone.")


ROWS = {
    "dispatch": Contests.dispatch,
    "search": Contests.search,
    "sweep": Contests.sweep,
    "15-min": Contests.quarter_hours,
    "designs": Contests.designs,
    "memory": Contests.memory,
    "help": Contests.help,
}
