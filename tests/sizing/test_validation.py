import math
from contextlib import suppress

import pytest
from pytest import approx

from dispatch.result import CannotOperateError
from hysize.cli import cases as summary
from hysize.cli.formats import Formats
from inputs.errors import InputError
from inputs.study.study import load_study
from sizing.size import size
from sizing.validation import tasks
from sizing.validation.setup import check_validation, set_up
from sizing.validation.validate import validate
from sizing.workers import Workers
from tests.dispatch.random_plants import HEAT_SEEDS, random_study
from tests.dispatch.tiny import battery, diesel, grid, load, pv, sale, stack, study_of

FINANCE = {"years": 2, "discount_rate": 0, "baseline": "none", "salvage": False}
EXACT = {"cases": {"exact": {}}}


def study(validation, steps, sections=None, **entries):
    return load_study(study_of(steps, **entries) | {"validation": validation, **(sections or {})})


def outcome(found, case="exact", controller="hierarchical"):
    return found.designs[0].cases[case].controllers[controller]


def test_the_loss_is_scaled_to_a_year_and_comes_off_the_npv():
    # Perfect foresight buys 10 kWh at 1; the rules buy 5 at 1 and 5 at 3. 4,380 such spans make a year.
    plant = {"shop": load(5), "grid": grid([1, 3]), "battery": battery()}
    found = validate(study({"controllers": ["rules"], **EXACT}, 2, {"finance": FINANCE}, **plant), Workers(1))
    design, rules = found.designs[0], outcome(found, controller="rules")
    assert (design.cases["exact"].perfect_cost, rules.cost, rules.yearly_loss) == approx((10, 20, 43_800))
    assert (design.ideal_npv, design.validated_npv) == approx((-2 * 43_800, -4 * 43_800))
    assert found.share_of_year == approx(1 / 4380) and "0.0228 % of a year" in found.coverage


def test_imbalance_is_counted_both_ways_and_priced_apart_from_the_cost():
    # Imports of 10 and 5 kW are promised, and 12 and 2 kW are taken.
    case = {"actual": {"shop": {"times": 1.2}, "pv": {"times": 2}}}
    plant = {"shop": load(10), "pv": pv(10, [0, 0.5]), "grid": grid(1)}
    found = validate(
        study({"imbalance_price": "0.5 EUR/kWh", "cases": {"off": case}}, 2, **plant), Workers(1)
    )
    off = outcome(found, "off")
    assert (off.imbalance_kwh, off.net_imbalance_kwh, off.imbalance_cost) == approx((2 + 3, 3 - 2, 2.5))
    assert (off.cost, off.loss, off.yearly_loss) == approx((14, 0, 2.5 * 4380))
    rmse = found.designs[0].cases["off"].forecast_rmse
    assert rmse == approx({"shop.demand": 2, "pv.profile": (25 / 2) ** 0.5})
    assert off.traces[0].plan["grid.import_kw"].tolist() == approx([10, 5])
    assert off.traces[0].actual["grid.import_kw"].tolist() == approx([12, 2])


def test_a_departure_is_foreseen_when_the_measured_state_shows_it():
    # The plan stores 4 kWh of sun for the second hour. Half comes, which the first intraday solve sees.
    plant = {"shop": load([0, 4]), "pv": pv(4, [1, 0]), "battery": battery(), "grid": grid([3, 1])}
    found = validate(study({"cases": {"dull": {"actual": {"pv": {"times": 0.5}}}}}, 2, **plant), Workers(1))
    assert outcome(found, "dull").departure_kw == {"1h": approx(2), "2h": None, "4h": None}


def test_units_and_batteries_report_their_use():
    plant = {"shop": load([8, 0, 4]), "diesel": diesel(min_load=0.2, start_cost="1 EUR")}
    found = outcome(validate(study(EXACT, 3, **plant), Workers(1)))
    use = found.units["diesel"]
    assert (use.starts, use.hours_on, use.mean_load, use.efficiency, found.cost) == approx(
        (2, 2, 0.6, 0.5, 14)
    )
    plant = {"shop": load(5), "grid": grid([1, 3]), "battery": battery()}
    assert outcome(validate(study(EXACT, 2, **plant), Workers(1))).cycles == approx({"battery": 0.5})


def test_stock_is_charged_at_the_price_that_the_yearly_plan_gives_it():
    # The period is the first hour. What is stored then spares a purchase at 3 in the second.
    period = {"periods": [{"start": "2023-06-01", "span": "1 h"}], **EXACT}
    plant = {"shop": load(20), "grid": grid([1, 3]), "battery": battery()}
    found = validate(study(period, 2, **plant), Workers(1))
    assert found.designs[0].stock_prices["battery"] == approx((3,))
    assert outcome(found).cost == approx(30 * 1 - 10 * 3)


