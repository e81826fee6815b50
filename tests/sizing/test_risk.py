import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx
from scipy import stats

from inputs.errors import InputError
from sizing.risk.analysis import risk
from sizing.risk.draws import draw_inputs, latin_hypercube
from sizing.risk.spreads import spread
from sizing.workers import Workers
from tests.sizing.shop import shop

CAPEX = {"pv.capex": {"uniform": ["500 EUR/kW", "1500 EUR/kW"]}}


def run(changes=None, **section):
    return risk(shop(changes, risk=section), Workers(jobs=1))


def drawn(**section):
    study = shop(risk=section)
    return [one.numbers for one in draw_inputs(study, study.spec.risk)]


def test_a_uniform_capex_gives_a_uniform_npv_without_a_new_dispatch(solved):
    result = run(vary=CAPEX, draws=500)
    # The NPV is 13,140 - 10 x capex, and one slice of the draws is 20 EUR wide.
    quantiles = [result.npv.p90, result.npv.p50, result.npv.p10, result.npv.mean]
    assert [one.value for one in quantiles] == approx([-860, 3140, 7140, 3140], abs=20)
    assert result.npv.p50.error == approx(10_000 * (0.25 / 500) ** 0.5, rel=0.1)
    assert result.irr.p90.value == approx(npf.irr([-1400] + [131.4] * 10), abs=1e-3)
    assert result.loss_chance.value == approx(0.186, abs=0.002)
    assert (result.lcoh_per_kg.p50, result.min_dscr) == (None, None)
    assert len(solved) == 1


def test_years_are_dispatched_once_each_and_mix_with_other_inputs(solved):
    years = {"dull": {"pv.profile": 0.25}, "usual": {}, "bright": {"pv.profile": 1}}
    result = run(vary={"pv.capex": ["1000 EUR/kW", "1100 EUR/kW"]}, years=years, draws=60)
    savings = (4380, 13_140, 17_520)
    assert set(np.round(result.npv_draws)) == {
        saving - cost for saving in savings for cost in (10_000, 11_000)
    }
    assert [driver.path for driver in result.drivers] == ["years", "pv.capex"]
    assert len(solved) == 3


def test_a_price_is_dispatched_in_each_of_a_few_draws(solved):
    result = run(vary={"grid.import_price": {"by": {"uniform": ["-50 %", "50 %"]}}}, draws=10)
    factors = np.sort((np.array(result.npv_draws) + 10_000) / 13_140)
    assert np.floor((factors - 0.5) * 10).tolist() == list(range(10))
    assert len(solved) == 11


def test_drivers_share_the_variance():
    # Upkeep of up to 500 EUR a year spreads the NPV half as widely as the capex: a quarter of its variance.
    first, second = run(vary=CAPEX | {"pv.fixed_om": {"uniform": [0, "500 EUR/year"]}}, draws=400).drivers
    assert (first.path, first.share, second.share) == (
        "pv.capex",
        approx(0.8, abs=0.03),
        approx(0.2, abs=0.05),
    )
    assert first.rank_correlation < second.rank_correlation < 0


def test_the_loan_is_sized_once():
    debt = {"share": "100 %", "rate": 0, "years": 10, "repayment": "sculpted", "dscr": 1.5}
    upkeep = {"pv.fixed_om": {"uniform": [0, "1000 EUR/year"]}}
    result = run({"finance.debt": debt}, vary=upkeep, draws=100, dscr=1)
    # The service is 1314 / 1.5 = 876 a year, so upkeep above 438 breaks a cover of 1.
    assert result.debt == approx(8760)
    assert result.dscr_chance.value == approx(0.562, abs=0.011)
    assert result.min_dscr.p50.value == approx(814 / 876, abs=0.02)


