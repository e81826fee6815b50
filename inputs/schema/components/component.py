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
    """A component's connection to a bus: the key that names the bus, and the directions of flow."""

    key: str
    bus: str
    carrier: Carrier
    feeds: bool = False
    draws: bool = False


@dataclass(frozen=True)
class TypicalError:
    """The default forecast error of a component's main signal, for a validation that lists no cases."""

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
    """The carrier whose levelised cost includes this technology's costs. The LCOE counts costs of electricity
    in full, those of hydrogen as far as it returns as electricity, and no others."""
    premium_volume: str | None
    """The total on which premiums and credits are paid, such as `output_kwh`. None if it can earn neither."""
    typical_error: TypicalError | None
    usual_degradation: str | None
    """Such as "0.5 %/year". A long project that gives it no degradation then gets a warning."""
    markets: Mapping[str, str]
    """What each price key trades. A risk analysis moves equal prices of the same commodity together."""


class Component(Section):
    """Any entry of the `components` section."""

    type: str
    traits: ClassVar[Traits]
    size_key: ClassVar[str | None] = None
    """Its key under `design` in the results, if it has a size."""
    exclusive_flows: ClassVar[tuple[str, ...]] = ()
    """The names of its flows that `never_together` may use; "" is the component itself."""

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
        """`traits.premium_volume`, never None: the study's checks refuse a premium on such a component."""
        assert self.traits.premium_volume is not None
        return self.traits.premium_volume

    @property
    def buys_fuel(self) -> bool:
        """Whether its energy comes from a bought fuel. The rule-based controller uses such sources last."""
        return False

    def derated(self) -> Self:
        """A copy with its capacities times `availability`. Use it for operation, and never for capex."""
        return self

    def in_steps_of(self, new_s: int, own_s: int) -> Self:
        """A copy for steps of `new_s` seconds in place of `own_s`, with any price per step converted."""
        return self

    def cautions(self) -> tuple[str, ...]:
        """Warnings about keys that are valid but probably a mistake.

        Each is a message that continues a sentence after the component's name: "has no price, so ...".
        """
        return ()

    def signal_caution(self, key: str, values: Floats, currency: str) -> str | None:
        """A warning if a signal's values, in base units, suggest a wrong unit. Its subject is the path."""
        return None

    def signal_factor(self, key: str, dimension: Dimension) -> float:
        """An extra factor to a signal's base units that depends on other keys, such as a heating value.

        Raises ValueError if those keys do not allow the conversion.
        """
        return 1.0


def signals_of(section: Section) -> Iterator[tuple[str, Signal, Varies]]:
    """Each signal that a section was given: its key, its value as written, and the units that it accepts."""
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
