"""The prices of wear: proposed by the whole-life model, and corrected by what the dispatch really does."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from economics.lifetime.plan import LifePlan, LifePlanner
from economics.lifetime.problem import LifeProblem
from economics.years.mixing import Mix, Mixer
from economics.years.sample import Sample
from inputs.axis import Floats, Ints

_USE_ERROR = 3.0
"""The largest `use_error_estimate` that a plan may leave, as a multiple of the gap. It is a cautious
estimate.
"""
_FIRST_STEP = 0.15
"""The share by which a price may first move."""
_SAME_USE = 0.02


class WearPrices:
    """The current prices of wear by year. `gap` is how close to the best present value a plan must come."""

    def __init__(self, problem: LifeProblem, gap: float) -> None:
        self.problem, self._gap = problem, gap
        weights = (problem.timeline.discount * problem.timeline.inflation)[problem.timeline.first :]
        self.plan = LifePlan(weights, np.zeros((0, len(weights)), dtype=np.int64))
        self.by_year: dict[str, Floats] = {}
        self._steps: dict[str, float] = {}

    def propose(self, first_planner: LifePlanner, use_factors: Mapping[str, float]) -> None:
        self.plan = first_planner.plan(self._gap, _USE_ERROR * self._gap, use_factors)
        self.start_from(self.plan.wear_prices, self.plan.counts)

    def start_from(self, prices: Mapping[str, Floats], counts: Ints) -> None:
        self.plan, self.by_year = replace(self.plan, counts=counts), dict(prices)
        self._steps = dict.fromkeys(prices, _FIRST_STEP)

    def calibrate(self, first_planner: LifePlanner, samples: Sequence[Sample]) -> None:
        """Plans again if the dispatched use differs from the relaxation's.

        Units that are either on or off run for more hours than relaxed ones, so their lives end sooner.
        """
        points, factors = first_planner.solved([(each.year - 1, each.conditions) for each in samples]), {}
        for name in self.by_year:
            if (relaxed := sum(first_planner.relaxed_use(point, name) for point in points)) > 0:
                factors[name] = min(max(sum(each.use[name] for each in samples) / relaxed, 0.5), 3.0)
        if any(abs(factor - 1) > _SAME_USE for factor in factors.values()):
            self.propose(first_planner, factors)

    def price_scale(self, name: str) -> Floats:
        """The scale for a change in each year's price."""
        usual, prices = self.problem.assets[name].wear_cost, self.by_year[name]
        return np.maximum(prices, 0.3 * min(usual, max(float(prices.max()), 0.1 * usual)) or 1e-12)

    def move(self, mixer: Mixer, found: Mix, least_gain: float, *, is_exact: bool) -> Mix | None:
        """Moves the prices by one step at most, towards a use that pays better.

        Returns the mix that is predicted at the new prices, or None if they did not move. With `is_exact`, a
        price that is clearly off moves even if that gains less than `least_gain`.
        """
        prices = self.by_year
        reach = {name: step * self.price_scale(name) for name, step in self._steps.items()}
        ranges = {
            name: (np.maximum(prices[name] - far, 0.0), prices[name] + far) for name, far in reach.items()
        }
        current, predicted = mixer.best([found.counts]) or found, mixer.best([self.plan.counts], ranges)
        if predicted is None or predicted.cost > current.cost - least_gain:
            self.plan = replace(self.plan, counts=found.counts)
            if (predicted := mixer.best([found.counts], ranges)) is None:
                return None
        moves = {
            name: float((np.abs(predicted.wear_prices[name] - prices[name]) / far).max())
            for name, far in reach.items()
        }
        is_off = is_exact and any(moves[name] * step > _FIRST_STEP / 3 for name, step in self._steps.items())
        if current.cost - predicted.cost <= least_gain and not is_off:
            return None
        self.by_year = dict(predicted.wear_prices)
        self._steps = {
            name: step * (2.0 if moves[name] > 0.99 else 0.7) for name, step in self._steps.items()
        }
        return predicted
