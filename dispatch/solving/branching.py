"""The true MILP of some of a problem's columns. Only pairs that have clashed get a binary."""

from dataclasses import dataclass

import numpy as np

from dispatch.solving.cuts import ZERO
from dispatch.solving.highs import Solver
from dispatch.solving.problem import Rows, UnboundedError
from dispatch.solving.relaxation import Relaxation
from inputs.axis import Floats, Ints


@dataclass(frozen=True)
class Effort:
    deadline: float
    nodes: int
    """In each MILP."""
    windows: int | None = None


@dataclass(frozen=True)
class RestrictedMilp:
    columns: Ints
    """In rising order."""
    cost: Floats
    rows: Rows
    """They hold no other columns."""


def _either_or(pairs: Ints, most: Floats) -> Rows:
    """With a new binary for each pair: its first member may flow at one, and its second at zero."""
    count, choice = len(pairs), len(most) + np.arange(len(pairs))
    row = np.tile(np.arange(2 * count), 2)
    column = np.concatenate([pairs[:, 0], pairs[:, 1], choice, choice])
    value = np.concatenate([np.ones(2 * count), -most[pairs[:, 0]], most[pairs[:, 1]]])
    return Rows.at_most(row, column, value, np.append(np.zeros(count), most[pairs[:, 1]]))


def branch(
    relaxation: Relaxation, part: RestrictedMilp, start: Floats | None, tolerance: float, effort: Effort
) -> tuple[Floats | None, float]:
    """The best point found, if any, and the bound."""
    problem, inside = relaxation.problem, part.columns
    local = np.full(problem.columns, -1)
    local[inside] = np.arange(len(inside))
    own = np.flatnonzero((local[problem.pairs[:, 0]] >= 0) & (local[problem.pairs[:, 1]] >= 0))
    pairs, most, rows = local[problem.pairs[own]], relaxation.most[inside], part.rows.renumbered(local)
    kind = problem.family[problem.pairs[own]] @ [len(problem.names), 1]
    is_enforced, is_first_try = relaxation.has_clashed[own], True
    while True:
        enforced = pairs[is_enforced]
        if np.isinf(most[enforced]).any():
            raise UnboundedError(*problem.named(inside[enforced[np.isinf(most[enforced])]]))
        added = len(enforced)
        solver = Solver(
            np.append(part.cost, np.zeros(added)),
            np.append(problem.lower[inside], np.zeros(added)),
            np.append(problem.upper[inside], np.ones(added)),
            Rows.stack([rows, _either_or(enforced, most)]),
            np.append(problem.is_binary[inside], np.ones(added, dtype=bool)),
        )
        solver.limit_branching(tolerance, effort.nodes)
        if effort.nodes == 1:
            solver.skip_heuristics(but_local_search=start is not None)
        if start is not None:
            solver.suggest(np.append(start, start[enforced[:, 0]] > start[enforced[:, 1]]))
        if (values := solver.branch(effort.deadline)) is None:
            return None, solver.bound
        found, choice = values[: len(inside)], np.round(values[len(inside) :]).astype(np.int64)
        found = np.where(problem.is_binary[inside], np.round(found), found)
        found[enforced[np.arange(added), choice]] = 0.0
        if not (clashes := (found[pairs] > ZERO).all(axis=1)).any():
            return found, solver.bound
        relaxation.has_clashed[own[clashes]] = True
        # A clash that is forbidden in one step tends to move to the next.
        is_enforced = is_enforced | (clashes if is_first_try else np.isin(kind, kind[clashes]))
        is_first_try = False
