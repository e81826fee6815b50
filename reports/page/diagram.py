"""The plant as a single-line diagram: buses are vertical bars, with a lane of components on each side."""

from collections import defaultdict
from dataclasses import dataclass

from inputs.schema.components.component import Component
from reports.content.amounts import kind_of
from reports.content.context import Context
from reports.content.flows import bus_order, bus_title

BOX_WIDTH, BOX_HEIGHT = 168, 46
_LANE, _ROW, _TOP = BOX_WIDTH + 72, 60, 36
_LONGEST_NAME = 21


@dataclass(frozen=True)
class Wire:
    """From a box's side to a bus."""

    x: float
    bus_x: float
    y: float
    colour: str
    feeds: bool
    draws: bool


@dataclass(frozen=True)
class Box:
    name: str
    label: str
    caption: str
    colour: str
    built: bool
    x: float
    y: float
    wires: tuple[Wire, ...]


@dataclass(frozen=True)
class Bar:
    title: str
    colour: str
    x: float
    top: float
    bottom: float


@dataclass(frozen=True)
class Diagram:
    left: float
    width: float
    height: float
    boxes: tuple[Box, ...]
    bars: tuple[Bar, ...]
    box_width: float = BOX_WIDTH
    box_height: float = BOX_HEIGHT


def _bus_x(position: int) -> float:
    return position * _LANE + (BOX_WIDTH + _LANE) / 2


def _lanes(component: Component, positions: dict[str, int], taken: dict[int, set[int]]) -> range:
    """The lanes that its box and wires cross; the box is in the first. Lane n is left of bus n."""
    ports = component.ports()
    first, last = min(at := [positions[port.bus] for port in ports]), max(at)
    if first < last:
        return range(first + 1, last + 1)
    feeds, draws = any(port.feeds for port in ports), any(port.draws for port in ports)
    on_the_left = len(taken[first]) <= len(taken[first + 1]) if feeds and draws else feeds
    return range(first + (not on_the_left), first + 1 + (not on_the_left))


def _box(context: Context, name: str, component: Component, lane: int, row: int, at: dict[str, int]) -> Box:
    x, y, wires = lane * _LANE, _TOP + row * _ROW, []
    for on_the_left in (True, False):
        ports = [port for port in component.ports() if (at[port.bus] < lane) == on_the_left]
        for number, port in enumerate(ports, 1):
            side, height = x + (0 if on_the_left else BOX_WIDTH), y + BOX_HEIGHT * number / (len(ports) + 1)
            wires.append(
                Wire(side, _bus_x(at[port.bus]), height, port.carrier.colour, port.feeds, port.draws)
            )
    sizes = context.results.design.get(name, {})
    built, kind = all(sizes.values()), context.tr.message(component.traits.label)
    facts = [
        context.say(size, kind_of(key)) if size else context.tr("not built") for key, size in sizes.items()
    ]
    caption = ", ".join([kind] * (name != component.type or not facts) + facts)
    label = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return Box(name, label, caption, context.colour(name), built, x, y, tuple(wires))


def diagram_of(context: Context) -> Diagram | None:
    site = context.results.study.site
    positions = {bus: position for position, bus in enumerate(bus_order(context))}
    taken: dict[int, set[int]] = defaultdict(set)
    boxes = []

    def placing_order(name: str) -> tuple[int, bool]:
        """Those with the most ports come first, and those that may go on either side of a bus last."""
        ports = site.components[name].ports()
        return -len(ports), any(port.feeds and port.draws for port in ports)

    for name in sorted(site.components, key=placing_order):
        lanes = _lanes(site.components[name], positions, taken)
        row = min(set(range(len(site.components))).difference(*(taken[lane] for lane in lanes)))
        for lane in lanes:
            taken[lane].add(row)
        boxes.append(_box(context, name, site.components[name], lanes[0], row, positions))
    if not boxes:
        return None
    bars = []
    for bus, position in positions.items():
        lowest = max(wire.y for box in boxes for wire in box.wires if wire.bus_x == _bus_x(position))
        bars.append(
            Bar(bus_title(context, bus), site.buses[bus].colour, _bus_x(position), _TOP - 8, lowest + 20)
        )
    left = min(*(box.x for box in boxes), bars[0].x - 80) - 2
    right = max(*(box.x + BOX_WIDTH for box in boxes), bars[-1].x + 80) + 2
    return Diagram(left, right - left, max(box.y for box in boxes) + _ROW, tuple(boxes), tuple(bars))
