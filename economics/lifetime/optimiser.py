"""The level method: adds cuts where the master expects a gain, until its bound meets its best design."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from economics.lifetime.branching import MOST_NODES, Tree, allowed, better_plan, exact, whole_counts
from economics.lifetime.cuts import Cut, CutGenerator, YearPoint
from economics.lifetime.master import Master, MasterOptions, MasterSolution, TreeNode
from economics.lifetime.problem import size_scales
from economics.lifetime.sampling import (
    ends_of,
    first_points,
    first_points_by_year,
    points_to_solve,
    use_error_estimate,
)
from inputs.axis import Floats

MOST_ROUNDS = 150
LEVEL = 0.5
"""A step aims to lower the cost by this share of the difference between incumbent and candidate."""
REACH = 2.0
"""From a start near the optimum, the first step aims to lower the cost by at most this multiple of the gap,
since nearby designs solve faster.
"""
RADIUS = 0.12
"""The first trust region, from a start near the optimum: the largest relative change in any size."""
CONVERGED = 0.25
"""A design's cost has converged once cuts for more of its years raise it by less than this share of the gap.
"""
USE_ERROR = 3.0
"""The largest `use_error_estimate` at which a design has converged, as a multiple of the gap."""
NEAR = 0.15
"""Solves within this share of a design's sizes are used to check the cuts."""
PENALTY_RAISES = 3
"""How often the penalty on shortfalls may be raised while the best design still has a shortfall."""


@dataclass(frozen=True)
class OptimiserResult:
    """The best design and replacement schedule found, and a lower bound on the cost within the box."""

    solution: MasterSolution
    bound: float
    is_short: bool
    visited: Sequence[MasterSolution]


