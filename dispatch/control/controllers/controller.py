"""The interface of a controller."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from dispatch.control import scales
from dispatch.control.forecasts import Forecaster
from dispatch.control.planning.horizon import HorizonPlan
from dispatch.control.planning.yearly import Stock
from dispatch.state import InitialState, Reading, Row
from dispatch.timing import steps_in
from inputs.schema.sections.validation import Validation
from inputs.site import Site

IMBALANCE_PRICE = "validation.imbalance_price"
"""The path of the imbalance price among a site's signals."""


@dataclass(frozen=True)
class ControlContext:
    """All that a controller knows beforehand. `site` is the study's, in control steps and unperturbed."""

    site: Site
    settings: Validation
    stocks: Mapping[str, Stock]

    @cached_property
    def tolerance(self) -> float:
        """A flow or a level below this counts as zero."""
        return 1e-6 * scales.peak_kw(self.site)

    def steps(self, hours: float) -> int:
        return steps_in(hours, self.site.axis)

    @property
    def commitment_steps(self) -> int:
        return self.steps(self.settings.day_ahead.every)


class Controller:
    """Sees forecasts and measurements, but never future actuals. Steps count from the study's start."""

    def __init__(self, context: ControlContext, forecaster: Forecaster) -> None:
        self.context, self.forecaster = context, forecaster
        self.outlook: HorizonPlan | None = None
        """The latest plan for the hours ahead, if it makes any."""

    @property
    def fallbacks(self) -> int:
        return 0

    def commit(self, now: int, states: InitialState) -> HorizonPlan:
        """A new day-ahead plan, whose net export is committed until the next one."""
        raise NotImplementedError

    def set_points(self, now: int, reading: Reading) -> Row:
        """The set points for the step that starts now."""
        raise NotImplementedError

    def observe(self, now: int, asked: Row, done: Row) -> None:
        """Receives the set points and the mean flows of the step that has just ended."""
