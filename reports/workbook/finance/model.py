"""What every block of the model works with: the sheets, the formats and the timeline."""

from dataclasses import dataclass
from typing import NamedTuple

from economics.finance_inputs import finance_of
from economics.lines import KINDS, CashCategory
from economics.result import Detail, Economics
from inputs.schema.components.lives import ROUNDING
from inputs.study.study import Study
from reports.workbook.finance.assumptions import Assumptions, steering_paths
from reports.workbook.finance.formulas import INDEX, MAX, SUM, SUMPRODUCT, Constant, Formula, If, flag
from reports.workbook.finance.pages import Cell, CellFormat, Line, Page, Stack, added
from reports.workbook.sheet import Book
from reports.workbook.styles import FINE_PERCENT, RATIO, WHOLE, figure, figure_for

SHARE, COUNT, FACTOR, COVER = (
    CellFormat("", FINE_PERCENT),
    CellFormat("", WHOLE),
    CellFormat("", figure(3)),
    CellFormat("", RATIO),
)
FLAG, SWITCH = CellFormat("", figure()), CellFormat("1 / 0", WHOLE)


class Entry(NamedTuple):
    """A row of the cash-flow table. Money in is positive."""

    component: str
    category: CashCategory
    line: Line
    baseline: bool = False


def total_of(entries: list[Entry], name: str) -> Formula:
    """The sum of the rows that add to one field of `economics.ledger.Totals`."""
    return added([entry.line for entry in entries if KINDS[entry.category].total == name])


def amount(unit: str, value: float) -> CellFormat:
    return CellFormat(unit, figure_for(value))


class FinanceBook:
    """The finance sheets and their shared timeline. Sheets are added in the order of the workbook's tabs."""

    def __init__(self, book: Book, study: Study, economics: Economics, detail: Detail) -> None:
        self.book, self.study, self.economics, self.detail = book, study, economics, detail
        self.finance, self.tr, self.currency = finance_of(study), book.tr, book.currency
        tr, self.pages = self.tr, list[Page]()
        in_thousands = max(map(abs, (economics.capex, *economics.cash_flow))) >= 2e6
        self.money = CellFormat(
            "k" * in_thousands + self.currency, figure(0, int(in_thousands)), adds_up=True
        )
        self.balance = CellFormat(self.money.unit, self.money.number)
        self.years = CellFormat(tr("years"), "0.0")

        hint = tr("Blue cells may be changed. Grey cells belong to the design, which only a new run changes.")
        self.inputs = Assumptions(book.sheet(tr("Assumptions"), hint), detail.presets, steering_paths(study))
        self.returns = self._page(tr("Returns"))
        self.cash = self._page(tr("Cash flow"))
        self.opex = self._page(tr("OPEX"), tr("Revenue and operating costs. Money in is positive."))
        self.capital = self._page(
            tr("Capital"), tr("Investment, replacements and salvage. Money in is positive.")
        )
        self.tax = self._page(tr("Tax"))
        self.debt = self._page(tr("Debt")) if self.finance.debt else None
        self.statements = self._page(tr("Statements"))
        has_cost = economics.lcoe_per_kwh is not None or economics.lcoh_per_kg is not None
        self.levelised = self._page(tr("Levelised costs")) if has_cost else None
        has_equity_cost = economics.equity_lcoh_per_kg is not None
        self.equity_lcoh = self._page(tr("LCOH on equity")) if has_equity_cost else None
        self.volumes = self._page(
            tr("Volumes"), tr("Fixed: these come from the optimiser, and only a new run changes them.")
        )
        self.timing = self._page(tr("Timing"))
        self.checks: dict[str, Formula] = {}
        """By description, a condition that must hold."""
        self.time = _timeline(self)
        self.equity_rate = self.time.discount_rate
        if self.debt and (rate := self.finance.equity_rate) is not None:
            self.equity_rate = self.inputs.input(
                tr("Discount rate of the equity"), SHARE, rate, "finance.equity_rate"
            )

    def _page(self, name: str, subtitle: str = "") -> Page:
        self.pages.append(Page(self.book.sheet(name, subtitle), len(self.economics.cash_flow)))
        return self.pages[-1]

    def cash_of(self, category: CashCategory, amount: Formula) -> Formula:
        """An amount as a cash flow with its category's sign and timing. It mirrors
        `economics.ledger.cash_of`.
        """
        kind, time = KINDS[category], self.time
        match kind.timing:
            case "construction":
                cash = amount * time.spending
            case "first_year":
                cash = If(time.age.equals(1), amount, 0)
            case "yearly":
                cash = amount
            case "held":
                assert isinstance(amount, Line)
                return amount.after - amount if kind.sign > 0 else amount - amount.after
            case "last_year":
                cash = amount * time.last
        return cash if kind.sign > 0 else -cash

    def present(self, line: Line) -> Formula:
        return SUMPRODUCT(line.whole, self.time.discount.whole)


