"""The dispatch step by step, for the page's timeline and heat map. Each series is stored once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.axis import Floats, TimeAxis
from inputs.carriers import CARRIERS, ELECTRICITY
from inputs.schema.components.families import Counterparty
from reports.content.amounts import Kind
from reports.content.context import Context
from reports.content.flows import buses_of
from reports.content.names import flow_name
from reports.page.figures import Json, packed, plain
from reports.palette import tint

_MOST_VALUES = 700_000
"""The most values to embed in the page, about 3.7 MB. Beyond it, steps are averaged."""
_ROUND_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


@dataclass(frozen=True)
class _PlottedLine:
    name: str
    component: str
    colour: str
    values: Floats


@dataclass(frozen=True)
class _Panel:
    title: str
    style: str
    """`stack`, `lines` or `states`."""
    kind: Kind
    lines: list[_PlottedLine]


def _panels(context: Context, table: pd.DataFrame) -> Iterator[_Panel]:
    tr, results = context.tr, context.results

    def line(path: str, values: Floats, shade: float = 0.0) -> _PlottedLine:
        component = path.rpartition(".")[0]
        return _PlottedLine(flow_name(tr, path), component, tint(context.colour(component), shade), values)

    for bus in buses_of(context):
        flows = [_PlottedLine(flow.name, flow.term.component, flow.colour, flow.values) for flow in bus.flows]
        yield _Panel(bus.title, "stack", bus.rate, flows)
    signals = results.study.site.signals
    prices = [path for path in signals if path.endswith((".import_price", ".export_price"))]
    lines = [line(path, signals[path], -0.5 * path.endswith(".import_price")) for path in prices]
    yield _Panel(tr("Prices"), "lines", "power_price", lines)
    for carrier in (each for each in CARRIERS.values() if each != ELECTRICITY):
        varying = [
            line(f"{name}.price", signals[f"{name}.price"])
            for name, component in results.study.spec.components.items()
            if isinstance(component, Counterparty)
            and component.carrier == carrier
            and np.ptp(signals.get(f"{name}.price", 0.0))
        ]
        yield _Panel(
            tr("Prices"), "lines", "power_price" if carrier.unit == "kWh" else "hydrogen_price", varying
        )
    built = {
        name: (key, size) for name, sizes in results.design.items() for key, size in sizes.items() if size
    }
    levels = {f"{name}.{key.replace('size', 'level')}": size for name, (key, size) in built.items()}
    lines = [line(path, table[path].to_numpy(float) / size) for path, size in levels.items() if path in table]
    yield _Panel(tr("Levels"), "lines", "share", lines)
    states = [line(path, table[path].to_numpy(float)) for name in built if (path := f"{name}.on") in table]
    yield _Panel(tr("On or off"), "states", "number", states)


def clock_minutes(axis: TimeAxis) -> Floats:
    """Each step's start in local minutes from the first midnight. A clock change never makes it fall."""
    clock = axis.stamps.tz_localize(None)
    minutes = ((clock - clock[0].normalize()) / pd.Timedelta(minutes=1)).to_numpy(float)
    before = np.maximum.accumulate(np.append(-1.0, minutes[:-1]))
    after = np.minimum.accumulate(minutes[::-1])[::-1]
    kept = np.flatnonzero((minutes > before) & (minutes <= after))
    return np.asarray(np.interp(np.arange(axis.steps), kept, minutes[kept]))


def _steps_a_point(axis: TimeAxis, series: int) -> int:
    step_minutes, least = axis.step_h * 60, series * axis.steps / _MOST_VALUES
    counts = [round(count) for minutes in _ROUND_MINUTES if (count := minutes / step_minutes) % 1 < 1e-9]
    return next((count for count in (1, *counts) if count >= least), int(np.ceil(least)))


def steps_of(context: Context) -> Json | None:
    if (dispatch := context.results.dispatch) is None:
        return None
    tr, axis = context.tr, context.results.axis
    if not (panels := [panel for panel in _panels(context, dispatch.table) if panel.lines]):
        return None
    count = _steps_a_point(axis, 1 + sum(len(panel.lines) for panel in panels))
    firsts = np.arange(0, axis.steps, count)
    lengths = np.diff(firsts, append=axis.steps)

    def shown(panel: _Panel) -> Json:
        unit = context.units.of(panel.kind, [np.abs(line.values).max() for line in panel.lines], brief=True)
        lines = [
            {
                "name": line.name,
                "label": plain(line.name),
                "component": plain(line.component),
                "colour": line.colour,
                "full": context.colour(line.component),
                "dark": tint(context.colour(line.component), -0.45),
                "values": packed(np.add.reduceat(line.values, firsts) / lengths * unit.factor)["bdata"],
            }
            for line in panel.lines
        ]
        return {
            "title": panel.title,
            "label": plain(panel.title),
            "style": panel.style,
            "unit": unit.name,
            "lines": lines,
        }

    step_minutes = axis.step_h * 60 * count
    return {
        "midnight": f"{axis.start:%Y-%m-%d}T00:00:00Z",
        "minutes": packed(clock_minutes(axis)[firsts])["bdata"],
        "stepMinutes": step_minutes,
        "days": axis.hours / 24,
        "panels": [shown(panel) for panel in panels],
        "words": {
            "steps": tr(
                "Each step" if count == 1 else "Means over {minutes} min", minutes=f"{step_minutes:g}"
            ),
            "means": tr("Daily means: zoom in for each step"),
            "hour": tr("Hour of the day"),
        },
    }
