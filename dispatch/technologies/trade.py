"""Buyers and sellers of any carrier."""

import math
from collections.abc import Iterator
from typing import Any, TypeVar

from dispatch.model.block import Block
from dispatch.result import BusTerm, Category
from dispatch.state import InitialState, Reading, Row, State
from dispatch.technologies.base.device import Device
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.base.technology import (
    CostTerm,
    Flows,
    Headroom,
    Limit,
    Technology,
)
from inputs.schema.components.families import Trade
from inputs.site import Site

TradeSpec = TypeVar("TradeSpec", bound=Trade)


class TradeTechnology(Technology[TradeSpec]):
    category: Category
    """The category of the money line for its `price`."""

    def __init__(
        self, name: str, spec: TradeSpec, site: Site, initial_state: InitialState | None = None
    ) -> None:
        super().__init__(name, spec, site, initial_state)
        self.port, self.column = spec.ports()[0], spec.column

    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def formulate(self, block: Block) -> None:
        flow = block.variable("flow", tie=1)
        block.define(self.column, flow)
        block.offer("", flow)

    def limits(self) -> Iterator[Limit]:
        if (max_flow := self.signal("max_flow")) is not None:
            yield Limit("max_flow", "max_flow", self.column, max_flow)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.into(self.port.bus, self.port.carrier, self.column, 1 if self.port.feeds else -1)

    def cost_terms(self) -> Iterator[CostTerm]:
        book, line = (self.hourly, "purchase") if self.port.feeds else (self.earning, "sale")
        yield from book(line, self.category, "price", self.column, self.signal("price"))
        yield from self.premium()

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        more, less = self.most(self.column) - flows[self.column], flows[self.column]
        up, down = (more, less) if self.port.feeds else (less, more)
        yield Headroom(self.port.bus, up, down)


class SimulatedTrade(PlantModel[Trade]):
    def __init__(self, name: str, spec: Trade, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        self._port, self._column = spec.ports()[0], spec.column

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {self._column: self.own(set_points, self._column)}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self._port.bus, self.flows[self._column] * (1 if self._port.feeds else -1)

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield "max_flow", self.flows[self._column] - self.own(signals, "max_flow", math.inf)

    def activity(self, flow: str) -> float:
        return self.flows[self._column]


class TradeDevice(Device[TradeTechnology[Any]]):
    def add_actuators(self) -> None:
        self.add("", self.technology.column, 2 * self.weights.storage)

    def measure(self, reading: Reading) -> None:
        self.actuators[""].high = self.own(reading.signals, "max_flow", math.inf)
