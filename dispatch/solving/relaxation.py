"""The problem without its binaries and exclusions, tightened by cuts: the bound, and the way to a point."""

from dataclasses import replace

import numpy as np

from dispatch.solving.bounds import ceilings, folded
from dispatch.solving.cuts import Cuts, clashing
from dispatch.solving.highs import Solver
from dispatch.solving.problem import Problem, Rows
from dispatch.solving.scaling import Scale
from inputs.axis import Flags, Floats

CUT_ROUNDS = 6


class Relaxation:
    """Holds the problem in the solver's units, and one warm LP."""

    def __init__(self, given: Problem, deadline: float) -> None:
        simple = folded(given)
        self.deadline, self.scale = deadline, Scale.of(simple)
        scaled = self.scale.applied(simple)
        self.most = ceilings(scaled)
        # Without these, buying and selling at once could earn without end.
        upper = scaled.upper.copy()
        members = scaled.pairs.ravel()
        upper[members] = np.where(np.isinf(upper[members]), self.most[members], upper[members])
        self.problem = problem = replace(scaled, upper=upper)
        self.rows = problem.rows
        """With the cuts."""
        self.cost = problem.cost + problem.tie
        self.solver = Solver(self.cost, problem.lower, problem.upper, problem.rows)
        self.has_clashed: Flags = np.zeros(len(problem.pairs), dtype=bool)
        """The pairs that any point so far has broken."""
        self._cuts = Cuts(problem, self.most)

    def solve(self, *, primal: bool = False) -> Floats:
        values = self.solver.solve(self.deadline, primal=primal)
        self.has_clashed |= clashing(self.problem, values)
        return values

    def set_cost(self, cost: Floats) -> None:
        changed = np.flatnonzero(cost != self.cost)
        self.solver.set_costs(changed, cost[changed])
        self.cost = cost

    def tightened(self, values: Floats, worthwhile: float) -> Floats:
        """Adds cuts until none is violated, or a round raises the objective by less than `worthwhile`."""
        for _ in range(CUT_ROUNDS):
            if not len(cuts := self._cuts.violated(values)):
                break
            self.solver.add_rows(cuts)
            self.rows = Rows.stack([self.rows, cuts])
            before, values = self.problem.objective(values), self.solve()
            if self.problem.objective(values) - before < worthwhile:
                break
        return values

    def without_ties(self) -> tuple[Floats, Floats]:
        """The optimum at the true costs alone, whose objective is a bound, and its row prices."""
        with_ties = self.cost
        self.set_cost(self.problem.cost)
        values = self.solver.solve(self.deadline, primal=True)
        prices = self.solver.row_duals
        self.set_cost(with_ties)
        return values, prices

    def restored(self, values: Floats) -> Floats:
        """A point in the study's units, without the solver's rounding noise."""
        problem = self.problem
        values = np.clip(np.where(problem.is_binary, np.round(values), values), problem.lower, problem.upper)
        values[np.abs(values) < 1e-11] = 0.0
        return values * self.scale.column
