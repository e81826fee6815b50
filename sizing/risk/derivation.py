"""Derives what a site does in each year of each draw from the reference case and from dispatched years.

One year's operation is a function of its coordinates: the inputs that change every year alike, and that
year's health, demand, real prices, premiums and price of wear. A draw's year is the reference's, plus the
change of that function between the two. Money lines are interpolated as volumes, and then priced at the
draw's own prices.

Volumes may jump where one price passes another, but their net value (`worth`) is continuous, and each
dispatch gives its slope in every price. So the net value is interpolated too, and the line `BALANCE` makes up
the difference.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from economics.finance_inputs import FinanceInputs
from economics.result import Operations
from inputs.axis import Floats
from sizing.risk.reference import BALANCE, Numbers, Output, Reference, left_open


@dataclass(frozen=True)
class BestAnchor:
    """An alternative to kriging: it copies the volumes of one anchor.

    Among the anchors nearest to a point in all coordinates but prices, it takes the one that earns most at
    the point's prices. This is exact where only prices vary and the plant has few ways to run.
    """

    reference: Reference
    outputs: Sequence[Output]
    points: Floats
    volumes: Floats
    price_columns: Sequence[int]

    def _best(self, points: Floats, barred: Floats | float) -> Floats:
        distances = (
            cdist(*(np.delete(each, self.price_columns, axis=1) for each in (points, self.points))) + barred
        )
        prices = self.reference.levels(points, self.outputs) * self.reference.worths(points, self.outputs)
        is_near = distances <= distances.min(axis=1, keepdims=True) + 1e-9
        return np.asarray(self.volumes[np.where(is_near, prices @ self.volumes.T, -np.inf).argmax(axis=1)])

    def __call__(self, points: Floats) -> Floats:
        return self._best(points, 0.0)

    def misses(self) -> Floats:
        """The leave-one-out error of each anchor's volumes."""
        return self._best(self.points, np.diag(np.full(len(self.points), np.inf))) - self.volumes


@dataclass(frozen=True)
class Derivation:
    """Interpolates a year's operation.

    At any coordinates, `volumes` gives the outputs at the reference case's prices, and `worth` the year's net
    value at the prices of those coordinates.
    """

    reference: Reference
    outputs: Sequence[Output]
    volumes: Callable[[Floats], Floats]
    worth: Callable[[Floats], Floats] | None
    """None where summing the interpolated outputs gives the net value more accurately."""

    def _balanced(self, points: Floats) -> Floats:
        volumes, reference = self.volumes(points), self.reference
        if self.worth is not None:
            money = volumes * reference.levels(points, self.outputs) * reference.worths(points, self.outputs)
            volumes[:, self.outputs.index(BALANCE)] = self.worth(points)[:, 0] - money.sum(axis=1)
        return volumes

    @cached_property
    def _offsets(self) -> Floats:
        reference = self.reference
        table = reference.table(reference.operations, self.outputs)
        if not reference.wear_coordinates:
            return table - self._balanced(reference.own_points)
        # The draws' prices of wear lie far from the reference case's, so correcting by the residuals there
        # would only add error. Subtract just the MIP gap.
        return -np.outer(left_open(reference.operations), [output == BALANCE for output in self.outputs])

    def walk(
        self, finance_inputs: FinanceInputs, numbers: Numbers, levels: Floats
    ) -> tuple[Floats, Operations]:
        """The coordinates of some draws, and their operations."""
        floor = np.array([-np.inf if output[1] == "lines" else 0.0 for output in self.outputs])
        latest: list[Floats] = []

        def operate(year: int, points: Floats) -> Floats:
            if not latest or not np.array_equal(points, latest[0]):
                latest[:] = points, self._balanced(points), self.reference.levels(points, self.outputs)
            return np.asarray(np.maximum(self._offsets[year] + latest[1], floor) * latest[2])

        points, found = self.reference.walk(finance_inputs, numbers, levels, self.outputs, operate)
        return points, self.reference.with_outputs(self.outputs, found)
