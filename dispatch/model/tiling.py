"""The compiler from equations to matrices: Pyomo writes one step, and NumPy repeats it along the axis.

An equation is a Pyomo expression over the variables of a typical step, numbered zero, and of the steps
before it. A time series is one Pyomo parameter. So the work done in Python does not grow with the steps.
"""

import operator
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
)
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.kernel.parameter import parameter as PyomoParameter
from pyomo.core.kernel.variable import variable as PyomoVariable

from dispatch.model.block import first_steps
from dispatch.model.model import Constraint, Model, Term, Variable
from dispatch.solving.problem import Problem, RowLabels, Rows, Switch
from inputs.axis import Floats, Ints


class _StepVariable(PyomoVariable):  # type: ignore[misc]
    """The Pyomo variable that stands for `variable`, `lag` steps before the typical step."""

    __slots__ = ("lag", "variable")

    def __init__(self, variable: Variable, lag: int) -> None:
        super().__init__()
        self.variable, self.lag = variable, lag


class _SeriesParameter(PyomoParameter):  # type: ignore[misc]
    """The Pyomo parameter that stands for a time series."""

    __slots__ = ("series",)

    def __init__(self, series: Floats) -> None:
        super().__init__(1.0)
        self.series = series


def _has_variables(node: Any) -> bool:
    return isinstance(node, NumericValue) and bool(node.is_potentially_variable())


def _operation(node: Any) -> Callable[..., Any]:
    if isinstance(node, ProductExpression):
        return operator.mul
    if isinstance(node, NegationExpression):
        return operator.neg
    if isinstance(node, SumExpression):
        return lambda *summands: sum(summands)
    if isinstance(node, DivisionExpression):
        return operator.truediv
    raise TypeError(f"apply {node.getname()} to the values with NumPy, before they go to Block.data")


def _evaluated(expression: Any) -> Any:
    """An expression without variables as a number, or as an array with a value for each step."""
    if not isinstance(expression, NumericValue):
        return expression
    # Pyomo nests a sum of n parameters n deep, so recursion would overflow on a bus with many loads.
    parents_first, waiting = [], [expression]
    while waiting:
        parents_first.append(node := waiting.pop())
        if isinstance(node, NumericValue) and node.is_expression_type():
            waiting.extend(node.args)
    values: list[Any] = []
    for node in reversed(parents_first):
        if isinstance(node, _SeriesParameter):
            values.append(node.series)
        elif isinstance(node, NumericValue):
            first = len(values) - node.nargs()
            values[first:] = [_operation(node)(*values[first:])]
        else:
            values.append(node)
    return values[0]


def _is_zero(value: Any) -> bool:
    return not isinstance(value, np.ndarray) and not value


def _collected(expression: Any) -> tuple[Any, list[tuple[_StepVariable, Any]]]:
    """A linear expression's constant, and its variables with their coefficients, in order of appearance.

    The constant and each coefficient is a number, or an array with a value for each step.
    """
    constant: Any = 0.0
    terms: dict[int, tuple[_StepVariable, Any]] = {}  # By identity, since `==` on variables is an equation.
    waiting: list[tuple[Any, Any]] = [(expression, 1.0)]
    while waiting:
        node, factor = waiting.pop()
        if isinstance(node, _StepVariable):
            terms[id(node)] = node, terms[id(node)][1] + factor if id(node) in terms else factor
        elif not _has_variables(node):
            constant = constant + factor * _evaluated(node)
        elif isinstance(node, SumExpression):
            waiting += [(summand, factor) for summand in reversed(node.args)]
        elif isinstance(node, NegationExpression):
            waiting.append((node.arg(0), -factor))
        elif isinstance(node, ProductExpression) and not all(map(_has_variables, node.args)):
            known, rest = reversed(node.args) if _has_variables(node.arg(0)) else node.args
            if not _is_zero(value := _evaluated(known)):
                waiting.append((rest, factor * value))
        elif isinstance(node, DivisionExpression) and not _has_variables(node.arg(1)):
            waiting.append((node.arg(0), factor / _evaluated(node.arg(1))))
        else:
            paths = [each.variable.path for each in identify_variables(node)]
            raise TypeError(f"an expression in {', '.join(paths)} is not linear")
    return constant, [term for term in terms.values() if not _is_zero(term[1])]


@dataclass(frozen=True)
class Linear:
    """In each step, a constant plus some columns times their coefficients."""

    constant: Floats
    columns: Ints
    """One row for each step and one entry for each variable of the expression, as in `coefficients`."""
    coefficients: Floats

    def at(self, values: Floats) -> Floats:
        result: Floats = self.constant + np.einsum("ij,ij->i", self.coefficients, values[self.columns])
        return result


