"""The power that a site could add or shed for one step, as seen from its grid connection."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dispatch.technologies.base.technology import AnyTechnology, Flows, Headroom
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY


def _both_ways(room: Headroom) -> Floats:
    return np.maximum([room.up, room.down], 0.0)


def _electric_rooms(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows]) -> Iterator[Headroom]:
    """Converters take the headroom of the other carriers' buses in the study's order."""
    rooms = [room for technology in plant for room in technology.headroom(flows[technology.name])]
    terms = (term for technology in plant for term in technology.bus_terms())
    electric = {term.bus for term in terms if term.carrier == ELECTRICITY.name}
    spare: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(rooms[0].up))))
    for room in rooms:
        if room.bus not in electric and not room.needs:
            spare[room.bus] += _both_ways(room)
    for room in (room for room in rooms if room.bus in electric):
        backed = _both_ways(room)
        for way in (0, 1):
            needs = [
                (spare[bus][int(np.any(np.less(amounts[way], 0)))], np.abs(amounts[way]))
                for bus, *amounts in room.needs
                if np.any(amounts[way])
            ]
            for available, amount in needs:
                backed[way] = np.minimum(backed[way], available / amount)
            for available, amount in needs:
                available -= backed[way] * amount
        yield replace(room, up=backed[0], down=backed[1])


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
