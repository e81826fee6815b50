"""The summary's blocks for the stages that run many cases."""

from collections.abc import Iterator

from hysize.terminal.wording import UNDEFINED, block, counted, money, paragraph, percent, quantity
from sizing.results import Comparison, RiskResult, SensitivityResult
from sizing.validation.results import ValidatedDesign, ValidationResult

_MOST_ROWS = 6


def scenarios(comparison: Comparison, currency: str) -> str:
    with_economics = any(one.economics for one in comparison.scenarios)
    rows = [["", "Net cost", "Unserved", *(["Capex", "NPV", "IRR"] * with_economics)]]
    for one in comparison.scenarios:
        row = [one.name]
        if one.dispatch:
            operation = one.dispatch.operation
            row += [money(operation.cash_cost, currency), quantity(operation.indicators.unserved_kwh, "kWh")]
        if found := one.economics:
            row += [money(found.capex, currency), money(found.npv, currency), percent(found.irr)]
        rows.append(row + [UNDEFINED] * (len(rows[0]) - len(row)))
    return block("Scenarios; cost and energy are over the span", rows, figures_from=1)


def sensitivity(found: SensitivityResult, currency: str) -> Iterator[str]:
    rows = [
        (
            bar.path,
            f"{money(bar.low_npv, currency)} at {bar.low_label}",
            f"{money(bar.high_npv, currency)} at {bar.high_label}",
        )
        for bar in found.tornado[:_MOST_ROWS]
    ]
    if rows:
        some = f" ({len(rows)} widest of {len(found.tornado)})" if len(found.tornado) > len(rows) else ""
        yield block(f"Sensitivity: lowest and highest NPV{some}", rows)
    if found.break_even:
        points = (
            (
                point.path,
                "NPV of zero" if point.irr is None else f"IRR of {percent(point.irr)}",
                point.found.label if point.found else point.reason,
            )
            for point in found.break_even
        )
        yield block("Break-even", points)


def risk(risk: RiskResult, currency: str) -> str:
    levels = {"P90": risk.npv.p90, "P50": risk.npv.p50, "P10": risk.npv.p10}
    rows = [(f"NPV {name}", money(level and level.value, currency)) for name, level in levels.items()]
    rows.append(("Chance of a loss", percent(risk.loss_chance.value)))
    if risk.drivers:
        rows.append(("Matters most", risk.drivers[0].path))
    return block(f"Risk over {counted(risk.draws, 'draw')}; P90 is exceeded nine times in ten", rows)


def _controllers(design: ValidatedDesign, currency: str) -> str:
    with_npv = design.ideal_npv is not None
    rows = [["Case", "Controller", "Extra cost", "Imbalance", "Unserved", *(["NPV"] * with_npv)]]
    rows += [
        [
            case,
            controller,
            money(outcome.loss, currency),
            quantity(outcome.imbalance_kwh, "kWh"),
            quantity(outcome.unserved_kwh, "kWh"),
            *([money(outcome.npv, currency)] * with_npv),
        ]
        for case, outcomes in design.cases.items()
        for controller, outcome in outcomes.controllers.items()
    ]
    return block(f"Validation against perfect foresight: {design.label}", rows, figures_from=2)


def validation(found: ValidationResult, currency: str) -> Iterator[str]:
    yield _controllers(found.designs[0], currency)
    rows = [
        (
            design.label,
            f"NPV {money(design.validated_npv, currency)} (ideal {money(design.ideal_npv, currency)})",
            f"IRR {percent(design.validated_irr)} (ideal {percent(design.ideal_irr)})",
        )
        for design in found.designs
        if design.ideal_npv is not None
    ]
    if rows:
        yield block(f"Validated returns: the {found.controllers[0]} controller in its worst case", rows)
    yield paragraph(f"{found.coverage} {found.ranking}")
