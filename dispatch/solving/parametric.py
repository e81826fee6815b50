"""The LP of a Benders subproblem: sizes, efficiencies and prices are parameters, and duals give a cut."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dispatch.solving.bounds import bounds_from, implied_upper_bounds, narrowed, presolved, with_bounded_pairs
from dispatch.solving.cuts import Cuts
from dispatch.solving.highs import Solver
from dispatch.solving.pieces import Pieces
from dispatch.solving.problem import BreakdownError, Problem, Rows, Solved, UnboundedError
from dispatch.solving.scaling import TYPICAL_PRICE, Scale
from dispatch.solving.stores import has_seasonal, stores_of
from dispatch.solving.threads import SHORT_SPAN_STEPS
from inputs.axis import Flags, Floats, Ints

if TYPE_CHECKING:
    from dispatch.solving.interior import InteriorPoint

FIRST_PENALTY = 1e3 * TYPICAL_PRICE
CUT_ROUNDS = 2
LEAST_RISE = 1e-4
"""Cutting stops once a round raises the optimum by less than this share of all costs and revenues."""
_FEW_ROWS_A_STEP = 8
"""With a store, an on/off unit and at most so many rows a step, an interior point beats a warm simplex."""
_TINY_SHARE = 1e-3
"""A size below this share of its range needs a tighter interior-point tolerance for accurate slopes."""


@dataclass(frozen=True)
class PricedProblem:
    """A problem, and the linear sums that make up its objective once each is given a price."""

    problem: Problem
    amounts: Floats
    """A row for each sum: a coefficient for each column, and last a constant."""


@dataclass(frozen=True)
class Tangent:
    """The optimum at a point, and its slopes. In the parameters it is a cut: never above the optimum."""

    value: float
    slopes: Floats
    blend_slopes: Floats
    """By the weight of each variant. They hold only near the point."""
    amounts: Floats
    """The value of each priced sum. The first includes the penalty on shortfalls."""
    is_short: bool
    """Whether a slack variable is in use, so that the plant cannot really operate at this point."""


def _numbers(rows: Rows) -> Floats:
    """The coefficients and then the limits, as one vector. A row with two limits is an equality."""
    return np.concatenate([rows.value, np.nan_to_num(rows.upper, posinf=0.0)])


def _with_numbers(rows: Rows, change: Floats) -> Rows:
    values, limits = np.split(change, [len(rows.value)])
    return replace(rows, value=rows.value + values, lower=rows.lower + limits, upper=rows.upper + limits)


class Parametric:
    """An LP that is solved again and again, with the columns `parameters` fixed at other values.

    `slack_weights` weighs each slack column. Those are penalised, and keep the LP feasible at any parameters.
    Each of the `variants` is the same problem with other coefficients, such as an aged efficiency. A solve's
    `blend` gives each variant a weight from zero to one, and the coefficients are interpolated.
    """

    def __init__(
        self,
        given: PricedProblem,
        variants: Sequence[PricedProblem],
        parameters: Ints,
        slack_weights: Floats,
        piece_steps: int,
    ) -> None:
        self.scale = scale = Scale.of(simple := presolved(given.problem))
        problem, others = scale.applied(simple), [scale.applied(presolved(each.problem)) for each in variants]
        in_units = np.append(scale.column, 1.0) / scale.money
        self._amounts = given.amounts * in_units
        self._amount_changes = [(each.amounts - given.amounts) * in_units for each in variants]
        self._row_changes = [_numbers(each.rows) - _numbers(problem.rows) for each in others]
        if others:
            others.append(
                replace(problem, rows=_with_numbers(problem.rows, np.sum(self._row_changes, axis=0)))
            )
        every = [problem, *others]
        lower, upper = (
            np.min([each.lower for each in every], axis=0),
            np.max([each.upper for each in every], axis=0),
        )
        implied_upper = np.max(
            [implied_upper_bounds(replace(each, lower=lower, upper=upper)) for each in every], axis=0
        )
        self.problem = problem = with_bounded_pairs(replace(problem, lower=lower, upper=upper), implied_upper)
        rows, is_changing = problem.rows, np.zeros(len(problem.rows), dtype=bool)
        for change in self._row_changes:
            is_changing |= rows.total(change[: len(rows.value)] != 0) > 0
        # A cut must hold for every blend, so it is derived only from rows that no variant changes.
        steady = replace(rows, is_balance=rows.is_balance & ~is_changing)
        self._cuts: Cuts | None = Cuts(replace(problem, rows=steady), implied_upper)

        self.parameters, self.slack_weights, self.penalty = parameters, slack_weights, FIRST_PENALTY
        self._is_parameter = np.zeros(problem.columns, dtype=bool)
        self._is_parameter[parameters] = True
        # A row with one column besides the parameters becomes a bound, which keeps the LP small.
        self._is_single = (rows.total(~self._is_parameter[rows.column]) == 1) & ~is_changing
        self._is_kept = (rows.total(~self._is_parameter[rows.column]) > 0) & ~self._is_single
        self._singles, self._singles_given = self._split(rows.take(self._is_single))
        self._rows, self._rows_given = self._split(rows.take(self._is_kept))
        self._added_cuts, self._blend = Rows.stack([]), np.zeros(len(variants))
        self._point, self.values = np.zeros((2, problem.columns))
        self._loaded = problem.cost, problem.lower, problem.upper
        self._piece_steps, self._is_at_upper = piece_steps, np.zeros(problem.columns, dtype=bool)
        self._interior: InteriorPoint | None = None
        self._is_cold = True
        self._whole: Solver | None = None
        self._basis: tuple[Flags, Flags] | None = None

    def free_memory(self) -> None:
        """Frees the solver's memory, and keeps the basis for the next solve."""
        if self._interior is not None:
            self._interior.free_memory()
        elif self._whole is not None:
            self._basis = self._whole.basic(), np.append(self._is_at_upper, np.isinf(self._rows.lower))
        self._whole = None

    def _split(self, rows: Rows) -> tuple[Rows, Rows]:
        """The rows without the parameters' entries, and the rows with only those."""
        is_given, zeros = self._is_parameter[rows.column], np.zeros(self.problem.columns)
        return rows.holding(is_given, zeros), rows.holding(~is_given, zeros)

    def _shifted(self, rows: Rows, given: Rows) -> Rows:
        shift = given.at(self._point)
        with np.errstate(invalid="ignore"):
            lower = np.where(np.isinf(rows.lower), rows.lower, rows.lower - shift)
        return replace(rows, lower=lower, upper=rows.upper - shift)

    def _move_to(self, blend: Floats) -> None:
        if np.array_equal(blend, self._blend):
            return
        own = _with_numbers(self.problem.rows, blend @ self._row_changes).take(self._is_kept)
        before, (rows, self._rows_given) = self._rows, self._split(Rows.stack([own, self._added_cuts]))
        self._rows, self._blend, changed = rows, blend, rows.value != before.value
        if self._whole is not None:
            self._whole.set_coefficients(rows.row[changed], rows.column[changed], rows.value[changed])

    def _prepare(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """Chooses a long span's method. For the simplex method, pieces give the first cuts and basis."""
        rows = self._shifted(self._rows, self._rows_given)
        problem = replace(self.problem, lower=lower, upper=upper, rows=rows)
        stores = list(stores_of(problem, rows))
        is_switched = (problem.is_binary & (lower < upper)).any() and problem.steps > SHORT_SPAN_STEPS
        is_slim = len(rows) <= _FEW_ROWS_A_STEP * problem.steps
        if stores and is_switched and is_slim and self._choose_interior(problem):
            return
        pieces = Pieces(problem, cost, self._piece_steps)
        with suppress(UnboundedError):
            values = pieces.solve(math.inf)
            as_used = replace(problem, upper=np.where(np.isin(problem.family, stores), upper, values))
            if has_seasonal(stores_of(as_used, rows), self._piece_steps) and self._choose_interior(problem):
                return
            for _ in range(CUT_ROUNDS):
                if len(cuts := self._add_cuts(values)):
                    pieces.add_rows(cuts)
                    values = pieces.solve(math.inf)
            self._basis = pieces.basic(), np.append(values >= upper, np.isinf(self._rows.lower))

    def _choose_interior(self, problem: Problem) -> bool:
        """Takes the interior-point method, if the rows have the shape that it needs."""
        from dispatch.solving.interior import InteriorPoint  # It loads SciPy.

        if (solver := InteriorPoint(problem)).suits(problem.lower, problem.upper, problem.rows):
            self._interior = solver
        return self._interior is not None

    def _by_simplex(self, cost: Floats, lower: Floats, upper: Floats, rows: Rows) -> Solved:
        if (whole := self._whole) is None:
            self._whole = whole = Solver(cost, lower, upper, rows)
            # Our units are good already. With HiGHS's own, a solve takes twice as long.
            whole.set_options(simplex_scale_strategy=0)
            if self._basis is not None:
                whole.start_from(*self._basis)
        else:
            old_cost, old_lower, old_upper = self._loaded
            changed = np.flatnonzero(cost != old_cost)
            whole.set_costs(changed, cost[changed])
            changed = np.flatnonzero((lower != old_lower) | (upper != old_upper))
            whole.set_bounds(changed, lower[changed], upper[changed])
            whole.set_row_limits(np.arange(len(rows)), rows.lower, rows.upper)
        values = whole.solve(math.inf)
        self._loaded, self._is_at_upper = (cost, lower, upper), values >= upper
        return Solved(values, whole.row_duals, whole.reduced_costs)

    def _solved(self, cost: Floats, lower: Floats, upper: Floats) -> Solved:
        """The whole LP at the current point."""
        if self._is_cold and self.problem.steps >= 2 * self._piece_steps:
            self._prepare(cost, lower, upper)
        rows, self._is_cold = self._shifted(self._rows, self._rows_given), False
        if self._interior is not None:
            sizes = self.parameters[np.isfinite(self.problem.upper[self.parameters])]
            least_share = (self._point[sizes] / self.problem.upper[sizes]).min(initial=1.0)
            with suppress(BreakdownError):
                return self._interior.solve(cost, lower, upper, rows, min(least_share / _TINY_SHARE, 1.0))
        return self._by_simplex(cost, lower, upper, rows)

    def _add_cuts(self, values: Floats) -> Rows:
        """Adds the cuts that a point violates. Returns them with the current parameters filled in."""
        if self._cuts is None:
            return Rows.stack([])
        cuts = self._cuts.violated(np.where(self._is_parameter, self._point, values))
        rows, given = self._split(cuts)
        if len(cuts):
            self._added_cuts, self._rows = (
                Rows.stack([self._added_cuts, cuts]),
                Rows.stack([self._rows, rows]),
            )
            self._rows_given = Rows.stack([self._rows_given, given])
        return self._shifted(rows, given)

    def _tightened(self, cost: Floats, lower: Floats, upper: Floats) -> Solved:
        found = self._solved(cost, lower, upper)
        for _ in range(CUT_ROUNDS):
            if not len(cuts := self._add_cuts(found.values)):
                break
            if self._whole is not None:
                self._whole.add_rows(cuts)
            before, found = found.values, self._solved(cost, lower, upper)
            rise, turnover = cost @ (found.values - before), np.abs(self.problem.cost * found.values).sum()
            if rise < LEAST_RISE * turnover and self.problem.steps > self._piece_steps:
                self._cuts = None
        return found

    def _dual_cost_of_parameters(self, whole: Solved, singles: Rows, lower: Floats, upper: Floats) -> Floats:
        # A column's reduced cost is the price of the one row that gives it the bound at which it sits.
        reduced = whole.reduced_costs[singles.column]
        floors, tops = bounds_from(singles)
        binds = np.where(reduced > 0, floors == lower[singles.column], tops == upper[singles.column])
        chosen = np.flatnonzero(binds & (reduced != 0))
        chosen = chosen[np.unique(singles.column[chosen], return_index=True)[1]]
        prices, columns = np.zeros(len(singles)), self.problem.columns
        prices[chosen] = reduced[chosen] / singles.value[chosen]
        paid = self._singles_given.priced(prices, columns) + self._rows_given.priced(whole.row_duals, columns)
        return paid[self.parameters]

    def _blend_slopes(self, whole: Solved, prices: Floats, point: Floats) -> Floats:
        """The optimum's derivative by each variant's weight, from the primal and dual solution."""
        rows, slopes = self.problem.rows, []
        duals = whole.row_duals[: self._is_kept.sum()] if self._row_changes else np.zeros(0)
        for amounts, change in zip(self._amount_changes, self._row_changes, strict=True):
            values, limits = np.split(change, [len(rows.value)])
            missed = limits - rows.total(values * point[rows.column])
            slopes.append(float(prices @ amounts @ point + duals @ missed[self._is_kept]))
        return np.array(slopes)

    def at(self, parameters: Floats, blend: Floats, prices: Floats) -> Tangent:
        """In the study's units. A parameter may be infinite where that only lifts a limit."""
        problem, unit = self.problem, self.scale.column[self.parameters]
        self._point[self.parameters] = parameters / unit
        self._move_to(blend)
        amounts = sum(
            (share * each for share, each in zip(blend, self._amount_changes, strict=True)), self._amounts
        )
        cost = prices @ amounts[:, :-1] + self.penalty * self.slack_weights
        singles = self._shifted(self._singles, self._singles_given)
        lower, upper = (np.where(self._is_parameter, 0.0, bound) for bound in (problem.lower, problem.upper))
        lower, upper = narrowed(lower, upper, singles)
        own_cost = np.where(self._is_parameter, 0.0, cost)
        whole = self._tightened(own_cost, lower, np.maximum(lower, upper))
        values = whole.values

        point = np.append(np.where(self._is_parameter, np.nan_to_num(self._point, posinf=0.0), values), 1.0)
        found, money = amounts @ point, self.scale.money
        found[0] += self.penalty * float(self.slack_weights @ values)
        slopes = (cost[self.parameters] - self._dual_cost_of_parameters(whole, singles, lower, upper)) / unit
        self.values = point[:-1] * self.scale.column
        is_short = bool((values[self.slack_weights > 0] > 1e-7).any())
        blend_slopes = self._blend_slopes(whole, prices, point)
        return Tangent(
            (float(prices @ found) - whole.gap) * money,
            slopes * money,
            blend_slopes * money,
            found * money,
            is_short,
        )
