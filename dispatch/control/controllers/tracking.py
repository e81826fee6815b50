"""A predictive controller that minimises weighted squares instead of cost."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dispatch.control import scales
from dispatch.control.controllers.predictive import RollingController
from dispatch.control.planning.horizon import Horizon
from dispatch.model.block import Block
from dispatch.model.model import Term
from dispatch.state import InitialState, State
from dispatch.technologies.demand import DemandTechnology
from inputs.axis import Floats
from inputs.schema.components.families import Renewable
from inputs.schema.sections.validation import Validation
from inputs.site import Site

CORNERS = np.linspace(0.0, 1.2, 13) ** 2
"""The breakpoints of the piecewise linear approximation of a square, as shares of its scale."""
COST_SHARE = 1e-3
"""The weight of costs: so small that they only break ties between operations with the same squares."""


def _add_square(block: Block, distance: Term, scale: float, weight: Floats, signs: tuple[int, ...]) -> None:
    """Adds `weight x (distance / scale)^2` to the objective. The last linear piece has no upper bound."""
    pieces = []
    for sign in signs:
        for number, (low, high) in enumerate(pairwise(CORNERS)):
            piece = block.variable(
                f"piece {sign} {number}", np.inf if high == CORNERS[-1] else (high - low) * scale
            )
            block.pay(piece, weight * (low + high) / scale)
            pieces.append((sign, piece))
    block.constraint("pieces", lambda t: distance(t) == sum(sign * piece(t) for sign, piece in pieces))


def _less(term: Term, amount: float) -> Term:
    return lambda t: term(t) - amount


class TrackingController(RollingController):
    @property
    def horizon_h(self) -> float:
        return self.context.settings.tracking.horizon

    def add_terms(self, now: int, horizon: Horizon) -> None:
        """Ignores the commitment: it only breaks ties in net export, and the squares leave none."""
        self.add_daily_terms(now, horizon)

    def add_daily_terms(self, now: int, horizon: Horizon) -> None:
        settings, site, model = self.context.settings.tracking, horizon.site, horizon.model
        peak_kw, rotors = self.planner.peak_kw, rotor_names(self.context.settings)
        model.costs = [(term, price * COST_SHARE) for term, price in model.costs]
        # Weights are in money, to suit the solver's scaling. The 100 puts the flattest piece above the costs.
        weight = np.full(site.axis.steps, 100 * self.planner.price * peak_kw * site.axis.step_h)
        weight[-1] *= settings.last_step
        for connection in scales.connections(site):
            block = horizon.block(f"{connection} square")
            _add_square(block, horizon.net_export(connection), peak_kw, settings.grid * weight, (1, -1))
        for demand in (each for each in horizon.plant if isinstance(each, DemandTechnology)):
            block, unserved = (
                horizon.block(f"{demand.name} square"),
                model.quantities[f"{demand.name}.{demand.unserved}"],
            )
            _add_square(
                block,
                unserved,
                peak_kw / scales.kwh_per_unit(site, demand.name),
                settings.unserved * weight,
                (1,),
            )
            if demand.spec.unserved_cost is None:
                block.pay(
                    unserved, 4 * settings.grid * weight / peak_kw * scales.kwh_per_unit(site, demand.name)
                )
        for store in (each for each in horizon.stores if each.capacity):
            reference = (store.spec.min_level + store.spec.max_level) / 2
            if settings.reference is not None and store.name not in rotors:
                reference = settings.reference
            distance = _less(model.quantities[f"{store.name}.{store.level}"], reference * store.capacity)
            _add_square(
                horizon.block(f"{store.name} square"),
                distance,
                store.capacity,
                settings.level * weight,
                (1, -1),
            )


def rotor_names(settings: Validation) -> dict[str, str]:
    """The renewable plant of each rotor, by the rotor's name as a component."""
    return {f"{owner} rotor": owner for owner in settings.tracking.rotors}


def with_rotors(
    site: Site, settings: Validation, initial_state: InitialState
) -> tuple[Site, Validation, InitialState]:
    """Adds each rotor as a lossless store that starts half full. The real-time layer uses it first."""
    components, states, weights = dict(site.components), dict(initial_state), dict(settings.real_time.weights)
    for name, owner in rotor_names(settings).items():
        rotor, renewable = settings.tracking.rotors[owner], site.components[owner]
        assert isinstance(renewable, Renewable)
        size_kwh = rotor.inertia * renewable.size * (rotor.max_speed**2 - rotor.min_speed**2)
        components[name] = renewable.rotor(size_kwh, rotor.power * renewable.size)
        states[name], weights[name] = State(size_kwh / 2), settings.real_time.storage / 2
    real_time = settings.real_time.model_copy(update={"weights": weights})
    return replace(site, components=components), settings.model_copy(update={"real_time": real_time}), states
