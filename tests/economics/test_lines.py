"""Each kind of cash line is declared once, and everything else reads the declaration."""

from dataclasses import MISSING, fields, replace
from typing import get_args

import pytest
from pytest import approx

from dispatch.result import MoneyLine
from economics.appraisal import appraise
from economics.ledger import Totals
from economics.lines import _KINDS, KINDS, LABELS, MONEY_IN, CashCategory, LineKind
from economics.result import OperatingLine
from reports.content.economics import grouped_cash
from reports.content.names import input_name, line_name
from reports.locale import Translator
from tests.economics.ventures import economics_of, hybrid, hydrogen_works, lender_terms, quick_economics_of
from tests.reports.recalculation import by_formualizer
from tests.reports.test_finance_sheets import assert_agrees, written


def test_every_category_has_exactly_one_declaration():
    categories = [category for literal in get_args(CashCategory) for category in get_args(literal)]
    assert sorted(kind.category for kind in _KINDS) == sorted(categories), "mend economics/lines.py"


def test_no_field_of_a_declaration_has_a_default():
    assert all(each.default is MISSING and each.default_factory is MISSING for each in fields(LineKind))


@pytest.mark.parametrize("kind", _KINDS, ids=lambda kind: kind.category)
def test_a_declaration_fits_the_dispatch_and_the_ledger(kind):
    assert MoneyLine("", "", kind.category, "", 0.0, 0.0).is_cash == (kind.group != "steering")
    assert kind.total in (*Totals._fields, "tax", "steering")
    assert kind.source == "study" or kind.timing == "yearly"
    assert kind.labels.items() <= LABELS.items(), "another category gives this name another label"


@pytest.mark.parametrize("seed", range(4))
def test_lines_have_their_declared_sign_and_timing(seed):
    detail = quick_economics_of(hybrid(lender_terms(seed, years_alike=True))).detail
    first, last = detail.first_operating_year, len(detail.dscr) - 1
    allowed = {
        "construction": range(first),
        "first_year": [first],
        "yearly": range(first, last + 1),
        "held": range(first - 1, last + 1),
        "last_year": [last],
    }
    for line in detail.lines:
        kind = KINDS[line.category]
        assert {year for year, cash in enumerate(line.cash) if cash} <= set(allowed[kind.timing]), line.key
        earliest = next((cash for cash in line.cash if abs(cash) > 0.01), 0.0)
        # A loss may save tax.
        assert kind.group == "tax" or kind.sign * (-earliest if line.baseline else earliest) >= 0, line.key


def test_one_new_declaration_reaches_tax_levelised_costs_and_reports(monkeypatch, tmp_path):
    rent = LineKind(
        category="rent",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="dispatch",
        price_unit=None,
        in_lcoe="never",
        in_lcoh="counted",
        labels={},
    )
    monkeypatch.setitem(KINDS, "rent", rent)
    study = hydrogen_works(tax={"rate": "25 %", "losses": "immediate"})
    before = economics_of(study)
    operations = before.detail.operations
    # 17,520 EUR a year are 0.10 EUR on each of the 175,200 kg.
    lines = (*operations.project.lines, OperatingLine("stack", "rent", "rent", "", (17_520.0,) * 10))
    after = appraise(
        study, replace(operations, project=replace(operations.project, lines=lines)), detail=True
    )
    assert after.cash_flow[1] - before.cash_flow[1] == approx(0.75 * 17_520)
    assert (after.lcoh_per_kg, after.lcoe_per_kwh) == approx((before.lcoh_per_kg - 0.1, before.lcoe_per_kwh))
    assert grouped_cash(after.detail)["revenue"][1] == approx(5 * 175_200 + 17_520)
    _, links = written(study, path := tmp_path / "model.xlsx", appraised=lambda _: after)
    assert_agrees(by_formualizer(path), links, after)
    assert links.figures["revenue"].value == approx(5 * 175_200 + 17_520)


@pytest.mark.parametrize(
    ("component", "name", "english"),
    [
        ("grid", "import", "grid: power bought"),
        ("battery", "power_replacement", "battery: replacements of power"),
        ("battery", "power_investment_credit", "battery, power: investment credit"),
        ("unit", "first_stack_salvage", "unit, first_stack: salvage"),
        ("", "project_costs.land", "Land"),
        ("", "imbalance", "Imbalance"),
    ],
)
def test_reports_name_a_line_by_its_label(component, name, english):
    assert line_name(Translator("en"), component, name) == english


def test_labels_are_translated():
    italian = Translator("it")
    assert line_name(italian, "buyer", "sale") == "buyer: vendite"
    assert input_name(italian, "finance.insurance") == "Assicurazione"
