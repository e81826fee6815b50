"""The fast form: Pyomo writes one step, and NumPy repeats it along the axis."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Param, Var
from pyomo.repn.standard_repn import generate_standard_repn

from dispatch.model.block import first_steps
from dispatch.model.model import Constraint, Model, Term, Variable
from dispatch.solving.problem import Problem, Rows, Switch
from inputs.axis import Floats, Ints


@dataclass(frozen=True)
class Linear:
    """In each step, a constant plus some columns times their coefficients."""

    constant: Floats
    columns: Ints
    """Steps by terms, as is `coefficients`."""
    coefficients: Floats

    def at(self, values: Floats) -> Floats:
        result: Floats = self.constant + np.einsum("ij,ij->i", self.coefficients, values[self.columns])
        return result

    def priced(self, price: Floats | float, columns: int) -> tuple[Floats, float]:
        """The cost of each column and the constant cost, at a price in each step."""
        weights = self.coefficients * np.reshape(price, (-1, 1))
        cost = np.bincount(self.columns.ravel(), weights.ravel(), columns).astype(float, copy=False)
        return cost, float(np.sum(self.constant * price))


class TiledModel(Model):
    """A model whose Pyomo objects stand for a typical step, numbered zero, and the steps before it."""

    @cached_property
    def _meanings(self) -> dict[int, Any]:
        """By the identity of a Pyomo object: a variable and how many steps back, or a parameter's values."""
        return {}

    def symbol(self, block: Any, name: str, variable: Variable) -> Term:
        symbols = Var(AnyIndex, dense=False)
        block.add_component(f"var_{name}", symbols)

        @cache
        def at(step: int) -> Any:
            self._meanings[id(symbols[step])] = variable, -step
            return symbols[step]

        return at

    def data(self, values: Floats) -> Term:
        parameter = Param(mutable=True, initialize=1.0, within=AnyIndex)
        self.pyomo.add_component(f"_data {len(self._meanings)}", parameter)
        self._meanings[id(parameter)] = values
        return lambda step: parameter

    def _count(self, variable: Variable) -> int:
        return self.steps if variable.per is None else int(variable.per.max()) + 1

    @cached_property
    def spans(self) -> dict[Variable, Ints]:
        """Each variable's columns. Read it only when the formulation is complete."""
        counts = [self._count(variable) for variable in self.variables.values()]
        return dict(
            zip(self.variables.values(), np.split(np.arange(sum(counts)), np.cumsum(counts)), strict=False)
        )

    @cached_property
    def columns(self) -> int:
        return sum(map(len, self.spans.values()))

    def _values(self, node: Any) -> Any:
        """A coefficient in every step: Pyomo's own operations, applied to whole arrays."""
        if isinstance(node, int | float):
            return node
        if not node.is_expression_type():
            return self._meanings[id(node)]
        return node._apply_operation([self._values(argument) for argument in node.args])

    def _linear(self, expression: Any) -> Linear:
        form = generate_standard_repn(expression, compute_values=False, quadratic=False)
        if not form.is_linear():
            raise TypeError(f"{expression} is not linear")
        constant = np.zeros(self.steps) + self._values(form.constant)
        columns = np.empty((self.steps, len(form.linear_vars)), dtype=np.int64)
        coefficients = np.empty(columns.shape)
        for term, (symbol, coefficient) in enumerate(zip(form.linear_vars, form.linear_coefs, strict=True)):
            variable, back = self._meanings[id(symbol)]
            span = self.spans[variable]
            columns[:, term] = np.roll(span, back) if variable.per is None else span[variable.per]
            coefficients[:, term] = self._values(coefficient)
            if 0 < back <= self.steps:
                constant[back - 1] += coefficients[back - 1, term] * variable.before
            coefficients[:back, term] = 0.0
        return Linear(constant, columns, coefficients)

    def linear(self, term: Term) -> Linear:
        return self._linear(term(0))

    def _rows(self, rule: Constraint) -> Rows:
        expression, is_equality = rule.body(0)
        body = self._linear(expression)
        chosen = slice(None) if rule.where is None else rule.where
        limit, columns, values = -body.constant[chosen], body.columns[chosen], body.coefficients[chosen]
        row = np.arange(len(limit)) if rule.per is None else rule.per[chosen]
        rows, columns, values = np.repeat(row, columns.shape[1]), columns.ravel(), values.ravel()
        if rule.per is not None:
            limit = np.bincount(row, limit).astype(float)
            entries, entry = np.unique(rows * self.columns + columns, return_inverse=True)
            rows, columns = np.divmod(entries, max(self.columns, 1))
            values = np.bincount(entry, values).astype(float)
        lower = limit if is_equality else np.full(len(limit), -np.inf)
        return Rows.of(rows, columns, values, lower, limit, rule.is_balance)

    def _by_column(self, values: list[Any], dtype: type = float) -> Any:
        """One array from a value, or an array of values, for each variable."""
        result: Any = np.empty(self.columns, dtype=dtype)
        for span, value in zip(self.spans.values(), values, strict=True):
            result[span[0] : span[-1] + 1] = value
        return result

    def _switches(self) -> tuple[Switch, ...]:
        number = {variable: family for family, variable in enumerate(self.spans)}
        pairs = [*self.rivals, *((exclusion.first, exclusion.second) for exclusion in self.exclusions)]
        switches = []
        for variable in dict.fromkeys([*self.governed, *(member for pair in pairs for member in pair)]):
            rivals = [pair[pair[0] is variable] for pair in pairs if variable in pair]
            excluded = [each for rival in rivals for each in (rival, *self.governed.get(rival, ()))]
            governed = [variable, *self.governed.get(variable, ())]
            switches.append(
                Switch(self.spans[variable], [number[v] for v in governed], [number[v] for v in excluded])
            )
        return tuple(switches)

    def cost(self, terms: list[tuple[Term, Floats | float]]) -> tuple[Floats, float]:
        """The cost of each column and the constant cost of some priced terms."""
        priced = [self.linear(term).priced(price, self.columns) for term, price in terms]
        return sum((cost for cost, _ in priced), np.zeros(self.columns)), sum(fixed for _, fixed in priced)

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
            rows=Rows.stack([self._rows(rule) for rule in self.constraints]),
            pairs=np.concatenate([np.empty((0, 2), dtype=np.int64), *pairs]),
            switches=self._switches(),
        )
