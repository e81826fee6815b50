"""Separates production credits from premiums in the dispatch that is reported."""

from collections.abc import Iterator
from dataclasses import replace

from dispatch.result import Dispatch, MoneyLine, Operation
from economics.finance_inputs import finance_of
from economics.ledger import payments
from inputs.study.study import Study

_ROUNDING = 1e-9


def _shares(line: MoneyLine, operation: Operation, study: Study) -> Iterator[tuple[MoneyLine, float]]:
    """Splits a premium line into premium, credit and the credit's tax gross-up, each with its share."""
    volume, rest = study.spec.components[line.component].premium_volume, 1.0
    for name, payment in payments(finance_of(study), line.component):
        share = -payment.per(volume) * operation.totals[line.component][volume] / line.amount
        rest -= share
        yield replace(line, name=name), share
    if abs(rest) > _ROUNDING:
        yield replace(line, name="credit_gross_up", category="steering"), rest


def at_face_value(dispatch: Dispatch, study: Study) -> Dispatch:
    """The first year's dispatch, with each credit shown as the cash that it pays.

    The dispatch saw premium and credit as one price, with the credit grossed up for tax. The gross-up becomes
    a steering line, so the objective is unchanged.
    """
    operation, finance = dispatch.operation, study.spec.finance
    if not (finance and finance.production_credits):
        return dispatch
    lines, money = [], dispatch.money[[]].copy()
    for line in operation.lines:
        is_mixed = line.category == "premium" and line.component in finance.production_credits and line.amount
        for part, share in _shares(line, operation, study) if is_mixed else [(line, 1.0)]:
            lines.append(replace(part, amount=share * line.amount, yearly=share * line.yearly))
            money[part.key] = share * dispatch.money[line.key]
    cash_cost = float(sum(line.amount for line in lines if line.is_cash))
    return replace(
        dispatch, operation=replace(operation, lines=tuple(lines), cash_cost=cash_cost), money=money
    )