class Optimiser:
    """Runs the level method on one master.

    `should_stop` is asked between solves. `on_incumbent` is called with the best solution and the bound.
    """

    def __init__(
        self,
        cut_generator: CutGenerator,
        options: MasterOptions,
        start: Floats,
        like: Sequence[YearPoint] = (),
    ) -> None:
        """`like` holds the year points of a solution on a sample of days. The first cuts are made there."""
        self.cut_generator, self.problem = cut_generator, cut_generator.problem
        if not any(np.isfinite(cut.constant(options.limits)) for cut in cut_generator.cuts):
            points = ends_of(like) or first_points(cut_generator, start, options.limits)
            # A solver's first solve is its slowest, so all solvers make theirs in parallel.
            cut_generator.solve(points * cut_generator.solvers if len(points) == 1 else points)
        self.master = Master(cut_generator, options)
        self._has_tangents = bool(self.problem.losses) and self.master.own_losses is None
        cut_generator.solve(first_points_by_year(self.master, start))
        self.should_stop: Callable[[], bool] = lambda: False
        self.on_incumbent: Callable[[MasterSolution, float], None] = lambda best, bound: None
        self.most_nodes, self.most_use_error = MOST_NODES, math.inf
        self._ranges = np.array([size.high - size.low for size in self.problem.sizes])
        self._years_differ = len(self.master.years) > 1
        self._solves_a_round, self._rounds = 2 if cut_generator.solvers > 1 or self._years_differ else 1, 0

    def near_cuts(self, found: MasterSolution, reach: float = NEAR) -> list[Cut]:
        """The cuts that were made at about this design's sizes."""
        paths, sizes, cuts = (
            self.cut_generator.paths,
            found.sizes,
            self.cut_generator.cuts[self.cut_generator.fresh_from :],
        )
        columns = [paths.index(size.path) for size in self.problem.sizes]
        lengths = reach * size_scales(sizes, self._ranges) + 2e-6 * self.master.top
        return [cut for cut in cuts if (np.abs(cut.point.parameters[columns] - sizes) <= lengths).all()]

    def is_short(self, found: MasterSolution) -> bool:
        return any(
            cut.is_short
            for cut in self.near_cuts(found, 1e-9)
            if np.array_equal(cut.point.limits, self.master.options.limits)
        )

    def solve_again(self, found: MasterSolution) -> MasterSolution:
        """Solves the same design and replacement schedule again, with all the cuts so far."""
        return self.master.lowest(found.node) or found

    def at(self, sizes: Floats, like: MasterSolution | None = None) -> MasterSolution | None:
        """The master's solution at these sizes, with a good replacement schedule by the cuts so far.

        None if the sizes violate the constraints.
        """
        master = self.master
        if (relaxed := master.lowest(master.root.at(sizes))) is None or not master.root.fewest.size:
            return relaxed
        counts = [whole_counts(master, relaxed), *([like.node.fewest] if like else [])]
        return min(
            filter(None, (exact(master, sizes, each) for each in counts)),
            key=lambda each: each.cost,
            default=None,
        )

    def refine(self, designs: Sequence[MasterSolution], count: int | None = None) -> list[MasterSolution]:
        """Adds cuts for some years of each design, and returns the designs solved again."""
        count = count or (max(self._solves_a_round // len(designs), 1) if self._years_differ else 1)
        self.cut_generator.solve(
            [point for found in designs for point in points_to_solve(self.master, found, count, self._rounds)]
        )
        self._rounds += 1
        if self._has_tangents:
            # Check new cuts now. Otherwise each round could add one that overstates, and the next lower it.
            known = self.master.lowered
            over = self.cut_generator.overstatements(self.near_cuts(designs[0]))
            self.master.lower_cuts(np.append(known, over[len(known) :]))
        return [self.solve_again(found) for found in designs]

    def refine_until_converged(self, found: MasterSolution, gap: float, rounds: int = 12) -> MasterSolution:
        """Adds cuts for a design's years until its cost stops rising."""
        for _ in range(rounds if self._years_differ else 1):
            before, (found,) = found, self.refine([found])
            if found.cost - before.cost <= CONVERGED * gap:
                break
        return found

    def _step(
        self, box: TreeNode, best: MasterSolution, candidate: MasterSolution, drop: float
    ) -> MasterSolution:
        """The design nearest to the best whose cost in the master is lower by `drop`."""
        master = self.master
        if drop >= best.cost - candidate.cost or np.array_equal(best.sizes, candidate.sizes):
            return candidate
        counts, lengths = candidate.node.fewest, size_scales(best.sizes, self._ranges)
        span = np.abs(candidate.sizes - best.sizes) / lengths
        # In a narrow box, the master's relaxation of products of variables is tight.
        reach = 1.5 * span.max() * lengths * min(1.0, 2 * drop / (best.cost - candidate.cost))
        near = replace(
            box, low=np.maximum(box.low, best.sizes - reach), high=np.minimum(box.high, best.sizes + reach)
        )
        nearest = master.nearest(near.with_counts(counts), best.sizes, lengths, best.cost - drop)
        between = best.sizes + (candidate.sizes - best.sizes) * drop / (best.cost - candidate.cost)
        for sizes in (*([nearest.sizes] if nearest else []), between, (between + candidate.sizes) / 2):
            found = exact(master, allowed(master, sizes, box), counts)
            if found and found.cost <= best.cost - drop / 3:
                return found
        return candidate

    def _within(
        self, box: TreeNode, best: MasterSolution, step: MasterSolution, radius: float
    ) -> MasterSolution:
        """Shortens the step to the trust region in the continuous sizes. Distant designs solve slowly."""
        is_continuous = np.array([size.options is None for size in self.problem.sizes], dtype=bool)
        way = step.sizes - best.sizes
        if (
            length := np.abs(way * is_continuous / size_scales(best.sizes, self._ranges)).max(initial=0.0)
        ) <= radius:
            return step
        sizes = allowed(
            self.master, np.where(is_continuous, best.sizes + way * radius / length, step.sizes), box
        )
        return exact(self.master, sizes, step.node.fewest) or step

    def _check_cuts(self, best: MasterSolution) -> float:
        """Lowers each cut that overstates the cost at a solved point near the best design.

        Returns the largest further lowering, as a present value over all years.
        """
        if not self._has_tangents:
            return 0.0
        amounts, before = self.cut_generator.overstatements(self.near_cuts(best)), self.master.lowered
        self.master.lower_cuts(amounts)
        return float((amounts[: len(before)] - before).max(initial=0.0) * self.master.weights(best)[1].sum())

    def descend(
        self,
        box: TreeNode,
        gap_of: Callable[[MasterSolution], float],
        start: Floats,
        rounds: int = MOST_ROUNDS,
        *,
        is_close: bool = False,
    ) -> OptimiserResult | None:
        """Minimises at the current penalty on shortfalls. `is_close`: the start is near the optimum."""
        master, tree = self.master, Tree(self.master, box, most_nodes=self.most_nodes)
        first = self.at(allowed(master, start, box)) or Tree(master, box).candidate(math.inf, master.unit)
        if first is None:
            return None
        visited, level, reach, slack = self.refine([first]), LEVEL, REACH if is_close else math.inf, 0.0
        converged_at, radius = None, RADIUS if is_close else math.inf
        for _ in range(rounds):
            best = self._best_of(visited)
            if (slack := slack + self._check_cuts(best)) > gap_of(best) / 4:
                visited, slack = [self.solve_again(each) for each in visited], 0.0
                tree = Tree(master, box, most_nodes=self.most_nodes)
                best = self._best_of(visited)
            # Too small a design cannot operate, so the cost jumps here, and the gap must be far tighter.
            gap = gap_of(best) * (1e-3 if self.is_short(best) else 1.0)
            is_converged = not self._years_differ or (
                converged_at is not None and np.array_equal(converged_at, best.sizes)
            )
            candidate = tree.candidate(best.cost, gap)
            if candidate is None and is_converged and tree.bound < best.cost - gap:
                candidate = better_plan(master, best, gap)
            self.on_incumbent(best, tree.bound)
            if self.should_stop() or (candidate is None and is_converged):
                break
            known = len(self.cut_generator.cuts)
            if candidate is None:
                (refined,) = self.refine([best])
                # The master may plan less use than the plant can achieve. Cuts made at its own low price of
                # wear do not reveal that, so the error in use is checked too.
                is_converged = refined.cost - best.cost <= CONVERGED * gap and (
                    len(self.cut_generator.cuts) == known
                    or use_error_estimate(master, refined) <= min(self.most_use_error, USE_ERROR * gap)
                )
                converged_at = best.sizes if is_converged else None
                continue
            drop = min(level * (best.cost - candidate.cost), reach * gap)
            drops = [drop] if self._years_differ else [drop, 2 * drop][: self._solves_a_round]
            near = (self._within(box, best, self._step(box, best, candidate, each), radius) for each in drops)
            steps = {tuple(step.sizes): step for step in near}
            tried = self.refine(list(steps.values()))
            visited = [*visited, *tried]
            if (gain := self.solve_again(best).cost - min(each.cost for each in tried)) > 0.75 * drop:
                reach *= 4 if gain > 0.95 * drop else 2
            elif gain < -drop:
                reach = max(reach / 4, REACH)
            radius = 1.5 * radius if gain > 0 else max(radius / 1.5, RADIUS)
            level = 0.999 if gain > 0.95 * drop else LEVEL
            if len(self.cut_generator.cuts) == known and gain <= 0:
                break
        best = self._best_of(visited)
        if not self.should_stop():
            tree.candidate(best.cost, gap_of(best) / 4)
        return OptimiserResult(best, min(tree.bound - slack, best.cost), self.is_short(best), visited)

    def farthest(self, nodes: Sequence[TreeNode], number: int, sign: int, level: float) -> Floats | None:
        """`Master.reach` over several nodes: the design with the most extreme value of size `number`."""
        best: Floats | None = None
        for node in nodes:
            if best is None or sign * (node.high if sign > 0 else node.low)[number] > sign * best[number]:
                found = self.master.reach(node, number, sign, level)
                if found is not None and (best is None or sign * (found - best)[number] > 0):
                    best = found
        return best

    def _best_of(self, visited: list[MasterSolution]) -> MasterSolution:
        """The cheapest visited design by the current cuts.

        New cuts only raise costs, so only the cheapest is solved again, until it stays the cheapest.
        """
        fresh: set[int] = set()
        while (place := min(range(len(visited)), key=lambda each: visited[each].cost)) not in fresh:
            visited[place] = self.solve_again(visited[place])
            fresh.add(place)
        return visited[place]

    def lowest(
        self,
        box: TreeNode,
        gap_of: Callable[[MasterSolution], float],
        start: Floats,
        *,
        is_close: bool = False,
    ) -> OptimiserResult | None:
        """Minimises, and raises the penalty on shortfalls while the best design has one.

        None if no design meets the constraints.
        """
        found = self.descend(box, gap_of, start, is_close=is_close)
        while (
            found and found.is_short and self.cut_generator.raises < PENALTY_RAISES and not self.should_stop()
        ):
            self.cut_generator.raise_penalty()
            found = self.descend(box, gap_of, found.solution.sizes, is_close=is_close)
        return found
