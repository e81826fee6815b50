"""One-way and two-way tables, the tornado and break-evens."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from dispatch.result import CannotOperateError, SolveError
from economics.warnings import free_growth_warnings
from inputs.errors import InputError
from inputs.messages import Message, listed
from inputs.study.study import Study
from sizing.cases import (
    MIXED_BASELINES_HERE,
    BaseCase,
    base_case,
    dispatch_seconds,
    evaluate_in_full,
    failure,
    key_of,
    known_base_case,
    run_groups,
)
from sizing.loans import HeldLoan, is_overfunded
from sizing.results import Figures
from sizing.sensitivity.break_even import MOST_TRIALS, find_break_even
from sizing.sensitivity.results import (
    BreakEven,
    OneWay,
    Point,
    SensitivityResult,
    TornadoBar,
    TwoWay,
    each_once,
)
from sizing.sensitivity.tables import SensitivityPlan, plan_of
from sizing.size import size
from sizing.solver import CaseSolver
from sizing.values import Changes
from sizing.workers import Workers

_NOISE_SHARE = 0.1
"""A table is noisy if its gaps leave open more than this share of its swing."""
_TIGHTER = 0.2
_USUAL_TRIALS = 6


def _points(
    base: BaseCase, cases: Sequence[Changes], workers: Workers, target_gap: float | None
) -> list[Point]:
    groups: dict[str, list[int]] = {}
    for place, changes in enumerate(cases):
        groups.setdefault(key_of(base.study, changes), []).append(place)
    held = HeldLoan(base.loan)
    outcomes = run_groups(
        base.context(target_gap, held), cases, list(groups.values()), workers, Message("Sensitivity")
    )
    points = []
    for changes, outcome in zip(cases, outcomes, strict=True):
        if outcome.figures and outcome.lacks_baseline != base.lacks_baseline:
            points.append(Point((), None, MIXED_BASELINES_HERE, outcome.dispatched))
        else:
            loan_held = base.loan is not None and not held.terms_among(changes)
            points.append(Point((), outcome.figures, outcome.reason, outcome.dispatched, loan_held=loan_held))
    return points


def _resized_point(base: BaseCase, changes: Changes, workers: Workers) -> Point:
    assert base.study.spec.sizing is not None
    bare: Changes = {"sizing.explain": False} | (
        {"sizing.front": None} if base.study.spec.sizing.front else {}
    )
    try:
        sized = size(base.study.with_changes(changes | bare), workers)
    except (CannotOperateError, SolveError, InputError) as error:
        return Point((), None, failure(error).reason, dispatched=True)
    if base_case(sized.study, workers).lacks_baseline != base.lacks_baseline:
        return Point((), None, MIXED_BASELINES_HERE, dispatched=True)
    best = sized.result.best
    return Point((), best.figures, dispatched=True, design=best.changes)


def _resized_points(base: BaseCase, cases: Sequence[Changes], workers: Workers) -> list[Point]:
    """Sizes again at each point. The prices of one market have identical cases, which are sized once."""
    distinct = {repr(changes): changes for changes in cases}
    points = {key: _resized_point(base, changes, workers) for key, changes in distinct.items()}
    return [points[repr(changes)] for changes in cases]


def _tables(plan: SensitivityPlan, points: Sequence[Point]) -> tuple[tuple[OneWay, ...], tuple[TwoWay, ...]]:
    """`points` are in the order of the plan's cases."""
    queue = iter(points)
    one_way = tuple(
        OneWay(
            each.path,
            each.base,
            tuple(replace(next(queue), settings=(one,)) for one in each.settings),
            each.moves_with,
        )
        for each in plan.one_way
    )
    two_way = []
    for down, across in plan.two_way:
        rows = [[replace(next(queue), settings=(a, b)) for b in across.settings] for a in down.settings]
        two_way.append(TwoWay(down.path, across.path, tuple(map(tuple, rows))))
    return one_way, tuple(two_way)


def tornado(base: Figures, tables: Sequence[OneWay]) -> tuple[TornadoBar, ...]:
    bars = []
    for table in each_once(tables):
        found = [(point.figures.npv, point.settings[0].label) for point in table.points if point.figures]
        if found:
            ends = sorted([*found, (base.npv, Message("base"))], key=lambda end: end[0])
            (low_npv, low), (high_npv, high) = ends[0], ends[-1]
            bars.append(
                TornadoBar(table.path, low, low_npv, high, high_npv, table.moves_with, table.min_dscr)
            )
    return tuple(sorted(bars, key=lambda bar: bar.low_npv - bar.high_npv))


