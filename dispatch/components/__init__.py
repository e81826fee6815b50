"""One module a technology, and the table that finds it from its schema class."""

from dispatch.components.battery import BatteryTechnology
from dispatch.components.converters import ElectrolyzerTechnology, FuelCellTechnology, GeneratorTechnology
from dispatch.components.demand import EvChargingTechnology, HydrogenLoadTechnology, LoadTechnology
from dispatch.components.grid import GridTechnology
from dispatch.components.hydrogen_trade import HydrogenSaleTechnology, HydrogenSupplyTechnology
from dispatch.components.link import LinkTechnology
from dispatch.components.matching import Matching
from dispatch.components.renewable import RenewableTechnology
from dispatch.components.tank import TankTechnology
from dispatch.components.technology import AnyTechnology
from dispatch.state import Opening
from inputs.schema import converters, hydrogen, network, storage
from inputs.schema.component import Component
from inputs.site import Site

TECHNOLOGIES: dict[type[Component], type[AnyTechnology]] = {
    network.Renewable: RenewableTechnology,
    network.Load: LoadTechnology,
    network.Grid: GridTechnology,
    network.Link: LinkTechnology,
    network.EvCharging: EvChargingTechnology,
    storage.Battery: BatteryTechnology,
    storage.Tank: TankTechnology,
    converters.Electrolyzer: ElectrolyzerTechnology,
    converters.FuelCell: FuelCellTechnology,
    converters.Generator: GeneratorTechnology,
    hydrogen.HydrogenSale: HydrogenSaleTechnology,
    hydrogen.HydrogenSupply: HydrogenSupplyTechnology,
    hydrogen.HydrogenLoad: HydrogenLoadTechnology,
}


def plant_of(site: Site, opening: Opening | None = None) -> list[AnyTechnology]:
    """The technology of each component, and last the rule for renewable hydrogen if there is one."""
    plant = [TECHNOLOGIES[type(spec)](name, spec, site, opening) for name, spec in site.components.items()]
    if site.renewable_hydrogen is None:
        return plant
    return [*plant, Matching(site.renewable_hydrogen, site, plant, opening)]
