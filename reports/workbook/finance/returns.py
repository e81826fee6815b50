"""The Returns sheet: the main indicators, and the checks on the model."""

from reports.workbook.finance.formulas import (
    ABS,
    AND,
    IFERROR,
    IRR,
    MAX,
    MIN,
    OR,
    SUM,
    SUMPRODUCT,
    ZERO,
    Constant,
    Formula,
    If,
    flag,
)
from reports.workbook.finance.model import FACTOR, SHARE, Entry, FinanceBook
from reports.workbook.finance.pages import Cell, CellFormat, Line, Page, added
from reports.workbook.finance.project import Project
from reports.workbook.styles import TOTAL

_ROOT_TOLERANCE = 1e-4
_OTHER_GUESSES = (0.1, -0.2)
"""A spreadsheet's IRR starts from a guess, and gives up if that is far off."""


def _discounted(model: FinanceBook, page: Page, label: str, flow: Line, rate: Formula) -> Line:
    return page.line(label, model.money, flow / (1 + rate) ** model.time.year)


def _irr(model: FinanceBook, label: str, flow: Line, as_run: float | None) -> Cell:
    """Adds an IRR cell. It starts from the run's IRR, so that it finds the same root if there are several."""
    tr, page = model.tr, model.timing
    start = Constant(_OTHER_GUESSES[0] if as_run is None else as_run)
    guess = model.volumes.cell(tr("{name}: first guess", name=label), SHARE, start)
    found: Formula = Constant(0)
    for each in reversed((guess, *_OTHER_GUESSES)):
        found = IFERROR(IRR(flow.whole, each), found)
    # Some spreadsheet programs return a number even where there is no root, so the result is checked.
    tried = page.cell(tr("{name}: rate found", name=label), SHARE, found)
    rate = page.cell(tr("{name}: rate tested", name=label), SHARE, If(tried > -1, tried, 0))
    values = _discounted(model, page, tr("Cash flow discounted at that rate"), flow, rate).whole
    is_root = ABS(SUM(values)) < (MAX(values) - MIN(values)) * _ROOT_TOLERANCE
    return model.returns.cell(label, SHARE, If(is_root, rate, tr("not defined")), TOTAL)


def _payback(model: FinanceBook, label: str, flow: Line, capex: Cell) -> Cell:
    tr, time = model.tr, model.time
    cumulative = model.cash.running(tr("{name}: running total", name=label), model.money, flow)
    turns = If(AND(cumulative.before < 0, cumulative >= 0), time.year - 1 - cumulative.before / flow, 0)
    crossing = model.cash.line(
        tr("{name}: reached in this year", name=label), CellFormat(model.years.unit, FACTOR.number), turns
    )
    years = If(SUM(flow.whole) < 0, tr("never"), MAX(crossing.whole))
    return model.returns.cell(label, model.years, If(capex > 0, years, tr("not defined")))


def project_returns(
    model: FinanceBook, project: Project, entries: list[Entry], capex: Cell
) -> dict[str, Cell]:
    """The cells of NPV, IRR, payback and annual cost, by their keys in the results."""
    tr, page = model.tr, model.returns
    model.volumes.section(tr("Figures of the run"))
    model.timing.section(tr("Search for the IRR"))
    npv = page.cell(tr("NPV"), model.balance, SUM(project.discounted.whole), TOTAL)
    figures = {
        "npv": npv,
        "irr": _irr(model, tr("IRR"), project.flow, model.economics.irr),
        "payback_years": _payback(model, tr("Payback"), project.returned, capex),
        "discounted_payback_years": _payback(
            model,
            tr("Discounted payback"),
            _discounted(
                model,
                model.cash,
                tr("The same cash flow, discounted"),
                project.returned,
                model.time.discount_rate,
            ),
            capex,
        ),
    }
    cost = -npv
    if (avoided := added([entry.line for entry in entries if entry.baseline])) is not ZERO:
        cost = model.present(model.cash.line(tr("Net cost of the baseline"), model.money, avoided)) - npv
    figures["annual_cost"] = page.cell(
        tr("Annual cost"), model.balance, cost / model.present(model.time.operating)
    )
    return figures


def equity_returns(model: FinanceBook, to_equity: Line) -> dict[str, Cell]:
    tr = model.tr
    model.cash.section(tr("Equity"))
    flow = model.cash.total(tr("Equity cash flow"), model.money, to_equity)
    discounted = _discounted(model, model.cash, tr("Discounted equity cash flow"), flow, model.equity_rate)
    return {
        "equity_npv": model.returns.cell(tr("Equity NPV"), model.balance, SUM(discounted.whole), TOTAL),
        "equity_irr": _irr(model, tr("Equity IRR"), flow, model.economics.equity_irr),
    }


def first_year(model: FinanceBook, label: str, row: Formula, sign: int = 1) -> Cell:
    """A row's figure in the first year of operation."""
    found = SUMPRODUCT(row.whole * model.time.age.whole.equals(1)) if isinstance(row, Line) else row
    return model.returns.cell(label, model.balance, found if sign > 0 else -found)


def checks(model: FinanceBook, figures: dict[str, Cell], edited: Cell) -> dict[str, Cell]:
    """A cell for each check, 1 where it holds."""
    tr, economics = model.tr, model.economics
    as_run = {"npv": economics.npv, "equity_npv": economics.equity_npv}
    gaps = [
        ABS(
            figures[key]
            - model.volumes.cell(
                tr("{name} of the run", name=figures[key].label), model.balance, Constant(value)
            )
        )
        < 1
        for key, value in as_run.items()
        if value is not None
    ]
    model.checks[tr("Until an input is edited, the formulas give the NPV of the run")] = OR(
        edited > 0, AND(*gaps)
    )
    model.returns.section(tr("Checks: 1 where it holds"))
    return {
        label: model.returns.cell(label, CellFormat("", "0"), flag(holds))
        for label, holds in model.checks.items()
    }
