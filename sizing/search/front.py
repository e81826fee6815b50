"""Designs along the Pareto front between the NPV and a second measure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from economics.lifetime.problem import SizeFunction
from inputs.axis import Floats
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region
from sizing.search.trials import round_sizes

FRONT_SHARES = (0.85, 0.7, 0.55, 0.4, 0.25, 0.1)
"""The limits at which a Pareto front is traced.

Each is a share of the way from the lowest reachable capex, imports or CO2 to that of the design with the best
NPV.
"""
SOLVES_A_POINT = 12


def _best_in_each(
    model: CuttingPlaneModel, regions: list[Region], gap: float, start: Floats
) -> Iterator[Floats]:
    for region in regions:
        found = model.descend(region, gap, start, rounds=SOLVES_A_POINT)
        if found is None:
            return
        yield (start := round_sizes(found.sizes, region))
        if found.is_short:
            return


def front_by_capex(
    model: CuttingPlaneModel, region: Region, gap: float, top: Floats, capex: SizeFunction
) -> list[Floats]:
    """Designs for falling limits on capex. `top` is the best design with no such limit."""
    least, most = capex.at(region.low), capex.at(top)
    regions = [
        region.with_constraints(capex.times(1.0, -least - share * (most - least))) for share in FRONT_SHARES
    ]
    return [top, *_best_in_each(model, regions, gap, top)]


def front_by_last_quota(model: CuttingPlaneModel, region: Region, gap: float, top: Floats) -> list[Floats]:
    """Designs for falling limits on the last quota, which is the imports or the CO2."""
    most = model.sample(top, region).totals[-1]

    def limited(limit: float) -> Region:
        return replace(region, limits=np.append(region.limits[:-1], limit))

    least = model.sample(region.high, limited(0.0)).totals[-1]
    regions = [limited(least + share * (most - least)) for share in FRONT_SHARES]
    return [top, *_best_in_each(model, regions, gap, top)]
