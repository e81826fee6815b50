"""Fixed loans, grace, reserves, working capital, and the depreciation and credits of the United States."""

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from inputs.errors import InputError
from tests.economics.interest import ANNUITY_FACTOR
from tests.economics.ventures import (
    economics_of,
    hybrid,
    hydrogen_works,
    lender_terms,
    quick_economics_of,
    solar_farm,
)

CASH = 155_200
LOAN = {"share": "95 %", "rate": "5 %", "years": 8}
INVERTER = {"pv.parts": {"inverter": {"share": "20 %", "life": "5 year"}}}


def service_of(found):
    return list(found.loan.service)


def test_a_fixed_loan_with_years_of_grace():
    found = economics_of(
        solar_farm(debt={"amount": "600 kEUR", "rate": "5 %", "years": 8, "grace": "2 year"})
    )
    assert service_of(found) == approx([30_000] * 2 + [6e5 / ANNUITY_FACTOR[0.05, 6]] * 6)
    assert not found.warnings


def test_a_fixed_loan_above_its_gearing_cap_is_flagged():
    found = economics_of(solar_farm(debt={**LOAN, "share": "50 %", "amount": "600 kEUR"}))
    assert found.debt == 6e5
    assert "more than 50 %" in found.warnings[0]


@pytest.mark.parametrize("repayment", ["annuity", "sculpted"])
def test_the_years_after_the_grace_carry_the_loan(repayment):
    found = economics_of(solar_farm(debt={**LOAN, "dscr": 1.3, "grace": 2, "repayment": repayment}))
    assert found.debt == approx(-npf.pv(0.05, 6, CASH / 1.3))
    assert found.min_dscr == approx(1.3)


def test_an_annuity_sized_on_its_worst_year():
    found = economics_of(solar_farm(inflation="3 %", debt={**LOAN, "dscr": 1.3, "sized_on": "lowest_dscr"}))
    assert service_of(found) == approx([CASH / 1.3] * 8)


def test_a_reserve_spreads_a_replacement_over_the_years_before_it():
    debt = {**LOAN, "repayment": "sculpted", "dscr": 1.3}
    plain, saved = (
        economics_of(solar_farm(INVERTER, debt=debt | more)) for more in ({}, {"replacement_reserve": 6})
    )
    # Only four years of operation come before the inverter's 200,000.
    assert saved.detail.waterfall["cash_for_debt_service"][1:9] == approx([CASH - 50_000] * 4 + [CASH] * 4)
    assert saved.detail.balance["replacement_reserve"][:6] == approx([0, 5e4, 1e5, 1.5e5, 2e5, 0])
    assert (saved.min_dscr, saved.npv) == approx((1.3, plain.npv))
    assert plain.min_dscr < 0


def test_cover_leaves_out_salvage_decommissioning_and_their_tax():
    terms = {"tax": {"rate": "25 %"}, "debt": {"amount": "500 kEUR", "rate": 0, "years": 10}}
    found = economics_of(solar_farm({"pv.life": "40 year"}, decommissioning="5 %", **terms))
    assert found.detail.dscr[1:] == approx([(CASH - 0.25 * 55_200) / 50_000] * 10)
    assert found.detail.equity_cash_flow[-1] == approx(CASH + 7e5 - 0.25 * 755_200 - 50_000)


def test_cover_before_tax():
    debt = {**LOAN, "repayment": "sculpted", "dscr": 1.3, "cover": "before_tax"}
    found = economics_of(solar_farm(tax={"rate": "25 %"}, debt=debt))
    assert (found.debt, found.min_dscr) == approx((-npf.pv(0.05, 8, CASH / 1.3), 1.3))


def test_equity_returns_are_cash():
    customer = {
        "type": "hydrogen_load",
        "demand": "20 kg/h",
        "price": "5 EUR/kg",
        "unserved_cost": "2 EUR/kg",
    }
    found = economics_of(hydrogen_works({"buyer": customer}, debt={"share": "50 %", "rate": 0, "years": 10}))
    assert found.equity_irr == approx(npf.irr([-5e5] + [438_000 - 50_000] * 10))


