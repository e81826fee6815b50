from dataclasses import replace

import pytest
from pytest import approx

import sizing.cases
import sizing.solver
from dispatch.result import CannotOperateError, SolveError
from inputs.errors import InputError
from sizing.scenarios import compare
from sizing.size import size
from sizing.workers import Workers
from tests.sizing.shop import npv_at, shop

SIZES = {"pv.size": {"min": 0, "max": "25 kW", "step": "5 kW"}}


def sweep(changes=None, workers=None, **sizing):
    return size(shop(changes, sizing={"vary": SIZES} | sizing), workers or Workers(jobs=1)).result


def sizes(designs):
    return [design.values["pv.size"] for design in designs]


def test_designs_are_ranked_by_npv_and_the_best_is_evaluated_in_full(solved):
    sized = size(shop(sizing={"vary": SIZES}), Workers(jobs=1))
    assert sizes(sized.result.designs) == [10, 5, 15, 0, 20, 25]
    assert [design.rank for design in sized.result.designs] == [1, 2, 3, 4, 5, 6]
    assert [one.figures.npv for one in sized.result.designs] == approx(
        [npv_at(kw) for kw in (10, 5, 15, 0, 20, 25)]
    )
    assert sized.result.warnings == sized.result.ties == ()
    assert sized.evaluation.economics.npv == approx(3140)
    assert sized.evaluation.dispatch.table["pv.output_kw"].tolist() == approx([10, 5])
    assert len(solved) == 6


def test_values_that_leave_the_dispatch_alone_cost_no_solve(solved):
    result = sweep(vary={"pv.size": ["10 kW", "20 kW"], "pv.capex": ["400 EUR/kW", "900 EUR/kW"]})
    assert result.best.figures.npv == approx(npv_at(20, capex=400))
    assert len(solved) == 2


@pytest.mark.parametrize(
    ("vary", "capex", "words"),
    [
        (["0 kW", "5 kW"], 1000, "top of its range"),
        (["15 kW", "20 kW"], 1000, "bottom"),
        ([0, "5 kW"], 2000, "builds nothing"),
    ],
)
def test_a_best_design_on_an_edge_is_flagged(vary, capex, words):
    (warning,) = sweep({"pv.capex": f"{capex} EUR/kW"}, vary={"pv.size": vary}).warnings
    assert words in warning


def test_a_design_that_cannot_operate_is_a_row():
    # With imports held to 4 kW, the dull hour needs 6 kW of PV output, so 12 kW of PV.
    result = sweep({"grid.import_limit": "4 kW"})
    assert sizes(result.designs) == [15, 20, 25, 0, 5, 10]
    assert [design.status for design in result.designs] == ["ok"] * 3 + ["infeasible"] * 3
    assert "shop" in result.designs[-1].reason
    with pytest.raises(CannotOperateError, match="None of the 2 designs can operate"):
        sweep({"grid.import_limit": "4 kW"}, vary={"pv.size": [0, "5 kW"]})


@pytest.mark.parametrize(
    ("require", "best"),
    [
        ({"capex": {"max": "5 kEUR"}}, 5),
        ({"self_sufficiency": {"min": "87.5 %"}}, 15),
        ({"co2": {"max": "1 t"}}, 20),
    ],
)
def test_requirements_exclude_designs_and_a_limit_met_exactly_passes(require, best):
    result = sweep({"grid.emissions": "100 g/kWh"}, require=require)
    assert result.best.values == {"pv.size": best}
    (ten,) = [design for design in result.designs if design.values["pv.size"] == 10]
    assert (ten.status, ten.rank) == ("excluded", None)
    assert next(iter(require)) in ten.reason


def test_requirements_that_nothing_meets_name_the_nearest_design():
    with pytest.raises(CannotOperateError, match=r"nearest is pv\.size = 25 kW"):
        sweep(require={"capex": {"min": "30 kEUR"}})
    with pytest.raises(InputError, match="emission factor"):
        sweep(require={"co2": {"max": "1 t"}})


def test_other_objectives():
    # A fixed capex of 2000 EUR spread over more kW: the IRR and the LCOE are best where the saving drops.
    dear_start = {"pv.fixed_capex": "2000 EUR"}
    by_irr = sweep(dear_start, objective="irr")
    assert sizes(by_irr.designs) == [10, 5, 15, 20, 25, 0]
    assert by_irr.designs[-1].reason == "It has no IRR."
    assert sweep(dear_start, objective="lcoe").best.figures.lcoe_per_kwh == approx(0.02 - 1140 / 876_000)
    with pytest.raises(InputError, match="LCOH"):
        sweep(objective="lcoh")


def test_equal_designs_are_a_tie_that_the_cheapest_wins():
    result = sweep({"pv.capex": "438 EUR/kW"})
    assert result.best.values == {"pv.size": 10}
    assert sorted(sizes(result.ties)) == [10, 15, 20]
    assert "3 designs tie" in result.warnings[0]


def test_the_front_holds_what_nothing_beats_even_past_the_limit_on_its_measure():
    assert sizes(sweep(front="capex", require={"capex": {"max": "5 kEUR"}}).front.designs) == [0, 5, 10]
    assert sizes(sweep(front="self_sufficiency").front.designs) == [10, 15, 20]


