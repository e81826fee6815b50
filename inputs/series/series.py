"""A series as the rest of the product sees it."""

from dataclasses import dataclass, fields
from typing import Any

from inputs.axis import Floats
from inputs.clipping import Clipping
from inputs.messages import rounded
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
        extremes = f"{_figure(self.minimum)} to {_figure(self.maximum)}, mean {_figure(self.mean)}"
        texts = {
            "File": self.source,
            "Format": self.format,
            "Origin": self.origin or ("made up" if self.made_up else ""),
            "Column": self.column,
            "Unit": self.file_unit or "plain numbers",
            "Step": self.file_step,
            "Zone": self.file_zone,
            "Span": self.file_span,
            "Values": "" if self.mean is None else f"{extremes} {self.unit}",
            "Total": "" if self.total is None else f"{_figure(self.total)} {self.total_unit}",
        }
        return [(label, text) for label, text in texts.items() if text]


@dataclass(frozen=True, kw_only=True)
class Series(SeriesSummary):
    """One value a step of the study's axis, in base units; an energy a step has become power."""

    values: Floats
    """NaN only where the series asks for `fill: empty`."""
    dimension: Dimension
    clipping: Clipping | None = None
    """For PV made from weather: what the inverter has cut off the values, if anything."""
