"""Checks the `validation` section against its study, and turns it into what the simulations need."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from dispatch.control.forecasts import PerturbedCase, PerturbedSignal
from dispatch.timing import StepSeries, at_step, seconds, steps_in
from inputs.axis import TimeAxis
from inputs.errors import suggest
from inputs.messages import Message
from inputs.schema.components.families import Renewable
from inputs.schema.sections.time import localize
from inputs.schema.sections.validation import Case, Period, Perturbation, Validation
from inputs.site import Site
from inputs.study.study import Study
from sizing.faults import Faults
from sizing.validation import cases

USUAL_STEP = pd.Timedelta(minutes=15)
WEEK = pd.Timedelta(days=7)
Stretch = tuple[int, int]
"""The first control step, counted from the study's start, and the number of steps."""
MAX_HORIZON_STEPS = 3000


def _written(step: pd.Timedelta) -> str:
    seconds = step.total_seconds()
    return f"{seconds / 60:g} min" if seconds % 60 == 0 else f"{seconds:g} s"


def control_step(settings: Validation, axis: TimeAxis) -> pd.Timedelta:
    """Raises ValueError."""
    if (step := settings.step) is None:
        is_usable = axis.step < USUAL_STEP and not USUAL_STEP % axis.step and axis.hours >= 1
        return USUAL_STEP if is_usable else axis.step
    if max(step, axis.step) % min(step, axis.step) or step > axis.steps * axis.step:
        raise ValueError(
            Message(
                "give a whole part or multiple of the study's step ({step}), within its span.",
                step=_written(axis.step),
            )
        )
    return step


def tick_seconds(settings: Validation, step: pd.Timedelta) -> int:
    """Raises ValueError."""
    tick = settings.real_time.every
    if step % tick and "every" in settings.real_time.model_fields_set:
        raise ValueError(
            Message(
                "this does not divide the control step of {step}. Give a whole part of it.",
                step=_written(step),
            )
        )
    return math.gcd(round(step.total_seconds()), round(tick.total_seconds()))


def stretch_of(period: Period, axis: TimeAxis) -> Stretch:
    """Raises ValueError."""
    start = localize(period.start, axis.zone)
    end = period.span.after(start)
    if start < axis.start or end > axis.end:
        moments = {"start": start, "end": end, "study_start": axis.start, "study_end": axis.end}
        written = {name: f"{moment:%Y-%m-%d %H:%M}" for name, moment in moments.items()}
        raise ValueError(
            Message(
                "it runs from {start} to {end}, and the study from {study_start} to {study_end}. Move or "
                "shorten it.",
                **written,
            )
        )
    if (start - axis.start) % axis.step or end - start < axis.step:
        raise ValueError(
            Message("start it with a step of {step}, and let it last at least one.", step=_written(axis.step))
        )
    return (start - axis.start) // axis.step, (end - start) // axis.step


