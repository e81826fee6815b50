"""The summary's blocks for sizing, scenarios, sensitivity, risk and validation."""

from collections.abc import Iterator, Mapping, Sequence

from hysize.cli.formats import UNDEFINED, Formats, block, paragraph
from inputs.carriers import ELECTRICITY, Carrier
from inputs.messages import counted
from reports.content.design_space import KINDS
from reports.content.designs import three_digits
from reports.content.risk import draws_loan, reuse_notes
from reports.content.scenarios import held_loan_note, measured_against
from reports.content.sensitivity import loan_notes, market_notes
from reports.content.yields import LEVELS, yield_notes
from reports.locale import label
from sizing.results import Comparison, Design, LoanFigures, SizeInsight, SizingResult
from sizing.risk.results import RiskResult, Yields
from sizing.sensitivity.results import SensitivityResult, TornadoBar
from sizing.validation.results import ValidatedDesign, ValidationResult

_MOST_ROWS = 6
_MOST_DESIGNS = 3
_FRONT_TITLES = {
    "capex": label("Front of NPV against capex"),
    "self_sufficiency": label("Front of NPV against self-sufficiency"),
    "co2": label("Front of NPV against co2"),
}


def varied(found: SizingResult, design: Design, fmt: Formats) -> dict[str, str]:
    """The design's value of each varied path. A sweep's values are the study's, so they stay as written."""
    cells = {path: str(written) for path, written in design.changes.items()}
    for variable in found.variables if found.method == "search" else ():
        if (value := design.values.get(variable.path)) is not None and variable.unit in KINDS:
            cells[variable.path] = fmt.found_size(value, variable.unit)
    return cells


def _designs(title: str, sized: SizingResult, designs: Sequence[Design], measure: str, fmt: Formats) -> str:
    """`measure` is the objective or the front's measure; it gets a column if it has none yet."""
    tr, rows = fmt.tr, []
    for design in designs:
        if (found := design.figures) is not None:
            cells = varied(sized, design, fmt)
            cells |= {tr("Capex"): fmt.money(found.capex), tr("NPV"): fmt.money(found.npv)}
            cells[tr("IRR")] = fmt.percent(found.irr)
            others = {
                "lcoe": {tr("LCOE (nominal)"): fmt.price(found.lcoe_per_kwh, "kWh")},
                "ranked_lcoe": {tr("LCOE without electrolysis"): fmt.price(found.lcoe_ranked_per_kwh, "kWh")},
                "lcoh": {tr("LCOH (real)"): fmt.price(found.lcoh_per_kg, "kg")},
                "self_sufficiency": {tr("Self-sufficiency"): fmt.percent(found.self_sufficiency)},
                "co2": {tr("CO2 a year"): fmt.quantity(found.co2_kg, "kg")},
            }
            rows.append(cells | others.get(measure, {}))
    return (
        block(title, [list(rows[0]), *(list(row.values()) for row in rows)], figures_from=0) if rows else ""
    )


def _insight_lines(insight: SizeInsight, unit: str, fmt: Formats) -> list[str]:
    tr, facts, further = fmt.tr, [], []
    per_unit = f"{fmt.currency}/{unit}"
    slope, mean = (
        None if each is None else fmt.number(each, 3) for each in (insight.npv_slope, insight.marginal_npv)
    )
    if slope is not None:
        amount = f"{slope} {fmt.currency}"
        facts.append(tr("one more {unit} changes the NPV by {amount}", unit=unit, amount=amount))
    if insight.near_best_low is not None and insight.near_best_high is not None:
        low, high = (
            fmt.quantity(three_digits(end), unit) for end in (insight.near_best_low, insight.near_best_high)
        )
        facts.append(
            tr("only {size} is near the best", size=low)
            if low == high
            else tr("near the best from {low} to {high}", low=low, high=high)
        )
    if mean not in (None, slope):
        price = f"{mean} {per_unit}"
        further.append(
            tr("over the step to the next size, the NPV changes by a mean of {price}", price=price)
        )
    if insight.entry_capex is not None:
        price = f"{fmt.number(insight.entry_capex)} {per_unit}"
        further.append(tr("comes in at a capex of {price}", price=price))
    return list(filter(None, ["; ".join(facts), *further]))


