"""The loan: its size, its repayment, its reserves and what it leaves for the owners."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy_financial as npf

from economics import returns
from economics.arrays import Amount, YearByYear, advanced, delayed, placed, summed
from economics.ledger import Totals
from economics.result import Loan
from economics.tax import (
    deductible_interest,
    depreciable,
    depreciation,
    final_write_off,
    operating_profit,
    tax_due,
)
from economics.timeline import Timeline, growth
from inputs.axis import Floats
from inputs.errors import Fault, InputError
from inputs.messages import Message
from inputs.schema.sections.debt import Debt
from inputs.schema.sections.finance import Finance


class LoanArrays(NamedTuple):
    """A `Loan` as arrays, which may hold many draws."""

    amount: Floats
    service: Floats

    @classmethod
    def of(cls, loan: Loan) -> "LoanArrays":
        return cls(np.array([loan.amount]), np.array(loan.service))

    @property
    def loan(self) -> Loan:
        """For one case."""
        return Loan(self.amount.item(), tuple(self.service.tolist()))


def _discount(debt: Debt) -> Floats:
    """The discount factors at the loan's rate, from each year of the loan to the start of operation."""
    return 1 / growth(debt.rate, debt.years + 1)[..., 1:]


def _balances(debt: Debt, payments: Floats) -> Floats:
    """The debt that the remaining payments repay, at the start of each year of the loan and at its end.

    A year of grace, or one whose payment is below the interest, pays just the interest.
    """
    each, balances = YearByYear(payments, debt.rate), [0.0]
    for year, (payment, rate) in reversed(list(enumerate(each.years))):
        repaid = (balances[-1] + payment) / (1 + rate) if year >= debt.grace else 0.0
        balances.append(each.most(repaid, balances[-1]))
    return each.row(balances[::-1])


def _service_per_unit(debt: Debt, cash: Floats) -> Floats:
    """The payments that repay a loan of 1: equal, or in proportion to the cash where there is any."""
    if debt.repayment != "sculpted":
        instalment = npf.pmt(debt.rate, debt.years - debt.grace, -1.0)
        return np.where(np.arange(debt.years) < debt.grace, debt.rate, instalment)
    # numpy-financial knows only equal payments.
    balances = _balances(debt, np.where(summed(cash[..., debt.grace :] > 0), cash, 1.0))
    opening, closing = balances[..., :-1], balances[..., 1:]
    service: Floats = (opening - closing + debt.rate * opening) / balances[..., :1]
    return service


def _own_costs(debt: Debt, timeline: Timeline, first_service: Floats) -> Floats:
    """The fee, the interest during construction and the first reserve of a loan of 1. They are funded too."""
    years_drawn = float(timeline.spending[: timeline.first - 1].cumsum().sum())
    return debt.fee + debt.rate * years_drawn + debt.reserve * first_service


def _lowest_ratio(cash: Floats, service: Floats) -> Floats:
    """The lowest ratio of cash to service, over the years with debt service; infinite without any."""
    ratios = np.where(service > 0, cash / np.where(service > 0, service, 1.0), np.inf)
    lowest: Floats = ratios.min(axis=-1, keepdims=True)
    return lowest


def _covered_once(debt: Debt, cash: Floats, service: Floats) -> Floats:
    """The loan that the cash would cover at a DSCR of 1."""
    discount, later = _discount(debt), debt.years - debt.grace
    if debt.sized_on == "lowest_dscr":
        return _lowest_ratio(cash, service)
    # Years of grace repay nothing, so the cash of the later years must cover the whole loan.
    return np.minimum(summed(cash * discount), summed(cash[..., debt.grace :] * discount[..., :later]))


def size_loan(debt: Debt, timeline: Timeline, funded: Amount, available: Floats) -> LoanArrays:
    """A fixed amount, or else the lower of the gearing cap and what the cash covers; never negative.

    `available` is the cash for debt service from year 0, after the tax that would be paid without debt.
    """
    cash = available[..., timeline.first : timeline.first + debt.years]
    service = _service_per_unit(debt, cash)
    if debt.amount is not None:
        amount = np.atleast_1d(debt.amount)
    else:
        share, costs = 0.0 if debt.share is None else debt.share, _own_costs(debt, timeline, service[..., :1])
        if (share * costs >= 1).any():
            message = Message(
                "its fee, reserve and interest during construction would use it all up. Lower them."
            )
            raise InputError(Fault("finance.debt", message))
        amount = share * funded / (1 - share * costs)
        if debt.dscr is not None:
            amount = np.minimum(amount, _covered_once(debt, cash, service) / debt.dscr)
        amount = np.where(summed(cash * _discount(debt)) > 0, np.maximum(amount, 0.0), 0.0)
    return LoanArrays(amount, amount * service)


def held_loan(debt: Debt, loan: LoanArrays) -> LoanArrays:
    """The same amount and pattern of payments, at this case's interest rate and term."""
    pattern = loan.service[..., np.minimum(np.arange(debt.years), loan.service.shape[-1] - 1)]
    return LoanArrays(loan.amount, loan.amount * _service_per_unit(debt, pattern))


def _change(balance: Floats) -> Floats:
    return balance - delayed(balance)


def _replacement_reserve(debt: Debt | None, timeline: Timeline, totals: Totals) -> Floats:
    """Its balance at each year's end. Saving starts with operation, so an early replacement has less time."""
    if not (debt and debt.replacement_reserve):
        return timeline.zeros()
    saved = np.zeros((len(timeline.spending),) * 2)
    for year in range(timeline.first + 1, len(saved)):
        years = min(debt.replacement_reserve, year - timeline.first)
        saved[year, year - years : year] = np.arange(1, years + 1) / years
    balance: Floats = np.maximum(-totals.replacement, 0.0) @ saved
    return balance


