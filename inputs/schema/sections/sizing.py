"""The `sizing` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from inputs.messages import Message
from inputs.schema.fields import Energy, Fraction, Hydrogen, Money, PositiveHours, Reads, Section, Wants
from inputs.units import MASS

Written = Any
"""An unparsed value. It is checked later, by the key at whose path it is set."""


class Range(Section):
    """Values from `min` to `max`: in steps, or any value in between."""

    min: Written
    """The lowest value."""
    max: Written
    """The highest value."""
    step: Written = None
    """The distance between values, such as one stack. Left out, the size is continuous."""


def _range_or_list(raw: object) -> "Range | tuple[Written, ...]":
    if isinstance(raw, dict):
        return Range.model_validate(raw)
    if not isinstance(raw, list) or not raw:
        raise ValueError(Message("give a list of values, or {{min: ..., max: ..., step: ...}}."))
    return tuple(raw)


Choices = Annotated[
    Range | tuple[Written, ...],
    PlainValidator(_range_or_list),
    WithJsonSchema({"type": ["object", "array"], "x-takes": "a list, or {min, max, step}"}),
]


class Limits(Section):
    """A floor, a ceiling or both."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError(Message("give min, max or both."))
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(Message("min is above max."))
        return self


class MoneyLimits(Limits):
    min: Money | None = None
    max: Money | None = None


class ShareLimits(Limits):
    min: Fraction | None = None
    max: Fraction | None = None


class EnergyLimits(Limits):
    min: Energy | None = None
    max: Energy | None = None


class HydrogenLimits(Limits):
    min: Hydrogen | None = None
    max: Hydrogen | None = None


Mass = Annotated[float, Reads(MASS, Wants(Message("a mass (500 t)")))]


class MassLimits(Limits):
    min: Mass | None = None
    max: Mass | None = None


class Require(Section):
    """What a design must meet, each as `{min, max}`. Amounts are for the first year."""

    capex: MoneyLimits | None = None
    """The budget."""
    self_sufficiency: ShareLimits | None = None
    """The share of the electricity used that is not imported."""
    unserved: EnergyLimits | None = None
    """Electric demand not served a year."""
    hydrogen: HydrogenLimits | None = None
    """Hydrogen made a year."""
    co2: MassLimits | None = None
    """CO2 a year."""


class Sizing(Section):
    """Which inputs to vary, and what makes a design the best."""

    vary: Annotated[dict[str, Choices], Field(min_length=1)]
    """The values of each path."""
    method: Literal["sweep", "search"] | None = None
    """`sweep` tries every combination; `search` finds the optimum with a bound. Left out, a search
    is made where a size is continuous or a sweep would be large."""
    gap: Fraction = 0.001
    """The search's tolerance on annual cost, its final dispatch included. Designs that are too close to
    rank are solved again towards it, in a sweep too."""
    objective: Literal["npv", "irr", "lcoe", "lcoh"] = "npv"
    """What to maximise (`npv`, `irr`) or minimise (`lcoe`, `lcoh`)."""
    require: Require = Require()
    """What a design must meet."""
    most_designs: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """The most designs that a search evaluates in full where its bound cannot exclude them. Left out, 24
    for an hourly year and up to 400 for a short span; fewer with ageing or finer steps, but at least three
    for each size and three more."""
    time_limit: PositiveHours | None = None
    """After this long, a search takes the best design so far, evaluates it and reports its true gap. That
    evaluation and the reports come on top. A sweep has no limit."""
    explain: bool = True
    """After a search, also finds each size's near-best range and the entry capex of parts left out."""
    front: Literal["capex", "self_sufficiency", "co2"] | None = None
    """Also traces the best NPV against this second measure."""
