"""The cash-flow table before tax: one row for each thing that is paid or earned."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from economics.arrays import Amount, advanced, is_any, summed
from economics.finance_inputs import ComponentPurchase, FinanceInputs
from economics.lines import KINDS, CashCategory
from economics.lives import Life
from economics.result import Operations, SiteYears
from economics.timeline import Timeline, growth, premium_index, price_index
from inputs.axis import Floats
from inputs.schema.components.money import Asset, Purchase
from inputs.schema.sections.finance import Finance
from inputs.schema.sections.premium import Premium
from inputs.study.study import Study


class LedgerRow(NamedTuple):
    """A `CashLine` as an array, which may hold many draws."""

    component: str
    name: str
    category: CashCategory
    cash: Floats
    baseline: bool = False


class Totals(NamedTuple):
    """The rows added up by how tax and lenders treat them. Money in is positive."""

    investment: Floats
    ebitda: Floats
    replacement: Floats
    salvage: Floats
    decommissioning: Floats
    working_capital: Floats
    investment_credit: Floats
    production_credit: Floats
    unserved: Floats
    """It counts in the NPV, but no money moves."""

    @classmethod
    def of(cls, rows: list[LedgerRow], timeline: Timeline) -> "Totals":
        sums = dict(zip(cls._fields, np.zeros((len(cls._fields), len(timeline.spending))), strict=True))
        for row in rows:
            total = KINDS[row.category].total
            sums[total] = sums[total] + row.cash
        return cls(**sums)

    @property
    def closing(self) -> Floats:
        return self.salvage + self.decommissioning

    @property
    def credits(self) -> Floats:
        return self.investment_credit + self.production_credit

    @property
    def before_tax(self) -> Floats:
        """The sum of all rows. The tax on profit is not among them."""
        return sum(self[1:], self[0])


def cash_of(category: CashCategory, amount: Amount, timeline: Timeline) -> Floats:
    """A row from year 0, with the category's sign and timing.

    `amount` is a sum, or has a value for each year of operation if the timing is `yearly` or `held`.
    """
    kind = KINDS[category]
    signed = kind.sign * amount
    match kind.timing:
        case "construction":
            return signed * timeline.spending
        case "first_year":
            return timeline.in_first_year(signed)
        case "yearly":
            return timeline.operating(signed)
        case "held":
            balance = timeline.operating(signed)
            return advanced(balance) - balance
        case "last_year":
            return timeline.at_end(signed)


def capex_of(rows: Iterable[LedgerRow]) -> float:
    """For one case: components and project costs, before grants."""
    return sum((-float(row.cash.sum()) for row in rows if KINDS[row.category].is_capex), 0.0)


def investment_credit(finance: Finance, asset: Asset) -> float:
    """As a share of the component's capex."""
    if asset.investment_credit is not None:
        return asset.investment_credit
    return finance.tax.investment_credit if finance.tax else 0.0


def _renewals(
    finance: Finance, asset: Asset, purchase: Purchase, lives: Sequence[Life]
) -> Iterator[tuple[str, CashCategory, Floats]]:
    """The amounts of replacements and salvage, each with its part's name, or "" for the whole."""
    trend = (1 + finance.inflation) * (1 - asset.cost_decline) - 1
    prices, whole = purchase.capex * growth(trend, finance.years), lives[0]
    shares = {name: part.share for name, part in purchase.parts.items()}
    for (name, share), life in zip({"": purchase.replacement, **shares}.items(), lives, strict=True):
        if (counts := np.asarray(life.replacements)).any():
            yield name, "replacement", share * prices * counts
        if not (finance.salvage and is_any(life.unused)):
            continue
        # Salvage values only the share that a replacement would buy, at the price last paid for it.
        bought = (counts + whole.replacements > 0).cumsum(axis=-1)
        is_last = (bought == bought[..., -1:]).cumsum(axis=-1) == 1
        is_renewed = bought[..., -1:] > 0
        price = np.where(is_renewed, summed(prices * is_last), 0.0 if asset.existing else purchase.capex)
        own = np.where(is_renewed, share, np.minimum(share, 1.0))
        own = own if name else np.maximum(own - sum(shares.values()), 0.0)
        if is_any(worth := price * own * life.unused):
            yield name, "salvage", worth


def purchase_rows(
    finance: Finance, timeline: Timeline, name: str, asset: Asset, purchase: Purchase, lives: Sequence[Life]
) -> Iterator[LedgerRow]:
    """A purchase's capex, grant, tax credit, fixed O&M, replacements and salvage."""

    def row(category: CashCategory, amount: Amount, part: str = "") -> LedgerRow:
        """Named such as `capex`, `power_capex` or `stack_replacement`."""
        prefix = part or ("" if purchase.key == "size" else purchase.key)
        line = f"{prefix}_{category}" if prefix else category
        return LedgerRow(name, line, category, cash_of(category, amount, timeline))

    capex = purchase.capex
    if is_any(capex) and not asset.existing:
        yield row("capex", capex)
        if is_any(asset.grant):
            yield row("grant", asset.grant * capex)
        if is_any(credit := investment_credit(finance, asset)):
            yield row("investment_credit", credit * capex)
    if is_any(upkeep := purchase.yearly_om):
        yield row("fixed_om", upkeep * timeline.price_level)
    if is_any(capex):
        for part, category, amount in _renewals(finance, asset, purchase, lives):
            yield row(category, amount, part)


