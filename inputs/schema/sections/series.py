"""An entry of the `series` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from inputs.messages import Message
from inputs.schema.fields import Location, Reads, Section, Wants, cannot_go_with, faults_at
from inputs.schema.sections.time import Step, Zone
from inputs.schema.sections.weather import PvArray, Turbine
from inputs.units import ENERGY, MASS, POWER, TIME, Quantity

Kind = Literal["generation", "load", "price"]
Use = Literal["pv", "wind", "load", "price"]
DateOrder = Literal["dmy", "mdy", "ymd"]

_YEARLY = Reads(
    {ENERGY: 1.0, MASS: 1.0, TIME: 1.0},
    Wants(Message("an energy (3500 kWh), a mass (40 t) or a yield (1400 kWh/kWp)"), zero=False),
    into=lambda quantity: quantity,
)


class Charges(Section):
    """A list of vehicle charges, one a row. Each is spread evenly over its stay."""

    arrival: str | None = None
    """The column of arrival times, where its header does not say so."""
    departure: str | None = None
    """The column of departure times."""
    energy: str | None = None
    """The column of energy charged."""


class SeriesSpec(Section):
    """A time series in a file. A known export needs only `file`."""

    file: str
    """The file, relative to the study; a glob joins its matches in time."""
    column: str | None = None
    """Any part of a header that matches only one; without headers, the column's number from 1."""
    unit: str | None = None
    """The unit of the values, where the file does not give it. It may carry a factor: `0.92 EUR/MWh`."""
    zone: Zone | None = None
    """The zone of stamps without an offset; by default the study's."""
    sheet: str | None = None
    """The sheet of a workbook."""
    where: dict[str, str] = Field(default_factory=dict)
    """Keeps only the rows with this text in this column, such as `{Area: FI}`."""
    kind: Kind | None = None
    """How another year maps: generation by date, the others by whole weeks. By default, from its use."""
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The year to take from a file of several, or the year of rows that give none."""
    fill: Literal["interpolate", "previous", "day", "week", "zero", "empty"] | None = None
    """How gaps are filled; left out, a gap is an error. `empty` suits a grid's `request`."""
    total: Annotated[Quantity, _YEARLY] | None = None
    """Scales the values to this total a year."""
    size: Annotated[float, Reads(POWER, Wants(Message("a power (5 MW)"), zero=False))] | None = None
    """The size of the plant whose output this is; the series becomes output per unit of size."""
    cumulative: bool | None = None
    """The values are a meter's running total."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its step a stamp marks."""
    clock: Literal["local", "standard"] | None = None
    """For stamps that show no clock changes: they follow the local clock, or standard time all year."""
    step: Step | None = None
    """How long each row lasts, where the stamps do not settle it."""
    time_column: str | None = None
    """The column of stamps, where there are several."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates do not settle it."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers do not settle it."""
    encoding: str | None = None
    """The text encoding, if not UTF-8, UTF-16 or Windows-1252."""
    pv: PvArray | None = None
    """Turns irradiance into PV output per unit of size."""
    wind: Turbine | None = None
    """Turns wind speed into a turbine's output per unit of size."""
    charges: Charges | None = None
    """Reads the file as a list of vehicle charges."""

    _use: Use | None = PrivateAttr(default=None)

    @property
    def use(self) -> Use | None:
        """What the study's components use the series as."""
        return self._use

    def used_as(self, use: Use) -> Self:
        marked = self.model_copy()
        marked._use = use
        return marked

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        makers = [key for key in ("pv", "wind", "charges", "cumulative") if getattr(self, key)]
        clashes = [(key, makers[0]) for key in makers[1:]]
        if self.size is not None:
            clashes += [("size", key) for key in makers if key in ("pv", "wind")]
        faults: list[tuple[Location, str]] = [((key,), cannot_go_with(other)) for key, other in clashes]
        if not self.file.strip():
            faults.append((("file",), Message("this is empty. Name a file.")))
        if faults:
            raise faults_at(faults)
        return self
