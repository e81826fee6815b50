"""The results of a validation. Amounts cover the simulated periods unless their name says otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from inputs.carriers import Carrier, unserved_by_carrier


@dataclass(frozen=True)
class UnitUse:
    """How an electrolyzer, a fuel cell or a generator ran."""

    starts: int
    hours_on: float
    mean_load: float | None
    """While on, as a share of size; None if it never ran."""
    efficiency: float | None
    """On the heating value that the study gives it."""


@dataclass(frozen=True)
class OperationTrace:
    """The first days of one period, step by step. The tables have the columns of a dispatch."""

    plan: pd.DataFrame
    """What was planned at the start of each day. Its grid columns are the commitment."""
    set_points: pd.DataFrame
    """What the controller asked for at the start of each step."""
    actual: pd.DataFrame
    """What the plant did."""


@dataclass(frozen=True)
class Outcome:
    """One design in one case under one controller."""

    cost: float
    """Cash and steering costs less revenue, plus the stock used up. Imbalance charges are not in it."""
    loss: float
    """`cost` less the case's `perfect_cost`."""
    imbalance_kwh: float
    """The sum of each step's departure from the committed grid profile, whatever its sign."""
    net_imbalance_kwh: float
    """The signed sum: more exported, or less imported, than committed is positive."""
    imbalance_cost: float
    departure_kw: Mapping[str, float | None]
    """By lead time (`1h`, `2h`, `4h`): the mean deviation from the committed grid profile that the plans
    predicted that far ahead.
    """
    unserved_kwh: float
    unserved_kg: float
    starts: int
    violations: int
    """Steps in which a limit or rule was broken, counted once for each."""
    violated: Mapping[str, int]
    """The same by rule, such as `grid.import_limit`."""
    fallbacks: int
    """Solves that failed, so that an earlier plan or the rules took over."""
    units: Mapping[str, UnitUse]
    cycles: Mapping[str, float]
    """By battery."""
    yearly_loss: float
    """The site's loss in cash and wear against perfect foresight, plus imbalance, scaled to a year."""
    npv: float | None
    irr: float | None
    """The NPV and IRR under this controller; both None without a `finance` section."""
    traces: tuple[OperationTrace, ...] = ()
    """One trace for each simulated period."""
    baseline_yearly_loss: float | None = None
    """The baseline's `yearly_loss` in this case under this controller; None if none was simulated."""
    yearly_loss_error: float | None = None
    npv_error: float | None = None
    """Standard errors from sampling: zero if the whole span was simulated, and None if not known."""
    other_carriers: Mapping[str, float] = field(default_factory=dict)
    """What is unserved of each further carrier, by its `total_key`."""

    @property
    def unserved(self) -> dict[Carrier, float]:
        return unserved_by_carrier(self.unserved_kwh, self.unserved_kg, self.other_carriers)


@dataclass(frozen=True)
class CaseOutcome:
    """One design in one forecast case."""

    perfect_cost: float
    perfect_bound: float
    """A proven lower bound on the cost of any operation that is constant within each step."""
    perfect_unserved_kwh: float
    forecast_rmse: Mapping[str, float]
    """The day-ahead forecast's RMSE by signal: in kW for PV, wind and loads, otherwise in the signal's unit.
    """
    controllers: Mapping[str, Outcome]


@dataclass(frozen=True)
class ValidatedDesign:
    """One finalist."""

    label: str
    """For people: "battery.size 12 kWh", or "as written"."""
    design: Mapping[str, Mapping[str, float]]
    """Its sizes, as `design` in the results."""
    changes: Mapping[str, Any]
    """As in the sizing; empty for the study's own design."""
    ideal_npv: float | None
    ideal_irr: float | None
    validated_npv: float | None
    validated_irr: float | None
    """The NPV and IRR under the first controller, in the forecast case where that NPV is lowest."""
    worst_case: str
    """The name of the forecast case with the lowest NPV."""
    stock_prices: Mapping[str, tuple[float, ...]]
    """By store, for each period: the price a kWh or kg that is put on the change in its level."""
    cases: Mapping[str, CaseOutcome]
    flags: tuple[str, ...] = ()
    """A sentence for each controller under which it sheds load, breaks a limit or falls back."""
    validated_npv_error: float | None = None
    """Its standard error from sampling: zero if the whole span was simulated, and None if not known."""


@dataclass(frozen=True)
class SimulatedPeriod:
    start: pd.Timestamp
    hours: float


@dataclass(frozen=True)
class ValidationResult:
    """Every finalist, best first as the sizing ranked them."""

    designs: tuple[ValidatedDesign, ...]
    controllers: tuple[str, ...]
    """The first gives the headline figures."""
    cases: Mapping[str, str]
    """Each case in words."""
    periods: tuple[SimulatedPeriod, ...]
    seed: int
    share_of_year: float
    coverage: str
    """In words: how much of the year was simulated, how the loss was scaled, and what it leaves out."""
    ranking_holds: bool | None
    """Whether the first controller keeps the finalists' order in every case; None with one design."""
    ranking: str
    """The same as a sentence; empty with one design."""
    warnings: tuple[str, ...] = ()
