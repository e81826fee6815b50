"""Quantities such as "120 MW", read into kW, hours, kg, litres, metres, degrees and the currency.

A table does this in place of Pint, whose import pulls in SciPy and makes Pyomo load scipy.stats:
over a second on every command.
"""

import math
import re
from dataclasses import astuple, dataclass
from functools import lru_cache

from inputs.errors import suggest
from inputs.messages import Message

HOURS_A_YEAR = 8760.0
LHV_KWH_PER_KG = 33.33
HHV_KWH_PER_KG = 39.4


@dataclass(frozen=True)
class Dimension:
    """Exponents of the base units."""

    power: int = 0
    time: int = 0
    mass: int = 0
    money: int = 0
    volume: int = 0
    length: int = 0
    angle: int = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __pow__(self, exponent: int) -> "Dimension":
        return Dimension(*(a * exponent for a in astuple(self)))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1


NUMBER = Dimension()
POWER = Dimension(power=1)
TIME = Dimension(time=1)
MASS = Dimension(mass=1)
MONEY = Dimension(money=1)
VOLUME = Dimension(volume=1)
LENGTH = Dimension(length=1)
ANGLE = Dimension(angle=1)
ENERGY = POWER * TIME
RATE = NUMBER / TIME
MASS_FLOW = MASS / TIME
SPEED = LENGTH / TIME
IRRADIANCE = POWER / LENGTH**2
ENERGY_PRICE = MONEY / ENERGY
MASS_PRICE = MONEY / MASS

# What each dimension is called in messages, and its base unit; "$" stands for the currency.
_NAMES: dict[Dimension, tuple[str, str]] = {
    NUMBER: (Message("a plain number"), Message("per unit")),
    POWER: (Message("a power"), "kW"),
    ENERGY: (Message("an energy"), "kWh"),
    TIME: (Message("a duration"), "h"),
    RATE: (Message("a rate"), "/h"),
    MASS: (Message("a mass"), "kg"),
    MASS_FLOW: (Message("a mass flow"), "kg/h"),
    MONEY: (Message("a sum of money"), "$"),
    VOLUME: (Message("a volume"), "L"),
    LENGTH: (Message("a length"), "m"),
    SPEED: (Message("a speed"), "m/h"),
    IRRADIANCE: (Message("an irradiance"), "kW/m2"),
    ANGLE: (Message("an angle"), "deg"),
    ENERGY_PRICE: (Message("a price per energy"), "$/kWh"),
    MASS_PRICE: (Message("a price per mass"), "$/kg"),
    MONEY / POWER: (Message("a price per power"), "$/kW"),
    MONEY / VOLUME: (Message("a price per volume"), "$/L"),
    MONEY / TIME: (Message("a cost per time"), "$/h"),
    ENERGY / MASS: (Message("an energy per mass"), "kWh/kg"),
    ENERGY / VOLUME: (Message("an energy per volume"), "kWh/L"),
    MASS / ENERGY: (Message("a mass per energy"), "kg/kWh"),
}


class UnitError(ValueError):
    """A quantity or a unit cannot be read; the message says how to write it."""


@dataclass(frozen=True)
class Quantity:
    """A value in base units."""

    value: float
    dimension: Dimension


def _units(dimension: Dimension, **factors: float) -> dict[str, Quantity]:
    return {name: Quantity(factor, dimension) for name, factor in factors.items()}


