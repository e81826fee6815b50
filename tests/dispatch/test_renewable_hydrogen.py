"""The renewable share of hydrogen. The electrolyzer takes 10 kW in every step unless the rule stops it."""

import pytest
from pytest import approx

from dispatch.operate import operate
from tests.dispatch.tiny import battery, burner, eur, grid, pv, sale, site_of, stack


def run(profile, rule, **entries):
    plant = {"pv": pv(20, profile), "grid": grid(1, 0), "stack": stack(), "buyer": sale(100)}
    return operate(site_of(len(profile), **plant | entries, renewable_hydrogen=rule)).operation


def share(profile, rule, **entries):
    return run(profile, rule, **entries).indicators.renewable_hydrogen_share


@pytest.mark.parametrize(
    ("matching", "start", "step", "expected"),
    [
        ("hourly", "2023-06-01", "1 h", 0.5),
        ("monthly", "2023-06-01", "1 h", 1),
        ("monthly", "2023-06-30 23:00", "1 h", 0.5),
        ("hourly", "2023-06-01", "30 min", 1),
        ("hourly", "2023-06-01 00:30", "30 min", 0.5),
        ("eu", "2029-06-01", "1 h", 1),
        ("eu", "2030-06-01", "1 h", 0.5),
    ],
)
def test_surplus_counts_only_within_its_period(matching, start, step, expected):
    assert share([1, 0], {"matching": matching}, start=start, step=step) == approx(expected)


@pytest.mark.parametrize(
    ("price", "keys", "expected"),
    [
        (0.02, {}, 1),
        (0.021, {}, 0.5),
        (0.035, {"ets_price": "100 EUR/t"}, 1),
        (0.037, {"ets_price": "100 EUR/t"}, 0.5),
    ],
)
def test_a_cheap_hour_passes_the_timing_test(price, keys, expected):
    assert share([1, 0], {"matching": "hourly", "market_price": eur([1, price]), **keys}) == approx(expected)


def test_only_contracted_plants_count():
    assert share([0.1], {"matching": "hourly", "sources": ["pv"]}, other=pv(50)) == approx(0.2)


@pytest.mark.parametrize(("existing", "expected"), [(False, (10 + 8) / 20), (True, 0.5)])
def test_only_a_new_battery_carries_renewable_power(existing, expected):
    store = battery(charge_efficiency=0.8, existing=existing)
    assert share([1, 0], {"matching": "hourly"}, battery=store) == approx(expected)


def test_the_premium_is_paid_on_the_renewable_part():
    operation = run([1, 0], {"matching": "hourly", "premium": "5 EUR/kg"})
    assert [line.amount for line in operation.lines if line.name == "premium"] == approx([-0.2 * 5])


CURVED = stack(consumption=None, heating_value="1 kWh/kg", curve=[[0.2, 0.8], [1, 0.6]])


@pytest.mark.parametrize("premium", [0, "1 EUR/kg"])
@pytest.mark.parametrize(
    ("sun", "made", "expected"),
    [(1, 1.6, 1), (1, 3.8, 1), (1, 6, 1), (0.05, 1.6, 0.5), (0.25, 6, 0.5), (0, 3.8, 0)],
    ids=["low", "middle", "full", "half of 2 kW", "half of 10 kW", "none"],
)
def test_the_share_of_hydrogen_follows_the_share_of_power_on_a_curve(sun, made, expected, premium):
    rule = {"matching": "hourly", "premium": premium}
    assert share([sun], rule, stack=CURVED, buyer=burner(made)) == approx(expected, abs=1e-6)


def test_steps_too_long_for_hourly_matching_get_a_warning():
    assert any("hour" in text for text in run([1, 0], {"matching": "hourly"}, step="3 h").warnings)
    assert run([1, 0], {"matching": "monthly"}, step="3 h").warnings == ()
