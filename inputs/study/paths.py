"""Paths such as `pv.size` or `grid.import_price.plus`, each of which names one input."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from inputs.errors import Fault, InputError, suggest
from inputs.messages import Message
from inputs.schema.signals import Signal, in_full
from inputs.schema.study import StudySpec
from inputs.study.document import Document, Keys, Tree

SECTIONS = tuple(StudySpec.model_fields)
# These sections are keyed by paths, so the dots that follow them belong to one key.
_KEYED_BY_PATH: tuple[Keys, ...] = (
    ("sizing", "vary"),
    ("sensitivity",),
    ("scenarios", "*"),
    ("risk", "vary"),
)
_KEYED_BY_PATH += (("finance", "escalation"), ("finance", "price_factors"))


@lru_cache(maxsize=1024)
def _takes_a_path(keys: Keys) -> bool:
    return any(
        len(keys) == len(holder)
        and all(wanted in ("*", key) for wanted, key in zip(holder, keys, strict=True))
        for holder in _KEYED_BY_PATH
    )


def keys_of(tree: Tree, path: str) -> Keys:
    """The keys that lead to a path. Names may hold dots: the longest name that is there wins."""
    words = path.split(".")
    if words[0] not in SECTIONS:
        names = list(tree["components"]) if isinstance(tree.get("components"), dict) else []
        if not any(f"{path}.".startswith(f"{name}.") for name in names):
            hint = suggest(words[0], [*names, *SECTIONS])
            raise InputError(
                Fault(path, Message('"{name}" is no component or section. {hint}', name=words[0], hint=hint))
            )
        words.insert(0, "components")
    keys: Keys = ()
    node: Any = tree
    while words:
        present = [
            n for n in range(1, len(words) + 1) if isinstance(node, dict) and ".".join(words[:n]) in node
        ]
        count = max(present, default=len(words) if _takes_a_path(keys) else 1)
        keys, words = (*keys, ".".join(words[:count])), words[count:]
        node = node.get(keys[-1]) if isinstance(node, dict) else None
    return keys


def path_of(keys: Keys) -> str:
    return ".".join(keys[1:] if keys[:1] == ("components",) and len(keys) > 1 else keys)


def value_at(tree: Tree, keys: Keys) -> Any:
    """What is written at the keys, or None."""
    node: Any = tree
    for key in keys:
        if isinstance(node, list) and key.isdigit() and int(key) < len(node):
            node = node[int(key)]
        else:
            node = node.get(key) if isinstance(node, dict) else None
    return node


def _put(node: Any, keys: Keys, value: Any) -> Any:
    if not keys:
        return value
    key, below = keys[0], keys[1:]
    if isinstance(node, list):
        if not key.isdigit() or int(key) >= len(node):
            raise ValueError(
                Message('"{key}" is no position in this list. Count from 0, or set the whole list.', key=key)
            )
        return [_put(item, below, value) if n == int(key) else item for n, item in enumerate(node)]
    if node is not None and not isinstance(node, dict):
        if key not in Signal.model_fields:
            raise ValueError(
                Message(
                    '"{node}" is a single value, with no "{key}" inside. Set it whole.', node=node, key=key
                )
            )
        node = in_full(node)
    if value is None and not below:
        return {other: kept for other, kept in (node or {}).items() if other != key}
    return {**(node or {}), key: _put((node or {}).get(key), below, value)}


def changed(document: Document, changes: Mapping[str, Any], place: str) -> Document:
    """The document with each path set to its value; null removes a key. Faults point at `place`."""
    tree, places, faults = document.tree, dict(document.places), []
    for path, value in changes.items():
        try:
            keys = keys_of(tree, path)
            if value is None and value_at(tree, keys) is None:
                raise ValueError(
                    Message("null removes a key, and this one is not there. Check its spelling.")
                )
            tree = _put(tree, keys, value)
        except InputError as error:
            faults += [replace(fault, place=place) for fault in error.faults]
        except ValueError as error:
            faults.append(Fault(path, str(error), place))
        else:
            places = {at: where for at, where in places.items() if at[: len(keys)] != keys} | {keys: place}
    if faults:
        raise InputError(faults)
    return replace(document, tree=tree, places=places)
