"""The results of a sensitivity analysis. A figure that is not defined is None."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sizing.loans import is_loan_term
from sizing.results import Figures, Setting


@dataclass(frozen=True)
class Point:
    """One cell of a sensitivity table."""

    settings: tuple[Setting, ...]
    """One in a one-way table; the row's and the column's in a two-way table."""
    figures: Figures | None
    reason: str = ""
    """Why there are no figures."""
    dispatched: bool = False
    """The change moved the dispatch, so it was solved again."""
    design: Mapping[str, Any] = field(default_factory=dict)
    """With `resize`: the best design at this point, as a study writes it."""
    loan_held: bool = False
    """It serves the base case's loan. Otherwise any loan is sized again."""


@dataclass(frozen=True)
class OneWay:
    """One path varied alone, in the order given."""

    path: str
    base: Setting
    points: tuple[Point, ...]
    moves_with: tuple[str, ...] = ()
    """The other prices of its market. Those that have a table have these same figures."""

    @property
    def min_dscr(self) -> float | None:
        covers = (point.figures.min_dscr for point in self.points if point.figures)
        return min((cover for cover in covers if cover is not None), default=None)


def each_once(tables: Iterable[OneWay]) -> list[OneWay]:
    """Without the tables that repeat another price of their market."""
    kept: list[OneWay] = []
    for table in tables:
        if not any(table.path in other.moves_with for other in kept):
            kept.append(table)
    return kept


@dataclass(frozen=True)
class TornadoBar:
    """The lowest and the highest NPV of a one-way table, the base case included."""

    path: str
    low_label: str
    low_npv: float
    high_label: str
    high_npv: float
    moves_with: tuple[str, ...] = ()
    """The other prices of its market."""
    min_dscr: float | None = None
    """The lowest at any of the table's points."""


@dataclass(frozen=True)
class TwoWay:
    """Two paths varied together."""

    row_path: str
    column_path: str
    rows: tuple[tuple[Point, ...], ...]


@dataclass(frozen=True)
class BreakEven:
    """The value of a path at which the NPV is zero, or the IRR meets a hurdle."""

    path: str
    irr: float | None
    """The hurdle; None for an NPV of zero."""
    base: Setting
    found: Setting | None
    tolerance: str = ""
    """How far the dispatch's gap could move it, such as "0.002 EUR/kg"."""
    reason: str = ""
    """Why none was found."""


@dataclass(frozen=True)
class SensitivityResult:
    """Every table is measured from `base`, which is solved as tightly as its points."""

    base: Figures
    one_way: tuple[OneWay, ...]
    tornado: tuple[TornadoBar, ...]
    """Widest first."""
    two_way: tuple[TwoWay, ...] = ()
    break_even: tuple[BreakEven, ...] = ()
    default_set: bool = False
    """The study named no inputs, so the usual ones were varied."""
    resized: bool = False
    warnings: tuple[str, ...] = ()
    held_debt: float | None = None
    """The base case's loan, where the points must serve it."""

    @property
    def points(self) -> list[Point]:
        alone = [point for table in self.one_way for point in table.points]
        return alone + [point for table in self.two_way for row in table.rows for point in row]

    @property
    def loan_terms(self) -> list[str]:
        """The paths for which the loan is sized again."""
        pairs = (path for table in self.two_way for path in (table.row_path, table.column_path))
        return list(filter(is_loan_term, dict.fromkeys([*(table.path for table in self.one_way), *pairs])))
