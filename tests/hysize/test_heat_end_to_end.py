"""Heat through finance, sizing, validation and the reports. Every hour of the year is the same."""

import json

import pytest
from pytest import approx

import hysize
from tests.dispatch.tiny import (
    battery,
    boiler,
    burner,
    diesel,
    eur,
    grid,
    heat_pump,
    heat_sale,
    heat_store,
    load,
    rooms,
    stack,
    study_of,
)
from tests.reports.recalculation import by_formualizer, errors_in, inputs_at, values_of

ONE_YEAR = {"years": 1, "discount_rate": 0, "salvage": False}


def site(**sections):
    """Heat costs 0.2 from the boiler and 0.025 from the pump, so a kW of pump saves 1,533 a year."""
    gas, pump = boiler(fuel_price=eur(0.16), existing=True), heat_pump(size="5 kW", capex="500 EUR/kW")
    return study_of(2, grid=grid(0.1), shop=load(10), rooms=rooms(8), gas=gas, pump=pump) | {
        "finance": ONE_YEAR,
        **sections,
    }


def test_heat_counts_in_the_npv_and_not_in_the_lcoe():
    found = hysize.evaluate(site(), jobs=1)
    assert (found["economics"]["npv"], found["economics"]["lcoe_per_kwh"]) == approx((5 * (1533 - 500), 0.1))
    assert found["dispatch"]["indicators"]["heat_delivered_kwh"] == approx(16)


def test_the_search_sizes_a_heat_pump_to_the_load():
    found = hysize.size(site(sizing={"vary": {"pump.size": {"min": "0 kW", "max": "20 kW"}}}), jobs=1)
    assert found["design"]["pump"]["size_kw"] == approx(8, rel=1e-3)
    assert found["economics"]["npv"] == approx(8 * (1533 - 500), rel=1e-3)


def test_the_lcoe_may_not_size_what_it_leaves_out():
    with pytest.raises(hysize.InputError, match="the LCOE leaves out what pump costs"):
        hysize.size(site(sizing={"objective": "lcoe", "vary": {"pump.size": ["1 kW", "9 kW"]}}), jobs=1)


def test_heat_that_is_sold_lowers_the_lcoh_in_the_workbook_too(tmp_path):
    # A kg takes 50 kWh at 0.1, and gives 10 kWh of heat at 0.05.
    plant = {
        "grid": grid(0.1),
        "stack": stack(heat_recovery=0.2),
        "use": burner(0.2),
        "town": heat_sale(0.05),
    }
    found = hysize.evaluate(
        study_of(2, **plant) | {"finance": ONE_YEAR | {"baseline": "none"}}, out=tmp_path, jobs=1
    )
    assert found["economics"]["lcoh_per_kg"] == approx(5 - 0.5)
    book = tmp_path / "report.xlsx"
    lcoh = [place for place, value in values_of(book).items() if value == approx(4.5)]
    dearer = by_formualizer(book, inputs_at(book, {"town.price": 80}))
    assert not errors_in(dearer)
    assert any(dearer[place] == approx(5 - 0.8) for place in lcoh)


def test_an_lcoe_without_credit_for_heat_says_so():
    plant = {"shop": load(5), "set": diesel(heat_recovery=0.4), "rooms": rooms(4)}
    found = hysize.evaluate(study_of(2, **plant) | {"finance": ONE_YEAR | {"baseline": "none"}}, jobs=1)
    assert found["economics"]["lcoe_per_kwh"] == approx(1)
    assert any("no credit for its heat" in warning for warning in found["warnings"])


def test_heat_that_a_controller_sheds_is_flagged_as_heat(tmp_path):
    # Twice the demand is 16 kW, and the plant gives 15.
    validation = {"controllers": ["rules"], "cases": {"frost": {"actual": {"rooms": {"times": 2}}}}}
    hysize.validate(site(validation=validation), out=tmp_path, language="it", jobs=1)
    found = json.loads((tmp_path / "result.json").read_text("utf-8"))
    rules = found["validation"][0]["cases"]["frost"]["rules"]
    assert (rules["heat_unserved_kwh"], rules["unserved_kwh"]) == approx((2, 0))
    assert any("2 kWh of heat demand unserved" in warning for warning in found["warnings"])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Pompa di calore" in page and "2 kWh di domanda di calore" in page


def test_the_terminal_shows_unserved_heat_and_a_limit_says_that_it_ignores_it():
    sizing = {"require": {"unserved": {"max": "0 kWh"}}, "vary": {"pump.size": ["5 kW"]}}
    study = site(scenarios={"no_gas": {"gas.size": "0 kW"}}, sizing=sizing)
    found = hysize.compare(study, changes={"rooms.unserved_cost": eur(1)}, jobs=1)
    assert "6 kWh heat" in str(found)
    assert any("limits only electricity" in warning for warning in found.warnings)


def test_an_lcoe_that_includes_restocked_heat_says_so():
    full = {"start_level": 1, "size": "4 kWh"}
    plant = {
        "grid": grid(0.1),
        "shop": load(10),
        "rooms": rooms(8),
        "gas": boiler(),
        "water": heat_store(**full),
    }
    finance = {"finance": ONE_YEAR | {"baseline": "none"}}
    alone = hysize.evaluate(study_of(2, **plant) | finance, jobs=1)
    assert alone["economics"]["lcoe_per_kwh"] == approx(0.1)
    both = hysize.evaluate(study_of(2, **plant, cells=battery(**full)) | finance, jobs=1)
    assert ["restocking water" in " ".join(each.warnings) for each in (alone, both)] == [False, True]
