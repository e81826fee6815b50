"""What a reader must know before relying on an appraisal's figures."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from economics.baseline import assets_of, baseline_assets, builds_something, enlarged_for_free, investments
from economics.debt import Financing, funded_sum, size_loan
from economics.finance_inputs import finance_of
from economics.ledger import Totals, payments
from economics.lines import KINDS
from economics.lives import lives_of
from economics.result import Detail, Economics, Operations, SiteYears
from economics.timeline import Timeline, premium_index, price_index
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY, FURTHER_CARRIERS
from inputs.messages import Message, joined
from inputs.schema.components.converter import Converter
from inputs.schema.components.families import Connection, Counterparty, Renewable, Store
from inputs.schema.sections.debt import Debt
from inputs.study.study import Study

_NOTABLE_SHARE = 0.05
_NOTABLE_STOCK = 0.01
_CENT = 0.01


def warnings_of(
    study: Study, found: Economics, detail: Detail, timeline: Timeline, totals: Totals, financing: Financing
) -> Iterator[str]:
    currency, notable = study.spec.currency, _NOTABLE_SHARE * max(found.capex, abs(found.npv), 1.0)
    yield from _of_customers(study, detail)
    if len(roots := found.irr_roots) > 1:
        rates = joined(", ", (Message("{percent:.2f} %", percent=root * 100) for root in roots))
        yield Message(
            "The cash flow has {count} IRRs ({rates}). The highest is given; rely on the NPV.",
            count=len(roots),
            rates=rates,
        )
    if (found.lcoh_per_kg or 0.0) < 0:
        yield Message(
            "The LCOH is negative: the rest of the plant pays for the investment even if hydrogen is free."
        )
    if found.lcoe_per_kwh is not None:
        yield from _of_by_products(study)
        yield from _of_shared_restocking(study, detail.operations.project)
    if (debt := finance_of(study).debt) and builds_something(study):
        yield from _of_loan(debt, found, timeline, totals, financing)
        yield from _of_fixed_loan(debt, timeline, totals, financing)
        yield from _of_avoided_cost(detail, financing)
    if (spared := float(totals.unserved @ timeline.discount)) > notable:
        yield Message(
            "{amount:,.0f} {currency} of the NPV is not cash: it is the unserved_cost of demand that the "
            "site could not meet without the investment.",
            amount=spared,
            currency=currency,
        )
    if found.capex and (left_open := _left_open(detail.operations, timeline)) > notable:
        yield Message(
            "The solver's gap leaves the NPV open by {amount:,.0f} {currency}. Lower dispatch.gap.",
            amount=left_open,
            currency=currency,
        )
    yield from _of_project_sums(study, detail)
    yield from _of_partial_replacements(study, detail)
    yield from _of_free_renewals(study, detail.operations)
    yield from _of_restocking(detail.operations.project)
    yield from free_growth_warnings(study)


def _left_open(operations: Operations, timeline: Timeline) -> float:
    """The present value of the dispatches' MIP gaps.

    The gap is relative to the whole site's costs and revenues, so it may exceed the gain of a small
    investment.
    """
    sites = [site for site in (operations.project, operations.baseline) if site and site.left_open]
    weights = (timeline.inflation * timeline.discount)[timeline.first :]
    return max((float(weights @ site.left_open) for site in sites), default=0.0)


def _of_customers(study: Study, detail: Detail) -> Iterator[str]:
    """Warns where `new` is not given for a customer, since it can change the sign of the NPV."""
    for name, component in study.spec.components.items():
        is_grid = isinstance(component, Connection)
        price = getattr(component, "export_price" if is_grid else "price", None)
        pays = price is not None or (name in finance_of(study).premiums and not is_grid)
        if not isinstance(component, Counterparty) or component.new is not None or not pays:
            continue
        lines = [line for line in detail.lines if line.baseline and line.component == name]
        groups = {KINDS[line.category].group for line in lines if max(map(abs, line.cash)) > _CENT}
        if "revenue" in groups and (not is_grid or _resells(study, detail, name)):
            lead = Message(
                "The baseline already sells to {name}, so the NPV counts only what the project changes.",
                name=name,
            )
        elif "unserved" in groups:
            lead = Message(
                "The baseline pays for not serving {name}, and the NPV counts that as saved.", name=name
            )
        else:
            continue
        yield (
            lead
            + " "
            + Message(
                'Set "new: true" on {name} if it comes with the project, or else "new: false".', name=name
            )
        )


def _of_by_products(study: Study) -> Iterator[str]:
    """The LCOE counts costs only, so it overstates the cost of power that comes with a by-product."""
    for name, asset in assets_of(study.spec.components).items():
        if isinstance(asset, Converter) and asset.size and asset.traits.cost_of == ELECTRICITY:
            for side in asset.converter_ports()[2:]:
                if side.port and side.port.feeds and side.flow(1.0, 1.0):
                    yield Message(
                        "The LCOE charges all costs of {name} to electricity, with no credit for its "
                        "{carrier}. Rely on the NPV.",
                        name=name,
                        carrier=side.port.carrier.noun,
                    )


def _of_shared_restocking(study: Study, site: SiteYears) -> Iterator[str]:
    """Several stores are restocked in one solve, so the LCOE cannot leave out those of other carriers."""
    if any(line.category == "restocking" and not line.component for line in site.lines):
        for name, store in study.spec.components.items():
            if isinstance(store, Store) and store.carrier in FURTHER_CARRIERS and store.end_level is not None:
                yield Message(
                    "The LCOE includes the cost of restocking {name}. Leave out its end_level.", name=name
                )


def _why_no_loan(debt: Debt, timeline: Timeline, totals: Totals, financing: Financing) -> str:
    """The reason why no loan is drawn. It names the loan's setting if without it there would be a loan."""

    def lends(cash: Floats, sized_on: str) -> bool:
        terms = debt.model_copy(update={"sized_on": sized_on, "fee": 0.0, "reserve": 0.0})
        return bool(size_loan(terms, timeline, funded_sum(timeline, totals), cash).amount > 0)

    cash = financing.available
    if debt.replacement_reserve and lends(cash + financing.into_replacement_reserve, debt.sized_on):
        return Message(
            "No loan is drawn: saving for replacements leaves no cash to repay it. Change or remove "
            "finance.debt.replacement_reserve."
        )
    if debt.sized_on == "lowest_dscr" and lends(cash, "present_value"):
        dry = ", ".join(map(str, np.flatnonzero(cash[timeline.first :][: debt.years] <= 0) + 1))
        return Message(
            "No loan is drawn: it is sized on its lowest DSCR, and year {years} of operation leaves no cash. "
            "Save for a replacement with finance.debt.replacement_reserve, end the loan sooner, or set "
            "sized_on to present_value.",
            years=dry,
        )
    return Message("No loan is drawn: there is nothing to fund, or no cash to repay it.")


