"""The designs that a sizing tried, in words and tables."""

from collections.abc import Iterator, Sequence

from reports.content import measures
from reports.content.amounts import Amount
from reports.content.blocks import Cell, Chapter, ReportTable, Row, row
from reports.content.context import Context
from reports.content.design_space import KINDS, describe, design_charts, design_grid, value_of
from reports.content.lifetime import Say, share_in_words
from reports.locale import Translator, label
from sizing.results import Design, SizingResult

_STATUSES = {
    "ok": "",
    "excluded": label("Misses a requirement"),
    "infeasible": label("Cannot operate"),
    "failed": label("No usable answer"),
}
_BEST_SHOWN = 10


def designs_chapter(context: Context) -> Chapter | None:
    if (sizing := context.results.sizing) is None:
        return None
    tr = context.tr
    charts = design_charts(context, sizing)
    tables = [*_insights(context, sizing), *design_grid(context, sizing)]
    if len(sizing.designs) > 3 * _BEST_SHOWN:
        tables.append(_table(context, sizing, tr("The best designs"), sizing.designs[:_BEST_SHOWN]))
        tables.append(_table(context, sizing, tr("All designs"), sizing.designs, sheet=tr("All designs")))
    else:
        tables.append(_table(context, sizing, tr("All designs"), sizing.designs))
    return Chapter("designs", tr("Designs"), list(_lead(context, sizing)), charts, tables)


def left_open_in_words(tr: Translator, sizing: SizingResult, say: Say) -> str:
    """How much more NPV a design could have than the best found. Empty unless a search proved a bound."""
    if sizing.npv_left_open is None or sizing.npv_left_open_share is None or sizing.best.figures is None:
        return ""
    return tr(
        "By checks near this design, at most {amount} of NPV is left open, {share}."
        if sizing.bound_rests_on_tangents
        else "At most {amount} of NPV is left open, {share}.",
        amount=say(sizing.npv_left_open, "money"),
        share=share_in_words(tr, say(sizing.npv_left_open_share, "share"), sizing.best.figures.capex),
    )


def three_digits(size: float) -> float:
    return float(f"{size:.3g}")


def how_chosen(context: Context, sizing: SizingResult) -> str:
    tr = context.tr
    fields = {
        "objective": tr(measures.objective_of(sizing).title),
        "count": tr.number(len(sizing.designs)),
    }
    if sizing.method == "sweep":
        return tr("The best {objective} in a sweep of {count} designs.", **fields)
    if left_open := left_open_in_words(tr, sizing, context.say):
        return f"{tr('The best {objective} that a search found.', **fields)} {left_open}"
    if sizing.objective_bound is None:
        return tr("The best {objective} that a search found.", **fields)
    bound = context.say(sizing.objective_bound, measures.objective_of(sizing).kind)
    return tr("The best {objective} that a search found; the proven limit is {bound}.", bound=bound, **fields)


def _lead(context: Context, sizing: SizingResult) -> Iterator[str]:
    yield f"{describe(context, sizing, sizing.best)}. {how_chosen(context, sizing)}"
    if sizing.bound_covers:
        yield context.tr.message(sizing.bound_covers)


def _remark(context: Context, design: Design) -> str:
    if design.status == "ok":
        return context.tr("Tied for best") if design.tied else ""
    return f"{context.tr(_STATUSES[design.status])}: {context.tr.message(design.reason)}"


def _table(
    context: Context, sizing: SizingResult, title: str, designs: Sequence[Design], sheet: str = ""
) -> ReportTable:
    tr, m = context.tr, measures
    ranked = [m.RANKED_LCOE] * sizing.ranks_without_electrolysis
    wanted = (m.CAPEX, m.NPV, m.IRR, m.PAYBACK, m.LCOE, *ranked, m.LCOH, m.MIN_DSCR, m.SELF_SUFFICIENCY)
    shown = m.defined(wanted, [design.figures for design in designs])
    remarks = [_remark(context, design) for design in designs]
    rows = []
    for design, remark in zip(designs, remarks, strict=True):
        cells: list[Cell] = [Amount(design.rank, "count") if design.rank else None]
        cells += [value_of(variable, design) for variable in sizing.variables]
        cells += [measure.of(design.figures) if design.figures else None for measure in shown]
        rows.append(Row([*cells, *[remark] * any(remarks)], "chosen" if design is sizing.best else "plain"))
    headers = [
        tr("Rank"),
        *(variable.path for variable in sizing.variables),
        *(tr(one.title) for one in shown),
    ]
    return ReportTable(title, [*headers, *[tr("Remark")] * any(remarks)], rows, sheet=sheet)


def _insights(context: Context, sizing: SizingResult) -> Iterator[ReportTable]:
    tr, variables = context.tr, {variable.path: variable for variable in sizing.variables}
    rows = []
    for insight in sizing.insights:
        variable = variables[insight.path]
        kind = KINDS.get(variable.unit, "number")
        sizes = (insight.near_best_low, insight.near_best_high)
        prices = (insight.npv_slope, insight.marginal_npv, insight.entry_capex)
        rows.append(
            row(
                variable.path,
                value_of(variable, sizing.best),
                *(None if size is None else Amount(three_digits(size), kind) for size in sizes),
                variable.unit,
                *(None if price is None else Amount(price, "money") for price in prices),
            )
        )
    headers = [tr("Input"), tr("Chosen"), tr("Near best from"), tr("Near best to"), tr("Unit")]
    headers += [tr("NPV of one more unit"), tr("Mean to the next size"), tr("Worth building below, a unit")]
    note = tr("Near best: the NPV stays within 1 % of capex of the best.")
    if any(insight.marginal_npv is not None for insight in sizing.insights):
        note += " " + tr(
            "Mean to the next size: the change in NPV a unit, over the whole step to the next size that is "
            "listed or was tried. At the top of a range, it is the step below."
        )
    if rows:
        yield ReportTable(tr("How much each size matters"), headers, rows, note, units_by="cell")
