"""Stores `Results` whole in one zip file: `record.json` and the arrays that it names.

Nothing is pickled, so opening a stranger's results runs no code. The stored keys are the names of the
dataclasses' fields: a new field needs a default, and a field is never renamed within one format.

A message is stored as its English text. The table `messages` adds its template and fields, so that the
reports can be written again in another language.
"""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from inputs.axis import TimeAxis
from inputs.errors import Fault, InputError
from inputs.messages import Message
from inputs.series.series import Series
from inputs.study.document import Document, Tree
from inputs.study.study import Study, restore_study
from reports.locale import has_words
from reports.results import FORMAT, Results

_INDEX = "record.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    OverflowError,
    RecursionError,
)
_hints = cache(get_type_hints)


@dataclass(frozen=True)
class _StoredStudy:
    tree: Tree
    as_written: Tree
    folder: str
    axis: TimeAxis
    series: Mapping[str, Series]


def path_from_folder(target: Path, folder: Path) -> str:
    """The path from a results folder to an input: relative if the two are likely to move together."""
    neighbours = folder.is_relative_to(target) or target.is_relative_to(folder)
    return Path(os.path.relpath(target, folder) if neighbours else target).as_posix()


class _Packer:
    """Turns values into JSON. Whatever JSON lacks becomes `{"$": kind, ...}`."""

    def __init__(self, archive: zipfile.ZipFile, folder: Path) -> None:
        self._archive, self._folder = archive, folder
        self._members: dict[bytes, str] = {}
        self.messages: dict[str, Any] = {}
        """The template and the fields of each message, by its English text."""

    def pack(self, value: Any) -> Any:
        match value:
            case Enum():
                return self.pack(value.value)
            case np.generic():
                return value.item()
            case Message():
                self.messages[value] = value.as_data()
                return value
            case None | bool() | int() | float() | str():
                return value
            case list() | tuple():
                return [self.pack(item) for item in value]
            case Mapping():
                return {"$": "map", "items": self.pack(list(value.items()))}
            case Study():
                folder = path_from_folder(value.document.folder, self._folder)
                trees = value.document.tree, value.origin.tree
                return self.pack(_StoredStudy(*trees, folder, value.site.axis, value.series))
            case _ if is_dataclass(value):
                return {field.name: self.pack(getattr(value, field.name)) for field in fields(value)}
        return self._pack_table_part(value)

    def _pack_table_part(self, value: Any) -> dict[str, Any]:
        match value:
            case pd.Timestamp():
                return {"$": "moment", "at": value.isoformat(), "zone": value.tz and str(value.tz)}
            case pd.Timedelta():
                return {"$": "duration", "seconds": value.total_seconds()}
            case pd.DataFrame():
                columns = [self._pack_values(column) for _, column in value.items()]
                labels = {"index": self.pack(value.index), "columns": self.pack(value.columns)}
                return {"$": "frame", **labels, "values": columns}
            case pd.Series():
                values = self._pack_values(value)
                return {"$": "column", "index": self.pack(value.index), "name": value.name, "values": values}
            case pd.DatetimeIndex():
                zone = value.tz and str(value.tz)
                utc = (value.tz_convert(None) if zone else value).to_numpy()
                return {"$": "stamps", "name": value.name, "zone": zone, "values": self.pack(utc)}
            case pd.Index():
                return {"$": "labels", "names": list(value.names), "values": self._pack_values(value)}
            case np.ndarray():
                return {"$": "array", "member": self._store(value)}
        raise TypeError(f"a {type(value).__name__} cannot be stored with the results")

    def _pack_values(self, column: "pd.Series[Any] | pd.Index[Any]") -> Any:
        values = column.to_numpy()
        return self.pack(values.tolist() if values.dtype == object else values)

    def _store(self, array: np.ndarray) -> str:
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        content = buffer.getvalue()
        if content not in self._members:
            self._members[content] = f"{len(self._members)}.npy"
            self._archive.writestr(self._members[content], content)
        return self._members[content]


def _union_member(hint: Any, raw: Any) -> Any:
    """The member of a union that a stored value belongs to."""
    if get_origin(hint) not in (Union, UnionType):
        return hint
    options = [option for option in get_args(hint) if option is not type(None)]
    if len(options) == 1:
        return options[0]
    if isinstance(raw, dict) and "$" not in raw:
        classes = [option for option in options if is_dataclass(option)]
        return min(classes, key=lambda option: len({field.name for field in fields(option)} ^ set(raw)))
    containers = (tuple,) if isinstance(raw, list) else (dict, Mapping)
    return next((option for option in options if get_origin(option) in containers), Any)


