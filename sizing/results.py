"""The results of a sizing and of a comparison of scenarios. A figure that is not defined is None."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from dispatch.result import Dispatch
from economics.result import Economics
from economics.wear import Bracket, Wear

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
    """The present value of the cash that those gaps leave uncertain."""
    electricity_kwh: float = 0.0
    """Delivered, as the LCOE counts it."""
    lcoe_ranked_per_kwh: float | None = None
    ranked_kwh: float = 0.0
    """The LCOE and the electricity delivered, without any electrolyzer's input."""
    funded: float | None = None
    """What is paid before operation starts, after grants; None in results of release 1.0.0."""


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
class DesignVariable:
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
    """The mean change in NPV per unit, over the step to the next size that is allowed or was evaluated."""
    near_best_low: float | None = None
    near_best_high: float | None = None
    """The range over which the NPV stays within 1 % of capex of the best."""
    entry_capex: float | None = None
    """For a component that is not built: the capex per unit at which it would be."""
    npv_slope: float | None = None
    """What one more unit adds to the NPV at the best design itself."""


@dataclass(frozen=True)
class Probe:
    """A design that a search valued with the relaxation alone, so its NPV is optimistic."""

    values: Mapping[str, float]
    capex: float
    npv: float


@dataclass(frozen=True)
class Front:
    """The Pareto front of NPV against `measure`, by rising `measure`."""

    measure: Literal["capex", "self_sufficiency", "co2"]
    designs: tuple[Design, ...]


@dataclass(frozen=True)
class SizingResult:
    """A sweep or a search."""

    method: Literal["sweep", "search"]
    objective: Objective
    variables: tuple[DesignVariable, ...]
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
    npv_left_open: float | None = None
    """The most by which any design, operated in any way, could beat the best one's NPV."""
    npv_left_open_share: float | None = None
    """`npv_left_open` over the capex or, with no capex, over the present value of the annual cost."""
    bound_rests_on_tangents: bool | None = None
    """Whether an ageing efficiency makes the bound a check near the best design, and no proof."""
    insights: tuple[SizeInsight, ...] = ()
    probes: tuple[Probe, ...] = ()

    @property
    def best(self) -> Design:
        return self.designs[0]

    @property
    def ranks_without_electrolysis(self) -> bool:
        """Whether the LCOE that ranks the designs differs from the one that is reported."""
        solved = (design.figures for design in self.designs if design.figures)
        return self.objective == "lcoe" and any(0 < one.ranked_kwh < one.electricity_kwh for one in solved)

    @property
    def ties(self) -> tuple[Design, ...]:
        return tuple(design for design in self.designs if design.tied)


@dataclass(frozen=True)
class LoanFigures:
    """The amount, cover and equity return of one loan in one scenario."""

    debt: float
    min_dscr: float | None
    equity_irr: float | None

    @classmethod
    def of(cls, economics: Economics | None) -> "LoanFigures | None":
        if economics is None or economics.debt is None:
            return None
        return cls(economics.debt, economics.min_dscr, economics.equity_irr)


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
    held_loan: LoanFigures | None = None
    """With the base case's loan; None unless both have one."""
    baseline_lacks: tuple[str, ...] | None = None
    """The components that its baseline leaves out; None without a baseline, and in results of 1.0.0."""
    wear: Mapping[str, Wear] = field(default_factory=dict)
    bracket: Bracket | None = None

    @property
    def own_loan(self) -> LoanFigures | None:
        """With a loan that is sized for the scenario, as in `economics`."""
        return LoanFigures.of(self.economics)


@dataclass(frozen=True)
class Comparison:
    """The scenarios, in the order written."""

    scenarios: tuple[Scenario, ...]
    warnings: tuple[str, ...] = ()

    @property
    def baselines(self) -> dict[tuple[bool, tuple[str, ...] | None], list[str]]:
        """The names of the scenarios with an NPV, by whether they have a baseline and by what it lacks."""
        names: dict[tuple[bool, tuple[str, ...] | None], list[str]] = {}
        for one in self.scenarios:
            if one.economics:
                has_baseline = one.economics.measured_against == "baseline"
                names.setdefault((has_baseline, one.baseline_lacks), []).append(one.name)
        return names
