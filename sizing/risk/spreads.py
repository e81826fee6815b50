"""Statistics of the draws. The standard errors are those of independent draws, so they are cautious."""

import math

import numpy as np
from scipy import stats

from inputs.axis import Floats
from sizing.risk.draws import Input
from sizing.risk.results import Driver, Estimate, Spread


def _at(ordered: Floats, share: float) -> float | None:
    """A quantile, interpolated between the two nearest draws; None if either has no figure."""
    place = min(max(share * len(ordered) - 0.5, 0), len(ordered) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + (above - below) * (place % 1) if math.isfinite(below) and math.isfinite(above) else None


def _quantile(ordered: Floats, share: float) -> Estimate | None:
    """A quantile and its standard error.

    The error is half the distance between the quantiles one binomial standard deviation to each side.
    """
    if (value := _at(ordered, share)) is None:
        return None
    deviation = math.sqrt(share * (1 - share) / len(ordered))
    below, above = _at(ordered, share - deviation), _at(ordered, share + deviation)
    return Estimate(value, None if below is None or above is None else (above - below) / 2)


def spread(values: Floats) -> Spread:
    """The P90, P50, P10 and mean.

    Pass a draw without a figure as plus or minus infinity, since leaving it out would bias the result.
    """
    ordered, undefined = np.sort(values), int(np.isinf(values).sum())
    mean = None if undefined else Estimate(float(values.mean()), float(stats.sem(values)))
    return Spread(_quantile(ordered, 0.1), _quantile(ordered, 0.5), _quantile(ordered, 0.9), mean, undefined)


def chance(happened: np.ndarray) -> Estimate:
    """The share of draws in which an event happened, and its standard error.

    The error adds two successes and two failures (Agresti and Coull), so it is never zero.
    """
    count = len(happened) + 4
    share = (int(happened.sum()) + 2) / count
    return Estimate(float(happened.mean()), math.sqrt(share * (1 - share) / count))


def driver(drawn: Input, npv: Floats) -> Driver:
    """How much of the NPV's variance one input explains.

    The share is the variance between bins of the input, less what chance alone would give.
    """
    numbers, npv = drawn.numbers[np.isfinite(npv)], npv[np.isfinite(npv)]
    values, slices = np.unique(numbers, return_inverse=True)
    if len(values) < 2 or np.ptp(npv) <= 1e-12 * np.abs(npv).max():
        return Driver(drawn.name, None, 0.0)
    if drawn.ordered and len(values) > (most := min(max(math.isqrt(len(npv)), 2), 50)):
        slices = slices * most // len(values)
    counts = np.bincount(slices)
    within = float(((npv - (np.bincount(slices, npv) / counts)[slices]) ** 2).sum())
    share = 1 - within / max(len(npv) - len(counts), 1) / float(npv.var(ddof=1))
    correlation = float(stats.spearmanr(numbers, npv).statistic) if drawn.ordered else None
    return Driver(drawn.name, correlation, max(share, 0.0))
