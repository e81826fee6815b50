"""The entry point of the dispatch: solves a site and returns its audited operation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dispatch import shortage
from dispatch.compiled import Compiled
from dispatch.postprocess import accounts, audit
from dispatch.postprocess.indicators import indicators_of, uncounted_emissions
from dispatch.postprocess.reserve import reserve_of
from dispatch.result import CannotOperateError, Dispatch, Operation, SolveError
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, Problem, UnboundedError
from dispatch.solving.relaxation import Relaxation
from dispatch.solving.relaxation import WarmStart as WarmStart
from dispatch.solving.solve import Goal, Solution, solve
from dispatch.solving.threads import SHORT_SPAN_STEPS
from inputs.errors import Fault, InputError
from inputs.messages import Message
from inputs.schema.components.families import Connection
from inputs.site import Site


def warm_start(site: Site) -> WarmStart | None:
    """A starting point that speeds up the dispatch of similar sites. None if this one has no solution."""
    compiled = Compiled(site)
    try:
        return Relaxation(compiled.model.problem(), piece_steps=compiled.goal().piece_steps).warm_start()
    except (InfeasibleError, UnboundedError):
        return None


def unbounded_input_error(error: UnboundedError) -> InputError:
    """The error to raise for a study whose objective is unbounded."""
    message = Message(
        "nothing limits some flows{names}, so the site could earn without end by buying and selling. "
        "Set import_limit and export_limit on each grid, or max_flow on hydrogen that is bought and sold.",
        names=f" ({', '.join(error.args)})" if error.args else "",
    )
    return InputError(Fault("components", message))


def operate(
    site: Site,
    warm: WarmStart | None = None,
    aim: float | None = None,
    enough: float = 0.0,
    *,
    relaxed: bool = False,
) -> Dispatch:
    """The cheapest operation, within the site's gap. Raises CannotOperateError, SolveError or InputError.

    `aim` is a tighter gap that the solver also tries for, with a small effort that is not limited by time.
    `enough` is an absolute gap, in money a year. Once a long span is within it, it gets only that small
    effort, even if the site's own gap is not yet reached.

    With `relaxed`, a long span without on/off units is solved as an LP, so flows that exclude each other may
    share a step. The result is only an estimate, and its flows are not audited.
    """
    compiled = Compiled(site)
    problem, goal = compiled.model.problem(), replace(compiled.goal(), enough=enough / site.axis.year_factor)
    if aim is not None and aim < site.settings.gap:
        goal = replace(goal, aim=aim / site.settings.gap)
    relaxed = relaxed and site.axis.steps > SHORT_SPAN_STEPS and not _has_switches(compiled, problem)
    try:
        solution = _relaxed(problem, goal, warm) if relaxed else solve(problem, goal, warm)
    except InfeasibleError:
        raise CannotOperateError(shortage.explain(site)) from None
    except UnboundedError as error:
        raise unbounded_input_error(error) from None
    except OutOfTimeError:
        raise SolveError(Message("No operation was found within dispatch.time_limit. Raise it.")) from None
    return _audited(compiled, problem, solution, relaxed)


def _has_switches(compiled: Compiled, problem: Problem) -> bool:
    """Whether the problem has binaries, other than those that keep a grid from buying and selling at once."""
    site, model = compiled.site, compiled.model
    owners = (
        site.owner(path)[0]
        for path, each in model.variables.items()
        if problem.is_binary[model.spans[each]].any()
    )
    return not all(isinstance(site.components.get(name), Connection) for name in owners)


def _relaxed(problem: Problem, goal: Goal, warm: WarmStart | None) -> Solution:
    relaxation = Relaxation(problem, piece_steps=goal.piece_steps)
    scale = relaxation.scale
    found = relaxation.optimum(lambda at: goal.tolerance(at * scale.column) / scale.money / 50, warm)
    return Solution(values := relaxation.restored(found), problem.objective(values))


def _audited(compiled: Compiled, problem: Problem, solution: Solution, is_relaxed: bool = False) -> Dispatch:
    site, plant, axis = compiled.site, compiled.plant, compiled.site.axis
    solved = compiled.table(solution.values)
    tolerance = audit.tolerance_of(solved)
    # Differences such as available less curtailed leave rounding errors, which print as -0.0 or 1e-13.
    solved = {path: np.where(np.abs(v) < min(1e-3 * tolerance, 1e-3), 0.0, v) for path, v in solved.items()}
    flows = {technology.name: accounts.flows_of(technology, solved) for technology in plant}
    table = {f"{each.name}.{column}": flows[each.name][column] for each in plant for column in each.columns()}
    if not is_relaxed:
        audit.audit(site, plant, flows, table)
    lines, money = accounts.money_of(plant, flows)
    objective = float(sum(line.amount for line in lines))
    scale, reported = accounts.gap_scale(list(money.values())), problem.objective(solution.values)
    slack = 1e-5 * scale + tolerance * float(np.abs(problem.cost[problem.is_amount]).max(initial=0.0))
    if (
        not solution.bound - slack <= objective <= reported + slack
        or objective < reported - slack - 1e-4 * scale
    ):
        raise audit.failed(
            Message(
                "the money lines add up to {total:,.2f} and the objective is {objective:,.2f}",
                total=objective,
                objective=reported,
            )
        )
    bound = min(solution.bound, objective)
    gap = (objective - bound) / scale if scale else 0.0
    warnings = [warning for technology in plant for warning in technology.warnings(flows)]
    warnings += uncounted_emissions(plant, flows, tolerance)
    if gap > site.settings.gap and solution.is_out_of_time:
        warnings.append(
            Message(
                "The time limit stopped the dispatch at a gap of {gap:.3g} %, above the "
                "{asked:.3g} % asked for. Raise dispatch.time_limit to close it.",
                gap=gap * 100,
                asked=site.settings.gap * 100,
            )
        )
    totals = {each.name: accounts.totals_of(each, flows[each.name]) for each in plant}
    operation = Operation(
        objective=objective,
        bound=bound,
        gap=gap,
        cash_cost=float(sum(line.amount for line in lines if line.is_cash)),
        steps=axis.steps,
        hours=axis.hours,
        year_factor=axis.year_factor,
        totals=totals,
        lines=lines,
        indicators=indicators_of(site, plant, flows, totals, lines, tolerance),
        warnings=tuple(warnings),
    )
    return Dispatch(
        operation,
        pd.DataFrame(table | reserve_of(plant, flows, axis.steps), index=axis.stamps),
        pd.DataFrame(money, index=axis.stamps),
        tuple(term for technology in plant for term in technology.bus_terms()),
    )
