"""Pictures of the designs that a sizing tried."""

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
class _Spot:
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


def _spots(designs: Iterable[Design | Probe], across: Measure | DesignVariable, up: Measure) -> list[_Spot]:
    def figure(design: Design | Probe, measure: Measure) -> float | None:
        return getattr(design.figures if isinstance(design, Design) else design, measure.key, None)

    return [
        _Spot(x, y, design)
        for design in designs
        if (y := figure(design, up)) is not None
        if (x := figure(design, across) if isinstance(across, Measure) else design.values.get(across.path))
        is not None
    ]


def _role(sizing: SizingResult, design: Design | Probe) -> str:
    if isinstance(design, Probe):
        return "estimate"
    return "chosen" if design is sizing.best else design.status


def _cloud(
    context: Context, sizing: SizingResult, spots: Sequence[_Spot], line_name: str, line: Sequence[_Spot]
) -> list[Trace]:
    tr = context.tr

    def trace(name: str, colour: str, mark: Mark, shown: Sequence[_Spot]) -> Trace:
        labels = [describe(context, sizing, spot.design) for spot in shown]
        return Trace(name, [spot.y for spot in shown], colour, mark, [spot.x for spot in shown], labels)

    def points(name: str, colour: str, role: str) -> Trace:
        return trace(name, colour, "point", [spot for spot in spots if _role(sizing, spot.design) == role])

    traces = [
        points(tr("Estimates"), tint(GREY, 0.3), "estimate"),
        points(tr("Misses a requirement"), tint(LOSS, 0.55), "excluded"),
        points(tr("Designs"), tint(ACCENT, 0.3), "ok"),
        trace(line_name, NAVY, "line", line if len(line) > 1 else ()),
        points(tr("Chosen"), GAIN, "chosen"),
    ]
    return [trace for trace in traces if trace.values]


def _rising(spots: Iterable[_Spot]) -> list[_Spot]:
    """Each that is higher than all to its left."""
    kept: list[_Spot] = []
    for spot in sorted(spots, key=lambda spot: (spot.x, -spot.y)):
        if not kept or spot.y > kept[-1].y:
            kept.append(spot)
    return kept


def _front(context: Context, sizing: SizingResult) -> Chart:
    """Against capex, unless the study asks for another front."""
    tr, across = context.tr, _FRONTS[sizing.front.measure if sizing.front else "capex"]
    spots = _spots([*sizing.designs, *sizing.probes], across, measures.NPV)
    if sizing.front:
        front = _spots(sizing.front.designs, across, measures.NPV)
    else:
        front = _rising(spot for spot in spots if _role(sizing, spot.design) in ("ok", "chosen"))
    note = tr(
        "Estimates are designs that the search did not dispatch, so their NPV errs high. "
        "The front passes through evaluated designs only."
    )
    return Chart(
        "front",
        tr("The design space and its front"),
        "money",
        _cloud(context, sizing, spots, tr("Front"), front),
        x_title=tr(across.title),
        x_kind=across.kind,
        y_title=tr("NPV"),
        note=note if any(isinstance(spot.design, Probe) for spot in spots) else "",
    )


def _profile(context: Context, sizing: SizingResult, variable: DesignVariable, number: int) -> Chart | None:
    """The objective against one variable. Designs come best first, so the first at each value is its best."""
    tr, up = context.tr, measures.objective_of(sizing)
    spots = _spots([*sizing.designs, *sizing.probes], variable, up)
    # A search's designs differ in every size at once, so they say nothing of one alone.
    if len({spot.x for spot in spots}) < 2 or (sizing.method == "search" and len(sizing.variables) > 1):
        return None
    best_at = {spot.x: spot for spot in reversed(spots) if _role(sizing, spot.design) in ("ok", "chosen")}
    line = [best_at[x] for x in sorted(best_at)]
    kind = KINDS.get(variable.unit, "number")
    return Chart(
        f"profile-{number}",
        tr("{measure} against {path}", measure=tr(up.title), path=variable.path),
        up.kind,
        _cloud(context, sizing, spots, tr("Best at each value"), line),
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


def design_grid(context: Context, sizing: SizingResult) -> Iterator[ReportTable]:
    """Of a sweep: the best objective at each pair of values of its first two inputs."""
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
