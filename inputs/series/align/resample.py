"""Resamples a source onto a time axis, scales it to any `total`, and builds the `Series` with its summary."""

from dataclasses import replace
from functools import reduce

import numpy as np

from inputs import units
from inputs.axis import Floats, Ints, TimeAxis
from inputs.clipping import Clipping
from inputs.messages import Message, listed
from inputs.series.align.data_checks import data_warnings
from inputs.series.align.gaps import without_gaps
from inputs.series.align.years import TimeShifts, plan_shifts
from inputs.series.clocks import HOUR, Clock, duration_text
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.series import Series
from inputs.series.source import Source, is_generation
from inputs.series.steps import Steps, commonest, merged
from inputs.units import HOURS_A_YEAR, MASS_FLOW, NUMBER, POWER, TIME, Dimension, Quantity

_NIGHT_DRAW = 0.02
"""Negative output up to this share of the peak is a plant's own use at night."""


def _without_night_draw(steps: Steps, context: SeriesContext) -> Steps:
    known = np.nan_to_num(steps.values)
    if not 0 < -known.min() <= _NIGHT_DRAW * known.max():
        return steps
    share = -np.minimum(known, 0).sum() / np.maximum(known, 0).sum()
    context.note(
        Message(
            "Small negative values, {percent:.2g} % of the output, were set to zero.", percent=share * 100
        )
    )
    return steps.with_values(np.maximum(steps.values, 0))


def _scale(values: Floats, source: Source, total: Quantity, axis: TimeAxis, context: SeriesContext) -> float:
    if source.dimension not in (NUMBER, total.dimension / TIME):
        given, wanted = units.describe(source.dimension), units.describe(total.dimension)
        raise SeriesError(
            Message(
                "the series gives {given}, whose sum is not {wanted}. Give a total that fits.",
                given=given,
                wanted=wanted,
            ),
            "total",
        )
    if axis.hours < HOURS_A_YEAR and source.steps.holds_a_year:
        known = source.steps.only(~np.isnan(source.steps.values))
        hours = (source.steps.last - source.steps.first) / HOUR
        a_year = np.average(known.values, weights=known.lengths) * (hours if hours <= 8784 else HOURS_A_YEAR)
    else:
        a_year = np.nansum(values) * axis.step_h * axis.year_factor
    if not a_year > 0:
        raise SeriesError(
            Message('the values add up to nothing, so they cannot be scaled. Check "column".'), "total"
        )
    unit = units.base_unit(total.dimension, context.currency)
    context.note(
        Message(
            "Scaled by {factor:.6g} to {total:,.12g} {unit} a year.",
            factor=total.value / a_year,
            total=total.value,
            unit=unit,
        )
    )
    return float(total.value / a_year)


def _file_steps(source: Source) -> list[str]:
    """Up to three step lengths that are common in the file, longest first."""
    if source.layout.is_charges:
        return []
    lengths, counts = np.unique(source.steps.lengths, return_counts=True)
    usual = lengths[counts >= min(20, counts.max())][::-1]
    return list(dict.fromkeys(duration_text(int(length)) for length in usual))[:3]


def _steps_text(steps: list[str]) -> str:
    """Such as "1 h and 15 min", with "and" between every two."""
    return reduce(lambda others, last: listed([others, last]), steps) if steps else ""


def _note_resampling(source: Source, step: int, context: SeriesContext) -> None:
    steps = _file_steps(source)
    if steps in ([], [duration_text(step)]):
        return
    fields = {"file_step": _steps_text(steps), "step": duration_text(step)}
    if len(steps) > 1:
        context.note(Message("Steps of {file_step} were averaged or held to the study's {step}.", **fields))
    elif commonest(source.steps.lengths) < step:
        context.note(Message("Steps of {file_step} were averaged to the study's {step}.", **fields))
    else:
        context.note(Message("Steps of {file_step} were held to the study's {step}.", **fields))


