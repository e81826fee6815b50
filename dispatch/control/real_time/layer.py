"""Turns a step's set points and a measurement into a command that balances every bus."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from typing import Any

import pandas as pd

from dispatch.control.real_time.balancing import Network
from dispatch.state import Mode, Reading, Row
from dispatch.technologies import plant_of
from dispatch.technologies.base.actuator import Actuator
from dispatch.technologies.base.device import Device
from dispatch.technologies.catalogue import TECHNOLOGIES
from dispatch.technologies.converter.control import UnitDevice
from dispatch.technologies.demand import DemandDevice
from inputs.schema.sections.validation import RealTime
from inputs.site import Site

_MODES: tuple[Mode, ...] = ("on", "standby", "off")
_UNBALANCED_WEIGHT = 1e18
_LONGEST_HOLD_TICKS = 10**6


@dataclass(frozen=True)
class Command:
    """Set points for the plant. They hold for `ticks` ticks, unless a signal changes first."""

    set_points: Row
    ticks: int


class RealTimeLayer:
    """Decides for one `tick` at a time. Mismatches below `tolerance` are left alone."""

    def __init__(self, site: Site, tick: pd.Timedelta, weights: RealTime, tolerance: float) -> None:
        one_tick = replace(
            site.window(0, 1), axis=replace(site.axis, step=tick, steps=1), renewable_hydrogen=None
        )
        self._devices: dict[str, Device[Any]] = {
            each.name: TECHNOLOGIES[type(each.spec)].device(each, weights) for each in plant_of(one_tick)
        }
        self.units = [device for device in self._devices.values() if isinstance(device, UnitDevice)]
        self._switched = [unit for unit in self.units if unit.is_switched]
        for unit in self.units:
            unit.slide(False)
            if unit.spec.ramp:
                unit.ramp_kw = unit.spec.ramp * site.axis.step_h * unit.spec.size
        self._excluding: list[Actuator] = []
        for group in site.never_together:
            self._excluding += [actuator for flow in group for actuator in self._named(*site.owner(flow))]
            for one, other in permutations([self._named(*site.owner(flow)) for flow in group], 2):
                for actuator in one:
                    actuator.rivals += other
        self._actuators = [
            actuator for device in self._devices.values() for actuator in device.actuators.values()
        ]
        self._demands = [device for device in self._devices.values() if isinstance(device, DemandDevice)]
        self._network, self._tolerance = Network(self._actuators, tolerance), tolerance
        self._buses = list(
            {bus: None for actuator in self._actuators for bus in (*actuator.ends, *actuator.side_effects)}
        )

    def _named(self, name: str, flow: str) -> list[Actuator]:
        return self._devices[name].named(flow)

    def begin_step(self, set_points: Row, reading: Reading) -> None:
        """Takes a new step's set points, and their modes as far as the units may switch."""
        for device in self._devices.values():
            device.begin_step(set_points, reading)
        # Switch units off first, since `never_together` may otherwise keep others from starting.
        for unit in sorted(self._switched, key=lambda unit: -_MODES.index(unit.wanted_mode)):
            if unit.allows(unit.wanted_mode):
                unit.switch(unit.wanted_mode)

    def _balance(self) -> float:
        """Balances from the set points in the present modes. Returns the weighted departure."""
        for actuator in self._actuators:
            actuator.value = actuator.low
        for actuator in self._actuators:
            actuator.reset()
        surpluses = dict.fromkeys(self._buses, 0.0)
        for device in self._devices.values():
            for bus, flow in device.feeds():
                surpluses[bus] += flow
        unbalanced = self._network.balance(surpluses)
        return unbalanced * _UNBALANCED_WEIGHT + sum(
            [actuator.penalty for actuator in self._actuators if actuator.value != actuator.target]
        )

    def _options(self, departure: float) -> Iterator[tuple[float, Callable[[], None], Callable[[], None]]]:
        """Each discrete change that could pay off: its weight, and functions to make and to undo it."""
        for unit in self._switched:
            for mode in _MODES:
                if (
                    mode != unit.mode
                    and (weight := unit.switching_penalty(mode)) < departure
                    and unit.allows(mode)
                ):
                    yield weight, partial(unit.switch, mode), partial(unit.switch, unit.mode)
        if departure >= _UNBALANCED_WEIGHT * self._tolerance or any(
            each.is_shedding for each in self._demands
        ):
            for actuator in self._excluding:
                if actuator.value > 0 and not actuator.low:
                    yield 0.0, partial(actuator.bar, True), partial(actuator.bar, False)

    def _improve(self, departure: float) -> float | None:
        """Makes the best change, its weight counted. Returns the new departure, or None if none helps."""
        best, least = None, departure * (1 - 1e-9)
        if not (options := list(self._options(departure))):
            return None
        for weight, make, take_back in options:
            make()
            if (total := self._balance() + weight) < least:
                best, least = make, total
            take_back()
        if best is not None:
            best()
        departure = self._balance()
        return None if best is None else departure

    def decide(self, reading: Reading, may_switch: bool = True) -> Command:
        for device in self._devices.values():
            device.measure(reading)
        for actuator in self._excluding:
            actuator.is_barred = False
        departure: float | None = self._balance()
        for _ in range((2 * len(self._switched) + len(self._excluding)) * may_switch):
            if not departure:
                break
            departure = self._improve(departure)
        set_points: Row = {}
        for device in self._devices.values():
            device.write(set_points)
        ticks = min(_LONGEST_HOLD_TICKS, *(device.lasts(reading) for device in self._devices.values()))
        return Command(set_points, max(1, int(ticks)))
