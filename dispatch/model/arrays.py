"""The tiled form without Pyomo's objects, for a model that is written afresh in every control step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dispatch.model.block import first_steps
from dispatch.model.model import Term, Variable
from dispatch.model.tiling import Linear, TiledModel
from dispatch.solving.horizon import Labels
from inputs.axis import Floats


@dataclass(frozen=True)
class _Equality:
    args: tuple[Any, Any]


@dataclass(frozen=True)
class _Inequality:
    """The first side is at most the second. `Rule.body` reads it as it reads Pyomo's."""

    args: tuple[Any, Any]
    strict = False


class _Sum:
    """A constant plus coefficients on variables some steps back; each is a number, or one for each step."""

    __slots__ = ("constant", "terms")
    __array_ufunc__ = None

    def __init__(self, constant: Any, terms: dict[tuple[Variable, int], Any]) -> None:
        self.constant, self.terms = constant, terms

    def __add__(self, other: Any) -> "_Sum":
        if not isinstance(other, _Sum):
            return _Sum(self.constant + other, self.terms)
        terms = dict(self.terms)
        for key, coefficient in other.terms.items():
            terms[key] = terms[key] + coefficient if key in terms else coefficient
        return _Sum(self.constant + other.constant, terms)

    def __mul__(self, other: Any) -> "_Sum":
        if isinstance(other, _Sum):
            if self.terms and other.terms:
                raise TypeError("a product of two variables is not linear")
            return other.__mul__(self.constant) if other.terms else self.__mul__(other.constant)
        return _Sum(self.constant * other, {key: value * other for key, value in self.terms.items()})

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Sum":
        return self * -1.0

    def __sub__(self, other: Any) -> "_Sum":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "_Sum":
        return (-self).__add__(other)

    def __truediv__(self, other: float) -> "_Sum":
        return self * (1 / other)

    def __le__(self, other: Any) -> _Inequality:
        return _Inequality((self, other))

    def __ge__(self, other: Any) -> _Inequality:
        return _Inequality((other, self))

    def __eq__(self, other: Any) -> _Equality:  # type: ignore[override]
        return _Equality((self, other))


class ArrayModel(TiledModel):
    """Gives the same matrix as its parent, which a test holds it to, several times sooner."""

    def block(self, name: str) -> None:
        return None

    def symbol(self, block: Any, name: str, variable: Variable) -> Term:
        return lambda step: _Sum(0.0, {(variable, -step): 1.0})

    def data(self, values: Floats) -> Term:
        known = _Sum(values, {})
        return lambda step: known

    def _linear(self, expression: Any) -> Linear:
        whole = expression if isinstance(expression, _Sum) else _Sum(expression, {})
        constant = np.zeros(self.steps) + whole.constant
        columns = np.empty((self.steps, len(whole.terms)), dtype=np.int64)
        coefficients = np.empty(columns.shape)
        for term, ((variable, back), coefficient) in enumerate(whole.terms.items()):
            span = self.spans[variable]
            coefficients[:, term] = coefficient
            columns[:, term] = span if variable.per is None else span[variable.per]
            if back:
                if variable.per is None:
                    columns[back:, term] = span[:-back]
                if back <= self.steps:
                    constant[back - 1] += coefficients[back - 1, term] * variable.before
                coefficients[:back, term] = 0.0
        return Linear(constant, columns, coefficients)

    def labels(self) -> Labels:
        """Of the rows of `problem()`. A row that sums over a period stands at the period's first step."""
        every, steps = np.arange(self.steps), []
        for rule in self.constraints:
            chosen = every if rule.where is None else every[rule.where]
            if rule.per is not None:
                chosen = first_steps(rule.per)[: rule.per[chosen].max(initial=-1) + 1]
            steps.append(chosen)
        rule_numbers = np.repeat(np.arange(len(steps)), [len(each) for each in steps])
        return Labels(
            tuple(rule.path for rule in self.constraints), rule_numbers, np.concatenate([every[:0], *steps])
        )
