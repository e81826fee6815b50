"""Solves a horizon that moves on step by step, each time from the last basis and the last decisions."""

import math
from dataclasses import replace

import numpy as np

from dispatch.solving.bounds import ceilings, narrowed
from dispatch.solving.descent import ZERO, Descent, DescentNode
from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Problem, RowLabels, UnboundedError
from dispatch.solving.scaling import TYPICAL_AMOUNT, TYPICAL_PRICE, Scale
from inputs.axis import Flags, Floats, Ints

AT_LOWER, BASIC, AT_UPPER = 0.0, 1.0, 2.0
NEAR_STEPS = 2
CAREFUL_CHOICES = 4
MOST_NODES = 100
"""Branching is limited by nodes and never by time, so that a run repeats exactly."""
BACKTRACK_COLUMNS = 100_000
"""Solves times columns: a small horizon is searched further than a large one."""
CLOSE_ENOUGH = 0.0005
"""Of the money turned over in a step. Branching, which is slow, allows it for each step."""


class _ByStep:
    """Values by name and step, which outlive the problem that they came from."""

    def __init__(self, blank: float) -> None:
        self._blank = blank
        self._numbers: dict[str, int] = {}
        self._grid = np.full((0, 0), blank)

    def _rows(self, names: tuple[str, ...], steps: int) -> Ints:
        rows = [self._numbers.setdefault(name, len(self._numbers)) for name in names]
        more = len(self._numbers) - self._grid.shape[0], max(steps - self._grid.shape[1], 0)
        if any(more):
            self._grid = np.pad(self._grid, [(0, more[0]), (0, more[1])], constant_values=self._blank)
        return np.array(rows, dtype=np.int64)

    def read(self, names: tuple[str, ...], name: Ints, step: Ints) -> Floats:
        rows = self._rows(names, int(step.max(initial=0)) + 1)
        return self._grid[rows[name], step]

    def write(self, names: tuple[str, ...], name: Ints, step: Ints, values: Floats) -> None:
        rows = self._rows(names, int(step.max(initial=0)) + 1)
        self._grid[rows[name], step] = values

    def move_on(self) -> None:
        """The last step keeps its values."""
        self._grid[:, :-1] = self._grid[:, 1:]


def scale_for(problem: Problem, amount: float, price: float) -> Scale:
    """Units in which a typical amount, and a typical price on it, are of a size that suits the solver."""
    unit = 2.0 ** round(math.log2(amount / TYPICAL_AMOUNT))
    return Scale(
        np.where(problem.is_amount, unit, 1.0), 2.0 ** round(math.log2(unit * price / TYPICAL_PRICE))
    )


def simplified(problem: Problem) -> tuple[Problem, Ints]:
    """With rows of one entry as bounds; and the numbers of the rows that are left."""
    counts = np.diff(problem.rows.start)
    lower, upper = narrowed(problem.lower, problem.upper, problem.rows.take(counts == 1))
    if (lower > upper + 1e-9).any():
        raise InfeasibleError
    kept = np.flatnonzero(counts != 1)
    return replace(problem, lower=np.minimum(lower, upper), upper=upper, rows=problem.rows.take(kept)), kept


def with_ceilings(problem: Problem) -> Problem:
    """Without these, a relaxation that buys and sells at once could earn without end."""
    upper, members = problem.upper.copy(), problem.pairs.ravel()
    upper[members] = np.where(np.isinf(upper[members]), ceilings(problem)[members], upper[members])
    return replace(problem, upper=upper)


def row_prices(given: Problem, scale: Scale) -> Floats:
    """What one more on the right side of each row of amounts adds to the relaxation's cost."""
    problem, kept = simplified(scale.applied(given))
    problem = with_ceilings(problem)
    solver = Solver(problem.cost, problem.lower, problem.upper, problem.rows)
    solver.solve(math.inf)
    prices = np.zeros(len(given.rows))
    prices[kept] = solver.row_duals * scale.money / scale.column[given.is_amount].max(initial=0.0)
    return prices


