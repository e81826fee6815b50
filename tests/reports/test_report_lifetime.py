"""What the results and the reports say of wear, of the years dispatched, and of a search's proof."""

from dataclasses import replace
from functools import cache

import openpyxl
import pytest
from pytest import approx

from economics.wear import bracket_warnings
from hysize import stages
from hysize.cli import cases
from hysize.cli.formats import Formats
from hysize.result import Result
from inputs.study.study import load_study
from reports.content.chapters import chapters_of
from reports.content.checks import checks_of
from reports.content.context import context_of
from reports.content.lifetime import years_text
from reports.locale import Translator
from reports.workbook.finance.assumptions import steering_paths
from sizing.results import SizeInsight
from sizing.search import bound_report
from sizing.workers import Workers
from tests.economics.ventures import hydrogen_works
from tests.economics.worn import age_binds, use_binds


def solved(study, verb="evaluate"):
    with Workers(1) as workers:
        return stages.carry_out(verb, stages.plan(verb, study), study, workers, lambda title: None)


@cache
def worn():
    return solved(use_binds())


@cache
def searched():
    return solved(
        age_binds({"sizing": {"vary": {"battery.size": {"min": "0 MWh", "max": "0.543 MWh"}}}}), "size"
    )


def said(results):
    return " ".join(str(Result(results)).split())


def chapter(results, key, language="en"):
    return next(each for each in chapters_of(context_of(results, language)) if each.key == key)


def with_bracket(results, amount):
    detail = results.economics.detail
    operations = replace(detail.operations, project=replace(detail.operations.project, bracket=amount))
    return replace(
        results, economics=replace(results.economics, detail=replace(detail, operations=operations))
    )


def test_result_json_has_the_price_the_use_and_the_plan():
    economics = Result(worn())["economics"]
    assert economics["replacement_years"] == {"battery": [7, 14]}
    assert economics["wear"] == {
        "battery": {
            "counted_in": "cycles",
            "use": approx([730] * 20),
            "price": approx([40] * 20, rel=1e-4),
            "price_per_kwh": approx([0.04] * 20, rel=1e-4),
            "ended_by_age": False,
            "replacement_years": {"battery": [7, 14]},
        }
    }
    assert economics["bracket"]["npv"] == approx(0, abs=0.01)


def test_the_terminal_and_both_reports_show_them(tmp_path):
    words = "Wear costs 40 EUR/MWh discharged. It makes 730 cycles a year. It is replaced in years 7 and 14."
    assert f"battery {words}" in said(worn())
    folder = Result(worn()).save(tmp_path / "results", language="it").folder
    assert "Sostituzione: anni 7 e 14." in (folder / "report.html").read_text(encoding="utf-8")
    rows = [row[:5] for row in openpyxl.load_workbook(folder / "report.xlsx")["Economia"].values]
    assert (7, approx(730), approx(40, rel=1e-4), approx(0.04, rel=1e-4), "battery") in rows


def test_a_price_of_zero_says_why():
    assert "Wear costs nothing, since age ends its life before use does." in said(searched())
    # The cells would wear out in year 21, and nothing that is left has a value.
    changes = {"battery.cycle_life": 15_000, "battery.life": "30 year", "finance.salvage": False}
    assert "Wear costs nothing, since a little more use adds no cost" in said(solved(use_binds(changes)))


def test_a_unit_s_wear_is_priced_by_the_hour_on():
    # A stack of 250,000 EUR lasts 50,000 h, so at 8,760 h a year it ends in year 6.
    changes = {"stack.parts": {"stack": {"share": "25 %", "running_life": "50000 h"}}}
    words = said(solved(hydrogen_works(changes, discount_rate=0, salvage=True)))
    assert "5.00 EUR an hour on. It runs 8,760 hours a year. Its stack is replaced in year 6." in words


@pytest.mark.parametrize(
    "changes", [{"battery.discharge_wear": "5 EUR/MWh"}, {"finance.replacements": False}]
)
def test_wear_that_is_not_priced_over_the_project_is_not_shown(changes):
    results = solved(use_binds(changes))
    assert Result(results)["economics"]["wear"] == {}
    assert "Wear" not in said(results)
    assert "finance.discount_rate" not in set(steering_paths(results.study))


def test_a_scenario_has_its_own_wear():
    results = solved(use_binds({"scenarios": {"cheap": {"battery.capex": "100 EUR/kWh"}}}), "compare")
    assert Result(results)["scenarios"]["cheap"]["economics"]["wear"]["battery"]["price"] == approx(
        [20] * 20, rel=1e-4
    )


def test_the_terms_that_price_wear_steer_but_not_the_inverter():
    paths = set(steering_paths(use_binds()))
    assert {"finance.discount_rate", "finance.inflation", "finance.tax.rate", "battery.life"} <= paths
    assert not {"battery.power_capex", "battery.power_life", "battery.fixed_om"} & paths


