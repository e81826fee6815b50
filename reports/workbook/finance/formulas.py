"""Expressions that give both a spreadsheet formula and its value, so that the two cannot drift apart."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from economics import returns

_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "=": (0, operator.eq),
    "<": (0, operator.lt),
    "<=": (0, operator.le),
    ">": (0, operator.gt),
    ">=": (0, operator.ge),
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (3, operator.pow),
}
_TIGHTEST = 4


class Formula:
    """An expression in a spreadsheet formula.

    In its methods, `sheet` names the sheet that the formula is written on, and `year` selects the column.
    """

    binding = _TIGHTEST

    def text(self, sheet: str, year: int) -> str:
        raise NotImplementedError

    def value(self, year: int) -> Any:
        raise NotImplementedError

    def __add__(self, other: "Operand") -> "Formula":
        if self is ZERO or other is ZERO:
            return term(other) if self is ZERO else self
        return Infix(self, "+", term(other))

    def __sub__(self, other: "Operand") -> "Formula":
        if self is ZERO or other is ZERO:
            return -term(other) if self is ZERO else self
        return Infix(self, "-", term(other))

    def __mul__(self, other: "Operand") -> "Formula":
        return Infix(self, "*", term(other))

    def __truediv__(self, other: "Operand") -> "Formula":
        return Infix(self, "/", term(other))

    def __pow__(self, other: "Operand") -> "Formula":
        return Infix(self, "^", term(other))

    def __radd__(self, other: float) -> "Formula":
        return term(other) + self

    def __rsub__(self, other: float) -> "Formula":
        return term(other) - self

    def __rtruediv__(self, other: float) -> "Formula":
        return term(other) / self

    def __neg__(self) -> "Formula":
        if isinstance(self, Negative):
            return self.inner
        return self if self is ZERO else Negative(self)

    def __lt__(self, other: "Operand") -> "Formula":
        return Infix(self, "<", term(other))

    def __le__(self, other: "Operand") -> "Formula":
        return Infix(self, "<=", term(other))

    def __gt__(self, other: "Operand") -> "Formula":
        return Infix(self, ">", term(other))

    def __ge__(self, other: "Operand") -> "Formula":
        return Infix(self, ">=", term(other))

    def equals(self, other: "Operand") -> "Formula":
        return Infix(self, "=", term(other))


Operand = Formula | float | str


@dataclass(eq=False)
class Constant(Formula):
    constant: float | str

    def text(self, sheet: str, year: int) -> str:
        if isinstance(self.constant, str):
            return '"' + self.constant.replace('"', '""') + '"'
        return f"{self.constant:.15G}"

    def value(self, year: int) -> Any:
        return self.constant


ZERO: Formula = Constant(0)
"""Stands for a row that this study does not have; it drops out of sums."""


def term(given: Operand) -> Formula:
    return given if isinstance(given, Formula) else Constant(given)


def _bracketed(inner: Formula, least: int, sheet: str, year: int) -> str:
    text = inner.text(sheet, year)
    return text if inner.binding >= least else f"({text})"


@dataclass(eq=False)
class Infix(Formula):
    left: Formula
    sign: str
    right: Formula

    def __post_init__(self) -> None:
        self.binding, self._apply = _OPERATORS[self.sign]

    def text(self, sheet: str, year: int) -> str:
        left = _bracketed(self.left, self.binding, sheet, year)
        return left + self.sign + _bracketed(self.right, self.binding + 1, sheet, year)

    def value(self, year: int) -> Any:
        return self._apply(self.left.value(year), self.right.value(year))


@dataclass(eq=False)
class Negative(Formula):
    inner: Formula
    binding = 2

    def text(self, sheet: str, year: int) -> str:
        # A spreadsheet reads -a^b as (-a)^b.
        return "-" + _bracketed(self.inner, _TIGHTEST, sheet, year)

    def value(self, year: int) -> Any:
        return -self.inner.value(year)


class Call(Formula):
    def __init__(self, name: str, function: Callable[..., Any], *given: Operand) -> None:
        self.name, self.function, self.arguments = name, function, [term(each) for each in given]

    def text(self, sheet: str, year: int) -> str:
        return f"{self.name}({','.join(each.text(sheet, year) for each in self.arguments)})"

    def value(self, year: int) -> Any:
        return self.function(*(each.value(year) for each in self.arguments))


class If(Call):
    """Only the branch that is taken is worked out, so the other may divide by zero."""

    def __init__(self, condition: Formula, then: Operand, otherwise: Operand) -> None:
        super().__init__("IF", bool, condition, then, otherwise)

    def value(self, year: int) -> Any:
        condition, then, otherwise = self.arguments
        return (then if condition.value(year) else otherwise).value(year)


def _numbers(given: tuple[Any, ...]) -> list[float]:
    """The numbers among the arguments, flattened. Text is skipped, as a spreadsheet does in a range."""
    flat = (item for each in given for item in (each.tolist() if isinstance(each, np.ndarray) else [each]))
    return [item for item in flat if not isinstance(item, str)]


def _function(name: str, function: Callable[..., Any]) -> Callable[..., Formula]:
    return lambda *given: Call(name, function, *given)


MAX = _function("MAX", lambda *given: max(_numbers(given), default=0.0))
MIN = _function("MIN", lambda *given: min(_numbers(given), default=0.0))
SUM = _function("SUM", lambda *given: sum(_numbers(given)))
SUMPRODUCT = _function("SUMPRODUCT", lambda *given: float(np.prod(given, axis=0).sum()))
INDEX = _function("INDEX", lambda values, place: values[int(place) - 1])
INT = _function("INT", math.floor)
ABS = _function("ABS", abs)
AND = _function("AND", lambda *given: all(given))
OR = _function("OR", lambda *given: any(given))
IRR = _function("IRR", lambda flow, guess: returns.irr(flow.tolist()))
IFERROR = _function("IFERROR", lambda tried, otherwise: otherwise if tried is None else tried)


def flag(condition: Formula) -> Formula:
    """1 where the condition holds, and otherwise 0."""
    return If(condition, 1, 0)