def test_working_capital_is_tied_up_funded_and_released():
    found = economics_of(
        hydrogen_works(years=3, inflation="10 %", working_capital="3 month", debt={**LOAN, "years": 3})
    )
    tied_up = np.array([-109_500, -10_950, -12_045, 132_495])
    assert found.cash_flow == approx(np.array([-1e6, 438_000, 481_800, 529_980]) + tied_up)
    assert (found.capex, found.debt) == approx((1e6, 0.95 * 1_109_500))
    assert found.detail.waterfall["cash_for_debt_service"] == approx([0, 427_050, 469_755, 529_980])


@pytest.mark.parametrize(
    ("written", "percents"),
    [
        ("macrs_5", [20, 32, 19.2, 11.52, 11.52, 5.76]),
        # The US Internal Revenue Service's table, which is rounded to two decimals.
        ("macrs_7", [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46]),
        (["60 %", "30 %", "10 %"], [60, 30, 10]),
    ],
)
def test_listed_depreciation(written, percents):
    found = economics_of(solar_farm(tax={"preset": "italy", "depreciation": written}))
    expected = [-1e4 * percent for percent in percents] + [0] * (10 - len(percents))
    assert found.detail.income["depreciation"][1:] == approx(expected, abs=100)


def test_half_of_an_investment_credit_comes_off_what_is_depreciated():
    tax = {"rate": "20 %", "investment_credit": "30 %"}
    after_tax = CASH - 0.2 * (CASH - 85_000)
    found = economics_of(solar_farm(tax=tax, construction=[0.5, 0.5]))
    assert found.cash_flow == approx([-5e5, -5e5, after_tax + 3e5] + [after_tax] * 9)
    own = economics_of(solar_farm({"pv.investment_credit": 0}, tax=tax))
    assert own.cash_flow[1] == approx(CASH - 0.2 * 55_200)


def test_a_production_credit_steers_but_is_neither_taxed_nor_cover():
    credits = {"stack": {"price": "0.9 EUR/kg", "years": 2}}
    tax = {"rate": "20 %", "losses": "immediate", "production_credits": credits}
    debt = {"amount": "100 kEUR", "rate": 0, "years": 4, "cover": "before_tax"}
    found = economics_of(hydrogen_works({"buyer.price": "1.5 EUR/kg"}, years=4, tax=tax, debt=debt))
    # Each kg loses 1 EUR, or 0.8 after tax, so the plant runs only while the credit lasts.
    assert found.cash_flow[1:] == approx([50_000 + 0.1 * 175_200] * 2 + [50_000] * 2)
    assert found.detail.waterfall["cash_for_debt_service"][1] == approx(-175_200)


@pytest.mark.parametrize(
    ("finance", "words"),
    [
        ({"debt": {"rate": "5 %", "years": 8}}, "share .* or an amount"),
        ({"debt": {**LOAN, "grace": 8}}, "none of the loan's 8 years"),
        ({"debt": {**LOAN, "sized_on": "lowest_dscr"}}, "cover ratio to meet"),
        ({"tax": {"rate": "20 %", "depreciation": ["50 %", "30 %"]}}, "add up to 80 %"),
        ({"tax": {"rate": "20 %", "depreciation": "macrs_6"}}, "no MACRS class"),
        ({"tax": {"rate": "20 %", "production_credits": {"pw": {"price": "1 EUR/MWh", "years": 3}}}}, "pv"),
        ({"working_capital": "2 year"}, "up to 12 month"),
    ],
)
def test_terms_that_do_not_fit_are_refused(finance, words):
    with pytest.raises(InputError, match=words):
        solar_farm(**finance)


@pytest.mark.parametrize("seed", range(12))
def test_the_books_balance_and_the_debt_never_grows(seed):
    detail = quick_economics_of(hybrid(lender_terms(seed, years_alike=seed > 3))).detail
    balance, waterfall = detail.balance, detail.waterfall
    assert balance["total_assets"] == approx(balance["total_debt_and_equity"], abs=0.01)
    assert balance["total_assets"][-1] == approx(0, abs=0.01)
    assert np.diff(balance["debt"][detail.first_operating_year - 1 :]).max() <= 0.01
    parts = [row for name, row in waterfall.items() if not name.startswith("cash_")]
    assert np.sum(parts, axis=0) == approx(detail.equity_cash_flow, abs=0.01)
