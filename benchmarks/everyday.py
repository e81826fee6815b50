"""Times `hysize size` on seven everyday studies against one PyPSA yardstick, and prints a Markdown table.

Each runs as a whole process, with the default explanations, reports and workers. The yardstick is PyPSA's
time for the one linear year of five sizes. A missed target is marked in the table, and is no failure.
"""

import argparse
import tempfile
from pathlib import Path

from describe import describe_sizing
from generated import write_everyday_studies, write_studies
from measure import BenchmarkError
from rivals import Peer, Run, add_peer_option, compile_hysize, heading, run_benchmark, run_hysize

from inputs.study.study import load_study

LINEAR, SWITCHED = (0.25, 0.003), (1.0, 0.015)
TARGETS = {
    "merchant-battery": LINEAR,
    "factory": LINEAR,
    "glassworks": SWITCHED,
    "full-hybrid": SWITCHED,
    "hydrogen-producer": SWITCHED,
    "island": SWITCHED,
    "mountain-hut": SWITCHED,
}
"""The most time over PyPSA's, and the most NPV left open over capex."""
MOST_MB = 1500
HEAD = (
    "| Study | Wall s | CPU s | Over PyPSA's | Target | NPV left open, over capex | Target | Peak MB "
    "| Target | Met |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|---|"
)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("studies", nargs="*", metavar="STUDY", help=f"of: {', '.join(TARGETS)}; by default all")
    add("--folder", type=Path, help="holds STUDY.yaml, in place of the generated studies")
    add("--sizes", type=Path, metavar="FILE", help="a linear study in place of the generated five sizes")
    add("--peer-seconds", type=float, metavar="S", help="the yardstick of an earlier run, in place of PyPSA")
    add("--span", help='a shorter span for a quick trial, such as "7 day"')
    add_peer_option(parser)
    given = parser.parse_args()
    given.studies = given.studies or list(TARGETS)
    if unknown := [name for name in given.studies if name not in TARGETS]:
        parser.error(f"no such study: {', '.join(unknown)}. Choose from: {', '.join(TARGETS)}")
    files = [given.folder / f"{name}.yaml" for name in given.studies] if given.folder else []
    if missing := [str(file) for file in files if not file.is_file()]:
        parser.error(f"there is no {', '.join(missing)}")
    if given.peer_seconds is not None and not given.peer_seconds > 0:
        parser.error("--peer-seconds must be above 0")
    return given


def _yardstick_s(given: argparse.Namespace, scratch: Path, changes: dict[str, str]) -> float:
    if given.peer_seconds:
        print(f"{heading(None)}\nYardstick: {given.peer_seconds:g} s, as given.")
        return float(given.peer_seconds)
    peer, study = Peer(given.peer_python, scratch), given.sizes or write_studies(scratch).sizes
    print(heading(peer), flush=True)
    usage, answers, times = peer.size(describe_sizing(load_study(study, changes)), "direct")
    if any(answer.cost is None for answer in answers):
        raise BenchmarkError(f"PyPSA found no design for {study.name}.")
    print(f"Yardstick: {usage.wall_s:.1f} s. On {study.name}, PyPSA took {times}.")
    return usage.wall_s


def _row(name: str, run: Run, yardstick_s: float) -> str:
    (most_time, most_open), usage = TARGETS[name], run.usage
    ratio, left_open = usage.wall_s / yardstick_s, run.figures["sizing"]["npv_left_open_share"]
    met = {
        "time": ratio <= most_time,
        "bound": left_open is not None and left_open <= most_open,
        "memory": usage.peak_mb < MOST_MB,
    }
    missed = ", ".join(target for target, is_met in met.items() if not is_met)
    cells = [name, f"{usage.wall_s:.1f}", f"{usage.cpu_s:.1f}", f"{ratio:.2f}", f"{most_time:g}"]
    cells += ["no bound" if left_open is None else f"{left_open * 100:.2f} %", f"{most_open * 100:g} %"]
    cells += [f"{usage.peak_mb:.0f}", str(MOST_MB), f"**no**: {missed}" if missed else "yes"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    given, failures = _arguments(), []
    changes = {"time.span": given.span} if given.span else {}
    compile_hysize()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        folder = given.folder.resolve() if given.folder else write_everyday_studies(scratch)
        yardstick_s = _yardstick_s(given, scratch, changes)
        source = f"from {given.folder}" if given.folder else "with generated series"
        print(f"Studies {source}{f', cut to {given.span}' if given.span else ''}.\n\n{HEAD}", flush=True)
        for name in given.studies:
            try:
                run = run_hysize("size", folder / f"{name}.yaml", changes, scratch, jobs=None)
            except BenchmarkError as error:
                failures.append(str(error))
                print(f"| {name} |{' |' * 8} **failed** |", flush=True)
            else:
                print(_row(name, run, yardstick_s), flush=True)
    if failures:
        raise BenchmarkError("\n".join(failures))


if __name__ == "__main__":
    run_benchmark(main)
