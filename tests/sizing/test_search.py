"""The search against hand derivations, and against brute force on small random studies."""

import numpy as np
import pytest
from pytest import approx

from dispatch.result import CannotOperateError
from inputs.errors import InputError
from inputs.study.study import load_study
from sizing.objective import score
from sizing.size import best_sizes
from sizing.workers import Workers


def sized(study, **sizing):
    with Workers(jobs=1) as workers:
        return best_sizes(load_study(study | {"sizing": study["sizing"] | sizing}), workers)


def values(numbers, unit=None):
    return {"values": [round(float(number), 3) for number in numbers]} | ({"unit": unit} if unit else {})


def shop(pv=None, **components):
    """A 10 kW load under sun of 0, 1/4, 1/2 and 1, for one year without discounting.

    A kW of PV saves 0.1 EUR/kWh x 2,190 h x the sun that is still used: 383.25 EUR a year up to 10 kW,
    164.25 up to 20 kW and 54.75 up to 40 kW. The whole load costs 8,760 EUR.
    """
    return {
        "format": 1,
        "time": {"start": "2023-06-01", "span": "4 h", "step": "1 h"},
        "components": {
            "pv": {"type": "pv", "size": "1 kW", "profile": values([0, 0.25, 0.5, 1]), "capex": "100 EUR/kW"}
            | (pv or {}),
            "shop": {"type": "load", "demand": "10 kW"},
            "grid": {"type": "grid", "import_price": "0.1 EUR/kWh", "emissions": "0.5 kg/kWh"},
            **components,
        },
        "finance": {"years": 1, "discount_rate": 0},
        "sizing": {"vary": {"pv.size": {"min": "0 kW", "max": "100 kW"}}, "gap": "0.001 %"},
    }


def test_the_optimum_its_bound_and_its_explanation():
    result = sized(shop())
    # 20 kW save 3,832.5 + 1,642.5 EUR and cost 2,000.
    assert result.best.values["pv.size"] == approx(20, abs=0.01)
    assert result.best.figures.npv == approx(3475, abs=0.5)
    assert 5285 - 0.1 <= result.annual_cost_bound <= 5285 + 1e-6
    (insight,) = result.insights
    assert insight.marginal_npv == approx(54.75 - 100, abs=0.5)
    assert insight.near_best_low == approx(20 - 20 / 64.25, abs=0.03)
    assert insight.near_best_high == approx(20 + 20 / 45.25, abs=0.03)
    assert insight.entry_capex is None


def test_a_component_that_is_left_out_gets_the_capex_at_which_it_comes_in():
    result = sized(shop({"capex": "500 EUR/kW"}))
    assert result.best.values["pv.size"] == 0
    assert result.insights[0].entry_capex == approx(383.25, abs=0.01)


@pytest.mark.parametrize(("fixed_capex", "size_kw"), [(3400, 20), (3500, 0)])
def test_a_fixed_capex_is_paid_only_when_the_component_is_built(fixed_capex, size_kw):
    result = sized(shop({"fixed_capex": f"{fixed_capex} EUR"}))
    assert result.best.values["pv.size"] == approx(size_kw, abs=0.01)


@pytest.mark.parametrize(
    ("require", "size_kw"),
    [
        ({"capex": {"max": "1500 EUR"}}, 15),
        ({"capex": {"min": "3000 EUR"}}, 30),
        # 30 kW serve 0 + 7.5 + 10 + 10 of 40 kWh, and leave 12.5 kW x 2,190 h x 0.5 kg/kWh.
        ({"self_sufficiency": {"min": "68.75 %"}}, 30),
        ({"co2": {"max": "13687.5 kg"}}, 30),
    ],
)
def test_a_requirement_binds(require, size_kw):
    result = sized(shop(), require=require)
    assert result.best.values["pv.size"] == approx(size_kw, abs=0.01)
    assert result.gap < 1e-4


