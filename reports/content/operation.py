"""How the plant runs: by month, by quarter and by component."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dispatch.result import Dispatch, Operation
from inputs.axis import Floats
from inputs.carriers import further_amounts
from reports.content.amounts import Amount, Kind, kind_of
from reports.content.blocks import Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.flows import Bus, amount_kind, buses_of
from reports.content.names import flow_name, line_name
from reports.content.periods import Periods, periods_of
from reports.locale import label

_DAILY_UP_TO_HOURS = 45 * 24
_NOTHING = 1e-6
_USE = {
    "full_load_hours": label("Full-load hours"),
    "hours_on": label("Hours on"),
    "starts": label("Starts"),
    "cycles": label("Full cycles"),
}
_WASTED = ("curtailed_kw", "unserved_kw", "unserved_kg_h")


def operation_chapter(context: Context) -> Chapter | None:
    if (dispatch := context.results.dispatch) is None:
        return None
    tr, buses = context.tr, buses_of(context)
    months, quarters = periods_of(context, "month"), periods_of(context, "quarter")
    charted = periods_of(context, "day") if context.results.axis.hours <= _DAILY_UP_TO_HOURS else months
    tables = [_indicators(context, dispatch.operation), _use(context, dispatch.operation)]
    if len(quarters.names) > 1:
        tables.append(_by_period(context, tr("By quarter"), dispatch, buses, quarters))
    tables.append(
        replace(_by_period(context, tr("By month"), dispatch, buses, months), folded=len(tables) > 2)
    )
    return Chapter(
        "operation",
        tr("Operation"),
        _lead(context, dispatch.operation),
        [_balance(context, bus, number, charted) for number, bus in enumerate(buses)],
        [table for table in tables if table.rows],
    )


def _lead(context: Context, operation: Operation) -> list[str]:
    tr, say = context.tr, context.say
    cash = (
        tr(
            "Over the span, operation costs {amount} net, before fixed costs.",
            amount=say(operation.cash_cost, "money"),
        )
        if operation.cash_cost > 0
        else tr(
            "Over the span, operation earns {amount} net, before fixed costs.",
            amount=say(-operation.cash_cost, "money"),
        )
    )
    proof = tr(
        "The dispatch has perfect foresight and is proven within {gap} of the best possible.",
        gap=say(operation.gap, "share"),
    )
    return [f"{cash} {proof}"]


def _balance(context: Context, bus: Bus, number: int, periods: Periods) -> Chart:
    step_h = context.results.axis.step_h
    traces = [Trace(flow.name, periods.sums(flow.values * step_h), flow.colour) for flow in bus.flows]
    title = context.tr("{bus}: supply (+) and use (\N{MINUS SIGN})", bus=bus.title)
    return Chart(f"balance-{number}", title, bus.amount, traces, periods.names)


def indicator_amounts(context: Context, operation: Operation) -> dict[str, Amount]:
    tr, found = context.tr, operation.indicators

    def further(what: str, title: str) -> Iterator[tuple[str, float, Kind]]:
        for carrier, amount in further_amounts(found.other_carriers, what).items():
            yield tr(title, carrier=tr.message(carrier.label)), amount, amount_kind(carrier)

    figures: list[tuple[str, float | None, Kind]] = [
        (tr("Electricity delivered"), found.electricity_delivered_kwh, "energy"),
        (tr("Hydrogen made"), found.hydrogen_made_kg, "mass"),
        (tr("Hydrogen delivered"), found.hydrogen_delivered_kg, "mass"),
        *further("delivered", label("{carrier} delivered")),
        (tr("Curtailed"), found.curtailed_kwh, "energy"),
        *further("vented", label("{carrier} vented")),
        (tr("Lost in batteries and links"), found.losses_kwh, "energy"),
        (tr("Electricity unserved"), found.unserved_kwh, "energy"),
        (tr("Hydrogen unserved"), found.unserved_kg, "mass"),
        *further("unserved", label("{carrier} unserved")),
        (tr("Renewable share"), found.renewable_share, "share"),
        (tr("Self-sufficiency"), found.self_sufficiency, "share"),
        (tr("Self-consumption"), found.self_consumption, "share"),
        (tr("Hydrogen that counts as renewable"), found.renewable_hydrogen_share, "share"),
        (tr("CO2 emitted"), found.co2_kg, "mass"),
        (tr("CO2 for each kg of hydrogen"), found.co2_kg_per_kg_hydrogen, "mass"),
    ]
    return {name: Amount(value and round(value, 6), kind) for name, value, kind in figures}


def _indicators(context: Context, operation: Operation) -> ReportTable:
    rows = [
        row(name, amount)
        for name, amount in indicator_amounts(context, operation).items()
        if amount.value or (amount.value == 0 and amount.kind == "share")
    ]
    return ReportTable(context.tr("Over the whole span"), (), rows, units_by="cell")


def _use(context: Context, operation: Operation) -> ReportTable:
    built = {
        name: operation.totals.get(name, {})
        for name, sizes in context.results.design.items()
        if any(sizes.values())
    }
    keys = [key for key in _USE if any(key in totals for totals in built.values())]
    rows = [
        row(name, *(Amount(totals[key], kind_of(key)) if key in totals else None for key in keys))
        for name, totals in built.items()
        if keys
    ]
    headers = [context.tr("Component"), *(context.tr(_USE[key]) for key in keys)]
    return ReportTable(context.tr("Use of each component"), headers, rows)


def _by_period(
    context: Context, title: str, dispatch: Dispatch, buses: Sequence[Bus], periods: Periods
) -> ReportTable:
    tr, step_h = context.tr, context.results.axis.step_h

    def line(name: str, values: Floats, kind: Kind) -> Row:
        sums = periods.sums(values)
        return row(name, *(Amount(total, kind) for total in (*sums, sum(sums))))

    def rows() -> Iterator[Row]:
        for bus in buses:
            for feeds, heading in ((True, tr("{bus}: supply")), (False, tr("{bus}: use"))):
                yield Row([heading.format(bus=bus.title)], "heading")
                flows = [flow for flow in bus.flows if flow.feeds == feeds]
                yield from (line(flow.name, abs(flow.values) * step_h, bus.amount) for flow in flows)
        wasted = [
            line(flow_name(tr, column), values * step_h, "energy" if column.endswith("_kw") else "mass")
            for column in dispatch.table
            if isinstance(column, str) and column.rpartition(".")[2] in _WASTED
            if (values := dispatch.table[column].to_numpy(float)).max() > _NOTHING
        ]
        if wasted:
            yield from (Row([tr("Curtailed and unserved")], "heading"), *wasted)
        if cash := [
            paid for paid in dispatch.operation.lines if paid.is_cash and abs(paid.amount) > _NOTHING
        ]:
            yield Row([tr("Operating cash: money in is positive")], "heading")
            for paid in cash:
                name = line_name(tr, paid.component, paid.name)
                yield line(name, -dispatch.money[paid.key].to_numpy(float), "money")
            net = -dispatch.money[[paid.key for paid in cash]].to_numpy(float).sum(axis=1)
            yield Row(line(tr("Net operating cash"), net, "money").cells, "total")

    return ReportTable(title, ["", *periods.names, tr("Total")], list(rows()), units_by="kind")
