"""Details that a wrong line could change while every other test still passes. Each is worked by hand."""

import re
from dataclasses import replace

import pytest
from pytest import approx

from dispatch.operate import operate
from sizing.evaluation import Dispatcher, evaluate
from sizing.sensitivity.analysis import sensitivity
from sizing.workers import Workers
from tests.economics.ventures import economics_of, solar_farm, study_of


def test_salvage_is_never_more_than_the_price_that_was_paid():
    """Half of the life is left of a plant bought for 1 MEUR, however dear the next one would be."""
    found = economics_of(solar_farm({"pv.life": "20 year", "pv.replacement": "150 %"}))
    assert found.cash_flow[-1] == approx(155_200 + 500_000)


def test_a_loans_fee_is_written_off_against_tax():
    """The loan funds half of the plant and of its own fee, which is written off over the same ten years."""
    debt = {"share": "50 %", "rate": 0, "years": 10, "fee": "2 %"}
    found = economics_of(solar_farm(tax={"rate": "25 %", "depreciation": "10 year"}, debt=debt))
    loan = 500_000 / (1 - 0.5 * 0.02)
    tax = 0.25 * (155_200 - 100_000 - 0.02 * loan / 10)
    assert found.detail.equity_cash_flow[1] == approx(155_200 - tax - loan / 10)


@pytest.mark.parametrize(("size", "is_warned"), [("0.5 MW", False), ("1 MW", False), ("2 MW", True)])
def test_a_design_that_enlarges_an_existing_part_is_told_that_it_paid_nothing(size, is_warned):
    found = economics_of(solar_farm({"pv.existing": True}).with_changes({"pv.size": size}))
    assert found.capex == 0
    assert any("pv is existing" in warning for warning in found.warnings) == is_warned


def test_a_sensitivity_that_enlarges_an_existing_part_says_so_once():
    study = solar_farm({"pv.existing": True, "sensitivity": {"pv.size": ["2 MW", "3 MW"]}})
    with Workers(jobs=1) as workers:
        assert sum("pv is existing" in warning for warning in sensitivity(study, workers).warnings) == 1


@pytest.mark.parametrize(("end_level", "is_warned"), [("free", True), ("100 %", False)])
def test_a_peak_that_is_shaved_with_used_up_stock_is_put_back_once_a_month(end_level, is_warned):
    """A flat load at a flat price gains nothing from a battery that must end as it starts."""
    battery = {"type": "battery", "size": "100 kWh", "capex": "100 EUR/kWh", "start_level": "100 %"}
    peak = {"above": "0 kW", "price": "10 EUR/kW", "per": "month"}
    parts = {
        "battery": battery | {"end_level": end_level},
        "shop": {"type": "load", "demand": "300 kW"},
        "grid": {"type": "grid", "import_price": "200 EUR/MWh", "peak": peak},
    }
    found = economics_of(study_of(parts, hours=2))
    assert found.cash_flow[1] == approx(0, abs=0.01)
    assert any("uses up stock" in warning for warning in found.warnings) == is_warned


@pytest.mark.parametrize(("open_an_hour", "said"), [(0.5, []), (1.0, ["87,600 EUR"])])
def test_a_gap_that_could_hide_the_gain_is_named(open_an_hour, said):
    """Undiscounted, 1 EUR an hour is 87,600 EUR in ten years: over 5 % of the capex."""

    def loosely(site, enough):
        found = operate(site, enough=enough)
        bound = found.operation.objective - open_an_hour
        return replace(found, operation=replace(found.operation, bound=bound))

    found = evaluate(solar_farm(discount_rate=0), Dispatcher(loosely)).economics
    assert re.findall(r"NPV open by (.*?)\. ", " ".join(found.warnings)) == said