def _of_loan(
    debt: Debt, found: Economics, timeline: Timeline, totals: Totals, financing: Financing
) -> Iterator[str]:
    least, first = found.min_dscr, timeline.first
    is_dry = (
        (financing.service[first:] <= 0)
        & (financing.balance[first:] > _CENT)
        & (financing.available[first:] <= 0)
    )
    if dry := ", ".join(map(str, np.flatnonzero(is_dry) + 1)):
        yield Message(
            "No cash is left for the lender in year {years} of operation, so the DSCR leaves it out.",
            years=dry,
        )
    if (debt.share if debt.amount is None else debt.amount) and not found.debt:
        yield _why_no_loan(debt, timeline, totals, financing)
    elif least is not None and least < 1 - 1e-9:
        yield Message(
            "The lowest DSCR is {dscr:.2f}: in that year the owners must help to pay the lender.", dscr=least
        )
    elif least is not None and debt.dscr and least < debt.dscr - 0.005:
        yield Message(
            "The lowest DSCR is {dscr:.2f}, below the target of {target:.2f}.", dscr=least, target=debt.dscr
        )


def _of_fixed_loan(debt: Debt, timeline: Timeline, totals: Totals, financing: Financing) -> Iterator[str]:
    own_costs = (
        financing.fee.sum() + financing.construction_interest.sum() + financing.reserve[timeline.first - 1]
    )
    funded, cap = funded_sum(timeline, totals) + float(own_costs), 1.0 if debt.share is None else debt.share
    if debt.amount and debt.amount > cap * funded * (1 + 1e-9):
        yield Message(
            "The loan is more than {percent:g} % of all that must be funded, which flatters the equity's "
            "returns. Lower finance.debt.amount.",
            percent=cap * 100,
        )


def _of_avoided_cost(detail: Detail, financing: Financing) -> Iterator[str]:
    """Warns where cover relies on savings, which a company that owns only the new plant does not receive."""
    gains: dict[tuple[str, str], float] = defaultdict(float)
    bills: dict[tuple[str, str], float] = defaultdict(float)
    for line in detail.lines:
        if (group := KINDS[line.category].group) in ("revenue", "operating_cost", "tax"):
            key, cash = (line.component, line.name), float((financing.service > 0) @ np.array(line.cash))
            gains[key] += cash
            if line.baseline and group == "operating_cost":
                bills[key] += cash
    # Earnings at a negative price are real income, so the avoided cost is at most the baseline's bill.
    avoided = sum(max(min(bill, gains[key]), 0.0) for key, bill in bills.items())
    if avoided > _NOTABLE_SHARE * (gained := sum(gain for gain in gains.values() if gain > 0)) + _CENT:
        yield Message(
            "Debt cover rests on avoided cost: {percent:.0f} % of the project's income is "
            "bills that the site no longer pays. A lender will want the site's owner behind the loan.",
            percent=avoided / gained * 100,
        )


