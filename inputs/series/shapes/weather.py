"""Turns weather into output per unit of size: irradiance through pvlib, wind through a power curve."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inputs import units
from inputs.axis import Floats, Ints
from inputs.messages import Message
from inputs.schema.sections.weather import PvArray, Turbine, cubic_curve
from inputs.series.clocks import HOUR
from inputs.series.context import SeriesContext, SeriesError, quoted
from inputs.series.files.cells import normalised
from inputs.series.files.layouts import Layout
from inputs.series.files.numbers import read_numbers
from inputs.series.files.table import Table
from inputs.series.files.values import ValueColumn, choose_column, column_values, read_value_column
from inputs.series.stamps.columns import Stamps
from inputs.series.stamps.localise import Localised, localise
from inputs.units import IRRADIANCE, NUMBER, SPEED, TIME

_GLOBAL = r"^(ghi|g\(h\)|globhor|global(?!.*(tilt|incl|plane))|shortwave.radiation|allsky_sfc_sw_dwn)"
_DIRECT = r"^(dni|gb\(n\)|direct.normal|beam irradiance)"
_DIFFUSE = r"^(dhi|gd\(h\)|diffhor|diffuse)"
_IN_PLANE = r"^(poa|gti|g\(i\)|globinc|plane of array|global.*(tilt|incl))"
_PARTS_IN_PLANE = r"^g[bdr]\(i\)"
_AIR = r"^(t2m|temp|t.?amb|tdry|ambient temp|air.temp)|dry.bulb"
_WIND = r"wind.?(speed|vel|gesch)|^ws\d*m?\b|^wspd|vento"
_AIR_IF_NONE_C, _WIND_IF_NONE_M_S = 20.0, 1.0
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


def irradiance_in_plane(sky: Sky, array: PvArray, context: SeriesContext) -> Floats:
    """Effective irradiance on the modules in W/m2: the Hay-Davies model, less the beam's reflection loss."""
    from pvlib import iam, irradiance, solarposition

    times = pd.to_datetime(sky.moments, unit="s", utc=True)
    sun = solarposition.get_solarposition(times, sky.latitude, sky.longitude)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    ghi, dni, dhi = sky.ghi, sky.dni, sky.dhi
    if dni is None or dhi is None:
        context.note(Message("Global irradiance was split into direct and diffuse by Erbs' model."))
        parts = irradiance.erbs(ghi, zenith, times.day_of_year.to_numpy())
        dni, dhi = parts["dni"], parts["dhi"]
    if ghi is None:
        ghi = dni * np.maximum(np.cos(np.radians(zenith)), 0) + dhi
    if np.nansum(ghi[zenith > 93]) > 0.005 * np.nansum(ghi):
        context.warn(
            Message('it has daylight while the sun is down. Check "zone", "stamps" and the longitude.')
        )
    tilt, facing = _orientation(zenith, azimuth, array, sky.latitude)
    if array.tracking == "fixed" and np.cos(np.radians(facing[0])) * sky.latitude > 15 and tilt[0] > 5:
        context.warn(Message("its modules face the pole. An azimuth of 180 deg is south, and 0 is north."))
    above = irradiance.get_extra_radiation(times.day_of_year.to_numpy())
    plane = irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni, ghi, dhi, above, albedo=_ALBEDO, model="haydavies"
    )
    passing = iam.physical(irradiance.aoi(tilt, facing, zenith, azimuth))
    return np.asarray(plane["poa_direct"] * passing + plane["poa_diffuse"], dtype=float)


def pv_output(plane_w_m2: Floats, air_c: Floats, wind_m_s: Floats, array: PvArray) -> Floats:
    """Output per unit of rated DC power before clipping, by the Faiman temperature and PVWatts models."""
    from pvlib import pvsystem, temperature

    cell_c = temperature.faiman(plane_w_m2, air_c, wind_m_s)
    direct_current = pvsystem.pvwatts_dc(plane_w_m2, cell_c, 1.0, _POWER_PER_DEGREE)
    return np.asarray(direct_current * (1 - array.losses), dtype=float)


