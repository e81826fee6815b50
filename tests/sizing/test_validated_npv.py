"""How a controller's loss, its wear and the baseline's loss reach the NPV, and how sure that is."""

from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from dispatch.result import CannotOperateError
from hysize.cli.cases import validation as summary
from hysize.cli.formats import Formats
from inputs.study.study import load_study
from reports.content.context import context_of
from reports.content.validation import validation_chapter
from reports.results import Results
from sizing.size import size
from sizing.validation import references
from sizing.validation.sampling import SimulatedDays
from sizing.validation.validate import validate
from sizing.workers import Workers
from tests.dispatch.random_plants import random_study
from tests.dispatch.tiny import (
    battery,
    burner,
    diesel,
    grid,
    load,
    market,
    pv,
    sale,
    stack,
    study_of,
    supply,
    tank,
)

RULES = {"controllers": ["rules"], "cases": {"exact": {}}, "real_time": {"every": "1 h"}}
SPANS_A_YEAR = 4380
"""Of two hours."""


def study(validation, steps, finance=None, sections=None, **entries):
    finance = {"years": 2, "discount_rate": 0, "salvage": False, **(finance or {})}
    keys = {"validation": RULES | validation, "finance": finance, **(sections or {})}
    return load_study(study_of(steps, **entries) | keys)


def validated(*arguments, **entries):
    return validate(study(*arguments, **entries), Workers(1))


def days(*dates):
    return {"periods": [{"start": f"2023-06-{date:02d}", "span": "1 day"} for date in dates]}


@pytest.mark.parametrize(
    ("keys", "finance"),
    [
        ({"cycle_life": 3000, "life": "4 year"}, {"salvage": True}),
        ({"cycle_life": 3000}, {"replacements": False}),
        ({"discharge_wear": "0.5 EUR/kWh"}, {}),
        ({"degradation": "10 %/year"}, {"inflation": "3 %", "escalation": {"grid.export_price": "-5 %"}}),
        ({}, {"price_factors": {"grid.export_price": [0.9, 1, 0.2, 0.7]}}),
        ({}, {"premiums": {"grid": {"price": "1 EUR/kWh", "years": 2}}}),
    ],
)
def test_an_idle_battery_earns_nothing_in_any_year(keys, finance):
    # The rules never trade. All that is left is 10 kWh at 100 EUR.
    plant = {"grid": grid([1, 9], [0, 3]), "battery": battery(capex="100 EUR/kWh", **keys)}
    design = validated({}, 2, {"years": 4, **finance}, **plant).designs[0]
    assert design.ideal_npv > 0
    assert (design.validated_npv, design.validated_npv_error) == approx((-1000, 0), abs=1e-2)


@pytest.mark.parametrize("baseline", [{}, {"baseline": "none"}])
def test_an_idle_battery_takes_nothing_from_an_ageing_plant_beside_it(baseline):
    # The roof spares 2 kW at 1 and at 3, and half of that in year 2. The shop's bill is 80 a span.
    plant = {"shop": load(20), "grid": grid([1, 3]), "pv": pv(2, capex="1 EUR/kW", degradation="50 %/year")}
    plant["battery"] = battery(capex="100 EUR/kWh", degradation="20 %/year")
    bill = 2 * 80 * SPANS_A_YEAR * bool(baseline)
    design = validated({}, 2, baseline, **plant).designs[0]
    assert design.validated_npv == approx(-1002 + (8 + 4) * SPANS_A_YEAR - bill)


def test_an_idle_battery_earns_nothing_on_the_days_that_were_not_simulated():
    prices = [price for dear in (2, 9, 3, 9, 5, 9) for price in [1] * 12 + [dear] * 12]
    plant = {"grid": market(prices), "battery": battery(capex="100 EUR/kWh", cycle_life=500)}
    design = validated(days(1, 3, 5), 144, **plant).designs[0]
    assert (design.validated_npv, design.validated_npv_error) == approx((-1000, 0), abs=1e-2)


