"""How the cases of one job are dispatched: all from one warm start, and no site twice."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from dispatch.fingerprint import fingerprint
from dispatch.operate import WarmStart, operate, warm_start
from dispatch.result import CannotOperateError, Dispatch, SolveError
from dispatch.solving.threads import alone
from economics.years.sample import DispatchOutcome
from inputs.site import Site
from sizing.evaluation import Dispatcher, target_gap_for


@dataclass(frozen=True)
class CaseSolver:
    """Solver settings. A dispatch depends only on these and its site, not on the worker or the order."""

    root: Site | None = None
    """The site whose solution warm-starts every solve. With None, each starts cold."""
    target_gap: float | None = None
    """A gap tighter than the study's, pursued with a bounded effort."""
    known: Mapping[str, DispatchOutcome] = field(default_factory=dict)
    """Sites that are dispatched already, by fingerprint."""
    gap: float | None = None
    """The gap to meet, in place of the study's."""
    time_limit_share: float = 1.0
    """The share of the study's time limit that a solve may take."""
    quick: bool = False
    """Leaves a long span's gap open rather than branch for minutes. The figures report that gap."""
    relaxed: bool = False
    """As in `operate`."""

    @cached_property
    def warm(self) -> WarmStart | None:
        try:
            with alone():
                return None if self.root is None else warm_start(self.root)
        except (CannotOperateError, SolveError):
            return None  # Each case then starts cold, and reports its own fault.

    @cached_property
    def dispatcher(self) -> "Recorder":
        return Recorder(self)

    def __getstate__(self) -> dict[str, Any]:
        """The warm start is sent to the workers, but this process's cache of dispatches is not."""
        return {name: kept for name, kept in vars(self).items() if name != "dispatcher"}

    def but(self, **fields: Any) -> "CaseSolver":
        """A changed copy that keeps the warm start."""
        changed = replace(self, **fields)
        if "warm" in vars(self):
            vars(changed)["warm"] = self.warm
        return changed

    def solve(self, site: Site, enough: float) -> Dispatch:
        if self.gap is not None:
            site = site.with_settings(
                gap=self.gap, time_limit=self.time_limit_share * site.settings.time_limit
            )
        return operate(
            site,
            self.warm,
            self.target_gap or target_gap_for(site),
            math.inf if self.quick else enough,
            relaxed=self.relaxed,
        )


class Recorder(Dispatcher):
    """A dispatcher that records in `used` the dispatches that a case needs."""

    def __init__(self, solver: CaseSolver) -> None:
        super().__init__(solver.solve)
        self._known = solver.known
        self.used: dict[str, DispatchOutcome] = {}

    def totals(self, site: Site, enough: float = 0.0) -> DispatchOutcome:
        key = fingerprint(site)
        self.used[key] = self._known.get(key) or super().totals(site, enough)
        return self.used[key]
