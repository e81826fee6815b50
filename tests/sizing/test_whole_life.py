"""The search where years differ: against hand derivations, against brute force, and when it is cut short."""

import signal

import numpy as np
import pytest
from pytest import approx

from inputs.study.study import load_study
from sizing.evaluation import Dispatcher, evaluate
from sizing.size import best_sizes, size
from sizing.stopping import FINISHING
from sizing.workers import Workers
from tests.dispatch.tiny import grid, pv, sale, stack, study_of
from tests.economics.worn import age_binds, trader
from tests.sizing.shop import FIRST_KW, NEXT_KW, npv_at, shop
from tests.sizing.whole_lives import TOLERANCE, UNITS, npv_at_wear, random_study, verdict_on

RANGE = {"pv.size": {"min": "0 kW", "max": "40 kW"}}
AGEING = {"pv.degradation": "2 %/year"}
HEALTH = 0.98 ** np.arange(10)


def searched(changes=None, workers=None, **sizing):
    study = shop(changes, sizing={"vary": RANGE, "method": "search"} | sizing)
    return best_sizes(study, workers or Workers(jobs=1))


def aged_npv(size_kw):
    """Of the shop with `AGEING`. Each of its two hours stands for 4,380."""
    used_kw = np.minimum(np.outer(size_kw * HEALTH, [1, 0.5]), 10)
    return 0.02 * 4380 * used_kw.sum() - 1000 * size_kw


BEST_AGED_NPV = max(aged_npv(10 / health) for health in HEALTH)
"""The NPV bends only where a year's output at noon meets the load."""


def assert_is_true_of_the_aged_shop(result):
    figures = result.best.figures
    assert figures.npv == approx(aged_npv(result.best.values["pv.size"]), abs=0.01)
    assert result.objective_bound >= BEST_AGED_NPV - 0.01
    assert result.npv_left_open == approx(result.objective_bound - figures.npv)


def test_an_ageing_plant_is_built_larger():
    result = searched(AGEING)
    assert_is_true_of_the_aged_shop(result)
    figures = result.best.figures
    assert result.best.values["pv.size"] > 10.1
    assert result.objective_bound - figures.npv <= 0.002 * figures.capex
    assert result.npv_left_open_share == approx(result.npv_left_open / figures.capex)


def test_a_battery_is_built_that_pays_only_because_its_cycles_are_free():
    # A MWh earns 30,569 EUR a year, or 18,250 by the rule of thumb. Its capex is 26,982 a year.
    study = age_binds({"sizing": {"vary": {"battery.size": {"min": "0 MWh", "max": "2 MWh"}}}})
    result = best_sizes(study, Workers(jobs=1))
    npv = 2 * (365 * (200 + 3 * 45) / 4 * (1 - 1.04**-15) / 0.04 - 300_000)
    assert result.best.figures.npv == approx(npv)
    assert npv - 0.01 <= result.objective_bound <= npv + 0.002 * 600_000


def test_a_best_size_at_the_top_of_its_range_has_a_bound_with_an_escalation():
    result = searched(
        {"finance.escalation": {"grid.import_price": "3 %"}}, vary={"pv.size": {"min": 0, "max": "8 kW"}}
    )
    npv = 8 * (FIRST_KW * np.mean(1.03 ** np.arange(10)) - 1000)
    assert (result.best.values["pv.size"], result.best.figures.npv) == approx((8, npv))
    assert npv - 0.01 <= result.objective_bound <= npv + 0.002 * 8000


@pytest.mark.parametrize(("capex", "size_kw"), [(1000, 10), (2000, 3), (20_000, 0.3)])
def test_a_grant_pays_no_more_than_a_small_design_costs(capex, size_kw):
    # Where a kW costs more than it saves, the best design is the largest that the 6,000 EUR pay for.
    result = searched({"pv.capex": f"{capex} EUR/kW", "finance.grant": "6000 EUR"})
    npv = npv_at(size_kw, capex) + 6000
    assert result.best.figures.npv == approx(npv, abs=0.002 * capex * size_kw)
    assert npv - 0.01 <= result.objective_bound <= npv + 0.005 * capex * size_kw


def test_a_time_limit_ends_with_a_design_and_a_true_bound():
    result = searched(AGEING, time_limit="1e-6 s")
    assert_is_true_of_the_aged_shop(result)
    assert any("reached sizing.time_limit" in warning for warning in result.warnings)


