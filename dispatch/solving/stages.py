"""Recasts a problem as the stages of a dynamic program, linked by one store's level and the units on."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dispatch.solving.bounds import narrowed
from dispatch.solving.curves import Segments, cost_curves
from dispatch.solving.problem import Problem, Rows
from dispatch.solving.stores import MinimumTime, lags, last_steps
from inputs.axis import Flags, Floats, Ints

HUGE = 1e6
"""Stands in for an upper bound that the data does not give."""


@dataclass(frozen=True)
class Stages:
    """Each step's costs. A mode fixes all choices of a step; its state is what the next step needs."""

    moves: Segments
    """Cost against the change of level, with curves numbered by step and then by mode."""
    state: Ints
    """The state of each mode."""
    switching: Floats
    """The cost of starts and stops, by step, previous state and new state."""
    runs: list[tuple[Flags, int]]
    """Minimum times: a set of states, and the fewest steps for which it is kept once it is entered."""
    lowest: Floats
    highest: Floats
    holding: Floats
    """The level's limits and its cost in each step."""
    initial_level: float


class StepRows:
    """Rows that lie within one step, but for `store` and the binaries of the step before.

    `sides` are pairs of exclusive families, of which each mode fixes one at zero. `guess` is a point whose
    levels are used to estimate the store's self-discharge.
    """

    def __init__(self, problem: Problem, rows: Rows, store: int | None, sides: Ints, guess: Floats) -> None:
        counts = np.diff(rows.start)
        lower, upper = narrowed(problem.lower, problem.upper, rows.take(counts == 1))
        self.problem = replace(problem, lower=lower, upper=np.maximum(lower, upper))
        self.rows, self.store, self.sides, self.guess = rows.take(counts > 1), store, sides, guess
        self.first = np.searchsorted(problem.family, np.arange(len(problem.names)))
        self.binaries = np.unique(problem.family[problem.is_binary])
        self.modes = np.array(list(product((0, 1), repeat=len(self.binaries) + len(sides))), dtype=np.int64)
        """The value of each binary, and then which of each pair of sides is shut."""

    def columns(self, families: Ints) -> Ints:
        """The column numbers, by step and family."""
        return self.first[families] + np.arange(self.problem.steps)[:, None]

    def _linked(self, is_chosen: Flags) -> Flags:
        """The chosen rows, and all that are connected to them through continuous variables."""
        rows, family = self.rows, self.problem.family[self.rows.column]
        is_free = ~self.problem.is_binary[rows.column]
        while True:
            is_reached = np.bincount(family, is_chosen[rows.row] & is_free, len(self.first)) > 0
            wider = is_chosen | (rows.total(is_reached[family]) > 0)
            if (wider == is_chosen).all():
                return wider
            is_chosen = wider

    def stages(self, runs: list[MinimumTime]) -> Stages | None:
        """None if the previous state constrains the store or an exclusion."""
        problem, rows = self.problem, self.rows
        family, is_binary = problem.family[rows.column], problem.is_binary[rows.column]
        looks_back = rows.total(is_binary & (lags(problem, rows) > 0)) > 0
        is_switching = self._linked(looks_back)
        of_switching = np.unique(family[is_switching[rows.row]])
        if self.store in of_switching or np.isin(self.sides, of_switching).any():
            return None
        is_remembered = np.isin(self.binaries, of_switching)
        states, state = np.unique(self.modes[:, np.flatnonzero(is_remembered)], axis=0, return_inverse=True)
        switching = np.zeros((problem.steps, len(states), len(states)))
        while looks_back.any():
            is_own = self._linked(np.arange(len(rows)) == looks_back.argmax())
            switching += self._switching(rows.take(is_own), self.binaries[is_remembered], states)
            looks_back &= ~is_own
        others = np.unique(problem.family[~problem.is_binary & ~problem.is_shared])
        others = others[~np.isin(others, of_switching) & (others != self.store)]
        moves = self._moves(_DenseRows(self, rows.take(~is_switching), others, self.store))
        minimum_times = [
            (
                states[:, np.isin(self.binaries[is_remembered], run.binaries)].any(axis=1) == run.is_up,
                run.steps,
            )
            for run in runs
        ]
        if self.store is None:
            nothing = np.zeros(problem.steps)
            return Stages(moves, state, switching, minimum_times, nothing, nothing, nothing, 0.0)
        level = problem.family == self.store
        limits = problem.lower[level], problem.upper[level], problem.cost[level]
        return Stages(moves, state, switching, minimum_times, *limits, float(self.guess[level][0]))

    def _switching(self, rows: Rows, remembered: Ints, states: Ints) -> Floats:
        problem = self.problem
        families = np.unique(problem.family[rows.column])
        dense = _DenseRows(self, rows, families[~np.isin(families, self.binaries)], None)
        is_own = np.isin(remembered, families)
        kinds, kind = np.unique(states[:, is_own], axis=0, return_inverse=True)
        values = np.zeros((len(kinds), len(self.first)))
        values[:, remembered[is_own]] = kinds
        costs = np.full((problem.steps, len(kinds), len(kinds)), np.inf)
        for before, now in product(range(len(kinds)), repeat=2):
            found = dense.solved(values[now], values[before], np.empty(0, dtype=np.int64))
            costs[found.curve, before, now] = found.cost
        return costs[:, kind][:, :, kind]

    def _moves(self, dense: "_DenseRows") -> Segments:
        problem, own, parts = self.problem, self.columns(self.binaries), []
        for number, mode in enumerate(self.modes):
            on, values = mode[: len(self.binaries)], np.zeros(len(self.first))
            values[self.binaries] = on
            shut = self.sides[np.arange(len(self.sides)), mode[len(on) :]]
            if values[shut].any():
                continue
            found = dense.solved(values, values, shut)
            is_allowed = ((problem.lower[own] <= on) & (on <= problem.upper[own])).all(axis=1)
            found = found.take(is_allowed[found.curve])
            found.cost += (problem.cost[own] * on).sum(axis=1)[found.curve]
            found.curve = found.curve * len(self.modes) + number
            parts.append(found)
        return Segments.joined(parts)


