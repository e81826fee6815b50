"""The summary's blocks for the stages that run many cases."""

from collections.abc import Iterator, Sequence

from hysize.terminal.wording import (
    UNDEFINED,
    block,
    found_size,
    money,
    number,
    paragraph,
    percent,
    price,
    quantity,
    small_percent,
)
from inputs.wording import counted
from reports.content.design_space import KINDS
from reports.content.designs import three_digits
from reports.content.risk import draws_loan, reuse_notes
from reports.content.scenarios import held_loan_note, measured_against
from reports.content.sensitivity import loan_notes, market_notes
from reports.content.yields import LEVELS, yield_notes
from reports.locale import Translator
from sizing.results import Comparison, Design, LoanFigures, SizeInsight, SizingResult
from sizing.risk.results import RiskResult, Yields
from sizing.sensitivity.results import SensitivityResult, TornadoBar

_MOST_ROWS = 6
_MOST_DESIGNS = 3
_ENGLISH = Translator("en")


def varied(found: SizingResult, design: Design) -> dict[str, str]:
    """By path. A sweep's values are the study's own, so they stay as written."""
    cells = {path: str(written) for path, written in design.changes.items()}
    for variable in found.variables if found.method == "search" else ():
        if (value := design.values.get(variable.path)) is not None and variable.unit in KINDS:
            cells[variable.path] = found_size(value, variable.unit)
    return cells


def _designs(title: str, sized: SizingResult, designs: Sequence[Design], measure: str, currency: str) -> str:
    """`measure` is the objective or the front's measure; it gets a column if it has none yet."""
    rows = []
    for design in designs:
        if (found := design.figures) is not None:
            cells = varied(sized, design)
            cells |= {"Capex": money(found.capex, currency), "NPV": money(found.npv, currency)}
            cells["IRR"] = percent(found.irr)
            others = {
                "lcoe": {"LCOE (nominal)": price(found.lcoe_per_kwh, currency, "kWh")},
                "ranked_lcoe": {
                    "LCOE without electrolysis": price(found.lcoe_ranked_per_kwh, currency, "kWh")
                },
                "lcoh": {"LCOH (real)": price(found.lcoh_per_kg, currency, "kg")},
                "self_sufficiency": {"Self-sufficiency": percent(found.self_sufficiency)},
                "co2": {"CO2 a year": quantity(found.co2_kg, "kg")},
            }
            rows.append(cells | others.get(measure, {}))
    return (
        block(title, [list(rows[0]), *(list(row.values()) for row in rows)], figures_from=0) if rows else ""
    )


def _insight(insight: SizeInsight, unit: str, currency: str) -> list[str]:
    """Its lines."""
    facts, further = [], []
    slope, mean = (
        None if each is None else number(each, 3) for each in (insight.npv_slope, insight.marginal_npv)
    )
    if slope is not None:
        facts.append(f"one more {unit} changes the NPV by {slope} {currency}")
    if insight.near_best_low is not None and insight.near_best_high is not None:
        low, high = (
            quantity(three_digits(end), unit) for end in (insight.near_best_low, insight.near_best_high)
        )
        facts.append(f"only {low} is near the best" if low == high else f"near the best from {low} to {high}")
    if mean not in (None, slope):
        further.append(
            f"over the step to the next size, the NPV changes by a mean of {mean} {currency}/{unit}"
        )
    if insight.entry_capex is not None:
        further.append(f"comes in at a capex of {number(insight.entry_capex)} {currency}/{unit}")
    return list(filter(None, ["; ".join(facts), *further]))


def sizing(found: SizingResult, currency: str) -> Iterator[str]:
    ranked = [design for design in found.designs if design.status == "ok"]
    if len(ranked) > 1:
        measure = "ranked_lcoe" if found.ranks_without_electrolysis else found.objective
        yield _designs("Best designs", found, ranked[:_MOST_DESIGNS], measure, currency)
    if found.front:
        title = f"Front of NPV against {found.front.measure.replace('_', '-')}"
        yield _designs(title, found, found.front.designs, found.front.measure, currency)
    units = {variable.path: variable.unit for variable in found.variables}
    rows = [
        ("" if line else insight.path, fact)
        for insight in found.insights
        for line, fact in enumerate(_insight(insight, units[insight.path], currency))
    ]
    if rows:
        yield block("Around the best design", rows)
    gap = ""
    if found.npv_left_open is not None and found.gap is not None:
        gap = f"As sizing.gap measures it, the gap is {small_percent(found.gap)}."
    yield paragraph(f"{found.bound_covers or ''} {gap}".strip())


def _ratio(cover: float | None) -> str:
    return UNDEFINED if cover is None else f"{cover:.2f}"


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _notes(*notes: str) -> str:
    """Sentences under a table."""
    return paragraph(" ".join(filter(None, notes)), indent="  ")