class TiledModel(Model):
    """Compiles to a `Problem`.

    Its Pyomo objects belong to no Pyomo block. That makes them cheap enough for the controllers, which
    write a new model in every control step.
    """

    def symbol(self, component: str, name: str, variable: Variable) -> Term:
        by_step: dict[int, _StepVariable] = {}

        def at(step: int) -> _StepVariable:
            if step not in by_step:
                by_step[step] = _StepVariable(variable, -step)
            return by_step[step]

        return at

    def data(self, values: Floats) -> Term:
        parameter = _SeriesParameter(values)
        return lambda step: parameter

    @cached_property
    def spans(self) -> dict[Variable, Ints]:
        """Each variable's columns. Read it only when the formulation is complete."""
        variables = self.variables.values()
        counts = [self.steps if each.per is None else int(each.per.max()) + 1 for each in variables]
        return {
            variable: np.arange(end - count, end)
            for variable, count, end in zip(variables, counts, accumulate(counts), strict=True)
        }

    @cached_property
    def columns(self) -> int:
        return sum(map(len, self.spans.values()))

    def _tiled(self, expression: Any) -> Linear:
        fixed, terms = _collected(expression)
        constant = np.zeros(self.steps) + fixed
        columns = np.empty((self.steps, len(terms)), dtype=np.int64)
        coefficients = np.empty(columns.shape)
        for place, (symbol, coefficient) in enumerate(terms):
            variable, lag, span = symbol.variable, symbol.lag, self.spans[symbol.variable]
            columns[:, place] = span if variable.per is None else span[variable.per]
            coefficients[:, place] = coefficient
            if lag:
                if variable.per is None:
                    columns[lag:, place] = span[:-lag]
                # Where the lag reaches back past the first step, the variable is a known value.
                if lag <= self.steps:
                    constant[lag - 1] += coefficients[lag - 1, place] * variable.before
                coefficients[:lag, place] = 0.0
        return Linear(constant, columns, coefficients)

    def linear(self, term: Term) -> Linear:
        return self._tiled(term(0))

    def _rows(self, constraint: Constraint) -> Rows:
        expression, is_equality = constraint.body(0)
        body = self._tiled(expression)
        chosen = slice(None) if constraint.where is None else constraint.where
        limit, columns, values = -body.constant[chosen], body.columns[chosen], body.coefficients[chosen]
        row = np.arange(len(limit)) if constraint.per is None else constraint.per[chosen]
        rows, columns, values = np.repeat(row, columns.shape[1]), columns.ravel(), values.ravel()
        if constraint.per is not None:
            limit = np.bincount(row, limit).astype(float)
            entries, entry = np.unique(rows * self.columns + columns, return_inverse=True)
            rows, columns = np.divmod(entries, max(self.columns, 1))
            values = np.bincount(entry, values).astype(float)
        lower = limit if is_equality else np.full(len(limit), -np.inf)
        return Rows.of(rows, columns, values, lower, limit, constraint.is_balance)

    def _by_column(self, values: list[Any], dtype: type = float) -> Any:
        """One array from a value, or an array of values, for each variable."""
        result: Any = np.empty(self.columns, dtype=dtype)
        for span, value in zip(self.spans.values(), values, strict=True):
            result[span[0] : span[-1] + 1] = value
        return result

    def _switches(self) -> tuple[Switch, ...]:
        number = {variable: family for family, variable in enumerate(self.spans)}
        excludes: dict[Variable, list[Variable]] = defaultdict(list)
        for one, other in [*self.exclusive_binaries, *((e.first, e.second) for e in self.exclusions)]:
            excludes[one].append(other)
            if other is not one:
                excludes[other].append(one)

        def families(variables: list[Variable]) -> list[int]:
            return [number[each] for own in variables for each in (own, *self.governed.get(own, ()))]

        return tuple(
            Switch(self.spans[variable], families([variable]), families(excludes[variable]))
            for variable in dict.fromkeys([*self.governed, *excludes])
        )

    def cost(self, terms: list[tuple[Term, Floats | float]]) -> tuple[Floats, float]:
        """The cost of each column and the constant cost, of some terms with a price in each step."""
        cost, offset = np.zeros(self.columns), 0.0
        for term, price in terms:
            linear = self.linear(term)
            offset += float(np.sum(linear.constant * price))
            if linear.columns.size:
                weights, first = linear.coefficients * np.reshape(price, (-1, 1)), linear.columns.min()
                own = np.bincount((linear.columns - first).ravel(), weights.ravel())
                cost[first : first + len(own)] += own
        return cost, offset

    def problem(self) -> Problem:
        """The whole span as a matrix."""
        variables, spans = list(self.spans), self.spans
        steps = [np.arange(self.steps) if v.per is None else first_steps(v.per) for v in variables]
        pairs = [np.column_stack((spans[pair.first], spans[pair.second])) for pair in self.exclusions]
        cost, offset = self.cost(self.costs)
        return Problem(
            cost=cost,
            offset=offset,
            tie=self._by_column([v.tie for v in variables]),
            lower=self._by_column([v.lower for v in variables]),
            upper=self._by_column([v.upper for v in variables]),
            is_binary=self._by_column([v.kind == "binary" for v in variables], bool),
            is_amount=self._by_column([v.kind == "amount" for v in variables], bool),
            step=self._by_column(steps, np.int64),
            family=self._by_column(list(range(len(variables))), np.int64),
            names=tuple(self.variables),
            rows=Rows.stack([self._rows(constraint) for constraint in self.constraints]),
            pairs=np.concatenate([np.empty((0, 2), dtype=np.int64), *pairs]),
            switches=self._switches(),
        )

    def labels(self) -> RowLabels:
        """Of the rows of `problem()`. A row that sums over a period gets the period's first step."""
        every, steps = np.arange(self.steps), []
        for constraint in self.constraints:
            chosen = every if constraint.where is None else every[constraint.where]
            if constraint.per is not None:
                chosen = first_steps(constraint.per)[: constraint.per[chosen].max(initial=-1) + 1]
            steps.append(chosen)
        numbers = np.repeat(np.arange(len(steps)), [len(each) for each in steps])
        paths = tuple(constraint.path for constraint in self.constraints)
        return RowLabels(paths, numbers, np.concatenate([every[:0], *steps]))
