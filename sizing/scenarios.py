"""Evaluates each scenario as if the study had been written that way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from dispatch.operate import operate
from dispatch.result import CannotOperateError, SolveError
from economics.baseline import baseline_assets, investments
from economics.credits import at_face_value
from economics.finance_inputs import finance_of
from economics.wear import bracket_of, bracket_warnings, wear_of
from inputs.messages import Message, joined, listed
from inputs.schema.components.families import Demand
from inputs.study.study import Study
from sizing.cases import BaseCase, CaseContext, base_case, dispatch_seconds, failure
from sizing.checks import check_scenarios
from sizing.evaluation import appraise, evaluate
from sizing.loans import funded_after_grants, is_overfunded
from sizing.results import Comparison, LoanFigures, Scenario
from sizing.values import sizes_of
from sizing.workers import Workers

_COLD_OVER_WARM = 5


def _about(name: str, text: str) -> str:
    return Message('Scenario "{name}": {text}', name=name, text=text)


def in_scenario(study: Study, name: str) -> Study:
    """The study in a scenario.

    After a sizing it has the best sizes, but its baseline still follows the study as written.
    """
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
        return replace(scenario, reason=failure(error).reason)
    except SolveError as error:
        raise SolveError(_about(name, str(error))) from error
    lacks = None if found.operations.baseline is None else tuple(investments(changed))
    return replace(
        scenario,
        dispatch=at_face_value(found.dispatch, changed),
        economics=found.economics,
        baseline_lacks=lacks,
        wear=wear_of(changed, found.economics),
        bracket=bracket_of(changed, found.economics),
    )


def _with_held_loan(scenario: Scenario, changed: Study, base: BaseCase) -> tuple[Scenario, list[str]]:
    """The scenario with its figures under the base case's loan, and any warnings about them."""
    finance, own = changed.spec.finance, scenario.economics
    lent = finance_of(base.study).debt
    if not (finance and finance.debt and own and own.detail and lent and base.loan):
        return scenario, []
    if lent.years > finance.years:
        return scenario, [
            Message("The project ends before the base case's loan does, so that loan is not shown.")
        ]
    terms = lent.model_copy(update={"rate": finance.debt.rate})
    finance = finance.model_copy(update={"debt": terms})
    serving = replace(changed, spec=changed.spec.model_copy(update={"finance": finance}))
    held, warnings = appraise(serving, own.detail.operations, loan=base.loan), list[str]()
    base_funded = funded_after_grants(finance_of(base.study), base.evaluation.economics)
    if is_overfunded(base.loan.amount, base_funded, funded_after_grants(finance, held)):
        warnings.append(
            Message(
                "The base case's loan is more than the capex less grants, so the equity IRR with it means "
                "little."
            )
        )
    elif held.min_dscr is not None and held.min_dscr < 1 - 1e-9 and held.loan != own.loan:
        warnings.append(
            Message("With the base case's loan, the lowest DSCR is {dscr:.2f}.", dscr=held.min_dscr)
        )
    return replace(scenario, held_loan=LoanFigures.of(held)), warnings


def _lent_on(study: Study, workers: Workers) -> tuple[BaseCase | None, list[str]]:
    """The base case if it has a loan, or a warning if it has debt and cannot be evaluated."""
    if study.spec.finance is None or study.spec.finance.debt is None:
        return None, []
    try:
        return base_case(study, workers), []
    except (CannotOperateError, SolveError) as error:
        reason = failure(error).reason
        return None, [
            Message(
                "The study without a scenario has no result, so there is no loan to hold. {reason}",
                reason=reason,
            )
        ]


def _baseline(scenario: Scenario, changed: Study) -> dict[tuple[str, float | None], bool]:
    """By name and size, whether each component of the baseline matters to it.

    A buyer or a seller with whom the baseline does not trade does not matter.
    """
    detail = scenario.economics.detail if scenario.economics else None
    if scenario.baseline_lacks is None or detail is None:
        return {}
    sizes = {name: asset.size for name, asset in baseline_assets(changed).items()}
    with_cash = {line.component for line in detail.lines if line.baseline and any(line.cash)}
    return {
        (name, sizes.get(name)): name in with_cash or isinstance(component, Demand) or bool(sizes.get(name))
        for name, component in changed.spec.components.items()
        if name not in scenario.baseline_lacks
    }


def _baseline_warnings(scenarios: Sequence[Scenario], studies: Mapping[str, Study]) -> Iterator[str]:
    """Warns where baselines differ in components. Only their prices and weather should follow a scenario."""
    baselines = [(one.name, _baseline(one, studies[one.name])) for one in scenarios if one.economics]
    for (first, usual), (name, own) in product(baselines[:1], baselines[1:]):
        counts = usual | own
        if differing := sorted({key[0] for key in usual.keys() ^ own.keys() if counts[key]}):
            yield (
                Message(
                    'The NPVs of scenarios "{first}" and "{name}" are measured against different things, so '
                    "they do not rank the two. Their baselines differ in {components}.",
                    first=first,
                    name=name,
                    components=listed(differing),
                )
            )


def _warnings(study: Study, changed: Study, scenario: Scenario, of_loan: Sequence[str]) -> Iterator[str]:
    if scenario.dispatch is None:
        yield Message(
            'Scenario "{name}" cannot operate. {reason}', name=scenario.name, reason=scenario.reason
        )
        return
    of_inputs = [text for text in changed.warnings if text not in study.warnings]
    of_finance = [*scenario.economics.warnings] if scenario.economics else []
    of_finance += bracket_warnings(changed, scenario.economics)
    for text in dict.fromkeys([*of_inputs, *scenario.dispatch.operation.warnings, *of_finance, *of_loan]):
        yield _about(scenario.name, text)


def compare(study: Study, workers: Workers) -> Comparison:
    """A scenario that cannot operate keeps its place. Raises CannotOperateError if none can."""
    check_scenarios(study)
    found = workers.map(
        evaluate_scenario,
        study,
        list(study.spec.scenarios),
        returns=None,
        label=Message("Scenarios"),
        seconds_each=_COLD_OVER_WARM * dispatch_seconds(study),
        limit_s=CaseContext(study).timeout_s(),
    )
    studies = {name: in_scenario(study, name) for name in study.spec.scenarios}
    base, warnings = _lent_on(study, workers) if any(one.economics for one in found) else (None, [])
    scenarios = []
    for one in found:
        scenario, of_loan = _with_held_loan(one, studies[one.name], base) if base else (one, [])
        scenarios.append(scenario)
        warnings += _warnings(study, studies[one.name], scenario, of_loan)
    if not any(scenario.dispatch for scenario in scenarios):
        raise CannotOperateError(joined("\n", warnings))
    return Comparison(tuple(scenarios), (*warnings, *_baseline_warnings(scenarios, studies)))
