"""Faults in what the user wrote, each with its place and its remedy."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from inputs.messages import Message, joined


def _joined(separator: str, texts: Iterable[str]) -> str:
    """A message only if one of the texts is."""
    given = list(filter(None, texts))
    is_message = any(isinstance(text, Message) for text in given)
    return joined(separator, given) if is_message else separator.join(given)


@dataclass(frozen=True)
class Fault:
    """One error in the input: `path` names the input, and `place` is its file and line once known."""

    path: str
    message: str
    place: str = ""

    def __str__(self) -> str:
        return _joined("  ", (self.place, _joined(": ", (self.path, self.message))))


class InputError(Exception):
    """The input cannot be used; `faults` holds every reason found."""

    def __init__(self, faults: Iterable[Fault] | Fault) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return _joined("\n", map(str, self.faults))


def suggest(word: object, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the nearest known word. If none is near: `otherwise`, or a list of them all."""
    choices = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(str(word).lower(), choices, n=1):
        return Message('Did you mean "{word}"?', word=choices[nearest[0]])
    if otherwise:
        return otherwise
    if not choices:
        return Message("None is defined.")
    return Message("Choose from: {words}.", words=", ".join(choices.values()))


class FetchError(Exception):
    """A data service cannot be reached or gave no usable answer; the message says what to do."""
