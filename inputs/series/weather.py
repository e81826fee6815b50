"""Weather to output per unit of size: the columns that hold it, and the wind turbine."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inputs import units
from inputs.axis import Floats
from inputs.schema.sections.weather import PvArray, Turbine, cubic_curve
from inputs.series.cells import plain
from inputs.series.clocks import HOUR
from inputs.series.counting import Stamps
from inputs.series.job import SeriesContext, SeriesError, quoted
from inputs.series.layouts import Layout
from inputs.series.measure import ValueColumn, choose_column, column_values, read_measure
from inputs.series.numbers import read_numbers
from inputs.series.placing import Localised, place
from inputs.series.solar import Sky, irradiance_in_plane, pv_output
from inputs.series.table import Table
from inputs.units import IRRADIANCE, NUMBER, SPEED, TIME

_GLOBAL = r"^(ghi|g\(h\)|globhor|global(?!.*(tilt|incl|plane))|shortwave.radiation|allsky_sfc_sw_dwn)"
_DIRECT = r"^(dni|gb\(n\)|direct.normal|beam irradiance)"
_DIFFUSE = r"^(dhi|gd\(h\)|diffhor|diffuse)"
_IN_PLANE = r"^(poa|gti|g\(i\)|globinc|plane of array|global.*(tilt|incl))"
_PARTS_IN_PLANE = r"^g[bdr]\(i\)"
_AIR = r"^(t2m|temp|t.?amb|tdry|ambient temp|air.temp)|dry.bulb"
_WIND = r"wind.?(speed|vel|gesch)|^ws\d*m?\b|^wspd|vento"
_AIR_IF_NONE_C, _WIND_IF_NONE_M_S = 20.0, 1.0


def _irradiance(table: Table, index: int, layout: Layout, job: SeriesContext) -> tuple[Floats, bool]:
    """In W/m2 or, if the second is true, in Wh/m2 a step."""
    values, stated = column_values(table, index, layout, job)
    if not (written := job.spec.unit or stated):
        job.note("Irradiance without a unit is taken as W/m2.")
    try:
        unit = units.parse_unit(written or "W/m2", job.currency)
    except units.UnitError as error:
        raise SeriesError(str(error), "unit") from None
    if unit.dimension not in (IRRADIANCE, IRRADIANCE * TIME):
        raise SeriesError(
            f'{quoted(table.headers[index])} is in {written}, not W/m2. Set "column".', "column"
        )
    missing = [mark for mark in layout.missing if abs(mark) > 2000]
    return np.where(
        np.isin(values, missing), np.nan, values
    ) * unit.value * 1000, unit.dimension != IRRADIANCE


def _irradiance_columns(table: Table, array: PvArray, job: SeriesContext) -> dict[str, list[int]]:
    in_plane = array.tilt is None and array.tracking == "fixed"
    if job.spec.column is not None:
        return {"plane" if in_plane else "ghi": [table.find(job.spec.column, "column")]}
    plane = table.matching(_IN_PLANE)[:1] or table.matching(_PARTS_IN_PLANE)
    patterns = {"ghi": _GLOBAL, "dni": _DIRECT, "dhi": _DIFFUSE}
    found = {name: columns[:1] for name, pattern in patterns.items() if (columns := table.matching(pattern))}
    has_sky = "ghi" in found or len(found) == 2
    if plane if in_plane else has_sky:
        return {"plane": plane} if in_plane else found
    if has_sky:
        raise SeriesError(f"{table.file} gives irradiance on the ground. Set pv.tilt or pv.tracking.", "pv")
    if plane:
        raise SeriesError(f'{table.file} gives irradiance in a plane already. Write "pv: {{}}".', "pv")
    names = table.names(range(len(table.headers)))
    raise SeriesError(f'no column is plainly irradiance. Set "column" to one of: {names}.', "column")


def _beside(
    table: Table, pattern: str, what: str, default: float, layout: Layout, job: SeriesContext
) -> Floats:
    if not (found := table.matching(pattern)):
        job.note(f"The file gives no {what}; {default:g} is assumed.")
        return np.full(len(table.rows), default)
    values = read_numbers(table, found[0], job.spec.decimal).values
    values = np.where(np.isin(values, layout.missing), np.nan, values)
    header = plain(table.headers[found[0]])
    if re.search(r"[\[( °]f[\])]?$", header):
        return (values - 32) / 1.8
    return values / 3.6 if "km/h" in header else values - 273.15 * (values > 200)


def read_pv(
    table: Table, stamps: Stamps, layout: Layout, array: PvArray, job: SeriesContext
) -> tuple[Localised, ValueColumn]:
    columns = _irradiance_columns(table, array, job)
    read = {
        name: [_irradiance(table, index, layout, job) for index in found] for name, found in columns.items()
    }
    placed = place(table, stamps, next(iter(read.values()))[0][0], layout, job)
    steps, rows = placed.steps, placed.rows
    if np.median(steps.lengths) > 3 * HOUR:
        raise SeriesError("its steps are too long to follow the sun. Give hourly weather.", "pv")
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
                f"{table.file} does not say where it is. Set pv.latitude and pv.longitude.", "pv"
            )
        late_s = placed.sampled_s if layout.sample_offset_h is None else round(layout.sample_offset_h * HOUR)
        moments = steps.starts + (steps.lengths // 2 if late_s is None else late_s)
        plane = irradiance_in_plane(Sky(moments, latitude, longitude, **light), array, job)
    air_c = _beside(table, _AIR, "air temperature in deg C", _AIR_IF_NONE_C, layout, job)[rows]
    wind_m_s = _beside(table, _WIND, "wind speed in m/s", _WIND_IF_NONE_M_S, layout, job)[rows]
    output = pv_output(plane, air_c, wind_m_s, array)
    job.note(f"Irradiance became PV output per unit of size, with {array.losses * 100:g} % losses.")
    names = ", ".join(table.headers[index] for found in columns.values() for index in found)
    return replace(placed, steps=steps.holding(output)), ValueColumn(output, NUMBER, names, "W/m2")


def _height_m(header: str, turbine: Turbine) -> float:
    if turbine.height is not None:
        return turbine.height
    if not (found := re.search(r"(?<![\d.])([1-9]\d{0,2}) ?(m|ft)(?![a-z/])", plain(header))):
        raise SeriesError(f"{quoted(header)} does not say its height. Set wind.height, such as 10 m.", "wind")
    return int(found[1]) * (0.3048 if found[2] == "ft" else 1)


def read_wind(
    table: Table, layout: Layout, taken: Collection[int], turbine: Turbine, job: SeriesContext
) -> ValueColumn:
    named = table.matching(_WIND)
    index = (
        named[0] if len(named) == 1 and job.spec.column is None else choose_column(table, layout, taken, job)
    )
    speed = read_measure(table, index, layout, job)
    if speed.dimension not in (SPEED, NUMBER):
        raise SeriesError(f'{quoted(speed.column)} is in {speed.unit}, not a speed. Set "column".', "column")
    if speed.dimension == NUMBER:
        job.note("Wind speed without a unit is taken as m/s.")
    m_s = speed.values / (HOUR if speed.dimension == SPEED else 1)
    m_s = np.where(np.isin(m_s.round(6), layout.missing), np.nan, m_s)
    if (wrong := np.flatnonzero((m_s < 0) | (m_s > 120))).size:
        raise SeriesError(f"{table.at(wrong[0])}: {m_s[wrong[0]]:g} m/s is no wind speed. Empty the cell.")
    height_m = _height_m(speed.column, turbine)
    at_hub = m_s * (turbine.hub_height / height_m) ** turbine.shear
    speeds, outputs = np.array(turbine.curve or cubic_curve()).T
    curve = "the power curve" if turbine.curve else "a generic power curve"
    job.note(
        f"Wind speed went from {height_m:g} m to {turbine.hub_height:g} m with a shear of {turbine.shear:g},"
        f" then through {curve}, with {turbine.losses * 100:g} % losses."
    )
    output = np.interp(at_hub, speeds, outputs, left=0, right=0) * (1 - turbine.losses)
    return ValueColumn(output, NUMBER, speed.column, speed.unit or "m/s")
