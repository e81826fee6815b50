"""When a purchase and its parts are replaced, how they age, and how much life is left at the end."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from inputs.schema.components.lives import ROUNDING, Lifespan
from inputs.schema.components.money import Asset, Purchase
from inputs.schema.sections.finance import Finance


class _LifeClock:
    """Tracks the used shares of two lives: in calendar years, and in hours on or cycles.

    The equipment is replaced when either runs out.
    """

    least: Callable[..., Any] = min
    most: Callable[..., Any] = max
    floor: Callable[..., Any] = math.floor
    ever: Callable[..., Any] = bool

    def __init__(self, lifespan: Lifespan, years: float, in_service: float, past_use: float) -> None:
        self._ageing, self._wearing = 1 / years, 1 / lifespan.use if lifespan.use else 0.0
        self._kept_a_year, self._kept_in_use = 1 - lifespan.yearly_loss, 1 - lifespan.use_loss
        self.by_age, self.by_use = in_service / years, in_service * past_use * self._wearing
        self.health = lifespan.health(in_service, past_use)

    def pace(self, use: float) -> Any:
        """How many lifetimes one year at this use consumes, by age or by use, whichever is faster."""
        return self.most(self._ageing, use * self._wearing)

    def lasts(self, use: float) -> Any:
        """The years until this life ends."""
        by_age, is_idle = (1 - self.by_age) / self._ageing, use * self._wearing <= 0
        return self.least(by_age, (1 - self.by_use) / (use * self._wearing + is_idle) + is_idle * 1e300)

    def ends_within(self, years: float, use: float, rounding: float) -> Any:
        """How many lives end within `years`. One that ends exactly then counts if `rounding` is positive."""
        return self.most(self.floor((years - self.lasts(use)) * self.pace(use) + rounding) + 1, 0)

    def run(self, years: float, use: float, renewals: int) -> float:
        """Advances the clock by `years`, and returns the part of that time after the last replacement."""
        if self.ever(renewals):
            years = years - (renewals > 0) * (self.lasts(use) + (renewals - 1) / self.pace(use))
            self.reset(renewals)
        self.by_age = self.by_age + years * self._ageing
        self.by_use = self.by_use + years * use * self._wearing
        return years

    def reset(self, renewals: int) -> None:
        self.by_age, self.by_use = self.by_age * (renewals == 0), self.by_use * (renewals == 0)

    def degrade(self, use: float, renewals: int) -> None:
        kept = self._kept_a_year * self._kept_in_use**use
        self.health = self.health * kept * (renewals == 0) + (renewals > 0)

    @property
    def unused(self) -> Any:
        left = 1 - self.most(self.by_age, self.by_use)
        return self.most(left, 0.0) * (left > ROUNDING)


class _Clocks(_LifeClock):
    """Several clocks that advance together. Each number is an array, with a value for each clock."""

    least, most, floor = np.minimum, np.maximum, np.floor
    ever = staticmethod(np.any)

    def __init__(self, clocks: Sequence[_LifeClock]) -> None:
        vars(self).update({key: np.array([vars(each)[key] for each in clocks]) for key in vars(clocks[0])})


class Service:
    """Simulates the ageing and replacement of a purchase and its parts, year by year.

    Each is replaced the moment its life ends, and the rest of that year counts against the new life. Its
    health is back at 1 in the following year. Replacing the whole also renews its parts.
    """

    def __init__(
        self, lifespans: Sequence[Lifespan], years: int, renewed: bool, age: float, past_use: float
    ) -> None:
        whole, *parts = lifespans
        life, in_service = whole.years or years + age, whole.in_service(age, past_use)
        self._whole = _LifeClock(whole, life, in_service, past_use)
        self._parts = [
            _LifeClock(part, part.years or life, part.in_service(in_service, past_use), past_use)
            for part in parts
        ]
        self._years_left, self._renewed = years, renewed

    @classmethod
    def of(cls, asset: Asset, finance: Finance, past_use: float = 0.0) -> "Service":
        return cls(asset.lifespans, finance.years, finance.replacements, asset.age, past_use)

    @staticmethod
    def in_step(services: Sequence["Service"]) -> Any:
        """Joins services into one vectorised service, whose inputs and results are arrays.

        A single service broadcasts to any length.
        """
        joint = copy(services[0])
        joint._whole = _Clocks([each._whole for each in services])
        joint._parts = [_Clocks(parts) for parts in zip(*(each._parts for each in services), strict=True)]
        return joint

    @property
    def health(self) -> float:
        return math.prod(clock.health for clock in (self._whole, *self._parts))

    @property
    def unused(self) -> list[float]:
        return [clock.unused for clock in (self._whole, *self._parts)]

    @property
    def gone(self) -> list[tuple[float, float]]:
        """For the whole and each part, the used shares of its calendar life and of its life in hours or
        cycles.
        """
        return [(clock.by_age, clock.by_use) for clock in (self._whole, *self._parts)]

    def advance(self, use: float) -> list[int]:
        """Simulates one year, and returns its replacement counts: the whole's, then each part's.

        A part's count leaves out the new parts that come with a new whole.
        """
        self._years_left -= 1
        # A life that ends with the project is not renewed.
        whole, rounding = self._whole, ROUNDING if self._years_left else -ROUNDING
        first_ends, count = whole.lasts(use), self._renewed * whole.ends_within(1.0, use, rounding)
        served, counts = whole.run(1.0, use, count), [count]
        for part in self._parts:
            earlier = 0
            if whole.ever(count):
                earlier = part.ends_within(first_ends, use, -ROUNDING)
                part.reset(count)
                earlier = earlier + (count - 1) * part.ends_within(1 / whole.pace(use), use, -ROUNDING)
                earlier = earlier * (count > 0)
            later = self._renewed * part.ends_within(served, use, rounding)
            part.run(served, use, later)
            counts.append(earlier + later)
        for clock, own in zip((whole, *self._parts), counts, strict=True):
            clock.degrade(use, count + own)
        return counts


@dataclass(frozen=True)
class Life:
    """The history of a purchase, or of one of its parts, over the project."""

    replacements: tuple[int, ...]
    """The number of replacements paid for at the end of each year of operation."""
    unused: float
    """The share of its life that the equipment in service has left at the project's end."""


def lives_of(
    finance: Finance, asset: Asset, purchase: Purchase, use: tuple[float, ...] | None, past_use: float = 0.0
) -> tuple[Life, ...]:
    """The life of the whole, and then of each part. `use` holds each year's hours on or cycles."""
    return _lives(
        purchase.lifespans, use or (0.0,) * finance.years, finance.replacements, asset.age, past_use
    )


@lru_cache(maxsize=256)
def _lives(
    lifespans: tuple[Lifespan, ...], use: tuple[float, ...], renewed: bool, age: float, past_use: float
) -> tuple[Life, ...]:
    service = Service(lifespans, len(use), renewed, age, past_use)
    counts = zip(*[service.advance(each) for each in use], strict=True)
    return tuple(Life(*history) for history in zip(counts, service.unused, strict=True))
