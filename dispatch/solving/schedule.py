"""Unit commitment by dynamic programming, and then an LP for the flows."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.bounds import presolved
from dispatch.solving.curves import StalledError
from dispatch.solving.cuts import clashing
from dispatch.solving.dynamic_programming import cheapest_path
from dispatch.solving.highs import Solver
from dispatch.solving.pieces import Pieces
from dispatch.solving.problem import InfeasibleError, Problem, Rows, UnboundedError
from dispatch.solving.relaxation import Relaxation
from dispatch.solving.scaling import TIE
from dispatch.solving.stages import HUGE, StepRows
from dispatch.solving.stores import has_seasonal, lags, minimum_times_of, stores_of
from inputs.axis import Flags, Floats, Ints

MOST_CURVES = 600_000
MOST_SWITCHES = 10_000_000
"""Steps times modes, and steps times pairs of states. They bound the time and the memory."""
PULL = 12 * TIE
"""A small cost that draws a binary to the relaxation's value where the prices leave a tie."""


@dataclass(frozen=True)
class Commitment:
    point: Floats
    """Only its binaries, levels and shared columns are meaningful."""
    shut: Ints
    """The columns that it keeps at zero, one from each pair that it has decided."""
    cost: float


class Scheduler:
    """Optimises one store at a time. Later ones are priced at the relaxation's duals; earlier ones fixed."""

    def __init__(self, relaxation: Relaxation, given: Problem, piece_steps: int) -> None:
        self.relaxation, self.piece_steps = relaxation, piece_steps
        self.problem = problem = replace(relaxation.problem, upper=relaxation.implied_upper)
        # The relaxation's rows have lost their fixed columns, and with them some links between steps.
        rows = relaxation.scale.rows(given.rows.take(np.diff(given.rows.start) > 1))
        self.runs, is_run = minimum_times_of(problem, rows)
        self.rows = rows.holding(is_run[rows.row] & (lags(problem, rows) > 0), problem.lower)
        steps_to_fill = stores_of(problem, self.rows)
        self.stores = list(steps_to_fill)
        self.is_seasonal = has_seasonal(steps_to_fill, piece_steps)
        self.comes_first = len(self.stores) < 2 or self.is_seasonal
        """Whether to try it ahead of a dive, which is quicker with several stores unless one is seasonal."""

    @property
    def needs_no_prices(self) -> bool:
        """Whether only the units' states link the steps. Then the plan's cost is a bound."""
        problem = self.problem
        if self.stores or problem.is_shared.any() or (problem.upper > HUGE).any():
            return False
        return not self._is_dualised(self.rows, None, []).any()

    def point_and_bound(self) -> tuple[Floats, float] | None:
        """A point and a lower bound. Call it only if `needs_no_prices`."""
        problem = self.problem
        found = self._found(problem.lower, np.zeros(len(problem.rows)))
        if found is None:
            return None
        return found[0], found[1].cost + problem.offset - float(problem.tie @ problem.upper)

    def point(self, relaxed: Floats, prices: Floats) -> Floats | None:
        """None if there are too many modes, or if the plan violates a row that was only priced."""
        found = self._found(relaxed, prices[: len(self.problem.rows)])
        return None if found is None else found[0]

    def _found(self, relaxed: Floats, prices: Floats) -> tuple[Floats, Commitment] | None:
        problem, relaxation = self.problem, self.relaxation
        with suppress(InfeasibleError, StalledError):
            while (plan := self._plan(relaxed, prices)) is not None:
                point = self._completed(plan)
                if not (clashes := clashing(problem, point)).any():
                    return point, plan
                if relaxation.has_clashed[clashes].all():
                    break
                relaxation.has_clashed |= clashes
        return None

    def _plan(self, relaxed: Floats, prices: Floats) -> Commitment | None:
        problem = self.problem
        sides = np.unique(problem.family[problem.pairs[self.relaxation.has_clashed]], axis=0)
        binaries = np.unique(problem.family[problem.is_binary])
        if (
            problem.steps * 2 ** (len(binaries) + len(sides)) > MOST_CURVES
            or problem.steps * 4 ** len(binaries) > MOST_SWITCHES
            or np.isin(problem.family[problem.is_shared], np.append(binaries, sides)).any()
        ):
            return None
        plan: Commitment | None = Commitment(relaxed, np.empty(0, dtype=np.int64), math.nan)
        for number, store in enumerate(self.stores or [None]):
            plan = plan and self._plan_for_store(store, self.stores[number + 1 :], sides, plan.point, prices)
        return plan

    def _is_dualised(self, rows: Rows, store: int | None, priced: list[int]) -> Flags:
        """The rows whose links between steps the dynamic program cannot track, so that they are priced."""
        family = self.problem.family[rows.column]
        is_passed_on = self.problem.is_binary[rows.column] | np.isin(family, self.stores)
        links = (lags(self.problem, rows) > is_passed_on) | np.isin(family, priced)
        links |= (family == store) & (rows.lower != rows.upper)[rows.row]
        return rows.total(links) > 0

    def _plan_for_store(
        self, store: int | None, priced: list[int], sides: Ints, point: Floats, prices: Floats
    ) -> Commitment | None:
        problem = self.problem
        prices = prices * self._is_dualised(problem.rows, store, priced)
        cost = problem.cost + problem.tie - problem.rows.priced(prices, problem.columns)
        if priced:
            cost += PULL * problem.is_binary * (1 - 2 * point)
        is_held = problem.is_shared | np.isin(problem.family, [each for each in self.stores if each != store])
        rows = self.rows.take(~self._is_dualised(self.rows, store, priced))
        lower, upper = (np.where(is_held, 0.0, each) for each in (problem.lower, problem.upper))
        own = replace(problem, cost=cost, lower=lower, upper=upper)
        steps = StepRows(own, rows.holding(is_held[rows.column], point), store, sides, point)
        if (stages := steps.stages(self.runs)) is None or (path := cheapest_path(stages)) is None:
            return None
        on, choice = np.split(steps.modes[path.mode], [len(steps.binaries)], axis=1)
        point = point.copy()
        point[steps.columns(steps.binaries)] = on
        if store is not None:
            point[problem.family == store] = path.level
        return Commitment(point, steps.columns(sides[np.arange(len(sides)), choice]).ravel(), path.cost)

    def _completed(self, plan: Commitment) -> Floats:
        """The cheapest flows for a plan's binaries. Its flow directions are imposed only after a clash."""
        problem = self.relaxation.problem
        lower, upper = (np.where(problem.is_binary, plan.point, b) for b in (problem.lower, problem.upper))
        left = presolved(replace(problem, lower=lower, upper=upper))
        cost = left.cost + left.tie
        whole, pieces = Solver(cost, left.lower, left.upper, left.rows), Pieces(left, cost, self.piece_steps)
        pieces.hold(plan.point)
        # The pieces only give a warm start. The whole LP may be feasible even if they are not.
        with suppress(InfeasibleError, UnboundedError):
            is_at_upper = np.append(pieces.solve(math.inf) >= left.upper, np.isinf(left.rows.lower))
            whole.start_from(pieces.basic(), is_at_upper)
        still_open = plan.shut
        while True:
            point = whole.solve(math.inf)
            is_due = np.isin(
                problem.family[still_open], problem.family[problem.pairs[clashing(problem, point)]]
            )
            if not is_due.any():
                return point
            shut, still_open = np.unique(still_open[is_due]), still_open[~is_due]
            whole.set_bounds(shut, left.lower[shut], left.lower[shut])
