"""How cells look: the roles that a cell can have, and number formats."""

from dataclasses import dataclass, replace
from typing import Any

from reports.palette import ALERT, ALERT_FILL, INK, INPUT, INPUT_FILL, MUTED, NAVY, RULE, SHADE

FONT = "Calibri"


@dataclass(frozen=True)
class Style:
    """The format of a cell. Start from a role below: `INPUT_CELL.showing(RATIO)`."""

    number: str = "General"
    bold: bool = False
    italic: bool = False
    size: float = 10
    colour: str = INK
    fill: str | None = None
    align: str | None = None
    """By default text is left and numbers are right."""
    valign: str = "vcenter"
    wrap: bool = False
    shrink: bool = False
    indent: int = 0
    top: bool = False
    bottom: bool = False

    def showing(self, number: str) -> "Style":
        """With a number format; words such as "not defined" then line up with the numbers."""
        return replace(self, number=number, align=self.align or "right")

    def but(self, **changes: Any) -> "Style":
        return replace(self, **changes)

    @property
    def properties(self) -> dict[str, Any]:
        """As XlsxWriter takes it."""
        given = {
            "font_name": FONT,
            "font_size": self.size,
            "font_color": self.colour,
            "num_format": self.number != "General" and self.number,
            "bold": self.bold,
            "italic": self.italic,
            "bg_color": self.fill,
            "align": self.align or (self.indent and "left"),
            "valign": self.valign,
            "text_wrap": self.wrap,
            "shrink": self.shrink,
            "indent": self.indent,
            "top": int(self.top),
            "top_color": self.top and NAVY,
            "bottom": int(self.bottom),
            "bottom_color": self.bottom and RULE,
        }
        return {key: value for key, value in given.items() if value}


TITLE = Style(bold=True, size=16, colour=NAVY)
NOTE = Style(colour=MUTED, size=9)
"""Units, subtitles and remarks."""
SECTION = Style(bold=True, size=11, colour=NAVY, fill=SHADE)
HEADER = Style(bold=True, colour="#FFFFFF", fill=NAVY, wrap=True)
PLAIN = Style()
TOTAL = Style(bold=True, top=True)
INPUT_CELL = Style(colour=INPUT, fill=INPUT_FILL)
"""A value that the reader may change."""
FIXED_CELL = Style(italic=True, colour="#3F4B57", fill="#ECEFF2")
"""A value from the optimiser, which only a new run changes."""
ALERT_CELL = Style(bold=True, colour=ALERT, fill=ALERT_FILL)

FINE_PERCENT = "0.00%"
RATIO = '0.00"x"'
WHOLE = "0"
DATE_TIME = "yyyy-mm-dd hh:mm"


def figure(decimals: int = 0, thousands: int = 0) -> str:
    """Grouped digits, negatives in brackets, zero as a dash. `thousands=1` shows thousands, 2 millions."""
    digits = "#,##0" + ("." + "0" * decimals if decimals else "") + "," * thousands
    return f'{digits}_);({digits});"\N{EN DASH}"_);@_)'


def figure_for(largest: float) -> str:
    """A `figure` with enough decimals to show at least three digits of the largest value."""
    size = abs(largest)
    return figure(0 if size >= 100 or size == 0 else 1 if size >= 10 else 2 if size >= 1 else 4)
