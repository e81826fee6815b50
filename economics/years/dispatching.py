"""The years of one site that have been dispatched so far, and the policies that mix them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dispatch.result import CannotOperateError
from dispatch.solving.threads import side_by_side
from economics.baseline import assets_of
from economics.conditions import Conditions, ageing_assets, site_under
from economics.finance_inputs import FinanceInputs, purchases_of
from economics.ledger import Totals, ledger
from economics.lifetime.problem import LifeProblem
from economics.lives import Service
from economics.result import Operations, SiteYears
from economics.tax import operating_profit, tax_due
from economics.years.sample import DispatchOutcome, Sample, mixed, sample_of
from inputs.axis import Flags, Floats
from inputs.messages import Message
from inputs.site import Site

_APART = 5
"""In `two_of`, a year closer than this many years to the first choice has its urgency reduced."""
ByComponent = Mapping[str, Floats]
"""A value for each year of operation."""


def least_like_the_first(years: Sequence[Conditions]) -> int:
    def unlikeness(year: int) -> tuple[float, int]:
        shares = [*years[year].health.values(), *years[year].demands.values()]
        return float(np.abs(np.log(np.maximum(shares, 1e-3))).sum()), year

    return max(range(len(years)), key=unlikeness)


def two_of(urgencies: Floats) -> list[int]:
    """The most urgent year, and a second urgent one, preferably far from it."""
    first = int(urgencies.argmax())
    others = urgencies * np.minimum(np.abs(np.arange(len(urgencies)) - first) / _APART, 1.0) ** 2
    return [year for year in dict.fromkeys((first, int(others.argmax()))) if urgencies[year] > 0]


class DispatchedYears:
    """The dispatches made so far, as samples. Years count from 0.

    `free_memory` is called before and after each batch of dispatches.
    """

    def __init__(
        self,
        problem: LifeProblem,
        operate: Callable[[Site], DispatchOutcome],
        free_memory: Callable[[], None],
    ) -> None:
        self.problem, self._operate, self._free_memory = problem, operate, free_memory
        self.samples: list[Sample] = []
        self.warnings: dict[str, None] = {}

    def _walk(
        self, prices: ByComponent, use_in: Callable[[int, Conditions], Mapping[str, float]]
    ) -> list[Conditions]:
        """Each year's conditions, in order, since its health follows from the use in the years before."""
        problem, years = self.problem, []
        services = {
            name: Service.of(asset, problem.finance, problem.past_use.get(name, 0.0))
            for name, asset in ageing_assets(problem.site).items()
        }
        for year, market in enumerate(problem.markets):
            health = {name: each.health for name, each in services.items()}
            wear = {name: float(f"{each[year]:.4g}") for name, each in prices.items()}
            years.append(replace(market, health=health, wear_prices=wear))
            uses = use_in(year, years[-1])
            for name, service in services.items():
                service.advance(uses.get(name, 0.0))
        return years

    def conditions(self, prices: ByComponent, uses: ByComponent) -> list[Conditions]:
        return self._walk(prices, lambda year, _: {name: float(each[year]) for name, each in uses.items()})

    def own(self, conditions: Conditions) -> Sample | None:
        return next((sample for sample in self.samples if sample.stands_for(conditions)), None)

    def own_weights(self, years: Sequence[Conditions]) -> Floats:
        """By year and sample, 1 for the year's own dispatch."""
        return np.array([[each is own for each in self.samples] for own in map(self.own, years)], dtype=float)

    def have_own(self, years: Sequence[Conditions]) -> Flags:
        return np.array([self.own(year) is not None for year in years])

    def first(self, years: Sequence[Conditions]) -> Sample:
        """The first year's own dispatch, or else its latest at other prices of wear."""
        return self.own(years[0]) or next(each for each in reversed(self.samples) if each.year == 1)

    def uses(self, weights: Floats) -> dict[str, Floats]:
        return {name: weights @ [each.use[name] for each in self.samples] for name in self.samples[0].use}

    def _dispatch(self, year: int, conditions: Conditions) -> DispatchOutcome:
        try:
            return self._operate(site_under(self.problem.site, self.problem.finance, conditions))
        except CannotOperateError as error:
            if year == 0:
                raise
            message = Message("In year {year} of operation: {reason}", year=year + 1, reason=error)
            raise CannotOperateError(message) from error

    def add(self, years: Mapping[int, Conditions]) -> None:
        """Dispatches in parallel those of these years whose conditions have no sample yet."""
        site, new = self.problem.site, dict[int, Conditions]()
        for year, conditions in years.items():
            if self.own(conditions) is None and conditions not in new.values():
                new[year] = conditions
        if new:
            self._free_memory()
        found = side_by_side([partial(self._dispatch, *each) for each in new.items()], site.axis.steps)
        if new:
            self._free_memory()
        for (year, conditions), outcome in zip(new.items(), found, strict=True):
            self.samples.append(sample_of(site, year + 1, conditions, outcome))
            fresh = (warning for warning in outcome.operation.warnings if warning not in self.warnings)
            self.warnings |= {
                Message("Year {year}: {warning}", year=year + 1, warning=each) if year else each: None
                for each in fresh
            }

    def add_in_order(self, prices: ByComponent) -> list[Conditions]:
        def use_in(year: int, conditions: Conditions) -> Mapping[str, float]:
            self.add({year: conditions})
            return (self.own(conditions) or self.samples[-1]).use

        return self._walk(prices, use_in)

    def add_the_ends(self, years: Sequence[Conditions]) -> None:
        """Dispatches year 1, the year least like it, and the last year of any other matching rule."""
        ends = [0, least_like_the_first(years)]
        last = {year.is_hourly: number for number, year in enumerate(years)}
        ends += [
            number
            for matching, number in last.items()
            if all(years[end].is_hourly != matching for end in ends)
        ]
        self.add({year: years[year] for year in ends})

    def add_two(self, years: Sequence[Conditions], urgencies: Floats) -> None:
        self.add({year: years[year] for year in two_of(urgencies)})


