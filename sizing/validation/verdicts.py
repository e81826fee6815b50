"""A validation's conclusions in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

from sizing.validation.results import CaseOutcome, SimulatedPeriod


def _counted(number: float, noun: str) -> str:
    return f"{number:,.4g} {noun}{'' if number == 1 else 's'}"


def coverage(periods: Sequence[SimulatedPeriod], share_of_year: float) -> str:
    days = _counted(sum(period.hours for period in periods) / 24, "day")
    if math.isclose(share_of_year, 1):
        return "The whole year was simulated."
    return (
        f"The simulation covers {days} in {_counted(len(periods), 'period')}, or {share_of_year * 100:.3g} % of a year. "
        "The loss is scaled to a year as if all days were like these."
    )


def flags(cases: Mapping[str, CaseOutcome]) -> Iterator[str]:
    """For each controller, the worst case of each kind of trouble."""
    for controller in next(iter(cases.values())).controllers:
        found = {name: case.controllers[controller] for name, case in cases.items()}
        for key in ("unserved_kwh", "unserved_kg", "violations", "fallbacks"):
            amounts = {name: getattr(outcome, key) for name, outcome in found.items()}
            if not amounts[case := max(amounts, key=amounts.__getitem__)]:
                continue
            worst, perfect_kwh = found[case], cases[case].perfect_unserved_kwh
            rules = ", ".join(
                f"{rule} in {_counted(steps, 'step')}" for rule, steps in worst.violated.items()
            )
            what = {
                "unserved_kwh": f"sheds {_amount(worst.unserved_kwh)} kWh (perfect foresight sheds {_amount(perfect_kwh)})",
                "unserved_kg": f"leaves {_amount(worst.unserved_kg)} kg of hydrogen demand unserved",
                "violations": f"breaks {rules}",
                "fallbacks": f"had {_counted(worst.fallbacks, 'failed solve')}, where an earlier plan or the rules took over",
            }[key]
            yield f'Under {controller} control in the case "{case}", it {what}.'


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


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
            return (
                False,
                f'The ranking does not hold. In the case "{case}", the order by validated {measure} is: {listed}.',
            )
    return True, f"The ranking of the {len(labels)} finalists by {measure} holds in every case."