def sizing(found: SizingResult, fmt: Formats) -> Iterator[str]:
    tr, ranked = fmt.tr, [design for design in found.designs if design.status == "ok"]
    if len(ranked) > 1:
        measure = "ranked_lcoe" if found.ranks_without_electrolysis else found.objective
        yield _designs(tr("Best designs"), found, ranked[:_MOST_DESIGNS], measure, fmt)
    if front := found.front:
        yield _designs(tr(_FRONT_TITLES[front.measure]), found, front.designs, front.measure, fmt)
    units = {variable.path: variable.unit for variable in found.variables}
    rows = [
        ("" if line else insight.path, fact)
        for insight in found.insights
        for line, fact in enumerate(_insight_lines(insight, units[insight.path], fmt))
    ]
    if rows:
        yield block(tr("Around the best design"), rows)
    gap = ""
    if found.npv_left_open is not None and found.gap is not None:
        gap = tr("As sizing.gap measures it, the gap is {gap}.", gap=fmt.small_percent(found.gap))
    yield paragraph(tr.message(found.bound_covers or ""), gap)


def _loan_cells(loan: LoanFigures | None, fmt: Formats) -> list[str]:
    if loan is None:
        return [UNDEFINED] * 3
    return [fmt.money(loan.debt), fmt.ratio(loan.min_dscr), fmt.percent(loan.equity_irr)]


def _scenario_loans(comparison: Comparison, fmt: Formats) -> str:
    tr, loans = fmt.tr, [[one.own_loan] for one in comparison.scenarios]
    title = tr("Debt with a loan sized for the scenario")
    headers = ["", tr("Own loan"), tr("Lowest DSCR"), tr("Equity IRR")]
    if any(one.held_loan for one in comparison.scenarios):
        title = tr("Debt with a loan sized for the scenario, and with the base case's loan held")
        loans = [[one.own_loan, one.held_loan] for one in comparison.scenarios]
        headers += [tr("Held loan"), *headers[2:]]
    rows = [
        [one.name, *(cell for loan in its_loans for cell in _loan_cells(loan, fmt))]
        for one, its_loans in zip(comparison.scenarios, loans, strict=True)
    ]
    return block(title, [headers, *rows], figures_from=1, notes=[held_loan_note(tr, comparison)])


def _unserved(amounts: Mapping[Carrier, float], fmt: Formats) -> str:
    """The electricity alone, unless another carrier falls short."""
    short = {carrier: amount for carrier, amount in amounts.items() if round(amount, 3)}
    if short.keys() <= {ELECTRICITY}:
        return fmt.quantity(amounts[ELECTRICITY], ELECTRICITY.unit)
    return ", ".join(
        f"{fmt.quantity(amount, each.unit)} {fmt.tr.message(each.noun)}" for each, amount in short.items()
    )


def scenarios(comparison: Comparison, fmt: Formats) -> str:
    tr, with_economics = fmt.tr, any(one.economics for one in comparison.scenarios)
    rows = [["", tr("Net cost"), tr("Unserved"), *([tr("Capex"), tr("NPV"), tr("IRR")] * with_economics)]]
    for one in comparison.scenarios:
        row = [one.name]
        if one.dispatch:
            operation = one.dispatch.operation
            row += [fmt.money(operation.cash_cost), _unserved(operation.indicators.unserved, fmt)]
        if found := one.economics:
            row += [fmt.money(found.capex), fmt.money(found.npv), fmt.percent(found.irr)]
        rows.append(row + [UNDEFINED] * (len(rows[0]) - len(row)))
    title = tr("Scenarios; cost and energy are over the span")
    table = block(title, rows, figures_from=1, notes=[measured_against(tr, comparison)])
    if any(one.own_loan for one in comparison.scenarios):
        return f"{table}\n\n{_scenario_loans(comparison, fmt)}"
    return table


