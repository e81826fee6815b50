"""Array helpers that let one finance model compute a single case, or many Monte Carlo draws at once.

A row is a yearly series, of shape (years,) or (draws, years). An amount is a single figure: a number, or an
array of shape (draws, 1). So rows and amounts broadcast together, whichever of them vary by draw.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from inputs.axis import Floats

Amount = float | Floats
Pick = Callable[[Any, Any], Any]


def summed(row: ArrayLike) -> Floats:
    """The sum over the years. The last axis keeps a length of 1, so that it broadcasts against rows."""
    total: Floats = np.add.reduce(row, axis=-1, keepdims=True)
    return total


def is_any(amount: Amount) -> bool:
    """Whether the amount is non-zero in any draw."""
    return bool(amount.any() if isinstance(amount, np.ndarray) else amount)


def placed(values: ArrayLike, start: int, end: int, years: int) -> Floats:
    """A row of `years` zeros, with `values` in the slice `start:end`."""
    values = np.asarray(values)
    row = np.zeros((*values.shape[:-1], years))
    row[..., start:end] = values
    return row


def delayed(row: Floats) -> Floats:
    """Each year holds the value of the year before."""
    return placed(row[..., :-1], 1, row.shape[-1], row.shape[-1])


def advanced(row: Floats) -> Floats:
    """Each year holds the value of the year after."""
    return placed(row[..., 1:], 0, -1, row.shape[-1])


class YearByYear:
    """Loops over the years of some rows, for a calculation that carries a balance forward.

    One case runs on plain numbers, which is ten times faster than on arrays of length one.
    """

    def __init__(self, *rows: Amount) -> None:
        whole = np.broadcast_arrays(*rows)
        self._is_drawn = whole[0].ndim > 1
        self.years = list(
            zip(*(list(row.T) if self._is_drawn else row.tolist() for row in whole), strict=True)
        )
        """For each year, the value of each row."""
        self.least: Pick = np.minimum if self._is_drawn else min
        self.most: Pick = np.maximum if self._is_drawn else max

    def row(self, values: list[Any]) -> Floats:
        return np.stack(np.broadcast_arrays(*values), axis=-1) if self._is_drawn else np.array(values)