def _working_capital(
    finance: Finance, timeline: Timeline, capex: Amount, rows: Sequence[LedgerRow]
) -> Floats:
    """The balance needed in each year of operation. A net saving in operating costs counts as zero."""
    needed, tied_up = timeline.operating(finance.working_capital.amount.at(capex)), finance.working_capital
    if is_any(tied_up.years_of_costs):
        paid = (row.cash for row in rows if KINDS[row.category].group == "operating_cost")
        costs = -sum(paid, timeline.zeros())
        needed = needed + tied_up.years_of_costs * np.maximum(costs, 0.0)
    return needed[..., timeline.first :]


def project_rows(
    finance: Finance, timeline: Timeline, capex: Amount, others: Sequence[LedgerRow] = ()
) -> list[LedgerRow]:
    """What the project as a whole pays and gets, given the capex and the rows of its components.

    The grant is not capped here, so that the rows are linear in the capex. `ledger` caps it.
    """

    def row(name: str, category: CashCategory, amount: Amount) -> LedgerRow:
        return LedgerRow("", name, category, cash_of(category, amount, timeline))

    rows = [
        row(f"project_costs.{name}", "project_cost", cost.at(capex))
        for name, cost in finance.project_costs.items()
    ]
    if is_any(grant := finance.grant.at(capex)):
        rows.append(row("grant", "grant", grant))
    for name, overhead in finance.overheads.items():
        if is_any(yearly := overhead.at(capex)):
            rows.append(row(name, "overhead", yearly * timeline.price_level))
    if is_any(dismantling := finance.decommissioning.at(capex)):
        rows.append(row("decommissioning", "decommissioning", dismantling * timeline.inflation[..., -1:]))
    if (needed := _working_capital(finance, timeline, capex, [*others, *rows])).any():
        rows.append(row("working_capital", "working_capital", needed))
    return rows


def payments(finance: Finance, name: str) -> Iterator[tuple[CashCategory, Premium]]:
    """The premium and the production credit that are paid on each kWh or kg of a component."""
    if name in finance.premiums:
        yield "premium", finance.premiums[name]
    if name in finance.production_credits:
        yield "production_credit", finance.production_credits[name]


def _site_rows(
    finance_inputs: FinanceInputs,
    timeline: Timeline,
    purchases: Sequence[ComponentPurchase],
    years: SiteYears,
) -> Iterator[LedgerRow]:
    finance = finance_inputs.finance
    for number, bought in enumerate(purchases):
        if not number or not bought.wears_like(purchases[number - 1]):
            lives = bought.lives(finance, years.use.get(bought.name), years.past_use.get(bought.name, 0.0))
        yield from purchase_rows(finance, timeline, bought.name, bought.asset, bought.purchase, lives)
    for line in years.lines:
        cash = timeline.operating(price_index(finance, line.price_path) * line.cash)
        yield LedgerRow(line.component, line.name, line.category, cash)
    for name, volumes in years.premium_volumes.items():
        for category, payment in payments(finance, name):
            price = payment.per(finance_inputs.components[name].premium_volume)
            cash = cash_of(category, price * premium_index(finance, payment) * volumes, timeline)
            yield LedgerRow(name, category, category, cash)


def _avoided_rows(finance_inputs: FinanceInputs, timeline: Timeline, years: SiteYears) -> list[LedgerRow]:
    rows = _site_rows(finance_inputs, timeline, finance_inputs.baseline_purchases, years)
    return [LedgerRow(row.component, row.name, row.category, -row.cash, baseline=True) for row in rows]


def baseline_rows(study: Study, timeline: Timeline, years: SiteYears) -> list[LedgerRow]:
    """The baseline's rows with their signs reversed, so that a cost which is avoided is a gain."""
    return _avoided_rows(FinanceInputs.of(study), timeline, years)


def _with_capped_grant(rows: list[LedgerRow], timeline: Timeline) -> Iterator[LedgerRow]:
    """Caps the project's grant at what the rows before it leave to fund. It follows all other investment."""
    unfunded = timeline.zeros()
    for row in rows:
        if row.category == "grant" and not row.component:
            yield row._replace(cash=np.minimum(row.cash, unfunded))
            continue
        if KINDS[row.category].group == "investment":
            unfunded = unfunded - row.cash
        yield row


def ledger(finance_inputs: FinanceInputs, timeline: Timeline, operations: Operations) -> list[LedgerRow]:
    """Every row but the tax."""
    rows = list(_site_rows(finance_inputs, timeline, finance_inputs.purchases, operations.project))
    avoided = (
        [] if operations.baseline is None else _avoided_rows(finance_inputs, timeline, operations.baseline)
    )
    if finance_inputs.builds_something:
        capex = -sum(summed(row.cash) for row in rows if row.category == "capex")
        rows += project_rows(finance_inputs.finance, timeline, capex, [*rows, *avoided])
    return [*_with_capped_grant(rows, timeline), *avoided]
