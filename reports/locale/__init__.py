"""Translates labels and messages, through gettext catalogues that Babel reads: one for each package."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from string import Formatter

from inputs.errors import Fault, InputError, suggest
from inputs.messages import Field, Message, filled

LANGUAGES = ("en", "it")
PACKAGES = ("inputs", "dispatch", "economics", "sizing", "reports", "hysize")
"""Each has a catalogue in each language."""


def label(text: str) -> str:
    """Marks English text that is translated later, so that it is extracted for the catalogues."""
    return text


def has_words(template: str) -> bool:
    """False for a template of only fields and punctuation, which no catalogue lists."""
    literals = (literal for literal, *_ in Formatter().parse(template))
    return any(character.isalpha() for literal in literals for character in literal)


@cache
def catalogue(language: str) -> Mapping[str, tuple[str, ...]]:
    """By English template: its translation, in each plural form."""
    if language == "en":
        return {}
    from importlib.resources import files

    from babel.messages.pofile import read_po

    found: dict[str, tuple[str, ...]] = {}
    for file in sorted((files(__name__) / language).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".po"):
            with file.open("rb") as stream:
                for entry in read_po(stream):
                    english = entry.id if isinstance(entry.id, str) else entry.id[0]
                    forms = (entry.string,) if isinstance(entry.string, str) else tuple(entry.string or ())
                    if english and all(forms):
                        found[english] = forms
    return found


@cache
def _marks(language: str) -> str:
    if language == "en":
        return ".,"
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return get_decimal_symbol(language) + get_group_symbol(language)


@dataclass(frozen=True)
class Translator:
    """`tr("Capex of {name}", name=name)` for a label, and `tr.message(text)` for a `Message`."""

    language: str = "en"

    def __post_init__(self) -> None:
        if self.language not in LANGUAGES:
            message = Message(
                'there are no reports in "{language}". {hint}',
                language=self.language,
                hint=suggest(self.language, LANGUAGES),
            )
            raise InputError(Fault("", message, "--language"))

    def __call__(self, text: str, /, **fields: object) -> str:
        """A field that is a message is translated too. Any other is shown as it is."""
        translated = catalogue(self.language).get(text, (text,))[0]
        shown = {name: self.message(v) if isinstance(v, Message) else v for name, v in fields.items()}
        return translated.format(**shown) if fields else translated

    @property
    def separators(self) -> str:
        """The decimal mark and the thousands mark."""
        return _marks(self.language)

    def formatted(self, value: float, number_format: str) -> str:
        """As `format`, with the language's marks."""
        return format(value, number_format).translate(str.maketrans(".,", self.separators))

    def number(self, value: float, decimals: int = 0) -> str:
        """With the language's marks and a true minus sign."""
        return self.formatted(value, f"z,.{decimals}f").replace("-", "\N{MINUS SIGN}")

    def message(self, text: str) -> str:
        """Plain text stays as it is: a user's own words, or a warning that an older release stored.

        A stored message whose template has since been reworded stays English as a whole, numbers included.
        """
        if self.language == "en" or not isinstance(text, Message):
            return text
        english = (text.template,) if text.plural is None else (text.template, text.plural)
        forms = catalogue(self.language).get(text.template, () if has_words(text.template) else english)
        if len(forms) != len(english):
            return text
        is_plural = text.plural is not None and text.fields["count"] != 1
        try:
            return filled(forms[-1 if is_plural else 0], text.fields, self._field)
        except KeyError:  # It was stored before its plural got another field.
            return text

    def _field(self, value: Field, number_format: str) -> str:
        if isinstance(value, str):
            return self.message(value) if isinstance(value, Message) else value
        return self.formatted(value, number_format)
