"""The project before debt: its profit, its tax and its cash flow."""

from dataclasses import dataclass

from reports.workbook.finance.model import Entry, Model, group
from reports.workbook.finance.operating import Operating
from reports.workbook.finance.pages import Line, added
from reports.workbook.finance.tax import TaxRules
from reports.workbook.finance.terms import SUM, ZERO, Term


@dataclass(frozen=True)
class Project:
    """Money in is positive, except in `depreciation` and `tax`."""

    investment: Line
    ebitda: Line
    replacements: Line
    closing: Line
    unserved: Term
    before_tax: Line
    depreciation: Line
    profit: Line
    tax: Line
    flow: Line
    cumulative: Line
    discounted: Line
    cumulative_discounted: Line


def project(model: Model, rules: TaxRules, capital: list[Entry], operating: Operating) -> Project:
    tr, page, money = model.tr, model.cash, model.money
    page.section(tr("Operation"))
    parts = {
        tr("Revenue"): operating.revenue,
        tr("Operating costs"): operating.costs,
        tr("Avoided against the baseline"): operating.avoided,
    }
    lines = [page.line(label, money, part) for label, part in parts.items() if part is not ZERO]
    ebitda = page.total(tr("EBITDA"), money, added(lines))
    page.section(tr("Cash flow before debt"))
    investment = page.line(tr("Investment, less grants"), money, group(capital, "investment"))
    earned = page.line(tr("EBITDA"), money, ebitda)
    replacements = page.line(tr("Replacements"), money, group(capital, "replacements"))
    closing = page.line(tr("Salvage less decommissioning"), money, group(capital, "closing"))
    rows = [investment, earned, replacements, closing]
    if operating.unserved is not ZERO:
        rows.append(page.line(tr("Unserved demand, in the NPV only"), money, operating.unserved))
    before_tax = page.total(tr("Cash flow before tax"), money, added(rows))

    model.tax.section(tr("Depreciation"))
    depreciation = rules.depreciation(model.tax, tr("Depreciation"), -SUM(investment.whole), -replacements)
    model.tax.section(tr("Tax without debt"))
    profit = model.tax.line(tr("Operating profit"), money, ebitda + closing - depreciation)
    tax = rules.due(model.tax, tr("Tax without debt"), profit)

    paid = page.line(tr("Tax without debt"), money, -tax)
    flow = page.total(tr("Cash flow after tax"), money, before_tax + paid)
    page.section(tr("Running totals"))
    cumulative = page.running(tr("Cumulative cash flow"), money, flow)
    discounted = page.line(tr("Discounted cash flow"), money, flow * model.time.discount)
    return Project(
        investment,
        ebitda,
        replacements,
        closing,
        operating.unserved,
        before_tax,
        depreciation,
        profit,
        tax,
        flow,
        cumulative,
        discounted,
        page.running(tr("Cumulative discounted cash flow"), money, discounted),
    )
