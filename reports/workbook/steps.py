"""The dispatch, step by step."""

import pandas as pd

from dispatch.result import Dispatch
from inputs.axis import TimeAxis
from reports.workbook.sheet import FIRST_ROW, Book
from reports.workbook.styles import DATE_TIME, PLAIN, figure_for

_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_MOST_ROWS = 1_048_576 - FIRST_ROW - 1


def write_steps(book: Book, dispatch: Dispatch, axis: TimeAxis) -> None:
    tr, table = book.tr, dispatch.table.iloc[:_MOST_ROWS]
    subtitle = tr("Each step starts at its time, in {zone}.", zone=axis.zone)
    if len(table) < axis.steps:
        subtitle += " " + tr(
            "A sheet holds only the first {count} steps; dispatch.csv has all.", count=len(table)
        )
    sheet = book.sheet(tr("Dispatch"), subtitle)
    sheet.header(FIRST_ROW, [tr("Time"), tr("Hours from UTC"), *map(str, table.columns)])
    stamps = axis.stamps[: len(table)]
    clock = stamps.tz_localize(None)
    columns = [
        (((clock - _EXCEL_EPOCH) / pd.Timedelta(days=1)).tolist(), DATE_TIME),
        (((clock - stamps.tz_convert(None)) / pd.Timedelta(hours=1)).tolist(), "General"),
        *(
            (table[name].astype(float).round(6).tolist(), figure_for(table[name].abs().max()))
            for name in table
        ),
    ]
    for column, (values, number) in enumerate(columns):
        style = PLAIN.showing(number)
        sheet.raw.write_column(FIRST_ROW + 1, column, values, book.format(style))
        sheet.widen(column, 17 if column == 0 else len(f"{max(map(abs, values)):,.0f}") + 7)
    sheet.last_row, sheet.pages_wide = FIRST_ROW + len(table), 0
    sheet.freeze(FIRST_ROW + 1, 1)
    sheet.raw.autofilter(FIRST_ROW, 0, sheet.last_row, sheet.last_column)
