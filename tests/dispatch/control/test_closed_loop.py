from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from dispatch.control.forecasts import Actuals
from dispatch.control.loop import simulate
from dispatch.result import SolveError
from dispatch.solving.horizon import HorizonSolver
from dispatch.timing import StepSeries
from inputs.schema.sections.validation import CONTROLLERS
from tests.dispatch.control.tasks import task_of
from tests.dispatch.tiny import battery, burner, diesel, grid, load, pv, stack, supply, tank

ARBITRAGE = {"shop": load(5), "grid": grid([1, 3, 1, 3]), "battery": battery(size="5 kWh")}


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_no_decision_depends_on_actuals_to_come(controller):
    plant = {"pv": pv(8, [0, 0.5, 1, 0.5] * 3), "shop": load([3, 2, 5] * 4, 9), "battery": battery()}
    case = {
        "actual": {"shop": {"noise": 0.2, "every": "10 min"}},
        "forecast": {"pv": {"error": 0.3}, "shop": {"persistence": "3 h"}},
    }
    settings = {"periods": [{"start": "2023-06-01 03:00", "span": "9 h"}], "day_ahead": {"every": "3 h"}}
    task = task_of(12, case, settings, grid=grid([1, 3] * 6, 0.5), **plant)
    # From the second tick of the period's sixth step, the demand doubles.
    perturbed = task.actuals.perturbed["shop.demand"]
    demand = perturbed.source.on(0, 20, 12 * 180) * np.where(np.arange(12 * 180) > 8 * 180, 2, 1)
    step_series = {path: StepSeries(values, 3600) for path, values in task.context.site.signals.items()}
    other = Actuals(
        task.context.site, step_series, {"shop.demand": replace(perturbed, source=StepSeries(demand, 20))}, 20
    )
    one, two = simulate(task, controller), simulate(replace(task, actuals=other), controller)
    for layer, steps in (("plan", 6), ("set_points", 6), ("actual", 5)):
        for column, values in getattr(one, layer).items():
            assert np.array_equal(values[:steps], getattr(two, layer)[column][:steps]), (layer, column)
    assert two.set_points["shop.served_kw"][6] == approx(2 * one.set_points["shop.served_kw"][6])


@pytest.mark.parametrize("controller", ["hierarchical", "rolling"])
def test_looking_ahead_buys_when_it_is_cheap(controller):
    assert simulate(task_of(4, **ARBITRAGE), controller).actual["grid.import_kw"] == approx([10, 0, 10, 0])


def test_a_study_in_hours_can_be_controlled_in_quarters():
    run = simulate(task_of(4, settings={"step": "15 min"}, **ARBITRAGE), "hierarchical")
    assert run.actual["grid.import_kw"].reshape(4, 4).mean(axis=1) == approx([10, 0, 10, 0])


def test_a_seasonal_tank_is_filled_for_a_need_beyond_the_horizon():
    # Hydrogen costs 5 EUR/kg to make in the first ten hours, and 50 to buy when it is needed.
    plant = {"stack": stack(), "tank": tank(), "truck": supply(50), "burner": burner([0] * 28 + [0.5] * 2)}
    settings = {"rolling": {"horizon": "3 h"}, "day_ahead": {"every": "3 h"}}
    run = simulate(task_of(30, None, settings, grid=grid([0.1] * 10 + [2] * 20), **plant), "rolling")
    assert run.actual["tank.level_kg"][27] == approx(1)
    assert run.actual["truck.hydrogen_kg_h"].sum() == approx(0, abs=1e-9)


@pytest.mark.parametrize(("penalty", "output_kw"), [("0.4 EUR/kWh", 0), ("0.6 EUR/kWh", 5)])
def test_a_commitment_is_kept_if_the_penalty_exceeds_the_cost(penalty, output_kw):
    # The diesel costs 0.5 EUR/kWh more than the grid.
    case, plant = {"actual": {"shop": {"times": 2}}}, {"shop": load(5), "grid": grid(0.5), "diesel": diesel()}
    run = simulate(task_of(2, case, {"intraday": {"penalty": penalty}}, **plant), "hierarchical")
    assert run.actual["diesel.output_kw"] == approx([output_kw] * 2)


def test_serving_load_outranks_any_penalty():
    case, settings = {"actual": {"shop": {"times": 2}}}, {"intraday": {"penalty": "5000 EUR/kWh"}}
    run = simulate(task_of(2, case, settings, shop=load(5, 2), grid=grid(1)), "hierarchical")
    assert run.actual["shop.served_kw"] == approx([10, 10])


def test_the_rules_fill_the_battery_then_the_electrolyzer_then_the_grid_and_back():
    cell = {"type": "fuel_cell", "size": "1 kW", "efficiency": 0.5}
    plant = {"pv": pv(20, [1, 0]), "shop": load([0, 7]), "battery": battery(power="4 kW"), "cell": cell}
    actual = simulate(
        task_of(2, stack=stack(min_load=0.2), tank=tank(), grid=grid(1, 1), **plant), "rules"
    ).actual
    assert [
        actual[column][0] for column in ("battery.charge_kw", "stack.input_kw", "grid.export_kw")
    ] == approx([4, 10, 6])
    assert [
        actual[column][1] for column in ("battery.discharge_kw", "cell.output_kw", "grid.import_kw")
    ] == approx([4, 1, 2])


def test_the_rules_buy_power_before_they_buy_hydrogen():
    cell = {"type": "fuel_cell", "size": "5 kW", "efficiency": 0.5}
    run = simulate(
        task_of(1, shop=load(7), cell=cell, truck=supply(9), grid=grid(1, import_limit="6 kW")), "rules"
    )
    assert run.actual["cell.output_kw"] == approx([1])


def test_tracking_levels_the_grid_power():
    # With free storage the least sum of squares has equal imports. The squares are exact at 0.49 of the peak.
    settings = {"tracking": {"level": 0, "last_step": 1}}
    run = simulate(
        task_of(2, None, settings, shop=load([0, 10], 1), grid=grid(1), battery=battery()), "tracking"
    )
    assert run.actual["grid.import_kw"] == approx([5, 5], abs=0.11)


def test_a_rotor_gives_its_energy_before_the_grid_does():
    # 3,600 kW x 5 s x (1.1^2 - 0.8^2) = 2.85 kWh, of which it starts with half.
    plant = {"wind": pv(3600, 0) | {"type": "wind"}, "shop": load(100), "grid": grid(1), "step": "1 min"}
    run = simulate(task_of(1, None, {"tracking": {"rotors": {"wind": {}}, "level": 0}}, **plant), "tracking")
    assert run.actual["grid.import_kw"] == approx([100 - 1.425 * 60])


@pytest.mark.parametrize(("good_solves", "imports_kw"), [(2, [10, 0, 10, 0]), (0, [5, 5, 5, 5])])
def test_a_failed_solve_falls_back_to_the_last_plan_or_the_rules(monkeypatch, good_solves, imports_kw):
    task, solve, calls = task_of(4, **ARBITRAGE), HorizonSolver.solve, []

    def failing(*arguments):
        calls.append(None)
        if len(calls) > good_solves:
            raise SolveError
        return solve(*arguments)

    monkeypatch.setattr(HorizonSolver, "solve", failing)
    run = simulate(task, "hierarchical")
    assert run.actual["grid.import_kw"] == approx(imports_kw)
    assert (run.fallbacks, run.violated) == (5 - good_solves, {})
