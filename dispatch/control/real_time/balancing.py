"""Balances each bus with the actuators of lowest weight, through links and converters where needed."""

import heapq
from collections import defaultdict
from collections.abc import Iterable

from dispatch.technologies.base.actuator import Actuator

Move = tuple[Actuator, str, str | None, bool, float]
"""An actuator, the bus that it balances, the bus at its other end, whether it rises, and its next stop."""


class Network:
    """Actuators by bus. A mismatch within `tolerance` is ignored."""

    def __init__(self, actuators: Iterable[Actuator], tolerance: float) -> None:
        self._tolerance = tolerance
        self._at: defaultdict[str, list[tuple[Actuator, bool, str | None]]] = defaultdict(list)
        self._most_moves = 20
        for actuator in actuators:
            self._most_moves += 10
            for bus, factor in actuator.ends.items():
                beyond = next((other for other in actuator.ends if other != bus), None)
                self._at[bus].append((actuator, factor > 0, beyond))
            for bus in actuator.by_products:
                self._at[bus].append((actuator, True, next(iter(actuator.ends))))
        self._raised: dict[Actuator, bool] = {}
        """Actuators raised for a by-product. True once one was lowered again, which prevents cycling."""

    def _may_move(self, actuator: Actuator, bus: str, rising: bool, path: tuple[Move, ...]) -> bool:
        """Whether a converter with by-products may join a path, which may hold it only once.

        A deficit of a by-product may raise it. If another bus has since forced it down again, it stays down,
        or the two would take turns for ever.
        """
        if any(actuator is move[0] for move in path):
            return False
        if bus not in actuator.by_products:
            return True
        return rising and actuator.rate(bus, True) > 0 and not self._raised.get(actuator)

    def _lightest_path(self, start: str, is_short: bool) -> tuple[Move, ...]:
        """The moves of least total weight from a bus to an actuator with one end, by Dijkstra's method."""
        best: tuple[Move, ...] = ()
        best_weight, seen = float("inf"), set()
        waiting: list[tuple[float, int, str, bool, tuple[Move, ...]]] = [(0.0, 0, start, is_short, ())]
        order = 0
        while waiting:
            so_far, _, bus, is_short, path = heapq.heappop(waiting)
            if bus in seen:
                continue
            seen.add(bus)
            for actuator, feeds, beyond in self._at[bus]:
                rising = feeds == is_short
                if beyond in seen or (stop := actuator.stop(rising)) == actuator.value:
                    continue
                weight = so_far + actuator.weight(rising)
                if actuator.by_products:
                    if not self._may_move(actuator, bus, rising, path):
                        continue
                    if bus in actuator.by_products or (not rising and actuator in self._raised):
                        weight += actuator.by_product_weight
                move = actuator, bus, beyond, rising, stop
                if beyond is not None:
                    order += 1
                    leaves_short = (actuator.ends[beyond] > 0) != rising
                    heapq.heappush(waiting, (weight + 1e-6, order, beyond, leaves_short, (*path, move)))
                elif weight < best_weight:
                    best_weight, best = weight, (*path, move)
        return best

    def _move(self, path: tuple[Move, ...], surpluses: dict[str, float]) -> None:
        """Moves the actuators together until the first bus balances or one of them stops."""
        amount, passed_on, shares = abs(surpluses[path[0][1]]), 1.0, []
        for actuator, bus, beyond, rising, stop in path:
            rates = {end: actuator.rate(end, rising) for end in (*actuator.ends, *actuator.side_effects)}
            share = passed_on / abs(rates[bus])
            reach = abs(stop - actuator.value) / share if share else float("inf")
            amount = min(amount, reach)
            shares.append((share if rising else -share, reach, rates))
            passed_on = 0.0 if beyond is None else share * abs(rates[beyond])
        for (actuator, own_bus, _, rising, stop), (share, reach, rates) in zip(path, shares, strict=True):
            value = stop if reach <= amount * (1 + 1e-12) else actuator.value + share * amount
            for bus, rate in rates.items():
                surpluses[bus] += rate * (value - actuator.value)
            actuator.value = value
            if own_bus in actuator.by_products or (not rising and actuator in self._raised):
                self._raised[actuator] = not rising

    def balance(self, surpluses: dict[str, float]) -> float:
        """Moves actuators to remove `surpluses`, updated in place. Returns the mismatch that is left."""
        self._raised.clear()
        for _ in range(self._most_moves):
            open_buses = [bus for bus, surplus in surpluses.items() if abs(surplus) > self._tolerance]
            paths = (self._lightest_path(bus, surpluses[bus] < 0) for bus in open_buses)
            if not (path := next(filter(None, paths), ())):
                break
            self._move(path, surpluses)
        return sum(abs(surplus) for surplus in surpluses.values() if abs(surplus) > self._tolerance)
