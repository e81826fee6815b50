"""Mehrotra's interior-point method, for a long LP in which stores link each step to the next.

There one simplex iteration can touch the whole year, and a solve takes thousands of them. With the rows in
order of time the normal equations form a narrow band, and this method takes 20 to 40 iterations.
"""

import ctypes
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import LowLevelCallable, sparse
from scipy.linalg import cython_lapack

from dispatch.solving.problem import BreakdownError, Problem, Rows, Solved
from dispatch.solving.scaling import TYPICAL_AMOUNT, TYPICAL_PRICE
from dispatch.solving.threads import is_cancelled, others_may_run
from inputs.axis import Flags, Floats

WIDEST_BAND = 48
"""A column whose rows lie further apart, such as a cyclic store's first level, is kept out of the band."""
_SHIFT, _RELATIVE_SHIFTS = 1e-11, (1e-14, 1e-12, 1e-10)
"""Added to the diagonal, as rows may be linearly dependent. The least shift that works is used."""
GAP = 1e-6
"""The duality gap to stop at, as a share of the turnover: all costs and revenues, without their signs."""
MOST_ITERATIONS = 70
MOST_WIDE_COLUMNS = 6
"""Each costs a further solve in every iteration, and some accuracy."""
_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-4, 1e-6
_FIRST_PRODUCT = TYPICAL_AMOUNT * TYPICAL_PRICE / 4
"""The complementarity product, a value times its dual, at a cold start."""
_FRACTION_TO_BOUNDARY = 0.995
_MOST_REFINEMENTS = 4
_PROXIMITY = 1e-6
"""A proximal term. It caps the weights, which keeps the normal equations better conditioned."""


@cache
def _routine(name: str) -> Callable[..., None]:
    """A LAPACK routine through ctypes. SciPy's wrappers hold the GIL, so threads could not overlap."""
    capsule, api = LowLevelCallable.from_cython(cython_lapack, name).function, ctypes.pythonapi
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = signature_of(capsule)
    address = address_of(("PyCapsule_GetPointer", api))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (signature.count(b",") + 1))(address)


def _lapack(name: str, *arguments: int | Floats) -> bool:
    """Calls a routine on a lower triangle; False if it fails. It overwrites the contiguous arrays."""
    status = ctypes.c_int(0)
    pointers = (
        each.ctypes.data if isinstance(each, np.ndarray) else ctypes.byref(ctypes.c_int(each))
        for each in arguments
    )
    _routine(name)(b"L", *pointers, ctypes.byref(status))
    return not status.value