@pytest.fixture
def ctrl_c():
    """Makes workers that press Ctrl-C as often as asked, once the search has solved a few years."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def workers(presses, said):
        def press(progress):
            for _ in range(presses * (progress.label == "Search" and progress.done == 3)):
                signal.raise_signal(signal.SIGINT)

        return Workers(jobs=1, progress=press, say=said.append)

    yield workers
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_first_ctrl_c_ends_with_a_design_and_a_true_bound(ctrl_c):
    result = searched(AGEING, ctrl_c(1, said := []))
    assert_is_true_of_the_aged_shop(result)
    assert said == [FINISHING]
    assert any("was interrupted" in warning for warning in result.warnings)


def test_a_second_ctrl_c_stops_at_once(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        searched(AGEING, ctrl_c(2, []))


@pytest.mark.parametrize("top", ["2000 kW", "2 MW"])
def test_a_size_is_rounded_to_what_can_be_bought(top):
    # The best size is the load. The 40 W too many lose 22 EUR of 543,000.
    unit = top.split()[1]
    result = searched({"shop.demand": "542.96 kW"}, vary={"pv.size": {"min": f"0 {unit}", "max": top}})
    assert result.best.changes == {"pv.size": "543 kW"}
    assert result.best.figures.npv == approx(542.96 * (FIRST_KW - 1000) + 0.04 * (NEXT_KW - 1000))


def test_the_slope_at_a_listed_size_is_not_the_mean_slope_to_the_next():
    result = searched(vary={"pv.size": ["0 kW", "8 kW", "16 kW"]})
    (insight,) = result.insights
    assert result.best.values == {"pv.size": 8}
    assert insight.npv_slope == approx(FIRST_KW - 1000)
    assert insight.marginal_npv == approx((npv_at(16) - npv_at(8)) / 8)


def test_most_designs_caps_the_designs_that_the_bound_cannot_exclude():
    # The relaxation runs the stack on any surplus, and so prefers 20 kW of PV. It truly runs only from 30 kW,
    # where it earns 10,950 EUR at noon and the PV has lost 15,620.
    stack = {"type": "electrolyzer", "size": "30 kW", "consumption": "50 kWh/kg", "min_load": "100 %"}
    plant = {
        "components.stack": stack | {"existing": True},
        "components.buyer": {"type": "hydrogen_sale", "price": "0.75 EUR/kg"},
        "grid.import_limit": "10 kW",
        "finance.baseline": "none",
    }
    listed = {"pv.size": {"min": "0 kW", "max": "36 kW", "step": "2 kW"}}
    few, many = (searched(plant, vary=listed, explain=False, most_designs=most) for most in (2, 19))
    assert len(few.designs) <= 2 < len(many.designs)
    assert many.best.figures.npv == approx(npv := npv_at(10) - 17_520)
    assert few.objective_bound > many.objective_bound + 1 > npv


def test_probes_are_designs_that_were_not_evaluated_and_are_exact_for_a_linear_plant():
    result = searched()
    assert result.probes
    for probe in result.probes:
        size_kw = probe.values["pv.size"]
        assert (probe.capex, probe.npv) == approx((1000 * size_kw, npv_at(size_kw)), abs=0.01)
        assert probe.values not in [design.values for design in result.designs]


@pytest.mark.parametrize(("years", "dispatched"), [("representative", range(2, 10)), ("every year", [10])])
def test_a_search_heeds_dispatch_years(years, dispatched):
    changes = {"time.span": "72 h", "pv.profile": {"values": [1, 0.5] * 36}, "finance.dispatch_years": years}
    sized = size(shop(AGEING | changes, sizing={"vary": RANGE, "explain": False}), Workers(jobs=1))
    assert len(sized.evaluation.operations.project.dispatched) in dispatched
    assert sized.evaluation.economics.npv == approx(BEST_AGED_NPV, abs=0.002 * 10_000)


@pytest.mark.parametrize("seed", [0, 1, 12])
def test_no_design_or_price_of_wear_beats_the_search(seed):
    """`benchmarks/brute_force.py` runs more seeds, designs and prices."""
    assert verdict_on(random_study(seed), shares=(0.4,), levels=(0.0, 1.0)).faults == []


@pytest.mark.parametrize(
    ("seed", "sizes", "levels", "rise"),
    [
        pytest.param(18, {"diesel": 7.2, "battery": 0}, {"diesel": 0}, 0, id="one-year-must-run-longer"),
        pytest.param(34, {"battery": 84, "stack": 0}, {"battery": 0.3}, 0.06, id="age-and-use-end-together"),
        pytest.param(16, {"pv": 0, "battery": 36}, {"battery": 0.3}, 0, id="salvage-at-a-falling-price"),
        pytest.param(
            28, {"diesel": 16.8, "battery": 36}, {"diesel": 0.3, "battery": 0.3}, 0, id="no-renewal-at-all"
        ),
        pytest.param(37, {"pv": 8, "stack": 8}, {"stack": 0}, 0, id="rationing-looks-cheaper-than-it-is"),
        pytest.param(
            29, {"battery": 108, "stack": 8}, {"battery": 0, "stack": 1.7}, 0, id="age-ends-the-next-life"
        ),
    ],
)
def test_prices_of_wear_set_by_hand_do_not_beat_the_evaluation(seed, sizes, levels, rise):
    changes = {f"{name}.size": f"{size} {UNITS[name]}" for name, size in sizes.items()}
    study = load_study(random_study(seed), changes=changes)
    ours = evaluate(study, detail=False).economics
    assert npv_at_wear(study, levels, Dispatcher(), rise) <= ours.npv + TOLERANCE * ours.capex


@pytest.mark.parametrize(
    ("cells", "salvage", "npv"),
    [
        # Half of year 3 falls on the first cells, so three years hold 800 + 182.5 cycles. New cells cost more
        # than the other 112.5 earn.
        pytest.param(
            {"life": "2.5 year", "parts": {"cells": {"share": "80 %", "cycle_life": 800}}},
            False,
            982.5 * 500 - 200_000,
            id="a-part-lasts-until-its-whole-is-renewed",
        ),
        # The second battery is bought in year 3 for 81,000 EUR, and has 705 of its 900 cycles left.
        pytest.param(
            {"life": "10 year", "cycle_life": 900, "cost_decline": "10 %/year"},
            True,
            1095 * 500 - 181_000 + 81_000 * 705 / 900,
            id="salvage-goes-by-the-last-price",
        ),
    ],
)
def test_the_bound_is_tight_where_a_life_ends_within_a_year(cells, salvage, npv):
    finance = {"years": 3, "discount_rate": 0, "salvage": salvage}
    sizing = {"method": "search", "explain": False, "vary": {"battery.size": {"min": 0, "max": "1 MWh"}}}
    study = trader([50, 550], 12, cells | {"capex": "100 EUR/kWh"}, finance, {"sizing": sizing})
    result = best_sizes(study, Workers(jobs=1))
    assert result.best.figures.npv == approx(npv, abs=TOLERANCE * 100_000)
    assert npv - 0.01 <= result.objective_bound <= npv + TOLERANCE * 100_000


def test_a_wear_that_the_user_sets_does_not_cap_the_bound():
    # 100 kWh earn 0.10 EUR each on 365 days, less 1,000 EUR of capex, but the set wear forbids it.
    prices = {"values": [0.1, 0.2], "unit": "EUR/kWh"}
    battery = {"type": "battery", "size": "50 kWh", "power": "1 /h", "capex": "10 EUR/kWh"}
    study = {
        "format": 1,
        "time": {"start": "2025-06-02", "span": "24 h", "step": "12 h"},
        "components": {
            "grid": {"type": "grid", "import_price": prices, "export_price": prices},
            "battery": battery | {"discharge_wear": "0.15 EUR/kWh"},
        },
        "finance": {"years": 1, "discount_rate": 0},
        "sizing": {"method": "search", "vary": {"battery.size": ["0 kWh", "50 kWh", "100 kWh"]}},
    }
    with Workers(jobs=1) as workers:
        result = best_sizes(load_study(study), workers)
    assert result.best.figures.npv == approx(0)
    assert result.objective_bound == approx(2650, abs=1)
    assert result.npv_left_open_share is None


def test_a_sweep_that_dispatches_two_years_side_by_side_ends():
    # The margin of 50 EUR/MWh on 1 MW falls to 40 in the second year.
    stack = {"type": "electrolyzer", "size": "1 MW", "consumption": "50 kWh/kg", "capex": "100 EUR/kW"}
    study = {
        "format": 1,
        "time": {"start": "2025-01-01", "span": "1008 h", "step": "1 h"},
        "components": {
            "grid": {"type": "grid", "import_price": "50 EUR/MWh"},
            "stack": stack,
            "buyer": {"type": "hydrogen_sale", "price": "5 EUR/kg"},
        },
        "finance": {"years": 2, "discount_rate": 0, "escalation": {"buyer.price": "-10 %"}},
        "sizing": {"vary": {"stack.size": ["0 MW", "1 MW"]}},
    }
    with Workers(jobs=2) as workers:
        assert best_sizes(load_study(study), workers).best.figures.npv == approx(90 * 8760 - 100_000)


def ageing_stack(seed, **keys):
    random = np.random.default_rng(seed)
    prices, sun = random.uniform(0.04, 0.14, 6).round(3).tolist(), random.uniform(0, 0.7, 6).round(2).tolist()
    ageing = stack(min_load=0.3, capex="300 EUR/kW", degradation="6 %/year", **keys)
    plant = {
        "grid": grid(prices),
        "pv": pv(10, sun, capex="1500 EUR/kW"),
        "stack": ageing,
        "buyer": sale(4.5),
    }
    vary = {f"{name}.size": {"min": "0 kW", "max": "80 kW", "step": "20 kW"} for name in ("pv", "stack")}
    sizing = {"method": "search", "explain": False, "vary": vary}
    return load_study(
        study_of(6, **plant) | {"finance": {"years": 5, "discount_rate": 0.06}, "sizing": sizing}
    )


@pytest.mark.parametrize("seed", [0, 2, 17, 19, 22])
def test_a_short_span_s_bound_holds_where_an_efficiency_ages(seed):
    study = ageing_stack(seed)
    found = best_sizes(study, Workers(jobs=1))
    swept = best_sizes(study.with_changes({"sizing.method": "sweep"}), Workers(jobs=1))
    assert found.objective_bound >= swept.best.figures.npv - 0.01
    assert "not proved" not in found.bound_covers and not found.bound_rests_on_tangents


def test_a_bound_that_rests_on_tangents_says_so():
    found = best_sizes(ageing_stack(0, running_life="20000 h"), Workers(jobs=1))
    assert "not proved for designs far from it" in found.bound_covers
    assert found.bound_rests_on_tangents
