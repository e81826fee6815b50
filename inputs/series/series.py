"""A series as the rest of the product sees it."""

from dataclasses import dataclass

from inputs.axis import Floats
from inputs.units import Dimension


@dataclass(frozen=True)
class Series:
    """One value a step of the study's axis, in base units; an energy a step has become power."""

    name: str
    values: Floats
    dimension: Dimension
    source: str
    """The file or files, as the study names them."""
    format: str
    """The layout that was recognised, in words."""
    adjustments: tuple[str, ...] = ()
    """Everything done to bring the file onto the axis, a sentence each."""
    warnings: tuple[str, ...] = ()
    made_up: bool = False
    """The file says that its values are generated."""
