"""The `validation` section."""

from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from inputs.errors import suggest
from inputs.messages import Message
from inputs.schema.fields import (
    EnergyPrice,
    Fraction,
    Location,
    Number,
    PositiveHours,
    Reads,
    Section,
    Wants,
    cannot_go_with,
    faults_at,
)
from inputs.schema.sections.time import CalendarSpan, Moment, Step
from inputs.schema.signals import PenaltySignal
from inputs.units import NUMBER

ControllerName = Literal["hierarchical", "rolling", "rules", "tracking"]
CONTROLLERS: tuple[ControllerName, ...] = ("hierarchical", "rolling", "rules", "tracking")
Weight = Annotated[float, Reads(NUMBER, Wants(Message("a weight (10)")))]
Speed = Annotated[float, Reads(NUMBER, Wants(Message("a share of rated speed (80 %)"), most=2))]


class Perturbation(Section):
    """How a signal departs from the study's: `series x times x (1 + noise) x (1 + error)`."""

    series: str | None = None
    """A series that takes the place of the study's own: measured values, or a forecast."""
    times: Number = 1.0
    """A bias."""
    noise: Fraction = 0.0
    """Uniform noise of up to this share either way."""
    every: Step | None = None
    """How often the noise is drawn; by default once a step of the study."""
    error: Fraction = 0.0
    """The standard deviation of an error correlated in time. A forecast's grows to this with lead time."""
    correlation: PositiveHours = 6.0
    """The time over which that error's correlation falls to 1/e (6 h)."""


class ForecastPerturbation(Perturbation):
    """How a forecast departs from the signal. `persistence` alone stands for `{persistence: 24 h}`."""

    persistence: PositiveHours | None = None
    """Expects what happened this long before."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.persistence is not None and self.series is not None:
            raise faults_at([(("series",), cannot_go_with("persistence"))])
        return self


def _persistence_alone(raw: object) -> object:
    if isinstance(raw, str) and raw != "persistence":
        raise ValueError(
            Message(
                '"{written}" is no forecast. Write persistence, {{error: 20 %}} or {{series: NAME}}.',
                written=str(raw),
            )
        )
    return {"persistence": "24 h"} if raw == "persistence" else raw


class Case(Section):
    """What happens and what is expected, by component (`pv`) or by signal (`grid.export_price`)."""

    actual: dict[str, Perturbation] = Field(default_factory=dict)
    """Perturbs what happens."""
    forecast: dict[str, Annotated[ForecastPerturbation, BeforeValidator(_persistence_alone)]] = Field(
        default_factory=dict
    )
    """Perturbs what is expected."""


class Period(Section):
    """A stretch of the study's span to simulate."""

    start: Moment
    """In local time."""
    span: CalendarSpan
    """Its length."""


class DayAhead(Section):
    """The plan that commits the grid profile."""

    every: PositiveHours = 24.0
    """How often it runs, and so how long each commitment lasts (24 h)."""
    horizon: PositiveHours = 48.0
    """How far it looks (48 h)."""

    @model_validator(mode="after")
    def _sees_what_it_commits(self) -> Self:
        if self.horizon < self.every:
            raise faults_at(
                [
                    (
                        ("horizon",),
                        Message("the plan commits {every:g} h. Look at least that far.", every=self.every),
                    )
                ]
            )
        return self


class Intraday(Section):
    """The layer that runs in every step, and weighs cost against departure from the commitment."""

    horizon: PositiveHours = 48.0
    """How far it looks (48 h)."""
    window: PositiveHours = 6.0
    """How far ahead departures are penalised (6 h)."""
    penalty: EnergyPrice | None = None
    """On departures. By default `imbalance_price`, or else a quarter of the grid's mean price."""


class RealTime(Section):
    """The layer that gives each mismatch to whatever has the lowest weight and room left."""

    every: Step = pd.Timedelta(seconds=20)
    """How often it runs (20 s)."""
    storage: Weight = 1.0
    """On each kW by which a store leaves its set point."""
    unit: Weight = 10.0
    """The same for a unit, a boiler or a heat pump."""
    grid: Weight = 100.0
    """The same for a grid."""
    curtailment: Weight = 1000.0
    """The same for PV and wind output that is thrown away."""
    start: Weight = 60.0
    """On an unplanned start, for each kW of the unit's size."""
    stop: Weight = 6.0
    """On an unplanned stop, for each kW of the unit's size."""
    weights: dict[str, Weight] = Field(default_factory=dict)
    """Weights of single components, in place of their kind's."""


