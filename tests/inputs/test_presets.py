import random
import re
from importlib.resources import files

import pytest
from pytest import approx

from inputs.errors import InputError
from inputs.presets import presets, supplied
from inputs.study.study import load_study
from tests.dispatch.tiny import grid, sale, study_of, supply

NEEDED = {
    "pv": {"size": "100 kW", "profile": "0.2 pu"},
    "wind": {"size": "100 kW", "profile": "0.3 pu"},
    "battery": {"size": "100 kWh", "power": "50 kW"},
    "electrolyzer": {"size": "100 kW"},
    "tank": {"size": "100 kg"},
    "fuel_cell": {"size": "100 kW"},
    "generator": {"size": "100 kW", "fuel_price": "0.1 EUR/kWh"},
}
STEMS = [name.removesuffix("_2025") for name in presets() if name.endswith("_2025")]


def study(preset, changes=None, **keys):
    kind = presets()[preset].applies_to
    around = {"grid": grid(0.2, 0.1), "trucks": supply(9), "buyer": sale(5)}
    plant = {"type": kind, "preset": preset, **NEEDED[kind], **keys}
    return load_study(study_of(2, **around, plant=plant), changes)


def plant(preset, changes=None, **keys):
    return study(preset, changes, **keys).spec.components["plant"]


def figures(part):
    return approx((part.share, part.running_life, part.running_degradation))


def refusal(preset, **keys):
    with pytest.raises(InputError) as caught:
        study(preset, **keys)
    return str(caught.value)


@pytest.mark.parametrize("stem", STEMS)
def test_a_2026_preset_needs_only_a_size_and_signals(stem):
    loaded = study(f"{stem}_2026")
    built = loaded.spec.components["plant"]
    assert not [warning for warning in loaded.warnings if warning.startswith("plant")]
    assert built.ages == (stem not in ("steel_tank", "diesel"))
    assert getattr(built, "min_load", 1) > 0
    assert (built.replacement, built.availability, getattr(built, "running_life", None)) == (1, 1, None)


@pytest.mark.parametrize("stem", STEMS)
def test_a_2026_investment_lies_a_fifth_of_the_way_to_2030(stem):
    early, middle, late = (plant(f"{stem}_{year}") for year in (2025, 2026, 2030))
    for key in ("capex", "power_capex"):
        between = 0.8 * getattr(early, key, 0) + 0.2 * getattr(late, key, 0)
        assert getattr(middle, key, 0) == approx(between, abs=0.5)


@pytest.mark.parametrize("stem", ["pv_utility", "pv_commercial", "pv_home"])
def test_upkeep_and_two_inverters_cost_what_the_sources_upkeep_does(stem):
    new, source = plant(f"{stem}_2026"), plant(f"{stem}_2025")
    yearly = new.fixed_om.share_of_capex + 2 * new.parts["inverter"].share / 37.5
    assert yearly == approx(source.fixed_om.share_of_capex, abs=5e-5)


def test_the_battery_gives_its_sources_round_trip_and_fade():
    battery = plant("li_ion_2026")
    assert battery.charge_efficiency * battery.discharge_efficiency == approx(0.85, abs=1e-3)
    assert battery.lifespan.health(battery.cycle_life / 365, 365) == approx(0.6, abs=1e-3)


def test_every_2026_figure_names_a_listed_source():
    head, _, body = (files("inputs.presets") / "plants.toml").read_text().partition('currency = "EUR"')
    listed = set(re.findall(r"^# (\[\w+\])", head, re.MULTILINE))
    lines = [line for line in body.splitlines() if " = " in line and not line.startswith("applies_to")]
    assert {line.partition("# ")[2].split(" ")[0] for line in lines} == listed


@pytest.mark.parametrize("keys", [{}, {"parts": {}}, {"degradation": "1 %/year"}])
def test_a_released_electrolyzer_without_parts_keeps_its_figures(keys):
    built = plant("pem_2025", **keys)
    assert (built.replacement, built.running_life, built.running_degradation) == approx((0.24, 65500, 1.7e-6))
    assert (built.parts, built.min_load) == ({}, 0)


@pytest.mark.parametrize("preset", ["pem_2025", "pem_2026"])
def test_a_change_to_the_stack_keeps_its_other_figures(preset):
    built = plant(preset, {"plant.parts.stack.running_life": "40000 h"})
    assert figures(built.parts["stack"]) == (0.24, 40000, 1.7e-6)
    assert (built.replacement, built.running_life, built.running_degradation) == (1, None, 0)


def test_a_released_stack_goes_to_the_part_with_a_running_life():
    parts = plant("alkaline_2030", parts={"cells": {"running_life": "60000 h"}}).parts
    assert list(parts) == ["cells"]
    assert figures(parts["cells"]) == (0.13, 60000, 1.3e-6)


@pytest.mark.parametrize("preset", ["pem_2025", "pem_2026"])
def test_a_new_stack_does_not_renew_another_part(preset):
    built = plant(preset, parts={"rectifier": {"share": "30 %", "life": "15 year"}})
    assert figures(built.parts["stack"]) == (0.24, 65500, 1.7e-6)
    assert (built.parts["rectifier"].share, built.running_life, built.replacement) == (0.3, None, 1)


