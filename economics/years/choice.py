"""Chooses which years to dispatch, the least certain first, until the NPV is known within a tolerance.

The other years are mixes (see `mixing`). The bracket is how far the NPV may lie from that of dispatching
every year.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dispatch.result import CannotOperateError
from dispatch.solving.threads import SHORT_SPAN_STEPS
from economics.conditions import Conditions
from economics.lifetime.cuts import CutGenerator
from economics.lifetime.plan import LifePlanner
from economics.lifetime.problem import LifeProblem
from economics.result import SiteYears
from economics.years.dispatching import ByComponent, DispatchedYears, Policy, two_of
from economics.years.mixing import Mix, Mixer
from economics.years.sample import DispatchOutcome, costs_of
from economics.years.wear_budget import WearBudget
from economics.years.wear_prices import WearPrices
from inputs.axis import Floats
from inputs.site import Site

FEW_STEPS = 48
"""Up to this many steps, dispatching every year is quicker than bracketing the years left out."""
MOST_MOVES = 8
"""How often the prices of wear may be corrected."""
_MOST_PASSES = 3
"""How often a year may be dispatched again at the same prices, after a change in earlier years' use has
changed its health.
"""
_TIGHTER = 0.05
"""A short span is cheap to solve, so it gets this share of the tolerance."""
_FLAT_LEVELS = (0.0, 0.5, 1.0, 2.5)
"""Multiples of the rule-of-thumb price of wear at which a short span is also dispatched. They show what more
or less use would earn.
"""
_SLIGHT_LOSS = 5e-3
"""A mix may assume an efficiency (health) this much above its year's before that year needs a dispatch of its
own. The bracket includes the resulting error.
"""
_RELAXED_REACH = 4.0
"""If the bracket is below this multiple of the tolerance, relaxed solves are tried before more dispatches."""
_FIRST_YEAR_ERROR = 0.25
"""Year 1's dispatch is the one reported, so its price of wear must be nearly right.

On a long span, year 1 is dispatched again only if the error in that price exceeds this share of the price,
and the error times the year's use exceeds this share of the tolerance.
"""


@dataclass(frozen=True)
class Years:
    """A site's years of operation, and what the reader should know about them."""

    site: SiteYears
    warnings: tuple[str, ...]


