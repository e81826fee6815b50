"""All that the finance model reads of a study, for one case or for many draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from economics.baseline import assets_of, baseline_assets, builds_something
from economics.lives import Life, Service, lives_of
from inputs.axis import Floats
from inputs.errors import InputError
from inputs.messages import Message
from inputs.schema.components.component import Component
from inputs.schema.components.families import Demand
from inputs.schema.components.lives import Lifespan, Part
from inputs.schema.components.money import Asset, Purchase
from inputs.schema.sections.finance import Finance
from inputs.study.study import Study

Place = tuple[str | int, ...]
"""The fields, keys and positions that lead to one value of a `FinanceInputs`."""

_READ: dict[type, tuple[str, ...]] = {
    Asset: ("type", "existing", "age", "grant", "investment_credit", "cost_decline"),
    Demand: ("type", "growth"),
    Component: ("type",),
    Part: ("share",),
}
"""The keys of these sections that the finance model reads. The others reach it through the dispatch."""
_ONE_FOR_ALL = {
    "age",
    "quantity",
    "construction",
    "price_factors",
    "depreciation",
    "first_year",
    "rate_by_year",
}
"""The keys whose value must be the same in all draws of a batch."""


def finance_of(study: Study) -> Finance:
    if study.spec.finance is None:
        message = Message(
            "the economics need this section. Add one such as finance: {{years: 20, discount_rate: 6 %}}"
        )
        raise InputError(study.fault("finance", message))
    return study.spec.finance


@dataclass(frozen=True)
class ComponentPurchase:
    """One purchase of a component, such as a battery's cells or its power electronics, and its lifespans."""

    name: str
    asset: Asset
    purchase: Purchase
    lifespans: tuple[Lifespan, ...]

    @property
    def has_drawn_life(self) -> bool:
        return _is_drawn(self.lifespans)

    def service(self, finance: Finance, past_use: float) -> Any:
        """A `Service` that takes and gives a value for each draw."""
        draws = max(np.size(value) for each in self.lifespans for value in vars(each).values())

        def in_each_draw(lifespan: Lifespan) -> list[Lifespan]:
            columns = (np.broadcast_to(value, (draws, 1))[:, 0].tolist() for value in vars(lifespan).values())
            return [Lifespan(*values) for values in zip(*columns, strict=True)]

        return Service.in_step(
            [
                Service(lifespans, finance.years, finance.replacements, self.asset.age, past_use)
                for lifespans in zip(*map(in_each_draw, self.lifespans), strict=True)
            ]
        )

    def lives(self, finance: Finance, use: Any, past_use: float) -> Sequence[Life]:
        """The life of the whole, and then of each part. `use` is a row of the years of operation, or None."""
        if not self.has_drawn_life and not isinstance(use, np.ndarray):
            return lives_of(finance, self.asset, self.purchase, use, past_use)
        # Degradation does not affect when a life ends. Dropping it avoids a clock for each draw where only
        # the degradation is drawn.
        undegraded = replace(self, lifespans=tuple(Lifespan(each.years, each.use) for each in self.lifespans))
        service = undegraded.service(finance, past_use)
        use = np.atleast_2d(np.zeros(finance.years) if use is None else use)
        by_part: Any = zip(*[service.advance(each) for each in use.T], strict=True)
        return [
            Life(np.stack(counts, axis=-1), unused[:, None])  # type: ignore[arg-type]
            for counts, unused in zip(by_part, service.unused, strict=True)
        ]

    def wears_like(self, other: "ComponentPurchase") -> bool:
        """Whether both are renewed together, as a battery's cells and its power electronics may be."""
        return (
            self.name == other.name
            and len(self.lifespans) == len(other.lifespans)
            and all(map(_is_same, self.lifespans, other.lifespans))
        )


def _is_drawn(lifespans: Sequence[Lifespan]) -> bool:
    return any(isinstance(value, np.ndarray) for each in lifespans for value in vars(each).values())


def _is_same(first: Life | Lifespan, second: Life | Lifespan) -> bool:
    return all(map(np.array_equal, vars(first).values(), vars(second).values()))


def purchases_of(assets: Mapping[str, Asset]) -> tuple[ComponentPurchase, ...]:
    return tuple(
        ComponentPurchase(name, asset, purchase, purchase.lifespans)
        for name, asset in assets.items()
        for purchase in asset.purchases
    )


@dataclass(frozen=True)
class FinanceInputs:
    """The finance model's inputs. For many draws, each drawn number is a column in place of a float."""

    finance: Finance
    components: Mapping[str, Component]
    purchases: tuple[ComponentPurchase, ...]
    baseline_purchases: tuple[ComponentPurchase, ...]
    builds_something: bool

    @classmethod
    def of(cls, study: Study) -> "FinanceInputs":
        components = study.spec.components
        own, baseline = purchases_of(assets_of(components)), purchases_of(baseline_assets(study))
        return cls(finance_of(study), components, own, baseline, builds_something(study))

    def values(self) -> dict[Place, Any]:
        return dict(_leaves(self, ()))

    def with_columns(self, columns: Mapping[Place, Floats]) -> "FinanceInputs":
        """A copy in which each of these places holds an array with a value for each draw. Nothing is
        validated.
        """
        finance_inputs = self
        for place, numbers in columns.items():
            finance_inputs = _put(finance_inputs, place, numbers[:, None])
        return finance_inputs


def may_be_drawn(place: Place, value: Any) -> bool:
    """Whether the finance model accepts a value for each draw at this place."""
    return isinstance(value, float) and _ONE_FOR_ALL.isdisjoint(place)


def _branches(node: Any) -> Mapping[Any, Any] | None:
    if isinstance(node, BaseModel):
        keys = next((keys for kind, keys in _READ.items() if isinstance(node, kind)), vars(node))
        return {key: getattr(node, key) for key in keys}
    if is_dataclass(node):
        return {field.name: getattr(node, field.name) for field in fields(node)}
    if type(node) is tuple:
        return dict(enumerate(node))
    return node if isinstance(node, Mapping) else None


def _leaves(node: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if (branches := _branches(node)) is None:
        yield place, node
    else:
        for key, branch in branches.items():
            yield from _leaves(branch, (*place, key))


def _put(node: Any, place: Place, column: Floats) -> Any:
    if not place:
        return column
    branches = _branches(node)
    assert branches is not None
    changed: dict[Any, Any] = {place[0]: _put(branches[place[0]], place[1:], column)}
    if isinstance(node, BaseModel):
        return node.model_copy(update=changed)
    if isinstance(node, Mapping):
        return {**node, **changed}
    return tuple({**branches, **changed}.values()) if isinstance(node, tuple) else replace(node, **changed)
