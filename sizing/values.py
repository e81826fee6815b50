"""Converts between values as a study writes them ("50 MW") and numbers in base units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from inputs import presets, units
from inputs.errors import InputError
from inputs.limits import MAX_DESIGNS
from inputs.messages import Message, joined
from inputs.schema.components.money import Asset
from inputs.schema.sections.sizing import Range
from inputs.schema.signals import Signal, in_full
from inputs.schema.study import StudySpec
from inputs.study.study import Study
from inputs.units import NUMBER, Dimension, Quantity, UnitError
from sizing.results import Setting

Changes = dict[str, Any]
"""Values by path, as a study writes them."""


@dataclass(frozen=True)
class UserUnit:
    """Writes numbers in base units back in the unit that the user chose."""

    unit: str = ""
    factor: float = 1.0
    """One `unit` in base units."""
    dimension: Dimension = NUMBER

    def written(self, value: float, digits: int = 12) -> Any:
        number = float(f"{value / self.factor:.{digits}g}") + 0.0
        if self.unit:
            return f"{number:.15g} {self.unit}"
        return int(number) if number.is_integer() else number


def measure(values: Sequence[Any], currency: str) -> tuple[UserUnit, list[float]]:
    """The unit of the largest of some like quantities, and all of them in base units. Raises UnitError."""
    found = [units.parse_quantity(value, currency) for value in values]
    # A bare zero suits every kind of quantity.
    telling = [n for n, one in enumerate(found) if one != Quantity(0.0, NUMBER) or "%" in str(values[n])]
    model = max(telling, key=lambda n: abs(found[n].value), default=0)
    for other in telling:
        if found[other].dimension != found[model].dimension:
            raise UnitError(
                Message(
                    '"{first}" and "{second}" differ in kind. Give both the same unit.',
                    first=values[other],
                    second=values[model],
                )
            )
    unit = units.split_quantity(values[model])[1]
    user_unit = UserUnit(unit, units.parse_unit(unit, currency).value, found[model].dimension)
    return user_unit, [one.value for one in found]


def measure_range(span: Range, currency: str) -> tuple[UserUnit, float, float, float | None]:
    """The user's unit, and the ends and the step of a range in base units. Raises ValueError."""
    given = [span.min, span.max] + ([] if span.step is None else [span.step])
    user_unit, (low, high, *step) = measure(given, currency)
    if low > high:
        raise ValueError(
            Message('min ("{min}") is above max ("{max}"). Swap them.', min=span.min, max=span.max)
        )
    if step and step[0] <= 0:
        raise ValueError(Message('the step ("{step}") must be more than zero.', step=span.step))
    return user_unit, low, high, step[0] if step else None


def steps(low: float, high: float, step: float) -> list[float]:
    """From `low` in whole steps, never past `high`. Raises ValueError if they are too many."""
    count = (high - low) / step + 1e-9
    if count >= MAX_DESIGNS:
        raise ValueError(
            Message("this makes more than {most:,} values. Take a larger step.", most=MAX_DESIGNS)
        )
    # Rounding to a billionth of a step keeps -0.3 + 3 x 0.1 at zero.
    places = 9 - math.floor(math.log10(step))
    return [round(low + number * step, places) for number in range(int(count) + 1)]


def label_of(written: Any) -> str:
    """A value on one line, as YAML would write it."""
    match written:
        case dict():
            return (
                "{"
                + joined(", ", (joined(": ", (key, label_of(item))) for key, item in written.items()))
                + "}"
            )
        case list():
            return "[" + joined(", ", [*map(label_of, written[:6]), *["..."] * (len(written) > 6)]) + "]"
        case bool() | None:
            return {True: "true", False: "false", None: Message("not given")}[written]
    return str(written)


def describe(changes: Changes) -> str:
    return joined(", ", (joined(" = ", (path, label_of(value))) for path, value in changes.items()))


def setting(written: Any, currency: str, by: float | None = None) -> Setting:
    try:
        value = units.parse_quantity(written, currency).value
    except UnitError:
        value = None
    return Setting(
        label_of(written) if by is None else Message("{percent:+.6g} %", percent=by * 100), written, value, by
    )


def sizes_of(spec: StudySpec) -> dict[str, dict[str, float]]:
    """The size of each component that has one, such as `{"pv": {"size_kw": 500.0}}`."""
    sizes: dict[str, dict[str, float]] = {}
    for name, component in spec.components.items():
        if isinstance(component, Asset) and component.size_key:
            sizes[name] = {component.size_key: component.size}
    return sizes


def own_value(study: Study, path: str) -> Any:
    """What the study writes at a path, or else what its preset does; None where neither does."""
    if (written := study.written(path)) is not None or "." not in path:
        return written
    holder = path.rpartition(".parts." if ".parts." in path else ".")[0]
    try:
        return presets.supplied(study.written(holder)).get(path.removeprefix(f"{holder}."))
    except InputError:  # The dot was part of a name.
        return None


@dataclass(frozen=True)
class Scaler:
    """Multiplies the study's own value at a path. A signal that is no constant is scaled whole."""

    own: float
    """The number in base units, or the signal's `scale`."""
    user_unit: UserUnit = UserUnit()
    signal: dict[str, Any] | None = None

    def written(self, value: float, digits: int = 12) -> Any:
        number = self.user_unit.written(value, digits)
        return number if self.signal is None else {**self.signal, "scale": number}

    def times(self, factor: float) -> Any:
        return self.written(self.own * factor)


def scaler(study: Study, path: str) -> Scaler:
    """Raises UnitError where the study gives no number or signal."""
    written, parsed = own_value(study, path), study.parsed(path)
    if isinstance(parsed, Signal) and (parsed.value is None or isinstance(written, dict)):
        whole: Any = in_full(written)
        return Scaler(parsed.scale, signal=whole)
    if written is None and path.endswith((".scale", ".times")):
        return Scaler(1.0)
    try:
        user_unit, (own,) = measure([written], study.spec.currency)
    except UnitError:
        raise UnitError(
            Message("the study gives no number at {path} to start from. Write one there.", path=path)
        ) from None
    return Scaler(own, user_unit)
