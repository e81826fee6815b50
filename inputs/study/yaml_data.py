"""YAML text to plain data. It builds nothing but mappings, lists, text, numbers and booleans."""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from inputs import limits
from inputs.errors import Fault, InputError
from inputs.messages import Message

Keys = tuple[str, ...]
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_QUOTED_FILE = re.compile(r'(\bfile"?\s*:\s*")([^"\n]*\\[^"\n]*)"')
_REMEDIES = {
    "'\\t'": Message("Indent with spaces, not tabs."),
    "mapping values are not allowed": Message(
        "Check the indentation, and quote any text that holds a colon."
    ),
    "escape": Message("Put text with backslashes in single quotes."),
    "expected ',' or": Message("Close the bracket, or quote text that holds commas or brackets."),
    "end of stream": Message("Close the quote or the bracket."),
    "cannot start any token": Message("Put that text in quotes."),
}


class _YamlNode(NamedTuple):
    value: Any
    event: Any
    """The parser event with which it starts."""


def _with_forward_slashes(found: re.Match[str]) -> str:
    """In double quotes YAML would read the `\\n` of `data\\new.csv` as a line break."""
    is_escaped = "\\" not in re.sub(r"\\(\\|/|u[0-9a-fA-F]{4})", "", found[2])
    return found[0] if is_escaped else found[1] + found[2].replace("\\", "/") + '"'


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    return int(text) if _WHOLE.fullmatch(text) else float(text) if _REAL.fullmatch(text) else text


def _bare(node: _YamlNode) -> str:
    """The text of a scalar without quotes; else empty."""
    return (
        str(node.event.value) if isinstance(node.event, events.ScalarEvent) and not node.event.style else ""
    )


def _split_by_comma(left: _YamlNode, right: _YamlNode) -> bool:
    """Whether the two may be one number with a comma in it."""
    digits = re.fullmatch(r"[-+€]?\d[\d.,]*", _bare(left)) and _bare(right)[:1].isdigit()
    return bool(digits) and left.event.end_mark.index + 1 == right.event.start_mark.index


