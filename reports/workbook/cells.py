"""Writes a chapter's tables into a sheet."""

import math
from collections.abc import Mapping

from reports.content.amounts import DisplayUnit, suffix
from reports.content.layout import Shown, ShownTable
from reports.palette import GAIN, tint
from reports.workbook.links import CellLink
from reports.workbook.sheet import LINE_POINTS, Sheet, lines_for
from reports.workbook.styles import ALERT_CELL, HEADER, NOTE, PLAIN, SECTION, TOTAL, Style

ROW_POINTS = 15.0
_LONG_TEXT = 56
ROW_STYLES = {
    "plain": PLAIN.but(bottom=True),
    "total": TOTAL,
    "chosen": PLAIN.but(bold=True, bottom=True, fill=tint(GAIN, 0.85)),
    "alert": ALERT_CELL.but(bold=False, bottom=True),
    "minor": NOTE.but(bottom=True),
    "heading": SECTION.but(size=10),
}


def number_format(unit: DisplayUnit, named: bool) -> tuple[str, float]:
    """A number format, and the factor by which to multiply the cell's value.

    A cell that names a multiple such as MEUR keeps its value in base units, and the format scales it.
    """
    digits = ("#,##0" if unit.grouped else "0") + ("." + "0" * unit.decimals if unit.decimals else "")
    if unit.name == "%" and named:
        return f"{digits}\\ %", 1.0
    if not named or not unit.name:
        return digits, unit.factor
    if unit.factor < 1:
        return f'{digits}{"," * round(-math.log10(unit.factor) / 3)}"{suffix(unit)}"', 1.0
    return f'{digits}"{suffix(unit)}"', unit.factor


def write_figure(
    sheet: Sheet, row: int, column: int, shown: Shown, style: Style, links: Mapping[str, CellLink]
) -> None:
    """A figure, as a formula where a finance sheet computes it."""
    pattern, factor = number_format(shown.unit, shown.named)
    style = style.showing(pattern)
    if link := links.get(shown.amount.link):
        formula = (
            f"={link.ref}" if factor == 1 else f"=IF(ISNUMBER({link.ref}),{link.ref}*{factor:g},{link.ref})"
        )
        stored = link.value * factor if isinstance(link.value, int | float) else link.value
        sheet.formula(row, column, formula, stored, style)
    elif shown.amount.value is None:
        sheet.put(row, column, sheet.book.tr(shown.amount.otherwise), style)
    else:
        sheet.put(row, column, shown.amount.value * factor, style)


class Tables:
    """Stacks tables in a sheet. Heights wait for `finish`, because a later table may widen a column."""

    def __init__(self, sheet: Sheet, links: Mapping[str, CellLink]) -> None:
        self.sheet, self.links = sheet, links
        self._notes: list[tuple[int, str, Style]] = []

    def add(self, row: int, table: ShownTable, *, titled: bool = True) -> int:
        """Returns the first row after the table."""
        if titled:
            self.sheet.put(row, 0, table.title, SECTION.but(fill=None), fit=False)
            row += 1
        if table.headers:
            for column, title in enumerate(table.headers):
                self._text(row, column, title, HEADER, table.numeric)
            row += 1
        for line in table.rows:
            for column, cell in enumerate(line.cells):
                if isinstance(cell, Shown):
                    write_figure(self.sheet, row, column, cell, ROW_STYLES[line.style], self.links)
                else:
                    self._text(row, column, cell, ROW_STYLES[line.style], table.numeric)
            row += 1
        return self.paragraph(row, table.note, NOTE) if table.note else row

    def paragraph(self, row: int, text: str, style: Style) -> int:
        """A paragraph across the whole sheet."""
        self._notes.append((row, text, style))
        return row + 1

    def finish(self, least_width: float = 0) -> dict[int, float]:
        """Writes the paragraphs and returns the height of each row that is not of the usual height."""
        sheet = self.sheet
        while sum(map(sheet.width, range(sheet.last_column + 1))) < least_width:
            sheet.last_column += 1
        columns = range(sheet.last_column + 1)
        heights = sheet.wrapped_heights()
        for row, text, style in self._notes:
            lines = lines_for(text, sum(map(sheet.width, columns)))
            sheet.paragraph(row, columns, text, style, lines)
            heights[row] = lines * LINE_POINTS + 3
        return heights

    def _text(self, row: int, column: int, text: str, style: Style, numeric: tuple[bool, ...]) -> None:
        after_figures = column > 0 and numeric[column - 1] and not numeric[column]
        style = style.but(align="right" if numeric[column] else "left", indent=int(after_figures))
        if len(text) > _LONG_TEXT and not style.wrap:
            self.sheet.widen(column, _LONG_TEXT)
            style = style.but(wrap=True)
        self.sheet.put(row, column, text, style)
