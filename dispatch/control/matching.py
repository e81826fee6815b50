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


def _matching(site: Site, opening: InitialState | None = None) -> Matching | None:
    if site.renewable_hydrogen is None:
        return None
    return next((each for each in plant_of(site, opening) if isinstance(each, Matching)), None)


class Ledger:
    """Renewable output not yet used in the matching period, and the renewable part of each battery."""

    def __init__(self, site: Site) -> None:
        self._rule = _matching(site)
        self._credit_kwh = 0.0
        self._left_kwh: dict[int, float] = {}
        """By matching period, as the span may end in the month in which it began."""
        self._stored_kwh = {battery.name: 0.0 for battery in self._rule.batteries} if self._rule else {}

    def added_to(self, states: InitialState, expected: Site) -> InitialState:
        """A debt beyond the output still expected is the settlement's to count: it would leave no plan."""
        if (rule := _matching(expected)) is None:
            return states
        sources = [
            each for each in rule.plant if isinstance(each, RenewableTechnology) and each.name in rule.sources
        ]
        to_come_kwh = rule.step_h * sum(
            each.spec.size * each.yield_per_kw[rule.periods == 0].sum() for each in sources
        )
        stores = {name: replace(states[name], renewable_kwh=kwh) for name, kwh in self._stored_kwh.items()}
        return {**states, **stores, NAME: State(renewable_kwh=max(self._credit_kwh, -to_come_kwh))}

    def book(self, step: int, asked: Row, done: Row) -> None:
        """Books what the plan meant to count as renewable, as far as the measured flows bear it out."""
        if (rule := self._rule) is None:
            return
        used_kw = sum(done[f"{stack.name}.input_kw"] for stack in rule.stacks)
        if not rule.spec.required:
            used_kw = min(used_kw, asked.get(f"{NAME}.matched_kw", 0.0))
        spare_kw = sum(done[f"{source}.output_kw"] for source in rule.sources) - used_kw * rule.is_timed[step]
        to_store_kw, to_release_kw = (asked.get(f"{NAME}.{way}_kw", 0.0) for way in ("stored", "released"))
        for battery in rule.batteries:
            name, (gain, back) = battery.name, battery.efficiencies
            held_kwh = self._stored_kwh[name] * battery.kept
            put_kw = min(to_store_kw, done[f"{name}.charge_kw"])
            taken_kw = min(to_release_kw, done[f"{name}.discharge_kw"], held_kwh * back / rule.step_h)
            to_store_kw, to_release_kw, spare_kw = (
                to_store_kw - put_kw,
                to_release_kw - taken_kw,
                spare_kw + taken_kw - put_kw,
            )
            held_kwh += (put_kw * gain - taken_kw / back) * rule.step_h
            self._stored_kwh[name] = max(min(held_kwh, done[f"{name}.level_kwh"]), 0.0)
        self._left_kwh[rule.periods[step]] = self._credit_kwh + spare_kw * rule.step_h
        if step + 1 < len(rule.periods):
            self._credit_kwh = self._left_kwh.get(rule.periods[step + 1], 0.0)


def settled(site: Site, opening: InitialState, table: Mapping[str, Floats]) -> tuple[dict[str, Floats], int]:
    """The rule's columns at the most that the flows allow, and the periods that miss a required match."""
    if (spec := site.renewable_hydrogen) is None:
        return {}, 0
    rule = _matching(replace(site, renewable_hydrogen=spec.model_copy(update={"required": False})), opening)
    assert rule is not None
    model, known, running_kw = TiledModel(site.axis.steps), dict(table), np.zeros(site.axis.steps)
    for stack in rule.stacks:
        idle_kw, idle_flow = (
            share * stack.spec.size * table.get(f"{stack.name}.standby", 0.0) for share in stack.standby_point
        )
        known[f"{stack.name}.running_kw"] = np.maximum(table[f"{stack.name}.input_kw"] - idle_kw, 0.0)
        known[f"{stack.name}.converted"] = table[f"{stack.name}.hydrogen_kg_h"] - idle_flow
        running_kw += known[f"{stack.name}.running_kw"]
    model.quantities |= {path: model.data(np.maximum(values, 0.0)) for path, values in known.items()}
    block = Block(model, NAME)
    rule.formulate(block)
    values = np.zeros(0)
    if model.variables:
        block.pay(block.quantity("matched_kw"), -1.0)
        problem = model.problem()
        values = HorizonSolver().solve(
            problem, model.labels(), scale_for(problem, scales.peak_kw(site), 1.0), 0, False
        )
    columns = {
        f"{NAME}.{column}": model.linear(block.quantity(column)).at(values) for column in rule.columns()
    }
    unmatched_kw = np.bincount(rule.periods, running_kw - columns[f"{NAME}.matched_kw"])
    return columns, int((unmatched_kw > 1e-5 * scales.peak_kw(site)).sum()) * spec.required
