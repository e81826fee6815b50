import math

import numpy as np
import pytest
from pytest import approx

from hysize.cli import cases as terminal
from hysize.cli.formats import Formats
from inputs.errors import InputError
from reports.content.yields import yield_notes, yield_tables
from reports.locale import Translator
from sizing.risk.analysis import risk
from sizing.risk.draws import draw_inputs
from sizing.risk.yields import yields_of
from sizing.workers import Workers
from tests.sizing.farm import SERVICE, YIELD_KWH, cash_at, farm

Z90 = 1.281552
LONG_TERM = {"pv.profile": {"by": {"normal": ["0 %", "5 %"]}}}
CAPEX = {"pv.capex": ["700 EUR/kW"]}


def second(kind):
    """With the same yield as the farm's PV."""
    return {"components.second": {"type": kind, "size": "5 MW", "profile": 0.36, "capex": 0}}


def yields(changes=None, **section):
    study = farm(changes, risk={"draws": 10, **section})
    return yields_of(study, study.spec.risk, draw_inputs(study, study.spec.risk))


def p90s(one):
    return [one.p90_one_year_kwh, one.p90_ten_year_kwh, one.p90_project_life_kwh]


def shares(long_term, variability):
    return [1 - Z90 * math.sqrt(long_term**2 + variability**2 / years) for years in (1, 10, 20)]


def by_hand(long_term, variability, p50=YIELD_KWH):
    return approx([p50 * share for share in shares(long_term, variability)], rel=1e-4)


def test_variability_shrinks_with_the_root_of_the_years_and_the_loan_is_held():
    section = {"draws": 10, "vary": LONG_TERM, "interannual_variability": {"pv": "4 %"}}
    result = risk(farm(risk=section), Workers(jobs=1))
    found, pv = result.energy_yield, result.energy_yield.plants["pv"]
    assert p90s(pv) == p90s(found.total) == by_hand(0.05, 0.04)
    assert (pv.p50_kwh, pv.p90_lifetime_draw_kwh) == approx((YIELD_KWH, 0.93592 * YIELD_KWH), rel=1e-4)
    covers = [cash_at(share) / SERVICE for share in shares(0.05, 0.04)[:2]]
    assert [found.min_dscr_one_year_p90, found.min_dscr_ten_year_p90] == approx(covers, rel=1e-4)
    text = " ".join(terminal.risk(result, Formats("EUR")).split())
    assert "pv 15.77 GWh 14.47 GWh 14.73 GWh" in text and "Lowest DSCR 1.17 1.20" in text
    _, cover = yield_tables(Translator(), found)
    assert [row.cells[1].value for row in cover.rows] == approx(covers, rel=1e-4)


def test_weather_years_give_the_variability_and_the_p50_unless_it_is_stated():
    # Their mean is 0.2, and their sample standard deviation a tenth of that.
    years = {str(profile): {"pv.profile": profile} for profile in (0.18, 0.2, 0.22)}
    pv, p50 = yields(years=years).plants["pv"], 17_520_000
    assert p90s(pv) == by_hand(0, 0.1, p50)
    assert (pv.p90_lifetime_draw_kwh, pv.weather_years) == (approx(YIELD_KWH), 3)
    assert p90s(yields(years=years, interannual_variability={"pv": "3 %"}).total) == by_hand(0, 0.03, p50)


def test_plants_whose_years_cancel_have_a_steady_total():
    years = {
        "sunny": {"pv.profile": 0.2, "second.profile": 0.32},
        "windy": {"pv.profile": 0.16, "second.profile": 0.4},
    }
    assert p90s(yields(second("wind"), years=years).total) == approx([2 * YIELD_KWH] * 3)


@pytest.mark.parametrize(("kind", "variability"), [("pv", 0.07), ("wind", 0.05)])
def test_plants_of_one_type_share_their_bad_years(kind, variability):
    section = {"draws": 10, "vary": CAPEX, "interannual_variability": {"pv": "6 %", "second": "8 %"}}
    changes = second(kind) | {"finance.baseline": "none", "finance.debt.share": "100 %", "pv.fixed_om": 0}
    result = risk(farm(changes | {"finance.debt.dscr": 3}, risk=section), Workers(jobs=1))
    assert p90s(result.energy_yield.total) == by_hand(0, variability, 2 * YIELD_KWH)
    assert result.energy_yield.min_dscr_one_year_p90 == approx(3 * (1 - Z90 * variability))


def test_without_a_variability_the_p90s_are_not_made_up():
    section = {"draws": 10, "vary": LONG_TERM, "years": {"a": {}, "b": {"grid.export_price": "60 EUR/MWh"}}}
    found = risk(farm(risk=section), Workers(jobs=1)).energy_yield
    assert {*p90s(found.total), found.min_dscr_one_year_p90} == {None}
    (note,) = yield_notes(Translator(), found)
    assert "cannot be told apart. Set risk.interannual_variability" in note


def test_a_longer_time_never_lowers_the_p90():
    for low, high, variability in np.random.default_rng(1).uniform(0.01, 0.2, (5, 3)).tolist():
        vary = {"pv.profile": {"by": {"triangular": [-low, 0, high]}}}
        pv = yields(vary=vary, interannual_variability={"pv": variability}).total
        levels = [*p90s(pv), pv.p90_lifetime_draw_kwh, pv.p50_kwh]
        assert levels == sorted(levels)


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"vary": CAPEX, "interannual_variability": {"grid": "4 %"}}, "no PV or wind plant"),
        ({"vary": CAPEX, "interannual_variability": {"pv": 4}}, "100 %"),
        ({"interannual_variability": {"pv": "4 %"}}, "long-term uncertainty"),
    ],
)
def test_a_bad_variability_is_refused(section, words):
    with pytest.raises(InputError, match=words):
        yields(**section)


OLD = {"components.old": {"type": "pv", "size": "10 MW", "profile": 0.18, "existing": True}}


@pytest.mark.parametrize("of_old", [{"old": "10 %"}, {}])
def test_the_p90_cover_lowers_only_what_is_built(of_old):
    # Behind a full line, a bad year of the old plant would leave more room for the new one.
    section = {"draws": 10, "vary": CAPEX, "interannual_variability": {"pv": "4 %", **of_old}}
    found = risk(farm(OLD | {"grid.export_limit": "3500 kW"}, risk=section), Workers(jobs=1)).energy_yield
    # Of its 1,800 kW, the new plant sells 1,700 at the P50, and still at its P90 of 1,708.
    assert found.min_dscr_one_year_p90 == approx(1.3)
    found = risk(farm(OLD | {"grid.export_limit": "3600 kW"}, risk=section), Workers(jobs=1)).energy_yield
    assert found.min_dscr_one_year_p90 == approx(cash_at(1 - Z90 * 0.04) / SERVICE, rel=1e-4)
    assert list(found.plants) == ["pv", "old"]


def test_a_project_without_pv_or_wind_has_no_p90_cover():
    stack = {"type": "electrolyzer", "size": "1 MW", "consumption": "50 kWh/kg", "capex": "1000 EUR/kW"}
    buyer = {"type": "hydrogen_sale", "price": "5 EUR/kg"}
    changes = {"pv.existing": True, "components.stack": stack, "components.buyer": buyer}
    section = {
        "draws": 10,
        "vary": {"stack.capex": ["1000 EUR/kW"]},
        "interannual_variability": {"pv": "4 %"},
    }
    result = risk(farm(changes, risk=section), Workers(jobs=1))
    assert result.energy_yield.min_dscr_one_year_p90 is None
    assert any("builds no PV or wind" in warning for warning in result.warnings)
