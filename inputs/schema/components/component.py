"""What every component tells the rest of the product about itself."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from inputs.axis import Floats
from inputs.carriers import ELECTRICITY, HYDROGEN, Carrier
from inputs.messages import Message
from inputs.schema.fields import Section
from inputs.schema.signals import Signal, Varies
from inputs.units import Dimension


@dataclass(frozen=True)
class Port:
    """Where a component meets a bus: the key that names the bus, and which ways energy may pass."""

    key: str
    bus: str
    carrier: Carrier
    feeds: bool = False
    draws: bool = False


@dataclass(frozen=True)
class TypicalError:
    """How wrong the forecast of a component's main signal is, where a validation names no case."""

    deviation: float
    """The standard deviation, as a share of the signal."""
    flickers: bool
    """Whether the actual signal also varies inside a step."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What finance, validation and reports must know of a technology. Nothing has a default."""

    label: Message
    colour: str
    cost_of: Carrier
    """Whose levelised cost its own costs are part of. The LCOE counts those of electricity in full, those of
    hydrogen as far as it returns as electricity, and no others."""
    premium_volume: str | None
    """The total on which premiums and credits are paid, such as `output_kwh`; None refuses them."""
    typical_error: TypicalError | None
    usual_degradation: str | None
    """Such as "0.5 %/year". A long project that gives it no degradation then gets a warning."""
    markets: Mapping[str, str]
    """By price key, what is traded. Equal prices of the same thing move together in a risk analysis."""


class Component(Section):
    """Any entry of the `components` section."""

    type: str
    traits: ClassVar[Traits]
    size_key: ClassVar[str | None] = None
    """Its key under `design` in the results, if it has a size."""
    exclusive_flows: ClassVar[tuple[str, ...]] = ()
    """What `never_together` may name; "" is the component itself."""

    def ports(self) -> tuple[Port, ...]:
        raise NotImplementedError

    def feeds(self, carrier: Carrier) -> bool:
        return any(port.feeds and port.carrier == carrier for port in self.ports())

    def draws(self, carrier: Carrier) -> bool:
        return any(port.draws and port.carrier == carrier for port in self.ports())

    def converts(self, source: Carrier, product: Carrier) -> bool:
        """Whether its purpose is to turn one carrier into another."""
        return False

    @property
    def premium_volume(self) -> str:
        """Its trait of that name. The study's checks refuse a premium on a component that has none."""
        assert self.traits.premium_volume is not None
        return self.traits.premium_volume

    @property
    def buys_fuel(self) -> bool:
        """Whether it supplies what is bought as a fuel, which a rule-based controller turns to last."""
        return False

    def derated(self) -> Self:
        """With the capacities that are available on average: for operating it, but not for its capex."""
        return self

    def in_steps_of(self, new_s: int, own_s: int) -> Self:
        """With any key that counts by the step converted to steps of another length."""
        return self

    def cautions(self) -> tuple[str, ...]:
        """What is allowed but probably not meant."""
        return ()

    def signal_caution(self, key: str, values: Floats, currency: str) -> str | None:
        """Why a signal's values, in base units, look like a slip of unit."""
        return None

    def signal_factor(self, key: str, dimension: Dimension) -> float:
        """A last factor on a signal that depends on other keys. Raises ValueError if they do not fit."""
        return 1.0


def signals_of(section: Section) -> Iterator[tuple[str, Signal, Varies]]:
    """Each signal that a section was given: its key, what was written and what it must be."""
    for key, field in type(section).model_fields.items():
        if isinstance(signal := getattr(section, key), Signal):
            optional = [
                getattr(form, "__metadata__", ()) for form in getattr(field.annotation, "__args__", ())
            ]
            notes = [*field.metadata, *(note for form in optional for note in form)]
            yield key, signal, next(note for note in notes if isinstance(note, Varies))


class OnElectricBus(Component):
    node: str = "main"
    """Its electric bus."""

    def electric_port(self, *, feeds: bool = False, draws: bool = False) -> Port:
        return Port("node", self.node, ELECTRICITY, feeds, draws)


class OnHydrogenBus(Component):
    hydrogen_node: str = "hydrogen"
    """Its hydrogen bus."""

    def hydrogen_port(self, *, feeds: bool = False, draws: bool = False) -> Port:
        return Port("hydrogen_node", self.hydrogen_node, HYDROGEN, feeds, draws)
