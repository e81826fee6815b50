"""Notices on results that an earlier release stored, and whose rules have been corrected since."""

from collections.abc import Callable, Iterator

from economics.appraisal import appraise
from inputs.messages import Message, joined
from reports.content import measures as m
from reports.content.amounts import Amount, Units
from reports.content.context import Context, context_of
from reports.results import REVISION, Results

_COMPARED = (
    m.CAPEX,
    m.NPV,
    m.IRR,
    m.PAYBACK,
    m.DISCOUNTED_PAYBACK,
    m.LCOE,
    m.LCOH,
    m.DEBT,
    m.EQUITY_IRR,
    m.MIN_DSCR,
)


def _predate_corrections(results: Results) -> bool:
    """Also true of a dispatch without economics: its peak charges, renewable share and CO2 were corrected."""
    return results.revision < REVISION


def _notices(results: Results, show: Callable[[Amount], str]) -> Iterator[str]:
    """Most corrections need a new dispatch, so only some figures can be worked out again here."""
    if not _predate_corrections(results):
        return
    yield Message(
        "These results were stored by an earlier release, and results have been corrected since. Any figure "
        "may change, even if no warning names it. See the changelog, and run the study again."
    )
    if (stored := results.economics) is None or stored.detail is None:
        return
    today = appraise(results.study, stored.detail.operations)
    for measure in _COMPARED:
        was, now = (show(measure.of(case)) for case in (stored, today))
        if was != now:
            yield Message(
                "{name} was stored as {was}. The corrected finance rules, which the workbook follows, give "
                "{now}. Run the study again.",
                name=Message(measure.title),
                was=was,
                now=now,
            )


def corrected_since(context: Context) -> list[str]:
    """The notices, translated for the reports."""
    notices = [
        *_notices(context.results, context.units.text),
        *language_notes(context.results, context.tr.language),
    ]
    return [context.tr.message(notice) for notice in notices]


def language_notes(results: Results, language: str) -> list[str]:
    if language == "en" or results.is_translatable:
        return []
    return [
        Message(
            "An earlier release stored these results, so some texts are in English. Run the study again "
            "to translate them."
        )
    ]


def _as_message(amount: Amount, units: Units) -> str:
    """With the reports' digits, but ASCII signs and spaces."""
    if amount.value is None:
        return Message(amount.otherwise)
    unit = units.of(amount.kind, [amount.value], brief=True)
    number = Message(f"{{value:z,.{unit.decimals}f}}", value=amount.value * unit.factor)
    name = Message("years") if amount.kind == "years" else unit.name
    return joined("" if amount.kind == "ratio" else " ", (number, name))


def correction_notes(results: Results) -> list[str]:
    """The notices as messages, for `Result.warnings` and the terminal."""
    if not _predate_corrections(results):
        return []
    units = context_of(results, "en").units
    return list(_notices(results, lambda amount: _as_message(amount, units)))
