"""Approximates each year by a mix: a weighted mean of the dispatched years.

A mean of operations is feasible for a plant with their mean health and mean demand. So a plant that is at
least as healthy can run it, and it can be priced at any year's prices. Where ageing lowers an efficiency this
is only approximate, and the NPV's bracket includes the error.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dispatch.solving.program import Affine, Optimum
from economics.conditions import Conditions
from economics.lifetime.branching import shifted
from economics.lifetime.problem import LifeProblem
from economics.years.sample import Sample, costs_of, taxed_costs_of
from economics.years.wear_budget import MARGIN, WearBudget
from inputs.axis import Floats, Ints
from inputs.schema.components.families import Renewable

_UNREACHABLE = 100.0
"""The penalty on each unit of health or demand by which a mix misses its year, in years of turnover."""
_DEARER = 3.0
_SAME_EFFICIENCY = 1e-3
_TIE = 1e-7
_FURTHER = 1.25
"""A predicted use is at most this multiple of the highest that was dispatched or planned."""

PriceRanges = Mapping[str, tuple[Floats, Floats]]
"""By component, a low and a high price of wear for each year."""


@dataclass(frozen=True)
class Mix:
    weights: Floats
    """A row for each year and a column for each sample. Each row adds up to 1."""
    beyond: Mapping[str, Floats]
    """By component and year, by how much the mix overstates its health or misses its demand."""
    counts: Ints
    """The replacements to date, by clock and year."""
    cost: float
    """In present value, up to a constant."""
    uses: Mapping[str, Floats]
    wear_prices: Mapping[str, Floats]
    """By priced component and year: its use, and what one more hour on or cycle costs here."""


def _offsets(years: Sequence[Conditions], samples: Sequence[Sample]) -> dict[str, Floats]:
    """By component, how far each sample's health or relative demand lies above each year's."""
    known = [sample.conditions for sample in samples]
    offsets = {
        name: np.array([[each.health[name] - year.health[name] for each in known] for year in years])
        for name in years[0].health
    }
    for name in years[0].demands:
        offsets[name] = np.array(
            [[each.demands[name] / year.demands[name] - 1 for each in known] for year in years]
        )
    return offsets


def _curtailment_cost(problem: LifeProblem, name: str) -> float:
    """The cost of curtailing a whole year's output. It prices the capacity that a mix leaves unused."""
    site, plant = problem.site, problem.site.components[name]
    if not isinstance(plant, Renewable) or not plant.curtailment_cost:
        return 0.0
    output_kwh = plant.size * float(site.signals[f"{name}.profile"].sum()) * site.axis.step_h
    return plant.curtailment_cost * output_kwh * site.axis.year_factor


def _cheapest(mixes: Iterable[Mix | None]) -> Mix | None:
    return min(filter(None, mixes), key=lambda mix: mix.cost, default=None)


