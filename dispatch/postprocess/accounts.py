"""The money and the totals of a table of flows. Nothing here needs a solver."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dispatch.result import MoneyLine
from dispatch.technologies.base.technology import AnyTechnology, Flows, total_key
from inputs.axis import Floats

Table = Mapping[str, Floats]
"""Values in each step, by `COMPONENT.FLOW`."""


def flows_of(technology: AnyTechnology, table: Table) -> Flows:
    """A technology's columns that the table has, and all that follows from them."""
    paths = {column: f"{technology.name}.{column}" for column in technology.columns()}
    flows = {column: table[path] for column, path in paths.items() if path in table}
    return technology.derive(flows) | flows


def money_of(
    plant: Sequence[AnyTechnology], flows: Mapping[str, Flows]
) -> tuple[tuple[MoneyLine, ...], dict[str, Floats]]:
    """The money lines, and each one's amount in each step."""
    lines: dict[str, MoneyLine] = {}
    by_step: dict[str, Floats] = {}
    for technology in plant:
        name = technology.name
        for term in technology.cost_terms():
            empty = MoneyLine(name, term.line, term.category, f"{name}.{term.key}", 0.0, 0.0)
            line = lines.get(empty.key, empty)
            by_step[line.key] = by_step.get(line.key, 0.0) + flows[name][term.quantity] * term.price
            amount = float(by_step[line.key].sum())
            year_factor = term.year_factor or technology.site.axis.year_factor
            lines[line.key] = replace(line, amount=amount, yearly=amount * year_factor)
    return tuple(lines.values()), by_step


def gap_scale(amounts: Sequence[Floats]) -> float:
    """The denominator of the relative gap: the objective, or a tenth of the turnover if that is larger."""
    objective = sum(float(np.sum(each)) for each in amounts)
    return max(abs(objective), sum(float(np.abs(each).sum()) for each in amounts) / 10)


def totals_of(technology: AnyTechnology, flows: Flows) -> dict[str, float]:
    sums = {
        key: float(flows[column].sum()) * technology.step_h
        for column in technology.columns()
        if (key := total_key(column)) != column
    }
    return sums | technology.totals(flows)
