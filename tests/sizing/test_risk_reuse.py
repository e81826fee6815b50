"""Draws that are derived from a few dispatches, against hand derivations and against dispatching each."""

import numpy as np
import pytest
from pytest import approx

import sizing.risk.anchors
from hysize.cli import cases as terminal
from hysize.cli.formats import Formats
from inputs.errors import InputError
from sizing.cases import CaseContext, base_case, run_case
from sizing.risk.analysis import risk
from sizing.risk.draws import changes_of, draw_inputs
from sizing.risk.kriging import Kernel, Kriging
from sizing.workers import Workers
from tests.economics.ventures import AGEING, hybrid, hydrogen_works
from tests.economics.worn import age_binds, use_binds
from tests.sizing.farm import SERVICE, cash_at, farm
from tests.sizing.shop import shop


def by(low, high):
    return {"by": {"uniform": [f"{low} %", f"{high} %"]}}


def run(make, vary, changes=None, draws=1000, **keys):
    """The result, and each input's numbers."""
    study = make({**(changes or {}), "risk": {"draws": draws, "vary": vary, **keys}})
    return risk(study, Workers(jobs=1)), *(one.numbers for one in draw_inputs(study, study.spec.risk))


def test_a_price_is_dispatched_a_few_times_for_all_draws(solved):
    found, price, capex = run(shop, {"grid.import_price": by(-50, 50), "pv.capex": by(-20, 20)}, draws=10_000)
    assert found.npv_draws == approx(13_140 * price - 10_000 * capex, abs=0.01)
    assert (found.reuse.derived, found.reuse.derived_draws) == (("grid.import_price",), 10_000)
    assert len(solved) < 20
    assert "not a bound" in " ".join(terminal.risk(found, Formats("EUR")).split())


def test_every_draw_is_dispatched_on_request(solved, monkeypatch):
    monkeypatch.setattr(sizing.risk.anchors, "_MOST", 5)
    vary = {"grid.import_price": by(-50, 50)}
    found, _ = run(shop, vary, draws=20, dispatch_draws="every draw")
    assert (found.reuse, len(solved)) == (None, 21)


def test_a_plant_stops_in_the_years_of_a_draw_that_leave_no_margin():
    # A kg takes 2.5 EUR of power, which rises by the escalation.
    vary = {
        "buyer.price": {"uniform": ["2 EUR/kg", "6 EUR/kg"]},
        "finance.escalation.grid.import_price": by(-50, 50),
    }
    found, price, rise = run(hydrogen_works, vary, {"finance.escalation": {"grid.import_price": "4 %"}})
    years = np.arange(10)
    margin = np.maximum(price[:, None] - 2.5 * (1 + 0.04 * rise[:, None]) ** years, 0)
    assert found.npv_draws == approx(175_200 * margin @ 1.06 ** -(years + 1.0) - 1e6, abs=1)


def test_yield_and_degradation_move_the_cash_and_the_cover():
    vary = {"pv.profile": by(-10, 10), "pv.degradation": {"uniform": ["0 %/year", "2 %/year"]}}
    found, sun, loss = run(farm, vary)
    cash = cash_at(sun[:, None] * (1 - 8760 * loss[:, None]) ** np.arange(20))
    assert found.npv_draws == approx(cash @ 1.06 ** -np.arange(1.0, 21) - 7e6, abs=700)
    assert found.min_dscr.p50.value == approx(np.median(cash[:, 14]) / SERVICE, rel=1e-4)


def test_each_year_has_its_own_anchors():
    years = {"dull": {"pv.profile": 0.25}, "usual": {}}
    found, year, price = run(shop, {"grid.import_price": by(-50, 50)}, years=years)
    assert found.npv_draws == approx(np.where(year, 13_140, 4380) * price - 10_000, abs=0.01)


def test_exactly_the_draws_that_cannot_operate_are_lost():
    vary = {"grid.import_limit": {"uniform": ["4.9 kW", "9 kW"]}, "grid.import_price": by(-50, 50)}
    found, limit, price = run(shop, vary, {"finance.baseline": "none"}, draws=400)
    # The shop buys 5 kW in every other hour.
    expected = np.where(limit < 5, np.nan, -4380 * price - 10_000)
    assert np.array(found.npv_draws, dtype=float) == approx(expected, abs=1, nan_ok=True)
    assert (found.cannot_operate, found.reuse.derived_draws > 350) == ((limit < 5).sum(), True)


def test_a_baseline_that_fails_in_a_tail_is_refused():
    with pytest.raises(InputError, match="unserved_cost"):
        run(shop, {"grid.import_limit": {"uniform": ["9.9 kW", "20 kW"]}})


def test_values_that_do_not_fit_together_lose_their_draws():
    vary = {"finance.tax.rate": {"uniform": [0, 0.6]}, "finance.tax.regional.rate": {"uniform": [0, 0.6]}}
    found, first, second = run(shop, vary, {"finance.tax": {"rate": 0, "regional": {"rate": 0}}}, draws=100)
    assert found.cannot_operate == (first + second >= 1).sum() > 0


