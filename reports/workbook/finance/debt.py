"""The loan: the mirror of `economics.debt`. It is sized in closed form, so nothing is circular."""

from dataclasses import dataclass

from economics.baseline import builds_something
from inputs.schema.sections.debt import Debt
from reports.workbook.finance.formulas import (
    ABS,
    AND,
    MAX,
    MIN,
    SUM,
    SUMPRODUCT,
    ZERO,
    Constant,
    Formula,
    If,
    flag,
)
from reports.workbook.finance.model import COUNT, COVER, FACTOR, FLAG, SHARE, SWITCH, FinanceBook
from reports.workbook.finance.pages import Cell, CellFormat, Line, Page
from reports.workbook.finance.project import Project
from reports.workbook.finance.tax import TaxRules
from reports.workbook.styles import TOTAL

_MONTHS = 12
_CENT = 0.01


@dataclass(frozen=True)
class FinancingLines:
    """The rows of tax and debt, each as a positive amount. The loan's rows are ZERO without a loan."""

    tax: Formula
    tax_in_cover: Formula
    drawn: Formula = ZERO
    fee: Formula = ZERO
    construction_interest: Formula = ZERO
    interest: Formula = ZERO
    repayment: Formula = ZERO
    balance: Formula = ZERO
    reserve: Formula = ZERO
    into_reserve: Formula = ZERO
    amortisation: Formula = ZERO
    replacement_reserve: Formula = ZERO
    into_replacement_reserve: Formula = ZERO

    @property
    def to_equity(self) -> Formula:
        """What the loan, its reserves and the tax add to the project's cash."""
        raised = self.drawn - self.fee - self.construction_interest
        saved = self.into_reserve + self.into_replacement_reserve
        return raised - self.interest - self.repayment - saved - self.tax


@dataclass(frozen=True)
class Schedule:
    """The rows of one loan that do not depend on tax."""

    amount: Cell
    service: Line
    drawn: Line
    interest: Line
    repayment: Line
    balance: Line
    fee: Line
    early: Line
    reserve: Line
    into_reserve: Line


