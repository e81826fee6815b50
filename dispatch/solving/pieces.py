"""One LP cut into stretches of time, each with a solver of its own.

A simplex iteration costs a tenth as much on a week as on a year, so most iterations are done here. The
pieces' bases then warm-start the whole LP.
"""

from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.highs import Solver
from dispatch.solving.problem import Problem, Rows
from inputs.axis import Flags, Floats, Ints

SHARED = -1
"""The piece of a column that covers many steps, such as a month's peak."""


@dataclass
class _Piece:
    solver: Solver
    columns: Ints
    rows: Ints
    """Each of its rows' number in the whole LP."""
    is_stale: bool = True


class Pieces:
    """A row that links several pieces is ignored until `hold` gives each piece a fixed share of it."""

    def __init__(self, problem: Problem, cost: Floats, steps_each: int) -> None:
        count = max(round(problem.steps / steps_each), 1)
        self.piece = np.where(problem.is_shared, SHARED, problem.step * count // problem.steps)
        self.values = problem.lower.copy()
        self.rows = Rows.stack([])
        self.is_joint: Flags = np.empty(0, dtype=bool)
        self._local = np.zeros(problem.columns, dtype=np.int64)
        self._pieces = []
        order = np.argsort(self.piece, kind="stable")
        for columns in np.split(order, np.searchsorted(self.piece[order], np.arange(count)))[1:]:
            self._local[columns] = np.arange(len(columns))
            solver = Solver(cost[columns], problem.lower[columns], problem.upper[columns], self.rows)
            solver.set_options(presolve="off")
            self._pieces.append(_Piece(solver, columns, np.empty(0, dtype=np.int64)))
        self.add_rows(problem.rows)

    def _split(self, rows: Rows) -> tuple[Rows, Ints, Ints]:
        """Splits each row by piece. Returns the parts, sorted by piece, and each one's piece and row."""
        entries = np.flatnonzero(self.piece[rows.column] != SHARED)
        entries = entries[np.argsort(self.piece[rows.column[entries]].astype(np.int16), kind="stable")]
        piece, row = self.piece[rows.column[entries]], rows.row[entries]
        opens = (np.diff(piece, prepend=SHARED) != 0) | (np.diff(row, prepend=-1) != 0)
        of = row[opens]
        limits = rows.lower[of], rows.upper[of], rows.is_balance[of]
        return (
            Rows(np.cumsum(opens) - 1, rows.column[entries], rows.value[entries], *limits),
            piece[opens],
            of,
        )

    def add_rows(self, rows: Rows) -> None:
        parts, piece, of = self._split(rows)
        is_joint = np.ones(len(rows), dtype=bool)
        is_joint[of] = np.diff(parts.start) < np.diff(rows.start)[of]
        lower, upper = (
            np.where(is_joint[of], -np.inf, parts.lower),
            np.where(is_joint[of], np.inf, parts.upper),
        )
        parts = replace(parts.renumbered(self._local), lower=lower, upper=upper)
        firsts = np.searchsorted(piece, np.arange(len(self._pieces) + 1))
        for each, first, end in zip(self._pieces, firsts, firsts[1:], strict=False):
            if end > first:
                each.solver.add_rows(parts.take(np.arange(first, end)))
                each.rows, each.is_stale = np.append(each.rows, of[first:end] + len(self.rows)), True
        self.rows, self.is_joint = Rows.stack([self.rows, rows]), np.append(self.is_joint, is_joint)

    def _touched(self, columns: Ints) -> list[tuple[_Piece, Ints]]:
        """The pieces that hold some of the columns, each with their places in the list."""
        order = np.argsort(self.piece[columns], kind="stable")
        places = np.split(order, np.searchsorted(self.piece[columns][order], np.arange(len(self._pieces))))[
            1:
        ]
        touched = [(each, own) for each, own in zip(self._pieces, places, strict=True) if len(own)]
        for each, _ in touched:
            each.is_stale = True
        return touched

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        for each, own in self._touched(columns):
            each.solver.set_costs(self._local[columns[own]], cost[own])

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for each, own in self._touched(columns):
            each.solver.set_bounds(self._local[columns[own]], lower[own], upper[own])

    def set_row_limits(self, lower: Floats, upper: Floats) -> None:
        """Sets the limits of every row. Rows that link pieces stay ignored."""
        lower, upper = np.where(self.is_joint, -np.inf, lower), np.where(self.is_joint, np.inf, upper)
        for each in self._pieces:
            each.solver.set_row_limits(np.arange(len(each.rows)), lower[each.rows], upper[each.rows])
            each.is_stale = True

    def hold(self, values: Floats) -> None:
        """Fixes each piece's share of the linking rows as at this point, so that their union is feasible.

        Where the point breaks a row, the last of the row's pieces must make up for it.
        """
        joint = np.flatnonzero(self.is_joint)
        rows = self.rows.take(joint)
        parts, piece, of = self._split(rows)
        own, whole, sharers = parts.at(values), rows.at(values)[of], np.bincount(of)[of]
        last = np.zeros(len(rows), dtype=np.int64)
        np.maximum.at(last, of, piece)
        missing = np.clip(whole, parts.lower, parts.upper) - whole
        own, whole = own + missing * (piece == last[of]), whole + missing
        is_equality = parts.lower == parts.upper
        lower = np.where(is_equality, own, own + np.minimum(parts.lower - whole, 0.0) / sharers)
        upper = np.where(is_equality, own, own + np.maximum(parts.upper - whole, 0.0) / sharers)
        for number, each in enumerate(self._pieces):
            mine = piece == number
            each.solver.set_row_limits(np.searchsorted(each.rows, joint[of[mine]]), lower[mine], upper[mine])
            each.is_stale = True
        self.values = values.copy()

    def solve(self, deadline: float, *, primal: bool = False) -> Floats:
        for each in self._pieces:
            if each.is_stale:
                self.values[each.columns] = each.solver.solve(deadline, primal=primal)
                each.is_stale = False
        return self.values.copy()

    def start_from(self, is_basic: Flags, is_at_upper: Flags) -> None:
        for each in self._pieces:
            own = np.append(each.columns, len(self.values) + each.rows)
            each.solver.start_from(is_basic[own], is_at_upper[own])

    def basic(self) -> Flags:
        """The basis of the whole that the pieces' bases make up, by columns and then rows."""
        is_basic = np.append(np.zeros(len(self.values), dtype=bool), np.ones(len(self.rows), dtype=bool))
        for each in self._pieces:
            own = each.solver.basic()
            is_basic[each.columns] = own[: len(each.columns)]
            is_basic[len(self.values) + each.rows] &= own[len(each.columns) :]
        return is_basic
