"""The code on the page "Add a technology" must work as printed, in every stage."""

import re
from pathlib import Path

import pytest
from pytest import approx

import hysize
from dispatch.technologies import TECHNOLOGIES
from inputs.schema.catalogue import COMPONENT_TYPES
from tests.dispatch.tiny import boiler, eur, grid, rooms, study_of

PAGE = Path(__file__).parents[2] / "docs" / "add-a-technology.md"
SPANS_A_YEAR = 4380


@pytest.fixture
def study(monkeypatch):
    """A kWh of its heat takes 1.25 kWh and 0.05 for the pump, so it costs 1.3 and then 2.6. Gas costs 2."""
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)), names)
    monkeypatch.setitem(COMPONENT_TYPES, "electrode_boiler", names["ElectrodeBoiler"])
    monkeypatch.setitem(TECHNOLOGIES, names["ElectrodeBoiler"], *names["TECHNOLOGIES"])
    new = {
        "type": "electrode_boiler",
        "size": "10 kW",
        "efficiency": 0.8,
        "pumping": 0.05,
        "capex": "2000 EUR/kW",
    }
    finance = {"years": 1, "discount_rate": 0, "salvage": False}
    return study_of(2, grid=grid([1, 2]), rooms=rooms(6), gas=boiler(), new=new) | {"finance": finance}


def test_it_runs_where_it_is_cheaper_and_stays_out_of_the_lcoe(study):
    found = hysize.evaluate(study, jobs=1)
    assert found["dispatch"]["objective"] == approx(6 * 1.3 + 6 * 2)
    assert found["economics"]["npv"] == approx(6 * 0.7 * SPANS_A_YEAR - 20_000)
    assert found["economics"]["lcoe_per_kwh"] == approx(7.8 / 7.5)


def test_it_earns_a_premium_on_its_heat(study):
    found = hysize.evaluate(
        study, changes={"finance.premiums": {"new": {"price": eur(1), "years": 1}}}, jobs=1
    )
    assert found["economics"]["npv"] == approx(6 * (1.7 + 0.4) * SPANS_A_YEAR - 20_000)


def test_it_is_sized_validated_and_reported(study, tmp_path):
    # A kW earns 0.8 x 0.7 x 4,380 = 2,453 until the 6 kW of heat are covered.
    study["sizing"] = {"vary": {"new.size": {"min": "0 kW", "max": "20 kW"}}}
    study["validation"] = {
        "controllers": ["rolling"],
        "cases": {"cold": {"actual": {"rooms": {"times": 0.9}}}},
    }
    found = hysize.run(study, jobs=1, out=tmp_path / "out")
    assert found["design"]["new"]["size_kw"] == approx(7.5, rel=1e-3)
    rolling = found["validation"][0]["cases"]["cold"]["rolling"]
    assert (rolling["cost"], rolling["violations"]) == (approx(5.4 * 3.3, rel=1e-4), 0)
    assert "Electrode boiler" in (tmp_path / "out" / "report.html").read_text("utf-8")
