"""Follows CO2 from grids, generators and bought hydrogen to the electricity that is used."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from dispatch.technologies.base.technology import AnyTechnology, Flows, Role
from inputs.axis import Floats
from inputs.carriers import HYDROGEN


def _summed(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], steps: int) -> dict[Role, Floats]:
    by_role: dict[Role, Floats] = defaultdict(lambda: np.zeros(steps))
    for technology in plant:
        for term in technology.indicator_terms():
            by_role[term.role] += flows[technology.name][term.column] * term.factor
    return by_role


def _per(amount: Floats) -> Floats:
    return np.divide(1.0, amount, out=np.zeros_like(amount), where=amount > 0)


def _in_each_kg(brought: Floats, on_bus: Mapping[Role, Floats]) -> Floats:
    """How much of something that bought hydrogen brings, such as CO2, each kg on a bus holds in each step.

    All that enters in a step mixes. Tanks give back the mean of what went in; their initial stock holds none.
    """
    filled, drawn = on_bus["filled"], on_bus["drawn"]
    per_kg = _per(on_bus["hydrogen_made"] + on_bus["hydrogen_bought"] + drawn)
    passed_through = max(filled.sum(), drawn.sum())
    # Hydrogen that moves from one tank to another is not counted twice.
    pool = float(passed_through - filled @ (drawn * per_kg))
    pooled = float(filled @ (brought * per_kg)) / pool if pool > 1e-9 * passed_through else 0.0
    return (brought + pooled * drawn) * per_kg


def flows_by_role(
    plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], steps: int
) -> dict[Role, Floats]:
    """The site's flow in each role, in each step. A role with no term is absent, and reads as zero."""
    by_role, by_bus = _summed(plant, flows, steps), defaultdict(list)
    for technology in plant:
        for bus in {term.bus for term in technology.bus_terms() if term.carrier == HYDROGEN.name}:
            by_bus[bus].append(technology)
    for on_bus in (_summed(members, flows, steps) for members in by_bus.values()):
        if "hydrogen_bought" in on_bus and "hydrogen_burnt" in on_bus:
            bought_share = _in_each_kg(on_bus["hydrogen_bought"], on_bus)
            by_role["power_of_bought_hydrogen"] += on_bus["power_of_hydrogen"] * bought_share
            if "co2_of_hydrogen" in on_bus:
                co2_a_kg = _in_each_kg(on_bus["co2_of_hydrogen"], on_bus)
                by_role["co2_of_burnt_hydrogen"] += on_bus["hydrogen_burnt"] * co2_a_kg
    return by_role


def co2_kg_per_kwh(by_role: Mapping[Role, Floats]) -> Floats:
    """The CO2 of a kWh that is used in each step, losses included.

    A step's CO2 is shared among all its uses. The CO2 charged into batteries is spread evenly over their
    discharge.
    """
    charged, discharged = by_role["charged"], by_role["discharged"]
    emitted = by_role["co2_of_power"] + by_role["co2_of_burnt_hydrogen"]
    per_used = _per(by_role["delivered"] + by_role["auxiliary"] + by_role["exported"] + charged)
    # Power that moves from one battery to another keeps its CO2 in storage.
    left_pool = float(discharged @ (1 - charged * per_used))
    pooled = float(emitted @ (charged * per_used)) / left_pool if left_pool > 1e-9 * discharged.sum() else 0.0
    return (emitted + pooled * discharged) * per_used
