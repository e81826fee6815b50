"""Solves a rolling horizon, each time from the last solve's basis and decisions.

Only the first steps get integral binaries and obey the exclusions. The tail stays relaxed.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.bounds import implied_upper_bounds, narrowed, with_bounded_pairs
from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Problem, RowLabels, UnboundedError
from dispatch.solving.scaling import TIE, TYPICAL_AMOUNT, TYPICAL_PRICE, Scale
from inputs.axis import Flags, Floats, Ints

ZERO = 1e-6
"""What counts as zero, or as integral, in the solver's units."""
AT_LOWER, BASIC, AT_UPPER = 0.0, 1.0, 2.0
NEAR_STEPS = 2
"""Earlier decisions are kept unless changing those of this many first steps could pay."""
CHOICES_BOTH_WAYS = 4
"""How many choices an ordinary solve tries both ways, before it follows the last solution."""
MOST_NODES = 100
"""Branching is limited by nodes and never by time, so that a run repeats exactly."""
BACKTRACK_COLUMNS = 100_000
"""Solves times columns: a small horizon is searched further than a large one."""
GAP_A_STEP = 0.0005
"""The gap allowed, as a share of a step's costs and revenues. HiGHS's slow MILP gets it for every step."""


@dataclass(frozen=True)
class SearchNode:
    """The LP's optimum with some columns fixed. `held` has their values, and NaN for a free column."""

    held: Floats
    values: Floats
    objective: float
    is_basic: Flags
    reduced_costs: Floats
    """Empty at the root, where nothing is fixed."""


