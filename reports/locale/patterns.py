"""Translates finished English text, such as a stored warning, by fitting it to the templates of a catalogue.

What fills a field named `words...` is translated in turn, a `number...` gets the language's marks, and any
other field is kept. Text that fits no template stays in English.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

FILE_NAME = "messages.toml"
FIELD = re.compile(r"\{(\w+)\}")
_SENTENCE_END = re.compile(r"(?<=\.) ")
_NUMBER = r"[-+]?\d[\d.,e+-]*"
_WITHIN_A_SENTENCE = r"(?:(?!\. ).)*?"


@dataclass(frozen=True)
class _Template:
    pattern: re.Pattern[str]
    translation: str


@cache
def templates(language: str) -> Mapping[str, Mapping[str, str]]:
    """The tables `sentences` and `phrases`."""
    return tomllib.loads((files(__package__) / language / FILE_NAME).read_text(encoding="utf-8"))


def _compiled(english: str, translation: str) -> _Template:
    parts, seen = FIELD.split(english), set()
    pattern = re.escape(parts[0])
    for name, literal in zip(parts[1::2], parts[2::2], strict=True):
        is_the_rest = name.startswith("words") and english.endswith(f"{{{name}}}")
        fits = ".+" if is_the_rest else _NUMBER if name.startswith("number") else _WITHIN_A_SENTENCE
        pattern += (f"(?P={name})" if name in seen else f"(?P<{name}>{fits})") + re.escape(literal)
        seen.add(name)
    return _Template(re.compile(pattern), translation)


@cache
def _table(language: str, name: str) -> list[_Template]:
    """The template with the most words of its own comes first."""
    entries = sorted(templates(language)[name].items(), key=lambda entry: -len(FIELD.sub("", entry[0])))
    return [_compiled(*entry) for entry in entries]


def _fitted(text: str, language: str, table: str, separators: str) -> str | None:
    def filling(name: str, given: str) -> str:
        if name.startswith("words"):
            return translated(given, language, separators)
        return given.translate(str.maketrans(".,", separators)) if name.startswith("number") else given

    for template in _table(language, table):
        if fit := template.pattern.fullmatch(text):
            return template.translation.format(**{name: filling(name, fit[name]) for name in fit.groupdict()})
    return None


def translated(text: str, language: str, separators: str) -> str:
    text = " ".join(text.split())
    if not text.endswith("."):
        return "; ".join(_fitted(part, language, "phrases", separators) or part for part in text.split("; "))
    sentences = _SENTENCE_END.split(text)
    for count in range(len(sentences), 0, -1):
        if said := _fitted(" ".join(sentences[:count]), language, "sentences", separators):
            break
    rest = " ".join(sentences[count:])
    return " ".join(filter(None, (said or sentences[0], rest and translated(rest, language, separators))))