@pytest.mark.parametrize(
    ("years", "text"),
    [
        ([7], "year 7"),
        ([1, 2], "years 1 and 2"),
        ([1, 2, 3], "years 1-3"),
        ([1, 2, 3, 9, 20], "years 1-3, 9 and 20"),
    ],
)
def test_years_are_listed_in_runs(years, text):
    assert years_text(Translator(), years) == text


def test_a_wide_bracket_brings_a_warning():
    narrow, wide = with_bracket(worn(), 400.0), with_bracket(worn(), 1200.0)
    assert "could change the NPV by at most 400.00 EUR, 0.1 % of capex. Dispatched: year" in said(narrow)
    assert not list(bracket_warnings(narrow.study, narrow.economics))
    (warning,) = set(stages._warnings(wide)) - set(wide.warnings)
    assert "1,200 EUR, which is 0.3 % of the capex" in warning
    assert "1.200 EUR, pari a 0,3 % dell'investimento. Per un valore" in Translator("it").message(warning)


def test_without_capex_the_bracket_is_a_share_of_the_present_cost():
    results = with_bracket(worn(), 1000.0)
    economics = replace(results.economics, capex=0.0, annual_cost=5000.0)
    assert "1 % of the present cost" in next(bracket_warnings(results.study, economics))


def test_a_search_states_the_npv_left_open_first():
    results = searched()
    results = replace(results, sizing=replace(results.sizing, npv_left_open=1629.0, npv_left_open_share=0.01))
    words = "At most 1,629 EUR of NPV is left open, 1 % of capex. battery 543 kWh chosen"
    assert words in said(results)
    assert "of NPV is left open" in chapter(results, "designs").lead[0]


@pytest.mark.parametrize(("size", "text"), [(542.64, "543 kW"), (12_250, "12.25 MW"), (0.0, "0 kW")])
def test_a_size_is_shown_as_it_can_be_bought(size, text):
    assert Formats("EUR").found_size(size, "kW") == text


@pytest.mark.parametrize("slope", [121.0, None])
def test_only_the_true_slope_is_that_of_one_more_unit(slope):
    insight = SizeInsight("battery.size", -64.0, 412.34, 1234.5, npv_slope=slope)
    sizing = replace(searched().sizing, insights=(insight,))
    words = " ".join(cases.sizing(sizing, Formats("EUR")))
    assert ("one more kWh changes the NPV by 121 EUR" in words, "one more" in words) == (bool(slope),) * 2
    assert "to the next size, the NPV changes by a mean of -64 EUR/kWh" in words
    assert "from 412 kWh to 1.23 MWh" in words
    table = chapter(replace(searched(), sizing=sizing), "designs").tables[0]
    cells = dict(zip(table.headers, table.rows[0].cells, strict=True))
    assert getattr(cells["NPV of one more unit"], "value", None) == slope
    assert cells["Mean to the next size"].value == -64


def test_a_worn_component_s_name_stays_text(tmp_path):
    tree, name = dict(use_binds().document.tree), "=1+1 <b>{x}"
    tree["components"] = {"grid": tree["components"]["grid"], name: tree["components"]["battery"]}
    folder = Result(solved(load_study(tree))).save(tmp_path / "results").folder
    cells = [cell for row in openpyxl.load_workbook(folder / "report.xlsx")["Economics"] for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith(name)} == {"s"}
    assert name not in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "steps", "left_open", "holds", "worth"),
    [
        ({}, 8760, 0.5, True, 3650),
        ({}, 8760, 1.0, False, 7300),
        ({}, 24, 0.5, False, 0.02),
        ({"dispatch.gap": "0.1 %"}, 8760, 0.5, False, 0.02),
    ],
)
def test_a_long_span_s_gap_is_held_to_what_it_is_worth(changes, steps, left_open, holds, worth):
    # A day's gap counts 365 times for 20 years, and 1 % of capex is 4,000 EUR.
    dispatch = worn().dispatch
    operation = replace(
        dispatch.operation, gap=0.02, steps=steps, bound=dispatch.operation.objective - left_open
    )
    results = replace(worn(), study=use_binds(changes), dispatch=replace(dispatch, operation=operation))
    (check,) = (each for each in checks_of(context_of(results, "en")) if "gap" in each.text)
    assert (check.holds, check.found) == (holds, approx(worth))


def test_every_claim_of_a_search_has_its_italian():
    sizing = searched().sizing
    sentences = [
        *(bound_report.cut_short(sizing, is_interrupted).warnings[-1] for is_interrupted in (True, False)),
        *bound_report.with_ratio_bound(
            replace(sizing, objective="irr", gap=None), searched().study, None
        ).warnings,
        sizing.bound_covers,
    ]
    assert not [text for text in map(Translator("it").message, sentences) if " the " in text.lower()]
