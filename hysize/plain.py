"""Callers get plain `str`, since a YAML writer, among others, refuses the subclass that translation needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_MESSAGE = "_message"


def plain_text(text: str) -> str:
    return str.__str__(text)


def plain_data(data: Any) -> Any:
    """With plain text throughout lists and dictionaries."""
    if isinstance(data, dict):
        return {key: plain_data(item) for key, item in data.items()}
    if isinstance(data, list):
        return [plain_data(item) for item in data]
    return plain_text(data) if isinstance(data, str) else data


@contextmanager
def plain_errors() -> Iterator[None]:
    """An error that leaves holds plain text. `message_of` still gives its text for translation."""
    try:
        yield
    except Exception as error:
        from inputs.errors import Fault, InputError
        from inputs.messages import Message

        if isinstance(text := str(error), Message):
            setattr(error, _MESSAGE, text)
            if isinstance(error, InputError):
                error.faults = tuple(
                    Fault(plain_text(each.path), plain_text(each.message), plain_text(each.place))
                    for each in error.faults
                )
                error.args = (error.faults,)
            else:
                error.args = tuple(map(plain_data, error.args))
        raise


def message_of(error: BaseException) -> str:
    return str(getattr(error, _MESSAGE, error))
