"""The designs that a search evaluates with the true dispatch, and how they are rounded and enumerated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from economics.baseline import assets_of
from economics.ledger import finance_of
from economics.lifetime.plan import LifePlanner
from economics.years.conditions import priced_wear
from inputs.axis import Floats
from inputs.messages import Message
from inputs.study.study import Study
from sizing import objective as merit
from sizing.finalists import FINALISTS, Evaluator
from sizing.results import Design, Figures
from sizing.search.region import Region
from sizing.search.rounding import tidy
from sizing.space import Axis, Space

RANDOM_STARTS = 8
"""Designs tried all over the region, if none near the relaxation's best has a score."""
STEPS_WORTH_SOLVING = 215_000
"""The default budget of time steps to dispatch over all designs: 24 hourly years."""
AGED_YEARS = 6
"""The years that are typically dispatched for a design that ages."""
_WORN_DESIGNS = 6
"""Where wear is priced, the default budget is at most this many designs times (sizes + 1)."""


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
        judge: Evaluator,
        should_stop: Callable[[], bool],
    ) -> None:
        assert study.spec.sizing is not None
        self._study, self._sizing = study, study.spec.sizing
        self._space, self._axes, self._judge = space, axes, judge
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
                self._judge.evaluate_here(own, self.planner(sizes), label)
                for sizes, own in zip(designs, changes, strict=True)
            ]
        else:
            found = self._judge.evaluate(changes, label=label)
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
        score = merit.score(trial.figures, self._sizing.objective) if trial.design.status == "ok" else None
        return -math.inf if score is None else score

    @property
    def best(self) -> Trial | None:
        return max((each for each in self.all if each.design.status == "ok"), key=self.score, default=None)

    @property
    def most_promising(self) -> Trial | None:
        """The best, or else the one that comes nearest to the requirements."""
        scored = (each for each in self.all if each.design.figures)
        scored = (each for each in scored if merit.score(each.figures, self._sizing.objective) is not None)
        return self.best or min(
            scored, key=lambda each: merit.shortfall(each.figures, self._study), default=None
        )

    def find_any(self, wanted: Floats, region: Region) -> None:
        """Tries ever larger sizes than those wanted, then sizes all over, until a design has a score."""
        room = region.high - wanted
        ladder = [wanted + np.minimum(share * region.yardstick(wanted), room) for share in (1e-3, 0.02, 0.2)]
        spread = np.random.default_rng(0).random((RANDOM_STARTS, len(wanted))) * (region.high - region.low)
        for sizes in (*ladder, region.high, *(region.low + spread)):
            if self.most_promising is None:
                self.run([tidy(region.nearest(sizes), region)])
