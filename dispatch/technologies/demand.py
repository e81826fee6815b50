"""Demands: electric loads, hydrogen loads and vehicles at charging stations."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Shortfall
from dispatch.result import BusTerm
from dispatch.technologies.technology import Check, CostTerm, Flows, IndicatorTerm, Limit, Technology
from inputs.axis import Floats
from inputs.schema.components.hydrogen import HydrogenLoad
from inputs.schema.components.network import EvCharging, Load

DemandSpec = TypeVar("DemandSpec", Load, HydrogenLoad, EvCharging)


class DemandTechnology(Technology[DemandSpec]):
    """A flow that is wanted, and that may go unserved only at a price."""

    served, unserved, unit = "served_kw", "unserved_kw", "kW"

    def columns(self) -> tuple[str, ...]:
        return self.served, self.unserved

    def sizes(self) -> dict[str, float]:
        return {"growth": 1.0}

    def formulate(self, block: Block) -> None:
        wanted, growth = self.given("demand") * block.size_range(1.0, "growth")[1], block.size(1.0, "growth")
        remedy = f"add supply, or set {self.name}.unserved_cost."
        unserved = (
            block.shortfall(
                "unserved", Shortfall(f'No operation serves "{self.name}"', self.unit, remedy), wanted
            )
            if self.signal("unserved_cost") is None
            else block.variable("unserved", wanted, tie=10)
        )
        demand = block.data(self.given("demand"))
        block.define(self.unserved, unserved)
        block.define(self.served, lambda t: demand(t) * growth - unserved(t))
        if block.is_free("growth"):
            block.constraint("unserved_limit", lambda t: unserved(t) <= demand(t) * growth)

    def charges(self) -> Iterator[CostTerm]:
        yield from self.hourly(
            "unserved", "unserved", "unserved_cost", self.unserved, self.signal("unserved_cost")
        )

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("delivered", self.served)
        yield IndicatorTerm("unserved", self.unserved)

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield "demand", np.abs(flows[self.served] + flows[self.unserved] - self.given("demand"))
        if self.signal("unserved_cost") is None:
            yield "must_be_served", flows[self.unserved]

    def totals(self, flows: Flows) -> dict[str, float]:
        price = self.signal("unserved_cost")
        return {"unserved_cost": 0.0 if price is None else float(price @ flows[self.unserved]) * self.step_h}


class LoadTechnology(DemandTechnology[Load]):
    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.electric(self.spec.node, self.served, -1)


class HydrogenLoadTechnology(DemandTechnology[HydrogenLoad]):
    served, unserved, unit = "hydrogen_kg_h", "unserved_kg_h", "kg/h"

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.hydrogen(self.spec.hydrogen_node, self.served, -1)

    def charges(self) -> Iterator[CostTerm]:
        yield from self.earning("sale", "hydrogen_sale", "price", self.served, self.signal("price"))
        yield from self.premium(self.served)
        yield from super().charges()

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("hydrogen_delivered", self.served)
        yield IndicatorTerm("hydrogen_unserved", self.unserved)


class EvChargingTechnology(DemandTechnology[EvCharging]):
    @property
    def stations(self) -> dict[str, str]:
        """The column of each station, by its bus."""
        return {bus: f"at_{bus}_kw" for bus in self.spec.all_stations}

    def columns(self) -> tuple[str, ...]:
        return (*super().columns(), *self.stations.values())

    def formulate(self, block: Block) -> None:
        super().formulate(block)
        delivered = [block.variable(column) for column in self.stations.values()]
        for column, variable in zip(self.stations.values(), delivered, strict=True):
            block.define(column, variable)
        served = block.quantity(self.served)
        block.constraint("stations", lambda t: sum(station(t) for station in delivered) == served(t))

    def limits(self) -> Iterator[Limit]:
        shares = self.spec.shares
        for bus, column in self.stations.items():
            if (limit_kw := self.spec.all_stations[bus].limit) is not None:
                yield Limit(f"station_limit {bus}", f"stations.{bus}.limit", column, limit_kw)
            if not self.spec.routing:
                # Shares such as three times 33.33 % must still cover the whole demand.
                share = shares[bus] / sum(shares.values())
                yield Limit(
                    f"station_share {bus}", "", column, per_size=share * self.given("demand"), of="growth"
                )

    def bus_terms(self) -> Iterator[BusTerm]:
        for bus, column in self.stations.items():
            yield self.electric(bus, column, -1)

    def charges(self) -> Iterator[CostTerm]:
        yield from self.earning("sale", "charging_sale", "price", self.served, self.signal("price"))
        yield from self.premium(self.served)
        yield from super().charges()

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield from super().checks(flows, table)
        yield "stations", np.abs(sum(flows[column] for column in self.stations.values()) - flows[self.served])