def _stored_message(data: Any) -> Message:
    """Checks both forms of the template now, since only one is needed until the message is translated."""
    message = Message.from_data(data)
    if not (isinstance(message.template, str) and isinstance(message.plural, str | None)):
        raise TypeError("a message's template is not text")
    has_words(message.template)  # Raises ValueError for unbalanced braces.
    for field in data["fields"].values():
        if isinstance(field, dict):
            _stored_message(field)
    return message


class _Unpacker:
    """The inverse of `_Packer`. Type hints say which dataclass each object is."""

    def __init__(self, archive: zipfile.ZipFile, folder: Path, messages: list[Any]) -> None:
        self._archive, self._folder = archive, folder
        self._messages: dict[str, Message] = {each: each for each in map(_stored_message, messages)}

    def unpack(self, raw: Any, hint: Any = Any) -> Any:
        if raw is None:
            return None
        hint = _union_member(hint, raw)
        if isinstance(raw, list):
            return self._sequence(raw, hint)
        if not isinstance(raw, dict):
            if isinstance(hint, type) and issubclass(hint, Enum):
                return hint(raw)
            # A study's own values have no type hint. They stay plain even if they read like a message.
            return self._messages.get(raw, raw) if hint is str else raw
        if raw.get("$") == "map":
            of_key, of_item = get_args(hint) or (Any, Any)
            of_key = Any if of_key is str else of_key  # A key is a name, never a message.
            return {self.unpack(key, of_key): self.unpack(item, of_item) for key, item in raw["items"]}
        if "$" in raw:
            return self._table_part(raw)
        if hint is Study:
            return self._study(self.unpack(raw, _StoredStudy))
        known = [field.name for field in fields(hint) if field.init and field.name in raw]
        return hint(**{name: self.unpack(raw[name], _hints(hint)[name]) for name in known})

    def _sequence(self, raw: list[Any], hint: Any) -> Any:
        of_items = get_args(hint) or (Any,)
        if len(of_items) == 1 or of_items[-1] is Ellipsis:
            of_items = of_items[:1] * len(raw)
        items = [self.unpack(item, of_item) for item, of_item in zip(raw, of_items, strict=True)]
        return tuple(items) if get_origin(hint) is tuple else items

    def _study(self, stored: _StoredStudy) -> Study:
        folder = (self._folder / stored.folder).resolve()
        document, origin = Document(stored.tree, folder), Document(stored.as_written, folder)
        return restore_study(document, origin, stored.axis, stored.series)

    def _table_part(self, raw: dict[str, Any]) -> Any:
        values = self.unpack(raw.get("values"))
        match raw["$"]:
            case "moment":
                moment = pd.Timestamp(raw["at"])
                return moment.tz_convert(raw["zone"]) if raw["zone"] else moment
            case "duration":
                return pd.Timedelta(seconds=raw["seconds"])
            case "frame":
                frame = pd.DataFrame(dict(enumerate(values)), index=self.unpack(raw["index"]))
                return frame.set_axis(self.unpack(raw["columns"]), axis="columns")
            case "column":
                return pd.Series(values, index=self.unpack(raw["index"]), name=raw["name"])
            case "stamps":
                stamps = pd.DatetimeIndex(values, name=raw["name"])
                return stamps.tz_localize("UTC").tz_convert(raw["zone"]) if raw["zone"] else stamps
            case "labels" if len(raw["names"]) > 1:
                return pd.MultiIndex.from_tuples(map(tuple, values), names=raw["names"])
            case "labels":
                return pd.Index(values, name=raw["names"][0])
            case "array":
                return np.load(io.BytesIO(self._archive.read(raw["member"])), allow_pickle=False)
        raise ValueError(f"unknown kind {raw['$']}")


def write_record(results: Results, path: Path, folder: Path) -> None:
    """`path` may be temporary. `folder` is the results folder, from which the inputs' paths are written."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        packer = _Packer(archive, folder)
        index = {"format": FORMAT, "results": packer.pack(results), "messages": [*packer.messages.values()]}
        archive.writestr(_INDEX, json.dumps(index))


def refuse_other_format(stated: object, path: Path) -> None:
    if stated != FORMAT:
        message = Message(
            "it is in results format {stated}, and this hysize reads format {known}. Upgrade hysize.",
            stated=stated,
            known=FORMAT,
        )
        raise InputError(Fault("", message, str(path)))


def read_record(path: Path) -> Results:
    """Raises InputError if the file is damaged or of a newer format."""
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(_INDEX))
            refuse_other_format(index["format"], path)
            unpacker = _Unpacker(archive, path.parent, index.get("messages", []))
            results: Results = unpacker.unpack(index["results"], Results)
    except _DAMAGE as error:
        message = Message(
            "this file is damaged ({error}). Copy it again, or run the study again.", error=error
        )
        raise InputError(Fault("", message, str(path))) from error
    return results
