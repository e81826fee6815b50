import numpy as np
import pytest
from pytest import approx

from economics.levelised import _price_that_covers, at_hydrogen_price
from tests.economics.interest import ANNUITY_FACTOR
from tests.economics.ventures import (
    economics_of,
    hybrid,
    hydrogen_reseller,
    hydrogen_works,
    solar_farm,
    study_of,
)

ANNUITY = 1 / ANNUITY_FACTOR[0.06, 10]
STACK = {"type": "electrolyzer", "size": "1 MW", "consumption": "50 kWh/kg", "capex": "1000 EUR/kW"}
GRID = {"type": "grid", "import_price": "50 EUR/MWh"}


def test_lcoe_is_before_tax_and_ignores_revenue():
    found = economics_of(solar_farm(tax="italy", insurance="1 %"))
    parts = {line.name: line.amount * 1_752_000 for line in found.detail.lcoe_lines}
    assert parts == approx({"capex": 1e6 * ANNUITY, "fixed_om": 20_000, "insurance": 10_000})
    assert found.lcoe_per_kwh == approx(sum(parts.values()) / 1_752_000)


def test_lcoh_by_line_and_the_lcoe_leaves_the_electrolyzer_out():
    found = economics_of(hydrogen_works())
    assert {line.name: line.amount for line in found.detail.lcoh_lines} == approx(
        {"capex": 1e6 * ANNUITY / 175_200, "import": 2.5}
    )
    assert found.lcoe_per_kwh == approx(0.05)


def test_hydrogen_that_a_fuel_cell_burns_is_a_cost_of_electricity():
    cell = {"type": "fuel_cell", "size": "1 kW", "efficiency": 0.5, "heating_value": "40 kWh/kg"}
    parts = {
        "cell": cell,
        "gas": {"type": "hydrogen_supply", "price": "6 EUR/kg"},
        "home": {"type": "load", "demand": "1 kW"},
    }
    found = economics_of(study_of(parts, hours=1, baseline="none"))
    assert (found.lcoe_per_kwh, found.lcoh_per_kg) == (approx(0.3), None)


@pytest.mark.parametrize(
    "finance",
    [
        {},
        {"inflation": "3 %", "construction": [0.5, 0.5], "grant": "20 %"},
        {"tax": "italy", "inflation": "2 %", "years": 20},
        {"tax": {"rate": "45 %", "depreciation": "3 year"}, "decommissioning": "10 %"},
    ],
)
def test_hydrogen_sold_at_the_lcoh_gives_an_npv_of_zero(finance):
    study = hydrogen_works({"stack.running_life": "60000 h", "stack.replacement": "25 %"}, **finance)
    lcoh = economics_of(study).lcoh_per_kg
    again = economics_of(study.with_changes({"buyer.price": f"{lcoh!r} EUR/kg"}))
    assert again.npv == approx(0, abs=0.01)
    assert again.lcoh_per_kg == approx(lcoh)


@pytest.mark.parametrize("instead", [{"gas": {"type": "hydrogen_supply", "price": "9 EUR/kg"}}, {}])
def test_what_the_baseline_pays_for_hydrogen_does_not_lower_the_lcoh(instead):
    refinery = {"type": "hydrogen_load", "demand": "30 kg/h", "unserved_cost": "20 EUR/kg"}
    found = economics_of(study_of({"grid": GRID, "stack": STACK, "refinery": refinery, **instead}, hours=1))
    assert found.lcoh_per_kg == approx(1e6 * ANNUITY / 175_200 + 2.5)


def test_a_negative_lcoh_is_explained():
    found = economics_of(hybrid())
    assert found.lcoh_per_kg < 0
    assert any("LCOH is negative" in warning for warning in found.warnings)


def refinery(**finance):
    """It takes 30 kg/h at 14 EUR: 20 from the stack and 10 bought at 9 EUR."""
    load = {"type": "hydrogen_load", "demand": "30 kg/h", "price": "14 EUR/kg"}
    gas = {"type": "hydrogen_supply", "price": "9 EUR/kg"}
    return study_of({"grid": GRID, "stack": STACK, "refinery": load, "gas": gas}, hours=1, **finance)


def test_without_a_baseline_hydrogen_bought_is_a_cost_of_all_that_is_delivered():
    study = refinery(baseline="none")
    lcoh = economics_of(study).lcoh_per_kg
    assert lcoh == approx(1e6 * ANNUITY / 262_800 + (20 * 2.5 + 10 * 9) / 30)
    assert economics_of(study.with_changes({"refinery.price": f"{lcoh!r} EUR/kg"})).npv == approx(0, abs=0.01)


def test_a_baseline_that_only_trades_hydrogen_is_worth_nothing_at_any_one_price():
    study = refinery()
    baseline = economics_of(study).detail.operations.baseline
    assert sum(line.cash[0] for line in baseline.lines) == approx(262_800 * (14 - 9))
    repriced = at_hydrogen_price(baseline, study.spec.components, 3.0)
    assert sum(line.cash[0] for line in repriced.lines) == approx(0)


@pytest.mark.parametrize(("old_kg_h", "extra_kg_h"), [(0, 10), (0.01, 9.99), (4, 6), (10, 0), (25, 0)])
def test_only_what_the_baseline_buys_is_displaced(old_kg_h, extra_kg_h):
    hourly_cost = 1e6 * ANNUITY / 8760 + 20 * 2.5 + extra_kg_h * 9
    assert economics_of(hydrogen_reseller(old_kg_h)).lcoh_per_kg == approx(hourly_cost / (20 + extra_kg_h))


def test_hydrogen_bought_to_end_a_shortage_stays_a_cost():
    study = refinery().with_changes({"gas.new": True, "refinery.unserved_cost": "20 EUR/kg"})
    assert economics_of(study).lcoh_per_kg == approx((1e6 * ANNUITY / 8760 + 20 * 2.5 + 10 * 9) / 30)


def test_a_shortage_that_the_baseline_does_not_have_stays_a_cost():
    # The old customer lacks 1 kg/h without the stack. With it, the new one lacks 10.
    changes = {"gas.max_flow": "0 kg/h", "old.unserved_cost": "30 EUR/kg", "buyer.unserved_cost": "2 EUR/kg"}
    found = economics_of(hydrogen_reseller(1).with_changes(changes))
    assert found.lcoh_per_kg == approx((1e6 * ANNUITY / 8760 + 20 * 2.5 + 10 * 2) / 20)


def test_the_price_is_found_where_secants_would_circle_round_the_kinks_of_the_tax():
    # Tax takes 1 % of a rise in price between 4 and 6, and 90 % elsewhere. At 5 it is 4, so 5 covers 1.
    def tax_per_kg(price):
        return 4 + 0.9 * (price - 5) - 0.89 * np.clip(price - 5, -1, 1)

    assert _price_that_covers(np.array([1.0]), tax_per_kg, 0.6) == approx([5.0])
