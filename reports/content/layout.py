"""Chooses a table's units, so that both reports show the same digits."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace

from reports.content.amounts import Amount, DisplayUnit, Units
from reports.content.blocks import Cell, ReportTable, Row


@dataclass(frozen=True)
class Shown:
    """A figure in its unit."""

    amount: Amount
    unit: DisplayUnit
    named: bool
    """The cell names its unit, because no header or row does."""


@dataclass(frozen=True)
class ShownRow:
    cells: tuple[str | Shown, ...]
    style: str


@dataclass(frozen=True)
class ShownTable:
    title: str
    headers: tuple[str, ...]
    rows: tuple[ShownRow, ...]
    numeric: tuple[bool, ...]
    """Whether each column holds figures."""
    note: str


def standalone(amount: Amount, units: Units) -> Shown:
    return Shown(amount, units.of(amount.kind, [amount.value], brief=True), named=True)


def _groups(table: ReportTable) -> dict[Hashable, list[tuple[int, int, Amount]]]:
    groups = defaultdict(list)
    for r, line in enumerate(table.rows):
        for c, cell in enumerate(line.cells):
            if isinstance(cell, Amount):
                scope = {"column": c, "row": r, "cell": (r, c)}.get(table.units_by)
                if table.units_by == "list" and cell.kind != "money":
                    scope = r, c
                groups[scope, cell.kind].append((r, c, cell))
    return dict(groups.items())


def _only(names: set[str]) -> str | None:
    return next(iter(names)) if len(names) == 1 else None


def _without_empty_columns(table: ReportTable) -> ReportTable:
    if not table.headers or table.units_by in ("grid", "list", "row"):
        return table
    kept = sorted({c for line in table.rows for c, cell in enumerate(line.cells) if cell})
    rows = [Row([line.cells[c] for c in kept if c < len(line.cells)], line.style) for line in table.rows]
    return replace(table, headers=[table.headers[c] for c in kept], rows=rows)


def lay_out(table: ReportTable, units: Units) -> ShownTable:
    """A unit is named once in its column's header or beside its row's label, or else in each cell."""
    table = _without_empty_columns(table)
    unit_at: dict[tuple[int, int], DisplayUnit] = {}
    for members in _groups(table).values():
        values = [amount.value for _, _, amount in members]
        unit = units.of(
            members[0][2].kind,
            values,
            brief=table.units_by in ("list", "cell"),
            fine=table.units_by == "kind",
        )
        unit_at |= {(r, c): unit for r, c, _ in members}
    width = max(len(table.headers), *(len(line.cells) for line in table.rows))
    of_row: dict[int, set[str]] = defaultdict(set)
    of_column: dict[int, set[str]] = defaultdict(set)
    for (r, c), unit in unit_at.items():
        of_row[r].add(unit.name)
        of_column[c].add(unit.name)
    in_headers = bool(table.headers) and table.units_by in ("column", "table")
    header_units = [_only(of_column[c]) if in_headers else None for c in range(width)]

    title_unit = _only({unit.name for unit in unit_at.values()}) if table.units_by == "grid" else None

    def shown_row(r: int, line: Row) -> ShownRow:
        row_unit = _only(of_row[r]) if table.units_by in ("row", "kind") else None
        cells: list[Cell] = [*line.cells, *[None] * (width - len(line.cells))]
        if row_unit and isinstance(cells[0], str):
            cells[0] = DisplayUnit(row_unit).beside(cells[0])
        shown = (
            Shown(cell, unit_at[r, c], named=(title_unit, row_unit, header_units[c]) == (None, None, None))
            if isinstance(cell, Amount)
            else cell or ""
            for c, cell in enumerate(cells)
        )
        return ShownRow(tuple(shown), line.style)

    return ShownTable(
        f"{table.title}, {title_unit}" if title_unit else table.title,
        tuple(DisplayUnit(header_units[c] or "").beside(title) for c, title in enumerate(table.headers)),
        tuple(shown_row(r, line) for r, line in enumerate(table.rows)),
        tuple(bool(of_column[c]) for c in range(width)),
        table.note,
    )