def _bar_paths(bar: TornadoBar, fmt: Formats) -> str:
    if not bar.moves_with:
        return bar.path
    if len(bar.moves_with) > 1:
        return fmt.tr("{path} and {count} more", path=bar.path, count=len(bar.moves_with))
    second = bar.moves_with[0].removeprefix(f"{bar.path.rpartition('.')[0]}.")
    return fmt.tr("{first} and {second}", first=bar.path, second=second)


def _lowest_dscr_not_shown(found: SensitivityResult, fmt: Formats) -> str:
    """An input may hardly move the NPV, and so have no row, and still be the worst for the lender."""
    covered = [bar for bar in found.tornado if bar.min_dscr is not None]
    worst = min(covered, key=lambda bar: bar.min_dscr or 0.0, default=None)
    if worst is None or worst in found.tornado[:_MOST_ROWS]:
        return ""
    dscr, paths = fmt.ratio(worst.min_dscr), _bar_paths(worst, fmt)
    return fmt.tr("The lowest DSCR of all is {dscr}, for {paths}.", dscr=dscr, paths=paths)


def sensitivity(found: SensitivityResult, fmt: Formats) -> Iterator[str]:
    tr = fmt.tr
    rows = [
        (
            _bar_paths(bar, fmt),
            tr("{npv} at {value}", npv=fmt.money(bar.low_npv), value=bar.low_label),
            tr("{npv} at {value}", npv=fmt.money(bar.high_npv), value=bar.high_label),
            "" if bar.min_dscr is None else tr("lowest DSCR {dscr}", dscr=fmt.ratio(bar.min_dscr)),
        )
        for bar in found.tornado[:_MOST_ROWS]
    ]
    if rows:
        title = tr("Sensitivity: lowest and highest NPV")
        if len(found.tornado) > len(rows):
            title += " " + tr("({shown} widest of {count})", shown=len(rows), count=len(found.tornado))
        loan = loan_notes(tr, found, fmt.money(found.held_debt))
        yield block(title, rows, notes=[*market_notes(tr, found), *loan, _lowest_dscr_not_shown(found, fmt)])
    if found.break_even:
        points = (
            (
                point.path,
                tr("NPV of zero") if point.irr is None else tr("IRR of {rate}", rate=fmt.percent(point.irr)),
                tr.message(point.found.label if point.found else point.reason),
            )
            for point in found.break_even
        )
        yield block(tr("Break-even"), points)


def _yields(yields: Yields, fmt: Formats) -> str:
    tr = fmt.tr
    plants = [*yields.plants.items(), *[(tr("Total"), yields.total)] * (len(yields.plants) > 1)]
    rows = [["", *map(tr, LEVELS.values())]]
    rows += [[name, *(fmt.quantity(getattr(one, key), "kWh") for key in LEVELS)] for name, one in plants]
    covers = yields.min_dscr_one_year_p90, yields.min_dscr_ten_year_p90
    if any(cover is not None for cover in covers):
        rows.append([tr("Lowest DSCR"), "", *map(fmt.ratio, covers), "", ""])
    title = tr("Yield a year, before curtailment; the NPV rests on the lifetime draw")
    return block(title, rows, figures_from=1, notes=yield_notes(tr, yields))


def risk(risk: RiskResult, fmt: Formats) -> str:
    tr, levels = fmt.tr, {"P90": risk.npv.p90, "P50": risk.npv.p50, "P10": risk.npv.p10}
    rows = [
        (f"{tr('NPV')} {name}", fmt.money(level.value if level else None)) for name, level in levels.items()
    ]
    rows.append((tr("Chance of a loss"), fmt.percent(risk.loss_chance.value)))
    loan = ""
    if risk.min_dscr and risk.dscr_chance:
        p90, target = risk.min_dscr.p90, fmt.ratio(risk.dscr_target)
        rows += [
            (f"{tr('Lowest DSCR')} P90", fmt.ratio(p90.value if p90 else None)),
            (tr("Chance of a DSCR below {target}", target=target), fmt.percent(risk.dscr_chance.value)),
        ]
        loan = draws_loan(tr, risk, fmt.money(risk.debt))
    if risk.drivers:
        rows.append((tr("Matters most"), risk.drivers[0].path))
    draws = counted("{count:,} draw", "{count:,} draws", risk.draws)
    title = tr("Risk over {draws}; P90 is exceeded nine times in ten", draws=draws)
    table = block(title, rows, notes=[loan, *reuse_notes(tr, risk, fmt.money)])
    return f"{table}\n\n{_yields(risk.energy_yield, fmt)}" if risk.energy_yield else table


