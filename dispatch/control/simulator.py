"""The simulated plant: applies set points to the actuals, and counts every constraint that is violated."""

from collections import Counter, defaultdict

import numpy as np

from dispatch.state import InitialState, Row, State
from dispatch.technologies.catalogue import TECHNOLOGIES
from inputs.site import Site


class Plant:
    """A site, simulated from its first step on. Violations within `tolerance` (kW, kWh or kg) are ignored."""

    def __init__(self, site: Site, initial_state: InitialState, tick_h: float, tolerance: float) -> None:
        self._models = {
            name: TECHNOLOGIES[type(spec)].plant_model(
                name, spec, site, initial_state.get(name, State()), tick_h
            )
            for name, spec in site.components.items()
        }
        self._slack = {model.slack_bus: model for model in reversed(self._models.values())}
        self._exclusions = {
            " + ".join(group): [(self._models[name], flow) for name, flow in map(site.owner, group)]
            for group in site.never_together
        }
        self._tolerance, self._share_a_tick = tolerance, tick_h / site.axis.step_h
        self._step = 0
        self._flows: list[list[float]] = []
        self._ticks: list[int] = []
        self._broken: set[str] = set()
        self.violated: Counter[str] = Counter()
        """The number of steps in which each constraint was violated."""

    @property
    def states(self) -> InitialState:
        return {name: model.state for name, model in self._models.items()}

    def apply(self, set_points: Row, signals: Row, ticks: int) -> None:
        """Runs for some ticks of one step, in which neither set points nor signals change."""
        surpluses: defaultdict[str, float] = defaultdict(float)
        for model in self._models.values():
            model.follow(set_points, signals, ticks)
            for bus, flow in model.feeds():
                surpluses[bus] += flow
        for bus, surplus in surpluses.items():
            if abs(surplus) <= self._tolerance:
                continue
            if bus in self._slack:
                self._slack[bus].absorb(surplus)
            else:
                self._broken.add(f"{bus}.balance")
        self._inspect(signals)
        self._flows.append([flow for model in self._models.values() for flow in model.flows.values()])
        self._ticks.append(ticks)

    def _inspect(self, signals: Row) -> None:
        tolerance = self._tolerance
        for name, model in self._models.items():
            for constraint, excess in model.excesses(signals):
                if not excess <= tolerance:
                    self._broken.add(f"{name}.{constraint}")
        for group, members in self._exclusions.items():
            if sum([model.activity(flow) > tolerance for model, flow in members]) > 1:
                self._broken.add(f"never_together: {group}")

    def end_step(self, signals: Row) -> Row:
        """The mean flows and the last levels of the step that is over, given its mean signals."""
        paths = [f"{name}.{column}" for name, model in self._models.items() for column in model.flows]
        flows = np.array(self._flows)
        row = dict(zip(paths, (self._share_a_tick * np.array(self._ticks) @ flows).tolist(), strict=True))
        self._broken |= {
            f"{paths[n]} is negative" for n in np.flatnonzero(flows.min(axis=0) < -self._tolerance)
        }
        for name, model in self._models.items():
            model.end_step(row, self._step)
            for constraint, excess in model.step_excesses(row, signals):
                if not excess <= self._tolerance:
                    self._broken.add(f"{name}.{constraint}")
        self.violated.update(sorted(self._broken))
        self._step += 1
        self._flows.clear()
        self._ticks.clear()
        self._broken.clear()
        return row
