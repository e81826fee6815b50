"""Finds the table among a file's rows: titles above, the header, the data, totals and footers below."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from inputs import limits
from inputs.errors import suggest
from inputs.messages import Message
from inputs.series.context import SeriesError, quoted
from inputs.series.files.cells import CellKind, cell_kind, clean, normalised
from inputs.series.files.delimited import Rows, even_sample
from inputs.series.files.header_units import is_unit, without_unit

Signature = tuple[CellKind, ...]
_TOTAL = re.compile(
    r"\W*((grand|sub)\W?)?(tot(al[ei]?s?)?|sum(me|ma)?|gesamt\w*|average|avg|mean|medi[ao]|mittel\w*"
    r"|m(in|ax)(imum|imo)?|massimo)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows of a file, as text. Without a header, columns are named by their number from 1."""

    file: str
    sheet: str
    separator: str
    preamble: Rows
    headers: tuple[str, ...]
    rows: Rows
    lines: Sequence[int]
    """The line of the file on which each row stands."""
    skipped_rows: int = 0
    """How many rows of totals and notes were skipped within and below the data."""
    _columns: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    def column(self, index: int) -> list[str]:
        if index not in self._columns:
            self._columns[index] = [clean(row[index]) if index < len(row) else "" for row in self.rows]
        return self._columns[index]

    def sample(self, index: int, most: int = 15) -> list[str]:
        """Some filled cells of a column: from its top, and from all over it."""
        rows = (*self.rows[:3], *even_sample(self.rows, most))
        return [cell for row in rows if index < len(row) and (cell := clean(row[index]))]

    def mostly(self, index: int, wanted: CellKind) -> bool:
        kinds: list[CellKind] = [
            seen for cell in self.sample(index) if (seen := cell_kind(cell)) != "missing"
        ]
        return kinds.count(wanted) > len(kinds) / 2

    def at(self, row: int) -> str:
        """A row's file and line number, for messages."""
        return Message(
            "{file} row {line}" if self.sheet else "{file} line {line}", file=self.file, line=self.lines[row]
        )

    def matching(self, pattern: str) -> list[int]:
        """The columns whose header, in lower case and without accents, holds the pattern."""
        return [index for index, header in enumerate(self.headers) if re.search(pattern, normalised(header))]

    def find(self, wanted: str, key: str, taken: Collection[int] = ()) -> int:
        """The one column that `wanted` matches: the whole header, the header without its unit, or a part."""
        word = normalised(wanted)
        found = (
            [index for index, header in enumerate(self.headers) if header == wanted]
            or self.matching(f"^{re.escape(word)}$")
            or [
                index for index, header in enumerate(self.headers) if normalised(without_unit(header)) == word
            ]
            or [index for index in self.matching(re.escape(word)) if index not in taken]
        )
        if len(found) > 1:
            message = Message(
                '"{wanted}" matches several columns of {file}: {names}. Give more of one.',
                wanted=wanted,
                file=self.file,
                names=self.names(found),
            )
            raise SeriesError(message, key)
        if not found:
            raise self.no_column(wanted, self.headers[:40], key)
        return found[0]

    def no_column(self, wanted: str, offered: Sequence[str], key: str = "") -> SeriesError:
        return SeriesError(
            Message(
                '{file} has no column "{wanted}". {hint}',
                file=self.file,
                wanted=wanted,
                hint=suggest(wanted, offered),
            ),
            key,
        )

    def stated(self, label: str) -> str:
        """The value of a title such as "Unit: kW", or of a column of that name, which must be constant."""
        for index in self.matching(f"^({label})$")[:1]:
            if len(said := set(self.column(index)) - {""}) > 1:
                names = ", ".join(map(quoted, sorted(said)[:5]))
                raise SeriesError(
                    Message(
                        '{file} mixes {names} under "{header}". Choose one.',
                        file=self.file,
                        names=names,
                        header=self.headers[index],
                    ),
                    "where",
                )
            return "".join(said)
        titles = (" ".join(map(clean, row))[:200] for row in self.preamble[:60])
        found = (re.fullmatch(rf"(?i)\W*(?:{label})\b[\s:=]+(?P<said>\S+)\s*", title) for title in titles)
        return next((match["said"] for match in found if match), "")

    def names(self, columns: Sequence[int]) -> str:
        return ", ".join(quoted(self.headers[index]) for index in columns[:30])

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows])


def _signature(row: list[str]) -> Signature:
    kinds = [cell_kind(cell) for cell in row[:40]]
    while kinds and kinds[-1] == "blank":
        kinds.pop()
    return tuple(kinds)


def _is_comment(row: list[str]) -> bool:
    return bool(row) and clean(row[0]).startswith("#") and cell_kind(row[0]) != "missing"


@dataclass(frozen=True)
class _RowPattern:
    """The usual kinds of cell in a data row. `key` is the column of its first stamp, or else first number."""

    signature: Signature
    key: int

    @classmethod
    def of(cls, rows: Rows) -> "_RowPattern":
        weights: Counter[Signature] = Counter()
        for row in even_sample(rows, 25 if len(rows) > 500 else 100):
            if not _is_comment(row):
                signature = _signature(row)
                weights[signature] += signature.count("number") + 2 * min(signature.count("stamp"), 2)
        if not weights.total():
            raise SeriesError(Message("holds no rows of numbers. Check that it is the file meant."), "file")
        usual = weights.most_common(1)[0][0]
        return cls(usual, usual.index("stamp" if "stamp" in usual else "number"))

    def is_total(self, row: list[str]) -> bool:
        """Whether a word such as "Total" is in a column where data rows have no text."""
        kinds = zip(row, (*self.signature, "blank"), strict=False)
        return any(usual != "text" and _TOTAL.match(cell) for cell, usual in kinds)

    def holds(self, row: list[str]) -> bool:
        if self.key >= len(row) or _is_comment(row) or self.is_total(row):
            return False
        wanted = self.signature[self.key]
        return cell_kind(row[self.key]) in ((wanted, "missing") if wanted == "number" else (wanted,))

    def opens(self, row: list[str]) -> bool:
        """Whether the whole row looks like a data row. A title may only start like one."""
        return self.holds(row) and _signature(row) == self.signature


