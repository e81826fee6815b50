import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dispatch.control.forecasts import Actuals, Forecaster, PerturbedSignal
from dispatch.timing import StepSeries, at_step
from inputs.schema.sections.validation import ForecastPerturbation, Perturbation
from tests.dispatch.control.tasks import task_of
from tests.dispatch.tiny import grid, load, pv, site_of

DEMAND = "shop.demand"


def shop(steps, demand=10):
    return site_of(steps, shop=load(demand), grid=grid(1))


def actuals(site, seed=1, **perturbation):
    step_series = {path: StepSeries(values, 3600) for path, values in site.signals.items()}
    return Actuals(
        site,
        step_series,
        {DEMAND: PerturbedSignal.of(DEMAND, step_series[DEMAND], Perturbation(**perturbation), seed, 3600)},
        600,
    )


def test_a_track_is_held_or_averaged_so_that_energy_is_kept():
    series = StepSeries(np.array([1.0, 3.0, 8.0]), 60)
    assert series.on(60, 30, 3).tolist() == [3, 3, 8]
    assert series.on(0, 90, 2) == approx([(2 * 1 + 3) / 3, (3 + 2 * 8) / 3])


def test_a_peak_price_for_each_step_follows_the_step():
    site = site_of(2, shop=load(1), grid=grid(1, peak={"price": "4 EUR/kW", "per": "step"}))
    assert at_step(site, pd.Timedelta(minutes=15)).components["grid"].peak.price == 1


def test_bias_and_uniform_noise_have_their_mean_range_and_deviation():
    demand = actuals(shop(5000), times=0.9, noise=0.05).means(0, 5000).signals[DEMAND]
    assert demand.mean() == approx(9, abs=0.02)
    assert 9 * 0.95 <= demand.min() < 8.56 and 9.44 < demand.max() <= 9 * 1.05
    assert demand.std() == approx(9 * 0.05 / math.sqrt(3), rel=0.03)


def test_draws_belong_to_the_moment_and_the_seed_alone():
    keys = {"noise": 0.2, "every": "10 min", "error": 0.1}
    whole = actuals(shop(900), **keys).means(0, 900).signals[DEMAND]
    assert actuals(shop(900, demand=20), **keys).means(600, 200).signals[DEMAND] == approx(2 * whole[600:800])
    assert actuals(shop(900), seed=2, **keys).means(0, 900).signals[DEMAND] != approx(whole)


def test_output_is_never_perturbed_above_the_rating():
    task = task_of(2, {"actual": {"pv": {"times": 2}}}, pv=pv(10, [0.3, 0.8]), grid=grid(sell=1))
    assert task.actuals.means(0, 2).signals["pv.profile"] == approx([0.6, 1])


@pytest.mark.parametrize("lead", [0, 1, 3, 20])
def test_the_error_grows_with_lead_time(lead):
    # Of a first-order process with memory m, the part not known a lead before has variance 1 - m^(2 lead).
    site = shop(3000)
    perturbation = ForecastPerturbation(error=0.1, correlation="4 h")
    forecaster = Forecaster(
        site,
        {DEMAND: PerturbedSignal.of(DEMAND, StepSeries(site.signals[DEMAND], 3600), perturbation, 1, 3600)},
        0,
        3000,
        {},
    )
    errors = [forecaster.ahead(now, 21).signals[DEMAND][lead] - 10 for now in range(0, 2900, 4)]
    assert np.std(errors) == approx(math.sqrt(1 - math.exp(-2 * lead / 4)), rel=0.1)


def test_persistence_repeats_what_it_was_told_and_not_what_will_come():
    case = {"actual": {"shop": {"times": 2}}, "forecast": {"shop": {"persistence": "2 h"}}}
    periods = {"periods": [{"start": "2023-06-01 02:00", "span": "4 h"}]}
    forecaster = task_of(6, case, periods, shop=load([1, 2, 3, 4, 5, 6]), grid=grid(1)).forecaster()
    assert forecaster.ahead(2, 4).signals[DEMAND] == approx([2, 4, 2, 4])
    forecaster.observe({DEMAND: 7})
    assert forecaster.ahead(3, 4).signals[DEMAND] == approx([4, 7, 4])
