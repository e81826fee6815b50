"""The dispatch's front: from a site to an audited operation."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dispatch import accounts, audit, shortage
from dispatch.compiled import Compiled
from dispatch.components import plant_of
from dispatch.components.store import StoreTechnology
from dispatch.equations.formulation import formulate
from dispatch.indicators import indicators_of
from dispatch.reserve import reserve_of
from dispatch.result import CannotOperateError, Dispatch, Operation, SolveError
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, Problem, UnboundedError
from dispatch.solving.relaxation import Relaxation
from dispatch.solving.relaxation import WarmStart as WarmStart
from dispatch.solving.solve import Solution, relax, solve
from inputs.errors import Fault, InputError
from inputs.site import Site

SHORT_SPAN_STEPS = 400
"""Up to here, the cost of restocking comes from two tight solves, and beyond from two relaxations."""


def warm_start(site: Site) -> WarmStart | None:
    """What speeds up the dispatch of similar sites, unless this one has no solution to learn from."""
    compiled = Compiled(site)
    try:
        return Relaxation(compiled.model.problem(), piece_steps=compiled.goal().piece_steps).warm_start()
    except (InfeasibleError, UnboundedError):
        return None


def without_end(error: UnboundedError) -> InputError:
    flows = f" ({', '.join(error.args)})" if error.args else ""
    message = (
        f"nothing limits some flows{flows}, so the site could earn without end by buying and selling. "
        "Set import_limit and export_limit on each grid, or max_flow on hydrogen that is bought and sold."
    )
    return InputError(Fault("components", message))


def operate(
    site: Site, warm: WarmStart | None = None, aim: float | None = None, quick: bool = False
) -> Dispatch:
    """The cheapest operation, within the site's gap. Raises CannotOperateError, SolveError or InputError.

    `aim` is a narrower gap to go on towards, with a small effort that does not depend on the clock.
    With `quick`, a long span gets no more than that, and its gap may stay wider than the site's.
    """
    compiled = Compiled(site)
    problem, goal = compiled.model.problem(), replace(compiled.goal(), is_quick=quick)
    if aim is not None and aim < site.settings.gap:
        goal = replace(goal, aim=aim / site.settings.gap)
    try:
        solution = solve(problem, goal, warm)
    except InfeasibleError:
        raise CannotOperateError(shortage.explain(site)) from None
    except UnboundedError as error:
        raise without_end(error) from None
    except OutOfTimeError:
        raise SolveError("No operation was found within dispatch.time_limit. Raise it.") from None
    return _audited(compiled, problem, solution)


def _audited(compiled: Compiled, problem: Problem, solution: Solution) -> Dispatch:
    site, plant, axis = compiled.site, compiled.plant, compiled.site.axis
    solved = compiled.table(solution.values)
    tolerance = audit.tolerance_of(solved)
    # Sums such as available less curtailed leave specks of rounding, which would print as -0.0 or 1e-13.
    solved = {path: np.where(np.abs(v) < min(1e-3 * tolerance, 1e-3), 0.0, v) for path, v in solved.items()}
    flows = {technology.name: accounts.flows_of(technology, solved) for technology in plant}
    table = {f"{each.name}.{column}": flows[each.name][column] for each in plant for column in each.columns()}
    audit.audit(site, plant, flows, table)
    lines, money = accounts.money_of(plant, flows)
    objective = float(sum(line.amount for line in lines))
    scale, claimed = accounts.gap_scale(list(money.values())), problem.objective(solution.values)
    slack = 1e-5 * scale + tolerance * float(np.abs(problem.cost[problem.is_amount]).max(initial=0.0))
    if (
        not solution.bound - slack <= objective <= claimed + slack
        or objective < claimed - slack - 1e-4 * scale
    ):
        raise audit.failed(f"the money lines add up to {objective:,.2f} and the objective is {claimed:,.2f}")
    bound = min(solution.bound, objective)
    gap = (objective - bound) / scale if scale else 0.0
    warnings = [warning for technology in plant for warning in technology.warnings(flows)]
    if gap > site.settings.gap and solution.is_out_of_time:
        warnings.append(
            f"The time limit stopped the dispatch at a gap of {gap * 100:.3g} %, above the "
            f"{site.settings.gap * 100:.3g} % asked for. Raise dispatch.time_limit to close it."
        )
    operation = Operation(
        objective=objective,
        bound=bound,
        gap=gap,
        cash_cost=float(sum(line.amount for line in lines if line.is_cash)),
        steps=axis.steps,
        hours=axis.hours,
        year_factor=axis.year_factor,
        totals={each.name: accounts.totals_of(each, flows[each.name]) for each in plant},
        lines=lines,
        indicators=indicators_of(site, plant, flows, lines, tolerance),
        warnings=tuple(warnings),
    )
    return Dispatch(
        operation,
        pd.DataFrame(table | reserve_of(plant, flows, axis.steps), index=axis.stamps),
        pd.DataFrame(money, index=axis.stamps),
        tuple(term for technology in plant for term in technology.bus_terms()),
    )


def fingerprint(site: Site) -> str:
    """Equal for two sites whose dispatch is the same problem, whatever their capital costs."""
    digest = hashlib.sha256(repr((site.axis, site.settings, site.never_together)).encode())
    for technology in plant_of(site):
        keys = technology.spec.model_dump(exclude=technology.idle_keys())
        digest.update(repr((technology.name, technology.health, keys)).encode())
        for charge in technology.charges():
            digest.update(repr((charge.line, charge.quantity)).encode() + np.asarray(charge.price).tobytes())
    for path in sorted(site.signals):
        digest.update(path.encode() + site.signals[path].tobytes())
    return digest.hexdigest()


def _comparable_cash_cost(site: Site) -> float:
    """A cash cost whose difference from a similar site's is not solver noise. Raises InfeasibleError."""
    compiled = Compiled(site.with_settings(gap=1e-6, time_limit=min(site.settings.time_limit, 1 / 120)))
    problem = compiled.model.problem()
    values = (
        solve(problem, compiled.goal()).values
        if site.axis.steps <= SHORT_SPAN_STEPS
        else relax(problem, compiled.goal())
    )
    return sum(
        float(np.sum(compiled.quantity(f"{technology.name}.{charge.quantity}", values) * charge.price))
        # The caller scales by hours, and a peak charge scales by billing periods.
        * (charge.year_factor or site.axis.year_factor)
        / site.axis.year_factor
        for technology in compiled.plant
        for charge in technology.charges()
        if charge.category != "steering"
    )


