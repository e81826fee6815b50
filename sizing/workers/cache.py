"""Finished cases on disk, each under a hash of all that went into it."""

import dataclasses
import datetime
import hashlib
import uuid
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path, PurePath
from types import GenericAlias
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, TypeAdapter

from inputs.messages import Message
from inputs.study.document import Document

Result = TypeVar("Result")
ROOT = Path(__file__).resolve().parents[2]
COMPUTING_PACKAGES = ("inputs", "dispatch", "economics", "sizing")
_PLAIN = (str, int, float, np.generic, PurePath, datetime.date, datetime.time, datetime.timedelta, type(None))


def _parts(thing: object) -> Iterator[object] | None:
    """What a container is made of; None for anything else."""
    if isinstance(thing, Document):
        return iter([thing.tree])  # Its folder and line numbers change no result.
    if isinstance(thing, BaseModel | list | tuple | range):
        return iter(thing)
    if dataclasses.is_dataclass(thing):
        return (getattr(thing, field.name) for field in dataclasses.fields(thing) if field.compare)
    if isinstance(thing, Mapping):
        return iter(thing.items())
    if isinstance(thing, set | frozenset):
        return iter(sorted(map(digest, thing)))
    if isinstance(thing, pd.DataFrame):
        return iter([list(thing.columns), pd.util.hash_pandas_object(thing).to_numpy()])
    if isinstance(thing, pd.Series | pd.Index):
        return iter([pd.util.hash_pandas_object(thing).to_numpy()])
    if isinstance(thing, np.ndarray):
        return iter(
            [thing.shape, thing.dtype.str, thing.tolist() if thing.dtype.hasobject else thing.tobytes()]
        )
    return None


def _feed(hasher: Any, thing: object) -> None:
    if isinstance(thing, bytes):
        hasher.update(b"%d:" % len(thing) + thing)
    elif isinstance(thing, _PLAIN):
        hasher.update(f"{thing!r},".encode())
    elif (parts := _parts(thing)) is not None:
        hasher.update(f"{type(thing).__name__}(".encode())
        for part in parts:
            _feed(hasher, part)
        hasher.update(b")")
    else:
        raise TypeError(f"a {type(thing).__name__} has no digest, so its case cannot be stored")


def digest(*things: object) -> str:
    """A hash of the contents, equal in every process and on every machine."""
    hasher = hashlib.sha256()
    _feed(hasher, things)
    return hasher.hexdigest()[:40]


@cache
def code_digest() -> str:
    """A hash of our code and the solver's version. Our version number would miss a patched checkout."""
    files = sorted(file for package in COMPUTING_PACKAGES for file in (ROOT / package).rglob("*.py"))
    return digest([file.read_text(encoding="utf-8") for file in files], metadata.version("highspy"))


def _messages_in(thing: object) -> Iterator[Message]:
    if isinstance(thing, Message):
        yield thing
    elif not isinstance(thing, _PLAIN):
        for part in _parts(thing) or ():
            yield from _messages_in(part)


def _with_messages(thing: Any, messages: Mapping[str, Message]) -> Any:
    """A copy of a result in which each English text of `messages` is that message again."""
    if isinstance(thing, str):
        return messages.get(thing, thing)
    if type(thing) in (list, tuple):
        return type(thing)(_with_messages(item, messages) for item in thing)
    if isinstance(thing, dict):
        return {key: _with_messages(item, messages) for key, item in thing.items()}
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        names = (field.name for field in dataclasses.fields(thing) if field.init)
        return dataclasses.replace(
            thing, **{name: _with_messages(getattr(thing, name), messages) for name in names}
        )
    return thing


class CaseCache(Generic[Result]):
    """The results of one task on one set of shared inputs, with one JSON file for each case.

    JSON keeps only the English text of a `Message`. So a file holds a pair: the result, and the template and
    fields of each message in it.
    """

    def __init__(self, folder: Path, returns: type[Result], *inputs: object) -> None:
        self._folder, self._inputs = folder, digest(code_digest(), *inputs)
        pair: Any = GenericAlias(tuple, (returns, list[dict[str, Any]]))
        self._codec: TypeAdapter[tuple[Result, list[dict[str, Any]]]] = TypeAdapter(pair)

    def _file(self, case: object) -> Path:
        name = digest(self._inputs, case)
        return self._folder / name[:2] / f"{name}.json"

    def read(self, case: object) -> Result:
        """Raises KeyError if the case was never finished, or its file is damaged."""
        try:
            result, stored = self._codec.validate_json(self._file(case).read_bytes())
            messages: dict[str, Message] = {each: each for each in map(Message.from_data, stored)}
        except (FileNotFoundError, KeyError, TypeError, ValueError):
            raise KeyError from None
        return _with_messages(result, messages) if messages else result

    def write(self, case: object, result: Result) -> None:
        file = self._file(case)
        file.parent.mkdir(parents=True, exist_ok=True)
        messages = [message.as_data() for message in dict.fromkeys(_messages_in(result))]
        draft = file.with_suffix(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(self._codec.dump_json((result, messages)))
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
