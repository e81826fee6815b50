"""Prices the stored energy that a span uses up. To repeat the span all year, it must be put back."""

import numpy as np

from dispatch.compiled import Compiled
from dispatch.result import CannotOperateError, Operation
from dispatch.solving.problem import InfeasibleError, OutOfTimeError
from dispatch.solving.solve import relax, solve
from dispatch.technologies import plant_of
from dispatch.technologies.storage import StoreTechnology
from inputs.messages import Message, listed
from inputs.site import Site

MOST_STEPS_SOLVED_TIGHTLY = 400
"""Up to this many steps, the restocking cost is the difference of two tight MILPs; above it, of two LPs."""


def _comparable_cash_cost(site: Site) -> float:
    """The cash cost, accurate enough to compare with a similar site's. Raises InfeasibleError."""
    compiled = Compiled(site.with_settings(gap=1e-6, time_limit=min(site.settings.time_limit, 1 / 120)))
    problem = compiled.model.problem()
    values = (
        solve(problem, compiled.goal()).values
        if site.axis.steps <= MOST_STEPS_SOLVED_TIGHTLY
        else relax(problem, compiled.goal())
    )
    return sum(
        float(np.sum(compiled.quantity(f"{technology.name}.{term.quantity}", values) * term.price))
        # The caller scales by hours, and a peak charge scales by billing periods.
        * (term.year_factor or site.axis.year_factor)
        / site.axis.year_factor
        for technology in compiled.plant
        for term in technology.cost_terms()
        if term.category != "steering"
    )


def restocking_cost(site: Site, operation: Operation) -> float:
    """What it costs, over the span, to end with as much in each store as at the start."""
    stores = [each for each in plant_of(site) if isinstance(each, StoreTechnology)]
    drained = {each.name: ways for each in stores if (ways := each.restocked(operation.totals[each.name]))}
    if not drained:
        return 0.0
    # First try ending each store at its start level. If that fails, start each at its end level.
    for way in (0, 1):
        restocked = site
        for name, ways in drained.items():
            restocked = restocked.with_component(name, **ways[way])
        try:
            return _comparable_cash_cost(restocked) - _comparable_cash_cost(site)
        except (InfeasibleError, OutOfTimeError):
            continue
    finding = Message(
        "The site lives on the stock in {stores} and cannot put it back, so this span cannot "
        "repeat for a year.",
        stores=listed(list(drained)),
    )
    remedy = Message("Add supply, or leave out end_level so that each store ends as it starts.")
    raise CannotOperateError(finding + "\n" + remedy)
