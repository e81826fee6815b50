"""One component's ageing, replacements and salvage as LP rows.

A clock tracks the life of the whole component or of one of its parts. The rows are a relaxation that admits
every real history, and they are exact once the replacement counts are fixed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from dispatch.solving.program import Affine, Program
from economics.lifetime.problem import MOST_HOURS, LifeProblem
from economics.lives import Service
from economics.timeline import growth
from inputs.axis import Floats, Ints
from inputs.schema.components.lives import ROUNDING, Lifespan
from inputs.schema.components.money import Asset

_EARLY = 1 - 1e-7
"""Use is scaled by this, so that rounding cannot bring forward the replacement of a life that a plan uses up
exactly at a year's end.
"""


def history(problem: LifeProblem, name: str, uses: Floats) -> tuple[Ints, Floats]:
    """Simulates a component's life for these yearly uses, with `economics.lives.Service`.

    Returns the cumulative replacement counts (a row for the whole, then one for each part), and the health in
    each year.
    """
    service = Service.of(problem.assets[name], problem.finance, problem.past_use.get(name, 0.0))
    years = [(service.health, service.advance(use * _EARLY)) for use in uses.tolist()]
    return np.array([counts for _, counts in years]).T.cumsum(axis=1), np.array(
        [health for health, _ in years]
    )


def most_use(problem: LifeProblem, asset: Asset) -> float:
    """The most hours on or cycles in a year: always on, or a full discharge in every other step."""
    return MOST_HOURS if asset.use_total == "hours_on" else MOST_HOURS / min(problem.site.axis.step_h, 1.0)


@dataclass(frozen=True)
class Scaled:
    """A size or a cost, with the variables that stand for its two bilinear products.

    `renewed` is `value` times the replacements to date, by year. `left` is `value` times the share of life
    that is left at the project's end.
    """

    value: Affine
    renewed: Affine
    left: Affine


@dataclass(frozen=True)
class _LastPrice:
    """The extra salvage rows for a clock whose replacement price falls over the years.

    Salvage is valued at the last price paid. So a later replacement lowers it, and the LP would understate
    `later` unless these rows bounded it from below.
    """

    clocks: list[int]
    """The clocks whose replacement renews this one: the clock itself, and that of the whole component."""
    cost: Scaled
    paid: Affine
    later: Affine
    """By year: `cost.left` if a replacement comes in that year or later, and otherwise zero."""
    most_a_year: float

    def rows(self, least: Ints, most: Ints) -> Affine:
        """Big-M rows for `later >= cost.left`, given the node's limits on the replacement counts.

        A year's row always binds if the limits force a replacement in that year or later. Otherwise it is
        relaxed by `cost.value`, less a share of what is `paid` for replacements in that year.
        """
        least, most = least[self.clocks].sum(axis=0), most[self.clocks].sum(axis=0)
        at_once = np.clip(most - np.append(0, least[:-1]), 1, self.most_a_year)
        is_open = least[-1] <= np.append(0, most[:-1])
        spared: Affine = (self.cost.value - self.paid * (1 / at_once)) * is_open
        return self.cost.left - self.later - spared


class LifeRows:
    """The rows of one life clock, for a whole component or one part.

    Counts and shares of life are held multiplied by the size, which keeps the rows linear.
    """

    def __init__(
        self, wear: "WearModel", lifespan: Lifespan, years: float, in_service: float, whole: "LifeRows | None"
    ) -> None:
        program, count, top = wear.program, wear.problem.finance.years, wear.top
        self.wear, self.lifespan, self.years, self.in_service = wear, lifespan, years, in_service
        self.sized = Scaled(wear.size, program.columns(count, top), program.columns(1, top))
        self.share_left = program.columns(1, 1.0, upper=1.0)
        self.others: list[Scaled] = []
        """The products for each cost that is not proportional to the size, such as a fixed capex."""
        self._own = self.sized.renewed - self.sized.renewed.after(0.0)
        self.restarts: Affine = self._own + whole.restarts if whole else self._own
        program.require(-self._own)
        self.left_by_use = wear.size * np.ones(count)
        """The size times the share of the life in hours or cycles that is left at each year's end.

        It may be too high after a replacement by age, since the LP does not fix its date within the year.
        """
        self._before = self._taken = self.left_by_use * 0.0
        """By year, on the scale of `left_by_use`: the life left at the year's start, and the life consumed.
        """
        self._by_age(whole)
        if lifespan.use:
            self._by_use(lifespan.use, whole)

    @property
    def due(self) -> tuple[Ints, Floats]:
        """When age alone makes each replacement due: the year, and the share of that year that has passed."""
        count = len(self.restarts)
        times = np.arange(self.years - self.in_service, count - 2 * ROUNDING, self.years)
        years = np.maximum(np.ceil(times - ROUNDING).astype(np.int64) - 1, 0)
        return years, np.clip(times - years, 0.0, 1.0)

    def _left(self, first: float, taken: Affine, whole: "LifeRows | None") -> tuple[Affine, Affine]:
        """The life left after each year, and the unused life that each year's renewals discard.

        `first` is the share that is left at the start, and `taken` what each year uses.
        """
        program, size = self.wear.program, self.wear.size
        left = program.columns(len(taken), self.wear.top)
        before = left.after(size * first)
        wasted = before - taken + self.restarts - left
        program.require(-wasted)
        program.require(left - size)
        program.require(self.sized.left - left[-1])
        if whole and (years := whole.due[0]).size:
            shares, own = whole.due[1], self._own[years]
            # A new whole comes with a new part, and the rest of that year's wear falls on the new part.
            further = whole.sized.renewed[years] - size * np.arange(1, len(years) + 1)
            program.require(left[years] + taken[years] * (1 - shares) - size - own - further)
            if not whole.lifespan.use:
                # The old part must last until the whole is renewed.
                is_first = np.diff(years, prepend=-1) > 0
                program.require(taken[years] * (shares * is_first) - before[years] - own)
        return left, wasted

    def _by_age(self, whole: "LifeRows | None") -> None:
        taken = self.wear.size * np.full(len(self.restarts), 1 / self.years)
        self._left(1 - self.in_service / self.years, taken, whole)

    def _by_use(self, limit: float, whole: "LifeRows | None") -> None:
        wear, (years, shares) = self.wear, self.due
        first, taken = 1 - self.in_service * wear.past_use / limit, wear.use * (1 / limit)
        left, wasted = self._left(first, taken, whole)
        # Unused hours or cycles may be discarded only at a replacement by age, or of the whole component.
        may_age = np.arange(len(left)) >= years.min(initial=len(left))
        may_age &= whole is None or bool(self.lifespan.years)
        wear.program.require(wasted - self.restarts + self._own * ~may_age)
        if years.size:
            # After a replacement that is due by age, the rest of that year's use falls on the new equipment.
            serving = self.restarts.cumsum()[years] - wear.size * np.arange(len(years))
            wear.program.require(left[years] + taken[years] * (1 - shares) - serving)
        self.left_by_use, self._before, self._taken = left, left.after(wear.size * first), taken

    def lasting(self, most_restarts: Ints) -> Affine:
        """Rows that keep use from ending a life earlier than the limits `most_restarts` imply.

        An early replacement brings forward the next replacement by age. Working backwards from the last one
        gives the earliest moment of each, and the hours or cycles left must last until then.
        """
        count, size = len(most_restarts), self.wear.size
        shares, numbers, earliest = np.zeros(count), np.zeros(count), float(count)
        for number in range(int(most_restarts[-1]), 0, -1):
            earliest = max(earliest - self.years, float(np.searchsorted(most_restarts, number)))
            if earliest % 1 > ROUNDING:
                shares[int(earliest)], numbers[int(earliest)] = earliest % 1, number
        further = size * (numbers - 1) - self.restarts.cumsum().after(0.0)
        rows: Affine = self._taken * shares - self._before - further * (shares > 0)
        return rows

    def scaled(self, cost: Affine, per_size: float, rest: Affine | None, top: float) -> Scaled:
        """The bilinear products of `cost`, which is `per_size` times the size plus any `rest`.

        The proportional part reuses the size's products. `rest` gets new columns, scaled by `top`.
        """
        renewed, left = per_size * self.sized.renewed, per_size * self.sized.left
        if rest is None:
            return Scaled(cost, renewed, left)
        program = self.wear.program
        self.others.append(other := Scaled(rest, program.columns(len(renewed), top), program.columns(1, top)))
        program.require(other.renewed.after(0.0) - other.renewed)
        return Scaled(cost, renewed + other.renewed, left + other.left)

    def rows(self, least: Ints, most: Ints, lower: Floats, upper: Floats) -> Iterator[Affine]:
        """McCormick rows for the products, given these limits on the counts and bounds on the columns."""
        for each in (self.sized, *self.others):
            yield each.value * least - each.renewed
            yield each.renewed - each.value * most
        if self.others:
            share, (low, high) = self.share_left, _ends(self.sized.value, lower, upper)
            yield low * share - self.sized.left
            yield self.sized.value - high * (1 - share) - self.sized.left
            for each in self.others:
                low, high = _ends(each.value, lower, upper)
                yield each.left - high * share
                yield each.left - each.value + low * (1 - share)


def _ends(value: Affine, lower: Floats, upper: Floats) -> tuple[float, float]:
    """The range of one expression within the columns' bounds."""
    constant, weights = value.matrix[0, 0], value.matrix[0, 1:]
    used = np.flatnonzero(weights)
    ends = weights[used] * np.array([lower[used], upper[used]])
    return float(constant + ends.min(axis=0).sum()), float(constant + ends.max(axis=0).sum())


