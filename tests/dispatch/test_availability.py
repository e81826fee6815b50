"""A component runs at the share of its capacity that is there."""

import re
from random import Random

import pytest
from pytest import approx

from dispatch.control.loop import simulate
from dispatch.fingerprint import fingerprint
from dispatch.operate import operate
from dispatch.result import CannotOperateError
from dispatch.technologies import plant_of
from inputs.schema.components.money import Asset
from inputs.schema.sections.validation import CONTROLLERS
from inputs.study.study import load_study
from tests.dispatch.control.tasks import task_of
from tests.dispatch.cuts import yearly_cash
from tests.dispatch.random_plants import random_study
from tests.dispatch.reference import solve_plain
from tests.dispatch.tiny import (
    battery,
    burner,
    diesel,
    grid,
    link,
    load,
    pv,
    sale,
    site_of,
    stack,
    supply,
    tank,
)

MOST = {"availability": "80 %"}
STANDBY = {"min_load": 0.5, "standby": {"load": 0.1}, "start_cost": "99 EUR", "initially": {"running": True}}
CASES = {
    "pv": ({"part": pv(10, [1, 0.5], **MOST), "grid": grid(sell=1)}, "output_kw", [8, 4]),
    "capacity": ({"part": battery(**MOST), "grid": grid([1, 9], [0, 8])}, "level_kwh", [8, 0]),
    "power": ({"part": battery(power="5 kW", **MOST), "grid": grid([1, 9], [0, 8])}, "charge_kw", [4, 0]),
    "rate": ({"part": battery(power="0.5 /h", **MOST), "grid": grid([1, 9], [0, 8])}, "charge_kw", [4, 0]),
    "tank": (
        {"part": tank(max_flow="5 kg/h", **MOST), "truck": supply([1, 9]), "use": burner([0, 6])},
        "draw_kg_h",
        [0, 4],
    ),
    "flat out": ({"part": stack(**MOST), "grid": grid(1), "buyer": sale(99)}, "hydrogen_kg_h", [0.16, 0.16]),
    "minimum load": ({"part": diesel(min_load=0.5, **MOST), "shop": load([4, 9], 5)}, "output_kw", [4, 8]),
    "standby": (
        {"part": stack(**STANDBY, **MOST), "grid": grid([9, 1]), "buyer": sale(99)},
        "input_kw",
        [0.8, 8],
    ),
    "link": (
        {"part": link(10, **MOST), "grid": grid(1, node="a"), "shop": load([9, 3], 5, node="b")},
        "forward_kw",
        [8, 3],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_dispatch_has_only_what_is_available(case):
    plant, column, expected = CASES[case]
    assert operate(site_of(2, **plant)).table[f"part.{column}"].tolist() == approx(expected)


@pytest.mark.parametrize("case", CASES)
def test_a_controller_has_only_what_is_available(case):
    plant, column, expected = CASES[case]
    run = simulate(task_of(2, settings={"step": "1 h"}, **plant), "rolling")
    assert not run.violated
    assert run.actual[f"part.{column}"] == approx(expected, abs=1e-6)


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_real_time_cannot_call_on_what_is_not_there(controller):
    plant = {"set": diesel(**MOST), "pv": pv(10, 0.5, **MOST), "shop": load(10, 50)}
    run = simulate(task_of(2, {"actual": {"shop": {"times": 2}}}, **plant), controller)
    assert not run.violated
    assert run.actual["shop.served_kw"] == approx(8 + 4)


def test_use_and_its_costs_are_counted_on_the_nominal_size():
    worn = {"capex": "100 EUR/kW", "running_life": "1000 h", "running_cost": "0.1 EUR/kW/h"}
    cells = battery(capex="100 EUR/kWh", cycle_life=1000, **MOST)
    plant = {"stack": stack(**worn, **MOST), "cells": cells, "grid": grid([1, 2]), "buyer": sale(999)}
    operation = operate(site_of(2, **plant)).operation
    lines = {line.key: line.amount for line in operation.lines}
    assert (lines["stack.running"], lines["stack.wear"], lines["cells.wear"]) == approx((2, 2, 0.8))
    assert operation.totals["stack"]["full_load_hours"] == approx(1.6)
    assert operation.totals["cells"]["cycles"] == approx(0.8)


def test_a_smaller_plant_is_another_problem():
    sites = [site_of(1, pv=part, grid=grid(sell=1)) for part in (pv(10, **MOST), pv(8), pv(10))]
    assert len({fingerprint(site) for site in sites}) == 3


def test_the_reserve_is_what_is_available():
    step = operate(site_of(1, shop=load(5), set=diesel(min_load=0.25, **MOST))).table.iloc[0]
    assert (step["reserve_up_kw"], step["reserve_down_kw"]) == approx((3, 3))


def test_a_shortage_names_the_size_as_written_and_the_availability():
    with pytest.raises(CannotOperateError, match=r"(?s)1 kW short.*set\.size \(10 kW\).*set\.availability"):
        operate(site_of(1, shop=load(9), set=diesel(**MOST)))


@pytest.mark.parametrize(
    ("case", "keys", "size", "saving"),
    [
        ("pv", ["size", "capacity"], 5, 0.8 * 1.5),
        ("capacity", ["size", "capacity"], 5, 0.8 * 7),
        ("power", ["power"], 5, 0.8 * 7),
        ("flat out", ["size"], 5, 0.8 * 2 * (99 / 50 - 1)),
    ],
)
def test_the_search_values_a_nominal_size_by_its_available_share(case, keys, size, saving):
    # A new plant's capacity is its size. Two hours stand for 8,760.
    ranges = {f"part.{key}": (0, 20) for key in keys}
    cut = yearly_cash(site_of(2, **CASES[case][0]), ranges)(*[size] * len(keys))
    assert (cut.value, cut.slopes.sum()) == approx((-4380 * saving * size, -4380 * saving))


def halved(written):
    """A component with half of every capacity."""
    if isinstance(written, dict):
        return {key: halved(value) for key, value in written.items()}
    amount = isinstance(written, str) and re.fullmatch(r"(\S+) (kW|kWh|kg|kg/h)", written)
    return f"{float(amount[1]) / 2} {amount[2]}" if amount else written


def cost_of(study):
    try:
        return operate(load_study(study).site).operation.objective
    except CannotOperateError:
        return None


@pytest.mark.parametrize("seed", range(10))
def test_a_plant_that_is_half_there_runs_as_one_of_half_the_size(seed):
    study, dice = random_study(seed), Random(seed)
    names = [name for name, part in load_study(study).spec.components.items() if isinstance(part, Asset)]
    absent, small = dict(study["components"]), dict(study["components"])
    for name in dice.sample(names, (len(names) + 1) // 2):
        on_the_whole_size = ("capex", "running_cost", "start_cost", "stop_cost")
        part = {key: value for key, value in absent[name].items() if key not in on_the_whole_size}
        absent[name], small[name] = part | {"availability": 0.5}, halved(part)
    expected = cost_of(study | {"components": small})
    assert cost_of(study | {"components": absent}) == (expected and approx(expected, rel=1e-5))


@pytest.mark.parametrize("seed", range(6))
def test_a_derated_plant_costs_the_same_with_its_nominal_sizes_as_variables(seed):
    study = random_study(seed)
    plant = plant_of(load_study(study).site)
    sizes = {f"{each.name}.{key}": size for each in plant for key, size in each.sizes().items()}
    for each in (each for each in plant if "size" in each.sizes()):
        study["components"][each.name] |= MOST
    ranges = {path: (size / 2, 2 * size + 1) for path, size in sizes.items()}
    plain = solve_plain(load_study(study).site, free_sizes=ranges, pinned=sizes)
    assert cost_of(study) == (plain and approx(plain.cost, rel=1e-5, abs=1e-5))
