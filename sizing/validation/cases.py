"""Forecast cases: the signal that each key perturbs, the source of its values, and the case in words."""

import math
from collections.abc import Mapping

import pandas as pd

from dispatch.control.forecasts import PerturbedSignal
from dispatch.timing import StepSeries, seconds
from inputs import signals, units
from inputs.axis import TimeAxis
from inputs.errors import suggest
from inputs.limits import MAX_STEPS
from inputs.messages import Message, joined
from inputs.schema.components.component import signals_of
from inputs.schema.sections.validation import Case, ForecastPerturbation, Perturbation
from inputs.schema.signals import Signal
from inputs.series.reading import read_on
from inputs.series.series import Series
from inputs.site import Site
from inputs.study.study import Study

TYPICAL = "typical"
TYPICAL_NOISE = Perturbation.model_construct(noise=0.05, every=pd.Timedelta(minutes=5))
_MAIN_KEYS = ("profile", "demand", "price", "fuel_price")


def typical_case(site: Site) -> Case:
    errors = {name: error for name, spec in site.components.items() if (error := spec.traits.typical_error)}
    return Case.model_construct(
        actual={name: TYPICAL_NOISE for name, error in errors.items() if error.flickers},
        forecast={
            name: ForecastPerturbation.model_construct(error=error.deviation)
            for name, error in errors.items()
        },
    )


def path_of(site: Site, key: str) -> str:
    """The signal that a component's name or a path stands for. Raises ValueError."""
    paths = [path for path in site.signals if site.owner(path)[0] in site.components]
    if key in paths:
        return key
    if key not in site.components:
        raise ValueError(
            Message(
                '"{key}" is no component or signal. {hint}',
                key=key,
                hint=suggest(key, [*site.components, *paths]),
            )
        )
    if main := next((f"{key}.{each}" for each in _MAIN_KEYS if f"{key}.{each}" in paths), None):
        return main
    own = [path for path in paths if site.owner(path)[0] == key]
    remedy = (
        Message("Name one of: {paths}.", paths=", ".join(own))
        if own
        else Message("Perturb a plant, a demand or a price.")
    )
    raise ValueError(
        Message('"{key}" has no profile, demand or single price to perturb. {remedy}', key=key, remedy=remedy)
    )


def _finest_reading(study: Study, name: str, tick_s: int) -> tuple[Series, TimeAxis]:
    """A series at its file's own step, but no finer than a tick nor coarser than the study."""
    series, axis = study.series[name], study.site.axis
    try:
        file_s = round(units.parse_quantity(series.file_step, study.spec.currency).value * 3600)
    except units.UnitError:
        file_s = tick_s  # Its rows are not evenly spaced.
    step_s = math.gcd(max(file_s, tick_s) // tick_s * tick_s, seconds(axis.step))
    if file_s >= seconds(axis.step):
        return series, axis
    fine = TimeAxis(axis.start, pd.Timedelta(seconds=step_s), axis.steps * seconds(axis.step) // step_s)
    if fine.steps > MAX_STEPS:
        raise ValueError(
            Message(
                "at {step_s} s this is over {most:,} values. Shorten time.span, or raise real_time.every.",
                step_s=step_s,
                most=MAX_STEPS,
            )
        )
    return read_on(
        fine, name, study.spec.series[name], study.document.folder, study.spec.currency, axis
    ), fine


def _substitute(study: Study, site: Site, path: str, name: str, tick_s: int | None) -> StepSeries:
    """The signal at `path`, read from the series `name` instead of its own.

    The signal's `times` and `plus` still apply if both series have the same dimension.
    """
    if name not in study.series:
        raise ValueError(
            Message('"{name}" is not a series. {hint}', name=name, hint=suggest(name, study.series))
        )
    series, axis = (
        (study.series[name], study.site.axis) if tick_s is None else _finest_reading(study, name, tick_s)
    )
    owner, key = study.site.owner(path)
    component = study.spec.components[owner]
    own, kind = next((signal, kind) for each, signal, kind in signals_of(component) if each == key)
    is_alike = own.series is not None and study.series[own.series].dimension == series.dimension
    signal = own.model_copy(update={"series": name}) if is_alike else Signal(series=name)
    values, dimension = signals.resolve(signal, kind, axis, {name: series}, study.spec.currency)
    if key == "profile" and (clipping := signals.clipping_of(signal, {name: series})):
        values = values + clipping.regained(site.health.get(owner, 1.0), axis.steps)
    return StepSeries(values * component.signal_factor(key, dimension), seconds(axis.step))


def perturbed_signal(
    study: Study, site: Site, path: str, perturbation: Perturbation, seed: int, tick_s: int | None
) -> PerturbedSignal:
    """With `tick_s`, a series that is finer than the study is read again at its own step."""
    step_s = seconds(site.axis.step)
    source = (
        StepSeries(site.signals[path], step_s)
        if perturbation.series is None
        else _substitute(study, site, path, perturbation.series, tick_s)
    )
    return PerturbedSignal.of(path, source, perturbation, seed, step_s)


def _perturbation_in_words(perturbation: Perturbation) -> str:
    phrases = []
    if perturbation.series:
        phrases.append(Message("from the series {name}", name=perturbation.series))
    if isinstance(perturbation, ForecastPerturbation) and perturbation.persistence:
        phrases.append(Message("as {hours:g} h before", hours=perturbation.persistence))
    if perturbation.times != 1:
        phrases.append(Message("times {factor:g}", factor=perturbation.times))
    if perturbation.noise:
        phrases.append(Message("with noise of up to {percent:g} %", percent=perturbation.noise * 100))
        if perturbation.every:
            phrases.append(Message("every {seconds:g} s", seconds=seconds(perturbation.every)))
    if perturbation.error:
        phrases.append(
            Message(
                "with an error of {percent:g} % correlated over {hours:g} h",
                percent=perturbation.error * 100,
                hours=perturbation.correlation,
            )
        )
    return joined(" ", phrases) or Message("unchanged")


def in_words(case: Case) -> str:
    def described(perturbations: Mapping[str, Perturbation]) -> str:
        return joined(
            "; ",
            (
                joined(" ", (key, _perturbation_in_words(perturbation)))
                for key, perturbation in perturbations.items()
            ),
        )

    sentences = []
    if case.actual:
        sentences.append(Message("Actual: {signals}.", signals=described(case.actual)))
    if case.forecast:
        sentences.append(Message("Forecast: {signals}.", signals=described(case.forecast)))
    if not sentences:
        return Message("Everything happens as forecast.")
    return joined(" ", (*sentences, Message("All else is known exactly.")))
