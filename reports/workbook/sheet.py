"""A thin layer over XlsxWriter: shared styles, text never read as a formula, column widths, print setup."""

import math
import re
import textwrap
from collections.abc import Iterable
from io import BytesIO
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from reports.locale import Translator
from reports.palette import GREY
from reports.workbook.styles import FONT, HEADER, NOTE, PLAIN, SECTION, TITLE, Style

Value = str | float | bool | None
FIRST_ROW = 3
"""The first row below a sheet's title and subtitle. Rows and columns count from zero."""
_LONGEST_TEXT = 32767
_WIDEST_COLUMN = 70.0
_TALLEST_ROW = 400
_A4 = 9
LINE_POINTS = 13.0


class Book:
    """A workbook in memory. Sheets appear in the order in which they are added."""

    def __init__(self, tr: Translator, study_name: str, currency: str) -> None:
        self.tr, self.study_name, self.currency = tr, study_name, currency
        self._file = BytesIO()
        defaults = {"font_name": FONT, "font_size": 11}
        self.raw: Any = xlsxwriter.Workbook(
            self._file, {"in_memory": True, "default_format_properties": defaults}
        )
        self._formats: dict[Style, Any] = {}
        self._sheets: list[Sheet] = []

    def sheet(
        self, name: str, subtitle: str = "", *, title: str = "", landscape: bool = True, tab: str = GREY
    ) -> "Sheet":
        """A new sheet under its (translated) name, with its title written."""
        sheet = Sheet(self, name, landscape)
        sheet.put(0, 0, title or name, TITLE, fit=False)
        sheet.raw.set_row(0, 26)
        sheet.raw.set_tab_color(tab)
        sheet.put(1, 0, subtitle or self.study_name, NOTE, fit=False)
        self._sheets.append(sheet)
        return sheet

    def format(self, style: Style) -> Any:
        if style not in self._formats:
            self._formats[style] = self.raw.add_format(style.properties)
        return self._formats[style]

    def define(self, name: str, reference: str) -> None:
        """A defined name for what `Sheet.ref` returned."""
        self.raw.define_name(name, f"={reference}")

    def finish(self) -> bytes:
        for sheet in self._sheets:
            sheet.finish()
        self.raw.close()
        return self._file.getvalue()


