"""Plants whose output follows the weather."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block
from dispatch.result import BusTerm
from dispatch.state import Reading, Row
from dispatch.technologies.base.device import Sheddable
from dispatch.technologies.base.plant_model import PlantModel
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
from inputs.schema.components.families import Renewable


class RenewableTechnology(Technology[Renewable]):
    @property
    def yield_per_kw(self) -> Floats:
        return self.given("profile") * self.health

    def columns(self) -> tuple[str, ...]:
        return "output_kw", "curtailed_kw"

    def sizes(self) -> dict[str, float]:
        return {"size": self.spec.size, "capacity": self.spec.size * self.health}

    def formulate(self, block: Block) -> None:
        sizes, profile, at_cap = self.sizes(), block.data(self.given("profile")), self.signal("at_cap")
        capacity, clipped = (
            block.size(sizes["capacity"], "capacity"),
            block.data(0.0 if at_cap is None else at_cap),
        )
        size = 0.0 if at_cap is None else block.size(sizes["size"])
        curtailed = block.variable("curtailed", tie=0.5)
        block.define("curtailed_kw", curtailed)
        block.define("output_kw", lambda t: profile(t) * capacity + clipped(t) * size - curtailed(t))
        block.offer("curtailed", curtailed)

    def limits(self) -> Iterator[Limit]:
        # In the subproblem, output at the inverter's cap (`at_cap`) scales with size, as it does not age.
        also = None if (at_cap := self.signal("at_cap")) is None else (at_cap, "size")
        yield Limit("available", "", "curtailed_kw", per_size=self.given("profile"), of="capacity", also=also)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.into(self.spec.node, ELECTRICITY, "output_kw", 1)

    def cost_terms(self) -> Iterator[CostTerm]:
        spec = self.spec
        yield from self.hourly("variable_om", "upkeep", "variable_om", "output_kw", spec.variable_om)
        yield from self.premium()
        yield from self.hourly(
            "curtailment", "steering", "curtailment_cost", "curtailed_kw", spec.curtailment_cost
        )

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("renewable", "output_kw")
        yield IndicatorTerm("curtailed", "curtailed_kw")

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        available_kw = self.yield_per_kw * self.spec.size
        yield "available", np.abs(flows["output_kw"] + flows["curtailed_kw"] - available_kw)

    def totals(self, flows: Flows) -> dict[str, float]:
        return self.full_load_hours(flows["output_kw"])

    def averages_exactly(self, largest: Mapping[str, float]) -> bool:
        return True

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        yield Headroom(self.spec.node, flows["curtailed_kw"], flows["output_kw"])


class SimulatedRenewable(PlantModel[Renewable]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        available_kw = self.own(signals, "profile") * self.spec.size * self.health
        output_kw = min(self.own(set_points, "output_kw"), available_kw)
        self.flows = {"output_kw": output_kw, "curtailed_kw": available_kw - output_kw}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self.flows["output_kw"]


class RenewableDevice(Sheddable[RenewableTechnology]):
    kept = "output_kw"

    def add_actuators(self) -> None:
        weight = self.weights.weights.get(self.name, self.weights.curtailment)
        self.add_dropping("curtailed", "curtailed_kw", self.spec.node, -1, weight)

    def measure(self, reading: Reading) -> None:
        self.offer(self.own(reading.signals, "profile") * self.spec.size * self.technology.health)
