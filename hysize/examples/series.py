"""The series files of each example."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import RandomState

from hysize.examples import demand
from hysize.examples.weather import PriceProfile, calendar_year, clock_hour, sun, wind
from inputs.axis import Floats, TimeAxis

LABEL = "# Made up by hysize for this example. These are not measurements: use your own before you decide.\n"


def _text(table: pd.DataFrame) -> str:
    return LABEL + table.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")


def _series_file(axis: TimeAxis, **columns: Floats) -> dict[str, str]:
    stamps = [stamp.isoformat(timespec="minutes") for stamp in axis.stamps.to_pydatetime()]
    return {"series.csv": _text(pd.DataFrame({"time": stamps, **columns}).round(3))}


def _demo() -> dict[str, str]:
    axis, random = calendar_year("1h"), RandomState(1)
    sunshine = sun(axis, random)
    return _series_file(
        axis,
        sun=sunshine,
        price=PriceProfile(110, solar_dip=0.6).prices(axis, random, sunshine),
        power_use=demand.factory_kw(axis, random),
        hydrogen_use=demand.burners_kg_h(axis, random),
    )


def _pv_hydrogen() -> dict[str, str]:
    axis, random = calendar_year("1h"), RandomState(2)
    sunshine, hour = sun(axis, random), clock_hour(axis)
    prices = PriceProfile(52, solar_dip=0.15).prices(axis, random, sunshine)
    sunshine *= 194_300 / 120 / sunshine.sum()
    asked = random.choice([1.3, 0.85], 366)[axis.stamps.day_of_year]
    request = np.where((hour > 11) & (hour < 14), asked * sunshine, np.nan)
    return _series_file(axis, sun=sunshine, price=prices, request=request)


def _home() -> dict[str, str]:
    axis, random = calendar_year("15min"), RandomState(3)
    return _series_file(axis, sun=sun(axis, random), house=demand.home_kw(axis, random))


def _tram_depot() -> dict[str, str]:
    axis, random = calendar_year("15min"), RandomState(4)
    return _series_file(axis, sun=sun(axis, random), trams=demand.trams_kw(axis, random))


def _campus() -> dict[str, str]:
    axis, random = calendar_year("1h"), RandomState(5)
    sunshine = sun(axis, random)
    return _series_file(
        axis,
        sun=sunshine,
        wind=wind(axis, random),
        price=PriceProfile(304, solar_dip=0.2, crisis=1.5).prices(axis, random, sunshine),
        campus=demand.campus_kw(axis, random),
    )


def _ev_stations() -> dict[str, str]:
    axis, random = calendar_year("1h"), RandomState(6)
    weather = _series_file(axis, sun=sun(axis, random), wind=wind(axis, random))
    return weather | {"charges.csv": _text(demand.charges(axis, random, a_day=36))}


def _waste_heat() -> dict[str, str]:
    axis, random = calendar_year("1h"), RandomState(7)
    prices = PriceProfile(80, solar_dip=0.7).prices(axis, random, sun(axis, random))
    return _series_file(axis, price=prices, heat_use=demand.district_heat_kw(axis, random))


SERIES: dict[str, Callable[[], dict[str, str]]] = {
    "demo": _demo,
    "pv-hydrogen": _pv_hydrogen,
    "home": _home,
    "tram-depot": _tram_depot,
    "campus": _campus,
    "ev-stations": _ev_stations,
    "waste-heat": _waste_heat,
}
