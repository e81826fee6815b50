import numpy_financial as npf
import pytest
from pytest import approx

from hysize.cli import cases as terminal
from hysize.cli.formats import Formats
from reports.folder.figures import figures_of
from reports.folder.tables import tables_of
from reports.results import Results
from sizing.risk.analysis import risk
from sizing.scenarios import compare
from sizing.sensitivity.analysis import sensitivity
from sizing.workers import Workers
from tests.economics.interest import ANNUITY_FACTOR
from tests.sizing.farm import CASH, DEBT, SERVICE, TERMS, cash_at, farm
from tests.sizing.shop import shop

FALL = {"grid.export_price": {"by": ["-30 %"]}}
LOW = {"grid.export_price": "38.5 EUR/MWh"}


def tables(section, changes=None, **sections):
    return sensitivity(farm(changes, sensitivity=section, **sections), Workers(jobs=1))


def draws(vary, changes=None):
    return risk(farm(changes, risk={"draws": 10, "vary": vary}), Workers(jobs=1))


def scenarios(changes=None, **each):
    return compare(farm(changes, scenarios=each), Workers(jobs=1))


def said(text):
    return " ".join(text.split())


def test_a_downside_serves_the_loan_that_was_lent():
    found = tables(FALL)
    (point,) = found.one_way[0].points
    assert (point.figures.min_dscr, point.loan_held) == (approx(467_068 / SERVICE), True)
    text = said(next(terminal.sensitivity(found, Formats("EUR"))))
    assert "lowest DSCR 0.83" in text and "loan of 5.81 MEUR is held" in text


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("finance.debt.dscr", 1.6),
        ("finance.debt", TERMS | {"dscr": 1.6}),
        ("finance", {"years": 20, "discount_rate": 0, "debt": TERMS | {"dscr": 1.6}}),
    ],
)
def test_other_terms_make_another_loan_which_the_downside_must_serve(path, value):
    found = tables({path: [value], "two_way": [{path: [value], **FALL}]})
    alone, paired = found.points
    assert (alone.figures.min_dscr, alone.loan_held) == (approx(1.6), False)
    assert paired.figures.min_dscr == approx(cash_at(0.7) / (CASH / 1.6))
    assert f"For each value of {path}, the loan" in said(next(terminal.sensitivity(found, Formats("EUR"))))


def test_resize_sizes_the_loan_with_the_plant():
    found = tables(FALL | {"resize": True}, sizing={"vary": {"pv.size": ["10 MW"]}})
    assert (found.points[0].figures.min_dscr, found.held_debt) == (approx(1.3), None)
    assert "sized again at each point" in next(terminal.sensitivity(found, Formats("EUR")))


def test_a_held_loan_above_the_capex_is_flagged():
    assert not tables({"pv.capex": ["600 EUR/kW"]}).warnings
    assert "more than the capex" in tables({"pv.capex": ["500 EUR/kW"]}).warnings[0]
    assert "more than the capex" in tables({"finance.grant": ["30 %"]}).warnings[0]


@pytest.mark.parametrize(
    ("changes", "term", "debt"),
    [
        ({}, {"finance.debt.share": ["50 %"]}, 3.5e6),
        ({}, {"finance.debt.dscr": [2]}, DEBT * 1.3 / 2),
        ({"finance.debt": "none"}, {"finance.debt": [TERMS]}, DEBT),
    ],
)
def test_a_drawn_term_sizes_the_loan_on_the_base_case(changes, term, debt):
    found = draws(term | {"grid.export_price": ["38.5 EUR/MWh"]}, changes)
    assert found.min_dscr.p50.value == approx(cash_at(0.7) / debt * ANNUITY_FACTOR[0.05, 15])
    assert found.loan_terms == tuple(term)


def test_a_drawn_amount_is_lent():
    found = draws({"finance.debt.amount": ["2 MEUR"]}, {"finance.debt.amount": "4 MEUR"})
    assert found.min_dscr.p50.value == approx(CASH / 2e6 * ANNUITY_FACTOR[0.05, 15])


def test_a_drawn_interest_rate_keeps_the_amount():
    found = draws({"finance.debt.rate": ["8 %"]})
    assert (found.min_dscr.p50.value, found.loan_terms) == (
        approx(CASH / DEBT * ANNUITY_FACTOR[0.08, 15]),
        (),
    )


def test_a_draw_without_a_loan_breaks_no_covenant():
    assert draws({"finance.debt": [TERMS, "none"]}).dscr_chance.value == 0


