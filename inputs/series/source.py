"""A series as its files hold it: joined, in base units and in UTC, but not yet on the study's axis."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from inputs import units
from inputs.schema.sections.series import Use
from inputs.series import charges, day_rows, meters, typical_days, weather
from inputs.series.cells import plain
from inputs.series.clocks import HOUR, Clock
from inputs.series.files import find_files, read_table
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.layouts import Layout, is_made_up, recognise
from inputs.series.measure import ValueColumn, choose_column, read_measure, rows_wanted
from inputs.series.placing import Localised, place
from inputs.series.stampless import in_counter_order, place_in_order
from inputs.series.stamps import read_stamps
from inputs.series.steps import Steps, chained
from inputs.series.table import Table
from inputs.units import ENERGY, IRRADIANCE, MASS, NUMBER, POWER, SPEED, TIME, Dimension
from inputs.wording import counted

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
    """Of no one real year."""
    stamped: bool
    made_up: bool
    is_meter: bool = False
    """The values are still a running total."""
    inverter_cap: float | None = None
    """For PV made from weather: the output per unit of size at which the values are yet to be clipped."""


def is_generation(use: Use | None, job: SeriesContext) -> bool:
    return job.spec.kind == "generation" if job.spec.kind else use in ("pv", "wind")


def _use(measure: ValueColumn, layout: Layout, job: SeriesContext) -> Use | None:
    if job.spec.pv or job.spec.wind:
        return "pv" if job.spec.pv else "wind"
    if measure.dimension.money:
        return "price"
    by_dimension: dict[Dimension, Use] = {SPEED: "wind", IRRADIANCE: "pv"}
    words = plain(f"{measure.column} {job.name}")
    named = (use for use, pattern in _USE_WORDS.items() if re.search(pattern, words))
    return by_dimension.get(measure.dimension) or job.spec.use or layout.use or next(named, None)


def _per_unit_of_size(measure: ValueColumn, table: Table, layout: Layout, job: SeriesContext) -> float:
    """The size by which this column is divided, or zero."""
    is_output = bool(layout.column and re.search(f"{layout.column}|^dc array", plain(measure.column)))
    size_kw = job.spec.size or (layout.size_kw if is_output else None)
    if not size_kw or size_kw < 0:
        return 0.0
    if measure.dimension not in (POWER, ENERGY):
        given = units.describe(measure.dimension)
        raise SeriesError(
            f'"size" divides a power or an energy, and {table.file} gives {given}. Set "unit".', "size"
        )
    job.note(f"Divided by the plant's size, {size_kw:,g} kW, into output per unit of size.")
    return size_kw


def _from_table(table: Table, job: SeriesContext) -> Source:
    layout, made_up, stamped, is_meter = recognise(table), is_made_up(table), True, False
    table = rows_wanted(replace(table, headers=layout.headers) if layout.headers else table, layout, job)
    if table.passed_over:
        job.note(f"Passed over {counted(table.passed_over, 'row')} of totals or notes.")
    placed: Localised
    inverter_cap = None
    if charges.is_list_of_charges(table, job):
        layout, (placed, measure) = Layout("list of charges", "load"), charges.read_charges(table, job)
    elif day_rows.has_a_row_a_day(table):
        placed, measure = day_rows.read_day_rows(table, layout, job)
    elif stamps := read_stamps(table, layout, job):
        if job.spec.pv:
            placed, measure = weather.read_pv(table, stamps, layout, job.spec.pv, job)
            inverter_cap = 1 / job.spec.pv.dc_ac_ratio
        else:
            measure = _measure(table, layout, stamps.columns, job)
            is_meter = meters.is_running_total(measure, stamps.wall, job)
            placed = place(table, stamps, measure.values, layout, job, instants=is_meter)
    elif job.spec.pv:
        raise SeriesError(f'{table.file} has no stamps, which "pv" needs to find the sun. Add them.', "pv")
    elif typical_days.holds_typical_days(table):
        layout, (placed, measure) = Layout("typical days"), typical_days.read_typical_days(table, job)
    else:
        table, step_s = in_counter_order(table, job)
        measure, stamped = _measure(table, layout, frozenset(), job), False
        is_meter = meters.is_running_total(measure, np.arange(len(table.rows)), job)
        values = meters.differences(measure.values, table) if is_meter else measure.values
        placed = place_in_order(values, step_s, is_generation(_use(measure, layout, job), job), job)
    steps, dimension = placed.steps, measure.dimension
    if size_kw := _per_unit_of_size(measure, table, layout, job):
        steps, dimension = steps.holding(steps.values / size_kw), dimension / POWER
    use = _use(measure, layout, job)
    described = measure.column, measure.unit, layout, placed.clock, use
    kind = placed.typical, stamped, made_up, is_meter and stamped
    return Source(steps, dimension, *described, *kind, inverter_cap)


def _measure(table: Table, layout: Layout, taken: frozenset[int], job: SeriesContext) -> ValueColumn:
    if job.spec.wind:
        return weather.read_wind(table, layout, taken, job.spec.wind, job)
    return read_measure(table, choose_column(table, layout, taken, job), layout, job)


def _joined(sources: list[Source], files: list[Path], job: SeriesContext) -> Source:
    for source, file in zip(sources, files, strict=True):
        if source.dimension != sources[0].dimension or source.is_meter != sources[0].is_meter:
            raise SeriesError(
                f'{files[0].name} and {file.name} differ in their kind of unit. Set "unit".', "unit"
            )
        if not source.stamped:
            raise SeriesError(
                f"{file.name} has no stamps, so it cannot be joined to others. Name one.", "file"
            )
    steps = chained([source.steps for source in sources])
    owner = np.repeat(np.arange(len(files)), [len(source.steps.values) for source in sources])
    order = np.lexsort((np.isnan(steps.values), steps.starts))
    steps, owner = steps.only(order), owner[order]
    same = (np.diff(steps.starts) == 0) & ((np.diff(steps.values) == 0) | np.isnan(steps.values[1:]))
    steps, owner = steps.only(kept := np.append(True, ~same)), owner[kept]
    if (clash := np.flatnonzero(steps.starts[1:] < steps.ends[:-1])).size:
        names = " and ".join(files[owner[row]].name for row in (clash[0], clash[0] + 1))
        when = sources[0].clock.text(steps.starts[clash[0] + 1])
        raise SeriesError(f"{names} give different values for {when}. Narrow the pattern.", "file")
    doubles = f", dropping {counted(same.sum(), 'row')} given twice" if same.any() else ""
    job.note(f"Joined {len(files)} files in time{doubles}.")
    return replace(sources[0], steps=steps, made_up=any(source.made_up for source in sources))


def read_source(job: SeriesContext, folder: Path) -> Source:
    files = find_files(job.spec.file, folder)
    sources = [_from_table(read_table(file, job.spec), job) for file in files]
    source = sources[0] if len(files) == 1 else _joined(sources, files, job)
    steps, dimension = source.steps, source.dimension
    if source.is_meter:
        steps = meters.between_readings(steps, source.clock, job)
    if dimension in _PER_STEP:
        job.note(f"Each value is the {source.unit} of its step, and became a mean rate over it.")
        steps, dimension = steps.holding(steps.values / (steps.lengths / HOUR)), dimension / TIME
    elif dimension == NUMBER and job.spec.cumulative:
        raise SeriesError('a running total needs its unit. Set "unit", such as kWh.', "unit")
    return replace(source, steps=steps, dimension=dimension, is_meter=False)
