"""Details that a wrong line could change while every other test still passes. Each is solved by hand."""

from dataclasses import replace

import pytest
from pytest import approx

from dispatch.operate import operate
from tests.dispatch.tiny import battery, diesel, eur, load, market, site_of


def objective(steps, **entries):
    return operate(site_of(steps, **entries)).operation.objective


@pytest.mark.parametrize(("blocks", "earned"), [("months", 0), ("quarters", 20)])
def test_the_end_of_may_is_a_seam_of_months_but_not_of_quarters(blocks, earned):
    """10 kWh bought at 1 in May sell at 3 in June, unless the battery must be empty at midnight."""
    parts = {"grid": market([1, 3]), "battery": battery()}
    settings = {"blocks": blocks, "seams": "reset"}
    assert objective(2, start="2023-05-31 23:00", dispatch=settings, **parts) == approx(-earned)


def test_a_battery_pays_its_upkeep_on_what_it_discharges():
    """20 kWh bought at 1 leave 10 kWh, which sell at 5 and cost 0.1 each in upkeep."""
    store = battery(charge_efficiency=0.5, variable_om=eur(0.1))
    assert objective(2, grid=market([1, 5]), battery=store) == approx(20 - 50 + 1)


def test_wear_by_cycles_prices_the_replacement_and_not_the_first_purchase():
    """Half of 1,000 EUR over 100 cycles is 5 EUR for the one cycle that earns 20 EUR."""
    store = battery(capex=eur(100), cycle_life=100, replacement=0.5)
    assert objective(2, grid=market([1, 3]), battery=store) == approx(-20 + 5)


def test_an_aged_generator_burns_more():
    """At 80 % of its efficiency of one half, 10 kWh take 25 kWh of fuel at 0.5."""
    aged = replace(site_of(1, load=load(10), diesel=diesel()), health={"diesel": 0.8})
    assert operate(aged).operation.objective == approx(12.5)
