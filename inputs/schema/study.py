"""A whole study file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, SerializeAsAny, ValidationInfo, WrapValidator, model_validator

from inputs.errors import suggest
from inputs.messages import Message
from inputs.schema.catalogue import COMPONENT_TYPES
from inputs.schema.components.component import Component
from inputs.schema.fields import Section, faults_at
from inputs.schema.sections.dispatch import DispatchSettings
from inputs.schema.sections.finance import Finance
from inputs.schema.sections.renewable_hydrogen import RenewableHydrogen
from inputs.schema.sections.risk import Risk
from inputs.schema.sections.sensitivity import Sensitivity
from inputs.schema.sections.series import SeriesSpec
from inputs.schema.sections.sizing import Sizing
from inputs.schema.sections.time import Time
from inputs.schema.sections.validation import Validation
from inputs.schema.uses import mark_uses


def _by_type(raw: Any, handler: Any, info: ValidationInfo) -> Component:
    if not isinstance(raw, dict):
        raise ValueError(
            Message("a component needs keys and values, such as {{type: pv, size: 10 kW, profile: sun}}.")
        )
    if (kind := str(raw.get("type"))) not in COMPONENT_TYPES:
        hint = suggest(raw.get("type", ""), COMPONENT_TYPES)
        message = (
            Message('"{kind}" is no component type. {hint}', kind=kind, hint=hint)
            if "type" in raw
            else Message("this key is required. {hint}", hint=hint)
        )
        raise faults_at([(("type",), message)])
    return COMPONENT_TYPES[kind].model_validate(raw, context=info.context)


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(
            Message('"{code}" is no currency code. Give three capitals, such as EUR or USD.', code=code)
        )
    return code


class StudySpec(Section):
    """The top level of a study file."""

    format: Literal[1]
    """The version of this format."""
    name: str = "Study"
    """The title of the reports."""
    currency: Annotated[str, AfterValidator(_currency)] = "EUR"
    """An ISO currency code."""
    time: Time = Time()
    """The time axis."""
    series: dict[str, SeriesSpec] = Field(default_factory=dict)
    """Time series, by name."""
    components: dict[str, Annotated[SerializeAsAny[Component], WrapValidator(_by_type)]] = Field(
        default_factory=dict
    )
    """The parts of the site, by name."""
    never_together: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = ()
    """Lists of units and flows, of which at most one is active in any step."""
    renewable_hydrogen: RenewableHydrogen | None = None
    """The rule by which hydrogen counts as renewable."""
    dispatch: DispatchSettings = DispatchSettings()
    """How the dispatch is solved."""
    finance: Finance | None = None
    """The terms of the investment."""
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Named sets of `path: value` overrides."""
    sizing: Sizing | None = None
    """The sizes to try."""
    sensitivity: Sensitivity | None = None
    """Inputs to vary one or two at a time."""
    risk: Risk | None = None
    """Inputs to draw at random."""
    validation: Validation | None = None
    """Closed-loop checks of the best designs."""

    @model_validator(mode="after")
    def _series_know_their_use(self) -> Self:
        self.series.update(mark_uses(self.series, self.components))
        return self
