"""Demands of any carrier."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Shortfall
from dispatch.result import BusTerm, Category
from dispatch.state import InitialState, Reading, Row, State
from dispatch.technologies.base.device import Sheddable
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.base.technology import (
    Check,
    CostTerm,
    Flows,
    Technology,
)
from inputs.axis import Floats
from inputs.messages import Message
from inputs.schema.components.families import Demand
from inputs.site import Site

DemandSpec = TypeVar("DemandSpec", bound=Demand)
SHEDDING_RANK = 1e4
"""Shedding weighs this many times the highest weight in the study, so it is always the last resort."""


class DemandTechnology(Technology[DemandSpec]):
    """A demand, which may go unserved only if it has an `unserved_cost`."""

    sale: Category
    """The category of the money line for its `price`, if it has that key."""

    def __init__(
        self, name: str, spec: DemandSpec, site: Site, initial_state: InitialState | None = None
    ) -> None:
        super().__init__(name, spec, site, initial_state)
        self.port, (self.served, self.unserved) = spec.ports()[0], spec.columns

    def columns(self) -> tuple[str, ...]:
        return self.served, self.unserved

    def sizes(self) -> dict[str, float]:
        return {"growth": 1.0}

    def formulate(self, block: Block) -> None:
        wanted, growth = self.given("demand") * block.size_range(1.0, "growth")[1], block.size(1.0, "growth")
        headline = Message('No operation serves "{name}"', name=self.name)
        remedy = Message("add supply, or set {name}.unserved_cost.", name=self.name)
        unserved = (
            block.shortfall("unserved", Shortfall(headline, self.port.carrier, remedy), wanted)
            if self.signal("unserved_cost") is None
            else block.variable("unserved", wanted, tie=10)
        )
        demand = block.data(self.given("demand"))
        block.define(self.unserved, unserved)
        block.define(self.served, lambda t: demand(t) * growth - unserved(t))
        if block.is_free("growth"):
            block.constraint("unserved_limit", lambda t: unserved(t) <= demand(t) * growth)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.into(self.port.bus, self.port.carrier, self.served, -1)

    def cost_terms(self) -> Iterator[CostTerm]:
        if (price := self.signal("price")) is not None:
            yield from self.earning("sale", self.sale, "price", self.served, price)
        yield from self.premium()
        yield from self.hourly(
            "unserved", "unserved", "unserved_cost", self.unserved, self.signal("unserved_cost")
        )

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield "demand", np.abs(flows[self.served] + flows[self.unserved] - self.given("demand"))
        if self.signal("unserved_cost") is None:
            yield "must_be_served", flows[self.unserved]

    def totals(self, flows: Flows) -> dict[str, float]:
        price = self.signal("unserved_cost")
        return {"unserved_cost": 0.0 if price is None else float(price @ flows[self.unserved]) * self.step_h}


class SimulatedDemand(PlantModel[Demand]):
    def __init__(self, name: str, spec: Demand, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        self._bus, (self._served, self._unserved) = spec.ports()[0].bus, spec.columns

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        demand = self.own(signals, "demand")
        flow = min(self.own(set_points, self._served), demand)
        self.flows = {self._served: flow, self._unserved: demand - flow}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self._bus, -self.flows[self._served]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        if self.spec.unserved_cost is None:
            yield "must_be_served", self.flows[self._unserved]


class DemandDevice(Sheddable[DemandTechnology[Any]]):
    def add_actuators(self) -> None:
        technology, weights = self.technology, self.weights
        kinds = (
            weights.storage,
            weights.unit,
            weights.grid,
            weights.curtailment,
            weights.start,
            weights.stop,
        )
        self._least_weight = SHEDDING_RANK * max(1.0, *kinds, *weights.weights.values())
        self.kept = technology.served
        actuator = self.add_dropping("unserved", technology.unserved, self._bus(), 1, self._least_weight)
        actuator.kw_per_unit = technology.port.carrier.kwh_per_unit

    @property
    def is_shedding(self) -> bool:
        """Whether it sheds more than was planned."""
        return self.dropping.value > self.dropping.target

    def _bus(self) -> str:
        return self.technology.port.bus

    def measure(self, reading: Reading) -> None:
        self.offer(self.own(reading.signals, "demand"))
        # The cheapest demand is shed first, and one that must be served last.
        price = self.own(reading.signals, "unserved_cost", math.inf) / self.dropping.kw_per_unit
        self.dropping.weight_up = self._least_weight * (2 - 1 / (1 + price))
        if math.isinf(price):
            self.dropping.target = 0.0
