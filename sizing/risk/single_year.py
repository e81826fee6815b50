"""Dispatches one year of one draw, for the site and for its baseline."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dispatch.operate import operate
from dispatch.postprocess import accounts
from dispatch.result import CannotOperateError, Dispatch, SolveError
from dispatch.solving.threads import SHORT_SPAN_STEPS
from dispatch.subproblem import coarsest
from dispatch.technologies import plant_of
from economics.baseline import assets_of, baseline_site
from economics.conditions import Conditions, market_conditions, priced_wear, site_under
from economics.finance_inputs import finance_of
from economics.lines import KINDS
from economics.result import Operations, SiteYears
from economics.years.sample import mixed, sample_of
from inputs.errors import InputError
from inputs.site import Site
from inputs.study.study import Study
from sizing.cases import CaseContext
from sizing.evaluation import Dispatcher
from sizing.values import Changes

# A baseline is solved cold, so it is the same in every process.
_BASELINES = Dispatcher(lambda site, enough: operate(site, enough=enough, relaxed=True))


@dataclass(frozen=True)
class Year:
    """One year of one draw."""

    changes: Changes
    number: int
    """Counted from 0."""
    health: Mapping[str, Mapping[str, float]]
    """Of the `project` and of the `baseline`, by component."""
    wear_prices: Mapping[str, Mapping[str, float]]
    """By site and component, the price of an hour on or a cycle.

    It is per unit of size, since a draw may have another size.
    """
    other_prices: Sequence[Changes]
    has_baseline: bool
    """Whether the reference case's baseline can operate."""
    tries_baseline: bool


@dataclass(frozen=True)
class OperatedYear:
    """The result of a `Year`. Money is the site's less its baseline's, at the prices of year 1."""

    operations: Operations | None
    """None if the year cannot operate, or if only one of it and the reference case has a working baseline."""
    is_short: bool = False
    """Whether the failure is a physical shortfall, which no price could change."""
    steered: float = 0.0
    """The dispatch's objective outside its money lines: premiums, less steering costs other than priced wear.
    """
    repriced: tuple[float, ...] = ()
    """The change in this operation's net revenue under each of `Year.other_prices`."""


def quickest(site: Site) -> Site:
    """The site in hourly steps, if a long span's shorter steps only repeat hourly signals."""
    if site.axis.steps <= SHORT_SPAN_STEPS:
        return site
    assets = assets_of(site.components)
    left = {f"{name}.capacity": (0.0, assets[name].size * health) for name, health in site.health.items()}
    return coarsest(site, left)


def _site_in(study: Study, year: Year, name: str) -> tuple[Site, Conditions, Site]:
    """The site as the study gives it, the year's conditions, and the site under those conditions."""
    site, finance = study.site if name == "project" else baseline_site(study), finance_of(study)
    assets, held = assets_of(site.components), year.wear_prices[name]
    # Rounded as in the base case, so that its cached dispatches can be reused.
    wear_prices = {
        each: float(f"{held[each] * assets[each].size:.4g}")
        for each in priced_wear(site, finance)
        if each in held
    }
    market = market_conditions(site, finance)[year.number]
    conditions = replace(market, health=year.health[name], wear_prices=wear_prices)
    return site, conditions, quickest(site_under(site, finance, conditions))


def _gain(site: Site, dispatch: Dispatch) -> float:
    """The yearly net revenue of this operation at this site's prices."""
    plant, table = plant_of(site), {str(path): column.to_numpy() for path, column in dispatch.table.items()}
    flows = {technology.name: accounts.flows_of(technology, table) for technology in plant}
    return -sum(line.yearly for line in accounts.money_of(plant, flows)[0])


def _operate_site(
    study: Study, others: Sequence[Study], year: Year, name: str, dispatcher: Dispatcher
) -> tuple[SiteYears, list[float]]:
    """Dispatches the project or the baseline. Returns its year, and `[steered, *repriced]`."""
    site, conditions, dispatched = _site_in(study, year, name)
    if not site.components:
        return SiteYears((), (), (0.0,), (0.0,), 0.0, {}, {}), [0.0] * (1 + len(others))
    found = dispatcher.totals(dispatched)
    steering = (
        line for line in found.operation.lines if not line.is_cash or KINDS[line.category].source == "volume"
    )
    sample = sample_of(site, year.number + 1, conditions, found)
    wear = sum(price * sample.use[each] for each, price in conditions.wear_prices.items())
    money = [wear - sum((line.yearly for line in steering), 0.0)]
    if others:
        dispatch = dispatcher.dispatch(dispatched)
        own = _gain(dispatched, dispatch)
        money += [_gain(_site_in(other, year, name)[2], dispatch) - own for other in others]
    return mixed(site, [sample], np.ones((1, 1))), money


def operate_year(context: CaseContext, year: Year) -> OperatedYear:
    try:
        study = context.study.with_changes(year.changes)
        others = [study.with_changes(changes) for changes in year.other_prices]
        project, money = _operate_site(study, others, year, "project", context.solver.dispatcher)
        baseline, avoided = None, [0.0] * len(money)
        if year.tries_baseline and finance_of(study).baseline != "none":
            with suppress(CannotOperateError):  # It matters only where the reference's baseline operates.
                baseline, avoided = _operate_site(study, others, year, "baseline", _BASELINES)
    except (CannotOperateError, SolveError, InputError) as error:
        return OperatedYear(None, is_short=isinstance(error, CannotOperateError))
    if (baseline is not None) != year.has_baseline:
        return OperatedYear(None, is_short=True)
    steered, *repriced = np.subtract(money, avoided).tolist()
    return OperatedYear(Operations(project, baseline), steered=steered, repriced=tuple(repriced))
