"""Evaluates one design: dispatches the years that it needs, and appraises them."""

import hashlib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from dispatch.fingerprint import fingerprint
from dispatch.operate import operate
from dispatch.restocking import restocking_cost
from dispatch.result import CannotOperateError, Dispatch, Operation
from economics.appraisal import appraise
from economics.baseline import assets_of, baseline_site, builds_something, investments
from economics.conditions import ageing_assets, first_year, market_conditions, priced_wear, site_under
from economics.finance_inputs import finance_of
from economics.ledger import baseline_rows
from economics.lifetime.plan import LifePlanner
from economics.lifetime.problem import LifeProblem, Objective
from economics.result import Economics, Loan, Operations, SiteYears
from economics.timeline import Timeline
from economics.wear import BRACKET
from economics.years.choice import Years, operate_site
from economics.years.sample import DispatchOutcome
from inputs.messages import Message
from inputs.schema.components.component import Component
from inputs.site import Site
from inputs.study.study import Study

__all__ = [
    "Dispatcher",
    "Evaluation",
    "appraise",
    "evaluate",
    "first_site",
    "operate_years",
    "operations_key",
]

_BASELINE_SHARE = 0.25
"""The baseline's share of `BRACKET`, the NPV error allowed for not dispatching every year."""
WORTH_BRANCHING = 0.01
"""Unless the study sets dispatch.gap, a long span is not branched on for less than this share of capex."""
MOST_STEPS_SOLVED_TIGHTLY = 200
"""Up to here, a dispatch is cheap enough to be solved far beyond the usual gap."""
_GAP_IF_WORN = 1e-4
_TOTALS_KEPT, _VALUES_KEPT = 256, 8_000_000
_LINE_BREAK = re.compile(r"\s*\n\s*")
_NO_BASELINE = Message(
    "The site cannot operate without the investment, so NPV and IRR measure its whole cash flow, not a gain "
    "over a baseline."
)
_NO_INVESTMENT = Message(
    "No new component has a capex, so the site is its own baseline. Give the capex, or set finance.baseline "
    "to none to value the whole cash flow."
)


@dataclass(frozen=True)
class Evaluation:
    dispatch: Dispatch
    """The dispatch of the first year of operation."""
    operations: Operations
    economics: Economics


def target_gap_for(site: Site) -> float | None:
    """A tighter gap for short spans with priced wear.

    Within the usual gap, the dispatch might not respond to a small change in the price of wear.
    """
    return _GAP_IF_WORN if site.wear_prices and site.axis.steps <= MOST_STEPS_SOLVED_TIGHTLY else None


