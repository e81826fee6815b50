import pandas as pd
from pytest import approx

from dispatch.control.real_time.layer import RealTimeLayer
from dispatch.state import Reading, State
from inputs.schema.sections.validation import RealTime
from tests.dispatch.tiny import battery, cars, diesel, grid, link, load, pv, sale, site_of, stack, tank

HALF_FULL = {"battery": State(5)}
RUNNING = {"diesel": State(mode="on", since_h=0.5, power_kw=4)}
AT_4_KW = {"diesel.on": 1, "diesel.output_kw": 4}


def command(set_points=None, states=None, weights=None, **entries):
    """For a tick of 36 s, which is a hundredth of an hour."""
    site = site_of(1, **entries)
    layer = RealTimeLayer(site, pd.Timedelta(seconds=36), RealTime(**weights or {}), 1e-10)
    signals = {path: float(values[0]) for path, values in site.signals.items()}
    reading = Reading(signals, dict.fromkeys(site.components, State()) | (states or {}))
    layer.begin_step(set_points or {}, reading)
    return layer.decide(reading)


def flows(*columns, **keys):
    return approx([command(**keys).set_points[column] for column in columns], abs=1e-8)


def test_a_deficit_goes_to_storage_then_units_then_the_grid():
    plant = {
        "shop": load(20),
        "battery": battery(power="3 kW"),
        "diesel": diesel(min_load=0.2),
        "grid": grid(1),
    }
    columns = "battery.discharge_kw", "diesel.output_kw", "grid.import_kw"
    assert flows(*columns, set_points=AT_4_KW, states=HALF_FULL | RUNNING, **plant) == [3, 10, 7]
    assert flows(*columns, set_points=AT_4_KW, states=HALF_FULL | RUNNING, weights={"grid": 5}, **plant) == [
        3,
        4,
        13,
    ]


def test_a_ramp_bounds_a_units_share():
    plant = {"shop": load(9), "diesel": diesel(ramp="20 %/h"), "grid": grid(1)}
    assert flows("diesel.output_kw", set_points=AT_4_KW, states=RUNNING, **plant) == [6]


def test_a_unit_starts_only_when_that_outweighs_the_start():
    # A start weighs 60 x 10 kW, and each kW spares 100 - 10: it pays above 6.67 kW.
    for demand_kw, output_kw in ((6.5, 0), (7, 7)):
        assert flows("diesel.output_kw", shop=load(demand_kw), diesel=diesel(min_load=0.2), grid=grid(1)) == [
            output_kw
        ]


def test_a_unit_starts_before_any_load_is_shed_whatever_the_weights():
    plant = {"shop": load(3, 0.01), "diesel": diesel(min_load=0.2)}
    assert flows("shop.unserved_kw", weights={"start": 1e9}, **plant) == [0]


def test_a_unit_keeps_its_least_time_on():
    plant = {"shop": load(0), "diesel": diesel(min_load=0.2, min_up="1 h"), "grid": grid(1, 1)}
    assert flows("diesel.output_kw", "grid.export_kw", states=RUNNING, **plant) == [2, 2]
    assert command(states=RUNNING, **plant).ticks == 50


def test_the_cheapest_load_is_shed_first():
    plant = {"ward": load(4), "pump": load(4, 1), "shop": load(4, 5), "pv": pv(6)}
    assert flows("ward.unserved_kw", "pump.unserved_kw", "shop.unserved_kw", **plant) == [0, 4, 2]


def test_import_ends_before_a_battery_that_it_excludes_may_charge():
    plant = {"pv": pv(3), "shop": load(1), "battery": battery(), "grid": grid(1, 1)}
    groups = [["battery.charge", "grid.import"]]
    columns = "battery.charge_kw", "grid.import_kw", "grid.export_kw"
    assert flows(*columns, set_points={"grid.import_kw": 1}, never_together=groups, **plant) == [2, 0, 0]


def test_a_flow_gives_way_to_one_that_it_excludes_if_that_saves_load():
    plant = {
        "pv": pv(4, node="a"),
        "battery": battery(node="a"),
        "line": link(5),
        "shop": load(4, 1, node="b"),
    }
    groups = [["battery.charge", "line.forward"]]
    assert flows("shop.unserved_kw", set_points={"battery.charge_kw": 4}, never_together=groups, **plant) == [
        0
    ]


def test_a_command_expires_at_the_edge_of_the_taper():
    # From 5 kWh to the band at 8 kWh, at 6 kW: half an hour.
    plant = {"pv": pv(6), "battery": battery(taper={"band": 0.2, "power": "1 kW"}), "grid": grid(1, 1)}
    assert command(states=HALF_FULL, **plant).ticks == 50
    assert flows("battery.charge_kw", "grid.export_kw", states={"battery": State(8)}, **plant) == [1, 5]


def test_a_mismatch_crosses_a_link_with_its_losses():
    plant = {"shop": load(9, 1, node="b"), "line": link(5, efficiency=0.8), "battery": battery(node="a")}
    assert flows("battery.discharge_kw", "shop.unserved_kw", states=HALF_FULL, **plant) == [5, 5]


def test_mismatches_on_two_buses_cancel_before_the_grid_is_touched():
    plant = {"pv": pv(4, node="a"), "shop": load(4, node="b"), "line": link(5), "grid": grid(1, 1, node="a")}
    assert flows("line.forward_kw", "grid.import_kw", "grid.export_kw", **plant) == [4, 0, 0]


def test_an_electrolyzer_takes_only_what_its_hydrogen_has_headroom_for():
    plant = {"pv": pv(9), "stack": stack(), "buyer": sale(1, max_flow="0.1 kg/h")}
    assert flows("stack.input_kw", "pv.curtailed_kw", **plant) == [5, 4]


def test_a_compressor_is_fed_too():
    # Each kg takes 50 + 2 kWh.
    assert flows("tank.fill_kg_h", pv=pv(5.2), stack=stack(), tank=tank(compression="2 kWh/kg")) == [0.1]


def test_vehicles_are_routed_to_the_station_that_has_power():
    for routing, served_kw in ((True, 6), (False, 4)):
        plant = {"cars": cars(6, stations={"a": {}, "b": {}}, routing=routing, unserved_cost="1 EUR/kWh")}
        assert flows("cars.served_kw", east=pv(9, node="a"), west=pv(1, node="b"), **plant) == [served_kw]


def test_output_is_curtailed_to_keep_a_request():
    plant = {"pv": pv(9), "grid": grid(1, 1, request="4 kW")}
    assert flows("grid.export_kw", set_points={"grid.export_kw": 4}, **plant) == [4]
