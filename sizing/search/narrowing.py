"""Bound tightening: narrows the ranges of the sizes, which tightens the relaxation of on/off decisions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from economics.lifetime.branching import Tree
from inputs.axis import Floats
from inputs.schema.components.families import Store
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region

NARROW_ENOUGH = 0.013
"""Over a long span, the gap that bound tightening aims for, as a share of capex."""
_ROUNDS = 6
_FINAL = 0.25
"""The tolerance at which a side of the box stops being pushed inward.

A side stops once the new cuts leave the lower bound of its farthest design at or below `level + _FINAL *
(level - the centre's lower bound)`, since more cuts would move it little.
"""
_MARGIN = 1e-3
_MOST_BOXES = 3
_CLOSING = 0.75
"""Another box is tried only if the last one shrank `level` minus the lower bound to below this share."""
Side = tuple[int, int]
"""A side of the box: a size's index, and 1 for its upper limit or -1 for its lower limit."""


def _farthest(
    model: CuttingPlaneModel,
    region: Region,
    sides: Sequence[Side],
    level: float,
    *,
    is_close: bool = False,
) -> dict[Side, Floats]:
    """For each side, the design farthest towards it whose lower bound on cost is at most `level`.

    With `is_close`, a few nodes are branched first, for a tighter answer.
    """
    optimiser = model.optimiser(region.limits, region.high, region.constraints)
    box = model.box(optimiser, region)
    nodes = Tree(optimiser.master, box).split(level) if is_close else [box]
    found = {side: optimiser.farthest(nodes, *side, level) for side in sides}
    return {side: sizes for side, sizes in found.items() if sizes is not None}


def _push_sides_in(
    model: CuttingPlaneModel, region: Region, centre: Floats, sides: Sequence[Side], level: float
) -> list[Floats]:
    """Adds cuts at the `_farthest` designs, which moves the sides of the box inward.

    Returns the last such design of each side.
    """
    limits, ends, open_sides = region.limits, dict[Side, Floats](), list(sides)
    near_level = level + _FINAL * (level - model.lower_bound(centre, limits))
    for turn in range(_ROUNDS):
        ends |= (designs := _farthest(model, region, open_sides, level))
        # At first the cuts allow whole corners of the box, so a cut halfway there tells more.
        share = 0.5 if turn < 2 else 1.0
        model.add_cuts([centre + share * (sizes - centre) for sizes in designs.values()], region)
        open_sides = [
            side
            for side, sizes in designs.items()
            if turn < 2 or model.lower_bound(sizes, limits) > near_level
        ]
        if not open_sides or model.callbacks.should_stop():
            break
    return list(ends.values())


def _sides(model: CuttingPlaneModel, region: Region) -> list[int]:
    """The sizes to narrow. Stores keep their ranges, which hardly affect what a unit can do in one step."""
    components = model.problem.site.components
    owners = (axis.size_of and components[axis.size_of[0]] for axis in region.axes)
    return [number for number, owner in enumerate(owners) if not isinstance(owner, Store)]


def _box(model: CuttingPlaneModel, region: Region, centre: Floats, level: float, offset: float) -> Region:
    """The smallest box around the designs whose lower bound on cost is at most `level`.

    `offset` is the centre's cost on the sample of days minus its cost on the whole span.
    """
    numbers = _sides(model, region)
    sides = list(product(numbers, (-1, 1)))
    if model.coarse:
        model.add_cuts(_push_sides_in(model.coarse, region, centre, sides, level + offset), region)
    else:
        _push_sides_in(model, region, centre, sides, level)
    low, high, margin = region.low.copy(), region.high.copy(), _MARGIN * region.scale(centre)
    low[numbers], high[numbers] = (centre - margin)[numbers], (centre + margin)[numbers]
    for (number, _), sizes in _farthest(model, region, sides, level, is_close=True).items():
        low[number] = min(low[number], sizes[number] - margin[number])
        high[number] = max(high[number], sizes[number] + margin[number])
    box = replace(region, low=np.maximum(low, region.low), high=np.minimum(high, region.high))
    return replace(box, low=box.nearest(box.low), high=box.nearest(box.high))


def rise_needed(model: CuttingPlaneModel, region: Region, sizes: Floats) -> float:
    """Estimates, on the sample of days, how far bound tightening must raise the lower bound near a design.

    That is the rise which a tiny box around the design gives, less the accepted gap `NARROW_ENOUGH`.
    """
    if (coarse := model.coarse) is None:
        return 0.0
    box = region.around(sizes, _MARGIN * region.scale(sizes))
    inside = coarse.narrowed(box)
    switching = inside.cost(inside.sample(sizes, box)) - coarse.cost(coarse.sample(sizes, region))
    return switching - NARROW_ENOUGH * model.problem.capex.at(sizes)


def narrow(
    model: CuttingPlaneModel, region: Region, centre: Floats, level: float
) -> tuple[CuttingPlaneModel, Region]:
    """A box outside which no design costs less than `level`, and the tighter model inside it."""
    limits, before = region.limits, math.inf
    offset = (
        model.coarse.lower_bound(centre, limits) - model.lower_bound(centre, limits) if model.coarse else 0.0
    )
    for _ in range(_MOST_BOXES):
        region = _box(model, region, centre, level, offset)
        model = model.narrowed(region)
        guide = model.coarse or model
        if (
            guess := guide.minimise(region, 2 * guide.convergence.gap, centre)
        ) is None or model.callbacks.should_stop():
            break
        missing = level + offset - guess.bound
        if missing <= 0 or missing > _CLOSING * before:
            break
        before = missing
    return model, region
