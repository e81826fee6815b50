"""The bundled examples, and what the five systems' sources found about their dispatch."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dispatch.operate import operate
from hysize.examples import EXAMPLES, example_files
from inputs.study.study import load_study

files_of = cache(example_files)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    @cache
    def loaded(name):
        folder = tmp_path_factory.mktemp(name)
        for file, text in files_of(name).items():
            (folder / file).write_text(text, "utf-8")
        return load_study(folder / "study.yaml")

    return loaded


def days(study, first, count):
    """The site on some days of its span, solved to the optimum."""
    a_day = round(24 / study.site.axis.step_h)
    return study.site.window(first * a_day, count * a_day).with_settings(gap=1e-6)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_loads_with_costs_sizing_and_labelled_series(study, name):
    loaded = study(name)
    assert loaded.spec.finance and loaded.spec.sizing
    assert all(loaded.parsed(path) is not None for path in loaded.spec.sizing.vary)
    assert all(loaded.in_scenario(scenario).site.components for scenario in loaded.spec.scenarios)
    assert all(text.startswith("# Made up") for file, text in files_of(name).items() if file != "study.yaml")


def test_an_example_is_the_same_every_time():
    assert example_files("demo") == files_of("demo")


def test_the_made_up_year_is_believable_for_central_italy():
    year = pd.read_csv(io.StringIO(files_of("campus")["series.csv"]), comment="#")
    month, hour = year.time.str[5:7].astype(int), year.time.str[11:13].astype(int)
    assert 1350 < year.sun.sum() < 1650
    assert 1.7 < year.sun[month == 7].sum() / year.sun[month == 12].sum() < 3
    assert year.sun[(hour < 5) | (hour > 20)].max() == 0
    assert 0.18 < year.wind.mean() < 0.3
    assert year.wind.autocorr() > 0.8
    assert year.price[hour == 19].mean() > year.price[hour == 13].mean()


def test_pv_hydrogen_makes_hydrogen_below_55_eur_a_mwh(study):
    # A MWh makes hydrogen worth 4234.5 / 67.21 = 63 EUR, and 160 EUR an hour at 20 MW cost 8 of that.
    site = days(study("pv-hydrogen"), 60, 14)
    table, price = operate(site).table, site.signals["grid.export_price"] * 1000
    is_sunny = table["pv.output_kw"].to_numpy() > 20_050
    power = table["electrolyzer.input_kw"].to_numpy()
    assert (power[is_sunny & (price < 54.9)].min(), power[price > 55.1].max()) == approx((20_000, 0))


@pytest.mark.parametrize(("price", "output_kwh"), [(200, 0), (210, 20_000)])
def test_pv_hydrogen_starts_its_fuel_cell_between_200_and_210_eur_a_mwh(study, price, output_kwh):
    changes = {"plant.demand": "10 MW", "grid.import_price": f"{price} EUR/MWh", "tank.end_level": "free"}
    night = study("pv-hydrogen").in_scenario("storage").with_changes(changes | {"battery.size": 0})
    totals = operate(night.site.window(0, 2).with_settings(gap=1e-6)).operation.totals
    assert totals["fuel_cell"]["output_kwh"] == approx(output_kwh, abs=0.1)


def test_pv_hydrogen_follows_the_request_and_its_battery_pays_its_losses(study):
    site = days(study("pv-hydrogen").in_scenario("grid_service"), 20, 4)
    result, request = operate(site), site.signals["grid.request"]
    is_owed, totals = ~np.isnan(request), result.operation.totals
    assert is_owed.sum() == 4 * 3
    assert result.table["grid.export_kw"][is_owed].to_numpy() == approx(request[is_owed], abs=0.1)
    # The source closes its battery with "energy in = energy out", which would make it lossless.
    assert totals["battery"]["discharge_kwh"] / totals["battery"]["charge_kwh"] == approx(0.9 * 0.95)


def test_the_home_burns_hydrogen_only_when_the_grid_fails(study):
    # At its best the fuel cell's power costs 0.8 / 0.0852 / 33.33 / 0.48 = 0.59 EUR/kWh, against 0.20.
    site = days(study("home").with_changes({"pv.size": "1 kW"}), 0, 1).with_settings(gap=0.02)
    island = site.with_signals({"grid.import_limit": np.zeros(96)})
    connected, cut_off = (operate(each).operation.totals["fuel_cell"] for each in (site, island))
    assert connected["output_kwh"] == 0
    assert cut_off["output_kwh"] > 5


def test_the_tram_depots_battery_holds_the_morning_peak_to_80_kw(study):
    site = days(study("tram-depot"), 0, 2)
    result = operate(site)
    assert result.table["grid.import_kw"].max() == approx(80)
    assert result.operation.indicators.unserved_kwh == 0
    # Without it, shedding load at 5 EUR/kWh is cheaper than 2.5 EUR/kW each quarter of an hour.
    assert operate(site.with_component("battery", size=0.0)).operation.indicators.unserved_kwh > 1


def test_the_tram_depot_sheds_load_on_a_20_kw_grid(study):
    site = days(study("tram-depot").in_scenario("weak_grid"), 0, 1)
    most_kwh = 24 * 20 + site.signals["pv.profile"].sum() * 50 / 4
    assert (
        operate(site).operation.indicators.unserved_kwh
        > site.signals["trams.demand"].sum() / 4 - most_kwh
        > 0
    )


@pytest.mark.parametrize(("scenario", "cost_per_kwh"), [("cheap_fuel", 0.75), ("dear_fuel", 1.0)])
def test_the_campus_diesel_runs_only_above_its_cost(study, scenario, cost_per_kwh):
    site = days(study("campus").in_scenario(scenario), 232, 7)
    is_running = operate(site).table["diesel.on"].to_numpy() > 0
    assert (site.signals["grid.export_price"][is_running] > cost_per_kwh).all()
    assert is_running.any() == (scenario == "cheap_fuel")


def test_ev_stations_gain_by_sharing_and_by_routing_and_most_by_both(study):
    stations = study("ev-stations")
    cost = {
        name: operate(days(stations.in_scenario(name), 120, 14)).operation.objective
        for name in stations.spec.scenarios
    }
    assert cost["apart"] - 1 > max(cost["sharing"], cost["routing"])
    assert cost["both"] + 1 < min(cost["sharing"], cost["routing"])
