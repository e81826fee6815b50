"""The words and number conventions of the reports. English text is its own key in the other catalogues."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from inputs.errors import Fault, InputError, suggest
from reports.language import messages

LANGUAGES = ("en", "it")


def label(text: str) -> str:
    """Marks English text that is translated later, so that the catalogue's test finds it."""
    return text


@cache
def catalogue(language: str) -> Mapping[str, str]:
    """Every label in a language's folder."""
    if language == "en":
        return {}
    parts = sorted((files(__name__) / language).iterdir(), key=lambda part: part.name)
    return {
        english: translated
        for part in parts
        if part.name.endswith(".toml") and part.name != messages.FILE_NAME
        for english, translated in tomllib.loads(part.read_text(encoding="utf-8")).items()
    }


@dataclass(frozen=True)
class Translator:
    """`tr("Capex of {name}", name=name)`. What goes into a field is never translated."""

    language: str = "en"

    def __post_init__(self) -> None:
        if self.language not in LANGUAGES:
            message = f'there are no reports in "{self.language}". {suggest(self.language, LANGUAGES)}'
            raise InputError(Fault("", message, "--language"))

    def __call__(self, text: str, /, **fields: object) -> str:
        translated = catalogue(self.language).get(text, text)
        return translated.format(**fields) if fields else translated

    @property
    def separators(self) -> str:
        """The decimal mark and the thousands mark."""
        return ".," if self.language == "en" else ",."

    def number(self, value: float, decimals: int = 0) -> str:
        """With the language's marks and a true minus sign."""
        text = f"{value:z,.{decimals}f}"
        return text.translate(str.maketrans(".,-", self.separators + "\N{MINUS SIGN}"))

    def message(self, text: str) -> str:
        """Finished English text from another package, such as a warning."""
        return text if self.language == "en" else messages.translated(text, self.language, self.separators)
