"""Heat. Its equations, plant models and devices are those of the families."""

from collections.abc import Iterator

from dispatch.technologies.base.device import Implementation
from dispatch.technologies.base.technology import IndicatorTerm
from dispatch.technologies.converter.control import LinearDevice, SimulatedLinear
from dispatch.technologies.converter.converter import LinearTechnology
from dispatch.technologies.demand import DemandDevice, DemandTechnology, SimulatedDemand
from dispatch.technologies.storage import SimulatedStore, StoreDevice, StoreTechnology
from dispatch.technologies.trade import SimulatedTrade, TradeDevice, TradeTechnology
from inputs.schema.catalogue.heat import Boiler, HeatLoad, HeatPump, HeatSale, HeatStore


class HeatLoadTechnology(DemandTechnology[HeatLoad]):
    sale = "heat_sale"

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield from ()


class HeatSaleTechnology(TradeTechnology[HeatSale]):
    category = "heat_sale"

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield from ()


class HeatStoreTechnology(StoreTechnology[HeatStore]):
    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield from ()


class BoilerTechnology(LinearTechnology[Boiler]):
    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        if (factor := self.spec.co2_kg_per_fuel_kwh()) is not None:
            yield IndicatorTerm("co2_of_other_fuel", self.other, factor)


class HeatPumpTechnology(LinearTechnology[HeatPump]):
    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("delivered", self.other)


TECHNOLOGIES = (
    Implementation(HeatLoad, HeatLoadTechnology, SimulatedDemand, DemandDevice),
    Implementation(HeatSale, HeatSaleTechnology, SimulatedTrade, TradeDevice),
    Implementation(HeatStore, HeatStoreTechnology, SimulatedStore, StoreDevice),
    Implementation(Boiler, BoilerTechnology, SimulatedLinear, LinearDevice),
    Implementation(HeatPump, HeatPumpTechnology, SimulatedLinear, LinearDevice),
)
