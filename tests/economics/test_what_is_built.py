"""What the project pays for and is measured against."""

import pytest
from pytest import approx

from reports.locale import Translator
from sizing.size import size
from sizing.workers import Workers
from tests.economics.ventures import economics_of, hydrogen_store, hydrogen_works, solar_farm, study_of

SUMS = {
    "grant": "30 kEUR",
    "project_costs": {"permit": "20 kEUR"},
    "land": "1 kEUR/year",
    "insurance": "2 kEUR/year",
    "decommissioning": "5 kEUR",
    "working_capital": "9 kEUR",
    "debt": {"amount": "50 kEUR", "rate": "5 %", "years": 5},
}
BACKED_UP = {
    "buyer": {"type": "hydrogen_load", "demand": "25 kg/h", "price": "5 EUR/kg"},
    "components.backup": {"type": "hydrogen_supply", "price": "11 EUR/kg"},
}


def best(study):
    with Workers(1) as workers:
        return size(study, workers)


def warned(found, words):
    return [warning for warning in found.warnings if words in warning]


@pytest.mark.parametrize("changes", [{"pv.size": "0 MW"}, {"pv.existing": True}])
def test_a_design_that_builds_nothing_has_no_project(changes):
    study = solar_farm(changes, **SUMS)
    found = economics_of(study)
    assert (found.capex, found.debt, *found.cash_flow) == approx((0,) * 13, abs=1e-6)
    assert found.payback_years is found.discounted_payback_years is None
    assert bool(warned(found, "Nothing is built")) == ("pv.existing" in changes)


def test_a_new_component_builds_something():
    found = economics_of(solar_farm({"pv.size": "0 MW", "grid.new": True}, project_costs={"line": "20 kEUR"}))
    assert found.npv == approx(-20_000)


def test_project_costs_may_stand_for_all_the_capex_of_a_site_valued_whole():
    study = solar_farm(
        {"pv.capex": None}, baseline="none", project_costs={"turnkey": "1 MEUR"}, discount_rate=0
    )
    assert economics_of(study).npv == approx(-1e6 + 10 * 175_200)


@pytest.mark.parametrize("method", ["sweep", "search"])
@pytest.mark.parametrize(
    ("sums", "size_kw", "npv"),
    [({"grant": "500 kEUR"}, 500, -224_000 + 500_000), ({"project_costs": {"line": "100 kEUR"}}, 0, 0)],
)
def test_a_sizing_weighs_fixed_sums_against_building_nothing(method, sums, size_kw, npv):
    # A MW earns 552,000 in ten years at the first price, and 1,052,000 at the second.
    price = "0.0429223744 EUR/kWh" if "grant" in sums else "0.0714611872 EUR/kWh"
    sizing = {"method": method, "vary": {"pv.size": {"min": "0 kW", "max": "1000 kW", "step": "500 kW"}}}
    found = best(solar_farm({"grid.export_price": price, "sizing": sizing}, discount_rate=0, **sums))
    assert found.study.spec.components["pv"].size == size_kw
    assert found.evaluation.economics.npv == approx(npv, abs=1)
    assert method == "sweep" or found.result.objective_bound == approx(npv, abs=500)


@pytest.mark.parametrize(("grant", "offered"), [("30 kEUR", "30,000"), ("100 %", "10,000")])
def test_grants_pay_at_most_the_investment(grant, offered):
    # Of 10,000 for the plant and 2,000 for its permit, the plant's own grant pays 4,000.
    terms = {"project_costs": {"permit": "2 kEUR"}, "construction": [0.3, 0.7], "discount_rate": 0}
    debt = {"share": "70 %", "rate": "5 %", "years": 5}
    found = economics_of(
        solar_farm({"pv.size": "10 kW", "pv.grant": "40 %"}, grant=grant, debt=debt, **terms)
    )
    assert found.cash_flow == approx([0, 0] + [1_552] * 10)
    assert (found.debt, found.min_dscr) == (0, None)
    (warning,) = warned(found, f"pays only 8,000 of its {offered} EUR")
    assert "paga solo 8.000" in Translator("it").message(warning)


def test_a_grant_that_just_pays_the_investment_is_not_flagged():
    assert not warned(economics_of(solar_farm(grant="1 MEUR")), "grants are larger")


