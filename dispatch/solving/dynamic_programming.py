"""Dynamic programming over the units' states and a grid of one store's levels."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dispatch.solving.curves import TINY, Segments
from dispatch.solving.scaling import TYPICAL_PRICE
from dispatch.solving.stages import Stages
from inputs.axis import Floats, Ints

CELLS_A_MOVE = 3
FEWEST_CELLS, MOST_CELLS = 160, 512
MOST_VALUES = 25_000_000
"""The most entries in the table of costs to go, at four bytes each."""
INFEASIBLE = 1e12
"""The cost of an infeasible move. It is finite so that it can be interpolated."""
Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Trajectory:
    mode: Ints
    level: Floats
    cost: float
    """A lower bound if there is no store, and otherwise an estimate."""


class _MinimumTimes:
    """Enforces minimum times up and down in the forward pass. The costs to go ignore them."""

    def __init__(self, stages: Stages) -> None:
        self.runs, self.none = stages.runs, np.zeros(stages.switching.shape[1])
        self.until = [0] * len(self.runs)

    def barred(self, step: int) -> Floats:
        """A prohibitive cost on each state that would end a time up or down too soon."""
        cost = self.none
        for (is_inside, _), until in zip(self.runs, self.until, strict=True):
            if step < until:
                cost = np.where(is_inside, cost, INFEASIBLE)
        return cost

    def note(self, step: int, before: int, now: int) -> None:
        for number, (is_inside, steps) in enumerate(self.runs):
            if is_inside[now] and not is_inside[before]:
                self.until[number] = step + steps


def _without_repeats(moves: Segments, group: Ints) -> tuple[Segments, Ints]:
    """Sorted by group, without those end points at which another segment starts that is no dearer."""
    order = np.lexsort((-moves.length, moves.cost.round(7), moves.start.round(7), group))
    moves, group = moves.take(order), group[order]
    is_repeat = np.append(False, (np.diff(group) == 0) & (np.abs(np.diff(moves.start)) < TINY))
    is_kept = ~is_repeat | (moves.length > TINY)
    return moves.take(is_kept), group[is_kept]


class _LevelGrid:
    """Levels and their changes (moves) are in cells of the grid. A level beyond its limits is penalised."""

    def __init__(self, stages: Stages) -> None:
        self.stages, (steps, states, _) = stages, stages.switching.shape
        step, mode = np.divmod(stages.moves.curve, len(stages.state))
        moves, group = _without_repeats(stages.moves, step * states + stages.state[mode])
        self.bottom = float(stages.lowest.min())
        height = float(stages.highest.max()) - self.bottom
        sizes = np.abs(moves.start[np.abs(moves.start) > 1e-6])
        wanted = min(CELLS_A_MOVE * height / np.median(sizes), MOST_CELLS) if len(sizes) else 0.0
        self.cells = int(min(max(wanted, FEWEST_CELLS), MOST_VALUES / steps / states))
        self.cell = height / self.cells
        self.penalty = 10 * max(np.abs(moves.slope).max(), TYPICAL_PRICE) * self.cell
        slot = np.arange(len(group)) - np.searchsorted(group, group)
        self.count = np.zeros(steps, dtype=np.int64)
        np.maximum.at(self.count, group // states, slot + 1)

        def table(values: Floats | Ints, missing: float = 0.0) -> Floats:
            """By step, segment and state."""
            result = np.full((steps, slot.max() + 1, states), missing)
            result[group // states, slot, group % states] = values
            return result

        self.start = table(moves.start / self.cell).round(9)
        self.end = table((moves.start + moves.length) / self.cell).round(9)
        self.cost, self.slope = table(moves.cost, INFEASIBLE), table(moves.slope * self.cell)
        self.mode = table(moves.curve % len(stages.state)).astype(np.int16)
        self.switching = np.minimum(stages.switching, INFEASIBLE)
        self.grid = np.arange(self.cells + 1.0)
        self.lowest, self.highest = (
            (each - self.bottom) / self.cell for each in (stages.lowest, stages.highest)
        )

    def _beyond(self, level: Floats, step: int) -> Floats:
        result: Floats = np.maximum(np.maximum(self.lowest[step] - level, level - self.highest[step]), 0.0)
        return result

    def costs_to_go(self) -> Singles:
        """The cost to go after each step, by state and level, minus that step's minimum.

        A move ends at a corner of its curve, where the cost to go is interpolated, or at the best grid point
        along a segment. That is a sliding minimum, read from minima over stretches of 1, 2, 4... points.
        """
        (steps, slots, states), points = self.start.shape, self.cells + 1
        corner, first, last = (
            each.astype(np.int32) for each in (np.floor(self.start), np.ceil(self.start), np.floor(self.end))
        )
        below, above = max(-int(corner.min()), 0), max(int(last.max()), int(corner.max()), 0) + 1
        width = below + points + above
        place = np.arange(-below, points + above)
        nearest = np.clip(place, 0, self.cells)
        outside, place = (self.penalty * np.abs(place - nearest)).astype(np.float32), place.astype(np.float32)
        doublings = np.log2(np.maximum(last - first + 1, 1)).astype(np.int32)
        deepest = doublings.max(axis=(1, 2))
        padded = np.zeros((states, width), np.float32)
        minima = np.zeros((deepest.max() + 1, slots * states * width), np.float32)
        from_padded = sliding_window_view(padded.reshape(-1), points + 1)
        from_minima = sliding_window_view(minima.reshape(-1), points)
        tilted = minima[0].reshape(slots, states, width)
        origin = doublings * minima.shape[1] + (np.arange(slots * states) * width + below).reshape(
            slots, states
        )
        has_points = last >= first
        left, right = origin + first * has_points, origin + (last + 1 - 2**doublings) * has_points
        share, at_corner, slope, at_zero, switching = (
            each.astype(np.float32)[..., None]
            for each in (
                self.start - corner,
                self.cost,
                self.slope,
                np.where(has_points, self.cost - self.slope * self.start, INFEASIBLE),
                self.switching,
            )
        )
        corner = corner + np.arange(states) * width + below
        is_limited = (self.lowest > TINY) | (self.highest < self.cells - TINY) | (self.stages.holding != 0)
        to_go, grid = np.zeros((steps, states, points), np.float32), place[below : below + points]
        for step in range(steps - 1, -1, -1):
            after, count = to_go[step], self.count[step]
            if is_limited[step]:
                after += self.penalty * self._beyond(self.grid, step)
                after += self.stages.holding[step] * self.cell * self.grid
            if not step:
                break
            np.add(after.take(nearest, axis=1), outside, out=padded)
            around = from_padded[corner[step, :count]]
            best = around[..., 1:] - around[..., :-1]
            best *= share[step, :count]
            best += around[..., :-1]
            best += at_corner[step, :count]
            np.multiply(slope[step, :count], place, out=tilted[:count])
            tilted[:count] += padded
            size = count * states * width
            for depth in range(deepest[step]):
                reach = 1 << depth
                np.minimum(
                    minima[depth, : size - reach],
                    minima[depth, reach:size],
                    out=minima[depth + 1, : size - reach],
                )
            along = np.minimum(from_minima[left[step, :count]], from_minima[right[step, :count]])
            along -= slope[step, :count] * grid
            along += at_zero[step, :count]
            before = (np.minimum(best, along, out=best).min(axis=0) + switching[step]).min(axis=1)
            np.minimum(before - before.min(), INFEASIBLE, out=to_go[step - 1])
        return to_go

    def path(self) -> Trajectory | None:
        """The forward pass. It tracks the exact level, so that the grid's rounding errors do not add up."""
        to_go, stages = self.costs_to_go(), self.stages
        steps, states, points = to_go.shape
        modes, levels = np.zeros(steps, dtype=np.int64), np.zeros(steps)
        level, state, total = (stages.initial_level - self.bottom) / self.cell, 0, 0.0
        minimum_times = _MinimumTimes(stages)
        offset, flat = np.arange(states) * points, np.arange(states * points, dtype=float)
        for step in range(steps):
            count, after = self.count[step], to_go[step]
            start, end = self.start[step, :count] + level, self.end[step, :count] + level
            slope, cost = (
                self.slope[step, :count],
                self.cost[step, :count] + (self.switching[step, state] + minimum_times.barred(step)),
            )
            low, high = max(start.min(), 0.0), min(end.max(), self.cells)
            target = start
            if (first := int(np.ceil(low))) <= high:
                grid = self.grid[first : int(high) + 1]
                along = slope[..., None] * grid + after[:, first : first + len(grid)]
                along[(grid < start[..., None]) | (grid > end[..., None])] = np.inf
                target = along.argmin(axis=2) + first
            wanted = min(max(level, self.lowest[step]), self.highest[step])
            target = np.minimum(
                np.maximum(np.array([target, np.full_like(start, wanted), start]), start), end
            )
            inside = np.minimum(np.maximum(target, self.lowest[step]), self.highest[step])
            cost = cost + slope * (target - start)
            value = (
                cost
                + np.interp(inside + offset, flat, after.reshape(-1))
                + 100 * self.penalty * np.abs(target - inside)
            )
            best = int(value.argmin())
            minimum_times.note(step, state, best % states)
            segment, state = divmod(best % (count * states), states)
            level, total = inside.item(best), total + cost.item(best)
            modes[step], levels[step] = self.mode[step, segment, state], level
        return Trajectory(modes, self.bottom + self.cell * levels, total) if total < INFEASIBLE / 2 else None


