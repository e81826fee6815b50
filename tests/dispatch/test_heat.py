"""Heat in the dispatch and in real time, solved by hand."""

from dataclasses import replace

import pytest
from pytest import approx

from dispatch.operate import operate
from dispatch.result import CannotOperateError
from dispatch.state import State
from inputs.errors import InputError
from inputs.study.study import load_study
from tests.dispatch.control.test_real_time import flows
from tests.dispatch.tiny import (
    boiler,
    burner,
    diesel,
    grid,
    heat_pump,
    heat_sale,
    heat_store,
    kw,
    link,
    load,
    market,
    rooms,
    sale,
    site_of,
    stack,
    study_of,
    supply,
)

CELL = {"type": "fuel_cell", "size": "10 kW", "efficiency": 0.5, "heating_value": "40 kWh/kg"}


def test_a_heat_pump_runs_in_the_steps_where_its_cop_beats_the_boiler():
    # Power at 6 gives heat at 1.5 and then at 3; the boiler's costs 2.
    found = operate(site_of(2, grid=grid(6), rooms=rooms(8), pump=heat_pump([4, 2]), boiler=boiler()))
    assert list(found.table["pump.input_kw"]) == approx([2, 0])
    assert list(found.table["boiler.fuel_kw"]) == approx([0, 10])
    assert found.operation.objective == approx(12 + 16)


def test_ageing_raises_what_a_boiler_and_a_heat_pump_take_in():
    site = site_of(1, grid=grid(1), rooms=rooms(20), pump=heat_pump(), boiler=boiler())
    aged = replace(site, health={"pump": 0.5, "boiler": 0.8})
    assert operate(aged).operation.objective == approx(10 / 4 / 0.5 + 10 * 2 / 0.8)


def test_a_store_keeps_to_its_flow_and_leaks():
    # 6 kWh go in at 0.25, half are left an hour later, and the other 2 cost 2 each.
    water = heat_store(max_flow="6 kW", self_discharge="50 %/h")
    site = site_of(2, grid=grid([1, 8]), rooms=rooms([0, 5]), pump=heat_pump(), water=water)
    assert operate(site).operation.objective == approx(6 * 0.25 + 2 * 2)


@pytest.mark.parametrize(
    ("plant", "taken_in_kw"),
    [
        ({"unit": stack(heat_recovery=0.2), "grid": grid(1), "use": burner(0.2)}, 10),
        ({"unit": CELL | {"heat_recovery": 0.2}, "site": load(10), "trucks": supply(100)}, 20),
        ({"unit": diesel(heat_recovery=0.2), "site": load(8)}, 16),
    ],
)
def test_waste_heat_is_a_share_of_the_energy_taken_in_and_the_rest_is_vented(plant, taken_in_kw):
    found = operate(site_of(2, town=heat_sale(0.1, max_flow=kw([9, 1])), **plant)).operation
    assert found.totals["town"]["heat_kwh"] == approx(0.2 * taken_in_kw + 1)
    assert found.totals["unit"]["heat_vented_kwh"] == approx(0.2 * taken_in_kw - 1)
    assert found.indicators.other_carriers["heat_vented_kwh"] == approx(0.2 * taken_in_kw - 1)
    assert {line.category: line.amount for line in found.lines}["heat_sale"] == approx(
        -0.02 * taken_in_kw - 0.1
    )


def test_the_worth_of_its_heat_can_start_a_generator():
    # Its power costs 1 and sells for 0.8, but each kWh spares the boiler 0.8 kWh at 2.
    site = site_of(1, grid=market(0.8), set=diesel(heat_recovery=0.4), rooms=rooms(4), boiler=boiler())
    assert operate(site).operation.objective == approx(5 * (1 - 0.8))


def test_a_heat_pump_cannot_dump_heat_to_earn_a_negative_price():
    site = site_of(1, grid=grid(-1, import_limit="50 kW"), rooms=rooms(4), pump=heat_pump())
    assert operate(site).operation.objective == approx(-1)


