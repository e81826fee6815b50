"""The benchmark for controllers: the cheapest operation of a period with perfect foresight of the actuals."""

import math
from collections.abc import Mapping

import numpy as np

from dispatch.compiled import Compiled
from dispatch.control import scales
from dispatch.control.loop import ControlTask
from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.operate import unbounded_input_error
from dispatch.result import CannotOperateError, SolveError
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, UnboundedError
from dispatch.solving.solve import solve
from dispatch.state import InitialState
from dispatch.technologies.storage import StoreTechnology
from inputs.axis import Floats
from inputs.messages import Message
from inputs.schema.components.families import Renewable
from inputs.site import Site

WIDEST_GAP = 0.001
"""A controller's loss is a small difference between two costs, so this gap is tighter than usual."""
BRANCHING_H_A_WEEK = 1 / 120


def _fall(start: float, level: Term) -> Term:
    return lambda t: start - level(t)


def perfect_operation(
    site: Site, initial_state: InitialState, stock_prices: Mapping[str, float], last_resort_price: float
) -> tuple[dict[str, Floats], float]:
    """The table of the optimal operation, and the absolute gap that is left."""
    settings, weeks = site.settings, math.ceil(site.axis.hours / 168)
    tight = site.with_settings(
        gap=min(settings.gap, WIDEST_GAP), time_limit=min(settings.time_limit, weeks * BRANCHING_H_A_WEEK)
    )
    compiled = Compiled(scales.with_soft_constraints(tight, last_resort_price), initial_state)
    for store in (each for each in compiled.plant if isinstance(each, StoreTechnology)):
        block = Block(compiled.model, store.name)
        block.pay(
            _fall(initial_state[store.name].level, block.quantity(store.level)),
            np.where(block.last_step, stock_prices[store.name], 0.0),
        )
    problem = compiled.model.problem()
    try:
        solution = solve(problem, compiled.goal())
    except (InfeasibleError, OutOfTimeError) as error:
        message = Message(
            "Even with perfect foresight, and free to shed load, no operation was found for the period that "
            "starts {when}. Perturb the actuals less, or choose another period.",
            when=site.axis.when(0),
        )
        raise (CannotOperateError if isinstance(error, InfeasibleError) else SolveError)(message) from None
    except UnboundedError as error:
        raise unbounded_input_error(error) from None
    return compiled.table(solution.values), max(problem.objective(solution.values) - solution.bound, 0.0)


def forecast_square_errors(task: ControlTask, actual_site: Site) -> dict[str, float]:
    """By perturbed signal: the day-ahead forecasts' mean square error over the steps that they commit."""
    forecaster, site, every = task.forecaster(), task.context.site, task.context.commitment_steps
    totals = dict.fromkeys([*task.actuals.perturbed, *task.forecast], 0.0)
    for step in range(task.steps if totals else 0):
        if step % every == 0:
            expected = forecaster.ahead(task.first + step, min(every, task.steps - step)).signals
            for path in totals:
                name, _ = site.owner(path)
                spec = site.components[name]
                size = spec.size if isinstance(spec, Renewable) else 1.0
                miss = expected[path] - actual_site.signals[path][step : step + every]
                totals[path] += float(np.nansum((size * miss) ** 2))
        forecaster.observe({path: values[step] for path, values in actual_site.signals.items()})
    return {path: total / task.steps for path, total in totals.items()}