class NormalEquations:
    """Solves `A diag(weights) A' y = b` by banded Cholesky, with Woodbury's formula for wide columns."""

    def __init__(self, matrix: sparse.csc_array) -> None:
        start, row, counts = matrix.indptr, matrix.indices.astype(np.int64), np.diff(matrix.indptr)
        column = np.repeat(np.arange(len(counts)), counts)
        reach = row[start[1:][column] - 1] - row[start[column]]
        self.wide_columns = np.unique(column[reach > WIDEST_BAND])
        entries = np.flatnonzero(reach <= WIDEST_BAND)
        self.width = int(reach[entries].max(initial=0)) + 1
        # Each entry is paired with itself and with those below it in its column.
        partners = start[1:][column[entries]] - entries
        self._upper = np.repeat(entries, partners)
        self._lower = self._upper + np.arange(len(self._upper))
        self._lower -= np.repeat(np.cumsum(partners) - partners, partners)
        places = row[self._upper] * (self.width - 1) + row[self._lower]
        self._to_band = sparse.coo_array(
            (np.zeros(len(places)), (places.astype(np.int32), column[self._upper].astype(np.int32))),
            shape=(matrix.shape[0] * self.width, len(counts)),
        )

    def load(self, matrix: sparse.csc_array) -> None:
        """Takes the coefficients of a matrix with the same sparsity pattern as the first."""
        self._to_band.data = matrix.data[self._upper] * matrix.data[self._lower]
        self._wide = matrix[:, self.wide_columns].T.tocsr()

    def factor(self, weights: Floats) -> None:
        for shift in _RELATIVE_SHIFTS:
            self._band = band = (self._to_band @ weights).reshape(-1, self.width)
            band[:, 0] = band[:, 0] * (1 + shift) + _SHIFT
            if _lapack("dpbtrf", len(band), self.width - 1, band, self.width):
                break
        else:
            raise BreakdownError
        self._wide_solved = self._in_band(self._wide.toarray())
        self._capacitance = np.diag(1 / weights[self.wide_columns]) + self._wide @ self._wide_solved.T

    def _in_band(self, sides: Floats) -> Floats:
        rows = len(self._band)
        _lapack("dpbtrs", rows, self.width - 1, sides.size // rows, self._band, self.width, sides, rows)
        return sides

    def solve(self, side: Floats) -> Floats:
        """Overwrites the right-hand side."""
        found = self._in_band(side)
        try:
            shares = np.linalg.solve(self._capacitance, self._wide @ found)
        except np.linalg.LinAlgError:
            raise BreakdownError from None
        for share, column in zip(shares, self._wide_solved, strict=True):
            found -= share * column
        return found


def _dot(one: Floats, other: Floats) -> float:
    """Without BLAS, whose sums depend on the number of its threads."""
    return float(np.einsum("i,i", one, other))


class _StandardForm:
    """`A x = b` with `x` at least zero: the unfixed columns, bounded ones first, and then the slacks."""

    def __init__(self, problem: Problem, rows: Rows, is_unfixed: Flags, is_bounded: Flags) -> None:
        self.columns = np.append(
            np.flatnonzero(is_unfixed & is_bounded), np.flatnonzero(is_unfixed & ~is_bounded)
        )
        self.bounded = int((is_unfixed & is_bounded).sum())
        steps = np.zeros(len(rows), dtype=np.int64)
        np.maximum.at(steps, rows.row, np.where(problem.is_shared, 0, problem.step)[rows.column])
        binding = np.flatnonzero(np.isfinite(rows.upper))
        self.rows = binding[np.argsort(steps[binding], kind="stable")]
        self.is_inequality = (rows.lower != rows.upper)[self.rows]
        # Numbering the entries from 1 shows where each one ends up after the reordering.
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
        # With so few entries in a column, the coordinate format multiplies fastest.
        self.entries = self.matrix.tocoo()
        self.transposed = self.entries.T
        self.normal.load(self.matrix)
        self.cost = np.append(cost[self.columns], np.zeros(self.is_inequality.sum()))
        self.limits = (rows.upper - rows.at(lower))[self.rows]
        self.widths = (upper - lower)[self.columns[: self.bounded]]


@dataclass
class _Iterate:
    """`primal` is `x` and then its slack to each upper bound, `dual` their duals, `prices` the rows'."""

    primal: Floats
    dual: Floats
    prices: Floats


def _cold_start(form: _StandardForm) -> _Iterate:
    count, bounded = len(form.cost), form.bounded
    values = np.append(form.widths / 2, np.full(count - bounded, TYPICAL_AMOUNT / 4))
    values = np.minimum(values, _FIRST_PRODUCT / np.maximum(form.cost, 1e-9))
    primal = np.append(values, form.widths - values[:bounded])
    dual = _FIRST_PRODUCT / primal
    dual_residual = form.cost[:bounded] - dual[:bounded] + dual[count:]
    dual[:bounded] += np.maximum(dual_residual, 0.0)
    dual[count:] -= np.minimum(dual_residual, 0.0)
    return _Iterate(primal, dual, np.zeros(len(form.limits)))


class _Newton:
    """The linearised optimality (KKT) conditions at one point."""

    def __init__(self, form: _StandardForm, point: _Iterate, residual: Floats, reduced: Floats) -> None:
        self._form, self._point, self._residual, self._reduced = form, point, residual, reduced
        self._count = count = len(form.cost)
        self._inverse = 1 / point.primal
        self._dual_over_primal = point.dual * self._inverse
        self._weights = weights = self._dual_over_primal[:count] + _PROXIMITY
        weights[: form.bounded] += self._dual_over_primal[count:]
        form.normal.factor(np.reciprocal(weights, out=weights))

    def direction(self, products: Floats | None, error: float = math.inf) -> _Iterate:
        """The Newton direction towards these complementarity products; with None, towards zero.

        It is refined until the rows' residuals, valued at their prices, are below `error`.
        """
        form, count, pull = self._form, self._count, self._reduced
        if products is not None:
            products *= self._inverse
            pull = pull - products[:count]
            pull[: form.bounded] += products[count:]
        prices = form.normal.solve(self._residual + form.entries @ (self._weights * pull))
        primal = np.empty(len(self._inverse))
        np.multiply(form.transposed @ prices - pull, self._weights, out=primal[:count])
        for _ in range(_MOST_REFINEMENTS if math.isfinite(error) else 0):
            # Near the optimum, Woodbury's formula loses digits.
            left = self._residual - form.entries @ primal[:count]
            if _dot(np.abs(left), np.abs(self._point.prices)) < error:
                break
            prices += (more := form.normal.solve(left))
            primal[:count] += self._weights * (form.transposed @ more)
        np.negative(primal[: form.bounded], out=primal[count:])
        dual = self._dual_over_primal * primal
        dual += self._point.dual
        return _Iterate(primal, np.subtract(0.0 if products is None else products, dual, out=dual), prices)

    def lengths(self, step: _Iterate) -> tuple[float, float]:
        """The primal and the dual step length that keep every value and dual above zero."""
        falls = -(step.primal * self._inverse).min(), -(step.dual / self._point.dual).min()
        return 1 / max(falls[0] / _FRACTION_TO_BOUNDARY, 1.0), 1 / max(falls[1] / _FRACTION_TO_BOUNDARY, 1.0)


def _advance(newton: _Newton, point: _Iterate, products: float) -> None:
    """A predictor shows how far the products can fall, and a corrector goes there."""
    step = newton.direction(None)
    primal_length, dual_length = newton.lengths(step)
    second_order = step.primal * step.dual
    predicted = (
        products + primal_length * _dot(step.primal, point.dual) + dual_length * _dot(point.primal, step.dual)
    )
    share = min(max((predicted + primal_length * dual_length * second_order.sum()) / products, 0.1) ** 3, 0.4)
    second_order *= -np.sqrt(primal_length * dual_length)
    second_order += share * products / len(second_order)
    step = newton.direction(second_order, products / 100)
    primal_length, dual_length = newton.lengths(step)
    point.primal += primal_length * step.primal
    point.dual += dual_length * step.dual
    point.prices += dual_length * step.prices


def _converge(form: _StandardForm, point: _Iterate, tolerance_factor: float) -> float:
    """Moves the point to the optimum. Returns the duality gap that is left."""
    values, sizes = point.primal[: len(form.cost)], np.abs(form.cost)
    for _ in range(MOST_ITERATIONS):
        residual, reduced = form.limits - form.entries @ values, form.cost - form.transposed @ point.prices
        turnover = _dot(sizes, values) + _dot(np.abs(point.prices), np.abs(form.limits))
        products, allowed = _dot(point.primal, point.dual), GAP * max(turnover, 1.0)
        if products < tolerance_factor * allowed:
            bound = _dot(form.limits, point.prices) + _dot(
                np.minimum(reduced[: form.bounded], 0.0), form.widths
            )
            if (
                abs(gap := _dot(form.cost, values) - bound) < allowed
                and np.abs(residual).max() < _PRIMAL_TOLERANCE
                and reduced[form.bounded :].min(initial=0.0) > -_DUAL_TOLERANCE
            ):
                return gap
        if is_cancelled():
            raise KeyboardInterrupt
        if not 1e-6 * tolerance_factor * allowed < products < math.inf:
            break
        _advance(_Newton(form, point, residual, reduced), point, products)
    raise BreakdownError


class InteriorPoint:
    """Solves one LP after another, each from a cold start: a warm one took more iterations."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._form: _StandardForm | None = None
        self._shape: list[Flags] = []

    def free_memory(self) -> None:
        self._form = None

    def _form_for(self, lower: Floats, upper: Floats, rows: Rows) -> _StandardForm:
        shape = [lower < upper, np.isfinite(upper), np.isfinite(rows.upper)]
        if self._form is None or not all(map(np.array_equal, shape, self._shape)):
            self._form, self._shape = _StandardForm(self._problem, rows, *shape[:2]), shape
        return self._form

    def suits(self, lower: Floats, upper: Floats, rows: Rows) -> bool:
        """False if the band is spoilt by links between distant steps, such as monthly peaks or quotas."""
        if np.isinf(lower).any() or (np.diff(rows.start)[np.isfinite(rows.upper)] > WIDEST_BAND).any():
            return False
        return len(self._form_for(lower, upper, rows).normal.wide_columns) <= MOST_WIDE_COLUMNS

    def solve(
        self, cost: Floats, lower: Floats, upper: Floats, rows: Rows, tolerance_factor: float = 1.0
    ) -> Solved:
        """Raises BreakdownError. Each row is an equality or has only an upper limit.

        A `tolerance_factor` below 1 tightens the tolerance, for accurate duals of a very small component.
        """
        if not self.suits(lower, upper, rows):
            raise BreakdownError
        form = self._form_for(lower, upper, rows)
        with others_may_run(), np.errstate(all="ignore"):
            form.load(cost, lower, upper, rows)
            gap = _converge(form, point := _cold_start(form), tolerance_factor)
        values, duals = lower.copy(), np.zeros(len(rows))
        values[form.columns] += point.primal[: len(form.columns)]
        duals[form.rows] = np.where(form.is_inequality, np.minimum(point.prices, 0.0), point.prices)
        return Solved(values, duals, cost - rows.priced(duals, len(cost)), gap)
