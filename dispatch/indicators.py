"""Figures of the whole site, from what each technology says that its flows count towards."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from dispatch.components.technology import AnyTechnology, Flows, Role
from dispatch.result import Indicators, MoneyLine
from inputs.site import Site

USED: tuple[Role, ...] = ("delivered", "auxiliary")
"""The electricity that self-sufficiency is a share of."""


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def _left(part: float, whole: float) -> float | None:
    """One less a share. Trade through a store can pass the whole, which leaves nothing."""
    return max(1 - part / whole, 0.0) if whole > 0 else None


def _mode_hours(
    site: Site, plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], tolerance: float
) -> dict[str, float]:
    is_active = {
        label: flows[technology.name][column] > (tolerance if column.endswith("_kw") else 0.5)
        for technology in plant
        for label, column in technology.activities().items()
    }
    if not is_active:
        return {"idle": site.axis.hours}
    packed = np.ascontiguousarray(np.packbits(list(is_active.values()), axis=0).T)
    _, firsts, counts = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_counts=True
    )
    return {
        " + ".join(label for label, flags in is_active.items() if flags[firsts[mode]]) or "idle": (
            float(counts[mode]) * site.axis.step_h
        )
        for mode in np.argsort(-counts, kind="stable")
    }


def indicators_of(
    site: Site,
    plant: Sequence[AnyTechnology],
    flows: Mapping[str, Flows],
    lines: Sequence[MoneyLine],
    tolerance: float,
) -> Indicators:
    """`tolerance` is the flow below which a component counts as idle."""
    total: dict[Role, float] = defaultdict(float)
    for technology in plant:
        for tally in technology.tallies():
            total[tally.role] += (
                float(np.sum(flows[technology.name][tally.column] * tally.factor)) * site.axis.step_h
            )
    co2_kg, renewable_kg, made_kg = total.get("co2"), total.get("hydrogen_renewable"), total["hydrogen_made"]
    return Indicators(
        electricity_delivered_kwh=total["delivered"] + total["exported"],
        hydrogen_made_kg=made_kg,
        hydrogen_delivered_kg=total["hydrogen_delivered"],
        unserved_kwh=total["unserved"],
        unserved_kg=total["hydrogen_unserved"],
        unserved_cost=float(sum(line.amount for line in lines if line.category == "unserved")),
        losses_kwh=total["lost"],
        curtailed_kwh=total["curtailed"],
        renewable_share=_share(total["renewable"], total["renewable"] + total["imported"] + total["burnt"]),
        self_sufficiency=_left(total["imported"], sum(total[role] for role in USED)),
        self_consumption=_left(total["exported"], total["renewable"]),
        renewable_hydrogen_kg=renewable_kg,
        renewable_hydrogen_share=None if renewable_kg is None else _share(renewable_kg, made_kg),
        co2_kg=co2_kg,
        co2_kg_per_year=None if co2_kg is None else co2_kg * site.axis.year_factor,
        co2_kg_per_kg_hydrogen=None if co2_kg is None else _share(co2_kg, made_kg),
        mode_hours=_mode_hours(site, plant, flows, tolerance),
    )
