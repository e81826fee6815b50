from dataclasses import replace

import numpy_financial as npf
import pytest
from pytest import approx

import sizing.solver
from inputs.errors import InputError
from sizing.sensitivity.analysis import sensitivity
from sizing.size import size
from sizing.workers import Workers
from tests.sizing.shop import npv_at, shop

FIFTH = {"by": ["-20 %", "20 %"]}


def run(section, changes=None, **sections):
    return sensitivity(shop(changes, sensitivity=section, **sections), Workers(jobs=1))


def npvs(points):
    return [point.figures.npv for point in points]


def test_one_way_tables_dispatch_again_only_where_the_dispatch_moves(solved):
    result = run(
        {"pv.capex": ["1200 EUR/kW", "900 EUR/kW"], "grid.import_price": FIFTH, "finance.years": [5]}
    )
    capex, price, years = result.one_way
    assert npvs(capex.points) == approx([1140, 4140])
    assert npvs(price.points) == approx([3140 - 2628, 3140 + 2628])
    assert npvs(years.points) == approx([6570 - 10_000])
    assert [point.dispatched for table in result.one_way for point in table.points] == [0, 0, 1, 1, 0]
    assert len(solved) == 3
    assert [bar.path for bar in result.tornado] == ["finance.years", "grid.import_price", "pv.capex"]
    assert (result.tornado[0].high_label, result.tornado[1].low_label) == ("base", "-20 %")


def test_a_relative_change_scales_a_whole_signal_and_a_presets_value():
    tariff = {"grid.import_price": {"value": "0.01 EUR/kWh", "plus": "0.01 EUR/kWh"}}
    assert npvs(run({"grid.import_price": {"by": [1]}}, tariff).one_way[0].points) == approx([16_280])
    result = run({"pv.capex": {"by": ["50 %"]}}, {"pv.capex": None, "pv.preset": "pv_utility_2025"})
    assert result.one_way[0].points[0].figures.capex == approx(1.5 * result.base.capex)


def test_a_two_way_table_solves_each_price_once(solved):
    prices = {"min": "0.02 EUR/kWh", "max": "0.04 EUR/kWh", "step": "0.02 EUR/kWh"}
    (table,) = run(
        {"pv.life": ["10 year"], "two_way": [{"pv.capex": FIFTH, "grid.import_price": prices}]}
    ).two_way
    assert [npvs(row) for row in table.rows] == [approx([5140, 18_280]), approx([1140, 14_280])]
    assert len(solved) == 2


def test_the_usual_inputs_are_varied_when_none_is_named():
    result = run(None, {"finance.discount_rate": "5 %"})
    assert result.default_set
    paths = ["pv.capex", "pv.profile", "shop.demand", "grid.import_price", "finance.discount_rate"]
    assert [table.path for table in result.one_way] == paths
    assert npvs(result.one_way[-1].points) == approx([npf.pv(r, 10, -1314) - 10_000 for r in (0.04, 0.06)])


def test_a_point_that_cannot_operate_keeps_its_place():
    result = run({"grid.import_limit": ["1 kW", "20 kW"]})
    short, ample = result.one_way[0].points
    assert (short.figures, ample.figures.npv) == (None, approx(3140))
    assert "no figures at 1 of its points" in result.warnings[0]


def test_a_point_whose_baseline_cannot_operate_is_not_compared_with_the_base():
    section = {
        "shop.demand": ["12 kW"],
        "break_even": [{"path": "shop.demand", "between": ["9 kW", "12 kW"]}],
    }
    result = run(section, {"grid.import_limit": "11 kW"})
    (point,), (crossing,) = result.one_way[0].points, result.break_even
    assert point.figures is crossing.found is None
    assert "cannot be compared" in point.reason


def test_sizing_again_at_each_point():
    sizes = {"vary": {"pv.size": [0, "10 kW", "20 kW"]}}
    result = run(
        {"pv.capex": ["400 EUR/kW", "2000 EUR/kW"], "resize": True}, {"pv.size": "1 kW"}, sizing=sizes
    )
    points = result.one_way[0].points
    assert [point.design["pv.size"] for point in points] == ["20 kW", 0]
    assert [result.base.npv, *npvs(points)] == approx([3140, npv_at(20, capex=400), 0], abs=1e-6)


