"""The normal equations of an LP whose rows are in order of time, so that they form a narrow band."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import LowLevelCallable, sparse
from scipy.linalg import cython_lapack

from dispatch.solving.problem import BreakdownError
from inputs.axis import Floats

WIDEST_BAND = 48
"""A column whose rows lie further apart, such as a cyclic store's first level, is dealt with on its own."""
_SHIFT, _RELATIVE_SHIFTS = 1e-11, (1e-14, 1e-12, 1e-10)
"""On the diagonal, to keep it positive where rows depend on each other. The least that works is used."""


@cache
def _routine(name: str) -> Callable[..., None]:
    """SciPy's own wrappers of these hold Python's lock, so two threads could not solve side by side."""
    capsule, api = LowLevelCallable.from_cython(cython_lapack, name).function, ctypes.pythonapi
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = signature_of(capsule)
    address = address_of(("PyCapsule_GetPointer", api))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (signature.count(b",") + 1))(address)


def _lapack(name: str, *arguments: int | Floats) -> bool:
    """On the lower triangle; False if it fails. Arrays are contiguous, and are overwritten."""
    status = ctypes.c_int(0)
    pointers = (
        each.ctypes.data if isinstance(each, np.ndarray) else ctypes.byref(ctypes.c_int(each))
        for each in arguments
    )
    _routine(name)(b"L", *pointers, ctypes.byref(status))
    return not status.value


class NormalEquations:
    """Solves `A diag(weights) A' y = b` by a banded Cholesky factor, and Woodbury's formula for the rest."""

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
        """Coefficients in the same places as the first matrix's."""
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
