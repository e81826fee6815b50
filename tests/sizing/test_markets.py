import pytest
from pytest import approx

from inputs.study.study import load_study
from reports.content.sensitivity import bar_name
from reports.folder.figures import figures_of
from reports.folder.tables import tables_of
from reports.locale import Translator
from reports.results import Results
from sizing.sensitivity.analysis import sensitivity
from sizing.sensitivity.tables import plan_of
from sizing.workers import Workers

SPOT = {"values": [50, 150], "unit": "EUR/MWh"}
FEE = {"plus": "10 EUR/MWh"}


def trader(buys, sells, series=None, **others):
    """It buys 1 MWh in the first hour and sells it in the second, 4380 times in its one year."""
    battery = {"type": "battery", "size": "1 MWh", "power": "1 MW", "capex": "100 EUR/kWh"}
    grid = {"type": "grid", "import_price": buys, "export_price": sells}
    return load_study(
        {
            "format": 1,
            "time": {"start": "2025-01-01", "span": "2 h", "step": "1 h"},
            "series": series or {},
            "components": {"battery": battery, "grid": grid, **others},
            "finance": {"years": 1, "discount_rate": 0},
        }
    )


def raised(study):
    """Every price that moves with the grid's import price, in EUR/MWh at +20 %."""
    case = next(one for one in plan_of(study).one_way if one.path == "grid.import_price").cases[-1]
    return {path: (1000 * study.with_changes(case).site.signals[path]).round(6).tolist() for path in case}


def test_one_market_is_one_bar_and_keeps_both_keys(solved):
    study = trader(SPOT | FEE, SPOT)
    found = sensitivity(study, Workers(jobs=1))
    npvs = approx([4380 * (factor * 100 - 10) - 100_000 for factor in (0.8, 1.2)])
    market, _capex = found.tornado
    assert [market.low_npv, market.high_npv] == npvs
    assert bar_name(Translator(), market) == "grid: import price and export price"
    assert len(solved) == 3
    results = Results("1", "sensitivity", study, sensitivity=found)
    for path, other in (("import", "export"), ("export", "import")):
        points = figures_of(results)["sensitivity"][f"grid.{path}_price"]
        assert ([point["npv"] for point in points], points[0]["moves_with"]) == (
            npvs,
            [f"grid.{other}_price"],
        )
        assert tables_of(results)["sensitivity"].loc[f"grid.{path}_price", "npv"].tolist() == npvs


@pytest.mark.parametrize(
    ("buys", "sells", "bought", "sold"),
    [
        ("50 EUR/MWh", "0.05 EUR/kWh", [60, 60], [60, 60]),
        ({"value": "50 EUR/MWh"} | FEE, "50 EUR/MWh", [70, 70], [60, 60]),
        ({"value": "50 EUR/MWh"} | FEE, "60 EUR/MWh", [72, 72], [72, 72]),
        (SPOT | FEE | {"times": 2, "scale": 1.5}, SPOT | {"times": "50 %"}, [195, 555], [30, 90]),
        (SPOT | FEE, "40 EUR/MWh", [72, 192], None),
        ("300 EUR/MWh", SPOT, [360, 360], None),
    ],
)
def test_equal_values_are_one_market_and_others_are_not(buys, sells, bought, sold):
    moved = raised(trader(buys, sells))
    assert (moved["grid.import_price"], moved.get("grid.export_price")) == (bought, sold)


def test_a_series_ties_prices_across_components_but_an_equal_fuel_price_is_chance(tmp_path):
    (file := tmp_path / "spot.csv").write_text("time,spot\n2025-01-01 00:00,50\n2025-01-01 01:00,150\n")
    index = {"series": "spot", "times": "1 EUR/MWh"}
    study = trader(
        index | FEE,
        "40 EUR/MWh",
        {"spot": {"file": str(file), "column": "spot"}},
        second={"type": "grid", "export_price": index | {"times": "0.5 EUR/MWh", "plus": "-5 EUR/MWh"}},
        diesel={"type": "generator", "size": "1 kW", "efficiency": "30 %", "fuel_price": SPOT},
    )
    assert raised(study) == {"grid.import_price": [70, 190], "second.export_price": [25, 85]}


def test_a_price_that_the_study_names_moves_alone():
    study = trader(SPOT, SPOT).with_changes({"sensitivity": {"grid.import_price": {"by": ["20 %"]}}})
    assert raised(study) == {"grid.import_price": [60, 180]}
