"""Reduces an evaluated case to its headline figures, and to how far the solver's gap leaves them open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dispatch.result import Operation
from economics.result import Economics, Operations
from economics.returns import npv
from economics.years.sample import Operated
from inputs.study.study import Study
from sizing.loans import funded_after_grants
from sizing.results import Figures, Objective


@dataclass(frozen=True)
class Dispatched:
    """What the dispatches of one case found. It serves every case that differs only in its finance."""

    operations: Operations
    first: Operation
    """The operation in the first year."""
    gap: float
    open_yearly: float
    """The most money a year that a better dispatch could still gain."""
    sites: frozenset[str]
    """The fingerprints of the sites that were dispatched."""

    def lacks_baseline(self, study: Study) -> bool:
        """The study wants a baseline, but that cannot operate, so the NPV measures the whole cash flow."""
        assert study.spec.finance is not None
        return self.operations.baseline is None and study.spec.finance.baseline != "none"

    @classmethod
    def of(cls, operations: Operations, first: str, used: Mapping[str, Operated]) -> "Dispatched":
        """`used` holds the dispatches by fingerprint, and `first` is that of the first year."""
        gap, left_open = (
            max(one.operation.gap for one in used.values()),
            max(*operations.project.left_open, 0.0),
        )
        return cls(operations, used[first].operation, gap, left_open, frozenset(used))


def open_flow(study: Study, dispatched: Dispatched) -> list[float]:
    """The cash that a better dispatch could still gain in each year from year 0, rising with inflation."""
    finance = study.spec.finance
    assert finance is not None
    rising = [dispatched.open_yearly * (1 + finance.inflation) ** year for year in range(finance.years)]
    return [0.0] * len(finance.construction) + rising


def figures_of(study: Study, dispatched: Dispatched, economics: Economics) -> Figures:
    assert study.spec.finance is not None
    first, rate = dispatched.first, study.spec.finance.discount_rate
    project = dispatched.operations.project
    return Figures(
        capex=economics.capex,
        npv=economics.npv,
        annual_cost=economics.annual_cost,
        irr=economics.irr,
        payback_years=economics.payback_years,
        lcoe_per_kwh=economics.lcoe_per_kwh,
        lcoh_per_kg=economics.lcoh_per_kg,
        equity_irr=economics.equity_irr,
        min_dscr=economics.min_dscr,
        self_sufficiency=first.indicators.self_sufficiency,
        unserved_kwh=first.indicators.unserved_kwh * first.year_factor,
        hydrogen_kg=first.indicators.hydrogen_made_kg * first.year_factor,
        co2_kg=first.indicators.co2_kg_per_year,
        electricity_kwh=project.delivered_kwh(project.stored_share)[0],
        lcoe_ranked_per_kwh=economics.lcoe_ranked_per_kwh,
        ranked_kwh=project.delivered_kwh(1.0)[0],
        funded=funded_after_grants(study.spec.finance, economics),
        gap=dispatched.gap,
        npv_tolerance=npv(rate, open_flow(study, dispatched)) + dispatched.operations.bracket,
    )


def _irr_tolerance(irr: float, flow: Sequence[float], left_open: Sequence[float]) -> float:
    slope = npv(irr, [year * cash for year, cash in enumerate(flow)]) / (1 + irr)
    return npv(irr, left_open) / abs(slope) if slope else 0.0


def tolerance(study: Study, dispatched: Dispatched, economics: Economics, objective: Objective) -> float:
    """How far the gap could move the objective, in its own unit."""
    assert study.spec.finance is not None
    left_open, project = open_flow(study, dispatched), dispatched.operations.project
    if objective == "npv":
        return npv(study.spec.finance.discount_rate, left_open) + dispatched.operations.bracket
    if objective == "irr":
        return 0.0 if economics.irr is None else _irr_tolerance(economics.irr, economics.cash_flow, left_open)
    volume = sum(project.delivered_kwh(1.0) if objective == "lcoe" else project.hydrogen_kg)
    return sum(left_open) / volume if volume > 0 else 0.0
