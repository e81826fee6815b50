"""The table that finds a component's machine from its schema class."""

from typing import Any

from dispatch.control.plant.machine import Machine
from dispatch.control.plant.network import (
    ChargingMachine,
    GridMachine,
    LinkMachine,
    LoadMachine,
    RenewableMachine,
    TradeMachine,
)
from dispatch.control.plant.stores import BatteryMachine, TankMachine
from dispatch.control.plant.units import UnitMachine
from inputs.schema.components.component import Component
from inputs.schema.components.converters import Electrolyzer, FuelCell, Generator
from inputs.schema.components.hydrogen import HydrogenLoad, HydrogenSale, HydrogenSupply
from inputs.schema.components.network import EvCharging, Grid, Link, Load, Renewable
from inputs.schema.components.storage import Battery, Tank

MACHINES: dict[type[Component], type[Machine[Any]]] = {
    Renewable: RenewableMachine,
    Load: LoadMachine,
    HydrogenLoad: LoadMachine,
    EvCharging: ChargingMachine,
    Grid: GridMachine,
    Link: LinkMachine,
    HydrogenSale: TradeMachine,
    HydrogenSupply: TradeMachine,
    Battery: BatteryMachine,
    Tank: TankMachine,
    Electrolyzer: UnitMachine,
    FuelCell: UnitMachine,
    Generator: UnitMachine,
}
