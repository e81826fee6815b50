"""What the finance model takes and gives. All of it is plain data that survives JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal

from economics.lines import CashCategory

ByYear = tuple[float, ...]
Statement = Mapping[str, ByYear]
"""Rows in the order in which they are read, each from year 0."""


@dataclass(frozen=True)
class OperatingLine:
    """A cash line of the dispatch in each year of operation, at the study's own prices."""

    component: str
    name: str
    category: CashCategory
    price_path: str
    cash: ByYear
    """Money in is positive."""


@dataclass(frozen=True)
class SiteYears:
    """What a site does in each year of operation. A year is dispatched, or is a mean of dispatched years."""

    dispatched: tuple[int, ...]
    """The years that were dispatched, counted from 1."""
    lines: tuple[OperatingLine, ...]
    electricity_kwh: ByYear
    """Delivered to loads, vehicles, electrolyzers and the grid."""
    hydrogen_kg: ByYear
    """The site's own hydrogen that reaches buyers and loads: what they get, less what is bought."""
    fuel_share: float
    """The share of the hydrogen used that is turned into electricity."""
    use: Mapping[str, ByYear]
    """Hours on or cycles, of each component that they wear out."""
    premium_volumes: Mapping[str, ByYear]
    """The kWh or kg on which each premium and production credit is paid."""
    hydrogen_bought_kg: ByYear = ()
    left_open: ByYear = ()
    """The money that a better dispatch could still gain: its objective less its bound."""
    electrolysed_kwh: ByYear | None = None
    """The electrolyzers' part of `electricity_kwh`; None in results of release 1.0.0."""
    past_use: Mapping[str, float] = field(default_factory=dict)
    """The hours on or cycles in each year of an existing component's `age`."""
    wear_prices: Mapping[str, ByYear] = field(default_factory=dict)
    """By component, what one more hour on or cycle costs over the project, in the money of year 1."""
    bracket: float = 0.0
    """The present value by which dispatching every year could change the result."""

    @property
    def stored_share(self) -> float:
        """The share of the hydrogen plant that serves as a store of electricity."""
        return 0.0 if self.electrolysed_kwh is None else self.fuel_share

    def delivered_kwh(self, left_out: float) -> ByYear:
        """`electricity_kwh` without a share of the electrolyzers' input."""
        pairs = zip_longest(self.electricity_kwh, self.electrolysed_kwh or (), fillvalue=0.0)
        return tuple(whole - left_out * electrolysed for whole, electrolysed in pairs)

    @property
    def hydrogen_delivered_kg(self) -> ByYear:
        return tuple(map(sum, zip_longest(self.hydrogen_kg, self.hydrogen_bought_kg, fillvalue=0.0)))


@dataclass(frozen=True)
class Operations:
    """All that the finance model needs from the dispatch."""

    project: SiteYears
    baseline: SiteYears | None
    """None where the study wants no baseline, or where it cannot operate."""
    warnings: tuple[str, ...] = ()

    @property
    def bracket(self) -> float:
        return self.project.bracket + (self.baseline.bracket if self.baseline else 0.0)


@dataclass(frozen=True)
class CashLine:
    """One row of the cash-flow table, from year 0. Money in is positive."""

    component: str
    """Empty for a line of the project as a whole."""
    name: str
    category: CashCategory
    cash: ByYear
    baseline: bool = False
    """A line of the baseline, with its sign reversed: a cost that the baseline would bear is a gain."""

    @property
    def key(self) -> str:
        """Such as `pv.capex`, `tax` or `baseline.grid.import`."""
        return ".".join(filter(None, ("baseline" * self.baseline, self.component, self.name)))


@dataclass(frozen=True)
class LevelisedLine:
    """One part of a levelised cost, per kWh or per kg. A credit is negative."""

    component: str
    name: str
    category: CashCategory
    amount: float


@dataclass(frozen=True)
class Loan:
    """A loan as it was sized, which can be imposed on another case."""

    amount: float
    service: ByYear
    """Interest and repayment in each year of the loan."""


@dataclass(frozen=True)
class Detail:
    """The workings behind the indicators."""

    operations: Operations
    first_operating_year: int
    """Its index in every row that starts at year 0: 1, unless construction takes longer than a year."""
    lines: tuple[CashLine, ...]
    """The cash-flow table. Its rows add up to `cash_flow`."""
    lcoe_lines: tuple[LevelisedLine, ...]
    lcoh_lines: tuple[LevelisedLine, ...]
    replacement_years: Mapping[str, tuple[int, ...]]
    """By component or part, the years of operation at whose end it is bought again."""
    dscr: tuple[float | None, ...]
    """From year 0; None in a year without debt service."""
    equity_cash_flow: ByYear
    sources_and_uses: Statement
    income: Statement
    waterfall: Statement
    balance: Statement
    presets: Mapping[str, str] = field(default_factory=dict)
    """For each path whose value came from a preset, the preset's name."""


@dataclass(frozen=True)
class Economics:
    """The `economics` section of the results. A figure that is not defined is None."""

    capex: float
    """Components and project costs, before grants."""
    npv: float
    irr: float | None
    payback_years: float | None
    discounted_payback_years: float | None
    annual_cost: float
    """The net present cost of the whole site, as an annuity."""
    lcoe_per_kwh: float | None
    """Nominal: flat over the years."""
    lcoh_per_kg: float | None
    """Real: in the money of year 1, rising with inflation."""
    cash_flow: ByYear
    """From year 0; after tax, before debt."""
    measured_against: Literal["baseline", "nothing"]
    """`nothing`: NPV and IRR measure the site's whole cash flow."""
    irr_roots: tuple[float, ...] = ()
    """Every rate at which the NPV is zero, highest first."""
    debt: float | None = None
    equity_npv: float | None = None
    equity_irr: float | None = None
    min_dscr: float | None = None
    average_dscr: float | None = None
    llcr: float | None = None
    loan: Loan | None = None
    lcoe_real_per_kwh: float | None = None
    lcoe_ranked_per_kwh: float | None = None
    """What `objective: lcoe` ranks on: nominal, with no electrolyzer's input counted as delivered."""
    lcoh_nominal_per_kg: float | None = None
    equity_lcoh_per_kg: float | None = None
    """Real: the price at which the equity's NPV is zero, with the loan that this price would bring."""
    baseline: str = ""
    """What the figures are measured against, in a sentence; empty in results of release 1.0.0."""
    warnings: tuple[str, ...] = ()
    detail: Detail | None = None
    """None only where the caller asked for the indicators alone."""
