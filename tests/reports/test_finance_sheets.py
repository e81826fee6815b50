"""The finance sheets: formulas, stored values and Python agree, also after inputs are edited."""

import re
import shutil
from functools import cache

import openpyxl
import pytest
from pytest import approx

from economics.appraisal import appraise
from economics.baseline import assets_of
from hysize.examples import EXAMPLES, example_files
from inputs.study.study import load_study
from reports.locale import Translator
from reports.results import Results
from reports.workbook.finance import write_finance
from reports.workbook.sheet import Book
from tests.economics.ventures import (
    AGEING,
    economics_of,
    hybrid,
    hydrogen_reseller,
    hydrogen_store,
    hydrogen_works,
    lender_terms,
    quick_economics_of,
    random_terms,
    solar_farm,
)
from tests.reports.recalculation import at, by_formualizer, by_libreoffice, errors_in, inputs_at, values_of

FIGURES = (
    *("capex", "npv", "irr", "payback_years", "discounted_payback_years", "annual_cost", "lcoe_per_kwh"),
    *("lcoh_per_kg", "debt", "equity_npv", "equity_irr", "min_dscr", "average_dscr", "llcr"),
    *("lcoe_real_per_kwh", "lcoh_nominal_per_kg", "equity_lcoh_per_kg"),
)
LOAN = {"share": "60 %", "rate": "5 %", "years": 8}


def written(study, path, language="en", appraised=economics_of):
    economics = appraised(study)
    book = Book(Translator(language), "Case", "EUR")
    links = write_finance(book, Results("1", "evaluate", study, economics=economics))
    path.write_bytes(book.finish())
    return economics, links


def assert_agrees(values, links, economics):
    for key in FIGURES:
        if (expected := getattr(economics, key)) is not None:
            assert at(values, links.figures[key]) == approx(expected, rel=1e-6, abs=1e-6), key
        elif key in links.figures:
            assert at(values, links.figures[key]) in ("not defined", "never"), key
    assert [label for label, link in links.checks.items() if at(values, link) != 1] == []
    assert errors_in(values) == []


def edited(study, economics, path):
    """Cells with another capex, discount rate, tax rate, inflation and gearing, and Python's answer."""
    typed = {"finance.discount_rate": 0.085, "finance.tax.rate": 0.33, "finance.inflation": 0.031}
    changes = dict(typed)
    if debt := study.spec.finance.debt:
        key, cell, text = ("share", 0.45, "45 %") if debt.amount is None else ("amount", 1e6, "1 MEUR")
        typed[f"finance.debt.{key}"], changes[f"finance.debt.{key}"] = cell, text
    if isinstance(tax := study.written("finance.tax"), str):
        changes = {"finance.tax": {"preset": tax}} | changes
    name, asset = next(each for each in assets_of(study.spec.components).items() if each[1].capex)
    typed[f"{name}.capex"] = 1.25 * asset.capex
    changes[f"{name}.capex"] = f"{1.25 * asset.capex} EUR/{'kWh' if asset.type == 'battery' else 'kW'}"
    return inputs_at(path, typed), appraise(
        study.with_changes(changes), economics.detail.operations, detail=True
    )


def example(name, folder):
    """On the first day of its series."""
    for file, text in example_files(name).items():
        (folder / file).write_text(text, encoding="utf-8")
    return load_study(folder / "study.yaml", {"time.span": "1 day"})


