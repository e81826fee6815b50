"""Runs designs x cases x controllers x periods, and says how much of the ideal NPV survives."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from dispatch.result import Dispatch
from economics.result import Economics
from inputs.study import Study
from sizing.results import SizingResult
from sizing.validation import verdicts
from sizing.validation.cases import in_words
from sizing.validation.outcomes import case_outcome, economics_after, outcome_of, share_of_year
from sizing.validation.results import Outcome, SimulatedPeriod, ValidatedDesign, ValidationResult
from sizing.validation.setup import cases_of, set_up, settings_of
from sizing.validation.tasks import (
    Finalist,
    Ideal,
    Piece,
    Record,
    dispatched_site,
    ideal_of,
    plan_year,
    run_piece,
)
from sizing.values import describe, sizes_of
from sizing.workers import Workers

SECONDS_A_STEP = 0.015
"""A first guess at the work, before any piece has been timed."""
_MEASURES = {"irr": ("IRR", "irr", 1), "lcoh": ("LCOH", "lcoh_per_kg", -1)}


def _finalists(
    studies: Sequence[Study], workers: Workers, dispatch: Dispatch | None, economics: Economics | None
) -> tuple[Finalist, ...]:
    designs = tuple((study, set_up(study, dispatched_site(study))) for study in studies)
    operations = economics.detail.operations if economics and economics.detail else None
    ideals: list[Ideal] = []
    if dispatch is not None and (operations is not None or studies[0].spec.finance is None):
        ideals.append(ideal_of(*designs[0], dispatch, operations))
    if others := range(len(ideals), len(designs)):
        ideals += workers.map(plan_year, designs, others, returns=Ideal, label="Yearly plans")
    return tuple(Finalist(setup, ideal) for (_, setup), ideal in zip(designs, ideals, strict=True))


def _records(finalists: tuple[Finalist, ...], workers: Workers) -> dict[Piece, Record]:
    setup = finalists[0].setup
    everything = product(
        (*setup.settings.controllers, None),
        range(len(finalists)),
        setup.weathers,
        range(len(setup.stretches)),
    )
    pieces = [Piece(design, case, period, controller) for controller, design, case, period in everything]
    seconds = SECONDS_A_STEP * max(steps for _, steps in setup.stretches)
    found = workers.map(
        run_piece,
        finalists,
        pieces,
        returns=Record,
        label="Validation",
        seconds_each=seconds,
        slow_s=900 + 20 * seconds,
        limit_s=3600 + 100 * seconds,
    )
    return dict(zip(pieces, found, strict=True))


def _validated(
    number: int, study: Study, changes: Mapping[str, Any], finalist: Finalist, records: Mapping[Piece, Record]
) -> ValidatedDesign:
    controllers, periods = finalist.setup.settings.controllers, range(len(finalist.setup.stretches))
    cases = {}
    for case in finalist.setup.weathers:
        perfect, *runs = (
            [records[Piece(number, case, period, name)] for period in periods]
            for name in (None, *controllers)
        )
        outcomes: dict[str, Outcome] = {
            name: outcome_of(study, finalist, run, perfect)
            for name, run in zip(controllers, runs, strict=True)
        }
        cases[case] = case_outcome(finalist, perfect, outcomes)
    worst_case = max(cases, key=lambda case: cases[case].controllers[controllers[0]].yearly_loss)
    ideal, worst = economics_after(study, finalist, 0.0), cases[worst_case].controllers[controllers[0]]
    return ValidatedDesign(
        label=describe(dict(changes)) if changes else "as written",
        design=sizes_of(study.spec),
        changes=changes,
        ideal_npv=None if ideal is None else ideal.npv,
        ideal_irr=None if ideal is None else ideal.irr,
        validated_npv=worst.npv,
        validated_irr=worst.irr,
        worst_case=worst_case,
        stock_prices={
            name: tuple(finalist.stock_prices(period)[name] for period in periods)
            for name in finalist.ideal.stocks
        },
        cases=cases,
        flags=tuple(verdicts.flags(cases)),
    )


def _ranking(
    objective: str,
    studies: Sequence[Study],
    finalists: Sequence[Finalist],
    designs: Sequence[ValidatedDesign],
) -> tuple[bool | None, str]:
    measure, key, sign = _MEASURES.get(objective, ("NPV", "npv", 1))
    controller = finalists[0].setup.settings.controllers[0]

    def scores(losses: Sequence[float]) -> list[float]:
        found = (
            getattr(economics_after(*each), key, None)
            for each in zip(studies, finalists, losses, strict=True)
        )
        return [-math.inf if value is None else sign * value for value in found]

    validated = {
        case: scores([design.cases[case].controllers[controller].yearly_loss for design in designs])
        for case in designs[0].cases
    }
    return verdicts.ranking(
        [design.label for design in designs], measure, scores([0.0] * len(designs)), validated
    )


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
    records = _records(finalists, workers)
    designs = tuple(_validated(n, studies[n], changes[n], finalists[n], records) for n in range(len(studies)))
    axes = [finalists[0].setup.site.axis.window(*stretch) for stretch in finalists[0].setup.stretches]
    periods = tuple(SimulatedPeriod(axis.start, axis.hours) for axis in axes)
    share = share_of_year(finalists[0])
    imbalance = verdicts.unpriced_imbalance(finalists[0].setup, study.spec.currency)
    holds, ranking = _ranking(sizing.objective if sizing else "npv", studies, finalists, designs)
    return ValidationResult(
        designs=designs,
        controllers=settings.controllers,
        cases={name: in_words(case) for name, case in cases_of(study).items()},
        periods=periods,
        seed=settings.seed,
        share_of_year=share,
        coverage=f"{verdicts.coverage(periods, share)} {imbalance}".strip(),
        ranking_holds=holds,
        ranking=ranking,
        warnings=tuple(f"Design {design.label}: {flag}" for design in designs for flag in design.flags),
    )
