"""The P50 and P90 of PV and wind yield, over one year, ten years and the project's life.

What `risk.vary` draws is the long-term uncertainty, which no length of time averages out. On top of it each
year departs from the long-term mean by a normal amount, whose mean over N years shrinks with the root of N.
Nothing here solves.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate, optimize, stats

from dispatch.technologies import plant_of
from dispatch.technologies.renewable import RenewableTechnology
from inputs.axis import Floats
from inputs.messages import Message, listed
from inputs.schema.sections.risk import Risk
from inputs.study.study import Study
from sizing.risk.draws import YEARS, Input, sample_inputs
from sizing.risk.results import Yield, Yields
from sizing.values import Changes, scaler

_SAMPLE = 10_000
"""A yield needs no dispatch, so its sample is large however few the draws are."""
_FEW_YEARS = 5


@dataclass(frozen=True)
class _YieldSample:
    """The yearly yield of a plant, or of several, in kWh."""

    long_term: Floats
    lifetime_draws: Floats
    """The yield in each draw's own weather year of `risk.years`. `long_term` has the mean of those years."""
    deviation: float | None
    """The standard deviation of one year; None where nothing gives it."""
    by_year: Floats | None = None
    """The yield in each of `risk.years`, if `deviation` is computed from them."""


def _yearly_kwh(study: Study, plants: Sequence[str] | None = None) -> dict[str, float]:
    """What each plant can give in its first year, before curtailment."""
    hours = study.site.axis.step_h * study.site.axis.year_factor
    found = {
        plant.name: float(plant.yield_per_kw.sum()) * plant.spec.size * hours
        for plant in plant_of(study.site)
        if isinstance(plant, RenewableTechnology)
    }
    return found if plants is None else {name: found.get(name, 0.0) for name in plants}


def _factors(study: Study, base_kwh: Mapping[str, float], cases: Sequence[Changes]) -> Floats:
    """The factor on each plant's yield, with a row for each case and a column for each plant."""
    rows = [list(_yearly_kwh(study.with_changes(case), list(base_kwh)).values()) for case in cases]
    return np.asarray(np.divide(rows, list(base_kwh.values())))


def _sampled_factors(study: Study, base_kwh: Mapping[str, float], drawn: Input, sampled: Input) -> Floats:
    """The factor on each plant's yield for each sampled value of an input.

    For a continuous input it is interpolated between the probes, which are known to give a valid study.
    """
    choices, places = np.unique(sampled.numbers, return_inverse=True)
    if not sampled.ordered or len(choices) <= drawn.numbers.size / 2 or len(drawn.knots) < 2:
        return _factors(study, base_kwh, [sampled.changes(choice) for choice in choices.tolist()])[places]
    line = interpolate.make_interp_spline(drawn.knots, _factors(study, base_kwh, drawn.probes), k=1)
    return np.asarray(np.maximum(line(sampled.numbers), 0.0))


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def _samples(
    study: Study, risk: Risk, inputs: Sequence[Input], base_kwh: Mapping[str, float]
) -> dict[str, _YieldSample]:
    long_term = np.tile(list(base_kwh.values()), (_SAMPLE, 1))
    years, places = _factors(study, base_kwh, list(risk.years.values()) or [{}]), np.zeros(_SAMPLE, int)
    for drawn, sampled in zip(inputs, sample_inputs(study, risk, _SAMPLE), strict=True):
        if drawn.name == YEARS:
            places = sampled.numbers.astype(int)
        elif not np.allclose(_factors(study, base_kwh, drawn.probes), 1, rtol=0, atol=1e-9):
            long_term = long_term * _sampled_factors(study, base_kwh, drawn, sampled)
    samples = {}
    for name, own, own_years in zip(base_kwh, long_term.T, years.T, strict=True):
        sample = _YieldSample(own * own_years.mean(), own * own_years[places], None)
        if (stated := risk.interannual_variability.get(name)) is not None:
            sample = replace(sample, deviation=stated * float(np.median(sample.long_term)))
        elif _varies(own_years):
            by_year = own_years * float(np.median(own))
            sample = replace(sample, deviation=float(by_year.std(ddof=1)), by_year=by_year)
        samples[name] = sample
    return samples


