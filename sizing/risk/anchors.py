"""Dispatches anchors, which are single years of a few draws, until the rest can be interpolated from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dispatch.solving.threads import SHORT_SPAN_STEPS
from economics.appraisal import CashFlows
from economics.finance_inputs import FinanceInputs
from inputs.axis import Floats, Ints
from inputs.messages import Message
from inputs.study.study import Study
from sizing.cases import CaseContext, dispatch_seconds
from sizing.risk.batches import batches
from sizing.risk.derivation import BestAnchor, Derivation
from sizing.risk.draws import Input, changes_of
from sizing.risk.kriging import Kernel, Kriging
from sizing.risk.reference import BALANCE, SITES, STEERED, Output, Reference, left_open, outputs_of
from sizing.risk.roles import Roles
from sizing.risk.single_year import OperatedYear, Year, operate_year, quickest
from sizing.risk.wear_prices import DrawnWearPrices
from sizing.solver import CaseSolver
from sizing.values import Changes
from sizing.workers import Workers

PROGRESS_LABEL = Message("Risk")
_SHORT_STEPS = 400
_TOLERANCE, _SHORT_TOLERANCE = 1e-3, 5e-5
"""The NPV error to reach, as a share of capex: in general, and for a short span."""
_GAP = 0.005
_BUDGET_S, _FEWEST, _MOST = 12.0, 16, 250
_MOST_OWN, _MOST_FOR_SHORT_TOLERANCE = 4, 64
"""Two limits on anchors.

Over a long span or with priced wear, at most `_MOST_OWN` of the reference case's dispatched years become
anchors. A short span aims at `_SHORT_TOLERANCE` until it has `_MOST_FOR_SHORT_TOLERANCE` anchors.
"""
_WEAR_TRIALS, _PILOTS, _MOST_A_COORDINATE = 6, 12, 10
"""For priced wear: the extra first anchors at random prices, the pilot draws, and the most anchors for each
coordinate that varies.

The last is limited because each draw is then interpolated many times, at a cost that grows with the anchors.
"""
_CANDIDATE_DRAWS, _MOST_CORNERS, _FEWEST_CHECKS = 400, 16, 6
_TAILS = (0.0, 0.002, 0.01, 0.03, 0.1, 0.2, 0.35)
"""If an anchor cannot operate, these growing shares of the draws in that tail of an input are excluded from
interpolation. They are evaluated in full instead.
"""


def _anchor_seconds(study: Study) -> float:
    return dispatch_seconds(study) * quickest(study.site).axis.steps / study.site.axis.steps


def most_anchors(study: Study) -> int:
    """The budget of anchors. It depends on the site's size and not on the clock, so that runs repeat."""
    return min(max(round(_BUDGET_S / dispatch_seconds(study)), _FEWEST), _MOST)


@dataclass(frozen=True)
class AnchorFit:
    """The interpolation fitted to the anchors, the draws that it covers, and its measured errors."""

    derivation: Derivation
    draws: Ints
    anchors: int
    errors: Floats
    """The NPV's leave-one-out error at each anchor that was picked at random."""


class _NotOperatedError(Exception):
    def __init__(self, numbers: Mapping[str, float], is_short: bool) -> None:
        self.numbers, self.is_short = numbers, is_short


def _candidates(roles: Roles, draws: Ints) -> tuple[list[Input], int]:
    """The draws from which anchors are picked, and how many of them are corners.

    First come the corners of the physical inputs' ranges, then each input's extreme draws, then some of the
    rest. The cases in which a linear plant can operate are a convex set, so if all corners operate, all draws
    do.
    """
    corners = list(product((min, max), repeat=len(roles.physical))) if roles.physical else []
    if len(corners) > _MOST_CORNERS:
        corners = [
            corners[place] for place in np.random.default_rng(0).permutation(len(corners))[:_MOST_CORNERS]
        ]
    ends = [draws[end(one.numbers[draws])] for one in roles.derived for end in (np.argmin, np.argmax)]
    rows = np.concatenate([np.resize(draws, len(corners)), ends, draws[:_CANDIDATE_DRAWS]])
    inputs = []
    for one in roles.derived:
        numbers = one.numbers[rows]
        if one in roles.physical:
            numbers[: len(corners)] = [
                ends[roles.physical.index(one)](one.numbers[draws]) for ends in corners
            ]
        inputs.append(replace(one, numbers=numbers))
    return inputs, len(corners)