class Lender:
    """The loan's terms. Each method adds the rows of one calculation to a sheet."""

    def __init__(self, model: FinanceBook, page: Page, debt: Debt, rules: TaxRules, project: Project) -> None:
        tr, time = model.tr, model.time
        self.model, self.page, self.debt, self.rules, self.project = model, page, debt, rules, project
        self._terms: list[Cell] = []
        model.inputs.section(tr("Debt"))
        is_sized, in_money = debt.amount is None, CellFormat(model.currency, "#,##0")
        self.amount = self._term(tr("Loan"), in_money, debt.amount, "amount")
        self.gearing = self._term(tr("Gearing cap"), SHARE, debt.share if is_sized else None, "share")
        self.rate = self._term(tr("Interest rate"), SHARE, debt.rate, "rate")
        self.term = self._term(tr("Years of repayment"), COUNT, debt.years, "years")
        self.grace = self._term(tr("Of those, years of interest only"), COUNT, debt.grace, "grace")
        self.target = self._term(tr("Target DSCR"), COVER, debt.dscr if is_sized else None, "dscr")
        self.fee = self._term(tr("Fee, share of the loan"), SHARE, debt.fee, "fee")
        months = CellFormat(tr("months"), "0.0")
        self.reserve = (
            self._term(tr("Debt service reserve"), months, debt.reserve * _MONTHS, "reserve") / _MONTHS
        )
        saving = self._term(
            tr("Years of saving for a replacement"), COUNT, debt.replacement_reserve, "replacement_reserve"
        )
        page.section(tr("The loan's years"))
        self.repaying = page.line(
            tr("Year of repayment"), FLAG, flag(AND(time.age > 0, time.age <= self.term))
        )
        self.amortising = page.line(tr("Year after the grace"), FLAG, self.repaying * (time.age > self.grace))
        self.discount = page.line(
            tr("Discount factor at the loan's rate"), FACTOR, self.repaying / (1 + self.rate) ** time.age
        )
        spent = page.running(tr("Share drawn to date"), FACTOR, time.spending)
        early = self.rate * SUMPRODUCT(spent.whole * (time.age.whole < 0))
        self.costs = page.cell(tr("Fee and early interest for a loan of 1"), FACTOR, self.fee + early)
        model.tax.section(tr("Amortisation of the loan's costs"))
        self.amortised, self.unamortised = rules.depreciation(
            model.tax, tr("Share amortised"), Constant(1), cell_format=FACTOR
        )
        self.into_saved, self.saved = self._replacement_reserve(saving)

    def _term(self, label: str, cell_format: CellFormat, value: float | None, key: str) -> Formula:
        if value is None:
            return ZERO
        self._terms.append(self.model.inputs.input(label, cell_format, value, f"finance.debt.{key}"))
        return self._terms[-1]

    def _replacement_reserve(self, saving: Formula) -> tuple[Line, Line]:
        model, tr, page, age = self.model, self.model.tr, self.page, self.model.time.age
        page.section(tr("Replacement reserve"))
        years = page.line(tr("Years of saving"), COUNT, MAX(MIN(saving, age - 1), 0))
        used = page.line(
            tr("Paid from the reserve"), model.money, If(years > 0, MAX(-self.project.replacements, 0), 0)
        )
        yearly = page.line(
            tr("To be saved in each of those years"), model.balance, If(years > 0, used / years, 0)
        )
        ahead = SUMPRODUCT(yearly.whole * (age.whole > age) * (age.whole - years.whole <= age))
        change = page.line(tr("Paid into the replacement reserve"), model.money, ahead - used)
        return change, page.running(tr("Replacement reserve"), model.balance, change)

    def cash(self, page: Page, ebitda: Formula, tax: Formula) -> Line:
        """The cash for debt service. `tax` is what would be paid without debt and the closing entries."""
        project, tr = self.project, self.model.tr
        cash = ebitda + project.replacements - self.into_saved + project.working_capital_in_operation
        if self.debt.cover == "before_tax":
            return page.line(tr("Cash for debt service, before tax"), self.model.money, cash)
        return page.line(
            tr("Cash for debt service, after the tax without debt"), self.model.money, cash - tax
        )

    def _service_per_unit(self, page: Page, cash: Line) -> Line:
        tr = self.model.tr
        payment: Formula = Constant(1)
        if self.debt.repayment == "sculpted":
            payment = If(SUMPRODUCT(self.amortising.whole * (cash.whole > 0)) > 0, cash, 1)
        owed = page.line(tr("What the later payments repay"), CellFormat("", FACTOR.number))
        repaid = MAX((owed.after + payment) / (1 + self.rate), owed.after)
        owed.formula = self.repaying * If(self.amortising > 0, repaid, owed.after)
        for year in reversed(range(page.years)):
            owed.value(year)  # Evaluate backwards, or a long loan would recurse too deeply.
        due = self.repaying * (owed - owed.after + self.rate * owed) / MAX(owed.whole)
        return page.line(tr("Debt service for a loan of 1"), FACTOR, due)

    def _covered_once(self, page: Page, cash: Line, worth: Cell, per_unit: Line) -> Formula:
        model, tr = self.model, self.model.tr
        if self.debt.sized_on == "lowest_dscr":
            carried = If(per_unit > 0, cash / per_unit, "")
            return MIN(page.line(tr("Debt that the year's cash covers once"), model.balance, carried).whole)
        later = (
            SUMPRODUCT(cash.whole, self.discount.whole, self.amortising.whole) * (1 + self.rate) ** self.grace
        )
        return MIN(worth, page.cell(tr("The same, of the years after the grace"), model.balance, later))

    def size(self, page: Page, cash: Line) -> tuple[Formula, Line]:
        """The amount, and the debt service for a loan of 1."""
        model, tr, age = self.model, self.model.tr, self.model.time.age
        per_unit = self._service_per_unit(page, cash)
        if not builds_something(model.study):
            return Constant(0), per_unit
        if self.amount is not ZERO:
            return self.amount, per_unit
        worth = page.cell(
            tr("Present value of that cash"), model.balance, SUMPRODUCT(cash.whole, self.discount.whole)
        )
        first = self.reserve * SUMPRODUCT(per_unit.whole * age.whole.equals(1))
        costs = page.cell(tr("Fee, early interest and reserve for a loan of 1"), FACTOR, self.costs + first)
        most = self.project.funded * self.gearing / (1 - self.gearing * costs)
        limit: Formula = page.cell(tr("Most debt by the gearing cap"), model.balance, most)
        if self.target is not ZERO:
            covered = self._covered_once(page, cash, worth, per_unit) / self.target
            limit = MIN(limit, page.cell(tr("Most debt by the target DSCR"), model.balance, covered))
        if page is self.page:
            model.checks[tr("The loan's own costs leave room for it")] = self.gearing * costs < 1
        return If(worth > 0, MAX(limit, 0), 0), per_unit

    def schedule(self, page: Page, amount: Cell, due: Formula) -> Schedule:
        model, tr, time, money = self.model, self.model.tr, self.model.time, self.model.money
        drawn = page.line(tr("Loan drawn"), money, amount * time.spending)
        service = page.line(tr("Debt service"), money, due)
        interest = page.line(tr("Interest"), money)
        repayment = page.line(tr("Repayment"), money, service - interest)
        balance = page.total(tr("Debt at the year's end"), model.balance, ZERO)
        balance.formula = If(time.age < self.term, balance.before + drawn - repayment, 0)
        interest.formula = time.operating * self.rate * balance.before
        fee = page.line(tr("Loan fee"), money, If(time.year > 0, 0, self.fee * amount))
        early = page.line(
            tr("Interest during construction"), money, (1 - time.operating) * self.rate * balance.before
        )
        reserve = page.line(tr("Debt service reserve"), model.balance, self.reserve * service.after)
        paid_in = page.line(tr("Paid into the reserve"), money, reserve - reserve.before)
        return Schedule(amount, service, drawn, interest, repayment, balance, fee, early, reserve, paid_in)

    def deductions(self, page: Page, loan: Schedule, ebitda: Line) -> tuple[Line, Formula]:
        """The amortisation of the loan's costs, and all that the loan takes off the taxable profit."""
        spread = self.amortised * self.costs * loan.amount
        amortisation = page.line(self.model.tr("Amortisation of the loan's costs"), self.model.money, spread)
        return amortisation, self.rules.deductible(page, loan.interest, ebitda) + amortisation

    def financing(
        self, loan: Schedule, amortisation: Line, tax: Line, tax_in_cover: Formula = ZERO
    ) -> FinancingLines:
        rows = loan.drawn, loan.fee, loan.early, loan.interest, loan.repayment, loan.balance
        reserves = loan.reserve, loan.into_reserve, amortisation, self.saved, self.into_saved
        return FinancingLines(tax, tax_in_cover, *rows, *reserves)

    def _is_held(self) -> Cell:
        """A flag cell: 1 to keep the run's loan, while the switch is on and none of the loan's terms is
        edited.
        """
        inputs, tr = self.model.inputs, self.model.tr
        switch = inputs.input(tr("Hold the run's loan, unless its terms are edited"), SWITCH, 1)
        as_run = AND(switch > 0, *(cell.equals(inputs.as_run(cell)) for cell in self._terms))
        return self.page.cell(tr("The run's loan is held"), SWITCH, flag(as_run))

    def lend(self) -> tuple[Schedule, FinancingLines]:
        """Adds the rows of the project's loan to the Debt and Tax sheets."""
        model, tr, page, project, run = (
            self.model,
            self.model.tr,
            self.page,
            self.project,
            self.model.economics.loan,
        )
        assert run is not None
        page.section(tr("Size of the loan"))
        sized, per_unit = self.size(page, self.cash(page, project.ebitda, project.tax_in_operation))
        model.volumes.section(tr("The loan of the run"))
        run_amount = model.volumes.cell(tr("Loan"), model.balance, Constant(run.amount))
        unpaid_years = (0.0,) * (model.finance.years - len(run.service))
        run_service = model.volumes.fixed(tr("Debt service"), model.money, (*run.service, *unpaid_years))
        is_held = self._is_held() > 0
        amount = page.cell(tr("Loan"), model.balance, If(is_held, run_amount, sized), TOTAL)
        page.section(tr("Drawing, repayment and the loan's costs"))
        loan = self.schedule(page, amount, If(is_held, run_service, amount * per_unit))
        model.checks[tr("The loan is repaid within the project")] = AND(
            ABS(SUM(loan.repayment.whole) - amount) < _CENT, self.term <= MAX(model.time.age.whole)
        )

        model.tax.section(tr("Tax with debt"))
        amortisation, deducted = self.deductions(model.tax, loan, project.ebitda)
        tax = self.rules.due(model.tax, tr("Tax with debt"), project.profit, deducted)
        in_cover: Formula = ZERO
        if self.debt.cover == "after_tax":
            model.tax.section(tr("Tax with debt, without closing entries"))
            in_operation = deducted - self.unamortised * self.costs * amount
            in_cover = self.rules.due(
                model.tax, tr("Tax in the debt cover"), project.profit_in_operation, in_operation
            )
        return loan, self.financing(loan, amortisation, tax, in_cover)

    def cover(self, loan: Schedule, available: Line) -> dict[str, Cell]:
        """The lenders' figures, by their keys in the results."""
        model, tr, service, undefined = self.model, self.model.tr, loan.service, self.model.tr("not defined")
        self.page.section(tr("Cover"))
        cash = self.page.line(tr("Cash for debt service"), model.money, available)
        dscr = self.page.total(tr("DSCR"), COVER, If(service > 0, cash / service, ""))
        ratios = {
            "min_dscr": (tr("Lowest DSCR"), MIN(dscr.whole)),
            "average_dscr": (
                tr("Average DSCR"),
                SUMPRODUCT(cash.whole * (service.whole > 0)) / SUM(service.whole),
            ),
            "llcr": (tr("LLCR"), SUMPRODUCT(cash.whole, self.discount.whole) / loan.amount),
        }
        return {"debt": model.returns.cell(tr("Loan"), model.balance, loan.amount)} | {
            key: model.returns.cell(label, COVER, If(loan.amount > 0, ratio, undefined))
            for key, (label, ratio) in ratios.items()
        }