def _with_error(amount: float | None, error: float | None, fmt: Formats) -> str:
    """The error is left out if it is zero or unknown; `_sampling` says when it is unknown."""
    return fmt.money(amount) + (f" +/- {fmt.money(error)}" if error else "")


def _controllers(design: ValidatedDesign, fmt: Formats) -> str:
    tr, with_npv = fmt.tr, design.ideal_npv is not None
    headers = [tr("Case"), tr("Controller"), tr("Extra cost"), tr("Imbalance"), tr("Unserved")]
    rows = [headers + [tr("NPV")] * with_npv]
    rows += [
        [
            case,
            controller,
            fmt.money(outcome.loss),
            fmt.quantity(outcome.imbalance_kwh, "kWh"),
            _unserved(outcome.unserved, fmt),
            *([_with_error(outcome.npv, outcome.npv_error, fmt)] * with_npv),
        ]
        for case, found in design.cases.items()
        for controller, outcome in found.controllers.items()
    ]
    return block(tr("Validation of this design against perfect foresight"), rows, figures_from=2)


def _losses(design: ValidatedDesign, controller: str, fmt: Formats) -> Iterator[str]:
    worst = design.cases[design.worst_case].controllers[controller]
    yield fmt.tr(
        "In the worst case the site loses {amount} a year in cash, wear and imbalance.",
        amount=_with_error(worst.yearly_loss, worst.yearly_loss_error, fmt),
    )
    if worst.baseline_yearly_loss is not None:
        yield fmt.tr(
            "The baseline, under the same controller and forecasts, loses {amount}.",
            amount=fmt.money(worst.baseline_yearly_loss),
        )


def _returns(found: ValidationResult, fmt: Formats) -> str:
    tr = fmt.tr
    rows = [
        (
            tr(
                "NPV {validated} (ideal {ideal})",
                validated=_with_error(design.validated_npv, design.validated_npv_error, fmt),
                ideal=fmt.money(design.ideal_npv),
            ),
            tr(
                "IRR {validated} (ideal {ideal})",
                validated=fmt.percent(design.validated_irr),
                ideal=fmt.percent(design.ideal_irr),
            ),
            tr.message(design.label) if len(found.designs) > 1 else "",
        )
        for design in found.designs
    ]
    title = tr("Validated returns: the {name} controller in its worst case", name=found.controllers[0])
    return block(title, rows)


def _sampling(design: ValidatedDesign, fmt: Formats) -> str:
    if design.ideal_npv is not None and design.validated_npv_error is None:
        return fmt.tr("The sampling error is not known.")
    errors = (
        outcome.yearly_loss_error for case in design.cases.values() for outcome in case.controllers.values()
    )
    if design.validated_npv_error or any(errors):
        return fmt.tr("+/- is one standard error from sampling.")
    return ""


def validation(found: ValidationResult, fmt: Formats) -> Iterator[str]:
    tr, best = fmt.tr, found.designs[0]
    yield _controllers(best, fmt)
    if "typical" in found.cases:
        yield paragraph(tr('The case "typical".'), tr.message(found.cases["typical"]))
    if best.ideal_npv is not None:
        yield _returns(found, fmt)
    losses = _losses(best, found.controllers[0], fmt)
    yield paragraph(
        *losses, tr.message(found.coverage), _sampling(best, fmt), tr.message(found.ranking or "")
    )
