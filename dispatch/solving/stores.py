"""Recognises in a problem's rows what links its steps: stores, and minimum times up and down."""

from dataclasses import dataclass

import numpy as np

from dispatch.solving.problem import Problem, Rows
from inputs.axis import Flags, Ints


def last_steps(problem: Problem, rows: Rows) -> Ints:
    steps = np.zeros(len(rows), dtype=np.int64)
    np.maximum.at(steps, rows.row, problem.step[rows.column])
    return steps


def lags(problem: Problem, rows: Rows) -> Ints:
    """How many steps each entry lies before the latest step in its row."""
    behind = last_steps(problem, rows)[rows.row] - problem.step[rows.column]
    return np.where(problem.is_shared[rows.column], 0, behind)


def stores_of(problem: Problem, rows: Rows) -> dict[int, float]:
    """By the family of each store's level: the steps that it takes to fill or empty. Quickest first."""
    lag, family = lags(problem, rows), problem.family[rows.column]
    is_carrying = (rows.lower == rows.upper) & (rows.total(lag > 1) == 0)
    is_carried = (lag == 1) & is_carrying[rows.row] & problem.is_amount[rows.column]
    steps = {}
    for store in np.unique(family[is_carried]):
        is_flow = (rows.total(is_carried & (family == store)) > 0)[rows.row] & (family != store)
        fastest = np.abs(rows.value[is_flow] * problem.upper[rows.column[is_flow]]).max(initial=0.0)
        height = problem.upper[problem.family == store].max() - problem.lower[problem.family == store].min()
        if np.isfinite(height):
            steps[int(store)] = float(height / fastest) if fastest else 0.0
    return dict(sorted(steps.items(), key=lambda item: item[1]))


def has_seasonal(steps_to_fill: dict[int, float], piece_steps: int) -> bool:
    """Whether a store is too slow to fill and empty within one piece of the span."""
    return 2 * max(steps_to_fill.values(), default=0.0) > piece_steps


@dataclass(frozen=True)
class MinimumTime:
    """A minimum time up or down."""

    binaries: Ints
    """The families of which one is on while the unit is up."""
    is_up: bool
    steps: int


def minimum_times_of(problem: Problem, rows: Rows) -> tuple[list[MinimumTime], Flags]:
    """The minimum times and their rows, which limit a unit's recent starts or stops by its state."""
    is_binary, lag = problem.is_binary[rows.column], lags(problem, rows)
    is_event = (
        ~is_binary & ~problem.is_amount[rows.column] & (rows.value > 0) & (problem.lower[rows.column] == 0)
    )
    is_state = is_binary & (lag == 0)
    is_run = np.isinf(rows.lower) & (rows.total(~is_event & ~is_state) == 0) & (rows.total(is_state) > 0)
    is_run &= rows.total(lag > 0) > 0
    runs = []
    for number in np.flatnonzero(is_run & (last_steps(problem, rows) == problem.steps - 1)):
        own = np.arange(rows.start[number], rows.start[number + 1])
        states = own[is_state[own]]
        is_up = bool(rows.value[states[0]] < 0)
        runs.append(MinimumTime(problem.family[rows.column[states]], is_up, len(own) - len(states)))
    return runs, is_run
