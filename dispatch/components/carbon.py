"""Follows CO2 from grids and generators to the electricity that is used."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from dispatch.components.technology import AnyTechnology, Flows, Role
from inputs.axis import Floats


def tallied(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], steps: int) -> dict[Role, Floats]:
    """The site's flow in each role, in each step. A role that nothing plays is absent, and reads as zero."""
    by_role: dict[Role, Floats] = defaultdict(lambda: np.zeros(steps))
    for technology in plant:
        for tally in technology.tallies():
            by_role[tally.role] += flows[technology.name][tally.column] * tally.factor
    return by_role


def co2_kg_per_kwh(by_role: Mapping[Role, Floats]) -> Floats:
    """What a kWh used in each step carries, losses included.

    A step's CO2 is shared among all its uses. What goes into batteries comes out evenly over their discharge.
    """
    charged, discharged, emitted = by_role["charged"], by_role["discharged"], by_role["co2_of_power"]
    used = by_role["delivered"] + by_role["auxiliary"] + by_role["exported"] + charged
    per_used = np.divide(1.0, used, out=np.zeros_like(used), where=used > 0)
    # Power that one battery hands to another keeps its CO2 in the pool.
    left_pool = float(discharged @ (1 - charged * per_used))
    pooled = float(emitted @ (charged * per_used)) / left_pool if left_pool > 1e-9 * discharged.sum() else 0.0
    return (emitted + pooled * discharged) * per_used