class _DenseRows:
    """Some rows of every step as dense arrays. Column zero is the change of the store's level."""

    def __init__(self, steps: StepRows, rows: Rows, families: Ints, store: int | None) -> None:
        problem, columns = steps.problem, steps.columns(families)
        self.families, self.steps, self.step = families, problem.steps, last_steps(problem, rows)
        self.cost, self.lower, self.upper = (
            np.pad(each[columns], ((0, 0), (1, 0)))
            for each in (problem.cost, problem.lower, np.minimum(problem.upper, HUGE))
        )
        family, lag = problem.family[rows.column], lags(problem, rows)
        is_level, is_binary = family == store, problem.is_binary[rows.column]
        if store is not None:
            level = problem.family == store
            self.upper[:, 0] = problem.upper[level].max() - problem.lower[level].min()
            self.lower[:, 0] = -self.upper[:, 0]
            # The level is the one before plus the change, and only self-discharge depends on the former.
            before = steps.guess[level][np.maximum(self.step - 1, 0)]
            shift = rows.total(rows.value * is_level) * before
            rows = replace(rows, lower=rows.lower - shift, upper=rows.upper - shift)
        self.rows = rows
        self.binary = rows.row[is_binary], family[is_binary], lag[is_binary], rows.value[is_binary]
        is_free = ~is_binary & (lag == 0)
        row, value = rows.row[is_free], rows.value[is_free]
        place = np.where(is_level, 0, 1 + np.searchsorted(families, family))[is_free]
        is_single = (np.bincount(row, minlength=len(rows)) == 1)[row]
        self.single = row[is_single], self.step[row[is_single]] * self.cost.shape[1] + place[is_single]
        self.single_value = value[is_single]
        self.dense = np.setdiff1d(np.arange(len(rows)), row[is_single], assume_unique=True)
        self.dense = self.dense[np.argsort(self.step[self.dense], kind="stable")]
        self.slot = np.zeros(len(rows), dtype=np.int64)
        ordered = self.step[self.dense]
        self.slot[self.dense] = np.arange(len(ordered)) - np.searchsorted(ordered, ordered)
        self.matrix = np.zeros((self.steps, self.slot.max(initial=0) + 1, self.cost.shape[1]))
        row = row[~is_single]
        self.matrix[self.step[row], self.slot[row], place[~is_single]] = value[~is_single]

    def solved(self, now: Floats, before: Floats, shut: Ints) -> Segments:
        """The cost curves with the binaries fixed now and a step before, and the families `shut` at zero."""
        row, family, lag, value = self.binary
        shift = np.bincount(row, value * np.where(lag, before[family], now[family]), len(self.rows))
        floor, top = self.rows.lower - shift, self.rows.upper - shift
        lower, upper, (row, place) = self.lower.copy(), self.upper.copy(), self.single
        ends = floor[row] / self.single_value, top[row] / self.single_value
        np.maximum.at(lower.reshape(-1), place, np.minimum(*ends))
        np.minimum.at(upper.reshape(-1), place, np.maximum(*ends))
        upper[:, 1 + np.flatnonzero(np.isin(self.families, shut))] = 0.0
        limits = np.zeros((2, *self.matrix.shape[:2]))
        limits[:, self.step[self.dense], self.slot[self.dense]] = floor[self.dense], top[self.dense]
        used = np.flatnonzero(
            (lower != 0).any(axis=0) | (upper != 0).any(axis=0) | (np.arange(lower.shape[1]) == 0)
        )
        return cost_curves(
            self.cost[:, used], lower[:, used], upper[:, used], self.matrix[:, :, used], *limits
        )
