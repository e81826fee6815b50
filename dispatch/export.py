"""Writes a site's whole MILP to a file, for other solvers."""

from pathlib import Path

import numpy as np

from dispatch.compiled import Compiled
from dispatch.formulation import formulate
from dispatch.model import plain
from dispatch.operate import unbounded_input_error
from dispatch.solving.bounds import implied_upper_bounds, presolved
from dispatch.solving.problem import InfeasibleError, UnboundedError
from dispatch.technologies import plant_of
from inputs.site import Site


def write_model(site: Site, path: Path) -> None:
    """As `.lp` or `.mps`, by the path's suffix."""
    plain.write(_plain_model(site), path, path.suffix.lower())


def _plain_model(site: Site) -> object:
    """The same equations as an ordinary Pyomo model, with a binary for every exclusion."""
    tiled = Compiled(site).model
    problem = tiled.problem()
    try:
        upper = implied_upper_bounds(presolved(problem))
    except InfeasibleError:
        upper = implied_upper_bounds(problem)
    if np.isinf(upper[problem.pairs]).any():
        raise unbounded_input_error(
            UnboundedError(*problem.named(problem.pairs[np.isinf(upper[problem.pairs])]))
        )
    model = formulate(plain.PlainModel(site.axis.steps), site, plant_of(site))
    return model.complete({variable.path: upper[span] for variable, span in tiled.spans.items()})
