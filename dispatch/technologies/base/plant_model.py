"""How a simulated component responds to a set point, and the limits that it must keep.

A plant model reads only the study's keys and shares no equation with the dispatch, so it can catch a mistake.
"""

from collections.abc import Iterator
from typing import Generic, TypeVar

from dispatch.state import Paths, Row, State
from inputs.schema.components.component import Component
from inputs.site import Site

Spec = TypeVar("Spec", bound=Component)
Excess = tuple[str, float]
"""A constraint's name and its violation, which is zero or less where it holds."""


class PlantModel(Generic[Spec]):
    """One simulated component. `flows` holds each column's present value, by its unprefixed name."""

    slack_bus: str | None = None
    """The bus, if any, whose imbalance it takes up without a set point, through `absorb`."""

    def __init__(self, name: str, spec: Spec, site: Site, state: State, tick_h: float) -> None:
        self.name, self.spec, self.state, self.tick_h = name, spec.derated(), state, tick_h
        self.health, self.step_h = site.health.get(name, 1.0), site.axis.step_h
        self.flows: Row = {}
        self._paths = Paths(name)

    def own(self, row: Row, key: str, missing: float = 0.0) -> float:
        return row.get(self._paths[key], missing)

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        """Sets `flows`, and advances `state` by some ticks."""
        raise NotImplementedError

    def feeds(self) -> Iterator[tuple[str, float]]:
        """What it puts into each bus."""
        raise NotImplementedError

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield from ()

    def activity(self, flow: str) -> float:
        """The magnitude of a flow that `never_together` names. Above zero, the flow is active."""
        return self.flows[f"{flow}_kw"]

    def absorb(self, surplus: float) -> None:
        raise NotImplementedError

    def end_step(self, means: Row, step: int) -> None:
        """Records a finished step's mean flows, and adds end-of-step columns (a level) to `means`."""

    def step_excesses(self, means: Row, signals: Row) -> Iterator[Excess]:
        """As `excesses`, for the limits that apply to a step's mean flows."""
        yield from ()
