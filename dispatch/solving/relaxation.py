"""The LP relaxation, tightened by cuts. It gives the lower bound, and the heuristics start from it."""

import hashlib
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.bounds import implied_upper_bounds, presolved, with_bounded_pairs
from dispatch.solving.cuts import Cuts, clashing
from dispatch.solving.highs import Solver
from dispatch.solving.pieces import Pieces
from dispatch.solving.problem import Problem, Rows, UnboundedError
from dispatch.solving.scaling import Scale
from dispatch.solving.stores import has_seasonal, stores_of
from inputs.axis import Flags, Floats

CUT_ROUNDS = 6
Worthwhile = Callable[[Floats], float]
"""The least rise of the objective, near a point, that justifies another round of cuts."""


@dataclass(frozen=True)
class WarmStart:
    """The basis of one problem. It serves any problem whose matrix has the same pattern."""

    pattern: str
    is_basic: Flags
    is_at_upper: Flags
    is_whole: bool = False
    """Whether it is a basis of the undivided span, and not of its pieces."""


def prepared(given: Problem) -> tuple[Problem, Scale, Floats]:
    """The problem as the solver gets it, its units, and each column's implied upper bound."""
    simple = presolved(given)
    scale = Scale.of(simple)
    scaled = scale.applied(simple)
    implied_upper = implied_upper_bounds(scaled)
    return with_bounded_pairs(scaled, implied_upper), scale, implied_upper


class Relaxation:
    """A warm LP in the solver's units. A long span is solved in pieces, and joined only for the bound."""

    def __init__(self, given: Problem, deadline: float = math.inf, piece_steps: int | None = None) -> None:
        self.problem, self.scale, self.implied_upper = prepared(given)
        self.deadline, self.rows = deadline, self.problem.rows
        """The problem's rows, and then the cuts."""
        self.cost = self.problem.cost + self.problem.tie
        self.has_clashed: Flags = np.zeros(len(self.problem.pairs), dtype=bool)
        """The pairs that any point so far has broken."""
        self._cuts = Cuts(self.problem, self.implied_upper)
        self._pieces: Pieces | None = None
        self._whole: Solver | None = None
        self._piece_steps = piece_steps if piece_steps and self.problem.steps >= 2 * piece_steps else 0
        self._piece_basis: tuple[Flags, Flags] | None = None
        self._is_divided = bool(self._piece_steps)

    @property
    def solver(self) -> Solver | Pieces:
        return self.pieces if self._is_divided else self.whole

    @property
    def pieces(self) -> Pieces:
        if self._pieces is None:
            self._pieces = Pieces(replace(self.problem, rows=self.rows), self.cost, self._piece_steps)
            if self._piece_basis is not None:
                added = self.problem.columns + len(self.rows) - len(self._piece_basis[0])
                self._pieces.start_from(
                    *(np.pad(b, (0, added), constant_values=True) for b in self._piece_basis)
                )
        return self._pieces

    @property
    def whole(self) -> Solver:
        if self._whole is None:
            self._whole = Solver(self.cost, self.problem.lower, self.problem.upper, self.rows)
        return self._whole

    def solve(self, *, primal: bool = False) -> Floats:
        values = self.solver.solve(self.deadline, primal=primal)
        self.has_clashed |= clashing(self.problem, values)
        return values

    def set_cost(self, cost: Floats) -> None:
        changed = np.flatnonzero(cost != self.cost)
        self.solver.set_costs(changed, cost[changed])
        self.cost = cost

    def _at_upper(self, values: Floats) -> Flags:
        return np.append(values >= self.problem.upper, np.isinf(self.rows.lower))

    def _pattern(self) -> str:
        return hashlib.sha256(self.rows.start.tobytes() + self.rows.column.tobytes()).hexdigest()

    def warm_start(self) -> WarmStart:
        if not self._piece_steps:
            return WarmStart("", np.empty(0, dtype=bool), np.empty(0, dtype=bool))
        values = self.solve()
        stores = stores_of(replace(self.problem, upper=self.implied_upper), self.rows)
        # The pieces' bases are a poor start for a seasonal store, so the whole LP's basis is kept.
        if is_whole := has_seasonal(stores, self._piece_steps):
            self._leave_pieces(values)
            values = self.solve()
        return WarmStart(self._pattern(), self.solver.basic(), self._at_upper(values), is_whole)

    def _leave_pieces(self, values: Floats) -> None:
        """Warm-starts the whole LP from the pieces, and drops them: they take as much memory as it does."""
        self._piece_basis, self._pieces = (self.pieces.basic(), self._at_upper(values)), None
        self.whole.start_from(*self._piece_basis)
        self.join()

    def optimum(self, worthwhile: Worthwhile, warm: WarmStart | None = None) -> Floats:
        """The first solve, with cuts."""
        if warm is not None and self._piece_steps and warm.pattern == self._pattern():
            self._is_divided = not warm.is_whole
            self.solver.start_from(warm.is_basic, warm.is_at_upper)
        if not self._is_divided:
            return self.tightened(self.solve(), worthwhile)
        # A piece may lack the only row that limits it. Then the whole LP is solved from cold.
        with suppress(UnboundedError):
            self._leave_pieces(self.tightened(self.solve(), worthwhile))
        self.join()
        return self.solve()

    def join(self) -> None:
        """From now on, solves the undivided span."""
        self._is_divided = False

    def divide(self, values: Floats) -> None:
        """From now on, solves a long span in pieces, whose linking rows are fixed as at this point."""
        if self._piece_steps:
            self.pieces.add_rows(self.rows.take(np.arange(len(self.pieces.rows), len(self.rows))))
            self.pieces.hold(values)
            self._is_divided = True

    def tightened(self, values: Floats, worthwhile: Worthwhile) -> Floats:
        """Adds cuts until none is violated, or a round raises the objective too little."""
        for _ in range(CUT_ROUNDS):
            if not len(cuts := self._cuts.violated(values)):
                break
            self.solver.add_rows(cuts)
            self.rows = Rows.stack([self.rows, cuts])
            before, values = self.problem.objective(values), self.solve()
            if self.problem.objective(values) - before < worthwhile(values):
                break
        return values

    def without_ties(self) -> tuple[Floats, Floats]:
        """The whole LP's optimum and duals without tie-breaking costs. Its objective is a lower bound."""
        with_ties = self.cost
        self.set_cost(self.problem.cost)
        values = self.whole.solve(self.deadline, primal=True)
        prices = self.whole.row_duals
        self.set_cost(with_ties)
        return values, prices

    def restored(self, values: Floats) -> Floats:
        """A point in the study's units, without the solver's rounding noise."""
        problem = self.problem
        values = np.clip(np.where(problem.is_binary, np.round(values), values), problem.lower, problem.upper)
        values[np.abs(values) < 1e-11] = 0.0
        return values * self.scale.column
