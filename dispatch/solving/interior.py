"""Mehrotra's interior-point method, for a long LP in which stores link each step to the next.

There a simplex step can touch the whole year, and a solve takes thousands. This takes 20 to 40 passes.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dispatch.solving.banded import WIDEST_BAND, NormalEquations
from dispatch.solving.problem import BreakdownError, Problem, Rows, Solved
from dispatch.solving.scaling import TYPICAL_AMOUNT, TYPICAL_PRICE
from dispatch.solving.threads import is_cancelled, others_may_run
from inputs.axis import Flags, Floats

GAP = 1e-6
"""Between the point's cost and the bound, as a share of the money turned over."""
MOST_ITERATIONS = 70
MOST_WIDE_COLUMNS = 6
"""Each costs a further solve in every iteration, and some accuracy."""
_MISSED_ROW, _MISSED_PRICE = 1e-4, 1e-6
_FIRST_PRODUCT = TYPICAL_AMOUNT * TYPICAL_PRICE / 4
"""The product of a value and its dual at a cold start."""
_TO_THE_EDGE = 0.995
_MOST_REFINEMENTS = 4
_PROXIMITY = 1e-6
"""A pull towards the present point, which caps the weights and so spares the factor some digits."""


def _dot(one: Floats, other: Floats) -> float:
    """Without BLAS, whose sums depend on the number of its threads."""
    return float(np.einsum("i,i", one, other))


class _StandardForm:
    """`A x = b` with `x` at least zero: the open columns, those with a top first, and then the slacks."""

    def __init__(self, problem: Problem, rows: Rows, is_open: Flags, has_top: Flags) -> None:
        self.columns = np.append(np.flatnonzero(is_open & has_top), np.flatnonzero(is_open & ~has_top))
        self.topped = int((is_open & has_top).sum())
        steps = np.zeros(len(rows), dtype=np.int64)
        np.maximum.at(steps, rows.row, np.where(problem.is_shared, 0, problem.step)[rows.column])
        binding = np.flatnonzero(np.isfinite(rows.upper))
        self.rows = binding[np.argsort(steps[binding], kind="stable")]
        self.is_inequality = (rows.lower != rows.upper)[self.rows]
        # Each coefficient is first its own number, from 1, to see where it lands.
        count = len(rows.value)
        numbered = sparse.csr_array(
            (np.arange(1.0, count + 1), rows.column, rows.start), shape=(len(rows), problem.columns)
        )
        slacks = (count + 1) * sparse.eye_array(len(self.rows), format="csc")[:, self.is_inequality]
        matrix = sparse.hstack([numbered[self.rows].tocsc()[:, self.columns], slacks], format="csc")
        matrix.sort_indices()
        self._sources = matrix.data.astype(np.int64) - 1
        self.matrix = sparse.csc_array(
            (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), shape=matrix.shape
        )
        self.normal = NormalEquations(self.matrix)

    def load(self, cost: Floats, lower: Floats, upper: Floats, rows: Rows) -> None:
        self.matrix.data = np.append(rows.value, 1.0)[self._sources]
        # With so few entries in a column, a plain list of them multiplies fastest.
        self.entries = self.matrix.tocoo()
        self.transposed = self.entries.T
        self.normal.load(self.matrix)
        self.cost = np.append(cost[self.columns], np.zeros(self.is_inequality.sum()))
        self.limits = (rows.upper - rows.at(lower))[self.rows]
        self.tops = (upper - lower)[self.columns[: self.topped]]


@dataclass
class _Iterate:
    """`primal` holds `x` and then the room below each top. `dual` holds the price of each of them."""

    primal: Floats
    dual: Floats
    prices: Floats


def _cold_start(form: _StandardForm) -> _Iterate:
    count, topped = len(form.cost), form.topped
    values = np.append(form.tops / 2, np.full(count - topped, TYPICAL_AMOUNT / 4))
    values = np.minimum(values, _FIRST_PRODUCT / np.maximum(form.cost, 1e-9))
    primal = np.append(values, form.tops - values[:topped])
    dual = _FIRST_PRODUCT / primal
    unpaid = form.cost[:topped] - dual[:topped] + dual[count:]
    dual[:topped] += np.maximum(unpaid, 0.0)
    dual[count:] -= np.minimum(unpaid, 0.0)
    return _Iterate(primal, dual, np.zeros(len(form.limits)))


