"""Where power and hydrogen come from and where they go."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from inputs.units import LHV_KWH_PER_KG
from reports.content.context import Context
from reports.content.flows import Bus, Flow, buses_of
from reports.page.figures import Json, plain
from reports.palette import CARRIERS, GREY, tint

_LOST = tint(GREY, 0.3)
_THINNEST = 1e-5
"""Of the widest band."""


@dataclass(frozen=True)
class SankeyNode:
    key: Hashable
    name: str
    colour: str


@dataclass(frozen=True)
class Ribbon:
    source: SankeyNode
    target: SankeyNode
    kwh: float
    colour: str


@dataclass(frozen=True)
class _End:
    """One flow over the span."""

    bus: SankeyNode
    flow: Flow
    kwh: float


def _ends(context: Context, buses: list[Bus]) -> list[list[_End]]:
    """Grouped by what converts one into another: a direction of a link, or else a whole component."""
    step_h, by_component = context.results.axis.step_h, defaultdict(list)
    for bus in buses:
        node = SankeyNode(("bus", bus.name), bus.title, CARRIERS[bus.carrier])
        kwh_a_step = step_h * (LHV_KWH_PER_KG if bus.carrier == "hydrogen" else 1)
        for flow in bus.flows:
            kwh = abs(float(flow.values.sum())) * kwh_a_step
            by_component[flow.term.component].append(_End(node, flow, kwh))
    groups = []
    for ends in by_component.values():
        columns = dict.fromkeys(end.flow.term.column for end in ends)
        by_column = [[end for end in ends if end.flow.term.column == column] for column in columns]
        groups += by_column if len(columns) < len(ends) else [ends]
    return groups


def _leads_to(start: SankeyNode, goal: SankeyNode, joins: set[tuple[SankeyNode, SankeyNode]]) -> bool:
    return start == goal or any(_leads_to(to, goal, joins) for source, to in joins if source == start)


def _apart(context: Context, end: _End) -> Iterator[Ribbon]:
    """A flow that starts or ends in its component."""
    flow, dispatch = end.flow, context.results.dispatch
    node = SankeyNode((flow.term.column, flow.feeds), flow.name, context.colour(flow.term.component))
    yield Ribbon(*((node, end.bus) if flow.feeds else (end.bus, node)), end.kwh, node.colour)
    if dispatch and (kwh := dispatch.operation.totals[flow.term.component].get("curtailed_kwh")):
        yield Ribbon(node, SankeyNode("curtailed", context.tr("Curtailed"), GREY), kwh, _LOST)


def _through(context: Context, drawn: _End, fed: _End) -> Iterator[Ribbon]:
    """From one bus to another: through a unit's node, or straight along a link."""
    colour, source = context.colour(drawn.flow.term.component), drawn.bus
    if drawn.flow.term.carrier != fed.flow.term.carrier:
        source = SankeyNode(drawn.flow.term.component, drawn.flow.name, colour)
        yield Ribbon(drawn.bus, source, drawn.kwh, colour)
    yield Ribbon(source, fed.bus, fed.kwh, colour)
    yield Ribbon(
        source, SankeyNode("losses", context.tr("Conversion losses"), GREY), drawn.kwh - fed.kwh, _LOST
    )


def bands_of(context: Context) -> list[Ribbon]:
    """Bands run from left to right, so of two ways round a loop the lesser ends and starts again."""
    bands, joins = list[Ribbon](), set[tuple[SankeyNode, SankeyNode]]()
    for ends in sorted(_ends(context, buses_of(context)), key=lambda ends: -max(end.kwh for end in ends)):
        drawn, fed = (pick(ends, key=lambda end: end.flow.feeds) for pick in (min, max))
        converts = len(ends) == 2 and fed.flow.feeds and not drawn.flow.feeds
        if converts and not _leads_to(fed.bus, drawn.bus, joins):
            joins.add((drawn.bus, fed.bus))
            bands += _through(context, drawn, fed)
        else:
            bands += [band for end in ends for band in _apart(context, end)]
    widest = max((band.kwh for band in bands), default=0.0)
    return [band for band in bands if band.kwh > _THINNEST * widest]


def _rank(node: SankeyNode, bands: list[Ribbon]) -> tuple[bool, bool, int]:
    """From the top of a column: sources, what passes energy on, and sinks. So few bands cross."""
    outflows = [band for band in bands if band.source == node]
    return not outflows, any(band.target == node for band in bands), len(outflows)


def sankey_of(context: Context) -> Json | None:
    if not (bands := bands_of(context)):
        return None
    ends = dict.fromkeys(node for band in bands for node in (band.source, band.target))
    nodes = {node.key: node for node in sorted(ends, key=lambda node: _rank(node, bands))}
    places = {key: place for place, key in enumerate(nodes)}
    unit = context.units.of("energy", [band.kwh for band in bands], brief=True)

    def label(node: SankeyNode) -> str:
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
            "sort": "input",
            "pad": 28,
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
    return {"data": [sankey], "layout": {"height": min(700, 200 + 22 * len(nodes)), "margin": margin}}
