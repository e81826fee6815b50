"""What the outer loops hand on. All of it is plain data, and a figure that is not defined is None."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from dispatch.result import Dispatch
from economics.result import Economics

Objective = Literal["npv", "irr", "lcoe", "lcoh"]
Status = Literal["ok", "excluded", "infeasible", "failed"]
"""`excluded` misses a requirement, `infeasible` cannot operate, and `failed` has no usable answer."""


@dataclass(frozen=True)
class Figures:
    """The headline figures of one case. Amounts are for the first year."""

    capex: float
    npv: float
    annual_cost: float
    irr: float | None = None
    payback_years: float | None = None
    lcoe_per_kwh: float | None = None
    lcoh_per_kg: float | None = None
    equity_irr: float | None = None
    min_dscr: float | None = None
    self_sufficiency: float | None = None
    unserved_kwh: float = 0.0
    hydrogen_kg: float = 0.0
    co2_kg: float | None = None
    gap: float = 0.0
    """The widest proven gap of its dispatches."""
    npv_tolerance: float = 0.0
    """The present value of what those gaps leave open."""
    electricity_kwh: float = 0.0
    """Delivered, as the LCOE counts it."""


@dataclass(frozen=True)
class Variable:
    """A path that a sizing varies."""

    path: str
    unit: str
    """The base unit of its values, such as "kW"; empty for a plain number or a choice."""
    low: float | None
    high: float | None
    """Both None where the values are not numbers."""


@dataclass(frozen=True)
class Design:
    """One row of a sizing."""

    changes: Mapping[str, Any]
    """Each varied path as a study writes it ("50 MW"): `study.with_changes` gives the design."""
    values: Mapping[str, float | None]
    """The same in base units; None where the value is no number."""
    status: Status
    figures: Figures | None = None
    """None if it is infeasible or failed."""
    reason: str = ""
    """Why the status is not `ok`."""
    rank: int | None = None
    """From 1, among those that are `ok`."""
    tied: bool = False
    """It is one of several designs, the best among them, that the solver's tolerance cannot tell apart."""


@dataclass(frozen=True)
class SizeInsight:
    """What a search learnt about one size, in base units."""

    path: str
    marginal_npv: float | None = None
    """What one more unit adds to the NPV."""
    near_best_low: float | None = None
    near_best_high: float | None = None
    """The range over which the NPV stays within 1 % of capex of the best."""
    entry_capex: float | None = None
    """For a part left out: the capex a unit at which it would come in."""


@dataclass(frozen=True)
class Probe:
    """A design that a search valued by its relaxation alone, so that its NPV errs high."""

    values: Mapping[str, float]
    capex: float
    npv: float


@dataclass(frozen=True)
class Front:
    """The designs whose NPV no other beats without being worse in `measure`, by rising `measure`."""

    measure: Literal["capex", "self_sufficiency", "co2"]
    designs: tuple[Design, ...]


@dataclass(frozen=True)
class SizingResult:
    """A sweep or a search."""

    method: Literal["sweep", "search"]
    objective: Objective
    variables: tuple[Variable, ...]
    designs: tuple[Design, ...]
    """Best first; then those excluded, infeasible and failed. The first is always `ok`."""
    warnings: tuple[str, ...] = ()
    """Such as a best design on the edge of its range, or a tie."""
    front: Front | None = None
    annual_cost_bound: float | None = None
    """This and what follows come from a search only."""
    objective_bound: float | None = None
    gap: float | None = None
    bound_covers: str | None = None
    """A sentence on what the bounds prove."""
    relaxed_solves: int | None = None
    insights: tuple[SizeInsight, ...] = ()
    probes: tuple[Probe, ...] = ()

    @property
    def best(self) -> Design:
        return self.designs[0]

    @property
    def ties(self) -> tuple[Design, ...]:
        return tuple(design for design in self.designs if design.tied)


@dataclass(frozen=True)
class Scenario:
    """One scenario, evaluated as if the study had been written that way."""

    name: str
    changes: Mapping[str, Any]
    design: Mapping[str, Mapping[str, float]]
    """The size of each component that has one, such as `{"pv": {"size_kw": 500.0}}`."""
    dispatch: Dispatch | None = None
    economics: Economics | None = None
    """None also where the study has no finance section."""
    reason: str = ""
    """Why there is no dispatch."""


