"""Tables, charts and chapters. Their text is already translated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from reports.content.amounts import Amount, DisplayUnit, Kind, Units

Cell = str | Amount | None
Mark = Literal["bar", "line", "dashes", "point"]
UnitsBy = Literal["column", "table", "row", "kind", "grid", "list", "cell"]
"""Which figures of one kind share a unit, and where it is named.

column  each column has its unit, named in its header
table   the whole table has one, named in the headers
row     each row has its unit, named beside its label
kind    the whole table has one, named beside each row's label
grid    the whole table has one, named in the title
list    all sums of money have one and any other figure its own, named in each cell
cell    each cell has and names its own
"""


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell]
    style: Literal["plain", "total", "chosen", "alert", "heading", "minor"] = "plain"


def row(*cells: Cell) -> Row:
    return Row(cells)


@dataclass(frozen=True)
class ReportTable:
    title: str
    headers: Sequence[str]
    """Empty for a list of labels and values."""
    rows: Sequence[Row]
    note: str = ""
    units_by: UnitsBy = "column"
    sheet: str = ""
    """A long table's own sheet in the workbook."""
    in_workbook: bool = True
    """False if the finance sheets already show the same as formulas."""
    folded: bool = False
    """The page shows only its title until it is opened."""


@dataclass(frozen=True)
class Trace:
    name: str
    values: Sequence[float | None]
    colour: str
    mark: Mark = "bar"
    x: Sequence[float] = ()
    """The x values, if the chart has no categories or its categories stand for numbers."""
    labels: Sequence[str] = ()
    """The hover text of each point."""
    link: str = ""
    """Its key in `Links.rows`, if the workbook can chart it from formulas."""


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    kind: Kind
    """Of the values."""
    traces: Sequence[Trace]
    categories: Sequence[str] = ()
    x_title: str = ""
    x_kind: Kind = "number"
    y_title: str = ""
    bars: Literal["apart", "touching"] = "apart"
    """The bars of several traces are stacked."""
    horizontal: bool = False
    colours: Sequence[str] = ()
    """Of each category, where there is one trace."""
    note: str = ""
    wide: bool = False
    """It takes the place of two charts."""
    choice: Sequence[str] = ()
    """The value of each drop-down list of a `Picker` that selects this chart."""

    @property
    def label_lines(self) -> int:
        return sum(1 + category.count("\n") for category in self.categories)

    def value_unit(self, units: Units) -> DisplayUnit:
        return units.of(self.kind, (value for trace in self.traces for value in trace.values), brief=True)

    def x_unit(self, units: Units) -> DisplayUnit:
        return units.of(self.x_kind, (x for trace in self.traces for x in trace.x), brief=True)


@dataclass(frozen=True)
class Picker:
    """Charts among which the page's reader chooses. The workbook shows the first."""

    titles: Sequence[str]
    """The title of each drop-down list."""
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Chapter:
    """A sheet of the workbook and a section of the page."""

    key: str
    title: str
    lead: Sequence[str] = ()
    """The opening paragraphs, with the main findings."""
    charts: Sequence[Chart] = ()
    tables: Sequence[ReportTable] = ()
    picker: Picker | None = None
