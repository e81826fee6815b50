"""The families of components, other than converters. Other code may ask for a family, never for a type."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import ValidatorFunctionWrapHandler, field_validator, model_validator

from inputs.axis import Floats
from inputs.carriers import Carrier
from inputs.messages import Message
from inputs.schema.components.component import Component, OnElectricBus, Port
from inputs.schema.components.money import Asset, PowerAsset
from inputs.schema.fields import (
    EnergyPrice,
    Fraction,
    Growth,
    Location,
    Power,
    PowerPrice,
    Reads,
    Section,
    Wants,
    faults_at,
)
from inputs.schema.sections.series import Use
from inputs.schema.signals import ProfileSignal, Signal
from inputs.units import RATE


class Counterparty(Component):
    """A demand, a buyer, a seller or a grid. It has no capex, so `new` says whether it is in the baseline."""

    new: bool | None = None
    """True if it comes with the project, so that the baseline lacks it; false if it is there already."""

    @property
    def carrier(self) -> Carrier:
        return self.ports()[0].carrier

    @property
    def leaves_a_choice(self) -> bool:
        """Whether a controller has anything to decide about it.

        False for a demand that must be served, and for a seller who only covers what is needed.
        """
        return True


class Demand(Counterparty):
    """Its signal `demand` must be met, unless it has an `unserved_cost`. It may pay a `price`."""

    served_flow: ClassVar[str] = "served"
    """The name of the column of served demand, without the unit."""

    growth: Growth = 0.0
    """The change of its demand a year, compounding from year 2."""
    if TYPE_CHECKING:
        unserved_cost: Signal | None = None  # Each technology declares it in its own unit.

    @property
    def columns(self) -> tuple[str, str]:
        """The columns of served and of unserved demand."""
        return self.carrier.rate_column(self.served_flow), self.carrier.rate_column("unserved")

    @property
    def leaves_a_choice(self) -> bool:
        return self.unserved_cost is not None


class Trade(Counterparty):
    """A buyer or a seller, with one port and the signals `price` and `max_flow`."""

    exclusive_flows = ("",)

    @property
    def column(self) -> str:
        return self.carrier.rate_column(self.carrier.name)

    @property
    def is_seller(self) -> bool:
        """Whether it sells to the site."""
        return self.ports()[0].feeds

    @property
    def buys_fuel(self) -> bool:
        return self.is_seller

    @property
    def leaves_a_choice(self) -> bool:
        return not self.is_seller


class Peak(Section):
    """A charge on the highest exchange of each billing period."""

    above: Power = 0.0
    """Only power above this is charged."""
    price: PowerPrice
    """The price for each period."""
    per: Literal["step", "month", "year"]
    """The billing period."""
    counts: Literal["import", "both"] = "import"
    """Whether export counts too."""

    @model_validator(mode="before")
    @classmethod
    def _price_may_name_its_period(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        price, _, period = (text.strip() for text in str(raw.get("price")).rpartition("/"))
        if period not in ("month", "year") or "/" not in price:
            return raw
        if raw.get("per", period) != period:
            message = Message(
                'this is a price a month, but "per" is {per}. Give the price for one {per}.'
                if period == "month"
                else 'this is a price a year, but "per" is {per}. Give the price for one {per}.',
                per=raw["per"],
            )
            raise faults_at([(("price",), message)])
        return {**raw, "price": price, "per": period}


class Connection(Counterparty, OnElectricBus):
    """An exchange of electricity with the outside, whose net flow a controller commits a day ahead.

    Its columns are `import_kw` and `export_kw`. Its signals are a price and a limit for each, and `request`.
    """

    exclusive_flows = ("import", "export")

    @property
    def flows_both_ways(self) -> bool:
        """Whether it may import and export in the same step."""
        raise NotImplementedError

    @property
    def peak_charges(self) -> tuple[Peak, ...]:
        raise NotImplementedError


class Renewable(PowerAsset, OnElectricBus):
    """A plant whose output follows the weather, and can always be curtailed."""

    size_key = "size_kw"
    exclusive_flows = ("curtailed",)
    ageing = "capacity"
    weather: ClassVar[Use]
    """The `use` of the series that gives its profile, such as `pv`."""
    has_rotor: ClassVar[bool] = False

    size: Power
    """Rated power."""
    profile: ProfileSignal
    """Available output per unit of size."""
    curtailment_cost: EnergyPrice = 0.0
    """A steering cost on output that is not used."""

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(feeds=True),)

    def rotor(self, size_kwh: float, power_kw: float) -> "Store":
        """If it `has_rotor`: the rotor's kinetic energy, as a lossless store on its bus."""
        raise NotImplementedError

    def signal_caution(self, key: str, values: Floats, currency: str) -> str | None:
        if values.max() <= 1.5:
            return None
        return Message(
            "reaches {most:,.4g} times the size. Give output per unit of size, from 0 to about 1.",
            most=values.max(),
        )


class Store(Asset):
    """Storage, whose level carries over from step to step. It fills and empties through its first port."""

    ageing = "capacity"

    min_level: Fraction = 0.0
    """The lowest level, as a share of size."""
    max_level: Fraction = 1.0
    """The highest level."""
    start_level: Fraction | None = None
    """The level at the start. Left out, the optimiser picks it."""
    end_level: Fraction | Literal["free"] | None = None
    """The level at the end. Left out, it equals the start; `free` is anywhere."""
    min_end_level: Fraction | None = None
    """A floor under a free `end_level`."""
    self_discharge: Annotated[float, Reads(RATE, Wants(Message("a loss an hour (1 %/h)"), most=1))] = 0.0
    """The share of the level that is lost."""

    @field_validator("end_level", mode="wrap")
    @classmethod
    def _level_or_free(cls, raw: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(raw)
        except ValueError:
            message = Message(
                '"{written}" is no level. Give a fraction up to 100 % (50 %), or free.', written=str(raw)
            )
            raise ValueError(message) from None

    @model_validator(mode="after")
    def _levels_fit(self) -> Self:
        if self.min_level > self.max_level:
            raise faults_at([(("min_level",), Message("this is above max_level. Lower it."))])
        faults: list[tuple[Location, str]] = [
            ((key,), self._out_of_range(level))
            for key in ("start_level", "end_level", "min_end_level")
            if isinstance(level := getattr(self, key), float)
            and not self.min_level <= level <= self.max_level
        ]
        if self.end_level == "free" and self.start_level is None:
            faults.append(
                (
                    ("end_level",),
                    Message("a free end needs a start_level, or the store starts full for nothing."),
                )
            )
        if self.min_end_level is not None and self.end_level != "free":
            faults.append((("min_end_level",), Message('this needs "end_level: free".')))
        if faults:
            raise faults_at(faults)
        return self

    def _out_of_range(self, level: float) -> str:
        return Message(
            "{level:g} % is out of range. Give a level from min_level to max_level, {low:g} to {high:g} %.",
            level=level * 100,
            low=self.min_level * 100,
            high=self.max_level * 100,
        )

    @property
    def carrier(self) -> Carrier:
        return self.ports()[0].carrier

    @property
    def columns(self) -> tuple[str, str, str]:
        """The columns of inflow, outflow and level. `exclusive_flows` names the first two."""
        carrier, (inward, outward) = self.carrier, self.exclusive_flows
        return carrier.rate_column(inward), carrier.rate_column(outward), carrier.amount_column("level")

    @property
    def efficiencies(self) -> tuple[float, float]:
        """Of filling and of emptying."""
        return 1.0, 1.0

    @property
    def flow_limit(self) -> float | None:
        """Its `max_flow`, if it has that key: the most that goes in or out."""
        return None
