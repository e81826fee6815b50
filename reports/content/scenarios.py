"""Scenarios side by side."""

from collections.abc import Callable, Iterator, Sequence

from dispatch.result import Operation
from reports.content import measures
from reports.content.amounts import Amount, Kind, kind_of
from reports.content.blocks import Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.operation import indicator_amounts
from reports.content.origin import written
from reports.locale import Translator
from reports.palette import ACCENT
from sizing.results import Comparison, Scenario


def scenarios_chapter(context: Context) -> Chapter | None:
    if (comparison := context.results.comparison) is None:
        return None
    tr, scenarios = context.tr, comparison.scenarios
    names = [scenario.name for scenario in scenarios]
    lead = [
        tr("{name} has no result: {reason}", name=scenario.name, reason=tr.message(scenario.reason))
        for scenario in scenarios
        if scenario.reason
    ]
    lead += filter(None, [measured_against(tr, comparison)])
    changes = [
        row(name, ", ".join(f"{path}: {written(context, to)}" for path, to in scenario.changes.items()))
        for name, scenario in zip(names, scenarios, strict=True)
        if scenario.changes
    ]
    tables = [
        ReportTable(
            tr("Side by side"),
            ["", *names],
            list(_rows(context, scenarios)),
            held_loan_note(tr, comparison),
            units_by="row",
        ),
        ReportTable(tr("What each scenario changes"), (), changes),
    ]
    charts = list(scenario_charts(context, scenarios))
    return Chapter("scenarios", tr("Scenarios"), lead, charts, [table for table in tables if table.rows])


def _baseline_name(tr: Translator, has_baseline: bool, lacks: tuple[str, ...] | None) -> str:
    if not has_baseline:
        return tr("nothing, so it counts the site's whole cash flow")
    if lacks is None:
        return tr("the site without the investment")
    return tr("the site without {names}", names=", ".join(lacks)) if lacks else tr("the site itself")


def measured_against(tr: Translator, comparison: Comparison) -> str:
    """One line on what the NPVs are measured against; empty where there are none."""
    groups = comparison.baselines
    said = [
        _baseline_name(tr, *baseline) + (f" ({', '.join(names)})" if len(groups) > 1 else "")
        for baseline, names in groups.items()
    ]
    return tr("Each NPV is measured against {baselines}.", baselines="; ".join(said)) if said else ""


def held_loan_note(tr: Translator, comparison: Comparison) -> str:
    if not any(scenario.held_loan for scenario in comparison.scenarios):
        return ""
    return tr(
        "The base case is the study without a scenario. Its loan keeps its amount and terms, but pays a "
        "scenario's interest rate."
    )


def _operations(scenarios: Sequence[Scenario]) -> list[Operation | None]:
    return [scenario.dispatch.operation if scenario.dispatch else None for scenario in scenarios]


def scenario_charts(context: Context, scenarios: Sequence[Scenario]) -> Iterator[Chart]:
    tr, names = context.tr, [scenario.name for scenario in scenarios]

    def bars(key: str, title: str, values: list[float | None], kind: Kind) -> Iterator[Chart]:
        if any(value is not None for value in values):
            trace = Trace(title, values, ACCENT)
            yield Chart(f"scenarios-{key}", title, kind, [trace], names, horizontal=True)

    costs = [operation.cash_cost if operation else None for operation in _operations(scenarios)]
    yield from bars("npv", tr("NPV"), [s.economics.npv if s.economics else None for s in scenarios], "money")
    if all(cost is None or cost < 0 for cost in costs):
        yield from bars("cash", tr("Net operating income"), [cost and -cost for cost in costs], "money")
    else:
        yield from bars("cash", tr("Net operating cost"), costs, "money")


def _rows(context: Context, scenarios: Sequence[Scenario]) -> Iterator[Row]:
    tr, m, operations = context.tr, measures, _operations(scenarios)

    def over_the_span(title: str, amount: Callable[[Operation], Amount]) -> Row:
        return row(title, *(amount(operation) if operation else None for operation in operations))

    sized = dict.fromkeys((name, key) for s in scenarios for name, sizes in s.design.items() for key in sizes)
    if sized:
        yield Row([tr("Sizes")], "heading")
    for name, key in sized:
        sizes = [scenario.design.get(name, {}).get(key) for scenario in scenarios]
        yield row(name, *(None if size is None else Amount(size, kind_of(key)) for size in sizes))
    cases = [scenario.economics for scenario in scenarios]
    wanted = (m.CAPEX, m.NPV, m.IRR, m.PAYBACK, m.ANNUAL_COST, m.LCOE, m.LCOH)
    if shown := m.defined(wanted, cases):
        yield Row([tr("Economics")], "heading")
        yield from (row(tr(one.title), *(one.of(case) if case else None for case in cases)) for one in shown)
    loans = {
        tr("With a loan sized for the scenario"): [scenario.own_loan for scenario in scenarios],
        tr("With the base case's loan held"): [scenario.held_loan for scenario in scenarios],
    }
    for heading, figures in loans.items():
        if any(figures):
            yield Row([heading], "heading")
            for one in (m.DEBT, m.MIN_DSCR, m.EQUITY_IRR):
                yield row(tr(one.title), *(one.of(loan) if loan else None for loan in figures))
    yield Row([tr("Over the whole span")], "heading")
    yield over_the_span(tr("Net operating cost"), lambda operation: Amount(operation.cash_cost, "money"))
    columns = [indicator_amounts(context, operation) if operation else {} for operation in operations]
    for title in dict.fromkeys(title for column in columns for title in column):
        if any(column[title].value for column in columns if column):
            yield row(title, *(column.get(title) for column in columns))