@pytest.fixture
def sloppy(monkeypatch):
    """A solver that wastes 150 EUR a year at 10 kW, within its gap, unless it is asked to do better."""
    state = {"can_do_better": True}
    solve = sizing.solver.CaseSolver.solve

    def wasteful(self, site, enough):
        if site.components["pv"].size != 10 or (self.target_gap and state["can_do_better"]):
            return solve(self, site, enough)
        found = solve(
            self, site.with_signals({"shop.demand": site.signals["shop.demand"] + 150 / 175.2}), enough
        )
        bound = found.operation.objective - 200 / found.operation.year_factor
        return replace(found, operation=replace(found.operation, bound=bound, gap=0.003))

    monkeypatch.setattr(sizing.solver.CaseSolver, "solve", wasteful)
    return state


def test_finalists_are_solved_again_until_the_ranking_is_not_noise(sloppy):
    near = {"pv.size": ["9 kW", "10 kW", "25 kW"]}
    result = sweep(vary=near)
    assert (sizes(result.designs), result.ties) == ([10, 9, 25], ())
    assert result.best.figures.npv == approx(3140)
    sloppy["can_do_better"] = False
    result = sweep(vary=near)
    assert sizes(result.ties) == [9, 10]
    assert result.ties[1].figures.npv_tolerance == approx(2000)


def test_a_failed_solve_is_a_row_that_the_next_run_tries_again(tmp_path, monkeypatch, solved):
    operate = sizing.solver.operate

    def failing(site, *others, **options):
        if site.components["pv"].size == 10:
            raise SolveError("The solver gave up.")
        return operate(site, *others, **options)

    with monkeypatch.context() as patch:
        patch.setattr(sizing.solver, "operate", failing)
        result = sweep(workers=Workers(jobs=1, store=tmp_path))
    assert (result.best.values, result.designs[-1].status) == ({"pv.size": 5}, "failed")
    assert "may be better" in result.warnings[0]
    solved.clear()
    assert sweep(workers=Workers(jobs=1, store=tmp_path)).best.values == {"pv.size": 10}
    assert len(solved) == 1


def test_a_sweep_resumes_and_a_changed_input_is_solved_afresh(tmp_path, solved):
    def interrupt(progress):
        if progress.done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(workers=Workers(jobs=1, store=tmp_path, progress=interrupt))
    resumed = sweep(workers=Workers(jobs=1, store=tmp_path))
    assert [site.components["pv"].size for site in solved] == [0, 5, 10, 15, 20, 25]
    assert resumed == sweep()
    dearer = sweep({"grid.import_price": "0.06 EUR/kWh"}, Workers(jobs=1, store=tmp_path))
    assert dearer.best.figures.npv == approx(3 * (13_140 + 4380) - 20_000)


def test_worker_processes_give_the_same_result(monkeypatch):
    alone = sweep({"grid.import_limit": "6 kW"})
    monkeypatch.setattr(sizing.cases, "_SECONDS_A_TERM", 100)
    with Workers(jobs=2) as workers:
        assert sweep({"grid.import_limit": "6 kW"}, workers) == alone


def test_scenarios_stand_side_by_side_and_one_may_fail():
    scenarios = {"base": {}, "big": {"pv.size": "20 kW"}, "dark": {"grid.import_limit": 0}}
    found = compare(shop(scenarios=scenarios), Workers(jobs=1))
    base, big, dark = found.scenarios
    assert (base.economics.npv, big.economics.npv) == approx((npv_at(10), npv_at(20)))
    assert big.design == {"pv": {"size_kw": 20}}
    assert dark.dispatch is None
    assert found.warnings[0].startswith('Scenario "dark" cannot operate')
    with pytest.raises(CannotOperateError):
        compare(shop(scenarios={"dark": scenarios["dark"]}), Workers(jobs=1))


def test_scenarios_need_no_finance():
    (only,) = compare(shop(scenarios={"base": {}}, finance=None), Workers(jobs=1)).scenarios
    assert (only.dispatch.operation.objective, only.economics) == (approx(5 * 0.02), None)


def test_a_scenario_after_a_sizing_keeps_the_baseline_as_written():
    # PV that is free in the best design was still an investment as the study wrote it.
    study = shop(scenarios={"base": {}}).with_changes({"pv.capex": 0})
    assert compare(study, Workers(jobs=1)).scenarios[0].economics.npv == approx(13_140)


def test_designs_measured_against_different_things_are_not_ranked(tmp_path):
    # Held to 11 kW of imports, the larger shop operates with its PV, but not without.
    files = [tmp_path / "small.csv", tmp_path / "large.csv"]
    for file, demand_kw in zip(files, (10, 12), strict=True):
        file.write_text(f"demand\n{demand_kw}\n{demand_kw}\n")
    metered = {"series.meter": {"file": str(files[0]), "unit": "kW"}, "shop.demand": "meter"}
    with pytest.raises(InputError, match="cannot be compared"):
        sweep(metered | {"grid.import_limit": "11 kW"}, vary={"series.meter.file": list(map(str, files))})
