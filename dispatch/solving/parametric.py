"""A relaxation in which a few columns are given from outside, and how its optimum changes with them."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.bounds import bounds_from, narrowed
from dispatch.solving.cuts import Cuts
from dispatch.solving.highs import Solver
from dispatch.solving.pieces import Pieces
from dispatch.solving.problem import Problem, Rows, UnboundedError
from dispatch.solving.relaxation import prepared
from dispatch.solving.scaling import TYPICAL_PRICE
from inputs.axis import Floats, Ints

FIRST_PENALTY = 1e3 * TYPICAL_PRICE
CUT_ROUNDS = 2
WORTH_CUTTING = 1e-4
"""The share of the money turned over by which a round of cuts must raise the optimum."""
FAR = 0.3
"""After a larger relative change than this, the pieces reach the new optimum sooner than the whole."""


@dataclass(frozen=True)
class Plane:
    """A value at a point, and slopes with which it nowhere rises above the optimum."""

    value: float
    slopes: Floats
    is_short: bool
    """The point works only by paying the penalty on a shortfall."""


class Parametric:
    """`lacks` weighs each column that stands for a shortfall. Paying for those keeps every point feasible."""

    def __init__(self, given: Problem, parameters: Ints, lacks: Floats, piece_steps: int) -> None:
        self.problem, self.scale, most = prepared(given)
        self.parameters, self.lacks, self.penalty = parameters, lacks, FIRST_PENALTY
        self._is_parameter = np.zeros(given.columns, dtype=bool)
        self._is_parameter[parameters] = True
        self._cuts: Cuts | None = Cuts(self.problem, most)
        # A row with one other column becomes a bound on it, which costs the simplex nothing.
        others = self.problem.rows.total(~self._is_parameter[self.problem.rows.column])
        self._singles, self._singles_given = self._split(self.problem.rows.take(others == 1))
        self._rows, self._rows_given = self._split(self.problem.rows.take(others > 1))
        self._point, self.values = np.zeros((2, given.columns))
        self._piece_steps = piece_steps
        self._pieces: Pieces | None = None
        self._whole: Solver | None = None

    def _split(self, rows: Rows) -> tuple[Rows, Rows]:
        """The rows without the parameters, and with nothing else."""
        is_given, zeros = self._is_parameter[rows.column], np.zeros(self.problem.columns)
        return rows.holding(is_given, zeros), rows.holding(~is_given, zeros)

    @property
    def _cost(self) -> Floats:
        return np.where(self._is_parameter, 0.0, self.problem.cost + self.penalty * self.lacks)

    def _shifted(self, rows: Rows, given: Rows) -> Rows:
        shift = given.at(self._point)
        with np.errstate(invalid="ignore"):
            lower = np.where(np.isinf(rows.lower), rows.lower, rows.lower - shift)
        return replace(rows, lower=lower, upper=rows.upper - shift)

    def raise_penalty(self, factor: float) -> None:
        """Earlier planes stay below the optimum, which only rises."""
        self.penalty *= factor
        columns = np.flatnonzero(self.lacks)
        for solver in (self._pieces, self._whole):
            if solver is not None:
                solver.set_costs(columns, self._cost[columns])

    def _load(self, lower: Floats, upper: Floats, rows: Rows, is_far: bool) -> Solver:
        """The whole LP at the current point, with the best basis to be had."""
        every = np.arange(self.problem.columns)
        if self._whole is None:
            self._whole = Solver(self._cost, lower, upper, rows)
        else:
            self._whole.set_bounds(every, lower, upper)
            self._whole.set_row_limits(np.arange(len(rows)), rows.lower, rows.upper)
        if is_far and self.problem.steps >= 2 * self._piece_steps:
            if self._pieces is None:
                problem = replace(self.problem, lower=lower, upper=upper, rows=rows)
                self._pieces = Pieces(problem, self._cost, self._piece_steps)
            else:
                self._pieces.add_rows(rows.take(np.arange(len(self._pieces.rows), len(rows))))
                self._pieces.set_bounds(every, lower, upper)
                self._pieces.set_row_limits(rows.lower, rows.upper)
            with suppress(UnboundedError):
                is_at_upper = np.append(self._pieces.solve(math.inf) >= upper, np.isinf(rows.lower))
                self._whole.start_from(self._pieces.basic(), is_at_upper)
        return self._whole

    def _tightened(self, whole: Solver, values: Floats) -> Floats:
        for _ in range(CUT_ROUNDS):
            if self._cuts is None:
                break
            if not len(cuts := self._cuts.violated(np.where(self._is_parameter, self._point, values))):
                break
            rows, given = self._split(cuts)
            self._rows, self._rows_given = (
                Rows.stack([self._rows, rows]),
                Rows.stack([self._rows_given, given]),
            )
            whole.add_rows(self._shifted(rows, given))
            before, values = values, whole.solve(math.inf)
            turnover = np.abs(self.problem.cost * values).sum()
            if (
                self._cost @ (values - before) < WORTH_CUTTING * turnover
                and self.problem.steps > self._piece_steps
            ):
                self._cuts = None
        return values

    def at(self, point: Floats) -> Plane:
        """In the study's units. A parameter may be infinite where that only lifts a limit."""
        problem, before, unit = self.problem, self._point[self.parameters], self.scale.column[self.parameters]
        self._point[self.parameters] = scaled = point / unit
        singles = self._shifted(self._singles, self._singles_given)
        lower, upper = (np.where(self._is_parameter, 0.0, bound) for bound in (problem.lower, problem.upper))
        lower, upper = narrowed(lower, upper, singles)
        with np.errstate(invalid="ignore"):
            is_far = (np.abs(scaled - before) > FAR * np.maximum(np.abs(scaled), np.abs(before)) + 0.1).any()
        rows = self._shifted(self._rows, self._rows_given)
        whole = self._load(lower, np.maximum(lower, upper), rows, self._whole is None or bool(is_far))
        values = self._tightened(whole, whole.solve(math.inf))

        # A column's reduced cost is the price of the one row that gives it the bound at which it sits.
        reduced = whole.reduced_costs[singles.column]
        floors, tops = bounds_from(singles)
        binds = np.where(reduced > 0, floors == lower[singles.column], tops == upper[singles.column])
        chosen = np.flatnonzero(binds & (reduced != 0))
        chosen = chosen[np.unique(singles.column[chosen], return_index=True)[1]]
        prices = np.zeros(len(singles))
        prices[chosen] = reduced[chosen] / singles.value[chosen]
        paid = self._singles_given.priced(prices, problem.columns)
        paid += self._rows_given.priced(whole.row_duals, problem.columns)
        own_cost = problem.cost[self.parameters]
        value = float(self._cost @ values + own_cost @ np.where(own_cost, scaled, 0.0)) + problem.offset
        slopes = (own_cost - paid[self.parameters]) / unit
        self.values = np.where(self._is_parameter, self._point, values) * self.scale.column
        is_short = bool((values[self.lacks > 0] > 1e-7).any())
        return Plane(value * self.scale.money, slopes * self.scale.money, is_short)
