"""Capital, operation and the baseline, on plants whose years are known by hand."""

import numpy_financial as npf
import pytest
from pytest import approx

from economics.table import cash_flow_table
from inputs.errors import InputError
from tests.economics.interest import ANNUITY_FACTOR
from tests.economics.ventures import economics_of, hydrogen_works, solar_farm, study_of

CASH = 155_200
GRID = {"type": "grid", "import_price": "0.25 EUR/kWh"}
ROOF = {"type": "pv", "size": "10 kW", "profile": 0.2, "capex": "1000 EUR/kW"}
SHOP = {"type": "load", "demand": "5 kW"}


def lines(study):
    return {line.key: list(line.cash) for line in economics_of(study).detail.lines}


def only(years, **amounts):
    """A row from year 0 that is zero except in the years named, as in y4=-1."""
    return approx([amounts.get(f"y{year}", 0) for year in range(years + 1)])


def test_plain_indicators():
    found = economics_of(solar_farm())
    assert found.cash_flow == approx([-1e6] + [CASH] * 10)
    assert found.npv == approx(-1e6 - npf.pv(0.06, 10, CASH))
    assert found.payback_years == approx(1e6 / CASH)
    assert found.discounted_payback_years == approx(8 + (1e6 + npf.pv(0.06, 8, CASH)) / (CASH / 1.06**9))
    assert found.annual_cost == approx(1e6 / ANNUITY_FACTOR[0.06, 10] - CASH)
    assert found.warnings == ()


def test_a_life_beyond_the_project_is_salvaged_on_its_own_line():
    found = lines(solar_farm({"pv.life": "30 year"}, years=20))
    assert found["pv.salvage"] == only(20, y20=1e6 / 3)
    assert "pv.replacement" not in found


def test_a_life_that_ends_with_the_project_is_not_renewed():
    found = lines(solar_farm({"pv.life": "10 year"}, years=20))
    assert found["pv.replacement"] == only(20, y10=-1e6)
    assert "pv.salvage" not in found


def test_a_replacement_moves_every_indicator():
    plain, renewed = (economics_of(solar_farm({"pv.life": f"{life} year"}, years=20)) for life in (20, 10))
    assert plain.npv - renewed.npv == approx(1e6 / 1.06**10)
    assert renewed.irr == approx(npf.irr(renewed.cash_flow))
    assert renewed.payback_years == approx(2e6 / CASH)
    assert renewed.lcoe_per_kwh - plain.lcoe_per_kwh == approx(
        1e6 / 1.06**10 / ANNUITY_FACTOR[0.06, 20] / 1_752_000
    )


def test_lives_need_not_be_whole_years():
    assert lines(solar_farm({"pv.life": "2.5 year"}))["pv.replacement"] == only(10, y3=-1e6, y5=-1e6, y8=-1e6)
    short = lines(solar_farm({"pv.life": "0.4 year"}, years=2))
    assert short["pv.replacement"] == only(2, y1=-2e6, y2=-2e6)


def test_replacements_follow_inflation_and_the_cost_decline():
    changes = {"pv.life": "8 year", "pv.replacement": "50 %", "pv.cost_decline": "5 %/year"}
    found, price = lines(solar_farm(changes, inflation="2 %")), 5e5 * (1.02 * 0.95) ** 7
    assert found["pv.replacement"] == only(10, y8=-price)
    assert found["pv.salvage"] == only(10, y10=0.75 * price)


def test_replacements_and_salvage_can_be_left_out():
    assert economics_of(solar_farm({"pv.life": "4 year"}, replacements=False)).cash_flow[1:] == approx(
        [CASH] * 10
    )
    assert "pv.salvage" not in lines(solar_farm({"pv.life": "30 year"}, salvage=False))


def test_a_stack_is_replaced_by_its_hours_and_its_wear_is_not_counted_twice():
    # 8,760 h a year end 40,000 h in years 5 and 10, and use 2.19 lives in all.
    found = lines(hydrogen_works({"stack.running_life": "40000 h", "stack.replacement": "20 %"}))
    assert found["stack.replacement"] == only(10, y5=-2e5, y10=-2e5)
    assert found["stack.salvage"] == only(10, y10=0.81 * 2e5)
    assert "stack.wear" not in found