@dataclass(frozen=True)
class Policy:
    """One way to run a site's years: the prices of wear, and each year as a mean of dispatched years."""

    done: DispatchedYears
    wear_prices: ByComponent
    weights: Floats
    """By year, the weights of the samples that existed when the policy was made."""
    bracket: float = 0.0

    @staticmethod
    def at(done: DispatchedYears, wear_prices: ByComponent) -> "Policy":
        """Dispatches every year at these prices."""
        return Policy(done, wear_prices, done.own_weights(done.add_in_order(wear_prices)))

    @property
    def uses(self) -> dict[str, Floats]:
        return self.done.uses(self._all_weights)

    @property
    def _all_weights(self) -> Floats:
        return np.pad(self.weights, ((0, 0), (0, len(self.done.samples) - self.weights.shape[1])))

    def site_years(self) -> SiteYears:
        done, problem = self.done, self.done.problem
        shown = done.first(done.conditions(self.wear_prices, self.uses)).conditions.wear_prices
        prices = {name: (shown[name], *each[1:].tolist()) for name, each in self.wear_prices.items()}
        years = mixed(problem.site, done.samples, self._all_weights)
        return replace(years, past_use=problem.past_use, wear_prices=prices, bracket=self.bracket)

    def present_value(self) -> float:
        """The exact present value by the ledger: after tax, and less the problem's baseline."""
        problem = self.done.problem
        finance, timeline, components = problem.finance, problem.timeline, problem.site.components
        if finance.tax and not problem.objective.carries_losses:
            immediate = finance.tax.model_copy(update={"losses": "immediate"})
            finance = finance.model_copy(update={"tax": immediate})
        finance_inputs = FinanceInputs(
            finance, components, purchases_of(assets_of(components)), (), problem.always_builds
        )
        rows = ledger(finance_inputs, timeline, Operations(self.site_years(), None))
        totals = Totals.of([*rows, *problem.baseline], timeline)
        tax = tax_due(finance, timeline, operating_profit(finance, timeline, totals))
        return timeline.present(totals.before_tax - tax).item()
