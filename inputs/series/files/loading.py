"""Finds a series' files and loads each as a table. A file is parsed once, however many series use it."""

import glob
import re
from functools import lru_cache
from pathlib import Path

from inputs import limits
from inputs.decoding import decode
from inputs.errors import suggest
from inputs.messages import Message, joined
from inputs.schema.sections.series import SeriesSpec
from inputs.series.context import SeriesError
from inputs.series.files.delimited import Rows, split_rows, unpacked, with_dates_carried_down
from inputs.series.files.json_rows import json_rows
from inputs.series.files.table import Table, find_table
from inputs.series.files.workbook import read_sheet


def _not_found(path: Path, written: str) -> SeriesError:
    if path.is_dir():
        return SeriesError(
            Message(
                '"{written}" is a folder. Name a file, or several with "{written}/*.csv".', written=written
            ),
            "file",
        )
    neighbours = sorted(file.name for file in path.parent.iterdir()) if path.parent.is_dir() else []
    remedy = suggest(path.name, neighbours[:2000], otherwise=Message("Files are relative to the study."))
    return SeriesError(
        Message(
            'there is no file "{written}" (looked in {folder}). {remedy}',
            written=written,
            folder=path.parent,
            remedy=remedy,
        ),
        "file",
    )


def find_files(written: str, folder: Path) -> list[Path]:
    """The file named, or the matches of a glob. Backslashes separate folders on any system."""
    try:
        relative = Path(written.strip().replace("\\", "/")).expanduser()
        if (path := folder / relative).is_file():
            return [path]
        matches = (folder / match for match in glob.iglob(str(relative), root_dir=folder))  # noqa: PTH207
        found = sorted(match for match in matches if match.is_file() and not match.name.startswith("~$"))
        if not found:
            raise _not_found(path, written)
    except (OSError, ValueError, RuntimeError):
        raise SeriesError(
            Message("{path} is not a path that can be opened. Check it.", path=repr(written[:200])), "file"
        ) from None
    if len(found) > limits.MAX_FILES:
        raise SeriesError(
            Message("it matches over {most:,} files. Narrow the pattern.", most=limits.MAX_FILES), "file"
        )
    return found


def _text_rows(data: bytes, encoding: str | None) -> tuple[Rows, str]:
    try:
        text = decode(data, encoding)
    except ValueError as error:
        raise SeriesError(
            Message('{problem}. Save it as CSV or xlsx, or set "encoding".', problem=error), "file"
        ) from None
    if re.search("[\uff01-\uff5e]", text):
        text = text.translate({code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)})  # full-width ASCII
    opening = text[:200].lstrip()
    if opening.startswith("<"):
        raise SeriesError(Message("is a web page or XML, not a table. Download it as CSV or xlsx."), "file")
    if opening.startswith("{") or "".join(opening.split()).startswith("[{"):
        return json_rows(text), ""
    return split_rows(text)


@lru_cache(maxsize=16)
def _parse(path: Path, _version: tuple[int, int, int], sheet: str | None, encoding: str | None) -> Table:
    data, title = path.read_bytes(), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SeriesError(
            Message("is an old xls workbook or has a password. Save it as xlsx or CSV."), "file"
        )
    if data.startswith(b"PK\x03\x04"):
        (rows, title), separator = read_sheet(data, sheet), ""
    elif sheet is not None:
        raise SeriesError(Message('is not a workbook. Remove "sheet".'), "sheet")
    else:
        rows, separator = _text_rows(data, encoding)
    rows, separator = unpacked(rows) or (rows, separator)
    return find_table(with_dates_carried_down(rows), path.name, title, separator)


def version_of(path: Path) -> tuple[int, int, int]:
    """Changes when the file does."""
    status = path.stat()
    return status.st_mtime_ns, status.st_size, status.st_ino


def read_table(path: Path, spec: SeriesSpec) -> Table:
    try:
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            most_mb = limits.MAX_FILE_BYTES / 1e6
            raise SeriesError(
                Message(
                    "is over {most_mb:,.0f} MB. Keep only the columns and years needed.", most_mb=most_mb
                ),
                "file",
            )
        return _parse(path.resolve(), version_of(path), spec.sheet, spec.encoding)
    except OSError as error:
        raise SeriesError(
            Message("{file} cannot be opened: {reason}.", file=path.name, reason=error.strerror), "file"
        ) from None
    except SeriesError as error:
        # The parsers do not know the file's name, so their messages start with a verb: "has over ... cells."
        raise SeriesError(joined(" ", (path.name, error)), error.key) from None
