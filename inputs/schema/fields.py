"""The base of every section, and the field types that read quantities."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError, core_schema

from inputs import units
from inputs.errors import suggest
from inputs.messages import Message, alternatives, counted
from inputs.units import ENERGY, MASS, MONEY, NUMBER, POWER, RATE, TIME, Dimension, Quantity

Location = tuple[str | int, ...]


def faults_at(faults: list[tuple[Location, str]]) -> ValidationError:
    """An error that a validator raises to report faults at keys below its own."""
    details = [
        InitErrorDetails(type=PydanticCustomError("fault", "{text}", {"text": text}), loc=where, input=None)
        for where, text in faults
    ]
    return ValidationError.from_exception_data("study", details)


# What to say for each type of pydantic's errors that needs no details.
_PYDANTIC_TEXTS = {
    "missing": Message("this key is required. Add it."),
    **dict.fromkeys(
        ("model_type", "dict_type"), Message("this needs keys and values, such as {{key: value}}.")
    ),
    "tuple_type": Message("this needs a list, such as [a, b]."),
    **dict.fromkeys(("bool_parsing", "bool_type"), Message("write true or false.")),
    "string_type": Message("this should be a valid string."),
    "int_type": Message("this should be a valid integer."),
    "int_parsing": Message("this should be a valid integer, unable to parse string as an integer."),
    "int_parsing_size": Message("Unable to parse input string as an integer, exceeded maximum size."),
    "int_from_float": Message("this should be a valid integer, got a number with a fractional part."),
    "float_type": Message("this should be a valid number."),
    "float_parsing": Message("this should be a valid number, unable to parse string as a number."),
    "finite_number": Message("this should be a finite number."),
    "invalid_key": Message("Keys should be strings."),
    **dict.fromkeys(
        ("date_type", "date_parsing", "date_from_datetime_parsing", "date_from_datetime_inexact"),
        Message("this is not a date. Write year-month-day, such as 2025-12-25."),
    ),
}


def _fault_text(fault: ErrorDetails) -> str:
    """Pydantic's `msg` is plain English, so the message is built from the error's type and context."""
    details = fault.get("ctx", {})
    match fault["type"]:
        case "fault" | "value_error":
            text = str(details["text" if fault["type"] == "fault" else "error"])
        case "literal_error":
            # Pydantic gives the choices only as text: "'a', 'b' or 'c'".
            text = Message(
                "this should be {choices}.", choices=alternatives(details["expected"].rsplit(" or ", 1))
            )
        case "greater_than":
            text = Message("this should be greater than {limit}.", limit=_limit(details["gt"]))
        case "greater_than_equal":
            text = Message("this should be greater than or equal to {limit}.", limit=_limit(details["ge"]))
        case "less_than_equal":
            text = Message("this should be less than or equal to {limit}.", limit=_limit(details["le"]))
        case "too_short":
            text = counted(
                "this needs at least {count} valid entry, and has {given}.",
                "this needs at least {count} valid entries, and has {given}.",
                details["min_length"],
                given=details["actual_length"],
            )
        case "too_long":
            text = counted(
                "this takes at most {count} entry, and has {given}.",
                "this takes at most {count} entries, and has {given}.",
                details["max_length"],
                given=details["actual_length"],
            )
        case other:
            text = _PYDANTIC_TEXTS.get(other) or fault["msg"].replace("Input should", "this should")
    return text if text.endswith((".", "?")) else text + "."


def _limit(number: float) -> str:
    """As the user would type it."""
    return f"{number:.12g}"


def explain(error: ValidationError) -> list[tuple[Location, str]]:
    """Where each fault lies and what to tell the user."""
    return [(fault["loc"], _fault_text(fault)) for fault in error.errors()]


class Section(BaseModel):
    """A frozen part of a study that refuses unknown keys. A field's docstring is its reference text."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="wrap")
    @classmethod
    def _name_unknown_keys(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return handler(data)
        except ValidationError as error:
            faults = [
                (where, Message("unknown key. {hint}", hint=suggest(where[0], cls.known_keys())))
                if fault["type"] == "extra_forbidden" and len(where) == 1
                else (where, text)
                for fault, (where, text) in zip(error.errors(), explain(error), strict=True)
            ]
            raise faults_at(faults) from None


def cannot_go_with(other: str) -> str:
    return Message('this cannot go with "{other}". Remove one of them.', other=other)


def not_a_whole(total: float) -> str:
    """For shares that should add up to 1."""
    return Message("its shares add up to {percent:g} %. Make that 100 %.", percent=total * 100)


def currency_of(info: ValidationInfo) -> str:
    return str((info.context or {}).get("currency", "EUR"))


def _with_currency(text: str, currency: str) -> str:
    if not isinstance(text, Message):
        return text.replace("EUR", currency)
    fields = {
        name: _with_currency(value, currency) if isinstance(value, str) else value
        for name, value in text.fields.items()
    }
    return Message(text.template.replace("EUR", currency), text.plural, **fields)


@dataclass(frozen=True)
class Wants:
    """What a key takes, for messages and the reference page, and the values that it allows."""

    text: str
    """A message such as "a power (10 MW)". EUR in it stands for the study's currency: pass it in a field,
    so that the template, and with it the translation, is the same for every currency."""
    least: float | None = 0.0
    most: float | None = None
    zero: bool = True

    def in_currency(self, currency: str) -> str:
        return _with_currency(self.text, currency)

    def refuse(self, raw: object, given: Dimension, currency: str) -> ValueError:
        wanted = self.in_currency(currency)
        if given == NUMBER and "%" not in str(raw):
            return ValueError(
                Message('"{written}" has no unit. Give {wanted}.', written=str(raw), wanted=wanted)
            )
        return ValueError(
            Message(
                '"{written}" is {given}. Give {wanted}.',
                written=str(raw),
                given=units.describe(given),
                wanted=wanted,
            )
        )

    def check(self, raw: object, value: float) -> float:
        for limit in (self.least, self.most):
            # Converting a unit must not push a value that is written as the limit beyond it.
            if limit is not None and math.isclose(value, limit, rel_tol=1e-14):
                value = float(limit)
        if self.least is not None and value < self.least:
            if self.least == 0:
                raise ValueError(
                    Message('"{written}" is negative. Give {wanted}.', written=str(raw), wanted=self.text)
                )
            least = (
                Message("{least:g}", least=self.least)
                if self.most is None
                else Message("{percent:g} %", percent=self.least * 100)
            )
            raise ValueError(
                Message(
                    '"{written}" is below {least}. Give {wanted}.',
                    written=str(raw),
                    least=least,
                    wanted=self.text,
                )
            )
        if self.most is not None and value > self.most:
            raise ValueError(
                Message(
                    '"{written}" is above {percent:g} %. Give {wanted}.',
                    written=str(raw),
                    percent=self.most * 100,
                    wanted=self.text,
                )
            )
        if value == 0 and not self.zero:
            raise ValueError(
                Message(
                    '"{written}" must be more than zero. Give {wanted}.', written=str(raw), wanted=self.text
                )
            )
        return value

    @property
    def json_schema(self) -> WithJsonSchema:
        return WithJsonSchema({"type": ["string", "number"], "x-takes": self.text})


def read_quantity(raw: object, accepted: Mapping[Dimension, float], wants: Wants, currency: str) -> Quantity:
    """`raw` in one of the accepted dimensions, times that dimension's factor. A bare 0 takes the first."""
    try:
        given = units.parse_quantity(raw, currency)
    except units.UnitError:
        if isinstance(raw, str):
            raise
        raise ValueError(Message("this needs {wanted}.", wanted=wants.text)) from None
    if given == Quantity(0.0, NUMBER):
        given = Quantity(0.0, next(iter(accepted)))
    if given.dimension not in accepted:
        raise wants.refuse(raw, given.dimension, currency)
    return Quantity(wants.check(raw, given.value * accepted[given.dimension]), given.dimension)


@dataclass(frozen=True)
class Reads:
    """Field annotation: `Annotated[float, Reads(POWER, Wants(Message("a power (10 MW)")))]`.

    `accepted` is one dimension, or several with the factor that brings each to the field's own unit.
    `into` builds the field's value where it must remember which dimension was given.
    """

    accepted: Dimension | Mapping[Dimension, float]
    wants: Wants
    into: Callable[[Quantity], object] = lambda quantity: quantity.value

    def __hash__(self) -> int:
        return id(self)

    def read(self, raw: object, info: ValidationInfo) -> object:
        accepted = {self.accepted: 1.0} if isinstance(self.accepted, Dimension) else self.accepted
        return self.into(read_quantity(raw, accepted, self.wants, currency_of(info)))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.with_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return self.wants.json_schema.__get_pydantic_json_schema__(schema, handler)


def by_mass_or_energy(dimension: Dimension, mass_exponent: int = 1) -> dict[Dimension, float]:
    """`dimension` with hydrogen by mass, and the same with hydrogen by its lower heating value."""
    return {
        dimension: 1.0,
        dimension * (ENERGY / MASS) ** mass_exponent: units.LHV_KWH_PER_KG**-mass_exponent,
    }


@dataclass(frozen=True)
class Sized:
    """An amount that is fixed, or in proportion to a component's size."""

    fixed: float = 0.0
    per_size: float = 0.0

    def at(self, size: Any) -> Any:
        """The amount at a size, which may be a number or a variable."""
        return self.fixed + self.per_size * size


def sized(fixed: Dimension) -> Callable[[Quantity], Sized]:
    return lambda given: Sized(fixed=given.value) if given.dimension == fixed else Sized(per_size=given.value)


def _whole_years(raw: object) -> object:
    if isinstance(raw, bool) or (isinstance(raw, str) and not raw[:1].isdigit()):
        raise ValueError(Message("this needs a whole number of years (20)."))
    if isinstance(raw, str) and (given := units.parse_quantity(raw, "EUR")).dimension == TIME:
        return given.value / units.HOURS_A_YEAR
    return raw


Number = Annotated[float, Reads(NUMBER, Wants(Message("a number (1.3)")))]
SignedFraction = Annotated[float, Reads(NUMBER, Wants(Message("a fraction (-20 %)"), least=None))]
Fraction = Annotated[float, Reads(NUMBER, Wants(Message("a fraction from 0 to 100 % (20 %)"), most=1))]
Efficiency = Annotated[
    float, Reads(NUMBER, Wants(Message("an efficiency up to 100 % (90 %)"), most=1, zero=False))
]
Power = Annotated[float, Reads(POWER, Wants(Message("a power (10 MW)")))]
Energy = Annotated[float, Reads(ENERGY, Wants(Message("an energy (20 MWh)")))]
_A_DURATION = Message("a duration (2 h)")
Hours = Annotated[float, Reads(TIME, Wants(_A_DURATION))]
PositiveHours = Annotated[float, Reads(TIME, Wants(_A_DURATION, zero=False))]
Years = Annotated[
    float, Reads({TIME: 1 / units.HOURS_A_YEAR}, Wants(Message("a duration (20 year)"), zero=False))
]
WholeYears = Annotated[int, BeforeValidator(_whole_years), WithJsonSchema({"type": ["integer", "string"]})]
YearCount = Annotated[WholeYears, Field(ge=1, le=100)]
Growth = Annotated[
    float,
    Reads(
        {NUMBER: 1.0, RATE: units.HOURS_A_YEAR},
        Wants(Message("a yearly change from -50 % to 100 % (2 %)"), least=-0.5, most=1),
    ),
]
Money = Annotated[float, Reads(MONEY, Wants(Message("a sum of money (500 {currency})", currency="EUR")))]
EnergyPrice = Annotated[
    float, Reads(MONEY / ENERGY, Wants(Message("a price per energy (15 {currency}/MWh)", currency="EUR")))
]
PowerPrice = Annotated[
    float, Reads(MONEY / POWER, Wants(Message("a price per power (500 {currency}/kW)", currency="EUR")))
]
HydrogenPrice = Annotated[
    float,
    Reads(
        by_mass_or_energy(MONEY / MASS, -1),
        Wants(Message("a price of hydrogen (5 {currency}/kg)", currency="EUR")),
    ),
]
Hydrogen = Annotated[float, Reads(by_mass_or_energy(MASS), Wants(Message("an amount of hydrogen (1000 kg)")))]
HydrogenFlow = Annotated[
    float, Reads(by_mass_or_energy(MASS / TIME), Wants(Message("a flow of hydrogen (100 kg/h)")))
]
PowerOrRate = Annotated[
    Sized, Reads({POWER: 1.0, RATE: 1.0}, Wants(Message("a power (10 MW) or a rate (0.5 /h)")), sized(POWER))
]
