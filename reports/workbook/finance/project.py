"""The project before debt: its profit, its tax and its cash flow."""

from dataclasses import dataclass

from economics.tax import BASIS_REDUCTION
from reports.workbook.finance.formulas import SUM, SUMPRODUCT, ZERO, Constant, Formula, If
from reports.workbook.finance.model import SHARE, Entry, FinanceBook, total_of
from reports.workbook.finance.operating import Operating
from reports.workbook.finance.pages import Line, added
from reports.workbook.finance.tax import TaxRules


@dataclass(frozen=True)
class Project:
    """Money in is positive, except in depreciation and tax. A row that the study does not have is ZERO."""

    investment: Line
    ebitda: Line
    replacements: Line
    closing: Line
    working_capital: Formula
    working_capital_in_operation: Formula
    credits: Formula
    off_the_books: Formula
    """The part of the investment credit that is not depreciated."""
    unserved: Formula
    before_tax: Line
    funded: Formula
    """The sum to fund before operation starts: the investment less grants, plus the first working capital."""
    depreciation: Line
    profit: Line
    tax: Line
    profit_in_operation: Line
    tax_in_operation: Line
    """`profit_in_operation` and `tax_in_operation` leave out salvage, decommissioning and the final
    write-off.
    """
    returned: Line
    """The cash flow for payback, which leaves out salvage and the final write-off."""
    flow: Line
    cumulative: Line
    discounted: Line
    cumulative_discounted: Line


def _without(model: FinanceBook, rules: TaxRules, title: str, profit: Formula) -> tuple[Line, Line]:
    """The rows of one variant of the operating profit, and of its tax."""
    model.tax.section(title)
    line = model.tax.line(model.tr("Operating profit"), model.money, profit)
    return line, rules.due(model.tax, title, line)


def project(model: FinanceBook, rules: TaxRules, entries: list[Entry], operating: Operating) -> Project:
    tr, page, money, time = model.tr, model.cash, model.money, model.time

    def shown(label: str, row: Formula) -> Formula:
        return row if row is ZERO else page.line(label, money, row)

    page.section(tr("Operation"))
    parts = {
        tr("Revenue"): operating.revenue,
        tr("Operating costs"): operating.costs,
        tr("Avoided against the baseline"): operating.avoided,
    }
    lines = [page.line(label, money, part) for label, part in parts.items() if part is not ZERO]
    ebitda = page.total(tr("EBITDA"), money, added(lines))
    page.section(tr("Cash flow before debt"))
    investment = page.line(tr("Investment, less grants"), money, total_of(entries, "investment"))
    earned = page.line(tr("EBITDA"), money, ebitda)
    replacements = page.line(tr("Replacements"), money, total_of(entries, "replacement"))
    salvage, dismantling = total_of(entries, "salvage"), total_of(entries, "decommissioning")
    closing = page.line(tr("Salvage less decommissioning"), money, salvage + dismantling)
    tied_up = shown(tr("Working capital"), total_of(entries, "working_capital"))
    invested = total_of(entries, "investment_credit")
    credits = shown(tr("Tax credits"), invested + total_of(entries, "production_credit"))
    unserved = shown(tr("Unserved demand, in the NPV only"), operating.unserved)
    rows = [investment, earned, replacements, closing, tied_up, credits, unserved]
    title = tr("Cash flow before tax" if credits is ZERO else "Cash flow before tax, with tax credits")
    before_tax = page.total(title, money, added([row for row in rows if isinstance(row, Line)]))

    model.tax.section(tr("Depreciation"))
    funded, in_operation, off_the_books = -SUM(investment.whole), ZERO, ZERO
    upfront = funded
    if invested is not ZERO:
        share = model.tax.cell(
            tr("Share of an investment credit that is not depreciated"), SHARE, Constant(BASIS_REDUCTION)
        )
        off_the_books = taken = model.tax.line(
            tr("Taken off the books by the credit"), money, share * invested
        )
        upfront = funded - SUM(taken.whole)
    if isinstance(tied_up, Line):
        funded = funded - SUMPRODUCT(tied_up.whole * time.age.whole.equals(0))
        in_operation = If(time.operating > time.last, tied_up, 0)
    depreciation, written_off = rules.depreciation(model.tax, tr("Depreciation"), upfront, -replacements)
    profit, tax = _without(model, rules, tr("Tax without debt"), ebitda + closing - depreciation)
    operation = unsalvaged = _without(
        model, rules, tr("Tax without salvage and write-off"), profit - salvage + written_off
    )
    if dismantling is not ZERO:
        operation = _without(model, rules, tr("Tax without closing entries"), profit - closing + written_off)

    paid = page.line(tr("Tax without debt"), money, -tax)
    flow = page.total(tr("Cash flow after tax"), money, before_tax + paid)
    page.section(tr("Running totals"))
    cumulative = page.running(tr("Cumulative cash flow"), money, flow)
    discounted = page.line(tr("Discounted cash flow"), money, flow * time.discount)
    cumulative_discounted = page.running(tr("Cumulative discounted cash flow"), money, discounted)
    page.section(tr("Payback"))
    returned = page.line(
        tr("Cash flow without salvage and write-off"), money, before_tax - salvage - unsalvaged[1]
    )
    return Project(
        investment,
        ebitda,
        replacements,
        closing,
        tied_up,
        in_operation,
        credits,
        off_the_books,
        unserved,
        before_tax,
        funded,
        depreciation,
        profit,
        tax,
        *operation,
        returned,
        flow,
        cumulative,
        discounted,
        cumulative_discounted,
    )
