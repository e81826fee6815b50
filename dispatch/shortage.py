"""Says why a site cannot operate: what is short, when, and which limits bind."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dispatch.accounts import Table
from dispatch.audit import tolerance_of
from dispatch.compiled import Compiled
from dispatch.components.technology import AnyTechnology
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, UnboundedError
from dispatch.solving.solve import solve
from inputs.site import Site

KWH_PER_KG = 33.33
GAP = 0.05
TIME_LIMIT_S = 20.0
NO_SINGLE_CAUSE = (
    "No operation meets every rule, even with demands and levels left open.\n"
    "Check initially, min_up, ramp and never_together, and the rule for renewable hydrogen."
)


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 1000 else f"{value:.4g} {unit}"


def _unit_of(column: str) -> str:
    units = {"_kw": "kW", "_kwh": "kWh", "_kg_h": "kg/h", "_kg": "kg"}
    return next(unit for suffix, unit in units.items() if column.endswith(suffix))


def _reached(technology: AnyTechnology, table: Table, step: int, wanted: int, is_own: bool) -> Iterator[str]:
    """Its limits that stop more flowing into the buses (`wanted` 1) or out of them (-1)."""
    terms, tolerance = list(technology.bus_terms()), tolerance_of(table)
    helpful = [term for term in terms if term.factor * wanted > 0]
    for limit in technology.blamable():
        path = f"{technology.name}.{limit.column}"
        buses = {term.bus for term in terms if term.column == path}
        is_counterflow = path not in {term.column for term in helpful} and buses & {t.bus for t in helpful}
        if not limit.key or not (helpful or is_own) or (is_counterflow and not is_own):
            continue
        ceiling = technology.ceiling(limit)
        # A store that ran out was too small if it had been full before.
        steps = slice(step, step + 1) if buses else slice(step + 1)
        if (table[path][steps] >= ceiling[steps] - tolerance).any():
            given = technology.sizes().get(limit.key, ceiling[step])
            yield f"{technology.name}.{limit.key} ({_amount(given, _unit_of(limit.column))})"


def explain(site: Site) -> str:
    """Solves again with every hard demand and level allowed to fall short, and as little as possible."""
    compiled = Compiled(site, elastic=True)
    model, axis = compiled.model, site.axis
    # A shortage that can be put off is shown when it can be put off no longer.
    urgency = np.linspace(1.01, 1.0, axis.steps)
    model.costs = [
        (
            variable,
            urgency
            * what.weight
            * (KWH_PER_KG if "kg" in what.unit else 1)
            * (axis.step_h if what.unit in ("kW", "kg/h") else 1),
        )
        for variable, what in model.shortfalls.items()
    ]
    problem = model.problem()
    goal = replace(
        compiled.goal(), tolerance=lambda at: GAP * problem.objective(at), time_limit_s=TIME_LIMIT_S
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
    wanted = 1 if what.word == "short" else -1
    limits = list(
        dict.fromkeys(
            text
            for technology in compiled.plant
            for text in _reached(technology, table, step, wanted, first.path == f"{technology.name}.unserved")
        )
    )
    finding = f"{what.headline}: {_amount(missing[first][step], what.unit)} {what.word} {axis.when(step)}"
    finding += f", with {' and '.join(limits)} reached." if limits else "."
    if others:
        finding += f" The same happens in {others:,} later step{'s' * (others > 1)}."
    remedy = what.remedy[0].upper() + what.remedy[1:]
    if limits:
        remedy = (
            f"Raise {'those limits' if len(limits) > 1 else 'that limit'}, {remedy[0].lower()}{remedy[1:]}"
        )
    return f"{finding}\n{remedy}"