class Sheet:
    """Cells may be written in any order. `raw` is the XlsxWriter worksheet, for anything else."""

    def __init__(self, book: Book, name: str, landscape: bool) -> None:
        self.book, self.name = book, name
        self.raw: Any = book.raw.add_worksheet(name)
        self.last_row = self.last_column = 0
        self.pages_wide, self.pages_tall = 1, 0
        """How many pages it prints on; zero is as many as it takes."""
        self._needed: dict[int, float] = {}
        self._widths: dict[int, float] = {}
        self._wrapped: list[tuple[int, int, str]] = []
        self.raw.hide_gridlines(2)
        if landscape:
            self.raw.set_landscape()

    def put(self, row: int, column: int, value: Value, style: Style = PLAIN, *, fit: bool = True) -> None:
        """A constant. Text is never read as a formula; None and NaN leave the cell empty.

        With `fit=False` the text runs over its neighbours instead of widening the column.
        """
        cell_format = self.book.format(style)
        if isinstance(value, str) and value:
            self._write_text(row, column, value[:_LONGEST_TEXT], cell_format)
            if style.wrap and fit:
                self._wrapped.append((row, column, value))
        elif isinstance(value, bool):
            self.raw.write_boolean(row, column, value, cell_format)
        elif value is None or isinstance(value, str) or not math.isfinite(value):
            self.raw.write_blank(row, column, None, cell_format)
        else:
            self.raw.write_number(row, column, value, cell_format)
        self._track_extent(row, column, value if fit else None, style)

    def formula(
        self, row: int, column: int, formula: str, value: Value, style: Style = PLAIN, *, fit: bool = True
    ) -> None:
        """A formula with the value that it gives, which is stored beside it."""
        self.raw.write_formula(row, column, formula, self.book.format(style), "" if value is None else value)
        self._track_extent(row, column, value if fit else None, style)

    def header(self, row: int, titles: Iterable[Value], *, first: int = 0, left: int = 1) -> None:
        """Column titles; the first `left` of them are aligned left, and the rest right."""
        for offset, title in enumerate(titles):
            self.put(row, first + offset, title, HEADER.but(align="left" if offset < left else "right"))

    def section(self, row: int, title: str, columns: int, *, first: int = 0) -> None:
        """A shaded band with a heading."""
        for column in range(first, first + columns):
            self.put(row, column, title if column == first else None, SECTION, fit=False)

    def paragraph(self, row: int, columns: range, text: str, style: Style = NOTE, lines: int = 1) -> None:
        """Text wrapped over several columns."""
        wrapped = style.but(wrap=True, valign="top")
        if len(columns) > 1:
            self.raw.merge_range(row, columns[0], row, columns[-1], "", self.book.format(wrapped))
        self.put(row, columns[0], text, wrapped, fit=False)
        self.raw.set_row(row, lines * style.size * 1.3 + 3)

    def ref(self, row: int, column: int, to: tuple[int, int] | None = None) -> str:
        """The absolute address of a cell or range, as another sheet writes it: `'Cash flow'!$B$4`."""
        corners = [(row, column), *([to] if to else [])]
        cells = ":".join(xl_rowcol_to_cell(*corner, row_abs=True, col_abs=True) for corner in corners)
        return f"{quote_sheetname(self.name)}!{cells}"

    def freeze(self, rows: int, columns: int = 0) -> None:
        """Keeps the first rows and columns in view, and on every printed page."""
        self.raw.freeze_panes(rows, columns)
        self.raw.repeat_rows(0, rows - 1)
        if columns:
            self.raw.repeat_columns(0, columns - 1)

    def set_width(self, column: int, width: float) -> None:
        """In characters, in place of the width that fits the column's cells."""
        self._widths[column] = width

    def widen(self, column: int, width: float) -> None:
        """To at least so many characters."""
        self._needed[column] = max(self._needed.get(column, 0), width)

    def width(self, column: int) -> float:
        return self._widths.get(column, min(_WIDEST_COLUMN, max(self._needed.get(column, 0), 9.0)))

    def wrapped_heights(self) -> dict[int, float]:
        """The height of each row whose text takes several lines at the columns' present widths."""
        heights: dict[int, float] = {}
        for row, column, text in self._wrapped:
            if (lines := lines_for(text, self.width(column) - 1)) > 1:
                heights[row] = max(heights.get(row, 0), min(_TALLEST_ROW, lines * LINE_POINTS + 3))
        return heights

    def finish(self) -> None:
        for row, height in self.wrapped_heights().items():
            self.raw.set_row(row, height)
        for column in range(self.last_column + 1):
            self.raw.set_column(column, column, self.width(column))
        self.raw.set_paper(_A4)
        self.raw.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.65)
        self.raw.fit_to_pages(self.pages_wide, self.pages_tall)
        self.raw.print_area(0, 0, self.last_row, self.last_column)
        pages = self.book.tr("Page {page} of {pages}", page="&P", pages="&N")
        name = self.book.study_name[:80].replace("&", "&&")
        self.raw.set_footer(f"&L&8 {name}&C&8 &A&R&8 {pages}")

    def _write_text(self, row: int, column: int, text: str, cell_format: Any) -> None:
        # XlsxWriter copies text that looks like its own rich-text markup into the file unescaped.
        looks_rich = text.startswith("<r>") and text.endswith("</r>")
        self.raw.write_string(row, column, text + " " * looks_rich, cell_format)

    def _track_extent(self, row: int, column: int, value: Value, style: Style) -> None:
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)
        if value is not None:
            self.widen(column, _characters(value, style))


def lines_for(text: str, characters: float) -> int:
    """How many lines text takes in a column. Widths count digits, and an average letter is narrower."""
    return max(1, len(textwrap.wrap(text, max(1, int(characters * 1.12)))))


def _characters(value: str | float, style: Style) -> float:
    """The width that a cell needs. A number has room to grow tenfold when an input is changed."""
    scale = style.size / 11 * (1.08 if style.bold else 1)
    if isinstance(value, str):
        longest = max(map(len, value.split() or [""])) if style.wrap else len(value)
        return (max(longest, min(len(value) / 2, 24)) * scale) + 2 + style.indent * 1.5
    pattern = style.number.split(";")[0]
    if pattern == "General":
        return len(f"{value:.10g}") * scale + 2
    decimals = len(found[1]) if (found := re.search(r"\.(0+)", pattern)) else 0
    thousands = len(found[1]) if (found := re.search(r"0(,+)(?!#)", pattern)) else 0
    shown = value * (100 if "%" in pattern else 1) / 1000**thousands
    suffix = sum(map(len, re.findall(r'"([^"]*)"', pattern)))
    return (len(f"({abs(shown) * 10:,.{decimals}f})") + suffix) * scale + 2
