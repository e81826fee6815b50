"""Every kind of cash line, declared once. The ledger, the levelised costs and the reports read this table.

A new category of `dispatch.result.Category` needs one entry in `_KINDS`, and the Italian of any new label.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from dispatch.result import Category
from inputs.messages import Message

CashCategory = (
    Category
    | Literal[
        "restocking",
        "fixed_om",
        "overhead",
        "capex",
        "project_cost",
        "grant",
        "replacement",
        "salvage",
        "decommissioning",
        "working_capital",
        "investment_credit",
        "production_credit",
        "tax",
    ]
)
"""The dispatch's categories and the ledger's own. Results store them, so none may be renamed."""
CashGroup = Literal[
    "revenue",
    "operating_cost",
    "investment",
    "replacement",
    "salvage",
    "decommissioning",
    "working_capital",
    "investment_credit",
    "production_credit",
    "unserved",
    "tax",
    "steering",
]
"""The lines of a group are taxed, counted by lenders and shown alike.

`unserved` counts in the NPV, although no money moves. `steering` only guides the dispatch.
"""
MONEY_IN, MONEY_OUT = 1, -1


@dataclass(frozen=True, kw_only=True)
class LineKind:
    """What the finance model knows of one category. No field has a default, so none can be forgotten."""

    category: CashCategory
    group: CashGroup
    sign: int
    """`MONEY_IN` or `MONEY_OUT`, at a positive price. The dispatch hands its lines on with their sign."""
    timing: Literal["construction", "first_year", "yearly", "held", "last_year"]
    """When the money moves.

    `construction`: as the investment is spent. `first_year`, `yearly`, `last_year`: in those years of
    operation. `held`: each year's balance is paid at the end of the year before, and comes back a year later.
    """
    source: Literal["dispatch", "volume", "study"]
    """Where the ledger gets the amount.

    `dispatch`: the dispatch's own cash. `volume`: a price under `finance`, times the kWh or kg that were
    dispatched; the dispatch's line is then left out. `study`: from the study's costs and terms.
    """
    price_unit: Literal["kWh", "kg", "by_component"] | None
    """What its price is per; None if it is not priced by volume."""
    in_lcoe: Literal["never", "by_component", "as_fuel", "as_stock"]
    """How the LCOE counts it.

    `by_component`: as far as its component supplies electricity. `as_fuel`: by the share of the hydrogen
    that becomes electricity. `as_stock`: as fuel for a tank, and in full otherwise.
    """
    in_lcoh: Literal["counted", "sale", "purchase", "shortage"]
    """`counted` is a cost or a credit of the LCOH. The others value hydrogen, and the LCOH replaces them.

    `shortage` does so only on a hydrogen load, and is `counted` elsewhere.
    """
    labels: Mapping[str, str]
    """By the name of a line, what reports call it. A name without a label is shown as it is."""

    @property
    def total(self) -> str:
        """The field of `ledger.Totals` that it adds to."""
        return "ebitda" if self.group in ("revenue", "operating_cost") else self.group

    @property
    def is_capex(self) -> bool:
        """Whether it is part of the capex before grants."""
        return self.group == "investment" and self.sign == MONEY_OUT


_KINDS = (
    LineKind(
        category="power_sale",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="dispatch",
        price_unit="kWh",
        in_lcoe="never",
        in_lcoh="counted",
        labels={"export": Message("power sold")},
    ),
    LineKind(
        category="charging_sale",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="dispatch",
        price_unit="kWh",
        in_lcoe="never",
        in_lcoh="counted",
        labels={"sale": Message("sales")},
    ),
    LineKind(
        category="hydrogen_sale",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="dispatch",
        price_unit="kg",
        in_lcoe="never",
        in_lcoh="sale",
        labels={"sale": Message("sales")},
    ),
    LineKind(
        category="heat_sale",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="dispatch",
        price_unit="kWh",
        in_lcoe="never",
        in_lcoh="counted",
        labels={"sale": Message("sales")},
    ),
    LineKind(
        category="hydrogen_premium",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="dispatch",
        price_unit="kg",
        in_lcoe="never",
        in_lcoh="counted",
        labels={"premium": Message("premium")},
    ),
    LineKind(
        category="premium",
        group="revenue",
        sign=MONEY_IN,
        timing="yearly",
        source="volume",
        price_unit="by_component",
        in_lcoe="never",
        in_lcoh="counted",
        labels={"premium": Message("premium")},
    ),
    LineKind(
        category="power_purchase",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="kWh",
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"import": Message("power bought")},
    ),
    LineKind(
        category="hydrogen_purchase",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="kg",
        in_lcoe="as_fuel",
        in_lcoh="purchase",
        labels={"purchase": Message("purchases")},
    ),
    LineKind(
        category="fuel",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="kWh",
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"fuel": Message("fuel")},
    ),
    LineKind(
        category="grid_charge",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="kWh",
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"peak": Message("peak charge"), "request": Message("missed request")},
    ),
    LineKind(
        category="upkeep",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="by_component",
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={
            "water": Message("water"),
            "running": Message("running cost"),
            "start": Message("starts"),
            "stop": Message("stops"),
            "variable_om": Message("variable O&M"),
        },
    ),
    LineKind(
        category="restocking",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit=None,
        in_lcoe="as_stock",
        in_lcoh="counted",
        labels={"restocking": Message("restocking")},
    ),
    LineKind(
        category="unserved",
        group="unserved",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="by_component",
        in_lcoe="never",
        in_lcoh="shortage",
        labels={"unserved": Message("unserved demand")},
    ),
    LineKind(
        category="steering",
        group="steering",
        sign=MONEY_OUT,
        timing="yearly",
        source="dispatch",
        price_unit="by_component",
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"wear": Message("wear"), "curtailment": Message("curtailment")},
    ),
    LineKind(
        category="fixed_om",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"fixed_om": Message("fixed O&M"), "power_fixed_om": Message("fixed O&M of power")},
    ),
    LineKind(
        category="overhead",
        group="operating_cost",
        sign=MONEY_OUT,
        timing="yearly",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"insurance": Message("insurance"), "land": Message("land")},
    ),
    LineKind(
        category="capex",
        group="investment",
        sign=MONEY_OUT,
        timing="construction",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"capex": Message("capex"), "power_capex": Message("capex of power")},
    ),
    LineKind(
        category="project_cost",
        group="investment",
        sign=MONEY_OUT,
        timing="construction",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={},
    ),
    LineKind(
        category="grant",
        group="investment",
        sign=MONEY_IN,
        timing="construction",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"grant": Message("grant")},
    ),
    LineKind(
        category="replacement",
        group="replacement",
        sign=MONEY_OUT,
        timing="yearly",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={
            "replacement": Message("replacements"),
            "power_replacement": Message("replacements of power"),
        },
    ),
    LineKind(
        category="salvage",
        group="salvage",
        sign=MONEY_IN,
        timing="last_year",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"salvage": Message("salvage"), "power_salvage": Message("salvage of power")},
    ),
    LineKind(
        category="decommissioning",
        group="decommissioning",
        sign=MONEY_OUT,
        timing="last_year",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"decommissioning": Message("decommissioning")},
    ),
    LineKind(
        category="working_capital",
        group="working_capital",
        sign=MONEY_OUT,
        timing="held",
        source="study",
        price_unit=None,
        in_lcoe="by_component",
        in_lcoh="counted",
        labels={"working_capital": Message("working capital")},
    ),
    LineKind(
        category="investment_credit",
        group="investment_credit",
        sign=MONEY_IN,
        timing="first_year",
        source="study",
        price_unit=None,
        in_lcoe="never",
        in_lcoh="counted",
        labels={"investment_credit": Message("investment credit")},
    ),
    LineKind(
        category="production_credit",
        group="production_credit",
        sign=MONEY_IN,
        timing="yearly",
        source="volume",
        price_unit="by_component",
        in_lcoe="never",
        in_lcoh="counted",
        labels={"production_credit": Message("production credit")},
    ),
    LineKind(
        category="tax",
        group="tax",
        sign=MONEY_OUT,
        timing="yearly",
        source="study",
        price_unit=None,
        in_lcoe="never",
        in_lcoh="counted",
        labels={"tax": Message("tax")},
    ),
)
KINDS: Mapping[CashCategory, LineKind] = {kind.category: kind for kind in _KINDS}
LABELS: Mapping[str, str] = {name: label for kind in _KINDS for name, label in kind.labels.items()}
"""By the name of a line, whatever its category."""