def test_a_drawn_share_of_a_fixed_loan_is_flagged():
    found = draws({"finance.debt.share": ["60 %", "70 %"]}, {"finance.debt.amount": "4 MEUR"})
    assert "finance.debt.share changes nothing" in found.warnings[0]


def test_a_scenario_shows_its_own_loan_and_the_base_cases():
    found = scenarios(low=LOW)
    results = Results("1", "compare", farm(), comparison=found)
    low, row = figures_of(results)["scenarios"]["low"], tables_of(results)["scenarios"].loc["low"]
    cash = cash_at(0.7)
    irr = npf.irr([DEBT - 7e6] + [cash - SERVICE] * 15 + [cash] * 5)
    assert low["held_loan"] == approx({"debt": DEBT, "min_dscr": cash / SERVICE, "equity_irr": irr})
    assert low["own_loan"]["debt"] == low["economics"]["debt"] == approx(DEBT * cash / CASH)
    assert [row.min_dscr, row.held_min_dscr, row.held_debt] == approx([1.3, cash / SERVICE, DEBT])
    assert found.warnings == ("""Scenario "low": With the base case's loan, the lowest DSCR is 0.83.""",)
    assert "5.81 MEUR 0.83" in said(terminal.scenarios(found, Formats("EUR")))


def test_scenarios_that_change_the_loan_or_the_plant():
    found = scenarios(
        dear={"finance.debt.rate": "8 %"},
        other={"finance.debt.rate": "8 %", "finance.debt.years": 10},
        equity={"finance.debt": "none"},
        short={"finance.years": 10, "finance.debt.years": 10},
        half={"pv.size": "5 MW"},
    )
    dear, other, equity, short, half = found.scenarios
    assert dear.held_loan.min_dscr == approx(CASH / DEBT * ANNUITY_FACTOR[0.08, 15])
    assert other.own_loan.debt == approx(npf.pv(0.08, 10, -SERVICE))
    assert other.held_loan.min_dscr == approx(CASH / DEBT * ANNUITY_FACTOR[0.08, 15])
    assert equity.own_loan is equity.held_loan is short.held_loan is None
    assert (half.own_loan.debt, half.held_loan.min_dscr) == approx((DEBT / 2, 0.65))
    ends, overfunded = found.warnings
    assert '"short": The project ends' in ends and "more than the capex" in overfunded


@pytest.mark.parametrize("path", ["finance.grant", "pv.grant"])
def test_a_grant_lowers_what_a_held_loan_can_fund(path):
    # The loan is 5.81 MEUR, and the grants leave 6.3 and 4.9 MEUR of 7.
    (said,) = scenarios(small={path: "10 %"}, large={path: "30 %"}).warnings
    assert said.startswith('Scenario "large"') and "more than the capex less grants" in said


def test_a_scenario_may_add_the_loan():
    (lent,) = scenarios({"finance.debt": "none"}, lent={"finance.debt": TERMS}).scenarios
    assert (lent.own_loan.debt, lent.held_loan) == (approx(DEBT), None)


def test_scenarios_stand_where_the_base_case_cannot_operate():
    changes = {"grid.import_limit": 0, "finance.debt": {"share": "50 %", "rate": 0, "years": 5}}
    found = compare(shop(changes, scenarios={"wired": {"grid.import_limit": "10 kW"}}), Workers(jobs=1))
    assert (found.scenarios[0].own_loan.debt, found.scenarios[0].held_loan) == (approx(5000), None)
    assert "no loan to hold" in found.warnings[0]


@pytest.mark.parametrize(
    ("change", "against", "differs"),
    [
        ({"grid.import_price": "1 EUR/kWh", "pv.size": "3 kW"}, "against the site without pv.", ""),
        ({"components.buyer": {"type": "grid", "export_price": "0.01 EUR/kWh"}}, "without pv.", ""),
        ({"finance.baseline": "none"}, "whole cash flow (other).", "grid and shop"),
        ({"pv.existing": True}, "the site without pv (base); the site itself (other).", "pv"),
    ],
)
def test_scenarios_say_what_their_npvs_are_measured_against(change, against, differs):
    found = compare(shop(scenarios={"base": {}, "other": change}), Workers(jobs=1))
    assert said(terminal.scenarios(found, Formats("EUR"))).endswith(against)
    flagged = [text.rpartition("differ in ")[2] for text in found.warnings if "different things" in text]
    assert flagged == [f"{differs}."] * bool(differs)
