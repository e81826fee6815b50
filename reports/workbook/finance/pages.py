"""Sheets that share one timeline: a label, a unit, a single figure or total, then a column a year."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from reports.workbook.finance.formulas import SUM, ZERO, Constant, Formula
from reports.workbook.links import CellLink, RowLink
from reports.workbook.sheet import FIRST_ROW, Sheet, Value
from reports.workbook.styles import FIXED_CELL, HEADER, NOTE, PLAIN, TOTAL, Style

_YEARS_A_PAGE = 23
FIGURE = 2
YEAR_0 = 4
"""The columns of a row's single figure and of year 0.

The columns just before year 0 and just after the last year stay empty, so references to them read as zero.
"""


@dataclass(frozen=True)
class CellFormat:
    unit: str
    number: str
    adds_up: bool = False
    """Whether a row's total over the years means something."""


def stored(value: Any) -> Value:
    return value if isinstance(value, str) else float(value) + 0.0


@dataclass(eq=False)
class Placed(Formula):
    page: "Page"
    row: int
    label: str
    cell_format: CellFormat
    style: Style
    formula: Formula = ZERO
    known: dict[int, Any] = field(default_factory=dict)

    def on(self, sheet: str) -> str:
        name = self.page.sheet.name
        return "" if sheet == name else f"{quote_sheetname(name)}!"

    def value(self, year: int) -> Any:
        if year not in self.known:
            self.known[year] = self.formula.value(year)
        return self.known[year]


class Cell(Placed):
    """A single figure."""

    def text(self, sheet: str, year: int) -> str:
        return f"{self.on(sheet)}${xl_col_to_name(FIGURE)}${self.row + 1}"

    def value(self, year: int) -> Any:
        return super().value(0)

    @property
    def link(self) -> CellLink:
        return CellLink(self.page.sheet.ref(self.row, FIGURE), stored(self.value(0)))


class Line(Placed):
    """A row with the same formula in every year. In a formula it stands for its cell of that year."""

    def text(self, sheet: str, year: int) -> str:
        return f"{self.on(sheet)}{xl_col_to_name(YEAR_0 + year)}{self.row + 1}"

    def value(self, year: int) -> Any:
        return super().value(year) if 0 <= year < self.page.years else 0.0

    @property
    def before(self) -> Formula:
        return _Shifted(self, -1)

    @property
    def after(self) -> Formula:
        return _Shifted(self, 1)

    @property
    def whole(self) -> Formula:
        return _RowRange(self)

    @property
    def link(self) -> RowLink:
        ref = self.page.sheet.ref(self.row, YEAR_0, (self.row, YEAR_0 + self.page.years - 1))
        return RowLink(ref, tuple(float(self.value(year)) for year in range(self.page.years)))


@dataclass(eq=False)
class _Shifted(Formula):
    line: Line
    by: int

    def text(self, sheet: str, year: int) -> str:
        return self.line.text(sheet, year + self.by)

    def value(self, year: int) -> Any:
        return self.line.value(year + self.by)


@dataclass(eq=False)
class _RowRange(Formula):
    """An absolute reference to all the years of a line."""

    line: Line

    def text(self, sheet: str, year: int) -> str:
        ends = (xl_col_to_name(YEAR_0 + column) for column in (0, self.line.page.years - 1))
        return self.line.on(sheet) + ":".join(f"${column}${self.line.row + 1}" for column in ends)

    def value(self, year: int) -> Any:
        values = [self.line.value(each) for each in range(self.line.page.years)]
        return np.array(values, dtype=object if any(isinstance(each, str) for each in values) else float)


@dataclass(eq=False)
class Stack(Formula):
    """Cells or lines that stand one under the other, as a range."""

    rows: Sequence[Placed]

    def text(self, sheet: str, year: int) -> str:
        last = self.rows[-1]
        return f"{self.rows[0].text(sheet, year)}:{last.text(last.page.sheet.name, year)}"

    def value(self, year: int) -> Any:
        return np.array([row.value(year) for row in self.rows], dtype=float)


class Column(Stack):
    """A vertical range whose value is a column vector.

    In a SUMPRODUCT, multiplying it by a `Line.whole` gives a matrix, with a row for each of its cells and a
    column for each year.
    """

    def value(self, year: int) -> Any:
        return super().value(year)[:, None]


def added(rows: Sequence[Placed]) -> Formula:
    """The sum of these rows. Adjacent rows are written as one SUM over a range."""
    runs: list[list[Placed]] = []
    for row in rows:
        if runs and (last := runs[-1][-1]).page is row.page and last.row + 1 == row.row:
            runs[-1].append(row)
        else:
            runs.append([row])
    terms = [run[0] if len(run) == 1 else SUM(Stack(run)) for run in runs]
    return reduce(Formula.__add__, terms) if terms else ZERO