def test_age_ends_a_life_before_use_does():
    found = economics_of(hydrogen_works({"stack.running_life": "40000 h", "stack.life": "3 year"}))
    assert found.detail.replacement_years == {"stack": (3, 6, 9)}


def test_a_battery_is_replaced_by_its_cycles_and_its_power_by_age():
    prices = {"values": [10] * 12 + [500] * 12, "unit": "EUR/MWh"}
    battery = {
        "type": "battery",
        "size": "1 MWh",
        "power": "500 kW",
        "capex": "100 EUR/kWh",
        "cycle_life": 1460,
    }
    battery |= {"power_capex": "50 EUR/kW", "power_life": "7 year"}
    found = economics_of(
        study_of(
            {"grid": {"type": "grid", "import_price": prices, "export_price": prices}, "battery": battery}
        )
    )
    assert found.capex == approx(125_000)
    assert found.detail.replacement_years == {"battery": (4, 8), "battery.power": (7,)}


@pytest.mark.parametrize("changes", [{"buyer.price": "1 EUR/kg"}, {"stack.size": "0 MW"}])
def test_an_idle_electrolyzer_has_no_lcoh_and_no_new_stack(changes):
    found = economics_of(hydrogen_works({"stack.running_life": "10000 h", **changes}))
    assert found.lcoh_per_kg is None
    assert found.detail.replacement_years == {}
    assert found.npv == approx(-found.capex)


def test_construction_grants_and_project_costs():
    study = solar_farm(
        {"pv.grant": "10 %"},
        years=3,
        construction=[0.25, 0.75],
        project_costs={"connection": "100 kEUR", "contingency": "5 %"},
        grant="50 kEUR",
        insurance="1 %",
        land="5200 EUR/year",
        decommissioning="2 %",
        inflation="10 %",
    )
    found = economics_of(study)
    assert found.capex == approx(1.15e6)
    assert found.cash_flow == approx([-250_000, -750_000, 140_000, 154_000, (140_000 - 20_000) * 1.21])
    assert found.annual_cost == approx(-found.npv / (1.06**-2 + 1.06**-3 + 1.06**-4))
    table = cash_flow_table(found)
    assert list(table.loc[:, :"decommissioning"].sum(axis=1)) == approx(list(table["cash_flow"]))


def test_a_negative_export_price_is_a_cost():
    found = lines(solar_farm({"grid.export_price": "-10 EUR/MWh", "grid.request": "200 kW"}))
    assert found["grid.export"][1] == approx(-17_520)


def test_halves_of_a_plant_or_a_grid_change_no_indicator():
    grid, half = {**GRID, "import_limit": "2 kW"}, {**ROOF, "size": "5 kW"}
    terms = {"hours": 1, "tax": "italy", "inflation": "2 %", "baseline": "none"}
    whole = economics_of(study_of({"pv": ROOF, "shop": SHOP, "grid": GRID}, **terms))
    split = economics_of(study_of({"east": half, "west": half, "shop": SHOP, "a": grid, "b": grid}, **terms))
    for key in ("capex", "npv", "annual_cost", "lcoe_per_kwh", "cash_flow"):
        assert getattr(split, key) == approx(getattr(whole, key))


def test_savings_count_against_the_baseline():
    found = economics_of(study_of({"pv": ROOF, "shop": SHOP, "grid": GRID}, hours=1))
    assert found.measured_against == "baseline"
    assert found.cash_flow == approx([-10_000] + [2 * 8760 * 0.25] * 10)
    assert found.annual_cost == approx(10_000 / ANNUITY_FACTOR[0.06, 10] + 3 * 8760 * 0.25)


