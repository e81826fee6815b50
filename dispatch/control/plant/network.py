"""Plants, demands, grids, links and hydrogen trade: what has no state but a peak."""

import math
from collections.abc import Iterator
from functools import cached_property

from dispatch.control.messages import Row
from dispatch.control.plant.machine import Excess, Machine
from dispatch.state import State
from inputs.schema.components.hydrogen import HydrogenLoad, HydrogenSale, HydrogenSupply
from inputs.schema.components.network import EvCharging, Grid, Link, Load, Renewable
from inputs.site import Site


class RenewableMachine(Machine[Renewable]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        available_kw = self.own(signals, "profile") * self.spec.size * self.health
        output_kw = min(self.own(set_points, "output_kw"), available_kw)
        self.flows = {"output_kw": output_kw, "curtailed_kw": available_kw - output_kw}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self.flows["output_kw"]


class LoadMachine(Machine[Load | HydrogenLoad]):
    @cached_property
    def _bus(self) -> str:
        return self.spec.ports()[0].bus

    @cached_property
    def _columns(self) -> tuple[str, str]:
        return (
            ("served_kw", "unserved_kw")
            if isinstance(self.spec, Load)
            else ("hydrogen_kg_h", "unserved_kg_h")
        )

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        (served, unserved), demand = self._columns, self.own(signals, "demand")
        flow = min(self.own(set_points, served), demand)
        self.flows = {served: flow, unserved: demand - flow}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self._bus, -self.flows[self._columns[0]]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        if self.spec.unserved_cost is None:
            yield "must_be_served", self.flows[self._columns[1]]


class ChargingMachine(Machine[EvCharging]):
    @cached_property
    def _shares(self) -> dict[str, float]:
        return {bus: share / sum(self.spec.shares.values()) for bus, share in self.spec.shares.items()}

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {f"at_{bus}_kw": self.own(set_points, f"at_{bus}_kw") for bus in self.spec.all_stations}
        served_kw = sum(self.flows.values())
        self.flows |= {"served_kw": served_kw, "unserved_kw": self.own(signals, "demand") - served_kw}

    def feeds(self) -> Iterator[tuple[str, float]]:
        for bus in self.spec.all_stations:
            yield bus, -self.flows[f"at_{bus}_kw"]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        for bus, station in self.spec.all_stations.items():
            if station.limit is not None:
                yield "station_limit", self.flows[f"at_{bus}_kw"] - station.limit
            if not self.spec.routing:
                share_kw = self._shares[bus] * self.own(signals, "demand")
                yield "station_share", self.flows[f"at_{bus}_kw"] - share_kw
        if self.spec.unserved_cost is None:
            yield "must_be_served", self.flows["unserved_kw"]


class GridMachine(Machine[Grid]):
    def __init__(self, name: str, spec: Grid, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        per = spec.peak.per if spec.peak else "step"
        self._periods = None if per == "step" else site.billing_periods(per)

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {
            "import_kw": self.own(set_points, "import_kw"),
            "export_kw": self.own(set_points, "export_kw"),
        }

    def absorb(self, surplus_kw: float) -> None:
        """Takes whatever its bus has too much or too little of, as a real connection does."""
        less, more = ("import_kw", "export_kw") if surplus_kw > 0 else ("export_kw", "import_kw")
        spared_kw = min(abs(surplus_kw), self.flows[less])
        self.flows[less] -= spared_kw
        self.flows[more] += abs(surplus_kw) - spared_kw

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield self.spec.node, self.flows["import_kw"] - self.flows["export_kw"]

    def excesses(self, signals: Row) -> Iterator[Excess]:
        for way, price in (("import", self.spec.import_price), ("export", self.spec.export_price)):
            limit_kw = 0.0 if price is None else self.own(signals, f"{way}_limit", math.inf)
            yield f"{way}_limit", self.flows[f"{way}_kw"] - limit_kw
        if not self.spec.simultaneous:
            yield "one_direction", min(self.flows.values())

    def end_step(self, means: Row, step: int) -> None:
        if (peak := self.spec.peak) is not None and self._periods is not None:
            counted_kw = max(
                self.own(means, "import_kw"), self.own(means, "export_kw") * (peak.counts == "both")
            )
            period, peaks_kw = self._periods[step], list(self.state.peaks_kw)
            peaks_kw += [0.0] * (period + 1 - len(peaks_kw))
            peaks_kw[period] = max(peaks_kw[period], counted_kw)
            self.state = State(peaks_kw=tuple(peaks_kw))


class LinkMachine(Machine[Link]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {column: self.own(set_points, column) for column in ("forward_kw", "reverse_kw")}

    def feeds(self) -> Iterator[tuple[str, float]]:
        spec, (forward_kw, reverse_kw) = self.spec, self.flows.values()
        yield spec.source, reverse_kw * spec.efficiency_back * self.health - forward_kw
        yield spec.to, forward_kw * spec.efficiency * self.health - reverse_kw

    def excesses(self, signals: Row) -> Iterator[Excess]:
        spec = self.spec
        yield "size", max(self.flows.values()) - spec.size
        yield "one_direction", min(self.flows.values())
        if spec.one_way or spec.reverse_size is not None:
            yield (
                "reverse_size",
                self.flows["reverse_kw"] - (0.0 if spec.one_way else spec.reverse_size or 0.0),
            )


class TradeMachine(Machine[HydrogenSale | HydrogenSupply]):
    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {"hydrogen_kg_h": self.own(set_points, "hydrogen_kg_h")}

    def feeds(self) -> Iterator[tuple[str, float]]:
        yield (
            self.spec.hydrogen_node,
            self.activity("") * (1 if self.spec.type == "hydrogen_supply" else -1),
        )

    def excesses(self, signals: Row) -> Iterator[Excess]:
        yield "max_flow", self.activity("") - self.own(signals, "max_flow", math.inf)

    def activity(self, flow: str) -> float:
        return self.flows["hydrogen_kg_h"]
