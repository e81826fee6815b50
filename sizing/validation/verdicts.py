"""A validation's conclusions in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

from dispatch.control import scales
from dispatch.control.controllers.predictive import default_penalty
from sizing.validation.results import CaseOutcome, Outcome, SimulatedPeriod, ValidatedDesign
from sizing.validation.sampling import DOUBTFUL_WITHIN
from sizing.validation.setup import Setup

_SIMULATE_MORE = "Add to validation.periods, or set it to all."


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _counted(number: float, noun: str) -> str:
    return f"{_amount(number)} {noun}{'' if number == 1 else 's'}"


def coverage(periods: Sequence[SimulatedPeriod], share_of_year: float, span_h: float) -> str:
    if math.isclose(share_of_year, 1):
        return "The whole year was simulated."
    hours = sum(period.hours for period in periods)
    days = _counted(hours / 24, "day")
    covered = (
        f"The simulation covers {days} in {_counted(len(periods), 'period')}, "
        f"or {_amount(share_of_year * 100)} % of a year. "
        "The loss is scaled to a year as if all days were like these."
    )
    if share_of_year > 1 or hours < span_h - 1e-6:
        return covered
    return (
        f"{covered} A sampling error of 0 only means that the whole span was simulated. The span is shorter "
        "than a year, and the error does not cover the other days."
    )


def sampling_doubts(designs: Sequence[ValidatedDesign], currency: str) -> Iterator[str]:
    appraised = [(each, each.validated_npv) for each in designs if each.validated_npv is not None]
    if any(design.validated_npv_error is None for design, _ in appraised):
        yield (
            "The sampling error of the validated NPV is not known, as too little was simulated. "
            "Spread three or more validation.periods over the span, or set it to all."
        )
    for design, npv in appraised:
        if (error := design.validated_npv_error) and abs(npv) < DOUBTFUL_WITHIN * error:
            yield (
                f"Design {design.label}: The validated NPV of {npv:z,.0f} {currency} has a sampling error of "
                f"{_amount(error)} {currency}, so its sign is in doubt. {_SIMULATE_MORE}"
            )


def too_close(first: str, second: str, measure: str, case: str) -> str:
    return (
        f'In the case "{case}", the order of {first} and {second} by validated {measure} is within the '
        f"sampling error. {_SIMULATE_MORE}"
    )


def unpriced_imbalance(setup: Setup, currency: str) -> str:
    """What stands in for an imbalance price that the study does not give; empty if nothing need be said."""
    settings = setup.settings
    if settings.imbalance_price is not None or not scales.connections(setup.site):
        return ""
    said = "Imbalance is not charged, as there is no validation.imbalance_price"
    if "hierarchical" not in settings.controllers or settings.intraday.penalty is not None:
        return f"{said}."
    price = _amount(1000 * default_penalty(setup.site))
    return f"{said}, but the hierarchical controller spends up to {price} {currency}/MWh to avoid it."


def _troubles(outcome: Outcome, case: CaseOutcome) -> list[tuple[float, str]]:
    """Each kind of trouble: how much of it there is, and how to say so."""
    shed, least = _amount(outcome.unserved_kwh), _amount(case.perfect_unserved_kwh)
    rules = ", ".join(f"{rule} in {_counted(steps, 'step')}" for rule, steps in outcome.violated.items())
    failed = _counted(outcome.fallbacks, "failed solve")
    return [
        (outcome.unserved_kwh, f"sheds {shed} kWh (perfect foresight sheds {least})"),
        (outcome.unserved_kg, f"leaves {_amount(outcome.unserved_kg)} kg of hydrogen demand unserved"),
        (outcome.violations, f"breaks {rules}"),
        (outcome.fallbacks, f"had {failed}, where an earlier plan or the rules took over"),
    ]


def flags(cases: Mapping[str, CaseOutcome]) -> Iterator[str]:
    """For each controller, the worst case of each kind of trouble."""
    for controller in next(iter(cases.values())).controllers:
        by_case = [_troubles(case.controllers[controller], case) for case in cases.values()]
        for kind in zip(*by_case, strict=True):
            (amount, what), case = max(zip(kind, cases, strict=True), key=lambda each: each[0][0])
            if amount:
                yield f'Under {controller} control in the case "{case}", it {what}.'


def ranking(
    labels: Sequence[str], measure: str, ideal: Sequence[float], validated: Mapping[str, Sequence[float]]
) -> tuple[bool | None, str]:
    """Whether every case keeps the ideal order. Higher scores are better."""
    if len(labels) < 2:
        return None, ""
    order = sorted(range(len(labels)), key=lambda number: -ideal[number])
    for case, scores in validated.items():
        if (found := sorted(order, key=lambda number: -scores[number])) != order:
            listed = "; ".join(labels[number] for number in found)
            told = f'In the case "{case}", the order by validated {measure} is: {listed}.'
            return False, f"The ranking does not hold. {told}"
    return True, f"The ranking of the {len(labels)} finalists by {measure} holds in every case."
