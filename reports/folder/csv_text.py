"""Tables as CSV text: quick for long time series, and with users' names kept as text."""

import csv
import io
import re

import numpy as np
import pandas as pd

_NUMBER = "%.12g"
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_SIGNED_QUANTITY = re.compile(r"[+-][\d.]+(e[+-]?\d+)?( [\w/%]+)?")


def _cell(value: object) -> str:
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return _NUMBER % (value + 0.0) if np.isfinite(value) else ""
    text = value.isoformat() if isinstance(value, pd.Timestamp) else str(value)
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


def _numbers_in_time(stamps: pd.DatetimeIndex, table: pd.DataFrame) -> str:
    """Several times quicker than `DataFrame.to_csv`."""
    line = "%s" + f",{_NUMBER}" * len(table.columns) + "\n"
    rows = zip(_iso_stamps(stamps), (table.to_numpy(float) + 0.0).tolist(), strict=True)
    return "".join([line % (stamp, *row) for stamp, row in rows]).replace(",nan", ",")


def csv_text(table: pd.DataFrame) -> str:
    """The table with its index as the first column. What is not defined is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, [table.index.name, *table.columns]))
    if isinstance(table.index, pd.DatetimeIndex) and all(dtype.kind in "biuf" for dtype in table.dtypes):
        return text.getvalue() + _numbers_in_time(table.index, table)
    writer.writerows(map(_cell, row) for row in table.itertuples(name=None))
    return text.getvalue()
