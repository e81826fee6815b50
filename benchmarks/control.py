"""Times the hierarchical controller against solving each intraday MILP from scratch.

    python benchmarks/control.py [STUDY] [--case NAME] [--samples 8] [--limit 60]

It runs the first period of the study's `validation` section, by default the `home` example's. The noise is
drawn afresh in every real-time tick, so that none of them can be skipped. Times are CPU seconds of one core.
"""

import argparse
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyomo

from dispatch.control.loop import ControlTask, simulate
from dispatch.control.planning import horizon as planning
from dispatch.control.planning.horizon import Horizon, HorizonPlan, HorizonPlanner
from dispatch.model.plain import PlainModel
from dispatch.solving.bounds import implied_upper_bounds, presolved
from dispatch.solving.problem import Problem
from dispatch.solving.solve import Goal, solve
from hysize.examples import example_files
from inputs.study.study import Study, load_study
from sizing.validation.setup import set_up
from sizing.validation.tasks import Finalist, dispatched_site, plan_year

GAP = 0.003
"""The dispatch's default, and thirty times looser than HiGHS's own."""


@dataclass(frozen=True)
class Sample:
    step: int
    scratch_s: float
    is_cut_short: bool
    optimum: float
    regret: float
    """What the horizon's optimum rises by when its first step is the controller's."""


def home_example() -> Study:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in example_files("home").items():
            (Path(folder) / name).write_text(text, encoding="utf-8")
        return load_study(Path(folder) / "study.yaml")


def trial_of(study: Study, case: str | None) -> ControlTask:
    setup = set_up(study, dispatched_site(study))
    ideal = plan_year(((study, setup),), 0)
    prices = dispatched_site(study, ideal.operations.project if ideal.operations else None).wear_prices
    setup = replace(setup, site=replace(setup.site, wear_prices=prices))
    case = case or list(setup.perturbed_cases)[-1]
    perturbed = setup.perturbed_cases[case]
    restless = {path: replace(bent, noise_s=setup.tick_s) for path, bent in perturbed.actual.items()}
    setup = replace(setup, perturbed_cases={case: replace(perturbed, actual=restless)})
    return Finalist(setup, ideal).control_task(case, 0)


def from_scratch(build: Callable[[], Horizon], limit_s: float) -> tuple[float, bool]:
    """Writes the whole MILP in Pyomo, with a binary for every exclusion, and hands it to HiGHS."""
    tiled = build().model
    most = implied_upper_bounds(presolved(tiled.problem()))
    started = time.process_time()
    with patch.object(planning, "TiledModel", PlainModel):
        plain: Any = build().model
    model = plain.complete({variable.path: most[span] for variable, span in tiled.spans.items()})
    options = {"mip_rel_gap": GAP, "threads": 1, "time_limit": limit_s}
    result = pyomo.SolverFactory("highs").solve(model, options=options, load_solutions=False)
    return time.process_time() - started, not pyomo.check_optimal_termination(result)


def optimum(problem: Problem, limit_s: float) -> float:
    goal = Goal(lambda values: 1e-3, limit_s, problem.steps, np.zeros(problem.steps, dtype=np.int64))
    return problem.objective(solve(problem, goal).values)


def regret(build: Callable[[], Horizon], plan: HorizonPlan, limit_s: float) -> tuple[float, float]:
    free, held = build(), build()
    block = held.block("first step")
    for path, value in plan.row(plan.first).items():
        flow = held.model.quantities[path]
        block.constraint(f"{path} at most", lambda t, f=flow, v=value: f(t) <= v + 1e-6, block.first_step)
        block.constraint(f"{path} at least", lambda t, f=flow, v=value: f(t) >= v - 1e-6, block.first_step)
    best = optimum(free.model.problem(), limit_s)
    return best, optimum(held.model.problem(), limit_s) - best


def sampled(trial: ControlTask, count: int, limit_s: float) -> list[Sample]:
    """Runs the period again, and stops at steps spread over its days and over the hours of the day."""
    chosen = {trial.first + int(trial.steps * (n + 0.5) / count) for n in range(count)}
    samples, plan_as_usual = [], HorizonPlanner.plan

    def plan(
        self: HorizonPlanner, now: int, expected: Any, states: Any, add_terms: Any, *rest: Any
    ) -> HorizonPlan | None:
        def build() -> Horizon:
            horizon = Horizon(expected, states, self.last_resort_price)
            add_terms(horizon)
            return horizon

        found = plan_as_usual(self, now, expected, states, add_terms, *rest)
        if now in chosen and len(rest) == 1 and found is not None:
            samples.append(Sample(now, *from_scratch(build, limit_s), *regret(build, found, limit_s)))
            each = samples[-1]
            cut = " (cut short)" if each.is_cut_short else ""
            print(
                f"{each.step:6d} {each.scratch_s:10.2f} {each.optimum:10.4f} {each.regret:10.4f}{cut}",
                flush=True,
            )
        return found

    print("  step  scratch s    optimum     regret")
    with patch.object(HorizonPlanner, "plan", plan):
        simulate(trial, "hierarchical")
    return samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="?", type=Path)
    parser.add_argument("--case", help="by default the study's last")
    parser.add_argument("--samples", type=int, default=8, help="how many MILPs to solve from scratch")
    parser.add_argument("--limit", type=float, default=60.0, help="seconds for each of them")
    arguments = parser.parse_args()
    trial = trial_of(load_study(arguments.study) if arguments.study else home_example(), arguments.case)
    started = time.process_time()
    run = simulate(trial, "hierarchical")
    seconds, ticks = time.process_time() - started, trial.steps * trial.actuals.ticks_a_step
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{trial.steps:,} intraday solves and {ticks:,} real-time steps: {seconds:.1f} s, {megabytes:.0f} MB"
    )
    print(f"{sum(run.violated.values())} violations, {run.fallbacks} fallbacks")
    if arguments.samples:
        samples = sampled(trial, arguments.samples, arguments.limit)
        mean_s = statistics.fmean(sample.scratch_s for sample in samples)
        print(f"From scratch: {mean_s:.2f} s a solve, so {mean_s * trial.steps:,.0f} s for the period")
        print(f"Ratio: {mean_s * trial.steps / seconds:,.0f}")
        regrets = [sample.regret for sample in samples]
        print(f"Regret of the applied step: mean {statistics.fmean(regrets):.4f}, most {max(regrets):.4f}")


if __name__ == "__main__":
    main()
