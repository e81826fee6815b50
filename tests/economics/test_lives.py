"""Parts with a life of their own, and plant that is old at the start."""

import random

import pytest
from pytest import approx

from economics.lives import Service
from inputs.errors import InputError
from inputs.schema.components.lives import Lifespan
from tests.economics.ventures import economics_of, hydrogen_works, solar_farm

STACK = {"share": "24 %", "running_life": "65700 h"}


def line(found, key):
    return next(each.cash for each in found.detail.lines if each.key == key)


def test_a_new_inverter_does_not_renew_the_modules():
    inverter = {"share": "10 %", "life": "4 year", "degradation": "1 %/year"}
    changes = {"pv.degradation": "2 %/year", "pv.parts": {"inverter": inverter}}
    found = economics_of(solar_farm(changes, dispatch_years="every year"))
    assert line(found, "grid.export")[1:] == approx([175_200 * 0.98**t * 0.99 ** (t % 4) for t in range(10)])
    assert found.detail.replacement_years == {"pv.inverter": (4, 8)}
    assert line(found, "pv.inverter_replacement")[4] == approx(-1e5)
    assert line(found, "pv.inverter_salvage")[-1] == approx(0.5e5)


def test_a_new_plant_comes_with_a_new_stack():
    found = economics_of(hydrogen_works({"stack.life": "15 year", "stack.parts": {"cells": STACK}}, years=25))
    assert found.detail.replacement_years == {"stack": (15,), "stack.cells": (8, 23)}
    assert line(found, "stack.salvage")[-1] == approx(760_000 / 3)
    assert line(found, "stack.cells_salvage")[-1] == approx(240_000 * 5 / 7.5)


@pytest.mark.parametrize("seed", range(20))
def test_the_clock_agrees_with_a_count_by_the_day(seed):
    draw = random.Random(seed)
    whole_days, part_days = draw.randint(20, 900), draw.randint(10, 500)
    service = Service([Lifespan(whole_days / 100), Lifespan(use=part_days)], 12, True, 0.0, 0.0)
    counts = [[0, 0] for _ in range(12)]
    for day in range(1, 1200):
        if day % whole_days == 0 or day % whole_days % part_days == 0:
            counts[(day - 1) // 100][day % whole_days > 0] += 1
    assert [service.advance(100.0) for _ in range(12)] == counts


def test_age_has_taken_life_and_health():
    changes = {"pv.existing": True, "pv.age": "6 year", "pv.life": "9 year", "pv.degradation": "2 %/year"}
    study = solar_farm(changes, baseline="none", years=5)
    found = economics_of(study)
    assert line(found, "grid.export")[1:] == approx(
        [175_200 * 0.98**age for age in (6, 7, 8, 0, 1)], rel=1e-5
    )
    assert found.detail.replacement_years == {"pv": (3,)}
    assert study.site.health == approx({"pv": 0.98**6})


def test_the_years_so_far_had_the_use_of_the_baselines_first():
    stack = {**STACK, "running_degradation": "0.0001 %/h"}
    changes = {"stack.existing": True, "stack.age": "12 year", "stack.parts": {"cells": stack}}
    found = economics_of(hydrogen_works(changes, baseline="none"))
    # Always on, it got its second stack at 7.5 years, and needs the next at 15.
    assert found.detail.replacement_years == {"stack.cells": (3,)}
    assert line(found, "buyer.sale")[1] == approx(876_000 * (1 - 1e-6) ** (4.5 * 8760))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pv.age": "3 year"}, "existing: true"),
        ({"pv.existing": True, "pv.age": "30 year", "pv.life": "25 year"}, "past its life"),
        ({"pv.parts": {"inverter": {"share": "10 %"}}}, "needs a life"),
        ({"pv.parts": {"inverter": STACK}}, "does not wear by hours on"),
        ({"pv.parts": {name: {"share": "60 %", "life": "5 year"} for name in "ab"}}, "120 %"),
        ({"pv.parts": {"a": {"share": "60 %", "life": "5 year"}}, "pv.replacement": "10 %"}, "parts alone"),
    ],
)
def test_lives_that_do_not_fit_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        solar_farm(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pv.life": "8 year", "pv.replacement": "10 %"}, ["only 10 % of it"]),
        (
            {"pv.life": "8 year", "pv.replacement": "10 %", "pv.degradation": "1 %/year"},
            ["only 10", "undoes all"],
        ),
        ({"pv.life": "8 year", "finance.replacements": False}, ["replacements is false"]),
        ({"pv.life": "8 year", "pv.degradation": "1 %/year"}, []),
        ({"finance.years": 11}, ["never ages"]),
        ({"finance.years": 11, "pv.degradation": 0}, []),
    ],
)
def test_plant_that_lives_too_well_is_flagged(changes, words):
    study = solar_farm(changes)
    warnings = [*study.warnings, *(each for each in economics_of(study).warnings if "IRRs" not in each)]
    assert len(warnings) == len(words)
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))
