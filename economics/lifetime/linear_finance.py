"""The finance model as LP rows: investment, fixed O&M, replacements, salvage and tax."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dispatch.solving.program import Affine, Program
from economics.ledger import LedgerRow, Totals, project_rows, purchase_rows
from economics.lifetime.problem import LifeProblem
from economics.lifetime.renewals import WearModel
from economics.lines import KINDS
from economics.lives import Life, lives_of
from economics.tax import depreciation, operating_profit, rates
from inputs.axis import Floats
from inputs.schema.components.money import Asset, FixedOm, Purchase


class LinearFinance:
    """Builds the present value and the taxable profit as linear expressions of the sizes.

    `sizes` holds, by path, every component's size and each battery power that is being optimised. `built` is
    1 for a component whose size is above zero.
    """

    def __init__(
        self, problem: LifeProblem, program: Program, sizes: Mapping[str, Affine], built: Mapping[str, Affine]
    ) -> None:
        self.problem, self.program, self._sizes, self._built = problem, program, sizes, built
        self.finance, self.timeline = problem.finance, problem.timeline
        self.present = self.capex = self._unfunded = Affine.of(0.0)
        """The present value before tax, the capex of the components, and the investment less grants."""
        self.profit = Affine.of(np.zeros(self.finance.years))
        self._add(problem.baseline, Affine.of(1.0))

    def _add(self, rows: list[LedgerRow], times: Affine) -> None:
        counts = self.problem.objective.counts
        totals = Totals.of(
            [row for row in rows if row.baseline or counts(row.component, row.category)], self.timeline
        )
        own = (row for row in rows if not row.baseline)
        invested = (row.cash.sum() for row in own if KINDS[row.category].group == "investment")
        self._unfunded -= float(sum(invested)) * times
        self.present += float(totals.before_tax @ self.timeline.discount) * times
        self.profit += times * operating_profit(self.finance, self.timeline, totals)[self.timeline.first :]

    def add_yearly(self, taxed: Affine, untaxed: Affine) -> None:
        """Adds each year's operating costs: those that lower the taxable profit, and those that do not."""
        self.present -= self.timeline.discount[self.timeline.first :] @ (taxed + untaxed)
        self.profit -= taxed

    def _quantity(self, name: str, purchase: Purchase) -> Affine:
        by_size, when_sized, path = self.problem.quantity(name, purchase)
        quantity = by_size * self._sizes[f"{name}.size"] + when_sized * self._built[name]
        return quantity + self._sizes[path] - when_sized if path else quantity

    def add_asset(self, name: str, asset: Asset, wear: WearModel | None) -> None:
        finance, built = self.finance, self._built[name]
        for purchase in asset.purchases:
            quantity, om = self._quantity(name, purchase), purchase.fixed_om
            capex = purchase.unit_capex * quantity + purchase.fixed_capex * built
            one = replace(purchase, quantity=1.0, unit_capex=1.0, fixed_capex=0.0, fixed_om=FixedOm())
            by_calendar = lives_of(finance, asset, one, None, self.problem.past_use.get(name, 0.0))
            if wear and wear.clocks and any(each.use for each in purchase.lifespans):
                by_calendar = tuple(Life((0,) * finance.years, 0.0) for _ in by_calendar)
                if self.problem.objective.counts(name, "replacement"):
                    self._add_renewals(wear, purchase, capex)
            self._add(list(purchase_rows(finance, self.timeline, name, asset, one, by_calendar)), capex)
            upkeep = om.share_of_capex * capex + om.per_size * quantity + om.fixed * built
            self._add([LedgerRow(name, "fixed_om", "fixed_om", -self.timeline.inflation)], upkeep)
            self.capex += capex * (not asset.existing)

    def _add_renewals(self, wear: WearModel, purchase: Purchase, capex: Affine) -> None:
        timeline, (column,), top = self.timeline, wear.size.columns, wear.asset.size
        is_chosen = any(each.path == f"{wear.name}.size" for each in self.problem.sizes)
        per_size = float((capex + 0 * wear.size).matrix[0, column + 1])
        rest = capex - per_size * wear.size
        if not is_chosen:
            per_size, rest = per_size + rest.matrix[0, 0] / top, rest - rest.matrix[0, 0]
        clocks = wear.clocks[: len(purchase.lifespans)]
        costs = [
            clock.scaled(capex, per_size, rest if rest.matrix.any() else None, purchase.capex or 1.0)
            for clock in clocks
        ]
        unit_years = np.eye(len(timeline.spending))[timeline.first :]
        written_off = np.array(
            [depreciation(self.finance, timeline, each)[timeline.first :] for each in unit_years]
        ).T
        for number, (cost, share) in enumerate(zip(costs, purchase.shares, strict=True)):
            of_parts = 0.0 if number else sum(purchase.shares[1:])
            shares = share, max(share - of_parts, 0.0), max(min(share, 1.0) - of_parts, 0.0)
            paid, salvage = wear.renewal_money(number, cost, costs[0], shares)
            self.present += timeline.discount[-1] * salvage - timeline.discount[timeline.first :] @ paid
            self.profit += salvage * unit_years[:, -1] - written_off @ paid

    def add_project(self, is_built: Affine) -> Affine:
        """Adds the project's own rows, and returns the capex with the project costs.

        Working capital that follows the operating costs is left out.
        """
        fixed, at_one = (project_rows(self.finance, self.timeline, capex) for capex in (0.0, 1e6))
        more = [
            *(row._replace(cash=row.cash / 1e6) for row in at_one),
            *(row._replace(cash=-row.cash / 1e6) for row in fixed),
        ]
        costs = self.finance.project_costs.values()
        capex = (
            self.capex * (1 + sum(each.per_size for each in costs))
            + sum(each.fixed for each in costs) * is_built
        )
        self._add(fixed, is_built)
        self._add(more, self.capex)
        if self.finance.grant.fixed:
            unpaid = self.program.columns(1, self.finance.grant.fixed)
            self.program.require(-self._unfunded - unpaid)
            self._add([LedgerRow("", "grant", "grant", -self.timeline.spending)], unpaid)
        return capex

    def tax(self, unit: float) -> Affine:
        """The present value of the tax. Carried losses are used without any cap."""
        tax, first, total = self.finance.tax, self.timeline.first, Affine.of(0.0)
        for levy in tax.levies if tax else ():
            weights: Floats = (rates(self.finance, self.timeline, levy) * self.timeline.discount)[first:]
            taxable = self.profit
            if tax and tax.losses == "carried" and self.problem.objective.carries_losses:
                taxable = self.program.columns(self.finance.years, unit)
                untaxed = self.profit - taxable
                self.program.require(untaxed.cumsum() if levy is tax else untaxed)
            total += weights @ taxable
        return total
