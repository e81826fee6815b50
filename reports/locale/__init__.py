"""Translates labels and messages, through gettext catalogues that Babel reads: one for each package."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from inputs.errors import Fault, InputError, suggest
from inputs.messages import Field, Message, filled
from reports.locale import patterns

LANGUAGES = ("en", "it")


def label(text: str) -> str:
    """Marks English text that is translated later, so that it is extracted for the catalogues."""
    return text


@cache
def catalogue(language: str) -> Mapping[str, tuple[str, ...]]:
    """By English template: its translation, in each plural form."""
    if language == "en":
        return {}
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
        translated = catalogue(self.language).get(text, (text,))[0]
        return translated.format(**fields) if fields else translated

    @property
    def separators(self) -> str:
        """The decimal mark and the thousands mark."""
        return _marks(self.language)

    def number(self, value: float, decimals: int = 0) -> str:
        """With the language's marks and a true minus sign."""
        text = f"{value:z,.{decimals}f}"
        return text.translate(str.maketrans(".,-", self.separators + "\N{MINUS SIGN}"))

    def message(self, text: str) -> str:
        """Plain text stays as it is: a user's own words, or a warning that an older release stored."""
        if self.language == "en":
            return text
        if not isinstance(text, Message):
            return patterns.translated(text, self.language, self.separators)
        english = (text.template,) if text.plural is None else (text.template, text.plural)
        forms = catalogue(self.language).get(text.template, english)
        is_plural = text.plural is not None and text.fields["count"] != 1
        return filled(forms[-1 if is_plural else 0], text.fields, self._field)

    def _field(self, value: Field, number_format: str) -> str:
        if isinstance(value, str):
            return self.message(value) if isinstance(value, Message) else value
        return format(value, number_format).translate(str.maketrans(".,", self.separators))
