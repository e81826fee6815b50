import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from economics.appraisal import appraise
from tests.economics.interest import ANNUITY_FACTOR
from tests.economics.ventures import economics_of, hybrid, random_terms, solar_farm, study_of

CASH = 155_200
SCULPTED = {"share": "95 %", "rate": "5 %", "years": 8, "repayment": "sculpted", "dscr": 1.3}


def tax_of(study):
    return [-cash for cash in economics_of(study).detail.income["tax"][1:]]


def test_losses_wait_for_profits():
    # Four years lose 94,800 each; 379,200 cancel two years of profit and 68,800 of the third.
    due = tax_of(solar_farm(tax={"rate": "25 %", "depreciation": "4 year"}))
    assert due == approx([0] * 6 + [0.25 * 86_400] + [0.25 * CASH] * 3)


def test_losses_may_save_tax_at_once():
    due = tax_of(solar_farm(tax={"rate": "25 %", "depreciation": "4 year", "losses": "immediate"}))
    assert due == approx([-0.25 * 94_800] * 4 + [0.25 * CASH] * 6)


def test_only_later_losses_are_capped():
    # Year 1's loss of 94,800 is free of the cap; the other 284,400 cancel half of each year's profit.
    tax = {"rate": "25 %", "depreciation": "4 year", "loss_cap": "50 %", "uncapped_loss_years": 1}
    taxable = [0] * 5 + [77_600 - 17_200, 77_600, CASH - 51_600, CASH, CASH]
    assert tax_of(solar_farm(tax=tax)) == approx([0.25 * each for each in taxable])


def test_replacements_are_depreciated_and_the_rest_is_written_off_at_the_end():
    found = economics_of(
        solar_farm(
            {"pv.life": "8 year", "pv.replacement": "50 %"}, tax={"rate": 0.2, "depreciation": "5 year"}
        )
    )
    assert found.detail.income["depreciation"][1:] == approx([-2e5] * 5 + [0] * 3 + [-1e5, -4e5])
    assert found.detail.income["operating_profit"][-1] == approx(CASH + 375_000 - 4e5)


def test_italian_taxes_have_their_own_bases():
    debt = {"share": "95 %", "rate": "6 %", "years": 12}
    due = tax_of(solar_farm(years=12, tax="italy_energy", start_year=2027, debt=debt))
    # Depreciation is 45,000 and then 90,000. Interest of 57,000 and 53,621 is capped at 46,560.
    assert due[0] == approx(0.24 * (CASH - 45_000 - 46_560) + 0.059 * (CASH - 45_000))
    assert due[1] == approx(0.24 * (CASH - 90_000 - 46_560) + 0.039 * (CASH - 90_000))
    # Year 6 owes 37,953 of interest, and fills the cap with what earlier years could not deduct.
    assert due[5] == approx(due[1])


def test_unserved_demand_counts_in_the_npv_but_not_in_tax_or_cover():
    pv = {"type": "pv", "size": "1 MW", "profile": 0.2, "capex": "1000 EUR/kW", "fixed_om": "2 %"}
    plant = {"pv": pv, "grid": {"type": "grid", "export_price": "100 EUR/MWh"}}
    dark = {"type": "load", "demand": "1 kW", "unserved_cost": "0.05 EUR/kWh"}
    terms = {"hours": 1, "tax": {"rate": "25 %"}, "debt": SCULPTED, "baseline": "none"}
    plain, short = (
        economics_of(study_of(plant, **terms)),
        economics_of(study_of({**plant, "dark": dark}, **terms)),
    )
    assert plain.npv - short.npv == approx(-npf.pv(0.06, 10, 438))
    assert (short.debt, short.min_dscr) == approx((plain.debt, plain.min_dscr))


def test_an_annuity_with_tax():
    found = economics_of(
        solar_farm(
            tax={"rate": "25 %"}, debt={"share": "60 %", "rate": "5 %", "years": 10}, equity_rate="9 %"
        )
    )
    service, interest = 6e5 / ANNUITY_FACTOR[0.05, 10], -npf.ipmt(0.05, np.arange(1, 11), 10, 6e5)
    available = CASH - 0.25 * (55_200 - interest)
    assert found.cash_flow[1:] == approx([CASH - 0.25 * 55_200] * 10)
    assert found.equity_irr == approx(npf.irr([-4e5, *(available - service)]))
    assert found.equity_npv == approx((available - service) @ 1.09 ** -np.arange(1, 11) - 4e5)
    assert found.detail.dscr[1:] == approx(available / service)
    assert found.average_dscr == approx(available.mean() / service)
    assert found.llcr == approx(available @ 1.05 ** -np.arange(1, 11) / 6e5)


