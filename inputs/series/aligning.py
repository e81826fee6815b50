"""Puts a source on an axis, and says what it then holds."""

from dataclasses import replace

import numpy as np

from inputs import units
from inputs.axis import Floats, Ints, TimeAxis
from inputs.clipping import Clipping
from inputs.series.clocks import HOUR, Clock, duration_text
from inputs.series.doubts import doubts
from inputs.series.fills import without_gaps
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.series import Series
from inputs.series.source import Source, is_generation
from inputs.series.steps import Steps, commonest, merged
from inputs.series.years import Moves, plan_moves
from inputs.units import HOURS_A_YEAR, MASS_FLOW, NUMBER, POWER, TIME, Dimension, Quantity

_NIGHT_DRAW = 0.02
"""Negative output up to this share of the peak is a plant's own use at night."""


def _without_night_draw(steps: Steps, job: SeriesContext) -> Steps:
    known = np.nan_to_num(steps.values)
    if not 0 < -known.min() <= _NIGHT_DRAW * known.max():
        return steps
    share = -np.minimum(known, 0).sum() / np.maximum(known, 0).sum()
    job.note(f"Small negative values, {share * 100:.2g} % of the output, were set to zero.")
    return steps.holding(np.maximum(steps.values, 0))


def _scale(values: Floats, source: Source, total: Quantity, axis: TimeAxis, job: SeriesContext) -> float:
    if source.dimension not in (NUMBER, total.dimension / TIME):
        given, wanted = units.describe(source.dimension), units.describe(total.dimension)
        raise SeriesError(
            f"the series gives {given}, whose sum is not {wanted}. Give a total that fits.", "total"
        )
    if axis.hours < HOURS_A_YEAR and source.steps.holds_a_year:
        known = source.steps.only(~np.isnan(source.steps.values))
        hours = (source.steps.last - source.steps.first) / HOUR
        a_year = np.average(known.values, weights=known.lengths) * (hours if hours <= 8784 else HOURS_A_YEAR)
    else:
        a_year = np.nansum(values) * axis.step_h * axis.year_factor
    if not a_year > 0:
        raise SeriesError('the values add up to nothing, so they cannot be scaled. Check "column".', "total")
    unit = units.base_unit(total.dimension, job.currency)
    job.note(f"Scaled by {total.value / a_year:.6g} to {total.value:,.12g} {unit} a year.")
    return float(total.value / a_year)


def _steps_text(source: Source) -> str:
    if source.layout.name == "list of charges":
        return ""
    lengths, counts = np.unique(source.steps.lengths, return_counts=True)
    usual = lengths[counts >= min(20, counts.max())][::-1]
    return " and ".join(list(dict.fromkeys(duration_text(int(length)) for length in usual))[:3])


def _note_resampling(source: Source, step: int, job: SeriesContext) -> None:
    if (text := _steps_text(source)) and text != duration_text(step):
        how = "averaged" if commonest(source.steps.lengths) < step else "held"
        how = "averaged or held" if " and " in text else how
        job.note(f"Steps of {text} were {how} to the study's {duration_text(step)}.")


def _total_unit(dimension: Dimension, generation: bool) -> str:
    return {POWER: "kWh", MASS_FLOW: "kg", NUMBER: "kWh/kW" if generation else ""}.get(dimension, "")


def _clipping(
    passed: Steps, cut: Steps, moves: Moves, edges: Ints, clock: Clock, job: SeriesContext
) -> Clipping:
    """At the file's own steps, moved and filled as the series is."""
    fine = merged(edges, moves.applied(passed).edges_within(edges[0], edges[-1]))
    step = np.searchsorted(edges, fine[:-1], side="right") - 1
    share, unheard = np.diff(fine) / np.diff(edges)[step], replace(job, adjustments=[], warnings=[])
    passing, cutting = (without_gaps(each, moves, fine, clock, unheard) * share for each in (passed, cut))
    return Clipping(step[cutting > 0], passing[cutting > 0], cutting[cutting > 0])


def aligned(source: Source, axis: TimeAxis, study_axis: TimeAxis, job: SeriesContext) -> Series:
    """The series on `axis`. A `total` is met on the study's own axis, so that every axis shares one scale."""
    generation, dimension = is_generation(source.use, job), source.dimension
    unclipped = source.steps.values
    if source.inverter_cap is not None:
        source = replace(source, steps=source.steps.holding(np.minimum(unclipped, source.inverter_cap)))
    steps = _without_night_draw(source.steps, job) if generation else source.steps
    # Stamps in UTC or at a fixed offset say nothing of the clock by which people live.
    lived = source.clock if source.layout.clock and "/" in str(source.clock) else job.study_clock

    def way_to(target: TimeAxis) -> tuple[Moves, Ints]:
        edges = int(target.start.timestamp()) + np.arange(target.steps + 1) * int(target.step.total_seconds())
        first, last = min(edges[0], job.start or edges[0]), max(edges[-1], job.end or edges[-1])
        return plan_moves(steps, int(first), int(last), generation, source.typical, lived, job), edges

    def on(target: TimeAxis) -> Floats:
        return without_gaps(steps, *way_to(target), source.clock, job)

    values, clipping = on(axis), None
    if np.any((cut := unclipped - source.steps.values) > 0):
        clipping = _clipping(steps, steps.holding(cut), *way_to(axis), source.clock, job)
    _note_resampling(source, int(axis.step.total_seconds()), job)
    if total := job.spec.total:
        scale = _scale(values if study_axis == axis else on(study_axis), source, total, study_axis, job)
        values, clipping = values * scale, clipping and clipping.times(scale)
        dimension = total.dimension / TIME
    if source.layout.name != "list of charges":
        for doubt in doubts(values, dimension, source.use, axis, job.currency):
            job.warn(doubt)
    known, total_unit = values[~np.isnan(values)], _total_unit(dimension, generation)
    values.flags.writeable = False
    return Series(
        name=job.name,
        values=values,
        dimension=dimension,
        clipping=clipping,
        source=job.spec.file,
        format=source.layout.name if source.stamped else "table without stamps",
        column=source.column,
        file_unit=source.unit,
        file_step=_steps_text(source),
        file_zone=str(source.clock) if source.stamped else "",
        file_span=f"{source.clock.text(steps.first)} to {source.clock.text(steps.last)}",
        unit=units.base_unit(dimension, job.currency),
        mean=float(known.mean()) if known.size else None,
        minimum=float(known.min()) if known.size else None,
        maximum=float(known.max()) if known.size else None,
        total=float(known.sum() * axis.step_h) if total_unit else None,
        total_unit=total_unit,
        adjustments=tuple(job.adjustments),
        warnings=tuple(job.warnings),
        origin=source.layout.origin,
        made_up=source.made_up,
    )
