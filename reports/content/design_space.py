"""Charts of the designs that a sizing tried."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from reports.content import measures
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Chart, Mark, ReportTable, Trace, row
from reports.content.context import Context
from reports.content.measures import Measure
from reports.palette import ACCENT, GAIN, GREY, LOSS, NAVY, tint
from sizing.results import Design, DesignVariable, Probe, SizingResult

KINDS: dict[str, Kind] = {"kW": "power", "kWh": "energy", "kg": "mass", "kg/h": "flow"}
_FRONTS = {"capex": measures.CAPEX, "self_sufficiency": measures.SELF_SUFFICIENCY, "co2": measures.CO2}
_WIDEST_GRID = 12


@dataclass(frozen=True)
class _DesignPoint:
    """A design, or a search's estimate of one, in a chart."""

    x: float
    y: float
    design: Design | Probe


def value_of(variable: DesignVariable, design: Design | Probe) -> Amount | str:
    value = design.values.get(variable.path)
    if isinstance(design, Design) and (value is None or variable.unit not in KINDS):
        return str(design.changes[variable.path])
    return Amount(value, KINDS.get(variable.unit, "number"))


def describe(context: Context, sizing: SizingResult, design: Design | Probe) -> str:
    varied = [variable for variable in sizing.variables if variable.path in design.values]
    values = {variable.path.removesuffix(".size"): value_of(variable, design) for variable in varied}
    return ", ".join(
        f"{name} {value if isinstance(value, str) else context.units.text(value)}"
        for name, value in values.items()
    )


def _points(
    designs: Iterable[Design | Probe], across: Measure | DesignVariable, up: Measure
) -> list[_DesignPoint]:
    def figure(design: Design | Probe, measure: Measure) -> float | None:
        return getattr(design.figures if isinstance(design, Design) else design, measure.key, None)

    return [
        _DesignPoint(x, y, design)
        for design in designs
        if (y := figure(design, up)) is not None
        if (x := figure(design, across) if isinstance(across, Measure) else design.values.get(across.path))
        is not None
    ]


def _role(sizing: SizingResult, design: Design | Probe) -> str:
    if isinstance(design, Probe):
        return "estimate"
    return "chosen" if design is sizing.best else design.status


def _scatter(
    context: Context,
    sizing: SizingResult,
    points: Sequence[_DesignPoint],
    line_name: str,
    line: Sequence[_DesignPoint],
) -> list[Trace]:
    tr = context.tr

    def trace(name: str, colour: str, mark: Mark, shown: Sequence[_DesignPoint]) -> Trace:
        labels = [describe(context, sizing, point.design) for point in shown]
        return Trace(name, [point.y for point in shown], colour, mark, [point.x for point in shown], labels)

    def markers(name: str, colour: str, role: str) -> Trace:
        return trace(
            name, colour, "point", [point for point in points if _role(sizing, point.design) == role]
        )

    traces = [
        markers(tr("Estimates"), tint(GREY, 0.3), "estimate"),
        markers(tr("Misses a requirement"), tint(LOSS, 0.55), "excluded"),
        markers(tr("Designs"), tint(ACCENT, 0.3), "ok"),
        trace(line_name, NAVY, "line", line if len(line) > 1 else ()),
        markers(tr("Chosen"), GAIN, "chosen"),
    ]
    return [trace for trace in traces if trace.values]


def _pareto_front(points: Iterable[_DesignPoint]) -> list[_DesignPoint]:
    """The Pareto front: each point that is higher than all those to its left."""
    kept: list[_DesignPoint] = []
    for point in sorted(points, key=lambda point: (point.x, -point.y)):
        if not kept or point.y > kept[-1].y:
            kept.append(point)
    return kept


def _front(context: Context, sizing: SizingResult) -> Chart:
    """NPV against capex, unless the study asks for another front."""
    tr, across = context.tr, _FRONTS[sizing.front.measure if sizing.front else "capex"]
    points = _points([*sizing.designs, *sizing.probes], across, measures.NPV)
    if sizing.front:
        front = _points(sizing.front.designs, across, measures.NPV)
    else:
        front = _pareto_front(point for point in points if _role(sizing, point.design) in ("ok", "chosen"))
    note = tr(
        "Estimates are designs that the search did not dispatch, so their NPV errs high. "
        "The front passes through evaluated designs only."
    )
    return Chart(
        "front",
        tr("The design space and its front"),
        "money",
        _scatter(context, sizing, points, tr("Front"), front),
        x_title=tr(across.title),
        x_kind=across.kind,
        y_title=tr("NPV"),
        note=note if any(isinstance(point.design, Probe) for point in points) else "",
    )


def _profile(context: Context, sizing: SizingResult, variable: DesignVariable, number: int) -> Chart | None:
    """The objective against one variable. Designs come best first, so the first at each value is its best."""
    tr, up = context.tr, measures.objective_of(sizing)
    points = _points([*sizing.designs, *sizing.probes], variable, up)
    # A search's designs differ in every size at once, so they say nothing of one alone.
    if len({point.x for point in points}) < 2 or (sizing.method == "search" and len(sizing.variables) > 1):
        return None
    best_at = {
        point.x: point for point in reversed(points) if _role(sizing, point.design) in ("ok", "chosen")
    }
    line = [best_at[x] for x in sorted(best_at)]
    kind = KINDS.get(variable.unit, "number")
    return Chart(
        f"profile-{number}",
        tr("{measure} against {path}", measure=tr(up.title), path=variable.path),
        up.kind,
        _scatter(context, sizing, points, tr("Best at each value"), line),
        x_title=f"{variable.path} ({variable.unit})" if kind == "number" and variable.unit else variable.path,
        x_kind=kind,
        y_title=tr(up.title),
    )


def _near_best_ranges(context: Context, sizing: SizingResult) -> Chart | None:
    """After a search: the range of each size in which the NPV stays near the best."""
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
    return [_front(context, sizing), *filter(None, (_near_best_ranges(context, sizing), *profiles))]


def design_grid(context: Context, sizing: SizingResult) -> Iterator[ReportTable]:
    """After a sweep: the best objective at each pair of values of its first two inputs."""
    if sizing.method != "sweep" or len(sizing.variables) < 2:
        return
    tr, measure, pair = context.tr, measures.objective_of(sizing), sizing.variables[:2]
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
    yield ReportTable(title, [pair[0].path, *across], rows, units_by="grid")