def test_a_speck_of_plant_does_not_collect_a_fixed_grant():
    # A kW costs 1,000 and earns 676. The grant pays for up to 30 kW.
    sizing = {"method": "sweep", "vary": {"pv.size": ["1 kW", "30 kW", "60 kW"]}}
    changes = {"grid.export_price": "50 EUR/MWh", "sizing": sizing}
    found = best(solar_farm(changes, discount_rate=0, grant="30 kEUR"))
    assert (found.study.spec.components["pv"].size, found.evaluation.economics.npv) == approx((30, 30 * 676))


def test_existing_plant_earns_salvage_only_on_what_the_project_pays():
    def salvage(life):
        study = solar_farm({"pv.existing": True, "pv.life": life}, baseline="none")
        return sum(line.cash[-1] for line in economics_of(study).detail.lines if line.category == "salvage")

    assert salvage("30 year") == 0
    assert salvage("8 year") == approx(0.75e6)


def test_salvage_and_its_tax_make_no_payback():
    # Ten years return 676,000, and the salvage of 750,000 would tip the total.
    poor = economics_of(solar_farm({"pv.life": "40 year", "grid.export_price": "50 EUR/MWh"}))
    assert sum(poor.cash_flow) > 0
    assert poor.payback_years is poor.discounted_payback_years is None
    # 155,200 less 90 % of the profit of 55,200 is 105,520 a year.
    taxed = economics_of(solar_farm({"pv.life": "40 year"}, tax={"rate": "90 %"}))
    assert taxed.payback_years == approx(1e6 / 105_520)


def test_a_new_customer_is_not_in_the_baseline():
    unsaid, old, new = (
        economics_of(hydrogen_works(BACKED_UP | said, discount_rate=0))
        for said in ({}, {"buyer.new": False}, {"buyer.new": True})
    )
    # The plant makes 175,200 kg at 2.5 EUR, and 43,800 kg more are bought.
    assert unsaid.npv == old.npv == approx(-1e6 + 10 * 175_200 * (11 - 2.5))
    assert new.npv == approx(-1e6 + 10 * (219_000 * 5 - 175_200 * 2.5 - 43_800 * 11))
    assert new.lcoh_per_kg == approx((1e5 + 175_200 * 2.5 + 43_800 * 11) / 219_000)
    assert [len(warned(each, "already sells to buyer")) for each in (unsaid, old, new)] == [1, 0, 0]
    assert new.baseline == "The baseline is the site with grid, backup and without stack, buyer."


def test_a_penalty_that_the_baseline_pays_for_a_customer_is_flagged():
    customer = {
        "type": "hydrogen_load",
        "demand": "20 kg/h",
        "price": "5 EUR/kg",
        "unserved_cost": "2 EUR/kg",
    }
    assert warned(economics_of(hydrogen_works({"buyer": customer})), "not serving buyer")
    own_use = {key: value for key, value in customer.items() if key != "price"}
    assert not warned(economics_of(hydrogen_works({"buyer": own_use})), "buyer")


def test_debt_cover_on_avoided_cost_is_flagged():
    debt = {"share": "50 %", "rate": "5 %", "years": 8}
    roof = {"components.site": {"type": "load", "demand": "150 kW"}, "grid.import_price": "100 EUR/MWh"}
    assert warned(economics_of(solar_farm(roof, debt=debt)), "avoided cost: 75 %")
    assert not warned(economics_of(solar_farm(debt=debt)), "avoided cost")


def test_demand_grows_on_both_sides():
    components = {
        "site": {"type": "load", "demand": "100 kW", "growth": "10 %/year"},
        "grid": {"type": "grid", "import_price": "0.1 EUR/kWh"},
        "pv": {"type": "pv", "size": "600 kW", "profile": 0.2, "capex": "100 EUR/kW"},
    }
    found = economics_of(study_of(components, hours=1, years=4))
    assert found.cash_flow == approx([-60_000, 87_600, 96_360, 105_120, 105_120])


def test_hydrogen_plant_counts_in_the_lcoe_by_the_share_that_returns_as_power():
    assert economics_of(hydrogen_store(discount_rate=0)).lcoe_per_kwh == approx(196_000 / 876_000)
    # The night burns 3,200 kWh of hydrogen, and as much again is delivered: half of 12,800 kWh is stored.
    buyer = {"components.buyer": {"type": "hydrogen_load", "demand": "133.333333333 kW"}}
    halved = economics_of(hydrogen_store(buyer, discount_rate=0))
    assert halved.lcoe_per_kwh == approx((70_000 + 126_000 / 2) / (365 * (2400 + 6400)))
    assert halved.lcoe_ranked_per_kwh == approx((70_000 + 126_000 / 2) / 876_000)


