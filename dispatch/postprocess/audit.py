"""Checks a table of flows against every constraint of the site, without the solver."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dispatch.formulation import terms_by_bus
from dispatch.postprocess.accounts import Table
from dispatch.result import SolveError
from dispatch.technologies.base.technology import AnyTechnology, Check, Flows
from inputs.messages import Message
from inputs.site import Site

TOLERANCE = 1e-6
"""As a share of the largest flow."""


def tolerance_of(table: Table) -> float:
    flows = [values for path, values in table.items() if path.endswith(("_kw", "_kg_h"))]
    levels = [values for path, values in table.items() if path.endswith(("_kwh", "_kg"))]
    largest_flow, largest_level = (
        max((float(np.abs(v).max()) for v in vs), default=0.0) for vs in (flows, levels)
    )
    return TOLERANCE * max(largest_flow, largest_level / 1000, 1e-3)


def checks_of(site: Site, plant: Sequence[AnyTechnology], flows: Mapping[str, Flows]) -> Iterator[Check]:
    """Each constraint's name, and its violation in each step."""
    table = {f"{name}.{column}": values for name, own in flows.items() for column, values in own.items()}
    for technology in plant:
        name, own = technology.name, flows[technology.name]
        for column in technology.columns():
            yield (
                Message("{path} is a number, zero or more", path=f"{name}.{column}"),
                np.where(np.isfinite(own[column]), -own[column], np.inf),
            )
        for limit in technology.limits():
            yield f"{name}.{limit.name}", own[limit.column] - technology.ceiling(limit)
        for constraint, excess in technology.checks(own, table):
            yield f"{name}.{constraint}", excess
    for bus, terms in terms_by_bus(plant).items():
        yield f"bus {bus}.balance", np.abs(np.sum([t.factor * table[t.column] for t in terms], axis=0))
    by_name = {technology.name: technology for technology in plant}
    for number, members in enumerate(site.never_together):
        owners = [site.owner(member) for member in members]
        activity = np.sort([by_name[name].activity(flow, flows[name]) for name, flow in owners], axis=0)
        yield f"never_together.{number}", activity[-2]


def audit(site: Site, plant: Sequence[AnyTechnology], flows: Mapping[str, Flows], table: Table) -> None:
    """Raises SolveError for the first constraint that the table violates."""
    tolerance = tolerance_of(table)
    for constraint, excess in checks_of(site, plant, flows):
        if (broken := np.flatnonzero(~(excess <= tolerance))).size:
            step = int(broken[0])
            raise failed(
                Message(
                    '"{constraint}" is off by {excess:.6g} {when}',
                    constraint=constraint,
                    excess=excess[step],
                    when=site.axis.when(step),
                )
            )


def failed(finding: str) -> SolveError:
    return SolveError(
        Message(
            "The solver's answer failed the audit: {finding}. No result was kept. "
            "Look for sizes or prices that lie many orders of magnitude apart; otherwise report this study.",
            finding=finding,
        )
    )
