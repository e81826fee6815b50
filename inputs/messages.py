"""Text for users, which keeps its template and its fields so that it can be translated later."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from string import Formatter
from typing import Any, Self

Field = str | int | float
_CAPITAL = "c"
_NUMBER_FORMAT = re.compile(r"\+?z?,?(\.\d{1,2})?[dfge%]?")


class Message(str):
    """English text, written as `Message("{name} is {short_kw:,.0f} kW short.", name=name, short_kw=5.0)`.

    It is a `str`, and stays a message through `+`, `str()`, pickling and the helpers below. An f-string or
    `str.join` leaves plain text, which is never translated. A field that is a message is translated too.
    """

    template: str
    plural: str | None
    """The template for a `count` other than one."""
    fields: Mapping[str, Field]

    def __new__(cls, template: str, plural: str | None = None, /, **fields: object) -> Self:
        plain = {name: _plain(value) for name, value in fields.items()}
        chosen = template if plural is None or plain["count"] == 1 else plural
        message = super().__new__(cls, filled(chosen, plain))
        message.template, message.plural, message.fields = template, plural, plain
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str, str | None], dict[str, Field]]:
        return (self.template, self.plural), dict(self.fields)

    def __str__(self) -> str:
        # So `str(error)` gives back the message that the error was raised with.
        return self

    def __add__(self, other: str) -> "Message":
        return joined("", (self, other))

    def __radd__(self, other: str) -> "Message":
        return joined("", (other, self))

    def as_data(self) -> dict[str, Any]:
        """For JSON. `from_data` is the inverse."""
        fields = {name: v.as_data() if isinstance(v, Message) else v for name, v in self.fields.items()}
        return {"template": self.template, "plural": self.plural, "fields": fields}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Raises KeyError, TypeError or ValueError for damaged data."""
        fields = {
            name: cls.from_data(v) if isinstance(v, dict) else v for name, v in dict(data["fields"]).items()
        }
        return cls(data["template"], data["plural"], **fields)


def _plain(value: object) -> Field:
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    return int(value) if isinstance(value, Integral) else float(value)


def filled(template: str, fields: Mapping[str, Field], show: Callable[[Field, str], str] = format) -> str:
    """As `str.format`, with plain names and number formats only, since a stored template is not trusted."""
    parts = []
    for literal, name, number_format, conversion in Formatter().parse(template):
        parts.append(literal)
        if name is not None:
            if conversion not in (None, _CAPITAL) or not _NUMBER_FORMAT.fullmatch(number_format or ""):
                raise ValueError(f"the field {name} of a message has a format that is not a number's")
            text = show(fields[name], number_format or "")
            parts.append(f"{text[:1].upper()}{text[1:]}" if conversion else text)
    return "".join(parts)


def counted(singular: str, plural: str, count: float, /, **fields: object) -> Message:
    """Such as `counted("{count:,} row", "{count:,} rows", 3)`."""
    return Message(singular, plural, count=count, **fields)


def joined(separator: str, texts: Iterable[object]) -> Message:
    """As `separator.join`, for a separator that is the same in every language."""
    fields = {f"_{number}": text for number, text in enumerate(texts)}
    return Message(separator.join(f"{{{name}}}" for name in fields), **fields)


def capitalised(text: str) -> Message:
    """With a capital first letter, in whichever language it is shown."""
    return Message("{text!c}", text=text)


def listed(texts: Sequence[object]) -> Message:
    """Such as "a, b and c"."""
    if len(texts) < 2:
        return joined("", texts)
    return Message("{others} and {last}", others=joined(", ", texts[:-1]), last=texts[-1])


def alternatives(texts: Sequence[str]) -> str:
    """Such as "a, b or c"."""
    if len(texts) < 2:
        return joined("", texts)
    return Message("{others} or {last}", others=joined(", ", texts[:-1]), last=texts[-1])


def rounded(value: float) -> Message:
    """To four digits, or whole from a thousand on."""
    return Message("{value:,.0f}" if abs(value) >= 1000 else "{value:.4g}", value=value)


def in_currency(amount: float, currency: str) -> Message:
    """With cents below a thousand."""
    number = Message("{amount:z,.0f}" if abs(amount) >= 1000 else "{amount:z,.2f}", amount=amount)
    return joined(" ", (number, currency))
