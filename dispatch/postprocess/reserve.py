"""The power that a site could add or shed for one step, as seen from its grid connection."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dispatch.technologies.base.technology import AnyTechnology, Flows, Headroom
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY


def _both_ways(headroom: Headroom) -> Floats:
    return np.maximum([headroom.up, headroom.down], 0.0)


def _electric_headroom(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows]) -> Iterator[Headroom]:
    """The headroom at electric buses, with each converter's limited by the headroom of its other carriers.

    Converters that share a bus of another carrier claim its headroom in the study's order.
    """
    headrooms = [headroom for technology in plant for headroom in technology.headroom(flows[technology.name])]
    terms = (term for technology in plant for term in technology.bus_terms())
    electric = {term.bus for term in terms if term.carrier == ELECTRICITY.name}
    spare: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(headrooms[0].up))))
    for headroom in headrooms:
        if headroom.bus not in electric and not headroom.needs:
            spare[headroom.bus] += _both_ways(headroom)
    for headroom in (headroom for headroom in headrooms if headroom.bus in electric):
        backed = _both_ways(headroom)
        for way in (0, 1):
            needs = [
                (spare[bus][int(np.any(np.less(amounts[way], 0)))], np.abs(amounts[way]))
                for bus, *amounts in headroom.needs
                if np.any(amounts[way])
            ]
            for available, amount in needs:
                backed[way] = np.minimum(backed[way], available / amount)
            for available, amount in needs:
                available -= backed[way] * amount
        yield replace(headroom, up=backed[0], down=backed[1])


def reserve_of(plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], steps: int) -> dict[str, Floats]:
    """Upward and downward reserve in each step.

    Each bus counts once, by the shortest path to a grid, so the figure for a meshed network is too low, if
    anything.
    """
    headrooms: dict[str, list[Headroom]] = defaultdict(list)
    for headroom in _electric_headroom(plant, flows):
        headrooms[headroom.bus].append(headroom)
    seen: set[str] = set()

    def gathered(bus: str) -> Floats:
        total = np.zeros((2, steps))
        neighbours = [
            far
            for far in dict.fromkeys(headroom.beyond for headroom in headrooms[bus])
            if far and far not in seen
        ]
        seen.update(neighbours)
        for headroom in headrooms[bus]:
            if headroom.beyond is None and not headroom.is_outlet:
                total += _both_ways(headroom)
        for far in neighbours:
            links = [headroom for headroom in headrooms[bus] if headroom.beyond == far]
            passable = np.sum([_both_ways(link) for link in links], axis=0)
            total += np.minimum(passable, gathered(far) * min(link.efficiency for link in links))
        return total

    reserve = np.zeros((2, steps))
    for bus in sorted(headrooms, key=lambda bus: not any(headroom.is_outlet for headroom in headrooms[bus])):
        if bus not in seen:
            seen.add(bus)
            outlets = [_both_ways(headroom) for headroom in headrooms[bus] if headroom.is_outlet]
            reserve += np.minimum(gathered(bus), np.sum(outlets, axis=0) if outlets else np.inf)
    return {"reserve_up_kw": reserve[0], "reserve_down_kw": reserve[1]}
