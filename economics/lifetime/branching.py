"""Branch and bound over the master: on stepped sizes, on the years of replacements, and on sizes' ranges."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from economics.lifetime.master import Master, MasterSolution, TreeNode
from economics.lifetime.renewals import LifeRows, history
from inputs.axis import Floats, Ints

_WHOLE = 1e-6
_NARROWEST = 1e-4
"""A size's range is not split once it is narrower than this share of the size's upper limit."""
_FEW_NODES = 20
_MOST_SHIFTED = 8
MOST_NODES = 1500
"""The node limit of one call of `Tree.candidate`. The bound stays valid if the search stops there."""


def _clocks(master: Master) -> list[LifeRows]:
    return [clock for wear in master.wear_models.values() for clock in wear.clocks]


def _counts(master: Master, found: MasterSolution) -> Floats:
    """The relaxed solution's cumulative replacement counts, by clock and year. They may be fractional."""
    counts = found.node.fewest.astype(float)
    for row, clock in zip(counts, _clocks(master), strict=True):
        if (size := float(found.optimum.of(clock.sized.value)[0])) > 1e-9 * clock.wear.top:
            row[:] = found.optimum.of(clock.sized.renewed) / size
    return np.asarray(np.clip(counts, found.node.fewest, found.node.most), dtype=float)


def whole_counts(master: Master, found: MasterSolution) -> Ints:
    """Integer replacement counts for a solution.

    A component whose counts are fractional gets those that its planned use would really cause.
    """
    counts, uses, first = _counts(master, found), master.uses(found), 0
    for name, wear in master.wear_models.items():
        own, first = slice(first, first + len(wear.clocks)), first + len(wear.clocks)
        if np.abs(counts[own] - counts[own].round()).max(initial=0.0) > _WHOLE:
            counts[own] = history(master.problem, name, uses[name])[0]
    return counts.round().astype(np.int64)


def allowed(master: Master, sizes: Floats, node: TreeNode) -> Floats:
    """Clips the sizes to the node's box, and rounds each discrete size to its nearest option there."""
    nearest = np.clip(sizes, node.low, node.high)
    for number, size in enumerate(master.problem.sizes):
        if size.options:
            options = np.array(size.options)
            options = options[
                (options >= node.low[number] * (1 - 1e-9)) & (options <= node.high[number] * (1 + 1e-9))
            ]
            nearest[number] = options[np.abs(options - nearest[number]).argmin()]
    return nearest


def _split_size(master: Master, node: TreeNode, number: int, value: float) -> Iterator[TreeNode]:
    """Two children: one with the size up to `value`, and one with it above."""
    below = above = value
    if options := master.problem.sizes[number].options:
        place = min(
            int(np.searchsorted(options, value * (1 + 1e-9))),
            int(np.searchsorted(options, node.high[number] * (1 - 1e-9))),
        )
        below, above = options[max(place - 1, 0)], options[max(place, 1)]
    elif value == 0:
        above = master.least_built(number)
    is_it = np.arange(len(node.low)) == number
    yield replace(node, high=np.where(is_it, below, node.high))
    yield replace(node, low=np.where(is_it, above, node.low))


def _split_count(node: TreeNode, clock: int, year: int, at_most: int) -> Iterator[TreeNode]:
    """Two children: up to `at_most` replacements of this clock by `year`, and more than that."""
    most, fewest = node.most.copy(), node.fewest.copy()
    most[clock, : year + 1] = np.minimum(most[clock, : year + 1], at_most)
    fewest[clock, year:] = np.maximum(fewest[clock, year:], at_most + 1)
    yield replace(node, most=most)
    yield replace(node, fewest=fewest)


def _open_count(node: TreeNode, counts: Floats, clock: int) -> Iterator[TreeNode]:
    """Branches on a clock whose counts are integers in the solution but not yet fixed by the node.

    It splits at the first replacement that the node does not force, or else at the last year that allows one
    more.
    """
    own, fewest, most = counts[clock].round().astype(np.int64), node.fewest[clock], node.most[clock]
    if (years := np.flatnonzero(own > fewest)).size:
        return _split_count(node, clock, int(years[0]), int(own[years[0]]) - 1)
    year = int(np.flatnonzero(own < most)[-1])
    return _split_count(node, clock, year, int(own[year]))