@pytest.mark.parametrize("method", ["sweep", "search"])
def test_the_lcoe_objective_buys_no_electrolyzer_to_dilute_it(method):
    components = {
        "site": {"type": "load", "demand": "100 kW"},
        "pv": {"type": "pv", "size": "1 MW", "profile": 0.2, "capex": "1000 EUR/kW"},
        "stack": {"type": "electrolyzer", "size": "0 kW", "consumption": "50 kWh/kg", "capex": "9000 EUR/kW"},
        "buyer": {"type": "hydrogen_sale", "price": "1 EUR/kg"},
    }
    sizing = {"method": method, "objective": "lcoe", "vary": {"stack.size": ["0 kW", "100 kW"]}}
    found = best(study_of(components, hours=1, sections={"sizing": sizing}, baseline="none"))
    assert found.study.spec.components["stack"].size == 0


def test_real_and_nominal_costs():
    weights = [1 / 1.06**year for year in range(1, 11)]
    indexed = sum(weight * 1.03**year for year, weight in enumerate(weights))
    farm = economics_of(solar_farm(inflation="3 %"))
    assert farm.lcoe_real_per_kwh == approx((1e6 + 20_000 * indexed) / (1_752_000 * indexed))
    works = economics_of(hydrogen_works(inflation="3 %"))
    assert works.lcoh_nominal_per_kg == approx((1e6 + 438_000 * indexed) / (175_200 * sum(weights)))


def test_hydrogen_sold_at_each_price_breaks_even():
    debt = {"share": "90 %", "rate": "5 %", "years": 8, "repayment": "sculpted", "dscr": 1.4}
    study = hydrogen_works(inflation="3 %", tax="italy", debt=debt, equity_rate="11 %")
    found = economics_of(study)
    flat = {"buyer.price": f"{found.lcoh_nominal_per_kg} EUR/kg", "finance.escalation": {"buyer.price": 0}}
    assert economics_of(study.with_changes(flat)).npv == approx(0, abs=0.01)
    for_equity = study.with_changes({"buyer.price": f"{found.equity_lcoh_per_kg} EUR/kg"})
    assert economics_of(for_equity).equity_npv == approx(0, abs=0.01)


MARKETS = {
    "market": {"type": "grid", "import_price": "0.11 EUR/kWh"},
    "buyer": {"type": "grid", "export_price": "0.15 EUR/kWh", "export_limit": "20 kW"},
    "pv": {"type": "pv", "size": "10 kW", "profile": 0.2, "capex": "1000 EUR/kW"},
}
OLD_ROOF = {
    "components.roof": {"type": "pv", "size": "9 kW", "profile": {"values": [1, 0]}, "existing": True},
    "components.shop": {"type": "load", "demand": "3 kW"},
}
OLD_BATTERY = {"components.cells": {"type": "battery", "size": "5 kWh", "power": "5 kW", "existing": True}}
CHEAP = {"buyer.export_price": "0.05 EUR/kWh"}
ONE_GRID = {"components.buyer": None, "market.export_price": "0.15 EUR/kWh", "market.export_limit": "20 kW"}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({}, "buyer"),
        (OLD_ROOF, "buyer"),
        (CHEAP | {"buyer.request": "5 kW"}, "buyer"),
        (OLD_ROOF | CHEAP | {"finance.premiums": {"buyer": {"price": "0.1 EUR/kWh", "years": 3}}}, "buyer"),
        (OLD_ROOF | CHEAP | {"finance.escalation": {"buyer.export_price": "15 %"}}, "buyer"),
        (ONE_GRID | {"market.simultaneous": True}, "market"),
        ({"buyer.new": True}, None),
        ({"buyer.new": False}, None),
        (CHEAP, None),
        (OLD_ROOF | CHEAP, None),
        (OLD_ROOF | ONE_GRID, None),
        (OLD_BATTERY | ONE_GRID, None),
    ],
)
def test_a_grid_is_a_customer_where_the_baseline_sells_it_bought_power(changes, named):
    found = warned(economics_of(study_of(MARKETS, changes, 2)), "already sells to")
    assert [f"sells to {named}," in text for text in found] == [True] * bool(named)


