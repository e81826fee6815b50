"""The code on the page "Add a technology" must work as printed."""

import re
from pathlib import Path

from pytest import approx

from dispatch.operate import operate
from dispatch.technologies import TECHNOLOGIES
from inputs.schema.catalogue import COMPONENT_TYPES
from tests.dispatch.tiny import eur, grid, site_of

PAGE = Path(__file__).parents[2] / "docs" / "add-a-technology.md"


def test_the_heater_runs_where_its_heat_is_worth_more_than_its_power(monkeypatch):
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)), names)
    monkeypatch.setitem(COMPONENT_TYPES, "heater", names["Heater"])
    monkeypatch.setitem(TECHNOLOGIES, names["Heater"], names["HeaterTechnology"])
    heater = {"type": "heater", "size": "10 kW", "price": eur(3), "variable_om": eur(0.5)}
    operation = operate(site_of(2, grid=grid([1, 4]), heater=heater)).operation
    assert operation.objective == approx(10 * (1 + 0.5 - 3))
    assert operation.indicators.electricity_delivered_kwh == approx(10)
