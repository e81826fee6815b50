"""A controller without foresight: a surplus goes to stores, units and connections, in that order."""

import math

import numpy as np

from dispatch.control import scales
from dispatch.control.controllers.controller import ControlContext, Controller
from dispatch.control.forecasts import Forecaster
from dispatch.control.planning.horizon import HorizonPlan
from dispatch.control.real_time.layer import RealTimeLayer
from dispatch.control.simulator import Plant
from dispatch.state import InitialState, Reading, Row
from inputs.schema.sections.validation import RealTime


class RuleController(Controller):
    """A deficit is met by stores, units fed from the site, connections, and last by bought fuel."""

    def __init__(self, context: ControlContext, forecaster: Forecaster) -> None:
        super().__init__(context, forecaster)
        site, merit_order = context.site, RealTime()
        bought = {name: 2 * merit_order.grid for name, spec in site.components.items() if spec.buys_fuel}
        merit_order = merit_order.model_copy(update={"weights": bought})
        self._layer = RealTimeLayer(site, site.axis.step, merit_order, context.tolerance / 1000)
        self._connections = scales.connections(site)

    def set_points(self, now: int, reading: Reading) -> Row:
        layer, start = self._layer, {}
        for connection in self._connections:
            if not math.isnan(requested_kw := reading.signals.get(f"{connection}.request", math.nan)):
                start[f"{connection}.{'export' if requested_kw > 0 else 'import'}_kw"] = abs(requested_kw)
        # First balance with no minimum loads. Then switch on each unit whose power reached its minimum load.
        for unit in layer.units:
            unit.slide(True)
        layer.begin_step(start, reading)
        layer.decide(reading, may_switch=False)
        for unit in layer.units:
            is_wanted = unit.power.value > max(
                unit.spec.lowest_load * unit.spec.size - self.context.tolerance, 0
            )
            start[f"{unit.name}.on"] = float(is_wanted)
            unit.slide(False)
        layer.begin_step(start, reading)
        return layer.decide(reading).set_points

    def commit(self, now: int, states: InitialState) -> HorizonPlan:
        """What the rules would do if the forecast came true."""
        expected = self.forecaster.ahead(now, self.context.commitment_steps)
        model, rows = Plant(expected, states, expected.axis.step_h, self.context.tolerance), []
        for step in range(expected.axis.steps):
            signals = {path: float(values[step]) for path, values in expected.signals.items()}
            model.apply(self.set_points(now + step, Reading(signals, model.states)), signals, 1)
            rows.append(model.end_step(signals))
        return HorizonPlan(
            now, len(rows), {column: np.array([row[column] for row in rows]) for column in rows[0]}
        )