SCULPTED = {**LOAN, "repayment": "sculpted", "dscr": 1.3, "fee": "2 %", "reserve": "6 month"}
RICH = {
    "lender": lambda: hybrid(
        AGEING, years=13, tax="italy_energy", start_year=2026, debt=SCULPTED, construction=[0.4, 0.6]
    ),
    "topped_up": lambda: hydrogen_works(
        {
            "buyer": {"type": "hydrogen_load", "demand": "30 kg/h", "price": "6 EUR/kg"},
            "components.gas": {"type": "hydrogen_supply", "price": "9 EUR/kg"},
        },
        years=3,
        baseline="none",
    ),
    "american": lambda: hydrogen_works(
        {"stack.parts": {"stack": {"share": "20 %", "running_life": "30000 h"}}, "stack.life": "8 year"},
        inflation="2 %",
        working_capital="2 month",
        tax={"rate": "21 %", "depreciation": "macrs_5", "investment_credit": "30 %"},
        debt={**SCULPTED, "grace": 1, "replacement_reserve": 3},
    ),
    "stored": lambda: hydrogen_store(
        {"components.buyer": {"type": "hydrogen_load", "demand": "2 kg/h"}}, land="1 kEUR/year"
    ),
    "aged": lambda: hydrogen_works(
        {
            "stack.existing": True,
            "stack.age": "6.5 year",
            "stack.life": "12 year",
            "stack.parts": {"stack": {"share": "20 %", "running_life": "40000 h"}},
        },
        baseline="none",
    ),
    "written_off": lambda: hydrogen_works(
        {"stack.life": "40 year"},
        tax={"rate": "30 %", "depreciation": "40 year", "losses": "immediate"},
        decommissioning="2 %",
        debt={**SCULPTED, "years": 10, "dscr": 4},
    ),
    "resold": lambda: hydrogen_reseller(4, years=8, tax="italy", debt=LOAN).with_changes(
        {"old.growth": "20 %", "gas.max_flow": "14 kg/h", "old.unserved_cost": "3 EUR/kg"}
    ),
    "granted": lambda: solar_farm(
        {"pv.grant": "33 %"},
        grant="900 kEUR",
        project_costs={"line": "7 %"},
        construction=[0.3, 0.7],
        debt=LOAN,
    ),
    "unbuilt": lambda: solar_farm({"pv.size": "0 MW"}, grant="30 kEUR", land="1 kEUR/year", debt=LOAN),
    "loss": lambda: solar_farm({"grid.export_price": "1 EUR/MWh"}, debt=LOAN),
}
RANDOM = {f"random{seed}": lambda seed=seed: hybrid(random_terms(seed)) for seed in range(4)}
RANDOM |= {f"terms{seed}": lambda seed=seed: hybrid(lender_terms(seed)) for seed in range(5)}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    @cache
    def case(name):
        folder = tmp_path_factory.mktemp(name)
        study = example(name, folder) if name in EXAMPLES else (RICH | RANDOM)[name]()
        path, appraised = folder / "model.xlsx", quick_economics_of if name in RANDOM else economics_of
        return study, path, *written(study, path, appraised=appraised)

    return case


@pytest.mark.parametrize("name", [*EXAMPLES, *RICH, *RANDOM])
def test_formulas_stored_values_and_python_agree_before_and_after_edits(cases, name):
    study, path, economics, links = cases(name)
    stored = values_of(path)
    assert_agrees(stored, links, economics)
    assert links.rows["cash_flow"].values == approx(economics.cash_flow)
    for place, value in by_formualizer(path).items():
        if (value or 0) != (expected := stored[place] or 0):
            assert value == approx(expected, rel=1e-7, abs=1e-4), place

    edits, changed = edited(study, economics, path)
    assert_agrees(by_formualizer(path, edits), links, changed)


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_agrees_after_edits(cases, tmp_path):
    files, expected = [], []
    for study, path, economics, links in map(cases, ["demo", *RICH]):
        edits, changed = edited(study, economics, path)
        files.append((path, edits))
        expected.append((links, changed))
    for values, (links, changed) in zip(by_libreoffice(files, tmp_path), expected, strict=True):
        assert_agrees(values, links, changed)