@pytest.mark.parametrize(
    ("finance", "npv"),
    [({}, -10_000 * 3), ({"salvage": True}, -10_000 * 2.19), ({"replacements": False}, -10_000)],
)
def test_cycles_that_foresight_would_not_make_bring_replacements_forward(finance, npv):
    # A cycle wears 2.5 EUR and gains nothing, yet the rules make 8,760 in two years: 2.19 lives.
    plant = {"shop": load([0, 10]), "pv": pv(10, [1, 0]), "grid": market(1)}
    plant["battery"] = battery(capex="1000 EUR/kWh", cycle_life=4000, life="50 year")
    assert validated({}, 2, finance, **plant).designs[0].validated_npv == approx(npv)


def test_hours_on_go_through_the_life_model_and_a_premium_is_lost_only_while_it_is_paid():
    # The rules run the stack on 10 kW of sun that would sell at 3. That makes 0.2 kg at 10, or 60 with the
    # premium of year 1. 8,760 hours on wear out one stack of 5,000.
    plant = {"pv": pv(10, [1, 0]), "grid": grid(None, 3), "buyer": sale(10)}
    plant["stack"] = stack(capex="100 EUR/kW", running_life="5000 h", min_load=0.1)
    finance = {"premiums": {"stack": {"price": "50 EUR/kg", "years": 1}}}
    design = validated({}, 2, finance, **plant).designs[0]
    assert design.validated_npv == approx(-2 * 1000 + ((12 - 30) + (2 - 30)) * SPANS_A_YEAR)


def test_shed_load_is_not_set_against_tax():
    # The rules have nothing stored when 4 kW above the limit are wanted, at 10 each. They buy 6 kWh at 1.
    plant = {"shop": load([0, 10], 10), "grid": grid(1, import_limit="6 kW"), "battery": battery()}
    finance = {"baseline": "none", "tax": {"rate": "50 %", "losses": "immediate"}}
    assert validated({}, 2, finance, **plant).designs[0].validated_npv == approx(-2 * (40 + 3) * SPANS_A_YEAR)


@pytest.mark.parametrize("controller", ["hierarchical", "rules"])
def test_the_baseline_pays_for_the_same_forecast_errors(controller):
    # Both sites take 2 kW more than they promised, at 0.5. The roof spares 1 kW at 1.
    case = {"actual": {"shop": {"times": 1.2}, "pv": {}}}
    settings = {"controllers": [controller], "imbalance_price": "0.5 EUR/kWh", "cases": {"busy": case}}
    found = validated(settings, 2, shop=load(10), grid=grid(1), pv=pv(1, capex="100 EUR/kW"))
    busy = found.designs[0].cases["busy"].controllers[controller]
    assert (busy.yearly_loss, busy.baseline_yearly_loss, busy.npv) == approx((8760, 8760, -100 + 2 * 8760))
    assert "loses 8,760 EUR." in " ".join(" ".join(summary(found, Formats("EUR"))).split())


@pytest.mark.parametrize(("is_new", "npv"), [(True, -100 - (19 + 24) - (2 + 2.5)), (False, -100 + 2)])
def test_imbalance_grows_with_the_demand_that_causes_it(is_new, npv):
    # Shop and hall each take 1 kW more than promised, at 1. Only the shop grows. Prices are for a year.
    price = f"{1 / 8760} EUR/kWh"
    case = {"forecast": {"shop": {"times": 0.9}, "hall": {"times": 0.9}}}
    plant = {"shop": load(10, growth="50 %/year", new=is_new), "hall": load(10, new=is_new)}
    plant |= {"grid": grid(1, import_price=price), "pv": pv(1, capex="100 EUR/kW")}
    found = validated({"imbalance_price": price, "cases": {"low": case}}, 2, **plant)
    assert found.designs[0].validated_npv == approx(npv)


def test_imbalance_that_the_sun_causes_does_not_grow():
    # 1 kW too little comes, at 0.5, in each of two years.
    settings = {"imbalance_price": "0.5 EUR/kWh", "cases": {"dull": {"actual": {"pv": {"times": 0.5}}}}}
    plant = {"shop": load(10, growth="50 %/year"), "grid": grid(1), "pv": pv(2, capex="1 EUR/kW")}
    design = validated(settings, 2, **plant).designs[0]
    assert design.ideal_npv - design.validated_npv == approx(8760)