def _filled(row: list[str]) -> int:
    return sum(bool(clean(cell)) for cell in row)


def _first_row(rows: Rows, pattern: _RowPattern) -> int:
    opening = (number for number, row in enumerate(rows) if pattern.opens(row))
    first = next(opening, None)
    if (
        first is not None
        and len(pattern.signature) == 1
        and re.fullmatch(r"(19|20)\d\d", clean(rows[first][0]))
    ):
        below = next((row for row in rows[first + 1 : first + 4] if _filled(row)), None)
        first = next(opening, first) if below and not pattern.holds(below) else first  # a year as a title
    if first is None:
        raise SeriesError(
            Message("holds totals but no rows of values. Check that it is the file meant."), "file"
        )
    for number in range(first - 1, -1, -1):
        if pattern.holds(rows[number]):
            first = number
        elif _filled(rows[number]) and not _is_comment(rows[number]):
            earlier = rows[max(0, number - 2) : number]
            if len(earlier) < 2 or not all(
                pattern.holds(row) and len(row) == len(rows[first]) for row in earlier
            ):
                break
    return first


def _is_units_row(row: list[str], above: list[str], width: int) -> bool:
    names_above = _filled(above) >= max(_filled(row), width - 1) and "number" not in _signature(above)
    return names_above and not _is_comment(above) and (_filled(row) < width or any(map(is_unit, row)))


def _split_header(above: Rows, width: int) -> tuple[Rows, list[str]]:
    """The titles, and the header with any row of units joined to it."""
    notes = 0
    while (
        notes < len(above)
        and _is_comment(above[-1 - notes])
        and (width == 1 or _filled(above[-1 - notes]) != width)
    ):
        notes += 1
    titles, comments = above[: len(above) - notes], above[len(above) - notes :]
    if titles and not re.search(r"\w", "".join(titles[-1])) and set("".join(titles[-1])) <= set("-= "):
        titles = titles[:-1]  # a line of dashes under the header
    has_units = len(titles) > 1 and _is_units_row(titles[-1], titles[-2], width)
    if not titles or (_filled(titles[-1]) * 2 < width and not has_units) or (len(titles[-1]) == 1 < width):
        return above, []
    header = [clean(cell) for cell in titles.pop()]
    if width == 1 and re.fullmatch(r"\D{0,8}\d+[.,]\d+\D{0,3}", header[0]):
        raise SeriesError(
            Message(
                "starts with {cell}, which is neither a header nor a number. Mend it.", cell=quoted(header[0])
            )
        )
    if has_units:
        names = [clean(cell) for cell in titles.pop()]
        units = [f"[{unit}]" if unit and unit[-1] not in ")]" else unit for unit in header]
        header = [f"{name} {unit}" for name, unit in zip(names, units + [""] * len(names), strict=False)]
    return titles + comments, [" ".join(cell.lstrip("#").split()) for cell in header]


def _used_width(row: list[str]) -> int:
    return max((number for number, cell in enumerate(row, 1) if clean(cell)), default=0)


def _refuse_extra_cells(table: Table, width: int) -> None:
    for number, row in enumerate(table.rows):
        if len(row) > width and clean(row[width]).isdigit():
            raise SeriesError(
                Message(
                    "has more cells on line {line} than in its header, as when a comma both separates cells"
                    " and stands in numbers. Save it with semicolons, or quote the numbers.",
                    line=table.lines[number],
                ),
                "file",
            )


def find_table(rows: Rows, file: str, sheet: str, separator: str) -> Table:
    if max(map(len, rows), default=0) > limits.MAX_COLUMNS:
        raise SeriesError(
            Message("has over {most:,} columns. Put time down the rows.", most=limits.MAX_COLUMNS), "file"
        )
    pattern = _RowPattern.of([row for row in rows if any(row)])
    first = _first_row(rows, pattern)
    last = next(number for number in range(len(rows) - 1, -1, -1) if pattern.holds(rows[number]))
    above = [row for row in rows[:first] if _filled(row)]
    repeated = {tuple(row) for row in above[-50:]}

    def belongs(row: list[str]) -> bool:
        if len(row) > pattern.key and row[pattern.key][:1].isdigit() and row[0][:1].isdigit():
            return True
        label = next(filter(None, map(clean, row)), "")
        return bool(label) and not (_is_comment(row) or pattern.is_total(row) or tuple(row) in repeated)

    numbers = [number for number in range(first, last + 1) if belongs(rows[number])] or [first]
    kept = [rows[number] for number in numbers]
    widths = sorted(map(_used_width, even_sample(kept, 50)))
    preamble, header = _split_header(above, widths[len(widths) // 2])
    width = max(_used_width(header), widths[-1])
    headers = tuple(name or str(n) for n, name in enumerate((header + [""] * width)[:width], 1))
    others = sum(map(any, rows[first:])) - len(kept)
    table = Table(file, sheet, separator, preamble, headers, kept, [n + 1 for n in numbers], others)
    if header and separator == ",":
        _refuse_extra_cells(table, len(header))
    return table
