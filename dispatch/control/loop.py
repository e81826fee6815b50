"""The closed loop: a controller, the real-time layer and the plant, step by step over one period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dispatch.control import scales
from dispatch.control.controllers import CONTROLLERS
from dispatch.control.controllers.controller import ControlContext, Controller
from dispatch.control.controllers.tracking import with_rotors
from dispatch.control.forecasts import Actuals, Forecaster, PerturbedSignal, persistence_steps
from dispatch.control.planning.horizon import HorizonPlan
from dispatch.control.real_time.layer import RealTimeLayer
from dispatch.control.simulator import Plant
from dispatch.state import InitialState, Reading, Row
from inputs.axis import Floats
from inputs.site import Site

LEADS_H = (1, 2, 4)
_TICKS_A_BATCH = 50_000
"""Actuals are drawn for this many ticks at a time, so that memory does not grow with the period."""


@dataclass(frozen=True)
class ControlTask:
    """One period of one design in one forecast case. `first` counts control steps from the study's start."""

    context: ControlContext
    actuals: Actuals
    forecast: Mapping[str, PerturbedSignal]
    initial_state: InitialState
    first: int
    steps: int

    def forecaster(self) -> Forecaster:
        site, last = self.context.site, self.first + self.steps
        back = max(persistence_steps(site, self.forecast).values(), default=0)
        past, at_starts = (
            self.actuals.before(self.first, back),
            self.actuals.written_at_starts(self.first, self.steps),
        )
        return Forecaster(site, self.forecast, self.first, last, past, at_starts)


@dataclass(frozen=True)
class ControlRun:
    """What a controller planned and asked for, and what the plant did: one value a step in each column."""

    site: Site
    """The site over the period, with the actual signals."""
    initial_state: InitialState
    plan: Mapping[str, Floats]
    set_points: Mapping[str, Floats]
    actual: Mapping[str, Floats]
    """Besides a dispatch's columns, each unit's `start` and `stop`. `on` is the share of the step."""
    foreseen_departures_kw: Mapping[int, list[float]]
    """By lead time in hours: each plan's departure from the commitment, that far ahead."""
    violated: Mapping[str, int]
    fallbacks: int


class _Recording:
    """Rows gathered into columns. A column that a row lacks is NaN there."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self.columns: dict[str, Floats] = {}

    def add(self, step: int, row: Row) -> None:
        for column, value in row.items():
            if column not in self.columns:
                self.columns[column] = np.full(self._steps, np.nan)
            self.columns[column][step] = value


def _run_step(
    now: int, ticks: Floats, paths: list[str], controller: Controller, layer: RealTimeLayer, plant: Plant
) -> Row:
    """Runs one step tick by tick, and returns the controller's set points.

    The real-time layer decides again only when its command expires or a signal changes.
    """
    differs = (ticks[1:] != ticks[:-1]) & ~(np.isnan(ticks[1:]) & np.isnan(ticks[:-1]))
    tick, set_points = 0, None
    for change in (*(np.flatnonzero(differs.any(axis=1)) + 1).tolist(), len(ticks)):
        signals = dict(zip(paths, ticks[tick].tolist(), strict=True))
        while tick < change:
            reading = Reading(signals, plant.states)
            if set_points is None:
                set_points = controller.set_points(now, reading)
                layer.begin_step(set_points, reading)
            command = layer.decide(reading)
            held = min(command.ticks, change - tick)
            plant.apply(command.set_points, signals, held)
            tick += held
    assert set_points is not None
    return set_points


def _foreseen_kw(
    outlook: HorizonPlan | None, commitment: HorizonPlan, step: int, connections: list[str]
) -> list[float]:
    """The latest plan's departure from the commitment in a future step; empty unless both cover the step."""
    if outlook is None or not connections or not commitment.covers(step):
        return []
    planned, committed = (
        np.array([plan.net_export_kw(connection)[step - plan.first :][:1] for connection in connections])
        for plan in (outlook, commitment)
    )
    return [float(np.abs(planned - committed).sum())] if planned.size else []


def simulate(
    task: ControlTask, name: str, report_progress: Callable[[float], None] = lambda share: None
) -> ControlRun:
    """Runs the named controller. After each step, `report_progress` gets the share that is done."""
    context, actuals, initial_state = task.context, task.actuals, task.initial_state
    if name == "tracking":
        site, settings, initial_state = with_rotors(context.site, context.settings, initial_state)
        context = replace(context, site=site, settings=settings)
    site, forecaster = context.site, replace(task, context=context).forecaster()
    actual_site = replace(actuals.means(task.first, task.steps), components=site.components)
    controller, tick = CONTROLLERS[name](context, forecaster), pd.Timedelta(seconds=actuals.tick_s)
    layer = RealTimeLayer(site, tick, context.settings.real_time, context.tolerance / 1000)
    plant = Plant(actual_site, initial_state, actuals.tick_s / 3600, context.tolerance)
    paths, connections = list(site.signals), scales.connections(site)
    planned, asked, done = (_Recording(task.steps) for _ in range(3))
    leads = {hours: round(hours / site.axis.step_h) for hours in LEADS_H if hours >= site.axis.step_h}
    departures: dict[int, list[float]] = {hours: [] for hours in leads}
    batch = max(1, _TICKS_A_BATCH // actuals.ticks_a_step)
    for step, now in enumerate(range(task.first, task.first + task.steps)):
        if step % batch == 0:
            ticks = actuals.ticks(now, min(batch, task.steps - step))
        if step % context.commitment_steps == 0:
            commitment = controller.commit(now, plant.states)
        planned.add(step, commitment.row(now))
        set_points = _run_step(now, ticks[step % batch], paths, controller, layer, plant)
        means = {path: float(values[step]) for path, values in actual_site.signals.items()}
        flows = plant.end_step(means)
        asked.add(step, set_points)
        done.add(step, flows)
        forecaster.observe(means)
        controller.observe(now, set_points, flows)
        for hours, lead in leads.items():
            departures[hours] += _foreseen_kw(controller.outlook, commitment, now + lead, connections)
        report_progress((step + 1) / task.steps)
    return ControlRun(
        actual_site,
        initial_state,
        planned.columns,
        asked.columns,
        done.columns,
        departures,
        dict(plant.violated),
        controller.fallbacks,
    )
