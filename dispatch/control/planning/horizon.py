"""One horizon's equations from a measured state, and the planner that solves one after another."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dispatch.control import scales
from dispatch.formulation import formulate
from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.model.tiling import TiledModel
from dispatch.result import SolveError
from dispatch.solving.horizon import HorizonSolver, scale_for
from dispatch.solving.problem import InfeasibleError, UnboundedError
from dispatch.state import InitialState, Row, State
from dispatch.technologies import plant_of
from dispatch.technologies.storage import StoreTechnology
from inputs.axis import Floats
from inputs.schema.components.families import Store
from inputs.site import Site


@dataclass(frozen=True)
class HorizonPlan:
    """The columns of a dispatch from step `first` on. After its first `whole_steps` it is relaxed."""

    first: int
    whole_steps: int
    table: Mapping[str, Floats]

    def covers(self, step: int) -> bool:
        return self.first <= step < self.first + self.whole_steps

    def row(self, step: int) -> Row:
        return {column: float(values[step - self.first]) for column, values in self.table.items()}

    def net_export_kw(self, connection: str) -> Floats:
        return self.table[f"{connection}.export_kw"] - self.table[f"{connection}.import_kw"]


def within_limits(site: Site, states: InitialState) -> InitialState:
    """Clips each store's level to its limits. It can be outside by rounding, or after a violation."""
    clipped = dict(states)
    for name, spec in site.components.items():
        if isinstance(spec, Store):
            capacity = spec.derated().size * site.health.get(name, 1.0)
            level = min(max(states[name].level, spec.min_level * capacity), spec.max_level * capacity)
            clipped[name] = State(level, renewable_kwh=min(states[name].renewable_kwh, level))
    return clipped


class Horizon:
    """The dispatch problem of `site`, to which a controller adds its terms. Any demand may be shed."""

    def __init__(self, site: Site, states: InitialState, last_resort_price: float) -> None:
        self.site = scales.with_soft_constraints(site, last_resort_price)
        self.plant = plant_of(self.site, within_limits(site, states))
        self.model = formulate(TiledModel(site.axis.steps), self.site, self.plant)

    @property
    def stores(self) -> list[StoreTechnology[Any]]:
        return [each for each in self.plant if isinstance(each, StoreTechnology)]

    def block(self, name: str) -> Block:
        return Block(self.model, name)

    def net_export(self, connection: str) -> Term:
        exported, imported = (self.model.quantities[f"{connection}.{way}_kw"] for way in ("export", "import"))
        return lambda t: exported(t) - imported(t)

    def table(self, values: Floats) -> dict[str, Floats]:
        model, table = self.model, {}
        for technology in self.plant:
            for path in (f"{technology.name}.{column}" for column in technology.columns()):
                if path in model.quantities:
                    table[path] = model.linear(model.quantities[path]).at(values)
        return table


class HorizonPlanner:
    """Plans one horizon after another, scaled by `site`. `failures` counts the solves that gave no plan."""

    def __init__(self, site: Site) -> None:
        self.peak_kw, self.price = scales.peak_kw(site), scales.dearest_price(site)
        self.last_resort_price = scales.last_resort_price(site)
        self.failures = 0
        self._solver = HorizonSolver()
        self._now: int | None = None

    def plan(
        self,
        now: int,
        expected: Site,
        states: InitialState,
        add_terms: Callable[[Horizon], None],
        whole_steps: int,
        thorough: bool = False,
    ) -> HorizonPlan | None:
        for _ in range(now - (now if self._now is None else self._now)):
            self._solver.move_on()
        self._now, whole_steps = now, min(whole_steps, expected.axis.steps)
        horizon = Horizon(expected, states, self.last_resort_price)
        add_terms(horizon)
        problem = horizon.model.problem()
        scale = scale_for(problem, self.peak_kw, self.price * expected.axis.step_h)
        try:
            values = self._solver.solve(problem, horizon.model.labels(), scale, whole_steps, thorough)
        except (InfeasibleError, UnboundedError, SolveError):
            self.failures += 1
            return None
        return HorizonPlan(now, whole_steps, horizon.table(values))