class Page:
    """Rows are added from the top down, and written once every formula is known."""

    def __init__(self, sheet: Sheet, years: int) -> None:
        self.sheet, self.years = sheet, years
        self.rows: list[Placed] = []
        self._next_row = FIRST_ROW + 1
        self._headings: dict[int, str] = {}
        self._heading = ""

    def section(self, title: str) -> None:
        """A heading, which appears only if a row follows it."""
        self._heading = title

    def cell(self, label: str, cell_format: CellFormat, formula: Formula, style: Style = PLAIN) -> Cell:
        cell = Cell(self, self._take_row(), label, cell_format, style, formula)
        self.rows.append(cell)
        return cell

    def line(
        self, label: str, cell_format: CellFormat, formula: Formula = ZERO, style: Style = PLAIN
    ) -> Line:
        """Adds a row. One that refers to its own earlier years gets its `formula` afterwards."""
        line = Line(self, self._take_row(), label, cell_format, style, formula)
        self.rows.append(line)
        return line

    def total(self, label: str, cell_format: CellFormat, formula: Formula) -> Line:
        return self.line(label, cell_format, formula, TOTAL)

    def running(self, label: str, cell_format: CellFormat, change: Formula, style: Style = PLAIN) -> Line:
        """A balance: last year's, plus this year's change."""
        line = self.line(label, CellFormat(cell_format.unit, cell_format.number), style=style)
        line.formula = line.before + change
        return line

    def fixed(self, label: str, cell_format: CellFormat, values: Sequence[float]) -> Line:
        """Adds a row of constants, aligned to the end of the timeline. Earlier years are zero."""
        line = self.line(label, cell_format, style=FIXED_CELL)
        line.known = dict(enumerate([*[0.0] * (self.years - len(values)), *values]))
        return line

    def _take_row(self) -> int:
        if self._heading:
            self._next_row += bool(self.rows)
            self._headings[self._next_row], self._heading = self._heading, ""
            self._next_row += 1
        self._next_row += 1
        return self._next_row - 1

    def write_labels(self, columns: int) -> None:
        for row, title in self._headings.items():
            self.sheet.section(row, title, columns)
        for placed in self.rows:
            is_total = placed.style is TOTAL
            self.sheet.put(placed.row, 0, placed.label, TOTAL if is_total else PLAIN)
            self.sheet.put(placed.row, 1, placed.cell_format.unit, NOTE.but(top=is_total))

    def write_formula(self, row: int, column: int, formula: Formula, style: Style, year: int = 0) -> None:
        text = f"={formula.text(self.sheet.name, year)}"
        self.sheet.formula(row, column, text, stored(formula.value(year)), style)

    def write(self, year_numbers: Line) -> None:
        sheet, tr = self.sheet, self.sheet.book.tr
        if not any(isinstance(placed, Line) for placed in self.rows):
            self._write_figures()
            return
        self.write_labels(YEAR_0 + self.years)
        sheet.header(FIRST_ROW, [tr("Year"), tr("Unit"), tr("Value or total"), None], left=2)
        for year in range(self.years):
            self.write_formula(FIRST_ROW, YEAR_0 + year, year_numbers, HEADER.showing("0"), year)
        for placed in self.rows:
            if isinstance(placed, Line):
                self._write_line(placed, placed.style.showing(placed.cell_format.number))
            else:
                self._write_cell(placed)
        width = max(sheet.width(YEAR_0 + year) for year in range(self.years))
        for year in range(self.years):
            sheet.set_width(YEAR_0 + year, width)
        sheet.set_width(YEAR_0 - 1, 1)
        sheet.freeze(FIRST_ROW + 1, YEAR_0)
        sheet.pages_wide = -(-self.years // _YEARS_A_PAGE)

    def _write_figures(self) -> None:
        tr = self.sheet.book.tr
        self.write_labels(FIGURE + 1)
        self.sheet.header(FIRST_ROW, [None, tr("Unit"), tr("Value")], left=2)
        for cell in self.rows:
            self._write_cell(cell)
        self.sheet.raw.set_portrait()
        self.sheet.freeze(FIRST_ROW + 1)

    def _write_cell(self, cell: Placed) -> None:
        if isinstance(cell.formula, Constant) and cell.formula is not ZERO:
            self.sheet.put(cell.row, FIGURE, cell.value(0), FIXED_CELL.showing(cell.cell_format.number))
        else:
            self.write_formula(cell.row, FIGURE, cell.formula, cell.style.showing(cell.cell_format.number))

    def _write_line(self, line: Line, style: Style) -> None:
        for year in range(self.years):
            if line.style is FIXED_CELL:
                self.sheet.put(line.row, YEAR_0 + year, line.value(year), style)
            else:
                self.write_formula(line.row, YEAR_0 + year, line.formula, style, year)
        if line.style is TOTAL:
            for column in range(FIGURE, YEAR_0):
                self.sheet.put(line.row, column, None, style)
        if line.cell_format.adds_up:
            self.write_formula(line.row, FIGURE, SUM(line.whole), style.but(fill=None, italic=False))
