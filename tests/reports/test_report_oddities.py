"""Unusual studies must still give both reports."""

import re

import pytest

from reports.page import write_page
from reports.workbook import write_workbook
from tests.reports.recalculation import values_of
from tests.reports.report_cases import plain_study, solved

GRID = {"type": "grid", "import_price": "0.2 EUR/kWh", "export_price": "0.1 EUR/kWh"}
PV = {"type": "pv", "size": "3 kW", "profile": 0.2, "capex": "900 EUR/kW"}
LOAD = {"type": "load", "demand": "1 kW"}
FINANCE = {"years": 1, "discount_rate": "5 %"}


def study(span="2 h", step="1 h", components=None, **sections):
    time = {"start": "2024-12-31 23:00", "span": span, "step": step}
    return {"time": time, "components": components or {"pv": PV, "grid": GRID}, "finance": FINANCE} | sections


ODDITIES = {
    "nothing solved": ("check", {"time": plain_study()["time"]}),
    "one step": ("evaluate", study("1 h")),
    "steps of a day": ("evaluate", study("3 day", "1 day")),
    "nothing flows": ("evaluate", study(components={"pv": PV | {"size": 0}, "grid": GRID})),
    "nothing to buy": ("sensitivity", study(components={"house": LOAD, "grid": GRID})),
    "a scenario that cannot operate": (
        "compare",
        study(components={"house": LOAD, "grid": GRID}, scenarios={"a": {}, "cut": {"grid.import_limit": 0}}),
    ),
    "choices and failures": (
        "size",
        study(
            components={"pv": PV, "house": LOAD, "grid": GRID},
            sizing={
                "objective": "lcoe",
                "vary": {"grid.simultaneous": [True, False], "grid.import_limit": ["0 kW", "5 kW"]},
            },
        ),
    ),
    "many designs": (
        "size",
        study(sizing={"vary": {"pv.capex": {"min": "10 EUR/kW", "max": "400 EUR/kW", "step": "10 EUR/kW"}}}),
    ),
    "a certain risk": ("risk", study(risk={"draws": 10, "vary": {"pv.capex": ["900 EUR/kW"]}})),
}


@pytest.mark.parametrize("name", ODDITIES)
def test_an_odd_study_gives_both_reports(name, tmp_path):
    results = solved(*ODDITIES[name])
    write_workbook(results, tmp_path / "report.xlsx", "it", True)
    write_page(results, tmp_path / "report.html", "it")
    values = values_of(tmp_path / "report.xlsx")
    body = (
        (tmp_path / "report.html").read_text(encoding="utf-8").partition("</main>")[0].partition("<main>")[2]
    )
    assert not re.findall(
        r"\b(?:nan|inf|None)\b|#[A-Z/0]+[!?]", " ".join([body, *map(str, filter(None, values.values()))])
    )
    filled = {sheet for (sheet, row, _), value in values.items() if row > 3 and value is not None}
    assert filled >= {sheet for sheet, _, _ in values} - {"Sintesi"}
