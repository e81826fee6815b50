"""The designs that a search evaluates with the true dispatch, and how they are rounded and enumerated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from economics.baseline import assets_of
from economics.conditions import priced_wear
from economics.finance_inputs import finance_of
from economics.lifetime.branching import Tree
from economics.lifetime.plan import LifePlanner
from inputs.axis import Floats
from inputs.messages import Message
from inputs.study.study import Study
from sizing import objective
from sizing.evaluator import FINALISTS, Evaluator
from sizing.results import Design, Figures
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region
from sizing.space import Axis, Space

FEWEST_DIGITS, MOST_DIGITS = 3, 5
_SHARE_OF_GAP = 0.1
"""Rounding may cost this share of the gap."""
RANDOM_STARTS = 8
"""Designs tried all over the region, if none near the relaxation's best has a score."""
STEPS_WORTH_SOLVING = 215_000
"""The default budget of time steps to dispatch over all designs: 24 hourly years."""
AGED_YEARS = 6
"""The years that are typically dispatched for a design that ages."""
_WORN_DESIGNS = 6
"""Where wear is priced, the default budget is at most this many designs times (sizes + 1)."""
BATCH = 4
"""Fixed, so that the number of workers cannot change which designs are tried."""


def _either_side(sizes: Floats, region: Region, digits: int) -> tuple[Floats, Floats]:
    """The sizes rounded up and rounded down, in the units that the study writes."""
    units = np.array([axis.user_unit.factor for axis in region.axes])
    last_digit = units * 10.0 ** (np.floor(np.log10(np.where(sizes > 0, sizes / units, 1.0))) + 1 - digits)
    steps = sizes / last_digit
    return region.nearest(np.ceil(steps - 1e-4) * last_digit + 0.0), region.nearest(
        np.floor(steps + 1e-4) * last_digit + 0.0
    )


def round_sizes(sizes: Floats, region: Region, digits: int = MOST_DIGITS) -> Floats:
    """Rounds up, so that a size that only just suffices stays enough; or down, if up leaves the region."""
    return next((each for each in _either_side(sizes, region, digits) if region.holds(each)), sizes)


def round_within_gap(sizes: Floats, region: Region, model: CuttingPlaneModel) -> Floats:
    """Rounds each size to three digits, or to more where three would cost a noticeable part of the gap."""
    limits, rounded = region.limits, round_sizes(sizes, region)
    most = model.lower_bound(rounded, limits) + _SHARE_OF_GAP * model.tolerance(sizes, limits)
    is_on_an_edge = np.isfinite(limits).any() or any(cut.is_short for cut in model.subproblem.cuts)
    for number in range(len(sizes)):
        for digits in range(FEWEST_DIGITS, MOST_DIGITS):
            sides = _either_side(sizes, region, digits)[: 1 if is_on_an_edge else 2]
            designs = [np.where(np.arange(len(sizes)) == number, side, rounded) for side in sides]
            designs = sorted(filter(region.holds, designs), key=lambda each: abs(each - sizes)[number])
            if not model.subproblem.is_long:
                model.sample_each(designs, region)
            if fitting := [each for each in designs if model.lower_bound(each, limits) <= most]:
                rounded = fitting[0]
                break
    return rounded


@dataclass(frozen=True)
class Trial:
    """An evaluated design, and its searched sizes as numbers."""

    sizes: Floats
    design: Design

    @property
    def figures(self) -> Figures:
        assert self.design.figures is not None
        return self.design.figures


