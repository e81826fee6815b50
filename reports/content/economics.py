"""Cash flow and levelised costs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from economics.baseline import baseline_in_words
from economics.ledger import CREDITS, INVESTMENT, REVENUE
from economics.result import CashCategory, CashLine, Detail, Economics, LevelisedLine
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.lifetime import lifetime_paragraphs, wear_tables
from reports.content.names import line_name
from reports.palette import ACCENT, GAIN, GREY, NAVY

_GROUPS = (
    "investment",
    "revenue",
    "opex",
    "baseline",
    "unserved",
    "renewal",
    "working_capital",
    "tax",
    "credits",
)
_RENEWAL: tuple[CashCategory, ...] = ("replacement", "salvage", "decommissioning")
_MOST_BARS = 12


def _group(line: CashLine) -> str:
    if line.category in ("tax", "unserved", "working_capital"):
        return line.category
    if line.category in CREDITS:
        return "credits"
    if line.category in INVESTMENT or line.category in _RENEWAL:
        return "investment" if line.category in INVESTMENT else "renewal"
    return "baseline" if line.baseline else "revenue" if line.category in REVENUE else "opex"


def grouped_cash(detail: Detail) -> dict[str, list[float]]:
    """The cash-flow table in a few rows, from year 0. Money in is positive."""
    years = len(detail.dscr)
    groups = {key: [0.0] * years for key in _GROUPS}
    for line in detail.lines:
        groups[_group(line)] = [a + b for a, b in zip(groups[_group(line)], line.cash, strict=True)]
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
    headings = {
        "revenue": tr("Revenue"),
        "opex": tr("Operating costs"),
        "baseline": tr("Avoided against the baseline"),
    }
    rows, net, present = list[Row](), 0.0, 0.0
    for group, heading in headings.items():
        if lines := [line for line in detail.lines if _group(line) == group and any(line.cash)]:
            rows.append(Row([heading], "heading"))
        for line in lines:
            first, whole = line.cash[year], sum(_discounted(context, line.cash))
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
    titles = {
        "investment": tr("Investment"),
        "revenue": tr("Revenue"),
        "opex": tr("Operating costs"),
        "baseline": tr("Avoided against the baseline"),
        "unserved": tr("Unserved demand, in the NPV only"),
        "renewal": tr("Replacements and end of life"),
        "working_capital": tr("Working capital"),
        "tax": tr("Tax"),
        "credits": tr("Tax credits"),
    }
    columns: dict[str, Sequence[float]] = {titles[key]: cash for key, cash in groups.items() if any(cash)}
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
