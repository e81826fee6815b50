"""Pictures of the designs that a sizing tried."""

from collections.abc import Iterator, Sequence

from reports.content import measures
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Chart, Table, Trace, row
from reports.content.context import Context
from reports.content.measures import Measure
from reports.palette import ACCENT, GAIN, LOSS, NAVY, tint
from sizing.results import Design, Front, SizingResult, Variable

KINDS: dict[str, Kind] = {"kW": "power", "kWh": "energy", "kg": "mass", "kg/h": "flow"}
_FRONTS = {"capex": measures.CAPEX, "self_sufficiency": measures.SELF_SUFFICIENCY, "co2": measures.CO2}
_WIDEST_GRID = 12


def value_of(variable: Variable, design: Design) -> Amount | str:
    value = design.values[variable.path]
    if value is None or variable.unit not in KINDS:
        return str(design.changes[variable.path])
    return Amount(value, KINDS[variable.unit])


def describe(context: Context, sizing: SizingResult, design: Design) -> str:
    values = {
        variable.path.removesuffix(".size"): value_of(variable, design) for variable in sizing.variables
    }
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
    kind = KINDS.get(variable.unit, "number")
    return Chart(
        f"profile-{number}",
        tr("{measure} against {path}", measure=tr(up.title), path=variable.path),
        up.kind,
        _cloud(context, points, line, up, sizing.best),
        x_title=f"{variable.path} ({variable.unit})" if kind == "number" and variable.unit else variable.path,
        x_kind=kind,
        y_title=tr(up.title),
    )


def _leeway(context: Context, sizing: SizingResult) -> Chart | None:
    """Of a search: how far each size can move from the best before the NPV suffers."""
    tr = context.tr
    moves = {
        insight.path: (insight.near_best_low / size - 1, insight.near_best_high / size - 1)
        for insight in sizing.insights
        if (size := sizing.best.values[insight.path])
        if insight.near_best_low is not None and insight.near_best_high is not None
    }
    traces = [
        Trace(tr("Smaller"), [low for low, _ in moves.values()], tint(ACCENT, 0.45)),
        Trace(tr("Larger"), [high for _, high in moves.values()], ACCENT),
    ]
    title = tr("How far each size can move and stay near best")
    return Chart("leeway", title, "share", traces, list(moves), horizontal=True) if moves else None


def design_charts(context: Context, sizing: SizingResult) -> list[Chart]:
    profiles = (_profile(context, sizing, variable, at) for at, variable in enumerate(sizing.variables))
    return [_front(context, sizing), *filter(None, (_leeway(context, sizing), *profiles))]


def design_grid(context: Context, sizing: SizingResult) -> Iterator[Table]:
    """Of a sweep: the best objective at each pair of values of its first two inputs."""
    if sizing.method != "sweep" or len(sizing.variables) < 2:
        return
    tr, measure, pair = context.tr, measures.OBJECTIVES[sizing.objective], sizing.variables[:2]
    down, across = (
        list(
            dict.fromkeys(
                str(d.changes[path]) for d in sorted(sizing.designs, key=lambda d: d.values[path] or 0)
            )
        )
        for path in (variable.path for variable in pair)
    )
    if len(across) > _WIDEST_GRID or len(down) > 3 * _WIDEST_GRID:
        return
    best = {
        tuple(str(design.changes[variable.path]) for variable in pair): measure.of(design.figures)
        for design in reversed(sizing.designs)
        if design.status == "ok"
    }
    rows = [row(first, *(best.get((first, second)) for second in across)) for first in down]
    fields = {"measure": tr(measure.title), "rows": pair[0].path, "columns": pair[1].path}
    title = tr("Best {measure} by {rows} (rows) and {columns} (columns)", **fields)
    yield Table(title, [pair[0].path, *across], rows, units_by="grid")
