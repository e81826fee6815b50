"""The variables, constraints and costs of a formulation, shared by the tiled and the plain model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from pyomo.core.expr import EqualityExpression

from inputs.axis import Flags, Floats, Ints
from inputs.carriers import Carrier

Term = Callable[[int], Any]
"""A number or a Pyomo expression in each step."""
Kind = Literal["amount", "share", "binary"]


@dataclass(eq=False)
class Variable:
    """A decision in each step, or in each period where `per` numbers the steps' periods from zero."""

    path: str
    kind: Kind
    lower: Floats | float
    upper: Floats | float
    tie: float
    """Its weight in the tiny tie-breaking cost that picks one of several equally cheap operations."""
    before: float
    """Its value in the step before the first; in earlier steps it is zero."""
    per: Ints | None
    symbol: Term = field(init=False)

    def __call__(self, step: int) -> Any:
        return self.symbol(step)


@dataclass(frozen=True)
class Constraint:
    """A constraint in each step of `where`, or on the sum over each period of `per`."""

    path: str
    relation: Term
    where: Flags | None = None
    per: Ints | None = None
    is_balance: bool = False
    """Whether it shares out a flow within a step, so that the solver may derive cuts from it."""

    def body(self, step: int) -> tuple[Any, bool]:
        """An expression that must not exceed zero, and whether it must equal zero."""
        relation = self.relation(step)
        if isinstance(relation, bool | np.bool_):
            return float(not relation), True
        left, right = relation.args
        return left - right, isinstance(relation, EqualityExpression)


@dataclass(frozen=True)
class Exclusion:
    """Two variables of which at most one is above zero in any step."""

    path: str
    first: Variable
    second: Variable


@dataclass(frozen=True)
class Shortfall:
    """What a slack variable on a hard limit means. Only an elastic model has such variables."""

    headline: str
    """A message such as `No operation serves "workshop"`."""
    carrier: Carrier
    remedy: str
    """A message that starts in lower case, so that it can also continue a sentence."""
    weight: float = 1.0
    """The explanation blames the shortfalls of lowest weight first."""
    is_surplus: bool = False
    """Whether there is too much, and not too little."""
    is_level: bool = False
    """Whether it is an amount in a store, and not a flow."""

    @property
    def unit(self) -> str:
        return self.carrier.unit if self.is_level else self.carrier.rate_unit

    @property
    def weight_a_unit(self) -> float:
        """Each carrier is weighed by its energy."""
        return self.weight * self.carrier.kwh_per_unit


class Model:
    """Variables, constraints and costs on a time axis. Subclasses supply the Pyomo objects."""

    def __init__(
        self, steps: int, free_sizes: Mapping[str, tuple[float, float]] | None = None, elastic: bool = False
    ) -> None:
        self.steps = steps
        self.free_sizes = free_sizes or {}
        """The range of each size, by path, that is a variable instead of a number."""
        self.elastic = elastic
        """Whether hard limits get slack variables; see `Block.shortfall`."""
        self.variables: dict[str, Variable] = {}
        self.constraints: list[Constraint] = []
        self.exclusions: list[Exclusion] = []
        self.quantities: dict[str, Term] = {}
        """Result columns and whatever else has a price, by `COMPONENT.NAME`."""
        self.costs: list[tuple[Term, Floats | float]] = []
        """The objective: each term times its price, over all steps."""
        self.governed: dict[Variable, list[Variable]] = {}
        """For each binary, the variables that must be zero while it is zero."""
        self.exclusive_binaries: list[tuple[Variable, Variable]] = []
        """Pairs of binaries that a constraint keeps from both being one."""
        self.flows: dict[str, tuple[Variable, ...]] = {}
        """The variables behind each flow name that `never_together` may use."""
        self.shortfalls: dict[Variable, Shortfall] = {}

    def symbol(self, component: str, name: str, variable: Variable) -> Term:
        """The Pyomo variable in each step, for the variable `name` of a component."""
        raise NotImplementedError

    def data(self, values: Floats) -> Term:
        """The term for a time series, which has a value for each step."""
        raise NotImplementedError
