"""LCOE and LCOH: the mirror of `economics.levelised`."""

from economics.levelised import LEAST_VOLUME, lcoe_share, values_hydrogen
from reports.workbook.finance.capital import Capital
from reports.workbook.finance.model import SHARE, Entry, Model
from reports.workbook.finance.operating import Volumes
from reports.workbook.finance.pages import Cell, Line, Look, Page, added
from reports.workbook.finance.project import Project
from reports.workbook.finance.tax import TaxRules
from reports.workbook.finance.terms import ABS, ZERO, Constant, If, Term
from reports.workbook.styles import TOTAL, figure

_TRIALS = 6
"""Secant steps towards the LCOH after tax. The tax is piecewise linear in the price, so few are needed."""
_SETTLED = 1e-9


def lcoe(model: Model, page: Page, entries: list[Entry], capital: Capital, site: Volumes) -> Cell:
    tr, components, look = model.tr, model.study.spec.components, Look(f"{model.currency}/kWh", figure(4))
    page.section(tr("LCOE"))
    energy = page.cell(
        tr("Discounted electricity delivered"), Look("kWh", figure()), model.present(site.electricity_kwh)
    )
    counted = [
        (entry, lcoe_share(components.get(entry.component), entry.category))
        for entry in entries
        if not entry.baseline
    ]
    shares: dict[str, Term] = {"fuel": site.fuel_share}
    if any(share == "by_capex" for _, share in counted):
        capex = added([cell for _, cell in capital.bought])
        electric = added(
            [cell for name, cell in capital.bought if lcoe_share(components[name], "capex") == "all"]
        )
        shares["by_capex"] = page.cell(
            tr("Electric share of the capex"), SHARE, If(capex > 0, electric / capex, 1)
        )
    parts = []
    for entry, share in counted:
        if share != "none":
            cost = -model.present(entry.line) / energy
            parts.append(page.cell(entry.line.label, look, cost * shares[share] if share in shares else cost))
    return page.cell(tr("LCOE"), look, added(parts), TOTAL)


def lcoh(
    model: Model, page: Page, rules: TaxRules, entries: list[Entry], project: Project, sites: list[Volumes]
) -> Cell:
    tr, components, look = model.tr, model.study.spec.components, Look(f"{model.currency}/kg", figure(3))
    page.section(tr("LCOH"))
    made, *others = (site.hydrogen_kg or ZERO for site in sites)
    gained = made - others[0] if others else made
    sales = page.line(
        tr("Hydrogen, times the price level"), Look("kg", figure()), gained * model.time.inflation
    )
    volume = page.cell(tr("Its present value"), sales.look, model.present(sales))
    parts, replaced = [], []
    for entry in entries:
        if not values_hydrogen(components.get(entry.component), entry.category, bool(others)):
            parts.append(page.cell(entry.line.label, look, -model.present(entry.line) / volume))
        elif entry.category != "unserved":
            replaced.append(entry.line)
    cost = page.cell(tr("LCOH before tax"), look, added(parts), TOTAL)
    profit = page.line(
        tr("Operating profit without hydrogen's value"), model.money, project.profit - added(replaced)
    )
    price, short = _after_tax(model, page, rules, cost, profit, sales, volume)
    model.checks[tr("Hydrogen sold at the LCOH gives an NPV of zero")] = ABS(short) < LEAST_VOLUME
    page.section(tr("LCOH after tax"))
    return page.cell(tr("LCOH"), look, price, TOTAL)


def _after_tax(
    model: Model, page: Page, rules: TaxRules, cost: Cell, profit: Line, sales: Line, volume: Cell
) -> tuple[Cell, Cell]:
    """The last trial's price, and what it leaves uncovered. A chain of trials is not circular."""
    tr, tried = model.tr, list[tuple[Cell, Cell]]()
    as_run = sum(line.amount for line in model.detail.lcoh_lines if line.category == "tax")
    guess = cost + model.volumes.cell(tr("Tax in the LCOH of the run"), cost.look, Constant(as_run))
    for number in range(1, _TRIALS + 1):
        page.section(tr("Tax at the LCOH: trial {number}", number=number))
        price = page.cell(tr("Price tried"), cost.look, guess)
        earned = page.line(tr("Operating profit"), model.money, profit + price * sales)
        tax = rules.due(page, tr("Tax without debt"), earned)
        short = page.cell(
            tr("Cost and tax not covered"), cost.look, cost + model.present(tax) / volume - price
        )
        guess = price + short / (1 - rules.base_rate)
        if tried:
            last_price, last_short = tried[-1]
            secant = price + short * (price - last_price) / (last_short - short)
            guess = If(ABS(last_short - short) > _SETTLED, secant, price)
        tried.append((price, short))
    return tried[-1]
