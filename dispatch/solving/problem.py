"""A MILP as plain arrays, which is what the solver is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inputs.axis import Flags, Floats, Ints


class InfeasibleError(Exception):
    """No point satisfies every row."""


class UnboundedError(Exception):
    """Some variables, named by the arguments, need an upper bound that the data does not give."""


class OutOfTimeError(Exception):
    """The time limit passed before a solve ended."""


class BreakdownError(Exception):
    """The interior-point method gave up. The caller falls back on the simplex method."""


@dataclass(frozen=True)
class Solved:
    """An LP's optimum."""

    values: Floats
    row_duals: Floats
    reduced_costs: Floats
    gap: float = 0.0
    """The duality gap: the point's cost minus the bound that the duals prove."""


@dataclass(frozen=True)
class Rows:
    """Sparse rows, each between a lower and an upper limit. Entries are sorted by row."""

    row: Ints
    column: Ints
    value: Floats
    lower: Floats
    upper: Floats
    is_balance: Flags
    """The rows that share out a flow within a step. Cuts are derived from these."""

    @staticmethod
    def of(
        row: Ints, column: Ints, value: Floats, lower: Floats, upper: Floats, is_balance: bool = False
    ) -> "Rows":
        """From entries in any order, with at most one for each row and column. Zeros are dropped."""
        kept = np.flatnonzero(value)
        kept = kept[np.argsort(row[kept], kind="stable")]
        return Rows(row[kept], column[kept], value[kept], lower, upper, np.full(len(upper), is_balance))

    @staticmethod
    def at_most(row: Ints, column: Ints, value: Floats, upper: Floats) -> "Rows":
        return Rows.of(row, column, value, np.full(len(upper), -np.inf), upper)

    @staticmethod
    def stack(parts: Sequence["Rows"]) -> "Rows":
        no_ints, no_floats = np.empty(0, dtype=np.int64), np.empty(0)
        firsts = np.cumsum([0, *map(len, parts)])
        return Rows(
            np.concatenate([no_ints, *(part.row + firsts[n] for n, part in enumerate(parts))]),
            np.concatenate([no_ints, *(part.column for part in parts)]),
            np.concatenate([no_floats, *(part.value for part in parts)]),
            np.concatenate([no_floats, *(part.lower for part in parts)]),
            np.concatenate([no_floats, *(part.upper for part in parts)]),
            np.concatenate([np.empty(0, dtype=bool), *(part.is_balance for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.upper)

    @cached_property
    def start(self) -> Ints:
        """Where each row's entries begin, and where the last one's end."""
        return np.append(0, np.cumsum(np.bincount(self.row, minlength=len(self))))

    def total(self, by_entry: Floats | Flags) -> Floats:
        """The sum over each row's entries."""
        return np.bincount(self.row, by_entry, len(self)).astype(float, copy=False)

    def at(self, values: Floats) -> Floats:
        return self.total(self.value * values[self.column])

    def priced(self, prices: Floats, columns: int) -> Floats:
        """The transposed matrix times a price, or dual, for each row."""
        return np.bincount(self.column, self.value * prices[self.row], columns).astype(float, copy=False)

    def take(self, chosen: Flags | Ints) -> "Rows":
        numbers = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        counts = self.start[numbers + 1] - self.start[numbers]
        row = np.repeat(np.arange(len(numbers)), counts)
        entries = np.arange(len(row)) + (self.start[numbers] - np.cumsum(counts) + counts)[row]
        limits = self.lower[numbers], self.upper[numbers], self.is_balance[numbers]
        return Rows(row, self.column[entries], self.value[entries], *limits)

    def holding(self, is_held: Flags, values: Floats) -> "Rows":
        """With the flagged entries fixed at their columns' values, and moved into the limits."""
        shift, kept = self.total(self.value * np.where(is_held, values[self.column], 0.0)), ~is_held
        limits = self.lower - shift, self.upper - shift, self.is_balance
        return Rows(self.row[kept], self.column[kept], self.value[kept], *limits)

    def renumbered(self, new_column: Ints) -> "Rows":
        return replace(self, column=new_column[self.column])


@dataclass(frozen=True)
class RowLabels:
    """The constraint and the step that each row of a problem stands for."""

    names: tuple[str, ...]
    constraint: Ints
    """As an index into `names`."""
    step: Ints


@dataclass(frozen=True)
class Switch:
    """A binary, or a member of an exclusion, and the variables that its state forces to zero."""

    columns: Ints
    governed: list[int]
    """The families that are zero while it is zero. Its own family comes first."""
    excluded: list[int]
    """The families that are zero while it is above zero."""


@dataclass(frozen=True)
class Problem:
    """Minimise `cost` plus `offset`, with binaries integral and one column of each of `pairs` at zero.

    A family is all the columns of one variable, such as a battery's level in every step.
    A pair clashes at a point where both of its columns are above zero.
    """

    cost: Floats
    offset: float
    tie: Floats
    """A tiny extra cost, which picks one of several equally cheap points."""
    lower: Floats
    upper: Floats
    is_binary: Flags
    is_amount: Flags
    """The columns in physical units, which are scaled. The others are shares and binaries."""
    step: Ints
    """Each column's step; for a column that covers a period, the period's first step."""
    family: Ints
    """Each column's variable, as an index into `names`."""
    names: tuple[str, ...]
    rows: Rows
    pairs: Ints
    """The exclusions: two columns each, of which at most one may be above zero."""
    switches: tuple[Switch, ...]

    @property
    def columns(self) -> int:
        return len(self.cost)

    @cached_property
    def steps(self) -> int:
        return int(self.step.max(initial=0)) + 1

    @cached_property
    def is_shared(self) -> Flags:
        """The columns that cover a period and not one step, such as a month's peak."""
        return np.bincount(self.family)[self.family] < self.steps

    def objective(self, values: Floats) -> float:
        return float(np.sum(self.cost * values)) + self.offset

    def named(self, columns: Ints | Flags) -> list[str]:
        return [self.names[family] for family in np.unique(self.family[columns])]
