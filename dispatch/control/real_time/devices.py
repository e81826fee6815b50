"""The levers that each technology offers, and how far they can move at a given moment."""

import math
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from dispatch.control.messages import Paths, Reading, Row
from dispatch.control.real_time.levers import Actuator
from dispatch.control.scales import kwh_per_unit
from dispatch.technologies.battery import BatteryTechnology
from dispatch.technologies.demand import DemandTechnology, EvChargingTechnology
from dispatch.technologies.grid import GridTechnology
from dispatch.technologies.hydrogen_trade import FLOW, Trade
from dispatch.technologies.link import LinkTechnology
from dispatch.technologies.renewable import RenewableTechnology
from dispatch.technologies.store import StoreTechnology
from dispatch.technologies.technology import AnyTechnology
from inputs.schema.sections.validation import RealTime
from inputs.units import LHV_KWH_PER_KG

Tech = TypeVar("Tech", bound=AnyTechnology)
SHEDDING_RANK = 1e4
"""Shedding weighs this many times the heaviest weight that a study gives, so it always comes last."""


class Device(Generic[Tech]):
    """One component. `technology` is built on a site whose step is the time for which a decision holds."""

    def __init__(self, technology: Tech, weights: RealTime) -> None:
        self.technology, self.name, self.spec = technology, technology.name, technology.spec
        self.weights, self.paths = weights, Paths(self.name)
        self.levers: dict[str, Actuator] = {}
        """By the name that `never_together` uses, where there is one."""
        self.planned: Row = {}
        self.add_levers()

    def add_levers(self) -> None:
        raise NotImplementedError

    def add(self, flow: str, column: str, weight: float) -> Actuator:
        """A lever for a column, with the bus terms and the ceiling that the dispatch gives it."""
        path, weight = f"{self.name}.{column}", self.weights.weights.get(self.name, weight)
        terms = [term for term in self.technology.bus_terms() if term.column == path]
        lever = Actuator(path, {term.bus: term.factor for term in terms}, weight, weight)
        lever.high = float(self.technology.most(column)[0])
        lever.kw_per_unit = LHV_KWH_PER_KG if terms[0].carrier == "hydrogen" else 1.0
        self.levers[flow] = lever
        return lever

    def one_way_at_a_time(self) -> None:
        first, second = self.levers.values()
        first.rivals.append(second)
        second.rivals.append(first)

    def own(self, row: Row, key: str, missing: float = 0.0) -> float:
        return row.get(self.paths[key], missing)

    def begin_step(self, set_points: Row, reading: Reading) -> None:
        self.planned = set_points
        for lever in self.levers.values():
            lever.target = set_points.get(lever.column, 0.0)

    def measure(self, reading: Reading) -> None:
        """Sets each lever's range for the next tick."""

    def feeds(self) -> Iterator[tuple[str, float]]:
        """What it puts into each bus, with its levers where they are."""
        for lever in self.levers.values():
            if lever.value:
                for bus, factor in (*lever.ends.items(), *lever.side_effects.items()):
                    yield bus, factor * lever.value

    def write(self, set_points: Row) -> None:
        for lever in self.levers.values():
            set_points[lever.column] = lever.value

    def lasts(self, reading: Reading) -> float:
        """For how many ticks it can stay as it is."""
        return math.inf


class LinkDevice(Device[LinkTechnology]):
    def add_levers(self) -> None:
        for flow in self.spec.exclusive_flows:
            self.add(flow, f"{flow}_kw", 0.0)
        self.one_way_at_a_time()


class TradeDevice(Device[Trade[Any]]):
    def add_levers(self) -> None:
        self.add("", FLOW, 2 * self.weights.storage)

    def measure(self, reading: Reading) -> None:
        self.levers[""].high = self.own(reading.signals, "max_flow", math.inf)


class GridDevice(Device[GridTechnology]):
    def add_levers(self) -> None:
        for flow in self.spec.exclusive_flows:
            self._weight = self.add(flow, f"{flow}_kw", self.weights.grid).weight_up
        if not self.spec.simultaneous:
            self.one_way_at_a_time()

    def measure(self, reading: Reading) -> None:
        is_owed = not math.isnan(self.own(reading.signals, "request", math.nan))
        for way, lever in self.levers.items():
            # Keeping a request is worth curtailing for.
            lever.weight_up = lever.weight_down = self._weight + 2 * self.weights.curtailment * is_owed
            if f"{self.name}.{way}_price" in reading.signals:
                lever.high = self.own(reading.signals, f"{way}_limit", math.inf)


class Sheddable(Device[Tech]):
    """A flow that comes whole, less what its one lever drops. Dropping less is always welcome."""

    kept: str
    """The column of what is not dropped."""
    whole = 0.0

    def add_dropping(self, flow: str, column: str, bus: str, factor: float, weight: float) -> Actuator:
        self.dropping = self.levers[flow] = Actuator(f"{self.name}.{column}", {bus: factor}, weight, 0.0)
        return self.dropping

    def offer(self, whole: float) -> None:
        """Where the plan drops some, what it keeps is a ceiling; otherwise all is kept."""
        self.whole = self.dropping.high = whole
        is_capped = self.planned.get(self.dropping.column, 0.0) > 0
        self.dropping.target = max(whole - self.own(self.planned, self.kept), 0.0) if is_capped else 0.0

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield from super().feeds()
        for bus, factor in self.dropping.ends.items():
            yield bus, -factor * self.whole

    def write(self, set_points: Row) -> None:
        super().write(set_points)
        set_points[self.paths[self.kept]] = self.whole - self.dropping.value


