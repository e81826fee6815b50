"""What passes between a controller and the plant."""

from dataclasses import dataclass

from dispatch.state import InitialState

Row = dict[str, float]
"""One value for each column of a dispatch (`battery.charge_kw`), or for each signal (`pv.profile`)."""


class Paths(dict[str, str]):
    """A component's keys with its name in front, each built once: they are looked up in every tick."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __missing__(self, key: str) -> str:
        return self.setdefault(key, f"{self._name}.{key}")


@dataclass(frozen=True)
class Reading:
    """What is measured at one moment."""

    signals: Row
    states: InitialState


@dataclass(frozen=True)
class Command:
    """Set points for the plant. They stand for `ticks` ticks, unless a signal changes first."""

    set_points: Row
    ticks: int
