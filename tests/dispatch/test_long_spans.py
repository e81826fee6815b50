"""Pieces, windows and splices, brought to bear on small random plants by making a "day" three steps long."""

import os
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from dispatch.compiled import Compiled
from dispatch.operate import operate
from dispatch.result import CannotOperateError
from dispatch.solving import solve as solving
from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Rows
from dispatch.solving.relaxation import Relaxation
from inputs.study.study import load_study
from tests.dispatch.cuts import yearly_cash
from tests.dispatch.random_plants import random_study
from tests.dispatch.reference import solve_plain
from tests.dispatch.tiny import grid, load, pv, site_of

SEEDS = range(100, 112)


def is_feasible(problem, values, noise=1e-4):
    activity = problem.rows.at(values)
    return (
        (problem.rows.lower - noise <= activity).all()
        and (activity <= problem.rows.upper + noise).all()
        and np.isin(values[problem.is_binary], (0, 1)).all()
        and (values[problem.pairs].min(axis=1) <= noise).all()
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_stage_keeps_the_optimum_between_its_bound_and_its_point(seed, monkeypatch):
    site = load_study(random_study(seed, steps=14)).site.with_settings(gap=1e-4)
    compiled, plain = Compiled(site), solve_plain(site)
    problem, goal = compiled.model.problem(), replace(compiled.goal(), steps_a_day=3, piece_steps=5)
    if plain is None:
        with pytest.raises(InfeasibleError):
            solving.solve(problem, goal)
        return
    noise, branch = 1e-5 * (1 + abs(plain.cost)), solving._SolveRun.branch

    def checked_branch(run, *arguments):
        branch(run, *arguments)
        money = run.relaxation.scale.money
        assert run.best.bound * money - noise <= plain.cost <= run.best.objective * money + noise

    monkeypatch.setattr(solving._SolveRun, "branch", checked_branch)
    warm = Relaxation(problem, piece_steps=5).warm_start() if seed % 2 else None
    found = solving.solve(problem, goal, warm)
    assert is_feasible(problem, found.values)
    assert found.bound - noise <= plain.cost <= problem.objective(found.values) + noise
    assert problem.objective(found.values) - found.bound <= goal.tolerance(found.values) + noise


@pytest.mark.parametrize("seed", SEEDS)
def test_no_cut_rises_above_the_cash_cost_at_any_sizes(seed):
    site, rng = load_study(random_study(seed)).site.with_settings(gap=1e-6), np.random.default_rng(seed)
    plant = [each for each in Compiled(site).plant if each.sizes().get("size")]
    tops = np.array([2 * each.sizes()["size"] for each in plant])
    owners = {
        f"{each.name}.{key}": place
        for place, each in enumerate(plant)
        for key in ("size", "capacity")
        if key in each.sizes()
    }
    cost_at = yearly_cash(site, {path: (0.0, tops[place]) for path, place in owners.items()})
    designs = rng.random((3, len(tops))) * tops * (rng.random((3, len(tops))) > 0.15)
    points = designs[:, list(owners.values())]
    cuts = [cost_at(*point) for point in points]
    for design, point in zip(designs, points, strict=True):
        sized = site
        for each, size in zip(plant, design, strict=True):
            sized = sized.with_component(each.name, size=float(size))
        try:
            lines = operate(sized).operation.lines
        except CannotOperateError:
            continue
        cash, noise = (
            sum(line.yearly for line in lines if line.is_cash),
            1e-5 * sum(abs(x.yearly) for x in lines),
        )
        for anchor, cut in zip(points, cuts, strict=True):
            assert cut.value + cut.slopes @ (point - anchor) <= cash + noise + 1e-3


def test_the_slope_is_what_one_more_unit_saves():
    # One hour stands for 8,760. A kW of PV gives half a kW, each kWh of which saves 2.
    site = site_of(1, sun=pv(10, 0.5), site=load(8), grid=grid(2))
    cut = yearly_cash(site, {"sun.capacity": (0.0, 40.0)})(10)
    assert (cut.value, cut.slopes[0]) == approx((3 * 2 * 8760, -8760))


def test_ctrl_c_stops_a_milp():
    # Thirty binaries that must split four sums evenly: a problem that branching takes hours to settle.
    weights = np.random.default_rng(0).integers(1, 100, (4, 30)).astype(float)
    halves, (row, column) = weights.sum(axis=1) // 2, np.indices(weights.shape).reshape(2, -1)
    rows = Rows.of(row, column, weights.ravel(), halves, halves)
    solver = Solver(np.ones(30), np.zeros(30), np.ones(30), rows, np.ones(30, dtype=bool))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.branch(time.monotonic() + 60)
    finally:
        signal.signal(signal.SIGINT, before)