def test_heat_is_counted_apart_from_electricity():
    gas = boiler(size="4 kW", emissions="200 g/kWh")
    plant = {"grid": grid(1, emissions="100 g/kWh"), "stack": stack(), "use": burner(0.1)}
    found = operate(
        site_of(1, rooms=rooms(17, 9), pump=heat_pump(), boiler=gas, **plant)
    ).operation.indicators
    assert found.other_carriers == approx({"heat_delivered_kwh": 14, "heat_unserved_kwh": 3})
    assert (found.electricity_delivered_kwh, found.unserved_kwh) == approx((2.5 + 5, 0))
    # The boiler's kg of CO2 is the site's, but no part of the hydrogen's.
    assert (found.co2_kg, found.co2_kg_per_kg_hydrogen) == approx((0.75 + 1, 0.5 / 0.1))


def test_reserve_counts_only_what_the_heat_bus_can_make_up():
    # The pump makes 8 kW of heat from 2. The boiler can take over 4 kW, and nothing can take more heat.
    site = site_of(1, grid=market(1), rooms=rooms(8), pump=heat_pump(), boiler=boiler(size="4 kW"))
    assert list(operate(site).table.iloc[0][["reserve_up_kw", "reserve_down_kw"]]) == approx([1, 0])
    # The generator offers 8 kW of heat, of which 6 are needed: it can drop a quarter of its power.
    site = site_of(1, grid=market(2), rooms=rooms(6), set=diesel(heat_recovery=0.4))
    assert list(operate(site).table.iloc[0][["reserve_up_kw", "reserve_down_kw"]]) == approx([0, 2.5])


def test_a_shortage_of_heat_names_the_limit():
    with pytest.raises(CannotOperateError, match=r'"rooms": 2 kW short .* boiler\.size \(10 kW\)'):
        operate(site_of(1, rooms=rooms(12), boiler=boiler()))


@pytest.mark.parametrize(
    ("plant", "said"),
    [
        ({"set": diesel(heat_recovery=0.6)}, r"set\.heat_recovery: .* only 50 % is left"),
        ({"set": diesel(heat_node="loop")}, r"set\.heat_node: .* without heat_recovery"),
        ({"pump": heat_pump(0)}, r"pump\.cop"),
        ({"pump": heat_pump(heat_node="main")}, "electricity and heat"),
        ({}, "Add something that supplies heat"),
        ({"boiler": boiler(), "pipe": link(5) | {"from": "heat"}}, "carry only electricity"),
        (
            {"set": diesel(heat_recovery=0.5, min_load=0.2, standby={"load": 0.1, "efficiency": 0.6})},
            "40 % is left",
        ),
    ],
)
def test_heat_that_cannot_be_is_refused(plant, said):
    with pytest.raises(InputError, match=said):
        load_study(study_of(1, grid=market(1), rooms=rooms(1), **plant))


@pytest.mark.parametrize(
    ("plant", "said"),
    [
        # Of 50 kWh, the kg carries away its higher heating value of 39.4.
        ({"stack": stack(heat_recovery=0.3), "buyer": sale(1)}, "more heat than it loses, which is 21.2 %"),
        ({"pump": heat_pump(300)}, "pump.cop runs from 300"),
        ({"boiler": boiler(fuel_price=None)}, "boiler has no fuel_price"),
    ],
)
def test_heat_that_is_unlikely_brings_a_warning(plant, said):
    assert said in " ".join(
        load_study(study_of(1, grid=grid(1), site=load(1), rooms=rooms(1), **plant)).warnings
    )


RUNNING = {"set": State(mode="on", since_h=9, power_kw=5)}
PLANNED = {"set.on": 1, "set.output_kw": 5, "set.fuel_kw": 10, "set.heat_kw": 4}
COGENERATION = {"site": load(5), "grid": market(1), "set": diesel(heat_recovery=0.4, min_load=0.2)}


