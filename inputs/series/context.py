"""What every stage of reading one series shares: its keys, its study, and the notes made so far."""

from dataclasses import dataclass, field

from inputs.messages import Message
from inputs.schema.sections.series import SeriesSpec
from inputs.series.clocks import Clock, year_of

YEAR_IF_NONE = 2025
"""The year of a study in which neither `time` nor any series gives one."""


class SeriesError(Exception):
    """A series cannot be read. `key` names the key of its entry that is wrong or should be set."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class SeriesContext:
    """One series being read. The study's start, end and step are seconds, or None while unknown."""

    name: str
    spec: SeriesSpec
    study_clock: Clock
    currency: str
    start: int | None = None
    end: int | None = None
    step: int | None = None
    adjustments: list[str] = field(default_factory=list)
    fills: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def clock(self) -> Clock:
        """The time zone assumed for stamps that state none."""
        return Clock.named(self.spec.zone) if self.spec.zone else self.study_clock

    @property
    def study_year(self) -> int:
        """The year in which the study starts; a start on New Year's Eve counts as the next."""
        return YEAR_IF_NONE if self.start is None else year_of(self.start + 86_400)

    def note(self, adjustment: str) -> None:
        if adjustment not in self.adjustments:
            self.adjustments.append(adjustment)

    def warn(self, finding: str) -> None:
        if (warning := about_series(self.name, finding)) not in self.warnings:
            self.warnings.append(warning)


def about_series(name: str, finding: str) -> str:
    return Message('Series "{name}": {finding}', name=name, finding=finding)


def quoted(text: str) -> str:
    """Text from a file in quotes, shortened and made printable for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f'"{shown}{"..." if len(text) > 60 else ""}"'