def restocking_cost(site: Site, operation: Operation) -> float:
    """What it costs, over the span, to end with as much in each store as at the start."""
    stores = [each for each in plant_of(site) if isinstance(each, StoreTechnology)]
    drained = {each.name: ways for each in stores if (ways := each.restocked(operation.totals[each.name]))}
    if not drained:
        return 0.0
    for way in (0, 1):
        restocked = site
        for name, ways in drained.items():
            restocked = restocked.with_component(name, **ways[way])
        try:
            return _comparable_cash_cost(restocked) - _comparable_cash_cost(site)
        except (InfeasibleError, OutOfTimeError):
            continue
    raise CannotOperateError(
        f"The site lives on the stock in {' and '.join(drained)} and cannot put it back, so this span cannot "
        "repeat for a year.\nAdd supply, or leave out end_level so that each store ends as it starts."
    )


def write_model(site: Site, path: Path, suffix: str | None = None) -> None:
    """Writes the whole MILP as `.lp` or `.mps`, by `suffix` or else by the path's own."""
    from dispatch.equations import plain

    plain.write(plain_model(site), path, (suffix or path.suffix).lower())


def plain_model(site: Site) -> object:
    """The same equations as an ordinary Pyomo model, with a binary for every exclusion."""
    from dispatch.equations.plain import PlainModel
    from dispatch.solving.bounds import ceilings, folded

    tiled = Compiled(site).model
    problem = tiled.problem()
    try:
        most = ceilings(folded(problem))
    except InfeasibleError:
        most = ceilings(problem)
    if np.isinf(most[problem.pairs]).any():
        raise without_end(UnboundedError(*problem.named(problem.pairs[np.isinf(most[problem.pairs])])))
    model = formulate(PlainModel(site.axis.steps), site, plant_of(site))
    return model.complete({variable.path: most[span] for variable, span in tiled.spans.items()})
