"""The connection to a public grid, with its peak charge and its requested export."""

from collections.abc import Iterator, Mapping

import numpy as np

from dispatch.model.block import Block, first_steps, numbered
from dispatch.model.model import Shortfall, Term, Variable
from dispatch.result import BusTerm
from dispatch.state import State
from dispatch.technologies.technology import (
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
from inputs.schema.components.network import Grid, Peak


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
        """Where selling pays more than buying costs, binaries for the direction give far tighter cuts."""
        buying, selling = self.signal("import_price"), self.signal("export_price")
        if buying is None or selling is None or self.opening is not None or not (selling > buying).any():
            return
        is_tempting = (selling > buying).astype(float)
        importing, exporting = (
            block.variable(way, is_tempting, kind="binary") for way in ("importing", "exporting")
        )
        chosen = block.data(is_tempting)
        block.constraint("one_direction choice", lambda t: importing(t) + exporting(t) == chosen(t))
        block.exclude("one_direction in", (importing,), (outward,))
        block.exclude("one_direction out", (exporting,), (inward,))
        # Cuts are made only in steps where a binary is fractional, and there these hold.
        block.model.governed |= {importing: [inward], exporting: [outward]}

    def _billing(self, peak: Peak) -> tuple[Ints, Floats]:
        """Each step's billing period, and the power in each period that costs nothing more."""
        if peak.per == "step":
            return np.arange(self.site.axis.steps), np.full(self.site.axis.steps, peak.above)
        in_study = self.site.billing_periods(peak.per)
        periods = numbered(in_study)
        paid_kw = dict(enumerate((self.opening or {}).get(self.name, State()).peaks_kw))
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
        is_owed, owed = ~np.isnan(request), block.data(np.nan_to_num(request))
        room = np.where(is_owed, np.inf, 0.0)
        under: Term
        over: Term
        if self.signal("request_price") is None:
            headline, remedy = f"No operation meets {self.name}.request", f"set {self.name}.request_price."
            under = block.shortfall("under", Shortfall(headline, "kW", f"add supply, or {remedy}", 0.5), room)
            over = block.shortfall("over", Shortfall(headline, "kW", remedy, 0.5, "too much"), room)
        else:
            under, over = block.variable("under", room, tie=1), block.variable("over", room, tie=1)
        block.constraint("request", lambda t: net_export(t) + under(t) - over(t) == owed(t), where=is_owed)
        block.define("request_missed", lambda t: under(t) + over(t))

    def limits(self) -> Iterator[Limit]:
        for way in ("import", "export"):
            if self.signal(f"{way}_price") is None:
                yield Limit(f"{way}_closed", "", f"{way}_kw")
            elif (limit_kw := self.signal(f"{way}_limit")) is not None:
                yield Limit(f"{way}_limit", f"{way}_limit", f"{way}_kw", limit_kw)

    def bus_terms(self) -> Iterator[BusTerm]:
        yield self.electric(self.spec.node, "import_kw", 1)
        yield self.electric(self.spec.node, "export_kw", -1)

    def charges(self) -> Iterator[CostTerm]:
        signal = self.signal
        yield from self.hourly(
            "import", "power_purchase", "import_price", "import_kw", signal("import_price")
        )
        yield from self.earning("export", "power_sale", "export_price", "export_kw", signal("export_price"))
        yield from self.premium("export_kw")
        yield from self.hourly(
            "request", "grid_charge", "request_price", "request_missed", signal("request_price")
        )
        if (peak := self.spec.peak) is not None:
            billed = len(self._billing(peak)[1])
            year_factor = None if peak.per == "step" else PERIODS_A_YEAR[peak.per] / billed
            yield CostTerm("peak", "grid_charge", "peak.price", "peak_rise", peak.price, year_factor)

    def tallies(self) -> Iterator[IndicatorTerm]:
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
                # A period's charge is booked in the steps that set a new record.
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

    def restraints(self, flows: Flows, step: int) -> Iterator[str]:
        if self.spec.request is not None:
            yield from (key for key in ("import_price", "export_price") if self.signal(key) is None)

    def rooms(self, flows: Flows) -> Iterator[Headroom]:
        net_export = flows["export_kw"] - flows["import_kw"]
        up, down = self.most("export_kw") - net_export, self.most("import_kw") + net_export
        yield Headroom(self.spec.node, up, down, is_outlet=True)
