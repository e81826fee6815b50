"""The `risk` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from inputs.limits import MAX_DESIGNS
from inputs.messages import Message
from inputs.schema.fields import Fraction, Number, Section, SignedFraction
from inputs.schema.sections.sizing import Written

SHAPES = ("uniform", "triangular", "pert", "normal", "lognormal", "choice")


class Shape(Section):
    """A distribution: exactly one of its six shapes, each value with its unit."""

    uniform: tuple[Written, Written] | None = None
    """`[lowest, highest]`."""
    triangular: tuple[Written, Written, Written] | None = None
    """`[lowest, likeliest, highest]`."""
    pert: tuple[Written, Written, Written] | None = None
    """`[lowest, likeliest, highest]`, with thinner tails than a triangle."""
    normal: tuple[Written, Written] | None = None
    """`[mean, standard deviation]`."""
    lognormal: tuple[Written, Written] | None = None
    """`[mean, standard deviation]` of the value itself, not of its logarithm."""
    choice: Annotated[tuple[Written, ...], Field(min_length=1)] | None = None
    """Values that are equally likely."""
    min: Written = None
    """Cuts off a `normal` or a `lognormal` below."""
    max: Written = None
    """Cuts off a `normal` or a `lognormal` above."""

    @property
    def name(self) -> str:
        return next(name for name in SHAPES if getattr(self, name) is not None)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = [key for key, value in self if value is not None and key not in ("min", "max")]
        if len(given) != 1:
            raise ValueError(
                Message("give exactly one of {shapes}, alone or inside by.", shapes=", ".join(SHAPES))
            )
        if (self.min is not None or self.max is not None) and given[0] not in ("normal", "lognormal"):
            raise ValueError(
                Message("min and max cut off a normal or a lognormal. Put them beside one, or remove them.")
            )
        return self


class Uncertain(Shape):
    """The distribution of a path's value, or of its relative change. A plain list is a `choice`."""

    by: Shape | None = None
    """The distribution of a change in proportion to the study's value: `{normal: [0 %, 10 %]}`."""


def _list_is_a_choice(raw: object) -> object:
    return {"choice": raw} if isinstance(raw, list) else raw


class Correlation(Section):
    """Two uncertain paths that move together."""

    between: tuple[str, str]
    """Two paths of `vary`."""
    rank: SignedFraction
    """Spearman's rank correlation, from -1 to 1."""

    @model_validator(mode="after")
    def _is_a_correlation(self) -> Self:
        if abs(self.rank) > 1:
            raise ValueError(Message("a correlation lies from -1 to 1."))
        if self.between[0] == self.between[1]:
            raise ValueError(Message("give two different paths."))
        return self


class Risk(Section):
    """What is uncertain, and how many draws to make."""

    draws: Annotated[int, Field(ge=10, le=MAX_DESIGNS)] = 1000
    """The number of Latin-hypercube draws."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The same seed gives the same draws."""
    vary: dict[str, Annotated[Uncertain, BeforeValidator(_list_is_a_choice)]] = Field(default_factory=dict)
    """The distribution of each path."""
    correlations: tuple[Correlation, ...] = ()
    """Pairs that are not named are independent."""
    years: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Equally likely weather or price years, each a named set of `path: value` overrides such as
    `series.sun.year: 2015`. A draw keeps its year for the project's whole life."""
    interannual_variability: dict[str, Fraction] = Field(default_factory=dict)
    """By PV or wind plant, the standard deviation of one year's yield: `{pv: 4 %}`. It serves the one-year
    and ten-year P90, in place of what `years` show, and is not drawn."""
    dispatch_draws: Literal["representative", "every draw"] = "representative"
    """Where draws move the dispatch: derive them from a few `representative` ones, within a stated error, or
    dispatch `every draw`."""
    dscr: Number | None = None
    """The cover ratio whose breach is counted; by default `finance.debt.dscr`, or else 1."""

    @model_validator(mode="after")
    def _something_varies(self) -> Self:
        if not self.vary and not self.years:
            if plant := next(iter(self.interannual_variability), None):
                raise ValueError(
                    Message(
                        "nothing is drawn. Give the long-term uncertainty of the yield too, such as vary:"
                        " {{{plant}.profile: {{by: {{normal: [0 %, 5 %]}}}}}}.",
                        plant=plant,
                    )
                )
            raise ValueError(Message("nothing is uncertain. Give vary, years or both."))
        return self