@pytest.mark.parametrize(("demand_kw", "heat_kw", "boiler_kw"), [(9, 4, 5), (5, 4, 1), (3, 3, 0)])
def test_in_real_time_the_boiler_gives_way_before_waste_heat_is_vented(demand_kw, heat_kw, boiler_kw):
    plant = COGENERATION | {"rooms": rooms(demand_kw), "boiler": boiler()}
    planned = PLANNED | {"boiler.output_kw": 3}
    columns = "set.output_kw", "set.heat_kw", "boiler.output_kw"
    assert flows(*columns, set_points=planned, states=RUNNING, **plant) == [5, heat_kw, boiler_kw]


def test_in_real_time_a_generator_runs_harder_before_heat_is_shed():
    columns = "set.output_kw", "grid.export_kw", "rooms.unserved_kw"
    assert flows(*columns, set_points=PLANNED, states=RUNNING, rooms=rooms(6), **COGENERATION) == [
        7.5,
        2.5,
        0,
    ]
    assert flows(*columns, set_points=PLANNED, states=RUNNING, rooms=rooms(9), **COGENERATION) == [10, 5, 1]


def test_in_real_time_heat_is_shed_where_the_fuel_cell_runs_dry():
    # The supply's 0.2 kg/h are 8 kW, which give 4 kW of power and 3.2 kW of heat.
    plant = {
        "cell": CELL | {"heat_recovery": 0.4},
        "trucks": supply(1, max_flow="0.2 kg/h"),
        "grid": market(1),
    }
    columns = "cell.output_kw", "cell.heat_kw", "rooms.unserved_kw"
    assert flows(*columns, rooms=rooms(5), **plant) == [4, 3.2, 1.8]


def test_in_real_time_a_heat_pump_draws_by_the_measured_cop():
    columns = "pump.output_kw", "grid.import_kw"
    assert flows(*columns, grid=grid(1), rooms=rooms(6), pump=heat_pump(2.5)) == [6, 2.4]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"fuel_price": "0.6 EUR/Sm3", "heating_value": "13.1 kWh/kg"}, "density of hydrogen"),
        ({"heating_value": "9.6 kWh/Sm3", "emissions": "2.75 kg/kg"}, "density of hydrogen"),
        ({"fuel_price": "0.6 EUR/m3", "heating_value": "10 kWh/L"}, "only 6e-05 EUR a kWh"),
    ],
)
def test_gas_in_units_that_do_not_fit_brings_a_warning(keys, said):
    (warning,) = load_study(study_of(1, rooms=rooms(1), boiler=boiler(**keys))).warnings
    assert said in warning


@pytest.mark.parametrize(
    "keys",
    [
        {"fuel_price": "0.6 EUR/Sm3", "heating_value": "9.6 kWh/Sm3", "emissions": "2 kg/Sm3"},
        {"fuel_price": "0.6 EUR/m3", "heating_value": "9.6 kWh/m3"},
        {"fuel_price": "18.31694 EUR/MMBtu"},  # 293.0711 kWh at 0.0625.
    ],
)
def test_gas_costs_the_same_in_each_unit(keys):
    study = load_study(study_of(1, rooms=rooms(7.68), boiler=boiler(size="10 kWth", **keys)))
    assert (operate(study.site).operation.objective, study.warnings) == (approx(0.6), ())


def test_a_heat_pump_does_not_look_clean_beside_a_boiler_with_emissions():
    plant = {"rooms": rooms(8), "pump": heat_pump(), "boiler": boiler(emissions="200 g/kWh")}
    (warning,) = operate(site_of(1, grid=grid(1), **plant)).operation.warnings
    assert warning.startswith("grid has no emissions")
    assert not operate(site_of(1, grid=grid(1, emissions=0), **plant)).operation.warnings
    assert not operate(site_of(1, grid=grid(99), **plant)).operation.warnings
