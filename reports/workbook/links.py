"""The cells of the finance sheets that the summary, its charts and the checks point at."""

from dataclasses import dataclass, field

from reports.workbook.sheet import Value


@dataclass(frozen=True)
class CellLink:
    """An address from `Sheet.ref`, and the value stored there. An undefined figure is stored as words."""

    ref: str
    value: Value


@dataclass(frozen=True)
class RowLink:
    """A row over the whole timeline."""

    ref: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class Links:
    """A figure that has no link is shown as a constant, or not at all."""

    figures: dict[str, CellLink]
    """By the keys of the results: `capex`, `npv`, `irr`, `payback_years`, `discounted_payback_years`,
    `annual_cost`, `lcoe_per_kwh`, `lcoh_per_kg`, `debt`, `equity_irr`, `min_dscr`, `llcr`, `discount_rate`;
    `project_costs`; and the first operating year's `revenue`, `opex` (positive), `baseline` and `ebitda`."""
    rows: dict[str, RowLink]
    """`year`, `cash_flow`, `cumulative_cash_flow`, `cumulative_discounted_cash_flow`."""
    capex: dict[str, CellLink] = field(default_factory=dict)
    """By component."""
    checks: dict[str, CellLink] = field(default_factory=dict)
    """By translated description: a cell that is 1 where the check holds and 0 where it fails."""
    needs_new_run: CellLink | None = None
    """A cell that is 1 once an input that would move the dispatch has been edited, and else 0."""
    edited: CellLink | None = None
    """A cell that is 1 once the model no longer gives the run's NPV, so that the other sheets are stale."""
