"""The `dispatch` section."""

from typing import Literal

from inputs.schema.fields import Fraction, PositiveHours, Section


class DispatchSettings(Section):
    """How the span is split, and how closely it is solved."""

    blocks: Literal["quarters", "months", "none"] = "quarters"
    """The calendar blocks of the span."""
    seams: Literal["linked", "reset"] = "linked"
    """`linked` carries stores across blocks; `reset` returns each to its start level at every seam."""
    gap: Fraction = 0.003
    """The proven distance from the optimum at which the solver stops."""
    time_limit: PositiveHours = 1 / 20
    """After this long, the best point found is returned with its true gap and a warning (3 min)."""
