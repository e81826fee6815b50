"""Indicators and reserve, by hand."""

from dataclasses import asdict

import pytest
from pytest import approx

from dispatch.operate import operate
from tests.dispatch.tiny import (
    battery,
    burner,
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


def run(steps, **entries):
    return operate(site_of(steps, **entries))


@pytest.mark.parametrize(("step", "hours"), [("1 h", 1), ("15 min", 0.25)])
def test_the_indicators_of_a_day_and_a_night(step, hours):
    # Day: of 40 kW of sun, 10 go to the load, 10 to the battery and 6 to the grid, and 14 are curtailed.
    # Night: of 30 kW of load, the battery gives 8, the set 10 and the grid 7, and 5 go unserved.
    operation = run(
        2,
        step=step,
        pv=pv(40, [1, 0]),
        site=load([10, 30], unserved=4),
        grid=grid(2, 0.1, import_limit="7 kW", export_limit="6 kW", emissions="300 g/kWh"),
        battery=battery(size="20 kWh", power="10 kW", charge_efficiency=0.8),
        set=diesel(fuel_price="5 EUR/L", heating_value="10 kWh/L", emissions="2.5 kg/L"),
    ).operation
    figures = asdict(operation.indicators)
    co2_kg_h = 7 * 0.3 + 2 * 2.5
    assert figures.pop("other_carriers") == {}
    assert figures.pop("mode_hours") == {
        "grid export + battery charge": hours,
        "grid import + battery discharge + set": hours,
    }
    assert figures == approx(
        {
            "electricity_delivered_kwh": (10 + 25 + 6) * hours,
            "hydrogen_made_kg": 0,
            "hydrogen_delivered_kg": 0,
            "unserved_kwh": 5 * hours,
            "unserved_kg": 0,
            "unserved_cost": 20 * hours,
            "losses_kwh": 2 * hours,
            "curtailed_kwh": 14 * hours,
            "renewable_share": 26 / (26 + 7 + 10),
            "self_sufficiency": 1 - 7 / 35,
            "self_consumption": 1 - 6 / 26,
            "renewable_hydrogen_kg": None,
            "renewable_hydrogen_share": None,
            "co2_kg": co2_kg_h * hours,
            "co2_kg_per_year": co2_kg_h * 8760 / 2,
            "co2_kg_per_kg_hydrogen": None,
        }
    )
    assert operation.totals["pv"]["full_load_hours"] == approx(26 / 40 * hours)
    assert operation.totals["battery"]["cycles"] == approx(8 / 20 * hours)


def test_the_cheaper_load_is_shed_and_each_has_its_own_total():
    operation = run(1, grid=grid(1, import_limit="4 kW"), lights=load(3, 2), trams=load(5, 9)).operation
    shed = {
        name: (own["unserved_kwh"], own["unserved_cost"])
        for name, own in operation.totals.items()
        if name != "grid"
    }
    assert shed == {"lights": approx((3, 6)), "trams": approx((1, 9))}
    assert (operation.indicators.unserved_kwh, operation.indicators.unserved_cost) == approx((4, 15))


def test_shares_of_nothing_are_not_defined():
    figures = run(1, grid=grid(1), site=load(0)).operation.indicators
    assert {figures.renewable_share, figures.self_sufficiency, figures.self_consumption, figures.co2_kg} == {
        None
    }
    assert figures.mode_hours == {"idle": 1}


DIRTY = {"emissions": "0.4 kg/kWh"}


@pytest.mark.parametrize(
    ("entries", "kg_per_kg"),
    [
        ({"grid": grid(1, **DIRTY), "use": burner(0.2)}, 50 * 0.4),
        ({"grid": grid(1, **DIRTY), "use": burner(0.2), "site": load(90)}, 50 * 0.4),
        ({"grid": grid(1, **DIRTY), "use": burner(0.2), "site": load(10), "pv": pv(5)}, 50 * 0.4 * 0.75),
        ({"grid": grid(1, **DIRTY), "use": burner([0.2, 0]), "site": load(9), "pv": pv(20, [1, 0])}, 0),
        ({"grid": grid(1, **DIRTY), "use": burner(1), "trucks": supply(99, emissions=11)}, 50 * 0.4),
        (
            {
                "grid": grid([1, 9], **DIRTY),
                "use": burner([0, 0.2]),
                "battery": battery(charge_efficiency=0.8),
            },
            50 * 0.4 / 0.8,
        ),
        (
            {"grid": grid([1, 9], **DIRTY), "use": burner([0, 0.2]), "tank": tank(compression="2 kWh/kg")},
            52 * 0.4,
        ),
    ],
    ids=[
        "grid",
        "beside a load",
        "a quarter solar",
        "only by day",
        "beside trucks",
        "through a battery",
        "compressed",
    ],
)
def test_hydrogen_carries_the_co2_of_its_own_electricity(entries, kg_per_kg):
    assert run(2, stack=stack(), **entries).operation.indicators.co2_kg_per_kg_hydrogen == approx(kg_per_kg)


@pytest.mark.parametrize(("matching", "warns"), [("hourly", True), ("monthly", False)])
def test_only_unmatched_power_counts_against_the_co2_ceiling(matching, warns):
    plant = {"pv": pv(20, [1, 0]), "grid": grid(1, 0, **DIRTY), "stack": stack(), "buyer": sale(100)}
    warnings = run(2, **plant, renewable_hydrogen={"matching": matching}).operation.warnings
    assert any("10.00 kg of CO2" in text for text in warnings) == warns == bool(warnings)


OPEN = grid(1, 0.1)
IDLE = {"start_level": 0.3, "end_level": None}
CELL = {"type": "fuel_cell", "size": "10 kW", "efficiency": 0.5, "heating_value": "40 kWh/kg"}
"""It makes 20 kWh of a kg."""
BY_DAY = {"pv": pv(10, [1, 0]), "stack": stack()}
"""10 kWh of sun become 0.2 kg."""


@pytest.mark.parametrize(
    ("entries", "share"),
    [
        ({"pv": pv(2, [1, 0]), "site": load(10)}, 2 / 20),
        ({"pv": pv(2, [1, 0]), "site": load(10), "tank": tank(), "trucks": supply([1, 9])}, 2 / 20),
        ({**BY_DAY, "site": load([0, 4]), "tank": tank()}, 1),
        ({**BY_DAY, "site": load([0, 10]), "tank": tank()}, 10 / (10 + 6)),
        ({**BY_DAY, "site": load([0, 10]), "use": burner([0.2, 0])}, 10 / (10 + 10)),
        # The tank gets 0.2 kg made and 0.6 kg bought, and a burner shares them with the cell.
        (
            {
                **BY_DAY,
                "site": load([0, 8]),
                "use": burner([0, 0.4]),
                "tank": tank(),
                "trucks": supply([1, 9]),
            },
            10 / (10 + 8 * 0.75),
        ),
        (
            {
                **BY_DAY,
                "site": load([0, 4]),
                "tank": tank(),
                "trucks": supply(9, hydrogen_node="yard"),
                "use": burner(5, hydrogen_node="yard"),
            },
            1,
        ),
    ],
    ids=[
        "bought",
        "bought and stored",
        "own",
        "both",
        "own used elsewhere",
        "mixed in a tank",
        "another bus",
    ],
)
def test_only_power_from_bought_hydrogen_lowers_the_renewable_share(entries, share):
    figures = run(2, **{"cell": CELL, "trucks": supply(9), **entries}).operation.indicators
    assert figures.renewable_share == approx(share)


def test_power_from_bought_hydrogen_carries_its_co2():
    # The cell burns 0.25 kg to make the 0.1 kg that are wanted on another bus.
    clean = {"stack": stack(hydrogen_node="pure"), "use": burner(0.1, hydrogen_node="pure")}
    figures = run(1, cell=CELL, trucks=supply(9, emissions=10), **clean).operation.indicators
    assert (figures.co2_kg, figures.co2_kg_per_kg_hydrogen) == approx((2.5, 25))


@pytest.mark.parametrize(
    ("entries", "up", "down"),
    [
        (
            {"grid": OPEN, "battery": battery(**IDLE, charge_efficiency=0.5, discharge_efficiency=0.9)},
            2.7,
            14,
        ),
        ({"grid": OPEN, "battery": battery(**IDLE, power="5 kW")}, 3, 5),
        ({"grid": OPEN, "battery": battery(**IDLE, taper={"band": 0.25, "power": "1 kW"})}, 1, 4.5),
        ({"grid": grid(1, 1, import_limit="2 kW", export_limit="1 kW"), "battery": battery(**IDLE)}, 1, 2),
        ({"grid": grid(2, -1), "pv": pv(10), "site": load(4)}, 6, 4),
        ({"site": load(7), "set": diesel(min_load=0.2)}, 3, 5),
        ({"site": load(7), "set": diesel(min_load=0.2, ramp="10 %/h")}, 1, 1),
        ({"grid": grid(0.5, 0), "site": load(7), "set": diesel(min_load=0.2)}, 0, 0),
        ({"grid": OPEN, "stack": stack(min_load=0.2), "buyer": sale(100)}, 8, 0),
        ({"grid": OPEN, "stack": stack(), "use": burner(0.1)}, 0, 0),
        (
            {"grid": OPEN, "cell": CELL, "tank": tank(size="0.5 kg", start_level=0.3, end_level=0.3)},
            0.15 * 20,
            0,
        ),
        ({"grid": OPEN, "cell": CELL, "other": CELL, "trucks": supply(99, max_flow="0.6 kg/h")}, 0.6 * 20, 0),
        (
            {
                "grid": OPEN | {"node": "a"},
                "line": link(2, efficiency=0.5),
                "battery": battery(**IDLE, node="b"),
            },
            1,
            2,
        ),
    ],
    ids=[
        "battery energy",
        "battery power",
        "taper",
        "grid limits",
        "curtailed sun",
        "running set",
        "ramp",
        "set that is off",
        "electrolyzer",
        "hydrogen that is owed",
        "nearly empty tank",
        "shared supply",
        "link",
    ],
)
def test_the_reserve_that_a_site_could_offer(entries, up, down):
    step = run(1, **entries).table.iloc[0]
    assert (step["reserve_up_kw"], step["reserve_down_kw"]) == approx((up, down))
