"""The `sensitivity` section."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

from inputs.messages import Message
from inputs.schema.fields import Section, SignedFraction
from inputs.schema.sections.sizing import Range, Written


class Relative(Section):
    """Changes in proportion to the study's own value. A signal is scaled whole."""

    by: Annotated[tuple[SignedFraction, ...], Field(min_length=1)]
    """Such as `[-20 %, 20 %]`."""


def _values(raw: object) -> Range | Relative | tuple[Written, ...]:
    if isinstance(raw, list) and raw:
        return tuple(raw)
    if not isinstance(raw, dict) or not raw:
        raise ValueError(
            Message("give a list of values, {{by: [-20 %, 20 %]}} or {{min: ..., max: ..., step: ...}}.")
        )
    if "by" in raw or not raw.keys() & {"min", "max", "step"}:
        return Relative.model_validate(raw)
    if "step" not in raw:
        raise ValueError(Message("a table needs its values: add a step, or list them."))
    return Range.model_validate(raw)


Values = Annotated[
    Range | Relative | tuple[Written, ...],
    PlainValidator(_values),
    WithJsonSchema({"type": ["object", "array"], "x-takes": "a list, {by: [...]} or {min, max, step}"}),
]


class BreakEvenSpec(Section):
    """A path whose break-even value is wanted. The path alone stands for `{path: ...}`."""

    path: str
    """The input to move. A series or a tariff is scaled whole."""
    irr: SignedFraction | None = None
    """The IRR to meet. Left out, the value sought is where the NPV is zero."""
    between: tuple[Written, Written] | None = None
    """The two values between which to look. Left out, the search widens from the study's own value."""


def _two_paths(raw: object) -> object:
    if isinstance(raw, dict) and len(raw) != 2:
        raise ValueError(Message("a two-way table needs exactly two paths: the rows, then the columns."))
    return raw


def _path_alone(raw: object) -> object:
    return {"path": raw} if isinstance(raw, str) else raw


class Sensitivity(Section):
    """Each path with its values is a one-way table. With none, the usual inputs move by 10 or 20 %."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Values] = Field(init=False)

    two_way: tuple[Annotated[dict[str, Values], BeforeValidator(_two_paths)], ...] = ()
    """Tables of two paths each, with their values: the rows, then the columns."""
    break_even: tuple[Annotated[BreakEvenSpec, BeforeValidator(_path_alone)], ...] = ()
    """The paths whose break-even value is wanted."""
    resize: bool = False
    """Runs the `sizing` section again at each point, in place of keeping the sizes."""

    @property
    def one_way(self) -> dict[str, Any]:
        return dict(self.model_extra or {})