def test_a_negative_price_avoids_no_more_than_the_baseline_pays():
    debt = {"share": "50 %", "rate": "5 %", "years": 8}
    assert not warned(
        economics_of(hydrogen_works({"grid.import_price": "-20 EUR/MWh"}, debt=debt)), "avoided"
    )
    # The baseline pays 300 - 100 EUR in two hours. With the plant the site is paid 200 and sells 20 kg at 5.
    changes = {
        "grid.import_price": {"values": [300, -100], "unit": "EUR/MWh"},
        "time.span": "2 h",
        "components.site": {"type": "load", "demand": "1 MW"},
        "components.pv": {"type": "pv", "size": "1 MW", "profile": {"values": [1, 0]}, "capex": "1 EUR/kW"},
    }
    assert warned(economics_of(hydrogen_works(changes, debt=debt)), "avoided cost: 40 %")


@pytest.mark.parametrize(
    ("life", "terms", "changes", "cause"),
    [
        # 1 MEUR saved over five years is more than each year's 155,200 EUR.
        (9, {"replacement_reserve": 5}, {}, "saving for replacements"),
        (7, {}, {"pv.capex": "500 EUR/kW"}, "lowest DSCR, and year 7 of"),
        (9, {"replacement_reserve": 5}, {"grid.export_price": "1 EUR/MWh"}, "nothing to fund, or no cash"),
    ],
)
def test_a_loan_of_zero_names_its_cause(life, terms, changes, cause):
    debt = {"share": "70 %", "rate": "5 %", "years": 8, "dscr": 1.3, "sized_on": "lowest_dscr", **terms}
    found = economics_of(solar_farm({"pv.life": f"{life} year", **changes}, debt=debt))
    (said,) = warned(found, "No loan is drawn")
    assert found.debt == 0 and cause in said
    assert Translator("it").message(said).startswith("Non c'è alcun prestito")


@pytest.mark.parametrize("replacements", [True, False])
@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"age": "20 year", "life": "25 year"}, "diesel"),
        ({"parts": {"engine": {"share": "30 %", "life": "6 year"}}}, "diesel.parts.engine"),
        # The new PV stops it, so only the baseline wears it out.
        ({"running_life": "20000 h"}, "diesel"),
        ({"age": "15 year", "life": "25 year"}, None),
        ({"age": "20 year", "life": "25 year", "capex": "300 EUR/kW"}, None),
        ({"age": "20 year"}, None),
    ],
)
def test_plant_that_wears_out_without_a_capex_is_flagged(keys, named, replacements):
    diesel = {"type": "generator", "size": "5 kW", "efficiency": "30 %", "fuel_price": "0.1 EUR/kWh"}
    plant = {"shop": {"type": "load", "demand": "2 kW"}, "pv": MARKETS["pv"]}
    plant["diesel"] = diesel | {"existing": True, "min_load": "10 %"} | keys
    found = warned(economics_of(study_of(plant, hours=1, replacements=replacements)), "capex of a new one")
    assert [text.split()[0] for text in found] == [named] * bool(named)
    assert all(("for free" in text) == replacements for text in found)
    assert all("capex del nuovo" in Translator("it").message(text) for text in found)


SLOW_TAX = {"rate": "30 %", "depreciation": "40 year", "losses": "immediate"}


def test_the_final_write_off_makes_no_payback():
    # A year leaves 50,080 less 30 % of 25,080: twenty return 851,120. The write-off would add 150,000.
    changes = {"pv.life": "40 year", "grid.export_price": "40 EUR/MWh"}
    found = economics_of(solar_farm(changes, years=20, discount_rate=0, salvage=False, tax=SLOW_TAX))
    assert found.npv == approx(-1e6 + 851_120 + 150_000)
    assert found.payback_years is found.discounted_payback_years is None


@pytest.mark.parametrize("fee", [0, 0.02])
def test_the_loan_does_not_rest_on_the_final_write_off(fee):
    # Every year leaves 155,200 less 30 % of 130,200, and the fee saves 30 % of a fortieth of itself.
    debt = {"share": "90 %", "rate": 0, "years": 20, "repayment": "sculpted", "dscr": 4, "fee": fee}
    found = economics_of(solar_farm({"pv.life": "40 year"}, years=20, tax=SLOW_TAX, debt=debt))
    assert found.debt == approx(20 * 116_140 / 4)
    assert found.detail.dscr[1:] == approx([(116_140 + 0.3 * fee * 580_700 / 40) / 29_035] * 20)