class _Chooser:
    def __init__(
        self,
        problem: LifeProblem,
        operate: Callable[[Site], DispatchOutcome],
        tolerance: float,
        shared: LifePlanner | None,
    ) -> None:
        self.problem, self._shared, steps = problem, shared, problem.site.axis.steps
        self.is_short, self.is_tiny = steps <= SHORT_SPAN_STEPS, steps <= FEW_STEPS
        self.is_every_year = problem.finance.dispatch_years == "every year"
        self.tolerance = tolerance * (_TIGHTER if self.is_short else 1.0)
        self.wear = WearPrices(problem, max(self.tolerance, tolerance / 4))
        self.done = DispatchedYears(problem, operate, lambda: self.planner.cut_generator.free_memory())

    @cached_property
    def planner(self) -> LifePlanner:
        return self._shared or LifePlanner(CutGenerator(self.problem), np.zeros(0))

    @cached_property
    def first_planner(self) -> LifePlanner:
        """Plans the first prices of wear: on a sample of days, unless a search shares its cuts."""
        coarse = None if self._shared else self.planner.cut_generator.coarse()
        return LifePlanner(coarse, np.zeros(0)) if coarse else self.planner

    @cached_property
    def budget(self) -> WearBudget:
        """The rows shared by all mixes. Read it only after the first dispatches, which settle the plan."""
        turnover = max(1e-6, *(sample.turnover for sample in self.done.samples))
        return WearBudget(self.problem, self.wear.plan, turnover)

    def years_with(self, uses: ByComponent) -> list[Conditions]:
        return self.done.conditions(self.wear.by_year, uses)

    def start(self) -> list[Conditions]:
        """Makes the first dispatches."""
        if self.problem.priced:
            try:
                self.wear.propose(self.first_planner, {})
            except CannotOperateError:
                self.done.add_the_ends(self.years_with({}))  # Raises an error that names the shortfall.
                raise
        if self.is_tiny or (self.is_every_year and not self.problem.priced):
            return self.done.add_in_order(self.wear.by_year)
        self.done.add_the_ends(years := self.years_with(self.wear.plan.uses))
        if self.problem.priced:
            self.wear.calibrate(self.first_planner, self.done.samples)
        return years

    def fixed_point_mix(self, uses: ByComponent) -> tuple[list[Conditions], Mixer, Mix]:
        """Iterates to a fixed point between the mix, its use, and the health which that use leaves."""
        years = self.years_with(uses)
        for turn in range(6):
            mixer, counts = Mixer(self.budget, years, self.done.samples), self.budget.counts_with(uses)
            if turn == 0 and counts.size:
                counts = mixer.replacements(counts, self.wear.plan.counts, is_thorough=False).counts
            found = mixer.strictly(counts)
            before, years = years, self.years_with(uses := self.done.uses(found.weights))
            pairs = zip(before, years, strict=True)
            if all(abs(a.health[name] - b.health[name]) < 1e-7 for a, b in pairs for name in a.health):
                break
        return years, mixer, found

    def try_other_prices(self, mixer: Mixer, found: Mix) -> bool:
        """Moves the prices of wear and dispatches up to two years at them. False if they need not move."""
        before = self.wear.by_year
        if (predicted := self.wear.move(mixer, found, self.tolerance / 2, is_exact=self.is_short)) is None:
            return False
        years = self.years_with({**self.done.uses(found.weights), **predicted.uses})
        changes = sum(np.abs(prices - before[name]) for name, prices in self.wear.by_year.items())
        self.done.add_two(years, self.wear.plan.weights * changes * ~self.done.have_own(years))
        return True

    def brackets(self, years: Sequence[Conditions], found: Mix) -> Floats:
        """By year, the present value by which its mix may differ from a dispatch of its own."""
        if (is_own := self.done.have_own(years)).all():
            return np.zeros(len(years))
        planner, samples, weights = self.planner, self.done.samples, found.weights
        solved = planner.solved([(each.year - 1, each.conditions) for each in samples])
        points = [planner.point(*each) for each in enumerate(years)]
        lower_bounds = planner.lower_bounds([*solved, *points], solved)
        known = [each.conditions for each in samples]
        costs = costs_of(samples, [*known, *years], self.problem.site, self.problem.finance)
        # Subtract each dispatch's integrality gap: a year's own dispatch would have it too, so it is no error
        # of the mix.
        above = costs.diagonal() - lower_bounds[: len(solved)]
        widths = np.abs((weights * (costs[len(solved) :] - above)).sum(axis=1) - lower_bounds[len(solved) :])
        widths += np.abs((weights * planner.efficiency_costs(points, solved)).sum(axis=1))
        # Steering costs are not cash, so two operations with the same objective can still differ in NPV.
        order = np.argsort([each.year for each in samples], kind="stable")
        dated, steering = np.array([(each.year - 1, sum(each.steering.values())) for each in samples]).T
        widths += 2 * np.abs(
            weights @ steering - np.interp(np.arange(len(years)), dated[order], steering[order])
        )
        return np.where(is_own, 0.0, self.wear.plan.weights * widths)

    def needs(self, years: Sequence[Conditions], found: Mix) -> Floats:
        """By year, how urgently it needs a dispatch of its own; zero if a mix will do."""
        needs = np.full(len(years), float(self.is_every_year))
        for name, beyond in found.beyond.items():
            needs += np.where(
                beyond > (_SLIGHT_LOSS if name in self.problem.losses else 1e-8), 1 + beyond, 0.0
            )
        shown = self.done.first(years)
        for name, price in years[0].wear_prices.items():
            off = abs(price - shown.conditions.wear_prices[name])
            matters = off * shown.use[name] > _FIRST_YEAR_ERROR * self.tolerance
            needs[0] += (
                off > 0
                if self.is_short
                else matters and off > _FIRST_YEAR_ERROR * self.wear.price_scale(name)[0]
            )
        return np.where(self.done.have_own(years), 0.0, needs)

    def explore(self, uses: ByComponent) -> tuple[ByComponent, int]:
        """For a short span, adjusts the prices of wear and the replacement years while the NPV improves.

        Returns the resulting use and the number of price changes. Here a mix may assume more health than its
        year has, so that no schedule is rejected just because no year with that health has been dispatched
        yet.
        """
        for moves in range(MOST_MOVES + 1):
            mixer = Mixer(self.budget, self.years_with(uses), self.done.samples)
            found = mixer.replacements(self.budget.counts_with(uses), self.wear.plan.counts, is_thorough=True)
            uses = self.done.uses(found.weights)
            if moves == MOST_MOVES or not self.try_other_prices(mixer, found):
                break
        self.dispatch_overstated(found, self.years_with(uses))
        return uses, moves

    def dispatch_overstated(self, found: Mix, years: Sequence[Conditions]) -> None:
        """Dispatches each year whose mix assumes too much health, at the wear prices of that mix."""
        done = self.done
        for year in np.flatnonzero(np.max([*found.beyond.values()], axis=0) > 1e-8).tolist():
            for number in np.flatnonzero(found.weights[year]):
                done.add(
                    {year: replace(years[year], wear_prices=done.samples[number].conditions.wear_prices)}
                )
        if self.is_tiny:
            done.add(dict(enumerate(years)))

    def improve(self, uses: ByComponent) -> Policy:
        """Corrects the prices of wear, and dispatches years until the bracket is closed."""
        done, priced, known = self.done, self.problem.priced, len(self.done.samples)
        uses, moves = self.explore(uses) if priced and self.is_short else (uses, 0)
        while True:
            years, mixer, found = self.fixed_point_mix(uses)
            uses = done.uses(found.weights)
            if priced and moves < MOST_MOVES and self.try_other_prices(mixer, found):
                moves += 1
                continue
            may_go_on = len(done.samples) - known < (moves + _MOST_PASSES) * len(years)
            if self.is_tiny and may_go_on and not done.have_own(years).all():
                done.add(dict(enumerate(years)))
                continue
            if self.is_every_year and may_go_on and (needs := self.needs(years, found)).any():
                done.add_two(years, needs)
                continue
            needs, brackets = self.needs(years, found), self.brackets(years, found)
            if not self.is_short and not needs.any() and 1 < brackets.sum() / self.tolerance < _RELAXED_REACH:
                # A weak lower bound widens the bracket, and a relaxed solve tightens it most cheaply.
                self.planner.cut_generator.solve(
                    [self.planner.point(year, years[year]) for year in two_of(brackets)]
                )
                brackets = self.brackets(years, found)
            if not may_go_on or (brackets.sum() <= self.tolerance and not needs.any()):
                return Policy(done, self.wear.by_year, found.weights, float(brackets.sum()))
            done.add_two(years, needs + brackets / (brackets.sum() + self.tolerance + 1e-30))

    @property
    def flat_prices(self) -> list[dict[str, float]]:
        usual = {name: self.problem.assets[name].wear_cost for name in self.problem.priced}
        return [{name: level * price for name, price in usual.items()} for level in _FLAT_LEVELS]

    def best_flat_policy(self) -> Policy | None:
        """The best policy with the same price of wear in every year.

        None if at each of `flat_prices` the plant wears until it cannot operate.
        """
        policies, years = [], self.problem.finance.years
        for prices in self.flat_prices:
            with suppress(CannotOperateError):
                policies.append(
                    Policy.at(self.done, {name: np.full(years, price) for name, price in prices.items()})
                )
        return max(policies, key=Policy.present_value, default=None)

    def choose(self) -> Policy:
        done, priced = self.done, self.problem.priced
        if priced and self.is_tiny:
            return self.against_flat_prices()
        own = done.own_weights(years := self.start())
        if not priced and own.sum() == len(years):
            return Policy(done, {}, own)
        for prices in self.flat_prices if priced and self.is_short else ():
            done.add_the_ends([replace(year, wear_prices=prices) for year in years])
        return self.improve(done.uses(own) if self.is_tiny else self.wear.plan.uses)

    def against_flat_prices(self) -> Policy:
        """For a span of a few steps: the better of the planned prices of wear and the best flat price."""
        try:
            uses = self.done.uses(self.done.own_weights(self.start()))
            flat = self.best_flat_policy()  # First, so that the mixes have its dispatches.
            best = self.improve(uses)
        except CannotOperateError:
            # At the planned prices a unit may wear until the plant cannot operate. Higher prices may avoid
            # that.
            if (flat := self.best_flat_policy()) is None:
                raise
            return self.from_flat_policy(flat)
        # The mixes value health only to first order, by the plan's duals, so a flat price may do better.
        if flat is None or flat.present_value() <= best.present_value() + self.tolerance:
            return best
        return self.from_flat_policy(flat)

    def from_flat_policy(self, flat: Policy) -> Policy:
        self.wear.start_from(flat.wear_prices, self.budget.counts_with(flat.uses))
        with suppress(CannotOperateError):
            return max(self.improve(flat.uses), flat, key=Policy.present_value)
        return flat


def operate_site(
    problem: LifeProblem,
    operate: Callable[[Site], DispatchOutcome],
    tolerance: float,
    planner: LifePlanner | None = None,
) -> Years:
    """What a site does in each year of operation, to within `tolerance` in present value.

    `planner` is one that already has a search's cuts for this design.
    """
    chooser = _Chooser(problem, operate, tolerance, planner)
    return Years(chooser.choose().site_years(), tuple(chooser.done.warnings))
