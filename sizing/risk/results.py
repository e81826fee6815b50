"""The results of a risk analysis. A figure that is not defined is None."""

from collections.abc import Mapping
from dataclasses import dataclass

from inputs.messages import Message
from sizing.results import Figures


@dataclass(frozen=True)
class Estimate:
    """A figure from a sample, and its standard error."""

    value: float
    error: float | None


@dataclass(frozen=True)
class Spread:
    """The distribution of one figure over the draws.

    P90 is the value exceeded in nine draws of ten, so it is the low value, even for a cost.
    """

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
    """The share of the NPV's variance that knowing this input alone would remove."""


@dataclass(frozen=True)
class Yield:
    """What a plant can give in a year before curtailment, at its age in the first year of operation."""

    p50_kwh: float
    p90_lifetime_draw_kwh: float
    """The P90 over the NPV's draws, each of which keeps one yield and one weather year for the whole life."""
    long_term_uncertainty: float
    """The standard deviation of the yield that `risk.vary` causes, as a share of the P50."""
    p90_one_year_kwh: float | None = None
    """This and the next three are None where nothing gives the variability."""
    p90_ten_year_kwh: float | None = None
    p90_project_life_kwh: float | None = None
    interannual_variability: float | None = None
    """The standard deviation of one year, as a share of the P50."""
    weather_years: int = 0
    """The number of `risk.years` behind `interannual_variability`; zero if the study states that figure."""


@dataclass(frozen=True)
class Yields:
    """The yield of each PV and wind plant, and the loan's cover if those that are built are at their P90."""

    plants: Mapping[str, Yield]
    total: Yield
    min_dscr_one_year_p90: float | None = None
    min_dscr_ten_year_p90: float | None = None

    @property
    def without_variability(self) -> list[str]:
        return [name for name, one in self.plants.items() if one.interannual_variability is None]

    @property
    def without_uncertainty(self) -> list[str]:
        return [name for name, one in self.plants.items() if not one.long_term_uncertainty]


@dataclass(frozen=True)
class Reuse:
    """Which draws reuse other dispatches instead of having their own, and the error that this causes."""

    derived: tuple[str, ...] = ()
    """The inputs whose effect on the operation is interpolated between anchors."""
    held: tuple[str, ...] = ()
    """The inputs that would only move the price of wear. The operation is not adjusted to them."""
    derived_draws: int = 0
    anchors: int = 0
    """The single years that were dispatched."""
    checks: int = 0
    """The anchors that were picked at random. Each is left out in turn to measure the error."""
    npv_error: float | None = None
    """The typical error in one draw's NPV. It is measured, and is no bound.

    It is the root mean square of the checks' errors, plus that of the NPV gained by a longer search for the
    prices of wear.
    """
    largest_npv_error: float | None = None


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
    """The probability of an NPV below zero."""
    drivers: tuple[Driver, ...]
    """The most important first."""
    npv_draws: tuple[float | None, ...]
    """In the order drawn, for a histogram; None where the plant cannot operate."""
    min_dscr: Spread | None = None
    """This and the next three are None without debt."""
    debt: float | None = None
    dscr_target: float | None = None
    dscr_chance: Estimate | None = None
    """The probability of a year whose DSCR is below the target."""
    cannot_operate: int = 0
    """Draws in which the plant cannot operate. They count as the worst outcomes."""
    convention: str = Message("P90 is exceeded in nine draws of ten, and P10 in one of ten.")
    warnings: tuple[str, ...] = ()
    loan_terms: tuple[str, ...] = ()
    """The drawn paths for which the loan is sized again, on the base case."""
    energy_yield: Yields | None = None
    """None without PV or wind."""
    reuse: Reuse | None = None
    """None where each draw has the dispatches of its own values."""
