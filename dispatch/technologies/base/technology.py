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
    """An upper bound on a column: `fixed` plus `per_size` times the size named by `of`."""

    name: str
    key: str
    """The input that sets it, for telling the user what to raise; "" if there is none."""
    column: str
    fixed: Floats | float = 0.0
    per_size: Floats | float = 0.0
    of: str = "size"
    also: tuple[Floats, str] | None = None
    """A second term: a coefficient for each step, and the key of the size that it multiplies."""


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
    """The factor that scales it to a year, if that is not the span's `year_factor`."""


@dataclass(frozen=True)
class IndicatorTerm:
    """A column times `factor` counts towards a figure of the whole site."""

    role: Role
    column: str
    factor: Floats | float = 1.0


@dataclass(frozen=True)
class Headroom:
    """By how much the net flow into `bus` could rise (`up`) and fall (`down`) in each step."""

    bus: str
    up: Floats
    down: Floats
    beyond: str | None = None
    """For a link: the bus at its other end, whose headroom it passes on at `efficiency`."""
    efficiency: float = 1.0
    is_outlet: bool = False
    """True for a grid, whose `up` and `down` are how much more and less it could take from the bus."""
    needs: tuple[tuple[str, Floats | float, Floats | float], ...] = ()
    """For a converter: each other bus, with the upward headroom that it must have for a kW of `up` and for a
    kW of `down`. A negative amount asks for downward headroom."""


Check = tuple[str, Floats]
"""A constraint's name and its violation in each step, which is zero or less where it holds."""


def total_key(column: str) -> str:
    """The key of a flow's sum over time, such as `import_kwh`. Any other column is returned as it is."""
    for rate, amount in (("_kw", "_kwh"), ("_kg_h", "_kg")):
        if column.endswith(rate):
            return column.removesuffix(rate) + amount
    return column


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
        """Adds its variables and constraints, and defines its columns and every quantity that it prices."""
        raise NotImplementedError

    def bus_terms(self) -> Iterator[BusTerm]:
        yield from ()

    def sizes(self) -> dict[str, float]:
        """By key, the sizes that a search may choose, times its availability."""
        return {}

    def use(self) -> tuple[str, float]:
        """If use wears it: a quantity, and the factor that turns its sum over time into size times use."""
        raise NotImplementedError

    def limits(self) -> Iterator[Limit]:
        """Upper bounds. The formulation imposes them, the audit checks them, and a shortage may name them."""
        yield from ()

    def cost_terms(self) -> Iterator[CostTerm]:
        yield from ()

    def indicator_terms(self) -> Iterator[IndicatorTerm]:
        """How its flows enter the indicators. It has no default: a missing term would falsify the LCOE."""
        raise NotImplementedError

    def derive(self, flows: Flows) -> Flows:
        """The priced quantities that are not columns, worked out from the columns."""
        return {}

    def checks(self, flows: Flows, table: Mapping[str, Floats]) -> Iterator[Check]:
        """Its constraints other than `limits`, tested without the solver."""
        yield from ()

    def totals(self, flows: Flows) -> dict[str, float]:
        """Figures over the span, besides the sum of each flow."""
        return {}

    def activities(self) -> dict[str, str]:
        """The columns that define the site's operating mode, by their labels in `mode_hours`."""
        return {}

    def activity(self, flow: str, flows: Flows) -> Floats:
        """The magnitude of a flow that `never_together` names; "" is the component itself."""
        return flows[next(column for column in self.columns() if column.startswith(flow))]

    def limits_to_report(self) -> Iterator[Limit]:
        """The upper bounds that the explanation of a shortage names, where they bind."""
        yield from self.limits()

    def binding_keys(self, flows: Flows, step: int) -> Iterator[str]:
        """Its keys, other than upper bounds, that may keep it from relieving a shortage in a step."""
        yield from ()

    def warnings(self, flows: Mapping[str, Flows]) -> Iterator[str]:
        """What a user should know about an operation, given every component's flows."""
        yield from ()

    def idle_keys(self) -> set[str]:
        """Keys that `fingerprint` skips: they act only through signals and cost terms, or not at all."""
        capital = {*Asset.model_fields, "new", "growth"} - {"size", "variable_om", "existing", "availability"}
        return capital | {key for key, _, _ in signals_of(self.spec)}

    def headroom(self, flows: Flows) -> Iterator[Headroom]:
        yield from ()

    def averages_exactly(self, largest: Mapping[str, float]) -> bool:
        """Whether hourly steps lose nothing in the LP, given signals that are constant within each hour.

        That is so if the hourly means of its flows are feasible in the hourly LP. `largest` has the upper
        bound of each size that is being chosen. False is always safe, but slower.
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
        """The tightest upper bound on a column in each step."""
        ceilings = [self.ceiling(limit) for limit in self.limits() if limit.column == column]
        lowest: Floats = np.min([np.full(self.site.axis.steps, np.inf), *ceilings], axis=0)
        return lowest

    def into(self, bus: str, carrier: Carrier, column: str, factor: float) -> BusTerm:
        return BusTerm(bus, carrier.name, self.name, f"{self.name}.{column}", factor)

    def hourly(
        self, line: str, category: Category, key: str, quantity: str, price: Floats | float | None
    ) -> Iterator[CostTerm]:
        """The cost term for a price per kWh, per kg or per hour on; none if the price is None or 0."""
        if price is not None and (np.ndim(price) or price):
            yield CostTerm(line, category, key, quantity, price * self.step_h)

    def earning(
        self, line: str, category: Category, key: str, quantity: str, price: Floats | float | None
    ) -> Iterator[CostTerm]:
        yield from self.hourly(line, category, key, quantity, None if price is None else -price)

    def premium(self) -> Iterator[CostTerm]:
        """What `finance.premiums` pays on the flow that its traits name, in the years when it does."""
        if (price := self.signal("premium")) is not None and isinstance(spec := self.spec, Component):
            column = next(each for each in self.columns() if total_key(each) == spec.premium_volume)
            yield from self.earning("premium", "premium", "premium", column, price)

    def full_load_hours(self, power_kw: Floats) -> dict[str, float]:
        size = self.sizes()["size"] / self.availability
        return {"full_load_hours": float(power_kw.sum()) * self.step_h / size if size else 0.0}


AnyTechnology = Technology[Any]
