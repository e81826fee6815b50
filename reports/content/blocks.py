"""Tables, charts and chapters. Their text is already translated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from reports.content.amounts import Amount, DisplayUnit, Kind, Units

Cell = str | Amount | None
Mark = Literal["bar", "line", "dashes", "point"]
UnitsBy = Literal["column", "table", "row", "kind", "grid", "list", "cell"]
"""Which figures of one kind share a unit, and where it is named.

column  those of a column, in its header       table  all, in the headers
row     those of a row, beside its label       kind   all, beside each row's label
grid    all, in the title                      list   all sums of money, in each cell
cell    none
"""


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell]
    look: Literal["plain", "total", "chosen", "alert", "heading", "minor"] = "plain"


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
    """False where the finance sheets show the same, live."""
    folded: bool = False
    """The page shows only its title until it is opened."""


@dataclass(frozen=True)
class Trace:
    name: str
    values: Sequence[float | None]
    colour: str
    mark: Mark = "bar"
    x: Sequence[float] = ()
    """Where a chart has no categories, or where they stand for numbers."""
    labels: Sequence[str] = ()
    """What each point is."""
    link: str = ""
    """Its key among the finance sheets' rows, where the workbook can keep it live."""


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
    """What selects it in a picker."""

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
    """Of each part of a chart's `choice`."""
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Chapter:
    """A sheet of the workbook and a section of the page."""

    key: str
    title: str
    lead: Sequence[str] = ()
    """What a reader should take from it."""
    charts: Sequence[Chart] = ()
    tables: Sequence[ReportTable] = ()
    picker: Picker | None = None
