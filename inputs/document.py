"""A study file as plain data that remembers the line of each key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from inputs.errors import Fault, InputError

Keys = tuple[str, ...]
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


def _plain(node: Any, keys: Keys, source: str, places: dict[Keys, str], yaml: YAML) -> Any:
    if isinstance(node, SequenceNode):
        return [_plain(item, (*keys, str(n)), source, places, yaml) for n, item in enumerate(node.value)]
    if isinstance(node, MappingNode):
        tree = {}
        for key, value in node.value:
            places[*keys, key.value] = f"{source}:{key.start_mark.line + 1}"
            tree[key.value] = _plain(value, (*keys, key.value), source, places, yaml)
        return tree
    if isinstance(node, ScalarNode) and str(node.tag).endswith(("timestamp", "str")):
        return node.value
    return yaml.constructor.construct_object(node)


def _parse(text: str, source: str) -> tuple[Any, dict[Keys, str]]:
    yaml = YAML(typ="safe", pure=True)
    places: dict[Keys, str] = {(): source}
    try:
        node = yaml.compose(text)
        return None if node is None else _plain(node, (), source, places, yaml), places
    except YAMLError as error:
        raise InputError(Fault("", f"this is not valid YAML: {error}", source)) from None


def parse_value(text: str, source: str) -> Any:
    """A value written in YAML, such as the right side of `--set`. Dates stay text."""
    return _parse(text, source)[0]


def read_document(path: Path) -> Document:
    """Raises InputError if the file cannot be read as keys and values."""
    tree, places = _parse(path.read_text(encoding="utf-8-sig"), path.name)
    return Document(tree, path.resolve().parent, places)
