"""Times hysize and PyPSA with HiGHS as whole processes, at the same gap, and prints a Markdown table.

It fails if two answers disagree. A missed target is marked in the table, and is no failure.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

from contests import ROWS, Contests
from generated import write_studies
from rivals import Peer, add_peer_option, compile_hysize, heading, run_benchmark
from table import HEAD

ROWS_WITH_PYPSA = {"dispatch", "search", "sweep"}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"of: {', '.join(ROWS)}; by default all")
    add("--hybrid", type=Path, metavar="STUDY", help="an hourly study in place of the generated hybrid year")
    add("--sizes", type=Path, metavar="STUDY", help="a linear study in place of the generated five sizes")
    add("--span", help='a shorter span for a quick trial, such as "7 day"')
    add("--jobs", type=int, default=1, metavar="N", help="workers of the sweeps (1); all else runs on one")
    add("--peer-designs", type=int, default=0, metavar="N", help="more designs for PyPSA to solve (0)")
    add("--io-api", choices=("direct", "lp"), default="direct", help="linopy's route to HiGHS (direct)")
    add_peer_option(parser)
    given = parser.parse_args()
    if unknown := [row for row in given.rows if row not in ROWS]:
        parser.error(f"no such row: {', '.join(unknown)}. Choose from: {', '.join(ROWS)}")
    if given.jobs < 1 or given.peer_designs < 0:
        parser.error("--jobs must be at least 1, and --peer-designs at least 0")
    return given


def _contests(given: argparse.Namespace, scratch: Path) -> Contests:
    studies = write_studies(scratch)
    if given.hybrid:
        studies = replace(studies, hybrid=given.hybrid.resolve(), quarter_hours=given.hybrid.resolve())
    if given.sizes:
        studies = replace(studies, sizes=given.sizes.resolve())
    changes = {"time.span": given.span} if given.span else {}
    peer = Peer(given.peer_python, scratch)
    return Contests(studies, peer, scratch, changes, given.jobs, given.peer_designs, given.io_api)


def main() -> None:
    given = _arguments()
    names = given.rows or list(ROWS)
    compile_hysize()
    with tempfile.TemporaryDirectory() as scratch:
        contests = _contests(given, Path(scratch))
        print(heading(contests.peer if ROWS_WITH_PYPSA.intersection(names) else None))
        studies = f"{contests.studies.hybrid.name} and {contests.studies.sizes.name}"
        print(f"Studies: {studies}{f', cut to {given.span}' if given.span else ''}.\n\n{HEAD}", flush=True)
        notes = []
        for name in names:
            for row in ROWS[name](contests):
                print(row.markdown(), flush=True)
                notes += [f"- {row.work}. {row.note}"] if row.note else []
        print("", *notes, sep="\n")


if __name__ == "__main__":
    run_benchmark(main)
