"""Rounds continuous sizes to what can be bought."""

import numpy as np

from inputs.axis import Floats
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region

FEWEST_DIGITS, MOST_DIGITS = 3, 5
_SHARE_OF_GAP = 0.1
"""Rounding may cost this share of the gap."""


def _either_side(sizes: Floats, region: Region, digits: int) -> tuple[Floats, Floats]:
    """The sizes rounded up and rounded down, in the units that the study writes."""
    units = np.array([axis.ruler.factor for axis in region.axes])
    last_digit = units * 10.0 ** (np.floor(np.log10(np.where(sizes > 0, sizes / units, 1.0))) + 1 - digits)
    steps = sizes / last_digit
    return region.nearest(np.ceil(steps - 1e-4) * last_digit + 0.0), region.nearest(
        np.floor(steps + 1e-4) * last_digit + 0.0
    )


def tidy(sizes: Floats, region: Region, digits: int = MOST_DIGITS) -> Floats:
    """Rounds up, so that a size that only just suffices stays enough; or down, if up leaves the region."""
    return next((each for each in _either_side(sizes, region, digits) if region.holds(each)), sizes)


def buyable(sizes: Floats, region: Region, landscape: CuttingPlaneModel) -> Floats:
    """Rounds each size to three digits, or to more where three would cost a noticeable part of the gap."""
    limits, rounded = region.limits, tidy(sizes, region)
    most = landscape.floor(rounded, limits) + _SHARE_OF_GAP * landscape.tolerance(sizes, limits)
    is_on_an_edge = np.isfinite(limits).any() or any(cut.is_short for cut in landscape.subproblem.cuts)
    for number in range(len(sizes)):
        for digits in range(FEWEST_DIGITS, MOST_DIGITS):
            sides = _either_side(sizes, region, digits)[: 1 if is_on_an_edge else 2]
            designs = [np.where(np.arange(len(sizes)) == number, side, rounded) for side in sides]
            designs = sorted(filter(region.holds, designs), key=lambda each: abs(each - sizes)[number])
            if not landscape.subproblem.is_long:
                landscape.sample_each(designs, region)
            if fitting := [each for each in designs if landscape.floor(each, limits) <= most]:
                rounded = fitting[0]
                break
    return rounded
