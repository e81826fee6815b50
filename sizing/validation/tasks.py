"""The tasks of a validation. Each can run on any worker, and its result can be stored as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dispatch.control import matching, scales
from dispatch.control.accounts import Account, ByDay, account_of, by_day, day_hours, lost_load_price
from dispatch.control.controllers.controller import IMBALANCE_PRICE, ControlContext
from dispatch.control.forecasts import Actuals, PerturbedCase
from dispatch.control.foresight import forecast_square_errors, perfect_operation
from dispatch.control.loop import ControlRun, ControlTask, simulate
from dispatch.control.planning.yearly import Stock, initial_state_at, stocks_of
from dispatch.operate import operate
from dispatch.result import Dispatch
from dispatch.state import State
from dispatch.technologies import plant_of
from dispatch.timing import seconds, steps_in
from economics.result import Operations, SiteYears
from inputs.axis import Floats, TimeAxis
from inputs.site import Site
from inputs.study.study import Study
from sizing.evaluation import evaluate, first_site
from sizing.validation.sampling import SimulatedDays
from sizing.validation.setup import Setup
from sizing.workers.progress import report_share

TRACED_H = 7 * 24
Columns = Mapping[str, tuple[float | None, ...]]


@dataclass(frozen=True)
class IdealPlan:
    """What a validation needs from a design's perfect-foresight dispatch of the year."""

    stocks: Mapping[str, Stock]
    initial_states: tuple[Mapping[str, State], ...]
    """The initial state of each period."""
    operations: Operations | None


@dataclass(frozen=True)
class PassiveSite:
    """A site without its stores and units. Comparing with it shows what those gain in each year."""

    without: tuple[str, ...] = ()
    """The components that are removed. Empty if the site has none to remove, or cannot operate without them.
    """
    years: SiteYears | None = None
    """The years of the remaining site; None if `without` is empty or no component remains."""


@dataclass(frozen=True)
class Finalist:
    """A site to simulate. The baseline is simulated as one too."""

    setup: Setup
    ideal: IdealPlan
    passive: PassiveSite = PassiveSite()

    @property
    def context(self) -> ControlContext:
        return ControlContext(self.setup.site, self.setup.settings, self.ideal.stocks)

    @property
    def axes(self) -> list[TimeAxis]:
        """The time axis of each simulated period."""
        return [self.setup.site.axis.window(*stretch) for stretch in self.setup.stretches]

    @cached_property
    def share_of_year(self) -> float:
        return sum(1 / axis.year_factor for axis in self.axes)

    @cached_property
    def days(self) -> SimulatedDays:
        return SimulatedDays([day_hours(axis) for axis in self.axes], self.setup.site.axis.hours)

    def stock_prices(self, period: int) -> dict[str, float]:
        end_s = sum(self.setup.stretches[period]) * seconds(self.setup.site.axis.step)
        return {name: stock.price_at(end_s) for name, stock in self.ideal.stocks.items()}

    def control_task(self, case: str | None, period: int) -> ControlTask:
        """The closed-loop task for one period. With no `case`, the study's signals apply unperturbed."""
        setup, opening = self.setup, self.ideal.initial_states[period]
        perturbed = PerturbedCase() if case is None else setup.perturbed_cases[case]
        actuals = Actuals(setup.site, setup.step_series, perturbed.actual, setup.tick_s)
        return ControlTask(self.context, actuals, perturbed.forecast, opening, *setup.stretches[period])


@dataclass(frozen=True)
class SimulationTask:
    """One simulation; without a controller, the period's perfect foresight."""

    design: int
    case: str | None
    """None for the study's own signals, on which the passive site is dispatched too."""
    period: int
    controller: str | None


@dataclass(frozen=True)
class Record:
    """The result of one task. Perfect foresight fills the first four fields, and a controller the rest."""

    account: Account
    gap: float = 0.0
    square_errors: Mapping[str, float] = field(default_factory=dict)
    passive: Account | None = None
    sums: Mapping[str, float] = field(default_factory=dict)
    """Each column, summed over the steps."""
    imbalance_kwh: float = 0.0
    net_imbalance_kwh: float = 0.0
    imbalance_cost_by_day: ByDay = ()
    departures_kw: Mapping[int, tuple[float, int]] = field(default_factory=dict)
    """By lead time in hours: the sum of the predicted deviations from the commitment, and their count."""
    violated: Mapping[str, int] = field(default_factory=dict)
    fallbacks: int = 0
    traces: tuple[Columns, ...] = ()
    """The plan, the set points and the actual flows."""


