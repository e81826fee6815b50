"""The spread of the returns over many seeded draws of the uncertain inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from economics.baseline import investments
from inputs.axis import Floats
from inputs.messages import Message
from inputs.schema.sections.debt import Debt
from inputs.study.study import Study
from sizing.cases import MIXED_BASELINES_HERE, BaseCase, CaseContext, base_case, run_cases
from sizing.loans import HeldLoan
from sizing.risk.draws import Input, changes_of, draw_inputs
from sizing.risk.results import RiskResult, Yields
from sizing.risk.simulation import Simulation, money_scale, simulate
from sizing.risk.spreads import chance, driver, spread
from sizing.risk.yields import at_p90, yield_warnings, yields_of
from sizing.values import describe
from sizing.workers import Workers

_NOTABLE_ERROR = 0.05
"""A derived NPV's error brings a warning above this share of the standard deviation of the draws."""
_SIZING_TERMS = ("share", "dscr", "sized_on")


def _filled(values: Floats, without: Floats | float) -> Floats:
    return np.where(np.isnan(values), without, values)


def _warnings(base: BaseCase, inputs: Sequence[Input], found: Simulation) -> Iterator[str]:
    for status in ("infeasible", "failed"):
        if lost := sorted(draw for draw, outcome in found.lost.items() if outcome.status == status):
            yield Message(
                "{count:,} draws cannot operate, and count as the worst outcomes. The first is {draw}: "
                "{reason}"
                if status == "infeasible"
                else "{count:,} draws could not be solved, and count as the worst outcomes. "
                "The first is {draw}: {reason}",
                count=len(lost),
                draw=describe(changes_of(inputs, lost[0])),
                reason=found.lost[lost[0]].reason,
            )
    if not (noise := found.noise[~np.isnan(found.noise)]).size:
        return
    deviation, figures = float(np.nanstd(found.figures.npv)), base.figures
    if noise.mean() > max(deviation / 4, 1e-4 * (figures.capex + abs(figures.npv))):
        yield Message(
            "The spread of the NPV is hardly larger than the solver's tolerance. Lower dispatch.gap."
        )
    error = found.reuse.npv_error if found.reuse else None
    if error and error > max(_NOTABLE_ERROR * deviation, 1e-4 * money_scale(base)):
        yield (
            Message(
                "Reusing dispatches puts the NPV of a draw off by about {error:,.0f} {currency}, which is "
                "large beside its spread. Set risk.dispatch_draws to every draw, with fewer draws.",
                error=error,
                currency=base.study.spec.currency,
            )
        )


def _with_cover(result: RiskResult, base: BaseCase, cover: Floats) -> RiskResult:
    section, finance = base.study.spec.risk, base.study.spec.finance
    assert section is not None and finance is not None
    debt = base.loan.amount if base.loan else 0.0
    if not debt and not np.isfinite(cover).any():
        return result
    target = section.dscr or (finance.debt.dscr if finance.debt else None) or 1.0
    breach = chance(cover < target * (1 - 1e-6))
    return replace(result, min_dscr=spread(cover), debt=debt, dscr_target=target, dscr_chance=breach)


def _idle_term_warnings(debt: Debt | None, terms: Sequence[str]) -> Iterator[str]:
    if debt and debt.amount is not None:
        for path in terms:
            if path.removeprefix("finance.debt.") in _SIZING_TERMS:
                yield Message(
                    "Drawing {path} changes nothing, since finance.debt.amount fixes the loan. Draw that.",
                    path=path,
                )


def _financed(base: BaseCase, inputs: Sequence[Input], yields: Yields) -> Yields | None:
    """The yields of the plants that the project builds.

    Existing plants are left out, since a bad year for them could make the project look better.
    """
    study, built = base.study, investments(base.study)
    if base.evaluation.operations.baseline is None or yields.plants.keys() <= set(built):
        return yields
    assert study.spec.risk is not None
    return yields_of(study, study.spec.risk, inputs, among=built)


def _with_yields(
    result: RiskResult,
    base: BaseCase,
    context: CaseContext,
    inputs: Sequence[Input],
    yields: Yields,
    workers: Workers,
) -> RiskResult:
    """Adds the yields and, with debt, the lowest DSCR if the new plants had their P90 yield in every year."""
    warnings = [*result.warnings, *yield_warnings(yields)]
    has_loan = result.base.min_dscr is not None
    financed = _financed(base, inputs, yields) if has_loan else None
    if has_loan and financed is None:
        warnings.append(
            Message("There is no DSCR at a P90 yield, since the project builds no PV or wind plant.")
        )
    if financed and not financed.without_variability:
        cases = [at_p90(context.study, financed, key) for key in ("p90_one_year_kwh", "p90_ten_year_kwh")]
        outcomes = run_cases(context, cases, workers, Message("P90 yield"))
        covers: list[float | None] = []
        no_dscr = (
            Message("There is no DSCR at the one-year P90 yield."),
            Message("There is no DSCR at the ten-year P90 yield."),
        )
        for warning, outcome in zip(no_dscr, outcomes, strict=True):
            reason = outcome.reason
            if outcome.figures and outcome.lacks_baseline != base.lacks_baseline:
                reason = MIXED_BASELINES_HERE
            covers.append(outcome.figures.min_dscr if outcome.figures and not reason else None)
            if reason:
                warnings.append(warning + " " + reason)
        yields = replace(yields, min_dscr_one_year_p90=covers[0], min_dscr_ten_year_p90=covers[1])
    return replace(result, energy_yield=yields, warnings=tuple(warnings))


def risk(study: Study, workers: Workers) -> RiskResult:
    """Runs the Monte Carlo analysis. Every draw keeps the sizes and the loan of the base case."""
    section, finance = study.spec.risk, study.spec.finance
    assert section is not None and finance is not None
    inputs, base = draw_inputs(study, section), base_case(study, workers)
    held = HeldLoan(base.loan, floating=True)
    context, yields = base.context(held=held), yields_of(study, section, inputs)
    found = simulate(base, context, inputs, workers, every_draw=section.dispatch_draws == "every draw")
    figures, npv = found.figures, _filled(found.figures.npv, -np.inf)
    terms = held.terms_among(dict.fromkeys(path for one in inputs for probe in one.probes for path in probe))
    result = RiskResult(
        draws=section.draws,
        seed=section.seed,
        base=base.figures,
        npv=spread(npv),
        # A draw without an IRR ranks as the best if its NPV is positive, and otherwise as the worst.
        irr=spread(_filled(figures.irr, np.where(npv > 0, np.inf, -np.inf))),
        lcoh_per_kg=spread(_filled(figures.lcoh_per_kg, np.inf)),
        loss_chance=chance(npv < 0),
        drivers=tuple(sorted((driver(drawn, npv) for drawn in inputs), key=lambda one: -one.share)),
        npv_draws=tuple(None if draw in found.lost else value for draw, value in enumerate(npv.tolist())),
        cannot_operate=len(found.lost),
        warnings=(*_warnings(base, inputs, found), *_idle_term_warnings(finance.debt, terms)),
        loan_terms=tuple(terms),
        reuse=found.reuse,
    )
    # A draw without a loan breaks no covenant.
    result = _with_cover(result, base, _filled(figures.min_dscr, np.where(np.isinf(npv), -np.inf, np.inf)))
    return _with_yields(result, base, context, inputs, yields, workers) if yields else result
