"""The designs that a sizing tried, and their front."""

from collections.abc import Iterator, Sequence

from reports.content import measures
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Cell, Chapter, Chart, Row, Table, Trace, row
from reports.content.context import Context
from reports.content.measures import Measure
from reports.language import label
from reports.palette import ACCENT, GAIN, LOSS, NAVY, tint
from sizing.results import Design, Front, SizingResult, Variable

_KINDS: dict[str, Kind] = {"kW": "power", "kWh": "energy", "kg": "mass", "kg/h": "flow"}
_STATUSES = {
    "ok": "",
    "excluded": label("Misses a requirement"),
    "infeasible": label("Cannot operate"),
    "failed": label("No usable answer"),
}
_FRONTS = {"capex": measures.CAPEX, "self_sufficiency": measures.SELF_SUFFICIENCY, "co2": measures.CO2}
_LEADERS = 10


def designs_chapter(context: Context) -> Chapter | None:
    if (sizing := context.results.sizing) is None:
        return None
    tr = context.tr
    profiles = [_profile(context, sizing, variable, at) for at, variable in enumerate(sizing.variables)]
    charts = [_front(context, sizing), *(chart for chart in profiles if chart)]
    tables = [*_insights(context, sizing)]
    if len(sizing.designs) > 3 * _LEADERS:
        tables.append(_table(context, sizing, tr("The best designs"), sizing.designs[:_LEADERS]))
        tables.append(_table(context, sizing, tr("All designs"), sizing.designs, sheet=tr("All designs")))
    else:
        tables.append(_table(context, sizing, tr("All designs"), sizing.designs))
    return Chapter("designs", tr("Designs"), list(_lead(context, sizing)), charts, tables)


def how_chosen(context: Context, sizing: SizingResult) -> str:
    tr = context.tr
    fields = {
        "objective": tr(measures.OBJECTIVES[sizing.objective].title),
        "count": tr.number(len(sizing.designs)),
    }
    if sizing.method == "sweep":
        return tr("The best {objective} in a sweep of {count} designs.", **fields)
    if sizing.gap is None:
        return tr("The best {objective} that a search found.", **fields)
    gap = context.say(sizing.gap, "share")
    return tr("The best {objective} that a search found, with a proven gap of {gap}.", gap=gap, **fields)


def _lead(context: Context, sizing: SizingResult) -> Iterator[str]:
    yield f"{describe(context, sizing, sizing.best)}. {how_chosen(context, sizing)}"
    if sizing.bound_covers:
        yield context.tr.message(sizing.bound_covers)


def _value(variable: Variable, design: Design) -> Amount | str:
    value = design.values[variable.path]
    if value is None or variable.unit not in _KINDS:
        return str(design.changes[variable.path])
    return Amount(value, _KINDS[variable.unit])


def describe(context: Context, sizing: SizingResult, design: Design) -> str:
    values = {variable.path.removesuffix(".size"): _value(variable, design) for variable in sizing.variables}
    return ", ".join(
        f"{name} {value if isinstance(value, str) else context.units.text(value)}"
        for name, value in values.items()
    )


def _trace(
    context: Context,
    name: str,
    colour: str,
    points: Sequence[tuple[float, Design]],
    up: Measure,
    *,
    joined: bool = False,
) -> Trace:
    sizing = context.results.sizing
    assert sizing is not None
    values = [up.of(design.figures).value for _, design in points]
    labels = [describe(context, sizing, design) for _, design in points]
    return Trace(name, values, colour, "line" if joined else "point", [x for x, _ in points], labels)


def _cloud(
    context: Context, points: Sequence[tuple[float, Design]], line: Trace, up: Measure, best: Design
) -> list[Trace]:
    tr = context.tr
    excluded = [point for point in points if point[1].status != "ok"]
    traces = [
        _trace(context, tr("Misses a requirement"), tint(LOSS, 0.55), excluded, up),
        _trace(
            context,
            tr("Designs"),
            tint(ACCENT, 0.45),
            [p for p in points if p[1].status == "ok" and p[1] is not best],
            up,
        ),
        *([line] if len(line.values) > 1 else []),
        _trace(context, tr("Chosen"), GAIN, [point for point in points if point[1] is best], up),
    ]
    return [trace for trace in traces if trace.values]


def _capex_front(sizing: SizingResult) -> Front:
    """For a study that asks for no front: each design that earns more than every cheaper one."""
    ranked = [(design.figures, design) for design in sizing.designs if design.figures and design.rank]
    kept: list[tuple[float, Design]] = []
    for figures, design in sorted(ranked, key=lambda pair: (pair[0].capex, -pair[0].npv)):
        if not kept or figures.npv > kept[-1][0]:
            kept.append((figures.npv, design))
    return Front("capex", tuple(design for _, design in kept))


