"""LCOE and LCOH: the mirror of `economics.levelised`."""

from collections.abc import Callable

from economics.levelised import LEAST_VOLUME, lcoe_share, values_hydrogen
from economics.lines import KINDS
from reports.workbook.finance.capital import Capital
from reports.workbook.finance.debt import Lender
from reports.workbook.finance.formulas import ABS, MAX, MIN, SUMPRODUCT, ZERO, Constant, Formula, If
from reports.workbook.finance.model import SHARE, Entry, FinanceBook
from reports.workbook.finance.operating import Volumes
from reports.workbook.finance.pages import Cell, CellFormat, Line, Page, added
from reports.workbook.finance.project import Project
from reports.workbook.finance.tax import TaxRules
from reports.workbook.styles import TOTAL, figure

_TRIALS = 6
"""The number of secant steps to a break-even price. The NPV is piecewise linear in the price, so few do."""
_SETTLED = 1e-9


def lcoe(
    model: FinanceBook, page: Page, entries: list[Entry], capital: Capital, site: Volumes
) -> dict[str, Cell]:
    """The cells of the nominal and the real LCOE, by their keys in the results."""
    tr, components, cell_format = (
        model.tr,
        model.study.spec.components,
        CellFormat(f"{model.currency}/kWh", figure(4)),
    )
    page.section(tr("LCOE"))
    in_kwh, delivered = CellFormat("kWh", figure()), site.electricity_kwh
    if site.stored_share is not ZERO:
        net = delivered - site.stored_share * site.electrolysed_kwh
        delivered = page.line(tr("Electricity delivered, less what is stored as hydrogen"), in_kwh, net)
    energy = page.cell(tr("Discounted electricity delivered"), in_kwh, model.present(delivered))
    counted = [
        (entry, lcoe_share(components.get(entry.component), entry.category))
        for entry in entries
        if not entry.baseline
    ]
    shares: dict[str, Formula] = {"fuel": site.fuel_share, "stored": site.stored_share, "none": ZERO}
    if any(share == "by_capex" for _, share in counted):

        def bought(share: str) -> Formula:
            return added(
                [cell for name, cell in capital.bought if lcoe_share(components[name], "capex") == share]
            )

        electric = bought("all") + (
            ZERO if site.stored_share is ZERO else site.stored_share * bought("stored")
        )
        shares["by_capex"] = page.cell(
            tr("Electric share of the capex"), SHARE, If(capital.total > 0, electric / capital.total, 1)
        )
    parts = []
    for entry, share in counted:
        if shares.get(share) is not ZERO:
            cost = -model.present(entry.line) / energy
            parts.append(
                page.cell(entry.line.label, cell_format, cost * shares[share] if share in shares else cost)
            )
    nominal = page.cell(tr("LCOE (nominal)"), cell_format, added(parts), TOTAL)
    indexed = SUMPRODUCT(delivered.whole, model.time.inflation.whole, model.time.discount.whole)
    real = page.cell(tr("LCOE (real)"), cell_format, nominal * energy / indexed, TOTAL)
    return {"lcoe_per_kwh": nominal, "lcoe_real_per_kwh": real}


