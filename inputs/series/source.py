"""A series as its files hold it: joined, in base units and in UTC, but not yet on the study's axis."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from inputs import units
from inputs.messages import Message, counted, listed
from inputs.schema.sections.series import Use
from inputs.series.clocks import HOUR, Clock
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.files.cells import normalised
from inputs.series.files.layouts import Layout, is_made_up, recognise
from inputs.series.files.loading import find_files, read_table
from inputs.series.files.table import Table
from inputs.series.files.values import ValueColumn, choose_column, read_value_column, rows_wanted
from inputs.series.shapes import charges, days, meters, weather
from inputs.series.shapes.stampless import in_counter_order, localise_stampless
from inputs.series.stamps.columns import read_stamps
from inputs.series.stamps.localise import Localised, localise
from inputs.series.steps import Steps, chained
from inputs.units import ENERGY, IRRADIANCE, MASS, NUMBER, POWER, SPEED, TIME, Dimension

_PER_STEP = (ENERGY, MASS, TIME, IRRADIANCE * TIME)
_USE_WORDS: dict[Use, str] = {
    "pv": r"(?<![a-z])(pv|fv|sun|solar\w*|f?ph?otovolt\w*|fotovolt\w*)(?![a-z])",
    "wind": r"(?<![a-z])(wind|eolic[oa])",
    "load": r"load|demand|consum|verbrauch|carico|preliev",
}


@dataclass(frozen=True)
class Source:
    steps: Steps
    dimension: Dimension
    column: str
    unit: str
    layout: Layout
    clock: Clock
    use: Use | None
    typical: bool
    """A typical year or typical days, not a particular calendar year."""
    stamped: bool
    made_up: bool
    is_meter: bool = False
    """The values are still a running total."""
    inverter_cap: float | None = None
    """For PV made from weather: the inverter's limit per unit of size, not yet applied to the values."""


def is_generation(use: Use | None, context: SeriesContext) -> bool:
    return context.spec.kind == "generation" if context.spec.kind else use in ("pv", "wind")


def _use(value_column: ValueColumn, layout: Layout, context: SeriesContext) -> Use | None:
    if context.spec.pv or context.spec.wind:
        return "pv" if context.spec.pv else "wind"
    if value_column.dimension.money:
        return "price"
    by_dimension: dict[Dimension, Use] = {SPEED: "wind", IRRADIANCE: "pv"}
    words = normalised(f"{value_column.column} {context.name}")
    named = (use for use, pattern in _USE_WORDS.items() if re.search(pattern, words))
    return by_dimension.get(value_column.dimension) or context.spec.use or layout.use or next(named, None)


def _per_unit_of_size(
    value_column: ValueColumn, table: Table, layout: Layout, context: SeriesContext
) -> float:
    """The plant size in kW by which to divide this column, or zero to leave it as it is."""
    is_output = bool(
        layout.column and re.search(f"{layout.column}|^dc array", normalised(value_column.column))
    )
    size_kw = context.spec.size or (layout.size_kw if is_output else None)
    if not size_kw or size_kw < 0:
        return 0.0
    if value_column.dimension not in (POWER, ENERGY):
        given = units.describe(value_column.dimension)
        raise SeriesError(
            Message(
                '"size" divides a power or an energy, and {file} gives {given}. Set "unit".',
                file=table.file,
                given=given,
            ),
            "size",
        )
    context.note(
        Message(
            "Divided by the plant's size, {size_kw:,g} kW, into output per unit of size.", size_kw=size_kw
        )
    )
    return size_kw