def _front(context: Context, sizing: SizingResult) -> Chart:
    tr, found = context.tr, sizing.front or _capex_front(sizing)
    across = _FRONTS[found.measure]

    def placed(designs: Sequence[Design]) -> list[tuple[float, Design]]:
        return [(x, d) for d in designs if d.figures and (x := across.of(d.figures).value) is not None]

    line = _trace(context, tr("Front"), NAVY, placed(found.designs), measures.NPV, joined=True)
    traces = _cloud(context, placed(sizing.designs), line, measures.NPV, sizing.best)
    title = tr("The design space and its front")
    return Chart(
        "front", title, "money", traces, x_title=tr(across.title), x_kind=across.kind, y_title=tr("NPV")
    )


def _profile(context: Context, sizing: SizingResult, variable: Variable, number: int) -> Chart | None:
    """The objective against one variable. Designs come best first, so the first at each value is its best."""
    tr, up = context.tr, measures.OBJECTIVES[sizing.objective]
    points = [
        (x, design)
        for design in sizing.designs
        if design.figures and (x := design.values[variable.path]) is not None
        if up.of(design.figures).value is not None
    ]
    best_at = {x: design for x, design in reversed(points) if design.status == "ok"}
    if len(best_at) < 2:
        return None
    # A search's few designs differ in every size at once, so a line through them would mean nothing.
    joined = sorted(best_at.items()) if sizing.method == "sweep" or len(sizing.variables) == 1 else []
    line = _trace(context, tr("Best at each value"), NAVY, joined, up, joined=True)
    kind = _KINDS.get(variable.unit, "number")
    return Chart(
        f"profile-{number}",
        tr("{measure} against {path}", measure=tr(up.title), path=variable.path),
        up.kind,
        _cloud(context, points, line, up, sizing.best),
        x_title=f"{variable.path} ({variable.unit})" if kind == "number" and variable.unit else variable.path,
        x_kind=kind,
        y_title=tr(up.title),
    )


def _remark(context: Context, design: Design) -> str:
    if design.status == "ok":
        return context.tr("Tied for best") if design.tied else ""
    return f"{context.tr(_STATUSES[design.status])}: {context.tr.message(design.reason)}"


def _table(
    context: Context, sizing: SizingResult, title: str, designs: Sequence[Design], sheet: str = ""
) -> Table:
    tr, m = context.tr, measures
    wanted = (m.CAPEX, m.NPV, m.IRR, m.PAYBACK, m.LCOE, m.LCOH, m.MIN_DSCR, m.SELF_SUFFICIENCY)
    shown = m.defined(wanted, [design.figures for design in designs])
    remarks = [_remark(context, design) for design in designs]
    rows = []
    for design, remark in zip(designs, remarks, strict=True):
        cells: list[Cell] = [Amount(design.rank, "count") if design.rank else None]
        cells += [_value(variable, design) for variable in sizing.variables]
        cells += [measure.of(design.figures) if design.figures else None for measure in shown]
        rows.append(Row([*cells, *[remark] * any(remarks)], "chosen" if design is sizing.best else "plain"))
    headers = [
        tr("Rank"),
        *(variable.path for variable in sizing.variables),
        *(tr(one.title) for one in shown),
    ]
    return Table(title, [*headers, *[tr("Remark")] * any(remarks)], rows, sheet=sheet)


def _insights(context: Context, sizing: SizingResult) -> Iterator[Table]:
    tr, variables = context.tr, {variable.path: variable for variable in sizing.variables}
    rows = []
    for insight in sizing.insights:
        variable = variables[insight.path]
        kind = _KINDS.get(variable.unit, "number")
        sizes = (insight.near_best_low, insight.near_best_high)
        prices = (insight.marginal_npv, insight.entry_capex)
        rows.append(
            row(
                variable.path,
                _value(variable, sizing.best),
                *(None if size is None else Amount(size, kind) for size in sizes),
                variable.unit,
                *(None if price is None else Amount(price, "money") for price in prices),
            )
        )
    headers = [tr("Input"), tr("Chosen"), tr("Near best from"), tr("Near best to"), tr("Unit")]
    headers += [tr("NPV of one more unit"), tr("Worth building below, a unit")]
    note = tr("Near best: the NPV stays within 1 % of capex of the best.")
    if rows:
        yield Table(tr("How much each size matters"), headers, rows, note, units_by="cell")
