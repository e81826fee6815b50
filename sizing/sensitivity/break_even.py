"""Finds the value of one path at which the NPV is zero, or the IRR meets a hurdle."""

from dataclasses import replace

from dispatch.result import CannotOperateError, SolveError
from economics.returns import npv
from inputs.errors import InputError
from inputs.messages import Message
from inputs.study.study import Study
from inputs.units import NUMBER
from sizing.cases import MIXED_BASELINES, CaseContext, failure, open_flow
from sizing.evaluation import appraise
from sizing.results import Setting
from sizing.sensitivity.results import BreakEven
from sizing.sensitivity.tables import BreakEvenTask
from sizing.values import label_of, own_value, setting

MOST_TRIALS = 40
_WIDENINGS = 10
_FRUITLESS = 3
"""A direction is given up after this many steps that bring the NPV no nearer to zero."""
_REACH, _SIGNAL_REACH = 1000.0, 4.0
"""The search goes no further from the study's own value than this many times that value."""
_EXACT = 1e-8
"""An NPV below this share of the discounted gross cash flow counts as zero."""
_ROUGH_GAP, _ROUGH_TIME_SHARE = 0.05, 0.1
_SURE = 3.0
"""The sign of an NPV is certain if it is this many times what the solver's gap leaves open."""
_DIGITS = 6


class _NoRootError(Exception):
    """Says why no break-even was found."""


class _Curve:
    """The NPV at the hurdle rate, as a function of the path's value."""

    def __init__(self, context: CaseContext, task: BreakEvenTask) -> None:
        self._context, self._task = context, task
        rough_gap = max(_ROUGH_GAP, context.study.site.settings.gap)
        self._rough = replace(
            context, solver=context.solver.but(gap=rough_gap, time_limit_share=_ROUGH_TIME_SHARE)
        )
        self.tried: dict[float, float] = {}
        self.left_open: dict[float, float] = {}
        self.refusal = ""
        self.scale = 0.0

    def at(self, value: float) -> float | None:
        """None where the study does not allow the value, or the plant cannot operate."""
        if value not in self.tried:
            try:
                study = self._context.study.with_changes({self._task.path: self._task.scaler.written(value)})
                # Far from the root only the sign matters, and far-fetched prices can make a hard MILP.
                gap = self._measure(self._rough, study, value)
                if gap > study.site.settings.gap and abs(self.tried[value]) < _SURE * self.left_open[value]:
                    if gap > max(_ROUGH_GAP, study.site.settings.gap) * 1.001:
                        raise _NoRootError(
                            Message(
                                "At {value} the dispatch is too hard to tell the NPV's sign.",
                                value=self.label(value),
                            )
                        )
                    self._measure(self._context, study, value)
            except (CannotOperateError, SolveError, InputError) as error:
                self.refusal = Message(
                    "At {value}: {reason}", value=self.label(value), reason=failure(error).reason
                )
                self.tried.pop(value, None)
        return self.tried.get(value)

    def _measure(self, context: CaseContext, study: Study, value: float) -> float:
        """Records a trial, and returns its gap."""
        assert study.spec.finance is not None
        rate = study.spec.finance.discount_rate if self._task.irr is None else self._task.irr
        dispatched = context.dispatch(study)
        if any(
            dispatched.lacks_baseline(study) != own.lacks_baseline(study)
            for own in context.base_dispatches.values()
        ):
            raise CannotOperateError(MIXED_BASELINES)
        flow = appraise(study, dispatched.operations).cash_flow
        self.tried[value], self.left_open[value] = npv(rate, flow), npv(rate, open_flow(study, dispatched))
        self.scale = self.scale or npv(rate, [abs(cash) for cash in flow])
        return dispatched.gap

    def require(self, value: float) -> float:
        if (found := self.at(value)) is None:
            raise _NoRootError(self.refusal)
        return found

    def is_zero(self, value: float) -> bool:
        """Whether the NPV is zero to within a tenth of what the gap leaves open. Anything closer is noise."""
        return abs(self.tried[value]) <= max(_EXACT * self.scale, self.left_open[value] / 10)

    def label(self, value: float) -> str:
        scaler = self._task.scaler
        if scaler.signal is not None:
            return Message("{percent:+.4g} %", percent=(value / (scaler.own or 1) - 1) * 100)
        return label_of(scaler.written(value, _DIGITS))