def test_a_sculpted_loan_follows_the_cash():
    found = economics_of(solar_farm(debt=SCULPTED, inflation="3 %"))
    assert found.debt == approx(npf.npv(0.05, [0, *(CASH * 1.03 ** np.arange(8))]) / 1.3)
    assert found.detail.dscr == approx((None, *[1.3] * 8, None, None))


def test_a_year_without_cash_is_not_hidden_behind_a_good_dscr():
    found = economics_of(solar_farm({"pv.life": "6 year", "pv.replacement": "20 %"}, debt=SCULPTED))
    assert found.debt == approx((-npf.pv(0.05, 8, CASH) - 2e5 / 1.05**6) / 1.3)
    owed = found.detail.balance["debt"]
    assert owed[6] == approx(owed[5])
    assert found.min_dscr == found.detail.dscr[6] == approx((CASH - 2e5) / (0.05 * owed[5]))
    assert any("owners must help" in warning for warning in found.warnings)


def test_rich_revenue_stops_at_the_gearing_cap_and_none_carries_no_debt():
    assert economics_of(solar_farm({"grid.export_price": "1000 EUR/MWh"}, debt=SCULPTED)).debt == approx(
        950_000
    )
    for debt in (SCULPTED, {"share": 0.6, "rate": 0.05, "years": 8}):
        poor = economics_of(solar_farm({"grid.export_price": "-10 EUR/MWh"}, debt=debt))
        assert (poor.debt, poor.min_dscr, poor.llcr) == (0, None, None)
        assert any("No loan" in warning for warning in poor.warnings)


def test_the_gearing_cap_covers_fee_early_interest_and_reserve():
    debt = {"share": "60 %", "rate": "5 %", "years": 10, "fee": "2 %", "reserve": "6 month"}
    found = economics_of(solar_farm(debt=debt, construction=[0.4, 0.6]))
    uses, service = found.detail.sources_and_uses, found.debt / ANNUITY_FACTOR[0.05, 10]
    assert uses["construction_interest"][:2] == approx((0, 0.05 * 0.4 * found.debt))
    assert uses["reserve"][:2] == approx((0, service / 2))
    assert found.debt == approx(0.6 * (1e6 + 0.04 * found.debt + service / 2))
    assert found.detail.equity_cash_flow[-1] == approx(CASH - service / 2)


def test_a_held_loan_does_not_shrink_with_the_cash():
    study = solar_farm(debt=SCULPTED)
    base = economics_of(study)
    dearer = appraise(
        study.with_changes({"pv.fixed_om": "6 %"}), base.detail.operations, loan=base.loan, detail=True
    )
    assert dearer.debt == base.debt
    assert dearer.min_dscr == approx(1.3 * (CASH - 40_000) / CASH)
    assert any("owners must help" in warning for warning in dearer.warnings)
    riskier = appraise(
        study.with_changes({"finance.debt.rate": "8 %"}), base.detail.operations, loan=base.loan
    )
    assert riskier.loan.service == approx([base.debt / ANNUITY_FACTOR[0.08, 8]] * 8)


@pytest.mark.parametrize("seed", range(10))
def test_the_statements_agree(seed):
    found = economics_of(hybrid(random_terms(seed, years_alike=True)))
    detail, first = found.detail, found.detail.first_operating_year
    assert np.sum([line.cash for line in detail.lines], axis=0) == approx(found.cash_flow)
    assert detail.balance["total_assets"] == approx(detail.balance["total_debt_and_equity"], abs=1e-3)
    assert detail.balance["total_assets"][-1] == approx(0, abs=1e-3)
    assert detail.sources_and_uses["equity"][:first] == approx(
        [-cash for cash in detail.equity_cash_flow[:first]]
    )
    assert -sum(detail.waterfall["repayment"]) == approx(found.debt or 0)
