"""The present cost of using the components that wear, given the years of their replacements."""

from collections.abc import Mapping
from copy import deepcopy

import numpy as np

from dispatch.solving.program import Affine, Optimum, Program
from economics.lifetime.linear_finance import LinearFinance
from economics.lifetime.plan import LifePlan
from economics.lifetime.problem import LifeProblem
from economics.lifetime.renewals import LifeRows, WearModel, count_limits, history, rows_for
from economics.lives import Service
from inputs.axis import Floats, Ints

MARGIN = 1e-5
"""The share of a life that is held back, so that rounding cannot end it a year early."""
_CORRECTIONS = 3
"""How often the salvage may be corrected in one solve."""


def _left_by_age(clock: LifeRows, gone: float, shares: Floats, uses: Floats) -> Affine:
    """The size times the share of calendar life that is left at the project's end, linearised in the use.

    It is linearised at a history with the yearly `uses`, which ends with the share `gone` of the calendar
    life spent. If use caused the last replacement, less use would have delayed it and left more calendar
    life.
    """
    size, limit = clock.wear.size, clock.lifespan.use
    left, renewed_at = size * max(1 - gone, 0.0), len(uses) - gone * clock.years
    year, within = int(renewed_at // 1), renewed_at % 1
    if not limit or not 0 < year < len(uses) or uses[year] <= 0:
        return left
    if shares[year - 1] * limit / uses[year] > within + 1e-3:
        return left
    # The old life ended after the share of the year given by the use left over that year's use.
    spared = clock.left_by_use[year - 1] * limit - clock.wear.use[year] * within
    return left + spared * float(1 / uses[year] / clock.years)


class WearBudget:
    """The LP rows and present cost of wear that all mixes share. Health is valued at the plan's duals."""

    def __init__(self, problem: LifeProblem, plan: LifePlan, turnover: float) -> None:
        self.problem, self.plan, self.turnover, self.wear_models = (
            problem,
            plan,
            turnover,
            dict[str, WearModel](),
        )
        self._program = program = Program()
        timeline, years = problem.timeline, problem.finance.years
        self.cost, self.taxed = Affine.of(0.0), program.columns(years, turnover, lower=-np.inf)
        """`taxed` is each year's tax-deductible operating cost, in the money of year 1."""
        sizes = {
            f"{name}.size": program.columns(1, asset.size, asset.size, asset.size)
            for name, asset in problem.assets.items()
        }
        for name in plan.wear_prices:
            use = program.columns(years, 1000 * problem.assets[name].size)
            self.wear_models[name] = wear = WearModel(problem, program, name, sizes[f"{name}.size"], use)
            if name in plan.capacity_prices:
                self.cost += plan.capacity_prices[name] @ wear.capacity()
            if name in plan.loss_prices:
                self.cost += plan.loss_prices[name] @ wear.lost()
        if self.wear_models:
            finance = LinearFinance(problem, program, sizes, dict.fromkeys(problem.assets, Affine.of(1.0)))
            for name, asset in problem.assets.items():
                finance.add_asset(name, asset, self.wear_models.get(name))
            finance.add_project(Affine.of(float(problem.always_builds)))
            finance.add_yearly(
                timeline.inflation[timeline.first :] * self.taxed, Affine.of(0.0 * plan.weights)
            )
            # The caller already counts the operating cost at `plan.weights`, so subtract that here. The rest
            # corrects it to the true tax.
            self.cost += finance.tax(turnover) - finance.present - plan.weights @ self.taxed
        self._clocks = [clock for wear in self.wear_models.values() for clock in wear.clocks]
        self.fewest, self.most = count_limits(self.wear_models.values(), years)
        self._known_rows: dict[bytes, Affine] = {}
        self._rows = program.require(self._rows_of(self.fewest, self.most))
        for clock in self._clocks:
            if clock.lifespan.use:
                # Use is inflated by MARGIN, so keep a replacement from resting on that margin alone: the real
                # use must end the life.
                in_hand = clock.wear.use.cumsum() * (1.001 * MARGIN / clock.lifespan.use)
                program.require(clock.left_by_use + in_hand - clock.wear.size)
        self._no_correction = Affine.stack(
            [each.sized.left - each.wear.size for each in self._clocks for _ in range(2)]
        )
        self._salvage_rows = [program.require(self._no_correction) for _ in range(_CORRECTIONS)]

    def _rows_of(self, fewest: Ints, most: Ints) -> Affine:
        if (key := fewest.tobytes() + most.tobytes()) not in self._known_rows:
            self._known_rows[key] = Affine.stack(list(rows_for(self.wear_models.values(), fewest, most)))
        return self._known_rows[key]

    def program(self) -> Program:
        """A copy of the linear program with these rows."""
        return deepcopy(self._program)

    def use(self, name: str) -> Affine:
        """Each year's hours on or cycles."""
        return self.wear_models[name].use * (1 / self.wear_models[name].top / (1 + MARGIN))

    def minimise(self, program: Program, counts: Ints | None, cost: Affine, unit: float) -> Optimum | None:
        """Solves with these replacements to date, by clock and year. With None they may be fractional."""
        if self._clocks:
            limits = (self.fewest, self.most) if counts is None else (counts, counts)
            program.replace(self._rows, self._rows_of(*limits))
        found, corrected = program.minimise(cost, unit), []
        for rows in self._salvage_rows if self.problem.finance.salvage else ():
            if found is None or counts is None or (correction := self._true_salvage(found, counts)) is None:
                break
            program.replace(rows, correction)
            corrected.append(rows)
            found = program.minimise(cost, unit) or found
        for rows in corrected:
            program.replace(rows, self._no_correction)
        return found

    def _true_salvage(self, found: Optimum, counts: Ints) -> Affine | None:
        """Rows that cap the LP's life left, and so its salvage, at the simulated value, linearised at this
        use.

        None if the LP does not overstate it, or if this use does not cause these `counts`.
        """
        rows, is_wrong = [], False
        for name, uses in self.uses_at(found).items():
            wear = self.wear_models[name]
            service = Service.of(wear.asset, self.problem.finance, wear.past_use)
            for use in uses.tolist():
                service.advance(use)
            for clock, (by_age, by_use) in zip(wear.clocks, service.gone, strict=False):
                left, shares = clock.sized.left, found.of(clock.left_by_use) / wear.top
                is_wrong |= found.of(left)[0] / wear.top > max(1 - max(by_age, by_use), 0.0) + 1e-4
                excess = max(shares[-1] - max(1 - by_use, 0.0), 0.0)
                rows.append(left - _left_by_age(clock, by_age, shares, uses))
                rows.append(left - clock.left_by_use[-1] + wear.size * excess)
        if is_wrong and np.array_equal(self.counts_with(self.uses_at(found)), counts):
            return Affine.stack(rows)
        return None

    def counts_with(self, uses: Mapping[str, Floats]) -> Ints:
        """The cumulative replacement counts that this use causes, by simulating each life."""
        counts = (
            history(self.problem, name, uses[name] * (1 + MARGIN / 2))[0][: len(wear.clocks)]
            for name, wear in self.wear_models.items()
        )
        return np.vstack([self.fewest[:0], *counts])

    def uses_at(self, found: Optimum) -> dict[str, Floats]:
        return {name: found.of(self.use(name)) for name in self.wear_models}
