"""Checks of balances, sums and the gap, worked out from the stored results."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dispatch.result import Dispatch, Operation
from economics.baseline import assets_of
from economics.finance_inputs import finance_of
from economics.result import Economics
from economics.timeline import Timeline
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Chapter, ReportTable, Row
from reports.content.context import Context
from reports.content.flows import buses_of

_SOLVER_TOLERANCE, _ROUNDING = 1e-5, 1e-8
"""Relative tolerances."""


@dataclass(frozen=True)
class Check:
    text: str
    found: float
    allowed: float
    kind: Kind

    @property
    def holds(self) -> bool:
        return self.found <= self.allowed


def checks_of(context: Context) -> list[Check]:
    results = context.results
    return [
        *(_of_dispatch(context, results.dispatch) if results.dispatch else ()),
        *(_of_economics(context, results.economics) if results.economics else ()),
    ]


def _of_dispatch(context: Context, dispatch: Dispatch) -> Iterator[Check]:
    tr, operation = context.tr, dispatch.operation
    for bus in buses_of(context):
        flows = np.array([flow.values for flow in bus.flows])
        text = tr("{bus}: supply equals use in every step", bus=bus.title)
        allowed = _SOLVER_TOLERANCE * max(1.0, float(np.abs(flows).max()))
        yield Check(text, float(np.abs(flows.sum(axis=0)).max()), allowed, bus.rate)
    money = dispatch.money.to_numpy(float)
    rounding = _SOLVER_TOLERANCE * max(1.0, float(np.abs(money).sum()))
    missed = abs(float(money.sum()) - operation.objective)
    yield Check(tr("The money of all steps adds up to the objective"), missed, rounding, "money")
    excess = max(0.0, operation.bound - operation.objective)
    yield Check(tr("The proven bound is not above the objective"), excess, rounding, "money")
    wanted = context.results.study.site.settings.gap
    on_target = Check(tr("The dispatch's gap is within its target"), operation.gap, wanted + 1e-9, "share")
    yield on_target if on_target.holds else _gap_in_money(context, operation) or on_target


def _gap_in_money(context: Context, operation: Operation) -> Check | None:
    """The check for a long span with no `dispatch.gap`; None for any other.

    There the solver may stop at a wider gap, if closing it is worth little beside the capex.
    """
    # These load the solver, which a report seldom needs.
    from dispatch.solving.threads import SHORT_SPAN_STEPS
    from sizing.evaluation import WORTH_BRANCHING

    study, economics = context.results.study, context.results.economics
    if (
        economics is None
        or "gap" in study.spec.dispatch.model_fields_set
        or operation.steps <= SHORT_SPAN_STEPS
    ):
        return None
    written = (asset for asset in assets_of(study.as_written.components).values() if not asset.existing)
    if not (capex := economics.capex or sum(asset.total_capex for asset in written)):
        return None
    timeline = Timeline.of(finance_of(study))
    yearly = (operation.objective - operation.bound) * operation.year_factor
    text = context.tr(
        "The dispatch's gap of {gap} is worth under {share} of capex over the project",
        gap=context.say(operation.gap, "share"),
        share=context.say(WORTH_BRANCHING, "share"),
    )
    return Check(
        text, yearly * float(timeline.inflation @ timeline.discount), WORTH_BRANCHING * capex, "money"
    )


def _of_economics(context: Context, economics: Economics) -> Iterator[Check]:
    tr, cash, terms = context.tr, np.array(economics.cash_flow), context.results.study.spec.finance
    rounding = max(0.01, _ROUNDING * float(np.abs(cash).max()))
    if economics.detail:
        missed = float(np.abs(sum(np.array(line.cash) for line in economics.detail.lines) - cash).max())
        yield Check(tr("The lines add up to the cash flow in every year"), missed, rounding, "money")
    if terms:
        present = float(cash @ (1 + terms.discount_rate) ** -np.arange(cash.size, dtype=float))
        yield Check(
            tr("The discounted cash flow adds up to the NPV"), abs(present - economics.npv), rounding, "money"
        )


def checks_chapter(context: Context) -> Chapter | None:
    tr, checks = context.tr, checks_of(context)
    rows = [
        Row(
            [
                check.text,
                tr("OK") if check.holds else tr("FAILS"),
                Amount(round(check.found, 6), check.kind),
                Amount(check.allowed, check.kind),
            ],
            "plain" if check.holds else "alert",
        )
        for check in checks
    ]
    headers = [tr("Check"), tr("Result"), tr("Found"), tr("Allowed")]
    table = ReportTable(tr("Checks of the run"), headers, rows, units_by="cell")
    return Chapter("checks", tr("Checks"), tables=[table]) if rows else None
