"""The finance sheets: formulas, stored values and Python agree, also after inputs are edited."""

import re
import shutil

import openpyxl
import pytest
from pytest import approx

from economics.appraisal import appraise
from reports.language import Translator
from reports.results import Results
from reports.workbook.finance import write_finance
from reports.workbook.sheet import Book
from tests.economics.ventures import AGEING, economics_of, hybrid, hydrogen_works, random_terms, solar_farm
from tests.reports.recalculation import at, by_formualizer, by_libreoffice, edited, formula_cells, values_of

FIGURES = (
    *("capex", "npv", "irr", "payback_years", "discounted_payback_years", "annual_cost", "lcoe_per_kwh"),
    *("lcoh_per_kg", "debt", "equity_npv", "equity_irr", "min_dscr", "average_dscr", "llcr"),
)
LOAN = {"share": "60 %", "rate": "5 %", "years": 8}


def written(study, path, language="en"):
    economics = economics_of(study)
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


def edits_for(study):
    """As typed into the sheet, and as a study would write them."""
    typed = {
        "pv.capex": 777.0,
        "finance.discount_rate": 0.085,
        "finance.tax.rate": 0.33,
        "finance.inflation": 0.031,
    }
    typed |= {"finance.debt.share": 0.45} if study.spec.finance.debt else {}
    changes = typed | {"pv.capex": "777 EUR/kW"}
    if isinstance(tax := study.written("finance.tax"), str):
        changes = {"finance.tax": {"preset": tax}} | changes
    return typed, study.with_changes(changes)


@pytest.mark.parametrize("seed", range(5))
def test_formulas_stored_values_and_python_agree(seed, tmp_path):
    study, path = hybrid(random_terms(seed)), tmp_path / "model.xlsx"
    economics, links = written(study, path)
    stored = values_of(path)
    assert_agrees(stored, links, economics)
    assert links.rows["cash_flow"].values == approx(economics.cash_flow)
    computed = by_formualizer(edited(path, tmp_path / "bare.xlsx", {}))
    for place, value in computed.items():
        expected = stored[place] or 0
        assert (value or 0) == (expected if isinstance(expected, str) else approx(expected, 1e-7, 1e-4)), (
            place
        )

    typed, changed = edits_for(study)
    computed = by_formualizer(edited(path, tmp_path / "edited.xlsx", typed))
    assert_agrees(computed, links, appraise(changed, economics.detail.operations))
    assert at(computed, links.edited) == 1


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_agrees_before_and_after_edits(tmp_path):
    debt = {**LOAN, "repayment": "sculpted", "dscr": 1.3, "fee": "2 %", "reserve": "6 month"}
    studies = [
        hybrid(AGEING, tax="italy_energy", start_year=2026, debt=debt, construction=[0.4, 0.6]),
        solar_farm({"grid.export_price": "1 EUR/MWh"}, debt=LOAN),
    ]
    paths, expected = [], []
    for number, study in enumerate(studies):
        economics, links = written(study, path := tmp_path / f"{number}.xlsx")
        typed, changed = edits_for(study)
        paths += [
            edited(path, tmp_path / f"bare{number}.xlsx", {}),
            edited(path, tmp_path / f"edited{number}.xlsx", typed),
        ]
        expected += [(links, economics), (links, appraise(changed, economics.detail.operations))]
    for values, (links, economics) in zip(by_libreoffice(paths, tmp_path), expected, strict=True):
        assert_agrees(values, links, economics)
        assert not [value for value in values.values() if str(value).startswith(("#", "Err:"))]


@pytest.mark.parametrize(
    ("typed", "is_stale"),
    [
        ({}, 0),
        ({"finance.discount_rate": 0.1}, 0),
        ({"buyer.price": 6}, 1),
        ({"stack.capex": 900}, 1),
        ({"stack.size": 5}, 1),
    ],
)
def test_an_edit_that_moves_the_dispatch_asks_for_a_new_run(typed, is_stale, tmp_path):
    _, links = written(
        hydrogen_works({"stack.running_life": "50000 h"}, years=3), path := tmp_path / "model.xlsx"
    )
    values = by_formualizer(edited(path, tmp_path / "edited.xlsx", typed))
    assert at(values, links.needs_new_run) == is_stale
    assert ("new run" in (values["Cash flow", 3, 1] or "")) == is_stale
    assert at(values, links.edited) == bool(typed)


def test_an_edited_price_reprices_the_volumes(tmp_path):
    _, links = written(hydrogen_works(years=3), path := tmp_path / "model.xlsx")
    values = by_formualizer(edited(path, tmp_path / "edited.xlsx", {"buyer.price": 6}))
    assert at(values, links.figures["revenue"]) == approx(6 * 175_200)


def test_checks_fail_when_the_model_is_broken(tmp_path):
    _, links = written(solar_farm(debt=LOAN), path := tmp_path / "model.xlsx")
    book = openpyxl.load_workbook(path)
    next(row for row in book["Debt"].iter_rows() if row[0].value == "Repayment")[6].value = 0
    book.save(path)
    values = by_formualizer(path)
    failed = {label for label, link in links.checks.items() if at(values, link) == 0}
    assert {"The loan is repaid within the project", "The balance sheet balances in every year"} <= failed


def test_italian_sheets_compute_and_keep_names_as_text(tmp_path):
    study = solar_farm(project_costs={"=1+1": "5 %"}, debt=LOAN)
    economics, links = written(study, path := tmp_path / "model.xlsx", "it")
    assert "Ipotesi" in openpyxl.load_workbook(path).sheetnames
    assert_agrees(by_formualizer(path), links, economics)
    named = {place for place, value in values_of(path).items() if value == "=1+1"}
    assert named
    assert not named & set(formula_cells(path))


def test_each_row_has_one_formula_for_all_years(tmp_path):
    written(hydrogen_works(years=4, tax="italy", debt={**LOAN, "years": 3}), path := tmp_path / "model.xlsx")

    def relative(cell):
        def offset(found):
            return f"[{openpyxl.utils.column_index_from_string(found[1]) - cell.column}]"

        return re.sub(r"(?<![$A-Z])([A-Z]{1,2})(?=\d)", offset, cell.value)

    for sheet in openpyxl.load_workbook(path).worksheets[1:]:
        for row in sheet.iter_rows(min_col=5):
            assert len({relative(cell) for cell in row if cell.data_type == "f"}) <= 1
