"""Adds the search's bound to its result: the figures, a sentence on what they prove, and any warnings."""

import math
from collections.abc import Iterator
from dataclasses import replace

from economics.lifetime.problem import LifeProblem
from inputs.messages import Message, in_currency, joined
from inputs.study.study import Study
from sizing.objective import NAMES
from sizing.results import SizingResult
from sizing.search.problems import is_steered, is_switched
from sizing.search.ratios import RatioProof
from sizing.search.region import on_operation

ROUNDING = 1e-6
_A_CENT = 0.01
LOOSE = 0.015
"""A warning is given if the NPV's upper bound exceeds the best NPV by more than this share of capex."""
LOOSE_RATIO = 0.01
"""A wider gap on an IRR or a levelised cost brings a warning."""
LEAST_SHARE_DELIVERED = 0.5
"""A bound on a levelised cost covers designs that deliver at least this share of what the best one does."""
_ON_TANGENTS = Message(
    "Since an efficiency ages, this is checked near the best design, but not proved for designs far from it."
)
_TO_PROVE_MORE = Message("To prove more, give each range a step and raise sizing.most_designs.")


def _warned(result: SizingResult, warning: str) -> SizingResult:
    return replace(result, warnings=(*result.warnings, warning))


def _left_out(study: Study, problem: LifeProblem) -> Iterator[str]:
    """Phrases for what a full evaluation includes and the relaxation omits, which loosens the bound."""
    sizing = study.spec.sizing
    if is_switched(problem):
        yield Message("that units are either on or off")
    if is_steered(problem):
        yield Message("the steering costs that guide the dispatch")
    if sizing and any(on_operation(sizing.require)):
        yield Message("that a design must meet sizing.require when run at least cost")
    yield from problem.leaves_out


def cut_short(result: SizingResult, is_interrupted: bool) -> SizingResult:
    cause = Message(
        "The search was interrupted." if is_interrupted else "The search reached sizing.time_limit."
    )
    return _warned(
        result, cause + " " + Message("Its design is the best so far, and any bound that it gives holds.")
    )


def of_one_design(result: SizingResult) -> SizingResult:
    figures = result.best.figures
    assert figures is not None
    return replace(
        result, bound_covers=Message("sizing.vary allows only one design."), gap=figures.gap, relaxed_solves=0
    )


