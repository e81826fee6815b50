"""Indicators of the whole site, summed from each technology's indicator terms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dispatch.result import Indicators, MoneyLine
from dispatch.technologies import plant_of
from dispatch.technologies.base.technology import AnyTechnology, Flows, Role, total_key
from dispatch.technologies.carbon import co2_kg_per_kwh, flows_by_role
from dispatch.technologies.demand import DemandTechnology
from dispatch.technologies.trade import TradeTechnology
from inputs.carriers import FURTHER_CARRIERS, further_amounts
from inputs.messages import Message
from inputs.schema.components.component import Component
from inputs.schema.components.families import Connection
from inputs.site import Site

USED: tuple[Role, ...] = ("delivered", "auxiliary")
"""The roles that make up the denominator of self-sufficiency."""
SOURCES: tuple[Role, ...] = ("renewable", "imported", "burnt", "power_of_bought_hydrogen")
"""Where electricity comes from. Power from the site's own hydrogen has come from one of these before."""
EMITTED: tuple[Role, ...] = ("co2_of_power", "co2_of_hydrogen", "co2_of_other_fuel")


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def _left(part: float, whole: float) -> float | None:
    """1 - part / whole, but at least zero: trading through a store can make the part exceed the whole."""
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


def _other_carriers(
    plant: Sequence[AnyTechnology], totals: Mapping[str, Mapping[str, float]]
) -> dict[str, float]:
    """The amounts delivered, unserved and vented of each carrier other than electricity and hydrogen."""
    amounts = defaultdict[str, float](float)
    for each in plant:
        own = totals[each.name]
        for carrier, amount in further_amounts(own, "vented").items():
            amounts[carrier.total_key("vented")] += amount
        if isinstance(each, DemandTechnology):
            delivered, unserved = own[total_key(each.served)], own[total_key(each.unserved)]
        elif isinstance(each, TradeTechnology) and each.port.draws:
            delivered, unserved = own[total_key(each.column)], 0.0
        else:
            continue
        if (carrier := each.port.carrier) in FURTHER_CARRIERS:
            amounts[carrier.total_key("delivered")] += delivered
            amounts[carrier.total_key("unserved")] += unserved
    return dict(amounts)


def uncounted_emissions(
    plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], tolerance: float
) -> Iterator[str]:
    """Where some CO2 is counted, a source without a factor would look clean."""
    counted = {each.name for each in plant for term in each.indicator_terms() if term.role in EMITTED}
    for each in plant if counted else ():
        buys = isinstance(spec := each.spec, Connection) or (isinstance(spec, Component) and spec.buys_fuel)
        supplied = (term.column.rpartition(".")[2] for term in each.bus_terms() if term.factor > 0)
        if (
            buys
            and each.name not in counted
            and any(flows[each.name][column].max() > tolerance for column in supplied)
        ):
            yield Message(
                "{name} has no emissions, so the CO2 leaves it out. Give them, or 0 if that is meant.",
                name=each.name,
            )


def totals_by_role(site: Site) -> Mapping[Role, list[tuple[str, str]]]:
    """The component and the key in a dispatch's totals of each indicator term. An unused role has none."""
    found = defaultdict[Role, list[tuple[str, str]]](list)
    for each in plant_of(replace(site, renewable_hydrogen=None)):
        for term in each.indicator_terms():
            found[term.role].append((each.name, total_key(term.column)))
    return found


def indicators_of(
    site: Site,
    plant: Sequence[AnyTechnology],
    flows: Mapping[str, Flows],
    totals: Mapping[str, Mapping[str, float]],
    lines: Sequence[MoneyLine],
    tolerance: float,
) -> Indicators:
    """`tolerance` is the flow below which a component counts as idle."""
    step_h, by_role = site.axis.step_h, flows_by_role(plant, flows, site.axis.steps)
    total = defaultdict(float, {role: float(flow.sum()) * step_h for role, flow in by_role.items()})
    co2_kg = sum(total[role] for role in EMITTED) if total.keys() & EMITTED else None
    renewable_kg, made_kg = total.get("hydrogen_renewable"), total["hydrogen_made"]
    co2_of_made_kg = None
    if by_role.keys() & {"co2_of_power", "co2_of_burnt_hydrogen"}:
        co2_of_made_kg = (
            float(co2_kg_per_kwh(by_role) @ (by_role["electrolysed"] + by_role["auxiliary"])) * step_h
        )
    return Indicators(
        electricity_delivered_kwh=total["delivered"] + total["exported"],
        hydrogen_made_kg=made_kg,
        hydrogen_delivered_kg=total["hydrogen_delivered"],
        unserved_kwh=total["unserved"],
        unserved_kg=total["hydrogen_unserved"],
        unserved_cost=float(sum(line.amount for line in lines if line.category == "unserved")),
        losses_kwh=total["lost"],
        curtailed_kwh=total["curtailed"],
        renewable_share=_share(total["renewable"], sum(total[role] for role in SOURCES)),
        self_sufficiency=_left(total["imported"], sum(total[role] for role in USED)),
        self_consumption=_left(total["exported"], total["renewable"]),
        renewable_hydrogen_kg=renewable_kg,
        renewable_hydrogen_share=None if renewable_kg is None else _share(renewable_kg, made_kg),
        co2_kg=co2_kg,
        co2_kg_per_year=None if co2_kg is None else co2_kg * site.axis.year_factor,
        co2_kg_per_kg_hydrogen=None if co2_of_made_kg is None else _share(co2_of_made_kg, made_kg),
        mode_hours=_mode_hours(site, plant, flows, tolerance),
        other_carriers=_other_carriers(plant, totals),
    )