def _errors(
    master: Master, found: MasterSolution, counts: Floats
) -> Iterator[tuple[float, int, np.ndarray | None]]:
    """The present cost that the McCormick relaxation misstates in each bilinear term.

    The terms are a cost times a replacement count, and a cost times the share of life left. Yields the error,
    the clock's number, and a mask of the sizes to branch on, or None to branch on the counts.
    """
    optimum, discount = found.optimum, master.problem.timeline.discount[master.problem.timeline.first :]
    for number, clock in enumerate(_clocks(master)):
        size = float(optimum.of(clock.sized.value)[0])
        left = float(optimum.of(clock.sized.left)[0]) / size if size > 0 else 0.0
        for each in clock.others:
            cost = float(optimum.of(each.value)[0])
            unpaid = np.diff(cost * counts[number] - optimum.of(each.renewed), prepend=0.0)
            yield abs(float(discount @ unpaid)), number, None
            used = (abs(each.value.matrix[0, 1:]) > 0).nonzero()[0]
            is_used = np.isin(master.sizes.columns, [*used, *clock.sized.value.columns])
            yield discount[-1] * abs(float(optimum.of(each.left)[0]) - left * cost), number, is_used


def _children(master: Master, found: MasterSolution) -> Iterator[TreeNode]:
    """Branches on the first way in which a solution is not exact. An exact node has no children.

    In order: a discrete size between its options, a fractional replacement count, a fixed cost paid only in
    part, an error in a bilinear term, and counts or build decisions that are not yet fixed.
    """
    node, sizes, counts = found.node, found.sizes, _counts(master, found)
    off = np.abs(sizes - allowed(master, sizes, node)) / master.top
    if off.max(initial=0.0) > 1e-9:
        return _split_size(master, node, int(off.argmax()), float(sizes[off.argmax()]))
    if (fractions := np.abs(counts - counts.round())).max(initial=0.0) > _WHOLE:
        clock, year = divmod(int(fractions.argmax()), counts.shape[1])
        return _split_count(node, clock, year, math.floor(counts[clock, year]))
    may_be_zero = (node.low == 0) & (node.high > 0)
    unpaid = np.abs(found.optimum.of(master.flags) - (sizes > 0)) * master.has_fixed_cost * may_be_zero
    if unpaid.max(initial=0.0) > _WHOLE:
        return _split_size(master, node, int(unpaid.argmax()), 0.0)
    widths, is_open = (node.high - node.low) / master.top, (node.most - node.fewest).sum(axis=1) > 0
    for error, clock, sizes_at_fault in sorted(_errors(master, found, counts), key=lambda each: -each[0]):
        if error > 1e-3 * master.unit and sizes_at_fault is None and is_open[clock]:
            return _open_count(node, counts, clock)
        if (
            error > 1e-3 * master.unit
            and sizes_at_fault is not None
            and (widths * sizes_at_fault).max(initial=0.0) > _NARROWEST
        ):
            number = int(
                (sizes_at_fault * (node.high - node.low) / np.maximum(sizes, node.high / 4 + 1e-12)).argmax()
            )
            margin = (node.high[number] - node.low[number]) / 5
            return _split_size(
                master,
                node,
                number,
                float(np.clip(sizes[number], node.low[number] + margin, node.high[number] - margin)),
            )
    if is_open.any():
        return _open_count(node, counts, int(is_open.argmax()))
    return (
        _split_size(master, node, int(may_be_zero.argmax()), 0.0)
        if (may_be_zero & master.has_fixed_cost).any()
        else iter(())
    )


def exact(master: Master, sizes: Floats, counts: Ints) -> MasterSolution | None:
    """The master's solution with the sizes and the replacement counts fixed."""
    return master.lowest(master.root.at(sizes).with_counts(counts))


