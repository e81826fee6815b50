"""The time of a risk analysis over that of one sizing, and its error against draws evaluated in full.

python benchmarks/risk.py study.yaml [--check 3] [--jobs 1] [--no-sizing]
"""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As in the command line; it must precede numpy.

import numpy as np

from economics.baseline import investments
from inputs.study.study import Study, load_study
from sizing.cases import CaseContext, base_case, run_case
from sizing.risk.analysis import risk
from sizing.risk.draws import changes_of, draw_inputs
from sizing.size import size
from sizing.workers import Workers


def with_risk(study: Study) -> Study:
    """Without a section of its own: a grid's two prices as one, each capex and the discount rate, by 20 %."""
    if study.spec.risk:
        return study
    grid = next(name for name, part in study.spec.components.items() if part.type == "grid")
    prices = [f"{grid}.import_price", f"{grid}.export_price"]
    paths = [*prices, *(f"{name}.capex" for name in investments(study)), "finance.discount_rate"]
    vary = {path: {"by": {"uniform": ["-20 %", "20 %"]}} for path in paths}
    together = [{"between": prices, "rank": 1}]
    return study.with_changes({"risk": {"draws": 10_000, "vary": vary, "correlations": together}})


def clocks() -> np.ndarray:
    """Wall and CPU seconds. Those of workers count once they have ended."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def timed(name: str, job: Callable[[Workers], Any], jobs: int | None) -> tuple[Any, np.ndarray]:
    start = clocks()
    with Workers(jobs) as workers:
        found = job(workers)
    took = clocks() - start
    print(f"{name}: {took[0]:.1f} s, {took[1]:.1f} CPU s", flush=True)
    return found, took


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--check", type=int, default=0, help="draws, from the lowest NPV to the highest")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--no-sizing", action="store_true")
    arguments = parser.parse_args()
    study = with_risk(load_study(arguments.study))

    def base_and_risk(workers: Workers) -> Any:
        start = clocks()
        base_case(study, workers)
        print("Its base case: {:.1f} s, {:.1f} CPU s".format(*clocks() - start))
        return risk(study, workers)

    found, took = timed("Risk", base_and_risk, arguments.jobs)
    if not arguments.no_sizing:
        sizing = timed("Sizing", lambda workers: size(study, workers), arguments.jobs)[1]
        print("Risk over sizing: {:.2f}, and {:.2f} in CPU time".format(*took / sizing))
    capex, reuse = found.base.capex, found.reuse
    if reuse and reuse.npv_error is not None:
        usual, largest = reuse.npv_error / capex, reuse.largest_npv_error / capex
        print(
            f"{reuse.anchors} anchors. Stated error: {usual:.2%} of capex, at most {largest:.2%}", flush=True
        )
    inputs, order = draw_inputs(study, study.spec.risk), np.argsort(found.npv_draws)
    for draw in order[np.linspace(0, len(order) - 1, arguments.check).astype(int)]:
        with Workers(arguments.jobs):
            full = run_case(CaseContext(study), changes_of(inputs, draw)).figures.npv
        print(f"NPV {full:,.0f} in full, off by {(found.npv_draws[draw] - full) / capex:+.2%}", flush=True)


if __name__ == "__main__":
    main()
