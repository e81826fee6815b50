"""A small dense LP, such as a master problem: written in vector expressions, and re-solved after changes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dispatch.solving.highs import Solver
from dispatch.solving.problem import InfeasibleError, Rows
from inputs.axis import Floats, Ints

_NEGLIGIBLE = 1e-9
"""HiGHS drops a coefficient below this."""


def _padded(matrix: Floats, width: int) -> Floats:
    return (
        matrix
        if matrix.shape[1] == width
        else np.hstack([matrix, np.zeros((len(matrix), width - matrix.shape[1]))])
    )


class Affine:
    """A vector of affine expressions, with NumPy's arithmetic. Column 0 of `matrix` is the constant."""

    __array_ufunc__ = None

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    @staticmethod
    def of(value: "Affine | ArrayLike") -> "Affine":
        return value if isinstance(value, Affine) else Affine(np.asarray(value, dtype=float).reshape(-1, 1))

    @staticmethod
    def stack(parts: "list[Affine]") -> "Affine":
        width = max((part.matrix.shape[1] for part in parts), default=1)
        return Affine(np.vstack([np.zeros((0, width)), *(_padded(part.matrix, width) for part in parts)]))

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, rows: int | slice | Ints) -> "Affine":
        return Affine(np.atleast_2d(self.matrix[rows]))

    def __add__(self, other: "Affine | ArrayLike") -> "Affine":
        own, added = self.matrix, Affine.of(other).matrix
        width = max(own.shape[1], added.shape[1])
        return Affine(_padded(own, width) + _padded(added, width))

    def __mul__(self, factors: ArrayLike) -> "Affine":
        return Affine(self.matrix * np.asarray(factors, dtype=float).reshape(-1, 1))

    def __neg__(self) -> "Affine":
        return Affine(-self.matrix)

    def __sub__(self, other: "Affine | ArrayLike") -> "Affine":
        return self + -Affine.of(other)

    def __rsub__(self, other: ArrayLike) -> "Affine":
        return -self + other

    def __rmatmul__(self, weights: Floats) -> "Affine":
        return Affine(np.atleast_2d(weights @ self.matrix))

    __radd__, __rmul__ = __add__, __mul__

    def after(self, first: "Affine | float") -> "Affine":
        """Shifted down by one row, with `first` as the first row."""
        return Affine.stack([Affine.of(first), self[:-1]])

    def cumsum(self) -> "Affine":
        return Affine(self.matrix.cumsum(axis=0))

    @property
    def columns(self) -> Ints:
        """The column numbers, for expressions that are each a single variable."""
        return np.nonzero(self.matrix[:, 1:])[1]


@dataclass(frozen=True)
class Optimum:
    values: Floats
    prices: Floats
    """By row: how much the objective falls if its expression may rise by one."""

    def of(self, expressions: Affine) -> Floats:
        matrix = expressions.matrix
        found: Floats = matrix[:, 0] + matrix[:, 1:] @ self.values[: matrix.shape[1] - 1]
        return found


class Program:
    """Add all columns before the first solve. Rows may be added and replaced at any time."""

    def __init__(self) -> None:
        self.lower, self.upper, self._unit = np.zeros((3, 0))
        self._waiting: list[tuple[Affine, bool]] = []
        self._matrix, self._rows = np.zeros((0, 0)), 0
        self._row_unit, self._limit = np.zeros((2, 0))
        self._solver: Solver | None = None

    def add_columns(
        self, count: int, unit: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf
    ) -> int:
        """Returns the number of the first. `unit` is a usual magnitude of their values."""
        first = len(self._unit)
        self._unit = np.append(self._unit, np.full(count, unit))
        self.lower = np.append(self.lower, np.full(count, lower))
        self.upper = np.append(self.upper, np.full(count, upper))
        return first

    def columns(
        self, count: int, unit: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf
    ) -> Affine:
        first = self.add_columns(count, unit, lower, upper)
        return Affine(np.eye(count, first + count + 1, first + 1))

    def require(self, expressions: Affine, *, is_equality: bool = False) -> Ints:
        """Adds rows: each expression is at most zero, or equal to zero. Returns the rows' numbers."""
        self._waiting.append((expressions, is_equality))
        self._rows += len(expressions)
        return np.arange(self._rows - len(expressions), self._rows)

    def _scaled(self, expressions: Affine) -> tuple[Floats, Floats]:
        matrix = _padded(expressions.matrix, len(self._unit) + 1)
        return matrix[:, 1:] * self._unit, -matrix[:, 0]

    def _loaded(self) -> Solver:
        if self._solver is None:
            bounds = self.lower / self._unit, self.upper / self._unit
            self._solver = Solver(np.zeros(len(self._unit)), *bounds, Rows.stack([]))
            self._solver.set_options(presolve="off")
            self._matrix = np.zeros((0, len(self._unit)))
        if self._waiting:
            matrix, limit = self._scaled(Affine.stack([expressions for expressions, _ in self._waiting]))
            is_equality = np.concatenate([np.full(len(each), flag) for each, flag in self._waiting])
            largest = np.abs(matrix).max(axis=1, initial=0.0)
            unit = np.where(largest > 0, largest, 1.0)
            matrix, limit = matrix / unit[:, None], limit / unit
            matrix[np.abs(matrix) <= _NEGLIGIBLE] = 0.0
            row, column = np.nonzero(matrix)
            lower = np.where(is_equality, limit, -np.inf)
            self._solver.add_rows(Rows.of(row, column, matrix[row, column], lower, limit))
            self._matrix, self._row_unit = np.vstack([self._matrix, matrix]), np.append(self._row_unit, unit)
            self._limit, self._waiting = np.append(self._limit, limit * unit), []
        return self._solver

    def replace(self, rows: Ints, expressions: Affine) -> None:
        """Puts other expressions into rows that are at most zero. The rows keep their scaling."""
        solver, (matrix, limit) = self._loaded(), self._scaled(expressions)
        matrix /= self._row_unit[rows, None]
        matrix[np.abs(matrix) <= _NEGLIGIBLE] = 0.0
        place, column = np.nonzero(matrix != self._matrix[rows])
        solver.set_coefficients(rows[place], column, matrix[place, column])
        self._matrix[rows] = matrix
        self.limit(rows, limit)

    def limit(self, rows: Ints, limits: Floats) -> None:
        """Sets upper limits on the rows' variable parts; infinite for no limit."""
        solver = self._loaded()
        self._limit[rows] = limits
        solver.set_row_limits(rows, np.full(len(rows), -np.inf), limits / self._row_unit[rows])

    def loosen(self, rows: Ints, amount: float) -> None:
        self._loaded()
        self.limit(rows, self._limit[rows] + amount)

    def minimise(self, objective: Affine, unit: float) -> Optimum | None:
        """None if it is infeasible. `unit` scales the objective: give a difference that clearly matters."""
        solver, every = self._loaded(), np.arange(len(self._unit))
        solver.set_bounds(every, self.lower / self._unit, self.upper / self._unit)
        solver.set_costs(every, self._scaled(objective)[0][0] / unit)
        try:
            values = solver.solve(math.inf)
        except InfeasibleError:
            return None
        return Optimum(values * self._unit, -solver.row_duals * unit / self._row_unit)
