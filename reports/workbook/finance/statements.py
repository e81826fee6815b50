"""Sources and uses, income, cash waterfall and balance sheet: the mirror of `economics.statements`."""

from collections.abc import Mapping
from dataclasses import dataclass

from reports.workbook.finance.debt import FinancingLines
from reports.workbook.finance.formulas import ABS, SUM, ZERO, Formula, If, flag
from reports.workbook.finance.model import FLAG, Entry, FinanceBook
from reports.workbook.finance.pages import CellFormat, Line, added
from reports.workbook.finance.project import Project


@dataclass(frozen=True)
class Waterfall:
    available: Line
    """The cash available for debt service."""
    to_equity: Line


def _block(
    model: FinanceBook,
    rows: Mapping[str, Formula],
    total: str,
    carried: Formula = ZERO,
    cell_format: CellFormat | None = None,
) -> Line:
    """Adds each of the rows that is not ZERO, and returns a row of their total plus `carried`."""
    page, cell_format = model.statements, cell_format or model.money
    lines = [page.line(label, cell_format, row) for label, row in rows.items() if row is not ZERO]
    return page.total(total, cell_format, carried + added(lines))


def _agree(model: FinanceBook, one: Line, other: Line) -> Formula:
    differs = model.statements.line(model.tr("The two totals differ"), FLAG, flag(ABS(one - other) > 1))
    return SUM(differs.whole).equals(0)


def _income(model: FinanceBook, project: Project, loan: FinancingLines) -> Line:
    tr = model.tr
    model.statements.section(tr("Income statement"))
    operating = {
        tr("EBITDA"): project.ebitda,
        tr("Salvage less decommissioning"): project.closing,
        tr("Depreciation"): -project.depreciation,
    }
    profit = _block(model, operating, tr("Operating profit"))
    charges = {
        tr("Interest"): -loan.interest,
        tr("Amortisation of the loan's costs"): -loan.amortisation,
        tr("Tax"): -loan.tax,
        tr("Tax credits, less what comes off the books"): project.credits - project.off_the_books,
    }
    return _block(model, charges, tr("Net income"), profit)


def _waterfall(model: FinanceBook, project: Project, loan: FinancingLines) -> Waterfall:
    tr = model.tr
    model.statements.section(tr("Cash waterfall"))
    earned = {
        tr("EBITDA"): project.ebitda,
        tr("Replacements"): project.replacements,
        tr("Paid into the replacement reserve"): -loan.into_replacement_reserve,
        tr("Change in working capital"): project.working_capital_in_operation,
        tr("Tax"): -loan.tax_in_cover,
    }
    available = _block(model, earned, tr("Cash for debt service"))
    rest = {
        tr("Interest"): -loan.interest,
        tr("Repayment"): -loan.repayment,
        tr("Paid into the reserve"): -loan.into_reserve,
        tr("Investment, less grants"): project.investment,
        tr("Loan drawn, less its costs"): loan.drawn - loan.fee - loan.construction_interest,
        tr("Salvage less decommissioning"): project.closing,
        tr("Working capital, first and last"): project.working_capital - project.working_capital_in_operation,
        tr("Tax outside the debt cover"): loan.tax_in_cover - loan.tax,
        tr("Tax credits"): project.credits,
    }
    return Waterfall(available, _block(model, rest, tr("Cash to equity"), available))


def _sources_and_uses(
    model: FinanceBook, capital: list[Entry], loan: FinancingLines, to_equity: Line
) -> None:
    tr, building = model.tr, model.time.age <= 0

    def of(category: str) -> Formula:
        return added([entry.line for entry in capital if entry.category == category])

    model.statements.section(tr("Sources and uses"))
    uses = {
        tr("Capex of the components"): -of("capex"),
        tr("Project costs"): -of("project_cost"),
        tr("Loan fee"): loan.fee,
        tr("Interest during construction"): loan.construction_interest,
        tr("Debt service reserve"): ZERO if loan.reserve is ZERO else If(building, loan.into_reserve, 0),
        tr("Working capital"): ZERO
        if of("working_capital") is ZERO
        else If(building, -of("working_capital"), 0),
    }
    used = _block(model, uses, tr("Total uses"))
    sources = {tr("Grants"): of("grant"), tr("Loan"): loan.drawn, tr("Equity"): If(building, -to_equity, 0)}
    model.checks[tr("Sources equal uses")] = _agree(model, used, _block(model, sources, tr("Total sources")))


def _balance_sheet(
    model: FinanceBook, project: Project, loan: FinancingLines, income: Line, to_equity: Line
) -> None:
    tr, page, cell_format = model.tr, model.statements, model.balance
    page.section(tr("Balance sheet"))
    assets = [
        page.running(
            tr("Plant"),
            cell_format,
            -project.investment - project.replacements - project.off_the_books - project.depreciation,
        )
    ]
    if project.working_capital is not ZERO:
        assets.append(page.running(tr("Working capital"), cell_format, -project.working_capital))
    if loan.drawn is not ZERO:
        costs = loan.fee + loan.construction_interest - loan.amortisation
        assets += [
            page.running(tr("Costs of the loan"), cell_format, costs),
            page.line(tr("Debt service reserve"), cell_format, loan.reserve),
            page.line(tr("Replacement reserve"), cell_format, loan.replacement_reserve),
        ]
    total = page.total(tr("Total assets"), cell_format, added(assets))
    funding = [] if loan.drawn is ZERO else [page.line(tr("Debt"), cell_format, loan.balance)]
    funding.append(page.running(tr("Equity paid in, less paid out"), cell_format, -to_equity))
    funding.append(page.running(tr("Earnings to date"), cell_format, income))
    funded = page.total(tr("Total debt and equity"), cell_format, added(funding))
    model.checks[tr("The balance sheet balances in every year")] = _agree(model, total, funded)


def statements(model: FinanceBook, capital: list[Entry], project: Project, loan: FinancingLines) -> Waterfall:
    income, waterfall = _income(model, project, loan), _waterfall(model, project, loan)
    _sources_and_uses(model, capital, loan, waterfall.to_equity)
    _balance_sheet(model, project, loan, income, waterfall.to_equity)
    return waterfall