class RenewableDevice(Sheddable[RenewableTechnology]):
    kept = "output_kw"

    def add_levers(self) -> None:
        weight = self.weights.weights.get(self.name, self.weights.curtailment)
        self.add_dropping("curtailed", "curtailed_kw", self.spec.node, -1, weight)

    def measure(self, reading: Reading) -> None:
        self.offer(self.own(reading.signals, "profile") * self.spec.size * self.technology.health)


class DemandDevice(Sheddable[DemandTechnology[Any]]):
    def add_levers(self) -> None:
        technology, weights = self.technology, self.weights
        kinds = (
            weights.storage,
            weights.unit,
            weights.grid,
            weights.curtailment,
            weights.start,
            weights.stop,
        )
        self._least_weight = SHEDDING_RANK * max(1.0, *kinds, *weights.weights.values())
        self.kept = technology.served
        lever = self.add_dropping("unserved", technology.unserved, self._bus(), 1, self._least_weight)
        lever.kw_per_unit = kwh_per_unit(technology.site, self.name)

    @property
    def is_shedding(self) -> bool:
        """More than was planned."""
        return self.dropping.value > self.dropping.target

    def _bus(self) -> str:
        return next(self.technology.bus_terms()).bus

    def measure(self, reading: Reading) -> None:
        self.offer(self.own(reading.signals, "demand"))
        # The cheapest demand is shed first, and one that must be served last.
        price = self.own(reading.signals, "unserved_cost", math.inf) / self.dropping.kw_per_unit
        self.dropping.weight_up = self._least_weight * (2 - 1 / (1 + price))
        if math.isinf(price):
            self.dropping.target = 0.0


class ChargingDevice(DemandDevice):
    """The vehicles wait on a bus of their own, to which each station is a link."""

    technology: EvChargingTechnology

    def _bus(self) -> str:
        return f"vehicles of {self.name}"

    def add_levers(self) -> None:
        super().add_levers()
        shares, self._stations = self.spec.shares, []
        for bus, column in self.technology.stations.items():
            lever = self.add(column, column, 0.0)
            lever.ends[self._bus()] = 1.0
            limit_kw = self.spec.all_stations[bus].limit
            share = 1.0 if self.spec.routing else shares[bus] / sum(shares.values())
            self._stations.append((lever, math.inf if limit_kw is None else limit_kw, share))

    def measure(self, reading: Reading) -> None:
        super().measure(reading)
        for lever, limit_kw, share in self._stations:
            lever.high = min(limit_kw, share * self.whole)


class StoreDevice(Device[StoreTechnology[Any]]):
    def add_levers(self) -> None:
        store, spec = self.technology, self.spec
        self._put = self.add(spec.exclusive_flows[0], store.inflow, self.weights.storage)
        self._take = self.add(spec.exclusive_flows[1], store.outflow, self.weights.storage)
        self.one_way_at_a_time()
        if compression := getattr(spec, "compression", 0.0):
            self._put.side_effects[spec.node] = -compression
        self._most = self._put.high, self._take.high
        self._gain, self._drain = store.step_h * store.efficiencies[0], store.step_h / store.efficiencies[1]
        self._kept, self._bottom, self._top = (
            store.kept,
            spec.min_level * store.capacity,
            spec.max_level * store.capacity,
        )
        taper = spec.taper if isinstance(store, BatteryTechnology) else None
        self._slow: float = taper.power.at(spec.size) if taper else 0.0
        self._band: float = taper.band * store.capacity if taper else 0.0

    def _reach(self, room: float, per_flow: float, most: float) -> float:
        """The highest flow for one tick: any that ends clear of the taper's band, or a slow one."""
        return max(0.0, min(most, max((room - self._band) / per_flow, min(self._slow, room / per_flow))))

    def measure(self, reading: Reading) -> None:
        idle = reading.states[self.name].level * self._kept
        self._put.high = self._reach(self._top - idle, self._gain, self._most[0])
        self._take.high = self._reach(idle - self._bottom, self._drain, self._most[1])
        leaks_below = self._kept < 1 and idle < self._bottom
        self._put.low = min((self._bottom - idle) / self._gain, self._put.high) if leaks_below else 0.0

    def lasts(self, reading: Reading) -> float:
        level, put, take = reading.states[self.name].level, self._put.value, self._take.value
        change = put * self._gain - take * self._drain - level * (1 - self._kept)
        if abs(change) <= 1e-13 * self._top:
            return math.inf
        room, flow = (self._top - level, put) if change > 0 else (level - self._bottom, take)
        return float(room - self._band * (flow > self._slow * (1 + 1e-9))) / abs(float(change)) + 1e-9
