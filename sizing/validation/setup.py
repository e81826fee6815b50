"""Checks the `validation` section against its study, and turns it into what the simulations need."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from dispatch.control.forecasts import PerturbedCase, PerturbedSignal
from dispatch.timing import Track, at_step, seconds, steps_in
from inputs.errors import suggest
from inputs.schema.sections.validation import Case, Perturbation, Validation
from inputs.site import Site
from inputs.study.study import Study
from sizing.faults import Faults
from sizing.validation import cases, periods
from sizing.validation.periods import Stretch

MAX_HORIZON_STEPS = 3000


@dataclass(frozen=True)
class Setup:
    """One design, or the baseline, ready to simulate."""

    site: Site
    """In control steps."""
    tracks: Mapping[str, Track]
    """Its signals in the study's own steps."""
    settings: Validation
    tick_s: int
    stretches: tuple[Stretch, ...]
    weathers: Mapping[str, PerturbedCase]


def settings_of(study: Study) -> Validation:
    return study.spec.validation or Validation()


def cases_of(study: Study) -> Mapping[str, Case]:
    return settings_of(study).cases or {cases.TYPICAL: cases.typical_case(study.site)}


def _stretches(settings: Validation, site: Site, faults: Faults) -> list[Stretch]:
    if settings.periods is None:
        return periods.usual_stretches(site.axis)
    if settings.periods == "all":
        return [(0, site.axis.steps)]
    found = []
    for number, period in enumerate(settings.periods):
        with faults.at("validation", "periods", str(number)):
            found.append(periods.stretch_of(period, site.axis))
    with faults.at("validation", "periods"):
        for (first, steps), (following, _) in pairwise(sorted(found)):
            if first + steps > following:
                raise ValueError(
                    f"two periods overlap {site.axis.when(following)}, which would count twice. Part them."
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
                    f"this is {steps:,} steps, and the most is {MAX_HORIZON_STEPS:,}. "
                    "Shorten it, or raise validation.step."
                )


def _check_names(settings: Validation, site: Site, faults: Faults) -> None:
    for name in settings.real_time.weights:
        movable = [each for each, spec in site.components.items() if "demand" not in type(spec).model_fields]
        with faults.at("validation", "real_time", "weights", name):
            if name not in movable:
                raise ValueError(f'"{name}" is no component that has a weight. {suggest(name, movable)}')
    for name in settings.tracking.rotors:
        turbines = [each for each, spec in site.components.items() if spec.type == "wind"]
        with faults.at("validation", "tracking", "rotors", name):
            if name not in turbines:
                raise ValueError(f'"{name}" is no wind component. {suggest(name, turbines)}')


def _bent(
    study: Study,
    site: Site,
    keys: tuple[str, ...],
    bends: Mapping[str, Perturbation],
    tick_s: int | None,
    faults: Faults,
) -> dict[str, PerturbedSignal]:
    found: dict[str, PerturbedSignal] = {}
    for key, bend in bends.items():
        with faults.at("validation", "cases", *keys, key):
            if (path := cases.path_of(study.site, key)) in found:
                raise ValueError(f"{path} is bent twice here. Remove one.")
            if path in site.signals:
                found[path] = cases.bent_signal(study, site, path, bend, settings_of(study).seed, tick_s)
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
        step = periods.control_step(settings, site.axis)
    with faults.at("validation", "real_time", "every"):
        tick_s = periods.tick_seconds(settings, step)
    stepped = at_step(site, step)
    stretches = _stretches(settings, stepped, faults)
    _check_horizons(settings, stepped, faults)
    _check_names(settings, study.site, faults)
    weathers = {
        name: PerturbedCase(
            _bent(study, site, (name, "actual"), case.actual, tick_s if read_finely else None, faults),
            _bent(study, site, (name, "forecast"), case.forecast, None, faults),
        )
        for name, case in cases_of(study).items()
    }
    faults.raise_any()
    tracks = {path: Track(values, seconds(site.axis.step)) for path, values in site.signals.items()}
    return Setup(stepped, tracks, _settings_for(site, settings), tick_s, tuple(stretches), weathers)


def check_validation(study: Study) -> None:
    """Raises InputError. Nothing is solved, and no file is read again."""
    set_up(study, study.site, read_finely=False)
