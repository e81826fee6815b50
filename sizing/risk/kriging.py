"""Interpolates between scattered points by kriging, and says where another point would help most."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from inputs.axis import Floats

_LINEAR = 100.0
"""The prior variance of the linear trend, relative to that of the Matern term."""
_NUGGET, _SLOPE_NUGGET = 1e-8, 1e-6
_STEP = 0.01
"""A known slope enters the fit as a finite difference, with a step of this share of the coordinate's range.
"""
_IN_CACHE = 30_000
_MATERN = ([1.0], [1.0, 1.0], [1 / 3, 1.0, 1.0])


class Kernel:
    """A quadratic trend plus a Matern covariance of the given smoothness, scaled to the range of `points`.

    Coordinates are relative changes, so one with a narrow range is taken to add less curvature.
    """

    def __init__(self, points: Floats, derivatives: int) -> None:
        self.spans, self._matern = np.ptp(points, axis=0), _MATERN[derivatives]
        self.varies = self.spans > 1e-9
        self._middle = (points.min(axis=0) + self.spans / 2)[self.varies]
        self._weights = np.sqrt(self.spans[self.varies] / self.spans.max())

    def _scaled(self, points: Floats) -> Floats:
        return np.asarray((points[:, self.varies] - self._middle) / self.spans[self.varies])

    def __call__(self, first: Floats, second: Floats) -> Floats:
        first, second = self._scaled(first), self._scaled(second)
        quadratic = (first * self._weights**2) @ second.T
        return np.asarray(_LINEAR * (1 + first @ second.T) + quadratic**2 + self._rest(first, second))

    def _rest(self, first: Floats, second: Floats) -> Floats:
        distance = cdist(first * self._weights, second * self._weights)
        rest = np.full_like(distance, self._matern[0])
        for coefficient in self._matern[1:]:
            rest *= distance
            rest += coefficient
        rest /= np.exp(distance, out=distance)
        return np.asarray(rest)

    def times(self, first: Floats, second: Floats, coefficients: Floats) -> Floats:
        """`self(first, second) @ coefficients`, many times faster where `first` is long."""
        first, second = self._scaled(first), self._scaled(second)
        rows, columns = np.triu_indices(first.shape[1])
        weights = (self._weights[rows] * self._weights[columns]) ** 2 * (2 - (rows == columns))
        found = _LINEAR * (coefficients.sum(axis=0) + first @ (second.T @ coefficients))
        quadratic = (second[:, rows] * second[:, columns] * weights).T @ coefficients
        found += (first[:, rows] * first[:, columns]) @ quadratic
        for start in range(0, len(first), count := _IN_CACHE // len(second) + 1):
            found[start : start + count] += self._rest(first[start : start + count], second) @ coefficients
        return np.asarray(found)

    def variance(self, points: Floats) -> Floats:
        scaled = self._scaled(points)
        quadratic = ((scaled * self._weights) ** 2).sum(axis=1)
        return np.asarray(_LINEAR * (1 + (scaled**2).sum(axis=1)) + quadratic**2 + 1)


class Kriging:
    """A kriging interpolator. `values` has a row for each point, and all its columns share the same weights.

    `slopes` gives the derivatives of those values at the points, for some of the coordinates.
    """

    def __init__(
        self, kernel: Kernel, points: Floats, values: Floats, slopes: Mapping[int, Floats] | None = None
    ) -> None:
        sloped = {column: slope for column, slope in (slopes or {}).items() if kernel.varies[column]}
        steps = _STEP * np.diag(kernel.spans)
        self._kernel, self._first, self._count = kernel, values[0], len(points)
        self._points = np.vstack([points, *(points + steps[column] for column in sloped)])
        differences = np.eye(1 + len(sloped))
        differences[1:] = (differences[1:] - differences[0]) / _STEP
        observed = np.kron(differences, np.eye(len(points)))
        nuggets = np.diag(np.repeat([_NUGGET, *[_SLOPE_NUGGET] * len(sloped)], len(points)))
        factor = linalg.lu_factor(observed @ kernel(self._points, self._points) @ observed.T + nuggets)
        data = [values - self._first, *(slope * kernel.spans[column] for column, slope in sloped.items())]
        self._inverse, self._solved = (
            linalg.lu_solve(factor, each) for each in (np.eye(len(observed)), np.vstack(data))
        )
        self._coefficients = observed.T @ self._solved

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self._first + self._kernel.times(points, self._points, self._coefficients))

    def misses(self) -> Floats:
        """The leave-one-out error of each point's values, with its slopes left out too (Dubrule, 1983)."""
        own = np.arange(len(self._points)).reshape(-1, self._count).T
        return np.asarray(
            -np.linalg.solve(self._inverse[own[:, :, None], own[:, None]], self._solved[own])[:, 0]
        )

    def worst(self, candidates: Floats, errors: Floats, coming: Floats, count: int) -> list[int]:
        """The indices of up to `count` candidates with the largest likely error.

        They are picked greedily, each as if the earlier picks had been added. `errors` are the leave-one-out
        errors of the known points, and `coming` are points that are about to be added anyway.
        """
        kernel, points = self._kernel, self._points[: self._count]
        roughness = np.abs(errors) * np.sqrt(np.diag(self._inverse)[: self._count])
        nearest = (kernel.variance(points) - 2 * kernel(candidates, points)).argsort(axis=1)[:, :2]
        weight = (roughness[nearest].max(axis=1) + 0.2 * roughness.mean() + 1e-12) ** 2
        known = np.vstack([points, coming])
        root = np.linalg.cholesky(kernel(known, known) + _NUGGET * np.eye(len(known)))
        rows = linalg.solve_triangular(root, kernel(known, candidates), lower=True)
        variance, chosen = kernel.variance(candidates) - (rows**2).sum(axis=0), list[int]()
        while len(chosen) < count and (is_open := variance > 3 * _NUGGET).any():
            chosen.append(best := int(np.argmax(is_open * weight * variance)))
            row = kernel(candidates[best, None], candidates)[0] - rows[:, best] @ rows
            rows = np.vstack([rows, row / np.sqrt(variance[best] + _NUGGET)])
            variance = variance - rows[-1] ** 2
        return chosen