class _Anchors:
    """The candidate years for anchors, and those that have been dispatched.

    A year is identified by its row in `_points`, which is ordered by draw and then by year. The reference
    case is appended as the last draw.
    """

    def __init__(
        self,
        context: CaseContext,
        reference: Reference,
        changes: Changes,
        roles: Roles,
        draws: Ints,
        workers: Workers,
    ) -> None:
        self._context, self._reference, self._changes, self._workers = context, reference, changes, workers
        self._inputs, self._corners = _candidates(roles, draws)
        self._own, self._years = len(self._inputs[0].numbers), len(reference.own_points)
        self._is_short = context.study.site.axis.steps <= _SHORT_STEPS
        self._numbers = {
            one.name: np.append(one.numbers, reference.own.get(one.name, np.nan)) for one in self._inputs
        }
        points = np.full((self._own + 1, *reference.own_points.shape), np.nan)
        points[-1], strain = reference.own_points, np.zeros((self._own, self._years))
        levels, random = reference.own_levels.repeat(self._own, axis=0), np.random.default_rng(0)
        for number, wear in enumerate(reference.wear_coordinates):
            levels[:, number] = wear.moved(wear.levels, random.uniform(-1, 1, (self._own, 1)))
        for batch in batches(reference.study, self._inputs, np.arange(self._own)):
            numbers = {name: each[batch.draws] for name, each in self._numbers.items()}
            points[batch.draws] = own = reference.points(batch.finance_inputs, numbers, levels[batch.draws])
            strain[batch.draws] = sum(reference.demands(batch.finance_inputs)) - own[
                ..., : len(reference.ageing)
            ].sum(-1)
        if (unfit := np.flatnonzero(np.isnan(points).any(axis=(1, 2)))).size:
            raise _NotOperatedError(self._numbers_of(int(unfit[0])), is_short=False)
        self._points = points.reshape(-1, points.shape[-1])
        self._hardest = self._years - 1 - strain[:, ::-1].argmax(axis=1)
        # Over few steps the volumes move in jumps, which a smooth curve would overshoot.
        self._kernels = Kernel(self._points, 0 if self._is_short else 1), Kernel(self._points, 2)
        # At a price of zero the dispatch may omit the money line, so it could not be repriced.
        self._priced = [
            one
            for one, whole in zip(self._inputs, roles.derived, strict=True)
            if whole in roles.in_first_year and whole not in roles.physical and self._numbers[one.name].all()
        ]
        self._found: dict[int, OperatedYear] = {}

    def _other_number(self, one: Input, place: int) -> float:
        """The end of an input's range that is farther from its value in the candidate year `place`."""
        numbers = self._numbers[one.name]
        return float(numbers[np.abs(numbers - numbers[place // self._years]).argmax()])

    def _numbers_of(self, draw: int) -> dict[str, float]:
        return {name: float(each[draw]) for name, each in self._numbers.items()}

    def _year(self, place: int) -> Year:
        (draw, number), reference = divmod(place, self._years), self._reference
        health: dict[str, dict[str, float]] = {site: {} for site in SITES}
        for (site, name), own in zip(reference.ageing, self._points[place].tolist(), strict=False):
            health[site][name] = own
        changes = self._changes | ({} if draw == self._own else changes_of(self._inputs, draw))
        others = [one.changes(self._other_number(one, place)) for one in self._priced]
        has_baseline = reference.operations.baseline is not None
        wear_prices = {site: reference.wear_prices(site, self._points[place]) for site in SITES}
        return Year(
            changes, number, health, wear_prices, others, has_baseline, has_baseline or draw < self._corners
        )

    def _new(self, places: Sequence[int]) -> list[int]:
        """These candidate years, without any that repeat the coordinates of an anchor or of each other."""
        first: dict[bytes, int] = {}
        for place in (*self._found, *places):
            first.setdefault(self._points[place].round(9).tobytes(), place)
        return [place for place in first.values() if place not in self._found]

    def _dispatch(self, places: Sequence[int]) -> None:
        context = self._context
        found = self._workers.map(
            operate_year,
            context,
            [self._year(place) for place in places],
            returns=OperatedYear,
            label=PROGRESS_LABEL,
            seconds_each=_anchor_seconds(context.study),
            limit_s=context.timeout_s(),
            if_lost=lambda year, reason: OperatedYear(None),
            keep=lambda one: one.operations is not None or one.is_short,
            meanwhile=lambda: context.solver.warm,
        )
        for place, one in zip(places, found, strict=True):
            if one.operations is None:
                raise _NotOperatedError(self._numbers_of(place // self._years), one.is_short)
            self._found[place] = one

    def _slopes(self, outputs: Sequence[Output], values: Floats) -> dict[int, Floats]:
        """The slopes of a year's net value in each price.

        The operation is optimal, so to first order a change of price only reprices it (the envelope theorem).
        """
        reference, slopes = self._reference, {}
        for number, one in enumerate(self._priced):
            rises = [found.repriced[number] for found in self._found.values()]
            runs = [
                self._other_number(one, at) - self._numbers[one.name][at // self._years] for at in self._found
            ]
            if all(runs):
                slopes[reference.column_of(one.name)] = np.divide(rises, runs) * reference.scales[one.name]
        signs = reference.worths(np.ones((1, self._points.shape[1])), outputs)[0]
        for path, column in reference.index_columns.items():
            if self._points[:, column].all():
                slopes[column] = values @ (signs * [output[-1] == path for output in outputs])
        for wear, column in zip(reference.wear_coordinates, reference.wear_columns, strict=True):
            slopes[column] = (values * signs)[:, outputs.index(wear.output)]
        return {column: slope[:, None] for column, slope in slopes.items()}

    def _npv_errors(self, outputs: Sequence[Output], misses: Floats, money: Floats) -> Floats:
        """For each anchor, the error in the NPV if every year had that anchor's leave-one-out error.

        `misses` holds the errors by anchor and output, and `money` their net value. An error in use counts
        through replacements and salvage. Where wear is priced, `money` includes it instead, since a draw
        would then limit its use rather than replace sooner.
        """
        reference, priced = self._reference, [wear.output for wear in self._reference.wear_coordinates]
        misses = misses * [output[1] == "use" and output not in priced for output in outputs]
        misses[:, outputs.index(BALANCE)] = money
        misses = np.vstack([np.zeros(len(outputs)), misses])[:, None]
        missed = reference.with_outputs(outputs, reference.table(reference.operations, outputs) + misses)
        npv = CashFlows.of(FinanceInputs.of(reference.study), missed).npv.ravel()
        return np.asarray(npv[1:] - npv[0])

    def _fit(self) -> tuple[Derivation, Kriging, Floats]:
        """The interpolation with the least leave-one-out error, the volumes' kriging, and the NPV errors."""
        reference, points = self._reference, self._points[list(self._found)]
        each = [found.operations for found in self._found.values() if found.operations]
        outputs = [
            STEERED,
            BALANCE,
            *{key: 0 for one in (reference.operations, *each) for key, _ in outputs_of(one)},
        ]
        values = np.vstack([reference.table(one, outputs) for one in each])
        levels, worths = reference.levels(points, outputs), reference.worths(points, outputs)
        paid = (values * worths) @ [output[1] == "premium_volumes" for output in outputs]
        values[:, 0] = [found.steered for found in self._found.values()] - paid
        # A dispatch's objective lies anywhere within its MIP gap, whereas its bound varies smoothly. So add
        # the gap, and interpolate the bound.
        values[:, outputs.index(BALANCE)] = np.concatenate([left_open(one) for one in each])
        volumes = Kriging(self._kernels[0], points, values / levels)
        net = (values * worths).sum(axis=1, keepdims=True)
        worth = Kriging(self._kernels[1], points, net, self._slopes(outputs, values))
        prices = [
            *(reference.column_of(one.name) for one in self._priced),
            *reference.index_columns.values(),
            *reference.payment_columns,
            *reference.wear_columns,
        ]
        best = BestAnchor(reference, outputs, points, values / levels, prices)
        of_mix, of_best = volumes.misses() * levels, best.misses() * levels
        ways = (
            (Derivation(reference, outputs, volumes, None), of_mix, (of_mix * worths).sum(axis=1)),
            (Derivation(reference, outputs, volumes, worth), of_mix, worth.misses()[:, 0]),
            (Derivation(reference, outputs, best, None), of_best, (of_best * worths).sum(axis=1)),
        )
        derivation, misses, money = min(ways, key=lambda way: rms(way[2]))
        return derivation, volumes, self._npv_errors(outputs, misses, money - misses[:, 0])

    def _follow_wear(self, derivation: Derivation) -> None:
        """Moves the candidates to the prices of wear that their draws choose, so that anchors lie there."""
        study, draws = self._reference.study, np.arange(self._own)
        wear_prices = DrawnWearPrices(derivation, study, self._inputs, self._inputs, draws, _PILOTS)
        points = self._points.copy()
        for batch in batches(study, self._inputs, draws):
            points.reshape(self._own + 1, self._years, -1)[batch.draws] = wear_prices.walk(batch)[0]
        points[list(self._found)] = self._points[list(self._found)]
        self._points = points

    def add_until_accurate(self, draws: Ints, scale: float) -> AnchorFit:
        """Adds anchors in rounds: half at random, to measure the error, and half where it seems largest."""
        corners = [draw * self._years + int(self._hardest[draw]) for draw in range(self._corners)]
        self._dispatch(self._new(corners))
        own = [self._own * self._years + year - 1 for year in self._reference.operations.project.dispatched]
        if not self._is_short or self._reference.wear_coordinates:
            own = [own[place] for place in np.linspace(0, len(own) - 1, _MOST_OWN).round().astype(int)]
        self._dispatch(self._new(own))
        ordinary = (self._corners + 2 * len(self._inputs)) * self._years
        shuffled = np.random.default_rng(0).permutation(np.arange(ordinary, self._own * self._years)).tolist()
        most = most_anchors(self._context.study)
        if self._reference.wear_coordinates:
            self._dispatch(self._new(shuffled[::-1])[:_WEAR_TRIALS])
            most = min(most, _MOST_A_COORDINATE * int(self._kernels[0].varies.sum()))
        most = max(most, len(self._found) + 2 * _FEWEST_CHECKS)
        checks, latest = list[int](), 0
        while True:
            derivation, kriging, errors = self._fit()
            checked = errors[np.isin(list(self._found), checks)]
            is_cheap = self._is_short and len(self._found) < _MOST_FOR_SHORT_TOLERANCE
            tolerance = scale * (_SHORT_TOLERANCE if is_cheap else _TOLERANCE)
            is_close = len(checks) >= _FEWEST_CHECKS and rms(checked) <= tolerance
            if (is_close and rms(errors[-latest:]) <= 2 * tolerance) or len(self._found) >= most:
                break
            if self._reference.wear_coordinates:
                self._follow_wear(derivation)
            count = min(max(len(self._found) // 3, 6), most - len(self._found))
            at_random = self._new(shuffled)[: count // 2]
            worst = kriging.worst(self._points, errors, self._points[at_random], count - len(at_random))
            if not (places := self._new([*at_random, *worst])):
                break
            self._dispatch(places)
            checks, latest = [*checks, *at_random], len(places)
        return AnchorFit(derivation, draws, len(self._found), checked)


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2))) if errors.size else 0.0


def _quick(solver: CaseSolver) -> CaseSolver:
    """A solver for anchors. They are valued at their dual bound, so a long span may have a loose MIP gap."""
    if solver.root is None or solver.root.axis.steps <= SHORT_SPAN_STEPS:
        return solver
    return replace(solver, root=quickest(solver.root), gap=max(solver.root.settings.gap, _GAP), relaxed=True)


def fit_anchors(
    context: CaseContext,
    reference: Reference,
    changes: Changes,
    roles: Roles,
    draws: Ints,
    scale: float,
    workers: Workers,
) -> AnchorFit | None:
    """Fits an interpolation for the draws that are sure to operate; None if there are none.

    `changes` turn the context's study into the reference case. If an anchor cannot operate, the draws in the
    inputs' tails on that anchor's side are left out, and the rest are tried again.
    """
    workers.prepare(operate_year, _FEWEST, _FEWEST * _anchor_seconds(context.study))
    context = replace(context, solver=_quick(context.solver))
    given_up = {(one.name, side): 0 for one in roles.derived for side in (-1, 1)}
    while max(given_up.values()) < len(_TAILS):
        is_kept = np.ones(len(draws), dtype=bool)
        for one, side in product(roles.derived, (-1, 1)):
            outward = side * one.numbers[draws]
            is_kept &= outward <= np.quantile(outward, 1 - _TAILS[given_up[one.name, side]])
        if not is_kept.any():
            break
        try:
            return _Anchors(context, reference, changes, roles, draws[is_kept], workers).add_until_accurate(
                draws[is_kept], scale
            )
        except _NotOperatedError as error:
            for one in roles.physical if error.is_short and roles.physical else roles.derived:
                given_up[one.name, 1 if error.numbers[one.name] > np.median(one.numbers[draws]) else -1] += 1
    return None