class Rolling(Section):
    """One layer that minimises cost in every step."""

    horizon: PositiveHours = 24.0
    """How far it looks (24 h)."""


class Rotor(Section):
    """A wind turbine's rotor as a small store."""

    inertia: PositiveHours = 5 / 3600
    """Its kinetic energy at rated speed, over the turbine's size (5 s)."""
    min_speed: Speed = 0.8
    """The slowest that it may turn."""
    max_speed: Speed = 1.1
    """The fastest."""
    power: Fraction = 0.1
    """The most that it gives or takes, as a share of the turbine's size."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_speed >= self.max_speed:
            raise faults_at([(("min_speed",), Message("this must be below max_speed. Lower it."))])
        return self


class Tracking(Section):
    """One layer that minimises weighted squares. Powers count as shares of the site's peak."""

    horizon: PositiveHours = 6.0
    """How far it looks (6 h)."""
    grid: Weight = 1.0
    """On the square of grid power."""
    unserved: Weight = 1000.0
    """On the square of unserved demand."""
    level: Weight = 0.1
    """On the square of each store's distance from its reference, as a share of its size."""
    reference: Fraction | None = None
    """The level that stores are drawn to; by default the middle of each one's range."""
    last_step: Weight = 10.0
    """How many times the horizon's last step counts."""
    rotors: dict[str, Rotor] = Field(default_factory=dict)
    """The wind components whose rotor serves as a store."""


class Validation(Section):
    """Runs designs under a controller that does not know the future."""

    designs: Annotated[int, Field(ge=1, le=100)] = 3
    """How many of a sizing's best designs; without a sizing, the study's own design."""
    controllers: tuple[ControllerName, ...] = ("hierarchical",)
    """The controllers to compare. The first gives the headline figures."""
    periods: Literal["all"] | tuple[Period, ...] | None = None
    """What to simulate; by default one week of each quarter. `all` is the whole span."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Of every random draw."""
    cases: dict[str, Case] = Field(default_factory=dict)
    """Named forecast cases. With none, typical errors of PV, wind and demand are used."""
    imbalance_price: PenaltySignal | None = None
    """Paid on each kWh of departure from the committed grid profile, either way."""
    lost_load_price: EnergyPrice | None = None
    """Counted for shed demand that has no `unserved_cost`; by default 20 times the dearest energy price."""
    step: Step | None = None
    """The step of every plan, and the time between two; by default 15 min, or the study's if longer."""
    day_ahead: DayAhead = Field(default_factory=DayAhead)
    """The top layer of `hierarchical`."""
    intraday: Intraday = Field(default_factory=Intraday)
    """Its middle layer."""
    real_time: RealTime = Field(default_factory=RealTime)
    """Its bottom layer, which also keeps the other controllers in balance."""
    rolling: Rolling = Field(default_factory=Rolling)
    """The settings of `rolling`."""
    tracking: Tracking = Field(default_factory=Tracking)
    """The settings of `tracking`."""

    @field_validator("controllers", mode="before")
    @classmethod
    def _known_controllers(cls, raw: Any) -> Any:
        names = [raw] if isinstance(raw, str) else raw
        if not isinstance(names, list | tuple) or not names:
            raise ValueError(Message("list at least one of: {names}.", names=", ".join(CONTROLLERS)))
        faults: list[tuple[Location, str]] = [
            ((), Message('"{name}" is no controller. {hint}', name=name, hint=suggest(name, CONTROLLERS)))
            for name in names
            if name not in CONTROLLERS
        ]
        if faults:
            raise faults_at(faults)
        return tuple(dict.fromkeys(names))

    @field_validator("periods", mode="wrap")
    @classmethod
    def _all_or_a_list(cls, raw: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if raw is None or raw == "all":
            return raw
        if not isinstance(raw, list | tuple) or not raw:
            raise ValueError(Message("write all, or list the periods: [{{start: 2025-04-15, span: 7 day}}]."))
        return TypeAdapter(tuple[Period, ...]).validate_python(raw)
