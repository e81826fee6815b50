"""Seeded Latin-hypercube draws of the inputs that a `risk` section names. Nothing here solves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from inputs.axis import Floats, Ints
from inputs.errors import InputError, suggest
from inputs.messages import Message
from inputs.schema.components.families import Renewable
from inputs.schema.sections.risk import Correlation, Risk, Shape, Uncertain
from inputs.study.study import Study
from inputs.units import NUMBER, UnitError
from sizing.faults import Faults
from sizing.values import Changes, UserUnit, label_of, measure, scaler

YEARS = "years"
_DIGITS = 9
_PROBES = 5


@dataclass(frozen=True, eq=False)
class Input:
    """One uncertain input, in every draw."""

    name: str
    """Its path, or `years`."""
    numbers: Floats
    """By draw: its value or its scale factor, or for an unordered choice the position in the list."""
    ordered: bool
    changes: Callable[[float], Changes]
    listed: bool = True
    """Whether it is drawn from a list rather than from a continuous distribution."""
    is_relative: bool = False
    own: float | None = None
    """The entry of `numbers` that would reproduce the study's own value; None if no number would."""

    @property
    def knots(self) -> list[float]:
        """The numbers at which to probe this input: every choice, or a few from the lowest drawn to the
        highest.
        """
        drawn = np.unique(self.numbers)
        if self.ordered and len(drawn) > _PROBES:
            drawn = drawn[np.linspace(0, len(drawn) - 1, _PROBES).astype(int)]
        return [float(number) for number in drawn]

    @property
    def probes(self) -> list[Changes]:
        return [self.changes(number) for number in self.knots]


def changes_of(inputs: Sequence[Input], draw: int) -> Changes:
    return {path: value for one in inputs for path, value in one.changes(float(one.numbers[draw])).items()}


def alike(inputs: Sequence[Input], draws: Ints) -> list[Ints]:
    """The draws, in groups that agree in these inputs."""
    groups: dict[tuple[float, ...], list[int]] = {}
    for draw, *numbers in zip(draws.tolist(), *(one.numbers[draws].tolist() for one in inputs), strict=True):
        groups.setdefault(tuple(numbers), []).append(draw)
    return [np.array(group) for group in groups.values()]


def _picked(shares: Floats, count: int) -> np.ndarray:
    places: np.ndarray = np.minimum((shares * count).astype(int), count - 1)
    return places


def _distribution(name: str, numbers: Sequence[float]) -> Any:
    if name in ("normal", "lognormal"):
        mean, deviation = numbers
        if deviation <= 0:
            raise ValueError(Message("the standard deviation must be more than zero."))
        if name == "normal":
            return stats.norm(mean, deviation)
        if mean <= 0:
            raise ValueError(Message("a lognormal's mean must be more than zero."))
        variance = math.log1p((deviation / mean) ** 2)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    low, width = numbers[0], numbers[-1] - numbers[0]
    if width <= 0 or list(numbers) != sorted(numbers):
        raise ValueError(
            Message("give the values from the lowest to the highest, and make those two differ.")
        )
    if name == "uniform":
        return stats.uniform(low, width)
    peak = (numbers[1] - low) / width
    return (
        stats.triang(peak, low, width)
        if name == "triangular"
        else stats.beta(1 + 4 * peak, 5 - 4 * peak, low, width)
    )


def _quantiles(shape: Shape, shares: Floats, currency: str, shift: float = 0.0) -> tuple[UserUnit, Floats]:
    """The distribution's unit, and its quantiles at the probabilities `shares`.

    `shift` is added to every parameter but the standard deviation. A shift of 1 turns relative changes into
    factors.
    """
    given = list(getattr(shape, shape.name))
    cuts = {side: cut for side in ("min", "max") if (cut := getattr(shape, side)) is not None}
    user_unit, numbers = measure([*given, *cuts.values()], currency)
    own, ends = numbers[: len(given)], dict(zip(cuts, numbers[len(given) :], strict=True))
    if shape.name == "choice":
        return user_unit, np.sort(own)[_picked(shares, len(own))] + shift
    has_deviation = shape.name in ("normal", "lognormal")
    distribution = _distribution(
        shape.name, [own[0] + shift, own[1]] if has_deviation else [x + shift for x in own]
    )
    below, above = distribution.cdf([ends.get("min", -np.inf) + shift, ends.get("max", np.inf) + shift])
    if above - below < 1e-6:
        raise ValueError(Message("min and max leave nothing of the distribution. Widen them."))
    return user_unit, distribution.ppf(below + shares * (above - below))


def _own_number(study: Study, path: str, unit: UserUnit) -> float | None:
    try:
        own = scaler(study, path)
    except UnitError:
        return None
    return own.own if own.signal is None and own.user_unit.dimension == unit.dimension else None


def _input(study: Study, path: str, uncertain: Uncertain, shares: Floats) -> Input:
    currency = study.spec.currency
    if uncertain.by is not None:
        own = scaler(study, path)
        user_unit, factors = _quantiles(uncertain.by, shares, currency, shift=1.0)
        if user_unit.dimension != NUMBER:
            raise ValueError(Message("by takes relative changes, such as 10 %."))

        def scaled(factor: float) -> Changes:
            return {path: own.written(own.own * factor, _DIGITS)}

        return Input(path, factors, True, scaled, uncertain.by.name == "choice", is_relative=True, own=1.0)
    try:
        unit, numbers = _quantiles(uncertain, shares, currency)
    except UnitError:
        if (options := uncertain.choice) is None:
            raise
        places = _picked(shares, len(options)).astype(float)
        return Input(path, places, False, lambda place: {path: options[int(place)]})
    listed, at = uncertain.name == "choice", _own_number(study, path, unit)
    return Input(path, numbers, True, lambda number: {path: unit.written(number, _DIGITS)}, listed, own=at)


