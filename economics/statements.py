"""Sources and uses, the income statement, the cash waterfall and the balance sheet."""

from economics.debt import Financing, working_capital_in_operation
from economics.ledger import LedgerRow, Totals
from economics.lines import CashCategory
from economics.result import Statement
from economics.tax import BASIS_REDUCTION
from economics.timeline import Timeline
from inputs.axis import Floats


def _statement(**rows: Floats) -> Statement:
    return {name: tuple((row + 0.0).tolist()) for name, row in rows.items()}


def _total(rows: list[LedgerRow], timeline: Timeline, category: CashCategory) -> Floats:
    return sum((row.cash for row in rows if row.category == category), timeline.zeros())


def sources_and_uses(
    rows: list[LedgerRow], timeline: Timeline, totals: Totals, financing: Financing
) -> Statement:
    """What is paid during construction, and how it is funded."""
    is_building = 1 - timeline.operating(1.0)
    uses = {
        "components": -_total(rows, timeline, "capex"),
        "project_costs": -_total(rows, timeline, "project_cost"),
        "loan_fee": financing.fee,
        "construction_interest": financing.construction_interest,
        "reserve": is_building * financing.reserve,
        "working_capital": -is_building * totals.working_capital,
    }
    total, grants = sum(uses.values(), timeline.zeros()), _total(rows, timeline, "grant")
    equity = total - grants - financing.drawn
    return _statement(**uses, total_uses=total, grants=grants, debt=financing.drawn, equity=equity)


def _credits_earned(totals: Totals) -> Floats:
    """The credits that count as income. The rest of an investment credit lowers the plant's book value."""
    return totals.credits - BASIS_REDUCTION * totals.investment_credit


def net_income(totals: Totals, profit: Floats, financing: Financing) -> Floats:
    return profit - financing.interest - financing.amortisation - financing.tax + _credits_earned(totals)


def income(totals: Totals, profit: Floats, financing: Financing) -> Statement:
    """Money in is positive."""
    return _statement(
        ebitda=totals.ebitda,
        salvage_less_decommissioning=totals.closing,
        depreciation=profit - totals.ebitda - totals.closing,
        operating_profit=profit,
        interest=-financing.interest,
        loan_cost_amortisation=-financing.amortisation,
        tax=-financing.tax,
        tax_credits=_credits_earned(totals),
        net_income=net_income(totals, profit, financing),
    )


def waterfall(timeline: Timeline, totals: Totals, financing: Financing) -> Statement:
    """Money in is positive. All that is left goes to the owners, who also make up any shortfall."""
    raised = financing.drawn - financing.fee - financing.construction_interest
    in_operation = working_capital_in_operation(timeline, totals)
    return _statement(
        ebitda=totals.ebitda,
        replacements=totals.replacement,
        replacement_reserve=-financing.into_replacement_reserve,
        change_in_working_capital=in_operation,
        tax=-financing.tax_in_cover,
        cash_for_debt_service=financing.available,
        interest=-financing.interest,
        repayment=financing.interest - financing.service,
        reserve=-financing.into_reserve,
        investment=totals.investment,
        loan_less_its_costs=raised,
        salvage_less_decommissioning=totals.closing,
        working_capital=totals.working_capital - in_operation,
        other_tax=financing.tax_in_cover - financing.tax,
        tax_credits=totals.credits,
        cash_to_equity=financing.equity_flow(totals),
    )


def balance(totals: Totals, profit: Floats, financing: Financing) -> Statement:
    """At each year's end. Each side is built on its own, so that their equality is a check."""
    written_off = totals.ebitda + totals.closing - profit
    credited = totals.credits - _credits_earned(totals)
    plant = (-totals.investment - totals.replacement - credited - written_off).cumsum()
    tied_up = -totals.working_capital.cumsum()
    loan_costs = (financing.fee + financing.construction_interest - financing.amortisation).cumsum()
    paid_in = -financing.equity_flow(totals).cumsum()
    earned = net_income(totals, profit, financing).cumsum()
    return _statement(
        plant=plant,
        loan_costs=loan_costs,
        reserve=financing.reserve,
        replacement_reserve=financing.replacement_reserve,
        working_capital=tied_up,
        total_assets=plant + loan_costs + financing.reserve + financing.replacement_reserve + tied_up,
        debt=financing.balance,
        equity_paid_in_less_paid_out=paid_in,
        earnings_to_date=earned,
        total_debt_and_equity=financing.balance + paid_in + earned,
    )
