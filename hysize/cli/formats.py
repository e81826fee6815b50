"""Numbers and small tables as the terminal shows them."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from inputs.messages import in_currency
from reports.content.amounts import Kind
from reports.locale import Translator

_LARGER_UNITS = {"kW": ("MW", "GW"), "kWh": ("MWh", "GWh", "TWh"), "kg": ("t",)}
WIDTH = 100
UNDEFINED = "-"


@dataclass(frozen=True)
class Formats:
    """Writes figures in one currency and one language. Unlike the reports, it uses ASCII signs and spaces."""

    currency: str
    tr: Translator = field(default_factory=Translator)

    def fixed(self, value: float | None, number_format: str) -> str:
        return UNDEFINED if value is None else self.tr.formatted(value, number_format)

    def number(self, value: float, digits: int = 4) -> str:
        """To about so many digits, with no exponent and no trailing zeros."""
        decimals = min(max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0), 5)
        text = self.fixed(value, f"z,.{decimals}f")
        return text.rstrip("0").rstrip(self.tr.separators[0]) if decimals else text

    def quantity(self, value: float | None, unit: str) -> str:
        """In the unit's multiple that reads best: 50,000 kW is "50 MW"."""
        if value is None:
            return UNDEFINED
        for larger in _LARGER_UNITS.get(unit, ()):
            if abs(value) >= 1000:
                value, unit = value / 1000, larger
        return f"{self.number(value)} {unit}".rstrip()

    def found_size(self, value: float, unit: str) -> str:
        """A size that a search found: exact if it has at most four digits, and else rounded to three."""
        is_round = math.isclose(value, float(f"{value:.4g}"))
        return self.quantity(value if is_round else float(f"{value:.3g}"), unit)

    def money(self, amount: float | None) -> str:
        if amount is None:
            return UNDEFINED
        if abs(amount) >= 1e6:
            return f"{self.fixed(amount / 1e6, ',.2f')} M{self.currency}"
        return self.tr.message(in_currency(amount, self.currency))

    def price(self, amount: float | None, unit: str) -> str:
        """A price per kWh is shown per MWh, as markets quote it."""
        if amount is None:
            return UNDEFINED
        if unit == "kWh":
            return f"{self.number(amount * 1000)} {self.currency}/MWh"
        return f"{self.fixed(amount, 'z,.2f')} {self.currency}/{unit}"

    def ratio(self, value: float | None) -> str:
        return self.fixed(value, ".2f")

    def percent(self, share: float | None, decimals: int = 1) -> str:
        return UNDEFINED if share is None else f"{self.fixed(share * 100, f'z.{decimals}f')} %"

    def small_percent(self, share: float) -> str:
        """To two digits, since a proven gap may be far below a tenth of a percent."""
        return self.tr("under 0.001 %") if 5e-10 < share < 1e-5 else f"{self.number(share * 100, 2)} %"

    def say(self, value: float, kind: Kind) -> str:
        """A figure with its unit, for the sentences that the terminal shares with the reports."""
        if kind == "power_price":
            return f"{self.number(value * 1000, 3)} {self.currency}/MWh"
        return self.small_percent(value) if kind == "share" else self.money(value)


def paragraph(*sentences: str, indent: str = "") -> str:
    """Of translated sentences; empty ones are left out."""
    text = " ".join(filter(None, sentences))
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def block(
    title: str, rows: Iterable[Sequence[str]], *, figures_from: int | None = None, notes: Iterable[str] = ()
) -> str:
    """A title, indented columns and any notes. Columns from `figures_from` on are aligned to the right."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    first_figure = len(widths) if figures_from is None else figures_from
    aligned = (
        [cell.rjust(widths[n]) if n >= first_figure else cell.ljust(widths[n]) for n, cell in enumerate(row)]
        for row in table
    )
    lines = [title, *(f"  {'  '.join(row)}".rstrip() for row in aligned)]
    return "\n".join([*lines, *paragraph(*notes, indent="  ").splitlines()])
