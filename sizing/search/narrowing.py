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
"""Over a long span, the share of capex that narrowing aims to leave open."""
_ROUNDS = 6
_FINAL = 0.25
"""A side is final once its farthest design's bound exceeds `level` by less than this share of the rise from
the centre's bound to `level`.
"""
_MARGIN = 1e-3
_MOST_BOXES = 3
_CLOSING = 0.75
"""Narrowing goes on while each box leaves less than this share of the bound's distance from `level`."""
Side = tuple[int, int]
"""A size's number, and 1 for its top or -1 for its bottom."""


def _farthest(
    model: CuttingPlaneModel,
    region: Region,
    sides: Sequence[Side],
    level: float,
    *,
    is_close: bool = False,
) -> dict[Side, Floats]:
    """For each side, the farthest design whose bound is within `level`.

    `is_close` branches a little, for a tighter answer.
    """
    optimiser = model.optimiser(region.limits, region.high, region.constraints)
    box = model.box(optimiser, region)
    nodes = Tree(optimiser.master, box).split(level) if is_close else [box]
    found = {side: optimiser.farthest(nodes, *side, level) for side in sides}
    return {side: sizes for side, sizes in found.items() if sizes is not None}


def _push_sides_in(
    model: CuttingPlaneModel, region: Region, centre: Floats, sides: Sequence[Side], level: float
) -> list[Floats]:
    """Adds cuts at the farthest designs, which moves the sides inward.

    Returns each side's last such design.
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
    """The box around the designs whose bound is within `level`.

    `offset` is the cost over the sample of days less that over the whole span.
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
    """A guess at how far narrowing must raise the bound near a design."""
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
