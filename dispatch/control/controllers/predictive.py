"""Model predictive control (`rolling`, `hierarchical`): each step solves a horizon and applies its start."""

from dataclasses import replace
from functools import partial

import numpy as np

from dispatch.control import scales
from dispatch.control.controllers.controller import IMBALANCE_PRICE, ControlContext, Controller
from dispatch.control.controllers.rules import RuleController
from dispatch.control.forecasts import Forecaster
from dispatch.control.matching import MatchingAccount
from dispatch.control.planning.horizon import Horizon, HorizonPlan, HorizonPlanner
from dispatch.control.planning.yearly import value_stocks
from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.state import InitialState, Reading, Row
from dispatch.technologies.demand import DemandTechnology
from dispatch.timing import seconds
from inputs.axis import Floats
from inputs.schema.components.converter import Unit
from inputs.site import Site

LEAST_WHOLE_STEPS = 8
DEFAULT_PENALTY_SHARE = 0.25
"""The default penalty on departures, as a share of the mean power price. It makes using storage to keep a
commitment worthwhile, but not curtailing."""
TIE_PENALTY_SHARE = 1e-4
"""A tie-breaking penalty, as a share of the highest price: above the solver's own, below any real saving."""
SHEDDING_OVER_PENALTY = 20.0
"""The extra price of shedding, as a multiple of the penalty. Even through the worst chain of losses, shedding
a kWh avoids far fewer kWh of departure than this."""


class RollingController(Controller):
    """Minimises cost. It commits each day's first plan, but follows it only where that costs nothing."""

    def __init__(self, context: ControlContext, forecaster: Forecaster) -> None:
        super().__init__(context, forecaster)
        self.planner, self._rules = HorizonPlanner(context.site), RuleController(context, forecaster)
        self.commitment: HorizonPlan | None = None
        self._matching = MatchingAccount(context.site)
        self.steps = self.daily_steps = context.steps(self.horizon_h)
        self.window_steps = context.steps(context.settings.intraday.window)
        # Binaries must cover a unit's minimum up and down times, or switching would look free.
        held_h = [
            max(spec.min_up, spec.min_down)
            for spec in context.site.components.values()
            if isinstance(spec, Unit)
        ]
        self.whole_steps = max(
            LEAST_WHOLE_STEPS, self.window_steps, context.steps(2 * max(held_h, default=0.0))
        )
        # Relaxed steps could buy and sell at once, and the plan would hold energy back to do so.
        if scales.sells_above_buying(context.site):
            self.whole_steps = max(self.whole_steps, context.steps(24))

    @property
    def horizon_h(self) -> float:
        return self.context.settings.rolling.horizon

    @property
    def fallbacks(self) -> int:
        return self.planner.failures

    def add_daily_terms(self, now: int, horizon: Horizon) -> None:
        end, least_spread = now + horizon.site.axis.steps, 1e-3 * self.planner.price
        end_s = end * seconds(horizon.site.axis.step)
        value_stocks(horizon, self.context.stocks, end_s, least_spread, is_final=end == self.forecaster.last)

    def penalty(self, site: Site) -> Floats:
        """The penalty on a kW of departure from the commitment, in each step."""
        return np.full(site.axis.steps, TIE_PENALTY_SHARE * self.planner.price * site.axis.step_h)

    def add_terms(self, now: int, horizon: Horizon) -> None:
        self.add_daily_terms(now, horizon)
        if (plan := self.commitment) is None:
            return
        into, penalty = now - plan.first, self.penalty(horizon.site)
        committed = slice(into, min(plan.whole_steps, into + min(self.window_steps, horizon.site.axis.steps)))
        for connection in scales.connections(horizon.site):
            block = horizon.block(f"{connection} commitment")
            _penalise(
                block,
                horizon.net_export(connection),
                plan.net_export_kw(connection)[committed],
                penalty,
                True,
            )

    def commit(self, now: int, states: InitialState) -> HorizonPlan:
        whole_steps = max(self.context.commitment_steps, self.whole_steps)
        expected = self.forecaster.ahead(now, max(self.daily_steps, whole_steps))
        plan = self.planner.plan(
            now,
            expected,
            self._matching.added_to(states, expected),
            partial(self.add_daily_terms, now),
            whole_steps,
            True,
        )
        plan = plan or self._rules.commit(now, states)
        self.commitment = replace(plan, whole_steps=min(plan.whole_steps, self.context.commitment_steps))
        return self.commitment

    def observe(self, now: int, asked: Row, done: Row) -> None:
        self._matching.book(now, asked, done)

    def expected(self, now: int, reading: Reading) -> Site:
        """The forecast, with its first step as measured.

        Where the measurement matches a forecast that is finer than a step, the forecast's mean is kept.
        """
        site = self.forecaster.ahead(now, self.steps)
        return site.with_signals(
            {
                path: np.append(value, site.signals[path][1:])
                for path, value in reading.signals.items()
                if not self.forecaster.foresaw(path, now, value)
            }
        )

    def set_points(self, now: int, reading: Reading) -> Row:
        expected = self.expected(now, reading)
        states = self._matching.added_to(reading.states, expected)
        plan = self.planner.plan(now, expected, states, partial(self.add_terms, now), self.whole_steps)
        self.outlook = plan or self.outlook
        if self.outlook is not None and self.outlook.covers(now):
            return self.outlook.row(now)
        return self._rules.set_points(now, reading)