class TreeSearch:
    """A small branch and bound on one warm LP, over the first `whole_steps` of a horizon.

    Each branch fixes a binary at zero or one, or one member of an exclusion at zero. A `guide` is an earlier
    solution, whose decisions are tried first.
    """

    def __init__(self, problem: Problem, solver: Solver, whole_steps: int) -> None:
        self._problem, self._solver, self._cost = problem, solver, problem.cost + problem.tie
        is_early = problem.step < whole_steps
        self.binaries = np.flatnonzero(problem.is_binary & is_early & (problem.lower < problem.upper))
        self._pairs = problem.pairs[is_early[problem.pairs[:, 0]]]
        self._held = np.full(problem.columns, np.nan)
        self._open_nodes: list[SearchNode] = []
        self._solves = 0
        self._root: SearchNode | None = None

    @property
    def root(self) -> SearchNode:
        """With nothing fixed. Raises InfeasibleError."""
        if self._root is None:  # Not a cached_property: see `threads.alone`.
            self._root = self._solved(np.full(self._problem.columns, np.nan))
        return self._root

    def holding(self, held: Floats) -> SearchNode | None:
        columns = np.flatnonzero(~np.isnan(held))
        return self._child(np.full(len(held), np.nan), columns, held[columns]) if len(columns) else self.root

    def gain_if_freed(self, node: SearchNode, steps: int) -> float:
        """By the reduced costs, the most that freeing the fixed columns of the first steps could save."""
        problem = self._problem
        columns = np.flatnonzero(~np.isnan(node.held) & (problem.step < steps))
        slopes = node.reduced_costs[columns]
        ends = np.where(slopes < 0, problem.upper[columns], problem.lower[columns])
        is_sloped = np.abs(slopes) > 10 * TIE
        return float(slopes[is_sloped] @ (node.held[columns] - ends)[is_sloped])

    def _solved(self, held: Floats) -> SearchNode:
        problem, is_free = self._problem, np.isnan(held)
        if (changed := np.flatnonzero((held != self._held) & ~(is_free & np.isnan(self._held)))).size:
            lower, upper = (
                np.where(is_free, bound, held)[changed] for bound in (problem.lower, problem.upper)
            )
            self._solver.set_bounds(changed, lower, upper)
        self._held, self._solves = held, self._solves + 1
        values = self._solver.solve(math.inf)
        reduced_costs = np.empty(0) if is_free.all() else self._solver.reduced_costs
        return SearchNode(held, values, float(self._cost @ values), self._solver.basic(), reduced_costs)

    def _child(self, held: Floats, columns: Ints, values: Floats) -> SearchNode | None:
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
        """For each open choice, earliest first: the column that either branch fixes, and its value."""
        binaries, pairs = self.fractional(values), self._pairs[(values[self._pairs] > ZERO).all(axis=1)]
        columns = np.concatenate([np.column_stack((binaries, binaries)), pairs])
        settings = np.zeros(columns.shape)
        settings[: len(binaries), 1] = 1.0
        order = np.argsort(self._problem.step[columns[:, 0]], kind="stable")
        return columns[order], settings[order]

    def _guided(self, node: SearchNode, columns: Ints, settings: Floats, guide: Floats) -> SearchNode | None:
        """Fixes at once each choice that the guide decides, and the lesser flow of other exclusions."""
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
        self, node: SearchNode | None, guide: Floats, both_ways: int, cutoff: float = math.inf
    ) -> SearchNode | None:
        """Dives to a node with no open choice. None if it meets infeasibility or `cutoff` first.

        The first `both_ways` choices, and any that the guide cannot settle, are tried both branches.
        """
        while node is not None and node.objective < cutoff:
            columns, settings = self._choices(node.values)
            if not len(columns):
                return node
            child = None if both_ways > 0 else self._guided(node, columns, settings, guide)
            if child is None:
                both_ways -= 1
                branches = [
                    self._child(node.held, columns[0, [branch]], settings[0, [branch]]) for branch in (0, 1)
                ]
                found = sorted(filter(None, branches), key=lambda branch: branch.objective)
                child, self._open_nodes = next(iter(found), None), self._open_nodes + found[1:]
            node = child
        return None

    def backtrack(
        self, best: SearchNode | None, guide: Floats, allowed: float, solves: int
    ) -> SearchNode | None:
        """Plunges from the open nodes, cheapest first, for about `solves` more LP solves."""
        last = self._solves + solves
        while self._open_nodes and self._solves < last:
            self._open_nodes.sort(key=lambda node: -node.objective)
            cutoff = math.inf if best is None else best.objective - allowed
            best = self.plunge(self._open_nodes.pop(), guide, (last - self._solves) // 2, cutoff) or best
        return best

    def following(self, guide: Floats) -> SearchNode | None:
        """The node that fixes each binary that is integral in the guide at its value there."""
        known = self.binaries[np.abs(guide[self.binaries] - 0.5) >= 0.5 - ZERO]
        return self._child(self.root.held, known, np.round(guide[known])) if len(known) else self.root


class _ByStep:
    """Values by variable or constraint name and by step, carried from one horizon to the next."""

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
        """Shifts all values one step earlier. The last step keeps its values."""
        self._grid[:, :-1] = self._grid[:, 1:]


def scale_for(problem: Problem, amount: float, price: float) -> Scale:
    """Units in which a typical amount, and a typical price on it, are of a size that suits the solver."""
    unit = 2.0 ** round(math.log2(amount / TYPICAL_AMOUNT))
    return Scale(
        np.where(problem.is_amount, unit, 1.0), 2.0 ** round(math.log2(unit * price / TYPICAL_PRICE))
    )


def simplified(problem: Problem) -> tuple[Problem, Ints]:
    """The problem with its rows of one entry turned into bounds, and the numbers of the other rows."""
    counts = np.diff(problem.rows.start)
    lower, upper = narrowed(problem.lower, problem.upper, problem.rows.take(counts == 1))
    if (lower > upper + 1e-9).any():
        raise InfeasibleError
    kept = np.flatnonzero(counts != 1)
    return replace(problem, lower=np.minimum(lower, upper), upper=upper, rows=problem.rows.take(kept)), kept


def row_prices(given: Problem, scale: Scale) -> Floats:
    """The relaxation's duals in the study's units. They are valid for rows in physical units."""
    problem, kept = simplified(scale.applied(given))
    problem = with_bounded_pairs(problem, implied_upper_bounds(problem))
    solver = Solver(problem.cost, problem.lower, problem.upper, problem.rows)
    solver.solve(math.inf)
    prices = np.zeros(len(given.rows))
    prices[kept] = solver.row_duals * scale.money / scale.column[given.is_amount].max(initial=0.0)
    return prices


class HorizonSolver:
    """Call `move_on` after each step. Problems may differ in shape: the warm start is matched by name."""

    def __init__(self) -> None:
        self._columns, self._rows = _ByStep(AT_LOWER), _ByStep(BASIC)
        self._held, self._guide = _ByStep(np.nan), _ByStep(np.nan)
        self._is_warm = self._needs_implied_bounds = False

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
            # HiGHS's cost perturbation exceeds our tie-breaking costs, and would spoil the warm start.
            solver.set_options(simplex_scale_strategy=0, dual_simplex_cost_perturbation_multiplier=0.0)
            solver.set_options(simplex_iteration_limit=1000 + 20 * len(problem.rows))
            solver.start_from(np.append(columns, rows) == BASIC, is_at_upper)
        return solver

    def _remember(self, problem: Problem, labels: RowLabels, best: SearchNode, is_early: Flags) -> None:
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
        """A point that is feasible and integral in its first `whole_steps`. `thorough` searches longer.

        Raises InfeasibleError, UnboundedError or SolveError.
        """
        problem, kept = simplified(scale.applied(given))
        problem = (
            with_bounded_pairs(problem, implied_upper_bounds(problem))
            if self._needs_implied_bounds
            else problem
        )
        left, is_early = (
            RowLabels(labels.names, labels.constraint[kept], labels.step[kept]),
            problem.step < whole_steps,
        )
        held, guide = (
            each.read(problem.names, problem.family, problem.step) for each in (self._held, self._guide)
        )
        search = TreeSearch(problem, self._warm_solver(problem, left), whole_steps)
        try:
            best = _best(problem, search, np.where(is_early, held, np.nan), guide, whole_steps, thorough)
        except UnboundedError:
            if self._needs_implied_bounds:
                raise
            self._needs_implied_bounds = True
            return self.solve(given, labels, scale, whole_steps, thorough)
        self._remember(problem, left, best, is_early)
        values = np.where(np.abs(best.values) < ZERO, 0.0, best.values)
        return np.where(problem.is_binary & is_early, np.round(values), values) * scale.column


def _branched(problem: Problem, binaries: Ints, start: SearchNode | None, allowed: float) -> Floats | None:
    """A point with integral binaries, from HiGHS's MILP solver. Exclusions are left to the tree search."""
    is_integer = np.zeros(problem.columns, dtype=bool)
    is_integer[binaries] = True
    milp = Solver(problem.cost + problem.tie, problem.lower, problem.upper, problem.rows, is_integer)
    milp.limit_branching(allowed, MOST_NODES)
    if start is not None:
        milp.suggest(start.values)
    return milp.branch(math.inf)


def _best(
    problem: Problem, search: TreeSearch, held: Floats, guide: Floats, whole_steps: int, thorough: bool
) -> SearchNode:
    """Keeps the last solve's decisions, and searches anew only if changing the earliest could pay."""
    best = search.plunge(search.holding(held), guide, 0)
    turnover = np.abs(problem.cost * (best or search.root).values)[problem.step < whole_steps].sum()
    allowed = GAP_A_STEP * float(turnover) / max(whole_steps, 1) + 1e-3
    if best is not None and not thorough and search.gain_if_freed(best, NEAR_STEPS) <= allowed:
        return best

    def cutoff() -> float:
        return math.inf if best is None else best.objective - allowed

    root = search.root
    best = search.plunge(root, guide, whole_steps if thorough else CHOICES_BOTH_WAYS, cutoff()) or best
    if thorough or best is None:
        best = search.backtrack(
            best, guide, allowed, min(MOST_NODES, BACKTRACK_COLUMNS // max(problem.columns, 1))
        )
    is_unsure = (
        thorough
        and root.objective < cutoff() - allowed * (whole_steps - 1)
        and len(search.fractional(root.values))
    )
    if len(search.binaries) and (best is None or is_unsure):
        found = _branched(problem, search.binaries, best, allowed * whole_steps)
        if found is not None:
            best = search.plunge(search.following(found), found, 0, cutoff()) or best
    if best is None:
        raise InfeasibleError
    return best
