"""Gathers the faults of a section that names paths, so that they are reported together."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from inputs.errors import Fault, InputError
from inputs.messages import Message
from inputs.study import paths
from inputs.study.study import Study

_NO_INPUTS = ("format", "name", "currency", "scenarios", "sizing", "sensitivity", "risk", "validation")


class Faults:
    """Each `with faults.at(...)` turns what goes wrong inside it into a fault at those keys."""

    def __init__(self, study: Study) -> None:
        self._document = study.document
        self._found: list[Fault] = []

    @contextmanager
    def at(self, *keys: str) -> Iterator[str]:
        """Yields the file and line of the keys."""
        place = self._document.place(keys)
        try:
            yield place
        except InputError as error:
            self._found += [replace(fault, place=fault.place or place) for fault in error.faults]
        except ValueError as error:
            self._found.append(Fault(".".join(keys), str(error), place))

    def refuse_loops(self, path: str) -> None:
        """Refuses a path that is no input of the plant or its finance: varying it would change no figure."""
        if (section := paths.keys_of(self._document.tree, path)[0]) in _NO_INPUTS:
            raise ValueError(
                Message(
                    '"{section}" is no input of the plant or its finance, so it cannot be varied here.',
                    section=section,
                )
            )

    def refuse_overlap(self, path: str, others: Iterable[str]) -> None:
        """Refuses a path inside another varied path, since setting the whole would undo the change to the
        part.
        """
        if whole := next((other for other in others if path.startswith(f"{other}.")), None):
            raise ValueError(
                Message(
                    "this is a part of {whole}, which is varied too. Vary its parts, or the whole.",
                    whole=whole,
                )
            )

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._found)