_WATTS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6, "TW": 1e9}
_UNITS = {
    **_units(POWER, **_WATTS, **{f"{name}p": factor for name, factor in _WATTS.items()}),
    **_units(ENERGY, **{f"{name}h": factor for name, factor in _WATTS.items()}, MJ=1 / 3.6, GJ=1e3 / 3.6),
    **_units(ENERGY, therm=29.30711, MMBtu=293.0711),
    **_units(TIME, s=1 / 3600, sec=1 / 3600, second=1 / 3600, min=1 / 60, minute=1 / 60, h=1, hr=1, hour=1),
    **_units(TIME, d=24, day=24, week=168, month=HOURS_A_YEAR / 12),
    **_units(TIME, y=HOURS_A_YEAR, yr=HOURS_A_YEAR, year=HOURS_A_YEAR),
    **_units(MASS, g=1e-3, kg=1, t=1e3, tonne=1e3, kt=1e6, Nm3=0.0899, Sm3=0.0852),
    **_units(VOLUME, L=1, litre=1, liter=1, m3=1e3),
    **_units(LENGTH, m=1, km=1e3),
    **_units(LENGTH**2, **dict.fromkeys(("m2", "m^2", "m²"), 1.0)),
    **_units(ANGLE, deg=1, degree=1, **{"°": 1}),
    **_units(NUMBER, pu=1, cycle=1, **{"%": 0.01, "1": 1}),
}
_SUGGESTED = tuple(_UNITS)
_UNITS |= {f"{name}th": _UNITS[name] for name in ("kW", "MW", "kWh", "MWh")}  # Thermal.
_ANY_CASE = {name.lower(): unit for name, unit in _UNITS.items()}
_REMEDIES = {
    "C": Message("Write a C-rate as a rate: 0.5 C is 0.5 /h."),
    **dict.fromkeys(("kVA", "MVA"), Message("Give the active power: this times the power factor, in kW.")),
}
NEAR_THE_EURO = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD")
"""Currencies in which a price can be told to be implausible."""
_CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD"}
_MONEY_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "c": 0.01}
_LEADING_NUMBER = re.compile(r"([-+]?(?:\d[\d.,_' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def describe(dimension: Dimension) -> str:
    """The dimension in words, such as "a power"."""
    return _NAMES[dimension][0] if dimension in _NAMES else Message("another kind of quantity")


def base_unit(dimension: Dimension, currency: str) -> str:
    """The unit in which values of this dimension are held, such as "EUR/kWh"."""
    if dimension in _NAMES:
        unit = _NAMES[dimension][1]
        return unit.replace("$", currency) if dimension.money else unit
    powers = list(zip(("kW", "h", "kg", currency, "L", "m", "deg"), astuple(dimension), strict=True))
    above = "*".join(name for name, power in powers for _ in range(power))
    return above + "".join(f"/{name}" for name, power in powers for _ in range(-power))


def hydrogen_factor(given: Dimension, wanted: Dimension) -> float | None:
    """The factor from `given` to `wanted`, converting hydrogen's mass and energy by its LHV; else None."""
    per_kg = ENERGY / MASS
    return {wanted: 1.0, wanted * per_kg: 1 / LHV_KWH_PER_KG, wanted / per_kg: LHV_KWH_PER_KG}.get(given)


def _one_unit(word: str, currency: str) -> Quantity:
    if word in _UNITS:
        return _UNITS[word]
    code = word
    for sign, name in _CURRENCY_SIGNS.items():
        code = code.replace(sign, currency if sign == "$" and currency.endswith("D") else name)
    if code[:-3] in _MONEY_PREFIXES and code[-3:].upper() == currency:
        return Quantity(_MONEY_PREFIXES[code[:-3]], MONEY)
    if word.startswith("mW"):
        raise UnitError(
            Message('"{word}" would be milliwatts. Write "M{rest}" for megawatts.', word=word, rest=word[1:])
        )
    for spelling in (word.lower(), word.lower().removesuffix("s") if len(word) > 2 else ""):
        if spelling in _ANY_CASE and word != "M":
            return _ANY_CASE[spelling]

    if word not in _REMEDIES and re.fullmatch(r"[kMG]?[A-Z]{3}", code):
        raise UnitError(
            Message(
                '"{word}" is not the study\'s currency, {currency}. Convert it, or set "currency".',
                word=word,
                currency=currency,
            )
        )
    hint = _REMEDIES.get(word) or suggest(word, [*_SUGGESTED, currency])
    raise UnitError(Message('"{word}" is not a known unit. {hint}', word=word, hint=hint))


@lru_cache(maxsize=1024)
def parse_unit(text: str, currency: str) -> Quantity:
    """The value in base units of a unit such as "EUR/MWh". Everything after a "/" divides."""
    factor, dimension = 1.0, NUMBER
    plain = re.sub(r"\bper\b", "/", text.replace("³", "3").replace("^3", "3").replace("per unit", "pu"))
    for position, part in enumerate(plain.split("/")):
        words = re.findall(r"[^\s*·()]+", part)
        if position and not words:
            raise UnitError(Message('"{text}" has no unit after a "/".', text=text))
        for word in words:
            unit, exponent = _one_unit(word, currency), -1 if position else 1
            factor *= unit.value**exponent
            dimension *= unit.dimension**exponent
    return Quantity(factor, dimension)


def _number(text: str) -> float:
    digits = text.strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise UnitError(
            Message(
                '"{digits}" could be {whole} or {decimal}. Write one of those.',
                digits=digits,
                whole=whole,
                decimal=decimal,
            )
        )
    if grouped := re.fullmatch(r"[-+]?[1-9]\d{0,2}([,_' .])\d{3}(?:\1\d{3})*([.,]\d+)?", digits):
        mark, decimals = grouped[1], grouped[2] or ""
        lone_point = mark == "." and digits.count(".") == 1 and not decimals
        if not lone_point and not decimals.startswith(mark):
            digits = digits.replace(mark, "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise UnitError(
            Message('"{text}" is not a number. Write it like 1250.5.', text=text.strip())
        ) from None


def _too_large(raw: object) -> UnitError:
    return UnitError(Message('"{written}" is too large to be a real figure.', written=str(raw)))


def split_quantity(raw: object) -> tuple[float, str]:
    """The number and the unit's text of a quantity as written."""
    if isinstance(raw, bool) or not isinstance(raw, int | float | str):
        raise UnitError(Message('this needs a number with its unit, such as "10 MW".'))
    text = re.sub(r"\s+", " ", str(raw).replace("\N{MINUS SIGN}", "-")).strip()
    if text[:1] in _CURRENCY_SIGNS and (after_sign := _LEADING_NUMBER.fullmatch(text[1:].strip())):
        text = f"{after_sign[1]} {text[0]}{after_sign[2]}"
    text = re.sub(r"(?<=\d) 1/", " /", text)
    if not (parts := _LEADING_NUMBER.fullmatch(text)):
        raise UnitError(
            Message('"{written}" does not start with a number. Write it like "10 MW".', written=str(raw))
        )
    if not math.isfinite(number := _number(parts[1])):
        raise _too_large(raw)
    return number, parts[2]


def parse_quantity(raw: object, currency: str) -> Quantity:
    """A quantity as written, in base units. A bare number has the dimension NUMBER."""
    return _parse_text(raw, currency) if isinstance(raw, str) else _parse(raw, currency)


def _parse(raw: object, currency: str) -> Quantity:
    number, unit_text = split_quantity(raw)
    unit = parse_unit(unit_text, currency)
    if not math.isfinite(number * unit.value):
        raise _too_large(raw)
    # Rounding undoes the binary error of factors such as 0.01, so that 7 % is exactly 0.07.
    return Quantity(float(f"{number * unit.value:.15g}"), unit.dimension)


# Cached, because sizing, sensitivity and risk runs validate the same study again for every case.
_parse_text = lru_cache(maxsize=4096)(_parse)