@dataclass(frozen=True)
class TimelineRows:
    discount_rate: Cell
    year: Line
    age: Line
    """The year of operation: 1 in the first, and zero or less during construction."""
    calendar: Line
    operating: Line
    last: Line
    tolerance: Cell
    rounding: Line
    spending: Line
    inflation: Line
    discount: Line


def _timeline(model: FinanceBook) -> TimelineRows:
    tr, finance, inputs, page = model.tr, model.finance, model.inputs, model.timing
    inputs.section(tr("General"))
    rate = inputs.input(tr("Discount rate"), SHARE, finance.discount_rate, "finance.discount_rate")
    moves_prices = bool(finance.escalation or finance.price_factors)
    payments = (*finance.premiums.values(), *finance.production_credits.values())
    moves_prices |= any(not payment.indexed for payment in payments)
    inflation = inputs.input(
        tr("Inflation"), SHARE, finance.inflation, "finance.inflation", steers=moves_prices
    )
    first_year = finance.start_year or model.study.site.axis.start.year
    has_rule = model.study.spec.renewable_hydrogen is not None
    start = inputs.input(
        tr("First year of operation"), COUNT, first_year, "finance.start_year", steers=has_rule
    )
    shares = [
        inputs.input(
            tr("Investment spent in year {year}", year=year), SHARE, share, f"finance.construction.{year}"
        )
        for year, share in enumerate(finance.construction)
    ]
    model.checks[tr("The spending profile adds up to 100 %")] = (
        MAX(added(shares) - 1, 1 - added(shares)) <= 0.001
    )

    page.section(tr("Timeline"))
    year = page.fixed(tr("Year"), COUNT, range(page.years))
    building = page.cell(tr("Years of construction"), COUNT, Constant(len(shares)))
    tolerance = page.cell(tr("Rounding of a life's end"), CellFormat("", "0E+00"), Constant(ROUNDING))
    age = page.line(tr("Year of operation"), COUNT, year - building + 1)
    calendar = page.line(tr("Calendar year"), COUNT, start + age - 1)
    operating = page.line(tr("In operation"), FLAG, flag(age > 0))
    last = page.line(tr("Last year"), FLAG, flag(year.equals(MAX(year.whole))))
    rounding = page.line(
        tr("No replacement at the very end"), CellFormat("", "0E+00"), If(last > 0, -tolerance, tolerance)
    )
    page.section(tr("Indices"))
    share = INDEX(Stack(shares), year + 1) / SUM(Stack(shares)) if len(shares) > 1 else Constant(1)
    spending = page.line(tr("Share of the investment spent"), FACTOR, If(operating > 0, 0, share))
    level = page.line(tr("Price level"), FACTOR, operating * (1 + inflation) ** (age - 1))
    discount = page.line(tr("Discount factor"), FACTOR, 1 / (1 + rate) ** year)
    return TimelineRows(
        rate, year, age, calendar, operating, last, tolerance, rounding, spending, level, discount
    )
