"""The optimiser's yearly volumes, and the revenue and operating costs that follow from them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from economics.baseline import assets_of
from economics.ledger import payments
from economics.lines import KINDS, CashCategory
from economics.result import OperatingLine, SiteYears
from inputs.schema.components.families import Counterparty
from inputs.schema.sections.premium import Premium
from reports.content.names import line_name
from reports.workbook.finance.capital import Upkeep, Use
from reports.workbook.finance.formulas import INDEX, ZERO, Constant, Formula, If
from reports.workbook.finance.model import COUNT, FACTOR, SHARE, Entry, FinanceBook, amount
from reports.workbook.finance.pages import CellFormat, Line, Stack, added
from reports.workbook.styles import figure_for

_KWH_A_MWH = 1000.0


@dataclass(frozen=True)
class Volumes:
    """The rows of a `SiteYears`."""

    lines: list[tuple[OperatingLine, str, Line]]
    electricity_kwh: Line
    hydrogen_kg: Formula
    hydrogen_bought_kg: Formula
    fuel_share: Formula
    stored_share: Formula
    electrolysed_kwh: Formula
    use: Use
    premiums: Mapping[str, Line]
    baseline: bool


def volumes(model: FinanceBook, years: SiteYears, *, baseline: bool = False) -> Volumes:
    tr, page = model.tr, model.volumes

    def quantity(label: str, unit: str, values: tuple[float, ...]) -> Line:
        return page.fixed(label, CellFormat(unit, figure_for(max(map(abs, values))), adds_up=True), values)

    page.section(tr("The site without the investment") if baseline else tr("The site with the investment"))
    dispatched = [float(year in years.dispatched) for year in range(1, model.finance.years + 1)]
    page.fixed(tr("Dispatched (1), or taken from the years that were (0)"), COUNT, dispatched)
    electricity = quantity(tr("Electricity delivered"), "kWh", years.electricity_kwh)
    hydrogen: Formula = ZERO
    bought: Formula = ZERO
    if any(years.hydrogen_bought_kg):
        hydrogen = quantity(tr("Hydrogen delivered, less hydrogen bought"), "kg", years.hydrogen_kg)
        bought = quantity(tr("Hydrogen bought"), "kg", years.hydrogen_bought_kg)
    elif any(years.hydrogen_kg):
        hydrogen = quantity(tr("Hydrogen delivered"), "kg", years.hydrogen_kg)
    fuel_share: Formula = ZERO
    stored_share: Formula = ZERO
    electrolysed: Formula = ZERO
    if years.fuel_share and not baseline:
        fuel_share = page.cell(tr("Hydrogen turned into electricity"), SHARE, Constant(years.fuel_share))
        if years.electrolysed_kwh:
            stored_share = fuel_share
            electrolysed = quantity(tr("Electricity for electrolyzers"), "kWh", years.electrolysed_kwh)
    use, premiums, assets = {}, {}, assets_of(model.study.spec.components)
    for name, values in years.use.items():
        yearly = quantity(
            tr("{name}: use", name=name),
            "h" if assets[name].use_total == "hours_on" else tr("cycles"),
            values,
        )
        past: Formula = ZERO
        if name in years.past_use:
            cell_format = CellFormat(yearly.cell_format.unit, yearly.cell_format.number)
            past = page.cell(
                tr("{name}: use in each year so far", name=name), cell_format, Constant(years.past_use[name])
            )
        use[name] = yearly, past
    for name, values in years.premium_volumes.items():
        is_mass = model.study.spec.components[name].premium_volume.endswith("_kg")
        premiums[name] = quantity(
            tr("{name}: earns the premium", name=name), "kg" if is_mass else "kWh", values
        )
    page.section(tr("Cash at the study's own prices"))
    labelled = [(line, line_name(tr, line.component, line.name)) for line in years.lines]
    lines = [(line, label, page.fixed(label, model.money, line.cash)) for line, label in labelled]
    return Volumes(
        lines, electricity, hydrogen, bought, fuel_share, stored_share, electrolysed, use, premiums, baseline
    )


def _price_level(model: FinanceBook, line: OperatingLine, label: str) -> Formula:
    """Adds a price's input cell, and returns the ratio of the edited price to the run's.

    The cell holds the price itself if the study's is constant and not zero, and otherwise a percentage of the
    run's.
    """
    path, signal = line.price_path, model.study.site.signals.get(line.price_path)
    if signal is None or not signal[0] or np.ptp(signal):
        return model.inputs.input(
            label, CellFormat(model.tr("of the run's"), SHARE.number), 1.0, path, steers=True
        )
    if (unit := KINDS[line.category].price_unit) == "by_component":
        component = model.study.spec.components[line.component]
        is_mass = isinstance(component, Counterparty) and component.carrier.unit == "kg"
    else:
        is_mass = unit == "kg"
    price = float(signal[0]) * (1.0 if is_mass else _KWH_A_MWH)
    cell_format = CellFormat(f"{model.currency}/{'kg' if is_mass else 'MWh'}", "#,##0.00")
    cell = model.inputs.input(label, cell_format, price, path, steers=True)
    return cell / model.inputs.as_run(cell)


def _price_index(model: FinanceBook, line: OperatingLine, label: str) -> Line:
    tr, finance, time, path = model.tr, model.finance, model.time, line.price_path
    level: Formula = _price_level(model, line, label)
    trend: Formula = time.inflation
    if path in finance.escalation:
        title, key = tr("{name}, change a year", name=label), f"finance.escalation.{path}"
        rate = model.inputs.input(title, SHARE, finance.escalation[path], key, steers=True)
        trend = time.operating * (1 + rate) ** (time.age - 1)
    elif path in finance.price_factors:
        factors = [
            model.inputs.input(
                tr("{name}, factor in year {year}", name=label, year=year + 1),
                FACTOR,
                factor,
                f"finance.price_factors.{path}.{year}",
                steers=True,
            )
            for year, factor in enumerate(finance.price_factors[path][: finance.years])
        ]
        trend = If(time.operating > 0, INDEX(Stack(factors), time.age), 0)
    return model.timing.line(label, FACTOR, level * trend)


def _premium_price(
    model: FinanceBook, name: str, category: CashCategory, premium: Premium, unit: str
) -> Line:
    tr, time = model.tr, model.time
    key = f"finance.{'premiums' if category == 'premium' else 'tax.production_credits'}.{name}"
    value = premium.per(model.study.spec.components[name].premium_volume)
    label, cell_format = line_name(tr, name, category), amount(f"{model.currency}/{unit}", value)
    price = model.inputs.input(label, cell_format, value, f"{key}.price", steers=True)
    years = model.inputs.input(
        tr("{name}, paid for", name=label), model.years, premium.years, f"{key}.years", steers=True
    )
    trend = time.inflation if premium.indexed else time.operating
    return model.timing.line(label, cell_format, If(time.age <= years, price * trend, 0))


class _Planned(NamedTuple):
    """A row of the OPEX sheet before it is placed. Money in is positive, for the baseline too."""

    component: str
    category: CashCategory
    label: str
    cash: Formula
    baseline: bool

    @property
    def block(self) -> str:
        kind = KINDS[self.category]
        return "baseline" if self.baseline and kind.total == "ebitda" else kind.group


def _planned(model: FinanceBook, sites: list[Volumes], upkeep: list[Upkeep]) -> Iterator[_Planned]:
    model.inputs.section(model.tr("Prices"))
    model.timing.section(model.tr("Prices over those of the run, and premiums"))
    prices, premiums = {"": model.time.inflation}, dict[tuple[str, CashCategory], Line]()
    for site in sites:
        for line, label, cash in site.lines:
            if line.price_path not in prices:
                prices[line.price_path] = _price_index(model, line, label)
            yield _Planned(
                line.component, line.category, label, cash * prices[line.price_path], site.baseline
            )
        for name, volume in site.premiums.items():
            for category, payment in payments(model.finance, name):
                if (name, category) not in premiums:
                    premiums[name, category] = _premium_price(
                        model, name, category, payment, volume.cell_format.unit
                    )
                price = premiums[name, category]
                yield _Planned(
                    name, category, price.label, model.cash_of(category, volume * price), site.baseline
                )
    for cost in upkeep:
        paid = model.cash_of(cost.category, cost.yearly * model.time.inflation)
        yield _Planned(cost.component, cost.category, cost.label, paid, cost.baseline)


@dataclass(frozen=True)
class Operating:
    entries: list[Entry]
    revenue: Formula
    costs: Formula
    avoided: Formula
    """What the baseline would pay, less what it would earn."""
    ebitda: Line
    unserved: Formula


def operating(model: FinanceBook, sites: list[Volumes], upkeep: list[Upkeep]) -> Operating:
    tr, page, planned, entries = model.tr, model.opex, list(_planned(model, sites, upkeep)), list[Entry]()

    def block(name: str, title: str) -> Formula:
        page.section(title)
        lines = []
        for row in planned:
            if row.block == name:
                label = tr("Baseline: {line}", line=row.label) if row.baseline else row.label
                lines.append(page.line(label, model.money, -row.cash if row.baseline else row.cash))
                entries.append(Entry(row.component, row.category, lines[-1], row.baseline))
        return page.total(title, model.money, added(lines)) if lines else ZERO

    revenue, costs = block("revenue", tr("Revenue")), block("operating_cost", tr("Operating costs"))
    avoided = block("baseline", tr("Avoided against the baseline"))
    page.section(tr("EBITDA"))
    ebitda = page.total(tr("EBITDA"), model.money, revenue + costs + avoided)
    block("production_credit", tr("Production credits, not taxed"))
    unserved = block("unserved", tr("Unserved demand, in the NPV only"))
    return Operating(entries, revenue, costs, avoided, ebitda, unserved)
