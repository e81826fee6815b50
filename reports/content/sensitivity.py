"""The tornado, one-way and two-way tables, and break-evens."""

from collections.abc import Iterator

from reports.content import measures
from reports.content.amounts import Amount
from reports.content.blocks import Cell, Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.names import input_name
from reports.locale import Translator
from reports.palette import GAIN, LOSS
from sizing.sensitivity.results import Point, SensitivityResult, TornadoBar, TwoWay, each_once

_MOST_BARS = 14


def sensitivity_chapter(context: Context) -> Chapter | None:
    if (found := context.results.sensitivity) is None:
        return None
    tr = context.tr
    lead = [
        tr("Each input changes alone, from a base NPV of {npv}.", npv=context.say(found.base.npv, "money"))
    ]
    lead.append(
        tr("The plant is sized again at each point.") if found.resized else tr("The sizes stay as chosen.")
    )
    if found.default_set:
        lead.append(tr("The study names no inputs, so the usual ones are varied."))
    lead += [*market_notes(tr, found), *loan_notes(tr, found, context.say(found.held_debt, "money"))]
    tables = [_break_evens(context, found), _one_way(context, found)]
    tables += [table for pair in found.two_way for table in _two_way(context, pair)]
    charts = list(_tornado(context, found))
    return Chapter("sensitivity", tr("Sensitivity"), [" ".join(lead)], charts, [t for t in tables if t.rows])


def bar_name(tr: Translator, bar: TornadoBar) -> str:
    """Such as "pv: capex" or, for one market, "grid: import price and export price"."""
    first = input_name(tr, bar.path)
    if not bar.moves_with:
        return first
    if len(bar.moves_with) > 1:
        return tr("{first} and {count} more prices", first=first, count=len(bar.moves_with))
    second = input_name(tr, bar.moves_with[0]).removeprefix(f"{bar.path.rpartition('.')[0]}: ")
    return tr("{first} and {second}", first=first, second=second)


def market_notes(tr: Translator, found: SensitivityResult) -> Iterator[str]:
    for table in each_once(found.one_way):
        if table.moves_with:
            yield tr(
                "{path} is one market with {others}, so they move together; fees on top stay as they are.",
                path=table.path,
                others=", ".join(table.moves_with),
            )


def loan_notes(tr: Translator, found: SensitivityResult, held_debt: str) -> Iterator[str]:
    """Whether each point keeps the base case's loan or gets a loan sized for it."""
    if not any(point.figures and point.figures.min_dscr is not None for point in found.points):
        return
    if any(point.loan_held for point in found.points):
        yield tr("The base case's loan of {debt} is held.", debt=held_debt)
    if found.held_debt is None:
        yield tr("The loan is sized again at each point.")
    elif found.loan_terms:
        yield tr(
            "For each value of {paths}, the loan is sized again on the base case.",
            paths=", ".join(found.loan_terms),
        )


def _tornado(context: Context, found: SensitivityResult) -> Iterator[Chart]:
    tr, bars, base = context.tr, found.tornado[:_MOST_BARS], found.base.npv
    if not bars:
        return
    lows, highs = [tr.message(bar.low_label) for bar in bars], [tr.message(bar.high_label) for bar in bars]
    traces = [
        Trace(tr("Worst value"), [bar.low_npv - base for bar in bars], LOSS, labels=lows),
        Trace(tr("Best value"), [bar.high_npv - base for bar in bars], GAIN, labels=highs),
    ]
    yield Chart(
        "tornado",
        tr("Change in NPV, at the worst and the best value tried"),
        "money",
        traces,
        [f"{bar_name(tr, bar)}\n{low} | {high}" for bar, low, high in zip(bars, lows, highs, strict=True)],
        horizontal=True,
        wide=True,
    )


def _remark(context: Context, point: Point) -> str:
    if point.figures is None:
        return context.tr.message(point.reason)
    if point.design:
        return ", ".join(f"{path} {value}" for path, value in point.design.items())
    remarks = [context.tr("Dispatched again")] * point.dispatched
    if point.figures.min_dscr is not None:
        remarks.append(context.tr("Loan held") if point.loan_held else context.tr("Loan sized again"))
    return "; ".join(remarks)


def _one_way(context: Context, found: SensitivityResult) -> ReportTable:
    tr, m = context.tr, measures
    points = [(table, point) for table in each_once(found.one_way) for point in table.points]
    cases = [found.base, *(point.figures for _, point in points)]
    shown = m.defined((m.IRR, m.PAYBACK, m.LCOH, m.MIN_DSCR), cases)
    base = [m.NPV.of(found.base), None, *(measure.of(found.base) for measure in shown)]
    rows = [Row([tr("Base case"), None, None, *base], "chosen")] if points else []
    for table, point in points:
        cells: list[Cell] = [None] * (2 + len(shown))
        if figures := point.figures:
            change = Amount(figures.npv - found.base.npv, "money")
            cells = [m.NPV.of(figures), change, *(measure.of(figures) for measure in shown)]
        opening = ("", "")
        if point is table.points[0]:
            opening = ", ".join([table.path, *table.moves_with]), tr.message(table.base.label)
        rows.append(row(*opening, tr.message(point.settings[0].label), *cells, _remark(context, point)))
    headers = [tr("Input"), tr("Base value"), tr("Value"), tr("NPV"), tr("Change")]
    headers += [*(tr(measure.title) for measure in shown), tr("Remark")]
    return ReportTable(tr("One input at a time"), headers, rows, units_by="table")


def _two_way(context: Context, table: TwoWay) -> Iterator[ReportTable]:
    tr, paths = context.tr, {"rows": table.row_path, "columns": table.column_path}
    titles = {
        measures.NPV: tr("NPV by {rows} (rows) and {columns} (columns)", **paths),
        measures.MIN_DSCR: tr("Lowest DSCR by {rows} (rows) and {columns} (columns)", **paths),
    }
    headers = [table.row_path, *(tr.message(point.settings[1].label) for point in table.rows[0])]
    with_debt = measures.defined([measures.MIN_DSCR], (p.figures for points in table.rows for p in points))
    for measure in (measures.NPV, *with_debt):
        rows = [
            row(
                tr.message(points[0].settings[0].label),
                *(measure.of(p.figures) if p.figures else Amount(None, measure.kind) for p in points),
            )
            for points in table.rows
        ]
        yield ReportTable(titles[measure], headers, rows, units_by="grid")


def _break_evens(context: Context, found: SensitivityResult) -> ReportTable:
    tr = context.tr
    rows = [
        row(
            point.path,
            tr("NPV of zero")
            if point.irr is None
            else tr("IRR of {rate}", rate=context.say(point.irr, "share")),
            tr.message(point.base.label),
            tr.message(point.found.label) if point.found else tr("none found"),
            tr.message(point.reason)
            or (point.tolerance and f"\N{PLUS-MINUS SIGN} {tr.message(point.tolerance)}"),
        )
        for point in found.break_even
    ]
    headers = [tr("Input"), tr("Target"), tr("Base value"), tr("Break-even value"), tr("Remark")]
    return ReportTable(tr("Break-even"), headers, rows)