class _Newton:
    """The linearised conditions of an optimum, at one point."""

    def __init__(self, form: _StandardForm, point: _Iterate, missed: Floats, reduced: Floats) -> None:
        self._form, self._point, self._missed, self._reduced = form, point, missed, reduced
        self._count = count = len(form.cost)
        self._inverse = 1 / point.primal
        self._stiffness = point.dual * self._inverse
        self._weights = weights = self._stiffness[:count] + _PROXIMITY
        weights[: form.topped] += self._stiffness[count:]
        form.normal.factor(np.reciprocal(weights, out=weights))

    def direction(self, products: Floats | None, error: float = math.inf) -> _Iterate:
        """Towards these products of each value and its dual; with None, towards zero.

        `error` is the worth of what it may leave unmet in the rows.
        """
        form, count, pull = self._form, self._count, self._reduced
        if products is not None:
            products *= self._inverse
            pull = pull - products[:count]
            pull[: form.topped] += products[count:]
        prices = form.normal.solve(self._missed + form.entries @ (self._weights * pull))
        primal = np.empty(len(self._inverse))
        np.multiply(form.transposed @ prices - pull, self._weights, out=primal[:count])
        for _ in range(_MOST_REFINEMENTS if math.isfinite(error) else 0):
            # Near the optimum, Woodbury's formula loses digits.
            left = self._missed - form.entries @ primal[:count]
            if _dot(np.abs(left), np.abs(self._point.prices)) < error:
                break
            prices += (more := form.normal.solve(left))
            primal[:count] += self._weights * (form.transposed @ more)
        np.negative(primal[: form.topped], out=primal[count:])
        dual = self._stiffness * primal
        dual += self._point.dual
        return _Iterate(primal, np.subtract(0.0 if products is None else products, dual, out=dual), prices)

    def lengths(self, way: _Iterate) -> tuple[float, float]:
        """How far the values and the duals may go, and stay above zero."""
        falls = -(way.primal * self._inverse).min(), -(way.dual / self._point.dual).min()
        return 1 / max(falls[0] / _TO_THE_EDGE, 1.0), 1 / max(falls[1] / _TO_THE_EDGE, 1.0)


def _advance(newton: _Newton, point: _Iterate, products: float) -> None:
    """A predictor shows how far the products can fall, and a corrector goes there."""
    way = newton.direction(None)
    forward, back = newton.lengths(way)
    curved = way.primal * way.dual
    hoped = products + forward * _dot(way.primal, point.dual) + back * _dot(point.primal, way.dual)
    share = min(max((hoped + forward * back * curved.sum()) / products, 0.1) ** 3, 0.4)
    curved *= -np.sqrt(forward * back)
    curved += share * products / len(curved)
    way = newton.direction(curved, products / 100)
    forward, back = newton.lengths(way)
    point.primal += forward * way.primal
    point.dual += back * way.dual
    point.prices += back * way.prices


def _converge(form: _StandardForm, point: _Iterate, sharpness: float) -> float:
    """Moves the point to the optimum. Returns its cost, less the bound that its prices prove."""
    values, sizes = point.primal[: len(form.cost)], np.abs(form.cost)
    for _ in range(MOST_ITERATIONS):
        missed, reduced = form.limits - form.entries @ values, form.cost - form.transposed @ point.prices
        turnover = _dot(sizes, values) + _dot(np.abs(point.prices), np.abs(form.limits))
        products, allowed = _dot(point.primal, point.dual), GAP * max(turnover, 1.0)
        if products < sharpness * allowed:
            bound = _dot(form.limits, point.prices) + _dot(np.minimum(reduced[: form.topped], 0.0), form.tops)
            if (
                abs(gap := _dot(form.cost, values) - bound) < allowed
                and np.abs(missed).max() < _MISSED_ROW
                and reduced[form.topped :].min(initial=0.0) > -_MISSED_PRICE
            ):
                return gap
        if is_cancelled():
            raise KeyboardInterrupt
        if not 1e-6 * sharpness * allowed < products < math.inf:
            break
        _advance(_Newton(form, point, missed, reduced), point, products)
    raise BreakdownError


class InteriorPoint:
    """Solves one LP after another, each from a cold start: a warm one took more iterations."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._form: _StandardForm | None = None
        self._shape: list[Flags] = []

    def rest(self) -> None:
        """Frees its memory."""
        self._form = None

    def _form_for(self, lower: Floats, upper: Floats, rows: Rows) -> _StandardForm:
        shape = [lower < upper, np.isfinite(upper), np.isfinite(rows.upper)]
        if self._form is None or not all(map(np.array_equal, shape, self._shape)):
            self._form, self._shape = _StandardForm(self._problem, rows, *shape[:2]), shape
        return self._form

    def suits(self, lower: Floats, upper: Floats, rows: Rows) -> bool:
        """False where much links steps that lie far apart, such as monthly peaks or quotas."""
        if np.isinf(lower).any() or (np.diff(rows.start)[np.isfinite(rows.upper)] > WIDEST_BAND).any():
            return False
        return len(self._form_for(lower, upper, rows).normal.wide_columns) <= MOST_WIDE_COLUMNS

    def solve(self, cost: Floats, lower: Floats, upper: Floats, rows: Rows, sharpness: float = 1.0) -> Solved:
        """Raises BreakdownError. Rows are equalities or ceilings.

        Below 1, `sharpness` goes on further, to get the duals of a part that is tiny beside the rest.
        """
        if not self.suits(lower, upper, rows):
            raise BreakdownError
        form = self._form_for(lower, upper, rows)
        with others_may_run(), np.errstate(all="ignore"):
            form.load(cost, lower, upper, rows)
            gap = _converge(form, point := _cold_start(form), sharpness)
        values, duals = lower.copy(), np.zeros(len(rows))
        values[form.columns] += point.primal[: len(form.columns)]
        duals[form.rows] = np.where(form.is_inequality, np.minimum(point.prices, 0.0), point.prices)
        return Solved(values, duals, cost - rows.priced(duals, len(cost)), gap)
