"""Checks that the components fit together: their names, their buses, and the sections that name them."""

from collections import defaultdict
from collections.abc import Iterator

from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.errors import Fault, suggest
from inputs.messages import Message, listed
from inputs.schema.components.component import Port
from inputs.schema.components.families import Renewable, Store
from inputs.schema.study import StudySpec
from inputs.study.paths import SECTIONS


def _fed_buses(spec: StudySpec) -> set[str]:
    """Buses that energy can reach from a source, or from a store that may end emptier than it starts."""
    fed: set[str] = set()
    while True:
        before = len(fed)
        for component in spec.components.values():
            ports = component.ports()
            if isinstance(component, Store):
                if component.end_level is not None:
                    fed.update(port.bus for port in ports if port.feeds)
                continue
            for port in (port for port in ports if port.feeds):
                inlets = [other.bus for other in ports if other is not port and other.draws]
                if not inlets or fed.intersection(inlets):
                    fed.add(port.bus)
        if len(fed) == before:
            return fed


def _bus_faults(spec: StudySpec) -> Iterator[Fault]:
    buses: dict[str, list[tuple[str, Port]]] = defaultdict(list)
    for name, component in spec.components.items():
        for port in component.ports():
            buses[port.bus].append((name, port))
    fed = _fed_buses(spec)
    for bus, members in buses.items():
        name, port = members[-1]
        path = f"{name}.{port.key}"
        others = [other for other in buses if other != bus and buses[other][0][1].carrier == port.carrier]
        hint = " " + Message("If the bus is misspelt: {hint}", hint=suggest(bus, others)) if others else ""
        if len(nouns := list({member.carrier.noun: None for _, member in members})) > 1:
            mixed = Message(
                '"{bus}" names a bus for each of {carriers}. Rename one.', bus=bus, carriers=listed(nouns)
            )
            if any(
                len({each.carrier for each in ports}) < len(ports)
                for ports in (spec.components[member].ports() for member, _ in members)
            ):
                mixed += " " + Message("Links and charging stations carry only electricity.")
            yield Fault(path, mixed)
        elif bus not in fed:
            unfed = Message('nothing can feed the bus "{bus}". Add a source, or a link to one.', bus=bus)
            if port.carrier != ELECTRICITY:
                unfed = Message(
                    'nothing can feed the bus "{bus}". Add something that supplies {carrier}.',
                    bus=bus,
                    carrier=port.carrier.noun,
                )
            yield Fault(path, unfed + hint)
        elif len(members) == 1 and len(spec.components) > 1 and (others or not port.draws):
            alone = Message('nothing else is on the bus "{bus}". Connect a user or a link to it.', bus=bus)
            yield Fault(path, alone + hint)


def _never_together_faults(spec: StudySpec) -> Iterator[Fault]:
    flows = [
        f"{name}.{flow}" if flow else name
        for name, component in spec.components.items()
        for flow in component.exclusive_flows
    ]
    for number, group in enumerate(spec.never_together):
        for flow in group:
            if flow not in flows:
                own = [known for known in flows if known.startswith(f"{flow}.")]
                hint = Message("Name one of: {flows}.", flows=", ".join(own)) if own else suggest(flow, flows)
                message = Message('"{flow}" is no unit or flow. {hint}', flow=flow, hint=hint)
                yield Fault(f"never_together.{number}", message)
        if len({flow.removesuffix(".on") for flow in group}) < len(group):
            yield Fault(f"never_together.{number}", Message("it names the same thing twice. Remove one."))


def _matching_faults(spec: StudySpec) -> Iterator[Fault]:
    if (matching := spec.renewable_hydrogen) is None:
        return
    if not any(component.converts(ELECTRICITY, HYDROGEN) for component in spec.components.values()):
        yield Fault(
            "renewable_hydrogen", Message("the site makes no hydrogen. Add an electrolyzer, or remove this.")
        )
    renewables = [name for name, component in spec.components.items() if isinstance(component, Renewable)]
    for source in matching.sources or ():
        if source not in renewables:
            message = Message(
                '"{name}" is no PV or wind plant. {hint}', name=source, hint=suggest(source, renewables)
            )
            yield Fault("renewable_hydrogen.sources", message)
    if matching.ets_price is not None and matching.market_price is None:
        yield Fault(
            "renewable_hydrogen.ets_price", Message("this is compared with market_price. Give that too.")
        )


def topology_faults(spec: StudySpec) -> list[Fault]:
    reserved = [
        Fault(
            f"components.{name}",
            Message("a section has this name, so paths could not tell them apart. Rename it."),
        )
        for name in spec.components
        if name in SECTIONS
    ]
    return [*reserved, *_bus_faults(spec), *_never_together_faults(spec), *_matching_faults(spec)]
