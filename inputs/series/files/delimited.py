"""Splits delimited text into rows of cells, and detects its separator."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

from inputs import limits
from inputs.messages import Message
from inputs.series.context import SeriesError
from inputs.series.files.cells import cell_kind, clean, is_clock, is_date

Rows = list[list[str]]
Item = TypeVar("Item")
NO_SEPARATOR = "\0"
TOO_MANY_CELLS = Message("has over {most:,} cells. Keep only the columns needed.", most=limits.MAX_CELLS)
_SEPARATORS = ("\t", ";", ",", "|", " ")


def even_sample(items: Sequence[Item], most: int) -> Sequence[Item]:
    """At most `most` items, evenly spaced over the sequence."""
    return items[:: len(items) // most + 1 | 1]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s+(?![\[(]|[AP]M\b)", "\t", line.strip())
    try:
        return next(csv.reader([line], delimiter=separator.replace(" ", "\t"), skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _score(lines: Sequence[str], separator: str) -> int:
    """Scores a separator by how many characters it puts into cells that are numbers or stamps."""
    wanted = ("number",) if separator == NO_SEPARATOR else ("number", "stamp")
    rows = (_split(line[:1000], separator) for line in lines)
    cells = (cell for row in rows if len(row) > 1 or separator == NO_SEPARATOR for cell in row)
    return sum(len(cell.strip()) for cell in cells if cell_kind(cell) in wanted)


def _two_columns(lines: Sequence[str]) -> bool:
    """Whether lines such as "3,25" are two numbers, and not one with a decimal comma."""
    first = next(
        number for number, line in enumerate(lines) if cell_kind(line) == "number" or line is lines[-1]
    )
    header = _split(lines[first - 1], ",") if first else []
    leading = [line.partition(",")[0] for line in lines[first : first + 12]]
    counting = all(a.isdecimal() and b.isdecimal() and int(b) - int(a) == 1 for a, b in pairwise(leading))
    all_split = all(len(_split(line, ",")) > 1 for line in lines[first : first + 200])
    trailing = all(line.rstrip().endswith(",") for line in lines[first : first + 200])
    return all_split and (trailing or len(header) > 1 or (counting and not header and len(leading) > 2))


def _separator(lines: Sequence[str]) -> str:
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    sample = even_sample(filled, 12 if len(filled) > 500 else 60)
    scores = {separator: _score(sample, separator) for separator in (*_SEPARATORS[:-1], NO_SEPARATOR)}
    best = max(scores, key=scores.__getitem__)
    if scores[best] * 2 < sum(map(len, sample)) and scores[best] * 2 < _score(sample, " "):
        return " "
    if not scores[best]:
        return max(_SEPARATORS[:-1], key=lambda separator: sum(line.count(separator) for line in sample))
    return "," if best == NO_SEPARATOR and _two_columns(filled[:500]) else best


def _quoted_rows(lines: list[str], separator: str) -> Rows:
    """A quoted cell may span a few lines; blank rows follow it, so that rows keep their line numbers."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows: Rows = []
    try:
        for row in reader:
            extra_lines = reader.line_num - len(rows) - 1
            if extra_lines > 30 or any(cell.count("\n") > 3 for cell in row if extra_lines):
                raise csv.Error
            rows += [row, *([[]] * extra_lines)]
    except csv.Error:  # a quote that never closes
        return [_split(line, separator) for line in lines]
    return rows


def split_rows(text: str) -> tuple[Rows, str]:
    """One row a line, and the separator that was found."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([^"\w])"?[,;]*', lines[0].strip(" "), re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines)
    if len(lines) + text.count(separator) > limits.MAX_CELLS:
        raise SeriesError(TOO_MANY_CELLS, "file")
    if separator == " ":
        return [_split(line, separator) for line in lines], separator
    if '"' in text:
        return _quoted_rows(lines, separator), separator
    return [line.split(separator) for line in lines], separator


def unpacked(rows: Rows) -> tuple[Rows, str] | None:
    """Splits the rows again if a spreadsheet kept each whole line in its first cell; else None."""
    sample = [row for row in even_sample(rows, 30) if any(row)]
    packed = [row for row in sample if not any(row[1:]) and cell_kind(row[0]) == "text"]
    if len(packed) <= len(sample) * 0.8:
        return None
    return split_rows("\n".join(",".join(row).rstrip(",").replace("\n", " ") for row in rows))


def with_dates_carried_down(rows: Rows) -> Rows:
    """Puts the date before each time, where it has a row of its own above them (ENTSO-E's old workbooks)."""
    starts = [clean(row[0]) for row in even_sample(rows, 15) if row]
    if sum(map(is_clock, starts)) * 2 < len(starts):
        return rows
    date, carried = "", []
    for row in rows:
        first = clean(row[0]) if row else ""
        if not any(row[1:]) and is_date(first) and ":" not in (day := first.removesuffix(" 00:00:00")):
            date, row = day, []
        elif date and is_clock(first):
            row = [f"{date} {first}", *row[1:]]
        carried.append(row)
    days = {row[0].partition(" ")[0] for row in carried if any(row[1:]) and is_date(row[0])}
    return carried if len(days) > 1 else rows
