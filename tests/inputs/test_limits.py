"""A refusal states the limit as it is written, and never refuses the limit itself."""

import pytest

from inputs.errors import InputError
from inputs.study.study import load_study


def growth_of(written):
    components = {
        "shop": {"type": "load", "demand": "1 kW", "growth": written},
        "grid": {"type": "grid", "import_price": "0.1 EUR/kWh"},
    }
    time = {"start": "2026-06-01", "span": "1 h", "step": "1 h"}
    return load_study({"format": 1, "time": time, "components": components}).spec.components["shop"].growth


@pytest.mark.parametrize(("written", "value"), [("100 %/year", 1), ("100 %", 1), ("-50 %/year", -0.5)])
def test_a_limit_is_allowed_in_any_unit(written, value):
    assert growth_of(written) == value


@pytest.mark.parametrize(("written", "fault"), [("101 %/year", "above 100 %"), ("-60 %", "below -50 %")])
def test_a_growth_out_of_range_is_told_the_range(written, fault):
    with pytest.raises(InputError, match=f"is {fault}. Give a yearly change from -50 % to 100 %"):
        growth_of(written)
