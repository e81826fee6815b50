"""Where power and hydrogen come from and where they go."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from inputs.units import LHV_KWH_PER_KG
from reports.content.context import Context
from reports.content.flows import Bus, Flow, buses_of
from reports.page.figures import Json, plain
from reports.palette import CARRIERS, GREY, tint

_THINNEST = 1e-5
"""Of the widest band."""


@dataclass(frozen=True)
class Node:
    key: Hashable
    name: str
    colour: str


@dataclass(frozen=True)
class Band:
    source: Node
    target: Node
    kwh: float
    colour: str


@dataclass(frozen=True)
class _End:
    """One flow over the span, at the bus of that number."""

    position: int
    bus: Node
    flow: Flow
    kwh: float


def _ends(context: Context, buses: list[Bus]) -> list[list[_End]]:
    """Grouped by what converts one into another: a direction of a link, or else a whole component."""
    step_h, by_component = context.results.axis.step_h, defaultdict(list)
    for position, bus in enumerate(buses):
        node = Node(("bus", bus.name), bus.title, CARRIERS[bus.carrier])
        kwh_a_step = step_h * (LHV_KWH_PER_KG if bus.carrier == "hydrogen" else 1)
        for flow in bus.flows:
            kwh = abs(float(flow.values.sum())) * kwh_a_step
            by_component[flow.term.component].append(_End(position, node, flow, kwh))
    groups = []
    for ends in by_component.values():
        columns = dict.fromkeys(end.flow.term.column for end in ends)
        by_column = [[end for end in ends if end.flow.term.column == column] for column in columns]
        groups += by_column if len(columns) < len(ends) else [ends]
    return groups


def bands_of(context: Context) -> list[Band]:
    """Bands run from left to right, so what flows back, as from a store, ends and starts again."""
    tr, bands = context.tr, list[Band]()
    losses, lost = Node("losses", tr("Conversion losses"), GREY), tint(GREY, 0.3)
    for ends in _ends(context, buses_of(context)):
        first, last = (
            sorted(ends, key=lambda end: end.flow.feeds)[0],
            max(ends, key=lambda end: end.flow.feeds),
        )
        converts = (
            len(ends) == 2 and last.flow.feeds and not first.flow.feeds and first.position < last.position
        )
        for end in ends:
            flow = end.flow
            key = (
                (flow.term.component, first.flow.term.column) if converts else (flow.term.column, flow.feeds)
            )
            node = Node(key, flow.name, context.colour(flow.term.component))
            bands.append(Band(*((node, end.bus) if flow.feeds else (end.bus, node)), end.kwh, node.colour))
            if converts and not flow.feeds:
                bands.append(Band(node, losses, first.kwh - last.kwh, lost))
            totals = context.results.dispatch.operation.totals if context.results.dispatch else {}
            if curtailed_kwh := totals.get(flow.term.component, {}).get("curtailed_kwh"):
                bands.append(Band(node, Node("curtailed", tr("Curtailed"), GREY), curtailed_kwh, lost))
    widest = max((band.kwh for band in bands), default=0.0)
    return [band for band in bands if band.kwh > _THINNEST * widest]


def sankey_of(context: Context) -> Json | None:
    if not (bands := bands_of(context)):
        return None
    nodes = {node.key: node for band in bands for node in (band.source, band.target)}
    places = {key: place for place, key in enumerate(nodes)}
    unit = context.units.of("energy", [band.kwh for band in bands], brief=True)

    def label(node: Node) -> str:
        inflow = sum(band.kwh for band in bands if band.target.key == node.key)
        outflow = sum(band.kwh for band in bands if band.source.key == node.key)
        return plain(f"{node.name}  {context.say(max(inflow, outflow), 'energy')}")

    sankey = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": f",.{unit.decimals + 1}f",
        "valuesuffix": f" {unit.name}",
        "node": {
            "label": [label(node) for node in nodes.values()],
            "color": [node.colour for node in nodes.values()],
            "align": "center",
            "pad": 22,
            "thickness": 14,
            "line": {"width": 0},
            "hovertemplate": "%{label}<extra></extra>",
        },
        "link": {
            "source": [places[band.source.key] for band in bands],
            "target": [places[band.target.key] for band in bands],
            "value": [band.kwh * unit.factor for band in bands],
            "color": [f"{band.colour}66" for band in bands],
            "hovertemplate": "%{value}<extra></extra>",
        },
    }
    margin = {"l": 4, "r": 4, "t": 12, "b": 12}
    return {"data": [sankey], "layout": {"height": min(640, 220 + 18 * len(nodes)), "margin": margin}}