def working_capital_in_operation(timeline: Timeline, totals: Totals) -> Floats:
    """The changes in working capital, without its first funding and its release at the end."""
    change = totals.working_capital.copy()
    change[..., : timeline.first] = change[..., -1] = 0.0
    return change


def _funded(timeline: Timeline, totals: Totals) -> Floats:
    return -summed(totals.investment) - totals.working_capital[..., timeline.first - 1, None]


def funded_sum(timeline: Timeline, totals: Totals) -> float:
    """What one case must pay before operation starts, less grants, and without the loan's own costs."""
    return _funded(timeline, totals).item()


@dataclass(frozen=True)
class Financing:
    """A loan's rows from year 0, each as a positive amount. Without a loan, they are zero."""

    loan: LoanArrays | None
    drawn: Floats
    fee: Floats
    construction_interest: Floats
    interest: Floats
    service: Floats
    balance: Floats
    reserve: Floats
    replacement_reserve: Floats
    """The balances of the two reserves at the year's end."""
    amortisation: Floats
    """Of the fee and the interest during construction."""
    tax: Floats
    """The tax that is really paid."""
    tax_in_cover: Floats
    """The tax that is deducted from the cash for debt service."""
    available: Floats
    """The cash for debt service."""

    @property
    def into_reserve(self) -> Floats:
        return _change(self.reserve)

    @property
    def into_replacement_reserve(self) -> Floats:
        return _change(self.replacement_reserve)

    def equity_flow(self, totals: Totals) -> Floats:
        """The cash to and from the owners. It leaves out the cost of unserved demand, which is not cash."""
        raised = self.drawn - self.fee - self.construction_interest
        saved = self.into_reserve + self.into_replacement_reserve
        return totals.before_tax - totals.unserved - self.tax + raised - self.service - saved


def financing_of(
    finance: Finance, timeline: Timeline, totals: Totals, held: LoanArrays | None = None
) -> Financing:
    """The loan is sized for these totals, unless one is `held`. It is drawn as the investment is spent."""
    debt, first, profit = finance.debt, timeline.first, operating_profit(finance, timeline, totals)
    saved = _replacement_reserve(debt, timeline, totals)
    # Lenders count neither salvage, tax credits nor the notional cost of unserved demand.
    cash = (
        totals.ebitda + totals.replacement - _change(saved) + working_capital_in_operation(timeline, totals)
    )
    in_operation = profit - totals.closing + final_write_off(finance, timeline, depreciable(timeline, totals))

    def tax_in_cover(deducted: Floats | float) -> Floats:
        if debt and debt.cover == "before_tax":
            return timeline.zeros()
        return tax_due(finance, timeline, in_operation, deducted)

    drawn, fee, early, interest, service, balance, reserve, amortisation = np.zeros((8, cash.shape[-1]))
    loan, deducted, unamortised = None, timeline.zeros(), timeline.zeros()
    if debt:
        if held:
            loan = held_loan(debt, held)
        else:
            loan = size_loan(debt, timeline, _funded(timeline, totals), cash - tax_in_cover(0.0))
        end, years, discount = first + debt.years, len(timeline.spending), _discount(debt)
        drawn, fee = loan.amount * timeline.spending, placed(debt.fee * loan.amount, 0, 1, years)
        service = placed(loan.service, first, end, years)
        owed = (loan.amount - (loan.service * discount).cumsum(axis=-1)) / discount
        balance = placed(drawn[..., :first].cumsum(axis=-1), 0, first, years)
        balance = balance + placed(owed[..., :-1], first, end - 1, years)
        accrued = debt.rate * delayed(balance)
        interest = timeline.operating(accrued[..., first:])
        early, reserve = accrued - interest, debt.reserve * advanced(service)
        amortisation = depreciation(finance, timeline, fee + early)
        unamortised = final_write_off(finance, timeline, fee + early)
        deducted = deductible_interest(finance.tax, interest, totals.ebitda) + amortisation
    tax, counted = tax_due(finance, timeline, profit, deducted), tax_in_cover(deducted - unamortised)
    rows = drawn, fee, early, interest, service, balance, reserve, saved, amortisation
    return Financing(loan, *rows, tax, counted, cash - counted)


def lowest_dscr(financing: Financing) -> Floats:
    """Infinite without debt service."""
    return _lowest_ratio(financing.available, financing.service)


@dataclass(frozen=True)
class Cover:
    """How well the cash of one case covers its loan."""

    dscr: tuple[float | None, ...]
    least: float | None = None
    average: float | None = None
    """All the cash of the years with debt service, over all that service."""
    llcr: float | None = None


def cover(debt: Debt | None, timeline: Timeline, financing: Financing) -> Cover:
    service, available = financing.service, financing.available
    if debt is None or financing.loan is None or not (is_due := service > 0).any():
        return Cover((None,) * len(service))
    pairs = zip(available.tolist(), service.tolist(), strict=True)
    ratios = tuple(cash / due if due > 0 else None for cash, due in pairs)
    worth = returns.npv(debt.rate, [0.0, *available[timeline.first :][: debt.years]])
    average = float(available[is_due].sum() / service.sum())
    return Cover(ratios, lowest_dscr(financing).item(), average, worth / financing.loan.amount.item())
