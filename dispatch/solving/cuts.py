"""Cutting planes: rows that every feasible operation satisfies and the relaxation's optimum violates."""

import numpy as np

from dispatch.solving.problem import Problem, Rows, Switch
from dispatch.solving.stores import lags
from inputs.axis import Flags, Floats

ZERO = 1e-7
"""What counts as zero, or as integral, in the solver's units."""
LEAST_VIOLATION = 1e-4


def fractional(problem: Problem, values: Floats) -> Flags:
    return problem.is_binary & (values > ZERO) & (values < 1 - ZERO)


def clashing(problem: Problem, values: Floats) -> Flags:
    """The pairs of which both members flow."""
    is_flowing = values > ZERO
    return is_flowing[problem.pairs[:, 0]] & is_flowing[problem.pairs[:, 1]]


class Cuts:
    """Separates the three kinds of cut that docs/performance.md derives."""

    def __init__(self, problem: Problem, implied_upper: Floats) -> None:
        self.problem, self.implied_upper = problem, implied_upper
        rows = problem.rows.take(problem.rows.is_balance)
        self.balances = rows.take(rows.total(lags(problem, rows) > 0) == 0)
        self.family = problem.family[self.balances.column]

    def violated(self, values: Floats) -> Rows:
        problem = self.problem
        pairs = problem.pairs[clashing(problem, values)]
        is_undecided = fractional(problem, values)
        is_undecided[pairs[~problem.is_binary[pairs]]] = True
        implied_upper = self.implied_upper[pairs]
        bounded = (np.isfinite(implied_upper) & (implied_upper > ZERO)).all(axis=1)
        count = int(bounded.sum())
        weights = implied_upper[bounded].min(axis=1, keepdims=True) / implied_upper[bounded]
        hulls = Rows.at_most(
            np.arange(2 * count) // 2,
            pairs[bounded].ravel(),
            weights.ravel(),
            implied_upper[bounded].min(axis=1),
        )
        found = [hulls]
        for switch in problem.switches:
            if is_undecided[switch.columns].any():
                found += self._covers(switch, is_undecided[switch.columns], values)
        rows = Rows.stack(found)
        return rows.take(rows.at(values) > rows.upper + LEAST_VIOLATION)

    def _covers(self, switch: Switch, is_undecided: Flags, values: Floats) -> list[Rows]:
        """Flow covers: a bus's balance times the switch, with each unknown product replaced by a bound."""
        problem, balances = self.problem, self.balances
        entries = np.flatnonzero(np.isin(self.family, switch.governed))
        entries = entries[is_undecided[problem.step[balances.column[entries]]]]
        numbers, first = np.unique(balances.row[entries], return_index=True)
        rows = balances.take(numbers)
        own = switch.columns[problem.step[balances.column[entries[first]]]]
        family = problem.family[rows.column]
        is_governed = np.isin(family, switch.governed)
        is_other = ~is_governed & ~np.isin(family, switch.excluded)
        covers = []
        for sign in (1.0, -1.0):
            value, limit = sign * rows.value, sign * rows.upper
            holds = np.isfinite(rows.lower) | (sign > 0)
            if not problem.is_binary[switch.columns[0]]:
                kept = value * (is_governed | (is_other & (value < 0)))
                covers.append(Rows.at_most(rows.row, rows.column, kept, np.maximum(limit, 0.0)).take(holds))
                continue
            flow, share = values[rows.column], values[own][rows.row]
            low, high = problem.lower[rows.column], self.implied_upper[rows.column]
            # McCormick: flow times share lies above `low share` and `flow - high (1 - share)`, and below
            # the same with the bounds swapped. Take whichever is tighter at this point.
            near, far = np.where(value > 0, low, high), np.where(value > 0, high, low)
            with np.errstate(invalid="ignore"):
                by_flow = value * (flow - far * (1 - share)) > value * near * share
            by_flow = (by_flow | np.isinf(near)) & np.isfinite(far)
            end = np.where(is_other, np.where(by_flow, far, near), 0.0)
            is_own = rows.column == own[rows.row]
            on_share = rows.total(value * (end + is_own)) - limit
            kept = value * ((is_governed & ~is_own) | (is_other & by_flow))
            covers.append(
                Rows.at_most(
                    np.append(rows.row, np.arange(len(rows))),
                    np.append(rows.column, own),
                    np.append(kept, on_share),
                    rows.total(value * end * by_flow),
                ).take(holds)
            )
        return covers
