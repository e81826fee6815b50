"""The finance model as live formulas. Each block mirrors a module of `economics`."""

from reports.results import Results
from reports.workbook.finance import levelised, returns
from reports.workbook.finance.capital import Capital, capital, total_capex, working_capital
from reports.workbook.finance.debt import FinancingLines, Lender
from reports.workbook.finance.formulas import If
from reports.workbook.finance.model import Entry, FinanceBook
from reports.workbook.finance.operating import Operating, Volumes, operating, volumes
from reports.workbook.finance.pages import Cell, added
from reports.workbook.finance.project import Project, project
from reports.workbook.finance.statements import statements
from reports.workbook.finance.tax import TaxRules
from reports.workbook.links import Links
from reports.workbook.sheet import FIRST_ROW, Book
from reports.workbook.styles import ALERT_CELL


def write_finance(book: Book, results: Results) -> Links:
    """Adds the finance sheets, and returns the cells that other sheets may point at."""
    economics, tr = results.economics, book.tr
    if economics is None or economics.detail is None:
        raise ValueError("the finance sheets need the economics with their detail")
    model, years = FinanceBook(book, results.study, economics, economics.detail), economics.detail.operations
    sites = [volumes(model, years.project)]
    if years.baseline:
        sites.append(volumes(model, years.baseline, baseline=True))
    plant = capital(model, sites[0].use, sites[-1].use)
    running, rules = operating(model, sites, plant.upkeep), TaxRules(model)
    entries = [*plant.entries, *running.entries, *working_capital(model, plant, running.entries)]
    cash = project(model, rules, entries, running)
    lender = (
        Lender(model, model.debt, debt, rules, cash) if model.debt and (debt := model.finance.debt) else None
    )

    against = (
        tr("The gain over the baseline, after tax") if years.baseline else tr("The whole site, after tax")
    )
    model.returns.section(against)
    invested = total_capex(model, plant)
    figures = {"capex": invested, **returns.project_returns(model, cash, entries, invested)}
    costs: dict[str, Cell] = {}
    if model.levelised and economics.lcoe_per_kwh is not None:
        costs |= levelised.lcoe(model, model.levelised, entries, plant, sites[0])
    costs |= _hydrogen_prices(model, rules, entries, cash, sites, lender)
    figures |= {key: model.returns.cell(cell.label, cell.cell_format, cell) for key, cell in costs.items()}
    figures |= _funding(model, lender, entries, cash)
    figures |= _first_year(model, running)
    capex = _capex(model, plant)
    figures["project_costs"] = model.returns.cell(
        tr("Project costs"), model.balance, figures["capex"] - added(list(capex.values()))
    )
    figures["discount_rate"] = model.time.discount_rate

    edited, stale = model.inputs.close()
    checks = returns.checks(model, figures, edited)
    _write(model, stale)
    for name, key in {"discount_rate": "discount_rate", "project_npv": "npv", "project_irr": "irr"}.items():
        book.define(name, figures[key].link.ref)
    rows = {
        "year": model.time.year,
        "cash_flow": cash.flow,
        "cumulative_cash_flow": cash.cumulative,
        "cumulative_discounted_cash_flow": cash.cumulative_discounted,
    }
    return Links(
        figures={key: cell.link for key, cell in figures.items()},
        rows={key: line.link for key, line in rows.items()},
        capex={name: cell.link for name, cell in capex.items()},
        checks={label: cell.link for label, cell in checks.items()},
        needs_new_run=stale.link,
        edited=edited.link,
    )


def _hydrogen_prices(
    model: FinanceBook,
    rules: TaxRules,
    entries: list[Entry],
    cash: Project,
    sites: list[Volumes],
    lender: Lender | None,
) -> dict[str, Cell]:
    run = model.economics
    if model.levelised is None or run.lcoh_per_kg is None:
        return {}
    pricing = levelised.HydrogenPricingLines(model, model.levelised, rules, entries, cash, sites)
    prices = {"lcoh_per_kg": (real := pricing.real(run.lcoh_per_kg))}
    if run.lcoh_nominal_per_kg is not None:
        prices["lcoh_nominal_per_kg"] = pricing.nominal(run.lcoh_nominal_per_kg)
    if model.equity_lcoh and lender and run.equity_lcoh_per_kg is not None:
        prices["equity_lcoh_per_kg"] = pricing.for_equity(
            model.equity_lcoh, lender, real, run.equity_lcoh_per_kg
        )
    return prices


def _funding(
    model: FinanceBook, lender: Lender | None, entries: list[Entry], cash: Project
) -> dict[str, Cell]:
    if lender is None:
        statements(model, entries, cash, FinancingLines(cash.tax, cash.tax_in_operation))
        return {}
    loan, financing = lender.lend()
    waterfall = statements(model, entries, cash, financing)
    model.returns.section(model.tr("Debt and equity"))
    return lender.cover(loan, waterfall.available) | returns.equity_returns(model, waterfall.to_equity)


def _first_year(model: FinanceBook, running: Operating) -> dict[str, Cell]:
    tr = model.tr
    model.returns.section(tr("The first year of operation"))
    return {
        "revenue": returns.first_year(model, tr("Revenue"), running.revenue),
        "opex": returns.first_year(model, tr("Operating costs"), running.costs, sign=-1),
        "baseline": returns.first_year(model, tr("Avoided against the baseline"), running.avoided),
        "ebitda": returns.first_year(model, tr("EBITDA"), running.ebitda),
    }


def _capex(model: FinanceBook, plant: Capital) -> dict[str, Cell]:
    model.returns.section(model.tr("Capex"))
    return {
        name: model.returns.cell(
            name, model.balance, added([cell for owner, cell in plant.bought if owner == name])
        )
        for name in dict(plant.bought)
    }


def _write(model: FinanceBook, stale: Cell) -> None:
    notice = model.tr(
        "An edited input changes how the plant would run. Make a new run: the volumes here are the old ones."
    )
    for page in model.pages:
        page.write(model.time.year)
    for page in (model.inputs, *model.pages):
        formula = If(stale > 0, notice, "")
        text = f"={formula.text(page.sheet.name, 0)}"
        page.sheet.formula(FIRST_ROW - 1, 0, text, "", ALERT_CELL.but(fill=None), fit=False)
