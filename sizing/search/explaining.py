"""The sensitivity of the NPV to each size around the best design, with the other sizes fixed."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from economics.lifetime.master import LEAST_BUILT, MasterOptions
from economics.lifetime.optimiser import Optimiser
from inputs.axis import Floats
from inputs.messages import Message
from sizing.results import SizeInsight
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region
from sizing.search.trials import Trial, Trials, round_sizes

NEAR_BEST = 0.01
"""The NPV that a near-best design may lose, as a share of the best design's capex."""
CLOSE_ENOUGH = 0.3
"""The search for an end of a near-best range stops at a sample within this share of its target.

The end is then known to about 1 %.
"""
SOLVES_AN_END = 6
FIRST_GUESS = 4.0
"""The first guess at an end of a near-best range: where the change in capex is this multiple of the NPV that
may be lost.
"""
JUST_BESIDE = 1e-3
ONE_MORE = 0.01
ONE_MORE_IN_FULL = 0.1
"""The step for a marginal NPV, as a share of the size, where designs are evaluated in full.

The dispatch's MIP gap would hide the effect of a smaller step.
"""
FIRST_SIZES = (0.01, 0.05, 0.2, 0.5, 1.0)
"""Shares of its range at which a component with a fixed capex is tried, to see where it first pays."""


