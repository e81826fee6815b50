"""Native charts, and the sheet that holds the figures behind them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from reports.content.amounts import DisplayUnit, Units
from reports.content.blocks import Chart, Trace
from reports.palette import MUTED, NAVY, RULE
from reports.workbook.cells import number_format
from reports.workbook.links import RowLink
from reports.workbook.sheet import FIRST_ROW, Book, Sheet
from reports.workbook.styles import FONT, HEADER, PLAIN, SECTION

_TEXT = {"name": FONT, "size": 9, "color": MUTED, "bold": False}
_MOST_LABELS = 16


class Charts:
    """`draw` makes a chart and reserves rows for its data; `write_figures` later adds the sheet with them."""

    def __init__(self, book: Book, units: Units, rows: Mapping[str, RowLink]) -> None:
        self._book, self._units, self._rows = book, units, rows
        self._name = book.tr("Chart data")
        self._charts: list[tuple[int, Chart]] = []
        self._next_row = FIRST_ROW

    def draw(self, chart: Chart, width: int, height: int) -> Any:
        """An XlsxWriter chart of so many pixels."""
        top = self._next_row
        self._charts.append((top, chart))
        self._next_row += 3 + max(len(trace.values) for trace in chart.traces)
        drawn: dict[str, Any] = {}
        for position, trace in enumerate(chart.traces):
            options = _chart_type(chart, trace)
            if options["type"] not in drawn:
                drawn[options["type"]] = self._book.raw.add_chart(options)
            x, y = _columns(chart, position)
            cells = {"categories": self._cells(top, x, trace), "values": self._cells(top, y, trace)}
            name = [self._name, top + 1, y]
            drawn[options["type"]].add_series({"name": name, **cells, **_series_format(chart, trace)})
        main, *others = drawn.values()
        for other in others:
            main.combine(other)
        self._format_chart(main, chart)
        main.set_size({"width": width, "height": height})
        return main

    def write_figures(self) -> None:
        if not self._charts:
            return
        sheet = self._book.sheet(self._name, landscape=False)
        sheet.freeze(FIRST_ROW - 1)
        for top, chart in self._charts:
            unit, x_unit = chart.value_unit(self._units), chart.x_unit(self._units)
            sheet.put(top, 0, unit.beside(chart.title), SECTION.but(fill=None), fit=False)
            for position, trace in enumerate(chart.traces):
                x, y = _columns(chart, position)
                sheet.put(top + 1, x, x_unit.beside(chart.x_title), HEADER)
                sheet.put(top + 1, y, trace.name, HEADER.but(align="right"))
                places: Sequence[str | float] = chart.categories or [at * x_unit.factor for at in trace.x]
                for offset, at in enumerate(places):
                    sheet.put(top + 2 + offset, x, at, PLAIN.but(number=number_format(x_unit, False)[0]))
                self._write_values(sheet, top, y, trace, unit)

    def _write_values(self, sheet: Sheet, top: int, column: int, trace: Trace, unit: DisplayUnit) -> None:
        style = PLAIN.showing(number_format(unit, False)[0])
        link = self._rows.get(trace.link)
        for offset, value in enumerate(link.values if link else trace.values):
            row, shown = top + 2 + offset, None if value is None else value * unit.factor
            if link:
                sheet.formula(row, column, f"=INDEX({link.ref},1,{offset + 1})*{unit.factor:f}", shown, style)
            else:
                sheet.put(row, column, shown, style)

    def _cells(self, top: int, column: int, trace: Trace) -> list[str | int]:
        return [self._name, top + 2, column, top + 1 + len(trace.values), column]

    def _format_chart(self, drawn: Any, chart: Chart) -> None:
        common: dict[str, Any] = {
            "num_font": _TEXT,
            "name_font": _TEXT,
            "label_position": "low",
            "major_tick_mark": "none",
        }
        unit, x_unit = chart.value_unit(self._units), chart.x_unit(self._units)
        values = common | {
            "name": _plain(unit.beside(chart.y_title)),
            **_scale(chart, unit),
            "line": {"none": True},
            "major_gridlines": {"visible": True, "line": {"color": RULE, "width": 0.5}},
        }
        across = common | {"name": _plain(x_unit.beside(chart.x_title)), "line": {"color": MUTED}}
        if chart.horizontal:
            across["reverse"] = True
            values["label_position"], across["crossing"] = "next_to", "max"
        elif chart.categories:
            across["interval_unit"] = 1 + len(chart.categories) // (_MOST_LABELS + 1)
        else:
            across["num_format"] = "General"
        drawn.set_x_axis(values if chart.horizontal else across)
        drawn.set_y_axis(across if chart.horizontal else values)
        title_font = _TEXT | {"size": 11, "bold": True, "color": NAVY}
        drawn.set_title({"name": _plain(chart.title), "name_font": title_font})
        drawn.set_legend({"position": "bottom", "font": _TEXT} if len(chart.traces) > 1 else {"none": True})
        drawn.set_chartarea({"border": {"color": RULE}})


def _plain(text: str) -> str:
    """XlsxWriter reads a title that looks like `Sheet!A1` as a reference."""
    return text.replace("!", "\N{LATIN LETTER RETROFLEX CLICK}")


def _scale(chart: Chart, unit: DisplayUnit) -> dict[str, Any]:
    """Bars start at zero: left alone, a spreadsheet cuts the axis and a small difference looks large."""
    known = [v * unit.factor for trace in chart.traces for v in trace.values if v and not math.isnan(v)]
    scale: dict[str, Any] = {"num_format": "#,##0" if max(map(abs, known), default=0) >= 100 else "General"}
    if known and chart.categories and not any(trace.link for trace in chart.traces):
        scale |= {"min": 0} if min(known) > 0 else {"max": 0} if max(known) < 0 else {}
    return scale


def _columns(chart: Chart, position: int) -> tuple[int, int]:
    if chart.categories:
        return 0, 1 + position
    return 2 * position, 2 * position + 1


def _chart_type(chart: Chart, trace: Trace) -> dict[str, str]:
    if not chart.categories:
        return {"type": "scatter"}
    if trace.mark != "bar":
        return {"type": "line"}
    stacking = {"subtype": "stacked"} if len(chart.traces) > 1 else {}
    return {"type": "bar" if chart.horizontal else "column", **stacking}


def _series_format(chart: Chart, trace: Trace) -> dict[str, Any]:
    fill = {"color": trace.colour}
    if trace.mark == "bar":
        points = [{"fill": {"color": colour}} for colour in chart.colours]
        labels = {"value": chart.horizontal and len(chart.traces) == 1, "font": _TEXT}
        gap = 5 if chart.bars == "touching" else 50
        return {
            "fill": fill,
            "gap": gap,
            "points": points,
            "data_labels": labels if labels["value"] else None,
        }
    if trace.mark != "point":
        dashes = "dash" if trace.mark == "dashes" else "solid"
        return {"line": fill | {"width": 1.75, "dash_type": dashes}, "marker": {"type": "none"}}
    size = 9 if len(trace.values) == 1 else 5
    return {"line": {"none": True}, "marker": {"type": "circle", "size": size, "fill": fill, "border": fill}}