def test_losses_that_never_save_tax_do_not_loosen_the_bound():
    study = shop()
    study["finance"] |= {"baseline": "none", "tax": {"rate": "30 %", "depreciation": "1 year"}}
    assert sized(study).annual_cost_bound == approx(5285, abs=0.1)


def test_a_requirement_that_cannot_be_met_is_refused():
    with pytest.raises(CannotOperateError, match="self_sufficiency"):
        sized(shop(), require={"self_sufficiency": {"min": "80 %"}})
    with pytest.raises(CannotOperateError, match="capex"):
        sized(shop(), require={"capex": {"min": "1 MEUR"}})


def test_the_search_ends_at_the_smallest_design_that_can_operate():
    grid = {"type": "grid", "import_price": "0.1 EUR/kWh", "import_limit": values([10, 3, 10, 10], "kW")}
    result = sized(shop(grid=grid))
    assert result.best.values["pv.size"] == approx(28, abs=0.01)
    assert result.insights[0].near_best_low == approx(28, abs=0.05)


def test_the_lowest_lcoe_is_where_pv_stops_paying():
    # The energy delivered is fixed, so the LCOE follows the annual cost: 5,285 EUR for 87,600 kWh.
    result = sized(shop(), objective="lcoe")
    assert result.best.figures.lcoe_per_kwh == approx(5285 / 87600, rel=1e-4)
    assert result.objective_bound <= 5285 / 87600 + 1e-9


def test_the_highest_irr_spreads_a_fixed_capex_over_the_best_kilowatts():
    result = sized(shop({"fixed_capex": "500 EUR"}), objective="irr")
    assert result.best.values["pv.size"] == approx(10, abs=0.05)
    assert result.best.figures.irr == approx(3832.5 / 1500 - 1, abs=0.005)


def test_the_lcoh_replaces_the_hydrogen_that_the_baseline_buys():
    # Each kW makes 175.2 kg a year for 876 EUR of power and 100 of capex, up to the 50 kW that meet the
    # demand. The fixed capex is spread thinnest there: (50 x 976 + 8,760) / 8,760 kg.
    stack = {"type": "electrolyzer", "size": "1 kW", "consumption": "50 kWh/kg", "capex": "100 EUR/kW"}
    study = shop(
        {"size": 0},
        stack=stack | {"fixed_capex": "8760 EUR"},
        use={"type": "hydrogen_load", "demand": "1 kg/h", "price": "20 EUR/kg"},
        trucks={"type": "hydrogen_supply", "price": "9 EUR/kg"},
    )
    result = sized(study, objective="lcoh", vary={"stack.size": {"min": 0, "max": "200 kW"}})
    assert result.best.figures.lcoh_per_kg == approx(57560 / 8760, rel=1e-3)
    assert 0.99 * 57560 / 8760 <= result.objective_bound <= 57560 / 8760 + 1e-6


@pytest.mark.parametrize("measure", ["capex", "self_sufficiency", "co2"])
def test_a_front_trades_npv_for_the_measure(measure):
    front = sized(shop(), front=measure).front
    sizes = [design.values["pv.size"] for design in front.designs]
    assert len(sizes) >= 3
    assert all(size <= 20.01 if measure == "capex" else 19.99 <= size <= 40.01 for size in sizes)


def test_a_path_that_is_no_size_is_refused():
    with pytest.raises(InputError, match="method: sweep"):
        sized(shop(), method="search", vary={"pv.capex": ["1 EUR/kW", "2 EUR/kW"]})


SWITCHED = {"min_load": "40 %", "running_cost": "0.2 EUR/h"}
WORN = SWITCHED | {"running_life": "40000 h"}


