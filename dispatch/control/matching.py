"""Renewable hydrogen under a controller: its running account, and the settlement after the fact."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dispatch.control import scales
from dispatch.model.block import Block
from dispatch.model.tiling import TiledModel
from dispatch.solving.horizon import HorizonSolver, scale_for
from dispatch.state import InitialState, Row, State
from dispatch.technologies import plant_of
from dispatch.technologies.matching import NAME, Matching
from dispatch.technologies.renewable import RenewableTechnology
from inputs.axis import Floats
from inputs.site import Site


def _matching_of(site: Site, initial_state: InitialState | None = None) -> Matching | None:
    if site.renewable_hydrogen is None:
        return None
    return next((each for each in plant_of(site, initial_state) if isinstance(each, Matching)), None)


class MatchingAccount:
    """Tracks unused renewable output in the matching period, and the renewable part of each store's level."""

    def __init__(self, site: Site) -> None:
        self._matching = _matching_of(site)
        self._credit_kwh = 0.0
        self._left_kwh: dict[int, float] = {}
        """The balance of each matching period, since the span may end in the month in which it began."""
        self._stored_kwh = {store.name: 0.0 for store in self._matching.stores} if self._matching else {}

    def added_to(self, states: InitialState, expected: Site) -> InitialState:
        """`states` with this account's balances added.

        A deficit is capped at the output still expected in the period, since a larger one would make the plan
        infeasible. The settlement counts the rest.
        """
        if (matching := _matching_of(expected)) is None:
            return states
        sources = [
            each
            for each in matching.plant
            if isinstance(each, RenewableTechnology) and each.name in matching.sources
        ]
        to_come_kwh = matching.step_h * sum(
            each.spec.size * each.yield_per_kw[matching.periods == 0].sum() for each in sources
        )
        stored = {name: replace(states[name], renewable_kwh=kwh) for name, kwh in self._stored_kwh.items()}
        return {**states, **stored, NAME: State(renewable_kwh=max(self._credit_kwh, -to_come_kwh))}

    def book(self, step: int, asked: Row, done: Row) -> None:
        """Books a step: what the plan counted as renewable, limited to the measured flows."""
        if (matching := self._matching) is None:
            return
        used_kw = sum(done[f"{unit.name}.{unit.power}"] for unit in matching.units)
        if not matching.spec.required:
            used_kw = min(used_kw, asked.get(f"{NAME}.matched_kw", 0.0))
        spare_kw = (
            sum(done[f"{source}.output_kw"] for source in matching.sources)
            - used_kw * matching.is_timed[step]
        )
        to_store_kw, to_release_kw = (asked.get(f"{NAME}.{way}_kw", 0.0) for way in ("stored", "released"))
        for store in matching.stores:
            name, (gain, back) = store.name, store.efficiencies
            held_kwh = self._stored_kwh[name] * store.kept
            put_kw = min(to_store_kw, done[f"{name}.{store.inflow}"])
            taken_kw = min(to_release_kw, done[f"{name}.{store.outflow}"], held_kwh * back / matching.step_h)
            to_store_kw, to_release_kw, spare_kw = (
                to_store_kw - put_kw,
                to_release_kw - taken_kw,
                spare_kw + taken_kw - put_kw,
            )
            held_kwh += (put_kw * gain - taken_kw / back) * matching.step_h
            self._stored_kwh[name] = max(min(held_kwh, done[f"{name}.{store.level}"]), 0.0)
        self._left_kwh[matching.periods[step]] = self._credit_kwh + spare_kw * matching.step_h
        if step + 1 < len(matching.periods):
            self._credit_kwh = self._left_kwh.get(matching.periods[step + 1], 0.0)


def match_ex_post(
    site: Site, initial_state: InitialState, table: Mapping[str, Floats]
) -> tuple[dict[str, Floats], int]:
    """Matches the actual flows afterwards, as far as they allow.

    Returns the columns of `renewable_hydrogen`, and the number of periods that miss a required match.
    """
    if (spec := site.renewable_hydrogen) is None:
        return {}, 0
    matching = _matching_of(
        replace(site, renewable_hydrogen=spec.model_copy(update={"required": False})), initial_state
    )
    assert matching is not None
    model, known, running_kw = TiledModel(site.axis.steps), dict(table), np.zeros(site.axis.steps)
    for unit in matching.units:
        idle_kw, idle_flow = (
            share * unit.spec.size * table.get(f"{unit.name}.standby", 0.0) for share in unit.standby_point
        )
        known[f"{unit.name}.running_kw"] = np.maximum(table[f"{unit.name}.{unit.power}"] - idle_kw, 0.0)
        known[f"{unit.name}.converted"] = table[f"{unit.name}.{unit.other}"] - idle_flow
        running_kw += known[f"{unit.name}.running_kw"]
    model.quantities |= {path: model.data(np.maximum(values, 0.0)) for path, values in known.items()}
    block = Block(model, NAME)
    matching.formulate(block)
    values = np.zeros(0)
    if model.variables:
        block.pay(block.quantity("matched_kw"), -1.0)
        problem = model.problem()
        values = HorizonSolver().solve(
            problem, model.labels(), scale_for(problem, scales.peak_kw(site), 1.0), 0, False
        )
    columns = {
        f"{NAME}.{column}": model.linear(block.quantity(column)).at(values) for column in matching.columns()
    }
    unmatched_kw = np.bincount(matching.periods, running_kw - columns[f"{NAME}.matched_kw"])
    return columns, int((unmatched_kw > 1e-5 * scales.peak_kw(site)).sum()) * spec.required
