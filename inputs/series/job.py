"""What every stage of reading one series shares: its keys, its study, and the notes made so far."""

from dataclasses import dataclass, field

import pandas as pd

from inputs.schema.series import SeriesSpec


class SeriesError(Exception):
    """A series cannot be read. `key` is the one of its keys that is at fault or would mend it."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Job:
    """One series being read. The study's start, end and step are None until they are settled."""

    name: str
    spec: SeriesSpec
    study_zone: str
    currency: str
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    step: pd.Timedelta | None = None
    adjustments: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, adjustment: str) -> None:
        if adjustment not in self.adjustments:
            self.adjustments.append(adjustment)

    def warn(self, doubt: str) -> None:
        if (warning := f'Series "{self.name}": {doubt}') not in self.warnings:
            self.warnings.append(warning)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    """A file's own words, short and printable enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f'"{shown}{"..." if len(text) > 60 else ""}"'