class WearModel:
    """The LP rows of a component that use wears out: its life clocks, its health and its salvage.

    `use` is the size times each year's hours on or cycles.
    """

    def __init__(self, problem: LifeProblem, program: Program, name: str, size: Affine, use: Affine) -> None:
        self.problem, self.program, self.name, self.size, self.use = problem, program, name, size, use
        self.asset = asset = problem.assets[name]
        self.top, self.past_use = asset.size, problem.past_use.get(name, 0.0)
        whole, *parts = asset.lifespans
        years, in_service = (
            whole.years or problem.finance.years + asset.age,
            whole.in_service(asset.age, self.past_use),
        )
        self.ages = [in_service, *(part.in_service(in_service, self.past_use) for part in parts)]
        self.clocks: list[LifeRows] = []
        if problem.finance.replacements and any(each.use for each in asset.lifespans):
            self.clocks.append(LifeRows(self, whole, years, in_service, None))
            for part, age in zip(parts, self.ages[1:], strict=True):
                self.clocks.append(LifeRows(self, part, part.years or years, age, self.clocks[0]))
        self._most = most_use(problem, asset)
        self._fewest = history(problem, name, np.zeros(len(use)))[0]
        program.require(use - self._most * size)
        self._capacities: list[Affine] = []
        self._capacity = Affine.stack([])
        self._cheaper_later: list[_LastPrice] = []

    def count_limits(self) -> tuple[Ints, Ints]:
        """The fewest and the most replacements to date, for each clock."""
        fewest, most = (
            self._fewest.copy(),
            history(self.problem, self.name, np.full(len(self.use), self._most / _EARLY))[0],
        )
        if self.asset.lifespan.use:
            # A new whole comes with new parts, so a part may need no replacement of its own.
            fewest[1:] = 0
            for number, clock in enumerate(self.clocks[1:], 1):
                most[number] = np.ceil(
                    (np.arange(len(self.use)) + 2) * max(clock.lifespan.pace(self._most), 1 / clock.years)
                )
        return fewest[: len(self.clocks)], most[: len(self.clocks)]

    def _restarts(self, number: int) -> Affine:
        """By year, the size if the component starts that year as new, and otherwise zero."""
        if self.clocks:
            return self.clocks[number].restarts.after(0.0)
        counts = np.diff(self._fewest, prepend=0)
        renewed: Affine = self.size * (counts[0] + counts[number])
        return renewed.after(0.0)

    def capacity(self) -> Affine:
        """By year, the usable capacity: the size times the health."""
        years = len(self.use)
        self._capacity = self.program.columns(years, self.top)
        for number, (lifespan, age) in enumerate(zip(self.asset.lifespans, self.ages, strict=True)):
            kept, own = 1 - lifespan.yearly_loss, self.program.columns(years, self.top)
            lost = 1 - kept ** (age + np.arange(years))
            self.program.require(
                own - (kept * own).after(kept**age * self.size) - lost * self._restarts(number)
            )
            self.program.require(own - self.size)
            self._capacities.append(own)
        return self._capacity

    def lost(self) -> Affine:
        """By year, the size times the loss of efficiency, which is -log(health)."""
        years, total = len(self.use), Affine.of(np.zeros(len(self.use)))
        for number, (lifespan, age) in enumerate(zip(self.asset.lifespans, self.ages, strict=True)):
            yearly, by_use = -np.log1p(-min(lifespan.yearly_loss, 0.999)), -np.log1p(-lifespan.use_loss)
            start = age * (yearly + by_use * self.past_use)
            most = start + np.arange(years) * (yearly + by_use * self._most)
            if self.clocks and lifespan.use:
                most = np.minimum(
                    most, yearly * (age + np.arange(years)) + by_use * (lifespan.use + self._most)
                )
            if most.any():
                own = self.program.columns(years, self.top * most.max())
                reached = (own + yearly * self.size + by_use * self.use).after(start * self.size)
                self.program.require(reached - most * self._restarts(number) - own)
                self.program.require(own - reached)
                total += own
        return total

    def rows(self, least: Ints, most: Ints) -> Iterator[Affine]:
        for clock, fewest, highest in zip(self.clocks, least, most, strict=True):
            yield from clock.rows(fewest, highest, self.program.lower, self.program.upper)
        for number, clock in enumerate(self.clocks):
            if clock.lifespan.use and clock.lifespan.years and clock.years < len(self.use):
                yield clock.lasting(most[number] + most[0] * (number > 0))
        for each in self._cheaper_later:
            yield each.rows(least, most)
        if self._capacities:
            may_renew = most > np.hstack([np.zeros((len(least), 1)), least[:, :-1]])
            best = [
                _best_health(lifespan, age, may_renew[0] | own)
                for lifespan, age, own in zip(self.asset.lifespans, self.ages, may_renew, strict=True)
            ]
            for number, own in enumerate(self._capacities):
                yield self._capacity - own * np.prod(
                    [np.ones(len(own)), *best[:number], *best[number + 1 :]], axis=0
                )
            yield self._capacity - self.size * np.prod(best, axis=0)

    def renewal_money(
        self, number: int, cost: Scaled, whole: Scaled, shares: tuple[float, float, float]
    ) -> tuple[Affine, Affine]:
        """The yearly cost of replacements on clock `number`, and its salvage value.

        `shares` are three shares of the capex: the cost of a replacement, the value on which salvage is based
        after a replacement, and that value if the first purchase is still in service.
        """
        finance, program, (share, worth, first_worth) = self.problem.finance, self.program, shares
        prices = growth((1 + finance.inflation) * (1 - self.asset.cost_decline) - 1, finance.years)
        paid = cost.renewed - cost.renewed.after(0.0)
        if not finance.salvage:
            return paid * (share * prices), Affine.of(0.0)
        # Salvage is valued at the last price paid. That price is written as the first price plus yearly
        # changes, each of which counts if a replacement comes in its year or later.
        first_worth *= not self.asset.existing
        steps, renewed = (
            np.diff(worth * prices, prepend=first_worth),
            cost.renewed + whole.renewed * (number > 0),
        )
        later = program.columns(finance.years, self.problem.assets[self.name].total_capex or 1.0)
        program.require(later - cost.left)
        program.require(later - renewed[-1] + renewed.after(0.0))
        if (steps < 0).any():
            at_once = sum(
                np.ceil(max(each.lifespan.pace(self._most), 1 / each.years)) for each in self.clocks
            )
            bought = renewed - renewed.after(0.0)
            self._cheaper_later.append(_LastPrice(sorted({0, number}), cost, bought, later, at_once))
            program.require(later[1:] - later[:-1])
        return paid * (share * prices), first_worth * cost.left + steps @ later


def count_limits(every: Iterable[WearModel], years: int) -> tuple[Ints, Ints]:
    """The fewest and the most replacements to date, with a row for each clock of each component."""
    limits, none = [wear.count_limits() for wear in every], np.zeros((0, years), dtype=np.int64)
    return np.vstack([none, *(each[0] for each in limits)]), np.vstack([none, *(each[1] for each in limits)])


def rows_for(every: Iterable[WearModel], fewest: Ints, most: Ints) -> Iterator[Affine]:
    first = 0
    for wear in every:
        own, first = slice(first, first + len(wear.clocks)), first + len(wear.clocks)
        yield from wear.rows(fewest[own], most[own])


def _best_health(lifespan: Lifespan, age: float, may_renew: np.ndarray) -> Floats:
    """The highest health that each year can have, given the years in which a renewal may come."""
    years = np.arange(len(may_renew))
    newest = np.maximum.accumulate(np.where(np.append(False, may_renew[:-1]), years, -age))
    return np.power(1 - lifespan.yearly_loss, years - newest, dtype=float)