@dataclass(frozen=True)
class Comparison:
    """The scenarios, in the order written."""

    scenarios: tuple[Scenario, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Setting:
    """One value of one path."""

    label: str
    """For people: "400 EUR/kW", or "-20 %" for a relative change."""
    written: Any
    """As a study writes it."""
    value: float | None = None
    """In base units, where it is one number."""
    by: float | None = None
    """The relative change, where it was given as one."""


@dataclass(frozen=True)
class Point:
    """One cell of a sensitivity table."""

    settings: tuple[Setting, ...]
    """One in a one-way table; the row's and the column's in a two-way table."""
    figures: Figures | None
    reason: str = ""
    """Why there are no figures."""
    dispatched: bool = False
    """The change moved the dispatch, so it was solved again."""
    design: Mapping[str, Any] = field(default_factory=dict)
    """With `resize`: the best design at this point, as a study writes it."""


@dataclass(frozen=True)
class OneWay:
    """One path varied alone, in the order given."""

    path: str
    base: Setting
    points: tuple[Point, ...]


@dataclass(frozen=True)
class TornadoBar:
    """The lowest and the highest NPV of a one-way table, the base case included."""

    path: str
    low_label: str
    low_npv: float
    high_label: str
    high_npv: float


@dataclass(frozen=True)
class TwoWay:
    """Two paths varied together."""

    row_path: str
    column_path: str
    rows: tuple[tuple[Point, ...], ...]


@dataclass(frozen=True)
class BreakEven:
    """The value of a path at which the NPV is zero, or the IRR meets a hurdle."""

    path: str
    irr: float | None
    """The hurdle; None for an NPV of zero."""
    base: Setting
    found: Setting | None
    tolerance: str = ""
    """How far the dispatch's gap could move it, such as "0.002 EUR/kg"."""
    reason: str = ""
    """Why none was found."""


@dataclass(frozen=True)
class SensitivityResult:
    """Every table is measured from `base`, which is solved as tightly as its points."""

    base: Figures
    one_way: tuple[OneWay, ...]
    tornado: tuple[TornadoBar, ...]
    """Widest first."""
    two_way: tuple[TwoWay, ...] = ()
    break_even: tuple[BreakEven, ...] = ()
    default_set: bool = False
    """The study named no inputs, so the usual ones were varied."""
    resized: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Estimate:
    """A figure from a sample, and its standard error."""

    value: float
    error: float | None


@dataclass(frozen=True)
class Spread:
    """One figure over the draws. P90 is exceeded nine times in ten, so it is the low one, of a cost too."""

    p90: Estimate | None
    p50: Estimate | None
    p10: Estimate | None
    mean: Estimate | None
    """None unless every draw has the figure."""
    undefined: int = 0
    """Draws that have no such figure."""


@dataclass(frozen=True)
class Driver:
    """How much one uncertain input matters to the NPV."""

    path: str
    rank_correlation: float | None
    """None for a choice that has no order, such as the year."""
    share: float
    """Of the NPV's variance that knowing this input alone would remove."""


@dataclass(frozen=True)
class RiskResult:
    """The outcome of many seeded draws."""

    draws: int
    seed: int
    base: Figures
    npv: Spread
    irr: Spread
    lcoh_per_kg: Spread
    loss_chance: Estimate
    """Of an NPV below zero."""
    drivers: tuple[Driver, ...]
    """The most important first."""
    npv_draws: tuple[float | None, ...]
    """In the order drawn, for a histogram; None where the plant cannot operate."""
    min_dscr: Spread | None = None
    """This and the next three are None without debt."""
    debt: float | None = None
    dscr_target: float | None = None
    dscr_chance: Estimate | None = None
    """Of a year whose DSCR is below the target."""
    cannot_operate: int = 0
    """Draws in which the plant cannot operate. They count as the worst outcomes."""
    convention: str = "P90 is exceeded in nine draws of ten, and P10 in one of ten."
    warnings: tuple[str, ...] = ()
