"""Buyers and sellers of hydrogen."""

from collections.abc import Iterator
from typing import TypeVar

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.technologies.technology import CostTerm, Flows, Headroom, IndicatorTerm, Limit, Technology
from inputs.schema.components.hydrogen import HydrogenSale, HydrogenSupply

TradeSpec = TypeVar("TradeSpec", HydrogenSale, HydrogenSupply)
FLOW = "hydrogen_kg_h"


class Trade(Technology[TradeSpec]):
    into_bus: int

    def columns(self) -> tuple[str, ...]:
        return (FLOW,)

    def formulate(self, block: Block) -> None:
        flow = block.variable("flow", tie=1)
        block.define(FLOW, flow)
        block.offer("", flow)

    def limits(self) -> Iterator[Limit]:
        if (max_flow := self.signal("max_flow")) is not None:
            yield Limit("max_flow", "max_flow", FLOW, max_flow)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.hydrogen(self.spec.hydrogen_node, FLOW, self.into_bus)

    def rooms(self, flows: Flows) -> Iterator[Headroom]:
        more, less = self.most(FLOW) - flows[FLOW], flows[FLOW]
        up, down = (more, less) if self.into_bus > 0 else (less, more)
        yield Headroom(self.spec.hydrogen_node, up, down)


class HydrogenSaleTechnology(Trade[HydrogenSale]):
    into_bus = -1

    def charges(self) -> Iterator[CostTerm]:
        yield from self.earning("sale", "hydrogen_sale", "price", FLOW, self.signal("price"))
        yield from self.premium(FLOW)

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_delivered", FLOW)


class HydrogenSupplyTechnology(Trade[HydrogenSupply]):
    into_bus = 1

    def charges(self) -> Iterator[CostTerm]:
        yield from self.hourly("purchase", "hydrogen_purchase", "price", FLOW, self.signal("price"))

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_bought", FLOW)
        if self.spec.emissions is not None:
            yield IndicatorTerm("co2_of_hydrogen", FLOW, self.spec.emissions)
