"""A whole year has twelve months and one year wherever it starts."""

from random import Random

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dispatch.operate import operate
from dispatch.subproblem import sample_of
from inputs.study.study import load_study
from sizing.validation.setup import set_up
from sizing.validation.tasks import Finalist, SimulationTask, plan_year, run_task
from tests.dispatch.control.tasks import study_with
from tests.dispatch.cuts import yearly_cash
from tests.dispatch.reference import solve_plain
from tests.dispatch.tiny import battery, burner, diesel, grid, load, pv, site_of, stack

SHIFTS = {"type": "load", "demand": {"bands": [{"hours": "9-17", "value": "100 kW"}, {"value": "10 kW"}]}}


def charged(per, price=1, buy=0):
    return grid(buy, peak={"price": f"{price} EUR/kW", "per": per})


def site_over(start, span, step="1 h", **components):
    time = {"start": start, "span": span, "step": step, "zone": "Europe/Rome"}
    return load_study({"format": 1, "time": time, "components": components}).site


def peak_line(site):
    return next(line for line in operate(site).operation.lines if line.name == "peak")


@pytest.mark.parametrize(
    ("start", "span", "months", "years"),
    [
        ("2025-01-01 01:00", "1 year", 12, 1),
        ("2024-12-31 23:00", "1 year", 12, 1),
        ("2023-07-15", "1 year", 12, 1),
        ("2024-01-01 01:00", "8760 h", 12, 1),
        ("2024-01-15", "365 day", 12, 1),
        ("2025-01-01", "366 day", 12, 1),
        ("2025-07-01 01:00", "2 year", 24, 2),
        ("2025-01-01", "14 month", 14, 1),
        ("2025-12-15", "1 month", 1, 1),
        ("2025-02-01", "31 day", 1, 1),
        ("2025-01-01", "745 h", 1, 1),
        ("2024-12-31 23:00", "746 h", 1, 1),
        ("2025-12-25 01:00", "7 day", 1, 1),
        ("2025-12-29", "7 day", 2, 1),
        ("2025-01-01", "45 day", 2, 1),
    ],
)
def test_every_billing_period_holds_a_working_day(start, span, months, years):
    for per, billed, a_year in (("month", months, 12), ("year", years, 1)):
        site = site_over(start, span, shop=SHIFTS, grid=charged(per))
        periods, demand_kw = site.billing_periods(per), site.signals["shop.demand"]
        assert [demand_kw[periods == period].max() for period in np.unique(periods)] == [100] * billed
        if site.axis.hours < 2000:
            line = peak_line(site)
            assert (line.amount, line.yearly) == approx((100 * billed, 100 * a_year))


@pytest.mark.parametrize("seed", range(5))
def test_whole_years_have_their_months_wherever_they_start(seed):
    dice = Random(seed)
    start, years = pd.Timestamp("2023-01-01") + pd.Timedelta(days=dice.randrange(800)), dice.choice([1, 2, 3])
    site = site_over(f"{start:%Y-%m-%d} 05:00", f"{years} year", shop=load(1), grid=grid(1))
    months = site.billing_periods("month")
    assert len(set(months)) == len(set(zip(months, site.axis.stamps.month, strict=True))) == 12 * years
    assert len(set(site.billing_periods("year"))) == years


def test_a_peak_paid_at_the_start_is_free_at_the_end_of_a_year_solved_in_pieces():
    # The set gives 10 kW, so the first hour imports 40 kW. The 40 kW of the last hours then cost nothing
    # more, where a month of their own would run the set. The other months import 5 kW.
    demand = [50] + [5] * 8757 + [40, 40]
    plant = {"shop": load(demand), "grid": charged("month", 10), "set": diesel(min_load=0.5)}
    result = operate(site_over("2025-01-15", "1 year", **plant))
    assert result.operation.objective == approx(10 + 10 * (40 + 11 * 5))
    assert result.money["grid.peak"].iloc[-400:].sum() == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_path_agrees_with_a_plain_solve_where_a_month_wraps(seed):
    demand = np.random.default_rng(seed).uniform(5, 30, 59).round(2).tolist()
    plant = {"shop": load(demand), "set": diesel(min_load=0.5), "battery": battery(size="100 kWh")}
    site = site_of(59, step="24 h", start="2025-01-15", grid=charged("month", 60, 0.5), **plant)
    assert site.billing_periods("month")[[0, 30, -1]].tolist() == [0, 1, 0]
    assert operate(site).operation.objective == approx(solve_plain(site).cost, rel=1e-6)


@pytest.mark.parametrize(("per", "yearly"), [("month", 1200), ("year", 100)])
def test_the_search_and_its_sample_pay_for_a_year_of_peaks(per, yearly):
    # Only December's demand matters to the yearly charge, and the sample's 36 days cross New Year.
    december = {"bands": [{"months": "dec", "value": "100 kW"}, {"value": "0 kW"}]}
    shop = load(100) if per == "month" else {"type": "load", "demand": december}
    site = site_over("2025-12-01 06:00", "1 year", "6 h", shop=shop, grid=charged(per), pv=pv(1, 0))
    for each in (site, sample_of(site)):
        assert yearly_cash(each, {"pv.capacity": (0, 1)})(0).value == approx(yearly)


def test_hydrogen_is_matched_over_both_ends_of_a_month():
    # The sun shines only on the 15th of each of the first two months, and the last days are January's again.
    sun = [float(day in (0, 31)) for day in range(59)]
    plant = {"pv": pv(400, sun), "grid": grid(1, 0), "stack": stack(), "use": burner(0.2)}
    site = site_of(59, step="24 h", start="2025-01-15", renewable_hydrogen={"matching": "monthly"}, **plant)
    assert operate(site).operation.indicators.renewable_hydrogen_share == approx(1)


def simulated(controller, demand, start, step, per):
    """Over the whole span, with a set that shaves a kW for 1 EUR an hour."""
    plant = {"shop": load(demand), "grid": charged(per, 100), "set": diesel()}
    settings = {"periods": "all", "cases": {"exact": {}}, "step": step, "real_time": {"every": step}}
    study = study_with(settings, len(demand), start=start, step=step, **plant)
    setup = set_up(study, study.site)
    finalist = Finalist(setup, plan_year(((study, setup),), 0))
    return run_task((finalist,), SimulationTask(0, "exact", 0, controller))


@pytest.mark.parametrize("controller", [None, "rolling"])
def test_a_controller_keeps_a_yearly_peak_over_new_year(controller):
    record = simulated(controller, [50, 0, 0, 40], "2025-12-31 22:00", "1 h", "year")
    assert record.account.cost == approx(10 + 100 * 40)


@pytest.mark.parametrize("controller", [None, "rolling"])
def test_a_controller_returns_to_the_peak_of_the_first_month(controller):
    # February's demand is nothing, and the last day's 40 kW are paid for by the first.
    record = simulated(controller, [50] + [0] * 57 + [40], "2025-01-15", "24 h", "month")
    assert record.account.cost == approx(24 * 10 + 100 * 40)
