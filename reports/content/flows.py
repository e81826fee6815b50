"""What enters and leaves each bus, step by step."""

from dataclasses import dataclass

import numpy as np

from dispatch.result import BusTerm
from inputs.axis import Floats
from inputs.carriers import CARRIERS, Carrier
from reports.content.amounts import Kind
from reports.content.context import Context
from reports.content.names import flow_name
from reports.palette import tint

_NEGLIGIBLE = 1e-7
"""A flow below this share of the largest on its bus is solver noise, and is not shown."""
_SECOND_WAYS = (".export_kw", ".charge_kw", ".fill_kg_h", ".reverse_kw")
"""Columns that are drawn paler than the same component's flow in the opposite direction."""


def amount_kind(carrier: Carrier) -> Kind:
    return "energy" if carrier.unit == "kWh" else "mass"


@dataclass(frozen=True)
class Flow:
    term: BusTerm
    name: str
    colour: str
    values: Floats
    """In kW or kg/h; positive into the bus."""

    @property
    def feeds(self) -> bool:
        return self.term.factor > 0


@dataclass(frozen=True)
class Bus:
    name: str
    title: str
    carrier: Carrier
    flows: tuple[Flow, ...]
    """Only the flows that are above zero in some step."""

    @property
    def rate(self) -> Kind:
        return "power" if self.carrier.unit == "kWh" else "flow"

    @property
    def amount(self) -> Kind:
        return amount_kind(self.carrier)


def bus_order(context: Context) -> list[str]:
    """The buses by carrier, with connected buses next to each other where possible."""
    site = context.results.study.site
    joined = [{port.bus for port in component.ports()} for component in site.components.values()]
    waiting, order = dict(site.buses), list[str]()
    rank = {bus: list(CARRIERS).index(carrier.name) for bus, carrier in waiting.items()}

    def distance(bus: str) -> tuple[int, int, int]:
        near = [at for at, placed in enumerate(order) if any({bus, placed} <= group for group in joined)]
        neighbours = set[str]().union(*(group for group in joined if bus in group))
        # A bus that is joined to a later carrier goes last among its own.
        leads_on = any(rank[other] > rank[bus] for other in neighbours)
        return rank[bus], -max(near, default=-1), len(neighbours) + 9 * leads_on

    while waiting:
        order.append(min(waiting, key=distance))
        del waiting[order[-1]]
    return order


def bus_title(context: Context, bus: str) -> str:
    carriers = context.results.study.site.buses
    title = context.tr.message(carriers[bus].label)
    return title if list(carriers.values()).count(carriers[bus]) == 1 else f"{title}: {bus}"


def buses_of(context: Context) -> list[Bus]:
    """The buses through which anything flows."""
    if (dispatch := context.results.dispatch) is None:
        return []
    buses = []
    for bus in bus_order(context):
        terms = [term for term in dispatch.bus_terms if term.bus == bus]
        flows = [_flow(context, term, terms, dispatch.table[term.column].to_numpy(float)) for term in terms]
        peaks = [float(np.abs(flow.values).max()) for flow in flows]
        least = _NEGLIGIBLE * max([*peaks, 1.0])
        if used := tuple(flow for flow, peak in zip(flows, peaks, strict=True) if peak > least):
            buses.append(Bus(bus, bus_title(context, bus), CARRIERS[used[0].term.carrier], used))
    return buses


def _flow(context: Context, term: BusTerm, on_the_bus: list[BusTerm], column: Floats) -> Flow:
    both_ways = sum(other.component == term.component for other in on_the_bus) > 1
    is_side_flow = term.column.endswith(".compression_kw")
    name = flow_name(context.tr, term.column) if both_ways or is_side_flow else term.component
    colour = tint(context.colour(term.component), 0.4 * term.column.endswith(_SECOND_WAYS))
    return Flow(term, name, colour, column * term.factor)
