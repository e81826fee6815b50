"""Signals: inputs that may vary in time, as written. `inputs.signals` puts them on the axis."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from inputs import units
from inputs.messages import Message
from inputs.schema.bands import Band
from inputs.schema.fields import Section, SignedFraction, Wants, by_mass_or_energy, currency_of
from inputs.units import ENERGY, MASS, MONEY, NUMBER, POWER, TIME, VOLUME, Dimension, Quantity


def _any_quantity(raw: object, info: ValidationInfo) -> Quantity:
    return units.parse_quantity(raw, currency_of(info))


def _any_unit(raw: object, info: ValidationInfo) -> Quantity:
    return units.parse_unit(str(raw), currency_of(info))


_WRITTEN = WithJsonSchema({"type": ["string", "number"], "x-takes": "a quantity"})
AnyQuantity = Annotated[Quantity, PlainValidator(_any_quantity), _WRITTEN]
AnyUnit = Annotated[Quantity, PlainValidator(_any_unit), WithJsonSchema({"type": "string"})]


def in_full(raw: object) -> object:
    """Expands a signal's short form, a constant or a series name, to `{value: ...}` or `{series: ...}`."""
    if isinstance(raw, list):
        raise ValueError(Message("a list needs its unit: write {{values: [...], unit: kW}}."))
    if isinstance(raw, dict | Signal):
        return raw
    is_name = isinstance(raw, str) and not re.match(r"\s*[-+\N{MINUS SIGN}€£$]?\s*[.,]?\d", raw)
    return {"series": raw} if is_name else {"value": raw}


class Signal(Section):
    """A constant, a series, a list of values or tariff bands; then `scale x (that x times + plus)`."""

    value: AnyQuantity | None = None
    """A constant."""
    series: str | None = None
    """The name of a series."""
    values: tuple[float | None, ...] | None = None
    """One value a step."""
    unit: AnyUnit | None = None
    """The unit of `values`."""
    bands: Literal["arera"] | tuple[Band, ...] | None = None
    """`arera` with F1, F2 and F3, or a list of bands, of which the first that matches a step applies."""
    F1: AnyQuantity | None = None
    """The value in ARERA's peak band."""
    F2: AnyQuantity | None = None
    """The value in ARERA's middle band."""
    F3: AnyQuantity | None = None
    """The value in ARERA's off-peak band."""
    times: AnyQuantity | None = None
    """A factor, which may carry a unit."""
    plus: AnyQuantity | None = None
    """Added after `times`."""
    scale: SignedFraction = 1.0
    """A factor on the whole signal, `plus` included."""

    @field_validator("bands", mode="wrap")
    @classmethod
    def _one_form_of_bands(cls, raw: Any, handler: Any, info: ValidationInfo) -> Any:
        if isinstance(raw, list):
            return Band.read_all(raw, info.context)
        if raw is None or str(raw).lower() == "arera":
            return raw and "arera"
        raise ValueError(
            Message(
                '"{written}" is no tariff. Write arera, or list the bands: [{{hours: 8-19, value: ...}}].',
                written=str(raw),
            )
        )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.value, self.series, self.values, self.bands)) != 1:
            raise ValueError(Message("give exactly one of value, series, values and bands."))
        if self.unit is not None and self.values is None:
            raise ValueError(
                Message('"unit" goes with "values". A series takes its unit in the series section.')
            )
        given = [price is not None for price in (self.F1, self.F2, self.F3)]
        if given != [self.bands == "arera"] * 3:
            raise ValueError(Message('"bands: arera" and all of F1, F2 and F3 go together.'))
        return self


@dataclass(frozen=True)
class Varies:
    """Field annotation: the dimensions that a signal may have, each with its factor to the field's unit."""

    accepted: Mapping[Dimension, float]
    wants: Wants
    gaps: bool = False
    """Steps may be left empty."""

    def __hash__(self) -> int:
        return id(self)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(in_full).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        short = {"type": ["string", "number"]}
        return {"anyOf": [short, handler(schema)], "x-takes": f"signal: {self.wants.text}"}


ProfileSignal = Annotated[Signal, Varies({NUMBER: 1.0}, Wants(Message("output per unit of size (0.2)")))]
_A_POWER = Message("a power (50 kW)")
PowerSignal = Annotated[Signal, Varies({POWER: 1.0}, Wants(_A_POWER))]
RequestSignal = Annotated[Signal, Varies({POWER: 1.0}, Wants(_A_POWER, least=None), gaps=True)]
PriceSignal = Annotated[
    Signal,
    Varies(
        {MONEY / ENERGY: 1.0},
        Wants(Message("a price per energy (0.2 {currency}/kWh)", currency="EUR"), least=None),
    ),
]
PenaltySignal = Annotated[
    Signal,
    Varies({MONEY / ENERGY: 1.0}, Wants(Message("a price per energy (5 {currency}/kWh)", currency="EUR"))),
]
EmissionSignal = Annotated[Signal, Varies({MASS / ENERGY: 1.0}, Wants(Message("CO2 per energy (250 g/kWh)")))]
HydrogenFlowSignal = Annotated[
    Signal, Varies(by_mass_or_energy(MASS / TIME), Wants(Message("a flow of hydrogen (100 kg/h)")))
]
HydrogenPriceSignal = Annotated[
    Signal,
    Varies(
        by_mass_or_energy(MONEY / MASS, -1),
        Wants(Message("a price of hydrogen (5 {currency}/kg)", currency="EUR"), least=None),
    ),
]
HydrogenPenaltySignal = Annotated[
    Signal,
    Varies(
        by_mass_or_energy(MONEY / MASS, -1),
        Wants(Message("a price of hydrogen (20 {currency}/kg)", currency="EUR")),
    ),
]
FuelPriceSignal = Annotated[
    Signal,
    Varies(
        {MONEY / ENERGY: 1.0, MONEY / VOLUME: 1.0, MONEY / MASS: 1.0},
        Wants(
            Message(
                "a price per fuel energy (0.15 {currency}/kWh) or, with heating_value, per litre",
                currency="EUR",
            ),
            least=None,
        ),
    ),
]