def _rank_matrix(names: list[str], correlations: Sequence[Correlation], faults: Faults) -> Floats:
    ranks, named = np.eye(len(names)), set()
    for number, correlation in enumerate(correlations):
        with faults.at("risk", "correlations", str(number)):
            for name in correlation.between:
                if name not in names:
                    raise ValueError(
                        Message('"{name}" is not in risk.vary. {hint}', name=name, hint=suggest(name, names))
                    )
            if (pair := frozenset(correlation.between)) in named:
                raise ValueError(Message("this pair has a correlation already. Remove one."))
            named.add(pair)
            first, second = map(names.index, correlation.between)
            ranks[first, second] = ranks[second, first] = correlation.rank
    with faults.at("risk", "correlations"):
        if np.linalg.eigvalsh(ranks).min() < -1e-9:
            raise ValueError(
                Message(
                    "these cannot all hold at once; pairs left out count as zero. Weaken them, or add pairs."
                )
            )
    return ranks


def _root(matrix: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    scaled = np.where(values > 1e-12, np.maximum(values, 1e-12) ** power, 0.0)
    return np.asarray((vectors * scaled) @ vectors.T)


def latin_hypercube(draws: int, ranks: Floats, seed: int) -> Floats:
    """One column an input, with a value in each of `draws` equal slices of (0, 1).

    Iman and Conover's method orders the columns to give these rank correlations, zeros included.
    """
    shares = stats.qmc.LatinHypercube(len(ranks), seed=np.random.default_rng(seed)).random(draws)
    scores = stats.norm.ppf(stats.rankdata(shares, axis=0) / (draws + 1))
    if 1 < len(ranks) < draws:
        scores = scores @ _root(np.corrcoef(scores.T), -0.5)
    scores = scores @ _root(2 * np.sin(np.pi * ranks / 6), 0.5)
    order = np.argsort(np.argsort(scores, axis=0, kind="stable"), axis=0)
    return np.take_along_axis(np.sort(shares, axis=0), order, axis=0)


def _refuse_impossible(study: Study, drawn: Input, place: str) -> None:
    for changes in drawn.probes:
        try:
            study.with_changes(changes, place)
        except InputError as error:
            if not drawn.ordered:
                raise
            value, fault = label_of(changes[drawn.name]), error.faults[0]
            raise ValueError(
                Message(
                    "a draw of {value} is refused. {path}: {reason} Check the unit, or keep the "
                    "distribution inside what is allowed (min, max).",
                    value=value,
                    path=fault.path,
                    reason=fault.message,
                )
            ) from None


def _shares(risk: Risk, draws: int, faults: Faults) -> dict[str, Floats]:
    names = [*[YEARS] * bool(risk.years), *risk.vary]
    ranks = _rank_matrix(names, risk.correlations, faults)
    return dict(zip(names, latin_hypercube(draws, ranks, risk.seed).T, strict=True))


def _years(risk: Risk, shares: dict[str, Floats]) -> list[Input]:
    if not (years := list(risk.years.values())):
        return []
    places = _picked(shares[YEARS], len(years)).astype(float)
    return [Input(YEARS, places, False, lambda place: years[int(place)])]


def sample_inputs(study: Study, risk: Risk, draws: int) -> list[Input]:
    """A sample of any size from a section that `draw_inputs` has accepted. Its draws are not checked."""
    shares = _shares(risk, draws, Faults(study))
    return [
        *_years(risk, shares),
        *(_input(study, path, one, shares[path]) for path, one in risk.vary.items()),
    ]


def draw_inputs(study: Study, risk: Risk) -> list[Input]:
    """Raises InputError with every fault of the section."""
    faults = Faults(study)
    shares = _shares(risk, risk.draws, faults)
    inputs = _years(risk, shares)
    plants = [name for name, component in study.spec.components.items() if isinstance(component, Renewable)]
    for name in risk.interannual_variability:
        with faults.at("risk", "interannual_variability", name):
            if name not in plants:
                raise ValueError(
                    Message('"{name}" is no PV or wind plant. {hint}', name=name, hint=suggest(name, plants))
                )
    for name, changes in risk.years.items():
        with faults.at("risk", "years", name) as place:
            for path in changes:
                faults.refuse_loops(path)
                if clash := next((other for other in risk.vary if _overlap(path, other)), None):
                    raise ValueError(
                        Message(
                            "{clash} is drawn too, and would undo this. Change a series here instead.",
                            clash=clash,
                        )
                    )
            study.with_changes(changes, place)
    for path, uncertain in risk.vary.items():
        with faults.at("risk", "vary", path) as place:
            faults.refuse_loops(path)
            faults.refuse_overlap(path, risk.vary)
            inputs.append(drawn := _input(study, path, uncertain, shares[path]))
            _refuse_impossible(study, drawn, place)
    faults.raise_any()
    return inputs


def _overlap(path: str, drawn: str) -> bool:
    return f"{path}.".startswith(f"{drawn}.")
