"""Components of the electric network: renewables, loads, grids, links and charging stations."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from inputs.axis import Floats
from inputs.carriers import ELECTRICITY
from inputs.messages import Message
from inputs.schema.catalogue.storage import Battery
from inputs.schema.components.component import OnElectricBus, Port, Traits, TypicalError
from inputs.schema.components.families import Connection, Demand, Peak, Renewable, Store
from inputs.schema.components.money import PowerAsset
from inputs.schema.fields import (
    Efficiency,
    Fraction,
    Power,
    Section,
    Sized,
    faults_at,
)
from inputs.schema.signals import (
    EmissionSignal,
    PenaltySignal,
    PowerSignal,
    PriceSignal,
    RequestSignal,
)
from inputs.units import NEAR_THE_EURO


class Pv(Renewable):
    """A PV plant. Its output can always be curtailed."""

    weather = "pv"
    traits = Traits(
        label=Message("PV"),
        colour="#F2B134",
        cost_of=ELECTRICITY,
        premium_volume="output_kwh",
        typical_error=TypicalError(0.20, flickers=True),
        usual_degradation="0.5 %/year",
        markets={},
    )

    type: Literal["pv"]


class Wind(Renewable):
    """A wind farm. Its output can always be curtailed."""

    weather = "wind"
    has_rotor = True
    traits = Traits(
        label=Message("Wind"),
        colour="#5DA9E0",
        cost_of=ELECTRICITY,
        premium_volume="output_kwh",
        typical_error=TypicalError(0.30, flickers=True),
        usual_degradation=None,
        markets={},
    )

    type: Literal["wind"]

    def rotor(self, size_kwh: float, power_kw: float) -> Store:
        return Battery.model_construct(type="battery", node=self.node, size=size_kwh, power=Sized(power_kw))


class Load(Demand, OnElectricBus):
    """An electric demand."""

    traits = Traits(
        label=Message("Load"),
        colour="#3D4A5C",
        cost_of=ELECTRICITY,
        premium_volume=None,
        typical_error=TypicalError(0.10, flickers=True),
        usual_degradation=None,
        markets={},
    )

    type: Literal["load"]
    demand: PowerSignal
    """The power wanted."""
    unserved_cost: PenaltySignal | None = None
    """The cost of demand not served. Left out, all of it must be served."""

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(draws=True),)


class Grid(Connection):
    """A connection to the public grid. A direction with no price is closed."""

    traits = Traits(
        label=Message("Grid"),
        colour="#98A2AD",
        cost_of=ELECTRICITY,
        premium_volume="export_kwh",
        typical_error=None,
        usual_degradation=None,
        markets={"import_price": "power", "export_price": "power"},
    )

    type: Literal["grid"]
    import_price: PriceSignal | None = None
    """The price of energy bought."""
    export_price: PriceSignal | None = None
    """The price of energy sold."""
    import_limit: PowerSignal | None = None
    """The most that can be imported; zero in an outage."""
    export_limit: PowerSignal | None = None
    """The most that can be exported."""
    simultaneous: bool = False
    """Allows import and export in the same step."""
    peak: Peak | None = None
    """A charge on peak power."""
    request: RequestSignal | None = None
    """Net export owed, in the steps where it is not empty."""
    request_price: PenaltySignal | None = None
    """The price of missing the request, either way. Left out, it must be met."""
    emissions: EmissionSignal | None = None
    """CO2 of imported energy."""

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if self.import_price is None and self.export_price is None:
            raise ValueError(Message("both directions are closed. Give import_price, export_price or both."))
        if self.request_price is not None and self.request is None:
            raise faults_at(
                [(("request_price",), Message('this prices a "request". Give one, or remove the price.'))]
            )
        return self

    def ports(self) -> tuple[Port, ...]:
        return (self.electric_port(feeds=self.import_price is not None, draws=self.export_price is not None),)

    @property
    def flows_both_ways(self) -> bool:
        return self.simultaneous

    @property
    def peak_charges(self) -> tuple[Peak, ...]:
        return (self.peak,) if self.peak else ()

    @property
    def leaves_a_choice(self) -> bool:
        return self.request is not None or self.simultaneous

    def in_steps_of(self, new_s: int, own_s: int) -> Self:
        if self.peak is None or self.peak.per != "step":
            return self
        peak = self.peak.model_copy(update={"price": self.peak.price * new_s / own_s})
        return self.model_copy(update={"peak": peak})

    def cautions(self) -> tuple[str, ...]:
        found = []
        if self.import_limit is not None and self.import_price is None:
            found.append(Message("has an import_limit but no import_price, so it cannot import."))
        if self.export_limit is not None and self.export_price is None:
            found.append(Message("has an export_limit but no export_price, so it cannot export."))
        return tuple(found)

    def signal_caution(self, key: str, values: Floats, currency: str) -> str | None:
        if key not in ("import_price", "export_price") or currency not in NEAR_THE_EURO or values.mean() < 10:
            return None
        return Message(
            "averages {mean:,.4g} {currency}/kWh. If that is a price a MWh, correct its unit.",
            mean=values.mean(),
            currency=currency,
        )


class Link(PowerAsset):
    """A converter, line or transformer between two electric buses. It carries one way at a time."""

    size_key = "size_kw"
    exclusive_flows = ("forward", "reverse")
    ageing = "output"
    capacities = ("size", "reverse_size")
    is_often_free = True
    traits = Traits(
        label=Message("Link"),
        colour="#E07B4A",
        cost_of=ELECTRICITY,
        premium_volume=None,
        typical_error=None,
        usual_degradation=None,
        markets={},
    )

    type: Literal["link"]
    source: Annotated[str, Field(alias="from")]
    """The bus that forward power leaves."""
    to: str
    """The bus that forward power reaches."""
    size: Power
    """The most power sent, either way."""
    reverse_size: Power | None = None
    """The most power sent in reverse, within `size`."""
    efficiency: Efficiency = 1.0
    """The share of forward power that arrives."""
    reverse_efficiency: Efficiency | None = None
    """The share of reverse power that arrives; by default the same."""
    one_way: bool = False
    """Forbids reverse power."""

    @model_validator(mode="after")
    def _two_buses(self) -> Self:
        if self.source == self.to:
            message = Message('both ends are on "{bus}". Name two different buses.', bus=self.to)
            raise faults_at([(("to",), message)])
        return self

    def cautions(self) -> tuple[str, ...]:
        if self.size and (self.reverse_size or 0) > self.size:
            return (Message("has a reverse_size above its size, which limits both ways."),)
        return ()

    @property
    def efficiency_back(self) -> float:
        return self.efficiency if self.reverse_efficiency is None else self.reverse_efficiency

    def ports(self) -> tuple[Port, ...]:
        return (
            Port("from", self.source, ELECTRICITY, feeds=not self.one_way, draws=True),
            Port("to", self.to, ELECTRICITY, feeds=True, draws=not self.one_way),
        )


class Station(Section):
    """A charging station on one bus."""

    limit: Power | None = None
    """The most that it can deliver."""
    share: Fraction | None = None
    """Its share of the demand when vehicles are not routed; by default an equal part of the rest."""

    @model_validator(mode="before")
    @classmethod
    def _a_bare_name_is_enough(cls, raw: Any) -> Any:
        return {} if raw is None else raw


class EvCharging(Demand):
    """Vehicles that charge at one or more stations."""

    traits = Traits(
        label=Message("EV charging"),
        colour="#2E5E8C",
        cost_of=ELECTRICITY,
        premium_volume="served_kwh",
        typical_error=TypicalError(0.25, flickers=False),
        usual_degradation=None,
        markets={},
    )

    type: Literal["ev_charging"]
    demand: PowerSignal
    """The power that all vehicles want."""
    stations: dict[str, Station] = Field(default_factory=dict)
    """The stations, by bus."""
    node: str = "main"
    """The bus of the only station, where `stations` is left out."""
    routing: bool = False
    """Sends vehicles to whichever station suits; otherwise each station gets its share."""
    price: PriceSignal | None = None
    """What drivers pay."""
    unserved_cost: PenaltySignal | None = None
    """The cost of demand not served. Left out, all of it must be served."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        if self.stations and "node" in self.model_fields_set:
            raise faults_at([(("node",), Message('"stations" already names the buses. Remove "node".'))])
        total = sum(self.shares.values())
        if not self.routing and (abs(total - 1) > 1e-3 or min(self.shares.values()) < 0):
            raise faults_at([(("stations",), Message("the shares must add up to 100 %."))])
        return self

    @property
    def leaves_a_choice(self) -> bool:
        return True

    @property
    def all_stations(self) -> dict[str, Station]:
        return self.stations or {self.node: Station()}

    @property
    def shares(self) -> dict[str, float]:
        given = {
            bus: station.share for bus, station in self.all_stations.items() if station.share is not None
        }
        each_other = (1 - sum(given.values())) / max(1, len(self.all_stations) - len(given))
        return {bus: given.get(bus, each_other) for bus in self.all_stations}

    def ports(self) -> tuple[Port, ...]:
        return tuple(
            Port(f"stations.{bus}" if self.stations else "node", bus, ELECTRICITY, draws=True)
            for bus in self.all_stations
        )
