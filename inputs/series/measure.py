"""The column of values that a series names, and its unit."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from inputs import units
from inputs.axis import Floats
from inputs.series.cells import plain
from inputs.series.header_units import currency_in, unit_in, without_unit
from inputs.series.job import SeriesContext, SeriesError, quoted
from inputs.series.layouts import Layout
from inputs.series.numbers import read_numbers
from inputs.series.table import Table
from inputs.units import NUMBER, Dimension, Quantity
from inputs.wording import counted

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


def rows_wanted(table: Table, layout: Layout, job: SeriesContext) -> Table:
    for header, wanted in job.spec.where.items() or layout.where:
        cells = table.column(table.find(header, "where"))
        seen = list(dict.fromkeys(cells))
        fitting = [cell for cell in seen if plain(cell) == plain(wanted)]
        fitting = fitting or [cell for cell in seen if plain(wanted) in plain(cell)]
        if len(fitting) != 1:
            choices = ", ".join(map(quoted, (fitting or seen)[:20]))
            raise SeriesError(f'"{wanted}" is no one value of "{header}". Choose from: {choices}.', "where")
        table = table.only([row for row, cell in enumerate(cells) if cell == fitting[0]])
        job.note(f"Kept the {counted(len(table.rows), 'row')} in which {header} is {quoted(fitting[0])}.")
    return table


def _counts_rows(table: Table, index: int) -> bool:
    cells = table.column(index)
    return table.headers[index] == "1" and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def choose_column(table: Table, layout: Layout, taken: Collection[int], job: SeriesContext) -> int:
    if job.spec.column is not None:
        return table.find(job.spec.column, "column", taken)
    if len(usual := table.matching(layout.column) if layout.column else []) == 1:
        return usual[0]
    free = [index for index in range(len(table.headers)) if index not in taken]
    numeric = [index for index in free if table.mostly(index, "number")]
    counters = table.matching(COUNTER)
    found = [index for index in numeric if index not in counters and not _counts_rows(table, index)]
    found = found or [index for index in free if index not in counters and table.sample(index)]
    found = found or ([] if taken else numeric)
    named = [index for index in found if plain(without_unit(table.headers[index])) == plain(job.name)]
    if len(named or found) == 1:
        return (named or found)[0]
    if not found:
        raise SeriesError(f"{table.file} has no column of values. Check that it is the file meant.", "file")
    if layout.use == "pv" and not usual and layout.name != "PVsyst":
        remedy = 'Add "pv: {tilt: 30 deg, azimuth: 180 deg}" or "wind: {hub_height: 100 m}", or set "column".'
        raise SeriesError(f"{table.file} holds weather, not output. {remedy}", "pv")
    names = table.names(usual or found)
    raise SeriesError(
        f'{table.file} has several columns of values. Set "column" to one of: {names}.', "column"
    )


def _parsed(unit: str, job: SeriesContext) -> Quantity:
    if re.match(r"\s*[\d.]+\s", unit):
        return units.parse_quantity(unit, job.currency)
    return units.parse_unit(unit, job.currency)


def stated_unit(table: Table, index: int, layout: Layout, job: SeriesContext) -> str:
    header = table.headers[index]
    implied = (unit for pattern, unit in layout.units if re.search(pattern, plain(header)))
    if unit := unit_in(header, job.currency) or next(implied, ""):
        return unit
    return unit_in(f"[{table.stated('units?|unita( di misura)?|einheit|uom')}]", job.currency) or ""


def _unit(stated: str, table: Table, job: SeriesContext) -> tuple[str, Quantity]:
    try:
        in_file = _parsed(stated, job)
    except units.UnitError:
        in_file = None
    if job.spec.unit is None:
        if in_file is None:
            remedy = f'Set "currency", or give the rate in the unit, such as "unit: 0.9 {job.currency}/MWh".'
            remedy = remedy if currency_in(stated) or "/" in stated else 'Set "unit".'
            raise SeriesError(
                f"{table.file} is in {stated}, and the study in {job.currency}. {remedy}", "unit"
            )
        return stated, in_file
    try:
        given = _parsed(job.spec.unit, job)
    except units.UnitError as error:
        raise SeriesError(str(error), "unit") from None
    if stated and given != in_file and not job.spec.unit[:1].isdigit():
        job.warn(f'the file says {stated}, but it is read in {job.spec.unit}, as "unit" asks.')
    return job.spec.unit, given


def column_values(table: Table, index: int, layout: Layout, job: SeriesContext) -> tuple[Floats, str]:
    """The numbers as written, and the unit that the file gives them."""
    values, beside = read_numbers(table, index, job.spec.decimal)
    if np.isnan(values).all():
        marks = ", ".join(map(quoted, list(dict.fromkeys(table.column(index)))[:3]))
        raise SeriesError(
            f"{table.file} has no values under {quoted(table.headers[index])}, only {marks}. Choose another"
            " column, or download it again for a place and period that have data.",
            "file",
        )
    stated = stated_unit(table, index, layout, job)
    return values, stated if stated and "/" not in beside else beside or stated


def read_measure(table: Table, index: int, layout: Layout, job: SeriesContext) -> ValueColumn:
    values, stated = column_values(table, index, layout, job)
    text, unit = _unit(stated, table, job)
    header = "" if table.headers[index] == "1" and len(table.headers) == 1 else table.headers[index]
    if unit.dimension == NUMBER and not text:
        return ValueColumn(values, NUMBER, header)
    return ValueColumn(values * unit.value, unit.dimension, header, text)