def test_an_existing_plant_costs_nothing_and_earns_nothing_new():
    old = {**ROOF, "existing": True, "fixed_om": "2 %", "life": "4 year"}
    found = economics_of(study_of({"old": old, "pv": ROOF, "shop": SHOP, "grid": GRID}, hours=1))
    assert found.cash_flow == approx([-10_000] + [2 * 8760 * 0.25] * 10)


def test_the_study_as_written_settles_the_baseline():
    free = {**ROOF, "capex": 0}
    study = study_of({"pv": ROOF, "old": free, "shop": SHOP, "grid": GRID}, hours=1)
    a_kw = 8760 * 0.25
    assert economics_of(study.with_changes({"pv.capex": 0})).cash_flow[:2] == approx((0, 2 * a_kw))
    assert economics_of(study.with_changes({"old.size": "15 kW"})).cash_flow[1] == approx(3 * a_kw)
    assert economics_of(study.with_changes({"old.capex": "1 EUR/kW"})).cash_flow[0] == approx(-10_010)
    assert economics_of(study.with_changes({"grid.import_price": "0.5 EUR/kWh"})).cash_flow[1] == approx(
        4 * a_kw
    )


def test_an_island_is_measured_against_nothing_and_says_so():
    found = economics_of(study_of({"pv": {**ROOF, "size": "25 kW"}, "shop": SHOP}, hours=1))
    assert found.measured_against == "nothing"
    assert found.npv == approx(-25_000)
    assert "cannot operate without the investment" in found.warnings[0]
    assert found.warnings[1].startswith('Baseline: No operation serves "shop"')


def test_stock_that_is_used_up_is_charged_at_the_cost_of_putting_it_back():
    battery = {
        "type": "battery",
        "size": "5 kWh",
        "capex": "1 EUR/kWh",
        "start_level": 1,
        "end_level": "free",
    }
    found = economics_of(study_of({"battery": battery, "shop": SHOP, "grid": GRID}, hours=2))
    assert found.cash_flow[1:] == approx([0] * 10, abs=1e-3)


def test_a_preset_fills_what_the_study_leaves_out():
    found = economics_of(solar_farm({"pv.preset": "pv_utility_2025", "pv.capex": None}, tax="italy"))
    assert found.capex == approx(595_000)
    assert found.detail.presets["pv.capex"] == "pv_utility_2025"
    assert found.detail.presets["finance.tax.rate"] == "italy"
    assert "pv.fixed_om" not in found.detail.presets


@pytest.mark.parametrize(
    ("finance", "words"),
    [
        ({"escalation": {"grid.export_prize": "1 %"}}, "grid.export_price"),
        ({"price_factors": {"grid.export_price": [1, 1]}}, "2 factors for 10 years"),
        ({"premiums": {"grid": {"price": "1 EUR/kg", "years": 5}}}, "paid on energy"),
        ({"construction": [0.5, 0.4]}, "90 %"),
        ({"debt": {"share": 0.5, "rate": 0.05, "years": 12}}, "outlasts"),
        ({"debt": {"share": 0.5, "rate": 0.05, "years": 5, "repayment": "sculpted"}}, "cover ratio"),
        ({"debt": {"share": 1, "rate": 0.05, "years": 1, "reserve": "12 month"}}, "use it all up"),
        ({"tax": "itly"}, "italy"),
        ({"tax": "italy_energy"}, "first year of operation"),
    ],
)
def test_bad_terms_are_named(finance, words):
    with pytest.raises(InputError, match=words):
        economics_of(solar_farm(**finance))


def test_a_gain_that_is_only_less_unserved_demand_is_pointed_out():
    # The roof's 2 kW all go to demand that the 3 kW connection cannot meet: 17,520 EUR in each of 10 years.
    parts = {
        "pv": ROOF,
        "shop": SHOP | {"unserved_cost": "1 EUR/kWh"},
        "grid": GRID | {"import_limit": "3 kW"},
    }
    (warning,) = economics_of(study_of(parts)).warnings
    assert warning.startswith(f"{-npf.pv(0.06, 10, 17_520):,.0f} EUR of the NPV is not cash")
