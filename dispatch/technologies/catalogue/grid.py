"""The connection to a public grid, with its peak charge and its requested export."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from dispatch.model.block import Block, first_steps, numbered
from dispatch.model.model import Shortfall, Term, Variable
from dispatch.result import BusTerm
from dispatch.state import Reading, Row, State
from dispatch.technologies.base.device import Device, Implementation
from dispatch.technologies.base.plant_model import Excess, PlantModel
from dispatch.technologies.base.technology import (
    Check,
    CostTerm,
    Flows,
    Headroom,
    IndicatorTerm,
    Limit,
    Technology,
)
from inputs.axis import Floats, Ints
from inputs.billing import PERIODS_A_YEAR
from inputs.carriers import ELECTRICITY
from inputs.messages import Message
from inputs.schema.catalogue.network import Grid
from inputs.schema.components.families import Peak
from inputs.site import Site


class GridTechnology(Technology[Grid]):
    def columns(self) -> tuple[str, ...]:
        return "import_kw", "export_kw"

    def formulate(self, block: Block) -> None:
        ways = {"import": block.variable("import", tie=1), "export": block.variable("export")}
        for way, variable in ways.items():
            block.define(f"{way}_kw", variable)
            block.offer(way, variable)
        if not self.spec.simultaneous:
            block.exclude("one_direction", (ways["import"],), (ways["export"],))
            self._formulate_direction(block, ways["import"], ways["export"])
        if self.spec.peak is not None:
            self._formulate_peak(block, self.spec.peak, ways)
        if (request := self.signal("request")) is not None:
            self._formulate_request(block, request, lambda t: ways["export"](t) - ways["import"](t))

    def _formulate_direction(self, block: Block, inward: Variable, outward: Variable) -> None:
        """Adds binaries for the direction of flow in the steps whose export price exceeds the import price.

        There the relaxation would import and export at once, and the binaries allow far tighter cuts.
        """
        buying, selling = self.signal("import_price"), self.signal("export_price")
        if (
            buying is None
            or selling is None
            or self.initial_state is not None
            or not (selling > buying).any()
        ):
            return
        pays_to_resell = (selling > buying).astype(float)
        importing, exporting = (
            block.variable(way, pays_to_resell, kind="binary") for way in ("importing", "exporting")
        )
        chosen = block.data(pays_to_resell)
        block.constraint("one_direction choice", lambda t: importing(t) + exporting(t) == chosen(t))
        block.exclude("one_direction in", (importing,), (outward,))
        block.exclude("one_direction out", (exporting,), (inward,))
        # `governed` says that a flow is zero while its binary is zero. That is false in steps where both
        # binaries are fixed at zero, but harmless: cuts are made only where a binary is fractional.
        block.model.governed |= {importing: [inward], exporting: [outward]}

    def _billing(self, peak: Peak) -> tuple[Ints, Floats]:
        """Each step's billing period, and each period's power up to which no further peak charge is due."""
        if peak.per == "step":
            return np.arange(self.site.axis.steps), np.full(self.site.axis.steps, peak.above)
        in_study = self.site.billing_periods(peak.per)
        periods = numbered(in_study)
        paid_kw = dict(enumerate((self.initial_state or {}).get(self.name, State()).peaks_kw))
        free_kw = [max(peak.above, paid_kw.get(period, 0.0)) for period in in_study[first_steps(periods)]]
        return periods, np.array(free_kw)

    def _formulate_peak(self, block: Block, peak: Peak, ways: dict[str, Variable]) -> None:
        periods, free_kw = self._billing(peak)
        excess = block.variable("peak", tie=1, per=None if peak.per == "step" else periods)
        is_first = np.bincount(first_steps(periods), minlength=len(periods)) > 0
        free, opens = block.data(free_kw[periods]), block.data(is_first)
        block.constraint("peak_import", lambda t: ways["import"](t) <= free(t) + excess(t))
        if peak.counts == "both":
            block.constraint("peak_export", lambda t: ways["export"](t) <= free(t) + excess(t))
        block.define("peak_rise", lambda t: opens(t) * excess(t))

    def _formulate_request(self, block: Block, request: Floats, net_export: Term) -> None:
        is_requested, requested = ~np.isnan(request), block.data(np.nan_to_num(request))
        upper = np.where(is_requested, np.inf, 0.0)
        under: Term
        over: Term
        if self.signal("request_price") is None:
            headline = Message("No operation meets {name}.request", name=self.name)
            if_under = Message("add supply, or set {name}.request_price.", name=self.name)
            if_over = Message("set {name}.request_price.", name=self.name)
            under = block.shortfall("under", Shortfall(headline, ELECTRICITY, if_under, 0.5), upper)
            over = block.shortfall(
                "over", Shortfall(headline, ELECTRICITY, if_over, 0.5, is_surplus=True), upper
            )
        else:
            under, over = block.variable("under", upper, tie=1), block.variable("over", upper, tie=1)
        block.constraint(
            "request", lambda t: net_export(t) + under(t) - over(t) == requested(t), where=is_requested
        )
        block.define("request_missed", lambda t: under(t) + over(t))

    def limits(self) -> Iterator[Limit]:
        for way in ("import", "export"):
            if self.signal(f"{way}_price") is None:
                yield Limit(f"{way}_closed", "", f"{way}_kw")
            elif (limit_kw := self.signal(f"{way}_limit")) is not None:
                yield Limit(f"{way}_limit", f"{way}_limit", f"{way}_kw", limit_kw)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.into(self.spec.node, ELECTRICITY, "import_kw", 1)
        yield self.into(self.spec.node, ELECTRICITY, "export_kw", -1)

    def cost_terms(self) -> Iterator[CostTerm]:
        signal = self.signal
        yield from self.hourly(
            "import", "power_purchase", "import_price", "import_kw", signal("import_price")
        )
        yield from self.earning("export", "power_sale", "export_price", "export_kw", signal("export_price"))
        yield from self.premium()
        yield from self.hourly(
            "request", "grid_charge", "request_price", "request_missed", signal("request_price")
        )
        if (peak := self.spec.peak) is not None:
            billed = len(self._billing(peak)[1])
            year_factor = None if peak.per == "step" else PERIODS_A_YEAR[peak.per] / billed
            yield CostTerm("peak", "grid_charge", "peak.price", "peak_rise", peak.price, year_factor)

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        yield IndicatorTerm("imported", "import_kw")
        yield IndicatorTerm("exported", "export_kw")
        if (emissions := self.signal("emissions")) is not None:
            yield IndicatorTerm("co2_of_power", "import_kw", emissions)

    def derive(self, flows: Flows) -> Flows:
        derived = {}
        if (request := self.signal("request")) is not None:
            missed = np.abs(flows["export_kw"] - flows["import_kw"] - request)
            derived["request_missed"] = np.nan_to_num(missed)
        if (peak := self.spec.peak) is not None:
            periods, free_kw = self._billing(peak)
            counted = np.maximum(flows["import_kw"], flows["export_kw"] * (peak.counts == "both"))
            rise = np.maximum(counted - free_kw[periods], 0.0)
            if peak.per != "step":
                # A period's charge is booked in the steps that set a new peak.
                for own in (periods == period for period in range(len(free_kw))):
                    rise[own] = np.diff(np.maximum.accumulate(rise[own]), prepend=0)
            derived["peak_rise"] = rise
        return derived

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        if not self.spec.simultaneous:
            yield "one_direction", np.minimum(flows["import_kw"], flows["export_kw"])
        if "request_missed" in flows and self.signal("request_price") is None:
            yield "request", flows["request_missed"]

    def totals(self, flows: Flows) -> dict[str, float]:
        totals = {f"peak_{column}": float(flows[column].max()) for column in self.columns()}
        if "request_missed" in flows:
            totals["request_missed_kwh"] = float(flows["request_missed"].sum()) * self.step_h
        return totals

    def activities(self) -> dict[str, str]:
        return {f"{self.name} import": "import_kw", f"{self.name} export": "export_kw"}

    def binding_keys(self, flows: Flows, step: int) -> Iterator[str]:
        if self.spec.request is not None:
            yield from (key for key in ("import_price", "export_price") if self.signal(key) is None)

    def averages_exactly(self, largest: Mapping[str, float]) -> bool:
        return self.spec.peak is None or self.spec.peak.per != "step"

    def state_at(self, table: pd.DataFrame, moment_s: int) -> State:
        """The yearly plan's peak in each billing period that began before `moment_s`.

        The yearly plan already pays for these peaks, so a controller pays only for exceeding them. It pays
        the full peak charge of a period that starts at this moment or later.
        """
        if (peak := self.spec.peak) is None or peak.per == "step":
            return State()
        axis, periods = self.site.axis, self.site.billing_periods(peak.per)
        begun = periods[: math.ceil(moment_s / round(axis.step.total_seconds()))]
        # If the study starts in mid-period, its first billing period counts as begun even at time zero. The
        # exception is a span whose last days wrap round into that same period (see `inputs.billing`).
        if (
            not moment_s
            and not axis.period_starts(peak.per)[0]
            and np.ptp(axis.periods(peak.per)) == periods[-1]
        ):
            begun = periods[:1]
        ways = ("import", "export") if peak.counts == "both" else ("import",)
        counted_kw = table[[f"{self.name}.{way}_kw" for way in ways]].to_numpy()
        return State(
            peaks_kw=tuple(float(counted_kw[periods == period].max()) for period in np.unique(begun))
        )

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        net_export = flows["export_kw"] - flows["import_kw"]
        up, down = self.most("export_kw") - net_export, self.most("import_kw") + net_export
        yield Headroom(self.spec.node, up, down, is_outlet=True)


class SimulatedGrid(PlantModel[Grid]):
    def __init__(self, name: str, spec: Grid, site: Site, state: State, tick_h: float) -> None:
        super().__init__(name, spec, site, state, tick_h)
        self.slack_bus = spec.node
        per = spec.peak.per if spec.peak else "step"
        self._periods = None if per == "step" else site.billing_periods(per)

    def follow(self, set_points: Row, signals: Row, ticks: int) -> None:
        self.flows = {
            "import_kw": self.own(set_points, "import_kw"),
            "export_kw": self.own(set_points, "export_kw"),
        }

    def absorb(self, surplus: float) -> None:
        """Takes up its bus's surplus or deficit, as a real connection does."""
        less, more = ("import_kw", "export_kw") if surplus > 0 else ("export_kw", "import_kw")
        spared_kw = min(abs(surplus), self.flows[less])
        self.flows[less] -= spared_kw
        self.flows[more] += abs(surplus) - spared_kw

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

    def step_excesses(self, means: Row, signals: Row) -> Iterator[Excess]:
        requested_kw = self.own(signals, "request", math.nan)
        if self.spec.request_price is None and not math.isnan(requested_kw):
            yield "request", abs(self.own(means, "export_kw") - self.own(means, "import_kw") - requested_kw)


class GridDevice(Device[GridTechnology]):
    def add_actuators(self) -> None:
        for flow in self.spec.exclusive_flows:
            self._weight = self.add(flow, f"{flow}_kw", self.weights.grid).weight_up
        if not self.spec.simultaneous:
            self.one_way_at_a_time()

    def measure(self, reading: Reading) -> None:
        is_requested = not math.isnan(self.own(reading.signals, "request", math.nan))
        for way, actuator in self.actuators.items():
            # While an export request applies, moving the grid's flow is weighted above curtailment. So the
            # real-time layer curtails output rather than miss the request.
            actuator.weight_up = actuator.weight_down = (
                self._weight + 2 * self.weights.curtailment * is_requested
            )
            if f"{self.name}.{way}_price" in reading.signals:
                actuator.high = self.own(reading.signals, f"{way}_limit", math.inf)


TECHNOLOGIES = (Implementation(Grid, GridTechnology, SimulatedGrid, GridDevice),)
