"""What each size is worth around the best design, with the other sizes held."""

from dataclasses import dataclass, replace

import numpy as np

from economics.linear import linear_model
from inputs.axis import Floats
from sizing.results import SizeInsight
from sizing.search.landscape import Landscape
from sizing.search.pricing import Pricing, path_of
from sizing.search.region import Region
from sizing.search.trials import Trial, Trials

NEAR_BEST = 0.01
"""The NPV that a near-best design may lose, as a share of the best design's capex."""
CLOSE_ENOUGH = 0.3
"""Within this share of that loss, the next tangent places the end of the range to about 1 %."""
SOLVES_AN_END = 6
ONE_MORE = 0.01
FIRST_SIZES = (0.01, 0.05, 0.2, 0.5, 1.0)
"""Shares of its range at which a part with a fixed capex might first pay."""


@dataclass(frozen=True)
class Explainer:
    """Costs come from the relaxation plus `tilt`, the measured slope of what it misses."""

    pricing: Pricing
    landscape: Landscape
    region: Region
    trials: Trials
    best: Trial
    tilt: Floats

    def _with(self, number: int, size: float) -> Floats:
        return np.where(np.arange(len(self.tilt)) == number, size, self.best.sizes)

    def _relaxed(self, sizes: Floats) -> float:
        return self.landscape.cost(self.landscape.sample(sizes, self.region)) + float(self.tilt @ sizes)

    def _loss(self, number: int, size: float) -> float:
        """How much lower the NPV is with one size changed."""
        if (trial := self.trials.find(sizes := self._with(number, size))) and trial.design.figures:
            return self.best.figures.npv - trial.figures.npv
        return self._relaxed(sizes) - self._relaxed(self.best.sizes)

    def _towards(self, number: int, end: float) -> Floats:
        """The allowed values from the best size, which comes first, to an end of its range."""
        size, options = float(self.best.sizes[number]), self.region.options(number)
        if options is None:
            return size + (end - size) * np.linspace(0, 1, 2001) ** 2
        return options[options >= size] if end >= size else options[options <= size][::-1]

    def _last_near_best(self, number: int, end: float) -> float:
        allowed, values = NEAR_BEST * self.best.figures.capex, self._towards(number, end)
        line, here = np.array([self._with(number, value) for value in values]), self._relaxed(self.best.sizes)

        def last_open() -> int:
            losses = self.landscape.floor(line, self.region.limits) + line @ self.tilt - here
            return max(int(np.append(losses > allowed, True).argmax()) - 1, 0)

        for _ in range(SOLVES_AN_END):
            place = last_open()
            loss = self._loss(number, values[place]) if place else 0.0
            if loss <= allowed:
                return float(values[place])
            line = line[:place]
            if self.region.options(number) is None and loss <= (1 + CLOSE_ENOUGH) * allowed:
                break
        return float(values[last_open()])

    def _marginal_npv(self, number: int) -> float | None:
        """Over the next step up; at the top of the range, over the last step below."""
        size, high = self.best.sizes[number], self.region.high[number]
        if self.region.options(number) is not None:
            other = self._towards(number, high if size < high else 0.0)[1]
        else:
            step = ONE_MORE * self.region.yardstick(self.best.sizes)[number]
            other = size + step if size + step <= high else size - step
        if other < size and self.landscape.sample(self._with(number, other), self.region).is_short:
            return None
        built = self.landscape.capital.when_built[number] * (int(other > 0) - int(size > 0))
        return float((built - self._loss(number, other)) / (other - size))

    def _entry_capex(self, number: int) -> float | None:
        """None if it would not come in alone even for nothing."""
        axis, site = self.region.axes[number], self.pricing.study.site
        if self.best.sizes[number] > 0 or axis.size_of is None:
            return None
        name, key = axis.size_of[0], "capex" if axis.size_of[1] == "size" else "power_capex"
        capex: float = getattr(site.components[name], key)
        dearer = replace(self.pricing.study, site=site.with_component(name, **{key: capex + 1}))
        before, after = (
            linear_model(each, None).sizes[path_of(axis)] for each in (self.pricing.study, dearer)
        )
        if (cost_per_capex := after.per_unit - before.per_unit) <= 0:
            return None
        values = self._towards(number, self.region.high[number])[1:]
        if self.region.options(number) is None:
            values = values[values >= ONE_MORE * self.region.yardstick(self.best.sizes)[number]]
        shares = FIRST_SIZES if self.landscape.capital.when_built[number] else ()
        sizes = {values[0], *(values[np.abs(values - share * values[-1]).argmin()] for share in shares)}
        entry = capex - min(self._loss(number, size) / size for size in sorted(sizes)) / cost_per_capex
        return float(entry) if entry > 0 else None

    def insight(self, number: int) -> SizeInsight:
        marginal, entry = self._marginal_npv(number), self._entry_capex(number)
        low, high = (self._last_near_best(number, end[number]) for end in (self.region.low, self.region.high))
        return SizeInsight(self.region.axes[number].path, marginal, low, high, entry)
