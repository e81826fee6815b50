"""A study file as plain data that remembers the line of each key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inputs import limits
from inputs.decoding import decode
from inputs.errors import Fault, InputError, suggest
from inputs.messages import Message
from inputs.study.yaml_data import Keys as Keys
from inputs.study.yaml_data import parse_yaml

Tree = dict[str, Any]


@dataclass(frozen=True)
class Document:
    """The keys and values of a study. Treat `tree` as read-only: changes copy what they touch."""

    tree: Tree
    folder: Path
    """What the study's files are relative to."""
    places: Mapping[Keys, str] = field(default_factory=dict)
    """Where each key was written, such as "study.yaml:14" or "--set"."""

    def place(self, keys: Keys) -> str:
        """Where the key, or else its nearest parent, was written."""
        parents = (keys[:depth] for depth in range(len(keys), -1, -1))
        return next((self.places[parent] for parent in parents if parent in self.places), "")


def parse_value(text: str, source: str) -> Any:
    """A value written in YAML, such as the right side of `--set`. Dates stay text."""
    return parse_yaml(text, source, numbered=False)[0]


def _text(path: Path) -> str:
    """Raises ValueError with the remedy."""
    if path.is_dir():
        raise ValueError(Message("this is a folder. Name the study file in it."))
    if not path.exists():
        studies = [file.name for file in path.parent.glob("*.y*ml")][:50]
        hint = suggest(path.name, sorted(studies)) if studies else Message("`hysize init` writes an example.")
        raise ValueError(Message("this does not exist. {hint}", hint=hint))
    with path.open("rb") as file:
        data = file.read(limits.MAX_STUDY_BYTES + 1)
    if len(data) > limits.MAX_STUDY_BYTES:
        raise ValueError(
            Message(
                "this is over {most_mb:g} MB. Move long lists into series files.",
                most_mb=limits.MAX_STUDY_BYTES / 1000000.0,
            )
        )
    try:
        return decode(data)
    except ValueError as error:
        raise ValueError(Message("this {problem}. Give a YAML file.", problem=error)) from None


def read_document(path: Path) -> Document:
    """Raises InputError if the file cannot be read as keys and values."""
    try:
        text = _text(path)
    except OSError as error:
        raise InputError(
            Fault("", Message("this cannot be opened: {reason}.", reason=error.strerror), str(path))
        ) from None
    except ValueError as error:
        raise InputError(Fault("", str(error), str(path))) from None
    tree, places = parse_yaml(text, path.name)
    if not isinstance(tree, dict):
        problem = Message("this is empty." if tree is None else "this holds no keys and values.")
        raise InputError(
            Fault(
                "",
                Message('{problem} A study starts with "format: 1"; see `hysize init`.', problem=problem),
                path.name,
            )
        )
    return Document(tree, path.resolve().parent, places)