class Mixer:
    """The LP that finds the cheapest mix for every year, counting the replacements and salvage it causes."""

    def __init__(self, budget: WearBudget, years: Sequence[Conditions], samples: Sequence[Sample]) -> None:
        self.budget, self._years, self._samples = budget, years, samples
        self._problem, self._plan, self._program = budget.problem, budget.plan, budget.program()
        self._offsets, self._shape = _offsets(years, samples), (len(years), len(samples))
        self._unit, self._cost = 1e-4 * budget.turnover, budget.cost
        self._first = self._program.add_columns(len(years) * len(samples), 1.0)
        self._weights = slice(self._first, self._first + len(years) * len(samples))
        self._program.require(self._mean(np.ones(self._shape)) - 1.0, is_equality=True)
        self._known: dict[tuple[bytes, bool], Mix | None] = {}
        self._add_health()
        self._add_uses()
        self._add_costs()

    def _add_health(self) -> None:
        """Adds the rows of health and demand. A mix may miss its year's value of either, at a penalty."""
        problem, plan, program, turnover = self._problem, self._plan, self._program, self.budget.turnover
        count, lacking = len(self._years), plan.weights * _UNREACHABLE * turnover
        self._strictness = Affine.of(0.0)
        """The penalty on overstating a health that depends on use.

        It would keep the use from changing, so only solves with `is_strict` add it.
        """
        for name, offsets in self._offsets.items():
            over, under = program.columns(count, 1.0), program.columns(count, 1.0)
            program.require(self._mean(offsets) - over + under, is_equality=True)
            wasted = _curtailment_cost(problem, name) + 10 * _TIE * turnover
            self._cost += (lacking if name in self._years[0].demands else plan.weights * wasted) @ under
            slopes = plan.capacity_prices.get(name, plan.loss_prices.get(name))
            if slopes is None:
                self._cost += lacking @ over
            else:
                self._strictness += lacking @ over
                dearest = _DEARER * np.abs(slopes).max() * problem.assets[name].size
                self._cost += np.full(count, dearest) @ over

    def _add_uses(self) -> None:
        program, count = self._program, len(self._years)
        self._most_use, self._use_rows = dict[str, float](), dict[str, Ints]()
        self._responses: dict[str, tuple[Affine, Affine]] = {}
        """By component, the rise and the fall in use that another price of wear is predicted to bring."""
        for name in self._plan.wear_prices:
            known, use = np.array([each.use[name] for each in self._samples]), self.budget.use(name)
            self._most_use[name] = most = _FURTHER * max(*self._plan.uses[name], *known, 1.0)
            self._responses[name] = more, less = program.columns(count, most), program.columns(count, most)
            self._use_rows[name] = program.require(self._mean(known) + more - less - use, is_equality=True)
            program.require(use - most)

    def _add_costs(self) -> None:
        problem, years, samples, turnover = self._problem, self._years, self._samples, self.budget.turnover
        taxed = self._mean(taxed_costs_of(samples, years, problem.site, problem.finance))
        self._taxed_rows = self._program.require(taxed - self.budget.taxed, is_equality=True)
        regimes = [each.conditions.regime for each in samples]
        self._is_alike = np.array(
            [[each == own for each in regimes] for own in (year.regime for year in years)]
        )
        is_own = np.array([[each.stands_for(year) for each in samples] for year in years])
        # Profit is convex in an efficiency, so a mean of younger and older years would overstate a year's.
        self._overstates = np.zeros(self._shape, dtype=bool)
        for name in problem.losses:
            self._overstates |= (self._offsets[name] > _SAME_EFFICIENCY) & is_own.max(axis=1, keepdims=True)
        # A year keeps its own dispatch, unless a mix is cheaper by more than that dispatch's MIP gap.
        tie_break = _TIE * turnover * (sum((each**2 for each in self._offsets.values()), 0.0) - 1.0 * is_own)
        tie_break -= is_own * [sample.left_open for sample in samples]
        costs = costs_of(samples, years, problem.site, problem.finance, wear=False)
        costs += tie_break - costs.min(axis=1, keepdims=True) + 1e3 * turnover * ~self._is_alike
        self._cost += self._plan.weights @ self._mean(costs)

    def _mean(self, values: Floats) -> Affine:
        """By year, the weighted mean of the samples' values."""
        count, samples = self._shape
        matrix = np.zeros((count, 1 + self._first + count * samples))
        columns = 1 + self._first + np.arange(count * samples).reshape(self._shape)
        np.put_along_axis(matrix, columns, values, axis=1)
        return Affine(matrix)

    def _solve(self, counts: Ints | None, price_ranges: PriceRanges, is_strict: bool) -> Mix | None:
        program, worth, cost = self._program, self._plan.weights, self._cost + is_strict * self._strictness
        for name, (more, less) in self._responses.items():
            low, high = price_ranges.get(name, (0 * worth, 0 * worth))
            program.upper[more.columns] = self._most_use[name] * (low > 0)
            program.upper[less.columns] = self._most_use[name] * (high > 0)
            cost += (worth * high) @ less - (worth * low) @ more
        program.upper[self._weights] = np.where(self._overstates & is_strict, 0.0, np.inf).ravel()
        found = self.budget.minimise(program, counts, cost, self._unit)
        return None if found is None else self._mix(found, float(found.of(cost)[0]))

    def _mix(self, found: Optimum, cost: float) -> Mix | None:
        weights = found.values[self._weights].reshape(self._shape)
        weights = np.where(weights > 1e-9, weights, 0.0)
        weights /= weights.sum(axis=1, keepdims=True)
        missed = {name: (weights * offset).sum(axis=1) for name, offset in self._offsets.items()}
        beyond = {
            name: np.abs(each) if name in self._years[0].demands else np.maximum(each, 0.0)
            for name, each in missed.items()
        }
        beyond[""] = (weights * ~self._is_alike).sum(axis=1)
        uses = self.budget.uses_at(found)
        # Reject a mix that stops the plant for a moment only to push a replacement into the next year.
        if any(
            0.01 < found.of(less).sum() / (MARGIN * uses[name].sum() + 1e-9) < 2
            for name, (_, less) in self._responses.items()
        ):
            return None
        worth = self._plan.weights + found.prices[self._taxed_rows]
        prices = {name: np.maximum(found.prices[rows] / worth, 0.0) for name, rows in self._use_rows.items()}
        return Mix(weights, beyond, self.budget.counts_with(uses), cost, uses, prices)

    def best(
        self, plans: Iterable[Ints], price_ranges: PriceRanges | None = None, *, is_strict: bool = False
    ) -> Mix | None:
        """The cheapest mix over these replacement schedules, among mixes whose use really causes the
        schedule.

        With `price_ranges`, it assumes that the dispatch would give more use at the low price of wear and
        less at the high one. With `is_strict`, no mix may assume more health than its year has, unless there
        is no other.
        """
        found = []
        for counts in plans:
            if price_ranges:
                mix = self._solve(counts, price_ranges, is_strict)
            elif (key := (counts.tobytes(), is_strict)) in self._known:
                mix = self._known[key]
            else:
                mix = self._known[key] = self._solve(counts, {}, is_strict)
            found += [mix] if mix and np.array_equal(mix.counts, counts) else []
        return _cheapest(found)

    def strictly(self, counts: Ints) -> Mix:
        """The mix with these replacements, or with others if it would assume more health than there is."""
        found = self.best([counts], is_strict=True)
        if found is None or any(each.max() > 1e-8 for each in found.beyond.values()):
            free = self._fractional(is_strict=True)
            return _cheapest([found, self.best([free.counts], is_strict=True)]) or free
        return found

    def _fractional(self, *, is_strict: bool) -> Mix:
        """The mix with fractional replacement counts. Its cost is a lower bound, not a real mix's cost."""
        found = self._solve(None, {}, is_strict)
        assert found is not None
        return found

    def replacements(self, so_far: Ints, planned: Ints, *, is_thorough: bool) -> Mix:
        """The mix with the better of two replacement schedules, `so_far` and `planned`.

        If `planned` is not the better one, or with `is_thorough`, it tries further schedules, and then shifts
        replacements by a year at a time.
        """
        found = self.best([so_far, planned])
        if found and not is_thorough and np.array_equal(found.counts, planned):
            return found
        free, count = self._fractional(is_strict=False), len(self._years)
        alike = {tuple(each.use.items()) for each in self._samples if is_thorough}
        uses = ({name: np.full(count, use) for name, use in each} for each in sorted(alike))
        found = _cheapest([found, self.best([free.counts, *map(self.budget.counts_with, uses)])])
        if (found := found or self.best(shifted(free.counts))) is None:
            return free
        while (other := self.best(shifted(found.counts))) and other.cost < found.cost - self._unit:
            found = other
        return found
