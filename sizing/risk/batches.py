"""Gathers draws into batches that the finance model takes at once, without a study for each draw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from economics.finance_inputs import FinanceInputs, Place, may_be_drawn
from inputs.axis import Floats, Ints
from inputs.errors import InputError
from inputs.study.study import Study
from sizing.risk.draws import Input, alike, changes_of
from sizing.values import Changes

_MOST_DRAWS = 2500
"""The largest batch. A larger one would take more memory and be no faster."""
_FEW_DRAWS = 8


@dataclass(frozen=True)
class Batch:
    """Draws that the finance model computes at once: they differ only in values that may be arrays."""

    draws: Ints
    study: Study
    """The study of the first draw."""
    finance_inputs: FinanceInputs

    def repeated(self, times: int) -> "Batch":
        """The batch with each draw repeated `times` times in a row."""
        values = self.finance_inputs.values().items()
        columns = {place: each[:, 0].repeat(times) for place, each in values if isinstance(each, np.ndarray)}
        return Batch(self.draws.repeat(times), self.study, self.finance_inputs.with_columns(columns))


def changed_places(first: FinanceInputs, second: FinanceInputs) -> list[Place]:
    before, after = first.values(), second.values()
    return [place for place in before | after if before.get(place, ...) != after.get(place, ...)]


def _columns(study: Study, first: Changes, drawn: Input, draws: Ints) -> dict[Place, Floats] | None:
    """The finance model's numbers that an input sets, by draw; None unless all are linear in the input."""
    numbers = drawn.numbers[draws]
    knots = np.unique(numbers)
    knots = knots[[0, len(knots) // 2, -1]]
    at_knots = [FinanceInputs.of(study.with_changes(first | drawn.changes(knot))) for knot in knots.tolist()]
    values, columns = [finance_inputs.values() for finance_inputs in at_knots], {}
    for place in {*changed_places(*at_knots[:2]), *changed_places(*at_knots[1:])}:
        if not all(may_be_drawn(place, each.get(place)) for each in values):
            return None
        low, middle, high = (each[place] for each in values)
        if abs(np.interp(knots[1], knots[::2], [low, high]) - middle) > 1e-8 * max(abs(low), abs(high)):
            return None
        columns[place] = np.interp(numbers, knots[::2], [low, high])
    return columns


def _check_together(study: Study, first: Changes, inputs: Sequence[Input], draws: Ints) -> None:
    """Raises InputError if two inputs of the same section are invalid together at their extreme values."""
    for pair in combinations(inputs, 2):
        if len({drawn.name.partition(".")[0] for drawn in pair}) == 1:
            ends = ([one.changes(float(end(one.numbers[draws]))) for end in (min, max)] for one in pair)
            for one, other in product(*ends):
                study.with_changes(first | one | other)


def _stacked(study: Study, inputs: Sequence[Input], draws: Ints) -> tuple[dict[Place, Floats], list[Input]]:
    """The arrays by draw for `FinanceInputs.with_columns`, and the inputs that cannot be given that way."""
    varying = [drawn for drawn in inputs if np.ptp(drawn.numbers[draws])]
    if choices := [drawn for drawn in varying if not drawn.ordered]:
        return {}, choices
    if len(draws) <= _FEW_DRAWS:
        return {}, varying
    first, columns, apart = changes_of(inputs, draws[0]), dict[Place, Floats](), []
    try:
        _check_together(study, first, varying, draws)
        for drawn in varying:
            own = _columns(study, first, drawn, draws)
            if own is None or own.keys() & columns.keys():
                apart.append(drawn)
            else:
                columns |= own
    except InputError:
        return {}, varying
    return columns, apart


def batches(study: Study, inputs: Sequence[Input], draws: Ints) -> Iterator[Batch]:
    """Groups the draws into batches. A draw whose values make an invalid study is left out."""
    columns, apart = _stacked(study, inputs, draws)
    if apart:
        for group in alike(apart, draws):
            yield from batches(study, inputs, group)
        return
    try:
        first = study.with_changes(changes_of(inputs, draws[0]))
    except InputError:
        return
    finance_inputs = FinanceInputs.of(first)
    for start in range(0, len(draws), _MOST_DRAWS):
        some = slice(start, start + _MOST_DRAWS)
        yield Batch(
            draws[some], first, finance_inputs.with_columns({at: each[some] for at, each in columns.items()})
        )
