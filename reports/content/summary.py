"""The first page of both reports: what to build, what it earns, what could go wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from economics.result import Economics
from inputs.schema.components.money import Asset
from reports.content import measures
from reports.content.amounts import Amount, kind_of
from reports.content.blocks import Chart, ReportTable, Row, row
from reports.content.cautions import cautions_of, largest_risks
from reports.content.context import Context
from reports.content.designs import how_chosen
from reports.content.economics import baseline_line, cash_flow_chart, grouped_cash
from reports.content.measures import Measure
from reports.content.periods import span_text
from reports.content.scenarios import scenario_charts
from reports.locale import label

_TILES = 8


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    title: str
    amount: Amount
    remark: str = ""


@dataclass(frozen=True)
class Summary:
    title: str
    subtitle: str
    verdict: str
    """The opening sentence. It goes into a workbook formula, so it holds no name from the study."""
    baseline: str
    tiles: Sequence[Tile]
    build: ReportTable
    earnings: ReportTable
    chart: Chart | None
    risks: Sequence[str]
    cautions: Sequence[str]


def summary_of(context: Context) -> Summary:
    results, economics = context.results, context.results.economics
    chart: Chart | None
    if economics:
        tiles, chart = _finance_tiles(context, economics), cash_flow_chart(context, economics, live=True)
    elif results.comparison and not results.dispatch:
        chart = next(scenario_charts(context, results.comparison.scenarios), None)
        tiles = _scenario_tiles(chart) if chart else []
    else:
        tiles, chart = list(_operation_tiles(context)), None
    return Summary(
        title=results.name,
        subtitle=f"{span_text(context)} \N{MIDDLE DOT} hysize {results.version}",
        verdict=_verdict(context, economics) if economics else "",
        baseline=baseline_line(context, economics) if economics else "",
        tiles=tiles,
        build=_build(context),
        earnings=ReportTable(
            context.tr("What it earns"),
            (),
            list(_earnings(context, economics, tiles) if economics else ()),
            units_by="list",
        ),
        chart=chart,
        risks=largest_risks(context),
        cautions=cautions_of(context),
    )


def _verdict(context: Context, economics: Economics) -> str:
    tr, terms = context.tr, context.results.study.spec.finance
    assert terms is not None
    fields = {
        "capex": context.say(economics.capex, "money"),
        "npv": context.say(economics.npv, "money"),
        "years": terms.years,
        "rate": context.say(terms.discount_rate, "share"),
    }
    worth = tr("An investment of {capex} has an NPV of {npv} over {years} years at {rate}", **fields)
    if economics.measured_against == "baseline":
        return tr("{worth}, compared with the site without it.", worth=worth)
    return tr("{worth}, counting all of the site's costs and revenue.", worth=worth)


def _finance_tiles(context: Context, economics: Economics) -> list[Tile]:
    """The main figures of an investment decision; then lesser ones, to fill two rows."""
    tr, results, m = context.tr, context.results, measures

    def tile(measure: Measure, remark: str) -> Tile:
        return Tile(tr(measure.title), measure.of(economics, live=True), remark)

    tiles = [
        tile(m.CAPEX, tr("before grants")),
        tile(m.NPV, tr("after tax, before debt") if context.is_taxed else tr("the study has no tax")),
        tile(m.IRR, tr("the highest of several") if len(economics.irr_roots) > 1 else tr("of the project")),
        tile(m.PAYBACK, tr("not discounted, no salvage")),
    ]
    if economics.lcoh_per_kg is not None:
        tiles.append(tile(m.LCOH, tr("break-even, rising with inflation")))
    if economics.debt:
        terms = results.study.spec.finance
        is_before_tax = terms and terms.debt and terms.debt.cover == "before_tax"
        tiles.append(
            tile(m.MIN_DSCR, tr("on cash before tax") if is_before_tax else tr("debt service cover"))
        )
    if results.validation:
        share = context.say(results.validation.share_of_year, "share")
        best, remark = results.validation.designs[0], tr("{share} of a year simulated", share=share)
        if best.validated_npv_error:
            remark = tr("sampling error {error}", error=context.say(best.validated_npv_error, "money"))
        tiles.append(Tile(tr("Validated NPV"), Amount(best.validated_npv, "money"), remark))
    if results.risk:
        p90 = results.risk.npv.p90
        tiles.append(
            Tile(tr("P90 NPV"), Amount(p90.value if p90 else None, "money"), tr("exceeded nine times in ten"))
        )
    lesser = [
        tile(m.LCOE, tr("of the electricity delivered")),
        tile(m.DISCOUNTED_PAYBACK, tr("at the discount rate")),
    ]
    lesser += [*_operation_tiles(context)][:0:-1]
    return [*tiles, *(tile for tile in lesser if tile.amount.value is not None)][:_TILES]


def _scenario_tiles(chart: Chart) -> list[Tile]:
    bars = zip(chart.categories[:_TILES], chart.traces[0].values, strict=False)
    return [Tile(name, Amount(value, chart.kind), chart.title) for name, value in bars]


def _operation_tiles(context: Context) -> Iterator[Tile]:
    if (dispatch := context.results.dispatch) is None:
        return
    tr, cost, found = context.tr, dispatch.operation.cash_cost, dispatch.operation.indicators
    span = tr("in the first year") if context.results.axis.year_factor == 1 else tr("over the span")
    yield Tile(
        tr("Net operating cost") if cost > 0 else tr("Net operating income"), Amount(abs(cost), "money"), span
    )
    yield Tile(tr("Electricity delivered"), Amount(found.electricity_delivered_kwh, "energy"), span)
    if found.hydrogen_made_kg > 0:
        yield Tile(tr("Hydrogen made"), Amount(found.hydrogen_made_kg, "mass"), span)
    if found.self_sufficiency == 1 and (share := found.renewable_share) is not None and share < 1:
        yield Tile(tr("Renewable share"), Amount(share, "share"), span)  # an island that burns fuel
    elif found.self_sufficiency is not None:
        yield Tile(
            tr("Self-sufficiency"), Amount(found.self_sufficiency, "share"), tr("of the electricity used")
        )


def _build(context: Context) -> ReportTable:
    tr, results, rows = context.tr, context.results, list[Row]()
    economics, spent = results.economics, 0.0
    for name, component in results.study.spec.components.items():
        if not isinstance(component, Asset) or component.size_key is None:
            continue
        if economics and component.is_often_free and not component.has_capex:
            continue
        kind = tr.message(component.traits.label)
        title = kind if name == component.type else f"{name} ({kind})"
        if component.size and component.power_kw:
            title += f", {context.say(component.power_kw, 'power')}"
        size = Amount(component.size or None, kind_of(component.size_key), otherwise=label("not built"))
        spent += 0 if component.existing else component.total_capex
        capex = Amount(
            None if component.existing else component.total_capex, "money", f"capex:{name}", label("existing")
        )
        rows.append(row(title, size, *([capex if component.size else None] if economics else [])))
    if economics and rows:
        if economics.capex - spent > 1e-6 * economics.capex:
            rows.append(
                row(tr("Project costs"), None, Amount(economics.capex - spent, "money", "project_costs"))
            )
        rows.append(Row([tr("Total"), None, measures.CAPEX.of(economics, live=True)], "total"))
    headers = [tr("Component"), tr("Size"), *([tr("Capex")] if economics else [])]
    note = how_chosen(context, results.sizing) if results.sizing else ""
    return ReportTable(
        tr("What to build") if economics else tr("The plant"), headers, rows, note, units_by="list"
    )


def _earnings(context: Context, economics: Economics, tiles: Sequence[Tile]) -> Iterator[Row]:
    tr, m = context.tr, measures
    if detail := economics.detail:
        first = {key: cash[detail.first_operating_year] for key, cash in grouped_cash(detail).items()}
        yield row(tr("Revenue, first year"), Amount(first["revenue"], "money", "revenue"))
        yield row(tr("Operating costs"), Amount(-first["opex"], "money", "opex"))
        if first["baseline"]:
            saves = first["baseline"] > 0
            title = tr("Avoided against the baseline") if saves else tr("Less what the baseline earns")
            yield row(title, Amount(first["baseline"], "money", "baseline"))
        gain = first["revenue"] + first["opex"] + first["baseline"]
        yield Row([tr("Operating gain"), Amount(gain, "money", "ebitda")], "total")
    terms = context.results.study.spec.finance
    costs = [m.LCOE, *([m.REAL_LCOE, m.NOMINAL_LCOH] if terms and terms.inflation else ()), m.EQUITY_LCOH]
    others = [*m.defined(costs, [economics]), m.DISCOUNTED_PAYBACK]
    for measure in (*others, *((m.DEBT, m.EQUITY_IRR, m.LLCR) if economics.debt else ())):
        if all(tile.amount.link != measure.key for tile in tiles):
            yield row(tr(measure.title), measure.of(economics, live=True))
