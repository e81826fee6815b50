"""Each technology's keys and traits. Only `dispatch.technologies.catalogue` may import these modules."""

from typing import get_args

from inputs.schema.catalogue import converters, heat, hydrogen, network, storage
from inputs.schema.components.component import Component

COMPONENT_CLASSES: tuple[type[Component], ...] = (
    network.Pv,
    network.Wind,
    network.Load,
    network.Grid,
    storage.Battery,
    storage.Tank,
    converters.Electrolyzer,
    converters.FuelCell,
    converters.Generator,
    hydrogen.HydrogenSale,
    hydrogen.HydrogenSupply,
    hydrogen.HydrogenLoad,
    network.Link,
    network.EvCharging,
    heat.HeatLoad,
    heat.HeatSale,
    heat.Boiler,
    heat.HeatPump,
    heat.HeatStore,
)
COMPONENT_TYPES: dict[str, type[Component]] = {
    get_args(schema.model_fields["type"].annotation)[0]: schema for schema in COMPONENT_CLASSES
}