def with_cost_bound(
    result: SizingResult, study: Study, problem: LifeProblem, bound: float, scale: float
) -> SizingResult:
    """Adds the bound on the annual cost and the NPV to the result.

    `bound` is a lower bound on minus the NPV. The relative gap is (minus the best NPV - `bound`) / `scale`.
    """
    figures, sizing, currency = result.best.figures, study.spec.sizing, study.spec.currency
    assert figures is not None and sizing is not None
    left_open, annuity = -figures.npv - bound, problem.timeline.annuity
    # Where years differ, the evaluation is only known to within its tolerance.
    if (
        not math.isfinite(bound)
        or left_open < -ROUNDING * scale - figures.npv_tolerance * problem.years_differ
    ):
        return _warned(result, Message("The search could not prove a bound: its design may not be the best."))
    left_open = max(left_open, 0.0)
    least_cost = figures.annual_cost - left_open / annuity
    is_restricted, cost = any(limits for _, limits in sizing.require), in_currency(least_cost, currency)
    covers = Message(
        "No design in these ranges that meets sizing.require has an annual cost below {cost}."
        if is_restricted
        else "No design in these ranges has an annual cost below {cost}.",
        cost=cost,
    )
    caveat = [_ON_TANGENTS] * problem.needs_tangents
    result = replace(
        result,
        annual_cost_bound=least_cost,
        bound_rests_on_tangents=problem.needs_tangents,
        bound_covers=joined(" ", (covers, *caveat)),
    )
    if sizing.objective != "npv":
        return result
    most_npv, share = figures.npv + left_open, left_open / (figures.capex or scale)
    has_scale = bool(figures.capex) or scale > _A_CENT
    covers = Message(
        "No design in these ranges that meets sizing.require has an annual cost below {cost}, or an NPV "
        "above {npv}."
        if is_restricted
        else "No design in these ranges has an annual cost below {cost}, or an NPV above {npv}.",
        cost=cost,
        npv=in_currency(most_npv, currency),
    )
    covers = joined(" ", (covers, *caveat))
    result = replace(
        result,
        gap=left_open / scale,
        objective_bound=most_npv,
        bound_covers=covers,
        npv_left_open=left_open,
        npv_left_open_share=share if has_scale else None,
    )
    if (
        share <= LOOSE
        or left_open < _A_CENT
        or left_open <= sizing.gap * scale * (1 + ROUNDING) * ("gap" in sizing.model_fields_set)
    ):
        return result
    if left_out := joined("; ", _left_out(study, problem)):
        why = Message("The bound is loose, since it leaves out {left_out}.", left_out=left_out)
        result = replace(result, bound_covers=covers + " " + why)
    amount = in_currency(left_open, currency)
    warning = Message("The search cannot rule out a design with {amount} more NPV.", amount=amount)
    if has_scale:
        warning = Message(
            "The search cannot rule out a design with {amount} more NPV, which is {percent:,g} % of the "
            "capex."
            if figures.capex
            else "The search cannot rule out a design with {amount} more NPV, "
            "which is {percent:,g} % of the present cost.",
            amount=amount,
            percent=float(f"{share * 100:.3g}"),
        )
    return _warned(result, warning + " " + _TO_PROVE_MORE)


def with_ratio_bound(result: SizingResult, study: Study, proof: RatioProof | None) -> SizingResult:
    figures, name, sizing = result.best.figures, NAMES[result.objective], study.spec.sizing
    assert figures is not None and sizing is not None
    budget, currency = sizing.require.capex, study.spec.currency
    if result.objective == "irr" and not (budget and budget.min):
        warning = Message(
            "The smallest investment often has the highest IRR. Set sizing.require.capex.min, or use npv."
        )
        result = _warned(result, warning)
    if proof is None:
        statement = Message(
            "No bound on the {name} is proved: it is the best of {count} designs tried.",
            name=name,
            count=len(result.designs),
        )
    elif result.objective == "irr":
        statement = Message(
            "At a discount rate of {percent:.2f} %, no design has an NPV above {npv}.",
            percent=proof.level * 100,
            npv=in_currency(proof.most_gain, currency),
        )
    else:
        is_power = result.objective == "lcoe"
        ratio = (figures.lcoe_ranked_per_kwh if is_power else figures.lcoh_per_kg) or 0.0
        volume = (figures.ranked_kwh if is_power else figures.hydrogen_kg) * proof.annuity
        least = (
            min(proof.level - proof.most_gain / (LEAST_SHARE_DELIVERED * volume), ratio)
            if volume
            else -math.inf
        )
        statement = Message("No bound on the {name} is proved.", name=name)
        if math.isfinite(least):
            unit = f"{currency}/{'kWh' if is_power else 'kg'}"
            statement = Message(
                "No design that delivers at least half as much has an {name} below {least:.4g} {unit}.",
                name=name,
                least=least,
                unit=unit,
            )
            result = replace(
                result, objective_bound=least, gap=(ratio - least) / abs(ratio) if ratio else None
            )
    if result.gap is None or result.gap > LOOSE_RATIO:
        is_sure = (
            proof is not None and proof.most_gain <= LOOSE_RATIO * figures.capex and result.objective == "irr"
        )
        warning = Message("The search cannot rule out a design with a clearly better {name}.", name=name)
        result = result if is_sure else _warned(result, warning + " " + _TO_PROVE_MORE)
    return replace(result, bound_covers=joined(" ", filter(None, (statement, result.bound_covers))))
