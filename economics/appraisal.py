"""Works out the cash flow and every indicator, from a study and its site's yearly operation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from economics import levelised, returns, statements
from economics.baseline import assets_of, baseline_in_words
from economics.debt import Financing, LoanArrays, cover, financing_of, lowest_dscr
from economics.finance_inputs import FinanceInputs, finance_of
from economics.ledger import LedgerRow, Totals, capex_of, ledger
from economics.lives import lives_of
from economics.result import CashLine, Detail, Economics, Loan, Operations
from economics.tax import depreciable, final_write_off, operating_profit, tax_due
from economics.timeline import Timeline
from economics.warnings import warnings_of
from inputs import presets
from inputs.axis import Floats
from inputs.study.study import Study


@dataclass(frozen=True)
class CashFlows:
    """The cash-flow table and its tax, for one case or for many draws."""

    finance_inputs: FinanceInputs
    operations: Operations
    timeline: Timeline
    rows: list[LedgerRow]
    totals: Totals
    profit: Floats
    tax: Floats

    @classmethod
    def of(cls, finance_inputs: FinanceInputs, operations: Operations) -> "CashFlows":
        finance, timeline = finance_inputs.finance, Timeline.of(finance_inputs.finance)
        rows = ledger(finance_inputs, timeline, operations)
        totals = Totals.of(rows, timeline)
        profit = operating_profit(finance, timeline, totals)
        return cls(
            finance_inputs, operations, timeline, rows, totals, profit, tax_due(finance, timeline, profit)
        )

    @property
    def flow(self) -> Floats:
        """After tax, before debt."""
        return self.totals.before_tax - self.tax

    @property
    def npv(self) -> Floats:
        return self.timeline.present(self.flow)

    def hydrogen(self) -> levelised.HydrogenPricing | None:
        finance, components = self.finance_inputs.finance, self.finance_inputs.components
        return levelised.HydrogenPricing.of(finance, components, self.timeline, self.rows, self.operations)

    def financing(self, held: LoanArrays | None = None) -> Financing:
        finance = self.finance_inputs.finance
        if finance.debt and not self.finance_inputs.builds_something:
            held = LoanArrays(np.zeros(1), np.zeros(finance.debt.years))
        return financing_of(finance, self.timeline, self.totals, held)


class DrawnFigures(NamedTuple):
    """One value for each draw; NaN where a draw has no such figure."""

    npv: Floats
    irr: Floats
    lcoh_per_kg: Floats
    min_dscr: Floats


def appraise_draws(
    finance_inputs: FinanceInputs, operations: Operations, draws: int, loan: LoanArrays | None = None
) -> DrawnFigures:
    """The main figures of `appraise`, for many draws at once. Any number in the arguments may be drawn."""
    cash_flows = CashFlows.of(finance_inputs, operations)
    hydrogen, dscr = cash_flows.hydrogen(), lowest_dscr(cash_flows.financing(loan))
    figures = (
        cash_flows.npv,
        returns.irrs(np.atleast_2d(cash_flows.flow)),
        hydrogen.price(cash_flows.timeline.inflation) if hydrogen else np.nan,
        np.where(np.isinf(dscr), np.nan, dscr),
    )
    return DrawnFigures(*(np.ravel(figure) + np.zeros(draws) for figure in figures))


def appraise(
    study: Study, operations: Operations, *, detail: bool = False, loan: Loan | None = None
) -> Economics:
    """The economics of a design. Nothing is dispatched.

    With `loan`, the debt is fixed at that loan in place of being sized. Without `detail`, only the study's
    `spec` and `as_written` are read, and the warnings and the nominal and equity LCOH are left out.
    """
    finance, components = finance_of(study), study.spec.components
    cash_flows = CashFlows.of(FinanceInputs.of(study), operations)
    timeline, rows, totals, profit = (
        cash_flows.timeline,
        cash_flows.rows,
        cash_flows.totals,
        cash_flows.profit,
    )
    cash_flow, npv = tuple(cash_flows.flow.tolist()), cash_flows.npv.item()
    # Payback leaves out salvage and the final write-off, which only value what is left at the end.
    earned = profit - totals.salvage + final_write_off(finance, timeline, depreciable(timeline, totals))
    returned = totals.before_tax - totals.salvage - tax_due(finance, timeline, earned)
    baseline_cost = sum(float(row.cash @ timeline.discount) for row in rows if row.baseline)
    roots = returns.irr_roots(cash_flow)
    lcoe = levelised.lcoe(components, timeline, rows, operations.project)
    hydrogen = cash_flows.hydrogen()
    lcoh = hydrogen.lines(timeline.inflation) if hydrogen else None
    capex = capex_of(rows)
    found = Economics(
        capex=capex,
        npv=npv,
        irr=roots[0] if roots else None,
        payback_years=returns.payback(returned.tolist()) if capex else None,
        discounted_payback_years=returns.payback((returned * timeline.discount).tolist()) if capex else None,
        annual_cost=(baseline_cost - npv) / timeline.annuity,
        lcoe_per_kwh=lcoe.nominal,
        lcoh_per_kg=None if lcoh is None else levelised.total(lcoh),
        cash_flow=cash_flow,
        measured_against="nothing" if operations.baseline is None else "baseline",
        irr_roots=roots,
        lcoe_real_per_kwh=lcoe.real,
        lcoe_ranked_per_kwh=lcoe.ranked,
    )
    if not (finance.debt or detail):
        return found

    financing = cash_flows.financing(LoanArrays.of(loan) if loan else None)
    covered, equity_flow = cover(finance.debt, timeline, financing), financing.equity_flow(totals).tolist()
    if financing.loan:
        found = replace(
            found,
            debt=financing.loan.amount.item(),
            equity_npv=returns.npv(finance.rate_of_equity, equity_flow),
            equity_irr=returns.irr(equity_flow),
            min_dscr=covered.least,
            average_dscr=covered.average,
            llcr=covered.llcr,
            loan=financing.loan.loan,
        )
    if not detail:
        return found

    table = [*rows, LedgerRow("", "tax", "tax", -cash_flows.tax)] if finance.tax else rows
    workings = Detail(
        operations=operations,
        first_operating_year=timeline.first,
        lines=tuple(CashLine(*row[:3], tuple((row.cash + 0.0).tolist()), row.baseline) for row in table),
        lcoe_lines=levelised.merged(lcoe.lines),
        lcoh_lines=levelised.merged(lcoh or ()),
        replacement_years=dict(_replacement_years(study, operations)),
        dscr=covered.dscr,
        equity_cash_flow=tuple(equity_flow),
        sources_and_uses=statements.sources_and_uses(rows, timeline, totals, financing),
        income=statements.income(totals, profit, financing),
        waterfall=statements.waterfall(timeline, totals, financing),
        balance=statements.balance(totals, profit, financing),
        presets=dict(_preset_paths(study)),
    )
    found = replace(
        found, baseline=baseline_in_words(study, operations.baseline is not None), detail=workings
    )
    if hydrogen and found.lcoh_per_kg is not None:
        found = _with_further_prices(found, hydrogen, financing, found.lcoh_per_kg)
    warnings = warnings_of(study, found, workings, timeline, totals, financing)
    return replace(found, warnings=(*operations.warnings, *warnings))


def _with_further_prices(
    found: Economics, hydrogen: levelised.HydrogenPricing, financing: Financing, lcoh: float
) -> Economics:
    flat = hydrogen.lines(hydrogen.timeline.operating(1.0))
    return replace(
        found,
        lcoh_nominal_per_kg=None if flat is None else levelised.total(flat),
        equity_lcoh_per_kg=hydrogen.price_for_equity(lcoh) if financing.loan else None,
    )


def _replacement_years(study: Study, operations: Operations) -> Iterator[tuple[str, tuple[int, ...]]]:
    site = operations.project
    for name, asset in assets_of(study.spec.components).items():
        for purchase in asset.purchases:
            lives = lives_of(
                finance_of(study), asset, purchase, site.use.get(name), site.past_use.get(name, 0.0)
            )
            for key, life in zip((purchase.key, *purchase.parts), lives, strict=True):
                if purchase.capex and any(counts := life.replacements):
                    years = tuple(year for year, count in enumerate(counts, 1) for _ in range(count))
                    yield name if key == "size" else f"{name}.{key}", years


def _preset_paths(study: Study) -> Iterator[tuple[str, str]]:
    for path in (*assets_of(study.spec.components), "finance.tax"):
        written = study.written(path)
        section = {"preset": written} if isinstance(written, str) else written
        for key in presets.supplied(section):
            if key not in section:
                yield f"{path}.{key}", section["preset"]