def random_study(seed, unit):
    rng = np.random.default_rng(seed)
    sun = np.maximum(np.sin(np.linspace(-0.8, 3.9, 12)), 0) * rng.uniform(0.5, 1, 12)
    price = rng.uniform(0.03, 0.3, 12)
    tax = {"tax": {"rate": "25 %", "depreciation": "5 year"}, "inflation": "2 %"} if seed % 2 else {}
    return {
        "format": 1,
        "time": {"start": "2023-06-01", "span": "24 h", "step": "2 h"},
        "components": {
            "pv": {
                "type": "pv",
                "size": "1 kW",
                "profile": values(sun),
                "capex": f"{rng.integers(700, 1500)} EUR/kW",
            },
            "site": {"type": "load", "demand": values(rng.uniform(5, 20, 12), "kW")},
            "grid": {
                "type": "grid",
                "import_price": values(price + 0.08, "EUR/kWh"),
                "export_price": values(price / 4, "EUR/kWh"),
                "import_limit": f"{rng.integers(16, 30)} kW",
                "export_limit": "10 kW",
            },
            "battery": {
                "type": "battery",
                "size": "1 kWh",
                "power": "0.5 /h",
                "charge_efficiency": "90 %",
                "capex": f"{rng.integers(200, 600)} EUR/kWh",
                "fixed_capex": f"{rng.integers(0, 3000)} EUR",
            },
            "stack": {
                "type": "electrolyzer",
                "size": "1 kW",
                "consumption": "55 kWh/kg",
                "capex": "700 EUR/kW",
            }
            | unit,
            "buyer": {"type": "hydrogen_sale", "price": f"{rng.uniform(6, 12):.2f} EUR/kg"},
        },
        "finance": {"years": 12, "discount_rate": "5 %"} | tax,
        "sizing": {
            "explain": False,
            "vary": {
                "pv.size": {"min": "0 kW", "max": "120 kW", "step": "40 kW"},
                "battery.size": ["0 kWh", "30 kWh", "100 kWh"],
                "stack.size": {"min": "0 kW", "max": "45 kW", "step": "15 kW"},
            },
        },
    }


@pytest.mark.parametrize(
    ("seed", "unit", "sizing"),
    [
        (0, {}, {}),
        (1, SWITCHED, {}),
        (2, WORN, {"require": {"self_sufficiency": {"min": "75 %"}, "hydrogen": {"min": "800 kg"}}}),
        (3, {}, {"objective": "irr", "require": {"capex": {"min": "70000 EUR"}}}),
        (4, WORN, {"objective": "lcoh"}),
        (5, {}, {"objective": "lcoe"}),
    ],
)
def test_the_search_agrees_with_brute_force(seed, unit, sizing):
    study = random_study(seed, unit)
    if unit is WORN:  # Each design then takes a plan for its whole life.
        study["sizing"]["vary"] |= {"pv.size": ["40 kW", "120 kW"], "battery.size": ["0 kWh", "100 kWh"]}
    swept, found = (sized(study, method=method, **sizing) for method in ("sweep", "search"))
    objective = sizing.get("objective", "npv")
    assert score(found.best.figures, objective) == approx(score(swept.best.figures, objective), rel=2e-3)
    cheapest = min(design.figures.annual_cost for design in swept.designs if design.status == "ok")
    assert found.annual_cost_bound <= cheapest + 1e-6 * abs(cheapest)
    assert unit is WORN or len(found.designs) < len(swept.designs)


@pytest.mark.parametrize(("seed", "unit"), [(6, {}), (7, SWITCHED)])
def test_continuous_sizes_do_no_worse_than_any_grid(seed, unit):
    study = random_study(seed, unit)
    tops = {"pv.size": "120 kW", "battery.size": "100 kWh", "stack.size": "45 kW"}
    found = sized(study, vary={path: {"min": 0, "max": top} for path, top in tops.items()})
    cheapest = sized(study, method="sweep").best.figures.annual_cost
    assert found.best.figures.annual_cost <= cheapest + 1e-3 * abs(cheapest)
    assert found.annual_cost_bound <= min(cheapest, found.best.figures.annual_cost) + 1e-6 * abs(cheapest)
