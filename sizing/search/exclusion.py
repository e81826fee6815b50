"""Where every size is stepped or listed: evaluates the designs that the planes cannot exclude."""

import math
from collections.abc import Callable

import numpy as np

from inputs.axis import Floats
from sizing.search.landscape import Landscape
from sizing.search.region import Region
from sizing.search.trials import Trials

LARGEST_GRID = 2_000_000
BATCH = 4
"""Fixed, so that the number of workers cannot change which designs are tried."""
HOPELESS = 3
"""With this many open designs for each that may still be evaluated, trying would prove nothing."""


def grid_of(region: Region) -> Floats | None:
    """Every design of the region, a row each, unless a size is continuous or they are too many."""
    options = [each for number in range(len(region.low)) if (each := region.options(number)) is not None]
    if len(options) < len(region.low) or math.prod(map(len, options)) > LARGEST_GRID:
        return None
    grid = np.stack(np.meshgrid(*options, indexing="ij"), axis=-1).reshape(-1, len(options))
    return grid[region.allows(grid)]


def exhaust(trials: Trials, landscape: Landscape, region: Region, to_beat: Callable[[], float]) -> float:
    """Works up from the lowest floor. Returns a cost that no design left unevaluated can beat."""
    if (grid := grid_of(region)) is None:
        return -math.inf
    # Designs that are excluded once stay so, since floors only rise and the cost to beat only falls.
    excluded_floor = math.inf
    while True:
        floors = landscape.floor(grid, region.limits)
        is_open = floors < to_beat()
        excluded_floor = min(excluded_floor, float(floors[~is_open].min(initial=math.inf)))
        order = np.argsort(floors[is_open], kind="stable")
        grid, floors = grid[is_open][order], floors[is_open][order]
        waiting = [
            place for place in range(min(len(grid), len(trials.all) + BATCH)) if not trials.find(grid[place])
        ]
        is_hopeless = math.isfinite(to_beat()) and len(grid) - len(trials.all) > HOPELESS * trials.left
        if not waiting or not trials.left or is_hopeless:
            return min(excluded_floor, float(floors[waiting[0]]) if waiting else math.inf)
        batch = [grid[place] for place in waiting[: min(BATCH, trials.left)]]
        trials.run([sizes for sizes in batch if landscape.cost(landscape.sample(sizes, region)) < to_beat()])
