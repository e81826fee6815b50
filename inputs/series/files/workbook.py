"""The sheets of an xlsx workbook as rows of cells."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from io import BytesIO
from typing import Any

from inputs import limits
from inputs.errors import suggest
from inputs.messages import Message
from inputs.series.context import SeriesError
from inputs.series.files.cells import StoredNumber, cell_kind, normalised
from inputs.series.files.delimited import TOO_MANY_CELLS, Rows

_SHEET_DAY_ZERO = datetime(1899, 12, 31)


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, int | float):
        return StoredNumber(value + 0)
    if isinstance(value, datetime):
        if value.year > 1900:
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        value -= _SHEET_DAY_ZERO  # how a sheet holds 24:00
    if isinstance(value, time):
        value = datetime.combine(_SHEET_DAY_ZERO, value) - _SHEET_DAY_ZERO
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(value)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some writers state a wrong size
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        if (cells := cells + len(row) + 1) > limits.MAX_CELLS:
            raise SeriesError(TOO_MANY_CELLS, "file")
        yield [_cell(value) for value in row]


def _data_rows(sheet: Any) -> int:
    """How many of its first rows hold a number; a cover or a sheet of notes has few."""
    head = zip(range(80), _rows(sheet), strict=False)
    return sum(any(cell_kind(cell) == "number" for cell in row[:30]) for _, row in head)


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        exact = [sheet for sheet in sheets if normalised(sheet.title) == normalised(wanted)]
        if (
            len(
                found := exact or [sheet for sheet in sheets if normalised(wanted) in normalised(sheet.title)]
            )
            != 1
        ):
            raise SeriesError(
                Message('has no one sheet "{wanted}". {hint}', wanted=wanted, hint=suggest(wanted, titles)),
                "sheet",
            )
        return found[0]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if prices := [sheet for sheet in shown if normalised(sheet.title) == "prezzi-prices"]:
        return prices[0]  # GME's yearly workbook also holds volumes
    counts = [_data_rows(sheet) for sheet in shown]
    tables = [sheet for sheet, rows in zip(shown, counts, strict=True) if rows > max(counts) / 2]
    if len(tables) > 1:
        names = ", ".join(sheet.title for sheet in tables)
        raise SeriesError(
            Message('has several sheets of data. Set "sheet" to one of: {names}.', names=names), "sheet"
        )
    return (tables or shown)[0]


def read_sheet(data: bytes, wanted: str | None) -> tuple[Rows, str]:
    """The rows of the sheet named, or of the only one with data, and its title."""
    import openpyxl

    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                most_mb = limits.MAX_UNPACKED_BYTES / 1e6
                raise SeriesError(
                    Message(
                        "unpacks to over {most_mb:,.0f} MB. Save the sheet needed as CSV.", most_mb=most_mb
                    ),
                    "file",
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = _choose(list(book.worksheets), wanted)
            return list(_rows(sheet)), str(sheet.title)
    except SeriesError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, deep in zip and XML code
        message = Message(
            "is an archive, but no sound xlsx workbook. Unpack it, or save it again as xlsx or CSV."
        )
        raise SeriesError(message, "file") from error
