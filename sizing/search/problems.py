"""Builds the whole-life problem to minimise for each objective, and tells where its relaxation is inexact."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dispatch.subproblem import Quota
from dispatch.technologies import plant_of
from dispatch.technologies.converter.unit import UnitTechnology
from economics.baseline import assets_of, builds_something, sized_investments
from economics.finance_inputs import finance_of
from economics.ledger import baseline_rows
from economics.levelised import at_hydrogen_price, displaces_hydrogen, lcoe_share, values_hydrogen
from economics.lifetime.problem import LifeProblem, Objective, Size
from economics.lines import CashCategory
from economics.result import SiteYears
from economics.timeline import Timeline
from economics.years.sample import is_hydrogen_a_store
from inputs.carriers import HYDROGEN
from inputs.schema.components.families import Demand, Store, Trade
from inputs.schema.sections.finance import Finance
from inputs.study.study import Study
from sizing import results
from sizing.evaluation import past_use
from sizing.space import Axis


def path_of(axis: Axis) -> str:
    assert axis.size_of is not None
    return ".".join(axis.size_of)


@dataclass(frozen=True)
class ProblemBuilder:
    """`study` has every searched size at the top of its range, and `axes` are those sizes."""

    study: Study
    axes: Sequence[Axis]
    baseline: SiteYears | None
    quotas: Sequence[Quota]

    def _at_least_sizes(self) -> Study:
        components = dict(self.study.spec.components)
        for axis in self.axes:
            if axis.size_of and axis.size_of[1] == "size":
                components[axis.size_of[0]] = components[axis.size_of[0]].model_copy(
                    update={"size": axis.low}
                )
        return replace(self.study, spec=self.study.spec.model_copy(update={"components": components}))

    def _problem(self, finance: Finance, baseline: SiteYears | None, objective: Objective) -> LifeProblem:
        return LifeProblem(
            self.study.site,
            finance,
            past_use(self.study),
            baseline_rows(self.study, Timeline.of(finance), baseline) if baseline else [],
            tuple(Size(path_of(axis), axis.low or 0.0, axis.high or 0.0, axis.values) for axis in self.axes),
            tuple(sized_investments(self.study)),
            builds_something(self._at_least_sizes()),
            objective,
            tuple(self.quotas),
        )

    @cached_property
    def npv(self) -> LifeProblem:
        """The problem whose cost is minus the NPV."""
        return self._problem(finance_of(self.study), self.baseline, Objective())

    @cached_property
    def baseline_cost(self) -> float:
        """The baseline's present cost: the site's present cost is this plus the cost of `npv`."""
        return float(np.sum([row.cash @ self.npv.timeline.discount for row in self.npv.baseline]))

    def ratio(self, objective: results.Objective, level: float) -> LifeProblem:
        """The problem whose cost is negative exactly where the IRR, LCOE or LCOH beats `level`.

        The cost is minus the NPV at that discount rate or at that price of hydrogen. For the LCOE, it is the
        cost of the electricity less its value at that price.
        """
        finance, components = finance_of(self.study), self.study.site.components
        if objective == "irr":
            return self._problem(
                finance.model_copy(update={"discount_rate": level}), self.baseline, Objective()
            )
        if objective == "lcoe":
            worth = Objective(
                self._is_electric,
                flat_prices={"delivered": -level, "exported": -level, "electrolysed": level},
            )
            return self._problem(finance.model_copy(update={"tax": None}), None, worth)
        displaces = displaces_hydrogen(components, self.baseline)
        worth = Objective(
            lambda name, category: not values_hydrogen(components.get(name), category, displaces),
            {"hydrogen_delivered": -level},
            {"hydrogen_purchase": level} if displaces else {},
        )
        return self._problem(
            finance, self.baseline and at_hydrogen_price(self.baseline, components, level), worth
        )

    def bounds_ratio(self, objective: results.Objective, level: float) -> bool:
        """Whether a bound on the `ratio` problem also bounds the ratio.

        It does not for an LCOH that could be lowered by buying more hydrogen than the baseline does, at a
        price below `level`.
        """
        site = self.study.site
        if objective != "lcoh" or not displaces_hydrogen(site.components, self.baseline):
            return True
        users = (
            each for each in site.components.values() if each.draws(HYDROGEN) and not isinstance(each, Store)
        )
        may_buy_more = any(not isinstance(each, Demand) or each.new or each.leaves_a_choice for each in users)
        supplies = (
            name for name, each in site.components.items() if isinstance(each, Trade) and each.feeds(HYDROGEN)
        )
        return not may_buy_more or all(site.signals[f"{name}.price"].min() >= level for name in supplies)

    def _is_electric(self, name: str, category: CashCategory) -> bool:
        """Whether the LCOE includes the whole of this cost, whatever the sizes.

        Grants are always included: they lower the cost, so the lower bound stays valid.
        """
        site = self.study.site
        if (share := lcoe_share(site.components.get(name), category)) == "by_capex":
            return category == "grant" or all(
                self._is_electric(each, "capex") for each in assets_of(site.components)
            )
        return share == "all" or (share != "none" and is_hydrogen_a_store(site))


def is_switched(problem: LifeProblem) -> bool:
    """Whether any unit has on/off decisions, which the relaxation treats as continuous."""
    return any(isinstance(each, UnitTechnology) and each.is_switched for each in plant_of(problem.site))


def is_steered(problem: LifeProblem) -> bool:
    """Whether the dispatch has steering (non-cash) costs other than our own price of wear."""
    return any(
        charge.category == "steering" and not (each.name in problem.priced and charge.key == "capex")
        for each in plant_of(problem.site)
        for charge in each.cost_terms()
    )


def is_operation_open(problem: LifeProblem) -> bool:
    """Whether another way of operating could earn more than the one that a design is evaluated with."""
    return bool(problem.worn) or is_steered(problem)
