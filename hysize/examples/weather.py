"""Made-up sun, wind and market prices for a site in central Italy."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.random import RandomState  # Its streams never change, so neither do the examples.

from inputs.axis import Floats, TimeAxis

LATITUDE, LONGITUDE_DEG, TILT = np.radians(42.0), 12.5, np.radians(30.0)


def clock_hour(axis: TimeAxis) -> Floats:
    """The middle of each step, in hours after local midnight."""
    return np.asarray(axis.stamps.hour + axis.stamps.minute / 60 + axis.step_h / 2, dtype=float)


def winter(axis: TimeAxis) -> Floats:
    """One in mid-January and minus one in mid-July."""
    return np.asarray(np.cos(2 * np.pi * (axis.stamps.day_of_year.to_numpy() - 15) / 365))


def bump(x: Floats, centre: Floats | float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def drift(axis: TimeAxis, random: RandomState, memory_h: float) -> Floats:
    """Noise of unit variance whose correlation falls to 1/e after `memory_h`."""
    kept = np.exp(-axis.step_h / memory_h)
    values = random.standard_normal(axis.steps)
    values[1:] *= np.sqrt(1 - kept**2)
    for step in range(1, axis.steps):
        values[step] += kept * values[step - 1]
    return values


def sun(axis: TimeAxis, random: RandomState) -> Floats:
    """Output per unit of size of panels that face south, with random cloud that lasts hours to days."""
    utc = (axis.stamps + axis.step / 2).tz_convert("UTC")
    angle = np.radians(15 * np.asarray(utc.hour + utc.minute / 60 - 12) + LONGITUDE_DEG)
    declination = np.radians(23.45) * np.sin(2 * np.pi * (utc.day_of_year.to_numpy() - 81) / 365)

    def facing(latitude: float) -> Floats:
        across = np.cos(latitude) * np.cos(declination) * np.cos(angle)
        return np.asarray(np.maximum(np.sin(latitude) * np.sin(declination) + across, 0.0))

    height = facing(LATITUDE)
    beam = 1.353 * 0.7 ** (np.maximum(height, 1e-3) ** -0.678)
    fair = 1.1 - 0.9 * winter(axis) + 2.0 * drift(axis, random, 30) + 0.7 * drift(axis, random, 1.5)
    clear = 1 / (1 + np.exp(-fair))
    irradiance = clear * beam * facing(LATITUDE - TILT) + (0.26 - 0.12 * clear) * height**0.8
    return np.asarray((0.84 + 0.03 * winter(axis)) * irradiance)


def wind(axis: TimeAxis, random: RandomState) -> Floats:
    """Output per unit of size of a turbine in Rayleigh winds, stronger in winter and after noon."""
    gusts = 0.95 * drift(axis, random, 24) + 0.31 * drift(axis, random, 2)
    exceeded = np.array([NormalDist().cdf(-value) for value in gusts])
    scale_m_s = 6.6 + 0.9 * winter(axis) + 0.8 * bump(clock_hour(axis), 15, 3)
    speed_m_s = scale_m_s * np.sqrt(-np.log(exceeded))
    return np.asarray(0.94 * np.clip((speed_m_s**3 - 3**3) / (11.5**3 - 3**3), 0, 1) * (speed_m_s < 25))


@dataclass(frozen=True)
class PriceProfile:
    """The parameters of a made-up year of day-ahead prices."""

    mean_per_mwh: float
    solar_dip: float
    """How far full sun lowers the price, as a share of it."""
    crisis: float = 0.0
    """How far a shortage of gas in late August raises it."""

    def prices(self, axis: TimeAxis, random: RandomState, sunshine: Floats) -> Floats:
        """Prices per MWh, with morning and evening peaks, cheap weekends and a dip in sunny hours."""
        hour, day, cold = clock_hour(axis), axis.stamps.day_of_year.to_numpy(dtype=float), winter(axis)
        is_weekend = np.asarray(axis.stamps.day_of_week >= 5)
        peaks = 0.2 * bump(hour, 8.5, 1.6) + 0.38 * bump(hour, 19.8 - 1.1 * cold, 1.9)
        shape = 1 + peaks * (1 - 0.4 * is_weekend) - 0.14 * bump(hour, 3.5, 2) - 0.08 * is_weekend
        # Mild spring weekends have the most sun for the least demand.
        dip = self.solar_dip * sunshine * (1 + 0.6 * is_weekend + 0.7 * bump(day, 125, 35))
        fuel = (1 + 0.08 * cold + self.crisis * bump(day, 238, 24)) * np.exp(0.08 * drift(axis, random, 200))
        prices = fuel * np.maximum(shape - dip + 0.05 * drift(axis, random, 3), 0.0)
        return np.asarray(prices * self.mean_per_mwh / prices.mean())


def calendar_year(step: str) -> TimeAxis:
    """The year that all the examples run in."""
    length = pd.Timedelta(step)
    return TimeAxis(pd.Timestamp("2025-01-01", tz="Europe/Rome"), length, pd.Timedelta(days=365) // length)