@pytest.mark.parametrize(("start", "cost"), [("2023-06-01 00:00", 10 + 5 * 100), ("2023-06-01 01:00", 10)])
def test_a_peak_is_paid_for_unless_the_yearly_plan_has_paid_for_it(start, cost):
    # From the month's start the battery halves the peak of 10 kW. Later, the plan's peak of 95 kW is sunk.
    plant = {"shop": load([0, 10, 0, 10, 100]), "battery": battery(size="5 kWh")}
    plant["grid"] = grid(1, peak={"price": "100 EUR/kW", "per": "month"})
    settings = {"periods": [{"start": start, "span": "2 h"}], **EXACT}
    case = validate(study(settings, 5, **plant), Workers(1)).designs[0].cases["exact"]
    assert case.controllers["hierarchical"].cost == approx(case.perfect_cost)
    assert case.perfect_cost == approx(cost)


def test_shed_load_is_flagged_and_is_never_a_saving():
    plant = {"shop": load(5), "grid": grid(1, import_limit="6 kW")}
    found = validate(study({"cases": {"busy": {"actual": {"shop": {"times": 2}}}}}, 1, **plant), Workers(1))
    busy = outcome(found, "busy")
    assert (busy.unserved_kwh, busy.cost) == approx((4, 6 + 4 * 20))
    assert busy.violated == {"shop.must_be_served": 1}
    assert "sheds 4 kWh" in found.warnings[0] and "shop.must_be_served in 1 step" in found.warnings[1]


def test_renewable_hydrogen_is_settled_on_what_really_came():
    # Both hours run at 10 kW. Only 4 kWh of sun come, so 0.08 kg earn the premium.
    plant = {"pv": pv(10, [0.8, 0]), "stack": stack(), "buyer": sale(100), "grid": grid(1)}
    rule, case = {"matching": "monthly", "premium": "50 EUR/kg"}, {"actual": {"pv": {"times": 0.5}}}
    found = validate(study({"cases": {"dull": case}}, 2, renewable_hydrogen=rule, **plant), Workers(1))
    assert outcome(found, "dull").cost == approx(16 - 0.4 * 100 - 0.08 * 50)


@pytest.mark.parametrize(("controller", "holds"), [("rolling", True), ("rules", False)])
def test_the_ranking_falls_where_the_controller_cannot_use_the_battery(controller, holds):
    plant = {"shop": load(5), "grid": grid([1, 3]), "battery": battery(capex="10 EUR/kWh")}
    sections = {"finance": FINANCE, "sizing": {"vary": {"battery.size": ["0 kWh", "5 kWh"]}}}
    sized = size(study({"controllers": [controller], **EXACT}, 2, sections, **plant), Workers(1))
    found = validate(sized.study, Workers(1), sized.result)
    assert [design.design["battery"]["size_kwh"] for design in found.designs] == [5, 0]
    assert found.ranking_holds is holds


def test_a_measured_series_is_followed_to_the_second(tmp_path):
    # The mean is the forecast's 5 kW, but 10 kW for 20 s in every 40 overload the grid by 4.
    rows = [f"2023-06-01 00:{s // 60:02d}:{s % 60:02d},{10 * (s % 40 < 20)}" for s in range(0, 3600, 10)]
    (tmp_path / "meter.csv").write_text("\n".join(["time,power", *rows]))
    series = {"series": {"meter": {"file": str(tmp_path / "meter.csv"), "column": "power", "unit": "kW"}}}
    plant = {"shop": load(5, 9), "grid": grid(1, import_limit="6 kW")}
    found = validate(
        study({"cases": {"real": {"actual": {"shop": {"series": "meter"}}}}}, 1, series, **plant), Workers(1)
    )
    assert outcome(found, "real").unserved_kwh == approx(2)


def test_by_default_a_week_of_each_quarter_meets_typical_errors():
    year = study({}, 8760, start="2023-01-01", shop=load(5), pv=pv(5), grid=grid(1))
    setup = set_up(year, year.site)
    assert [setup.site.axis.stamps[first].month for first, _ in setup.stretches] == [2, 5, 8, 11]
    assert {steps for _, steps in setup.stretches} == {168}
    assert {
        path: bent.perturbation.error for path, bent in setup.perturbed_cases["typical"].forecast.items()
    } == {
        "shop.demand": 0.1,
        "pv.profile": 0.2,
    }


def test_a_second_run_resumes_from_the_store(tmp_path, monkeypatch):
    shop = study({}, 3, shop=load(5), grid=grid([1, 3, 2]), battery=battery(), diesel=diesel(min_load=0.2))
    first = validate(shop, Workers(1, store=tmp_path))
    for step in ("simulate", "perfect_operation", "operate"):
        monkeypatch.setattr(tasks, step, None)
    again = validate(shop, Workers(1, store=tmp_path))
    assert outcome(again, "typical").cost == outcome(first, "typical").cost
    assert outcome(again, "typical").traces[0].actual.equals(outcome(first, "typical").traces[0].actual)


