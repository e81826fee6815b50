"""The result of a dispatch: its table of flows, its money lines and its totals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from inputs.carriers import Carrier, unserved_by_carrier

Category = Literal[
    "power_sale",
    "power_purchase",
    "charging_sale",
    "hydrogen_sale",
    "heat_sale",
    "hydrogen_purchase",
    "hydrogen_premium",
    "premium",
    "fuel",
    "grid_charge",
    "upkeep",
    "unserved",
    "steering",
]
"""What a money line pays for. All are cash but `steering`, which only guides the dispatch."""


class CannotOperateError(Exception):
    """No operation meets every limit. The message says what is short, when, and which limits bind."""


class SolveError(Exception):
    """The solver gave no usable answer, or its answer failed the audit."""


@dataclass(frozen=True)
class MoneyLine:
    """One line of the objective. A cost is positive and a revenue negative."""

    component: str
    name: str
    """Such as `import`, `export`, `peak`, `fuel`, `running`, `start`, `variable_om` or `wear`."""
    category: Category
    price_path: str
    """The input that the line is proportional to, such as `grid.import_price`."""
    amount: float
    """Over the span."""
    yearly: float
    """Scaled to a year: by hours, or by billing periods for a monthly or yearly peak charge."""

    @property
    def key(self) -> str:
        return f"{self.component}.{self.name}"

    @property
    def is_cash(self) -> bool:
        return self.category != "steering"


@dataclass(frozen=True)
class BusTerm:
    """`factor` times a column of the table flows into a bus. A bus's terms add up to zero."""

    bus: str
    carrier: str
    """A key of `inputs.carriers.CARRIERS`."""
    component: str
    column: str
    factor: float


@dataclass(frozen=True)
class Indicators:
    """Figures of the whole site over the span. A share that is not defined is None."""

    electricity_delivered_kwh: float
    """To loads, vehicles, electrolyzers and the grid."""
    hydrogen_made_kg: float
    hydrogen_delivered_kg: float
    """To buyers and hydrogen loads."""
    unserved_kwh: float
    unserved_kg: float
    unserved_cost: float
    losses_kwh: float
    """In batteries and links."""
    curtailed_kwh: float
    renewable_share: float | None
    """PV and wind output over that plus imports, generator output and power from bought hydrogen."""
    self_sufficiency: float | None
    """One less imports over the electricity used by loads, vehicles, electrolyzers and compressors."""
    self_consumption: float | None
    """The share of PV and wind output that is not exported."""
    renewable_hydrogen_kg: float | None
    renewable_hydrogen_share: float | None
    co2_kg: float | None
    """None where the study gives no emission factor."""
    co2_kg_per_year: float | None
    co2_kg_per_kg_hydrogen: float | None
    """Of the electricity that electrolyzers and compressors used, over the hydrogen made."""
    mode_hours: Mapping[str, float]
    """Hours in each combination of what is active, such as "electrolyzer + grid export"."""
    other_carriers: Mapping[str, float] = field(default_factory=dict)
    """The amounts delivered, unserved and vented of each further carrier, by its `total_key`."""

    @property
    def unserved(self) -> dict[Carrier, float]:
        return unserved_by_carrier(self.unserved_kwh, self.unserved_kg, self.other_carriers)


@dataclass(frozen=True)
class Operation:
    """A dispatch's summary: the `dispatch` section of the results, and all that finance needs."""

    objective: float
    bound: float
    gap: float
    cash_cost: float
    steps: int
    hours: float
    year_factor: float
    """The factor that scales `totals` and `indicators` to a year."""
    totals: Mapping[str, Mapping[str, float]]
    """By component, over the span: each flow as `_kwh` or `_kg`, and where they apply `hours_on`,
    `starts`, `full_load_hours`, `cycles`, `unserved_cost` and `stock_used_kwh` or `stock_used_kg`."""
    lines: tuple[MoneyLine, ...]
    indicators: Indicators
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Dispatch:
    """An audited operation, step by step."""

    operation: Operation
    table: pd.DataFrame
    """`COMPONENT.FLOW` by the start of each step, and the site's `reserve_up_kw` and `reserve_down_kw`."""
    money: pd.DataFrame
    """Each money line by its key, in each step."""
    bus_terms: tuple[BusTerm, ...]
