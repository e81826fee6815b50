"""Figures, and the unit in which to show them so that a home and a 100 MW plant read equally well."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from reports.locale import Translator, label

Kind = Literal[
    "money",
    "power",
    "energy",
    "mass",
    "flow",
    "power_price",
    "hydrogen_price",
    "share",
    "ratio",
    "years",
    "hours",
    "count",
    "year",
    "number",
]

_PREFIXED: dict[Kind, tuple[str, ...]] = {
    "power": ("kW", "MW", "GW"),
    "energy": ("kWh", "MWh", "GWh", "TWh"),
    "mass": ("kg", "t", "kt"),
    "flow": ("kg/h", "t/h"),
}
_KIND_BY_ENDING: dict[str, Kind] = {
    "_kw": "power",
    "_kwh": "energy",
    "_kg": "mass",
    "_kg_h": "flow",
    "_cost": "money",
    "_hours": "hours",
    "hours_on": "hours",
    "starts": "count",
    "cycles": "number",
}


@dataclass(frozen=True)
class Amount:
    """A figure in base units."""

    value: float | None
    kind: Kind
    link: str = ""
    """Its key in `Links.figures`, if the workbook can show it as a formula."""
    otherwise: str = label("not defined")
    """Shown if there is no value."""


@dataclass(frozen=True)
class DisplayUnit:
    name: str
    factor: float = 1.0
    """A value in base units times this is the value shown."""
    decimals: int = 0
    grouped: bool = True

    def beside(self, title: str) -> str:
        return f"{title} ({self.name})" if self.name and title else title or self.name


def kind_of(key: str) -> Kind:
    """The kind of a result key, from the unit that it ends in."""
    return next((kind for ending, kind in _KIND_BY_ENDING.items() if key.endswith(ending)), "number")


def _decimals(shown: list[float], digits: int) -> int:
    """The decimals that give the largest value so many digits, or fewer if every value is then exact."""
    most = min(6, max(0, digits - 1 - math.floor(math.log10(max(map(abs, shown), default=0.0) or 1))))
    return next((few for few in range(most) if all(value == round(value, few) for value in shown)), most)


@dataclass(frozen=True)
class Units:
    tr: Translator
    currency: str
    large_site: bool
    """Whether electricity is priced by the MWh, and not by the kWh."""

    def of(
        self, kind: Kind, values: Iterable[float | None], *, brief: bool = False, fine: bool = False
    ) -> DisplayUnit:
        """One unit for all the values.

        `brief` suits a lone figure or an axis: 12.35 MEUR, not 12,345 kEUR. `fine` keeps small flows visible
        beside large ones: 35,930 MWh, not 35.93 GWh.
        """
        known = [value for value in values if value is not None and math.isfinite(value)]
        largest = max(map(abs, known), default=0.0)
        if kind == "money":
            return self._money(largest, brief)
        if kind in _PREFIXED:
            names, step_at = _PREFIXED[kind], 1e6 if fine else 1e4 if kind in ("mass", "flow") else 1e3
            step = sum(largest >= step_at * 1e3**power * (1 - 1e-9) for power in range(len(names) - 1))
            shown = [round(value / 1e3**step, 6) for value in known]
            return DisplayUnit(names[step], 1e-3**step, _decimals(shown, 3 if brief else 4))
        if kind == "number":
            return DisplayUnit("", 1, _decimals([round(value, 6) for value in known], 4))
        return self._fixed(kind, largest)

    def text(self, amount: Amount) -> str:
        """A figure with its unit, for a sentence."""
        unit = self.of(amount.kind, [amount.value], brief=True)
        number = self.digits(amount, unit)
        return number if amount.value is None else number + suffix(unit)

    def digits(self, amount: Amount, unit: DisplayUnit) -> str:
        if amount.value is None:
            return self.tr(amount.otherwise)
        shown = amount.value * unit.factor
        return self.tr.number(shown, unit.decimals) if unit.grouped else f"{shown:.0f}"

    def _money(self, largest: float, brief: bool) -> DisplayUnit:
        if largest >= (1e6 if brief else 1e10):
            return DisplayUnit(f"M{self.currency}", 1e-6, 2 if largest < 1e8 else 1 if largest < 1e9 else 0)
        if largest >= 1e6:
            return DisplayUnit(f"k{self.currency}", 1e-3)
        return DisplayUnit(self.currency, 1, 2 if 0.005 <= largest < 100 else 0)

    def _fixed(self, kind: Kind, largest: float) -> DisplayUnit:
        by_the_mwh, by_the_kwh = (
            DisplayUnit(f"{self.currency}/MWh", 1e3, 1),
            DisplayUnit(f"{self.currency}/kWh", 1, 3),
        )
        return {
            "power_price": by_the_mwh if self.large_site else by_the_kwh,
            "hydrogen_price": DisplayUnit(f"{self.currency}/kg", 1, 2),
            "share": DisplayUnit("%", 100, 3 if 1e-7 < largest < 1e-3 else 2 if 1e-7 < largest < 0.01 else 1),
            "ratio": DisplayUnit("x", 1, 2),
            "years": DisplayUnit(self.tr("years"), 1, 1),
            "hours": DisplayUnit("h", 1, 1 if 0 < largest < 100 else 0),
            "count": DisplayUnit(""),
            "year": DisplayUnit("", grouped=False),
        }[kind]


def suffix(unit: DisplayUnit) -> str:
    """What follows the digits."""
    return unit.name if unit.name in ("", "x") else f"\N{NO-BREAK SPACE}{unit.name}"
