"""Electrolyzers, fuel cells and generators: what each adds to a unit."""

from collections.abc import Iterator

from dispatch.technologies.base.device import Implementation
from dispatch.technologies.base.technology import CostTerm, Flows, IndicatorTerm
from dispatch.technologies.converter.control import SimulatedUnit, UnitDevice
from dispatch.technologies.converter.unit import UnitTechnology
from inputs.schema.catalogue.converters import Electrolyzer, FuelCell, Generator


class ElectrolyzerTechnology(UnitTechnology[Electrolyzer]):
    def cost_terms(self) -> Iterator[CostTerm]:
        yield from super().cost_terms()
        water_per_kg = self.spec.water_use * self.spec.water_price
        yield from self.hourly("water", "upkeep", "water_price", self.other, water_per_kg)
        yield from self.premium()

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("delivered", self.power)
        yield IndicatorTerm("electrolysed", self.power)
        yield IndicatorTerm("hydrogen_made", self.other)

    def totals(self, flows: Flows) -> dict[str, float]:
        water_kg = float(flows[self.other].sum()) * self.step_h * self.spec.water_use
        return super().totals(flows) | {"water_kg": water_kg}


class FuelCellTechnology(UnitTechnology[FuelCell]):
    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("power_of_hydrogen", self.power)
        yield IndicatorTerm("hydrogen_burnt", self.other)


class GeneratorTechnology(UnitTechnology[Generator]):
    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("burnt", self.power)
        if (factor := self.spec.co2_kg_per_fuel_kwh()) is not None:
            yield IndicatorTerm("co2_of_power", self.other, factor)


TECHNOLOGIES = (
    Implementation(Electrolyzer, ElectrolyzerTechnology, SimulatedUnit, UnitDevice),
    Implementation(FuelCell, FuelCellTechnology, SimulatedUnit, UnitDevice),
    Implementation(Generator, GeneratorTechnology, SimulatedUnit, UnitDevice),
)