def shifted(counts: Ints) -> Iterator[Ints]:
    """The neighbours of a schedule of replacements.

    One replacement, or one and all later ones, comes a year sooner or later; or there is one more.
    """
    last = counts.shape[1]
    for clock, own in enumerate(counts):
        years = np.append(np.repeat(np.arange(last), np.diff(own, prepend=0)), last)
        numbers = np.arange(len(years))
        for first, step, compare in itertools.product(
            numbers[-_MOST_SHIFTED:], (1, -1), (np.less, np.not_equal)
        ):
            other = counts.copy()
            moved = np.sort(np.clip(years + step * ~compare(numbers, first), 0, last))
            other[clock] = np.searchsorted(moved, np.arange(last), side="right")
            yield other


def better_plan(master: Master, best: MasterSolution, gap: float) -> MasterSolution | None:
    """Local search over the years of replacements, at the sizes of `best`.

    Returns None unless it lowers the cost by more than `gap`.
    """
    seen, found, box = {best.node.fewest.tobytes()}, best, master.root
    while True:
        before = found
        for counts in shifted(before.node.fewest):
            if counts.tobytes() not in seen and (box.fewest <= counts).all() and (counts <= box.most).all():
                seen.add(counts.tobytes())
                other = exact(master, best.sizes, counts)
                if other and other.cost < found.cost - gap / 4:
                    found = other
        if found is before:
            return found if found.cost < best.cost - gap else None


class Tree:
    """The branch-and-bound tree. New cuts leave its bounds valid, so it is kept from call to call."""

    def __init__(
        self,
        master: Master,
        root: TreeNode,
        is_excluded: Callable[[Floats], bool] | None = None,
        most_nodes: int = MOST_NODES,
    ) -> None:
        self.master, self._is_excluded = master, is_excluded or (lambda sizes: False)
        self._most_nodes = most_nodes
        self._order = itertools.count()
        self._open: list[tuple[float, int, TreeNode]] = [(-math.inf, next(self._order), root)]
        self._unsplit_bound = math.inf

    @property
    def bound(self) -> float:
        """A lower bound on the cost of every design that `is_excluded` does not rule out."""
        return min(self._unsplit_bound, self._open[0][0] if self._open else math.inf)

    def split(self, level: float) -> list[TreeNode]:
        """A few nodes that together contain every design that could cost less than `level`."""
        nodes = []
        for _ in range(_FEW_NODES):
            node = heapq.heappop(self._open)[2] if self._open else None
            if node and (found := self.master.lowest(node)) and found.cost < level:
                children = list(_children(self.master, found))
                nodes += [] if children else [node]
                for child in children:
                    self._push(found.cost, child)
        return [*nodes, *(node for _, _, node in self._open)]

    def _push(self, bound: float, node: TreeNode) -> None:
        heapq.heappush(self._open, (bound, next(self._order), node))

    def candidate(self, best: float, gap: float) -> MasterSolution | None:
        """The next design and replacement schedule to try.

        Its cost in the master is at least halfway down from the incumbent's cost `best` to the lower bound.
        Returns None once that bound is within `gap` of `best`, and at the node limit the cheapest design
        found.
        """
        master, lowest = self.master, None
        for _ in range(self._most_nodes):
            if not self._open or self._open[0][0] >= best - gap:
                return None
            node = heapq.heappop(self._open)[2]
            if (found := master.lowest(node)) is None:
                continue
            if found.cost >= best - gap or (self._open and found.cost > self._open[0][0] + gap / 4):
                self._push(found.cost, node)
                continue
            sizes = allowed(master, found.sizes, node)
            if self._is_excluded(sizes):
                number = int((node.high - node.low > 0).argmax())
                is_wide = node.high[number] > node.low[number]
                children = list(_split_size(master, node, number, float(sizes[number]))) if is_wide else []
            else:
                rounded = exact(master, sizes, whole_counts(master, found))
                if rounded and rounded.cost - found.cost <= (
                    gap if math.isinf(best) else (best - found.cost) / 2
                ):
                    self._push(found.cost, node)
                    return rounded
                if rounded and rounded.cost < (lowest.cost if lowest else best - gap):
                    lowest = rounded
                if not (children := list(_children(master, found))):
                    self._unsplit_bound = min(self._unsplit_bound, found.cost)
            for child in children:
                self._push(found.cost, child)
        return lowest
