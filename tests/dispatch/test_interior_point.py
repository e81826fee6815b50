"""The interior-point method, held to HiGHS's simplex method and to cases solved by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from dispatch.compiled import Compiled
from dispatch.solving import parametric
from dispatch.solving import solve as solving
from dispatch.solving.highs import Solver
from dispatch.solving.interior import InteriorPoint
from dispatch.solving.parametric import Parametric
from dispatch.solving.problem import BreakdownError, InfeasibleError
from dispatch.solving.relaxation import Relaxation, prepared
from inputs.study.study import load_study
from tests.dispatch.cuts import yearly_cash
from tests.dispatch.random_plants import random_study
from tests.dispatch.tiny import grid, load, pv, site_of

STEPS = 60


def inside(problem):
    return InteriorPoint(problem).solve(problem.cost, problem.lower, problem.upper, problem.rows)


def relaxed(site):
    return prepared(Compiled(site).model.problem())[0]


def days_and_nights(days=20, **more):
    """Two steps a day. Power costs 1 by day and 3 by night, when a load of 10 kW needs it."""
    prices, demand = [1, 3] * days, [0, 10] * days
    battery = {"type": "battery", "size": "4 kWh", "power": "100 kW", "charge_efficiency": "80 %"}
    return site_of(2 * days, site=load(demand), grid=grid(prices), battery=battery, **more)


@pytest.fixture
def always_inside(monkeypatch):
    """Fails the test unless the method was used, and never gave up."""
    solve, solved = InteriorPoint.solve, []

    def choose(self, cost, lower, upper):
        self._choose_interior(
            replace(self.problem, lower=lower, upper=upper, rows=self._shifted(self._rows, self._rows_given))
        )

    def counted(*arguments):
        solved.append(False)
        found, solved[-1] = solve(*arguments), True
        return found

    monkeypatch.setattr(Compiled, "goal", lambda self, goal=Compiled.goal: replace(goal(self), piece_steps=5))
    monkeypatch.setattr(Parametric, "_prepare", choose)
    monkeypatch.setattr(InteriorPoint, "solve", counted)
    yield
    assert solved and all(solved)


def test_it_finds_the_optimum_of_random_plants_and_its_duals_prove_it():
    compared = given_up = 0
    for seed in range(200, 240):
        try:
            problem = relaxed(load_study(random_study(seed, steps=STEPS)).site)
            best = Solver(problem.cost, problem.lower, problem.upper, problem.rows).solve(math.inf)
        except InfeasibleError:
            continue
        if not InteriorPoint(problem).suits(problem.lower, problem.upper, problem.rows):
            continue
        try:
            found, rows = inside(problem), problem.rows
        except BreakdownError:
            given_up += 1
            continue
        noise = 1e-5 * (np.abs(problem.cost * best).sum() + np.abs(problem.cost).max())
        assert problem.cost @ found.values == approx(problem.cost @ best, abs=noise), seed
        assert (rows.lower - 1e-4 <= rows.at(found.values)).all(), seed
        assert (rows.at(found.values) <= rows.upper + 1e-4).all(), seed
        # Weak duality: at these prices, no point within the bounds costs less.
        ends = np.where(found.reduced_costs < 0, np.minimum(problem.upper, 1e3), problem.lower)
        bound = found.row_duals @ rows.upper + found.reduced_costs @ ends
        assert problem.cost @ best - noise <= bound <= problem.cost @ best + 1e-3 * noise, seed
        compared += 1
    assert compared >= 20 and given_up <= compared / 10


def test_a_plant_that_cannot_operate_is_left_to_the_simplex_method():
    battery = {"type": "battery", "size": "100 kWh", "power": "100 kW"}
    problem = relaxed(site_of(40, sun=pv(10, [1, 0] * 20), site=load(6), battery=battery))
    with pytest.raises(BreakdownError):
        inside(problem)


@pytest.mark.parametrize("size", [4.0, 4e-6])
def test_its_slope_is_what_one_more_kwh_of_battery_saves(size, always_inside):
    # A kWh of battery is filled for 1 / 0.8 and saves 3, in each of the 4,380 pairs of hours of a year.
    tangent = yearly_cash(days_and_nights(), {"battery.capacity": (0.0, 8.0)})(size)
    assert tangent.slopes[0] == approx(-1.75 * 4380, rel=2e-3)
    assert tangent.value == approx((30 - 1.75 * size) * 4380, rel=1e-5)
    assert tangent.value <= (30 - 1.75 * size) * 4380 * (1 + 1e-9)
    assert not tangent.is_short


def test_it_tells_a_design_that_falls_short(always_inside):
    # The night takes 5 kWh, all of it from the battery.
    battery = {"type": "battery", "size": "8 kWh", "power": "100 kW"}
    site = site_of(40, sun=pv(10, [1, 0] * 20), site=load([0, 5] * 20), battery=battery)
    cost_at = yearly_cash(site, {"battery.capacity": (0.0, 8.0)})
    assert (cost_at(4.99).is_short, cost_at(5.01).is_short) == (True, False)


def test_the_simplex_method_takes_over_where_it_gives_up(monkeypatch):
    def give_up(*arguments):
        tried.append(True)
        raise BreakdownError

    tried = []
    monkeypatch.setattr(Compiled, "goal", lambda self, goal=Compiled.goal: replace(goal(self), piece_steps=5))
    monkeypatch.setattr(parametric, "has_seasonal", lambda *_: True)
    monkeypatch.setattr(InteriorPoint, "solve", give_up)
    tangent = yearly_cash(days_and_nights(), {"battery.capacity": (0.0, 8.0)})(4.0)
    assert tried and tangent.value == approx((30 - 1.75 * 4) * 4380)


def test_a_seasonal_store_is_dispatched_without_a_simplex_solve_of_the_whole(monkeypatch):
    # Twenty hours of 10 kW of sun make 4 kg. They give 100 of the 120 kWh that the dark hours need.
    site = site_of(
        40,
        sun=pv(10, [1] * 20 + [0] * 20),
        site=load([0] * 20 + [6] * 20, unserved=2),
        stack={"type": "electrolyzer", "size": "10 kW", "consumption": "50 kWh/kg", "min_load": "20 %"},
        tank={"type": "tank", "size": "10 kg"},
        cell={
            "type": "fuel_cell",
            "size": "6 kW",
            "efficiency": 0.75,
            "heating_value": "33.333333 kWh/kg",
            "min_load": "20 %",
        },
    )
    compiled = Compiled(site.with_settings(gap=1e-3))
    problem, goal = compiled.model.problem(), replace(compiled.goal(), steps_a_day=3, piece_steps=5)
    monkeypatch.setattr(Relaxation, "optimum", None)
    found = solving.solve(problem, goal)
    assert problem.objective(found.values) == approx(20 * 2, rel=goal.tolerance(found.values) / 40)
    assert 40 - goal.tolerance(found.values) <= found.bound <= 40 + 1e-6
