import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from economics.returns import irr, irr_roots, npv, payback
from tests.economics.ventures import economics_of, solar_farm


def test_two_roots_are_both_found_and_the_higher_is_the_irr():
    flow = [-50, -100, 600, 300, -100]
    assert irr_roots(flow) == approx((1.8544, -0.7689), abs=5e-5)
    assert irr(flow) == approx(1.8544, abs=5e-5)


def test_a_trailing_cost_does_not_hide_the_irr():
    assert irr([-1678.87, 771.96, 1814.05, 3520.30, 3552.95, 3584.99, 4789.91, -1]) == approx(
        1.00427, abs=5e-6
    )


def test_a_project_that_never_pays_back_has_a_negative_irr():
    assert irr([-10_000] + [327.24625] * 16) == approx(-0.06765, abs=5e-6)


@pytest.mark.parametrize("flow", [[-1, -2], [1, 2], [0, 0], [0, 5, 0], [-100, 250, -200], [-1e6, -3, 1e-10]])
def test_irr_is_not_defined_without_a_root(flow):
    assert irr(flow) is None


@pytest.mark.parametrize(
    ("flow", "rate"),
    [
        ([-100, 100], 0),
        ([0, -100, 0, 121, 0], 0.1),
        ([-1, 1e6], 1e6 - 1),
        ([-1e6, 1], 1e-6 - 1),
        ([-100, 220, -121], 0.1),
    ],
)
def test_irr_at_the_extremes(flow, rate):
    assert irr_roots(flow) == approx((rate,), rel=1e-6, abs=1e-12)


def test_irr_agrees_with_numpy_financial():
    draw = np.random.default_rng(1)
    for _ in range(200):
        flow = [-draw.uniform(1, 50), *draw.uniform(0, 3, draw.integers(1, 60))]
        assert irr(flow) == approx(npf.irr(flow), abs=1e-9)


def test_npv_does_not_discount_year_zero():
    assert npv(0.1, [-100, 55, 121, 13.31]) == approx(-100 + 50 + 100 + 10)


@pytest.mark.parametrize(
    ("flow", "years"),
    [
        ([-100, 40, 40, 40], 2.5),
        ([-100, 50, 50], 2),
        ([-100, 40, 40], None),
        ([-100, 120, -60, 80], 2.5),
        ([0, 5], 0),
    ],
)
def test_payback_is_when_the_total_stays_positive(flow, years):
    assert payback(flow) == approx(years)


def test_several_roots_are_announced():
    found = economics_of(solar_farm(decommissioning="30 %"))
    assert len(found.irr_roots) == 2
    assert npf.npv(found.irr, found.cash_flow) == approx(0, abs=1e-3)
    assert any("2 IRRs" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("pv_capex", "rate", "npv_meur", "published_irr"),
    [
        (500, 0.05, 39.17, 0.1307),
        (400, 0.05, 52.80, 0.1775),
        (600, 0.05, 25.50, 0.0963),
        (500, 0.10, 11.60, 0.1307),
    ],
)
def test_published_figures_of_the_utility_pv_plant_with_hydrogen(pv_capex, rate, npv_meur, published_irr):
    """Sanfilippo (2020): 9.94 MEUR a year after a PV upkeep of 0.8 MEUR, which moves with the PV's capex."""
    changes = {
        "pv.size": "120 MW",
        "pv.capex": f"{pv_capex} EUR/kW",
        "pv.fixed_om": 0.2 / 15,
        "grid.export_price": f"{(9.94e6 + 0.8e6) / (120 * 0.2 * 8760)} EUR/MWh",
    }
    found = economics_of(
        solar_farm(changes, years=15, discount_rate=rate, project_costs={"electrolyzer": "4 MEUR"})
    )
    # The yearly cash is published to 0.01 MEUR, which leaves 0.05 MEUR open in the NPV.
    assert found.npv / 1e6 == approx(npv_meur, abs=0.05)
    assert found.irr == approx(published_irr, abs=2e-4)
