"""A trust-region search from the relaxation's best sizes to the true best.

The relaxation has the right shape, but ignores minimum loads and steering costs. Its error is measured at a
few evaluated designs and added as a linear term. The requirements on the operation are linearised likewise.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from economics.lifetime.problem import SizeFunction
from inputs.axis import Floats
from sizing.results import Figures
from sizing.search.cutting_planes import CuttingPlaneModel
from sizing.search.region import Region, Requirement
from sizing.search.trials import FEWEST_DIGITS, Trial, Trials, round_sizes, round_within_gap

FIRST_RADIUS = 0.15
"""The first radius of the trust region, as a share of each size."""
LEAST_RADIUS = 0.004
NEAR = 2.5
"""Designs within this many radii are used to estimate the slopes."""
SOLVES_A_STEP = 4
MOST_STEPS = 60
NOISE = 0.25
"""A predicted gain below this share of the evaluation's NPV tolerance is not worth a step."""
SCAN_REACHES = (0.4, 0.12, 0.8, 0.03)
"""Where a scan evaluates: shares of the way to the farthest design that the cuts do not exclude."""
WORTH_SCANNING = 3
"""A scan considers only designs that could beat the best by this many times the gap."""


@dataclass(frozen=True)
class RefinedCost:
    """The relaxed model, and a function for an evaluated design's true value of its objective, or None."""

    model: CuttingPlaneModel
    true_cost: Callable[[Figures], float | None]


def _radius(region: Region, sizes: Floats, share: float) -> Floats:
    """The trust region's radius in each size. It reaches at least the next allowed value on either side."""
    radius = share * region.scale(sizes)
    for number, size in enumerate(sizes):
        if (options := region.options(number)) is not None:
            place = int(np.abs(options - size).argmin())
            radius[number] = max(radius[number], *np.abs(options[max(place - 1, 0) : place + 2] - size))
    return radius


