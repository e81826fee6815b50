"""What every technology tells the dispatch about itself."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from dispatch.model.block import Block
from dispatch.result import BusTerm, Category
from dispatch.state import InitialState, State
from inputs.axis import Floats
from inputs.carriers import Carrier
from inputs.schema.components.component import Component, signals_of
from inputs.schema.components.money import Asset
from inputs.schema.fields import Section
from inputs.site import Site

Spec = TypeVar("Spec", bound=Section)
Flows = dict[str, Floats]
"""One component's columns, and the quantities that follow from them, in each step."""
Role = Literal[
    "renewable",
    "curtailed",
    "imported",
    "exported",
    "burnt",
    "delivered",
    "auxiliary",
    "unserved",
    "lost",
    "hydrogen_made",
    "hydrogen_delivered",
    "hydrogen_unserved",
    "hydrogen_renewable",
    "co2_of_power",
    "co2_of_hydrogen",
    "co2_of_other_fuel",
    "electrolysed",
    "charged",
    "discharged",
    "hydrogen_bought",
    "filled",
    "drawn",
    "hydrogen_burnt",
    "power_of_hydrogen",
    "power_of_bought_hydrogen",
    "co2_of_burnt_hydrogen",
]


@dataclass(frozen=True)
class Limit:
    """A ceiling on a column: `fixed` plus `per_size` times the size named by `of`."""

    name: str
    key: str
    """The input that sets it, if the user could be told to raise it."""
    column: str
    fixed: Floats | float = 0.0
    per_size: Floats | float = 0.0
    of: str = "size"
    also: tuple[Floats, str] | None = None
    """So much more for each unit of a second size."""


@dataclass(frozen=True)
class CostTerm:
    """A part of a money line: a quantity times its price in each step, the step's length included."""

    line: str
    category: Category
    key: str
    """The input that the price is proportional to."""
    quantity: str
    price: Floats | float
    year_factor: float | None = None
    """What scales it to a year, where that is not the hours of the span."""


@dataclass(frozen=True)
class IndicatorTerm:
    """A column times `factor` counts towards a figure of the whole site."""

    role: Role
    column: str
    factor: Floats | float = 1.0


@dataclass(frozen=True)
class Headroom:
    """How much more (`up`) and less power or hydrogen could reach `bus` in each step."""

    bus: str
    up: Floats
    down: Floats
    beyond: str | None = None
    """For a link: the bus at its other end, whose room it passes on at `efficiency`."""
    efficiency: float = 1.0
    is_outlet: bool = False
    """For a grid: the room is what it could take from the bus."""
    needs: tuple[tuple[str, Floats | float, Floats | float], ...] = ()
    """For a converter: each other bus, with the upward headroom that it must have for a kW of `up` and for a
    kW of `down`. A negative amount asks for downward headroom."""


Check = tuple[str, Floats]
"""The name of a rule, and by how much each step breaks it: zero or less where it holds."""


