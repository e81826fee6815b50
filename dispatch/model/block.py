"""The methods with which a technology writes its variables, constraints and costs."""

import math
from itertools import combinations, product
from typing import Any

import numpy as np

from dispatch.model.model import Constraint, Exclusion, Kind, Model, Shortfall, Term, Variable
from inputs.axis import Flags, Floats, Ints


def nothing(step: int) -> float:
    return 0.0


def numbered(labels: Ints) -> Ints:
    """Period labels renumbered from zero without holes, in the order in which they first appear."""
    changes = np.diff(labels, prepend=labels[0])
    if changes.min() >= 0:
        return np.cumsum(changes != 0)
    _, firsts, period = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[period]


def first_steps(periods: Ints) -> Ints:
    """The step in which each of some `numbered` periods first appears."""
    return np.searchsorted(np.maximum.accumulate(periods), np.arange(periods.max() + 1))


_BALANCES = ("balance", "timing")
"""The names of the constraints that share out power within a step, from which the solver derives cuts."""


class Block:
    """One component's variables, constraints and costs. Every term is a function of the step."""

    def __init__(self, model: Model, name: str, availability: float = 1.0) -> None:
        self.model = model
        self.name = name
        self.availability = availability
        """The available share of a size that the search chooses. A given size is already derated."""

    @property
    def first_step(self) -> Flags:
        return np.arange(self.model.steps) < 1

    @property
    def last_step(self) -> Flags:
        return np.arange(self.model.steps) >= self.model.steps - 1

    @property
    def whole_span(self) -> Ints:
        """For `per`: one period that holds every step."""
        return np.zeros(self.model.steps, dtype=np.int64)

    def data(self, values: Floats | Flags | float) -> Term:
        """Input data: a value for each step, or one for all steps."""
        array = np.asarray(values, dtype=float)
        if array.ndim and (array != array[0]).any():
            return self.model.data(array)
        constant = float(array.flat[0])
        return lambda step: constant

    def variable(
        self,
        name: str,
        upper: Floats | float = math.inf,
        *,
        lower: Floats | float = 0.0,
        kind: Kind = "amount",
        tie: float = 0.0,
        before: float = 0.0,
        per: Ints | None = None,
    ) -> Variable:
        """A decision. An amount is in kW, kWh, kg/h or kg; shares and binaries are at most one."""
        upper = upper if kind == "amount" else np.minimum(upper, 1.0)
        per = None if per is None else numbered(per)
        variable = Variable(f"{self.name}.{name}", kind, lower, upper, tie, before, per)
        variable.symbol = self.model.symbol(self.name, name, variable)
        self.model.variables[variable.path] = variable
        return variable

    def constraint(
        self, name: str, relation: Term, where: Flags | None = None, per: Ints | None = None
    ) -> None:
        """A constraint, such as `lambda t: a(t) <= b(t - 1)`."""
        per = None if per is None else numbered(per)
        self.model.constraints.append(
            Constraint(f"{self.name}.{name}", relation, where, per, name in _BALANCES)
        )

    def define(self, name: str, term: Term) -> None:
        """Names a result column, or a quantity that has a price."""
        self.model.quantities[f"{self.name}.{name}"] = term

    def quantity(self, name: str) -> Term:
        return self.model.quantities[f"{self.name}.{name}"]

    def pay(self, term: Term, price: Floats | float) -> None:
        """Adds the term times its price, in every step, to the objective."""
        self.model.costs.append((term, price))

    def exclude(self, name: str, *members: tuple[Variable, ...]) -> None:
        """At most one of the members is active in any step. A member is active if any of its variables is."""
        binaries = [variable for member in members for variable in member if variable.kind == "binary"]
        if sum(any(variable.kind == "binary" for variable in member) for member in members) > 1:
            self.constraint(name, lambda t: sum(binary(t) for binary in binaries) <= 1)
        for one, other in combinations(members, 2):
            for first, second in product(one, other):
                if first.kind == second.kind == "binary":
                    self.model.exclusive_binaries.append((first, second))
                else:
                    self.model.exclusions.append(Exclusion(f"{self.name}.{name}", first, second))

    def offer(self, flow: str, *variables: Variable) -> None:
        """Lets `never_together` name these variables; "" is the component itself."""
        self.model.flows[f"{self.name}.{flow}" if flow else self.name] = variables

    def shortfall(self, name: str, shortfall: Shortfall, upper: Floats | float = math.inf) -> Term:
        """A slack variable on a hard limit if the model is elastic, and otherwise zero."""
        if not self.model.elastic:
            return nothing
        variable = self.variable(name, upper)
        self.model.shortfalls[variable] = shortfall
        return variable

    def is_free(self, key: str = "size") -> bool:
        """Whether the search is choosing this size."""
        return f"{self.name}.{key}" in self.model.free_sizes

    def size_range(self, given: float, key: str = "size") -> tuple[float, float]:
        """The least and the most that `size` can be."""
        if not self.is_free(key):
            return given, given
        lowest, highest = self.model.free_sizes[f"{self.name}.{key}"]
        return self.availability * lowest, self.availability * highest

    def size(self, given: float, key: str = "size") -> Any:
        """The given size, or in a search the available share of the variable that stands for it."""
        if not self.is_free(key):
            return given
        if (variable := self.model.variables.get(f"{self.name}.{key}")) is None:
            lowest, highest = self.model.free_sizes[f"{self.name}.{key}"]
            variable = self.variable(key, highest, lower=lowest, per=self.whole_span)
        return self.availability * variable(0)

    def times_size(self, name: str, share: Variable, given: float) -> Term:
        """Size times a share. A free size needs a McCormick envelope, exact at a share of zero or one."""
        size = self.size(given)
        if not self.is_free():
            return lambda t: size * share(t)
        lowest, highest = self.size_range(given)
        sized = self.variable(name, highest)
        self.constraint(f"{name}_within_size", lambda t: sized(t) <= size - lowest * (1 - share(t)))
        self.constraint(f"{name}_only_if", lambda t: sized(t) <= highest * share(t))
        self.constraint(f"{name}_whole_size", lambda t: sized(t) >= size - highest * (1 - share(t)))
        self.constraint(f"{name}_at_least", lambda t: sized(t) >= lowest * share(t))
        return sized
