"""An entry of the `series` section."""

from inputs.schema.fields import Section
from inputs.schema.time import Zone


class SeriesSpec(Section):
    """A time series in a file."""

    file: str
    """The file, relative to the study; a glob joins its matches in time."""
    column: str | None = None
    """Any part of a header that matches only one."""
    unit: str | None = None
    """The unit of the values, where the file does not give it."""
    zone: Zone | None = None
    """The zone of stamps without an offset; by default the study's."""
    sheet: str | None = None
    """The sheet of a workbook."""
