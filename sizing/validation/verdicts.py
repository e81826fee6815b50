"""A validation's conclusions in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

from dispatch.control import scales
from dispatch.control.controllers.predictive import default_penalty
from inputs.carriers import ELECTRICITY
from inputs.messages import Message, counted, joined
from sizing.validation.results import CaseOutcome, SimulatedPeriod, ValidatedDesign
from sizing.validation.sampling import ERRORS_FOR_CONFIDENCE
from sizing.validation.setup import Setup

_SIMULATE_MORE = Message("Add to validation.periods, or set it to all.")


def _amount(value: float) -> str:
    return Message("{value:,.0f}" if value >= 100 else "{value:.3g}", value=value)


def about(design: ValidatedDesign, warning: str) -> str:
    return Message("Design {design}: {warning}", design=design.label, warning=warning)


def coverage(periods: Sequence[SimulatedPeriod], share_of_year: float, span_h: float) -> str:
    if math.isclose(share_of_year, 1):
        return Message("The whole year was simulated.")
    hours = sum(period.hours for period in periods)
    days = counted("{number} day", "{number} days", hours / 24, number=_amount(hours / 24))
    in_periods = counted("{count:,} period", "{count:,} periods", len(periods))
    covered = Message(
        "The simulation covers {days} in {in_periods}, or {percent} % of a year. The loss is scaled to a "
        "year as if all days were like these.",
        days=days,
        in_periods=in_periods,
        percent=_amount(share_of_year * 100),
    )
    if share_of_year > 1 or hours < span_h - 1e-6:
        return covered
    return (
        covered
        + " "
        + (
            Message(
                "A sampling error of 0 only means that the whole span was simulated. The span is shorter "
                "than a year, and the error does not cover the other days."
            )
        )
    )


def sampling_warnings(designs: Sequence[ValidatedDesign], currency: str) -> Iterator[str]:
    appraised = [(each, each.validated_npv) for each in designs if each.validated_npv is not None]
    if any(design.validated_npv_error is None for design, _ in appraised):
        yield (
            Message(
                "The sampling error of the validated NPV is not known, as too little was simulated. Spread "
                "three or more validation.periods over the span, or set it to all."
            )
        )
    for design, npv in appraised:
        if (error := design.validated_npv_error) and abs(npv) < ERRORS_FOR_CONFIDENCE * error:
            yield about(
                design,
                Message(
                    "The validated NPV of {npv:z,.0f} {currency} has a sampling error of {error} "
                    "{currency}, so its sign is in doubt. {remedy}",
                    npv=npv,
                    currency=currency,
                    error=_amount(error),
                    remedy=_SIMULATE_MORE,
                ),
            )


def too_close(first: str, second: str, measure: str, case: str) -> str:
    return Message(
        'In the case "{case}", the order of {first} and {second} by validated {measure} is within the '
        "sampling error. {remedy}",
        case=case,
        first=first,
        second=second,
        measure=measure,
        remedy=_SIMULATE_MORE,
    )


def unpriced_imbalance(setup: Setup, currency: str) -> str:
    """A sentence on how imbalance is treated if the study gives no price for it; otherwise empty."""
    settings = setup.settings
    if settings.imbalance_price is not None or not scales.connections(setup.site):
        return ""
    if "hierarchical" not in settings.controllers or settings.intraday.penalty is not None:
        return Message("Imbalance is not charged, as there is no validation.imbalance_price.")
    price = _amount(1000 * default_penalty(setup.site))
    return Message(
        "Imbalance is not charged, as there is no validation.imbalance_price, but the hierarchical "
        "controller spends up to {price} {currency}/MWh to avoid it.",
        price=price,
        currency=currency,
    )


def _failures(controller: str, name: str, case: CaseOutcome) -> list[tuple[float, str]]:
    """For each kind of failure in the case `name`: its amount, and the sentence that reports it."""
    outcome, where = case.controllers[controller], {"controller": controller, "case": name}
    rules = (
        counted("{rule} in {count:,} step", "{rule} in {count:,} steps", steps, rule=rule)
        for rule, steps in outcome.violated.items()
    )
    shed = Message(
        'Under {controller} control in the case "{case}", it sheds {shed} kWh (perfect foresight sheds '
        "{least}).",
        shed=_amount(outcome.unserved_kwh),
        least=_amount(case.perfect_unserved_kwh),
        **where,
    )
    unserved = [
        (
            amount,
            Message(
                'Under {controller} control in the case "{case}", it leaves {unserved} {unit} of {carrier} '
                "demand unserved.",
                unserved=_amount(amount),
                unit=carrier.unit,
                carrier=carrier.noun,
                **where,
            ),
        )
        for carrier, amount in outcome.unserved.items()
        if carrier != ELECTRICITY
    ]
    broken = Message(
        'Under {controller} control in the case "{case}", it breaks {rules}.',
        rules=joined(", ", rules),
        **where,
    )
    failed = counted(
        'Under {controller} control in the case "{case}", it had {count:,} failed solve, where an earlier '
        "plan or the rules took over.",
        'Under {controller} control in the case "{case}", it had {count:,} failed solves, where an earlier '
        "plan or the rules took over.",
        outcome.fallbacks,
        **where,
    )
    return [
        (outcome.unserved_kwh, shed),
        *unserved,
        (outcome.violations, broken),
        (outcome.fallbacks, failed),
    ]


def flags(cases: Mapping[str, CaseOutcome]) -> Iterator[str]:
    """For each controller and each kind of failure, a sentence on the case in which it is worst."""
    for controller in next(iter(cases.values())).controllers:
        by_case = [_failures(controller, name, case) for name, case in cases.items()]
        for kind in zip(*by_case, strict=True):
            amount, sentence = max(kind, key=lambda each: each[0])
            if amount:
                yield sentence


def ranking(
    labels: Sequence[str], measure: str, ideal: Sequence[float], validated: Mapping[str, Sequence[float]]
) -> tuple[bool | None, str]:
    """Whether every case keeps the ideal order. Higher scores are better."""
    if len(labels) < 2:
        return None, ""
    order = sorted(range(len(labels)), key=lambda number: -ideal[number])
    for case, scores in validated.items():
        if (found := sorted(order, key=lambda number: -scores[number])) != order:
            designs = joined("; ", (labels[number] for number in found))
            return False, Message(
                'The ranking does not hold. In the case "{case}", the order by validated {measure} is: '
                "{designs}.",
                case=case,
                measure=measure,
                designs=designs,
            )
    return True, Message(
        "The ranking of the {count} finalists by {measure} holds in every case.",
        count=len(labels),
        measure=measure,
    )
