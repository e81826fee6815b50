"""Cash flow and levelised costs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from economics.baseline import baseline_in_words
from economics.finance_inputs import finance_of
from economics.lines import KINDS, CashGroup
from economics.result import CashLine, Detail, Economics, LevelisedLine
from economics.returns import npv
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.lifetime import lifetime_paragraphs, wear_tables
from reports.content.names import line_name
from reports.locale import label
from reports.palette import ACCENT, GAIN, GREY, NAVY

_COLUMNS = {
    "investment": label("Investment"),
    "revenue": label("Revenue"),
    "opex": label("Operating costs"),
    "baseline": label("Avoided against the baseline"),
    "unserved": label("Unserved demand, in the NPV only"),
    "renewal": label("Replacements and end of life"),
    "working_capital": label("Working capital"),
    "tax": label("Tax"),
    "credits": label("Tax credits"),
}
"""Of the yearly table, in their order."""
_COLUMN_OF: dict[CashGroup, str] = {
    "investment": "investment",
    "revenue": "revenue",
    "operating_cost": "opex",
    "unserved": "unserved",
    "replacement": "renewal",
    "salvage": "renewal",
    "decommissioning": "renewal",
    "working_capital": "working_capital",
    "tax": "tax",
    "investment_credit": "credits",
    "production_credit": "credits",
}
_MOST_BARS = 12


def _column(line: CashLine) -> str:
    kind = KINDS[line.category]
    return "baseline" if line.baseline and kind.total == "ebitda" else _COLUMN_OF[kind.group]


def grouped_cash(detail: Detail) -> dict[str, list[float]]:
    """The cash-flow table in a few rows, from year 0. Money in is positive."""
    years = len(detail.dscr)
    groups = {key: [0.0] * years for key in _COLUMNS}
    for line in detail.lines:
        groups[_column(line)] = [a + b for a, b in zip(groups[_column(line)], line.cash, strict=True)]
    return groups


def _discounted(context: Context, cash: Sequence[float]) -> list[float]:
    terms = context.results.study.spec.finance
    assert terms is not None
    return [amount / (1 + terms.discount_rate) ** year for year, amount in enumerate(cash)]


def cash_flow_chart(context: Context, economics: Economics, *, live: bool = False) -> Chart:
    tr, cash = context.tr, economics.cash_flow
    discounted = list(accumulate(_discounted(context, cash)))
    traces = [
        Trace(tr("In the year"), cash, ACCENT, link="cash_flow"),
        Trace(tr("Cumulative"), list(accumulate(cash)), NAVY, "line", link="cumulative_cash_flow"),
        Trace(
            tr("Cumulative, discounted"),
            discounted,
            NAVY,
            "dashes",
            link="cumulative_discounted_cash_flow",
        ),
    ]
    traces = [trace if live else replace(trace, link="") for trace in traces]
    years = [str(year) for year in range(len(cash))]
    title = tr("Cash flow after tax, before debt") if context.is_taxed else tr("Cash flow")
    return Chart("cash-flow", title, "money", traces, years, tr("Year"))


def baseline_line(context: Context, economics: Economics) -> str:
    return context.tr.message(
        baseline_in_words(context.results.study, economics.measured_against == "baseline")
    )


def economics_chapter(context: Context) -> Chapter | None:
    economics, tr = context.results.economics, context.tr
    if economics is None or (detail := economics.detail) is None:
        return None
    levelised: list[tuple[str, str, Kind, float | None, Sequence[LevelisedLine]]] = [
        (
            "lcoh",
            tr("Real LCOH of {total}, by line"),
            "hydrogen_price",
            economics.lcoh_per_kg,
            detail.lcoh_lines,
        ),
        (
            "lcoe",
            tr("Nominal LCOE of {total}, by line"),
            "power_price",
            economics.lcoe_per_kwh,
            detail.lcoe_lines,
        ),
    ]
    charts = [cash_flow_chart(context, economics), *_cover(context, detail)]
    charts += [
        _breakdown(context, key, title.format(total=context.say(total, kind)), kind, lines)
        for key, title, kind, total, lines in levelised
        if total is not None and lines
    ]
    lead = (
        tr("The cash flow is the gain over the baseline: the same site without the investment.")
        if economics.measured_against == "baseline"
        else tr("The cash flow is that of the whole site, with no baseline taken off.")
    )
    tables = [
        _first_year(context, detail),
        _by_year(context, economics, detail),
        *wear_tables(context, economics),
    ]
    paragraphs = [f"{lead} {baseline_line(context, economics)}"]
    if economics.lcoe_per_kwh is not None or economics.lcoh_per_kg is not None:
        paragraphs.append(
            tr(
                "A nominal cost is flat over the years. "
                "A real one is in the money of year 1, and rises with inflation."
            )
        )
    paragraphs += lifetime_paragraphs(context, economics)
    return Chapter("economics", tr("Economics"), paragraphs, charts, tables)


def _cover(context: Context, detail: Detail) -> Iterator[Chart]:
    tr, terms = context.tr, context.results.study.spec.finance
    if covers := {str(year): cover for year, cover in enumerate(detail.dscr) if cover is not None}:
        traces = [Trace("DSCR", list(covers.values()), GAIN)]
        if terms and terms.debt and terms.debt.dscr:
            traces.append(Trace(tr("Target"), [terms.debt.dscr] * len(covers), NAVY, "line"))
        yield Chart(
            "dscr", tr("Debt service cover"), "ratio", traces, list(covers), tr("Year"), y_title="DSCR"
        )


def _breakdown(context: Context, key: str, title: str, kind: Kind, lines: Sequence[LevelisedLine]) -> Chart:
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    for line in lines:
        amounts[line_name(context.tr, line.component, line.name), context.colour(line.component)] += (
            line.amount
        )
    by_weight = sorted(
        (bar for bar in amounts if abs(amounts[bar]) > 1e-9), key=lambda bar: -abs(amounts[bar])
    )
    kept = by_weight if len(by_weight) <= _MOST_BARS else by_weight[: _MOST_BARS - 1]
    bars = {bar: amounts[bar] for bar in sorted(kept, key=lambda bar: -amounts[bar])}
    if rest := by_weight[len(kept) :]:
        bars[context.tr("All other lines"), GREY] = sum(amounts[bar] for bar in rest)
    return Chart(
        key,
        title,
        kind,
        [Trace(key.upper(), list(bars.values()), ACCENT)],
        [name for name, _ in bars],
        horizontal=True,
        colours=[colour for _, colour in bars],
        note=context.tr("Revenue, salvage and savings are negative.")
        if min(bars.values(), default=0) < 0
        else "",
    )


def _first_year(context: Context, detail: Detail) -> ReportTable:
    tr, year = context.tr, detail.first_operating_year
    rate = finance_of(context.results.study).discount_rate
    rows, net, present = list[Row](), 0.0, 0.0
    for column in ("revenue", "opex", "baseline"):
        if lines := [line for line in detail.lines if _column(line) == column and any(line.cash)]:
            rows.append(Row([tr(_COLUMNS[column])], "heading"))
        for line in lines:
            first, whole = line.cash[year], npv(rate, line.cash)
            rows.append(
                row(line_name(tr, line.component, line.name), Amount(first, "money"), Amount(whole, "money"))
            )
            net, present = net + first, present + whole
    rows.append(Row([tr("Operating gain"), Amount(net, "money"), Amount(present, "money")], "total"))
    headers = [tr("Line"), tr("First year"), tr("Present value")]
    return ReportTable(
        tr("Revenue and OPEX, line by line"), headers, rows, units_by="table", in_workbook=False
    )


def _by_year(context: Context, economics: Economics, detail: Detail) -> ReportTable:
    tr, groups = context.tr, grouped_cash(detail)
    columns: dict[str, Sequence[float]] = {
        tr(_COLUMNS[key]): cash for key, cash in groups.items() if any(cash)
    }
    columns[tr("Cash flow")] = economics.cash_flow
    if economics.debt:
        columns[tr("To equity")] = detail.equity_cash_flow
    rows = [
        row(
            Amount(year, "year"),
            *(Amount(cash[year], "money") for cash in columns.values()),
            *([] if cover is None else [Amount(cover, "ratio")]),
        )
        for year, cover in enumerate(detail.dscr)
    ]
    headers = [tr("Year"), *columns, *(["DSCR"] if any(cover is not None for cover in detail.dscr) else [])]
    return ReportTable(tr("Cash flow by year"), headers, rows, units_by="table", in_workbook=False)
