"""What each operating key does, on plants solved by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from dispatch.operate import operate
from tests.dispatch.tiny import (
    battery,
    burner,
    cars,
    diesel,
    eur,
    grid,
    kw,
    link,
    load,
    market,
    pv,
    sale,
    site_of,
    stack,
    supply,
    tank,
)

any_step = pytest.mark.parametrize("minutes", [10, 60, 180])


def run(steps, **entries):
    return operate(site_of(steps, **entries))


def held(minutes, *values):
    """Each value for three hours."""
    return [value for value in values for _ in range(180 // minutes)]


def run_for(hours, minutes, **entries):
    return run(hours * 60 // minutes, step=f"{minutes} min", **entries)


def lines(result):
    return {line.key: line.amount for line in result.operation.lines if abs(line.amount) > 1e-7}


@any_step
def test_a_generators_costs(minutes):
    unit = diesel(
        min_load=0.5,
        fuel_price="2 EUR/L",
        heating_value="10 kWh/L",
        running_cost="0.1 EUR/kW/h",
        start_cost="0.2 EUR/kW",
        stop_cost="5 EUR",
        variable_om="0.05 EUR/kWh",
        capex="300 EUR/kW",
        replacement="50 %",
        running_life="1000 h",
    )
    result = run_for(9, minutes, site=load(held(minutes, 0, 8, 0)), set=unit)
    cash = {"set.fuel": 48 * 0.2, "set.running": 3, "set.start": 2, "set.stop": 5, "set.variable_om": 1.2}
    assert lines(result) == approx(cash | {"set.wear": 3 * 1.5})
    assert result.operation.cash_cost == approx(sum(cash.values()))
    totals = result.operation.totals["set"]
    assert [totals[key] for key in ("hours_on", "starts", "full_load_hours")] == approx([3, 1, 2.4])


@any_step
def test_hydrogen_from_water_to_burner(minutes):
    # 0.6 kg made in the cheap hours take 30 kWh, 1.2 kWh more to compress, and 6 litres of water.
    result = run_for(
        6,
        minutes,
        grid=grid(held(minutes, 1, 9)),
        stack=stack(water_use="10 L/kg", water_price="500 EUR/m3"),
        tank=tank(compression="2 kWh/kg", variable_om="5 EUR/kg"),
        use=burner(held(minutes, 0, 0.3), price="10 EUR/kg", unserved_cost="100 EUR/kg"),
    )
    assert lines(result) == approx(
        {"grid.import": 31.2, "stack.water": 3, "tank.variable_om": 3, "use.sale": -6, "use.unserved": 30}
    )
    assert result.operation.totals["stack"]["water_kg"] == approx(6)


@any_step
def test_self_discharge_compounds_by_the_hour(minutes):
    store = battery(start_level=1, self_discharge="10 %/h", power="0 kW")
    result = run_for(3, minutes, grid=grid(1), battery=store)
    assert result.table["battery.level_kwh"].iloc[-1] == approx(10 * 0.9**3)
    assert result.operation.indicators.losses_kwh == approx(10 - 10 * 0.9**3)


@any_step
@pytest.mark.parametrize(
    ("keys", "wear"),
    [
        ({"charge_wear": eur(0.1), "discharge_wear": eur(0.2), "cycle_life": 1}, 20 * 0.1 + 10 * 0.2),
        ({"cycle_life": 1000, "capex": eur(200), "power": "10 kW", "power_capex": "100 EUR/kW"}, 3000 / 1000),
    ],
)
def test_battery_wear_steers_but_is_not_cash(minutes, keys, wear):
    result = run_for(
        6, minutes, grid=market(held(minutes, 1, 5)), battery=battery(charge_efficiency=0.5, **keys)
    )
    assert (result.operation.cash_cost, result.operation.objective) == approx((20 - 50, 20 - 50 + wear))
    assert result.operation.totals["battery"]["cycles"] == approx(1)


@any_step
@pytest.mark.parametrize(("since", "hours_on"), [("1 h", 3), ("4 h", 0), (None, 0)])
def test_a_unit_that_has_just_started_stays_on(minutes, since, hours_on):
    unit = diesel(min_load=0.5, min_up="4 h", initially={"running": True, "since": since})
    totals = run_for(6, minutes, site=load(10), grid=grid(0.1), set=unit).operation.totals["set"]
    assert (totals["hours_on"], totals["starts"]) == approx((hours_on, 0))


@any_step
def test_a_unit_that_has_just_stopped_stays_off(minutes):
    unit = diesel(min_down="5 h", initially={"running": False, "since": "2 h"})
    assert run_for(6, minutes, site=load(10), grid=grid(3), set=unit).operation.objective == approx(90 + 30)


@pytest.mark.parametrize(("minutes", "outputs"), [(1, [2.1, 2.2, 2.3]), (20, [4, 6, 8]), (60, [8, 10, 10])])
def test_a_ramp_is_per_hour_and_crosses_a_seam(minutes, outputs):
    unit = diesel(min_load=0.2, ramp="60 %/h", min_down="9 h", initially={"running": True, "load": 0.2})
    start = f"2023-03-31 23:{60 - minutes:02}"
    result = run(
        3, step=f"{minutes} min", start=start, grid=grid(sell=2), set=unit, dispatch={"seams": "reset"}
    )
    assert list(result.table["set.output_kw"]) == approx(outputs)


@pytest.mark.parametrize("keys", [{}, {"start_cost": "1 EUR"}])
def test_starts_and_stops_are_exempt_from_the_ramp(keys):
    site = load([0, 10, 6, 9, 0], unserved=9)
    result = run(5, site=site, set=diesel(min_load=0.5, ramp="20 %/h", **keys))
    assert list(result.table["set.output_kw"]) == approx([0, 8, 6, 8, 0])


def test_leaving_standby_is_exempt_from_the_ramp():
    unit = diesel(min_load=0.5, ramp="10 %/h", standby={"load": 0.1, "efficiency": 0.3}, start_cost="1 EUR")
    assert list(run(3, site=load([1, 10, 1]), set=unit).table["set.output_kw"]) == approx([1, 10, 1])


def test_a_minimum_time_rounds_up_to_whole_steps():
    result = run(3, site=load(10), grid=grid([5, 0, 0]), set=diesel(min_load=0.5, min_up="61 min"))
    assert list(result.table["set.on"]) == [1, 1, 0]


@pytest.mark.parametrize(("demand", "cost"), [(4, 4 * 3), (5, 5)])
def test_a_unit_never_runs_below_its_minimum(demand, cost):
    assert run(1, site=load(demand), grid=grid(3), set=diesel(min_load=0.5)).operation.objective == approx(
        cost
    )


@pytest.mark.parametrize(("start_cost", "standby", "cost"), [(3, 1, 20 + 3 + 2), (1, 0, 20 + 2)])
def test_standby_bridges_a_gap_if_a_start_costs_more(start_cost, standby, cost):
    # An hour in standby burns 4 kWh of fuel, for 2 EUR.
    unit = diesel(min_load=0.5, standby={"load": 0.1, "efficiency": 0.25}, start_cost=f"{start_cost} EUR")
    result = run(3, site=load(10), grid=grid([5, 0, 5]), set=unit)
    assert list(result.table["set.standby"]) == [0, standby, 0]
    assert result.operation.objective == approx(cost)


def test_an_electrolyzer_whose_yield_rises_with_load():
    # At 25, 50 and 100 % it makes 1, 2 and 6 kW of hydrogen; 7.5 kW lies half way along the second segment.
    unit = stack(consumption=None, heating_value="40 kWh/kg", curve=[[0.25, 0.4], [0.5, 0.4], [1, 0.6]])
    result = run(1, pv=pv(7.5), stack=unit, buyer=sale(1))
    assert result.operation.totals["stack"]["hydrogen_kg"] == approx(4 / 40)


def test_an_efficient_curve_is_not_run_out_of_order_to_burn_power():
    # Paid to import, it would fill the wasteful second segment first to make less of the unwanted hydrogen.
    unit = stack(consumption=None, heating_value="1 kWh/kg", curve=[[0, 0.8], [0.5, 0.8], [1, 0.5]])
    result = run(1, grid=grid(-1), stack=unit, buyer=sale(0, max_flow="1 kg/h"))
    assert result.operation.objective == approx(-1 / 0.8)


@pytest.mark.parametrize(("cost", "curtailed"), [(0.5, 10), (2, 0)])
def test_curtailment_is_weighed_against_a_negative_price(cost, curtailed):
    result = run(1, pv=pv(10, curtailment_cost=eur(cost)), grid=grid(sell=-1))
    assert result.operation.totals["pv"]["curtailed_kwh"] == approx(curtailed)
    assert result.operation.cash_cost == approx(10 - curtailed)


def test_a_simultaneous_grid_buys_and_sells_at_once():
    connection = grid(1, 2, import_limit="9 kW", export_limit="4 kW", simultaneous=True)
    assert lines(run(1, site=load(3), grid=connection)) == approx({"grid.import": 7, "grid.export": -8})


@pytest.mark.parametrize(
    ("per", "amount", "yearly"), [("step", 14, 14 * 8760 / 4), ("month", 10, 10 * 12 / 2), ("year", 6, 6)]
)
def test_a_peak_charge_scales_by_its_billing_periods(per, amount, yearly):
    connection = grid(0, peak={"above": "2 kW", "price": "1 EUR/kW", "per": per})
    result = run(4, start="2023-03-31 22:00", site=load([4, 6, 8, 4]), grid=connection)
    (line,) = (line for line in result.operation.lines if line.name == "peak")
    assert (line.amount, line.yearly) == approx((amount, yearly))


@pytest.mark.parametrize("seams", ["linked", "reset"])
def test_a_yearly_peak_paid_in_one_quarter_is_free_in_the_next(seams):
    # The 20 kW of March cannot be avoided, so the set, at 1 EUR/kWh, has no peak to shave in April.
    result = run(
        2,
        start="2023-03-31 23:00",
        site=load([30, 20]),
        grid=grid(0, peak={"price": "5 EUR/kW", "per": "year"}),
        set=diesel(),
        dispatch={"seams": seams},
    )
    assert list(result.table["set.output_kw"]) == approx([10, 0])


@any_step
def test_missing_a_request_either_way_has_its_price(minutes):
    # Short by 2 kW at first; later 6 kW over, since each kWh earns 3 and is fined 1.
    connection = grid(sell=3, request=kw(held(minutes, 12, 4)), request_price=eur(1))
    assert lines(run_for(6, minutes, pv=pv(10), grid=connection)) == approx(
        {"grid.export": -180, "grid.request": 24}
    )


def test_a_negative_request_is_an_import():
    assert lines(run(1, site=load(5), pv=pv(5), grid=grid(1, request=kw(-3)))) == approx({"grid.import": 3})


def test_charging_earns_its_price_and_pays_for_what_it_misses():
    fleet = cars(10, stations={"b": {"limit": "6 kW"}}, price=eur(3), unserved_cost=eur(0.5))
    result = run(1, grid=grid(1, node="a"), line=link(20, efficiency=0.75, variable_om=eur(0.1)), cars=fleet)
    assert lines(result) == approx(
        {"grid.import": 8, "line.variable_om": 0.8, "cars.sale": -18, "cars.unserved": 2}
    )


def test_ageing_lowers_output_capacity_and_efficiency():
    # Half of the PV's 40 kW: 10 into the electrolyzer, 5 into the battery and 5 along the link.
    site = site_of(
        2,
        pv=pv(40, [1, 0], node="a"),
        stack=stack(node="a"),
        buyer=sale([1000, 0]),
        battery=battery(node="a"),
        line=link(50),
        grid=grid(sell=[1, 2], node="b"),
    )
    aged = operate(replace(site, health=dict.fromkeys(("pv", "stack", "battery", "line"), 0.5)))
    assert lines(aged) == approx({"buyer.sale": -0.1 * 1000, "grid.export": -2.5 * 1 - 2.5 * 2})


def test_two_hydrogen_buses_stay_apart():
    result = run(
        1,
        cheap=supply(1, hydrogen_node="low"),
        dear=supply(5, hydrogen_node="high"),
        boiler=burner(1, hydrogen_node="low"),
        buses=burner(2, hydrogen_node="high"),
    )
    assert lines(result) == approx({"cheap.purchase": 1, "dear.purchase": 10})


@pytest.mark.parametrize(
    ("name", "amount"), [("pv", 20), ("grid", 7), ("cars", 3), ("stack", 0.2), ("buyer", 0.15), ("use", 0.05)]
)
def test_a_premium_is_paid_on_the_flow_of_its_component(name, amount):
    site = site_of(
        1, pv=pv(20), grid=grid(sell=1), cars=cars(3), stack=stack(), buyer=sale(100), use=burner(0.05)
    )
    result = operate(site.with_signals({f"{name}.premium": np.array([0.01])}))
    assert lines(result)[f"{name}.premium"] == approx(-0.01 * amount)