def _loan_cells(loan: LoanFigures | None, currency: str) -> list[str]:
    if loan is None:
        return [UNDEFINED] * 3
    return [money(loan.debt, currency), _ratio(loan.min_dscr), percent(loan.equity_irr)]


def _scenario_loans(comparison: Comparison, currency: str) -> str:
    title, loans = "Debt with a loan sized for the scenario", [[one.own_loan] for one in comparison.scenarios]
    headers = ["", "Own loan", "Lowest DSCR", "Equity IRR"]
    if any(one.held_loan for one in comparison.scenarios):
        title += ", and with the base case's loan held"
        loans = [[one.own_loan, one.held_loan] for one in comparison.scenarios]
        headers += ["Held loan", *headers[2:]]
    rows = [
        [one.name, *(cell for loan in its_loans for cell in _loan_cells(loan, currency))]
        for one, its_loans in zip(comparison.scenarios, loans, strict=True)
    ]
    return _lines(
        block(title, [headers, *rows], figures_from=1), _notes(held_loan_note(_ENGLISH, comparison))
    )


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
    table = block("Scenarios; cost and energy are over the span", rows, figures_from=1)
    table = _lines(table, _notes(measured_against(_ENGLISH, comparison)))
    if any(one.own_loan for one in comparison.scenarios):
        return f"{table}\n\n{_scenario_loans(comparison, currency)}"
    return table


def _bar_paths(bar: TornadoBar) -> str:
    if len(bar.moves_with) > 1:
        return f"{bar.path} and {len(bar.moves_with)} more"
    owner = bar.path.rpartition(".")[0]
    return " and ".join([bar.path, *(path.removeprefix(f"{owner}.") for path in bar.moves_with)])


def _hidden_cover(found: SensitivityResult) -> str:
    """An input may hardly move the NPV, and so have no row, and still be the worst for the lender."""
    covered = [bar for bar in found.tornado if bar.min_dscr is not None]
    worst = min(covered, key=lambda bar: bar.min_dscr or 0.0, default=None)
    if worst is None or worst in found.tornado[:_MOST_ROWS]:
        return ""
    return f"The lowest DSCR of all is {_ratio(worst.min_dscr)}, for {_bar_paths(worst)}."


def sensitivity(found: SensitivityResult, currency: str) -> Iterator[str]:
    rows = [
        (
            _bar_paths(bar),
            f"{money(bar.low_npv, currency)} at {bar.low_label}",
            f"{money(bar.high_npv, currency)} at {bar.high_label}",
            "" if bar.min_dscr is None else f"lowest DSCR {_ratio(bar.min_dscr)}",
        )
        for bar in found.tornado[:_MOST_ROWS]
    ]
    if rows:
        some = f" ({len(rows)} widest of {len(found.tornado)})" if len(found.tornado) > len(rows) else ""
        loan = loan_notes(_ENGLISH, found, money(found.held_debt, currency))
        notes = _notes(*market_notes(_ENGLISH, found), *loan, _hidden_cover(found))
        yield _lines(block(f"Sensitivity: lowest and highest NPV{some}", rows), notes)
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


def _yields(yields: Yields) -> str:
    plants = [*yields.plants.items(), *[("Total", yields.total)] * (len(yields.plants) > 1)]
    rows = [["", *LEVELS.values()]]
    rows += [[name, *(quantity(getattr(one, key), "kWh") for key in LEVELS)] for name, one in plants]
    covers = yields.min_dscr_one_year_p90, yields.min_dscr_ten_year_p90
    if any(cover is not None for cover in covers):
        rows.append(["Lowest DSCR", "", *map(_ratio, covers), "", ""])
    table = block(
        "Yield a year, before curtailment; the NPV rests on the lifetime draw", rows, figures_from=1
    )
    return _lines(table, _notes(*yield_notes(_ENGLISH, yields)))


def risk(risk: RiskResult, currency: str) -> str:
    levels = {"P90": risk.npv.p90, "P50": risk.npv.p50, "P10": risk.npv.p10}
    rows = [
        (f"NPV {name}", money(level.value if level else None, currency)) for name, level in levels.items()
    ]
    rows.append(("Chance of a loss", percent(risk.loss_chance.value)))
    loan = ""
    if risk.min_dscr and risk.dscr_chance:
        rows.append(("Lowest DSCR P90", _ratio(risk.min_dscr.p90.value if risk.min_dscr.p90 else None)))
        rows.append((f"Chance of a DSCR below {_ratio(risk.dscr_target)}", percent(risk.dscr_chance.value)))
        loan = draws_loan(_ENGLISH, risk, money(risk.debt, currency))
    if risk.drivers:
        rows.append(("Matters most", risk.drivers[0].path))
    table = block(f"Risk over {counted(risk.draws, 'draw')}; P90 is exceeded nine times in ten", rows)
    table = _lines(table, _notes(loan, *reuse_notes(_ENGLISH, risk, lambda amount: money(amount, currency))))
    return f"{table}\n\n{_yields(risk.energy_yield)}" if risk.energy_yield else table
