"""PV, wind, electric loads and vehicles at charging stations."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.state import Reading, Row
from dispatch.technologies.base.device import Implementation
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.base.technology import (
    Check,
    Flows,
    IndicatorTerm,
    Limit,
)
from dispatch.technologies.demand import DemandDevice, DemandTechnology, SimulatedDemand
from dispatch.technologies.renewable import RenewableDevice, RenewableTechnology, SimulatedRenewable
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY
from inputs.schema.catalogue.network import EvCharging, Load, Pv, Wind


class LoadTechnology(DemandTechnology[Load]):
    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("delivered", self.served)
        yield IndicatorTerm("unserved", self.unserved)

    def averages_exactly(self, largest: Mapping[str, float]) -> bool:
        return True


class EvChargingTechnology(DemandTechnology[EvCharging]):
    sale = "charging_sale"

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
            yield self.into(bus, ELECTRICITY, column, -1)

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("delivered", self.served)
        yield IndicatorTerm("unserved", self.unserved)

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield from super().checks(flows, table)
        yield "stations", np.abs(sum(flows[column] for column in self.stations.values()) - flows[self.served])


class SimulatedCharging(PlantModel[EvCharging]):
    @cached_property
    def _shares(self) -> dict[str, float]:
        return {bus: share / sum(self.spec.shares.values()) for bus, share in self.spec.shares.items()}

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {f"at_{bus}_kw": self.own(set_points, f"at_{bus}_kw") for bus in self.spec.all_stations}
        served_kw = sum(self.flows.values())
        self.flows |= {"served_kw": served_kw, "unserved_kw": self.own(signals, "demand") - served_kw}

    def feeds(self) -> Iterator[tuple[str, float]]:
        for bus in self.spec.all_stations:
            yield bus, -self.flows[f"at_{bus}_kw"]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        for bus, station in self.spec.all_stations.items():
            if station.limit is not None:
                yield "station_limit", self.flows[f"at_{bus}_kw"] - station.limit
            if not self.spec.routing:
                share_kw = self._shares[bus] * self.own(signals, "demand")
                yield "station_share", self.flows[f"at_{bus}_kw"] - share_kw
        if self.spec.unserved_cost is None:
            yield "must_be_served", self.flows["unserved_kw"]


class ChargingDevice(DemandDevice):
    """The demand is on an internal bus, and each station is a link from its own bus to that one."""

    technology: EvChargingTechnology

    def _bus(self) -> str:
        return f"vehicles of {self.name}"

    def add_actuators(self) -> None:
        super().add_actuators()
        shares, self._stations = self.spec.shares, []
        for bus, column in self.technology.stations.items():
            actuator = self.add(column, column, 0.0)
            actuator.ends[self._bus()] = 1.0
            limit_kw = self.spec.all_stations[bus].limit
            share = 1.0 if self.spec.routing else shares[bus] / sum(shares.values())
            self._stations.append((actuator, math.inf if limit_kw is None else limit_kw, share))

    def measure(self, reading: Reading) -> None:
        super().measure(reading)
        for actuator, limit_kw, share in self._stations:
            actuator.high = min(limit_kw, share * self.whole)


TECHNOLOGIES = (
    Implementation(Pv, RenewableTechnology, SimulatedRenewable, RenewableDevice),
    Implementation(Wind, RenewableTechnology, SimulatedRenewable, RenewableDevice),
    Implementation(Load, LoadTechnology, SimulatedDemand, DemandDevice),
    Implementation(EvCharging, EvChargingTechnology, SimulatedCharging, ChargingDevice),
)
