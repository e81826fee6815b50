"""The state that a component carries from one horizon into the next, and measurements of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Mode = Literal["off", "standby", "on"]


@dataclass(frozen=True)
class State:
    """A component just before a step. Each technology reads the fields that it has."""

    level: float = 0.0
    """A store's content, in kWh or kg."""
    mode: Mode = "off"
    since_h: float = math.inf
    """The hours since a unit last started or stopped."""
    power_kw: float | None = None
    """A unit's power in the step before. With None, no ramp limit applies to the next step."""
    peaks_kw: tuple[float, ...] = ()
    """A grid's highest exchange so far in each billing period that has begun, from the study's first."""
    renewable_kwh: float = 0.0
    """For a battery: the part of its level that counts as renewable. For `renewable_hydrogen`: renewable
    output of the current matching period that no electrolyzer has used yet."""


InitialState = Mapping[str, State]
"""States by component. Where given, the study's start and end levels, seams and `initially` are ignored."""


Row = dict[str, float]
"""One value for each column of a dispatch (`battery.charge_kw`), or for each signal (`pv.profile`)."""


@dataclass(frozen=True)
class Reading:
    """What is measured at one moment."""

    signals: Row
    states: InitialState


class Paths(dict[str, str]):
    """A cache of `NAME.KEY` by key for one component, since paths are looked up in every real-time tick."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __missing__(self, key: str) -> str:
        return self.setdefault(key, f"{self._name}.{key}")
