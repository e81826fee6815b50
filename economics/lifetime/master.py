"""The Benders master problem: sizes, yearly use and replacements, with cuts for each year's cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.program import Affine, Optimum, Program
from economics.lifetime.cuts import Cut, CutGenerator, YearPoint
from economics.lifetime.linear_finance import LinearFinance
from economics.lifetime.problem import SizeFunction
from economics.lifetime.renewals import WearModel, count_limits, history, rows_for
from inputs.axis import Floats, Ints

LEAST_BUILT = 1e-6
"""A size below this share of its upper limit counts as not built."""
_FAR_BEYOND = 1e3
"""Bounds each yearly amount at this multiple of the largest that the first solves found."""
_NEAR_SOLVED = 1.1
_TIE_BREAK = 1e-6
"""The objective charges use at this share of its rule-of-thumb price of wear. So where use costs nothing, the
master plans the least that the cuts allow.
"""


@dataclass(frozen=True)
class TreeNode:
    """A box of sizes, and limits on the replacements to date, by life clock and year."""

    low: Floats
    high: Floats
    fewest: Ints
    most: Ints

    def at(self, sizes: Floats) -> "TreeNode":
        return replace(self, low=sizes, high=sizes)

    def with_counts(self, counts: Ints) -> "TreeNode":
        return replace(self, fewest=counts, most=counts)


@dataclass(frozen=True)
class MasterSolution:
    node: TreeNode
    cost: float
    sizes: Floats
    optimum: Optimum


@dataclass(frozen=True)
class MasterOptions:
    """The limits, constraints and extra costs that a caller adds to the master problem."""

    limits: Floats
    """The limit on each quota, the same in every year; infinite for none."""
    constraints: Sequence[SizeFunction] = ()
    """Functions of the sizes that must each be zero or less."""
    extra_slopes: Floats | float = 0.0
    """An extra cost per unit of each size."""
    use_factors: Floats | float = 1.0
    """By worn component, the ratio of its use in a true dispatch to its use in the relaxed subproblem."""
    proves: bool = True
    """Whether the lower bound must be valid. If not, each cost term is confined to about the range seen in
    the solves so far, which saves solves.
    """


class Master:
    """The master as a linear program. Some cuts must exist already, since they set its scaling."""

    def __init__(self, cut_generator: CutGenerator, options: MasterOptions) -> None:
        self.cut_generator, self.problem, self.options = cut_generator, cut_generator.problem, options
        problem, self.program = self.problem, Program()
        self.years, self._year_of = np.unique(problem.year_of, return_inverse=True)
        self.top = np.array([size.high for size in problem.sizes])
        yearly = max(float(np.abs(cut.amounts[: len(problem.terms)]).sum()) for cut in cut_generator.cuts[:2])
        capex = sum(asset.total_capex for asset in problem.assets.values())
        self.yearly = max(min(yearly, 100 * capex) if capex else yearly, capex / 100, 1e-6)
        self.unit = 1e-3 * self.yearly
        self._add_sizes()
        self._add_years(_FAR_BEYOND * max(yearly, self.yearly))
        finance = LinearFinance(problem, self.program, self._size, self._built)
        for name, asset in problem.assets.items():
            finance.add_asset(name, asset, self.wear_models.get(name))
        self.capex = finance.add_project(self._is_built)
        self._add_operating_costs(finance)
        self.operating = problem.timeline.discount[problem.timeline.first :] @ self._taxed
        self.cost = (
            finance.tax(self.yearly)
            - finance.present
            + (options.extra_slopes * np.ones(len(self.top))) @ self.sizes
        )
        flags, priced = (
            self.flags.columns + 1,
            Affine.stack([finance.present, self.capex, 0 * self._is_built]).matrix,
        )
        is_builder = [size.path.removesuffix(".size") in problem.builders for size in problem.sizes]
        self.has_fixed_cost = priced[:, flags].any(axis=0) | (
            priced[:, self._is_built.columns + 1].any() & np.array(is_builder, dtype=bool)
        )
        """For each size, whether a fixed cost is due as soon as that size is above zero."""
        self._add_limits()
        self._cut_rows: list[tuple[int, Ints, Ints]] = []
        """For each cut in the LP: its index, the years to which it applies, and its row in each of them."""
        self._cuts_seen, self.lowered = 0, np.zeros(0)

    def _add_sizes(self) -> None:
        problem, program = self.problem, self.program
        self.sizes = program.columns(len(self.top), self.top, upper=self.top)
        self.flags = program.columns(len(self.top), 1.0, upper=1.0)
        chosen = {size.path: number for number, size in enumerate(problem.sizes)}
        self._size, self._built = {path: self.sizes[number] for path, number in chosen.items()}, {}
        for name, asset in problem.assets.items():
            if (number := chosen.get(f"{name}.size")) is None:
                self._size[f"{name}.size"] = program.columns(1, asset.size, asset.size, asset.size)
            self._built[name] = Affine.of(1.0) if number is None else self.flags[number]
        builders = Affine.stack([self._built[name] for name in problem.builders if name in self._built])
        self._is_built = program.columns(1, 1.0, float(problem.always_builds), 1.0)
        if not problem.always_builds:
            program.require(builders - self._is_built)
            program.require(self._is_built - np.ones(len(builders)) @ builders)

    def _add_years(self, largest: float) -> None:
        problem, program, count = self.problem, self.program, len(self.years)
        self.amounts = [program.columns(count, self.yearly, -largest, largest) for _ in problem.terms]
        self.amounts[0] = program.columns(count, self.yearly, -np.inf)
        self.wear_models, self._use_rows = dict[str, WearModel](), []
        for name, factor in zip(
            problem.worn, self.options.use_factors * np.ones(len(problem.worn)), strict=True
        ):
            unit = problem.assets[name].size * 1000
            relaxed, use = program.columns(count, unit, lower=-np.inf), program.columns(count, unit)
            self._use_rows.append(program.require(factor * relaxed - use, is_equality=True))
            self.amounts.append(relaxed)
            self.wear_models[name] = WearModel(problem, program, name, self._size[f"{name}.size"], use)
        self.parameters = [self._parameter(*problem.site.owner(path)) for path in self.cut_generator.paths]
        self.loss_sizes = [self._size[f"{name}.size"] for name in problem.losses]
        self.lost = [
            self.wear_models[name].lost()
            if name in self.wear_models
            else size * -np.log(np.maximum(self._health(name), 0.01))
            for name, size in zip(problem.losses, self.loss_sizes, strict=True)
        ]
        self.own_losses: Floats | None = None
        """Each year's losses, if a cut holds only for the years that have its own."""
        if self.options.proves and problem.losses and not problem.needs_tangents:
            self.own_losses = -np.log(np.maximum([self._health(name) for name in problem.losses], 0.01)).T

    def years_of(self, cut: Cut) -> Ints:
        """The distinct years for which a cut is used."""
        fits = np.array([self.problem.markets[year].is_hourly == cut.point.is_hourly for year in self.years])
        if self.own_losses is not None:
            fits &= (self.own_losses == cut.point.losses).all(axis=1)
        return np.flatnonzero(fits)

    def _health(self, name: str) -> Floats:
        return history(self.problem, name, np.zeros(self.problem.finance.years))[1][self.years]

    def _parameter(self, name: str, key: str) -> Affine:
        if key == "growth":
            return Affine.of([self.problem.markets[year].demands[name] for year in self.years])
        if key != "capacity":
            return self._size[f"{name}.{key}"] * np.ones(len(self.years))
        if name in self.wear_models and self.problem.assets[name].ages:
            return self.wear_models[name].capacity()
        return self._size[f"{name}.size"] * self._health(name)

    def _add_operating_costs(self, finance: LinearFinance) -> None:
        amounts = [
            (term, amount[self._year_of])
            for term, amount in zip(self.problem.terms, self.amounts, strict=False)
        ]
        self._taxed = self.program.columns(len(self._year_of), self.yearly, lower=-np.inf)
        taxed = sum((term.taxed * amount for term, amount in amounts), Affine.of(0.0))
        self._taxed_rows = self.program.require(taxed - self._taxed, is_equality=True)
        finance.add_yearly(
            self._taxed, sum((term.untaxed * amount for term, amount in amounts), Affine.of(0.0))
        )
        weights = self.problem.timeline.discount[self.problem.timeline.first :]
        self._tie_break = sum(
            (
                _TIE_BREAK * self.problem.usual_wear(name) * weights @ wear.use
                for name, wear in self.wear_models.items()
            ),
            Affine.of(0.0),
        )

    def _add_limits(self) -> None:
        program, count = self.program, len(self.top)
        for constraint in self.options.constraints:
            when_built = constraint.when_built @ self.flags + constraint.when_any * self._is_built
            program.require(constraint.per_unit @ self.sizes + when_built + constraint.constant)
        fewest, highest = count_limits(self.wear_models.values(), self.problem.finance.years)
        self.root = TreeNode(np.array([size.low for size in self.problem.sizes]), self.top, fewest, highest)
        self._distances, self._farthest = program.columns(count, 1.0), program.columns(1, 1.0)
        self._near_rows = program.require(self._nearness(self.top, self.top))
        program.require(self._distances - self._farthest)
        self._level_row = program.require(self.cost)
        self._node_rows = program.require(self._rows_of(self.root))

    def _nearness(self, sizes: Floats, scales: Floats) -> Affine:
        away = (self.sizes - sizes) * (1 / scales)
        return Affine.stack([away - self._distances, -away - self._distances])

    def least_built(self, number: int) -> float:
        options = self.problem.sizes[number].options
        return min(each for each in options if each > 0) if options else LEAST_BUILT * float(self.top[number])

    def _rows_of(self, node: TreeNode) -> Affine:
        """The rows that restrict the master to a node. It also sets the column bounds of the sizes."""
        program, sizes, flags = self.program, self.sizes.columns, self.flags.columns
        program.lower[sizes], program.upper[sizes] = node.low, node.high
        program.lower[flags], program.upper[flags] = node.low > 0, node.high > 0
        least = [self.least_built(number) for number in range(len(sizes))]
        rows = [self.sizes - self.flags * node.high, self.flags * np.minimum(least, node.high) - self.sizes]
        return Affine.stack([*rows, *rows_for(self.wear_models.values(), node.fewest, node.most)])

    def _add_cuts(self) -> None:
        for number, cut in enumerate(self.cut_generator.cuts[self._cuts_seen :], self._cuts_seen):
            years = self.years_of(cut)
            if len(years) and np.isfinite(constant := cut.constant(self.options.limits)):
                priced = sum(
                    (price * amount for price, amount in zip(cut.point.prices, self.amounts, strict=True)),
                    Affine.of(0.0),
                )
                rows = (cut.rise(self.parameters, self.loss_sizes, self.lost) + constant - priced)[years]
                self._cut_rows.append((number, years, self.program.require(rows)))
        if not self.options.proves and self._cuts_seen < len(self.cut_generator.cuts):
            solved = _NEAR_SOLVED * np.array([cut.amounts for cut in self.cut_generator.cuts]).T
            for amount, seen in list(zip(self.amounts, solved, strict=True))[1 : len(self.problem.terms)]:
                self.program.lower[amount.columns] = seen.min(initial=0.0)
                self.program.upper[amount.columns] = seen.max(initial=0.0)
        self._cuts_seen = len(self.cut_generator.cuts)
        self.lowered = np.append(self.lowered, np.zeros(self._cuts_seen - len(self.lowered)))

    def lower_cuts(self, amounts: Floats) -> None:
        """Shifts each cut down, so that it lies `amounts[number]` below where it was generated."""
        self._add_cuts()
        for number, _, rows in self._cut_rows:
            if change := amounts[number] - self.lowered[number]:
                self.program.loosen(rows, change)
        self.lowered = amounts

    def _solve(
        self, node: TreeNode, objective: Affine, unit: float, level: float = np.inf
    ) -> MasterSolution | None:
        self._add_cuts()
        self.program.replace(self._node_rows, self._rows_of(node))
        self.program.limit(self._level_row, level - self.cost.matrix[0, :1])
        if (found := self.program.minimise(objective, unit)) is None:
            return None
        sizes = np.clip(found.of(self.sizes), node.low, node.high)
        sizes[(sizes < LEAST_BUILT * self.top / 2) & (node.low == 0)] = 0.0
        return MasterSolution(node, float(found.of(self.cost)[0]), sizes, found)

    def lowest(self, node: TreeNode) -> MasterSolution | None:
        """The relaxed optimum within a node, which is a lower bound there. None if the node is infeasible."""
        return self._solve(node, self.cost + self._tie_break, self.unit)

    def nearest(self, node: TreeNode, sizes: Floats, scales: Floats, level: float) -> MasterSolution | None:
        """The sizes closest to these among those that cost at most `level`."""
        self.program.replace(self._near_rows, self._nearness(sizes, scales))
        mean = np.full(len(sizes), 1 / len(sizes)) @ self._distances
        return self._solve(node, mean + self._farthest, 1e-2, level)

    def reach(self, node: TreeNode, number: int, sign: int, level: float) -> Floats | None:
        """The design with the largest (`sign` 1) or smallest (-1) size `number`, costing `level` or less."""
        found = self._solve(node, -sign * self.sizes[number], float(self.top[number]) / 100, level)
        return None if found is None else found.sizes

    def weights(self, found: MasterSolution) -> tuple[Floats, Floats]:
        """The marginal present cost of each yearly amount (the cost terms, then the uses), from the duals.

        Returns a table by distinct year and amount, and separately its first column. That column is the
        present cost of one unit of year-1 money spent in each year, so dividing by it turns the table into
        prices.
        """
        prices, discount = found.optimum.prices, self.problem.timeline.discount[self.problem.timeline.first :]
        by_year = [
            term.taxed * prices[self._taxed_rows] + term.untaxed * discount for term in self.problem.terms
        ]
        weights = np.array(
            [
                *(np.bincount(self._year_of, each) for each in by_year),
                *(prices[rows] for rows in self._use_rows),
            ]
        )
        return weights.T, weights[0]

    def points(self, found: MasterSolution) -> list[YearPoint]:
        """The subproblem's point for each distinct year, with the solution's marginal costs as prices."""
        optimum, (weights, first), count = found.optimum, self.weights(found), len(self.years)

        def table(rows: Sequence[Affine]) -> Floats:
            return np.array([np.broadcast_to(optimum.of(each), count) for each in rows]).reshape(-1, count).T

        parameters, sizes, prices = table(self.parameters), table(self.loss_sizes), weights / first[:, None]
        losses = np.clip(table(self.lost) / np.maximum(sizes, 1e-12), 0.0, list(self.problem.losses.values()))
        losses = losses if self.own_losses is None else self.own_losses
        prices[:, len(self.problem.terms) :] = np.maximum(prices[:, len(self.problem.terms) :], 0.0)
        hourly = [self.problem.markets[year].is_hourly for year in self.years]
        return [
            YearPoint(*each, self.options.limits)
            for each in zip(hourly, parameters, sizes, losses, prices, strict=True)
        ]

    def cut_prices(self, found: MasterSolution) -> Floats:
        """The dual of each cut's row, by distinct year and by cut."""
        prices, paid = found.optimum.prices, np.zeros((len(self.years), len(self.cut_generator.cuts)))
        for number, years, rows in self._cut_rows:
            if rows[-1] < len(prices):
                paid[years, number] = prices[rows]
        return np.where(paid > 1e-6 * self.weights(found)[1][:, None], paid, 0.0)

    def uses(self, found: MasterSolution) -> dict[str, Floats]:
        """By worn component, each year's hours on or cycles."""
        sizes = {name: float(found.optimum.of(wear.size)[0]) for name, wear in self.wear_models.items()}
        return {
            name: found.optimum.of(wear.use) / sizes[name]
            if sizes[name] > 1e-9 * wear.top
            else np.zeros(len(wear.use))
            for name, wear in self.wear_models.items()
        }