class Trials:
    """The evaluated designs, and the budget for more. `axes` are those that have more than one value."""

    def __init__(
        self,
        study: Study,
        space: Space,
        axes: Sequence[Axis],
        evaluator: Evaluator,
        should_stop: Callable[[], bool],
    ) -> None:
        assert study.spec.sizing is not None
        self._study, self._sizing = study, study.spec.sizing
        self._space, self._axes, self._evaluator = space, axes, evaluator
        self._done: dict[str, Trial] = {}
        self._should_stop = should_stop
        self.planner: Callable[[Floats], LifePlanner | None] | None = None
        """If set, designs are evaluated in this process, with a planner that reuses the search's cuts."""
        ages = any(asset.ages for asset in assets_of(study.site.components).values())
        affordable = STEPS_WORTH_SOLVING // (study.site.axis.steps * (AGED_YEARS if ages else 1))
        most = _WORN_DESIGNS * (len(axes) + 1) if priced_wear(study.site, finance_of(study)) else 400
        self._most = self._sizing.most_designs or min(max(affordable, 3 * len(axes) + 3), most)

    def _changes(self, sizes: Floats) -> dict[str, object]:
        searched = {axis.path: float(size) for axis, size in zip(self._axes, sizes, strict=True)}
        return self._space.changes({axis.path: axis.low or 0.0 for axis in self._space.axes} | searched)

    def find(self, sizes: Floats) -> Trial | None:
        return self._done.get(repr(self._changes(sizes)))

    def run(self, designs: Sequence[Floats], label: str = FINALISTS) -> list[Trial]:
        changes = [self._changes(sizes) for sizes in designs]
        if self._done and self.left:
            label = Message(
                "{label} ({done} of at most {most} tried)", label=label, done=len(self._done), most=self._most
            )
        if self.planner:
            found = [
                self._evaluator.evaluate_here(own, self.planner(sizes), label)
                for sizes, own in zip(designs, changes, strict=True)
            ]
        else:
            found = self._evaluator.evaluate(changes, label=label)
        for sizes, own, design in zip(designs, changes, found, strict=True):
            self._done.setdefault(repr(own), Trial(sizes, design))
        return [self._done[repr(own)] for own in changes]

    @property
    def all(self) -> list[Trial]:
        return list(self._done.values())

    @property
    def left(self) -> int:
        return 0 if self._should_stop() else max(self._most - len(self._done), 0)

    def score(self, trial: Trial) -> float:
        score = (
            objective.score(trial.figures, self._sizing.objective) if trial.design.status == "ok" else None
        )
        return -math.inf if score is None else score

    @property
    def best(self) -> Trial | None:
        return max((each for each in self.all if each.design.status == "ok"), key=self.score, default=None)

    @property
    def most_promising(self) -> Trial | None:
        """The best, or else the one that comes nearest to the requirements."""
        scored = (each for each in self.all if each.design.figures)
        scored = (
            each for each in scored if objective.score(each.figures, self._sizing.objective) is not None
        )
        return self.best or min(
            scored, key=lambda each: objective.shortfall(each.figures, self._study), default=None
        )

    def find_any(self, wanted: Floats, region: Region) -> None:
        """Tries ever larger sizes than `wanted`, then random ones, until a design's objective is defined."""
        room = region.high - wanted
        ladder = [wanted + np.minimum(share * region.scale(wanted), room) for share in (1e-3, 0.02, 0.2)]
        spread = np.random.default_rng(0).random((RANDOM_STARTS, len(wanted))) * (region.high - region.low)
        for sizes in (*ladder, region.high, *(region.low + spread)):
            if self.most_promising is None:
                self.run([round_sizes(region.nearest(sizes), region)])


def enumerate_designs(
    trials: Trials, model: CuttingPlaneModel, region: Region, to_beat: Callable[[], float]
) -> float:
    """If all sizes are discrete, evaluates the designs that the cuts cannot exclude, lowest bound first.

    Returns a lower bound on the cost of the designs that are left unevaluated.
    """
    if any(axis.values is None for axis in region.axes):
        return -math.inf
    batch: list[Floats] = []

    def is_taken(sizes: Floats) -> bool:
        return trials.find(sizes) is not None or any((sizes == each).all() for each in batch)

    optimiser = model.optimiser(region.limits, region.high, region.constraints)
    tree, solved = Tree(optimiser.master, model.box(optimiser, region), is_taken), set[bytes]()
    while trials.left:
        while len(batch) < min(BATCH, trials.left) and (found := tree.candidate(to_beat(), 0.0)):
            if found.sizes.tobytes() in solved:
                batch.append(found.sizes)
            else:
                solved.add(found.sizes.tobytes())
                model.sample(found.sizes, region)
        if not batch:
            break
        trials.run(batch)
        batch.clear()
    tree.candidate(to_beat(), 0.0)
    return tree.bound