@pytest.mark.parametrize(("settings", "is_said"), [({"periods": "all"}, True), (days(1, 2, 3), False)])
def test_an_error_of_zero_is_said_not_to_cover_the_rest_of_the_year(settings, is_said):
    roof = roof_with_dull_days(settings, 1)
    results = Results("1", "validate", roof, validation=validate(roof, Workers(1)))
    lead = validation_chapter(context_of(results, "en")).lead[0]
    italian = validation_chapter(context_of(results, "it")).lead[0]
    assert (
        lead.count("does not cover the other days") == italian.count("non copre gli altri giorni") == is_said
    )
    assert ("does not cover the other days" in results.validation.coverage) == is_said


def test_the_sampling_error_grows_with_the_imbalance():
    def error(growth):
        shop = load([1] * 24 + [2] * 24 + [4] * 96, growth=growth, new=True)
        settings = {"imbalance_price": "1 EUR/kWh", "cases": {"low": {"forecast": {"shop": {"times": 0.5}}}}}
        return (
            validated(settings | days(1, 2, 3), 144, shop=shop, grid=grid(1)).designs[0].validated_npv_error
        )

    assert error("50 %/year") / error("0 %/year") == approx((1 + 1.5) / (1 + 1))


def test_the_worst_case_is_that_of_the_lowest_npv_and_not_of_the_highest_loss():
    cases = {"busy": {"actual": {"shop": {"times": 2}}}, "dull": {"actual": {"pv": {"times": 0.5}}}}
    settings = {"imbalance_price": "0.5 EUR/kWh", "cases": cases}
    found = validated(settings, 2, shop=load(10), grid=grid(1), pv=pv(1, capex="100 EUR/kW"))
    assert found.designs[0].worst_case == "dull"


def test_a_design_that_builds_nothing_is_worth_nothing_under_random_errors():
    plant = {"shop": load(5), "roof": pv(8, [0, 1, 1, 0]), "grid": grid([1, 1, 2, 3], 0.5), "old": battery()}
    settings = {"controllers": ["hierarchical"], "cases": {}, "imbalance_price": "1 EUR/kWh"}
    design = validated(settings, 4, **plant, new=battery(size="0 kWh", capex="1 EUR/kWh")).designs[0]
    assert design.cases["typical"].controllers["hierarchical"].baseline_yearly_loss > 1
    assert design.validated_npv == approx(0, abs=1e-3)


def test_the_short_cut_for_a_baseline_without_a_choice_changes_nothing(monkeypatch):
    plant = {"shop": load([5, 9, 2]), "grid": grid([1, -1, 3], 0, import_limit="9 kW")}
    plant |= {"kiln": burner(1), "truck": supply(5), "pv": pv(3, capex="1 EUR/kW")}
    settings = {"controllers": ["hierarchical", "rolling"], "cases": {}, "imbalance_price": "1 EUR/kWh"}

    def losses():
        outcomes = validated(settings, 3, **plant).designs[0].cases["typical"].controllers
        return [outcome.baseline_yearly_loss for outcome in outcomes.values()]

    short = losses()
    monkeypatch.setattr(references, "has_no_choice", lambda site: False)
    assert min(short) > 1 and short == approx(losses())


@pytest.mark.parametrize(
    "there",
    [
        {},
        {"grid": market(1)},
        {"shop": load(1), "diesel": diesel()},
        {"shop": load(1, 5)},
        {"buyer": sale(1)},
    ],
)
def test_settings_may_name_what_the_baseline_lacks(there):
    new = {"wind": pv(5, type="wind", capex="1 EUR/kW"), "battery": battery(capex="1 EUR/kWh")}
    new |= {"stack": stack(capex="1 EUR/kW"), "tank": tank(capex="1 EUR/kg")}
    new["renewable_hydrogen"] = {"matching": "monthly"}
    settings = {
        "controllers": ["hierarchical", "tracking"],
        "cases": {"calm": {"actual": {"wind": {"times": 0.5}}, "forecast": {"wind": "persistence"}}},
        "real_time": {"weights": {"battery": 2}},
        "tracking": {"rotors": {"wind": {}}},
    }
    calm = validated(settings, 2, **there, **new).designs[0].cases["calm"]
    assert calm.controllers["hierarchical"].baseline_yearly_loss == (approx(0, abs=1e-3) if there else None)