class Refinement:
    def __init__(
        self, trials: Trials, target: RefinedCost, region: Region, requirements: Sequence[Requirement]
    ) -> None:
        self.trials, self.target, self.region, self.requirements = (
            trials,
            target,
            region.unlimited,
            requirements,
        )

    def _measures(self, trial: Trial) -> Floats:
        """The relaxation's error at a trial, followed by the trial's excess over each requirement."""
        model, true_cost = self.target.model, self.target.true_cost(trial.figures)
        assert true_cost is not None
        error = true_cost - model.cost(model.sample(trial.sizes, self.region))
        return np.array([error, *(requirement.excess(trial.figures) for requirement in self.requirements)])

    def _near(self, centre: Trial, radius: Floats) -> tuple[list[Trial], Floats]:
        near = [
            each
            for each in self.trials.all
            if each is not centre and each.design.figures and self.target.true_cost(each.figures) is not None
            if (np.abs(each.sizes - centre.sizes) <= NEAR * radius).all()
            if all(np.isfinite(requirement.excess(each.figures)) for requirement in self.requirements)
        ]
        moves = np.reshape([(each.sizes - centre.sizes) / radius for each in near], (-1, len(radius)))
        return near, moves

    def _try_neighbours(self, centre: Trial, radius: Floats) -> None:
        """Evaluates a neighbour along each size whose slope the evaluated designs do not determine."""
        moves, neighbours = self._near(centre, radius)[1], []
        for number, direction in enumerate(np.eye(len(radius))):
            # The variance of this slope's estimate, up to a factor.
            if np.linalg.inv(moves.T @ moves + 1e-3 * np.eye(len(radius)))[number, number] < 5:
                continue
            sides = [self.region.nearest(centre.sizes + sign * radius * direction) for sign in (1, -1)]
            sides = [
                side
                for each in sides
                if not self.trials.find(side := round_sizes(each, self.region, FEWEST_DIGITS))
            ]
            sides.sort(
                key=lambda side: (
                    abs(side - centre.sizes)[number] < radius[number] / 3,
                    not self.region.holds(side),
                )
            )
            if sides:
                neighbours.append(sides[0])
                moves = np.vstack([moves, direction])
        self.trials.run(neighbours[: max(self.trials.left - 1, 0)])

    def _slopes(self, centre: Trial, radius: Floats) -> Floats:
        """The slopes of `_measures`, by weighted least squares in which far designs count for little."""
        near, moves = self._near(centre, radius)
        if not near:
            return np.zeros((1 + len(self.requirements), len(radius)))
        changes = np.array([self._measures(each) for each in near]) - self._measures(centre)
        weights = np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), 0.3) ** -2
        slopes: Floats = np.linalg.lstsq(moves * weights, np.nan_to_num(changes) * weights, rcond=1e-3)[0].T
        return slopes / radius

    def run(self, gap: float, is_proven: Callable[[], bool]) -> None:
        self._trust_region_steps(gap, is_proven)
        for reach in SCAN_REACHES:
            while self.trials.left and not is_proven() and self._scan(reach, gap):
                self._trust_region_steps(gap, is_proven)

    def _scan(self, reach: float, gap: float) -> bool:
        """Tries distant designs along each size, to find jumps in cost such as one replacement fewer.

        Returns whether it found a better design.
        """
        if (best := self.trials.best) is None or (cost := self.target.true_cost(best.figures)) is None:
            return False
        model, designs = self.target.model, []
        to_beat = (
            cost
            - best.figures.npv_tolerance
            - WORTH_SCANNING * gap * model.scale(model.sample(best.sizes, self.region))
        )

        def is_open(sizes: Floats) -> bool:
            return self.region.holds(sizes) and model.lower_bound(sizes, self.region.limits) < to_beat

        for number, upward in product(range(len(best.sizes)), (True, False)):
            line = self.region.line(best.sizes, number, upward)
            if len(line := line[1 : model.last_within(line, is_open) + 1]):
                distance = np.abs(line[:, number] - best.sizes[number])
                designs.append(
                    round_sizes(
                        line[np.abs(distance - reach * distance[-1]).argmin()], self.region, FEWEST_DIGITS
                    )
                )
        self.trials.run([sizes for sizes in designs if not self.trials.find(sizes)][: self.trials.left])
        return self.trials.best is not best

    def _trust_region_steps(self, gap: float, is_proven: Callable[[], bool]) -> None:
        """Takes trust-region steps on the relaxation plus a linear estimate of its error."""
        model, trials = self.target.model, self.trials
        share, margins = FIRST_RADIUS, np.zeros(len(self.requirements))
        for _ in range(MOST_STEPS):
            centre = trials.most_promising
            if centre is None or not trials.left or not LEAST_RADIUS <= share <= 20 or is_proven():
                return
            radius = _radius(self.region, centre.sizes, share)
            self._try_neighbours(centre, radius)
            error_slopes, *slopes = self._slopes(centre, radius)
            excess = np.nan_to_num(self._measures(centre)[1:])
            # A design that just misses a requirement is useless, so after a miss aim a little inside.
            wanted = np.where(excess > 0, 1.1 * excess + margins, np.minimum(excess + margins, 0.0))
            constraints = [
                SizeFunction.through(centre.sizes, *constraint)
                for constraint in zip(wanted, slopes, strict=True)
            ]
            region = self.region.around(centre.sizes, 2 * radius).with_constraints(*constraints)
            found = model.descend(region, gap / 2, centre.sizes, error_slopes, SOLVES_A_STEP)
            is_ok = centre.design.status == "ok"
            if found is None:
                share *= 0.5 if is_ok else 3
                continue
            here = model.sample(centre.sizes, self.region)
            gain = model.cost(here) + float(error_slopes @ centre.sizes) - found.cost
            if is_ok and gain <= max(gap / 2 * model.scale(here), NOISE * centre.figures.npv_tolerance):
                if trials.most_promising is centre:
                    return
                continue
            # On the edge of a requirement, the last digits decide whether a design meets it.
            sizes = (
                round_sizes(found.sizes, self.region.with_constraints(*constraints))
                if constraints
                else round_within_gap(found.sizes, self.region, model)
            )
            is_new = not trials.find(sizes)
            (trial,) = trials.run([sizes])
            misses = np.nan_to_num(
                [
                    requirement.excess(trial.figures) if trial.design.figures else 0.0
                    for requirement in self.requirements
                ]
            )
            margins = np.where(misses > 0, margins + misses / 4, margins / 2)
            if trials.most_promising is trial and is_new:
                share *= 2 if (np.abs(sizes - centre.sizes) > 1.9 * radius).any() else 1
            elif trials.most_promising is centre and not (is_new and (misses > 0).any()):
                share /= 2
