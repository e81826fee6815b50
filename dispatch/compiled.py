"""A site's equations as a matrix, and the way back from a solution to named flows."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from dispatch.formulation import formulate
from dispatch.model.block import numbered
from dispatch.model.tiling import Linear, TiledModel
from dispatch.postprocess.accounts import gap_scale
from dispatch.solving.solve import Goal
from dispatch.state import InitialState
from dispatch.technologies import plant_of
from dispatch.technologies.base.technology import AnyTechnology
from inputs.axis import Floats
from inputs.site import Site


class Compiled:
    """A site's technologies and their tiled model. For the last two arguments, see `Model`."""

    def __init__(
        self,
        site: Site,
        initial_state: InitialState | None = None,
        free_sizes: Mapping[str, tuple[float, float]] | None = None,
        elastic: bool = False,
    ) -> None:
        self.site = site
        self.plant: Sequence[AnyTechnology] = plant_of(site, initial_state)
        self.model = formulate(TiledModel(site.axis.steps, free_sizes, elastic), site, self.plant)

    @cached_property
    def _costs(self) -> list[tuple[Linear, Floats | float]]:
        return [(self.model.linear(term), price) for term, price in self.model.costs]

    def goal(self) -> Goal:
        """What the site's dispatch settings ask of the solver."""
        axis, settings = self.site.axis, self.site.settings
        blocks = np.zeros(axis.steps, dtype=np.int64)
        if settings.blocks != "none":
            blocks = numbered(axis.periods("quarter" if settings.blocks == "quarters" else "month"))
        steps_a_day = max(round(24 / axis.step_h), 1)
        return Goal(
            lambda values: settings.gap * gap_scale([term.at(values) * price for term, price in self._costs]),
            settings.time_limit * 3600,
            steps_a_day,
            blocks,
            piece_steps=min(max(480, 10 * steps_a_day), 1500),
        )

    def quantity(self, path: str, values: Floats) -> Floats:
        return self.model.linear(self.model.quantities[path]).at(values)

    def table(self, values: Floats) -> dict[str, Floats]:
        """The result columns that the equations define; the others are derived from these."""
        paths = (
            f"{technology.name}.{column}" for technology in self.plant for column in technology.columns()
        )
        return {path: self.quantity(path, values) for path in paths if path in self.model.quantities}
