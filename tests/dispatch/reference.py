"""A plain Pyomo solve of a small site, with none of the fast path's code and with any constraint left out."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from dispatch.formulation import formulate
from dispatch.model.plain import PlainModel
from dispatch.technologies import plant_of

# Far above any flow of these plants, and not derived from the data as the product's ceilings are.
CEILING = 5000.0
EXACT = {"mip_rel_gap": 0, "mip_abs_gap": 1e-7, "mip_feasibility_tolerance": 1e-9}
QUICK = {"mip_heuristic_run_feasibility_jump": False, "mip_heuristic_effort": 0}


@dataclass(frozen=True)
class Solved:
    cost: float
    columns: dict
    """The values of each result column that the model holds."""


def plain_model(site, free_sizes=None):
    return formulate(PlainModel(site.axis.steps, free_sizes), site, plant_of(site))


def constraint_paths(model):
    """`COMPONENT.NAME` of every constraint, without the number or bus that tells its copies apart."""
    return {_family(each.path) for each in (*model.constraints, *model.exclusions)}


def _family(path):
    owner, _, name = path.rpartition(".")
    return owner if owner == "never_together" else f"{owner}.{name.split()[0]}"


def solve_plain(site, without=None, relaxed=False, free_sizes=None, pinned=None):
    """The optimum, or None if there is no feasible point. `relaxed` drops exclusions and integrality."""
    model = plain_model(site, free_sizes)
    model.constraints = [
        constraint for constraint in model.constraints if _family(constraint.path) != without
    ]
    model.exclusions = [each for each in model.exclusions if _family(each.path) != without and not relaxed]
    steps = range(site.axis.steps)
    for path, variable in model.variables.items():
        for symbol in map(variable, steps):
            symbol.setub(min(CEILING, CEILING if symbol.ub is None else symbol.ub))
            symbol.set_value(symbol.lb, skip_validation=True)
            if relaxed:
                symbol.domain = pyo.Reals
            if pinned and path in pinned:
                symbol.bounds = (pinned[path], pinned[path])
    most = {path: np.array([variable(t).ub for t in steps]) for path, variable in model.variables.items()}
    result = Highs().solve(
        model.complete(most),
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=EXACT | QUICK | {"threads": 1},
    )
    if result.termination_condition == TerminationCondition.provenInfeasible:
        return None
    assert result.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    result.solution_loader.load_vars()
    columns = {
        path: np.array([pyo.value(model.quantities[path](t)) for t in steps], dtype=float)
        for technology in plant_of(site)
        for column in technology.columns()
        if (path := f"{technology.name}.{column}") in model.quantities
    }
    return Solved(result.incumbent_objective, columns)
