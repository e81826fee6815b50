"""The audit must catch a wrong table without the solver's help."""

import numpy as np
import pytest

from dispatch.operate import operate
from dispatch.postprocess import audit
from dispatch.postprocess.accounts import flows_of
from dispatch.result import SolveError
from dispatch.technologies import plant_of
from inputs.study.study import load_study
from tests.dispatch.constraint_cases import CASES
from tests.dispatch.reference import solve_plain
from tests.dispatch.tiny import (
    battery,
    burner,
    cars,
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


def run_audit(site, table):
    plant = plant_of(site)
    audit.audit(site, plant, {each.name: flows_of(each, table) for each in plant}, table)


def violated_constraints(site, table):
    plant = plant_of(site)
    checks = audit.checks_of(site, plant, {each.name: flows_of(each, table) for each in plant})
    return {
        constraint.removesuffix(".0").rpartition(".")[2].split()[0]
        for constraint, excess in checks
        if np.max(excess) > 1e-6
    }


# Without these the table is sound and only its cost is wrong, which the audit of the money lines finds.
ONLY_PRICED = ("grid.peak_import", "grid.peak_export", "set.switching")


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if not case.form and case.constraint not in ONLY_PRICED],
    ids=lambda case: case.constraint,
)
def test_an_operation_that_ignores_a_constraint_is_caught_by_name(case):
    site = load_study(case.study).site
    cheat = solve_plain(site, without=case.constraint).columns
    assert (case.audited_as or case.constraint.rpartition(".")[2]) in violated_constraints(site, cheat)
    with pytest.raises(SolveError, match="failed the audit"):
        run_audit(site, cheat)


@pytest.mark.parametrize(
    "case", [c for c in CASES if c.constraint in ONLY_PRICED], ids=lambda c: c.constraint
)
def test_a_model_that_dodges_a_charge_is_caught(case, monkeypatch):
    from dispatch.model.block import Block

    add_constraint = Block.constraint

    def all_but_one(block, name, *args, **keys):
        if f"{block.name}.{name}" != case.constraint:
            add_constraint(block, name, *args, **keys)

    monkeypatch.setattr(Block, "constraint", all_but_one)
    with pytest.raises(SolveError, match="money lines add up to"):
        operate(load_study(case.study).site)


@pytest.fixture(scope="module")
def sound():
    site = site_of(
        3,
        pv=pv(30, [0, 1, 0.2], node="a"),
        grid=grid([1, 2, 5], 0.1, node="a"),
        line=link(50, efficiency=0.9),
        site=load(5, node="b"),
        cars=cars(3, node="b"),
        battery=battery(node="b", charge_efficiency=0.9),
        set=diesel(node="b", min_load=0.3, standby={"load": 0.1, "efficiency": 0.2}),
        stack=stack(node="a", min_load=0.2),
        cell={"type": "fuel_cell", "node": "b", "size": "5 kW", "efficiency": 0.5},
        tank=tank(node="a", compression="2 kWh/kg"),
        buyer=sale(30),
        trucks=supply(90),
        use=burner(0.05),
        renewable_hydrogen={"matching": "hourly"},
    )
    table = operate(site).table.filter(like=".")
    return site, {column: values.to_numpy(dtype=float) for column, values in table.items()}


@pytest.mark.parametrize("error", [-1.5, 77, np.nan])
def test_a_change_to_any_one_cell_is_caught(sound, error):
    site, table = sound
    run_audit(site, table)
    missed = []
    for column, values in table.items():
        # The account of renewable power may always claim less than it could.
        if error < 0 and column.startswith("renewable_hydrogen."):
            continue
        try:
            run_audit(site, table | {column: values + np.array([0, error, 0])})
            missed.append(column)
        except SolveError:
            pass
    assert missed == []


def test_a_failed_audit_says_which_constraint_and_when(sound):
    site, table = sound
    with pytest.raises(SolveError, match=r'"battery.level" is off by 0.25 on 2023-06-01 at 02:00'):
        run_audit(site, table | {"battery.level_kwh": table["battery.level_kwh"] + np.array([0, 0, 0.25])})