class _Reader:
    def __init__(self, stream: Iterator[Any], source: str, numbered: bool) -> None:
        self.stream, self.source, self.numbered = stream, source, numbered
        self.places: dict[Keys, str] = {(): source}
        self.faults: list[Fault] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0

    def place(self, event: Any) -> str:
        return f"{self.source}:{event.start_mark.line + 1}" if self.numbered else self.source

    def refusal(self, event: Any, message: str) -> InputError:
        return InputError([*self.faults, Fault("", message, self.place(event))])

    def grow(self, event: Any, values: int, depth: int) -> None:
        self.values, self.deepest = self.values + values, max(self.deepest, depth)
        if depth > limits.MAX_NESTING:
            raise self.refusal(
                event, Message("this is nested over {most} levels deep. Flatten it.", most=limits.MAX_NESTING)
            )
        if self.values > limits.MAX_STUDY_VALUES:
            raise self.refusal(event, too_many_values())

    def node(self, event: Any, keys: Keys) -> _YamlNode:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(
                    event,
                    Message(
                        '"*{anchor}" is no alias defined above. If it is text, quote it.', anchor=event.anchor
                    ),
                )
            value, values, depth = self.anchors[event.anchor]
            self.grow(event, values, len(keys) + depth)
            return _YamlNode(value, event)
        if event.tag and not str(event.tag).endswith(":str"):
            raise self.refusal(
                event, Message('a study holds plain values, and no tags that start with "!". Remove it.')
            )
        before, deepest, self.deepest = self.values, self.deepest, 0
        self.grow(event, 1, len(keys))
        if isinstance(event, events.ScalarEvent):
            value = event.value if event.style or event.tag else _scalar(event.value)
        else:
            value = (
                self.sequence(keys) if isinstance(event, events.SequenceStartEvent) else self.mapping(keys)
            )
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - len(keys)
        self.deepest = max(self.deepest, deepest)
        return _YamlNode(value, event)

    def sequence(self, keys: Keys) -> list[Any]:
        items: list[_YamlNode] = []
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            items.append(self.node(event, (*keys, str(len(items)))))
            if not isinstance(event, events.ScalarEvent):
                self.places[*keys, str(len(items) - 1)] = self.place(event)
        pairs = list(pairwise(items))
        tight = [(left, right) for left, right in pairs if _split_by_comma(left, right)]
        all_whole = all(type(item.value) is int for item in items)
        with_unit = [pair for pair in tight if isinstance(pair[1].value, str)]
        if doubtful := with_unit or (tight if all_whole and len(tight) < len(pairs) else []):
            left, right = map(_bare, doubtful[0])
            message = Message(
                '"{left},{right}" could be one value or two. Write {left}.{right}, or {left}, {right}.',
                left=left,
                right=right,
            )
            self.faults.append(Fault("", message, self.place(doubtful[0][0].event)))
        return [item.value for item in items]

    def mapping(self, keys: Keys) -> dict[str, Any]:
        tree: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        last: tuple[str, _YamlNode] | None = None
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.refusal(event, Message("a key must be plain text. Check the brackets and colons."))
            key, opening = str(event.value), next(self.stream)
            node = self.node(opening, (*keys, key))
            is_alone = isinstance(opening, events.ScalarEvent) and not opening.style and not opening.value
            if is_alone and last and _split_by_comma(last[1], _YamlNode(key, event)):
                # In {size: 1,5 MW} the comma is a decimal mark, since "5 MW" cannot be a key.
                tree[last[0]] = event.value = f"{_bare(last[1])},{key}"
                last = last[0], _YamlNode(event.value, event)
                continue
            if is_alone and (unspaced := re.fullmatch(r"(\w+):(.+)", key)):
                key, event.value = unspaced[1], unspaced[2]
                node = _YamlNode(_scalar(unspaced[2]), event)
            if key == "<<":
                parts = node.value if isinstance(node.value, list) else [node.value]
                if not all(isinstance(part, dict) for part in parts):
                    raise self.refusal(
                        event, Message('"<<" merges keys and values. Give it an alias of some.')
                    )
                merged = {name: value for part in reversed(parts) for name, value in part.items()} | merged
                continue
            if key in tree:
                message = Message(
                    '"{key}" is given twice, first at {place}. Keep one.',
                    key=key,
                    place=self.places[*keys, key],
                )
                self.faults.append(Fault("", message, self.place(event)))
            self.places[*keys, key], tree[key], last = self.place(event), node.value, (key, node)
        return merged | tree

    def document(self) -> Any:
        found = []
        for event in self.stream:
            if isinstance(event, events.NodeEvent) and (value := self.node(event, ()).value) is not None:
                found.append(value)
                if len(found) > 1:
                    raise self.refusal(
                        event, Message('a second document starts here. Remove the "---" above it.')
                    )
        if self.faults:
            raise InputError(self.faults)
        return found[0] if found else None


def too_many_values() -> str:
    return Message(
        "this holds over {most:,} values, with each alias counted in full."
        " Move long lists into series files.",
        most=limits.MAX_STUDY_VALUES,
    )


def _invalid(error: Exception, text: str, source: str, numbered: bool) -> InputError:
    problem, line = str(error).partition("\n")[0], None
    if isinstance(error, MarkedYAMLError) and error.problem_mark:
        unclosed = error.context_mark and re.search("flow|quoted|simple key", str(error.context))
        problem, line = str(error.problem), (error.context_mark if unclosed else error.problem_mark).line
    elif (position := getattr(error, "position", None)) is not None:
        line = text.count("\n", 0, position)
    remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in problem)
    remedy = next(remedies, Message("Check the indentation, and that a space follows each colon."))
    place = f"{source}:{line + 1}" if numbered and line is not None else source
    return InputError(
        Fault(
            "",
            Message("this is not valid YAML ({problem}). {remedy}", problem=problem[:200], remedy=remedy),
            place,
        )
    )


def parse_yaml(text: str, source: str, numbered: bool = True) -> tuple[Any, dict[Keys, str]]:
    """The data, and where each key stands. Dates stay text. Raises InputError."""
    if text.count(",") + text.count("\n") > limits.MAX_STUDY_VALUES:
        raise InputError(Fault("", too_many_values(), source))
    text = _QUOTED_FILE.sub(_with_forward_slashes, text.replace("\N{NO-BREAK SPACE}", " "))
    # A tab after the indentation is only space, though the parser refuses it.
    text = re.sub(r"(?<=[^\s])( *\t[ \t]*)", " ", re.sub(r"(?m)^[ \t]+$", "", text)) if "\t" in text else text
    reader = _Reader(YAML(typ="safe", pure=True).parse(text), source, numbered)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return reader.document(), reader.places
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        raise _invalid(error, text, source, numbered) from None
