"""The tornado, one-way and two-way tables, and break-evens."""

from collections.abc import Iterator

from reports.content import measures
from reports.content.amounts import Amount
from reports.content.blocks import Cell, Chapter, Chart, Row, Table, Trace, row
from reports.content.context import Context
from reports.content.names import input_name
from reports.palette import GAIN, LOSS
from sizing.uncertainty.results import Point, SensitivityResult, TwoWay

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
    tables = [_break_evens(context, found), _one_way(context, found)]
    tables += [_two_way(context, table) for table in found.two_way]
    charts = list(_tornado(context, found))
    return Chapter("sensitivity", tr("Sensitivity"), [" ".join(lead)], charts, [t for t in tables if t.rows])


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
        [
            f"{input_name(tr, bar.path)}\n{low} | {high}"
            for bar, low, high in zip(bars, lows, highs, strict=True)
        ],
        horizontal=True,
        wide=True,
    )


def _remark(context: Context, point: Point) -> str:
    if point.figures is None:
        return context.tr.message(point.reason)
    if point.design:
        return ", ".join(f"{path} {value}" for path, value in point.design.items())
    return context.tr("Dispatched again") if point.dispatched else ""


def _one_way(context: Context, found: SensitivityResult) -> Table:
    tr, m = context.tr, measures
    points = [(table, point) for table in found.one_way for point in table.points]
    cases = [found.base, *(point.figures for _, point in points)]
    shown = m.defined((m.IRR, m.PAYBACK, m.LCOH, m.MIN_DSCR), cases)
    base = [m.NPV.of(found.base), None, *(measure.of(found.base) for measure in shown)]
    rows = [Row([tr("Base case"), None, None, *base], "chosen")] if points else []
    for table, point in points:
        cells: list[Cell] = [None] * (2 + len(shown))
        if figures := point.figures:
            change = Amount(figures.npv - found.base.npv, "money")
            cells = [m.NPV.of(figures), change, *(measure.of(figures) for measure in shown)]
        opening = (table.path, tr.message(table.base.label)) if point is table.points[0] else ("", "")
        rows.append(row(*opening, point.settings[0].label, *cells, _remark(context, point)))
    headers = [tr("Input"), tr("Base value"), tr("Value"), tr("NPV"), tr("Change")]
    headers += [*(tr(measure.title) for measure in shown), tr("Remark")]
    return Table(tr("One input at a time"), headers, rows, units_by="table")


def _two_way(context: Context, table: TwoWay) -> Table:
    tr = context.tr
    rows = [
        row(
            points[0].settings[0].label,
            *(Amount(p.figures.npv if p.figures else None, "money") for p in points),
        )
        for points in table.rows
    ]
    title = tr("NPV by {rows} (rows) and {columns} (columns)", rows=table.row_path, columns=table.column_path)
    headers = [table.row_path, *(point.settings[1].label for point in table.rows[0])]
    return Table(title, headers, rows, units_by="grid")


def _break_evens(context: Context, found: SensitivityResult) -> Table:
    tr = context.tr
    rows = [
        row(
            point.path,
            tr("NPV of zero")
            if point.irr is None
            else tr("IRR of {rate}", rate=context.say(point.irr, "share")),
            tr.message(point.base.label),
            point.found.label if point.found else tr("none found"),
            tr.message(point.reason) or (point.tolerance and f"\N{PLUS-MINUS SIGN} {point.tolerance}"),
        )
        for point in found.break_even
    ]
    headers = [tr("Input"), tr("Target"), tr("Base value"), tr("Break-even value"), tr("Remark")]
    return Table(tr("Break-even"), headers, rows)
