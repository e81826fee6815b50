"""The tables of a results folder, one for each CSV file."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from dispatch.result import Dispatch
from reports.folder.figures import figures_or_blanks
from reports.results import Results
from sizing.sensitivity.results import Point
from sizing.validation.results import CaseOutcome, Outcome
from sizing.values import describe

_OF_OPERATION = ("objective", "cash_cost", "gap")
_OF_SITE = ("unserved_kwh", "unserved_kg", "hydrogen_made_kg", "self_sufficiency", "co2_kg")
_OF_ECONOMICS = ("capex", "npv", "irr", "payback_years", "annual_cost", "lcoe_per_kwh", "lcoh_per_kg")
_OF_LOAN = ("debt", "min_dscr", "equity_irr")
_OF_CONTROLLER = (
    "cost",
    "imbalance_kwh",
    "imbalance_cost",
    "unserved_kwh",
    "unserved_kg",
    "starts",
    "violations",
    "fallbacks",
    "yearly_loss",
    "npv",
    "irr",
    "yearly_loss_error",
    "baseline_yearly_loss",
    "npv_error",
)


def _picked(source: object, names: Sequence[str]) -> dict[str, object]:
    return {name: None if source is None else getattr(source, name) for name in names}


def _steps(dispatch: Dispatch) -> pd.DataFrame:
    # Rounding drops the solver's noise, such as 1e-13 kW.
    return dispatch.table.round(9).rename_axis("time")


def _dispatch(results: Results) -> pd.DataFrame | None:
    return _steps(results.dispatch) if results.dispatch else None


def _cashflow(results: Results) -> pd.DataFrame | None:
    if results.economics is None:
        return None
    from economics.table import cash_flow_table

    return cash_flow_table(results.economics)


def _series(results: Results) -> pd.DataFrame:
    columns = {name: series.values for name, series in results.study.series.items()}
    return pd.DataFrame(columns, index=results.axis.stamps)


def _designs(results: Results) -> pd.DataFrame | None:
    if results.sizing is None:
        return None
    rows = [
        {
            "rank": design.rank,
            **{
                path: design.changes[path] if value is None else value
                for path, value in design.values.items()
            },
            "status": design.status,
            **figures_or_blanks(design.figures),
            "tied": design.tied,
            "reason": design.reason,
        }
        for design in results.sizing.designs
    ]
    return pd.DataFrame(rows).astype({"rank": "Int64"}).set_index("rank")


def _scenarios(results: Results) -> pd.DataFrame | None:
    if results.comparison is None:
        return None
    rows = [
        {
            "scenario": one.name,
            **_picked(one.dispatch and one.dispatch.operation, _OF_OPERATION),
            **_picked(one.dispatch and one.dispatch.operation.indicators, _OF_SITE),
            **(one.dispatch.operation.indicators.other_carriers if one.dispatch else {}),
            **_picked(one.economics, _OF_ECONOMICS),
            "reason": one.reason,
            **_picked(one.own_loan, _OF_LOAN),
            **{f"held_{key}": value for key, value in _picked(one.held_loan, _OF_LOAN).items()},
        }
        for one in results.comparison.scenarios
    ]
    return pd.DataFrame(rows).set_index("scenario")


def _scenario_dispatch(results: Results) -> pd.DataFrame | None:
    """Each flow's scenarios stand next to each other. A scenario is empty outside its own steps."""
    scenarios = results.comparison.scenarios if results.comparison else ()
    tables = {
        one.name: _steps(one.dispatch).tz_convert(results.axis.zone) for one in scenarios if one.dispatch
    }
    flows = dict.fromkeys(flow for table in tables.values() for flow in table)
    columns = {
        f"{name}:{flow}": table[flow] for flow in flows for name, table in tables.items() if flow in table
    }
    return pd.DataFrame(columns) if columns else None


def _sensitivity(results: Results) -> pd.DataFrame | None:
    if results.sensitivity is None:
        return None
    one_way: list[tuple[tuple[str, ...], tuple[str, ...], Point]] = [
        ((table.path,), table.moves_with, point)
        for table in results.sensitivity.one_way
        for point in table.points
    ]
    two_way = [
        ((table.row_path, table.column_path), (), point)
        for table in results.sensitivity.two_way
        for row in table.rows
        for point in row
    ]
    rows = [
        {
            **dict(zip(("path", "second_path"), paths, strict=False)),
            **dict(zip(("value", "second_value"), (one.label for one in point.settings), strict=False)),
            **figures_or_blanks(point.figures),
            "reason": point.reason,
            "design": describe(dict(point.design)) if point.design else "",
            "loan_held": point.loan_held,
            "moves_with": ", ".join(moves_with),
        }
        for paths, moves_with, point in [*one_way, *two_way]
    ]
    columns = ["path", "value", "second_path", "second_value", *figures_or_blanks(None), "reason", "design"]
    columns += ["loan_held", "moves_with"]
    return pd.DataFrame(rows, columns=columns).set_index("path")


def _risk(results: Results) -> pd.DataFrame | None:
    if results.risk is None:
        return None
    draws = pd.RangeIndex(1, len(results.risk.npv_draws) + 1, name="draw")
    return pd.DataFrame({"npv": results.risk.npv_draws}, index=draws, dtype=float)


def _controller_runs(results: Results) -> Iterator[tuple[dict[str, str], CaseOutcome, Outcome]]:
    for design in results.validation.designs if results.validation else ():
        for name, case in design.cases.items():
            for controller, outcome in case.controllers.items():
                yield {"design": design.label, "case": name, "controller": controller}, case, outcome


def _validation(results: Results) -> pd.DataFrame | None:
    rows = [
        {
            **names,
            "perfect_cost": case.perfect_cost,
            **_picked(outcome, _OF_CONTROLLER),
            **outcome.other_carriers,
        }
        for names, case, outcome in _controller_runs(results)
    ]
    return pd.DataFrame(rows).set_index("design") if rows else None


def _traces(results: Results) -> pd.DataFrame | None:
    parts = [
        pd.DataFrame({**names, "layer": layer}, index=table.index).join(table.round(9))
        for names, _, outcome in _controller_runs(results)
        for trace in outcome.traces
        for layer, table in (("plan", trace.plan), ("set_points", trace.set_points), ("actual", trace.actual))
    ]
    return pd.concat(parts).rename_axis("time") if parts else None


_TABLES: dict[str, Callable[[Results], pd.DataFrame | None]] = {
    "dispatch": _dispatch,
    "cashflow": _cashflow,
    "designs": _designs,
    "scenarios": _scenarios,
    "scenario_dispatch": _scenario_dispatch,
    "sensitivity": _sensitivity,
    "risk": _risk,
    "validation": _validation,
    "traces": _traces,
    "series": _series,
}
TABLE_NAMES = tuple(_TABLES)


def tables_of(results: Results) -> dict[str, pd.DataFrame]:
    """The tables of the stages that ran, by name."""
    return {name: table for name, make in _TABLES.items() if (table := make(results)) is not None}
