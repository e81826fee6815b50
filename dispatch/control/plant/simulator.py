"""Applies set points to what really happens, and counts every rule that is broken."""

import math
from collections import Counter, defaultdict

import numpy as np

from dispatch.control.messages import Row
from dispatch.control.plant.machines import MACHINES
from dispatch.control.plant.network import GridMachine
from dispatch.control.plant.stores import StoreMachine
from dispatch.state import InitialState, State
from inputs.schema.components.storage import Battery
from inputs.site import Site


class Plant:
    """A site from its first step on. Flows within `tolerance` (kW, kWh or kg) of a limit keep it."""

    def __init__(self, site: Site, opening: InitialState, tick_h: float, tolerance: float) -> None:
        self._machines = {
            name: MACHINES[type(spec)](name, spec, site, opening.get(name, State()), tick_h)
            for name, spec in site.components.items()
        }
        grids = [machine for machine in self._machines.values() if isinstance(machine, GridMachine)]
        self._grids, self._slack = grids, {grid.spec.node: grid for grid in reversed(grids)}
        self._exclusions = {
            " + ".join(rule): [(self._machines[name], flow) for name, flow in map(site.owner, rule)]
            for rule in site.never_together
        }
        self._tolerance, self._share_a_tick = tolerance, tick_h / site.axis.step_h
        self._step = 0
        self._flows: list[list[float]] = []
        self._ticks: list[int] = []
        self._broken: set[str] = set()
        self.violated: Counter[str] = Counter()
        """The number of steps in which each rule was broken."""

    @property
    def states(self) -> InitialState:
        return {name: machine.state for name, machine in self._machines.items()}

    def apply(self, set_points: Row, signals: Row, ticks: int) -> None:
        """Runs for some ticks of one step, in which neither set points nor signals change."""
        surpluses: defaultdict[str, float] = defaultdict(float)
        for machine in self._machines.values():
            machine.follow(set_points, signals, ticks)
            for bus, flow in machine.feeds():
                surpluses[bus] += flow
        for bus, surplus in surpluses.items():
            if abs(surplus) <= self._tolerance:
                continue
            if bus in self._slack:
                self._slack[bus].absorb(surplus)
            else:
                self._broken.add(f"{bus}.balance")
        self._inspect(signals)
        self._flows.append([flow for machine in self._machines.values() for flow in machine.flows.values()])
        self._ticks.append(ticks)

    def _inspect(self, signals: Row) -> None:
        tolerance = self._tolerance
        for name, machine in self._machines.items():
            for rule, excess in machine.excesses(signals):
                if not excess <= tolerance:
                    self._broken.add(f"{name}.{rule}")
        for rule, members in self._exclusions.items():
            if sum([machine.activity(flow) > tolerance for machine, flow in members]) > 1:
                self._broken.add(f"never_together: {rule}")

    def end_step(self, signals: Row) -> Row:
        """The mean flows and the last levels of the step that is over, given its mean signals."""
        paths = [f"{name}.{column}" for name, machine in self._machines.items() for column in machine.flows]
        flows = np.array(self._flows)
        row = dict(zip(paths, (self._share_a_tick * np.array(self._ticks) @ flows).tolist(), strict=True))
        self._broken |= {
            f"{paths[n]} is negative" for n in np.flatnonzero(flows.min(axis=0) < -self._tolerance)
        }
        for name, machine in self._machines.items():
            machine.end_step(row, self._step)
            if isinstance(machine, StoreMachine):
                row[f"{name}.level_{'kwh' if isinstance(machine.spec, Battery) else 'kg'}"] = (
                    machine.state.level
                )
        for grid in self._grids:
            net_export_kw = grid.own(row, "export_kw") - grid.own(row, "import_kw")
            missed_kw = abs(net_export_kw - grid.own(signals, "request", math.nan))
            if grid.spec.request_price is None and missed_kw > self._tolerance:
                self._broken.add(f"{grid.name}.request")
        self.violated.update(sorted(self._broken))
        self._step += 1
        self._flows.clear()
        self._ticks.clear()
        self._broken.clear()
        return row
