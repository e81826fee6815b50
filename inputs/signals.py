"""Puts a signal on the time axis, in the unit of its key."""

from collections.abc import Mapping

import numpy as np

from inputs import tariffs, units
from inputs.axis import Floats, TimeAxis
from inputs.clipping import Clipping
from inputs.errors import suggest
from inputs.messages import Message
from inputs.schema.signals import Signal, Varies
from inputs.series.series import Series
from inputs.units import ENERGY, MASS, NUMBER, POWER, TIME, Dimension, Quantity

_BARE_ZERO = Quantity(0.0, NUMBER)


def _shared_dimension(quantities: list[Quantity]) -> Dimension:
    dimensions = {quantity.dimension for quantity in quantities if quantity != _BARE_ZERO}
    if len(dimensions) > 1:
        raise ValueError(Message("the bands are in different kinds of unit. Give each the same kind."))
    return dimensions.pop() if dimensions else NUMBER


def _source(signal: Signal, axis: TimeAxis, series: Mapping[str, Series]) -> tuple[Floats, Dimension]:
    if signal.value is not None:
        return np.full(axis.steps, signal.value.value), signal.value.dimension
    if signal.series is not None:
        if signal.series not in series:
            raise ValueError(
                Message(
                    '"{series}" is not a series. {hint}',
                    series=signal.series,
                    hint=suggest(signal.series, series),
                )
            )
        return series[signal.series].values, series[signal.series].dimension
    if signal.values is not None:
        if len(signal.values) != axis.steps:
            raise ValueError(
                Message(
                    "it has {count} values for {steps} steps. Give one a step.",
                    count=len(signal.values),
                    steps=axis.steps,
                )
            )
        unit = signal.unit or Quantity(1.0, NUMBER)
        values = np.array(signal.values, dtype=float) * unit.value
        if unit.dimension in (ENERGY, MASS) and signal.times is None:
            return values / axis.step_h, unit.dimension / TIME
        return values, unit.dimension
    if isinstance(signal.bands, tuple):
        if not signal.bands:
            raise ValueError(Message("the list of bands is empty. Give at least one."))
        dimension = _shared_dimension([band.value for band in signal.bands])
        return tariffs.band_values(axis, signal.bands), dimension
    prices = [price for price in (signal.F1, signal.F2, signal.F3) if price is not None]
    return tariffs.arera_values(axis, *(price.value for price in prices)), _shared_dimension(prices)


def _refusal(signal: Signal, dimension: Dimension, kind: Varies, currency: str) -> ValueError:
    wanted, given, name = kind.wants.in_currency(currency), units.describe(dimension), signal.series
    if not name:
        if dimension == NUMBER:
            return ValueError(Message("this has no unit. Give {wanted}.", wanted=wanted))
        return ValueError(Message("this gives {given}. Give {wanted}.", given=given, wanted=wanted))
    if dimension == POWER and NUMBER in kind.accepted and kind.wants.zero:  # A profile, and no ratio.
        return ValueError(
            Message(
                'series "{name}" gives a power, not output per unit of size.'
                " Set series.{name}.size to the size of the plant whose output it is.",
                name=name,
            )
        )
    if dimension == NUMBER:
        return ValueError(
            Message(
                'series "{name}" has no unit. Give {wanted}: set series.{name}.unit, or scale it with times.',
                name=name,
                wanted=wanted,
            )
        )
    return ValueError(
        Message('series "{name}" gives {given}. Give {wanted}.', name=name, given=given, wanted=wanted)
    )


def clipping_of(profile: Signal, series: Mapping[str, Series]) -> Clipping | None:
    """What an inverter has cut off a profile. `times` and `scale` act on the inverter's output."""
    clipping = None if profile.series is None else series[profile.series].clipping
    factor = profile.scale * (1.0 if profile.times is None else profile.times.value)
    return clipping.times(factor) if clipping and factor > 0 else None


def resolve(
    signal: Signal, kind: Varies, axis: TimeAxis, series: Mapping[str, Series], currency: str
) -> tuple[Floats, Dimension]:
    """One value a step, and the dimension in which it was given. Raises ValueError with the remedy."""
    values, dimension = _source(signal, axis, series)
    if signal.times is not None:
        values, dimension = values * signal.times.value, dimension * signal.times.dimension
    plus = signal.plus if signal.plus != _BARE_ZERO else None
    if dimension == NUMBER and not np.any(np.nan_to_num(values)):
        dimension = plus.dimension if plus else next(iter(kind.accepted))
    if dimension not in kind.accepted:
        raise _refusal(signal, dimension, kind, currency)
    values = values * kind.accepted[dimension]
    if plus is not None:
        convertible = plus.dimension in kind.accepted and len(set(kind.accepted.values())) > 1
        if plus.dimension != dimension and not convertible:
            raise ValueError(
                Message(
                    "plus is {given}. Give {wanted}.",
                    given=units.describe(plus.dimension),
                    wanted=units.describe(dimension),
                )
            )
        values = values + plus.value * kind.accepted[plus.dimension]
    values = values * signal.scale
    if not kind.gaps and (empty := np.flatnonzero(np.isnan(values))).size:
        remedy = Message("Add a last band with only a value." if signal.bands else "Give one in every step.")
        raise ValueError(
            Message("it has no value {when}. {remedy}", when=axis.when(int(empty[0])), remedy=remedy)
        )
    if not kind.wants.zero and (low := np.flatnonzero(values <= 0)).size:
        first = int(low[0])
        raise ValueError(
            Message(
                "it is {value:g} {when}. Give more than zero.", value=values[first], when=axis.when(first)
            )
        )
    if kind.wants.least == 0 and (negative := np.flatnonzero(values < 0)).size:
        first = int(negative[0])
        raise ValueError(
            Message(
                "it is negative ({value:g}) {when}. Give zero or more.",
                value=values[first],
                when=axis.when(first),
            )
        )
    return values, dimension