def _path_of_states(stages: Stages) -> Trajectory | None:
    """Without a store. The result is then optimal, except for minimum times up and down."""
    steps, states, _ = stages.switching.shape
    of_mode = np.full((steps, len(stages.state)), np.inf)
    np.minimum.at(of_mode.reshape(-1), stages.moves.curve, stages.moves.cost)
    modes = np.argsort(stages.state, kind="stable").reshape(states, -1)
    cost = stages.switching + of_mode[:, modes].min(axis=2)[:, None, :]
    to_go = np.zeros(states)
    for step in range(steps - 1, -1, -1):
        cost[step] += to_go
        to_go = cost[step].min(axis=1)
    chosen, minimum_times = [0], _MinimumTimes(stages)
    for step in range(steps):
        chosen.append(int((cost[step, chosen[-1]] + minimum_times.barred(step)).argmin()))
        minimum_times.note(step, chosen[-2], chosen[-1])
    each, own = np.arange(steps), modes[chosen[1:]]
    mode = own[each, of_mode[each[:, None], own].argmin(axis=1)]
    return Trajectory(mode, stages.lowest, float(to_go[0])) if np.isfinite(to_go[0]) else None


def cheapest_path(stages: Stages) -> Trajectory | None:
    """None if no path is found, as when some step has no feasible mode."""
    if not np.bincount(stages.moves.curve // len(stages.state), minlength=len(stages.switching)).all():
        return None
    if stages.highest.max() - stages.lowest.min() <= TINY:
        return _path_of_states(stages)
    return _LevelGrid(stages).path()