def test_a_batterys_cells_take_its_cycles_and_ageing():
    built = plant("li_ion_2026", parts={"racks": {"share": "60 %", "cycle_life": 5000}})
    assert (built.cycle_life, built.degradation) == (None, 0)
    assert (built.parts["racks"].cycle_life, built.parts["racks"].degradation) == approx((5000, 0.023))
    cooled = plant("li_ion_2026", parts={"cooling": {"share": "5 %", "life": "10 year"}})
    assert (cooled.cycle_life, cooled.degradation) == approx((8000, 0.023))


@pytest.mark.parametrize("parts", [{}, {"inverter": None}])
def test_parts_can_be_dropped(parts):
    built = plant("pv_home_2026", parts=parts, replacement="10 %")
    assert (built.parts, built.degradation) == ({}, approx(0.005))


@pytest.mark.parametrize(("first", "lowest"), [("40 %", 0.4), ("25 %", 0.25), (0.1, 0.25)])
def test_a_curve_may_start_above_the_presets_minimum_load(first, lowest):
    assert plant("diesel_2026", curve=[[first, 0.3], [1, 0.38]]).lowest_load == lowest


@pytest.mark.parametrize(
    ("preset", "keys", "left"),
    [
        ("pem_2026", {"degradation": "1 %/year"}, 0.99),
        ("pem_2026", {"parts": {"stack": {"degradation": "1 %/year"}}}, 0.99),
        ("pem_2025", {"parts": {"stack": {"degradation": "1 %/year"}}}, 0.99),
        ("pv_home_2026", {"degradation": "1 %/year", "life": "12 year", "replacement": "80 %"}, 0.99),
        (
            "pv_home_2026",
            {"parts": {"modules": {"share": 0.3, "life": "30 y", "degradation": "1 %/y"}}},
            0.99,
        ),
        ("pv_home_2026", {"parts": {"inverter": {"degradation": "1 %/year"}}}, 0.99 * 0.995),
        ("li_ion_2026", {"degradation": "1 %/year", "parts": {"cells": {"share": 0.6}}}, 0.99),
    ],
)
def test_nothing_ages_twice(preset, keys, left):
    assert plant(preset, existing=True, age="1 year", **keys).health_at_start(4000) == approx(left)


WORN = {"share": "5 %", "running_life": "30000 h"}


@pytest.mark.parametrize(
    ("preset", "keys", "said"),
    [
        ("pem_2026", {"running_life": "40000 h"}, "parts.stack.running_life"),
        ("pem_fuel_cell_2026", {"running_degradation": 0}, "parts.stack.running_degradation"),
        ("alkaline_2026", {"replacement": "60 %"}, "parts.stack.share"),
        ("pem_2025", {"running_life": "40000 h", "parts": {"stack": {}}}, "parts.stack.running_life"),
        ("pem_2026", {"running_life": "40000 h", "parts": {}}, "Give replacement too"),
        ("pem_2026", {"running_life": "40000 h", "parts": {"stack": None}}, "Give replacement too"),
        ("pv_utility_2026", {"life": "13 year", "replacement": "10 %"}, "parts.inverter.share"),
        ("pem_2026", {"parts": {"pump": WORN}}, '"stack: {}"'),
        ("pv_home_2026", {"parts": {"Inverters": {"share": 0.1, "life": "9 year"}}}, 'call yours "inverter"'),
        ("pem_2025", {"parts": {"cells": WORN, "pump": WORN}}, "cells or pump"),
        ("pem_2026", {"parts": {"stack": "40000 h"}}, "plant.parts.stack: this needs keys"),
        ("pem_2026", {"parts": {"pump": None}}, "plant.parts.pump: this needs keys"),
        ("pem_2026", {"parts": ["stack"]}, "plant.parts: this needs keys"),
        ("pem_2026", {"replacement": "much"}, "plant.replacement"),
        ("diesel_2026", {"curve": [["low", 0.3], [1, 0.38]]}, "plant.curve"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_remedy(preset, keys, said):
    assert said in refusal(preset, **keys)


def test_the_remedies_are_accepted():
    assert list(plant("pem_2026", parts={"pump": WORN, "stack": {}}).parts) == ["stack", "pump"]
    assert plant("pem_2026", parts={}, running_life="40000 h", replacement="30 %").running_life == 40000


def test_a_parts_values_are_supplied_by_path_unless_written():
    found = supplied({"preset": "pem_2025", "parts": {"stack": {"running_life": "40000 h"}}})
    assert found["parts.stack.share"] == "24 %"
    assert not {"parts", "parts.stack.running_life", "replacement", "running_life"} & set(found)
    assert "parts.stack.share" not in supplied({"preset": "pem_2026", "parts": {"stack": None}})


def test_writing_out_what_a_preset_supplies_changes_nothing():
    rng = random.Random(12)
    for name in [f"{stem}_{year}" for stem in STEMS for year in (2025, 2026)] * 3:
        values = supplied({"preset": name})
        chosen = rng.sample(sorted(values), rng.randint(1, len(values)))
        spelled = plant(name, {f"plant.{key}": values[key] for key in chosen})
        assert dict(spelled) == dict(plant(name))
