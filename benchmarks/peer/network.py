"""A plant as PyPSA's own components."""

import math
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from peer.plant import Part, Plant

LONG_AGO_STEPS = 10_000


def is_committable(unit: Part) -> bool:
    keys = ("min_load", "min_up", "min_down", "start_cost", "stop_cost", "running_cost", "ramp")
    return any(getattr(unit, key) for key in keys)


def _or_zero(value: Any) -> Any:
    return 0.0 if value is None else value


class Network:
    """Amounts are divided by `unit` and prices multiplied by it, so that a plant of 100 MW is in MW."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        largest = {name: high for name, (_, high) in plant.free_sizes.items()}
        amounts = [
            float(np.max(largest.get(name, value) if key == "size" else value))
            for name, part in plant.parts.items()
            for key in ("size", "demand", "import_limit", "export_limit", "max_flow")
            if (value := getattr(part, key, None)) is not None
        ]
        self.unit = 10.0 ** round(math.log10(max(amounts)) - 2)
        self.ample = 10 * sum(amounts) / min(plant.step_h, 1.0)
        """More than can ever flow; it stands for no limit."""
        self.weight_h = plant.step_h * (plant.year_factor if plant.free_sizes else 1.0)
        self.constant = 0.0
        """The cost that no decision changes."""
        self.nominal_per_size: dict[str, tuple[str, float]] = {}
        """The PyPSA class of each sized part, and its nominal value for one unit of the part's size."""

        self.n = pypsa.Network()
        self.n.set_snapshots(pd.RangeIndex(plant.steps))
        weights = {"objective": self.weight_h, "stores": plant.step_h, "generators": plant.step_h}
        self.n.snapshot_weightings = pd.DataFrame(weights, index=self.n.snapshots)
        for name, part in plant.parts.items():
            getattr(self, f"_{part.type}")(name, part)

    def _bus(self, name: str) -> str:
        if name not in self.n.buses.index:
            self.n.add("Bus", name)
        return name

    def _add(self, kind: str, name: str, **keys: Any) -> None:
        for key, value in keys.items():
            if isinstance(value, np.ndarray):
                keys[key] = pd.Series(value, self.n.snapshots) if np.ptp(value) else float(value[0])
        self.n.add(kind, name, **keys)

    def _add_sized(self, kind: str, name: str, per_size: float = 1.0, **keys: Any) -> None:
        nominal, factor = "e_nom" if kind == "Store" else "p_nom", per_size / self.unit
        self.nominal_per_size[name] = (kind, factor)
        size, annuity = self.plant.parts[name].size, self.plant.annuities.get(name, 0.0)
        if name in self.plant.free_sizes:
            low, high = self.plant.free_sizes[name]
            keys |= {f"{nominal}_min": low * factor, f"{nominal}_max": high * factor}
            keys |= {f"{nominal}_extendable": True, "capital_cost": annuity / factor}
        else:
            keys[nominal] = size * factor
            self.constant += annuity * size
        self._add(kind, name, **keys)

    def _trade(self, name: str, bus: str, price: Any, limit: Any, sign: int = 1) -> None:
        """Buys into a bus, or with a negative sign sells from it."""
        limit = self.ample if limit is None else limit
        most = float(np.max(limit)) or 1.0
        keys = {"p_nom": most / self.unit, "p_max_pu": limit / most, "sign": sign}
        self._add("Generator", name, bus=self._bus(bus), marginal_cost=sign * price * self.unit, **keys)

    def _pv(self, name: str, part: Part) -> None:
        cost = (part.variable_om - part.curtailment_cost) * self.unit
        self._add_sized(
            "Generator", name, bus=self._bus(part.node), p_max_pu=part.profile, marginal_cost=cost
        )
        self.constant += part.curtailment_cost * part.size * float(part.profile.sum()) * self.weight_h

    _wind = _pv

    def _demand(self, name: str, bus: str, part: Part, price: Any) -> None:
        self._add("Load", name, bus=self._bus(bus), p_set=part.demand / self.unit)
        self.constant -= float(np.sum(price * part.demand)) * self.weight_h
        if part.unserved_cost is not None:
            self._trade(f"{name}.unserved", bus, part.unserved_cost + price, part.demand)

    def _load(self, name: str, part: Part) -> None:
        self._demand(name, part.node, part, 0.0)

    def _hydrogen_load(self, name: str, part: Part) -> None:
        self._demand(name, part.hydrogen_node, part, _or_zero(part.price))

    def _grid(self, name: str, part: Part) -> None:
        if part.import_price is not None:
            self._trade(f"{name}.import", part.node, part.import_price, part.import_limit)
        if part.export_price is not None:
            self._trade(f"{name}.export", part.node, part.export_price, part.export_limit, sign=-1)

    def _hydrogen_sale(self, name: str, part: Part) -> None:
        self._trade(name, part.hydrogen_node, _or_zero(part.price), part.max_flow, sign=-1)

    def _hydrogen_supply(self, name: str, part: Part) -> None:
        self._trade(name, part.hydrogen_node, _or_zero(part.price), part.max_flow)

    def _link(self, name: str, part: Part) -> None:
        near, far, cost = self._bus(part.source), self._bus(part.to), part.variable_om * self.unit
        self._add_sized("Link", name, bus0=near, bus1=far, efficiency=part.efficiency, marginal_cost=cost)
        if not part.one_way:
            size = self.plant.free_sizes.get(name, [part.size])[-1]
            most = size if part.reverse_size is None else min(size, part.reverse_size)
            keys = {"efficiency": part.reverse_efficiency or part.efficiency, "marginal_cost": cost}
            self._add("Link", f"{name}.reverse", bus0=far, bus1=near, p_nom=most / self.unit, **keys)

    def _commitment(self, part: Part) -> dict[str, Any]:
        if not is_committable(part):
            return {}
        step_h = self.plant.step_h
        since = LONG_AGO_STEPS if part.since is None else round(part.since / step_h)
        return {
            "committable": True,
            "p_min_pu": part.min_load,
            "min_up_time": math.ceil(part.min_up / step_h - 1e-9),
            "min_down_time": math.ceil(part.min_down / step_h - 1e-9),
            "up_time_before": since * part.running,
            "down_time_before": since * (not part.running),
            "start_up_cost": part.start_cost,
            "shut_down_cost": part.stop_cost,
            "stand_by_cost": part.running_cost,
        }

    def _electrolyzer(self, name: str, part: Part) -> None:
        kg_per_kwh = 1 / part.consumption if part.consumption else part.efficiency / part.heating_value
        cost = (part.variable_om + part.water_price * part.water_use * kg_per_kwh) * self.unit
        keys = {"bus0": self._bus(part.node), "bus1": self._bus(part.hydrogen_node), **self._commitment(part)}
        self._add_sized("Link", name, efficiency=kg_per_kwh, marginal_cost=cost, **keys)

    def _fuel_cell(self, name: str, part: Part) -> None:
        kwh_per_kg = part.efficiency * part.heating_value
        cost = part.variable_om * kwh_per_kg * self.unit
        keys = {"bus0": self._bus(part.hydrogen_node), "bus1": self._bus(part.node), **self._commitment(part)}
        self._add_sized("Link", name, 1 / kwh_per_kg, efficiency=kwh_per_kg, marginal_cost=cost, **keys)

    def _generator(self, name: str, part: Part) -> None:
        cost = (part.variable_om + _or_zero(part.fuel_price) / part.efficiency) * self.unit
        keys = self._commitment(part)
        self._add_sized("Generator", name, bus=self._bus(part.node), marginal_cost=cost, **keys)

    def _kept(self, store: Part) -> float:
        return float((1 - store.self_discharge) ** self.plant.step_h)

    def _opening(self, store: Part, floor: float = 0.0) -> float:
        """The first level of a store that is not cyclic. PyPSA takes no standing loss from it, so we do."""
        if store.end_level is None:
            return 0.0
        return float(self._kept(store) * (store.start_level - floor) * store.size / self.unit)

    def _battery(self, name: str, part: Part) -> None:
        """A storage unit, whose state of charge counts from `min_level`: the smallest model of a battery."""
        rate = part.power_per_size or 1 / (self.plant.step_h * part.charge_efficiency)
        floor_loss = part.min_level * part.size * (1 - self._kept(part)) / self.plant.step_h
        self._add_sized(
            "StorageUnit",
            name,
            rate,
            bus=self._bus(part.node),
            max_hours=(part.max_level - part.min_level) / rate,
            efficiency_store=part.charge_efficiency,
            efficiency_dispatch=part.discharge_efficiency,
            standing_loss=part.self_discharge,
            inflow=-floor_loss / self.unit,
            marginal_cost=(part.variable_om + _or_zero(part.discharge_wear)) * self.unit,
            cyclic_state_of_charge=part.end_level is None,
            state_of_charge_initial=self._opening(part, part.min_level),
        )

    def _tank(self, name: str, part: Part) -> None:
        bus = self._bus(part.hydrogen_node)
        if part.compression or part.variable_om:
            outside, bus = bus, self._bus(f"{name}.inside")
            most = (self.ample if part.max_flow is None else part.max_flow) / self.unit
            power = (
                {"bus2": self._bus(part.node), "efficiency2": -part.compression} if part.compression else {}
            )
            cost = part.variable_om * self.unit
            self._add("Link", f"{name}.fill", bus0=outside, bus1=bus, p_nom=most, **power)
            self._add("Link", f"{name}.draw", bus0=bus, bus1=outside, p_nom=most, marginal_cost=cost)
        self._add_sized(
            "Store",
            name,
            bus=bus,
            e_min_pu=part.min_level,
            e_max_pu=part.max_level,
            standing_loss=part.self_discharge,
            e_cyclic=part.end_level is None,
            e_initial=self._opening(part),
        )
