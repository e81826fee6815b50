"""Solves a horizon that moves on step by step, each time from the last basis and the last decisions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.bounds import ceilings, narrowed
from dispatch.solving.descent import Descent, Node
from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Problem, UnboundedError
from dispatch.solving.scaling import TYPICAL_AMOUNT, TYPICAL_PRICE, Scale
from inputs.axis import Floats, Ints

CAREFUL_CHOICES = 4
MOST_NODES = 100
"""Branching is limited by nodes and never by time, so that a run repeats exactly."""
CLOSE_ENOUGH = 0.002
"""Of the money turned over in the steps that are decided."""


@dataclass(frozen=True)
class Labels:
    """Which rule, and which step, each row of a problem stands for."""

    names: tuple[str, ...]
    rule: Ints
    step: Ints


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
        self._columns, self._rows, self._guide = _ByStep(0.0), _ByStep(1.0), _ByStep(np.nan)
        self._is_warm = self._needs_ceilings = False

    def move_on(self) -> None:
        for memory in (self._columns, self._rows, self._guide):
            memory.move_on()

    def solve(self, given: Problem, labels: Labels, scale: Scale, whole_steps: int, thorough: bool) -> Floats:
        """A point that obeys every rule in its first `whole_steps`. `thorough` adds a search for good modes.

        Raises InfeasibleError, UnboundedError or SolveError.
        """
        problem, kept = simplified(scale.applied(given))
        columns, rows = (
            (problem.names, problem.family, problem.step),
            (labels.names, labels.rule[kept], labels.step[kept]),
        )
        problem = with_ceilings(problem) if self._needs_ceilings else problem
        solver = Solver(problem.cost + problem.tie, problem.lower, problem.upper, problem.rows)
        if self._is_warm:
            statuses = np.append(self._columns.read(*columns), self._rows.read(*rows))
            is_capped = np.append(statuses[: problem.columns] == 2, np.isinf(problem.rows.lower))
            solver.start_from(
                statuses == 1, is_capped & np.isfinite(np.append(problem.upper, problem.rows.upper))
            )
        try:
            descent = Descent(problem, solver, whole_steps)
        except UnboundedError:
            if self._needs_ceilings:
                raise
            self._needs_ceilings = True
            return self.solve(given, labels, scale, whole_steps, thorough)
        is_basic, is_at_upper = solver.basic(), descent.root.values >= problem.upper
        self._columns.write(*columns, np.where(is_basic[: problem.columns], 1.0, 2.0 * is_at_upper))
        self._rows.write(*rows, is_basic[problem.columns :].astype(float))
        self._is_warm = True

        is_early = problem.step < whole_steps
        best = _best(problem, descent, self._guide.read(*columns), whole_steps, thorough)
        self._guide.write(
            problem.names, problem.family[is_early], problem.step[is_early], best.values[is_early]
        )
        values = np.where(np.abs(best.values) < 1e-6, 0.0, best.values)
        return np.where(problem.is_binary & is_early, np.round(values), values) * scale.column


def _best(problem: Problem, descent: Descent, guide: Floats, whole_steps: int, thorough: bool) -> Node:
    """The last decisions carried on; then, while the relaxation leaves room, fresh ones."""
    root = descent.root
    allowed = (
        CLOSE_ENOUGH * float(np.abs(problem.cost * root.values)[problem.step < whole_steps].sum()) + 1e-3
    )
    best = descent.plunge(descent.following(guide), guide, 0)

    def cutoff() -> float:
        return math.inf if best is None else best.objective - allowed

    careful = whole_steps if thorough else CAREFUL_CHOICES
    best = descent.plunge(root, guide, careful, cutoff()) or best
    has_modes = len(descent.binaries) and (len(descent.fractional(root.values)) or best is None)
    if has_modes and (best is None or (thorough and root.objective < cutoff())):
        is_integer = np.zeros(problem.columns, dtype=bool)
        is_integer[descent.binaries] = True
        milp = Solver(problem.cost + problem.tie, problem.lower, problem.upper, problem.rows, is_integer)
        milp.limit_branching(allowed, MOST_NODES)
        if best is not None:
            milp.suggest(best.values)
        if (found := milp.branch(math.inf)) is not None:
            best = descent.plunge(descent.following(found), found, 0, cutoff()) or best
    if best is None:
        raise InfeasibleError
    return best