def _penalise(block: Block, flow: Term, committed: Floats, penalty: Floats, both_ways: bool) -> None:
    """Penalises departures of `flow` from `committed`, which may cover only the horizon's first steps."""
    steps = np.arange(block.model.steps)
    is_committed, target = steps < len(committed), block.data(np.resize(committed, len(steps)))
    above, below = (
        block.variable(name, tie=0.3, per=np.minimum(steps, len(committed) - 1))
        for name in ("above", "below")
    )
    block.constraint("departure", lambda t: flow(t) - above(t) + below(t) == target(t), is_committed)
    block.pay(lambda t: above(t) + float(both_ways) * below(t), penalty * is_committed)


def default_penalty(site: Site) -> float:
    """The penalty on a kWh of departure, where the study gives none."""
    return DEFAULT_PENALTY_SHARE * scales.mean_power_price(site)


class HierarchicalController(RollingController):
    """A day-ahead plan commits the net export, and an intraday layer weighs cost against departures."""

    def __init__(self, context: ControlContext, forecaster: Forecaster) -> None:
        super().__init__(context, forecaster)
        self.daily_steps = context.steps(context.settings.day_ahead.horizon)
        self._default_penalty = default_penalty(context.site)

    @property
    def horizon_h(self) -> float:
        return self.context.settings.intraday.horizon

    def penalty(self, site: Site) -> Floats:
        penalty = self.context.settings.intraday.penalty
        per_kwh = site.signals.get(IMBALANCE_PRICE, self._default_penalty) if penalty is None else penalty
        return np.zeros(site.axis.steps) + per_kwh * site.axis.step_h

    def add_terms(self, now: int, horizon: Horizon) -> None:
        super().add_terms(now, horizon)
        if (plan := self.commitment) is None or not scales.connections(horizon.site):
            return
        into, penalty, steps = now - plan.first, self.penalty(horizon.site), horizon.site.axis.steps
        # Price unplanned shedding so high that it never pays as a way to avoid a departure.
        for demand in (each for each in horizon.plant if isinstance(each, DemandTechnology)):
            path, block = f"{demand.name}.{demand.unserved}", horizon.block(f"{demand.name} first")
            price = SHEDDING_OVER_PENALTY * penalty.max() * scales.kwh_per_unit(horizon.site, demand.name)
            planned, unserved = plan.table[path][into:][:steps], horizon.model.quantities[path]
            if planned.any():
                _penalise(
                    block,
                    unserved,
                    np.pad(planned, (0, steps - len(planned))),
                    np.full(steps, price),
                    False,
                )
            else:
                block.pay(unserved, price)
