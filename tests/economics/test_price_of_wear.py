"""What one more cycle or hour on costs over the project. Each figure is worked by hand."""

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from dispatch.operate import operate
from economics.wear import wear_of
from inputs.study.study import load_study
from sizing.evaluation import Dispatcher, evaluate
from tests.dispatch import tiny
from tests.economics.ventures import economics_of, hydrogen_works
from tests.economics.worn import age_binds, trader, use_binds
from tests.sizing.whole_lives import npv_at_wear

LADDER = np.arange(10, 290, 10)
"""The spreads of four weeks, one a day, in EUR/MWh."""


def worn(study, name="battery"):
    found = economics_of(study)
    return found, wear_of(study, found).get(name)


def cycles_a_year(dispatch):
    return dispatch.operation.totals["battery"]["cycles"] * dispatch.operation.year_factor


def test_cycles_are_free_where_age_ends_the_life():
    found, wear = worn(age_binds())
    assert found.npv == approx(npf.pv(0.04, 15, -365 * (200 + 3 * 45) / 4) - 300_000)
    assert (wear.price, wear.ended_by_age) == ((0,) * 15, True)
    assert wear.use == approx([365] * 15)


def test_hours_are_free_where_age_ends_the_life():
    # The margin is 50 EUR an hour, and the rule of thumb 111. Ten years are 87,600 h.
    changes = {"stack.capex": "10000 EUR/kW", "stack.running_life": "90000 h", "stack.life": "10 year"}
    found, wear = worn(hydrogen_works(changes), "stack")
    assert wear.price == (0,) * 10
    assert found.cash_flow[1:] == approx([438_000] * 10)


def test_a_cycle_costs_its_share_of_the_cells_and_nothing_of_the_inverter():
    # Both spreads, 200 and 60, pay for 40 EUR. The third set of cells has 400 of its 5,000 cycles left.
    found, wear = worn(use_binds())
    assert wear.price == approx([40] * 20, rel=1e-3)
    assert wear.price_per_kwh == approx([0.04] * 20, rel=1e-3)
    assert (wear.replacement_years, wear.ended_by_age) == ({"battery": (7, 14)}, False)
    assert found.npv == approx(20 * 365 * 260 - 400_000 - 2 * 200_000 + 16_000, rel=1e-5)


@pytest.mark.parametrize("capex", [500, 2000])
def test_rationed_cycles_get_dearer_at_the_discount_rate(capex):
    # A new battery would never pay, so its 1,000 cycles go to the spreads of the highest present value.
    prices = np.column_stack([np.full(len(LADDER), 50), 50 + LADDER]).ravel().tolist()
    cells = {"capex": f"{capex} EUR/kWh", "cycle_life": 1000, "life": "5 year"}
    found, wear = worn(trader(prices, 12, cells, {"years": 5, "discount_rate": "20 %", "salvage": False}))
    discount, each = 1.2 ** -np.arange(1.0, 6), 365 / len(LADDER)
    worth = np.sort(np.outer(discount, LADDER).ravel())[::-1]
    taken = np.clip(1000 - each * np.arange(len(worth)), 0, each)
    assert found.npv == approx(worth @ taken - 1000 * capex, abs=0.002 * 1000 * capex)
    assert sum(wear.use) == approx(1000, rel=1e-3)
    assert wear.price == approx(worth[taken > 0][-1] / discount, abs=10)
    assert not any(wear.replacement_years.values())


@pytest.mark.parametrize(("years", "renewed_in"), [(8, (3, 6)), (6, (3,))])
def test_a_life_that_ends_with_a_year_is_renewed_in_that_year_unless_it_is_the_last(years, renewed_in):
    # Three years at a spread of 500 EUR use the 1,095 cycles exactly, and leave a third of the last life.
    cells = {"capex": "100 EUR/kWh", "cycle_life": 1095}
    found, wear = worn(trader([50, 550], 12, cells, {"years": years, "discount_rate": 0}))
    cash = [182_500 - 100_000 * (year in renewed_in) for year in range(1, years + 1)]
    cash[-1] += 100_000 / 3 * (years == 8)
    assert wear.replacement_years["battery"] == renewed_in
    assert found.cash_flow[1:] == approx(cash, rel=1e-3)


@pytest.mark.parametrize("key", ["charge_wear", "discharge_wear"])
def test_a_wear_that_the_study_sets_stays(key):
    found, wear = worn(age_binds({f"battery.{key}": "46 EUR/MWh"}))
    assert wear is None
    assert found.cash_flow[1:] == approx([365 * 200 / 4] * 15)


@pytest.mark.parametrize(("cycle_life", "cycles"), [(3400, 730), (3300, 365)])
def test_dispatch_alone_and_a_plant_that_is_never_renewed_keep_the_rule_of_thumb(cycle_life, cycles):
    # The cells alone cost 58.8 or 60.6 EUR a cycle, against the smaller spread of 60.
    study = use_binds({"battery.cycle_life": cycle_life, "battery.power_life": "5 year"})
    unrenewed = evaluate(study.with_changes({"finance.replacements": False}))
    assert [cycles_a_year(each) for each in (operate(study.site), unrenewed.dispatch)] == approx([cycles] * 2)
    assert unrenewed.operations.project.wear_prices == {}


@pytest.mark.parametrize(("running_life", "hours"), [(21_000, 8760), (19_000, 0)])
def test_a_stack_that_is_never_renewed_keeps_the_rule_of_thumb(running_life, hours):
    # An hour earns 50 EUR, and takes 47.6 or 52.6 of the stack's capex.
    changes = {"stack.running_life": f"{running_life} h", "stack.running_degradation": "0.00001 %/h"}
    years = evaluate(hydrogen_works(changes, replacements=False, years=2)).operations.project
    assert years.use["stack"] == approx([hours] * 2)


def test_a_battery_that_never_cycles_is_renewed_by_age():
    # The third battery is bought in year 5, and has three fifths of its life left after year 6.
    cells = {"capex": "100 EUR/kWh", "cycle_life": 3000, "life": "2.5 year", "charge_efficiency": "90 %"}
    found, wear = worn(trader([50, 50], 12, cells, {"years": 6, "discount_rate": 0}))
    assert wear.replacement_years["battery"] == (3, 5)
    assert found.npv == approx(-300_000 + 60_000)


@pytest.mark.parametrize(("price", "demand"), [(5.1, 0.19), (5.5, 0.18), (5.5, 0.19)])
def test_a_plant_is_not_refused_because_free_hours_would_wear_it_out(price, demand):
    # New, it makes 0.2 kg an hour. Flat out it loses 12 % in five years, and for the firm load alone 3 %.
    stack = tiny.stack(capex="1000 EUR/kW", running_life="60000 h", running_degradation="0.0003 %/h")
    parts = {"stack": stack, "need": tiny.burner([demand, 0, 0, 0]), "sale": tiny.sale(price)}
    finance = {"years": 6, "discount_rate": "5 %"}
    study = load_study(tiny.study_of(4, grid=tiny.grid(0.1), **parts) | {"finance": finance})
    assert evaluate(study).economics.npv >= npv_at_wear(study, {"stack": 2}, Dispatcher()) - 0.002 * 10_000
