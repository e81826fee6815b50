"""Decides the binaries and exclusions of a horizon's first steps on one warm LP. The tail stays relaxed."""

import math
from dataclasses import dataclass

import numpy as np

from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Problem
from dispatch.solving.scaling import TIE
from inputs.axis import Flags, Floats, Ints

ZERO = 1e-6
"""What counts as zero, or as integral, in the solver's units."""


@dataclass(frozen=True)
class DescentNode:
    """The LP's optimum with some columns held. `held` is NaN where a column is free."""

    held: Floats
    values: Floats
    objective: float
    is_basic: Flags
    reduced_costs: Floats
    """Empty where nothing is held."""


class Descent:
    """Each choice holds a binary at zero or one, or one member of an exclusion at zero."""

    def __init__(self, problem: Problem, solver: Solver, whole_steps: int) -> None:
        self._problem, self._solver, self._cost = problem, solver, problem.cost + problem.tie
        is_early = problem.step < whole_steps
        self.binaries = np.flatnonzero(problem.is_binary & is_early & (problem.lower < problem.upper))
        self._pairs = problem.pairs[is_early[problem.pairs[:, 0]]]
        self._held = np.full(problem.columns, np.nan)
        self._passed_over: list[DescentNode] = []
        self._solves = 0
        self._root: DescentNode | None = None

    @property
    def root(self) -> DescentNode:
        """With nothing held. Raises InfeasibleError."""
        if self._root is None:  # Not a cached_property: see `threads.alone`.
            self._root = self._solved(np.full(self._problem.columns, np.nan))
        return self._root

    def holding(self, held: Floats) -> DescentNode | None:
        columns = np.flatnonzero(~np.isnan(held))
        return self._child(np.full(len(held), np.nan), columns, held[columns]) if len(columns) else self.root

    def temptation(self, node: DescentNode, steps: int) -> float:
        """The most that could be gained by letting go of what is held in the first steps."""
        problem = self._problem
        columns = np.flatnonzero(~np.isnan(node.held) & (problem.step < steps))
        slopes = node.reduced_costs[columns]
        ends = np.where(slopes < 0, problem.upper[columns], problem.lower[columns])
        is_sloped = np.abs(slopes) > 10 * TIE
        return float(slopes[is_sloped] @ (node.held[columns] - ends)[is_sloped])

    def _solved(self, held: Floats) -> DescentNode:
        problem, is_free = self._problem, np.isnan(held)
        if (changed := np.flatnonzero((held != self._held) & ~(is_free & np.isnan(self._held)))).size:
            lower, upper = (
                np.where(is_free, bound, held)[changed] for bound in (problem.lower, problem.upper)
            )
            self._solver.set_bounds(changed, lower, upper)
        self._held, self._solves = held, self._solves + 1
        values = self._solver.solve(math.inf)
        reduced_costs = np.empty(0) if is_free.all() else self._solver.reduced_costs
        return DescentNode(held, values, float(self._cost @ values), self._solver.basic(), reduced_costs)

    def _child(self, held: Floats, columns: Ints, values: Floats) -> DescentNode | None:
        problem, held = self._problem, held.copy()
        if (values < problem.lower[columns] - ZERO).any() or (values > problem.upper[columns] + ZERO).any():
            return None
        held[columns] = values
        try:
            return self._solved(held)
        except InfeasibleError:
            return None

    def fractional(self, values: Floats) -> Ints:
        return self.binaries[np.abs(values[self.binaries] - 0.5) < 0.5 - ZERO]

    def _choices(self, values: Floats) -> tuple[Ints, Floats]:
        """For each open choice, earliest first: the column of each way to settle it, and its value."""
        binaries, pairs = self.fractional(values), self._pairs[(values[self._pairs] > ZERO).all(axis=1)]
        columns = np.concatenate([np.column_stack((binaries, binaries)), pairs])
        settings = np.zeros(columns.shape)
        settings[: len(binaries), 1] = 1.0
        order = np.argsort(self._problem.step[columns[:, 0]], kind="stable")
        return columns[order], settings[order]

    def _guided(
        self, node: DescentNode, columns: Ints, settings: Floats, guide: Floats
    ) -> DescentNode | None:
        """Settles at once every choice on which the guide has a view, and exclusions by their lesser flow."""
        agrees = np.abs(guide[columns] - settings) <= ZERO
        is_clear = agrees[:, 0] != agrees[:, 1]
        is_exclusion = ~self._problem.is_binary[columns].any(axis=1)
        upper = self._problem.upper[columns]
        shares = node.values[columns] / np.where(np.isfinite(upper).all(axis=1, keepdims=True), upper, 1.0)
        chosen: Flags = is_clear | is_exclusion
        if not chosen[0]:
            return None
        picked = np.flatnonzero(chosen), np.where(is_clear, agrees[:, 1], shares.argmin(axis=1))[chosen]
        return self._child(node.held, columns[picked], settings[picked])

    def plunge(
        self, node: DescentNode | None, guide: Floats, careful: int, cutoff: float = math.inf
    ) -> DescentNode | None:
        """A node with no open choice, unless none is met below `cutoff`.

        The first `careful` choices, and any that the guide cannot settle, are tried both ways.
        """
        while node is not None and node.objective < cutoff:
            columns, settings = self._choices(node.values)
            if not len(columns):
                return node
            child = None if careful > 0 else self._guided(node, columns, settings, guide)
            if child is None:
                careful -= 1
                ways = [self._child(node.held, columns[0, [way]], settings[0, [way]]) for way in (0, 1)]
                found = sorted(filter(None, ways), key=lambda way: way.objective)
                child, self._passed_over = next(iter(found), None), self._passed_over + found[1:]
            node = child
        return None

    def backtrack(
        self, best: DescentNode | None, guide: Floats, allowed: float, solves: int
    ) -> DescentNode | None:
        """Plunges from the most promising of the ways passed over, for about so many more solves."""
        last = self._solves + solves
        while self._passed_over and self._solves < last:
            self._passed_over.sort(key=lambda node: -node.objective)
            cutoff = math.inf if best is None else best.objective - allowed
            best = self.plunge(self._passed_over.pop(), guide, (last - self._solves) // 2, cutoff) or best
        return best

    def following(self, guide: Floats) -> DescentNode | None:
        """The node in which each binary is as in the guide, where it is whole there."""
        known = self.binaries[np.abs(guide[self.binaries] - 0.5) >= 0.5 - ZERO]
        return self._child(self.root.held, known, np.round(guide[known])) if len(known) else self.root
