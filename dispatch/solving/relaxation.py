"""The problem without its binaries and exclusions, tightened by cuts: the bound, and the way to a point."""

import hashlib
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.bounds import ceilings, folded
from dispatch.solving.cuts import Cuts, clashing
from dispatch.solving.highs import Solver
from dispatch.solving.pieces import Pieces
from dispatch.solving.problem import Problem, Rows, UnboundedError
from dispatch.solving.scaling import Scale
from inputs.axis import Flags, Floats

CUT_ROUNDS = 6
Worthwhile = Callable[[Floats], float]
"""The least rise of the objective, near a point, that justifies another round of cuts."""


@dataclass(frozen=True)
class WarmStart:
    """The basis of one problem's pieces. It serves any problem whose matrix has the same pattern."""

    pattern: str
    is_basic: Flags
    is_at_upper: Flags


def prepared(given: Problem) -> tuple[Problem, Scale, Floats]:
    """The problem as the solver gets it, its units, and the ceiling on each column."""
    simple = folded(given)
    scale = Scale.of(simple)
    scaled = scale.applied(simple)
    most, upper, members = ceilings(scaled), scaled.upper.copy(), scaled.pairs.ravel()
    # Without these, buying and selling at once could earn without end.
    upper[members] = np.where(np.isinf(upper[members]), most[members], upper[members])
    return replace(scaled, upper=upper), scale, most


class Relaxation:
    """A warm LP in the solver's units. A long span is worked in pieces, and joined only for the bound."""

    def __init__(self, given: Problem, deadline: float = math.inf, piece_steps: int | None = None) -> None:
        self.problem, self.scale, self.most = prepared(given)
        self.deadline, self.rows = deadline, self.problem.rows
        """With the cuts."""
        self.cost = self.problem.cost + self.problem.tie
        self.has_clashed: Flags = np.zeros(len(self.problem.pairs), dtype=bool)
        """The pairs that any point so far has broken."""
        self._cuts = Cuts(self.problem, self.most)
        self._pieces: Pieces | None = None
        self._whole: Solver | None = None
        if piece_steps and self.problem.steps >= 2 * piece_steps:
            self._pieces = Pieces(self.problem, self.cost, piece_steps)
        self.solver: Solver | Pieces = self._pieces or self.whole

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
        if self._pieces is None:
            return WarmStart("", np.empty(0, dtype=bool), np.empty(0, dtype=bool))
        is_at_upper = self._at_upper(self.solve())
        return WarmStart(self._pattern(), self._pieces.basic(), is_at_upper)

    def optimum(self, worthwhile: Worthwhile, warm: WarmStart | None = None) -> Floats:
        """The first solve, with cuts."""
        if self._pieces is None:
            return self.tightened(self.solve(), worthwhile)
        if warm is not None and warm.pattern == self._pattern():
            self._pieces.start_from(warm.is_basic, warm.is_at_upper)
        # A piece may lack the only row that limits it. Then the whole is solved from nothing.
        with suppress(UnboundedError):
            values = self.tightened(self.solve(), worthwhile)
            self.whole.start_from(self._pieces.basic(), self._at_upper(values))
        self.join()
        return self.solve()

    def join(self) -> None:
        """From now on, solves the undivided span."""
        self.solver = self.whole

    def divide(self, values: Floats) -> None:
        """From now on, solves any pieces apart, meeting as they do at this point."""
        if self._pieces is not None:
            self._pieces.add_rows(self.rows.take(np.arange(len(self._pieces.rows), len(self.rows))))
            self._pieces.hold(values)
            self.solver = self._pieces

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
        """The whole's optimum at the true costs alone, whose objective is a bound, and its row prices."""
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
