"""What all converters share, and linear ones, which need no binary. Their flows follow from their ports."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.state import InitialState
from dispatch.technologies.base.technology import Check, CostTerm, Flows, Headroom, Limit, Technology
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY
from inputs.schema.components.converter import Converter, ConverterPort, LinearConverter
from inputs.site import Site

ConverterSpec = TypeVar("ConverterSpec", bound=Converter)
LinearSpec = TypeVar("LinearSpec", bound=LinearConverter)


class ConverterTechnology(Technology[ConverterSpec]):
    """`power` is the column that the size measures, and `other` what that is converted from or into."""

    def __init__(
        self, name: str, spec: ConverterSpec, site: Site, initial_state: InitialState | None = None
    ) -> None:
        super().__init__(name, spec, site, initial_state)
        self.sized, self.converted, *self.side_ports = self.ports = spec.converter_ports()
        self.power, self.other = self.sized.column, self.converted.column

    def columns(self) -> tuple[str, ...]:
        return tuple(each.column for each in self.ports)

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size}

    def formulate(self, block: Block) -> None:
        self.formulate_conversion(block)
        for side in self.side_ports:
            self._formulate_side_flow(block, side)

    def formulate_conversion(self, block: Block) -> None:
        """Defines the columns `power` and `other`."""
        raise NotImplementedError

    def _formulate_side_flow(self, block: Block, side: ConverterPort) -> None:
        power, other = block.quantity(self.power), block.quantity(self.other)
        if side.sign < 0:
            block.define(side.column, lambda t: side.flow(power(t), other(t)))
            return
        used = block.variable(side.column)
        block.define(side.column, used)
        block.constraint(f"by_product {side.column}", lambda t: used(t) <= side.flow(power(t), other(t)))

    def bus_terms(self) -> Iterator[BusTerm]:
        for each in self.ports:
            if each.port:
                yield self.into(each.port.bus, each.port.carrier, each.column, each.sign)

    def cost_terms(self) -> Iterator[CostTerm]:
        yield from self.hourly("fuel", "fuel", "fuel_price", self.other, self.signal("fuel_price"))
        yield from self.hourly("variable_om", "upkeep", "variable_om", self.power, self.spec.variable_om)

    def _unused(self, side: ConverterPort, flows: Flows) -> Floats:
        available: Floats = side.flow(flows[self.power], flows[self.other])
        return available - flows[side.column]

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        for side in self.side_ports:
            unused = self._unused(side, flows)
            yield (f"by_product {side.column}", -unused) if side.sign > 0 else (side.column, np.abs(unused))

    def totals(self, flows: Flows) -> dict[str, float]:
        return self.full_load_hours(flows[self.power]) | self._vented(flows)

    def _vented(self, flows: Flows) -> dict[str, float]:
        """The amount of each by-product that found no use."""
        return {
            side.port.carrier.total_key("vented"): self.step_h
            * float(np.maximum(self._unused(side, flows), 0.0).sum())
            for side in self.side_ports
            if side.port and side.port.feeds
        }

    def movement(self, flows: Flows) -> tuple[Floats, Floats, Floats | float]:
        """How far `power` could rise and fall in each step, and the steepest slope of `other` on it."""
        raise NotImplementedError

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        """Measured at its electric port, since reserve is electric, or else at its first port."""
        more, less, slope = self.movement(flows)
        rates = [1.0, slope, *(side.flow(1.0, slope) for side in self.side_ports)]
        ends = [(each, each.port, rate) for each, rate in zip(self.ports, rates, strict=True) if each.port]
        own, port, own_rate = next((end for end in ends if end[1].carrier == ELECTRICITY), ends[0])
        needs = []
        for each, other_port, rate in (end for end in ends if end[0] is not own):
            rising, falling = -each.sign * rate / own_rate, each.sign * rate / own_rate
            if each in self.side_ports and other_port.feeds:
                rising = 0.0  # More of a by-product can be vented.
                yield Headroom(other_port.bus, self._unused(each, flows), flows[each.column])
            needs.append((other_port.bus, *((rising, falling) if port.feeds else (falling, rising))))
        up, down = (more, less) if port.feeds else (less, more)
        yield Headroom(port.bus, up * own_rate, down * own_rate, needs=tuple(needs))


class LinearTechnology(ConverterTechnology[LinearSpec]):
    @property
    def ratio(self) -> Floats:
        """`other` for each unit of `power` in each step, as aged."""
        return self.spec.aged(np.zeros(self.site.axis.steps) + self.spec.ratio(self.given), self.health)

    def formulate_conversion(self, block: Block) -> None:
        power, ratio = block.variable("power", tie=1), block.data(self.ratio)
        block.define(self.power, power)
        block.define(self.other, lambda t: ratio(t) * power(t))
        block.offer("", power)

    def limits(self) -> Iterator[Limit]:
        yield Limit("max_load", "size", self.power, per_size=1.0)

    def cost_terms(self) -> Iterator[CostTerm]:
        yield from super().cost_terms()
        yield from self.premium()

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        yield from super().checks(flows, table)
        yield "conversion", np.abs(flows[self.other] - self.ratio * flows[self.power])

    def movement(self, flows: Flows) -> tuple[Floats, Floats, Floats]:
        return self.spec.size - flows[self.power], flows[self.power], self.ratio