def test_the_base_is_the_sizings_own_evaluation(solved):
    workers = Workers(jobs=1)
    study = shop(sizing={"vary": {"pv.size": ["5 kW", "15 kW"]}}, sensitivity={"pv.capex": FIFTH})
    assert sensitivity(size(study, workers).study, workers).base.npv == approx(npv_at(5))
    assert len(solved) == 2


def test_a_table_lost_in_the_gap_is_solved_again_and_flagged_if_it_stays_so(monkeypatch):
    solve, aims = sizing.solver.CaseSolver.solve, []

    def loose(self, site, enough):
        aims.append(self.target_gap)
        found = solve(self, site, enough)
        return replace(found, operation=replace(found.operation, bound=0.0, gap=0.003))

    monkeypatch.setattr(sizing.solver.CaseSolver, "solve", loose)
    result = run({"pv.capex": FIFTH, "grid.import_price": FIFTH})
    assert aims == [None] * 3 + [approx(0.0006)] * 3
    (warning,) = result.warnings
    assert "grid.import_price is close to the solver's tolerance" in warning


def break_even(wanted, changes=None):
    return run({"pv.capex": ["1 EUR/kW"], "break_even": [wanted]}, changes).break_even[0]


@pytest.mark.parametrize(
    ("wanted", "value"),
    [
        ("pv.capex", 1314),
        ("grid.import_price", 0.02 * 1000 / 1314),
        ({"path": "pv.capex", "irr": "8 %"}, npf.pv(0.08, 10, -131.4)),
        ("finance.discount_rate", npf.irr([-1000] + [131.4] * 10)),
        # Past 10 kW each kW loses 562 EUR, and the first 10 gained 3140.
        ({"path": "pv.size", "between": ["30 kW", "5 kW"]}, 10 + 3140 / 562),
        ({"path": "pv.fixed_om", "between": [0, "10 %"]}, 0.0314),
    ],
)
def test_break_evens(wanted, value):
    found = break_even(wanted)
    assert (found.found.value, found.reason) == (approx(value, rel=1e-5), "")


def test_a_break_even_does_not_rest_on_its_rough_trials(monkeypatch):
    solve = sizing.solver.CaseSolver.solve

    def wasteful(self, site, enough):
        if self.gap is None:
            return solve(self, site, enough)
        found = solve(self, site.with_signals({"shop.demand": site.signals["shop.demand"] + 0.1}), enough)
        bound = found.operation.objective * 0.95
        return replace(found, operation=replace(found.operation, bound=bound, gap=0.05))

    monkeypatch.setattr(sizing.solver.CaseSolver, "solve", wasteful)
    assert break_even("grid.import_price").found.value == approx(0.02 * 1000 / 1314, rel=1e-5)


def test_the_break_even_of_a_signal_is_a_factor():
    assert break_even("pv.profile").found.by == approx(1000 / 1314 - 1, rel=1e-5)


def test_a_break_even_far_from_the_studys_value_is_found():
    assert break_even("pv.capex", {"pv.capex": "5 EUR/kW"}).found.value == approx(1314)


@pytest.mark.parametrize(
    ("wanted", "changes", "words"),
    [
        ({"path": "pv.capex", "between": [0, "1 EUR/W"]}, {}, "above zero wherever tried"),
        ("pv.fixed_om", {"pv.fixed_om": "1 %", "pv.capex": "5000 EUR/kW"}, "below zero wherever tried"),
        ("pv.variable_om", {"pv.variable_om": "0 EUR/MWh"}, "between"),
    ],
)
def test_a_missing_break_even_says_why(wanted, changes, words):
    found = break_even(wanted, changes)
    assert found.found is None
    assert words in found.reason


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"pv.capex": {"by": ["-150 %"]}}, "negative"),
        ({"resize": True}, "needs a sizing section"),
        ({"break_even": ["pv.life"]}, "gives no number"),
        ({"break_even": ["finance.years"]}, "whole numbers"),
        ({"break_even": ["wind.size"]}, "no component"),
    ],
)
def test_a_bad_section_is_refused(section, words):
    with pytest.raises(InputError, match=words):
        run(section)
