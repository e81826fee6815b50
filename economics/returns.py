"""NPV, IRR and payback of a cash flow that starts in year 0.

The IRR is not numpy-financial's. That takes one flow at a time and gives only the root nearest to zero, so it
cannot tell that there are several, and it takes eight times as long.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import numpy_financial as npf

from inputs.axis import Floats

_NOISE = 1e-12
"""Cash below this share of the largest year's is rounding, and has no sign."""


def npv(rate: float, flow: Sequence[float]) -> float:
    """The sum of flow[t] / (1 + rate)^t."""
    return float(npf.npv(rate, flow))


def irr(flow: Sequence[float]) -> float | None:
    """The highest rate at which the NPV is zero, if there is one."""
    return next(iter(irr_roots(flow)), None)


def irrs(flows: Floats) -> Floats:
    """`irr` of each row; NaN where there is none.

    A flow whose running total changes sign once has just one positive IRR (Norstrom), which is therefore
    the highest. Those are found together by bisection, and the rest one by one.
    """
    is_ahead = flows.cumsum(axis=1) > _NOISE * np.abs(flows).max(axis=1, keepdims=True)
    is_plain = (flows[:, 0] < 0) & (np.diff(is_ahead, axis=1).sum(axis=1) == 1)
    columns, factors = list(flows[is_plain].T.copy()), np.full(is_plain.sum(), 0.5)
    for halving in range(2, 54):
        factors -= np.sign(np.polyval(columns[::-1], factors)) * 0.5**halving
    found = np.empty(len(flows))
    found[is_plain] = 1 / factors - 1
    found[~is_plain] = np.array([irr(flow) for flow in flows[~is_plain].tolist()], dtype=float)
    return found


def irr_roots(flow: Sequence[float]) -> tuple[float, ...]:
    """Every rate above -100 % at which the NPV is zero, highest first."""
    noise = _NOISE * max(map(abs, flow))
    counted = [year for year, cash in enumerate(flow) if abs(cash) > noise]
    changes = sum((flow[a] > 0) != (flow[b] > 0) for a, b in pairwise(counted))
    if not changes:
        return ()
    flow = flow[counted[0] : counted[-1] + 1]
    # The NPV is a polynomial in 1 / (1 + rate), with no more positive roots than changes of sign.
    factors = [_only_root(flow)] if changes == 1 else _positive_roots(flow)
    return tuple(1 / factor - 1 for factor in factors)


def payback(flow: Sequence[float]) -> float | None:
    """Years from year 0 until the running total turns positive for good, interpolated within that year."""
    totals, noise = list(accumulate(flow)), _NOISE * max(map(abs, flow))
    if totals[-1] < -noise:
        return None
    last_short = max((year for year, total in enumerate(totals) if total < -noise), default=None)
    return 0.0 if last_short is None else last_short - totals[last_short] / flow[last_short + 1]


def _polynomial(coefficients: Sequence[float], x: float) -> tuple[float, float]:
    """The polynomial's value and its slope at `x`."""
    value = slope = 0.0
    for coefficient in reversed(coefficients):
        value, slope = value * x + coefficient, slope * x + value
    return value, slope


def _only_root(flow: Sequence[float]) -> float:
    """Newton's method, kept inside a bracket. It is several times faster than finding every root."""
    if sum(flow) * flow[0] > 0:
        return 1 / _only_root(flow[::-1]) if sum(flow) * flow[-1] < 0 else 1.0
    low, high, x = 0.0, 1.0, 0.92
    while high - low > 1e-15:
        value, slope = _polynomial(flow, x)
        step = value / slope if slope else math.inf
        if abs(step) <= 1e-14 * x:
            break
        low, high = (x, high) if value * flow[0] > 0 else (low, x)
        x = x - step if low < x - step < high else (low + high) / 2
    return x


def _positive_roots(flow: Sequence[float]) -> list[float]:
    # A double root comes back as a pair that is a little apart, or a little complex.
    roots = [root for root in np.roots(flow[::-1]).tolist() if abs(root.imag) <= 1e-7 * root.real]
    found = sorted(root.real for root in roots)
    return [root for before, root in pairwise([0.0, *found]) if root - before > 1e-6 * root]
