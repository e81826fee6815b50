"""Modules age before the inverter clips."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hysize
from dispatch.control.loop import simulate
from dispatch.fingerprint import fingerprint
from dispatch.operate import operate
from inputs.study.study import load_study
from reports.folder.record import read_record
from sizing.validation.setup import set_up
from sizing.validation.tasks import Finalist, plan_year


@pytest.fixture
def plant(tmp_path):
    """1 kW behind an inverter of 0.5 kW. The cells stay at 25 deg C, so 1,000 W/m2 give 1 kW."""

    def study(w_m2, file_step="30 min", step="1 h", year=2025, ratio=2, series=None, **keys):
        stamps = pd.date_range("2025-06-02 10:00", periods=len(w_m2), freq=file_step, tz="UTC")
        # Faiman's cell is G / (25 + 6.84 v) above the air.
        air_c = 25 - np.nan_to_num(w_m2) / 25
        table = pd.DataFrame({"time": stamps, "poa (W/m2)": w_m2, "temp (C)": air_c, "wind speed (m/s)": 0})
        table.to_csv(file := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv", index=False)
        span = f"{len(w_m2) * pd.Timedelta(file_step).total_seconds() / 60:g} min"
        sun = {"file": str(file), "pv": {"dc_ac_ratio": ratio, "losses": 0}, **(series or {})}
        return load_study(
            {
                "format": 1,
                "time": {"start": f"{year}-06-02 10:00", "span": span, "step": step, "zone": "UTC"},
                "series": {"sun": sun},
                "components": {
                    "pv": {"type": "pv", "size": "1 kW", "profile": "sun", **keys},
                    "grid": {"type": "grid", "export_price": "1 EUR/kWh"},
                },
                "validation": {"cases": {"exact": {}}},
            }
        )

    return study


def output_kw(site, health):
    return operate(replace(site, health={"pv": health})).table["pv.output_kw"].tolist()


SKY = [1000, 550, 600, 200]
AGED = [(0.5 + 0.44) / 2, (0.48 + 0.16) / 2]
"""At 80 %, only the first half hour is still clipped."""


@pytest.mark.parametrize("year", [2025, 2031])
def test_each_step_of_the_file_is_clipped_after_ageing(plant, year):
    site = plant(SKY, year=year).site
    assert output_kw(site, 1) == approx([0.5, 0.35])
    assert output_kw(site, 0.8) == approx(AGED)


def test_a_held_step_is_clipped_after_ageing(plant):
    assert output_kw(plant([1000, 550], "1 h", "30 min").site, 0.8) == approx([0.5, 0.5, 0.44, 0.44])


def test_a_filled_gap_is_clipped_after_ageing(plant):
    site = plant([1000, np.nan, 600, 200], series={"fill": "previous"}).site
    assert output_kw(site, 0.8) == approx([0.5, AGED[1]])


def test_factors_on_the_profile_act_on_what_the_inverter_passes(plant):
    site = plant(SKY, profile={"series": "sun", "times": 0.5, "scale": "90 %"}).site
    assert output_kw(site, 0.8) == approx([0.45 * each for each in AGED])


def test_health_can_be_set_again(plant):
    site = replace(plant(SKY).site, health={"pv": 0.3})
    assert output_kw(site, 0.8) == approx(AGED)
    assert output_kw(site, 1) == approx([0.5, 0.35])
    assert output_kw(site, 0) == [0, 0]


def test_plants_that_differ_only_in_what_is_clipped_are_one_problem_only_when_new(plant):
    sites = [plant(sky).site for sky in ([1000, 900, 0, 0], [550, 550, 0, 0])]
    assert len({fingerprint(site) for site in sites}) == 1
    assert len({fingerprint(replace(site, health={"pv": 0.8})) for site in sites}) == 2


@pytest.mark.parametrize("seed", range(4))
def test_aged_output_is_the_lesser_of_the_modules_and_the_inverter(plant, seed):
    dice = np.random.default_rng(seed)
    sky, ratio, health = dice.uniform(0, 1100, 48), dice.uniform(1, 2), dice.uniform(0.5, 1)
    expected = np.minimum(health * sky / 1000, 1 / ratio).reshape(-1, 12).mean(axis=1)
    assert output_kw(plant(sky, "5 min", ratio=ratio).site, health) == approx(expected)


@pytest.mark.parametrize("controller", ["rules", "rolling"])
def test_the_simulated_plant_ages_before_it_clips(plant, controller):
    study = plant(SKY, existing=True, age="1 year", degradation="20 %/year")
    setup = set_up(study, study.site)
    run = simulate(Finalist(setup, plan_year(((study, setup),), 0)).control_task("exact", 0), controller)
    for table in (run.plan, run.actual):
        assert table["pv.output_kw"].reshape(2, -1).mean(axis=1) == approx(AGED)


def test_stored_results_keep_what_was_clipped(plant, tmp_path):
    hysize.dispatch(plant(SKY).document.tree).save(tmp_path / "results")
    stored = read_record(tmp_path / "results" / "record.zip")
    assert output_kw(stored.study.site, 0.8) == approx(AGED)
