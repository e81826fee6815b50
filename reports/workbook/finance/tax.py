"""Depreciation and tax: the mirror of `economics.tax`. A study without tax has a rate of zero to edit."""

from collections.abc import Callable

from inputs.schema.sections.tax import Levy, Tax
from reports.workbook.finance.formulas import MAX, MIN, SUM, SUMPRODUCT, ZERO, Constant, Formula, If
from reports.workbook.finance.model import COUNT, FACTOR, SHARE, FinanceBook
from reports.workbook.finance.pages import CellFormat, Column, Line, Page, Stack

_WriteOff = Callable[[Page, Line, CellFormat], Formula]
"""A depreciation method: given a row of yearly purchases, it returns the cumulative depreciation."""


class TaxRules:
    """The tax's inputs. Each method adds the rows of one calculation to a sheet."""

    def __init__(self, model: FinanceBook) -> None:
        tr, inputs = model.tr, model.inputs
        self.model = model
        self.tax = tax = model.finance.tax or Tax.model_construct(rate=0.0)
        inputs.section(tr("Tax"))
        model.tax.section(tr("Rates"))
        self.base_rate, self.rate = self._rate(tax, tr("Tax rate"), "finance.tax")
        self.regional: Formula = ZERO
        if tax.regional:
            _, self.regional = self._rate(tax.regional, tr("Regional tax rate"), "finance.tax.regional")
        schedule = tax.depreciation or model.finance.years
        self._to_date = self._by_shares(schedule) if isinstance(schedule, tuple) else self._straight(schedule)
        self.caps: tuple[Formula, Formula] | None = None
        if tax.losses == "carried" and tax.loss_cap < 1:
            self.caps = (
                inputs.input(
                    tr("Profit that losses may cancel"), SHARE, tax.loss_cap, "finance.tax.loss_cap"
                ),
                inputs.input(
                    tr("First years whose losses have no cap"),
                    COUNT,
                    tax.uncapped_loss_years,
                    "finance.tax.uncapped_loss_years",
                ),
            )
        self.interest_cap: Formula | None = None
        if tax.interest_cap is not None and model.finance.debt:
            label = tr("Deductible interest, share of EBITDA")
            self.interest_cap = inputs.input(label, SHARE, tax.interest_cap, "finance.tax.interest_cap")

    def _rate(self, levy: Levy, label: str, key: str) -> tuple[Formula, Line]:
        model, tr = self.model, self.model.tr
        base = model.inputs.input(label, SHARE, levy.rate, f"{key}.rate")
        rate: Formula = base
        if own := levy.rate_by_year:
            years = [
                model.inputs.input(tr("A year with a rate of its own"), COUNT, year, f"{key}.rate_by_year")
                for year in own
            ]
            rates = [
                model.inputs.input(
                    tr("Rate in {year}", year=year), SHARE, own[year], f"{key}.rate_by_year.{year}"
                )
                for year in own
            ]
            rate = base + SUMPRODUCT(Stack(years).equals(model.time.calendar) * (Stack(rates) - base))
        return base, model.tax.line(label, SHARE, model.time.operating * rate)

    def _straight(self, years: float) -> _WriteOff:
        model, tr, age = self.model, self.model.tr, self.model.time.age
        length = model.inputs.input(tr("Depreciation"), model.years, years, "finance.tax.depreciation")
        first = model.inputs.input(
            tr("Depreciation allowed in the first year"), SHARE, self.tax.first_year, "finance.tax.first_year"
        )
        clock = model.tax.line(tr("Years of depreciation to date"), FACTOR, age - 1 + first)

        def to_date(page: Page, bought: Line, cell_format: CellFormat) -> Formula:
            earlier, is_old = bought.whole * (age.whole < age), clock - length
            done = page.line(
                tr("Written off in full"), cell_format, SUMPRODUCT(earlier * (age.whole <= is_old))
            )
            share = SUMPRODUCT(earlier * (age.whole > is_old) * (clock - age.whole)) / length
            return done + page.line(tr("Written off in part"), cell_format, share)

        return to_date

    def _by_shares(self, schedule: tuple[float, ...]) -> _WriteOff:
        model, tr, age = self.model, self.model.tr, self.model.time.age
        shares = Column(
            [
                model.inputs.input(
                    tr("Depreciation in year {year}", year=year + 1),
                    SHARE,
                    share,
                    f"finance.tax.depreciation.{year}",
                )
                for year, share in enumerate(schedule)
            ]
        )
        model.timing.section(tr("Depreciation"))
        years = Column(
            [
                model.timing.cell(tr("Years after a purchase"), COUNT, Constant(year + 1))
                for year in range(len(schedule))
            ]
        )
        return lambda page, bought, cell_format: (
            SUMPRODUCT(bought.whole * shares * (age.whole + years <= age)) / SUM(Stack(shares.rows))
        )

    def depreciation(
        self,
        page: Page,
        label: str,
        upfront: Formula,
        later: Formula = ZERO,
        cell_format: CellFormat | None = None,
    ) -> tuple[Line, Line]:
        """Returns the row of total depreciation, and that of the last year's write-off, which the total
        includes.

        `upfront` is the sum spent before operation, and `later` the purchases in each year of operation.
        """
        model, tr = self.model, self.model.tr
        flow, balance = cell_format or model.money, cell_format or model.balance
        bought = page.line(tr("Entered in the books"), flow, If(model.time.age.equals(0), upfront, later))
        to_date = page.line(tr("Written off to date"), balance, self._to_date(page, bought, balance))
        left = If(model.time.last > 0, SUM(bought.whole) - to_date, 0)
        final = page.line(tr("Final write-off"), flow, left)
        return page.total(label, flow, to_date - to_date.before + final), final

    def deductible(self, page: Page, interest: Line, ebitda: Line) -> Line:
        if self.interest_cap is None:
            return interest
        model, tr = self.model, self.model.tr
        deducted = page.line(tr("Interest deducted"), model.money)
        waiting = page.running(tr("Interest carried forward"), model.money, interest - deducted)
        deducted.formula = MIN(waiting.before + interest, self.interest_cap * MAX(ebitda, 0))
        return deducted

    def _after_losses(self, page: Page, profit: Line) -> Line:
        model, tr, money = self.model, self.model.tr, self.model.money
        if self.caps is None:
            losses = page.line(tr("Losses carried forward"), model.balance)
            losses.formula = MAX(losses.before - profit, 0)
            return page.line(tr("Taxable profit"), money, MAX(profit - losses.before, 0))
        (cap, free_years), gain, loss = self.caps, MAX(profit, 0), MAX(-profit, 0)
        used, freely_used = (
            page.line(tr("Capped losses used"), money),
            page.line(tr("Uncapped losses used"), money),
        )
        is_capped = model.time.age > free_years
        capped = page.running(tr("Capped losses carried forward"), money, If(is_capped, loss, 0) - used)
        free = page.running(
            tr("Uncapped losses carried forward"), money, If(is_capped, 0, loss) - freely_used
        )
        used.formula, freely_used.formula = MIN(capped.before, cap * gain), MIN(free.before, gain - used)
        return page.line(tr("Taxable profit"), money, gain - used - freely_used)

    def due(self, page: Page, label: str, profit: Line, financing: Formula = ZERO) -> Line:
        model, tr, is_carried = self.model, self.model.tr, self.tax.losses == "carried"
        net = (
            profit
            if financing is ZERO
            else page.line(tr("Profit before tax"), model.money, profit - financing)
        )
        main = self.rate * (self._after_losses(page, net) if is_carried else net)
        if self.regional is ZERO:
            return page.total(label, model.money, main)
        regional = self.regional * (MAX(profit, 0) if is_carried else profit)
        levies = page.line(tr("Tax on profit"), model.money, main) + page.line(
            tr("Regional tax"), model.money, regional
        )
        return page.total(label, model.money, levies)