def test_a_cost_that_only_prices_wear_needs_no_dispatch(solved):
    base_case(hybrid({"battery.cycle_life": 5000}), Workers(jobs=1))
    of_base_case = len(solved)
    vary = {"battery.capex": by(-30, 30), "finance.discount_rate": by(-9, 9)}
    found, *_ = run(hybrid, vary, {"battery.cycle_life": 5000})
    assert (found.reuse.held, found.reuse.anchors) == (tuple(vary), 0)
    assert len(solved) == 2 * of_base_case


def test_cycles_stay_free_where_age_ends_the_life():
    # At the rule of thumb's 50 EUR/MWh the small spread would be left.
    found, price = run(age_binds, {"grid.export_price": by(0, 4)}, draws=100)
    yearly = 365 * ((250 + 3 * 95) * price - 4 * 50) / 4
    assert found.npv_draws == approx(yearly * (1 - 1.04**-15) / 0.04 - 300_000, abs=1)


def test_a_draw_with_a_short_life_leaves_the_small_spread():
    found, life = run(use_binds, {"battery.cycle_life": {"uniform": [2500, 5000]}}, draws=100)
    # Each day has spreads of 200 and 60 EUR. With salvage and no discounting, a cycle costs its share.
    wear = 200_000 / life
    assert found.npv_draws == approx(7300 * (200 - wear + np.maximum(60 - wear, 0)) - 200_000, abs=1)


def test_the_stated_error_holds_where_a_life_is_rationed():
    prices = (80 + 60 * np.sin(np.arange(48) * 1.3) * np.linspace(0.2, 1, 48)).round(1).tolist()
    changes = {f"grid.{way}_price.values": prices for way in ("import", "export")}
    changes |= {"time.span": "144 h", "time.step": "3 h", "finance.discount_rate": "8 %", "finance.years": 12}
    vary = {"grid.export_price": by(-30, 0)}
    study = use_binds(changes | {"battery.cycle_life": 4000, "risk": {"draws": 100, "vary": vary}})
    found, inputs = risk(study, Workers(jobs=1)), draw_inputs(study, study.spec.risk)
    ends = np.argsort(found.npv_draws)[[10, 90]]
    exact = [run_case(CaseContext(study), changes_of(inputs, draw)).figures.npv for draw in ends]
    assert np.take(found.npv_draws, ends) == approx(exact, abs=found.reuse.largest_npv_error)
    assert found.reuse.npv_error < 0.005 * found.base.capex


def test_what_the_dispatch_does_not_read_needs_no_anchors():
    vary = dict.fromkeys(("battery.cycle_life", "battery.power_life", "battery.power_om"), by(-20, 20))
    own_wear = {"battery.discharge_wear": "40 EUR/MWh", "battery.power_om": "1 %"}
    assert run(use_binds, vary, own_wear, draws=100)[0].reuse is None


def test_a_drawn_loan_is_sized_on_the_base_case():
    vary = {"finance.debt.dscr": {"uniform": [1.3, 2]}, "grid.export_price": by(-30, 0)}
    found, target, price = run(farm, vary)
    assert found.min_dscr.mean.value == approx(np.mean(cash_at(price) / cash_at(1) * target))


def test_the_stated_error_holds_for_an_ageing_plant(monkeypatch):
    monkeypatch.setattr(sizing.risk.anchors, "_MOST", 40)
    vary = {"buyer.price": by(-40, 20), "grid.export_price": by(-30, 30), "battery.degradation": by(-50, 50)}
    changes = {path: value for path, value in AGEING.items() if not path.startswith("stack.")}
    changes |= {"finance.tax": "italy", "finance.years": 14, "finance.dispatch_years": "every year"}
    study = hybrid(changes | {"risk": {"draws": 300, "vary": vary}})
    found, inputs = risk(study, Workers(jobs=1)), draw_inputs(study, study.spec.risk)
    exact = [run_case(CaseContext(study), changes_of(inputs, draw)).figures.npv for draw in range(3)]
    assert found.npv_draws[:3] == approx(exact, abs=3 * found.reuse.npv_error)
    assert found.reuse.npv_error < 0.003 * found.base.capex


def test_an_error_that_is_large_beside_the_spread_is_flagged(monkeypatch):
    monkeypatch.setattr(sizing.risk.anchors, "_MOST", 5)
    monkeypatch.setattr("sizing.risk.analysis._NOTABLE_ERROR", 1e-3)
    # The saving bends where the sun just meets the demand, which a dozen anchors cannot follow.
    found, *_ = run(shop, {"pv.profile": by(-50, 50), "shop.demand": by(-50, 50)})
    assert "large beside its spread" in " ".join(found.warnings)
    assert not run(shop, {"grid.import_price": by(-50, 50)})[0].warnings


def test_a_miss_is_what_a_fit_without_the_point_gives():
    points = np.random.default_rng(1).uniform(size=(12, 2))
    values, slopes = np.sin(3 * points[:, :1]) * points[:, 1:], np.sin(3 * points[:, :1])
    kernel = Kernel(points, 2)
    misses = Kriging(kernel, points, values, {1: slopes}).misses()
    without = Kriging(kernel, points[:-1], values[:-1], {1: slopes[:-1]})
    assert misses[-1] == approx(without(points[-1:])[0] - values[-1], abs=1e-6)
