"""The designs that a `sizing` section allows."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal

from inputs import units
from inputs.carriers import FURTHER_CARRIERS
from inputs.errors import InputError
from inputs.limits import MAX_DESIGNS
from inputs.messages import Message
from inputs.schema.components.money import Asset
from inputs.schema.sections.sizing import Range
from inputs.study import paths
from inputs.study.study import Study
from sizing.faults import Faults
from sizing.results import DesignVariable
from sizing.values import Changes, UserUnit, label_of, measure, measure_range, steps

LARGEST_DEFAULT_SWEEP = 200


@dataclass(frozen=True)
class Axis:
    """The values of one path. Numbers are in base units."""

    path: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    """Both None where the values are not numbers."""
    step: float | None = None
    values: tuple[float, ...] | None = None
    """Rising. None if it is continuous, or not of numbers."""
    options: tuple[Any, ...] = ()
    """Its values as a study writes them, in the order of `values`; empty if it is continuous."""
    size_of: tuple[str, str] | None = None
    """The component and its key, `size` or `power`, if the path is a size."""
    user_unit: UserUnit = field(default_factory=UserUnit)

    @property
    def continuous(self) -> bool:
        return not self.options

    def written(self, value: float) -> Any:
        """The nearest value that is allowed, as a study writes it."""
        if self.values is None:
            assert self.low is not None and self.high is not None
            value = min(max(value, self.low), self.high)
            is_fraction = (
                self.size_of and 0 < value < self.user_unit.factor and self.user_unit.factor in (1e3, 1e6)
            )
            return (UserUnit(self.unit) if is_fraction else self.user_unit).written(value)
        values, above = self.values, min(bisect_left(self.values, value), len(self.values) - 1)
        return self.options[min(max(above - 1, 0), above, key=lambda place: abs(values[place] - value))]


@dataclass(frozen=True)
class Space:
    """Every combination of the values of its axes."""

    axes: tuple[Axis, ...]
    currency: str

    @property
    def count(self) -> int | None:
        """None if an axis is continuous."""
        return math.prod(len(axis.options) for axis in self.axes) or None

    @property
    def variables(self) -> tuple[DesignVariable, ...]:
        return tuple(DesignVariable(axis.path, axis.unit, axis.low, axis.high) for axis in self.axes)

    @property
    def middle(self) -> Changes:
        """The middle design, if no axis is continuous.

        Of two middle sizes it takes the larger, which is above zero, so that the component is in the warm
        start.
        """
        return {axis.path: axis.options[len(axis.options) // 2] for axis in self.axes}

    def combinations(self) -> Iterator[Changes]:
        names = [axis.path for axis in self.axes]
        for options in product(*(axis.options for axis in self.axes)):
            yield dict(zip(names, options, strict=True))

    def changes(self, values: Mapping[str, float]) -> Changes:
        """The design nearest to these numbers."""
        return {axis.path: axis.written(values[axis.path]) for axis in self.axes}

    def values(self, changes: Mapping[str, Any]) -> dict[str, float | None]:
        return {axis.path: self._value(axis, changes[axis.path]) for axis in self.axes}

    def _value(self, axis: Axis, written: Any) -> float | None:
        if axis.low is None:
            return None
        given = units.parse_quantity(written, self.currency)
        return given.value * (units.hydrogen_factor(given.dimension, axis.user_unit.dimension) or 1.0)


def _size_of(study: Study, path: str, user_unit: UserUnit) -> tuple[str, str] | None:
    match paths.keys_of(study.document.tree, path):
        case ("components", name, key) if isinstance(study.spec.components[name], Asset):
            if key == "size" or (key == "power" and user_unit.dimension == units.POWER):
                return name, key
    return None


def _numeric_axis(
    study: Study,
    path: str,
    user_unit: UserUnit,
    numbers: list[float],
    options: list[Any],
    step: float | None = None,
) -> Axis:
    """With no `options`, `numbers` are the ends of a continuous range."""
    size_of, factor = _size_of(study, path, user_unit), 1.0
    if size_of and study.spec.components[size_of[0]].size_key == "size_kg":
        factor = units.hydrogen_factor(user_unit.dimension, units.MASS) or 1.0
        user_unit = replace(user_unit, factor=user_unit.factor * factor, dimension=units.MASS)
    values = tuple(number * factor for number in numbers)
    unit = (
        ""
        if user_unit.dimension == units.NUMBER
        else units.base_unit(user_unit.dimension, study.spec.currency)
    )
    listed, step = values if options else None, step and step * factor
    return Axis(path, unit, values[0], values[-1], step, listed, tuple(options), size_of, user_unit)


def _axis(study: Study, path: str, choices: Range | tuple[Any, ...]) -> Axis:
    if isinstance(choices, Range):
        user_unit, low, high, step = measure_range(choices, study.spec.currency)
        if step is None and low < high:
            return _numeric_axis(study, path, user_unit, [low, high], [])
        numbers = steps(low, high, step) if step else [low]
        return _numeric_axis(study, path, user_unit, numbers, list(map(user_unit.written, numbers)), step)
    try:
        user_unit, numbers = measure(choices, study.spec.currency)
    except units.UnitError:
        return Axis(path, options=tuple({repr(option): option for option in choices}.values()))
    options = dict(zip(numbers, choices, strict=True))
    return _numeric_axis(study, path, user_unit, sorted(options), [options[one] for one in sorted(options)])


def _refuse_if_not_in_lcoe(study: Study, name: str) -> None:
    if study.spec.components[name].traits.cost_of in FURTHER_CARRIERS:
        raise ValueError(
            Message(
                "the LCOE leaves out what {name} costs, so it cannot choose its size. "
                "Set sizing.objective to npv.",
                name=name,
            )
        )


def design_space(study: Study) -> Space:
    """Raises InputError with every fault of `sizing.vary`."""
    assert study.spec.sizing is not None
    faults, axes = Faults(study), []
    for path, choices in study.spec.sizing.vary.items():
        with faults.at("sizing", "vary", path) as place:
            faults.refuse_loops(path)
            faults.refuse_overlap(path, study.spec.sizing.vary)
            tried = [choices.min, choices.max] if isinstance(choices, Range) else choices
            for value in tried:
                study.with_changes({path: value}, place)
            axes.append(axis := _axis(study, path, choices))
            if axis.size_of and study.spec.sizing.objective == "lcoe":
                _refuse_if_not_in_lcoe(study, axis.size_of[0])
            if axis.step and len(axis.options) > 2:
                study.with_changes({path: axis.options[1]}, place)
    faults.raise_any()
    return Space(tuple(axes), study.spec.currency)


def edge_warnings(space: Space, best: Mapping[str, Any]) -> Iterator[str]:
    """Warns of a best value at an end of its range, except at a lower end of zero."""
    for axis, value in zip(space.axes, space.values(best).values(), strict=True):
        if value is None or axis.low is None or axis.high is None or axis.low == axis.high:
            continue
        near, path, label = 1e-6 * (axis.high - axis.low), axis.path, label_of(best[axis.path])
        if value >= axis.high - near:
            yield Message(
                "The best {path} ({label}) is the top of its range. A larger one may be better.",
                path=path,
                label=label,
            )
        elif value <= axis.low + near and axis.low != 0:
            yield Message(
                "The best {path} ({label}) is the bottom of its range. A smaller one may be better.",
                path=path,
                label=label,
            )


def method_for(study: Study, space: Space) -> Literal["sweep", "search"]:
    """The study's method, or else the one that suits its space. Raises InputError if that cannot work."""
    assert study.spec.sizing is not None
    method, count = study.spec.sizing.method, space.count
    if method is None:
        is_large = count is None or count > LARGEST_DEFAULT_SWEEP
        method = "search" if is_large and all(axis.size_of for axis in space.axes) else "sweep"
    if method == "search":
        return method
    if count is None:
        message = Message("a sweep needs a step here. Add one; or vary only sizes, with method: search.")
        raise InputError(study.fault(f"sizing.vary.{a.path}", message) for a in space.axes if a.continuous)
    if count > MAX_DESIGNS:
        message = Message(
            "this makes {count:,} designs, and a sweep takes {most:,}. Take larger steps, or use method: "
            "search.",
            count=count,
            most=MAX_DESIGNS,
        )
        raise InputError(study.fault("sizing.vary", message))
    return method
