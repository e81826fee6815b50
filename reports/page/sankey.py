"""Where the energy of each carrier comes from and where it goes."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from reports.content.context import Context
from reports.content.flows import Bus, Flow, buses_of
from reports.page.figures import Json, plain
from reports.palette import GREY, tint

_LOST = tint(GREY, 0.3)
_THINNEST = 1e-5
"""A ribbon thinner than this share of the widest is left out."""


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
    """One flow at a bus, summed over the span."""

    bus: SankeyNode
    flow: Flow
    kwh: float


def _ends(context: Context, buses: list[Bus]) -> list[list[_End]]:
    """The flows in groups that convert into each other: each direction of a link, or a whole component."""
    step_h, by_component = context.results.axis.step_h, defaultdict(list)
    for bus in buses:
        node = SankeyNode(("bus", bus.name), bus.title, bus.carrier.colour)
        kwh_a_step = step_h * bus.carrier.kwh_per_unit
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
    """The ribbon between a bus and a component that is drawn as a source or a sink, and any curtailment."""
    flow, dispatch = end.flow, context.results.dispatch
    node = SankeyNode((flow.term.column, flow.feeds), flow.name, context.colour(flow.term.component))
    yield Ribbon(*((node, end.bus) if flow.feeds else (end.bus, node)), end.kwh, node.colour)
    if dispatch and (kwh := dispatch.operation.totals[flow.term.component].get("curtailed_kwh")):
        yield Ribbon(node, SankeyNode("curtailed", context.tr("Curtailed"), GREY), kwh, _LOST)


def _through(context: Context, drawn: _End, fed: list[_End]) -> Iterator[Ribbon]:
    """The ribbons from one bus to others: through a converter's node, or directly for a link."""
    colour, source = context.colour(drawn.flow.term.component), drawn.bus
    if any(end.flow.term.carrier != drawn.flow.term.carrier for end in fed):
        source = SankeyNode(drawn.flow.term.component, drawn.flow.name, colour)
        yield Ribbon(drawn.bus, source, drawn.kwh, colour)
    yield from (Ribbon(source, end.bus, end.kwh, colour) for end in fed)
    if (lost_kwh := drawn.kwh - sum(end.kwh for end in fed)) > 0:
        yield Ribbon(source, SankeyNode("losses", context.tr("Conversion losses"), GREY), lost_kwh, _LOST)
    else:
        yield Ribbon(SankeyNode("gains", context.tr("From the surroundings"), GREY), source, -lost_kwh, _LOST)


def ribbons_of(context: Context) -> list[Ribbon]:
    """Ribbons must run left to right, so a loop's smallest conversion is drawn as a sink and a source."""
    ribbons, joins = list[Ribbon](), set[tuple[SankeyNode, SankeyNode]]()
    for ends in sorted(_ends(context, buses_of(context)), key=lambda ends: -max(end.kwh for end in ends)):
        drawn, fed = ([end for end in ends if end.flow.feeds == feeds] for feeds in (False, True))
        if len(drawn) == 1 and fed and not any(_leads_to(end.bus, drawn[0].bus, joins) for end in fed):
            joins |= {(drawn[0].bus, end.bus) for end in fed}
            ribbons += _through(context, drawn[0], fed)
        else:
            ribbons += [ribbon for end in ends for ribbon in _apart(context, end)]
    widest = max((ribbon.kwh for ribbon in ribbons), default=0.0)
    return [ribbon for ribbon in ribbons if ribbon.kwh > _THINNEST * widest]


def _rank(node: SankeyNode, ribbons: list[Ribbon]) -> tuple[bool, bool, int]:
    """The order in a column: sources, intermediate nodes, then sinks. This keeps crossings few."""
    outflows = [ribbon for ribbon in ribbons if ribbon.source == node]
    return not outflows, any(ribbon.target == node for ribbon in ribbons), len(outflows)


def sankey_of(context: Context) -> Json | None:
    if not (ribbons := ribbons_of(context)):
        return None
    ends = dict.fromkeys(node for ribbon in ribbons for node in (ribbon.source, ribbon.target))
    nodes = {node.key: node for node in sorted(ends, key=lambda node: _rank(node, ribbons))}
    places = {key: place for place, key in enumerate(nodes)}
    unit = context.units.of("energy", [ribbon.kwh for ribbon in ribbons], brief=True)

    def label(node: SankeyNode) -> str:
        inflow = sum(ribbon.kwh for ribbon in ribbons if ribbon.target.key == node.key)
        outflow = sum(ribbon.kwh for ribbon in ribbons if ribbon.source.key == node.key)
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
            "source": [places[ribbon.source.key] for ribbon in ribbons],
            "target": [places[ribbon.target.key] for ribbon in ribbons],
            "value": [ribbon.kwh * unit.factor for ribbon in ribbons],
            "color": [f"{ribbon.colour}66" for ribbon in ribbons],
            "hovertemplate": "%{value}<extra></extra>",
        },
    }
    margin = {"l": 4, "r": 4, "t": 12, "b": 12}
    return {"data": [sankey], "layout": {"height": min(700, 200 + 22 * len(nodes)), "margin": margin}}
