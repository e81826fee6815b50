"""The search for the best IRR, LCOE or LCOH, as a sequence of problems with a linear cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from economics.finance_inputs import finance_of
from economics.lifetime.cuts import CutGenerator
from inputs.axis import Floats
from sizing import objective
from sizing.results import Figures
from sizing.search.cutting_planes import Callbacks, Convergence, CuttingPlaneModel
from sizing.search.problems import ProblemBuilder, is_operation_open
from sizing.search.refining import RefinedCost, Refinement
from sizing.search.region import Region, Requirement
from sizing.search.trials import Trials, enumerate_designs, round_within_gap

ROUNDS = 6


@dataclass(frozen=True)
class RatioProof:
    """With the ratio set to `level`, no design gains more than `most_gain` in present value."""

    level: float
    most_gain: float
    annuity: float


class RatioSearch:
    """Dinkelbach's method: price at the best ratio so far, find the best design at that price, repeat."""

    def __init__(
        self,
        problems: ProblemBuilder,
        trials: Trials,
        region: Region,
        bound_region: Region,
        requirements: Sequence[Requirement],
        callbacks: Callbacks,
    ) -> None:
        assert problems.study.spec.sizing is not None
        self.problems, self.trials, self.requirements = problems, trials, requirements
        self.region, self.bound_region, self.callbacks = region, bound_region, callbacks
        self.objective, self.gap = problems.study.spec.sizing.objective, problems.study.spec.sizing.gap
        self.finance = finance_of(problems.study)
        self.proof: RatioProof | None = None

    def _ratio(self, figures: Figures) -> float | None:
        score = objective.score(figures, self.objective)
        return score if score is None or self.objective == "irr" else -score

    def _annuity(self, rate: float) -> float:
        """The annuity factor at a given rate.

        Unlike the finance model's, it ignores the years of construction.
        """
        return float(np.sum((1 + rate) ** -np.arange(1.0, self.finance.years + 1)))

    def _true_cost(self, figures: Figures, level: float) -> float | None:
        """An evaluated design's cost in the `ProblemBuilder.ratio` problem at `level`.

        Its sign is exact, and its magnitude assumes that all years are alike.
        """
        if (ratio := self._ratio(figures)) is None:
            return None
        if self.objective == "irr":
            return figures.capex * (1 - self._annuity(level) / self._annuity(ratio))
        volume = figures.ranked_kwh if self.objective == "lcoe" else figures.hydrogen_kg
        return (ratio - level) * volume * self._annuity(self.finance.discount_rate)

    def run(self) -> None:
        for _ in range(ROUNDS):
            if (centre := self.trials.most_promising) is None:
                return
            self._round(self._ratio(centre.figures) or 0.0, centre.sizes)
            latest = self.trials.most_promising
            if latest is centre or not self.trials.left:
                return

    def _round(self, level: float, start: Floats) -> None:
        trials, problem = self.trials, self.problems.ratio(self.objective, level)
        model = CuttingPlaneModel(
            CutGenerator(problem, self.callbacks.on_solve),
            Convergence(4 * self.gap, is_ratio=True),
            self.callbacks,
        )
        # The cost is zero at the optimum, so the gap is relative to a tenth of capital plus operating cost.
        if (found := model.minimise(self.region, 4 * self.gap, start)) is None:
            return
        before, tolerance = trials.most_promising, 5 * self.gap * model.scale(model.samples[0])
        if found.bound < -tolerance:
            trials.run([round_within_gap(found.sizes, self.region, model)])
        bound = found.bound if self.bound_region is self.region else -math.inf
        best = trials.best
        has_improved = (
            best is not None
            and best is not before
            and (self._true_cost(best.figures, level) or 0) < -tolerance
        )
        if not has_improved:
            target = RefinedCost(model, lambda figures: self._true_cost(figures, level))
            Refinement(trials, target, self.region, self.requirements).run(
                5 * self.gap, lambda: trials.best is not None and bound >= -tolerance
            )
            lower_bound = enumerate_designs(
                trials, model, self.bound_region, lambda: -tolerance / 5 if trials.best else math.inf
            )
            ok = [
                self._true_cost(each.figures, level) or 0.0
                for each in trials.all
                if each.design.status == "ok"
            ]
            if not is_operation_open(problem) and not any(
                each.design.status == "failed" for each in trials.all
            ):
                bound = max(bound, min([lower_bound, *ok]))
        if math.isfinite(bound) and self.problems.bounds_ratio(self.objective, level):
            self.proof = RatioProof(level, max(-bound, 0.0), problem.timeline.annuity)
