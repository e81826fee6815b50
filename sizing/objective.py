"""What makes a design acceptable, and what makes it the best."""

from collections.abc import Iterable, Iterator

from inputs.errors import InputError
from inputs.messages import Message, joined, rounded
from inputs.study.study import Study
from sizing.results import Design, Figures, Front, Objective

NAMES = {"npv": Message("NPV"), "irr": Message("IRR"), "lcoe": "LCOE", "lcoh": "LCOH"}
_SCORED = {
    "npv": ("npv", 1),
    "irr": ("irr", 1),
    "lcoe": ("lcoe_ranked_per_kwh", -1),
    "lcoh": ("lcoh_per_kg", -1),
}
_FIGURE_OF = {
    "capex": "capex",
    "self_sufficiency": "self_sufficiency",
    "unserved": "unserved_kwh",
    "hydrogen": "hydrogen_kg",
    "co2": "co2_kg",
}
_UNIT_OF = {"unserved": "kWh", "hydrogen": "kg", "co2": "kg"}
_ROUNDING = 5e-7
"""A binding limit is met only to the solver's precision, so this relative excess is allowed."""


def score(figures: Figures, objective: Objective) -> float | None:
    """Higher is better; None where the objective is not defined."""
    name, sign = _SCORED[objective]
    figure: float | None = getattr(figures, name)
    return None if figure is None else sign * figure


def _amount(measure: str, value: float, currency: str) -> str:
    if measure == "self_sufficiency":
        return Message("{percent:.4g} %", percent=value * 100)
    return joined(" ", (rounded(value), _UNIT_OF.get(measure, currency)))


def lacks(figure: str) -> str:
    """The reason for excluding a design whose figure is not defined."""
    return Message("It has no {figure}.", figure=figure)


def _breaches(figures: Figures, study: Study) -> Iterator[tuple[float, str]]:
    assert study.spec.sizing is not None
    for measure, limits in study.spec.sizing.require:
        if limits is None:
            continue
        if (value := getattr(figures, _FIGURE_OF[measure])) is None:
            yield 1.0, lacks(measure)
            continue
        for limit, sign in ((limits.min, -1), (limits.max, 1)):
            if limit is None:
                continue
            scale = 1.0 if measure == "self_sufficiency" else max(limit, 1000.0)
            if (excess := sign * (value - limit) / scale) > _ROUNDING:
                found, wanted = (_amount(measure, one, study.spec.currency) for one in (value, limit))
                yield (
                    excess,
                    Message(
                        "Its {measure} ({found}) is above the limit of {wanted}."
                        if sign > 0
                        else "Its {measure} ({found}) is below the limit of {wanted}.",
                        measure=measure,
                        found=found,
                        wanted=wanted,
                    ),
                )


def misses(figures: Figures, study: Study) -> str:
    """A sentence for each limit of `sizing.require` that the design misses; empty if it meets all."""
    return joined(" ", (text for _, text in _breaches(figures, study)))


def shortfall(figures: Figures, study: Study) -> float:
    """The sum of the design's violations of `sizing.require`, each as a share of its limit."""
    return sum(excess for excess, _ in _breaches(figures, study))


def refuse_unmeasured(figures: Figures, study: Study) -> None:
    """Raises InputError if the sizing asks about CO2, and the study gives no way to count it."""
    sizing = study.spec.sizing
    assert sizing is not None
    if figures.co2_kg is None and (sizing.require.co2 or sizing.front == "co2"):
        message = Message("nothing in the study emits CO2. Give the grid or a generator an emission factor.")
        raise InputError(study.fault("sizing.require.co2" if sizing.require.co2 else "sizing.front", message))


def front(designs: Iterable[Design], study: Study) -> Front | None:
    """The Pareto front that the study asks for. Any requirement on the front's own measure is ignored."""
    sizing = study.spec.sizing
    if sizing is None or sizing.front is None:
        return None
    measure, sign = sizing.front, -1 if sizing.front == "self_sufficiency" else 1
    others = study.with_changes(
        {f"sizing.require.{measure}": None} if getattr(sizing.require, measure) else {}
    )
    placed = [
        (sign * value, design.figures.npv, design)
        for design in designs
        if design.figures and not misses(design.figures, others)
        if (value := getattr(design.figures, _FIGURE_OF[measure])) is not None
    ]
    kept: list[Design] = []
    best_npv = -float("inf")
    for _, npv, design in sorted(placed, key=lambda entry: (round(entry[0], 7), -entry[1])):
        if npv > best_npv:
            kept.append(design)
            best_npv = npv
    return Front(measure, tuple(kept[::sign]))
