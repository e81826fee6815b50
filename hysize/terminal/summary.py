"""The short text that a command ends with: the design, what it earns, warnings, and where the files are."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from dispatch.result import Operation
from economics.baseline import baseline_in_words
from economics.result import Economics
from economics.wear import wear_of
from hysize.terminal import cases
from hysize.terminal.validation import validation
from hysize.terminal.wording import (
    UNDEFINED,
    WIDTH,
    block,
    money,
    number,
    paragraph,
    percent,
    price,
    quantity,
    sayer,
)
from inputs.series.series import Series
from inputs.wording import counted
from reports.content.designs import left_open_in_words
from reports.content.lifetime import bracket_in_words, wear_in_words
from reports.folder.store import FILE_NAMES
from reports.locale import Translator
from reports.results import Results

_ENGLISH = Translator("en")
_SIZE_UNITS = {"size_kw": "kW", "size_kwh": "kWh", "size_kg": "kg"}
_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _heading(results: Results) -> str:
    axis = results.axis
    step = f"{number(axis.step_h)} h" if axis.step_h >= 1 else f"{number(axis.step_h * 60)} min"
    start = f"{axis.start:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    lines = [results.name, f"{counted(axis.steps, 'step')} of {step} from {start} ({axis.zone})"]
    if made_up := [name for name, series in results.study.series.items() if series.made_up]:
        lines.append(f"Made-up series, not for real decisions: {', '.join(made_up)}")
    return "\n".join(lines)


def _series(series: Series) -> str:
    adjustments = [("Adjusted", adjustment) for adjustment in series.adjustments]
    return block(f"Series {series.name}", [*series.facts(), *adjustments])


def _design(results: Results) -> str:
    title, chosen, proof = "Design", {}, ""
    if sizing := results.sizing:
        title += f": the best {sizing.objective.upper()} of {counted(len(sizing.designs), 'design')}"
        if sizing.method == "search":
            title = f"Design: the best {sizing.objective.upper()} that the search found"
            proof = left_open_in_words(_ENGLISH, sizing, sayer(results.currency))
            if sizing.gap is not None and not proof:
                title += f", with a proven gap of {percent(sizing.gap, 2)}"
        chosen = cases.varied(sizing, sizing.best)
    rows, is_search = [], results.sizing is not None and results.sizing.method == "search"
    for name, sizes in results.design.items():
        for key, size in sizes.items():
            found = chosen.pop(f"{name}.size", "")
            shown = found if found and is_search else quantity(size, _SIZE_UNITS[key])
            rows.append((name, shown, "chosen" if found else ""))
    rows += [(path, written, "chosen") for path, written in chosen.items()]
    return block(f"{title}\n  {proof}" if proof else title, rows) if rows else ""


def _operation(operation: Operation, currency: str) -> str:
    found = operation.indicators
    cash = "Net cost" if operation.cash_cost > 0 else "Net income"
    rows = [(cash, money(abs(operation.cash_cost), currency))]
    amounts = (
        ("Electricity delivered", found.electricity_delivered_kwh, "kWh"),
        ("Hydrogen made", found.hydrogen_made_kg, "kg"),
        ("Curtailed", found.curtailed_kwh, "kWh"),
        ("Electricity unserved", found.unserved_kwh, "kWh"),
        ("Hydrogen unserved", found.unserved_kg, "kg"),
    )
    rows += [(label, quantity(amount, unit)) for label, amount, unit in amounts if amount > 1e-3]
    shares = {
        "Self-sufficiency": found.self_sufficiency,
        "Renewable share": found.renewable_share,
        "Renewable hydrogen": found.renewable_hydrogen_share,
    }
    rows += [(label, percent(share)) for label, share in shares.items() if share is not None]
    if found.co2_kg is not None:
        rows.append(("CO2", quantity(found.co2_kg, "kg")))
    span = "a year" if operation.year_factor == 1 else f"{number(operation.hours)} h"
    return block(f"Operation over {span}, proven within {percent(operation.gap, 2)} of the best", rows)


def _economics(economics: Economics, results: Results) -> str:
    currency, terms = results.currency, results.study.spec.finance
    against = " over the site without the investment" if economics.measured_against == "baseline" else ""
    payback, no_payback = economics.payback_years, "not reached" if economics.capex else "not defined"
    rows = [
        ("Capex", money(economics.capex, currency)),
        ("NPV", money(economics.npv, currency) + against),
        ("IRR", "not defined" if economics.irr is None else percent(economics.irr)),
        ("Payback", no_payback if payback is None else f"{payback:.1f} years"),
        ("Annual cost", money(economics.annual_cost, currency))
        if economics.annual_cost >= 0
        else ("Annual gain", money(-economics.annual_cost, currency)),
    ]
    power = {"nominal": economics.lcoe_per_kwh, "real": economics.lcoe_real_per_kwh}
    hydrogen = {
        "real": economics.lcoh_per_kg,
        "nominal": economics.lcoh_nominal_per_kg,
        "real on equity": economics.equity_lcoh_per_kg,
    }
    for title, unit, costs in (("LCOE", "kWh", power), ("LCOH", "kg", hydrogen)):
        if known := [
            f"{price(cost, currency, unit)} {kind}" for kind, cost in costs.items() if cost is not None
        ]:
            rows.append((title, ", ".join(known)))
    if economics.debt:
        cover = UNDEFINED if economics.min_dscr is None else f"{economics.min_dscr:.2f}"
        returns = f"equity IRR {percent(economics.equity_irr)}, lowest DSCR {cover}"
        returns += " before tax" if terms and terms.debt and terms.debt.cover == "before_tax" else ""
        rows.append(("Debt", f"{money(economics.debt, currency)}: {returns}"))
    over = f" over {counted(terms.years, 'year')} at {number(terms.discount_rate * 100)} %" if terms else ""
    scaled = (
        "" if results.axis.year_factor == 1 else f", with {number(results.axis.hours)} h scaled to a year"
    )
    baseline = baseline_in_words(results.study, economics.measured_against == "baseline")
    bracket = paragraph(bracket_in_words(_ENGLISH, results.study, economics, sayer(currency)), indent="  ")
    return f"{block(f'Economics{over}{scaled}', rows)}\n  {baseline}\n{bracket}".rstrip()


def _wear(economics: Economics, results: Results) -> str:
    worn, say = wear_of(results.study, economics), sayer(results.currency)
    width = WIDTH - 4 - min(max(map(len, worn), default=0), WIDTH // 3)
    rows = [
        ("" if line else name, text)
        for name, wear in worn.items()
        for line, text in enumerate(
            textwrap.wrap(wear_in_words(_ENGLISH, name, wear, say), width, break_on_hyphens=False)
        )
    ]
    return block("Wear and replacements; prices are in the money of year 1", rows) if rows else ""


def _stages(results: Results) -> Iterator[str]:
    if results.command == "check":
        yield from map(_series, results.study.series.values())
        parts = counted(len(results.study.spec.components), "component")
        yield f"The study is valid: {parts} and {len(results.study.series)} series."
        return
    if results.command != "compare":
        yield _design(results)
    if results.dispatch:
        yield _operation(results.dispatch.operation, results.currency)
    if results.economics:
        yield _economics(results.economics, results)
        yield _wear(results.economics, results)
    if results.sizing:
        yield from cases.sizing(results.sizing, results.currency)
    if results.comparison:
        yield cases.scenarios(results.comparison, results.currency)
    if results.sensitivity:
        yield from cases.sensitivity(results.sensitivity, results.currency)
    if results.risk:
        yield cases.risk(results.risk, results.currency)
    if results.validation:
        yield from validation(results.validation, results.currency)


def summary(results: Results, warnings: Sequence[str], folder: Path | None) -> str:
    blocks = [_heading(results), *_stages(results)]
    if warnings:
        # Left whole, so that a script can look for a warning's words.
        blocks.append("\n".join(f"Warning: {warning}" for warning in warnings))
    if folder is not None:
        names = ", ".join(name for name in FILE_NAMES if (folder / name).is_file())
        blocks.append(f"Results in {folder}\n{paragraph(names, indent='  ')}")
    return _CONTROL_CHARACTERS.sub(" ", "\n\n".join(filter(None, blocks)))
