"""Sources and uses, the income statement, the cash waterfall and the balance sheet."""

from collections.abc import Collection

from economics.debt import Financing, cash_available
from economics.ledger import Row, Totals
from economics.result import Statement
from economics.timeline import Timeline
from inputs.axis import Floats


def _statement(**rows: Floats) -> Statement:
    return {name: tuple((row + 0.0).tolist()) for name, row in rows.items()}


def _total(rows: list[Row], timeline: Timeline, categories: Collection[str]) -> Floats:
    return sum((row.cash for row in rows if row.category in categories), timeline.zeros())


def sources_and_uses(rows: list[Row], timeline: Timeline, financing: Financing) -> Statement:
    """The years of construction."""
    first_reserve = timeline.zeros()
    first_reserve[timeline.first - 1] = financing.reserve[timeline.first - 1]
    uses = {
        "components": -_total(rows, timeline, ("capex",)),
        "project_costs": -_total(rows, timeline, ("project_cost",)),
        "loan_fee": financing.fee,
        "construction_interest": financing.construction_interest,
        "reserve": first_reserve,
    }
    total, grants = sum(uses.values(), timeline.zeros()), _total(rows, timeline, ("grant",))
    equity = total - grants - financing.drawn
    return _statement(**uses, total_uses=total, grants=grants, debt=financing.drawn, equity=equity)


def net_income(profit: Floats, financing: Financing) -> Floats:
    return profit - financing.interest - financing.amortisation - financing.tax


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
        net_income=net_income(profit, financing),
    )


def waterfall(totals: Totals, financing: Financing) -> Statement:
    """Money in is positive. All that is left goes to the owners, who also make up any shortfall."""
    raised = financing.drawn - financing.fee - financing.construction_interest
    return _statement(
        ebitda=totals.ebitda,
        replacements=totals.replacements,
        tax=-financing.tax,
        cash_for_debt_service=cash_available(totals, financing.tax),
        interest=-financing.interest,
        repayment=financing.interest - financing.service,
        reserve=-financing.into_reserve,
        investment=totals.investment,
        loan_less_its_costs=raised,
        salvage_less_decommissioning=totals.closing,
        cash_to_equity=financing.equity_flow(totals) - totals.unserved,
    )


def balance(totals: Totals, profit: Floats, financing: Financing) -> Statement:
    """At each year's end. Each side is built on its own, so that their equality is a check."""
    written_off = totals.ebitda + totals.closing - profit
    plant = (-totals.investment - totals.replacements - written_off).cumsum()
    loan_costs = (financing.fee + financing.construction_interest - financing.amortisation).cumsum()
    paid_in = (totals.unserved - financing.equity_flow(totals)).cumsum()
    earned = net_income(profit, financing).cumsum()
    return _statement(
        plant=plant,
        loan_costs=loan_costs,
        reserve=financing.reserve,
        total_assets=plant + loan_costs + financing.reserve,
        debt=financing.balance,
        equity_paid_in_less_paid_out=paid_in,
        earnings_to_date=earned,
        total_debt_and_equity=financing.balance + paid_in + earned,
    )
