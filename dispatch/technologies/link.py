"""Converters, lines and transformers."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.technologies.technology import (
    Check,
    CostTerm,
    Flows,
    Headroom,
    IndicatorTerm,
    Limit,
    Technology,
)
from inputs.axis import Floats
from inputs.schema.components.network import Link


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
        yield self.electric(self.spec.source, "forward_kw", -1)
        yield self.electric(self.spec.source, "reverse_kw", reverse)
        yield self.electric(self.spec.to, "forward_kw", forward)
        yield self.electric(self.spec.to, "reverse_kw", -1)

    def charges(self) -> Iterator[CostTerm]:
        for column in self.columns():
            yield from self.hourly("variable_om", "upkeep", "variable_om", column, self.spec.variable_om)

    def tallies(self) -> Iterator[IndicatorTerm]:
        for column, efficiency in zip(self.columns(), self.efficiencies, strict=True):
            yield IndicatorTerm("lost", column, 1 - efficiency)

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield "one_direction", np.minimum(flows["forward_kw"], flows["reverse_kw"])

    def totals(self, flows: Flows) -> dict[str, float]:
        return self.full_load_hours(flows["forward_kw"] + flows["reverse_kw"])

    def restraints(self, flows: Flows, step: int) -> Iterator[str]:
        if self.spec.one_way and flows["forward_kw"][step] <= 0:
            yield "one_way"

    def rooms(self, flows: Flows) -> Iterator[Headroom]:
        ends = (self.spec.to, self.spec.source)
        for near in (0, 1):
            inward, outward = self.columns()[near], self.columns()[1 - near]
            efficiency = self.efficiencies[near]
            up = (self.most(inward) - flows[inward]) * efficiency + flows[outward]
            down = self.most(outward) - flows[outward] + flows[inward] * efficiency
            # Whichever way the power runs, at least this share of a change at one end shows at the other.
            yield Headroom(ends[near], up, down, beyond=ends[1 - near], efficiency=efficiency)