def _of_project_sums(study: Study, detail: Detail) -> Iterator[str]:
    finance = finance_of(study)
    sums = (
        *finance.project_costs.values(),
        *finance.overheads.values(),
        finance.grant,
        finance.decommissioning,
    )
    if any(each.fixed for each in sums) and not investments(study) and not builds_something(study):
        yield Message(
            "Nothing is built, so the project's fixed costs and grant are left out. Give a component a "
            "capex, or set finance.baseline to none."
        )
    offered = finance.grant.at(-sum(sum(line.cash) for line in detail.lines if line.category == "capex"))
    for line in detail.lines:
        if line.category == "grant" and not line.component and (paid := sum(line.cash)) < offered - _CENT:
            yield Message(
                "The grants are larger than the investment, so finance.grant pays only {paid:z,.0f} of its "
                "{offered:,.0f} {currency}.",
                paid=paid,
                offered=offered,
                currency=study.spec.currency,
            )


def _of_partial_replacements(study: Study, detail: Detail) -> Iterator[str]:
    last = finance_of(study).years
    for name, asset in assets_of(study.spec.components).items():
        if (
            asset.replacement < 1
            and asset.degradation
            and detail.replacement_years.get(name, (last,))[0] < last
        ):
            yield Message(
                "A replacement of {percent:g} % of {name} undoes all of its degradation. If "
                "the rest goes on ageing, write what is replaced under {name}.parts.",
                percent=asset.replacement * 100,
                name=name,
            )


def _worn_out_unpriced(study: Study, operations: Operations) -> Iterator[tuple[str, str]]:
    """Finds the lives that end in components without a capex, in the project or the baseline.

    Yields the component's name, and the path of what wears out: the component itself or one of its parts.
    """
    renewing = finance_of(study).model_copy(update={"replacements": True})
    sides = [(assets_of(study.spec.components), operations.project)]
    sides += [(baseline_assets(study), operations.baseline)] if operations.baseline else []
    for assets, site in sides:
        for name, asset in assets.items():
            if not asset.size or (purchase := asset.purchases[0]).capex:
                continue
            lives = lives_of(renewing, asset, purchase, site.use.get(name), site.past_use.get(name, 0.0))
            paths = (name, *(f"{name}.parts.{part}" for part in purchase.parts))
            yield from (
                (name, path) for path, life in zip(paths, lives, strict=True) if any(life.replacements)
            )


def _of_free_renewals(study: Study, operations: Operations) -> Iterator[str]:
    for name, path in dict.fromkeys(_worn_out_unpriced(study, operations)):
        if finance_of(study).replacements:
            yield Message(
                "{path} reaches the end of its life and is renewed for free, since {name} has no capex. "
                "Give {name} the capex of a new one, or give a longer life.",
                path=path,
                name=name,
            )
        else:
            yield Message(
                "{path} runs beyond its life at no cost. Give {name} the capex of a new one and set "
                "finance.replacements to true, or give a longer life.",
                path=path,
                name=name,
            )


def _of_restocking(site: SiteYears) -> Iterator[str]:
    restocking = sum(abs(line.cash[0]) for line in site.lines if line.category == "restocking")
    if restocking > _NOTABLE_STOCK * sum(abs(line.cash[0]) for line in site.lines):
        yield Message(
            "The span uses up stock. The NPV pays to put it back, but the LCOE, the LCOH and wear count "
            "the flows as dispatched. For figures that repeat all year, leave out end_level."
        )


def free_growth_warnings(study: Study) -> Iterator[str]:
    for name in enlarged_for_free(study):
        yield Message(
            "{name} is existing, so making it larger costs no capex. Add the extension as a new component.",
            name=name,
        )


def _prices(study: Study, grid: str, way: str) -> Floats:
    """A grid's import or export price by year and step, with any premium or credit on exports.

    NaN where that direction is closed.
    """
    finance, signals, path = finance_of(study), study.site.signals, f"{grid}.{way}_price"
    prices = np.outer(price_index(finance, path), signals[path])
    for _, payment in payments(finance, grid) if way == "export" else ():
        prices += (
            payment.per(study.spec.components[grid].premium_volume) * premium_index(finance, payment)[:, None]
        )
    return np.where(signals.get(f"{grid}.{way}_limit", 1.0) > 0, prices, np.nan)


def _sellers(study: Study, detail: Detail, buyer: str) -> Iterator[str]:
    """The grids from which the baseline buys, and can buy in the same step in which it sells to `buyer`."""
    for line in detail.lines:
        grid = study.spec.components.get(line.component)
        if line.baseline and line.category == "power_purchase" and isinstance(grid, Connection):
            is_free = not study.site.signals[f"{line.component}.import_price"].all()
            if (is_free or max(map(abs, line.cash)) > _CENT) and (
                line.component != buyer or grid.flows_both_ways
            ):
                yield line.component


def _resells(study: Study, detail: Detail, buyer: str) -> bool:
    """Whether the baseline resells bought power to this grid: it has none of its own, or reselling pays."""
    has_own_power = any(
        asset.size and isinstance(asset, Renewable | Store | Converter) and asset.feeds(ELECTRICITY)
        for asset in baseline_assets(study).values()
    )
    return any(
        not has_own_power or (_prices(study, buyer, "export") > _prices(study, seller, "import")).any()
        for seller in _sellers(study, detail, buyer)
    )
