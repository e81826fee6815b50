"""Hydrogen tanks, and the buyers, sellers and users of hydrogen."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.state import Row
from dispatch.technologies.base.device import Implementation
from dispatch.technologies.base.technology import Check, Flows, IndicatorTerm
from dispatch.technologies.demand import DemandDevice, DemandTechnology, SimulatedDemand
from dispatch.technologies.storage import SimulatedStore, StoreDevice, StoreTechnology
from dispatch.technologies.trade import SimulatedTrade, TradeDevice, TradeTechnology
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY
from inputs.schema.catalogue.hydrogen import HydrogenLoad, HydrogenSale, HydrogenSupply
from inputs.schema.catalogue.storage import Tank

COMPRESSOR = "compression_kw"


class TankTechnology(StoreTechnology[Tank]):
    def columns(self) -> tuple[str, ...]:
        return (*super().columns(), COMPRESSOR) if self.spec.compression else super().columns()

    def formulate(self, block: Block) -> None:
        super().formulate(block)
        fill = block.quantity(self.inflow)
        block.define(COMPRESSOR, lambda t: self.spec.compression * fill(t))

    def bus_terms(self) -> Iterator[BusTerm]:
        yield from super().bus_terms()
        if self.spec.compression:
            yield self.into(self.spec.node, ELECTRICITY, COMPRESSOR, -1)

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("filled", self.inflow)
        yield IndicatorTerm("drawn", self.outflow)
        if self.spec.compression:
            yield IndicatorTerm("auxiliary", COMPRESSOR)

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield from super().checks(flows, table)
        if self.spec.compression:
            yield "compression", np.abs(flows[COMPRESSOR] - self.spec.compression * flows[self.inflow])


class SimulatedTank(SimulatedStore[Tank]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        super().follow(set_points, signals, ticks)
        if self.spec.compression:
            self.flows[COMPRESSOR] = self.flows[self.inflow] * self.spec.compression

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield from super().feeds()
        if self.spec.compression:
            yield self.spec.node, -self.flows[COMPRESSOR]


class TankDevice(StoreDevice):
    def add_actuators(self) -> None:
        super().add_actuators()
        if self.spec.compression:
            self._put.side_effects[self.spec.node] = -self.spec.compression


class HydrogenLoadTechnology(DemandTechnology[HydrogenLoad]):
    sale = "hydrogen_sale"

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_delivered", self.served)
        yield IndicatorTerm("hydrogen_unserved", self.unserved)


class HydrogenSaleTechnology(TradeTechnology[HydrogenSale]):
    category = "hydrogen_sale"

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_delivered", self.column)


class HydrogenSupplyTechnology(TradeTechnology[HydrogenSupply]):
    category = "hydrogen_purchase"

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_bought", self.column)
        if self.spec.emissions is not None:
            yield IndicatorTerm("co2_of_hydrogen", self.column, self.spec.emissions)


TECHNOLOGIES = (
    Implementation(Tank, TankTechnology, SimulatedTank, TankDevice),
    Implementation(HydrogenLoad, HydrogenLoadTechnology, SimulatedDemand, DemandDevice),
    Implementation(HydrogenSale, HydrogenSaleTechnology, SimulatedTrade, TradeDevice),
    Implementation(HydrogenSupply, HydrogenSupplyTechnology, SimulatedTrade, TradeDevice),
)
