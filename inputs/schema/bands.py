"""A time-of-use band that the user defines."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import PlainValidator, TypeAdapter, ValidationInfo, WithJsonSchema

from inputs import units
from inputs.messages import Message
from inputs.schema.fields import Section, currency_of

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def _ranges(raw: object) -> list[list[str]]:
    items = raw if isinstance(raw, list) else str(raw).split(",")
    return [re.split(r"\s*[-\N{EN DASH}]\s*", str(item).strip().lower()) for item in items]


def _members(raw: object, names: tuple[str, ...]) -> frozenset[int]:
    """Positions in `names` of a list of names and ranges, which may wrap round."""
    members: set[int] = set()
    for ends in _ranges(raw):
        if names is _MONTHS:
            ends = [names[int(end) - 1] if end.isdigit() and 1 <= int(end) <= 12 else end for end in ends]
        if len(ends) > 2 or any(end[:3] not in names for end in ends):
            raise ValueError(
                Message(
                    '"{written}" cannot be read. Write it like {first}-{last}, or [{single}].',
                    written=str(raw),
                    first=names[0],
                    last=names[4],
                    single=names[5],
                )
            )
        first, last = names.index(ends[0][:3]), names.index(ends[-1][:3])
        members.update((first + offset) % len(names) for offset in range((last - first) % len(names) + 1))
    return frozenset(members)


def _hours(raw: object) -> tuple[tuple[float, float], ...]:
    spans = []
    for ends in _ranges(raw):
        clocks = [re.fullmatch(r"(\d\d?)(?::([0-5]\d))?", end) for end in ends]
        hours = [int(clock[1]) + int(clock[2] or 0) / 60 for clock in clocks if clock]
        if len(ends) != 2 or len(hours) != 2 or max(hours) > 24 or hours[0] in (hours[1], hours[1] + 24):
            raise ValueError(
                Message(
                    '"{written}" is no span of hours. Write it like 8-19, 22-6 or "07:30-09:00".',
                    written=str(raw),
                )
            )
        spans.append((hours[0], hours[1]))
    return tuple(spans)


def _value(raw: object, info: ValidationInfo) -> units.Quantity:
    return units.parse_quantity(raw, currency_of(info))


def _written(takes: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["string", "number", "array"], "x-takes": takes})


Days = Annotated[frozenset[int], PlainValidator(lambda raw: _members(raw, _DAYS)), _written("mon-fri")]
Months = Annotated[frozenset[int], PlainValidator(lambda raw: _members(raw, _MONTHS)), _written("jun-aug")]
ClockSpans = Annotated[tuple[tuple[float, float], ...], PlainValidator(_hours), _written("8-19")]


class Band(Section):
    """The value in the hours that meet every condition given, on the study's clock."""

    value: Annotated[units.Quantity, PlainValidator(_value), _written("a quantity")]
    """The signal's value in this band."""
    hours: ClockSpans | None = None
    """Hours of the day, the end excluded; a span may pass midnight."""
    days: Days | None = None
    """Days of the week."""
    months: Months | None = None
    """Months of the year."""
    dates: tuple[date, ...] | None = None
    """Single dates, such as holidays."""

    @classmethod
    def read_all(cls, raw: list[Any], context: Any) -> tuple["Band", ...]:
        return TypeAdapter(tuple[Band, ...]).validate_python(raw, context=context)