class HydrogenPricingLines:
    """The rows of the LCOH: the cash flow without the value of hydrogen, and the prices that break even."""

    def __init__(
        self,
        model: FinanceBook,
        page: Page,
        rules: TaxRules,
        entries: list[Entry],
        project: Project,
        sites: list[Volumes],
    ) -> None:
        self.model, self.page, self.rules, self.project = model, page, rules, project
        tr, components = model.tr, model.study.spec.components
        self.cell_format, self.in_kg = (
            CellFormat(f"{model.currency}/kg", figure(3)),
            CellFormat("kg", figure()),
        )
        page.section(tr("LCOH"))
        site, *baseline = sites
        gained, bought, extra_share = site.hydrogen_kg, site.hydrogen_bought_kg, ZERO
        if bought is not ZERO:
            beyond = MAX(bought - baseline[0].hydrogen_bought_kg, 0) if baseline else bought
            extra = page.line(tr("Hydrogen bought beyond the baseline's"), self.in_kg, beyond)
            extra_share = page.line(
                tr("Its share of the hydrogen bought"), SHARE, extra / MAX(bought, LEAST_VOLUME)
            )
            gained = gained + extra
        self.gained = page.line(
            tr("Hydrogen that the project adds"),
            self.in_kg,
            gained - (baseline[0].hydrogen_kg if baseline else ZERO),
        )
        self.sales = page.line(
            tr("Hydrogen, times the price level"), self.in_kg, self.gained * model.time.inflation
        )
        self.volume = page.cell(tr("Its present value"), self.in_kg, model.present(self.sales))
        paid, replaced, passed_on = list[Line](), list[Line](), list[Line]()
        for entry in entries:
            if not values_hydrogen(components.get(entry.component), entry.category, displaces=True):
                paid.append(entry.line)
            elif (role := KINDS[entry.category].in_lcoh) != "shortage":
                replaced.append(entry.line)
                if role == "purchase" and not entry.baseline and extra_share is not ZERO:
                    passed_on.append(self._beyond_the_baseline(entry, extra_share * entry.line))
            elif not entry.baseline:
                both = [other.line for other in entries if other[:2] == entry[:2]]
                paid.append(self._beyond_the_baseline(entry, MIN(added(both), 0)))
        parts = [
            page.cell(line.label, self.cell_format, -model.present(line) / self.volume)
            for line in (*paid, *passed_on)
        ]
        self.cost = page.cell(tr("LCOH before tax"), self.cell_format, added(parts), TOTAL)
        self.worth = page.line(
            tr("Hydrogen's value in the cash flow"), model.money, added(replaced) - added(passed_on)
        )

    def _beyond_the_baseline(self, entry: Entry, cash: Formula) -> Line:
        label = self.model.tr("{name}, beyond the baseline's", name=entry.line.label)
        return self.page.line(label, self.model.money, cash)

    def _solved(
        self, page: Page, title: str, guess: Formula, uncovered: Callable[[Cell], Formula]
    ) -> tuple[Cell, Cell]:
        """Writes a fixed number of secant steps, which needs no circular reference.

        Returns the last step's price, and the cost per kg that it leaves uncovered.
        """
        tr, tried = self.model.tr, list[tuple[Cell, Cell]]()
        for number in range(1, _TRIALS + 1):
            page.section(tr("{name}: trial {number}", name=title, number=number))
            price = page.cell(tr("Price tried"), self.cell_format, guess)
            short = page.cell(tr("Cost and tax not covered"), self.cell_format, uncovered(price))
            guess = price + short / (1 - self.rules.base_rate)
            if tried:
                last_price, last_short = tried[-1]
                secant = price + short * (price - last_price) / (last_short - short)
                guess = If(ABS(last_short - short) > _SETTLED, secant, price)
            tried.append((price, short))
        page.section(title)
        return tried[-1]

    def _as_run(self, title: str, difference: float) -> Cell:
        return self.model.volumes.cell(
            self.model.tr("{name}: first guess", name=title), self.cell_format, Constant(difference)
        )

    def _after_tax(self, title: str, sales: Line, volume: Cell, as_run: float) -> tuple[Cell, Cell]:
        model, tr, page = self.model, self.model.tr, self.page
        cost = self.cost * self.volume / volume

        def uncovered(price: Cell) -> Formula:
            earned = page.line(
                tr("Operating profit"), model.money, self.project.profit - self.worth + price * sales
            )
            return cost + model.present(self.rules.due(page, tr("Tax without debt"), earned)) / volume - price

        price, short = self._solved(
            page, title, cost + self._as_run(title, as_run - cost.value(0)), uncovered
        )
        return page.cell(title, self.cell_format, price, TOTAL), short

    def real(self, as_run: float) -> Cell:
        tr = self.model.tr
        price, short = self._after_tax(tr("LCOH (real)"), self.sales, self.volume, as_run)
        self.model.checks[tr("Hydrogen sold at the LCOH gives an NPV of zero")] = ABS(short) < LEAST_VOLUME
        return price

    def nominal(self, as_run: float) -> Cell:
        model, tr = self.model, self.model.tr
        volume = self.page.cell(tr("Discounted hydrogen"), self.in_kg, model.present(self.gained))
        price, short = self._after_tax(tr("LCOH (nominal)"), self.gained, volume, as_run)
        model.checks[tr("So does hydrogen sold flat at the nominal LCOH")] = ABS(short) < LEAST_VOLUME
        return price

    def for_equity(self, page: Page, lender: Lender, real: Cell, as_run: float) -> Cell:
        """The LCOH on equity. Each secant step sizes a loan of its own."""
        model, tr, project, rules = self.model, self.model.tr, self.project, self.rules

        def uncovered(price: Cell) -> Formula:
            gain = page.line(tr("Change in hydrogen's value"), model.money, price * self.sales - self.worth)
            ebitda = page.line(tr("EBITDA"), model.money, project.ebitda + gain)
            profit = page.line(tr("Operating profit"), model.money, project.profit + gain)
            in_operation = page.line(
                tr("Profit without closing entries"), model.money, project.profit_in_operation + gain
            )
            cash = lender.cash(page, ebitda, rules.due(page, tr("Tax without debt"), in_operation))
            sized, per_unit = lender.size(page, cash)
            amount = page.cell(tr("Loan"), model.balance, sized)
            loan = lender.schedule(page, amount, amount * per_unit)
            amortisation, deducted = lender.deductions(page, loan, ebitda)
            financing = lender.financing(
                loan, amortisation, rules.due(page, tr("Tax with debt"), profit, deducted)
            )
            flow = project.before_tax - project.unserved + gain + financing.to_equity
            discounted = flow / (1 + model.equity_rate) ** model.time.year
            return (
                -SUMPRODUCT(page.line(tr("Discounted equity cash flow"), model.money, discounted).whole)
                / self.volume
            )

        title = tr("LCOH on equity (real)")
        price, short = self._solved(
            page, title, real + self._as_run(title, as_run - real.value(0)), uncovered
        )
        return page.cell(
            title, self.cell_format, If(ABS(short) < LEAST_VOLUME, price, tr("not defined")), TOTAL
        )
