"""Selects a series' rows and its column of values, and converts the values to base units."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from inputs import units
from inputs.axis import Floats
from inputs.messages import Message, counted
from inputs.series.context import SeriesContext, SeriesError, quoted
from inputs.series.files.cells import normalised
from inputs.series.files.header_units import currency_in, unit_in, without_unit
from inputs.series.files.layouts import Layout
from inputs.series.files.numbers import read_numbers
from inputs.series.files.table import Table
from inputs.units import NUMBER, Dimension, Quantity

COUNTER = (
    r"^\W*(unnamed.*|index|id|nr?|no|row|t|step|period[oe]?|hours?|hr|h|or[ae]|stunde|(.*\.)?time.?(step)?s?"
    r"|hour.of.(the.)?year)\W*(\(.*\)|\[.*\])?$|^#$"
)


@dataclass(frozen=True)
class ValueColumn:
    """One value a row, in base units."""

    values: Floats
    dimension: Dimension
    column: str = ""
    unit: str = ""
    """As the file or the study writes it."""


def rows_wanted(table: Table, layout: Layout, context: SeriesContext) -> Table:
    for header, wanted in context.spec.where.items() or layout.where:
        cells = table.column(table.find(header, "where"))
        seen = list(dict.fromkeys(cells))
        fitting = [cell for cell in seen if normalised(cell) == normalised(wanted)]
        fitting = fitting or [cell for cell in seen if normalised(wanted) in normalised(cell)]
        if len(fitting) != 1:
            choices = ", ".join(map(quoted, (fitting or seen)[:20]))
            raise SeriesError(
                Message(
                    '"{wanted}" is no one value of "{header}". Choose from: {choices}.',
                    wanted=wanted,
                    header=header,
                    choices=choices,
                ),
                "where",
            )
        table = table.only([row for row, cell in enumerate(cells) if cell == fitting[0]])
        context.note(
            counted(
                "Kept the {count:,} row in which {header} is {value}.",
                "Kept the {count:,} rows in which {header} is {value}.",
                len(table.rows),
                header=header,
                value=quoted(fitting[0]),
            )
        )
    return table


def _counts_rows(table: Table, index: int) -> bool:
    """Whether it is an unnamed first column that only numbers the rows."""
    cells = table.column(index)
    return table.headers[index] == "1" and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def choose_column(table: Table, layout: Layout, taken: Collection[int], context: SeriesContext) -> int:
    if context.spec.column is not None:
        return table.find(context.spec.column, "column", taken)
    if len(usual := table.matching(layout.column) if layout.column else []) == 1:
        return usual[0]
    free = [index for index in range(len(table.headers)) if index not in taken]
    numeric = [index for index in free if table.mostly(index, "number")]
    counters = table.matching(COUNTER)
    found = [index for index in numeric if index not in counters and not _counts_rows(table, index)]
    found = found or [index for index in free if index not in counters and table.sample(index)]
    found = found or ([] if taken else numeric)
    named = [
        index for index in found if normalised(without_unit(table.headers[index])) == normalised(context.name)
    ]
    if len(named or found) == 1:
        return (named or found)[0]
    if not found:
        raise SeriesError(
            Message("{file} has no column of values. Check that it is the file meant.", file=table.file),
            "file",
        )
    if layout.use == "pv" and not usual and layout.name != "PVsyst":
        raise SeriesError(
            Message(
                '{file} holds weather, not output. Add "pv: {{tilt: 30 deg, azimuth: 180 deg}}" or "wind:'
                ' {{hub_height: 100 m}}", or set "column".',
                file=table.file,
            ),
            "pv",
        )
    names = table.names(usual or found)
    raise SeriesError(
        Message(
            '{file} has several columns of values. Set "column" to one of: {names}.',
            file=table.file,
            names=names,
        ),
        "column",
    )


def _parsed(unit: str, context: SeriesContext) -> Quantity:
    if re.match(r"\s*[\d.]+\s", unit):
        return units.parse_quantity(unit, context.currency)
    return units.parse_unit(unit, context.currency)


def stated_unit(table: Table, index: int, layout: Layout, context: SeriesContext) -> str:
    header = table.headers[index]
    implied = (unit for pattern, unit in layout.units if re.search(pattern, normalised(header)))
    if unit := unit_in(header, context.currency) or next(implied, ""):
        return unit
    return unit_in(f"[{table.stated('units?|unita( di misura)?|einheit|uom')}]", context.currency) or ""


def _unit(stated: str, table: Table, context: SeriesContext) -> tuple[str, Quantity]:
    try:
        in_file = _parsed(stated, context)
    except units.UnitError:
        in_file = None
    if context.spec.unit is None:
        if in_file is None:
            remedy = Message(
                'Set "currency", or give the rate in the unit, such as "unit: 0.9 {currency}/MWh".',
                currency=context.currency,
            )
            remedy = remedy if currency_in(stated) or "/" in stated else Message('Set "unit".')
            raise SeriesError(
                Message(
                    "{file} is in {stated}, and the study in {currency}. {remedy}",
                    file=table.file,
                    stated=stated,
                    currency=context.currency,
                    remedy=remedy,
                ),
                "unit",
            )
        return stated, in_file
    try:
        given = _parsed(context.spec.unit, context)
    except units.UnitError as error:
        raise SeriesError(str(error), "unit") from None
    if stated and given != in_file and not context.spec.unit[:1].isdigit():
        context.warn(
            Message(
                'the file says {stated}, but it is read in {unit}, as "unit" asks.',
                stated=stated,
                unit=context.spec.unit,
            )
        )
    return context.spec.unit, given


def column_values(table: Table, index: int, layout: Layout, context: SeriesContext) -> tuple[Floats, str]:
    """The numbers as written, and the unit that the file gives them."""
    values, beside = read_numbers(table, index, context.spec.decimal)
    if np.isnan(values).all():
        marks = ", ".join(map(quoted, list(dict.fromkeys(table.column(index)))[:3]))
        raise SeriesError(
            Message(
                "{file} has no values under {header}, only {marks}."
                " Choose another column, or download it again for a place and period that have data.",
                file=table.file,
                header=quoted(table.headers[index]),
                marks=marks,
            ),
            "file",
        )
    stated = stated_unit(table, index, layout, context)
    return values, stated if stated and "/" not in beside else beside or stated


def read_value_column(table: Table, index: int, layout: Layout, context: SeriesContext) -> ValueColumn:
    values, stated = column_values(table, index, layout, context)
    text, unit = _unit(stated, table, context)
    header = "" if table.headers[index] == "1" and len(table.headers) == 1 else table.headers[index]
    if unit.dimension == NUMBER and not text:
        return ValueColumn(values, NUMBER, header)
    return ValueColumn(values * unit.value, unit.dimension, header, text)
