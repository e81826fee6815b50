"""The spread of outcomes over many draws."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from reports.content import measures
from reports.content.amounts import Amount
from reports.content.blocks import Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.names import input_name
from reports.content.yields import yield_tables
from reports.locale import Translator
from reports.palette import ACCENT, GAIN, LOSS
from sizing.risk.results import RiskResult

_MOST_DRIVERS = 12


def risk_chapter(context: Context) -> Chapter | None:
    if (risk := context.results.risk) is None:
        return None
    tr = context.tr
    charts = [*_distribution(context, risk), *_drivers(context, risk)]
    tables = [_spreads(context, risk), *(yield_tables(tr, risk.energy_yield) if risk.energy_yield else ())]
    return Chapter("risk", tr("Risk"), [" ".join(_lead(context, risk))], charts, tables)


def draws_loan(tr: Translator, risk: RiskResult, debt: str) -> str:
    if risk.loan_terms:
        paths = ", ".join(risk.loan_terms)
        return tr("Each draw serves a loan that is sized on the base case with its {paths}.", paths=paths)
    return tr("Each draw serves the base case's loan of {debt}.", debt=debt)


def reuse_notes(tr: Translator, risk: RiskResult, money: Callable[[float], str]) -> Iterator[str]:
    if (reuse := risk.reuse) is None:
        return
    if reuse.npv_error is not None and reuse.largest_npv_error is not None:
        yield tr(
            "The operation in {draws} draws is derived from {anchors} dispatched years.",
            draws=tr.number(reuse.derived_draws),
            anchors=tr.number(reuse.anchors),
        )
        yield tr(
            "That puts the NPV of a draw off by about {error}, and by up to {largest} in {checks} checks "
            "on years that were left out. This is a measurement, not a bound.",
            error=money(float(f"{reuse.npv_error:.2g}")),
            largest=money(float(f"{reuse.largest_npv_error:.2g}")),
            checks=tr.number(reuse.checks),
        )
    if reuse.held:
        yield tr(
            "The price of wear stays the base case's, whatever is drawn for {paths}.",
            paths=", ".join(reuse.held),
        )


def _lead(context: Context, risk: RiskResult) -> Iterator[str]:
    tr, say = context.tr, context.say
    fields = {
        "draws": tr.number(risk.draws),
        "seed": risk.seed,
        "chance": say(risk.loss_chance.value, "share"),
    }
    yield tr("In {draws} draws (seed {seed}), the chance of a negative NPV is {chance}.", **fields)
    if risk.dscr_chance is not None:
        fields = {"target": say(risk.dscr_target, "ratio"), "chance": say(risk.dscr_chance.value, "share")}
        yield tr("The chance of a year with a DSCR below {target} is {chance}.", **fields)
        yield draws_loan(tr, risk, say(risk.debt, "money"))
    if risk.cannot_operate:
        yield tr(
            "The plant cannot operate in {count} draws, which count as the worst and are not in the chart.",
            count=tr.number(risk.cannot_operate),
        )
    yield from reuse_notes(tr, risk, lambda amount: say(amount, "money"))


def _bin_width(spread: float, bins: int) -> float:
    """The smallest round width that gives at most so many bins."""
    decade = 10.0 ** math.floor(math.log10(spread / bins))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= spread / bins)


def _distribution(context: Context, risk: RiskResult) -> Iterator[Chart]:
    tr, draws = context.tr, np.array([npv for npv in risk.npv_draws if npv is not None])
    if not draws.size:
        return
    spread = max(float(np.ptp(draws)), 1e-3 * float(np.abs(draws).max()), 1.0)
    width = _bin_width(spread, min(50, max(10, 2 * math.isqrt(draws.size))))
    # Zero is always an edge, so that no bar mixes losses and gains.
    bins = np.floor(draws / width).astype(int)
    shares = np.bincount(bins - bins.min()) / risk.draws
    middles = (np.arange(bins.min(), bins.max() + 1) + 0.5) * width
    unit = context.units.of("money", middles.tolist(), brief=True)
    decimals = max(0, -math.floor(math.log10(width * unit.factor / 2) + 1e-9))
    decimals += round(width * unit.factor / 2 * 10**decimals, 6) % 1 > 0
    sides = ((tr("Loss"), LOSS, middles < 0), (tr("Gain"), GAIN, middles > 0))
    yield Chart(
        "npv-distribution",
        tr("Distribution of the NPV"),
        "share",
        [
            Trace(name, (shares * side).tolist(), colour, x=middles.tolist())
            for name, colour, side in sides
            if side.any()
        ],
        [tr.number(middle * unit.factor, decimals) for middle in middles],
        x_title=tr("NPV"),
        x_kind="money",
        y_title=tr("Share of draws"),
        bars="touching",
    )


def _drivers(context: Context, risk: RiskResult) -> Iterator[Chart]:
    if drivers := risk.drivers[:_MOST_DRIVERS]:
        title = context.tr("Share of the NPV's variance, by input")
        trace = Trace(title, [driver.share for driver in drivers], ACCENT)
        yield Chart(
            "drivers",
            title,
            "share",
            [trace],
            [input_name(context.tr, driver.path) for driver in drivers],
            horizontal=True,
        )


def _spreads(context: Context, risk: RiskResult) -> ReportTable:
    tr, rows = context.tr, list[Row]()
    for measure in (measures.NPV, measures.IRR, measures.LCOH, measures.MIN_DSCR):
        spread = getattr(risk, measure.key)
        if spread is None or spread.undefined == risk.draws:
            continue
        estimates = (spread.p90, spread.p50, spread.p10, spread.mean)
        values = [Amount(estimate and estimate.value, measure.kind) for estimate in estimates]
        errors = [None if e is None or e.error is None else Amount(e.error, measure.kind) for e in estimates]
        rows += [
            row(tr(measure.title), measure.of(risk.base), *values),
            row(tr("Sampling error"), None, *errors),
        ]
        rows[-1] = Row(rows[-1].cells, "minor")
    note = tr(
        "P90 is exceeded in nine draws of ten, and P10 in one of ten: for a cost, P10 is the cautious one."
    )
    headers = ["", tr("Base case"), "P90", "P50", "P10", tr("Mean")]
    return ReportTable(tr("Range of outcomes"), headers, rows, note, units_by="kind")
