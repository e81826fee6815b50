"""The headline figures, as every table of cases shows them."""

from collections.abc import Iterable
from dataclasses import dataclass

from reports.content.amounts import Amount, Kind
from reports.locale import label
from sizing.results import SizingResult


@dataclass(frozen=True)
class Measure:
    key: str
    """Its name in `Figures`, in `Economics` and among the finance sheets' figures."""
    title: str
    kind: Kind
    otherwise: str = label("not defined")

    def of(self, case: object, *, live: bool = False) -> Amount:
        return Amount(getattr(case, self.key), self.kind, self.key if live else "", self.otherwise)


CAPEX = Measure("capex", label("Capex"), "money")
NPV = Measure("npv", label("NPV"), "money")
IRR = Measure("irr", label("IRR"), "share")
PAYBACK = Measure("payback_years", label("Payback"), "years", label("not reached"))
DISCOUNTED_PAYBACK = Measure(
    "discounted_payback_years", label("Discounted payback"), "years", PAYBACK.otherwise
)
ANNUAL_COST = Measure("annual_cost", label("Net annual cost"), "money")
LCOE = Measure("lcoe_per_kwh", label("LCOE (nominal)"), "power_price")
REAL_LCOE = Measure("lcoe_real_per_kwh", label("LCOE (real)"), "power_price")
RANKED_LCOE = Measure("lcoe_ranked_per_kwh", label("LCOE (nominal) without electrolysis"), "power_price")
LCOH = Measure("lcoh_per_kg", label("LCOH (real)"), "hydrogen_price")
NOMINAL_LCOH = Measure("lcoh_nominal_per_kg", label("LCOH (nominal)"), "hydrogen_price")
EQUITY_LCOH = Measure("equity_lcoh_per_kg", label("LCOH on equity (real)"), "hydrogen_price")
DEBT = Measure("debt", label("Debt"), "money")
EQUITY_IRR = Measure("equity_irr", label("Equity IRR"), "share")
MIN_DSCR = Measure("min_dscr", label("Lowest DSCR"), "ratio")
LLCR = Measure("llcr", label("LLCR"), "ratio")
SELF_SUFFICIENCY = Measure("self_sufficiency", label("Self-sufficiency"), "share")
CO2 = Measure("co2_kg", label("CO2 emitted"), "mass")
_OBJECTIVES = {"npv": NPV, "irr": IRR, "lcoe": LCOE, "lcoh": LCOH}


def objective_of(sizing: SizingResult) -> Measure:
    """The measure by which the designs are ranked."""
    return RANKED_LCOE if sizing.ranks_without_electrolysis else _OBJECTIVES[sizing.objective]


def defined(measures: Iterable[Measure], cases: Iterable[object]) -> list[Measure]:
    """The measures that at least one case has."""
    known = [case for case in cases if case is not None]
    return [measure for measure in measures if any(getattr(case, measure.key) is not None for case in known)]
