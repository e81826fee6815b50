"""Evaluates each scenario as if the study had been written that way."""

from collections.abc import Iterator
from dataclasses import replace

from dispatch.operate import operate
from dispatch.result import CannotOperateError, SolveError
from inputs.study import Study
from sizing.cases import Bench, dispatch_seconds
from sizing.checks import check_scenarios
from sizing.evaluation import evaluate
from sizing.results import Comparison, Scenario
from sizing.values import sizes_of
from sizing.workers import Workers

_COLD_OVER_WARM = 5


def in_scenario(study: Study, name: str) -> Study:
    """After a sizing the scenario has the best sizes, but what was written still settles its baseline."""
    changed = study.in_scenario(name)
    if study.document is study.origin:
        return changed
    written = replace(study, document=study.origin).in_scenario(name)
    return replace(changed, as_written=written.spec, origin=written.document)


def evaluate_scenario(study: Study, name: str) -> Scenario:
    """It is solved cold, so its figures are those of `evaluate --scenario`."""
    changed = in_scenario(study, name)
    scenario = Scenario(name, study.spec.scenarios[name], sizes_of(changed.spec))
    try:
        if changed.spec.finance is None:
            return replace(scenario, dispatch=operate(changed.site))
        found = evaluate(changed)
    except CannotOperateError as error:
        return replace(scenario, reason=" ".join(str(error).split()))
    except SolveError as error:
        raise SolveError(f'Scenario "{name}": {error}') from error
    return replace(scenario, dispatch=found.dispatch, economics=found.economics)


def _warnings(study: Study, scenario: Scenario) -> Iterator[str]:
    if scenario.dispatch is None:
        yield f'Scenario "{scenario.name}" cannot operate. {scenario.reason}'
        return
    of_inputs = [text for text in in_scenario(study, scenario.name).warnings if text not in study.warnings]
    of_finance = scenario.economics.warnings if scenario.economics else ()
    for text in dict.fromkeys([*of_inputs, *scenario.dispatch.operation.warnings, *of_finance]):
        yield f'Scenario "{scenario.name}": {text}'


def compare(study: Study, workers: Workers) -> Comparison:
    """A scenario that cannot operate keeps its place. Raises CannotOperateError if none can."""
    check_scenarios(study)
    scenarios = workers.map(
        evaluate_scenario,
        study,
        list(study.spec.scenarios),
        returns=None,
        label="Scenarios",
        seconds_each=_COLD_OVER_WARM * dispatch_seconds(study),
        limit_s=Bench(study).timeout_s(),
    )
    warnings = tuple(text for scenario in scenarios for text in _warnings(study, scenario))
    if not any(scenario.dispatch for scenario in scenarios):
        raise CannotOperateError("\n".join(warnings))
    return Comparison(tuple(scenarios), warnings)
