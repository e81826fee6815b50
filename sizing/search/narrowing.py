"""Narrows the ranges of the sizes, since the relaxation of a unit that is on or off is tighter in a box."""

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
"""Over a long span, the share of capex that narrowing aims to leave open."""
_ROUNDS = 6
_FIRM = 0.25
"""A side is firm once its design passes the level by less than this share of the way up to it."""
_MARGIN = 1e-3
_MOST_BOXES = 3
_CLOSING = 0.75
"""A further box is worth it while each leaves less than this share of what was missing."""
Side = tuple[int, int]
"""A size's number, and 1 for its top or -1 for its bottom."""


def _farthest(
    landscape: CuttingPlaneModel,
    region: Region,
    sides: Sequence[Side],
    level: float,
    *,
    is_close: bool = False,
) -> dict[Side, Floats]:
    """What the cuts so far allow. `is_close` branches a little, to allow less."""
    optimiser = landscape.optimiser(region.limits, region.high, region.rules)
    box = landscape.box(optimiser, region)
    nodes = Tree(optimiser.master, box).split(level) if is_close else [box]
    found = {side: optimiser.farthest(nodes, *side, level) for side in sides}
    return {side: sizes for side, sizes in found.items() if sizes is not None}


def _pressed(
    landscape: CuttingPlaneModel, region: Region, centre: Floats, sides: Sequence[Side], level: float
) -> list[Floats]:
    """Solves the farthest designs, whose cuts push the sides in. Returns where each side ends."""
    limits, ends, open_sides = region.limits, dict[Side, Floats](), list(sides)
    near_level = level + _FIRM * (level - landscape.floor(centre, limits))
    for turn in range(_ROUNDS):
        ends |= (designs := _farthest(landscape, region, open_sides, level))
        # At first the cuts allow whole corners, of which the middle of the way says more.
        share = 0.5 if turn < 2 else 1.0
        landscape.learn([centre + share * (sizes - centre) for sizes in designs.values()], region)
        open_sides = [
            side for side, sizes in designs.items() if turn < 2 or landscape.floor(sizes, limits) > near_level
        ]
        if not open_sides or landscape.watch.should_stop():
            break
    return list(ends.values())


def _sides(landscape: CuttingPlaneModel, region: Region) -> list[int]:
    """Stores keep their ranges, since those bear little on what a unit can do in one step."""
    components = landscape.problem.site.components
    owners = (axis.size_of and components[axis.size_of[0]] for axis in region.axes)
    return [number for number, owner in enumerate(owners) if not isinstance(owner, Store)]


def _box(landscape: CuttingPlaneModel, region: Region, centre: Floats, level: float, offset: float) -> Region:
    """`offset` is what the sample of days costs more than the whole span."""
    numbers = _sides(landscape, region)
    sides = list(product(numbers, (-1, 1)))
    if landscape.rough:
        landscape.learn(_pressed(landscape.rough, region, centre, sides, level + offset), region)
    else:
        _pressed(landscape, region, centre, sides, level)
    low, high, margin = region.low.copy(), region.high.copy(), _MARGIN * region.yardstick(centre)
    low[numbers], high[numbers] = (centre - margin)[numbers], (centre + margin)[numbers]
    for (number, _), sizes in _farthest(landscape, region, sides, level, is_close=True).items():
        low[number] = min(low[number], sizes[number] - margin[number])
        high[number] = max(high[number], sizes[number] + margin[number])
    box = replace(region, low=np.maximum(low, region.low), high=np.minimum(high, region.high))
    return replace(box, low=box.nearest(box.low), high=box.nearest(box.high))


def rise_needed(landscape: CuttingPlaneModel, region: Region, sizes: Floats) -> float:
    """A guess at how far narrowing must raise the bound near a design."""
    if (rough := landscape.rough) is None:
        return 0.0
    box = region.around(sizes, _MARGIN * region.yardstick(sizes))
    inside = rough.narrowed(box)
    switching = inside.cost(inside.sample(sizes, box)) - rough.cost(rough.sample(sizes, region))
    return switching - NARROW_ENOUGH * landscape.problem.capex.at(sizes)


def narrow(
    landscape: CuttingPlaneModel, region: Region, centre: Floats, level: float
) -> tuple[CuttingPlaneModel, Region]:
    """A box outside which nothing costs less than `level`, and inside which little seems to."""
    limits, before = region.limits, math.inf
    offset = (
        landscape.rough.floor(centre, limits) - landscape.floor(centre, limits) if landscape.rough else 0.0
    )
    for _ in range(_MOST_BOXES):
        region = _box(landscape, region, centre, level, offset)
        landscape = landscape.narrowed(region)
        guide = landscape.rough or landscape
        if (
            guess := guide.lowest(region, 2 * guide.aim.gap, centre)
        ) is None or landscape.watch.should_stop():
            break
        missing = level + offset - guess.bound
        if missing <= 0 or missing > _CLOSING * before:
            break
        before = missing
    return landscape, region
