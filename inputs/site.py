"""The physical and commercial site: all that a dispatch needs to know."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from inputs.axis import Floats, Ints, TimeAxis
from inputs.billing import Billed, billing_periods
from inputs.carriers import Carrier
from inputs.clipping import Clipping
from inputs.schema.components.component import Component
from inputs.schema.sections.dispatch import DispatchSettings
from inputs.schema.sections.renewable_hydrogen import RenewableHydrogen


@dataclass(frozen=True)
class Site:
    """Components with their signals on one axis. Each `with_` method returns a changed copy."""

    axis: TimeAxis
    components: Mapping[str, Component]
    signals: Mapping[str, Floats]
    """One value a step, by path (`grid.import_price`). A signal that was left out is absent."""
    never_together: tuple[tuple[str, ...], ...] = ()
    renewable_hydrogen: RenewableHydrogen | None = None
    settings: DispatchSettings = field(default_factory=DispatchSettings)
    health: Mapping[str, float] = field(default_factory=dict)
    """The share of performance that ageing has left, by component, where less than 1. It scales a renewable's
    output, a store's capacity, or a unit's or a link's efficiency."""
    wear_prices: Mapping[str, float] = field(default_factory=dict)
    """By component, the lifetime cost of one more hour on or cycle. It replaces `Asset.wear_cost`."""
    whole_axis: TimeAxis | None = None
    """The study's axis, where this site covers a part of it or has other steps."""
    clipping: Mapping[str, Clipping] = field(default_factory=dict)
    """By PV plant, the output that its inverter clips when new. Ageing first eats into that clipped output,
    so the profile is raised as health falls, and health x profile is always the output."""
    profile_health: Mapping[str, float] = field(default_factory=dict)
    """The health for which each of those profiles has been raised. `__post_init__` keeps it at `health`."""

    def __post_init__(self) -> None:
        for name, clipping in self.clipping.items():
            health, before = self.health.get(name, 1.0), self.profile_health.get(name, 1.0)
            if health != before and (path := f"{name}.profile") in self.signals:
                rise = clipping.regained(health, self.axis.steps) - clipping.regained(before, self.axis.steps)
                object.__setattr__(self, "signals", {**self.signals, path: self.signals[path] + rise})
                object.__setattr__(self, "profile_health", {**self.profile_health, name: health})

    @property
    def span(self) -> TimeAxis:
        """All the time that the study covers."""
        return self.whole_axis or self.axis

    def billing_periods(self, per: Billed) -> Ints:
        """Each step's month or year, numbered from the study's first."""
        return billing_periods(self.axis, self.span, per)

    @property
    def buses(self) -> dict[str, Carrier]:
        return {port.bus: port.carrier for spec in self.components.values() for port in spec.ports()}

    def with_signals(self, signals: Mapping[str, Floats]) -> "Site":
        return replace(self, signals={**self.signals, **signals})

    def with_component(self, name: str, **keys: Any) -> "Site":
        """With some keys of one component replaced by values in base units, unchecked."""
        changed = self.components[name].model_copy(update=keys)
        return replace(self, components={**self.components, name: changed})

    def with_settings(self, **keys: Any) -> "Site":
        return replace(self, settings=self.settings.model_copy(update=keys))

    def without(self, names: Collection[str]) -> "Site":
        """Without these components, their signals and their entries in `never_together`."""
        groups = (
            tuple(flow for flow in group if self.owner(flow)[0] not in names) for group in self.never_together
        )
        return replace(
            self,
            components={name: spec for name, spec in self.components.items() if name not in names},
            signals={
                path: values for path, values in self.signals.items() if self.owner(path)[0] not in names
            },
            never_together=tuple(group for group in groups if len(group) > 1),
        )

    def window(self, first: int, steps: int) -> "Site":
        """Some steps of the span. Start and end levels and initial states stay as the study gave them."""
        if first < 0 or first + steps > self.axis.steps:
            raise IndexError(f"steps {first} to {first + steps} are outside the span")
        signals = {path: values[first : first + steps] for path, values in self.signals.items()}
        return self.on(self.axis.window(first, steps), signals)

    def on(self, axis: TimeAxis, signals: Mapping[str, Floats]) -> "Site":
        """The site on another axis within the span, with signals for that axis. Set `health` before this."""
        return replace(self, axis=axis, signals=signals, whole_axis=self.span, clipping={})

    def owner(self, path: str) -> tuple[str, str]:
        """The component and the key or flow in a name such as `battery.charge`; "" for a bare component."""
        if path in self.components:
            return path, ""
        name, _, key = path.rpartition(".")
        return name, key
