"""Depreciation, and the tax on a profit."""

import numpy as np

from economics.arrays import YearByYear, delayed, summed
from economics.ledger import Totals
from economics.timeline import Timeline
from inputs.axis import Floats
from inputs.schema.sections.finance import Finance
from inputs.schema.sections.tax import Levy, Tax

BASIS_REDUCTION = 0.5
"""The share of an investment credit that comes off what is depreciated."""


def _shares_to_date(finance: Finance) -> Floats:
    """Of a purchase, what is written off by the end of each year after it."""
    tax = finance.tax
    schedule, first_share = (tax.depreciation, tax.first_year) if tax else (None, 1.0)
    if isinstance(schedule, tuple):
        shares: Floats = np.cumsum((*schedule, *(0.0,) * finance.years)[: finance.years]) / sum(schedule)
        return shares
    return np.minimum((np.arange(finance.years) + first_share) / (schedule or finance.years), 1.0)


def _schedule(finance: Finance, timeline: Timeline) -> Floats:
    """The share written off to date, with a row for each year of purchase."""
    years = np.arange(len(timeline.spending))
    passed = years - np.maximum(years + 1, timeline.first)[:, None]
    return np.where(passed < 0, 0.0, _shares_to_date(finance)[np.maximum(passed, 0)])


def depreciation(finance: Finance, timeline: Timeline, spent: Floats) -> Floats:
    """The yearly depreciation of `spent`, from the year after each purchase or from the start of operation.

    What is still on the books in the last year is written off then.
    """
    shares = _schedule(finance, timeline)
    shares[:, -1] = 1.0
    written_off: Floats = spent @ (shares - delayed(shares))
    return written_off


def final_write_off(finance: Finance, timeline: Timeline, spent: Floats) -> Floats:
    """The part of `depreciation` that arises only because the project ends."""
    return timeline.at_end(spent @ (1 - _schedule(finance, timeline)[:, -1:]))


def rates(finance: Finance, timeline: Timeline, levy: Levy) -> Floats:
    """A levy's rate in each year."""
    if not levy.rate_by_year or finance.start_year is None:
        return timeline.operating(levy.rate)
    calendar = range(finance.start_year, finance.start_year + finance.years)
    named = np.array([levy.rate_by_year.get(year, np.nan) for year in calendar])
    return timeline.operating(np.where(np.isnan(named), levy.rate, named))


def depreciable(timeline: Timeline, totals: Totals) -> Floats:
    """What is capitalised in each year. Grants and investment credits lower it."""
    credited = timeline.spending * BASIS_REDUCTION * summed(totals.investment_credit)
    return -totals.investment - totals.replacement - credited


def operating_profit(finance: Finance, timeline: Timeline, totals: Totals) -> Floats:
    """Before interest and tax. Salvage is income."""
    return totals.ebitda + totals.closing - depreciation(finance, timeline, depreciable(timeline, totals))


def deductible_interest(tax: Tax | None, interest: Floats, ebitda: Floats) -> Floats:
    """Interest above the cap is carried forward to a year in which it fits under the cap."""
    if tax is None or tax.interest_cap is None:
        return interest
    each, deducted, waiting = YearByYear(interest, tax.interest_cap * np.maximum(ebitda, 0.0)), [], 0.0
    for due, room in each.years:
        deducted.append(each.least(waiting + due, room))
        waiting = waiting + due - deducted[-1]
    return each.row(deducted)


def _after_losses(tax: Tax, profit: Floats, first: int) -> Floats:
    """The taxable profit after carried losses. Capped losses go first, since the others have no limit."""
    gains = np.maximum(profit, 0.0)
    each, taxable, capped, uncapped = YearByYear(gains, gains - profit, tax.loss_cap * gains), [], 0.0, 0.0
    for year, (gain, loss, room) in enumerate(each.years):
        from_capped = each.least(capped, room)
        from_uncapped = each.least(uncapped, gain - from_capped)
        taxable.append(gain - from_capped - from_uncapped)
        is_capped = year >= first + tax.uncapped_loss_years
        capped = capped - from_capped + loss * is_capped
        uncapped = uncapped - from_uncapped + loss * (not is_capped)
    return each.row(taxable)


def tax_due(finance: Finance, timeline: Timeline, profit: Floats, financing: Floats | float = 0.0) -> Floats:
    """Each year's tax on an operating profit. `financing` is deducted for the main tax, not the regional."""
    if (tax := finance.tax) is None:
        return timeline.zeros()
    is_carried = tax.losses == "carried"
    taxable = _after_losses(tax, profit - financing, timeline.first) if is_carried else profit - financing
    due = rates(finance, timeline, tax) * taxable
    if tax.regional:
        base = np.maximum(profit, 0.0) if is_carried else profit
        due = due + rates(finance, timeline, tax.regional) * base
    return due
