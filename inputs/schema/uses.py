"""Finds what each series is used for, which decides how it is mapped from another year."""

from collections.abc import Mapping
from typing import get_args

from inputs.schema.components.component import Component, signals_of
from inputs.schema.components.families import Renewable
from inputs.schema.sections.series import SeriesSpec, Use


def mark_uses(series: Mapping[str, SeriesSpec], components: Mapping[str, Component]) -> dict[str, SeriesSpec]:
    """The series that components use, each with its `use` set. Of several uses, generation wins."""
    uses: dict[str | None, set[str]] = {}
    for component in components.values():
        for key, signal, kind in signals_of(component):
            is_price = any(dimension.money for dimension in kind.accepted)
            weather = component.weather if isinstance(component, Renewable) else ""
            use = {"profile": weather, "demand": "load"}.get(key, "price" if is_price else "")
            uses.setdefault(signal.series, set()).add(use)
    return {
        name: spec.used_as(use)
        for name, spec in series.items()
        for use in reversed(get_args(Use))
        if use in uses.get(name, ())
    }
