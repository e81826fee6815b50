"""Designs along the trade-off between NPV and a second measure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from economics.lifetime.problem import Outlay
from inputs.axis import Floats
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region
from sizing.search.rounding import tidy

SHARES = (0.85, 0.7, 0.55, 0.4, 0.25, 0.1)
"""The points of a front, as shares of the way from the least reachable capex, imports or CO2 to those of the
design with the best NPV.
"""
SOLVES_A_POINT = 12


def _follow(
    landscape: CuttingPlaneModel, regions: list[Region], gap: float, start: Floats
) -> Iterator[Floats]:
    for region in regions:
        found = landscape.descend(region, gap, start, rounds=SOLVES_A_POINT)
        if found is None:
            return
        yield (start := tidy(found.sizes, region))
        if found.is_short:
            return


def by_capex(
    landscape: CuttingPlaneModel, region: Region, gap: float, top: Floats, capex: Outlay
) -> list[Floats]:
    """Designs for falling limits on capex. `top` is the best design with no such limit."""
    least, most = capex.at(region.low), capex.at(top)
    regions = [region.also(capex.times(1.0, -least - share * (most - least))) for share in SHARES]
    return [top, *_follow(landscape, regions, gap, top)]


def by_last_quota(landscape: CuttingPlaneModel, region: Region, gap: float, top: Floats) -> list[Floats]:
    """Designs for falling limits on the last quota, which is the imports or the CO2."""
    most = landscape.sample(top, region).totals[-1]

    def limited(limit: float) -> Region:
        return replace(region, limits=np.append(region.limits[:-1], limit))

    least = landscape.sample(region.high, limited(0.0)).totals[-1]
    regions = [limited(least + share * (most - least)) for share in SHARES]
    return [top, *_follow(landscape, regions, gap, top)]