def _total_unit(dimension: Dimension, generation: bool) -> str:
    return {POWER: "kWh", MASS_FLOW: "kg", NUMBER: "kWh/kW" if generation else ""}.get(dimension, "")


def _clipping(
    passed: Steps, cut: Steps, shifts: TimeShifts, edges: Ints, clock: Clock, context: SeriesContext
) -> Clipping:
    """What the inverter passes and cuts off in each step of the file, shifted and filled like the series."""
    fine = merged(edges, shifts.applied(passed).edges_within(edges[0], edges[-1]))
    step = np.searchsorted(edges, fine[:-1], side="right") - 1
    share, silent = np.diff(fine) / np.diff(edges)[step], replace(context, adjustments=[], warnings=[])
    passing, cutting = (without_gaps(each, shifts, fine, clock, silent) * share for each in (passed, cut))
    return Clipping(step[cutting > 0], passing[cutting > 0], cutting[cutting > 0])


def aligned(source: Source, axis: TimeAxis, study_axis: TimeAxis, context: SeriesContext) -> Series:
    """The series on `axis`. A `total` is scaled on `study_axis`, so the factor is the same on every axis."""
    generation, dimension = is_generation(source.use, context), source.dimension
    unclipped = source.steps.values
    if source.inverter_cap is not None:
        source = replace(source, steps=source.steps.with_values(np.minimum(unclipped, source.inverter_cap)))
    steps = _without_night_draw(source.steps, context) if generation else source.steps
    # Loads follow local time. Unless the publisher's zone is known, that is taken to be the study's.
    local_clock = source.clock if source.layout.clock and "/" in str(source.clock) else context.study_clock

    def shifts_and_edges(target: TimeAxis) -> tuple[TimeShifts, Ints]:
        edges = int(target.start.timestamp()) + np.arange(target.steps + 1) * int(target.step.total_seconds())
        first, last = min(edges[0], context.start or edges[0]), max(edges[-1], context.end or edges[-1])
        return plan_shifts(
            steps, int(first), int(last), generation, source.typical, local_clock, context
        ), edges

    def on(target: TimeAxis) -> Floats:
        return without_gaps(steps, *shifts_and_edges(target), source.clock, context)

    values, clipping = on(axis), None
    if np.any((cut := unclipped - source.steps.values) > 0):
        clipping = _clipping(steps, steps.with_values(cut), *shifts_and_edges(axis), source.clock, context)
    _note_resampling(source, int(axis.step.total_seconds()), context)
    if total := context.spec.total:
        scale = _scale(values if study_axis == axis else on(study_axis), source, total, study_axis, context)
        values, clipping = values * scale, clipping and clipping.times(scale)
        dimension = total.dimension / TIME
    if not source.layout.is_charges:
        for warning in data_warnings(values, dimension, source.use, axis, context.currency):
            context.warn(warning)
    known, total_unit = values[~np.isnan(values)], _total_unit(dimension, generation)
    values.flags.writeable = False
    return Series(
        name=context.name,
        values=values,
        dimension=dimension,
        clipping=clipping,
        source=context.spec.file,
        format=source.layout.name if source.stamped else Message("table without stamps"),
        column=source.column,
        file_unit=source.unit,
        file_step=_steps_text(_file_steps(source)),
        file_zone=str(source.clock) if source.stamped else "",
        file_span=source.clock.span_text(steps.first, steps.last),
        unit=units.base_unit(dimension, context.currency),
        mean=float(known.mean()) if known.size else None,
        minimum=float(known.min()) if known.size else None,
        maximum=float(known.max()) if known.size else None,
        total=float(known.sum() * axis.step_h) if total_unit else None,
        total_unit=total_unit,
        adjustments=tuple(context.adjustments),
        fills=tuple(each for each in context.adjustments if each in context.fills),
        warnings=tuple(context.warnings),
        origin=source.layout.origin,
        made_up=source.made_up,
    )
