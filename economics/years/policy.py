"""One way to run a site's years, and what it is worth by the life clock and the ledger themselves."""

from dataclasses import dataclass, replace

import numpy as np

from economics.baseline import assets_of
from economics.ledger import Totals, ledger
from economics.result import Operations, SiteYears
from economics.tax import operating_profit, tax_due
from economics.venture import Venture, holdings_of
from economics.years.dispatching import ByComponent, DispatchedYears
from economics.years.sample import mixed
from inputs.axis import Floats


@dataclass(frozen=True)
class Policy:
    done: DispatchedYears
    wear_prices: ByComponent
    weights: Floats
    """By year, of the samples that there were when it was made."""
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
        """After tax, and over the problem's baseline."""
        problem = self.done.problem
        finance, timeline, components = problem.finance, problem.timeline, problem.site.components
        if finance.tax and not problem.objective.carries_losses:
            immediate = finance.tax.model_copy(update={"losses": "immediate"})
            finance = finance.model_copy(update={"tax": immediate})
        venture = Venture(finance, components, holdings_of(assets_of(components)), (), problem.always_builds)
        rows = ledger(venture, timeline, Operations(self.site_years(), None))
        totals = Totals.of([*rows, *problem.baseline], timeline)
        tax = tax_due(finance, timeline, operating_profit(finance, timeline, totals))
        return timeline.present(totals.before_tax - tax).item()
