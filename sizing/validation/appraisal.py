"""The economics of a design under a controller, against a baseline under the same one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from economics.finance_inputs import finance_of
from economics.result import Economics, OperatingLine, Operations
from inputs.axis import Floats
from inputs.study.study import Study
from sizing.evaluation import appraise
from sizing.validation.losses import Runs
from sizing.validation.sampling import SimulatedDays
from sizing.validation.years import ControlledYears, under_control

Change = Callable[[Operations, float], Operations]


def _with_cost(operations: Operations, yearly: float) -> Operations:
    site = operations.project
    line = OperatingLine("", "sampling_error", "grid_charge", "", (-yearly,) * len(site.electricity_kwh))
    return replace(operations, project=replace(site, lines=(*site.lines, line)))


def _with_use(
    side: Literal["project", "baseline"], name: str, operations: Operations, yearly: float
) -> Operations:
    site = getattr(operations, side)
    site = replace(site, use={**site.use, name: tuple(max(use + yearly, 0.0) for use in site.use[name])})
    return replace(operations, project=site) if side == "project" else replace(operations, baseline=site)


@dataclass(frozen=True)
class Appraisal:
    """One design in one case under one controller."""

    study: Study
    operations: Operations
    project: ControlledYears
    baseline: ControlledYears | None
    days: SimulatedDays

    @staticmethod
    def of(study: Study, runs: Runs, baseline_runs: Runs | None) -> "Appraisal | None":
        """None without a `finance` section."""
        if (ideal := runs.finalist.ideal.operations) is None:
            return None
        finance = finance_of(study)
        project, baseline = under_control(runs, ideal.project, finance), None
        operations = replace(ideal, project=project.years)
        if baseline_runs is not None and ideal.baseline is not None:
            baseline = under_control(baseline_runs, ideal.baseline, finance)
            operations = replace(operations, baseline=baseline.years)
        return Appraisal(study, operations, project, baseline, runs.finalist.days)

    @cached_property
    def economics(self) -> Economics:
        return appraise(self.study, self.operations)

    def _sampled_amounts(self) -> Iterator[tuple[Floats, Change]]:
        """Each yearly amount that is estimated from the simulated days, and a function that shifts it."""
        yield self.project.cost_by_day - (self.baseline.cost_by_day if self.baseline else 0.0), _with_cost
        for name, by_day in self.project.use_by_day.items():
            yield by_day, partial(_with_use, "project", name)
        for name, by_day in self.baseline.use_by_day.items() if self.baseline else ():
            yield by_day, partial(_with_use, "baseline", name)

    def by_day(self, indicator: str) -> Floats | None:
        """Each day's effect on an indicator of `Economics`, by a central difference over one standard error.

        None where the error is not known, or the indicator is not defined.
        """
        effects = np.zeros(len(self.project.cost_by_day))
        for amounts, change in self._sampled_amounts():
            if (error := self.days.error(amounts)) is None:
                return None
            if error:
                low, high = (
                    getattr(appraise(self.study, change(self.operations, step)), indicator)
                    for step in (-error, error)
                )
                if low is None or high is None:
                    return None
                effects += amounts * (high - low) / (2 * error)
        return effects

    @property
    def npv_error(self) -> float | None:
        effects = self.by_day("npv")
        return None if effects is None else self.days.error(effects)
