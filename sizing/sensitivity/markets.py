"""Which prices of a study are one market, and so move together. Nothing here solves."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inputs import signals
from inputs.schema.components.component import signals_of
from inputs.schema.fields import Section
from inputs.schema.signals import Signal, Varies, in_full
from inputs.study.study import Study
from sizing.values import measure, own_value, scaler


@dataclass(frozen=True)
class _Price:
    """A price with keys that identify its values. Two prices that share a key are one market."""

    path: str
    before_fees: frozenset[Hashable]
    with_fees: frozenset[Hashable]

    @property
    def keys(self) -> frozenset[Hashable]:
        return self.before_fees | self.with_fees


@dataclass(frozen=True)
class Market:
    """Prices that move together, in the study's order."""

    paths: tuple[str, ...]
    with_fixed_fees: frozenset[str]
    """Those whose `plus` is a fee on top of the market."""

    def moved(self, study: Study, factor: float) -> dict[str, Any]:
        """Each price as a study writes it, once the market has moved by a factor."""
        return {
            path: _before_fees(study, path, factor)
            if path in self.with_fixed_fees
            else scaler(study, path).times(factor)
            for path in self.paths
        }


def _before_fees(study: Study, path: str, factor: float) -> dict[str, Any]:
    whole: Any = in_full(own_value(study, path))
    user_unit, (times,) = measure([1 if whole.get("times") is None else whole["times"]], study.spec.currency)
    return {**whole, "times": user_unit.written(times * factor)}


def _value_keys(study: Study, commodity: str | None, signal: Signal, kind: Varies) -> set[Hashable]:
    try:
        values, _ = signals.resolve(signal, kind, study.site.axis, study.series, study.spec.currency)
    except ValueError:  # The signal that `times` multiplies need not be a price.
        return set()
    if commodity is None or not values.any():
        return set()
    return {(commodity, (np.round(values, 10) + 0.0).tobytes())}


def _price(study: Study, path: str, commodity: str | None, signal: Signal, kind: Varies) -> _Price:
    without_fees = signal.model_copy(update={"plus": None})
    source = without_fees.model_copy(update={"times": None, "scale": 1.0})
    keys = _value_keys(study, commodity, source, kind) | _value_keys(study, commodity, without_fees, kind)
    if signal.series is not None:
        # By its values, so that one column read under two names is one market too.
        series = study.series[signal.series].values
        keys.add(series.tobytes() if np.ptp(series) else signal.series)
    return _Price(path, frozenset(keys), frozenset(_value_keys(study, commodity, signal, kind)))


def _prices(study: Study) -> list[_Price]:
    holders: dict[str, Section] = dict(study.spec.components)
    markets = {name: component.traits.markets for name, component in study.spec.components.items()}
    if rule := study.spec.renewable_hydrogen:
        holders["renewable_hydrogen"] = rule
    return [
        _price(study, f"{name}.{key}", markets.get(name, {}).get(key), signal, kind)
        for name, holder in holders.items()
        for key, signal, kind in signals_of(holder)
        if key.endswith("price")
    ]


def _market(study: Study, prices: Sequence[_Price]) -> Market:
    """A price that matches the others only when its `plus` is included is scaled whole, to keep matching."""
    fees = (
        price.path
        for price in prices
        if study.parsed(price.path).plus is not None
        and any(price.before_fees & other.keys for other in prices if other is not price)
    )
    return Market(tuple(price.path for price in prices), frozenset(fees))


def markets_of(study: Study, but: Collection[str] = ()) -> list[Market]:
    """Every set of two or more prices with the same series underneath, or with equal values."""
    prices = [price for price in _prices(study) if price.path not in but]
    groups: list[list[_Price]] = []
    for price in prices:
        matching = [group for group in groups if any(price.keys & other.keys for other in group)]
        merged = sorted([price, *(other for group in matching for other in group)], key=prices.index)
        groups = [*(group for group in groups if group not in matching), merged]
    return [_market(study, group) for group in groups if len(group) > 1]