def _widen(curve: _Curve, start: float, step: float, ends: tuple[float, float]) -> tuple[float, float] | None:
    """Steps one way from `start` until the sign changes. Each step overshoots the secant's root a little."""
    here, fruitless = start, 0
    for _ in range(_WIDENINGS):
        there = min(max(here + step, ends[0]), ends[1])
        there = 0.0 if here * there < 0 else there
        if there == here:
            break
        if (found := curve.at(there)) is None:
            if here == 0:
                break
            step = (there - here) / 2
            continue
        before = curve.require(here)
        if found * before <= 0 or curve.is_zero(there):
            return here, there
        is_nearer = abs(found) < abs(before) - _EXACT * curve.scale
        if (fruitless := fruitless + (not is_nearer)) == _FRUITLESS:
            break
        ahead = 1.2 * found / (before - found) if is_nearer else 4.0
        here, step = there, (there - here) * min(max(ahead, 0.5), 10.0)
    return None


def _bracket(curve: _Curve, task: BreakEvenTask) -> tuple[float, float]:
    if task.between is not None:
        low, high = task.between
        if curve.require(low) * curve.require(high) <= 0 or curve.is_zero(low) or curve.is_zero(high):
            return low, high
    else:
        own, user_unit = task.scaler.own, task.scaler.user_unit
        step = abs(own) / 10 or (0.01 if user_unit.dimension == NUMBER else 0.0)
        at_own = curve.require(own)
        if curve.is_zero(own):
            return own, own
        if not step:
            raise _NoRootError(
                Message("Its own value is zero, which gives no scale. Say where to look with between.")
            )
        above = curve.at(own + step)
        rises = above is not None and (above * at_own <= 0 or abs(above) < abs(at_own))
        is_signal, reach = task.scaler.signal is not None and own > 0, _REACH * 10 * step
        ends = (0.0, own * (1 + _SIGNAL_REACH)) if is_signal else (own - reach, own + reach)
        for way in (step, -step) if rises else (-step, step):
            if found := _widen(curve, own, way, ends):
                return found
    if len(curve.tried) == 1:
        raise _NoRootError(Message("It cannot be moved freely. {reason}", reason=curve.refusal))
    low, high = min(curve.tried), max(curve.tried)
    is_above, span = curve.tried[low] > 0, {"low": curve.label(low), "high": curve.label(high)}
    if task.irr is None:
        raise _NoRootError(
            Message(
                "The NPV is above zero wherever tried, from {low} to {high}."
                if is_above
                else "The NPV is below zero wherever tried, from {low} to {high}.",
                **span,
            )
        )
    raise _NoRootError(
        Message(
            "The IRR is above the hurdle wherever tried, from {low} to {high}."
            if is_above
            else "The IRR is below the hurdle wherever tried, from {low} to {high}.",
            **span,
        )
    )


def _narrow(curve: _Curve, first: float, second: float) -> float:
    """Brent's method, which stops as soon as a trial is zero within the dispatch's own tolerance."""
    from scipy.optimize import brentq

    def rounded(value: float) -> float:
        found = curve.require(value)
        return 0.0 if curve.is_zero(value) else found

    if first == second:
        return first
    close = 1e-7 * max(abs(first), abs(second))
    return float(brentq(rounded, first, second, xtol=close, maxiter=MOST_TRIALS - _WIDENINGS, disp=False))


def _setting(curve: _Curve, task: BreakEvenTask, root: float, currency: str) -> Setting:
    found = setting(task.scaler.written(root, _DIGITS), currency)
    if task.scaler.signal is None:
        return found
    return replace(found, label=curve.label(root), by=root / (task.scaler.own or 1) - 1)


def find_break_even(context: CaseContext, task: BreakEvenTask) -> BreakEven:
    currency, curve = context.study.spec.currency, _Curve(context, task)
    answer = BreakEven(task.path, task.irr, setting(own_value(context.study, task.path), currency), None)
    try:
        first, second = _bracket(curve, task)
        root = _narrow(curve, first, second)
        miss = abs(curve.require(root))
    except _NoRootError as error:
        return replace(answer, reason=str(error))
    answer = replace(answer, found=_setting(curve, task, root, currency))
    if miss > max(curve.left_open[root], 1e-5 * curve.scale):
        answer = replace(answer, reason=Message("The NPV jumps across its target here, without meeting it."))
    rise = abs(curve.tried[first] - curve.tried[second])
    if rise and curve.left_open[root] > _EXACT * curve.scale:
        spread = curve.left_open[root] * abs(first - second) / rise
        own = task.scaler
        text = (
            own.written(spread, 2)
            if own.signal is None
            else Message("{percent:.2g} %", percent=spread / (own.own or 1) * 100)
        )
        answer = replace(answer, tolerance=str(text))
    return answer
