"""A series as the rest of the product sees it."""

from dataclasses import dataclass, fields
from typing import Any

from inputs.axis import Floats
from inputs.clipping import Clipping
from inputs.messages import Message, joined, rounded
from inputs.units import Dimension


def _figure(value: float | None) -> str:
    return "-" if value is None else rounded(value + 0.0)


@dataclass(frozen=True, kw_only=True)
class SeriesSummary:
    """How a series was read and what it holds: everything but its values, as plain text and numbers."""

    name: str
    source: str
    """The file or files, as the study names them."""
    format: str
    """The layout that was recognised, in words."""
    column: str = ""
    """The header of the column that was read, if it has one."""
    file_unit: str = ""
    """The unit in which the file holds its values; empty for plain numbers."""
    file_step: str = ""
    """The step of the file's rows, such as "15 min"."""
    file_zone: str = ""
    """The clock of the file's stamps; empty where it has none."""
    file_span: str = ""
    """From the file's first step to the end of its last, on that clock."""
    unit: str = ""
    """The unit on the study's axis, which the mean and the extremes share, such as "kW"."""
    mean: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    total: float | None = None
    """The sum over the study's span; None where it means nothing, as for a price."""
    total_unit: str = ""
    adjustments: tuple[str, ...] = ()
    """Everything done to bring the file onto the axis, a sentence each."""
    warnings: tuple[str, ...] = ()
    """What is probably wrong. Each names the series."""
    origin: str = ""
    """Who published the data and for what place or plant, where the file says."""
    made_up: bool = False
    """The file says that its values are generated."""

    def to_json(self) -> dict[str, Any]:
        plain = {field.name: getattr(self, field.name) for field in fields(SeriesSummary)}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in plain.items()}

    def facts(self) -> list[tuple[str, str]]:
        """A label and a text for each thing known, ready to print; without adjustments and warnings."""
        values = Message(
            "{low} to {high}, mean {mean}",
            low=_figure(self.minimum),
            high=_figure(self.maximum),
            mean=_figure(self.mean),
        )
        texts = {
            Message("File"): self.source,
            Message("Format"): self.format,
            Message("Origin"): self.origin or (Message("made up") if self.made_up else ""),
            Message("Column"): self.column,
            Message("Unit"): self.file_unit or Message("plain numbers"),
            Message("Step"): self.file_step,
            Message("Zone"): self.file_zone,
            Message("Span"): self.file_span,
            Message("Values"): "" if self.mean is None else joined(" ", (values, self.unit)),
            Message("Total"): ""
            if self.total is None
            else joined(" ", (_figure(self.total), self.total_unit)),
        }
        return [(label, text) for label, text in texts.items() if text]


@dataclass(frozen=True, kw_only=True)
class Series(SeriesSummary):
    """One value a step of the study's axis, in base units; energy per step has been converted to power."""

    values: Floats
    """NaN only where the series asks for `fill: empty`."""
    dimension: Dimension
    clipping: Clipping | None = None
    """For PV made from weather: what the inverter has cut off the values, if anything."""
    fills: tuple[str, ...] | None = None
    """Those of its adjustments that filled gaps; None in results that were stored without this."""
