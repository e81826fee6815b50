"""A component that is there for a share of the time runs as one of that share of its size."""

from dataclasses import replace
from typing import Any, TypeVar

from inputs.schema.components.money import Asset
from inputs.schema.components.network import Link
from inputs.schema.components.storage import Battery, Tank, Taper
from inputs.schema.components.unit import Unit
from inputs.schema.fields import Section, Sized

Spec = TypeVar("Spec", bound=Section)

_CAPACITIES: dict[type[Asset], tuple[str, ...]] = {
    Asset: ("size",),
    Battery: ("power", "charge_power", "discharge_power", "taper"),
    Tank: ("max_flow",),
    Link: ("reverse_size",),
}
_UNIT_COSTS = ("running_cost", "start_cost", "stop_cost")


def availability_of(spec: Section) -> float:
    return spec.availability if isinstance(spec, Asset) else 1.0


def _reduced(capacity: Any, share: float) -> Any:
    if isinstance(capacity, Taper):
        return capacity.model_copy(update={"power": _reduced(capacity.power, share)})
    if isinstance(capacity, Sized):
        return replace(capacity, fixed=capacity.fixed * share)  # A rate follows the size.
    return None if capacity is None else capacity * share


def derated(spec: Spec) -> Spec:
    """The component with the capacities that are there on average, for operating it but not for its capex."""
    if (share := availability_of(spec)) == 1:
        return spec
    keys = [key for kind, own in _CAPACITIES.items() if isinstance(spec, kind) for key in own]
    changes = {key: _reduced(getattr(spec, key), share) for key in keys}
    if isinstance(spec, Unit):
        # A cost per size is still owed on the whole size.
        costs = {key: getattr(spec, key) for key in _UNIT_COSTS}
        changes |= {key: replace(cost, per_size=cost.per_size / share) for key, cost in costs.items()}
    return spec.model_copy(update=changes)
