"""Runs designs x cases x controllers x periods, and says how much of the ideal NPV survives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

from dispatch.result import Dispatch
from economics.result import Economics
from inputs.messages import Message, joined
from inputs.study.study import Study
from sizing.evaluation import about_baseline, appraise
from sizing.objective import NAMES
from sizing.results import SizingResult
from sizing.validation import references, verdicts
from sizing.validation.appraisal import Appraisal
from sizing.validation.cases import in_words
from sizing.validation.losses import Runs
from sizing.validation.outcomes import case_outcome, outcome_of
from sizing.validation.results import CaseOutcome, SimulatedPeriod, ValidatedDesign, ValidationResult
from sizing.validation.sampling import ERRORS_FOR_CONFIDENCE
from sizing.validation.setup import Setup, cases_of, set_up, settings_of
from sizing.validation.tasks import (
    Finalist,
    IdealPlan,
    PassiveSite,
    Record,
    SimulationTask,
    dispatched_site,
    ideal_of,
    plan_year,
    run_task,
)
from sizing.values import describe, sizes_of
from sizing.workers import Workers

SECONDS_A_STEP = 0.015
"""A first guess at the time of a control step, before any task has been timed."""
_MEASURES = {"irr": (NAMES["irr"], "irr", 1), "lcoh": (NAMES["lcoh"], "lcoh_per_kg", -1)}
SiteRuns = Mapping[str, Mapping[str, Runs]]
"""By case and by controller."""


@dataclass(frozen=True)
class _Appraised:
    design: ValidatedDesign
    ideal: Economics | None
    by_case: Mapping[str, Appraisal | None]
    """Under the first controller."""


def _finalists(
    studies: Sequence[Study], workers: Workers, dispatch: Dispatch | None, economics: Economics | None
) -> tuple[Finalist, ...]:
    designs = tuple((study, set_up(study, dispatched_site(study))) for study in studies)
    operations = economics.detail.operations if economics and economics.detail else None
    ideals: list[IdealPlan] = []
    if dispatch is not None and (operations is not None or studies[0].spec.finance is None):
        ideals.append(ideal_of(*designs[0], dispatch, operations))
    if others := range(len(ideals), len(designs)):
        ideals += workers.map(plan_year, designs, others, returns=IdealPlan, label=Message("Yearly plans"))
    return tuple(_finalist(*design, ideal) for design, ideal in zip(designs, ideals, strict=True))


def _finalist(study: Study, setup: Setup, ideal: IdealPlan) -> Finalist:
    """A finalist whose controllers use the same prices of wear as its yearly plan."""
    prices = dispatched_site(study, ideal.operations.project if ideal.operations else None).wear_prices
    return Finalist(replace(setup, site=replace(setup.site, wear_prices=prices)), ideal)


def _with_references(
    studies: Sequence[Study], finalists: tuple[Finalist, ...], workers: Workers
) -> tuple[Finalist, ...]:
    """The finalists, followed by the baseline if it has any component, each with its passive site added."""
    if (study := studies[0]).spec.finance is None:
        return finalists
    known = (each.ideal.operations.baseline for each in finalists if each.ideal.operations)
    if years := next(filter(None, known), None):
        baseline = references.baseline_study(study)
        if baseline.site.components:
            site = dispatched_site(baseline, years)
            setup = references.baseline_setup(study, site, finalists[0])
            plan = workers.map(
                references.plan_baseline, (site, setup), [0], returns=IdealPlan, label=Message("Baseline")
            )
            studies, finalists = [*studies, baseline], (*finalists, Finalist(setup, plan[0]))
    passives = workers.map(
        references.plan_passive,
        tuple(studies),
        range(len(studies)),
        returns=PassiveSite,
        label=Message("Passive sites"),
    )
    return tuple(replace(each, passive=passive) for each, passive in zip(finalists, passives, strict=True))


def _simulated(
    sites: tuple[Finalist, ...], designs: int, counts_wear: bool, workers: Workers
) -> list[SiteRuns]:
    """The first `designs` of the sites are designs, and any other is the baseline."""
    setup, numbers = sites[0].setup, range(len(sites))
    periods, controllers = range(len(setup.stretches)), setup.settings.controllers

    def tasks_of(number: int, case: str | None, controller: str | None) -> list[SimulationTask]:
        if case is None and not sites[number].passive.without:
            return []
        if controller and number >= designs and references.has_no_choice(sites[number].setup.site):
            controller = "rules"  # It calls no solver.
        return [SimulationTask(number, case, period, controller) for period in periods]

    everything = [
        *product((*controllers, None), numbers, setup.perturbed_cases),
        *product([None], numbers, [None]),
    ]
    wanted = (task for name, number, case in everything for task in tasks_of(number, case, name))
    records = _records(sites, list(dict.fromkeys(wanted)), workers)

    def runs_of(number: int, case: str, controller: str) -> Runs:
        controlled, perfect, as_planned = (
            [records[task] for task in tasks_of(number, *which)]
            for which in ((case, controller), (case, None), (None, None))
        )
        return Runs(sites[number], controlled, perfect, as_planned, counts_wear)

    return [
        {case: {name: runs_of(number, case, name) for name in controllers} for case in setup.perturbed_cases}
        for number in numbers
    ]


def _records(
    finalists: tuple[Finalist, ...], tasks: Sequence[SimulationTask], workers: Workers
) -> dict[SimulationTask, Record]:
    setup = finalists[0].setup
    seconds = SECONDS_A_STEP * max(steps for _, steps in setup.stretches)
    found = workers.map(
        run_task,
        finalists,
        tasks,
        returns=Record,
        label=Message("Validation"),
        seconds_each=seconds,
        slow_s=900 + 20 * seconds,
        limit_s=3600 + 100 * seconds,
    )
    return dict(zip(tasks, found, strict=True))


def _appraised(
    study: Study, changes: Mapping[str, Any], runs: SiteRuns, baseline: SiteRuns | None
) -> _Appraised:
    first, cases, by_case = settings_of(study).controllers[0], {}, {}
    for case, controllers in runs.items():
        baselines = {name: baseline[case][name] if baseline else None for name in controllers}
        appraisals = {name: Appraisal.of(study, each, baselines[name]) for name, each in controllers.items()}
        outcomes = {
            name: outcome_of(each, appraisals[name], baselines[name]) for name, each in controllers.items()
        }
        cases[case], by_case[case] = case_outcome(controllers[first], outcomes), appraisals[first]
    finalist = next(iter(runs.values()))[first].finalist
    ideal = None if finalist.ideal.operations is None else appraise(study, finalist.ideal.operations)
    return _Appraised(_validated(study, changes, finalist, ideal, cases), ideal, by_case)


def _validated(
    study: Study,
    changes: Mapping[str, Any],
    finalist: Finalist,
    ideal: Economics | None,
    cases: Mapping[str, CaseOutcome],
) -> ValidatedDesign:
    first, periods = finalist.setup.settings.controllers[0], range(len(finalist.setup.stretches))
    worst_case, worst = min(
        ((name, case.controllers[first]) for name, case in cases.items()),
        key=lambda each: -each[1].yearly_loss if each[1].npv is None else each[1].npv,
    )
    return ValidatedDesign(
        label=describe(dict(changes)) if changes else Message("as written"),
        design=sizes_of(study.spec),
        changes=changes,
        ideal_npv=None if ideal is None else ideal.npv,
        ideal_irr=None if ideal is None else ideal.irr,
        validated_npv=worst.npv,
        validated_npv_error=worst.npv_error,
        validated_irr=worst.irr,
        worst_case=worst_case,
        stock_prices={
            name: tuple(finalist.stock_prices(period)[name] for period in periods)
            for name in finalist.ideal.stocks
        },
        cases=cases,
        flags=tuple(verdicts.flags(cases)),
    )


def _ranking(objective: str, found: Sequence[_Appraised]) -> tuple[bool | None, str]:
    measure, key, sign = _MEASURES.get(objective, (NAMES["npv"], "npv", 1))

    def score(economics: Economics | None) -> float:
        value = getattr(economics, key, None)
        return -math.inf if value is None else sign * value

    validated = {
        case: [score(one.economics if (one := each.by_case[case]) else None) for each in found]
        for case in found[0].by_case
    }
    labels = [each.design.label for each in found]
    return verdicts.ranking(labels, measure, [score(each.ideal) for each in found], validated)


def _ranking_warnings(objective: str, found: Sequence[_Appraised]) -> Iterator[str]:
    """Warns if two designs differ by less than the sampling error.

    All are simulated on the same days, so the error of a difference is often far below that of each design.
    """
    measure, key, sign = _MEASURES.get(objective, (NAMES["npv"], "npv", 1))
    for case in found[0].by_case if len(found) > 1 else ():
        scored = [
            (sign * value, each.design.label, by_day, one.days)
            for each in found
            if (one := each.by_case[case])
            and (value := getattr(one.economics, key)) is not None
            and (by_day := one.by_day(key)) is not None
        ]
        scored.sort(key=lambda each: -each[0])
        for (high, first, own, days), (low, second, other, _) in pairwise(scored):
            if (error := days.error(own - other)) and high - low < ERRORS_FOR_CONFIDENCE * error:
                yield verdicts.too_close(first, second, measure, case)
                return


def _baseline_flags(baseline: SiteRuns) -> Iterator[str]:
    """Warnings on load shed or limits broken in the baseline, since those raise the design's NPV."""
    cases = {
        case: case_outcome(next(iter(runs.values())), {name: outcome_of(each) for name, each in runs.items()})
        for case, runs in baseline.items()
    }
    return map(about_baseline, verdicts.flags(cases))


