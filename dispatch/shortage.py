"""Says why a site cannot operate: what is short, when, and which limits bind."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.compiled import Compiled
from dispatch.postprocess.accounts import Table, flows_of
from dispatch.postprocess.audit import tolerance_of
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, UnboundedError
from dispatch.solving.solve import solve
from dispatch.technologies.base.technology import AnyTechnology
from inputs.messages import listed, rounded
from inputs.site import Site
from inputs.wording import counted

GAP = 0.05
TIME_LIMIT_S = 20.0
NO_SINGLE_CAUSE = (
    "No operation meets every rule, even with demands and levels left open.\n"
    "Check initially, min_up, ramp and never_together, and the rule for renewable hydrogen."
)


def _unit_of(column: str) -> str:
    units = {"_kw": "kW", "_kwh": "kWh", "_kg_h": "kg/h", "_kg": "kg"}
    return next(unit for suffix, unit in units.items() if column.endswith(suffix))


@dataclass(frozen=True)
class _Shortage:
    """One step of an operation that falls short."""

    plant: Sequence[AnyTechnology]
    table: Table
    step: int

    def reached(self, technology: AnyTechnology, unhelpful: Collection[str] = ()) -> list[str]:
        """Its limits that bind, but for those on some columns."""
        texts, tolerance = [], tolerance_of(self.table)
        for limit in technology.limits_to_report():
            path, unit = f"{technology.name}.{limit.column}", _unit_of(limit.column)
            ceiling = technology.ceiling(limit)
            # A store that ran out was too small if it had been full before.
            steps = slice(0 if unit in ("kWh", "kg") else self.step, self.step + 1)
            if limit.key and path not in unhelpful and (self.table[path] >= ceiling - tolerance)[steps].any():
                given = technology.sizes().get(limit.key, ceiling[self.step]) / technology.availability
                texts.append(f"{technology.name}.{limit.key} ({rounded(given)} {unit})")
        return texts

    def upstream(self, buses: Iterable[str], wanted: int) -> Iterator[tuple[AnyTechnology, list[str]]]:
        """What could bring more to the buses (`wanted` 1) or take more (-1), with its binding limits.

        The walk goes on through a link or a unit only while that has room.
        """
        queue, seen = list(dict.fromkeys(buses)), set()
        for bus in queue:
            for technology in self.plant:
                terms = list(technology.bus_terms())
                helpful = {term.column for term in terms if term.bus == bus and term.factor * wanted > 0}
                if not helpful or technology.name in seen:
                    continue
                seen.add(technology.name)
                limits = self.reached(
                    technology, {term.column for term in terms if term.bus == bus} - helpful
                )
                yield technology, limits
                is_closed = all(not technology.most(path.rpartition(".")[2]).any() for path in helpful)
                if not limits and not is_closed:
                    queue.extend({term.bus: None for term in terms if term.bus not in queue})

    def causes(self, site: Site, path: str, wanted: int) -> tuple[list[str], list[str]]:
        """The limits that bind, and the other keys that may, around the shortfall at a path."""
        owner, is_demand = path.rpartition(".")[0], path.endswith(".unserved")
        own = [technology for technology in self.plant if technology.name == owner]
        buses = [term.bus for each in own for term in each.bus_terms()] or [owner.removeprefix("bus ")]
        # Whatever forces a surplus into a bus feeds it; it would be no help in taking it.
        near = [*self.upstream(buses, wanted), *((each, []) for each, _ in self.upstream(buses, 1))]
        limits = [text for each in own if is_demand for text in self.reached(each)]
        limits += [text for _, texts in near for text in texts]
        involved = list(dict.fromkeys(technology for technology, _ in near))
        others = [
            f"{each.name}.{key}"
            for each in involved
            for key in each.binding_keys(flows_of(each, self.table), self.step)
        ]
        others += [f"{each.name}.availability" for each in involved if each.availability < 1]
        excluding = {site.owner(flow)[0] for group in site.never_together for flow in group}
        if excluding & {each.name for each in involved}:
            others.append("never_together")
        if site.renewable_hydrogen and site.renewable_hydrogen.required:
            others.append("renewable_hydrogen.required")
        return list(dict.fromkeys(limits)), others


def explain(site: Site) -> str:
    """Solves again with every hard demand and level allowed to fall short, and as little as possible."""
    compiled = Compiled(site, elastic=True)
    model, axis = compiled.model, site.axis
    # A shortage that can be put off is shown when it can be put off no longer.
    urgency = np.linspace(1.01, 1.0, axis.steps)
    model.costs = [
        (variable, urgency * what.weight_a_unit * (axis.step_h if what.unit in ("kW", "kg/h") else 1))
        for variable, what in model.shortfalls.items()
    ]
    problem = model.problem()
    goal = replace(
        compiled.goal(),
        tolerance=lambda at: GAP * problem.objective(at),
        time_limit_s=TIME_LIMIT_S,
        enough=math.inf,
    )
    try:
        values = solve(problem, goal).values
    except (InfeasibleError, OutOfTimeError, UnboundedError):
        return NO_SINGLE_CAUSE
    table = compiled.table(values)
    missing = {variable: values[model.spans[variable]] for variable in model.shortfalls}
    largest = max((amounts.max() for amounts in missing.values()), default=0.0)
    if largest <= 0:
        return NO_SINGLE_CAUSE
    short_steps = {
        variable: np.flatnonzero(amounts > 1e-6 * largest) for variable, amounts in missing.items()
    }
    first = min((v for v, steps in short_steps.items() if steps.size), key=lambda v: short_steps[v][0])
    what, step, others = model.shortfalls[first], int(short_steps[first][0]), len(short_steps[first]) - 1
    limits, keys = _Shortage(compiled.plant, table, step).causes(
        site, first.path, 1 if what.word == "short" else -1
    )
    finding = f"{what.headline}: {rounded(missing[first][step])} {what.unit} {what.word} {axis.when(step)}"
    finding += f", with {listed(limits)} reached." if limits else "."
    if others:
        finding += f" The same happens in {counted(others, 'later step')}."
    remedy = what.remedy[0].upper() + what.remedy[1:]
    if limits:
        remedy = (
            f"Raise {'those limits' if len(limits) > 1 else 'that limit'}, {remedy[0].lower()}{remedy[1:]}"
        )
    return f"{finding}\n{remedy}" + (f" Check {listed(keys)} too." if keys else "")
