"""What PyPSA's components cannot say, added to its linopy model."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from peer.network import Network, is_committable
from peer.plant import STORES, UNITS, Part


@dataclass(frozen=True)
class Flow:
    """A variable of one component, and the most that it can be."""

    variable: str
    component: str
    most: float

    @property
    def is_status(self) -> bool:
        return self.variable.endswith("status")

    def of(self, network: Network) -> Any:
        return _variable(network, self.variable, self.component)


Exclusion = tuple[Flow, Flow]


def _variable(network: Network, variable: str, component: str) -> Any:
    return network.n.model[variable].sel(name=component, drop=True)


def _size(network: Network, name: str) -> Any:
    """A part's size in the network's unit: a number, or an expression if the size is free."""
    if name not in network.plant.free_sizes:
        return network.plant.parts[name].size / network.unit
    kind, factor = network.nominal_per_size[name]
    nominal = _variable(network, f"{kind}-{'e' if kind == 'Store' else 'p'}_nom", name)
    return nominal * (1 / (factor * network.unit))


def chosen_size(network: Network, name: str) -> float:
    return float(_size(network, name).solution) * network.unit


def _flow(network: Network, path: str) -> Flow | None:
    """The flow that `never_together` names, such as `battery.charge`; None if the network has none."""
    name, _, way = path.partition(".")
    part, variable = network.plant.parts[name], "p"
    if part.type == "battery":
        kind, variable = "StorageUnit", "p_store" if way == "charge" else "p_dispatch"
    elif part.type in UNITS:
        kind = network.nominal_per_size[name][0]
        if is_committable(part):
            return Flow(f"{kind}-status", name, 1.0)
    else:
        kind = "Link" if part.type in ("link", "tank") else "Generator"
        name = name if way == "forward" else path
    static = network.n.components[kind].static
    if name not in static.index:
        return None
    most = static.at[name, "p_nom_max" if static.at[name, "p_nom_extendable"] else "p_nom"]
    return Flow(f"{kind}-{variable}", name, float(most))


def exclusions(network: Network) -> list[Exclusion]:
    """Every two flows that may not be above zero in the same step."""
    ways = {
        "battery": ("charge", "discharge"),
        "tank": ("fill", "draw"),
        "link": ("forward", "reverse"),
        "grid": ("import", "export"),
    }
    rules = list(network.plant.never_together)
    for name, part in network.plant.parts.items():
        if part.type in ways and not getattr(part, "simultaneous", False):
            rules.append([f"{name}.{way}" for way in ways[part.type]])
    flows = ([flow for path in rule if (flow := _flow(network, path))] for rule in rules)
    return [pair for rule in flows for pair in combinations(rule, 2)]


def is_broken(network: Network, pair: Exclusion) -> bool:
    first, second = (flow.of(network).solution.to_numpy() for flow in pair)
    return bool((np.minimum(first, second) > 1e-5).any())


def exclude(network: Network, pair: Exclusion) -> None:
    model = network.n.model
    first, second = sorted(pair, key=lambda flow: not flow.is_status)
    if first.is_status:
        chosen = first.of(network)
    else:
        chosen = model.add_variables(binary=True, coords=[network.n.snapshots])
        model.add_constraints(first.of(network) - first.most * chosen <= 0)
    model.add_constraints(second.of(network) + second.most * chosen <= second.most)


def _hold_levels(network: Network, name: str, part: Part) -> None:
    """Start, end and seam levels. A cyclic store starts at its last level."""
    model, size, last = network.n.model, _size(network, name), network.plant.steps - 1
    is_battery = part.type == "battery"
    levels = _variable(network, "StorageUnit-state_of_charge" if is_battery else "Store-e", name)

    def above(step: int, share: float) -> Any:
        return levels.isel(snapshot=step, drop=True) - (share - is_battery * part.min_level) * size

    for seam in network.plant.seams:
        if part.start_level is None:
            model.add_constraints(above(seam - 1, 0.0) - above(last, 0.0) == 0)
        else:
            model.add_constraints(above(seam - 1, part.start_level) == 0)
    if part.end_level == "free":
        if part.min_end_level is not None:
            model.add_constraints(above(last, part.min_end_level) >= 0)
    elif (end := part.start_level if part.end_level is None else part.end_level) is not None:
        model.add_constraints(above(last, end) == 0)


def _limit_ramp(network: Network, name: str, part: Part) -> None:
    """PyPSA's own ramps cannot exempt starts and stops: they would then force a high load in those steps."""
    kind, factor = network.nominal_per_size[name]
    load = _variable(network, f"{kind}-p", name) * (1 / (factor * part.size))
    on, ramp = _variable(network, f"{kind}-status", name), min(part.ramp * network.plant.step_h, 1.0)

    def now(term: Any) -> Any:
        return term.isel(snapshot=slice(1, None))

    def before(term: Any) -> Any:
        return term.isel(snapshot=slice(None, -1)).assign_coords(snapshot=network.n.snapshots[1:])

    for high, low in ((now, before), (before, now)):
        network.n.model.add_constraints(high(load) - low(load) + low(on) <= ramp + 1)


def add_rules(network: Network) -> None:
    """All but the exclusions."""
    model = network.n.model
    for name, part in network.plant.parts.items():
        if part.type in STORES:
            _hold_levels(network, name, part)
        if part.type in UNITS and part.ramp:
            _limit_ramp(network, name, part)
        if part.type == "battery" and part.charge_wear:
            charged = _variable(network, "StorageUnit-p_store", name).sum()
            model.objective += part.charge_wear * network.unit * network.weight_h * charged
        if part.type == "tank" and part.max_flow is not None:
            drawn = _variable(network, "Store-p", name)
            model.add_constraints(drawn <= part.max_flow / network.unit)
            model.add_constraints(drawn >= -part.max_flow / network.unit)
        if part.type == "link" and name in network.plant.free_sizes and not part.one_way:
            model.add_constraints(_variable(network, "Link-p", f"{name}.reverse") - _size(network, name) <= 0)
