import numpy as np
import pytest
from pytest import approx

from inputs.errors import InputError
from inputs.study.study import load_study

ARERA = {"bands": "arera", "F1": "1 EUR/kWh", "F2": "2 EUR/kWh", "F3": "3 EUR/kWh"}


def prices(tariff, start, span, step="1 h", zone="Europe/Rome"):
    time = {"start": start, "span": span, "step": step, "zone": zone}
    study = {"format": 1, "time": time, "components": {"grid": {"type": "grid", "import_price": tariff}}}
    return load_study(study).site.signals["grid.import_price"]


def bands(*conditions):
    """Bands worth 1, 2, ... EUR/kWh in their order, and nothing outside them."""
    listed = [{**each, "value": f"{n} EUR/kWh"} for n, each in enumerate(conditions, 1)]
    return {"bands": [*listed, {"value": 0}]}


@pytest.mark.parametrize(("year", "hours"), [(2024, [2794, 2086, 3904]), (2025, [2761, 2071, 3928])])
def test_arera_bands_hold_their_published_hours(year, hours):
    assert list(np.bincount(prices(ARERA, f"{year}-01-01", "1 year").astype(int))[1:]) == hours


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2025-06-03", "333333321111111111122223"),
        ("2025-06-07", "333333322222222222222223"),
        ("2025-06-08", "3" * 24),
        ("2025-04-21", "3" * 24),
        ("2027-10-04", "333333321111111111122223"),
    ],
    ids=["Tuesday", "Saturday", "Sunday", "Easter Monday", "4 October is no tariff holiday"],
)
def test_arera_bands_through_a_day(day, expected):
    assert list(prices(ARERA, day, "1 day")) == list(map(int, expected))


def test_arera_bands_keep_romes_clock_in_another_zone():
    assert list(prices(ARERA, "2025-06-03 04:00", "3 h", zone="UTC")) == [3, 2, 1]


def test_a_long_step_takes_the_mean_of_its_bands():
    assert prices(ARERA, "2025-06-03 06:00", "6 h", "3 h") == approx([(3 + 2 + 1) / 3, 1])
    assert prices(bands({"hours": "07:20-08:00"}), "2025-06-03 07:00", "2 h") == approx([2 / 3, 0])


def test_the_first_band_that_matches_applies():
    tariff = bands({"dates": ["2025-06-02"]}, {"days": "sat-sun"}, {"days": "fri-mon"})
    assert list(prices(tariff, "2025-05-29", "6 day", "24 h")) == [0, 3, 2, 2, 1, 0]


def test_hours_and_months_wrap_round():
    night = prices(bands({"hours": "22-6"}), "2025-06-03", "1 day", "2 h")
    assert list(night) == [1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1]
    winter = prices(bands({"months": "nov-feb"}), "2025-01-01", "1 year", "24 h", "UTC")
    assert winter.sum() == 30 + 31 + 31 + 28


def test_times_and_plus_apply_to_bands():
    tariff = ARERA | {"times": 2, "plus": "500 EUR/MWh"}
    assert list(prices(tariff, "2025-06-03 06:00", "3 h")) == [6.5, 4.5, 2.5]


@pytest.mark.parametrize(
    ("tariff", "said"),
    [
        ({"bands": [{"hours": "0-8", "value": "1 EUR/kWh"}]}, "no value on 2025-06-03 at 08:00"),
        (bands({"hours": "8-25"}), "no span of hours"),
        (bands({"hours": "24-0"}), "no span of hours"),
        (bands({"days": "lun-ven"}), "mon-fri"),
        ({"bands": "arera", "F1": "1 EUR/kWh"}, "F1, F2 and F3"),
        (ARERA | {"F2": "2 kW"}, "different kinds of unit"),
        ({"bands": "octopus"}, "no tariff"),
    ],
)
def test_a_bad_tariff_is_refused(tariff, said):
    with pytest.raises(InputError, match=said):
        prices(tariff, "2025-06-03", "1 day")