def test_random_plants_are_worth_nothing_against_themselves():
    checked = 0
    for seed in range(8):
        keys = random_study(seed)
        for spec in keys["components"].values():
            spec |= {"existing": True} if "size" in spec else {}
        keys["finance"] = {"years": 3, "discount_rate": "5 %", "inflation": "2 %"}
        keys["validation"] = {"controllers": ["rules"], "imbalance_price": "1 EUR/kWh"}
        with suppress(CannotOperateError):
            assert validate(load_study(keys), Workers(1)).designs[0].validated_npv == approx(0, abs=1e-3), (
                seed
            )
            checked += 1
    assert checked >= 4


def roof_with_dull_days(settings, capex, **sections):
    """Half the sun comes, so a day's imbalance costs 12, 24 or 36 EUR for each 2 kW."""
    sun = [1 / 3] * 24 + [2 / 3] * 24 + [1] * 24
    dull = {"imbalance_price": "1.5 EUR/kWh", "cases": {"dull": {"actual": {"pv": {"times": 0.5}}}}}
    plant = {"grid": market(1), "pv": pv(2, sun * 2, capex=f"{capex} EUR/kW")}
    return study(dull | settings, 144, None, sections, **plant)


def test_the_error_follows_from_the_spread_between_periods():
    # 12 / sqrt(3) a day, with half of the span left out, and widened by Student's t for 2 degrees of freedom.
    yearly = 365 * 12 / 3**0.5 * 0.5**0.5 * 4.3027 / 1.96
    found = validate(roof_with_dull_days(days(1, 2, 3), 1), Workers(1))
    dull = found.designs[0].cases["dull"].controllers["rules"]
    assert (dull.yearly_loss, dull.yearly_loss_error) == approx((365 * 24, yearly), rel=1e-4)
    assert found.designs[0].validated_npv_error == approx(2 * yearly, rel=1e-4)
    assert "its sign is in doubt" in found.warnings[0] and "validation.periods" in found.warnings[0]
    assert not validate(roof_with_dull_days(days(1, 2, 3), 1e5), Workers(1)).warnings


def test_one_day_gives_no_error_and_says_so():
    found = validate(roof_with_dull_days(days(1), 1), Workers(1))
    assert found.designs[0].validated_npv_error is None and "is not known" in found.warnings[0]


@pytest.mark.parametrize(("capex", "is_close"), [(1, True), (1e5, False)])
def test_an_order_within_the_error_of_the_difference_is_warned_about(capex, is_close):
    sizing = {"vary": {"pv.size": ["1 kW", "2 kW"]}}
    sized = size(roof_with_dull_days(days(1, 2, 3), capex, sizing=sizing), Workers(1))
    warnings = validate(sized.study, Workers(1), sized.result).warnings
    assert any("the order of" in warning for warning in warnings) is is_close


@pytest.mark.parametrize(("firsts", "count"), [((42, 133, 224, 315), 7), ((0,), 28)])
def test_two_errors_cover_the_whole_span_although_neighbouring_days_are_alike(firsts, count):
    span = 364 if len(firsts) > 1 else 91
    random, covered = np.random.default_rng(1), 0
    sample = SimulatedDays([[24.0] * count] * len(firsts), 24.0 * span)
    for _ in range(300):
        losses = np.convolve(random.normal(size=span + 19), 0.6 ** np.arange(20), "valid")
        chosen = np.concatenate([losses[first : first + count] for first in firsts])
        covered += abs(chosen.mean() - losses.mean()) < 2 * sample.error(chosen / len(chosen))
    assert 0.91 < covered / 300 < 0.995


def test_one_week_says_nothing_of_the_other_seasons():
    assert SimulatedDays([[24.0] * 7], 8760).error(np.arange(7.0)) is None