def _total(study: Study, samples: Mapping[str, _YieldSample]) -> _YieldSample:
    """The sum of the plants.

    Weather years give their correlation; without those, plants of one type are fully correlated and different
    types are independent.
    """
    each = list(samples.values())
    long_term = np.sum([one.long_term for one in each], axis=0)
    total = _YieldSample(long_term, np.sum([one.lifetime_draws for one in each], axis=0), None)
    if len(of_years := [one.by_year for one in each if one.by_year is not None]) == len(each):
        by_year = np.sum(of_years, axis=0)
        return replace(total, deviation=float(by_year.std(ddof=1)), by_year=by_year)
    by_type: dict[str, float] = {}
    for name, one in samples.items():
        if one.deviation is None:
            return total
        kind = study.spec.components[name].type
        by_type[kind] = by_type.get(kind, 0.0) + one.deviation
    return replace(total, deviation=math.hypot(*by_type.values()))


def _p90(long_term: Floats, deviation: float) -> float:
    """The P90 of the long-term yield plus a normal departure from it."""
    if deviation <= 1e-9 * long_term.max():
        return float(np.quantile(long_term, 0.1))
    ends = long_term.min() - 2 * deviation, long_term.max()
    return float(optimize.brentq(lambda kwh: stats.norm.cdf(kwh, long_term, deviation).mean() - 0.1, *ends))


def _yield(sample: _YieldSample, life_years: int) -> Yield:
    p50 = float(np.median(sample.long_term))
    found = Yield(
        p50_kwh=p50,
        p90_lifetime_draw_kwh=float(np.quantile(sample.lifetime_draws, 0.1)),
        long_term_uncertainty=float(sample.long_term.std()) / p50
        if p50 and _varies(sample.long_term)
        else 0.0,
    )
    if (deviation := sample.deviation) is None or not p50:
        return found
    one, ten, life = (_p90(sample.long_term, deviation / math.sqrt(n)) for n in (1, 10, life_years))
    return replace(
        found,
        p90_one_year_kwh=max(one, 0.0),
        p90_ten_year_kwh=max(ten, 0.0),
        p90_project_life_kwh=max(life, 0.0),
        interannual_variability=deviation / p50,
        weather_years=0 if sample.by_year is None else len(sample.by_year),
    )


def yields_of(
    study: Study, risk: Risk, inputs: Sequence[Input], among: Collection[str] | None = None
) -> Yields | None:
    """The yields of the PV and wind plants, or of those `among` some components. None if none yields."""
    assert study.spec.finance is not None
    names = study.spec.components if among is None else among
    if not (base_kwh := {name: kwh for name, kwh in _yearly_kwh(study).items() if kwh > 0 and name in names}):
        return None
    samples, life_years = _samples(study, risk, inputs, base_kwh), study.spec.finance.years
    plants = {name: _yield(sample, life_years) for name, sample in samples.items()}
    return Yields(plants, _yield(_total(study, samples), life_years))


def at_p90(study: Study, yields: Yields, key: str) -> Changes:
    """Changes that scale the profiles, so that the plants together yield the total's P90 named by `key`.

    The total's shortfall from P50 is shared in proportion to each plant's own P50 minus P90, since the plants
    are seldom all at their own P90 at once.
    """
    short = {name: one.p50_kwh - getattr(one, key) for name, one in yields.plants.items()}
    to_bear = sum(one.p50_kwh for one in yields.plants.values()) - getattr(yields.total, key)
    share, base_kwh = to_bear / sum(short.values()) if any(short.values()) else 0.0, _yearly_kwh(study)
    return {
        f"{name}.profile": scaler(study, f"{name}.profile").times(
            max(one.p50_kwh - share * short[name], 0.0) / base_kwh[name]
        )
        for name, one in yields.plants.items()
    }


def yield_warnings(yields: Yields) -> Iterator[str]:
    if few := {name: one for name, one in yields.plants.items() if 0 < one.weather_years < _FEW_YEARS}:
        count = next(iter(few.values())).weather_years
        yield (
            Message(
                "The year-to-year variability of {plants} rests on only {count} years. Add more to "
                "risk.years, or state it in risk.interannual_variability.",
                plants=listed(list(few)),
                count=count,
            )
        )
    if wild := [name for name, one in yields.plants.items() if one.p90_one_year_kwh == 0]:
        yield (
            Message(
                "The yield of {plants} varies too much for a normal distribution, so its one-year P90 is "
                "given as zero. Check risk.years and risk.interannual_variability.",
                plants=listed(wild),
            )
        )
