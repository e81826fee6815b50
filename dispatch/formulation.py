"""Puts a site's equations into a model."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from dispatch.model.block import Block
from dispatch.model.model import Model, Shortfall
from dispatch.result import BusTerm
from dispatch.technologies.base.technology import AnyTechnology, Limit
from inputs.carriers import CARRIERS
from inputs.messages import Message
from inputs.site import Site

AnyModel = TypeVar("AnyModel", bound=Model)


def formulate(model: AnyModel, site: Site, plant: Sequence[AnyTechnology]) -> AnyModel:
    """The whole dispatch problem of a site, whose technologies are `plant`."""
    for technology in plant:
        block = Block(model, technology.name, technology.availability)
        technology.formulate(block)
        for limit in technology.limits():
            _add_limit(block, technology, limit)
        for term in technology.cost_terms():
            block.pay(block.quantity(term.quantity), term.price)
    for bus, terms in terms_by_bus(plant).items():
        _add_balance(Block(model, f"bus {bus}"), terms)
    for number, flows in enumerate(site.never_together):
        Block(model, "never_together").exclude(str(number), *(model.flows[flow] for flow in flows))
    return model


def terms_by_bus(plant: Sequence[AnyTechnology]) -> dict[str, list[BusTerm]]:
    terms = defaultdict(list)
    for technology in plant:
        for term in technology.bus_terms():
            terms[term.bus].append(term)
    return terms


def _add_limit(block: Block, technology: AnyTechnology, limit: Limit) -> None:
    flow, fixed, per_size = block.quantity(limit.column), block.data(limit.fixed), block.data(limit.per_size)
    size = block.size(technology.sizes()[limit.of], limit.of) if np.any(limit.per_size) else 0.0
    per_other, key = limit.also or (0.0, "")
    more, other = block.data(per_other), block.size(technology.sizes()[key], key) if key else 0.0
    block.constraint(limit.name, lambda t: flow(t) <= fixed(t) + per_size(t) * size + more(t) * other)


def _add_balance(block: Block, terms: list[BusTerm]) -> None:
    flows = [(block.model.quantities[term.column], term.factor) for term in terms]
    headline = Message(
        'No operation finds a use for all that must flow into the bus "{bus}"', bus=terms[0].bus
    )
    remedy = Message("add a use or a store for it, or let the units run lower or stop sooner.")
    surplus = block.shortfall(
        "surplus", Shortfall(headline, CARRIERS[terms[0].carrier], remedy, weight=100, is_surplus=True)
    )
    block.constraint("balance", lambda t: sum(factor * flow(t) for flow, factor in flows) == surplus(t))
