"""Which stages each command runs. Each stage imports late, so that a command loads only what it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hysize.version import __version__
from inputs.errors import InputError
from inputs.messages import Message
from inputs.study.study import Study
from reports.results import REVISION, Results
from sizing.workers import Workers


@dataclass(frozen=True)
class Stage:
    """One step of the chain: it adds its outcome to the results of the steps before it."""

    title: str
    needs: tuple[str, ...]
    """The sections that the study must have."""
    add: Callable[[Results, Workers], Results]


def _dispatch(results: Results, workers: Workers) -> Results:
    from dispatch.operate import operate

    return replace(results, dispatch=operate(results.study.site))


def _evaluate(results: Results, workers: Workers) -> Results:
    from sizing.cases import base_case

    found = base_case(results.study, workers).evaluation
    return replace(results, dispatch=found.dispatch, economics=found.economics)


def _size(results: Results, workers: Workers) -> Results:
    from sizing.size import size

    sized = size(results.study, workers)
    best = replace(results, study=sized.study, sizing=sized.result)
    return replace(best, dispatch=sized.evaluation.dispatch, economics=sized.evaluation.economics)


def _compare(results: Results, workers: Workers) -> Results:
    from sizing.scenarios import compare

    return replace(results, comparison=compare(results.study, workers))


def _sensitivity(results: Results, workers: Workers) -> Results:
    from sizing.sensitivity.analysis import sensitivity

    return replace(results, sensitivity=sensitivity(results.study, workers))


def _risk(results: Results, workers: Workers) -> Results:
    from sizing.risk.analysis import risk

    return replace(results, risk=risk(results.study, workers))


def _validate(results: Results, workers: Workers) -> Results:
    from sizing.validation.validate import validate

    return replace(
        results,
        validation=validate(results.study, workers, results.sizing, results.dispatch, results.economics),
    )


_DISPATCH = Stage(Message("Dispatch"), ("components",), _dispatch)
_EVALUATE = Stage(Message("Dispatch and economics"), ("components", "finance"), _evaluate)
_SIZE = Stage(Message("Sizing"), ("components", "finance", "sizing"), _size)
_COMPARE = Stage(Message("Scenarios"), ("components", "scenarios"), _compare)
_SENSITIVITY = Stage(Message("Sensitivity"), ("finance",), _sensitivity)
_RISK = Stage(Message("Risk"), ("finance", "risk"), _risk)
_VALIDATE = Stage(Message("Validation"), ("components",), _validate)

_SMALLEST_SECTIONS = {
    "components": "components: {pv: {type: pv, size: 1 MW, profile: sun}, ...}",
    "finance": "finance: {years: 20, discount_rate: 6 %}",
    "sizing": "sizing: {vary: {pv.size: {min: 0 MW, max: 10 MW, step: 1 MW}}}",
    "scenarios": "scenarios: {cheap_pv: {pv.capex: 400 EUR/kW}}",
    "risk": "risk: {vary: {pv.capex: {by: {normal: [0 %, 10 %]}}}}",
}


def _has(study: Study, section: str) -> bool:
    written = getattr(study.spec, section)
    return bool(written) if section in ("components", "scenarios") else written is not None


def _stages(command: str, study: Study) -> list[Stage]:
    as_written = _EVALUATE if _has(study, "finance") else _DISPATCH
    design = _SIZE if _has(study, "sizing") else as_written
    optional = {"scenarios": _COMPARE, "sensitivity": _SENSITIVITY, "risk": _RISK, "validation": _VALIDATE}
    resizes = study.spec.sensitivity is not None and study.spec.sensitivity.resize
    return {
        "check": [],
        "dispatch": [_DISPATCH],
        "evaluate": [_EVALUATE],
        "compare": [_COMPARE],
        "size": [_SIZE],
        "sensitivity": [_SIZE if resizes else _EVALUATE, _SENSITIVITY],
        "risk": [_EVALUATE, _RISK],
        "validate": [design, _VALIDATE],
        "run": [design, *(stage for section, stage in optional.items() if _has(study, section))],
    }[command]


def plan(command: str, study: Study) -> list[Stage]:
    """The command's stages. Raises InputError if the study lacks a section that one of them needs."""
    stages = _stages(command, study)
    if missing := [section for stage in stages for section in stage.needs if not _has(study, section)]:
        raise InputError(
            study.fault(
                section,
                Message(
                    "`{command}` needs this section. Add one such as {example}",
                    command=command,
                    example=_SMALLEST_SECTIONS[section],
                ),
            )
            for section in missing
        )
    if command == "check" or len(stages) > 1:
        from sizing.checks import check_cases

        check_cases(study)
    if _VALIDATE in stages or (command == "check" and _has(study, "validation")):
        from sizing.validation.setup import check_validation

        check_validation(study)
    return stages


def _warnings(results: Results) -> tuple[str, ...]:
    from economics.wear import bracket_warnings

    operation = results.dispatch and results.dispatch.operation
    sources = (
        results.sizing,
        results.study,
        operation,
        results.economics,
        results.comparison,
        results.sensitivity,
        results.risk,
        results.validation,
    )
    of_stages = (warning for source in sources if source for warning in source.warnings)
    return tuple(dict.fromkeys([*of_stages, *bracket_warnings(results.study, results.economics)]))


def carry_out(
    command: str, stages: Sequence[Stage], study: Study, workers: Workers, begin: Callable[[str], None]
) -> Results:
    results = Results(__version__, command, study, revision=REVISION, is_translatable=True)
    for stage in stages:
        begin(stage.title)
        results = stage.add(results, workers)
    if results.dispatch and results.economics:
        from economics.credits import at_face_value

        # Last of all, since the validation needs the money lines as the dispatch priced them.
        results = replace(results, dispatch=at_face_value(results.dispatch, results.study))
    return replace(results, warnings=_warnings(results))
