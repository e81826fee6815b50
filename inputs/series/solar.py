"""Irradiance to PV output, through pvlib."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from inputs.axis import Floats, Ints
from inputs.schema.sections.weather import PvArray
from inputs.series.job import SeriesContext

_ALBEDO = 0.2
_POWER_PER_DEGREE = -0.0037
_TRACKER_MOST_DEG, _TRACKER_GROUND_COVER = 60, 0.35


@dataclass(frozen=True)
class Sky:
    """Global horizontal, direct normal and diffuse horizontal irradiance in W/m2, at UTC moments."""

    moments: Ints
    latitude: float
    longitude: float
    ghi: Floats | None = None
    dni: Floats | None = None
    dhi: Floats | None = None


def _orientation(zenith: Floats, azimuth: Floats, array: PvArray, latitude: float) -> tuple[Floats, Floats]:
    from pvlib import tracking

    if array.tracking == "dual_axis":
        return np.minimum(zenith, 90), azimuth
    if array.tracking == "single_axis":
        turned = tracking.singleaxis(zenith, azimuth, max_angle=_TRACKER_MOST_DEG, gcr=_TRACKER_GROUND_COVER)
        return np.nan_to_num(turned["surface_tilt"]), np.nan_to_num(turned["surface_azimuth"])
    facing = (180 if latitude >= 0 else 0) if array.azimuth is None else array.azimuth
    return np.full(len(zenith), array.tilt), np.full(len(zenith), facing)


def irradiance_in_plane(sky: Sky, array: PvArray, job: SeriesContext) -> Floats:
    """What passes the modules' glass, in W/m2: Hay and Davies' sky, less the beam's reflection."""
    from pvlib import iam, irradiance, solarposition

    times = pd.to_datetime(sky.moments, unit="s", utc=True)
    sun = solarposition.get_solarposition(times, sky.latitude, sky.longitude)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    ghi, dni, dhi = sky.ghi, sky.dni, sky.dhi
    if dni is None or dhi is None:
        job.note("Global irradiance was split into direct and diffuse by Erbs' model.")
        parts = irradiance.erbs(ghi, zenith, times.day_of_year.to_numpy())
        dni, dhi = parts["dni"], parts["dhi"]
    if ghi is None:
        ghi = dni * np.maximum(np.cos(np.radians(zenith)), 0) + dhi
    if np.nansum(ghi[zenith > 93]) > 0.005 * np.nansum(ghi):
        job.warn('it has daylight while the sun is down. Check "zone", "stamps" and the longitude.')
    tilt, facing = _orientation(zenith, azimuth, array, sky.latitude)
    if array.tracking == "fixed" and np.cos(np.radians(facing[0])) * sky.latitude > 15 and tilt[0] > 5:
        job.warn("its modules face the pole. An azimuth of 180 deg is south, and 0 is north.")
    above = irradiance.get_extra_radiation(times.day_of_year.to_numpy())
    plane = irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni, ghi, dhi, above, albedo=_ALBEDO, model="haydavies"
    )
    passing = iam.physical(irradiance.aoi(tilt, facing, zenith, azimuth))
    return np.asarray(plane["poa_direct"] * passing + plane["poa_diffuse"], dtype=float)


def pv_output(plane_w_m2: Floats, air_c: Floats, wind_m_s: Floats, array: PvArray) -> Floats:
    """Per unit of the modules' rated power, before clipping: Faiman's cell temperature, PVWatts' module."""
    from pvlib import pvsystem, temperature

    cell_c = temperature.faiman(plane_w_m2, air_c, wind_m_s)
    direct_current = pvsystem.pvwatts_dc(plane_w_m2, cell_c, 1.0, _POWER_PER_DEGREE)
    return np.asarray(direct_current * (1 - array.losses), dtype=float)
