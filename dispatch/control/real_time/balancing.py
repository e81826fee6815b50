"""Gives each bus's mismatch to the levers of lowest weight, through links and units where need be."""

import heapq
from collections import defaultdict
from collections.abc import Iterable

from dispatch.control.real_time.levers import Actuator

Move = tuple[Actuator, str, bool, float]
"""A lever, the bus that it is moved for, whether it rises, and where it must stop."""


class Network:
    """Levers by bus. A mismatch within `tolerance` is none."""

    def __init__(self, levers: Iterable[Actuator], tolerance: float) -> None:
        self._tolerance = tolerance
        self._at: defaultdict[str, list[tuple[Actuator, bool, str | None]]] = defaultdict(list)
        self._most_moves = 20
        for lever in levers:
            self._most_moves += 10
            for bus, factor in lever.ends.items():
                beyond = next((other for other in lever.ends if other != bus), None)
                self._at[bus].append((lever, factor > 0, beyond))

    def _lightest_way(self, start: str, is_short: bool) -> tuple[Move, ...]:
        """The moves of least total weight that lead from a bus to a lever with one end; Dijkstra's method."""
        best: tuple[Move, ...] = ()
        best_weight, seen = float("inf"), set()
        waiting: list[tuple[float, int, str, tuple[Move, ...]]] = [(0.0, 0, start, ())]
        order = 0
        while waiting:
            so_far, _, bus, way = heapq.heappop(waiting)
            if bus in seen:
                continue
            seen.add(bus)
            for lever, feeds, beyond in self._at[bus]:
                rising = feeds == is_short
                if beyond in seen or (stop := lever.stop(rising)) == lever.value:
                    continue
                weight = so_far + lever.weight(rising)
                if beyond is not None:
                    order += 1
                    heapq.heappush(
                        waiting, (weight + 1e-6, order, beyond, (*way, (lever, bus, rising, stop)))
                    )
                elif weight < best_weight:
                    best_weight, best = weight, (*way, (lever, bus, rising, stop))
        return best

    @staticmethod
    def _move(way: tuple[Move, ...], surpluses: dict[str, float]) -> None:
        """Moves the levers together until the first bus balances or one of them stops."""
        amount, passed_on, shares = abs(surpluses[way[0][1]]), 1.0, []
        for lever, bus, rising, stop in way:
            rates = {end: lever.rate(end, rising) for end in lever.ends}
            share = passed_on / abs(rates[bus])
            reach = abs(stop - lever.value) / share if share else float("inf")
            amount = min(amount, reach)
            shares.append((share if rising else -share, reach, rates))
            passed_on = share * sum(abs(rate) for end, rate in rates.items() if end != bus)
        for (lever, _, _, stop), (share, reach, rates) in zip(way, shares, strict=True):
            value = stop if reach <= amount * (1 + 1e-12) else lever.value + share * amount
            for bus, rate in (*rates.items(), *lever.side_effects.items()):
                surpluses[bus] += rate * (value - lever.value)
            lever.value = value

    def balance(self, surpluses: dict[str, float]) -> float:
        """Works the surpluses off in place, and returns the size of what no lever can take."""
        for _ in range(self._most_moves):
            open_buses = [bus for bus, surplus in surpluses.items() if abs(surplus) > self._tolerance]
            ways = (self._lightest_way(bus, surpluses[bus] < 0) for bus in open_buses)
            if not (way := next(filter(None, ways), ())):
                break
            self._move(way, surpluses)
        return sum(abs(surplus) for surplus in surpluses.values() if abs(surplus) > self._tolerance)