def _named(one_way: Sequence[OneWay], two_way: Sequence[TwoWay]) -> Iterator[tuple[str, list[Point]]]:
    yield from ((table.path, list(table.points)) for table in each_once(one_way))
    for pair in two_way:
        yield listed([pair.row_path, pair.column_path]), [point for row in pair.rows for point in row]


def _is_noisy(base: Figures, points: Sequence[Point]) -> bool:
    """Whether the solver's gaps are large beside a table's swing.

    Points that reuse the base case's dispatch share its error, so they add no noise.
    """
    moved = [point.figures for point in points if point.figures and point.dispatched]
    npvs = [base.npv, *(point.figures.npv for point in points if point.figures)]
    noise = max(figures.npv_tolerance for figures in [base, *moved]) if moved else 0.0
    return noise > max(_NOISE_SHARE * (max(npvs) - min(npvs)), 1e-4 * (base.capex + abs(base.npv)))


def _solved(base: BaseCase, plan: SensitivityPlan, workers: Workers) -> tuple[BaseCase, list[Point]]:
    """If a table is noisy, everything is solved again more tightly, the base too."""
    points = _points(base, plan.cases(), workers, None)
    if any(_is_noisy(base.figures, table) for _, table in _named(*_tables(plan, points))):
        target_gap = _TIGHTER * base.study.site.settings.gap
        base = (
            evaluate_in_full(base.study, CaseSolver(target_gap=target_gap))
            if base.figures.gap > target_gap
            else base
        )
        points = _points(base, plan.cases(), workers, target_gap)
    return base, points


def _break_evens(base: BaseCase, plan: SensitivityPlan, workers: Workers) -> tuple[BreakEven, ...]:
    context = base.context()
    found = workers.map(
        find_break_even,
        context,
        plan.break_even,
        returns=BreakEven,
        label=Message("Break-evens"),
        seconds_each=_USUAL_TRIALS * dispatch_seconds(base.study),
        limit_s=context.timeout_s(MOST_TRIALS),
        keep=lambda answer: answer.found is not None,
    )
    return tuple(found)


def _warnings(result: SensitivityResult, headline: Figures, currency: str) -> Iterator[str]:
    if (moved := result.base.npv - headline.npv) and abs(moved) >= 0.5:
        yield Message(
            "A tighter solve moves the NPV of the sensitivity's base case by {moved:+,.0f} {currency}.",
            moved=moved,
            currency=currency,
        )
    for name, points in _named(result.one_way, result.two_way):
        if empty := [point for point in points if point.figures is None]:
            count, reason = len(empty), empty[0].reason
            yield Message(
                "The sensitivity to {name} has no figures at {count} of its points. {reason}",
                name=name,
                count=count,
                reason=reason,
            )
        if _is_noisy(result.base, points):
            yield Message(
                "The sensitivity to {name} is close to the solver's tolerance. Lower dispatch.gap.", name=name
            )
        funded = [point.figures.funded or 0.0 for point in points if point.figures and point.loan_held]
        if (
            result.held_debt
            and funded
            and is_overfunded(result.held_debt, result.base.funded or 0.0, min(funded))
        ):
            yield (
                Message(
                    "In the sensitivity to {name}, the base case's loan is more than the capex less grants "
                    "of some points, so their equity IRR means little.",
                    name=name,
                )
            )
    if result.resized and result.break_even:
        yield Message("The break-evens keep the sizes of the base case.")


def _free_growth(study: Study, plan: SensitivityPlan) -> Iterable[str]:
    columns = (*plan.one_way, *(column for pair in plan.two_way for column in pair))
    sized = (column for column in columns if column.path.endswith((".size", ".power")))
    cases = (study.with_changes({column.path: one.written}) for column in sized for one in column.settings)
    return dict.fromkeys(warning for case in cases for warning in free_growth_warnings(case))


def sensitivity(study: Study, workers: Workers) -> SensitivityResult:
    """Every table of the study's section, or the usual one-way tables where it names none."""
    plan = plan_of(study)
    if plan.resize and not ((earlier := known_base_case(study, workers)) and earlier.is_best):
        study = size(study, workers).study
    base = headline = base_case(study, workers)
    if plan.resize:
        points = _resized_points(base, plan.cases(), workers)
    else:
        base, points = _solved(base, plan, workers)
    one_way, two_way = _tables(plan, points)
    result = SensitivityResult(
        base.figures,
        one_way,
        tornado(base.figures, one_way),
        two_way,
        _break_evens(base, plan, workers) if plan.break_even else (),
        plan.default_set,
        plan.resize,
        held_debt=base.loan.amount if base.loan and not plan.resize else None,
    )
    warnings = (*_warnings(result, headline.figures, study.spec.currency), *_free_growth(study, plan))
    return replace(result, warnings=warnings)
