"""Tables as CSV text: quick for long time series, and with no cell that a spreadsheet would run."""

import re
from typing import Any

import numpy as np
import pandas as pd

_NUMBER = "%.12g"
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_SIGNED_QUANTITY = re.compile(r"[+-][\d.]+(e[+-]?\d+)?( [\w/%]+)?")


def _cell(value: object) -> str:
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return _NUMBER % (value + 0.0) if np.isfinite(value) else ""
    text = str(value)
    # A spreadsheet would run such a cell as a formula; the apostrophe keeps it text.
    return f"'{text}" if text.startswith(_FORMULA_START) and not _SIGNED_QUANTITY.fullmatch(text) else text


def _iso_stamps(stamps: pd.DatetimeIndex) -> list[str]:
    clock = stamps.tz_localize(None).to_numpy()
    _, firsts, which = np.unique(
        clock - stamps.tz_convert(None).to_numpy(), return_index=True, return_inverse=True
    )
    offsets = np.array([stamps[first].isoformat(timespec="seconds")[19:] for first in firsts], dtype=str)
    texts: list[str] = np.char.add(np.datetime_as_string(clock, unit="s"), offsets[which]).tolist()
    return texts


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _texts(column: "pd.Series[Any] | pd.Index[Any]") -> list[str]:
    """Each distinct number is formatted once, which is several times quicker than `DataFrame.to_csv`."""
    if isinstance(column, pd.DatetimeIndex):
        return _iso_stamps(column)
    if column.dtype == float:
        numbers, which = np.unique(column.to_numpy() + 0.0, return_inverse=True)
        texts = np.array([_NUMBER % number for number in numbers.tolist()], dtype=object)
        texts[~np.isfinite(numbers)] = ""
    else:
        which, values = pd.factorize(column, use_na_sentinel=False)
        texts = np.array([_quoted(_cell(value)) for value in values], dtype=object)
    return list(texts[which].tolist())


def csv_text(table: pd.DataFrame) -> str:
    """The table with its index as the first column. What is not defined is left empty."""
    header = [_quoted(_cell(name)) for name in (table.index.name, *table.columns)]
    columns = [_texts(table.index), *(_texts(column) for _, column in table.items())]
    return "\n".join(map(",".join, [header, *zip(*columns, strict=True)])) + "\n"
