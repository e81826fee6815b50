"""Lets each derived draw choose its own prices of wear, and measures what a longer search would still gain.

The NPV jumps wherever use moves a replacement into another year, so the prices are found by trial.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from economics.appraisal import CashFlows
from economics.result import Operations
from inputs.axis import Floats, Ints
from inputs.study.study import Study
from sizing.risk.batches import Batch, batches
from sizing.risk.derivation import Derivation
from sizing.risk.draws import Input

_PILOTS, _NEIGHBOURS, _CHECKS = 64, 3, 24
_TRIES, _PILOT_ROUNDS, _CHECK_ROUNDS = 20, 16, 40
_STEPS = (0.15, 0.05)
"""Each draw also tries its prices of wear raised and lowered by these shares."""


class _Choice:
    """The best levels of wear so far: by draw of a batch, worn component and year."""

    def __init__(self, derivation: Derivation, batch: Batch, inputs: Sequence[Input], levels: Floats) -> None:
        self._derivation, self._finance_inputs, self._wear_coordinates = (
            derivation,
            batch.finance_inputs,
            derivation.reference.wear_coordinates,
        )
        self._numbers = {one.name: one.numbers[batch.draws] for one in inputs}
        self.levels, self.npv = levels, self._npv(levels)

    def walk(self, levels: Floats) -> tuple[Floats, Operations]:
        return self._derivation.walk(self._finance_inputs, self._numbers, levels)

    def _npv(self, levels: Floats) -> Floats:
        return (
            CashFlows.of(self._finance_inputs, self.walk(levels)[1]).npv.ravel()
            if self._wear_coordinates
            else np.zeros(0)
        )

    def offer(self, number: int, own: Floats) -> None:
        """Tries other levels for one component. Each draw keeps them if they improve its NPV."""
        levels, wear = self.levels.copy(), self._wear_coordinates[number]
        levels[:, number] = np.clip(own, 0.0, wear.top)
        if not np.array_equal(levels, self.levels):
            npv = self._npv(levels)
            pays = wear.sign * (npv - self.npv) > 1e-9 * np.abs(npv)
            self.levels[pays], self.npv[pays] = levels[pays], npv[pays]

    def search(self, rounds: int) -> None:
        """A long random search, for a batch that repeats each draw `_TRIES` times.

        The best price of wear differs before and after a replacement, so each try assumes another replacement
        year and varies the two sides separately. The tries improve independently for half of the rounds, and
        then all continue from the best.
        """
        random, (count, _, years) = np.random.default_rng(0), self.levels.shape
        tries = np.arange(count)[:, None] % _TRIES
        is_before = np.arange(years) < years - tries * years // _TRIES
        for number, wear in enumerate(self._wear_coordinates):
            if wear.usual.any():
                before, after = (random.uniform(least, 1.5, (count, 1)) for least in (0.5, 0.0))
                fresh = wear.usual * np.where(is_before, before, after)
                self.levels[:, number] = np.where(tries, np.minimum(fresh, wear.top), self.levels[:, number])
                self.npv = self._npv(self.levels)
            for turn, size in enumerate(np.geomspace(0.4, 0.03, rounds)):
                before, after = random.normal(0, size, (2, count, 1))
                step = np.where(is_before, before, after)
                self.offer(number, wear.moved(self.levels[:, number], step))
                if 2 * turn >= rounds:
                    by_draw = (wear.sign * self.npv).reshape(-1, _TRIES)
                    best = (np.arange(0, count, _TRIES) + by_draw.argmax(axis=1)).repeat(_TRIES)
                    self.levels, self.npv = self.levels[best], self.npv[best]


class DrawnWearPrices:
    """Finds each draw's prices of wear.

    A few pilot draws get a long search. Every draw then starts from the best prices of the pilots nearest to
    it.
    """

    def __init__(
        self,
        derivation: Derivation,
        study: Study,
        inputs: Sequence[Input],
        influential: Sequence[Input],
        draws: Ints,
        count: int = _PILOTS,
    ) -> None:
        """`influential` inputs affect the operation or the price of wear. There are `count` pilots."""
        self._derivation, self._study, self._inputs, self._draws = derivation, study, inputs, draws
        self._levels = derivation.reference.own_levels.repeat(len(inputs[0].numbers), axis=0)
        self._places = np.array([one.numbers / (np.ptp(one.numbers) or 1.0) for one in influential]).T
        self._search(pilots := draws[:count], _PILOT_ROUNDS)
        self._pilots, self._plans = KDTree(self._places[pilots]), self._levels[pilots]

    def _search(self, draws: Ints, rounds: int) -> Floats:
        """Runs the long search for these draws, keeps its prices, and returns the change in each NPV."""
        gains = [np.zeros(0)]
        for batch in batches(self._study, self._inputs, draws) if self._levels.size else ():
            tries = batch.repeated(_TRIES)
            choice = _Choice(self._derivation, tries, self._inputs, self._levels[tries.draws])
            first = choice.npv.copy()
            choice.search(rounds)
            self._levels[batch.draws] = choice.levels[::_TRIES]
            gains.append((choice.npv - first)[::_TRIES])
        return np.concatenate(gains)

    def walk(self, batch: Batch) -> tuple[Floats, Operations]:
        """The coordinates and the operations of a batch, at the best prices that a few trials find."""
        choice = _Choice(self._derivation, batch, self._inputs, self._levels[batch.draws])
        ranks = list(range(1, min(_NEIGHBOURS, len(self._plans)) + 1))
        nearest = self._pilots.query(self._places[batch.draws], ranks)[1]
        for number, wear in enumerate(self._derivation.reference.wear_coordinates):
            for pilots in nearest.T:
                choice.offer(number, self._plans[pilots, number])
            for step in _STEPS:
                for own in [wear.moved(choice.levels[:, number], way * step) for way in (1, -1)]:
                    choice.offer(number, own)
        self._levels[batch.draws] = choice.levels
        return choice.walk(choice.levels)

    def errors(self) -> Floats:
        """The NPV that a longer search gains in the extreme draws and a few others.

        Call it only after `walk` has run for every batch.
        """
        draws, places = self._draws, self._places[self._draws]
        return self._search(
            np.unique([*draws[places.argmin(0)], *draws[places.argmax(0)], *draws[-_CHECKS:]]), _CHECK_ROUNDS
        )
