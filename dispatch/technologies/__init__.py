"""One module a technology, and the table that finds it from its schema class."""

from dispatch.state import InitialState
from dispatch.technologies.battery import BatteryTechnology
from dispatch.technologies.converters import ElectrolyzerTechnology, FuelCellTechnology, GeneratorTechnology
from dispatch.technologies.demand import EvChargingTechnology, HydrogenLoadTechnology, LoadTechnology
from dispatch.technologies.grid import GridTechnology
from dispatch.technologies.hydrogen_trade import HydrogenSaleTechnology, HydrogenSupplyTechnology
from dispatch.technologies.link import LinkTechnology
from dispatch.technologies.matching import Matching
from dispatch.technologies.renewable import RenewableTechnology
from dispatch.technologies.tank import TankTechnology
from dispatch.technologies.technology import AnyTechnology
from inputs.schema.components import converters, hydrogen, network, storage
from inputs.schema.components.component import Component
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


def plant_of(site: Site, opening: InitialState | None = None) -> list[AnyTechnology]:
    """The technology of each component, and last the rule for renewable hydrogen if there is one."""
    plant = [TECHNOLOGIES[type(spec)](name, spec, site, opening) for name, spec in site.components.items()]
    if site.renewable_hydrogen is None:
        return plant
    return [*plant, Matching(site.renewable_hydrogen, site, plant, opening)]