def test_draws_that_cannot_operate_count_as_the_worst():
    result = run(vary={"grid.import_limit": ["1 kW", "10 kW", "11 kW", "12 kW"]}, draws=20)
    assert (result.cannot_operate, result.loss_chance.value) == (5, 0.25)
    assert (result.npv.p90, result.npv.p50.value, result.npv.mean) == (None, approx(3140), None)
    assert "5 draws cannot operate" in result.warnings[0]


def test_draws_measured_against_different_things_are_refused():
    with pytest.raises(InputError, match="unserved_cost"):
        run(vary={"grid.import_limit": ["6 kW", "20 kW"]}, draws=10)


@pytest.mark.parametrize(
    ("shape", "mean", "deviation"),
    [
        ({"triangular": [0.1, 0.1, 0.4]}, 0.2, 0.3 / 18**0.5),
        ({"pert": [0.1, 0.2, 0.9]}, 0.3, (0.2 * 0.6 / 7) ** 0.5),
        ({"normal": ["50 %", "5 %"]}, 0.5, 0.05),
        ({"normal": [0, 0.1], "min": 0}, 0.1 * (2 / np.pi) ** 0.5, 0.1 * (1 - 2 / np.pi) ** 0.5),
        ({"lognormal": [0.1, 0.03]}, 0.1, 0.03),
    ],
)
def test_each_shape_has_its_textbook_moments(shape, mean, deviation):
    (numbers,) = drawn(vary={"finance.discount_rate": shape}, draws=4000)
    assert (numbers.mean(), numbers.std()) == approx((mean, deviation), rel=5e-3)


def test_a_relative_lognormal_is_one_of_the_factor():
    (factors,) = drawn(vary={"pv.capex": {"by": {"lognormal": [0, "30 %"]}}}, draws=4000)
    assert (factors.mean(), factors.std()) == approx((1, 0.3), rel=5e-3)


@pytest.mark.parametrize("rank", [-1, -0.4, 0, 0.8])
def test_correlated_draws_stay_a_latin_hypercube(rank):
    ranks = np.array([[1, rank, 0], [rank, 1, 0], [0, 0, 1]])
    shares = latin_hypercube(1000, ranks, seed=3)
    assert stats.spearmanr(shares).statistic == approx(ranks, abs=0.03)
    assert (np.arange(1000) == np.sort(np.floor(shares * 1000), axis=0).T).all()
    assert (shares == latin_hypercube(1000, ranks, seed=3)).all()
    assert (shares != latin_hypercube(1000, ranks, seed=4)).any()


def test_the_error_of_a_quantile_is_its_scatter_over_independent_samples():
    found = [spread(sample).p90 for sample in np.random.default_rng(1).normal(size=(200, 400))]
    assert np.mean([one.error for one in found]) == approx(np.std([one.value for one in found]), rel=0.15)


def pairs(*entries):
    return [{"between": list(between), "rank": rank} for *between, rank in entries]


THREE = CAPEX | {"pv.life": ["5 year", "9 year"], "finance.inflation": [0, 0.1]}
CLASH = pairs(("pv.capex", "pv.life", 0.9), ("pv.life", "finance.inflation", 0.9))


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"vary": THREE, "correlations": CLASH}, "cannot all hold"),
        ({"vary": CAPEX, "correlations": pairs(("pv.capex", "pv.capx", 0.5))}, "not in risk.vary"),
        ({"vary": {"pv.capex": {"uniform": ["9 EUR/kW", "1 EUR/kW"]}}}, "lowest to the highest"),
        ({"vary": {"pv.capex": {"by": {"normal": [0, "60 %"]}}}}, "is refused"),
        ({"vary": {"pv.capex": {"by": {"normal": [0, "9 EUR/kW"]}}}}, "relative changes"),
        ({"vary": CAPEX, "years": {"dear": {"pv.capex": "1 EUR/kW"}}}, "is drawn too"),
    ],
)
def test_a_bad_section_is_refused(section, words):
    with pytest.raises(InputError, match=words):
        drawn(**section)
