"""Says why a site cannot operate: what is short, when, and which limits bind."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.compiled import Compiled
from dispatch.model.model import Shortfall
from dispatch.postprocess.accounts import Table, flows_of
from dispatch.postprocess.audit import tolerance_of
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, UnboundedError
from dispatch.solving.solve import solve
from dispatch.technologies.base.technology import AnyTechnology
from inputs.messages import Message, capitalised, counted, listed, rounded
from inputs.site import Site

GAP = 0.05
TIME_LIMIT_S = 20.0
NO_SINGLE_CAUSE = (
    Message("No operation meets every rule, even with demands and levels left open.")
    + "\n"
    + Message("Check initially, min_up, ramp and never_together, and the rule for renewable hydrogen.")
)


def _unit_of(column: str) -> str:
    units = {"_kw": "kW", "_kwh": "kWh", "_kg_h": "kg/h", "_kg": "kg"}
    return next(unit for suffix, unit in units.items() if column.endswith(suffix))


@dataclass(frozen=True)
class _Shortage:
    """One step of the elastic solution in which a slack variable is above zero."""

    plant: Sequence[AnyTechnology]
    table: Table
    step: int

    def binding_limits(self, technology: AnyTechnology, ignored: Collection[str] = ()) -> list[str]:
        """A text for each of a technology's limits that binds, except on the `ignored` columns."""
        texts, tolerance = list[str](), tolerance_of(self.table)
        for limit in technology.limits_to_report():
            path, unit = f"{technology.name}.{limit.column}", _unit_of(limit.column)
            ceiling = technology.ceiling(limit)
            # A store's size counts as binding if the store was full in any step up to this one.
            steps = slice(0 if unit in ("kWh", "kg") else self.step, self.step + 1)
            if limit.key and path not in ignored and (self.table[path] >= ceiling - tolerance)[steps].any():
                given = technology.sizes().get(limit.key, ceiling[self.step]) / technology.availability
                key = f"{technology.name}.{limit.key}"
                texts.append(Message("{key} ({value} {unit})", key=key, value=rounded(given), unit=unit))
        return texts

    def upstream(self, buses: Iterable[str], direction: int) -> Iterator[tuple[AnyTechnology, list[str]]]:
        """What could feed the buses more (`direction` 1) or draw more (-1), with its binding limits.

        The search passes through a link or a converter to its other buses only if no limit of it binds.
        """
        queue, seen = list(dict.fromkeys(buses)), set()
        for bus in queue:
            for technology in self.plant:
                terms = list(technology.bus_terms())
                useful_columns = {
                    term.column for term in terms if term.bus == bus and term.factor * direction > 0
                }
                if not useful_columns or technology.name in seen:
                    continue
                seen.add(technology.name)
                limits = self.binding_limits(
                    technology, {term.column for term in terms if term.bus == bus} - useful_columns
                )
                yield technology, limits
                is_closed = all(not technology.most(path.rpartition(".")[2]).any() for path in useful_columns)
                if not limits and not is_closed:
                    queue.extend({term.bus: None for term in terms if term.bus not in queue})

    def causes(self, site: Site, path: str, direction: int) -> tuple[list[str], list[str]]:
        """For the slack variable at `path`: the limits that bind, and other keys that may be the cause."""
        owner, is_demand = path.rpartition(".")[0], path.endswith(".unserved")
        own = [technology for technology in self.plant if technology.name == owner]
        buses = [term.bus for each in own for term in each.bus_terms()] or [owner.removeprefix("bus ")]
        # A surplus is caused by something that feeds the bus, so the feeders' keys are named too.
        near = [*self.upstream(buses, direction), *((each, []) for each, _ in self.upstream(buses, 1))]
        limits = [text for each in own if is_demand for text in self.binding_limits(each)]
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
    """Why the site cannot operate. Solves again with slack on hard demands and levels, and minimises it."""
    compiled = Compiled(site, elastic=True)
    model, axis = compiled.model, site.axis
    # Earlier slack costs a little more, so a shortage shows in the last step to which it can be delayed.
    urgency = np.linspace(1.01, 1.0, axis.steps)
    model.costs = [
        (variable, urgency * what.weight_a_unit * (1 if what.is_level else axis.step_h))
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
        site, first.path, -1 if what.is_surplus else 1
    )
    finding = _finding(what, missing[first][step], axis.when(step), limits, others)
    return finding + "\n" + _remedy(what, limits, keys)


def _finding(what: Shortfall, amount: float, when: str, limits: Sequence[str], later_steps: int) -> str:
    miss = Message(
        "{amount} {unit} too much {when}" if what.is_surplus else "{amount} {unit} short {when}",
        amount=rounded(amount),
        unit=what.unit,
        when=when,
    )
    finding = (
        Message(
            "{headline}: {miss}, with {limits} reached.",
            headline=what.headline,
            miss=miss,
            limits=listed(limits),
        )
        if limits
        else Message("{headline}: {miss}.", headline=what.headline, miss=miss)
    )
    if not later_steps:
        return finding
    repeats = counted(
        "The same happens in {count:,} later step.", "The same happens in {count:,} later steps.", later_steps
    )
    return finding + " " + repeats


def _remedy(what: Shortfall, limits: Sequence[str], keys: Sequence[str]) -> str:
    remedy = (
        counted("Raise that limit, {remedy}", "Raise those limits, {remedy}", len(limits), remedy=what.remedy)
        if limits
        else capitalised(what.remedy)
    )
    return remedy + " " + Message("Check {keys} too.", keys=listed(keys)) if keys else remedy
