"""Where every size is stepped or listed: evaluates the designs that the cuts cannot exclude."""

import math
from collections.abc import Callable

from economics.lifetime.branching import Tree
from inputs.axis import Floats
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region
from sizing.search.trials import Trials

BATCH = 4
"""Fixed, so that the number of workers cannot change which designs are tried."""


def exhaust(
    trials: Trials, landscape: CuttingPlaneModel, region: Region, to_beat: Callable[[], float]
) -> float:
    """Evaluates the designs that the cuts cannot exclude, lowest bound first, if all sizes are discrete.

    Returns a lower bound on the cost of the designs that are left unevaluated.
    """
    if any(axis.values is None for axis in region.axes):
        return -math.inf
    batch: list[Floats] = []

    def is_taken(sizes: Floats) -> bool:
        return trials.find(sizes) is not None or any((sizes == each).all() for each in batch)

    optimiser = landscape.optimiser(region.limits, region.high, region.rules)
    tree, solved = Tree(optimiser.master, landscape.box(optimiser, region), is_taken), set[bytes]()
    while trials.left:
        while len(batch) < min(BATCH, trials.left) and (found := tree.candidate(to_beat(), 0.0)):
            if found.sizes.tobytes() in solved:
                batch.append(found.sizes)
            else:
                solved.add(found.sizes.tobytes())
                landscape.sample(found.sizes, region)
        if not batch:
            break
        trials.run(batch)
        batch.clear()
    tree.candidate(to_beat(), 0.0)
    return tree.bound