@dataclass(frozen=True)
class Explainer:
    """Works out the `SizeInsight` of each size.

    The NPV lost by changing a size is the relaxation's loss plus the relaxation's error. That error is
    measured at evaluated designs that differ from the best in that size alone.
    """

    model: CuttingPlaneModel
    region: Region
    trials: Trials
    best: Trial
    in_full: bool
    """Whether designs are evaluated in full, because the relaxation is not accurate enough."""

    def _relaxed_loss(self, sizes: Floats) -> float:
        there, here = (self.model.sample(each, self.region) for each in (sizes, self.best.sizes))
        return self.model.cost(there) - self.model.cost(here)

    def _evaluated(self, number: int, upward: bool) -> list[Trial]:
        """The evaluated designs on one side of the best along one size, nearest first."""
        best, others = self.best.sizes, np.arange(len(self.best.sizes)) != number
        on_line = (
            each for each in self.trials.all if np.allclose(each.sizes[others], best[others], rtol=1e-9)
        )
        on_side = (each for each in on_line if (each.sizes - best)[number] * (1 if upward else -1) > 0)
        return sorted(on_side, key=lambda each: abs(each.sizes - best)[number])

    def _relaxation_error(self, number: int, upward: bool, designs: Floats) -> Floats:
        """The relaxation's error at these designs.

        It is interpolated between evaluated designs, and extrapolated along the line from the best through
        the last of them.
        """
        distance = np.abs(designs[:, number] - self.best.sizes[number])
        known, error, reach = [0.0], [0.0], math.inf
        for trial in self._evaluated(number, upward):
            far = float(abs(trial.sizes - self.best.sizes)[number])
            if trial.design.figures is None:
                reach = far
                break
            known.append(far)
            error.append(self.best.figures.npv - trial.figures.npv - self._relaxed_loss(trial.sizes))
        beyond = np.maximum(distance - known[-1], 0.0) * (error[-1] / known[-1] if known[-1] else 0.0)
        return np.where(distance < reach * (1 - 1e-9), np.interp(distance, known, error) + beyond, np.inf)

    def _loss(self, number: int, sizes: Floats) -> float:
        """The NPV lost by moving from the best design to `sizes`, which differs in size `number` only.

        One design may be evaluated in each direction even if the budget of evaluations is spent.
        """
        upward = bool(sizes[number] > self.best.sizes[number])
        if self.in_full and (self.trials.left or not self._evaluated(number, upward)):
            self.trials.run([round_sizes(sizes, replace(self.region, constraints=()))], Message("Neighbours"))
        return self._relaxed_loss(sizes) + float(self._relaxation_error(number, upward, sizes[None])[0])

    def _is_smooth(self, number: int) -> bool:
        """Whether the cost may be treated as smooth in this size.

        Over thousands of time steps its kinks are negligible. But the cost jumps where a design is too small
        to operate.
        """
        model, size = self.model, self.best.sizes[number]
        is_inside = (
            self.region.options(number) is None and self.region.low[number] < size < self.region.high[number]
        )
        is_relaxed = not self.in_full and (len(self.trials.all) == 1 or model.problem.years_differ)
        return bool(is_inside and is_relaxed and model.subproblem.is_long) and not any(
            each.is_short for each in model.samples
        )

    def _open_end(self, number: int, upward: bool, line: Floats, allowed: float) -> int:
        """The index of the farthest design in `line` that may lose no more NPV than `allowed`.

        `line` leads away from the best design along size `number`. The loss is estimated from the cuts so far
        plus the relaxation's error, so the designs beyond that index are ruled out.
        """
        model, limits = self.model, self.region.limits
        here = model.cost(model.sample(self.best.sizes, self.region))

        def is_within(sizes: Floats) -> bool:
            return bool(
                model.lower_bound(sizes, limits)
                - here
                + self._relaxation_error(number, upward, sizes[None])[0]
                <= allowed
            )

        return model.last_within(line, is_within)

    def _smooth_ends(self, numbers: list[int]) -> dict[tuple[int, bool], float]:
        """The ends of the near-best ranges of these sizes, keyed by (size number, upward).

        The NPV loss is modelled as a power of the distance from the best size, fitted to one sample's loss
        and slope.
        """
        model, allowed = self.model, NEAR_BEST * self.best.figures.capex
        ends, lines, guesses = dict[tuple[int, bool], float](), {}, {}
        for key in product(numbers, (False, True)):
            line = self.region.line(self.best.sizes, *key)
            lines[key] = line = line[: max(self._open_end(*key, line, allowed), 1) + 1]
            per_unit = model.problem.capex.per_unit[key[0]]
            guesses[key] = FIRST_GUESS * allowed / per_unit if per_unit > 0 else math.inf
        for _ in range(2 if model.problem.years_differ else 3):
            distances = {key: np.abs(lines[key] - self.best.sizes)[:, key[0]] for key in guesses}
            places = {
                key: int(np.clip(np.searchsorted(far, guesses[key]), 1, len(far) - 1))
                for key, far in distances.items()
            }
            samples = model.sample_each([lines[key][place] for key, place in places.items()], self.region)
            for (key, place), sample in zip(places.items(), samples, strict=True):
                (number, upward), away = key, distances[key]
                far, loss = away[place], self._relaxed_loss(sample.sizes)
                slope = (1 if upward else -1) * model.slope(sample, number, self.region, not upward)
                power = np.clip(np.nan_to_num(slope * far / loss, nan=2.0), 1, 6) if loss > 0 else 1.0
                curve = loss * np.minimum(away / far, 100) ** power
                end = max(int(np.append(curve > allowed, True).argmax()) - 1, 0)
                end = self._open_end(number, upward, lines[key][: end + 1], allowed)
                ends[key], guesses[key] = float(lines[key][end, number]), away[end]
                if abs(away[end] - far) <= CLOSE_ENOUGH * far:
                    del guesses[key]
        return ends

    def _last_near_best(self, number: int, upward: bool) -> float:
        line, allowed = self.region.line(self.best.sizes, number, upward), NEAR_BEST * self.best.figures.capex
        inside, outside, is_close = 0, len(line), False
        solves = 0
        while True:
            last_open = inside + self._open_end(number, upward, line[inside:outside], allowed)
            # The cuts can rule a design out only where the relaxation is exact.
            place = max(last_open, inside + (self.in_full and self.region.options(number) is not None))
            if is_close or solves == SOLVES_AN_END or not inside < place < outside:
                return float(line[last_open, number])
            loss = self._loss(number, line[place])
            inside, outside = (place, outside) if loss <= allowed else (inside, place)
            is_close = self.region.options(number) is None and abs(loss - allowed) <= CLOSE_ENOUGH * allowed
            solves += 1

    def _beyond_first_step(self, number: int, upward: bool) -> Floats:
        """The designs along one size, without those too near the best for a reliable difference in NPV."""
        line = self.region.line(self.best.sizes, number, upward)[1:]
        if self.region.options(number) is not None:
            return line
        is_measured = self.in_full or self._evaluated(number, upward)
        share = ONE_MORE_IN_FULL if is_measured else ONE_MORE
        step = share * self.region.scale(self.best.sizes)[number]
        beyond: Floats = line[np.abs(line[:, number] - self.best.sizes[number]) >= step]
        return beyond

    def _fixed_cost(self, number: int, sizes: Floats) -> float:
        """The fixed cost of building a component at all; zero if both this design and the best build it."""
        if self.best.sizes[number] > 0 and sizes[number] > 0:
            return 0.0
        is_it, tiny = np.arange(len(sizes)) == number, 2 * LEAST_BUILT * self.region.high[number]
        none, some, twice = (
            self.model.lower_bound(np.where(is_it, each * tiny, sizes), self.region.limits)
            for each in range(3)
        )
        return 2 * some - twice - none

    def _npv_slope(self, number: int) -> float | None:
        """The NPV's slope just above the best size, even a discrete one; just below at the range's top."""
        model, best, is_it = self.model, self.best.sizes, np.arange(len(self.best.sizes)) == number
        step = JUST_BESIDE * self.region.scale(best)[number]
        upward = bool(best[number] + 2 * step <= self.region.high[number])
        # The cost may have a kink at the best size, so a cut is needed on the side in question.
        beside = best if self._is_smooth(number) else best + is_it * (step if upward else -step)
        if (sample := model.sample(beside, self.region)).is_short:
            return None
        slope = model.slope(sample, number, self.region, upward)
        if self.in_full:
            slope += float(self._relaxation_error(number, upward, beside[None])[0]) / (beside - best)[number]
        return -slope if math.isfinite(slope) else None

    def _marginal_npv(self, number: int) -> float | None:
        """The mean NPV per unit over the next step up; at the top of the range, over the last step."""
        steps = np.vstack([self._beyond_first_step(number, upward)[:1] for upward in (True, False)])
        if not len(steps):
            return None
        size, other = self.best.sizes[number], steps[0, number]
        loss = self._loss(number, steps[0])
        if math.isinf(loss) or self.model.sample(steps[0], self.region).is_short:
            return None
        return float((np.sign(other - size) * self._fixed_cost(number, steps[0]) - loss) / (other - size))

    def _entry_capex(self, number: int) -> float | None:
        """The capex per unit at which an unbuilt component would pay; None if it would not even when free."""
        axis, model, limits = self.region.axes[number], self.model, self.region.limits
        if self.best.sizes[number] > 0 or axis.size_of is None:
            return None
        name, key = axis.size_of[0], "capex" if axis.size_of[1] == "size" else "power_capex"
        capex: float = getattr(model.problem.site.components[name], key)
        line, total_capex = self._beyond_first_step(number, upward=True), model.problem.capex
        shares = FIRST_SIZES if total_capex.when_built[number] or total_capex.when_any else ()
        places = {0, *(int(np.abs(line[:, number] - share * line[-1, number]).argmin()) for share in shares)}
        loss_per_unit, place = min(
            (self._loss(number, line[place]) / line[place, number], place) for place in places
        )
        sizes, entry = line[place], capex
        # The component's use and replacements change with its capex, so the NPV is not linear in the capex.
        # The secant method finds the break-even.
        before, price, missing = model.lower_bound(sizes, limits), 0.9 * capex, loss_per_unit
        for _ in range(3 if capex and math.isfinite(missing) else 0):
            cheaper = Optimiser(
                model.subproblem.with_capex(name, key, price), MasterOptions(limits), sizes
            ).at(sizes)
            left = loss_per_unit + (cheaper.cost - before) / sizes[number] if cheaper else missing
            if abs(left - missing) <= 1e-9 * abs(missing):
                break
            entry, price, missing = price, max(price - left * (price - entry) / (left - missing), 0.0), left
            if abs(price - entry) <= 1e-3 * capex:
                break
        return float(price) if entry != capex and price > 1e-6 * capex else None

    def insights(self) -> tuple[SizeInsight, ...]:
        numbers, found = range(len(self.best.sizes)), []
        smooth = [number for number in numbers if self._is_smooth(number)]
        ends = self._smooth_ends(smooth) if smooth else {}
        for number in numbers:
            if number in smooth:
                marginal = slope = self._npv_slope(number)
            else:
                marginal, slope = self._marginal_npv(number), self._npv_slope(number)
            entry = self._entry_capex(number)
            low, high = (
                ends[number, up] if number in smooth else self._last_near_best(number, up)
                for up in (False, True)
            )
            found.append(SizeInsight(self.region.axes[number].path, marginal, low, high, entry, slope))
        return tuple(found)
