"""The spread of the returns over many seeded draws of the uncertain inputs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from inputs.axis import Floats
from inputs.errors import InputError
from inputs.study import Study
from sizing.cases import MIXED_BASELINES, Outcome, base_case
from sizing.evaluation import operations_key
from sizing.results import Figures
from sizing.uncertainty.draws import Input, draw_inputs
from sizing.uncertainty.groups import key_of, run_groups
from sizing.uncertainty.results import RiskResult
from sizing.uncertainty.spreads import chance, driver, spread
from sizing.values import Changes, describe
from sizing.workers import Workers

_MOST_IN_A_GROUP = 250


def _cases(inputs: Sequence[Input], draws: int) -> list[Changes]:
    cases: list[Changes] = [{} for _ in range(draws)]
    for drawn in inputs:
        for case, number in zip(cases, drawn.numbers.tolist(), strict=True):
            case.update(drawn.changes(number))
    return cases


def _groups(study: Study, inputs: Sequence[Input], draws: int) -> list[list[int]]:
    """Draws that agree in every input that moves the dispatch, under any of the choices drawn."""
    settings = [{}, *(probe for drawn in inputs if not drawn.ordered for probe in drawn.probes)]
    keys = [operations_key(study.with_changes(setting)) for setting in settings]
    moving = [
        drawn.numbers.tolist()
        for drawn in inputs
        if any(
            key_of(study, setting | probe) != key
            for setting, key in zip(settings, keys, strict=True)
            for probe in drawn.probes
        )
    ]
    alike: dict[tuple[float, ...], list[int]] = {}
    for draw in range(draws):
        alike.setdefault(tuple(numbers[draw] for numbers in moving), []).append(draw)
    size = _MOST_IN_A_GROUP
    return [group[first : first + size] for group in alike.values() for first in range(0, len(group), size)]


def _column(outcomes: Sequence[Outcome], read: Callable[[Figures], float | None], worst: float) -> Floats:
    values = [read(outcome.figures) if outcome.figures else None for outcome in outcomes]
    return np.array([worst if value is None else value for value in values])


def _irr(figures: Figures) -> float:
    """A cash flow without an IRR either never loses or never gains."""
    return figures.irr if figures.irr is not None else np.inf if figures.npv > 0 else -np.inf


def _warnings(base: Figures, cases: Sequence[Changes], outcomes: Sequence[Outcome]) -> Iterator[str]:
    for status, fate in (("infeasible", "cannot operate"), ("failed", "could not be solved")):
        if lost := [draw for draw, outcome in enumerate(outcomes) if outcome.status == status]:
            first = f"{describe(cases[lost[0]])}: {outcomes[lost[0]].reason}"
            yield f"{len(lost):,} draws {fate}, and count as the worst outcomes. The first is {first}"
    npvs = [outcome.figures.npv for outcome in outcomes if outcome.figures]
    noise = [outcome.figures.npv_tolerance for outcome in outcomes if outcome.figures and outcome.dispatched]
    if noise and np.mean(noise) > max(np.std(npvs) / 4, 1e-4 * (base.capex + abs(base.npv))):
        yield "The spread of the NPV is hardly larger than the solver's tolerance. Lower dispatch.gap."


def risk(study: Study, workers: Workers) -> RiskResult:
    """The sizes and the loan stay those of the base case."""
    section, finance = study.spec.risk, study.spec.finance
    assert section is not None and finance is not None
    inputs, base = draw_inputs(study, section), base_case(study, workers)
    cases, loan = _cases(inputs, section.draws), base.evaluation.economics.loan
    outcomes = run_groups(
        base.bench(loan=loan), cases, _groups(study, inputs, section.draws), workers, "Risk"
    )
    if any(outcome.figures and outcome.lacks_baseline != base.lacks_baseline for outcome in outcomes):
        raise InputError(study.fault("risk", MIXED_BASELINES))
    npv = _column(outcomes, lambda figures: figures.npv, -np.inf)
    result = RiskResult(
        draws=section.draws,
        seed=section.seed,
        base=base.figures,
        npv=spread(npv),
        irr=spread(_column(outcomes, _irr, -np.inf)),
        lcoh_per_kg=spread(_column(outcomes, lambda figures: figures.lcoh_per_kg, np.inf)),
        loss_chance=chance(npv < 0),
        drivers=tuple(sorted((driver(drawn, npv) for drawn in inputs), key=lambda found: -found.share)),
        npv_draws=tuple(outcome.figures.npv if outcome.figures else None for outcome in outcomes),
        cannot_operate=sum(outcome.figures is None for outcome in outcomes),
        warnings=tuple(_warnings(base.figures, cases, outcomes)),
    )
    if finance.debt is None or loan is None or not loan.amount:
        return result
    target = section.dscr or finance.debt.dscr or 1.0
    cover = _column(outcomes, lambda figures: figures.min_dscr, -np.inf)
    breach = chance(cover < target * (1 - 1e-6))
    return replace(result, min_dscr=spread(cover), debt=loan.amount, dscr_target=target, dscr_chance=breach)
