"""Actuals and forecasts. Each is a seeded perturbation of the study's signals."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from dispatch.timing import StepSeries, seconds, steps_in
from inputs.axis import Floats
from inputs.schema.sections.validation import ForecastPerturbation, Perturbation
from inputs.site import Site

_DRAWS_A_BLOCK = 4096


@dataclass(frozen=True)
class PerturbedSignal:
    """A signal and its perturbation. Draws depend only on `stream` and the time, so designs share them."""

    source: StepSeries
    perturbation: Perturbation
    stream: tuple[int, int]
    noise_s: int
    ceiling: float
    """The upper limit on the perturbed values, which keeps a renewable's output within its rating."""

    @staticmethod
    def of(
        path: str, source: StepSeries, perturbation: Perturbation, seed: int, study_step_s: int
    ) -> "PerturbedSignal":
        stream = seed, zlib.crc32(f"{type(perturbation) is ForecastPerturbation} {path}".encode())
        ceiling = max(1.0, float(source.values.max())) if path.endswith(".profile") else math.inf
        return PerturbedSignal(
            source,
            perturbation,
            stream,
            seconds(perturbation.every) if perturbation.every else study_step_s,
            ceiling,
        )

    def noise(self, start_s: int, step_s: int, steps: int) -> Floats:
        """The mean of `times x (1 + noise)` in each step."""
        if not self.perturbation.noise:
            return np.full(steps, self.perturbation.times)
        block_s = self.noise_s * _DRAWS_A_BLOCK
        blocks = range(start_s // block_s, (start_s + steps * step_s - 1) // block_s + 1)
        draws = [np.random.default_rng([*self.stream, 0, n]).uniform(-1, 1, _DRAWS_A_BLOCK) for n in blocks]
        drawn = StepSeries(np.concatenate(draws), self.noise_s).on(
            start_s - blocks[0] * block_s, step_s, steps
        )
        return self.perturbation.times * (1 + self.perturbation.noise * drawn)

    def memory(self, step_s: int) -> float:
        """The correlation of the error between two steps in a row."""
        return math.exp(-step_s / 3600 / self.perturbation.correlation)

    def errors(self, step_s: int, steps: int) -> Floats:
        """A first-order autoregressive error from the start of the study, with the stated deviation."""
        if not self.perturbation.error:
            return np.zeros(steps)
        memory = self.memory(step_s)
        fresh = math.sqrt(1 - memory**2)
        shocks = np.random.default_rng([*self.stream, 1]).normal(0, self.perturbation.error, steps).tolist()
        return np.array(list(accumulate(shocks, lambda error, shock: memory * error + fresh * shock)))

    def bounded(self, values: Floats, errors: Floats) -> Floats:
        return np.minimum(values * np.maximum(1 + errors, 0.0), self.ceiling)


@dataclass(frozen=True)
class PerturbedCase:
    """The perturbed signals of a forecast case, by path: those of the actuals and those of the forecast."""

    actual: Mapping[str, PerturbedSignal] = field(default_factory=dict)
    forecast: Mapping[str, PerturbedSignal] = field(default_factory=dict)


class Actuals:
    """What happens, tick by tick. Only the simulated plant and perfect foresight may read it."""

    def __init__(
        self,
        site: Site,
        step_series: Mapping[str, StepSeries],
        perturbed: Mapping[str, PerturbedSignal],
        tick_s: int,
    ) -> None:
        self.site, self.tick_s = site, tick_s
        self.step_s = seconds(site.axis.step)
        self.ticks_a_step = self.step_s // tick_s
        self._step_series, self.perturbed = step_series, perturbed
        self._errors = {
            path: StepSeries(each.errors(self.step_s, site.axis.steps), self.step_s)
            for path, each in perturbed.items()
        }

    def _signal(self, path: str, first: int, steps: int) -> Floats:
        ticks = first * self.step_s, self.tick_s, steps * self.ticks_a_step
        if (perturbed := self.perturbed.get(path)) is None:
            return self._step_series[path].on(*ticks)
        return perturbed.bounded(
            perturbed.source.on(*ticks) * perturbed.noise(*ticks), self._errors[path].on(*ticks)
        )

    def ticks(self, first: int, steps: int) -> Floats:
        """An array of shape (steps, ticks, signals), with signals in the order of `site.signals`."""
        signals = [self._signal(path, first, steps) for path in self.site.signals]
        return np.reshape(signals, (len(signals), steps, self.ticks_a_step)).transpose(1, 2, 0)

    def means(self, first: int, steps: int) -> Site:
        """The site over some steps, with each signal's mean in each."""
        batch = max(1, 100_000 // self.ticks_a_step)
        parts = [
            self.ticks(at, min(batch, first + steps - at)).mean(axis=1)
            for at in range(first, first + steps, batch)
        ]
        signals = dict(zip(self.site.signals, np.concatenate(parts).T, strict=True))
        return self.site.on(self.site.axis.window(first, steps), signals)

    def written_at_starts(self, first: int, steps: int) -> dict[str, Floats]:
        """The unperturbed value at the start of each step, for the signals that change within a step."""
        starts_s = (first + np.arange(steps)) * self.step_s
        return {
            path: series.values[starts_s // series.step_s]
            for path, series in self._step_series.items()
            if series.step_s < self.step_s
        }

    def before(self, first: int, steps: int) -> Mapping[str, Floats]:
        """The means of the steps before `first`. Before the span, the study's last steps stand in."""
        known = min(first, steps)
        earlier = np.arange(first - steps, first - known)
        assumed = {path: values.take(earlier, mode="wrap") for path, values in self.site.signals.items()}
        if not known:
            return assumed
        happened = self.means(first - known, known).signals
        return {path: np.append(assumed[path], happened[path]) for path in assumed}


def persistence_steps(site: Site, perturbed: Mapping[str, PerturbedSignal]) -> dict[str, int]:
    """How many steps back each persistence forecast looks."""
    return {
        path: steps_in(each.perturbation.persistence, site.axis)
        for path, each in perturbed.items()
        if isinstance(each.perturbation, ForecastPerturbation) and each.perturbation.persistence
    }


class Forecaster:
    """Forecasts from step `first` up to `last`. It learns of actuals only from `past` and `observe`."""

    def __init__(
        self,
        site: Site,
        perturbed: Mapping[str, PerturbedSignal],
        first: int,
        last: int,
        past: Mapping[str, Floats],
        at_starts: Mapping[str, Floats] | None = None,
    ) -> None:
        self._at_starts = {path: each for path, each in (at_starts or {}).items() if path not in perturbed}
        step_s = seconds(site.axis.step)
        steps = first * step_s, step_s, last - first
        self._site, self._perturbed, self._first, self.last = site, perturbed, first, last
        self._sources = {path: each.source.on(*steps) for path, each in perturbed.items()}
        self._noise = {path: each.noise(*steps) for path, each in perturbed.items()}
        self._errors = {path: each.errors(step_s, last)[first:] for path, each in perturbed.items()}
        self._memory = {path: each.memory(step_s) for path, each in perturbed.items()}
        self._recent = {path: past[path][-back:] for path, back in persistence_steps(site, perturbed).items()}

    def observe(self, means: Mapping[str, float]) -> None:
        """Receives the actual means of the step that has just ended."""
        self._recent = {path: np.append(recent[1:], means[path]) for path, recent in self._recent.items()}

    def foresaw(self, path: str, now: int, measured: float) -> bool:
        """Whether a measurement at the start of step `now` equals a forecast that is finer than a step."""
        return path in self._at_starts and bool(self._at_starts[path][now - self._first] == measured)

    def ahead(self, now: int, steps: int) -> Site:
        """The site as it is expected at the start of step `now`, from then on but not beyond `last`."""
        steps = min(steps, self.last - now)
        chosen, expected = slice(now - self._first, now - self._first + steps), {}
        for path, perturbed in self._perturbed.items():
            source = (
                np.resize(self._recent[path], steps) if path in self._recent else self._sources[path][chosen]
            )
            # Subtract the part of the error that follows from the present one. The rest grows with lead time.
            errors = self._errors[path][chosen]
            unknown = errors - errors[0] * self._memory[path] ** np.arange(steps)
            expected[path] = perturbed.bounded(source * self._noise[path][chosen], unknown)
        return self._site.window(now, steps).with_signals(expected)
