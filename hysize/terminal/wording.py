"""Numbers and small tables as the terminal shows them."""

import math
import textwrap
from collections.abc import Iterable, Sequence

from inputs.messages import in_currency
from reports.content.amounts import Kind
from reports.content.lifetime import Say

_LARGER_UNITS = {"kW": ("MW", "GW"), "kWh": ("MWh", "GWh", "TWh"), "kg": ("t",)}
WIDTH = 100
UNDEFINED = "-"


def number(value: float, digits: int = 4) -> str:
    """To about so many digits, with no exponent and no trailing zeros."""
    decimals = min(max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0), 5)
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def quantity(value: float | None, unit: str) -> str:
    """In the unit's multiple that reads best: 50,000 kW is "50 MW"."""
    if value is None:
        return UNDEFINED
    for larger in _LARGER_UNITS.get(unit, ()):
        if abs(value) >= 1000:
            value, unit = value / 1000, larger
    return f"{number(value)} {unit}".rstrip()


def found_size(value: float, unit: str) -> str:
    """A size that a search found. One with more digits than a catalogue has is shown with three."""
    return quantity(value if math.isclose(value, float(f"{value:.4g}")) else float(f"{value:.3g}"), unit)


def money(amount: float | None, currency: str) -> str:
    if amount is None:
        return UNDEFINED
    if abs(amount) >= 1e6:
        return f"{amount / 1e6:,.2f} M{currency}"
    return in_currency(amount, currency)


def price(amount: float | None, currency: str, unit: str) -> str:
    """A price per kWh is shown per MWh, as markets quote it."""
    if amount is None:
        return UNDEFINED
    return f"{number(amount * 1000)} {currency}/MWh" if unit == "kWh" else f"{amount:z,.2f} {currency}/{unit}"


def percent(share: float | None, decimals: int = 1) -> str:
    return UNDEFINED if share is None else f"{share * 100:z.{decimals}f} %"


def small_percent(share: float) -> str:
    """To two digits, since a proof's share may be far below a tenth of a percent."""
    return "under 0.001 %" if 5e-10 < share < 1e-5 else f"{number(share * 100, 2)} %"


def sayer(currency: str) -> Say:
    """For the sentences that the terminal shares with the reports."""

    def say(value: float, kind: Kind) -> str:
        if kind == "power_price":
            return f"{number(value * 1000, 3)} {currency}/MWh"
        return small_percent(value) if kind == "share" else money(value, currency)

    return say


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def block(title: str, rows: Iterable[Sequence[str]], *, figures_from: int | None = None) -> str:
    """A title over indented columns. Columns from `figures_from` on are aligned to the right."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    first_figure = len(widths) if figures_from is None else figures_from
    aligned = (
        [cell.rjust(widths[n]) if n >= first_figure else cell.ljust(widths[n]) for n, cell in enumerate(row)]
        for row in table
    )
    return "\n".join([title, *(f"  {'  '.join(row)}".rstrip() for row in aligned)])
