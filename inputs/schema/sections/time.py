"""The `time` section, and spans of time on a local clock."""

import re
from dataclasses import dataclass
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd
from pydantic import AfterValidator, PlainValidator, WithJsonSchema

from inputs import units
from inputs.errors import suggest
from inputs.messages import Message
from inputs.schema.fields import Section


@dataclass(frozen=True)
class Span:
    """A length of time. Whole months and days follow the local calendar; hours are elapsed time."""

    months: int = 0
    days: int = 0
    hours: float = 0.0

    def after(self, start: pd.Timestamp) -> pd.Timestamp:
        """The moment that ends this span from `start`, which carries a zone."""
        if self.hours:
            return start + pd.Timedelta(seconds=round(self.hours * 3600))
        clock = start.tz_localize(None) + pd.DateOffset(months=self.months, days=self.days)
        return clock.tz_localize(start.tz, ambiguous=True, nonexistent="shift_forward")


def _hours(raw: object) -> float:
    given = units.parse_quantity(raw, "EUR")
    if given.dimension != units.TIME or not 0 < given.value <= 100 * units.HOURS_A_YEAR:
        raise ValueError(
            Message(
                '"{written}" is no usable duration. Give one with its unit, such as "1 h" or "7 day".',
                written=str(raw),
            )
        )
    return given.value


def _span(raw: object) -> Span:
    hours = _hours(raw)
    unit_h = units.parse_unit(units.split_quantity(raw)[1], "EUR").value
    months = hours * 12 / units.HOURS_A_YEAR
    if unit_h > 168 and abs(months - round(months)) < 1e-9:
        return Span(months=round(months))
    return Span(days=int(hours // 24)) if unit_h >= 24 and hours % 24 == 0 else Span(hours=hours)


def _step(raw: object) -> pd.Timedelta:
    seconds = _hours(raw) * 3600
    if seconds < 1 or abs(seconds - round(seconds)) > 1e-6:
        raise ValueError(
            Message(
                '"{written}" is not a whole number of seconds. Give a step such as "15 min".',
                written=str(raw),
            )
        )
    return pd.Timedelta(seconds=round(seconds))


def _moment(raw: object) -> pd.Timestamp:
    try:
        if re.match(r"(19|20|21)\d\d-\d\d?-\d\d?", str(raw).strip()):
            return pd.Timestamp(str(raw))
    except ValueError:
        pass
    raise ValueError(
        Message(
            '"{written}" is not a date. Write year-month-day, such as 2025-01-01 or 2025-01-01 06:00.',
            written=str(raw),
        )
    )


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        remedy = suggest(
            name, sorted(available_timezones()), otherwise=Message("Give one such as Europe/Rome or UTC.")
        )
        raise ValueError(Message('"{name}" is not a time zone. {remedy}', name=name, remedy=remedy)) from None


def _text(takes: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "x-takes": takes})


Moment = Annotated[pd.Timestamp, PlainValidator(_moment), _text("a local date and time (2025-01-01 06:00)")]
CalendarSpan = Annotated[Span, PlainValidator(_span), _text("a duration (1 year, 7 day, 48 h)")]
Step = Annotated[pd.Timedelta, PlainValidator(_step), _text("a duration (15 min)")]
Zone = Annotated[str, AfterValidator(_zone)]


def localize(moment: pd.Timestamp, zone: str) -> pd.Timestamp:
    """A moment as written, in `zone`. Raises ValueError where the local clock skips or repeats it."""
    if moment.tz is not None:
        return moment.tz_convert(zone)
    local = moment.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if pd.isna(local):
        raise ValueError(
            Message(
                "the clock in {zone} skips or repeats {moment}. Add its offset, such as +01:00.",
                zone=zone,
                moment=moment,
            )
        )
    return local


class Time(Section):
    """The study's time axis. Whatever is left out is taken from the series."""

    start: Moment | None = None
    """The first step's start, in local time."""
    span: CalendarSpan | None = None
    """How long the study runs."""
    step: Step | None = None
    """The length of a step."""
    zone: Zone = "UTC"
    """The local time zone, by its IANA name."""
