"""The `finance` section."""

from typing import Literal

from inputs.schema.fields import Fraction, Section, WholeYears


class Finance(Section):
    """The terms of the investment."""

    years: WholeYears
    """Years of operation."""
    discount_rate: Fraction
    """The nominal discount rate."""
    replacements: bool = True
    """Whether replacements enter the cash flow."""
    salvage: bool = True
    """Whether unused life is credited in the last year."""
    baseline: Literal["without_investment", "none"] = "without_investment"
    """What NPV and IRR are measured against."""