def _irradiance(table: Table, index: int, layout: Layout, context: SeriesContext) -> tuple[Floats, bool]:
    """The values, and whether they are in Wh/m2 a step rather than W/m2."""
    values, stated = column_values(table, index, layout, context)
    if not (written := context.spec.unit or stated):
        context.note(Message("Irradiance without a unit is taken as W/m2."))
    try:
        unit = units.parse_unit(written or "W/m2", context.currency)
    except units.UnitError as error:
        raise SeriesError(str(error), "unit") from None
    if unit.dimension not in (IRRADIANCE, IRRADIANCE * TIME):
        raise SeriesError(
            Message(
                '{header} is in {written}, not W/m2. Set "column".',
                header=quoted(table.headers[index]),
                written=written,
            ),
            "column",
        )
    missing = [mark for mark in layout.missing if abs(mark) > 2000]
    return np.where(
        np.isin(values, missing), np.nan, values
    ) * unit.value * 1000, unit.dimension != IRRADIANCE


def _irradiance_columns(table: Table, array: PvArray, context: SeriesContext) -> dict[str, list[int]]:
    in_plane = array.tilt is None and array.tracking == "fixed"
    if context.spec.column is not None:
        return {"plane" if in_plane else "ghi": [table.find(context.spec.column, "column")]}
    plane = table.matching(_IN_PLANE)[:1] or table.matching(_PARTS_IN_PLANE)
    patterns = {"ghi": _GLOBAL, "dni": _DIRECT, "dhi": _DIFFUSE}
    found = {name: columns[:1] for name, pattern in patterns.items() if (columns := table.matching(pattern))}
    has_sky = "ghi" in found or len(found) == 2
    if plane if in_plane else has_sky:
        return {"plane": plane} if in_plane else found
    if has_sky:
        raise SeriesError(
            Message("{file} gives irradiance on the ground. Set pv.tilt or pv.tracking.", file=table.file),
            "pv",
        )
    if plane:
        raise SeriesError(
            Message('{file} gives irradiance in a plane already. Write "pv: {{}}".', file=table.file), "pv"
        )
    names = table.names(range(len(table.headers)))
    raise SeriesError(
        Message('no column is plainly irradiance. Set "column" to one of: {names}.', names=names), "column"
    )


def _weather_column(
    table: Table, pattern: str, what: str, default: float, layout: Layout, context: SeriesContext
) -> Floats:
    """Air temperature in deg C or wind speed in m/s from its own column, or `default` if there is none."""
    if not (found := table.matching(pattern)):
        context.note(Message("The file gives no {what}; {default:g} is assumed.", what=what, default=default))
        return np.full(len(table.rows), default)
    values = read_numbers(table, found[0], context.spec.decimal).values
    values = np.where(np.isin(values, layout.missing), np.nan, values)
    header = normalised(table.headers[found[0]])
    if re.search(r"[\[( °]f[\])]?$", header):
        return (values - 32) / 1.8
    return values / 3.6 if "km/h" in header else values - 273.15 * (values > 200)


