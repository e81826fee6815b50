"""The summary's blocks for the stages that run many cases."""

from collections.abc import Iterator, Sequence

from hysize.terminal.wording import UNDEFINED, block, money, number, paragraph, percent, price, quantity
from inputs.wording import counted
from sizing.results import Comparison, Design, SizeInsight, SizingResult
from sizing.uncertainty.results import RiskResult, SensitivityResult
from sizing.validation.results import ValidatedDesign, ValidationResult

_MOST_ROWS = 6
_MOST_DESIGNS = 3


def _designs(title: str, designs: Sequence[Design], measure: str, currency: str) -> str:
    """`measure` is the objective or the front's measure; it gets a column if it has none yet."""
    rows = []
    for design in designs:
        if (found := design.figures) is not None:
            cells = {path: str(written) for path, written in design.changes.items()}
            cells |= {"Capex": money(found.capex, currency), "NPV": money(found.npv, currency)}
            cells["IRR"] = percent(found.irr)
            others = {
                "lcoe": {"LCOE": price(found.lcoe_per_kwh, currency, "kWh")},
                "lcoh": {"LCOH": price(found.lcoh_per_kg, currency, "kg")},
                "self_sufficiency": {"Self-sufficiency": percent(found.self_sufficiency)},
                "co2": {"CO2 a year": quantity(found.co2_kg, "kg")},
            }
            rows.append(cells | others.get(measure, {}))
    return (
        block(title, [list(rows[0]), *(list(row.values()) for row in rows)], figures_from=0) if rows else ""
    )


def _insight(insight: SizeInsight, unit: str, currency: str) -> tuple[str, str]:
    facts = []
    if insight.marginal_npv is not None:
        facts.append(f"one more {unit} changes the NPV by {number(insight.marginal_npv, 3)} {currency}")
    if insight.near_best_low is not None and insight.near_best_high is not None:
        low, high = quantity(insight.near_best_low, unit), quantity(insight.near_best_high, unit)
        facts.append(f"near the best from {low} to {high}")
    if insight.entry_capex is not None:
        facts.append(f"comes in at a capex of {number(insight.entry_capex)} {currency}/{unit}")
    return insight.path, "; ".join(facts)


def sizing(found: SizingResult, currency: str) -> Iterator[str]:
    ranked = [design for design in found.designs if design.status == "ok"]
    if len(ranked) > 1:
        yield _designs("Best designs", ranked[:_MOST_DESIGNS], found.objective, currency)
    if found.front:
        title = f"Front of NPV against {found.front.measure.replace('_', '-')}"
        yield _designs(title, found.front.designs, found.front.measure, currency)
    units = {variable.path: variable.unit for variable in found.variables}
    insights = [_insight(insight, units[insight.path], currency) for insight in found.insights]
    if rows := [row for row in insights if row[1]]:
        yield block("Around the best design", rows)
    yield paragraph(found.bound_covers or "")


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
    rows = [
        (f"NPV {name}", money(level.value if level else None, currency)) for name, level in levels.items()
    ]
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
    return block("Validation of this design against perfect foresight", rows, figures_from=2)


def validation(found: ValidationResult, currency: str) -> Iterator[str]:
    yield _controllers(found.designs[0], currency)
    if "typical" in found.cases:
        yield paragraph(f'The case "typical". {found.cases["typical"]}')
    rows = [
        (
            f"NPV {money(design.validated_npv, currency)} (ideal {money(design.ideal_npv, currency)})",
            f"IRR {percent(design.validated_irr)} (ideal {percent(design.ideal_irr)})",
            design.label if len(found.designs) > 1 else "",
        )
        for design in found.designs
        if design.ideal_npv is not None
    ]
    if rows:
        yield block(f"Validated returns: the {found.controllers[0]} controller in its worst case", rows)
    yield paragraph(f"{found.coverage} {found.ranking}")