class HorizonSolver:
    """Call `move_on` after each step. Problems may differ in shape: names tell what carries over."""

    def __init__(self) -> None:
        self._columns, self._rows = _ByStep(AT_LOWER), _ByStep(BASIC)
        self._held, self._guide = _ByStep(np.nan), _ByStep(np.nan)
        self._is_warm = self._needs_ceilings = False

    def move_on(self) -> None:
        for memory in (self._columns, self._rows, self._held, self._guide):
            memory.move_on()

    def _warm_solver(self, problem: Problem, labels: RowLabels) -> Solver:
        solver = Solver(problem.cost + problem.tie, problem.lower, problem.upper, problem.rows)
        if self._is_warm:
            columns = self._columns.read(problem.names, problem.family, problem.step)
            rows = self._rows.read(labels.names, labels.constraint, labels.step)
            is_at_upper = np.append(
                (columns == AT_UPPER) & np.isfinite(problem.upper), np.isinf(problem.rows.lower)
            )
            # Perturbed costs would swamp the ties, and so undo most of what the basis knows.
            solver.set_options(simplex_scale_strategy=0, dual_simplex_cost_perturbation_multiplier=0.0)
            solver.set_options(simplex_iteration_limit=1000 + 20 * len(problem.rows))
            solver.start_from(np.append(columns, rows) == BASIC, is_at_upper)
        return solver

    def _remember(self, problem: Problem, labels: RowLabels, best: DescentNode, is_early: Flags) -> None:
        is_basic, early = best.is_basic, (problem.names, problem.family[is_early], problem.step[is_early])
        statuses = np.select(
            [is_basic[: problem.columns], best.values >= problem.upper], [BASIC, AT_UPPER], AT_LOWER
        )
        self._columns.write(problem.names, problem.family, problem.step, statuses)
        self._rows.write(
            labels.names,
            labels.constraint,
            labels.step,
            np.where(is_basic[problem.columns :], BASIC, AT_UPPER),
        )
        self._held.write(*early, best.held[is_early])
        self._guide.write(*early, best.values[is_early])
        self._is_warm = True

    def solve(
        self, given: Problem, labels: RowLabels, scale: Scale, whole_steps: int, thorough: bool
    ) -> Floats:
        """A point that obeys every rule in its first `whole_steps`. `thorough` adds a search for good modes.

        Raises InfeasibleError, UnboundedError or SolveError.
        """
        problem, kept = simplified(scale.applied(given))
        problem = with_ceilings(problem) if self._needs_ceilings else problem
        left, is_early = (
            RowLabels(labels.names, labels.constraint[kept], labels.step[kept]),
            problem.step < whole_steps,
        )
        held, guide = (
            each.read(problem.names, problem.family, problem.step) for each in (self._held, self._guide)
        )
        descent = Descent(problem, self._warm_solver(problem, left), whole_steps)
        try:
            best = _best(problem, descent, np.where(is_early, held, np.nan), guide, whole_steps, thorough)
        except UnboundedError:
            if self._needs_ceilings:
                raise
            self._needs_ceilings = True
            return self.solve(given, labels, scale, whole_steps, thorough)
        self._remember(problem, left, best, is_early)
        values = np.where(np.abs(best.values) < ZERO, 0.0, best.values)
        return np.where(problem.is_binary & is_early, np.round(values), values) * scale.column


def _branched(problem: Problem, binaries: Ints, start: DescentNode | None, allowed: float) -> Floats | None:
    """A point whose binaries are whole. Exclusions are left to the descent."""
    is_integer = np.zeros(problem.columns, dtype=bool)
    is_integer[binaries] = True
    milp = Solver(problem.cost + problem.tie, problem.lower, problem.upper, problem.rows, is_integer)
    milp.limit_branching(allowed, MOST_NODES)
    if start is not None:
        milp.suggest(start.values)
    return milp.branch(math.inf)


def _best(
    problem: Problem, descent: Descent, held: Floats, guide: Floats, whole_steps: int, thorough: bool
) -> DescentNode:
    """The last decisions carried on; then, if the nearest of them could cost something, fresh ones."""
    best = descent.plunge(descent.holding(held), guide, 0)
    turned_over = np.abs(problem.cost * (best or descent.root).values)[problem.step < whole_steps].sum()
    allowed = CLOSE_ENOUGH * float(turned_over) / max(whole_steps, 1) + 1e-3
    if best is not None and not thorough and descent.temptation(best, NEAR_STEPS) <= allowed:
        return best

    def cutoff() -> float:
        return math.inf if best is None else best.objective - allowed

    root = descent.root
    best = descent.plunge(root, guide, whole_steps if thorough else CAREFUL_CHOICES, cutoff()) or best
    if thorough or best is None:
        best = descent.backtrack(
            best, guide, allowed, min(MOST_NODES, BACKTRACK_COLUMNS // max(problem.columns, 1))
        )
    is_unsure = (
        thorough
        and root.objective < cutoff() - allowed * (whole_steps - 1)
        and len(descent.fractional(root.values))
    )
    if len(descent.binaries) and (best is None or is_unsure):
        found = _branched(problem, descent.binaries, best, allowed * whole_steps)
        if found is not None:
            best = descent.plunge(descent.following(found), found, 0, cutoff()) or best
    if best is None:
        raise InfeasibleError
    return best
