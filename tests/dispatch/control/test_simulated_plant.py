"""The plant is handed wrong set points, and must catch each by itself."""

import pytest
from pytest import approx

from dispatch.control.simulator import Plant
from dispatch.state import State
from tests.dispatch.tiny import (
    battery,
    cars,
    diesel,
    grid,
    link,
    load,
    pv,
    sale,
    site_of,
    stack,
    supply,
    tank,
)

TAPER = {"band": 0.2, "power": "1 kW"}
RUNNING = State(mode="on", since_h=1, power_kw=2)


def run(set_points, state=None, **entries):
    """One hour in four ticks, beside a grid without limits."""
    site = site_of(1, **{"grid": grid(1, 1)} | entries)
    plant = Plant(site, {"it": state or State()}, 0.25, 1e-9)
    signals = {path: float(values[0]) for path, values in site.signals.items()}
    plant.apply({key if "." in key else f"it.{key}": value for key, value in set_points.items()}, signals, 4)
    return plant.end_step(signals), dict(plant.violated)


@pytest.mark.parametrize(
    ("constraint", "set_points", "state", "entries"),
    [
        ("it.max_level", {"charge_kw": 11}, None, {"it": battery()}),
        ("it.min_level", {"discharge_kw": 1}, None, {"it": battery()}),
        ("it.power", {"charge_kw": 3}, None, {"it": battery(power="2 kW")}),
        ("it.one_direction", {"charge_kw": 3, "discharge_kw": 1}, None, {"it": battery()}),
        ("it.taper", {"charge_kw": 9}, None, {"it": battery(taper=TAPER)}),
        ("it.taper", {"discharge_kw": 4}, State(5), {"it": battery(taper=TAPER)}),
        ("it.min_load", {"on": 1, "output_kw": 1}, None, {"it": diesel(min_load=0.2)}),
        ("it.size", {"on": 1, "output_kw": 11}, None, {"it": diesel()}),
        ("it.ramp", {"on": 1, "output_kw": 6}, RUNNING, {"it": diesel(ramp="30 %/h")}),
        ("it.min_up", {}, RUNNING, {"it": diesel(min_up="2 h")}),
        ("it.min_down", {"on": 1}, State(since_h=1), {"it": diesel(min_down="2 h")}),
        ("it.must_be_served", {"served_kw": 4}, None, {"it": load(5)}),
        ("it.station_limit", {"at_main_kw": 5}, None, {"it": cars(5, stations={"main": {"limit": "4 kW"}})}),
        ("grid.import_limit", {"served_kw": 5}, None, {"it": load(5), "grid": grid(1, import_limit="4 kW")}),
        ("grid.export_limit", {"output_kw": 5}, None, {"it": pv(5), "grid": grid(1), "shop": load(0)}),
        ("grid.request", {"output_kw": 5}, None, {"it": pv(5), "grid": grid(1, 1, request="4 kW")}),
        ("hydrogen.balance", {"on": 1, "input_kw": 5}, None, {"it": stack(), "buyer": sale(1)}),
        (
            "it.max_flow",
            {"fill_kg_h": 2, "truck.hydrogen_kg_h": 2},
            None,
            {"it": tank(max_flow="1 kg/h"), "truck": supply(1)},
        ),
        (
            "it.size",
            {"forward_kw": 6, "shop.served_kw": 6},
            None,
            {"it": link(5), "grid": grid(1, node="a"), "shop": load(6, node="b")},
        ),
        ("it.charge_kw is negative", {"charge_kw": -1}, State(5), {"it": battery()}),
        (
            "never_together: it.charge + grid.import",
            {"charge_kw": 1},
            None,
            {"it": battery(), "never_together": [["it.charge", "grid.import"]]},
        ),
    ],
)
def test_a_violated_constraint_is_counted(constraint, set_points, state, entries):
    assert run(set_points, state, **entries)[1] == {constraint: 1}


def test_the_grid_takes_what_the_weather_leaves_over():
    row, violated = run(
        {"output_kw": 9, "shop.served_kw": 9, "grid.export_kw": 7}, it=pv(10, 0.2), shop=load(3)
    )
    assert (row["it.output_kw"], row["grid.import_kw"], row["grid.export_kw"], violated) == (2, 1, 0, {})


def test_a_level_follows_losses_and_leakage():
    assert run({"charge_kw": 4}, it=battery(charge_efficiency=0.9))[0]["it.level_kwh"] == approx(3.6)
    assert run({}, State(5), it=battery(self_discharge="10 %/h"))[0]["it.level_kwh"] == approx(4.5)


def test_a_unit_burns_by_its_curve_and_counts_its_start():
    # 5 kW burn 20 kW and 10 kW burn 25, so 7.5 kW burn 22.5.
    row, _ = run({"on": 1, "output_kw": 7.5}, it=diesel(efficiency=None, curve=[[0.5, 0.25], [1, 0.4]]))
    assert (row["it.fuel_kw"], row["it.start"]) == approx((22.5, 1))