def usual_stretches(axis: TimeAxis) -> list[Stretch]:
    """The middle week of each quarter, from midnight. A span of four weeks or less is taken whole."""
    week, quarters = WEEK // axis.step, axis.periods("quarter")
    if not week or axis.steps <= 4 * week:
        return [(0, axis.steps)]
    midnights, stretches = np.flatnonzero(axis.period_starts("day")), []
    for quarter in np.unique(quarters):
        first, last = np.flatnonzero(quarters == quarter)[[0, -1]]
        if len(starts := midnights[(midnights >= first) & (midnights + week <= last + 1)]):
            stretches.append((int(starts[len(starts) // 2]), week))
    return stretches


@dataclass(frozen=True)
class Setup:
    """One design, or the baseline, ready to simulate."""

    site: Site
    """The site, resampled to the control step."""
    step_series: Mapping[str, StepSeries]
    """Its signals in the study's own steps."""
    settings: Validation
    tick_s: int
    stretches: tuple[Stretch, ...]
    perturbed_cases: Mapping[str, PerturbedCase]


def settings_of(study: Study) -> Validation:
    return study.spec.validation or Validation()


def cases_of(study: Study) -> Mapping[str, Case]:
    return settings_of(study).cases or {cases.TYPICAL: cases.typical_case(study.site)}


def _stretches(settings: Validation, site: Site, faults: Faults) -> list[Stretch]:
    if settings.periods is None:
        return usual_stretches(site.axis)
    if settings.periods == "all":
        return [(0, site.axis.steps)]
    found = []
    for number, period in enumerate(settings.periods):
        with faults.at("validation", "periods", str(number)):
            found.append(stretch_of(period, site.axis))
    with faults.at("validation", "periods"):
        for (first, steps), (following, _) in pairwise(sorted(found)):
            if first + steps > following:
                raise ValueError(
                    Message(
                        "two periods overlap {when}, which would count twice. Part them.",
                        when=site.axis.when(following),
                    )
                )
    return found


def _check_horizons(settings: Validation, site: Site, faults: Faults) -> None:
    used = {
        "day_ahead": "hierarchical",
        "intraday": "hierarchical",
        "rolling": "rolling",
        "tracking": "tracking",
    }
    for layer, controller in used.items():
        steps = min(steps_in(getattr(settings, layer).horizon, site.axis), site.axis.steps)
        with faults.at("validation", layer, "horizon"):
            if controller in settings.controllers and steps > MAX_HORIZON_STEPS:
                raise ValueError(
                    Message(
                        "this is {steps:,} steps, and the most is {most:,}. Shorten it, or raise "
                        "validation.step.",
                        steps=steps,
                        most=MAX_HORIZON_STEPS,
                    )
                )


def _check_names(settings: Validation, site: Site, faults: Faults) -> None:
    for name in settings.real_time.weights:
        movable = [each for each, spec in site.components.items() if "demand" not in type(spec).model_fields]
        with faults.at("validation", "real_time", "weights", name):
            if name not in movable:
                raise ValueError(
                    Message(
                        '"{name}" is no component that has a weight. {hint}',
                        name=name,
                        hint=suggest(name, movable),
                    )
                )
    for name in settings.tracking.rotors:
        turbines = [
            each for each, spec in site.components.items() if isinstance(spec, Renewable) and spec.has_rotor
        ]
        with faults.at("validation", "tracking", "rotors", name):
            if name not in turbines:
                raise ValueError(
                    Message('"{name}" is no wind component. {hint}', name=name, hint=suggest(name, turbines))
                )


def _perturbed(
    study: Study,
    site: Site,
    keys: tuple[str, ...],
    perturbations: Mapping[str, Perturbation],
    tick_s: int | None,
    faults: Faults,
) -> dict[str, PerturbedSignal]:
    found: dict[str, PerturbedSignal] = {}
    for key, perturbation in perturbations.items():
        with faults.at("validation", "cases", *keys, key):
            if (path := cases.path_of(study.site, key)) in found:
                raise ValueError(Message("{path} is perturbed twice here. Remove one.", path=path))
            if path in site.signals:
                found[path] = cases.perturbed_signal(
                    study, site, path, perturbation, settings_of(study).seed, tick_s
                )
    return found


def _settings_for(site: Site, settings: Validation) -> Validation:
    """Without the weights and rotors of components that the site lacks."""
    weights = {name: each for name, each in settings.real_time.weights.items() if name in site.components}
    rotors = {name: each for name, each in settings.tracking.rotors.items() if name in site.components}
    layers = {
        "real_time": settings.real_time.model_copy(update={"weights": weights}),
        "tracking": settings.tracking.model_copy(update={"rotors": rotors}),
    }
    return settings.model_copy(update=layers)


def set_up(study: Study, site: Site, read_finely: bool = True) -> Setup:
    """`site` is the study's or its baseline's, as it is dispatched. Raises InputError."""
    settings, faults = settings_of(study), Faults(study)
    step, tick_s = site.axis.step, seconds(site.axis.step)
    with faults.at("validation", "step"):
        step = control_step(settings, site.axis)
    with faults.at("validation", "real_time", "every"):
        tick_s = tick_seconds(settings, step)
    stepped = at_step(site, step)
    stretches = _stretches(settings, stepped, faults)
    _check_horizons(settings, stepped, faults)
    _check_names(settings, study.site, faults)
    perturbed_cases = {
        name: PerturbedCase(
            _perturbed(study, site, (name, "actual"), case.actual, tick_s if read_finely else None, faults),
            _perturbed(study, site, (name, "forecast"), case.forecast, None, faults),
        )
        for name, case in cases_of(study).items()
    }
    faults.raise_any()
    step_series = {path: StepSeries(values, seconds(site.axis.step)) for path, values in site.signals.items()}
    return Setup(
        stepped, step_series, _settings_for(site, settings), tick_s, tuple(stretches), perturbed_cases
    )


def check_validation(study: Study) -> None:
    """Raises InputError. Nothing is solved, and no file is read again."""
    set_up(study, study.site, read_finely=False)
