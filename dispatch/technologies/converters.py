"""Electrolyzers, fuel cells and generators: what each adds to a unit."""

from collections.abc import Iterator

from dispatch.result import BusTerm
from dispatch.technologies.technology import CostTerm, Flows, IndicatorTerm
from dispatch.technologies.unit import UnitTechnology
from inputs.schema.components.converters import Electrolyzer, FuelCell, Generator


class ElectrolyzerTechnology(UnitTechnology[Electrolyzer]):
    power, other, feeds_bus = "input_kw", "hydrogen_kg_h", False

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.electric(self.spec.node, self.power, -1)
        yield self.hydrogen(self.spec.hydrogen_node, self.other, 1)

    def charges(self) -> Iterator[CostTerm]:
        yield from super().charges()
        water_per_kg = self.spec.water_use * self.spec.water_price
        yield from self.hourly("water", "upkeep", "water_price", self.other, water_per_kg)
        yield from self.premium(self.other)

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("delivered", self.power)
        yield IndicatorTerm("electrolysed", self.power)
        yield IndicatorTerm("hydrogen_made", self.other)

    def totals(self, flows: Flows) -> dict[str, float]:
        water_kg = float(flows[self.other].sum()) * self.step_h * self.spec.water_use
        return super().totals(flows) | {"water_kg": water_kg}


class FuelCellTechnology(UnitTechnology[FuelCell]):
    power, other, feeds_bus = "output_kw", "hydrogen_kg_h", True

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.electric(self.spec.node, self.power, 1)
        yield self.hydrogen(self.spec.hydrogen_node, self.other, -1)

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("power_of_hydrogen", self.power)
        yield IndicatorTerm("hydrogen_burnt", self.other)


class GeneratorTechnology(UnitTechnology[Generator]):
    power, other, feeds_bus = "output_kw", "fuel_kw", True

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.electric(self.spec.node, self.power, 1)

    def charges(self) -> Iterator[CostTerm]:
        yield from self.hourly("fuel", "fuel", "fuel_price", self.other, self.signal("fuel_price"))
        yield from super().charges()

    def tallies(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("burnt", self.power)
        if (factor := self.spec.co2_kg_per_fuel_kwh()) is not None:
            yield IndicatorTerm("co2_of_power", self.other, factor)
