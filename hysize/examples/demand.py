"""Made-up demands of a factory, a campus, a home, a tram line and some cars."""

import numpy as np
import pandas as pd
from numpy.random import RandomState

from hysize.examples.weather import bump, clock_hour, drift, winter
from inputs.axis import Flags, Floats, TimeAxis


def _is_weekday(axis: TimeAxis) -> Flags:
    return np.asarray(axis.stamps.day_of_week < 5)


def _between(hour: Floats, first: float, last: float) -> Floats:
    """One from the first hour to the last, with soft edges."""
    return np.asarray((np.tanh(hour - first) - np.tanh(hour - last)) / 2)


def factory_kw(axis: TimeAxis, random: RandomState) -> Floats:
    """Furnaces that never stop, and two shifts on weekdays."""
    shifts = _between(clock_hour(axis), 6, 22) * _is_weekday(axis)
    return (900 + 700 * shifts - 60 * winter(axis)) * (1 + 0.04 * drift(axis, random, 4))


def burners_kg_h(axis: TimeAxis, random: RandomState) -> Floats:
    """Hydrogen for the factory's burners, mostly in its shifts."""
    shifts = _between(clock_hour(axis), 6, 22) * _is_weekday(axis)
    return (30 + 50 * shifts) * (1 + 0.05 * drift(axis, random, 6))


def campus_kw(axis: TimeAxis, random: RandomState) -> Floats:
    """A hospital's base load, teaching hours and summer cooling, with a peak of 20 MW."""
    hour = clock_hour(axis)
    cooling = np.maximum(-winter(axis), 0) * (0.3 + bump(hour, 15, 4))
    shape = 1 + _between(hour, 7.5, 19) * (0.25 + 0.5 * _is_weekday(axis)) + 0.5 * cooling
    shape *= 1 + 0.04 * drift(axis, random, 6)
    return np.asarray(20_000 * shape / shape.max())


def district_heat_kw(axis: TimeAxis, random: RandomState) -> Floats:
    """Hot water all year, and space heating on cold days, both mostly in the morning and the evening."""
    hour = clock_hour(axis)
    cold = np.maximum(winter(axis) + 0.1 + 0.2 * drift(axis, random, 60), 0)
    return np.asarray((180 + 700 * cold) * (0.3 + 1.6 * bump(hour, 7, 1.8) + 1.2 * bump(hour, 19, 2.5)))


def home_kw(axis: TimeAxis, random: RandomState) -> Floats:
    """An all-electric household: meals, evenings, a heat pump and appliances that come and go."""
    hour = clock_hour(axis)
    at_home = 0.7 * bump(hour, 7.5, 0.9) + 1.5 * bump(hour, 20, 1.8)
    at_home += bump(hour, 13, 1.5) * np.where(_is_weekday(axis), 0.4, 0.9)
    appliances = 1.4 * (drift(axis, random, 0.7) > 1.7) * _between(hour, 7, 23)
    heating = 0.5 * np.maximum(winter(axis), 0)
    return np.asarray((0.35 + at_home + heating) * np.exp(0.15 * drift(axis, random, 1)) + appliances)


def trams_kw(axis: TimeAxis, random: RandomState) -> Floats:
    """A line that runs from 05:30 to 23:00, with rush hours on weekdays."""
    hour = clock_hour(axis)
    rush = (56 * bump(hour, 8.25, 0.5) + 34 * bump(hour, 18, 1)) * np.where(_is_weekday(axis), 1, 0.3)
    running = 4 + 40 * _between(2 * hour, 11, 46) + rush
    return np.asarray(running * (1 + 0.04 * drift(axis, random, 0.5)))


def charges(axis: TimeAxis, random: RandomState, a_day: int) -> pd.DataFrame:
    """Cars that arrive in the morning or after work, and charge at 11 to 50 kW."""
    count = a_day * int(axis.hours // 24)
    hour = np.where(random.rand(count) < 0.55, random.normal(10, 2, count), random.normal(17, 2, count))
    minutes = np.round(60 * (np.arange(count) // a_day * 24 + np.clip(hour, 5, 20.5)))
    energy_kwh = random.triangular(8, 22, 33, count)
    stay = np.ceil(60 * energy_kwh / random.choice([11, 22, 50], count))
    midnight = axis.start.tz_localize(None)
    table = {
        "arrival": midnight + pd.to_timedelta(minutes, "min"),
        "departure": midnight + pd.to_timedelta(minutes + stay, "min"),
        "energy_kwh": energy_kwh.round(1),
    }
    return pd.DataFrame(table).sort_values("arrival", kind="stable")
