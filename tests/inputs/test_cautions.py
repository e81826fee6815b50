import pytest

from inputs.study.study import load_study
from reports.locale import Translator

PV = {"type": "pv", "size": "10 kW", "profile": 0.2}
FINANCE = {"years": 10, "discount_rate": "5 %"}


def warnings_of(start="2025-01-01", span="2 day", per=None, finance=FINANCE, **parts):
    grid = {"type": "grid", "import_price": "0.2 EUR/kWh", "peak": per and {"price": "4 EUR/kW", "per": per}}
    components = {"grid": grid, "shop": {"type": "load", "demand": "5 kW"}, **parts}
    time = {"start": start, "span": span, "step": "1 h"}
    found = load_study({"format": 1, "time": time, "components": components, "finance": finance}).warnings
    assert all(Translator("it").message(warning) != warning for warning in found)
    return found


@pytest.mark.parametrize(
    ("start", "span", "per", "warns"),
    [
        ("2025-01-01", "2 day", "month", True),
        ("2025-01-15", "31 day", "month", False),
        ("2025-01-20", "20 day", "month", True),  # thirds of two months
        ("2025-07-01", "1 year", "year", False),
        ("2025-02-01", "28 day", "month", False),
        ("2025-02-01", "28 day", "year", True),
        ("2025-01-15", "1 year", "month", False),
        ("2025-01-01", "2 day", "step", False),
    ],
)
def test_a_peak_charge_on_a_part_of_its_period_warns(start, span, per, warns):
    assert len(warnings_of(start, span, per)) == warns


@pytest.mark.parametrize(
    ("keys", "warns"), [({}, True), ({"existing": True}, False), ({"capex": 0}, False), ({"size": 0}, False)]
)
def test_a_new_component_without_a_capex_warns(keys, warns):
    found = warnings_of(roof=PV | {"capex": "900 EUR/kW"}, carport=PV | keys)
    assert [warning.split()[0] for warning in found] == ["carport"] * warns


def test_a_study_without_finance_is_not_warned_about_money():
    assert not warnings_of(per="month", finance=None, roof=PV | {"capex": "900 EUR/kW"}, carport=PV)
