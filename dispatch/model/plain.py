"""The plain form: an ordinary Pyomo model with every step written out, for export and for checking."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, Objective, Reals, Var, quicksum
from pyomo.core import Block as PyomoBlock
from pyomo.core import Constraint as PyomoConstraint

from dispatch.model.model import Constraint, Exclusion, Model, Term, Variable
from inputs.axis import Floats


def _relation(expression: Any, is_equality: bool) -> Any:
    if isinstance(expression, int | float):
        holds = expression == 0 if is_equality else expression <= 0
        return PyomoConstraint.Feasible if holds else PyomoConstraint.Infeasible
    return expression == 0 if is_equality else expression <= 0


class PlainModel(Model):
    """A model with one Pyomo variable and constraint for each step."""

    def __init__(
        self, steps: int, free_sizes: Mapping[str, tuple[float, float]] | None = None, elastic: bool = False
    ) -> None:
        super().__init__(steps, free_sizes, elastic)
        self.pyomo = ConcreteModel()
        self._blocks: dict[str, Any] = {}

    def _block(self, name: str) -> Any:
        """The Pyomo block of a component. A name that Pyomo uses itself, such as `name`, gets a prefix."""
        if name not in self._blocks:
            self._blocks[name] = PyomoBlock(concrete=True)
            self.pyomo.add_component(f"_{name}" if hasattr(self.pyomo, name) else name, self._blocks[name])
        return self._blocks[name]

    def symbol(self, component: str, name: str, variable: Variable) -> Term:
        per = list(range(self.steps)) if variable.per is None else variable.per.tolist()
        lower, upper = (np.broadcast_to(bound, max(per) + 1) for bound in (variable.lower, variable.upper))
        symbols = Var(
            range(max(per) + 1),
            within=Binary if variable.kind == "binary" else Reals,
            bounds=lambda _, index: (float(lower[index]), float(upper[index])),
        )
        self._block(component).add_component(f"var_{name}", symbols)
        return lambda step: symbols[per[step]] if step >= 0 else variable.before * (step == -1)

    def data(self, values: Floats) -> Term:
        return list(map(float, values)).__getitem__

    def _add_constraint(self, constraint: Constraint) -> None:
        periods: dict[int, list[tuple[Any, bool]]] = {}
        for step in range(self.steps):
            if constraint.where is None or constraint.where[step]:
                periods.setdefault(step if constraint.per is None else int(constraint.per[step]), []).append(
                    constraint.body(step)
                )

        def summed(_: Any, period: int) -> Any:
            return _relation(sum(body for body, _ in periods[period]), periods[period][0][1])

        self.pyomo.add_component(constraint.path, PyomoConstraint(list(periods), rule=summed))

    def _add_exclusion(self, number: int, exclusion: Exclusion, upper_bounds: dict[str, Floats]) -> None:
        first, second, steps = exclusion.first, exclusion.second, range(self.steps)
        upper_first, upper_second = upper_bounds[first.path].tolist(), upper_bounds[second.path].tolist()
        name, choice = f"{exclusion.path}.{number}", Var(steps, within=Binary)
        self.pyomo.add_component(f"{name}.choice", choice)
        self.pyomo.add_component(
            f"{name}.first", PyomoConstraint(steps, rule=lambda _, t: first(t) <= upper_first[t] * choice[t])
        )
        self.pyomo.add_component(
            f"{name}.second",
            PyomoConstraint(steps, rule=lambda _, t: second(t) <= upper_second[t] * (1 - choice[t])),
        )

    def complete(self, upper_bounds: dict[str, Floats]) -> Any:
        """The Pyomo model. `upper_bounds` has, by path, a finite big M for each excluded variable."""
        for constraint in self.constraints:
            self._add_constraint(constraint)
        for number, exclusion in enumerate(self.exclusions):
            self._add_exclusion(number, exclusion, upper_bounds)
        prices = [(term, np.broadcast_to(price, self.steps).tolist()) for term, price in self.costs]
        costs = (price[t] * term(t) for term, price in prices for t in range(self.steps) if price[t])
        self.pyomo.add_component("total.cost", Objective(expr=quicksum(costs)))
        return self.pyomo


def write(model: Any, path: Path, suffix: str) -> None:
    """Writes a complete Pyomo model as `.lp` or `.mps`, with the names of the formulation."""
    import pyomo.environ  # noqa: F401  It registers the writers.
    from pyomo.opt import ProblemFormat

    taken: dict[str, int] = {}

    def label(component: Any) -> str:
        # Both formats allow few characters, and names that differ only in others must stay apart.
        name = component.getname(fully_qualified=True).replace("var_", "").replace("'", "")
        text = "".join(c if c.isascii() and c.isalnum() else {"[": "(", "]": ")"}.get(c, "_") for c in name)
        text = f"_{text}" if not text[0].isalpha() else text
        return text if taken.setdefault(text, id(component)) == id(component) else f"{text}{len(taken)}"

    form = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}[suffix]
    model.write(str(path), format=form, io_options={"labeler": label})
