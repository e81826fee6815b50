"""The short text that a command ends with: the design, what it earns, warnings, and where the files are."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from dispatch.result import Operation
from economics.baseline import baseline_in_words
from economics.result import Economics
from economics.wear import wear_of
from hysize.cli import cases
from hysize.cli.formats import WIDTH, Formats, block, paragraph
from inputs.carriers import further_amounts
from inputs.messages import Message, counted
from inputs.series.series import Series
from reports.content.designs import left_open_in_words
from reports.content.lifetime import bracket_in_words, wear_in_words
from reports.folder.store import FILE_NAMES
from reports.locale import Translator, label
from reports.results import Results
from sizing.results import SizingResult

_SIZE_UNITS = {"size_kw": "kW", "size_kwh": "kWh", "size_kg": "kg"}
_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _heading(results: Results, fmt: Formats) -> str:
    tr, axis = fmt.tr, results.axis
    span = counted(
        "{count:,} step of {step} from {start} ({zone})",
        "{count:,} steps of {step} from {start} ({zone})",
        axis.steps,
        step=f"{fmt.number(axis.step_h)} h" if axis.step_h >= 1 else f"{fmt.number(axis.step_h * 60)} min",
        start=f"{axis.start:%Y-%m-%d %H:%M}".removesuffix(" 00:00"),
        zone=axis.zone,
    )
    lines = [results.name, tr.message(span)]
    if made_up := [name for name, series in results.study.series.items() if series.made_up]:
        lines.append(tr("Made-up series, not for real decisions: {names}", names=", ".join(made_up)))
    return "\n".join(lines)


def _series(series: Series, tr: Translator) -> str:
    rows = [*series.facts(), *((Message("Adjusted"), adjustment) for adjustment in series.adjustments)]
    return block(tr("Series {name}", name=series.name), [tuple(map(tr.message, row)) for row in rows])


def _how_chosen(sizing: SizingResult, fmt: Formats) -> str:
    tr = fmt.tr
    objective = {"npv": tr("NPV"), "irr": tr("IRR")}.get(sizing.objective, sizing.objective.upper())
    if sizing.method != "search":
        designs = counted("{count:,} design", "{count:,} designs", len(sizing.designs))
        return tr("Design: the best {objective} of {designs}", objective=objective, designs=designs)
    title = tr("Design: the best {objective} that the search found", objective=objective)
    if left_open := left_open_in_words(tr, sizing, fmt.say):
        return f"{title}\n  {left_open}"
    if sizing.gap is None:
        return title
    return tr("{title}, with a proven gap of {gap}", title=title, gap=fmt.percent(sizing.gap, 2))


def _design(results: Results, fmt: Formats) -> str:
    tr, sizing = fmt.tr, results.sizing
    chosen = cases.varied(sizing, sizing.best, fmt) if sizing else {}
    rows, is_search = [], sizing is not None and sizing.method == "search"
    for name, sizes in results.design.items():
        for key, size in sizes.items():
            found = chosen.pop(f"{name}.size", "")
            shown = found if found and is_search else fmt.quantity(size, _SIZE_UNITS[key])
            rows.append((name, shown, tr("chosen") if found else ""))
    rows += [(path, written, tr("chosen")) for path, written in chosen.items()]
    return block(_how_chosen(sizing, fmt) if sizing else tr("Design"), rows) if rows else ""


def _operation(operation: Operation, fmt: Formats) -> str:
    tr, found = fmt.tr, operation.indicators
    cash = tr("Net cost") if operation.cash_cost > 0 else tr("Net income")
    rows = [(cash, fmt.money(abs(operation.cash_cost)))]

    def further(what: str, title: str) -> Iterator[tuple[str, float, str]]:
        for carrier, amount in further_amounts(found.other_carriers, what).items():
            yield tr(title, carrier=tr.message(carrier.label)), amount, carrier.unit

    amounts = (
        (tr("Electricity delivered"), found.electricity_delivered_kwh, "kWh"),
        (tr("Hydrogen made"), found.hydrogen_made_kg, "kg"),
        *further("delivered", label("{carrier} delivered")),
        (tr("Curtailed"), found.curtailed_kwh, "kWh"),
        *further("vented", label("{carrier} vented")),
        (tr("Electricity unserved"), found.unserved_kwh, "kWh"),
        (tr("Hydrogen unserved"), found.unserved_kg, "kg"),
        *further("unserved", label("{carrier} unserved")),
    )
    rows += [(title, fmt.quantity(amount, unit)) for title, amount, unit in amounts if amount > 1e-3]
    shares = {
        tr("Self-sufficiency"): found.self_sufficiency,
        tr("Renewable share"): found.renewable_share,
        tr("Renewable hydrogen"): found.renewable_hydrogen_share,
    }
    rows += [(title, fmt.percent(share)) for title, share in shares.items() if share is not None]
    if found.co2_kg is not None:
        rows.append(("CO2", fmt.quantity(found.co2_kg, "kg")))
    title = tr(
        "Operation over a year, proven within {gap} of the best"
        if operation.year_factor == 1
        else "Operation over {hours} h, proven within {gap} of the best",
        hours=fmt.number(operation.hours),
        gap=fmt.percent(operation.gap, 2),
    )
    return block(title, rows)


def _levelised_costs(economics: Economics, fmt: Formats) -> Iterator[tuple[str, str]]:
    tr = fmt.tr
    power = [(tr("nominal"), economics.lcoe_per_kwh), (tr("real"), economics.lcoe_real_per_kwh)]
    hydrogen = [
        (tr("real"), economics.lcoh_per_kg),
        (tr("nominal"), economics.lcoh_nominal_per_kg),
        (tr("real on equity"), economics.equity_lcoh_per_kg),
    ]
    for title, unit, costs in (("LCOE", "kWh", power), ("LCOH", "kg", hydrogen)):
        if known := [f"{fmt.price(cost, unit)} {kind}" for kind, cost in costs if cost is not None]:
            yield title, ", ".join(known)


def _economics_title(results: Results, fmt: Formats) -> str:
    tr, title = fmt.tr, fmt.tr("Economics")
    if terms := results.study.spec.finance:
        years = counted("{count:,} year", "{count:,} years", terms.years)
        title = tr(
            "Economics over {years} at {rate} %", years=years, rate=fmt.number(terms.discount_rate * 100)
        )
    if results.axis.year_factor == 1:
        return title
    return tr("{title}, with {hours} h scaled to a year", title=title, hours=fmt.number(results.axis.hours))


def _economics(economics: Economics, results: Results, fmt: Formats) -> str:
    tr, terms = fmt.tr, results.study.spec.finance
    has_baseline, npv = economics.measured_against == "baseline", fmt.money(economics.npv)
    payback = tr("not reached") if economics.capex else tr("not defined")
    if economics.payback_years is not None:
        payback = f"{fmt.fixed(economics.payback_years, '.1f')} {tr('years')}"
    annual = tr("Annual cost") if economics.annual_cost >= 0 else tr("Annual gain")
    rows = [
        (tr("Capex"), fmt.money(economics.capex)),
        (tr("NPV"), tr("{npv} over the site without the investment", npv=npv) if has_baseline else npv),
        (tr("IRR"), tr("not defined") if economics.irr is None else fmt.percent(economics.irr)),
        (tr("Payback"), payback),
        (annual, fmt.money(abs(economics.annual_cost))),
        *_levelised_costs(economics, fmt),
    ]
    if economics.debt:
        debt = tr(
            "{debt}: equity IRR {irr}, lowest DSCR {dscr} before tax"
            if terms and terms.debt and terms.debt.cover == "before_tax"
            else "{debt}: equity IRR {irr}, lowest DSCR {dscr}",
            debt=fmt.money(economics.debt),
            irr=fmt.percent(economics.equity_irr),
            dscr=fmt.ratio(economics.min_dscr),
        )
        rows.append((tr("Debt"), debt))
    baseline = tr.message(baseline_in_words(results.study, has_baseline))
    bracket = paragraph(bracket_in_words(tr, results.study, economics, fmt.say), indent="  ")
    return f"{block(_economics_title(results, fmt), rows)}\n  {baseline}\n{bracket}".rstrip()


def _wear(economics: Economics, results: Results, fmt: Formats) -> str:
    tr, worn = fmt.tr, wear_of(results.study, economics)
    width = WIDTH - 4 - min(max(map(len, worn), default=0), WIDTH // 3)
    rows = [
        ("" if line else name, text)
        for name, wear in worn.items()
        for line, text in enumerate(
            textwrap.wrap(wear_in_words(tr, name, wear, fmt.say), width, break_on_hyphens=False)
        )
    ]
    return block(tr("Wear and replacements; prices are in the money of year 1"), rows) if rows else ""


def _stages(results: Results, fmt: Formats) -> Iterator[str]:
    if results.command == "check":
        study = results.study
        yield from (_series(series, fmt.tr) for series in study.series.values())
        yield fmt.tr(
            "The study is valid: {components} and {series} series.",
            components=counted("{count:,} component", "{count:,} components", len(study.spec.components)),
            series=len(study.series),
        )
        return
    if results.command != "compare":
        yield _design(results, fmt)
    if results.dispatch:
        yield _operation(results.dispatch.operation, fmt)
    if results.economics:
        yield _economics(results.economics, results, fmt)
        yield _wear(results.economics, results, fmt)
    if results.sizing:
        yield from cases.sizing(results.sizing, fmt)
    if results.comparison:
        yield cases.scenarios(results.comparison, fmt)
    if results.sensitivity:
        yield from cases.sensitivity(results.sensitivity, fmt)
    if results.risk:
        yield cases.risk(results.risk, fmt)
    if results.validation:
        yield from cases.validation(results.validation, fmt)


def warning_lines(warnings: Sequence[str], tr: Translator) -> str:
    """One line each, not wrapped, so that a script can look for a warning's words."""
    return "\n".join(tr("Warning: {text}", text=tr.message(warning)) for warning in warnings)


def summary(results: Results, warnings: Sequence[str], folder: Path | None, tr: Translator) -> str:
    fmt = Formats(results.currency, tr)
    blocks = [_heading(results, fmt), *_stages(results, fmt), warning_lines(warnings, tr)]
    if folder is not None:
        names = ", ".join(name for name in FILE_NAMES if (folder / name).is_file())
        blocks.append(f"{tr('Results in {folder}', folder=folder)}\n{paragraph(names, indent='  ')}")
    return _CONTROL_CHARACTERS.sub(" ", "\n\n".join(filter(None, blocks)))
