"""The tables of a results folder, one a CSV file."""

from collections.abc import Callable

import pandas as pd

from reports.folder.figures import figures_or_blanks
from reports.results import Results


def _dispatch(results: Results) -> pd.DataFrame | None:
    # Rounding drops the solver's noise, such as 1e-13 kW.
    return results.dispatch.table.round(9).rename_axis("time") if results.dispatch else None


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


def _sensitivity(results: Results) -> pd.DataFrame | None:
    if results.sensitivity is None:
        return None
    one_way = [((table.path,), point) for table in results.sensitivity.one_way for point in table.points]
    two_way = [
        ((table.row_path, table.column_path), point)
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
        }
        for paths, point in one_way + two_way
    ]
    columns = ["path", "value", "second_path", "second_value", *figures_or_blanks(None), "reason"]
    return pd.DataFrame(rows, columns=columns).set_index("path")


def _risk(results: Results) -> pd.DataFrame | None:
    if results.risk is None:
        return None
    draws = pd.RangeIndex(1, len(results.risk.npv_draws) + 1, name="draw")
    return pd.DataFrame({"npv": results.risk.npv_draws}, index=draws, dtype=float)


_TABLES: dict[str, Callable[[Results], pd.DataFrame | None]] = {
    "dispatch": _dispatch,
    "cashflow": _cashflow,
    "designs": _designs,
    "sensitivity": _sensitivity,
    "risk": _risk,
    "series": _series,
}
TABLE_NAMES = tuple(_TABLES)


def tables_of(results: Results) -> dict[str, pd.DataFrame]:
    """The tables of the stages that ran, by name."""
    return {name: table for name, make in _TABLES.items() if (table := make(results)) is not None}
