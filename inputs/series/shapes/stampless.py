"""Rows without stamps: one a step from the study's start, or a whole year of equal steps."""

from calendar import isleap

import numpy as np

from inputs.axis import Floats, Ints
from inputs.messages import Message, counted
from inputs.series.clocks import DAY, duration_text, midnight, new_year
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.files.numbers import read_numbers
from inputs.series.files.table import Table
from inputs.series.files.values import COUNTER
from inputs.series.stamps.localise import Localised, nominal_year
from inputs.series.steps import Steps

_STEPS_S = (3600, 1800, 1200, 900, 600, 300, 60, DAY)


def in_counter_order(table: Table, context: SeriesContext) -> tuple[Table, int | None]:
    """Sorts the rows by their counter column, if any. If that counts fractions of an hour, also the step."""
    if len(table.headers) == 1 or 0 not in table.matching(COUNTER) or not table.mostly(0, "number"):
        return table, None
    counter = read_numbers(table, 0, "comma" if "," in "".join(table.column(0)) else "point").values
    order = np.argsort(counter, kind="stable")
    apart = np.diff(counter[order])
    if not apart.size or not np.all(apart > 0):
        return table, None
    if (jumps := np.flatnonzero(apart > 1.5 * np.median(apart))).size:
        after = f"{table.headers[0]} {counter[order[jumps[0]]]:g}"
        raise SeriesError(
            Message(
                "{place}: rows are missing after {after}. Add them.",
                place=table.at(order[jumps[0]]),
                after=after,
            )
        )
    in_hours = 0 not in table.matching(r"[(\[](s|sec|min|d|day)")
    step_s = round(apart.mean() * 60) * 60 if in_hours and 1 / 61 < apart.mean() < 0.9 else None
    if np.all(np.diff(order) > 0):
        return table, step_s
    context.note(Message("The rows were sorted by {header}.", header=table.headers[0]))
    return table.only(order.tolist()), step_s


def _year_of_steps(rows: int, step: int, is_generation: bool, context: SeriesContext) -> Ints:
    leap = rows * step == 366 * DAY
    if context.spec.year and isleap(context.spec.year) != leap:
        raise SeriesError(
            Message(
                "its {rows:,} rows do not fill {year}. Give another year.", rows=rows, year=context.spec.year
            ),
            "year",
        )
    year = context.spec.year or (nominal_year(leap, context) if is_generation else context.study_year)
    context.note(
        Message(
            "Without stamps, the {rows:,} rows are a year in steps of {step} from {year}-01-01.",
            rows=rows,
            step=duration_text(step),
            year=year,
        )
    )
    if step == DAY:
        return context.clock.moments(new_year(year) + np.arange(rows + 1) * DAY)[0]
    return context.clock.utc(new_year(year)) + np.arange(rows + 1) * step


def _row_count_error(rows: int, steps: int | None) -> SeriesError:
    wanted = (
        Message("one a step of the study")
        if steps is None
        else Message("one for each of the study's {steps:,} steps", steps=steps)
    )
    given = counted("{count:,} row", "{count:,} rows", rows)
    return SeriesError(
        Message(
            "it has {rows} without stamps, neither {wanted} nor a whole year (8,760, 8,784, 35,040 ...)."
            ' Add the rows that are missing or stamps, or set "step".',
            rows=given,
            wanted=wanted,
        ),
        "step",
    )


def localise_stampless(
    values: Floats, counted_s: int | None, is_generation: bool, context: SeriesContext
) -> Localised:
    rows = len(values)
    stated = counted_s if context.spec.step is None else int(context.spec.step.total_seconds())
    step = stated or context.step
    span = None if context.start is None or context.end is None else context.end - context.start
    of_year = [s for s in ([stated] if stated else _STEPS_S) if rows * s in (365 * DAY, 366 * DAY)]
    fits_span = step is not None and rows * step == span and context.spec.year is None
    whole_year = bool(of_year) and not fits_span
    if whole_year:
        edges = _year_of_steps(rows, of_year[0], is_generation, context)
    elif rows == 12 and not fits_span and not stated and (span or 365 * DAY) >= 365 * DAY:
        year, whole_year = context.spec.year or context.study_year, True
        context.note(Message("Without stamps, the 12 rows are the months of {year}.", year=year))
        edges = context.clock.moments(midnight(np.full(13, year), np.arange(1, 14), np.ones(13, np.int64)))[0]
    elif context.start is None or step is None:
        raise SeriesError(Message("it has no stamps and is no whole year. Give time.start and time.step."))
    else:
        nearly_a_year = any(abs(rows * other / (365 * DAY) - 1) < 0.01 for other in _STEPS_S if other != step)
        if span and not fits_span and not stated:
            if rows * step < span or span >= 365 * DAY or nearly_a_year:
                raise _row_count_error(rows, span // step)
            context.warn(
                Message(
                    'only {used:,} of its {rows:,} rows are used. If they are shorter steps, set "step".',
                    used=span // step,
                    rows=rows,
                )
            )
        context.note(
            Message(
                "Without stamps, the rows are steps of {step} from the study's start.",
                step=duration_text(step),
            )
        )
        edges = context.start + np.arange(rows + 1) * step
    return Localised(
        Steps.between(edges, values), np.arange(rows), context.clock, whole_year and context.spec.year is None
    )
