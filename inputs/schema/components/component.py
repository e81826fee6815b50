"""What every component tells the rest of the product about itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

from inputs.axis import Floats
from inputs.schema.fields import Growth, Section
from inputs.schema.signals import Signal, Varies
from inputs.units import Dimension

Carrier = Literal["electric", "hydrogen"]


@dataclass(frozen=True)
class Port:
    """Where a component meets a bus: the key that names the bus, and which ways energy may pass."""

    key: str
    bus: str
    carrier: Carrier
    feeds: bool = False
    draws: bool = False


class Component(Section):
    """Any entry of the `components` section."""

    type: str
    size_key: ClassVar[str | None] = None
    """Its key under `design` in the results, if it has a size."""
    exclusive_flows: ClassVar[tuple[str, ...]] = ()
    """What `never_together` may name; "" is the component itself."""

    def ports(self) -> tuple[Port, ...]:
        raise NotImplementedError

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


class Counterparty(Component):
    """A demand, a buyer, a seller or a grid: it has no capex to say whether the baseline has it."""

    new: bool | None = None
    """True if it comes with the project, so that the baseline lacks it; false if it is there already."""


class Demand(Counterparty):
    """A component whose `demand` must be met."""

    growth: Growth = 0.0
    """The change of its demand a year, compounding from year 2."""


class OnElectricBus(Component):
    node: str = "main"
    """Its electric bus."""

    def electric_port(self, *, feeds: bool = False, draws: bool = False) -> Port:
        return Port("node", self.node, "electric", feeds, draws)


class OnHydrogenBus(Component):
    hydrogen_node: str = "hydrogen"
    """Its hydrogen bus."""

    def hydrogen_port(self, *, feeds: bool = False, draws: bool = False) -> Port:
        return Port("hydrogen_node", self.hydrogen_node, "hydrogen", feeds, draws)