def _from_table(table: Table, context: SeriesContext) -> Source:
    layout, made_up, stamped, is_meter = recognise(table), is_made_up(table), True, False
    table = rows_wanted(replace(table, headers=layout.headers) if layout.headers else table, layout, context)
    if table.skipped_rows:
        context.note(
            counted(
                "Passed over {count:,} row of totals or notes.",
                "Passed over {count:,} rows of totals or notes.",
                table.skipped_rows,
            )
        )
    localised: Localised
    inverter_cap = None
    if charges.is_list_of_charges(table, context):
        layout = Layout(Message("list of charges"), "load", is_charges=True)
        localised, value_column = charges.read_charges(table, context)
    elif days.has_a_row_a_day(table):
        localised, value_column = days.read_day_rows(table, layout, context)
    elif stamps := read_stamps(table, layout, context):
        if context.spec.pv:
            localised, value_column = weather.read_pv(table, stamps, layout, context.spec.pv, context)
            inverter_cap = 1 / context.spec.pv.dc_ac_ratio
        else:
            value_column = _value_column(table, layout, stamps.columns, context)
            is_meter = meters.is_running_total(value_column, stamps.wall, context)
            localised = localise(table, stamps, value_column.values, layout, context, instants=is_meter)
    elif context.spec.pv:
        raise SeriesError(
            Message('{file} has no stamps, which "pv" needs to find the sun. Add them.', file=table.file),
            "pv",
        )
    elif days.holds_typical_days(table):
        layout = Layout(Message("typical days"))
        localised, value_column = days.read_typical_days(table, context)
    else:
        table, step_s = in_counter_order(table, context)
        value_column, stamped = _value_column(table, layout, frozenset(), context), False
        is_meter = meters.is_running_total(value_column, np.arange(len(table.rows)), context)
        values = meters.differences(value_column.values, table) if is_meter else value_column.values
        localised = localise_stampless(
            values, step_s, is_generation(_use(value_column, layout, context), context), context
        )
    steps, dimension = localised.steps, value_column.dimension
    if size_kw := _per_unit_of_size(value_column, table, layout, context):
        steps, dimension = steps.with_values(steps.values / size_kw), dimension / POWER
    use = _use(value_column, layout, context)
    described = value_column.column, value_column.unit, layout, localised.clock, use
    kind = localised.typical, stamped, made_up, is_meter and stamped
    return Source(steps, dimension, *described, *kind, inverter_cap)


def _value_column(table: Table, layout: Layout, taken: frozenset[int], context: SeriesContext) -> ValueColumn:
    if context.spec.wind:
        return weather.read_wind(table, layout, taken, context.spec.wind, context)
    return read_value_column(table, choose_column(table, layout, taken, context), layout, context)


def _joined(sources: list[Source], files: list[Path], context: SeriesContext) -> Source:
    for source, file in zip(sources, files, strict=True):
        if source.dimension != sources[0].dimension or source.is_meter != sources[0].is_meter:
            raise SeriesError(
                Message(
                    '{first} and {file} differ in their kind of unit. Set "unit".',
                    first=files[0].name,
                    file=file.name,
                ),
                "unit",
            )
        if not source.stamped:
            raise SeriesError(
                Message("{file} has no stamps, so it cannot be joined to others. Name one.", file=file.name),
                "file",
            )
    steps = chained([source.steps for source in sources])
    owner = np.repeat(np.arange(len(files)), [len(source.steps.values) for source in sources])
    order = np.lexsort((np.isnan(steps.values), steps.starts))
    steps, owner = steps.only(order), owner[order]
    same = (np.diff(steps.starts) == 0) & ((np.diff(steps.values) == 0) | np.isnan(steps.values[1:]))
    steps, owner = steps.only(kept := np.append(True, ~same)), owner[kept]
    if (clash := np.flatnonzero(steps.starts[1:] < steps.ends[:-1])).size:
        names = listed([files[owner[row]].name for row in (clash[0], clash[0] + 1)])
        when = sources[0].clock.text(steps.starts[clash[0] + 1])
        raise SeriesError(
            Message("{names} give different values for {when}. Narrow the pattern.", names=names, when=when),
            "file",
        )
    if same.any():
        context.note(
            counted(
                "Joined {files} files in time, dropping {count:,} row given twice.",
                "Joined {files} files in time, dropping {count:,} rows given twice.",
                same.sum(),
                files=len(files),
            )
        )
    else:
        context.note(Message("Joined {files} files in time.", files=len(files)))
    return replace(sources[0], steps=steps, made_up=any(source.made_up for source in sources))


def read_source(context: SeriesContext, folder: Path) -> Source:
    files = find_files(context.spec.file, folder)
    sources = [_from_table(read_table(file, context.spec), context) for file in files]
    source = sources[0] if len(files) == 1 else _joined(sources, files, context)
    steps, dimension = source.steps, source.dimension
    if source.is_meter:
        steps = meters.between_readings(steps, source.clock, context)
    if dimension in _PER_STEP:
        context.note(
            Message("Each value is the {unit} of its step, and became a mean rate over it.", unit=source.unit)
        )
        steps, dimension = steps.with_values(steps.values / (steps.lengths / HOUR)), dimension / TIME
    elif dimension == NUMBER and context.spec.cumulative:
        raise SeriesError(Message('a running total needs its unit. Set "unit", such as kWh.'), "unit")
    return replace(source, steps=steps, dimension=dimension, is_meter=False)