class Dispatcher:
    """Dispatches sites, and caches the latest results so that none is solved twice.

    `enough` is an absolute gap, in money a year, below which a long span is not branched on.
    """

    def __init__(self, solve: Callable[[Site, float], Dispatch] | None = None) -> None:
        self.solves = 0
        self._solve = solve or (lambda site, enough: operate(site, aim=target_gap_for(site), enough=enough))
        self._tables: dict[str, Dispatch] = {}
        self._totals: dict[str, DispatchOutcome | str] = {}

    def dispatch(self, site: Site, enough: float = 0.0) -> Dispatch:
        """The step-by-step tables. Only the latest few are cached, since they are large."""
        key = fingerprint(site)
        if (found := self._tables.pop(key, None)) is None:
            self.solves += 1
            found = self._solve(site, enough)
        kept = max(_VALUES_KEPT // (found.table.size + found.money.size), 4)
        self._tables = dict([*self._tables.items(), (key, found)][-min(kept, 40) :])
        return found

    def totals(self, site: Site, enough: float = 0.0) -> DispatchOutcome:
        key = fingerprint(site)
        if (found := self._totals.pop(key, None)) is None:
            try:
                operation = self.dispatch(site, enough).operation
                found = DispatchOutcome(operation, restocking_cost(site, operation))
            except CannotOperateError as error:
                found = str(error)
        self._totals = dict([*self._totals.items(), (key, found)][-_TOTALS_KEPT:])
        if isinstance(found, str):
            raise CannotOperateError(found)
        return found


# All designs of a study share one baseline. It is solved cold, so it is the same in every process.
_BASELINES = Dispatcher()
_BASELINE_YEARS: dict[str, Years] = {}
_AS_DISPATCHED = Objective(steered=True)


def past_use(study: Study) -> dict[str, float]:
    """The past yearly use of each component with an `age`, taken from the baseline's first year."""
    assets, finance = assets_of(study.spec.components), finance_of(study)
    if not (worn := {name: asset.use_total for name, asset in assets.items() if asset.age and asset.wears}):
        return {}

    def operation_of(site: Site) -> Operation:
        return _BASELINES.totals(site_under(site, finance, first_year(site, finance, {}))).operation

    try:
        operation = operation_of(baseline_site(study))
    except CannotOperateError:
        operation = operation_of(study.site)
    totals = {
        name: operation.totals[name][str(total)] for name, total in worn.items() if name in operation.totals
    }
    return {name: use * operation.year_factor for name, use in totals.items()}


def first_site(study: Study, years: SiteYears | None = None) -> Site:
    """The site in its first year of operation, with the prices of wear from `years` if those are given."""
    finance, prices = finance_of(study), years.wear_prices if years else {}
    conditions = first_year(study.site, finance, past_use(study))
    return site_under(
        study.site, finance, replace(conditions, wear_prices={name: each[0] for name, each in prices.items()})
    )


def _capex(components: Mapping[str, Component]) -> float:
    return sum(asset.total_capex for asset in assets_of(components).values() if not asset.existing)


def _operated(
    study: Study,
    problem: LifeProblem,
    dispatcher: Dispatcher,
    capex: float,
    share: float,
    planner: LifePlanner | None = None,
) -> Years:
    """Dispatches a site over its life, with `share` of the NPV error that is allowed.

    That error scales with the capex or, with no capex, with the present value of the first year's cost.
    """
    timeline, enough = problem.timeline, 0.0
    annuity = float(timeline.inflation @ timeline.discount)
    if not capex:
        first = site_under(
            problem.site, problem.finance, first_year(problem.site, problem.finance, problem.past_use)
        )
        operation = dispatcher.totals(first).operation
        capex = max(abs(operation.objective) * operation.year_factor * annuity, 1.0)
    elif "gap" not in study.spec.dispatch.model_fields_set:
        enough = WORTH_BRANCHING * capex / annuity
    return operate_site(problem, partial(dispatcher.totals, enough=enough), share * BRACKET * capex, planner)


def operate_alone(study: Study, site: Site, dispatcher: Dispatcher) -> Years:
    """A site other than the study's, such as its baseline. It is taxed with the owner's other profits."""
    problem = LifeProblem(
        site, finance_of(study), past_use(study), objective=Objective(steered=True, carries_losses=False)
    )
    return _operated(study, problem, dispatcher, _baseline_scale(study), _BASELINE_SHARE)


def _baseline_scale(study: Study) -> float:
    """The capex that sets the baseline's tolerance.

    It is the capex as written, divided by a power of 4 for a smaller design, so that most designs share one
    cached baseline.
    """
    written, own = _capex(study.as_written.components), _capex(study.spec.components)
    return (
        written / 4 ** math.ceil(math.log(written / own, 4) - 1e-9) if 0 < own < written else written or own
    )


def on_one_line(text: str) -> str:
    """An error's text for a table cell or a warning. A message stays a message.

    Its lines must have been put together with `joined` or `+`: a template that changes loses its translation.
    """
    if not isinstance(text, Message):
        return _LINE_BREAK.sub(" ", text)
    fields = {name: on_one_line(v) if isinstance(v, str) else v for name, v in text.fields.items()}
    return Message(on_one_line(text.template), text.plural and on_one_line(text.plural), **fields)


def about_baseline(warning: str) -> str:
    return Message("Baseline: {warning}", warning=warning)


def operate_baseline(study: Study) -> tuple[SiteYears | None, tuple[str, ...]]:
    """The baseline's years, or None where none is wanted or it cannot operate; and any warnings."""
    finance = finance_of(study)
    if finance.baseline == "none":
        return None, ()
    if not (site := baseline_site(study)).components:
        nothing = (0.0,) * finance.years
        return SiteYears((), (), nothing, nothing, 0.0, {}, {}), ()
    key = repr((_facts(study, site, wear=True), _baseline_scale(study)))
    try:
        years = _BASELINE_YEARS.pop(key, None) or operate_alone(study, site, _BASELINES)
    except CannotOperateError as error:
        return None, (_NO_BASELINE, about_baseline(on_one_line(str(error))))
    _BASELINE_YEARS[key] = years
    if len(_BASELINE_YEARS) > _TOTALS_KEPT:
        del _BASELINE_YEARS[next(iter(_BASELINE_YEARS))]
    if not investments(study):
        return years.site, (_NO_INVESTMENT,)
    return years.site, tuple(map(about_baseline, years.warnings))


def life_problem(study: Study, baseline: SiteYears | None) -> LifeProblem:
    """The whole-life problem at the study's own sizes, with the steering costs that the dispatch uses."""
    finance = finance_of(study)
    rows = baseline_rows(study, Timeline.of(finance), baseline) if baseline else []
    return LifeProblem(
        study.site,
        finance,
        past_use(study),
        rows,
        always_builds=builds_something(study),
        objective=_AS_DISPATCHED,
    )


def operate_years(
    study: Study, dispatcher: Dispatcher | None = None, planner: LifePlanner | None = None
) -> Operations:
    """All that the finance model needs from the dispatch. Raises CannotOperateError."""
    baseline, warnings = operate_baseline(study)
    capex = _capex(study.spec.components) or _capex(study.as_written.components)
    share = 1 - _BASELINE_SHARE * bool(baseline and baseline.bracket)
    project = _operated(
        study, life_problem(study, baseline), dispatcher or Dispatcher(), capex, share, planner
    )
    return Operations(project.site, baseline, (*project.warnings, *warnings))


def _facts(study: Study, site: Site, *, wear: bool) -> list[object]:
    """Every input on which a site's operation over the years depends, for use in a cache key."""
    finance, assets = finance_of(study), assets_of(site.components)
    priced = priced_wear(site, finance)
    facts: list[object] = [finance.dispatch_years, finance.premiums, finance.production_credits]
    facts += [
        fingerprint(replace(site, wear_prices=dict.fromkeys(priced, 1.0))),
        market_conditions(site, finance),
    ]
    facts += [(name, bool(asset.age)) for name, asset in assets.items() if asset.wears]
    facts += [
        (name, asset.lifespans, asset.age, finance.replacements)
        for name, asset in ageing_assets(site).items()
    ]
    if wear and priced:
        terms = finance.discount_rate, finance.inflation, finance.salvage, finance.construction, finance.tax
        facts += [
            terms,
            *(
                (assets[name].purchases, assets[name].cost_decline, assets[name].age, assets[name].existing)
                for name in priced
            ),
        ]
    return facts


def operations_key(study: Study, *, wear: bool = True) -> str:
    """Equal for two studies whose `operate_years` are the same, so that only `appraise` need run again.

    Without `wear`, it leaves out the costs and rates that only move the price of wear.
    """
    sites = [study.site] if finance_of(study).baseline == "none" else [study.site, baseline_site(study)]
    return hashlib.sha256(repr([_facts(study, site, wear=wear) for site in sites]).encode()).hexdigest()


def evaluate(
    study: Study, dispatcher: Dispatcher | None = None, *, detail: bool = True, loan: Loan | None = None
) -> Evaluation:
    """The dispatch and the economics of the study's sizes. `loan` holds the debt at another case's."""
    dispatcher = dispatcher or Dispatcher()
    operations = operate_years(study, dispatcher)
    dispatch = dispatcher.dispatch(first_site(study, operations.project))
    return Evaluation(dispatch, operations, appraise(study, operations, detail=detail, loan=loan))
