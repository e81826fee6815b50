"""The first sheet, which prints on one page."""

from collections.abc import Mapping, Sequence

from reports.content.amounts import Units
from reports.content.blocks import ReportTable
from reports.content.layout import Shown, lay_out, standalone
from reports.content.summary import Summary, Tile
from reports.palette import ALERT, NAVY, SHADE
from reports.workbook.banner import write_banner
from reports.workbook.cells import ROW_STYLES, write_figure
from reports.workbook.charts import Charts
from reports.workbook.links import CellLink, Links
from reports.workbook.sheet import FIRST_ROW, Sheet, lines_for
from reports.workbook.styles import NOTE, PLAIN, SECTION, TITLE, Style

# Four tiles of two columns each, with a gutter between them.
_WIDTHS = (12.0, 12.0, 1.0, 12.0, 12.0, 1.0, 12.0, 12.0, 1.0, 12.0, 12.0)
_ALL = range(len(_WIDTHS))
_TILE_COLUMNS = (0, 3, 6, 9)
_BUILD_COLUMNS, _EARNINGS_COLUMNS = (0, 3, 4), (6, 10)
_CHART_ROWS = 17
_MOST_CAUTIONS = 6
_TILE = Style(fill=SHADE, align="center", colour=NAVY)


def write_summary(sheet: Sheet, summary: Summary, units: Units, links: Links, charts: Charts) -> None:
    tr = sheet.book.tr
    for column, width in enumerate(_WIDTHS):
        sheet.set_width(column, width)
    sheet.pages_tall = 1
    sheet.raw.center_horizontally()
    sheet.paragraph(0, _ALL, summary.title, TITLE, lines_for(summary.title, sum(_WIDTHS) * 0.62))
    figures = links.figures | {f"capex:{name}": link for name, link in links.capex.items()}
    row = _verdict(sheet, FIRST_ROW - 1, summary.verdict, links)
    if summary.baseline:
        sheet.paragraph(row, _ALL, summary.baseline, PLAIN, lines_for(summary.baseline, sum(_WIDTHS) * 1.05))
        row += 1
    for first in range(0, len(summary.tiles), len(_TILE_COLUMNS)):
        row = _tiles(sheet, row, summary.tiles[first : first + len(_TILE_COLUMNS)], units, figures)
    row = 1 + max(
        _table(sheet, row, summary.build, _BUILD_COLUMNS, units, figures),
        _table(sheet, row, summary.earnings, _EARNINGS_COLUMNS, units, figures),
    )
    if summary.chart:
        drawn = charts.draw(summary.chart, int(sum(7 * width + 5 for width in _WIDTHS)) - 2, _CHART_ROWS * 20)
        sheet.raw.insert_chart(row, 0, drawn, {"object_position": 2, "description": summary.chart.title})
        row += _CHART_ROWS + 1
    risks = [f"{number}. {risk}" for number, risk in enumerate(summary.risks, 1)]
    row = _list(sheet, row, tr("The largest risks"), risks, PLAIN)
    cautions = list(summary.cautions)
    if links.checks and len(cautions) > _MOST_CAUTIONS:
        more = tr("And {count} more, on the Checks sheet.", count=len(cautions) - _MOST_CAUTIONS + 1)
        cautions[_MOST_CAUTIONS - 1 :] = [more]
    row = _list(sheet, row, tr("Warnings"), cautions, PLAIN.but(colour=ALERT))
    sheet.last_row, sheet.last_column = row - 1, _ALL[-1]


def _verdict(sheet: Sheet, row: int, verdict: str, links: Links) -> int:
    tr, style = sheet.book.tr, PLAIN.but(size=11, wrap=True)
    alerts = [
        (
            links.needs_new_run,
            tr("An input that moves the dispatch was edited: a new run of hysize is needed."),
        ),
        (
            links.edited,
            tr(
                "The assumptions were edited. The finance figures follow them; "
                "the sizes, the risks, P90 and validation are those of the run."
            ),
        ),
    ]
    if verdict:
        sheet.raw.merge_range(row, 0, row, _ALL[-1], "", sheet.book.format(style))
        sheet.raw.set_row(row, 40)
        write_banner(sheet, row, verdict, alerts, style)
    return row + 1


def _tiles(
    sheet: Sheet, row: int, tiles: Sequence[Tile], units: Units, figures: Mapping[str, CellLink]
) -> int:
    for column, tile in zip(_TILE_COLUMNS, tiles, strict=False):
        for offset in range(3):
            sheet.raw.merge_range(
                row + offset, column, row + offset, column + 1, "", sheet.book.format(_TILE)
            )
        sheet.put(row, column, tile.title, _TILE.but(bold=True, valign="bottom", shrink=True))
        write_figure(
            sheet, row + 1, column, standalone(tile.amount, units), _TILE.but(bold=True, size=17), figures
        )
        sheet.put(row + 2, column, tile.remark, NOTE.but(fill=SHADE, align="center", valign="top"))
    for offset, height in enumerate((19, 26, 17, 8)):
        sheet.raw.set_row(row + offset, height)
    return row + 4


def _table(
    sheet: Sheet,
    row: int,
    table: ReportTable,
    columns: Sequence[int],
    units: Units,
    figures: Mapping[str, CellLink],
) -> int:
    if not table.rows:
        return row
    shown, span = lay_out(table, units), range(columns[0], columns[-1] + 1)
    sheet.section(row, shown.title, len(span), first=span[0])
    for column, title in zip(columns[1:], shown.headers[1:], strict=False):
        sheet.put(row, column, title, SECTION.but(size=9, bold=False, align="right"))
    for line in shown.rows:
        row, style = row + 1, ROW_STYLES[line.style]
        for column in span:
            sheet.put(row, column, None, style)
        sheet.raw.merge_range(row, span[0], row, columns[1] - 1, "", sheet.book.format(style))
        for column, cell in zip(columns, line.cells, strict=False):
            if isinstance(cell, Shown):
                write_figure(sheet, row, column, cell, style.but(shrink=True), figures)
            else:
                sheet.put(row, column, cell, style.but(shrink=True))
    if shown.note:
        sheet.raw.merge_range(row + 1, span[0], row + 2, span[-1], "", sheet.book.format(NOTE))
        sheet.put(row + 1, span[0], shown.note, NOTE.but(wrap=True, valign="top"), fit=False)
    return row + 1 + bool(shown.note)


def _list(sheet: Sheet, row: int, title: str, texts: Sequence[str], style: Style) -> int:
    if not texts:
        return row
    sheet.section(row, title, len(_WIDTHS))
    for offset, text in enumerate(texts, 1):
        sheet.paragraph(row + offset, _ALL, text, style, lines_for(text, sum(_WIDTHS) * 1.05))
    return row + len(texts) + 2