@pytest.mark.parametrize(
    ("validation", "said"),
    [
        ({"controllers": ["roling"]}, 'Did you mean "rolling"?'),
        ({"cases": {"a": {"actual": {"shopp": {}}}}}, 'Did you mean "shop"?'),
        ({"cases": {"a": {"actual": {"grid": {}}}}}, "Name one of: grid.import_price"),
        ({"cases": {"a": {"actual": {"shop": {}, "shop.demand": {}}}}}, "perturbed twice"),
        ({"cases": {"a": {"forecast": {"shop": {"series": "guess"}}}}}, '"guess" is not a series'),
        ({"cases": {"a": {"forecast": {"shop": "yesterday"}}}}, "Write persistence"),
        ({"periods": [{"start": "2023-06-01", "span": "1 day"}]}, "Move or shorten it"),
        ({"periods": [{"start": "2023-06-01 00:10", "span": "1 h"}]}, "start it with a step of 60 min"),
        ({"periods": [{"start": "2023-06-01", "span": "2 h"}] * 2}, "overlap"),
        ({"step": "25 min"}, "whole part or multiple"),
        ({"real_time": {"every": "7 s"}}, "does not divide"),
        ({"real_time": {"weights": {"shop": 1}}}, "no component that has a weight"),
        ({"tracking": {"rotors": {"shop": {}}}}, "no wind component"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(validation, said):
    with pytest.raises(InputError) as raised:
        check_validation(study(validation, 4, shop=load(5), grid=grid(1)))
    assert said in str(raised.value) and "validation" in str(raised.value)


def test_random_plants_keep_every_rule_and_never_beat_the_bound_when_forecasts_are_exact():
    validated = 0
    for seed in [*range(16), *HEAT_SEEDS[:10]]:
        keys = random_study(seed)
        # With one tick a step, the controller has no freedom that perfect foresight lacks.
        keys["validation"] = {
            "step": keys["time"]["step"],
            "real_time": {"every": keys["time"]["step"]},
            **EXACT,
        }
        with suppress(CannotOperateError):
            found = validate(load_study(keys), Workers(1))
            exact, bound = outcome(found), found.designs[0].cases["exact"].perfect_bound
            assert (exact.violated, exact.fallbacks) == ({}, 0), seed
            assert exact.cost >= bound - 1e-4 * (1 + abs(bound)), seed
            validated += 1
    assert validated >= 14


def test_one_long_period_shows_how_far_it_has_come(monkeypatch):
    monkeypatch.setattr("sizing.workers.progress.EVERY_S", 0)
    seen = []
    validate(study({"periods": "all"}, 4, shop=load(5), grid=grid(1)), Workers(1, progress=seen.append))
    assert [step.partway for step in seen if step.partway] == [0.25, 0.5, 0.75, 1]


def test_the_summary_says_what_the_default_case_is():
    found = validate(study({}, 2, shop=load(5), grid=grid(1)), Workers(1))
    said = " ".join(" ".join(summary.validation(found, Formats("EUR"))).split())
    assert 'The case "typical"' in said and "shop with an error of 10 %" in said


def test_a_saving_bought_with_a_higher_peak_is_no_gain_over_perfect_foresight():
    # Perfect foresight buys 5 and 5 kW: 20 and a peak of 500. The rules buy 0 and 10 kW: 10 and 1,000.
    plant = {"shop": load(10), "battery": battery(start_level=1)}
    plant["grid"] = grid([3, 1], peak={"price": "100 EUR/kW", "per": "month"})
    found = validate(study({"controllers": ["rules"], **EXACT}, 2, **plant), Workers(1))
    rules = outcome(found, controller="rules")
    assert (rules.loss, rules.yearly_loss) == approx((490, 12 * 490))


def test_a_step_is_planned_on_its_mean_where_the_measurement_bears_the_forecast_out():
    found = validate(study({"step": "2 h", **EXACT}, 2, shop=load([0, 10]), grid=grid(1)), Workers(1))
    assert outcome(found).traces[0].set_points["grid.import_kw"].tolist() == approx([5])


def test_rolling_control_keeps_its_commitment_where_that_is_free():
    # Any of the cheap hours would do for charging, and any of the dear ones for discharging.
    plant = {"shop": load(8), "grid": grid([1] * 6 + [3] * 6), "battery": battery(charge_efficiency=0.9)}
    found = validate(study({"controllers": ["rolling"], **EXACT}, 12, **plant), Workers(1))
    rolling = outcome(found, controller="rolling")
    assert (rolling.loss, rolling.imbalance_kwh) == approx((0, 0), abs=1e-6)


def test_a_feed_in_tariff_above_the_night_price_costs_an_exact_forecast_nothing():
    day = [0.05] * 6 + [0.15] * 12 + [0.30] * 4 + [0.15] * 2
    sun = [max(0.0, math.sin((hour - 6) / 12 * math.pi)) for hour in range(24)]
    plant = {"shop": load(50), "pv": pv(100, sun * 2), "grid": grid(day * 2, 0.08)}
    plant["battery"] = battery(size="100 kWh", power="50 kW", charge_efficiency=0.9)
    found = outcome(validate(study(EXACT, 48, **plant), Workers(1)))
    assert (found.loss, found.imbalance_kwh) == approx((0, 0), abs=1e-3)
