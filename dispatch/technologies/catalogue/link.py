"""Converters, lines and transformers."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.state import Row
from dispatch.technologies.base.device import Device, Implementation
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.base.technology import (
    Check,
    CostTerm,
    Flows,
    Headroom,
    IndicatorTerm,
    Limit,
    Technology,
)
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY
from inputs.schema.catalogue.network import Link


class LinkTechnology(Technology[Link]):
    @property
    def efficiencies(self) -> tuple[float, float]:
        """Forward and in reverse."""
        return self.spec.efficiency * self.health, self.spec.efficiency_back * self.health

    def columns(self) -> tuple[str, ...]:
        return "forward_kw", "reverse_kw"

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size}

    def formulate(self, block: Block) -> None:
        forward, reverse = block.variable("forward", tie=1), block.variable("reverse", tie=1)
        for name, variable in (("forward", forward), ("reverse", reverse)):
            block.define(f"{name}_kw", variable)
            block.offer(name, variable)
        if not self.spec.one_way:
            block.exclude("one_direction", (forward,), (reverse,))

    def limits(self) -> Iterator[Limit]:
        yield Limit("forward_limit", "size", "forward_kw", per_size=1.0)
        if self.spec.one_way:
            yield Limit("one_way", "", "reverse_kw")
            return
        yield Limit("reverse_limit", "size", "reverse_kw", per_size=1.0)
        if self.spec.reverse_size is not None:
            yield Limit("reverse_size", "reverse_size", "reverse_kw", self.spec.reverse_size)

    def bus_terms(self) -> Iterator[BusTerm]:
        forward, reverse = self.efficiencies
        yield self.into(self.spec.source, ELECTRICITY, "forward_kw", -1)
        yield self.into(self.spec.source, ELECTRICITY, "reverse_kw", reverse)
        yield self.into(self.spec.to, ELECTRICITY, "forward_kw", forward)
        yield self.into(self.spec.to, ELECTRICITY, "reverse_kw", -1)

    def cost_terms(self) -> Iterator[CostTerm]:
        for column in self.columns():
            yield from self.hourly("variable_om", "upkeep", "variable_om", column, self.spec.variable_om)

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        for column, efficiency in zip(self.columns(), self.efficiencies, strict=True):
            yield IndicatorTerm("lost", column, 1 - efficiency)

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield "one_direction", np.minimum(flows["forward_kw"], flows["reverse_kw"])

    def totals(self, flows: Flows) -> dict[str, float]:
        return self.full_load_hours(flows["forward_kw"] + flows["reverse_kw"])

    def binding_keys(self, flows: Flows, step: int) -> Iterator[str]:
        if self.spec.one_way and flows["forward_kw"][step] <= 0:
            yield "one_way"

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        ends = (self.spec.to, self.spec.source)
        for near in (0, 1):
            inward, outward = self.columns()[near], self.columns()[1 - near]
            efficiency = self.efficiencies[near]
            up = (self.most(inward) - flows[inward]) * efficiency + flows[outward]
            down = self.most(outward) - flows[outward] + flows[inward] * efficiency
            # In either direction, at least the share `efficiency` of a change at one end reaches the other.
            yield Headroom(ends[near], up, down, beyond=ends[1 - near], efficiency=efficiency)


class SimulatedLink(PlantModel[Link]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {column: self.own(set_points, column) for column in ("forward_kw", "reverse_kw")}

    def feeds(self) -> Iterator[tuple[str, float]]:
        spec, (forward_kw, reverse_kw) = self.spec, self.flows.values()
        yield spec.source, reverse_kw * spec.efficiency_back * self.health - forward_kw
        yield spec.to, forward_kw * spec.efficiency * self.health - reverse_kw

    def excesses(self, signals: Row) -> Iterator[Excess]:
        spec = self.spec
        yield "size", max(self.flows.values()) - spec.size
        yield "one_direction", min(self.flows.values())
        if spec.one_way or spec.reverse_size is not None:
            yield (
                "reverse_size",
                self.flows["reverse_kw"] - (0.0 if spec.one_way else spec.reverse_size or 0.0),
            )


class LinkDevice(Device[LinkTechnology]):
    def add_actuators(self) -> None:
        for flow in self.spec.exclusive_flows:
            self.add(flow, f"{flow}_kw", 0.0)
        self.one_way_at_a_time()


TECHNOLOGIES = (Implementation(Link, LinkTechnology, SimulatedLink, LinkDevice),)
