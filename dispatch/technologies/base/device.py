"""How the real-time layer moves a component: the actuators that it offers, and their range at each moment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from dispatch.state import Paths, Reading, Row
from dispatch.technologies.base.actuator import Actuator
from dispatch.technologies.base.plant_model import PlantModel
from dispatch.technologies.base.technology import AnyTechnology
from inputs.carriers import CARRIERS
from inputs.schema.components.component import Component
from inputs.schema.sections.validation import RealTime

Tech = TypeVar("Tech", bound=AnyTechnology)


class Device(Generic[Tech]):
    """One component in real time. `technology` is built on a site whose step is one tick."""

    def __init__(self, technology: Tech, weights: RealTime) -> None:
        self.technology, self.name, self.spec = technology, technology.name, technology.spec
        self.weights, self.paths = weights, Paths(self.name)
        self.actuators: dict[str, Actuator] = {}
        """The actuators by flow name. A flow that `never_together` can name has the same name here."""
        self.planned: Row = {}
        self.add_actuators()

    def add_actuators(self) -> None:
        raise NotImplementedError

    def add(self, flow: str, column: str, weight: float) -> Actuator:
        """Adds an actuator for a column, with the bus terms and upper bound that the dispatch gives it."""
        path, weight = f"{self.name}.{column}", self.weights.weights.get(self.name, weight)
        terms = [term for term in self.technology.bus_terms() if term.column == path]
        actuator = Actuator(path, {term.bus: term.factor for term in terms}, weight, weight)
        actuator.high = float(self.technology.most(column)[0])
        actuator.kw_per_unit = CARRIERS[terms[0].carrier].kwh_per_unit
        self.actuators[flow] = actuator
        return actuator

    def one_way_at_a_time(self) -> None:
        first, second = self.actuators.values()
        first.rivals.append(second)
        second.rivals.append(first)

    def named(self, flow: str) -> list[Actuator]:
        """The actuators that a flow name in `never_together` refers to. An empty name means all of them."""
        return [self.actuators[flow]] if flow else list(self.actuators.values())

    def own(self, row: Row, key: str, missing: float = 0.0) -> float:
        return row.get(self.paths[key], missing)

    def begin_step(self, set_points: Row, reading: Reading) -> None:
        self.planned = set_points
        for actuator in self.actuators.values():
            actuator.target = set_points.get(actuator.column, 0.0)

    def measure(self, reading: Reading) -> None:
        """Sets each actuator's range for the next tick."""

    def feeds(self) -> Iterator[tuple[str, float]]:
        """The component's flow into each bus, at the actuators' present values."""
        for actuator in self.actuators.values():
            if actuator.value:
                for bus, factor in (*actuator.ends.items(), *actuator.side_effects.items()):
                    yield bus, factor * actuator.value

    def write(self, set_points: Row) -> None:
        for actuator in self.actuators.values():
            set_points[actuator.column] = actuator.value

    def lasts(self, reading: Reading) -> float:
        """For how many ticks the component's present set points stay valid."""
        return math.inf


class Sheddable(Device[Tech]):
    """A device with an exogenous flow, such as a demand or renewable output.

    One actuator, `dropping`, sheds or curtails part of that flow. Dropping less than was planned has no
    penalty.
    """

    kept: str
    """The name of the column for the remaining flow: the demand served, or the output not curtailed."""
    whole = 0.0

    def add_dropping(self, flow: str, column: str, bus: str, factor: float, weight: float) -> Actuator:
        self.dropping = self.actuators[flow] = Actuator(f"{self.name}.{column}", {bus: factor}, weight, 0.0)
        return self.dropping

    def offer(self, whole: float) -> None:
        """Sets the present flow, before any shedding or curtailment.

        If the plan drops part of the flow in this step, the target is to drop all that exceeds the planned
        `kept` flow. Otherwise the target is to drop nothing.
        """
        self.whole = self.dropping.high = whole
        is_capped = self.planned.get(self.dropping.column, 0.0) > 0
        self.dropping.target = max(whole - self.own(self.planned, self.kept), 0.0) if is_capped else 0.0

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield from super().feeds()
        for bus, factor in self.dropping.ends.items():
            yield bus, -factor * self.whole

    def write(self, set_points: Row) -> None:
        super().write(set_points)
        set_points[self.paths[self.kept]] = self.whole - self.dropping.value


@dataclass(frozen=True)
class Implementation:
    """The four classes that make up a technology."""

    schema: type[Component]
    equations: type[AnyTechnology]
    plant_model: type[PlantModel[Any]]
    device: type[Device[Any]]