@pytest.mark.parametrize(
    ("typed", "is_stale"),
    [
        ({}, 0),
        ({"finance.discount_rate": 0.1}, 1),
        ({"stack.fixed_om": 0.05}, 0),
        ({"buyer.price": 6}, 1),
        ({"stack.capex": 900}, 1),
        ({"stack.size": 5}, 1),
    ],
)
def test_an_edit_that_moves_the_dispatch_asks_for_a_new_run(typed, is_stale, tmp_path):
    _, links = written(
        hydrogen_works({"stack.running_life": "50000 h"}, years=3), path := tmp_path / "model.xlsx"
    )
    values = by_formualizer(path, inputs_at(path, typed))
    assert at(values, links.needs_new_run) == is_stale
    assert ("new run" in (values["Cash flow", 3, 1] or "")) == is_stale
    assert at(values, links.edited) == bool(typed)


def test_an_edited_price_reprices_the_volumes(tmp_path):
    _, links = written(hydrogen_works(years=3), path := tmp_path / "model.xlsx")
    values = by_formualizer(path, inputs_at(path, {"buyer.price": 6}))
    assert at(values, links.figures["revenue"]) == approx(6 * 175_200)


def test_a_downside_serves_the_runs_loan_until_the_switch_is_off(tmp_path):
    debt = {**LOAN, "share": "95 %", "repayment": "sculpted", "dscr": 1.3}
    _, links = written(solar_farm(debt=debt), path := tmp_path / "model.xlsx")
    cheaper = inputs_at(path, {"grid.export_price": 70})
    held = by_formualizer(path, cheaper)
    assert at(held, links.figures["min_dscr"]) == approx(1.3 * (0.7 * 175_200 - 20_000) / 155_200)
    row = next(row for (_, row, _), text in held.items() if str(text).startswith("Hold the run's loan"))
    assert at(
        by_formualizer(path, cheaper | {("Assumptions", row, 3): 0}), links.figures["min_dscr"]
    ) == approx(1.3)


def test_checks_fail_when_the_model_is_broken(tmp_path):
    _, links = written(solar_farm(debt=LOAN), path := tmp_path / "model.xlsx")
    row = next(
        row for (sheet, row, _), text in values_of(path).items() if (sheet, text) == ("Debt", "Repayment")
    )
    values = by_formualizer(path, {("Debt", row, 7): 0})
    failed = {label for label, link in links.checks.items() if at(values, link) == 0}
    assert {"The loan is repaid within the project", "The balance sheet balances in every year"} <= failed


def test_italian_sheets_compute_and_keep_names_as_text(tmp_path):
    study = solar_farm(project_costs={"=1+1": "5 %"}, debt=LOAN)
    economics, links = written(study, path := tmp_path / "model.xlsx", "it")
    assert_agrees(by_formualizer(path), links, economics)
    named = [cell for cell in openpyxl.load_workbook(path)["Ipotesi"]["A"] if cell.value == "=1+1"]
    assert [cell.data_type for cell in named] == ["s"]


def test_each_row_has_one_formula_for_all_years(tmp_path):
    written(hydrogen_works(years=4, tax="italy", debt={**LOAN, "years": 3}), path := tmp_path / "model.xlsx")

    def relative(cell):
        def offset(found):
            return f"[{openpyxl.utils.column_index_from_string(found[1]) - cell.column}]"

        return re.sub(r"(?<![$A-Z])([A-Z]{1,2})(?=\d)", offset, cell.value)

    for sheet in openpyxl.load_workbook(path).worksheets[1:]:
        for row in sheet.iter_rows(min_col=5):
            assert len({relative(cell) for cell in row if cell.data_type == "f"}) <= 1


@pytest.mark.parametrize(("credit", "suffix"), [(0, ""), ("30 %", ", with tax credits")])
def test_the_cash_flow_before_tax_says_when_it_holds_tax_credits(credit, suffix, tmp_path):
    written(solar_farm(tax={"rate": "20 %", "investment_credit": credit}), tmp_path / "book.xlsx")
    cells = [
        cell for row in openpyxl.load_workbook(tmp_path / "book.xlsx")["Cash flow"].values for cell in row
    ]
    assert [cell for cell in cells if str(cell).startswith("Cash flow before tax")] == [
        f"Cash flow before tax{suffix}"
    ]
