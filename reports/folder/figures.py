"""What result.json holds."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from dispatch.result import Operation
from economics.result import Economics
from economics.wear import Bracket, Wear, bracket_of, wear_of
from inputs.messages import Message
from reports.content.yields import yield_notes
from reports.locale import Translator
from reports.results import FORMAT, Results
from sizing.results import Figures, Scenario, SizingResult
from sizing.risk.results import RiskResult
from sizing.sensitivity.results import Point, SensitivityResult
from sizing.validation.results import CaseOutcome, ValidationResult

Json = dict[str, Any]


def plain(value: Any) -> Any:
    """The value in JSON's own types. A number that is not defined becomes None."""
    match value:
        case Message():
            return str.__str__(value)  # `str(value)` would keep the subclass, which a YAML writer refuses.
        case np.generic() | np.ndarray() | pd.Series():
            return plain(value.tolist())
        case float():
            return value + 0.0 if math.isfinite(value) else None
        case list() | tuple():
            return [plain(item) for item in value]
        case Mapping():
            return {str(key): plain(item) for key, item in value.items()}
        case pd.Timestamp():
            return value.isoformat()
        case _ if is_dataclass(value):
            return plain(_fields(value))
    return value


def _fields(stage: Any, *left_out: str) -> Json:
    """Warnings are left out, as the top level has them. Further carriers' totals stand among the rest."""
    names = [field.name for field in fields(stage) if field.name not in (*left_out, "warnings")]
    found = {name: getattr(stage, name) for name in names}
    further = found.pop("other_carriers", {})
    return {**found, **further}


def figures_or_blanks(figures: Figures | None) -> Json:
    return {field.name: getattr(figures, field.name, None) for field in fields(Figures)}


def _dispatch(operation: Operation) -> Json:
    money = {line.key: _fields(line, "component", "name", "price_path") for line in operation.lines}
    return {**_fields(operation, "lines"), "money": money}


def _economics(economics: Economics, wear: Mapping[str, Wear], bracket: Bracket | None) -> Json:
    return {
        **_fields(economics, "detail", "loan"),
        "replacement_years": economics.detail.replacement_years if economics.detail else {},
        "wear": wear,
        "bracket": bracket,
    }


def _sizing(sizing: SizingResult) -> Json:
    return {
        "designs": len(sizing.designs),
        "best": sizing.best.changes,
        "ties": [design.changes for design in sizing.ties],
        **_fields(sizing, "designs", "variables"),
    }


def _scenario(scenario: Scenario) -> Json:
    return {
        **_fields(scenario, "name", "wear", "bracket"),
        "dispatch": scenario.dispatch and _dispatch(scenario.dispatch.operation),
        "economics": scenario.economics and _economics(scenario.economics, scenario.wear, scenario.bracket),
        "own_loan": scenario.own_loan,
    }


def _point(point: Point) -> Json:
    return {**figures_or_blanks(point.figures), **_fields(point, "figures")}


def _sensitivity(found: SensitivityResult) -> Json:
    """The keys of `sensitivity` are the varied paths, so everything else goes in `sensitivity_details`."""
    two_way = [
        {**_fields(table), "rows": [[_point(point) for point in row] for row in table.rows]}
        for table in found.two_way
    ]
    return {
        "sensitivity": {
            table.path: [{**_point(point), "moves_with": table.moves_with} for point in table.points]
            for table in found.one_way
        },
        "sensitivity_details": {**_fields(found, "one_way"), "two_way": two_way},
    }


def _risk(risk: RiskResult) -> Json:
    figures = _fields(risk, "npv_draws")
    if yields := risk.energy_yield:
        figures["energy_yield"] = {**_fields(yields), "notes": list(yield_notes(Translator(), yields))}
    return figures


def _case(case: CaseOutcome) -> Json:
    controllers = {name: _fields(outcome, "traces") for name, outcome in case.controllers.items()}
    return {**_fields(case, "controllers"), **controllers}


def _validation(found: ValidationResult) -> Json:
    """`validation` is the list of designs, so everything else goes in `validation_details`."""
    designs = [
        {**_fields(design), "cases": {name: _case(case) for name, case in design.cases.items()}}
        for design in found.designs
    ]
    return {"validation": designs, "validation_details": _fields(found, "designs")}


def figures_of(results: Results) -> Json:
    """The study's facts, and one section for each stage that ran."""
    axis = results.axis
    figures: Json = {
        "format": FORMAT,
        "version": results.version,
        "command": results.command,
        "name": results.name,
        "currency": results.currency,
        "time": {"start": axis.start, "end": axis.end, "step_h": axis.step_h, "zone": axis.zone},
        "warnings": results.warnings,
        "design": results.design,
    }
    if results.dispatch:
        figures["dispatch"] = _dispatch(results.dispatch.operation)
    if found := results.economics:
        figures["economics"] = _economics(
            found, wear_of(results.study, found), bracket_of(results.study, found)
        )
    if results.sizing:
        figures["sizing"] = _sizing(results.sizing)
    if results.comparison:
        figures["scenarios"] = {one.name: _scenario(one) for one in results.comparison.scenarios}
    if results.sensitivity:
        figures |= _sensitivity(results.sensitivity)
    if results.risk:
        figures["risk"] = _risk(results.risk)
    if results.validation:
        figures |= _validation(results.validation)
    figures["series"] = {name: series.to_json() for name, series in results.study.series.items()}
    return dict(plain(figures))