def dispatched_site(study: Study, years: SiteYears | None = None) -> Site:
    """The site as it is dispatched, with the prices of wear from `years` if those are given."""
    return study.site if study.spec.finance is None else first_site(study, years)


def ideal_of(study: Study, setup: Setup, dispatch: Dispatch, operations: Operations | None) -> IdealPlan:
    site = dispatched_site(study, operations.project if operations else None)
    return replace(ideal_on(site, setup, dispatch), operations=operations)


def ideal_on(site: Site, setup: Setup, dispatch: Dispatch) -> IdealPlan:
    """The stock prices and each period's initial state, from the `dispatch` of this `site`."""
    stocks, step_s = stocks_of(site, dispatch), seconds(setup.site.axis.step)
    initial_states = tuple(
        initial_state_at(site, dispatch, stocks, first * step_s) for first, _ in setup.stretches
    )
    return IdealPlan(stocks, initial_states, None)


def plan_year(designs: tuple[tuple[Study, Setup], ...], number: int) -> IdealPlan:
    study, setup = designs[number]
    if study.spec.finance is None:
        return ideal_of(study, setup, operate(study.site), None)
    found = evaluate(study, detail=False)
    return ideal_of(study, setup, found.dispatch, found.operations)


def _traces(run: ControlRun, actual: Mapping[str, Floats]) -> tuple[Columns, ...]:
    paths = [f"{each.name}.{column}" for each in plant_of(run.site) for column in each.columns()]
    steps = min(steps_in(TRACED_H, run.site.axis), run.site.axis.steps)
    blank = np.full(steps, np.nan)
    return tuple(
        {
            path: tuple(None if v != v else v for v in table.get(path, blank)[:steps].tolist())
            for path in paths
        }
        for table in (run.plan, run.set_points, actual)
    )


def _controlled(control_task: ControlTask, controller: str, stock_prices: Mapping[str, float]) -> Record:
    run = simulate(control_task, controller, report_share)
    site, step_h = run.site, run.site.axis.step_h
    matched, unmatched_periods = matching.match_ex_post(site, run.initial_state, run.actual)
    actual = {**run.actual, **matched}
    departures_kwh = step_h * np.reshape(
        [
            sum(
                sign * (actual[f"{grid}.{way}_kw"] - run.plan[f"{grid}.{way}_kw"])
                for way, sign in (("export", 1), ("import", -1))
            )
            for grid in scales.connections(site)
        ],
        (-1, control_task.steps),
    )
    departures_kwh[np.abs(departures_kwh) <= control_task.context.tolerance * step_h] = 0.0
    return Record(
        account_of(site, run.initial_state, actual, stock_prices, lost_load_price(control_task.context)),
        sums={column: float(values.sum()) for column, values in actual.items()},
        imbalance_kwh=float(np.abs(departures_kwh).sum()),
        net_imbalance_kwh=float(departures_kwh.sum()),
        imbalance_cost_by_day=by_day(
            np.abs(departures_kwh).sum(axis=0) * site.signals.get(IMBALANCE_PRICE, 0.0), site.axis
        ),
        departures_kw={
            hours: (sum(each, 0.0), len(each)) for hours, each in run.foreseen_departures_kw.items()
        },
        violated={
            **run.violated,
            **({"renewable_hydrogen.required": unmatched_periods} if unmatched_periods else {}),
        },
        fallbacks=run.fallbacks,
        traces=_traces(run, actual),
    )


def _foreseen(
    control_task: ControlTask, site: Site, stock_prices: Mapping[str, float]
) -> tuple[Account, float]:
    last_resort = scales.last_resort_price(control_task.context.site)
    table, gap = (
        perfect_operation(site, control_task.initial_state, stock_prices, last_resort)
        if site.components
        else ({}, 0.0)
    )
    return account_of(
        site, control_task.initial_state, table, stock_prices, lost_load_price(control_task.context)
    ), gap


def run_task(finalists: tuple[Finalist, ...], task: SimulationTask) -> Record:
    finalist = finalists[task.design]
    control_task, prices = finalist.control_task(task.case, task.period), finalist.stock_prices(task.period)
    if task.controller is not None:
        return _controlled(control_task, task.controller, prices)
    happened = control_task.actuals.means(control_task.first, control_task.steps)
    account, gap = _foreseen(control_task, happened, prices)
    if task.case is None:
        passive, _ = _foreseen(control_task, happened.without(finalist.passive.without), prices)
        return Record(account, gap, passive=passive)
    return Record(account, gap, forecast_square_errors(control_task, happened))