def validate(
    study: Study,
    workers: Workers,
    sizing: SizingResult | None = None,
    dispatch: Dispatch | None = None,
    economics: Economics | None = None,
) -> ValidationResult:
    """After a sizing, `study` is at its best design. `dispatch` and `economics` are its own, if known."""
    settings = settings_of(study)
    ranked = [design.changes for design in sizing.designs if design.status == "ok"] if sizing else [{}]
    changes = ranked[: settings.designs]
    studies = [study, *(study.with_changes(each) for each in changes[1:])]
    finalists = _finalists(studies, workers, dispatch, economics)
    counts_wear = study.spec.finance is None or study.spec.finance.replacements
    runs = _simulated(_with_references(studies, finalists, workers), len(studies), counts_wear, workers)
    baseline = runs.pop() if len(runs) > len(studies) else None
    found = [_appraised(*each, baseline) for each in zip(studies, changes, runs, strict=True)]
    designs, objective = tuple(each.design for each in found), sizing.objective if sizing else "npv"
    periods = tuple(SimulatedPeriod(axis.start, axis.hours) for axis in finalists[0].axes)
    share = finalists[0].share_of_year
    imbalance = verdicts.unpriced_imbalance(finalists[0].setup, study.spec.currency)
    holds, ranking = _ranking(objective, found)
    return ValidationResult(
        designs=designs,
        controllers=settings.controllers,
        cases={name: in_words(case) for name, case in cases_of(study).items()},
        periods=periods,
        seed=settings.seed,
        share_of_year=share,
        coverage=joined(
            " ", filter(None, (verdicts.coverage(periods, share, study.site.axis.hours), imbalance))
        ),
        ranking_holds=holds,
        ranking=ranking,
        warnings=(
            *(verdicts.about(design, flag) for design in designs for flag in design.flags),
            *(_baseline_flags(baseline) if baseline else ()),
            *verdicts.sampling_warnings(designs, study.spec.currency),
            *_ranking_warnings(objective, found),
        ),
    )
