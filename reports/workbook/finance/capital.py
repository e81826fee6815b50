"""Investment, fixed O&M, replacements, salvage and working capital: the mirror of `economics.ledger`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce

from economics.baseline import baseline_assets, builds_something
from economics.conditions import ageing_assets
from economics.lines import KINDS, CashCategory
from inputs.schema.fields import Sized
from reports.content.names import line_name
from reports.workbook.finance.components import PurchaseInputs, component_inputs
from reports.workbook.finance.formulas import MAX, MIN, SUM, ZERO, Formula, If
from reports.workbook.finance.lives import Renewals, Usage, by_calendar, by_clock
from reports.workbook.finance.model import SHARE, SWITCH, Entry, FinanceBook, amount, total_of
from reports.workbook.finance.pages import Cell, CellFormat, added
from reports.workbook.styles import TOTAL

Use = Mapping[str, tuple[Formula, Formula]]
"""By component, its hours on or cycles: in each year of operation, and per year before the project began."""
_MONTHS = 12


@dataclass(frozen=True)
class Upkeep:
    """A cost in each year of operation, in the money of year 1. Its row belongs on the OPEX sheet."""

    component: str
    category: CashCategory
    label: str
    yearly: Formula
    baseline: bool = False


@dataclass
class Capital:
    entries: list[Entry] = field(default_factory=list)
    upkeep: list[Upkeep] = field(default_factory=list)
    bought: list[tuple[str, Cell]] = field(default_factory=list)
    """The capex of each purchase of the project, with its component."""
    total: Formula = ZERO
    tied_up: Formula = ZERO
    years_of_costs: Formula = ZERO
    """The working capital: `tied_up` as a fixed amount, or `years_of_costs` in years of operating costs."""


class _Builder:
    def __init__(self, model: FinanceBook) -> None:
        tr, finance, inputs = model.tr, model.finance, model.inputs
        self.model, self.found = model, Capital()
        ages = bool(ageing_assets(model.study.site))
        self.renewed = inputs.input(
            tr("Count replacements"), SWITCH, finance.replacements, "finance.replacements", steers=ages
        )
        self.salvaged = inputs.input(tr("Count salvage"), SWITCH, finance.salvage, "finance.salvage")

    def enter(
        self, component: str, category: CashCategory, label: str, amount: Formula, *, baseline: bool = False
    ) -> None:
        cash = self.model.cash_of(category, amount)
        self._add(component, category, label, -cash if baseline else cash, baseline)

    def _add(self, component: str, category: CashCategory, label: str, cash: Formula, baseline: bool) -> None:
        line = self.model.capital.line(label, self.model.money, cash)
        self.found.entries.append(Entry(component, category, line, baseline))

    def purchase(self, cells: PurchaseInputs, quantity: Formula, use: Use, *, baseline: bool = False) -> None:
        model, tr, name = self.model, self.model.tr, cells.component
        title = tr("Baseline: {line}", line=cells.title) if baseline else cells.title
        model.capital.section(title)
        upkeep: list[Formula] = []
        if cells.has_capex:
            price = If(quantity > 0, quantity * cells.unit_capex + cells.fixed_capex, 0)
            capex = model.capital.cell(tr("Cost new"), model.balance, price)
            if not (baseline or cells.asset.existing):
                self._buy(cells, capex)
            usage = Usage(self.renewed, cells.age, *use.get(name, (ZERO, ZERO)))
            self._renewals(cells, capex, usage, title, baseline)
            upkeep += [] if cells.om_share is ZERO else [cells.om_share * capex]
        upkeep += [] if cells.om_per_size is ZERO else [cells.om_per_size * quantity]
        upkeep += [] if cells.om_fixed is ZERO else [If(quantity > 0, cells.om_fixed, 0)]
        label = line_name(tr, cells.title, "fixed_om")
        self.found.upkeep += [Upkeep(name, "fixed_om", label, yearly, baseline) for yearly in upkeep]

    def _buy(self, cells: PurchaseInputs, capex: Cell) -> None:
        tr, name = self.model.tr, cells.component
        self.found.bought.append((name, capex))
        self.enter(name, "capex", line_name(tr, cells.title, "capex"), capex)
        if cells.grant is not ZERO:
            self.enter(name, "grant", line_name(tr, cells.title, "grant"), cells.grant * capex)
        if cells.credit is not ZERO:
            credit = cells.credit * capex
            self.enter(name, "investment_credit", line_name(tr, cells.title, "investment_credit"), credit)

    def _renewals(self, cells: PurchaseInputs, capex: Cell, usage: Usage, title: str, baseline: bool) -> None:
        model, tr, page, time = self.model, self.model.tr, self.model.capital, self.model.time
        trend = (
            time.inflation
            if cells.decline is ZERO
            else time.inflation * (1 - cells.decline) ** (time.age - 1)
        )
        price = page.line(tr("Cost new in that year"), model.balance, capex * trend)
        first_price = ZERO if baseline or cells.asset.existing else capex

        def enter(
            title: str, life: Renewals, share: Formula, is_new: Formula, first_worth: Formula, worth: Formula
        ) -> None:
            paid = page.line(tr("Cost last paid for what a replacement buys"), model.balance)
            first = ZERO if first_price is ZERO else first_price * first_worth
            paid.formula = If(is_new, price * worth, If(time.age > 0, paid.before, first))
            cost, credit = life.count * share * price, self.salvaged * life.left * paid
            self.enter(
                cells.component, "replacement", line_name(tr, title, "replacement"), cost, baseline=baseline
            )
            self.enter(cells.component, "salvage", line_name(tr, title, "salvage"), credit, baseline=baseline)

        share = cells.replacement
        if cells.limit is ZERO and not cells.parts:
            life = by_calendar(model, cells.life, usage)
            enter(title, life, share, life.count > 0, MIN(share, 1), share)
            return
        whole = by_clock(model, cells.life, cells.limit, usage)
        of_parts = reduce(Formula.__add__, (part.share for part in cells.parts), ZERO)
        enter(
            title, whole, share, whole.count > 0, MAX(MIN(share, 1) - of_parts, 0), MAX(share - of_parts, 0)
        )
        for part in cells.parts:
            page.section(f"{title}, {part.name}")
            life = by_clock(model, part.life, part.limit, usage, whole)
            enter(
                f"{title}, {part.name}",
                life,
                part.share,
                life.count + whole.count > 0,
                part.share,
                part.share,
            )

    def project(self) -> None:
        model, tr, finance, time = self.model, self.model.tr, self.model.finance, self.model.time
        model.inputs.section(tr("The project as a whole"))
        model.capital.section(tr("The project as a whole"))
        self.found.total = capex = model.capital.cell(
            tr("Capex of the components"), model.balance, added([cell for _, cell in self.found.bought])
        )
        if not builds_something(model.study):
            return

        def cost(label: str, given: Sized, key: str, per: str = "") -> Iterator[Formula]:
            if given.per_size:
                cell_format = CellFormat(tr("of capex") + per, SHARE.number)
                yield model.inputs.input(label, cell_format, given.per_size, f"finance.{key}") * capex
            elif given.fixed:
                cell_format = amount(model.currency + per, given.fixed)
                yield model.inputs.input(label, cell_format, given.fixed, f"finance.{key}")

        for name, given in finance.project_costs.items():
            for paid in cost(name, given, f"project_costs.{name}"):
                self.enter("", "project_cost", name, paid)
        for got in cost(line_name(tr, "", "grant"), finance.grant, "grant"):
            spent = -total_of(self.found.entries, "investment")
            unfunded = model.capital.line(tr("Investment that other grants leave"), model.money, spent)
            capped = MIN(model.cash_of("grant", got), unfunded)
            self._add("", "grant", line_name(tr, "", "grant"), capped, baseline=False)
        for paid in cost(line_name(tr, "", "decommissioning"), finance.decommissioning, "decommissioning"):
            self.enter("", "decommissioning", line_name(tr, "", "decommissioning"), paid * time.inflation)
        for key, given in finance.overheads.items():
            for paid in cost(line_name(tr, "", key), given, key, f"/{tr('year')}"):
                self.found.upkeep.append(Upkeep("", "overhead", line_name(tr, "", key), paid))
        for held in cost(tr("Working capital"), finance.working_capital.amount, "working_capital"):
            self.found.tied_up = held
        if years := finance.working_capital.years_of_costs:
            label, cell_format = tr("Working capital, of operating costs"), CellFormat(tr("months"), "0.0")
            months = model.inputs.input(label, cell_format, years * _MONTHS, "finance.working_capital")
            self.found.years_of_costs = months / _MONTHS


def capital(model: FinanceBook, use: Use, baseline_use: Use) -> Capital:
    builder, purchases = _Builder(model), list[PurchaseInputs]()
    for cells in component_inputs(model):
        purchases.append(cells)
        builder.purchase(cells, cells.quantity, use)
    builder.project()
    kept = baseline_assets(model.study) if model.detail.operations.baseline else {}
    model.inputs.section(model.tr("Sizes in the baseline"))
    for cells in purchases:
        for written in kept[cells.component].purchases if cells.component in kept else ():
            if written.key == cells.purchase.key:
                size = model.inputs.input(
                    cells.title, cells.quantity.cell_format, written.quantity, fixed=True
                )
                builder.purchase(cells, size, baseline_use, baseline=True)
    return builder.found


def working_capital(model: FinanceBook, found: Capital, operating: list[Entry]) -> Iterator[Entry]:
    tr, page = model.tr, model.capital
    if found.years_of_costs is not ZERO:
        costs = -added([entry.line for entry in operating if KINDS[entry.category].group == "operating_cost"])
        need = found.years_of_costs * MAX(costs, 0)
    elif found.tied_up is not ZERO:
        need = found.tied_up * model.time.operating
    else:
        return
    page.section(tr("Working capital"))
    needed = page.line(tr("Needed in the year"), model.balance, need)
    cash = model.cash_of("working_capital", needed)
    yield Entry("", "working_capital", page.line(tr("Working capital"), model.money, cash))


def total_capex(model: FinanceBook, found: Capital) -> Cell:
    spent = [entry.line for entry in found.entries if KINDS[entry.category].is_capex]
    model.capital.section(model.tr("Total"))
    line = model.capital.line(model.tr("Capex, before grants"), model.money, added(spent), TOTAL)
    return model.returns.cell(model.tr("Capex, before grants"), model.balance, -SUM(line.whole))
