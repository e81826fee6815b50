"""Parses a column of text into numbers, with either decimal mark and any thousands mark."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from inputs.axis import Floats
from inputs.messages import Message
from inputs.series.context import SeriesError, quoted
from inputs.series.files.cells import MISSING, NUMBER_WITH_UNIT, StoredNumber, cell_kind
from inputs.series.files.table import Table

_MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WELL_FORMED = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


class Numbers(NamedTuple):
    values: Floats
    """NaN where the cell is blank or marked as missing."""
    unit: str = ""
    """The unit written in the cells, as in "12.5 kW"."""


class _Written(NamedTuple):
    sign: int
    digits: str
    unit: str


def _written(cell: str) -> _Written | None:
    if len(cell) > 100 or not (found := NUMBER_WITH_UNIT.fullmatch(cell)):
        return None
    if (found[2] == "(") != (found[5] == ")"):
        return None
    negative = found[2] not in ("", "+") or found[5] == "-"
    digits = re.sub(r"[\s'\N{RIGHT SINGLE QUOTATION MARK}]", "", found[4])
    return _Written(-1 if negative else 1, digits, found[6] or found[1] or found[3])


def _proven_mark(numbers: Iterable[str]) -> str | None:
    """The decimal mark, from the first number that can be read only one way."""
    for digits in numbers:
        marks = [letter for letter in digits if letter in ".,"]
        if marks and not _AMBIGUOUS.fullmatch(digits):
            return _OTHER[marks[0]] if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]
    return None


def _digits_of(cells: Iterable[str]) -> Iterable[str]:
    return (number.digits for cell in cells if type(cell) is not StoredNumber and (number := _written(cell)))


def _decimal_mark(table: Table, index: int) -> str:
    cells = table.column(index)
    beside = (
        cell
        for other in range(min(len(table.headers), 100))
        if not re.search("(?i)time|zeit|or[ae]|dat", table.headers[other])
        for cell in table.sample(other, 100)
        if cell_kind(cell) == "number"
    )
    if mark := _proven_mark(_digits_of(cells)):
        return mark
    numbers = list(_digits_of(cells))
    if not (marked := [digits for digits in numbers if _AMBIGUOUS.fullmatch(digits)]):
        return "."
    if mark := _proven_mark(_digits_of(beside)):
        return mark
    mark = marked[0][-4]
    bare = [float(digits) for digits in numbers if digits.isdecimal() and float(digits)]
    # A column with both 987 and 1.012 suggests that the point separates thousands.
    like_thousands = bare and np.median(bare) > 20 * np.median([float(digits[:-4]) for digits in marked])
    if like_thousands or (mark == ",") != (table.separator == ";"):
        row = next(
            row
            for row, cell in enumerate(cells)
            if marked[0] in cell.replace(" ", "") or row == len(cells) - 1
        )
        whole, fraction = marked[0].replace(mark, ""), marked[0].replace(",", ".")
        raise SeriesError(
            Message(
                "{place}: {cell} could be {fraction} or {whole}, and no other number settles it."
                ' Set "decimal: point" or "decimal: comma".',
                place=table.at(row),
                cell=quoted(marked[0]),
                fraction=fraction,
                whole=whole,
            ),
            "decimal",
        )
    return mark


def _value(cell: str, mark: str) -> tuple[float, str]:
    if not cell or cell.lower() in MISSING:
        return np.nan, ""
    if type(cell) is StoredNumber:
        return float(cell), ""
    if not (number := _written(cell)):
        raise ValueError(Message("is not a number. Mend it, or leave the cell empty."))
    if not _WELL_FORMED[mark].fullmatch(number.digits):
        if mark == ".":
            raise ValueError(
                Message("does not fit this column's decimal point. Write all its numbers one way.")
            )
        raise ValueError(Message("does not fit this column's decimal comma. Write all its numbers one way."))
    return number.sign * float(number.digits.replace(_OTHER[mark], "").replace(mark, ".")), number.unit


def _cell_by_cell(table: Table, index: int, mark: str) -> Numbers:
    cells = table.column(index)
    values, unit = np.empty(len(cells)), ""
    for row, cell in enumerate(cells):
        try:
            values[row], beside = _value(cell, mark)
            if beside and beside != (unit := unit or beside):
                raise ValueError(
                    Message("is not in {unit}, as the cells above are. Use one unit.", unit=unit)
                )
        except ValueError as error:
            raise SeriesError(
                Message(
                    "{place}, column {header}: {cell} {problem}",
                    place=table.at(row),
                    header=quoted(table.headers[index]),
                    cell=quoted(cell),
                    problem=error,
                )
            ) from None
    return Numbers(values, unit)


def _bare_numbers(cells: list[str], mark: str) -> Floats | None:
    """The fast path for a column of bare numbers; None if any cell is something else."""
    text = "\n".join(cells)
    if re.search(rf"[^0-9eE\n{mark}+-]", text) or text.count("\n") != len(cells) - 1:
        return None
    try:
        return np.array([cell or "nan" for cell in text.replace(",", ".").split("\n")], dtype=float)
    except ValueError:
        return None


def read_numbers(table: Table, index: int, decimal: str | None) -> Numbers:
    mark = _MARKS[decimal] if decimal else _decimal_mark(table, index)
    values = _bare_numbers(table.column(index), mark)
    numbers = _cell_by_cell(table, index, mark) if values is None else Numbers(values)
    if (huge := np.flatnonzero(np.abs(numbers.values) > 1e18)).size:
        cell = quoted(table.column(index)[huge[0]])
        raise SeriesError(
            Message(
                "{place}: {cell} is too large to be real. Mend it, or empty the cell.",
                place=table.at(huge[0]),
                cell=cell,
            )
        )
    return numbers