class Technology(Generic[Spec]):
    """One component of a site. Only `formulate` uses Pyomo; the rest works on any table of flows.

    `spec` has the capacities that are available, and `nominal` those that the study gives.
    """

    def __init__(self, name: str, spec: Spec, site: Site, initial_state: InitialState | None = None) -> None:
        self.name, self.site, self.nominal = name, site, spec
        self.spec: Spec = spec.derated() if isinstance(spec, Component) else spec
        self.availability = spec.availability if isinstance(spec, Asset) else 1.0
        self.initial_state = initial_state
        self.step_h = site.axis.step_h
        self.health = site.health.get(name, 1.0)

    def signal(self, key: str) -> Floats | None:
        return self.site.signals.get(f"{self.name}.{key}")

    def given(self, key: str) -> Floats:
        """A signal that the schema requires."""
        return self.site.signals[f"{self.name}.{key}"]

    def columns(self) -> tuple[str, ...]:
        """Its columns in the result table."""
        raise NotImplementedError

    def formulate(self, block: Block) -> None:
        """Adds its variables and rules, and defines its columns and every quantity that it prices."""
        raise NotImplementedError

    def bus_terms(self) -> Iterator[BusTerm]:
        yield from ()

    def sizes(self) -> dict[str, float]:
        """The inputs, by key, that a search may choose, as far as they are available."""
        return {}

    def use(self) -> tuple[str, float]:
        """If use wears it: a quantity, and the factor that turns its sum into the size times that use."""
        raise NotImplementedError

    def limits(self) -> Iterator[Limit]:
        """Ceilings that the formulation imposes, the audit checks and an explanation may blame."""
        yield from ()

    def cost_terms(self) -> Iterator[CostTerm]:
        yield from ()

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        """What its flows count as. There is no default, since a missing term would falsify the LCOE."""
        raise NotImplementedError

    def derive(self, flows: Flows) -> Flows:
        """The priced quantities that are not columns, worked out from the columns."""
        return {}

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        """Its rules other than `limits`, tested without the solver."""
        yield from ()

    def totals(self, flows: Flows) -> dict[str, float]:
        """Figures over the span, besides the sum of each flow."""
        return {}

    def activities(self) -> dict[str, str]:
        """The columns that make up the site's operating mode, by what they are called there."""
        return {}

    def activity(self, flow: str, flows: Flows) -> Floats:
        """How much of a flow that `never_together` names there is; "" is the component itself."""
        return flows[next(column for column in self.columns() if column.startswith(flow))]

    def limits_to_report(self) -> Iterator[Limit]:
        """The ceilings that may explain a shortage."""
        yield from self.limits()

    def binding_keys(self, flows: Flows, step: int) -> Iterator[str]:
        """Its keys, other than ceilings, that may keep it from easing a shortage in a step."""
        yield from ()

    def warnings(self, flows: Mapping[str, Flows]) -> Iterator[str]:
        """What a user should know about an operation, given every component's flows."""
        yield from ()

    def idle_keys(self) -> set[str]:
        """Its keys that reach the dispatch only through `signal` and `charges`, or not at all."""
        capital = {*Asset.model_fields, "new", "growth"} - {"size", "variable_om", "existing", "availability"}
        return capital | {key for key, _, _ in signals_of(self.spec)}

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        yield from ()

    def averages_exactly(self, largest: Mapping[str, float]) -> bool:
        """Whether the mean of its flows over an hour of steady signals is a valid relaxed hourly operation.

        `largest` has the top of each of its sizes that is being chosen. False is always safe, but slower.
        """
        return False

    def state_at(self, table: pd.DataFrame, moment_s: int) -> State:
        """Its state at a moment of a dispatch, for a controller to start from. Levels are not included."""
        return State()

    def ceiling(self, limit: Limit) -> Floats:
        sizes = self.sizes()
        more = limit.also[0] * sizes[limit.also[1]] if limit.also else 0.0
        return np.zeros(self.site.axis.steps) + limit.fixed + limit.per_size * sizes.get(limit.of, 0.0) + more

    def most(self, column: str) -> Floats:
        """The lowest ceiling on a column in each step."""
        ceilings = [self.ceiling(limit) for limit in self.limits() if limit.column == column]
        lowest: Floats = np.min([np.full(self.site.axis.steps, np.inf), *ceilings], axis=0)
        return lowest

    def into(self, bus: str, carrier: Carrier, column: str, factor: float) -> BusTerm:
        return BusTerm(bus, carrier.name, self.name, f"{self.name}.{column}", factor)

    def hourly(
        self, line: str, category: Category, key: str, quantity: str, price: Floats | float | None
    ) -> Iterator[CostTerm]:
        """A price on a flow or on each hour of a state, if there is one."""
        if price is not None and (np.ndim(price) or price):
            yield CostTerm(line, category, key, quantity, price * self.step_h)

    def earning(
        self, line: str, category: Category, key: str, quantity: str, price: Floats | float | None
    ) -> Iterator[CostTerm]:
        yield from self.hourly(line, category, key, quantity, None if price is None else -price)

    def premium(self, quantity: str) -> Iterator[CostTerm]:
        """What `finance.premiums` pays on a flow, in the years when it does."""
        yield from self.earning("premium", "premium", "premium", quantity, self.signal("premium"))

    def full_load_hours(self, power_kw: Floats) -> dict[str, float]:
        size = self.sizes()["size"] / self.availability
        return {"full_load_hours": float(power_kw.sum()) * self.step_h / size if size else 0.0}


AnyTechnology = Technology[Any]
