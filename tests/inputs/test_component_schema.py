import pytest
from pytest import approx

from inputs.errors import InputError
from inputs.study.study import load_study
from tests.dispatch.tiny import (
    battery,
    cars,
    diesel,
    grid,
    link,
    load,
    pv,
    sale,
    stack,
    study_of,
    supply,
    tank,
)


def loaded(part):
    around = {"grid": grid(1, 1), "trucks": supply(1), "buyer": sale(1)}
    return load_study(study_of(2, **around, part=part))


@pytest.mark.parametrize(
    ("part", "key", "said"),
    [
        ({"type": "batery"}, "type", 'Did you mean "battery"'),
        ({"size": "1 kW"}, "type", "required"),
        ({"type": "pv", "size": "1 kW"}, "profile", "required"),
        (pv(1) | {"size": 120}, "size", "has no unit"),
        (pv(-1), "size", "negative"),
        (pv(1, [1, 0, 1]), "profile", "3 values for 2 steps"),
        (pv(1, [1, None]), "profile", "no value on 2023-06-01 at 01:00"),
        (pv(1) | {"profile": "sun"}, "profile", "not a series"),
        (load([1, -2]), "demand", "negative (-2) on 2023-06-01 at 01:00"),
        (load(1) | {"demand": [1, 2]}, "demand", "a list needs its unit"),
        (load(1) | {"demand": "1 EUR/kWh"}, "demand", "Give a power"),
        (battery(power="10 MWh"), "power", '"10 MWh" is an energy. Give a power (10 MW) or a rate (0.5 /h).'),
        (battery(charge_efficiency=95), "charge_efficiency", "above 100 %"),
        (battery(charge_efficiency=0), "charge_efficiency", "more than zero"),
        (battery(min_level=0.6, max_level=0.5), "min_level", "above max_level"),
        (battery(min_level=0.1), "start_level", "10 to 100 %"),
        (battery(start_level=None), "end_level", "needs a start_level"),
        (battery(end_level="full"), "end_level", "no level"),
        (battery(end_level=0.5, min_end_level=0.2), "min_end_level", "end_level: free"),
        (battery(power_capex="100 EUR/kW"), "power_capex", 'prices "power"'),
        (battery(self_discharge="1 %"), "self_discharge", "1 %/h"),
        (tank(size="10 kW"), "size", "amount of hydrogen"),
        (stack(efficiency=0.6), "", "exactly one of"),
        (stack(consumption="5 kWh/kg"), "consumption", "less cannot make one"),
        (diesel(efficiency=None, curve=[[0.5, 0.3], [0.9, 0.3]]), "curve", "end at 100 %"),
        (
            diesel(efficiency=None, curve=[[0.5, 0.3], [1, 0.3]], min_load=0.2),
            "curve",
            "starts above min_load",
        ),
        (diesel(min_load=0.2, standby={"load": 0.3, "efficiency": 0.2}), "standby.load", "above min_load"),
        (diesel(min_load=0.2, standby={"load": 0.1}), "standby.efficiency", "above zero"),
        (diesel(initially={"running": False, "load": 0.5}), "initially.load", "running: true"),
        (diesel(fuel_price="1.5 EUR/L"), "fuel_price", "heating_value"),
        (diesel(emissions="2.7 kg/L"), "emissions", "heating_value"),
        (grid(), "", "both directions are closed"),
        (grid(1, request_price="1 EUR/kWh"), "request_price", 'prices a "request"'),
        (grid(1, peak={"price": "1 EUR/kW", "per": "week"}), "peak.per", "month"),
        (grid(1, peak={"price": "30 EUR/kW/year", "per": "month"}), "peak.price", "for one month"),
        (link(1, to="a"), "to", "both ends"),
        (cars(1, stations={"main": {"share": 0.5}}), "stations", "add up to 100 %"),
        (cars(1, stations={"main": {}}, node="main"), "node", "already names the buses"),
    ],
)
def test_a_bad_key_is_named_with_its_remedy(part, key, said):
    with pytest.raises(InputError) as caught:
        loaded(part)
    (fault,) = caught.value.faults
    assert fault.path == f"part.{key}".rstrip(".")
    assert said in fault.message


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        (tank(size="33.33 MWh"), "size", 1000),
        (tank(size="1000 Nm3"), "size", 89.9),
        (tank(max_flow="333.3 kW"), "max_flow", 10),
        (battery(power="0.5 /h"), "power_kw", 5),
        (battery(power="3 kW", capex="200 EUR/kWh", power_capex="100 EUR/kW"), "total_capex", 2300),
        (stack(consumption="5 kWh/Nm3"), "consumption", 5 / 0.0899),
        (stack(heating_value="hhv"), "rated_efficiency", 39.4 / 50),
        (diesel(ramp="1 %/min"), "ramp", 0.6),
        (cars(1, stations={"main": None}), "shares", {"main": 1}),
    ],
)
def test_keys_come_out_in_base_units(part, key, value):
    assert getattr(loaded(part).spec.components["part"], key) == approx(value)


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        (sale(1) | {"price": "100 EUR/MWh"}, "price", 3.333),
        (sale(1) | {"price": {"value": "63 EUR/MWh", "times": "0.0672 MWh/kg"}}, "price", 4.2336),
        (diesel(fuel_price="1.5 EUR/L", heating_value="10 kWh/L"), "fuel_price", 0.15),
        (diesel(fuel_price="600 EUR/t", heating_value="12 kWh/kg"), "fuel_price", 0.05),
        (load(1) | {"demand": 0}, "demand", 0),
    ],
)
def test_signals_come_out_in_base_units(part, key, value):
    assert loaded(part).site.signals[f"part.{key}"] == approx([value, value])


def test_a_peak_price_may_name_its_period():
    peak = loaded(grid(1, peak={"price": "3 EUR/kW/month"})).spec.components["part"].peak
    assert (peak.price, peak.per) == (3, "month")


def test_min_load_cuts_a_curve_where_its_fuel_line_passes():
    # Fuel is 1 and 2.5 kW for each kW of size at the two corners, so 1.75 half way.
    part = loaded(diesel(efficiency=None, curve=[[0.2, 0.2], [1, 0.4]], min_load=0.6)).spec.components["part"]
    assert part.conversion() == [approx((0.6, 1.75)), approx((1, 2.5))]


@pytest.mark.parametrize(
    ("part", "said"),
    [
        (battery(), "lossless"),
        (diesel(fuel_price=None), "fuel is free"),
        (supply(None), "hydrogen is free"),
        (sale(None), "earns nothing"),
        (grid(1, export_limit="1 kW"), "cannot export"),
        (pv(1, [0, 80]), "80 times the size"),
        (grid(120), "a price a MWh"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(part, said):
    (warning,) = loaded(part).warnings
    assert warning.startswith("part")
    assert said in warning


def test_all_faults_are_reported_together_with_their_lines(tmp_path):
    (path := tmp_path / "study.yaml").write_text(
        "format: 1\n"
        "time: {start: 2023-06-01, span: 2 h, step: 1 h}\n"
        "components:\n"
        "  pv: {type: pv, size: 120, profile: 1}\n"
        "  battery:\n"
        "    type: battery\n"
        "    size: 1 MWh\n"
        "    powr: 1 MW\n"
        "  site: {type: load, demand: use}\n"
        "dispatch: {seams: open}\n"
    )
    with pytest.raises(InputError) as caught:
        load_study(path)
    found = {(fault.path, int(fault.place.rpartition(":")[2])) for fault in caught.value.faults}
    assert found == {("pv.size", 4), ("battery.powr", 8), ("site.demand", 9), ("dispatch.seams", 10)}
