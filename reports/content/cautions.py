"""What could go wrong, and what a reader must know before trusting the figures."""

from collections.abc import Iterator

from inputs.carriers import FURTHER_CARRIERS
from reports.content.checks import checks_of
from reports.content.context import Context
from reports.content.corrections import corrected_since
from reports.content.flows import amount_kind
from reports.content.names import input_name
from reports.content.sensitivity import bar_name

_RISKS = 3
_A_YEAR_OR_SO = 1.02
"""A span that is scaled to a year by no more than this still covers every season."""


def largest_risks(context: Context) -> list[str]:
    """The inputs that lower the NPV most in the sensitivity, or else those that spread the draws most."""
    tr, say, results = context.tr, context.say, context.results
    if found := results.sensitivity:
        base = found.base.npv
        falls = sorted((bar for bar in found.tornado if bar.low_npv < base), key=lambda bar: bar.low_npv)
        if falls:
            return [
                tr(
                    "{path} at {value} lowers the NPV by {fall}, to {npv}.",
                    path=bar_name(tr, bar),
                    value=tr.message(bar.low_label),
                    fall=say(base - bar.low_npv, "money"),
                    npv=say(bar.low_npv, "money"),
                )
                for bar in falls[:_RISKS]
            ]
    return [
        tr(
            "{path} explains {share} of the NPV's variance.",
            path=input_name(tr, driver.path),
            share=say(driver.share, "share"),
        )
        for driver in (results.risk.drivers[:_RISKS] if results.risk else ())
    ]


def _of_the_data(context: Context) -> Iterator[str]:
    tr, results = context.tr, context.results
    if made_up := [name for name, series in results.study.series.items() if series.made_up]:
        yield tr(
            "These series are made up, so the figures are not for real decisions: {names}.",
            names=", ".join(made_up),
        )
    for name, series in results.study.series.items():
        fills = series.fills
        if fills is None:  # Older results have only the English of their adjustments.
            fills = tuple(each for each in series.adjustments if each.startswith("Filled"))
        yield from (tr('Series "{name}": {text}', name=name, text=tr.message(fill)) for fill in fills)
    if (
        results.study.spec.finance
        and results.command != "dispatch"
        and results.axis.year_factor > _A_YEAR_OR_SO
    ):
        yield tr(
            "The yearly figures are scaled up from {hours} of operation, so they miss the other seasons.",
            hours=context.say(results.axis.hours, "hours"),
        )


def _unserved(context: Context) -> Iterator[str]:
    if dispatch := context.results.dispatch:
        for carrier, amount in dispatch.operation.indicators.unserved.items():
            if round(amount, 3):
                yield context.tr(
                    "Over the span, {amount} of demand is not served."
                    if carrier not in FURTHER_CARRIERS
                    else "Over the span, {amount} of the demand for {carrier} is not served.",
                    amount=context.say(amount, amount_kind(carrier)),
                    carrier=context.tr.message(carrier.noun),
                )


def cautions_of(context: Context) -> list[str]:
    tr = context.tr
    failed = [
        tr("A check fails: {check}.", check=check.text) for check in checks_of(context) if not check.holds
    ]
    return [
        *failed,
        *corrected_since(context),
        *_of_the_data(context),
        *_unserved(context),
        *map(tr.message, context.results.warnings),
    ]