def read_pv(
    table: Table, stamps: Stamps, layout: Layout, array: PvArray, context: SeriesContext
) -> tuple[Localised, ValueColumn]:
    columns = _irradiance_columns(table, array, context)
    read = {
        name: [_irradiance(table, index, layout, context) for index in found]
        for name, found in columns.items()
    }
    localised = localise(table, stamps, next(iter(read.values()))[0][0], layout, context)
    steps, rows = localised.steps, localised.rows
    if np.median(steps.lengths) > 3 * HOUR:
        raise SeriesError(Message("its steps are too long to follow the sun. Give hourly weather."), "pv")
    # Sensors read slightly below zero at night.
    light = {
        name: np.maximum(
            sum(values[rows] / (steps.lengths / HOUR if summed else 1) for values, summed in parts), 0
        )
        for name, parts in read.items()
    }
    if (plane := light.get("plane")) is None:
        latitude = layout.latitude if array.latitude is None else array.latitude
        longitude = layout.longitude if array.longitude is None else array.longitude
        if latitude is None or longitude is None:
            raise SeriesError(
                Message(
                    "{file} does not say where it is. Set pv.latitude and pv.longitude.", file=table.file
                ),
                "pv",
            )
        late_s = (
            localised.sampled_s if layout.sample_offset_h is None else round(layout.sample_offset_h * HOUR)
        )
        moments = steps.starts + (steps.lengths // 2 if late_s is None else late_s)
        plane = irradiance_in_plane(Sky(moments, latitude, longitude, **light), array, context)
    air_c = _weather_column(
        table, _AIR, Message("air temperature in deg C"), _AIR_IF_NONE_C, layout, context
    )[rows]
    wind_m_s = _weather_column(
        table, _WIND, Message("wind speed in m/s"), _WIND_IF_NONE_M_S, layout, context
    )[rows]
    output = pv_output(plane, air_c, wind_m_s, array)
    context.note(
        Message(
            "Irradiance became PV output per unit of size, with {percent:g} % losses.",
            percent=array.losses * 100,
        )
    )
    names = ", ".join(table.headers[index] for found in columns.values() for index in found)
    return replace(localised, steps=steps.with_values(output)), ValueColumn(output, NUMBER, names, "W/m2")


def _height_m(header: str, turbine: Turbine) -> float:
    if turbine.height is not None:
        return turbine.height
    if not (found := re.search(r"(?<![\d.])([1-9]\d{0,2}) ?(m|ft)(?![a-z/])", normalised(header))):
        raise SeriesError(
            Message(
                "{header} does not say its height. Set wind.height, such as 10 m.", header=quoted(header)
            ),
            "wind",
        )
    return int(found[1]) * (0.3048 if found[2] == "ft" else 1)


def read_wind(
    table: Table, layout: Layout, taken: Collection[int], turbine: Turbine, context: SeriesContext
) -> ValueColumn:
    named = table.matching(_WIND)
    index = (
        named[0]
        if len(named) == 1 and context.spec.column is None
        else choose_column(table, layout, taken, context)
    )
    speed = read_value_column(table, index, layout, context)
    if speed.dimension not in (SPEED, NUMBER):
        raise SeriesError(
            Message(
                '{column} is in {unit}, not a speed. Set "column".',
                column=quoted(speed.column),
                unit=speed.unit,
            ),
            "column",
        )
    if speed.dimension == NUMBER:
        context.note(Message("Wind speed without a unit is taken as m/s."))
    m_s = speed.values / (HOUR if speed.dimension == SPEED else 1)
    m_s = np.where(np.isin(m_s.round(6), layout.missing), np.nan, m_s)
    if (wrong := np.flatnonzero((m_s < 0) | (m_s > 120))).size:
        raise SeriesError(
            Message(
                "{place}: {speed:g} m/s is no wind speed. Empty the cell.",
                place=table.at(wrong[0]),
                speed=m_s[wrong[0]],
            )
        )
    height_m = _height_m(speed.column, turbine)
    at_hub = m_s * (turbine.hub_height / height_m) ** turbine.shear
    speeds, outputs = np.array(turbine.curve or cubic_curve()).T
    curve = Message("the power curve" if turbine.curve else "a generic power curve")
    context.note(
        Message(
            "Wind speed went from {height_m:g} m to {hub_height:g} m with a shear of {shear:g}, then through"
            " {curve}, with {percent:g} % losses.",
            height_m=height_m,
            hub_height=turbine.hub_height,
            shear=turbine.shear,
            curve=curve,
            percent=turbine.losses * 100,
        )
    )
    output = np.interp(at_hub, speeds, outputs, left=0, right=0) * (1 - turbine.losses)
    return ValueColumn(output, NUMBER, speed.column, speed.unit or "m/s")
