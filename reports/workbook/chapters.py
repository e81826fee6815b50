"""A sheet for a chapter: what it found, its charts, then its tables."""

from collections.abc import Sequence
from dataclasses import replace

from reports.content.amounts import Units
from reports.content.blocks import Chapter, Chart, ReportTable
from reports.content.layout import lay_out
from reports.palette import ACCENT
from reports.workbook.banner import write_banner
from reports.workbook.cells import ROW_POINTS, Tables
from reports.workbook.charts import Charts
from reports.workbook.links import Links
from reports.workbook.sheet import FIRST_ROW, Book, Sheet
from reports.workbook.styles import NOTE, PLAIN

_CHART_PIXELS, _CHART_ROWS = 470, 15
_PIXELS_A_CHARACTER = 7
_FIRST_COLUMN, _OTHER_COLUMNS = 26, 10.5
_PORTRAIT, _LANDSCAPE = (523, 735), (770, 495)
"""The points of an A4 page inside its margins, less some room for error."""
_SMALLEST_SCALE = 0.56


def write_chapter(book: Book, chapter: Chapter, units: Units, charts: Charts, links: Links) -> Sheet:
    sheet = book.sheet(chapter.title, landscape=False, tab=ACCENT)
    stale = book.tr("The assumptions were edited. The figures on this sheet are still those of the run.")
    write_banner(sheet, FIRST_ROW - 1, "", [(links.edited, stale)], PLAIN)
    sheet.freeze(FIRST_ROW)
    tables, row = Tables(sheet, {}), FIRST_ROW
    for sentence in chapter.lead:
        row = tables.paragraph(row, sentence, PLAIN)
    row += bool(chapter.lead)
    blocks = []
    for pair in _side_by_side([*chapter.charts, *(chapter.picker.charts[:1] if chapter.picker else ())]):
        start = row
        row = _draw(sheet, row, pair, charts)
        for chart in pair:
            row = tables.paragraph(row, f"{chart.title}: {chart.note}", NOTE) if chart.note else row
        blocks.append(range(start, row))
        row += 1
    for table in chapter.tables:
        if table.in_workbook and not table.sheet:
            blocks.append(range(row, tables.add(row, lay_out(table, units))))
            row = blocks[-1].stop + 1
    sheet.last_row = row - 2
    for column in range(sheet.last_column + 1):
        sheet.widen(column, _FIRST_COLUMN if column == 0 else _OTHER_COLUMNS)
    heights = tables.finish((2 * _CHART_PIXELS + 12) / (_PIXELS_A_CHARACTER + 0.2) if chapter.charts else 100)
    _break_pages(sheet, blocks, heights)
    for table in chapter.tables:
        if table.sheet:
            _write_long_table(book, table, units)
    return sheet


def _side_by_side(charts: Sequence[Chart]) -> list[list[Chart]]:
    pairs: list[list[Chart]] = []
    for chart in charts:
        if pairs and len(pairs[-1]) == 1 and not (chart.wide or pairs[-1][0].wide):
            pairs[-1].append(chart)
        else:
            pairs.append([chart])
    return pairs


def _draw(sheet: Sheet, row: int, pair: Sequence[Chart], charts: Charts) -> int:
    rows = max(_CHART_ROWS, *(6 + chart.label_lines for chart in pair if chart.horizontal), 0)
    for position, chart in enumerate(pair):
        place = {"x_offset": 1 + position * (_CHART_PIXELS + 10), "y_offset": 2, "object_position": 2}
        drawn = charts.draw(chart, 2 * _CHART_PIXELS + 10 if chart.wide else _CHART_PIXELS, rows * 20 - 4)
        sheet.raw.insert_chart(row, 0, drawn, place | {"description": chart.title})
    return row + rows


def _break_pages(sheet: Sheet, blocks: Sequence[range], heights: dict[int, float]) -> None:
    """Starts a new page rather than cut a chart, or a table that would fit on one."""
    width_points = 0.75 * sum(sheet.width(c) * _PIXELS_A_CHARACTER + 5 for c in range(sheet.last_column + 1))
    if is_wide := width_points * _SMALLEST_SCALE > _PORTRAIT[0]:
        sheet.raw.set_landscape()
    across, down = _LANDSCAPE if is_wide else _PORTRAIT
    page = down * max(1, width_points / across) - (FIRST_ROW + 1) * ROW_POINTS
    breaks, top = [], FIRST_ROW
    for block in blocks:
        if block is not blocks[0] and sum(heights.get(r, ROW_POINTS) for r in range(top, block.stop)) > page:
            breaks.append(top := block.start)
    sheet.raw.set_h_pagebreaks(breaks)


def _write_long_table(book: Book, table: ReportTable, units: Units) -> None:
    sheet = book.sheet(table.sheet, table.note, title=table.title, tab=ACCENT)
    tables, shown = Tables(sheet, {}), lay_out(replace(table, note=""), units)
    end = tables.add(FIRST_ROW, shown, titled=False)
    tables.finish()
    sheet.freeze(FIRST_ROW + 1, 1)
    sheet.raw.autofilter(FIRST_ROW, 0, end - 1, len(shown.headers) - 1)
