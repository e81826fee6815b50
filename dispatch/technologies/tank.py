"""Hydrogen tanks."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.technologies.store import StoreTechnology
from dispatch.technologies.technology import Check, CostTerm, Flows, Headroom, IndicatorTerm, Limit
from inputs.axis import Floats
from inputs.schema.components.storage import Tank

COMPRESSOR = "compression_kw"


class TankTechnology(StoreTechnology[Tank]):
    inflow, outflow, level, unit = "fill_kg_h", "draw_kg_h", "level_kg", "kg"

    def columns(self) -> tuple[str, ...]:
        return (*super().columns(), COMPRESSOR) if self.spec.compression else super().columns()

    def formulate(self, block: Block) -> None:
        fill, _, _ = self.formulate_level(block)
        block.define(COMPRESSOR, lambda t: self.spec.compression * fill(t))

    def limits(self) -> Iterator[Limit]:
        yield from super().limits()
        if self.spec.max_flow is not None:
            yield Limit("fill_limit", "max_flow", self.inflow, self.spec.max_flow)
            yield Limit("draw_limit", "max_flow", self.outflow, self.spec.max_flow)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.hydrogen(self.spec.hydrogen_node, self.outflow, 1)
        yield self.hydrogen(self.spec.hydrogen_node, self.inflow, -1)
        if self.spec.compression:
            yield self.electric(self.spec.node, COMPRESSOR, -1)

    def charges(self) -> Iterator[CostTerm]:
        yield from self.hourly("variable_om", "upkeep", "variable_om", self.outflow, self.spec.variable_om)

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("filled", self.inflow)
        yield IndicatorTerm("drawn", self.outflow)
        if self.spec.compression:
            yield IndicatorTerm("auxiliary", COMPRESSOR)

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield from super().checks(flows, table)
        if self.spec.compression:
            yield "compression", np.abs(flows[COMPRESSOR] - self.spec.compression * flows[self.inflow])

    def rooms(self, flows: Flows) -> Iterator[Headroom]:
        spec, output = self.spec, flows[self.outflow] - flows[self.inflow]
        give, take = self.reach(flows, spec.min_level * self.capacity, spec.max_level * self.capacity)
        yield Headroom(spec.hydrogen_node, give - output, take + output)
