"""Charts as Plotly's JSON, written directly: its Python figures would take longer than the whole report."""

import base64
import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reports.content.amounts import DisplayUnit, Units, suffix
from reports.content.blocks import Chart, Trace

Json = dict[str, Any]
_HEIGHT = 320
_LONGEST_LIST = 60


def plain(text: str) -> str:
    """Escapes text for Plotly, which would otherwise read HTML tags and entities in it."""
    return html.escape(text, quote=False).replace("\n", "<br>")


def packed(values: ArrayLike) -> Json:
    """A typed array, which takes a third of the room of digits."""
    return {"dtype": "f4", "bdata": base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()}


def _numbers(values: Sequence[float | None], unit: DisplayUnit) -> Json | list[float | None]:
    if len(values) > _LONGEST_LIST:
        return packed(np.array(values, dtype=float) * unit.factor)
    return [
        None if value is None or np.isnan(value) else float(f"{value * unit.factor:.7g}") for value in values
    ]


def _across(chart: Chart, trace: Trace, unit: DisplayUnit) -> Json:
    if not trace.x:
        return {"y" if chart.horizontal else "x": [plain(category) for category in chart.categories]}
    gaps = np.diff(trace.x)
    if gaps.size > _LONGEST_LIST and gaps[0] and np.allclose(gaps, gaps[0]):
        return {"x0": trace.x[0] * unit.factor, "dx": float(gaps[0]) * unit.factor}
    return {"x": _numbers(trace.x, unit)}


def _mark_style(chart: Chart, trace: Trace) -> Json:
    if trace.mark == "bar":
        colour = list(chart.colours) or trace.colour
        return {"type": "bar", "orientation": "h" if chart.horizontal else "v", "marker": {"color": colour}}
    if trace.mark == "point":
        marker = {"color": trace.colour, "size": 13 if len(trace.values) == 1 else 7}
        return {"type": "scatter", "mode": "markers", "marker": marker}
    line = {"color": trace.colour, "width": 2, "dash": "dot" if trace.mark == "dashes" else "solid"}
    shape = "hv" if chart.x_kind == "hours" else "linear"
    return {"type": "scatter", "mode": "lines", "line": line | {"shape": shape}}


def _trace(chart: Chart, trace: Trace, unit: DisplayUnit, x_unit: DisplayUnit) -> Json:
    axis = "x" if chart.horizontal else "y"
    value = f"%{{{axis}:,.{unit.decimals + 1}f}}"
    drawn: Json = {"name": plain(trace.name), axis: _numbers(trace.values, unit)}
    if trace.labels:
        drawn["hovertext"] = [plain(text).replace(", ", "<br>") for text in trace.labels]
    lone = "<extra></extra>" if trace.labels or len(chart.traces) == 1 else ""
    drawn["hovertemplate"] = "%{hovertext}<br>" * bool(trace.labels) + f"<b>{value}{suffix(unit)}</b>{lone}"
    if chart.horizontal and len(chart.traces) == 1:
        drawn |= {
            "texttemplate": f"%{{x:,.{unit.decimals}f}}",
            "textposition": "outside",
            "cliponaxis": False,
        }
    return drawn | _across(chart, trace, x_unit) | _mark_style(chart, trace)


def figure_of(chart: Chart, units: Units) -> Json:
    unit, x_unit = chart.value_unit(units), chart.x_unit(units)
    values: Json = {"title": {"text": plain(unit.beside(chart.y_title))}, "tickformat": ",~r"}
    across: Json = {
        "title": {"text": plain(x_unit.beside(chart.x_title))},
        "showgrid": False,
        "zeroline": False,
    }
    named = not any(trace.x for trace in chart.traces)
    across |= {"type": "category"} if named else {"tickformat": ",~r"}
    values["fixedrange"] = across["fixedrange"] = named
    if chart.horizontal and len(chart.traces) == 1:
        ends = [0.0, *((value or 0) * unit.factor for value in chart.traces[0].values)]
        room_for_labels = 0.3 * (max(ends) - min(ends)) or 1
        values["range"] = [min(ends) - room_for_labels * (min(ends) < 0), max(ends) + room_for_labels]
    if chart.horizontal:
        across |= {"autorange": "reversed", "dtick": 1}
    elif named and len(chart.categories) > 12:
        across |= {"nticks": 12, "tickangle": 0}
    scattered = any(trace.mark == "point" for trace in chart.traces)
    layout = {
        "xaxis": values if chart.horizontal else across,
        "yaxis": across if chart.horizontal else values,
        "height": max(200, 100 + 22 * chart.label_lines) if chart.horizontal else _HEIGHT,
        "barmode": "relative",
        "bargap": 0.04 if chart.bars == "touching" else 0.3,
        "showlegend": len(chart.traces) > 1,
        "hovermode": "closest" if scattered or chart.horizontal else "x unified",
    }
    data = [_trace(chart, trace, unit, x_unit) for trace in chart.traces]
    return {"data": data, "layout": layout, "choice": list(chart.choice)}
