"""The power that a site could add or shed for one step, as seen from its grid connection."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dispatch.technologies.technology import AnyTechnology, Flows, Headroom
from inputs.axis import Floats


def _both_ways(room: Headroom) -> Floats:
    return np.maximum([room.up, room.down], 0.0)


def _electric_rooms(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows]) -> Iterator[Headroom]:
    """Units take the hydrogen that can be spared or stored in the study's order."""
    rooms = [room for technology in plant for room in technology.rooms(flows[technology.name])]
    carriers = {term.bus: term.carrier for technology in plant for term in technology.bus_terms()}
    spare_kg_h: dict[str, Floats | float] = defaultdict(float)
    for room in rooms:
        if carriers[room.bus] == "hydrogen":
            spare_kg_h[room.bus] += _both_ways(room)
    for room in rooms:
        if room.hydrogen_bus is not None and room.kg_per_kwh:
            backed = np.minimum(_both_ways(room), spare_kg_h[room.hydrogen_bus] / room.kg_per_kwh)
            spare_kg_h[room.hydrogen_bus] -= backed * room.kg_per_kwh
            yield replace(room, up=backed[0], down=backed[1])
        elif carriers[room.bus] == "electric":
            yield room


def reserve_of(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], steps: int) -> dict[str, Floats]:
    """Each bus counts once, by the shortest way to a grid, so a meshed network's figure errs low."""
    rooms: dict[str, list[Headroom]] = defaultdict(list)
    for room in _electric_rooms(plant, flows):
        rooms[room.bus].append(room)
    seen: set[str] = set()

    def gathered(bus: str) -> Floats:
        total = np.zeros((2, steps))
        neighbours = [
            far for far in dict.fromkeys(room.beyond for room in rooms[bus]) if far and far not in seen
        ]
        seen.update(neighbours)
        for room in rooms[bus]:
            if room.beyond is None and not room.is_outlet:
                total += _both_ways(room)
        for far in neighbours:
            links = [room for room in rooms[bus] if room.beyond == far]
            passable = np.sum([_both_ways(link) for link in links], axis=0)
            total += np.minimum(passable, gathered(far) * min(link.efficiency for link in links))
        return total

    reserve = np.zeros((2, steps))
    for bus in sorted(rooms, key=lambda bus: not any(room.is_outlet for room in rooms[bus])):
        if bus not in seen:
            seen.add(bus)
            outlets = [_both_ways(room) for room in rooms[bus] if room.is_outlet]
            reserve += np.minimum(gathered(bus), np.sum(outlets, axis=0) if outlets else np.inf)
    return {"reserve_up_kw": reserve[0], "reserve_down_kw": reserve[1]}
