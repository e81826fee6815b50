"""Planned against actual operation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from reports.content.amounts import Kind, kind_of
from reports.content.blocks import Chart, Mark, Picker, Trace
from reports.content.context import Context
from reports.content.names import flow_name
from reports.content.periods import date_text
from reports.palette import ACCENT, NAVY, tint
from sizing.validation import results

_MOST_VALUES = 120_000
"""Keeps the page small: beyond it, only the first controller is shown, and then only its worst case."""


@dataclass(frozen=True)
class _TracedSignal:
    name: str
    component: str
    kind: Kind
    column: str
    less: str = ""
    """A column to subtract, if any."""

    def of(self, table: pd.DataFrame) -> pd.Series:
        return table[self.column] - table[self.less] if self.less else table[self.column]


def _signals(context: Context, actual: pd.DataFrame) -> Iterator[_TracedSignal]:
    """Each grid's net export comes first, since the day-ahead plan commits to it."""
    tr, columns = context.tr, [str(column) for column in actual.columns]
    for column in columns:
        name, _, flow = column.rpartition(".")
        if flow == "export_kw":
            yield _TracedSignal(
                tr("{name}: net export", name=name), name, "power", column, f"{name}.import_kw"
            )
    for column in columns:
        name, _, flow = column.rpartition(".")
        is_built = any(context.results.design.get(name, {}).values())
        if is_built and flow in ("level_kwh", "level_kg", "input_kw", "output_kw"):
            yield _TracedSignal(flow_name(tr, column), name, kind_of(flow), column)


def _chart(
    context: Context, signal: _TracedSignal, trace: results.OperationTrace, choice: Sequence[str]
) -> Chart:
    tr, start = context.tr, trace.actual.index[0]
    colour = context.colour(signal.component)
    layers: tuple[tuple[str, pd.DataFrame, str, Mark], ...] = (
        (tr("Planned"), trace.plan, NAVY, "dashes"),
        (tr("Set point"), trace.set_points, tint(ACCENT, 0.55), "line"),
        (tr("Actual"), trace.actual, tint(colour, -0.25), "line"),
    )
    traces = [
        Trace(
            name,
            signal.of(table).tolist(),
            shade,
            mark,
            ((table.index - start) / pd.Timedelta(hours=1)).tolist(),
        )
        for name, table, shade, mark in layers
        if signal.column in table and signal.of(table).notna().any()
    ]
    title = tr("Planned against actual, {signal}", signal=signal.name)
    since = tr("Time from {start}", start=date_text(context, start))
    return Chart(
        "traces", title, signal.kind, traces, x_title=since, x_kind="hours", wide=True, choice=choice
    )


def planned_against_actual(context: Context, found: results.ValidationResult) -> Picker | None:
    """A chart for each signal, period, forecast case and controller of the best design."""
    tr, design = context.tr, found.designs[0]
    runs = [
        (case, controller, outcome.traces)
        for case in sorted(design.cases, key=lambda case: case != design.worst_case)
        for controller, outcome in design.cases[case].controllers.items()
        if outcome.traces
    ]
    if not runs or not (signals := list(_signals(context, runs[0][2][0].actual))):
        return None
    values_a_run = 3 * len(signals) * sum(len(trace.actual) for trace in runs[0][2])
    if len(runs) * values_a_run > _MOST_VALUES:
        runs = [run for run in runs if run[1] == runs[0][1]]
    if len(runs) * values_a_run > _MOST_VALUES:
        runs = runs[:1]
    charts = [
        _chart(
            context, signal, trace, (signal.name, date_text(context, trace.actual.index[0]), case, controller)
        )
        for case, controller, traces in runs
        for trace in traces
        for signal in signals
    ]
    return Picker([tr("Show"), tr("Period"), tr("Forecast case"), tr("Controller")], charts)
