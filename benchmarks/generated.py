"""The benchmark's own studies, with made-up series that are the same in every run."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import BenchmarkError
from numpy.random import RandomState

from hysize.examples.demand import campus_kw, home_kw
from hysize.examples.weather import PriceProfile, calendar_year, drift, sun, wind, winter
from inputs.axis import Floats
from inputs.study.study import Study
from sizing.values import scaler

HERE = Path(__file__).resolve().parent
SWEPT = {20: (2, 2, 5), 200: (5, 5, 8)}
"""How many values each of three sizes takes, by the number of designs."""


@dataclass(frozen=True)
class Studies:
    hybrid: Path
    quarter_hours: Path
    """The hybrid study with series in 15-minute steps, if there are such."""
    sizes: Path


def _series() -> pd.DataFrame:
    axis, random = calendar_year("15min"), RandomState(7)
    sunshine = sun(axis, random)
    columns = {
        "sun": sunshine,
        "wind": wind(axis, random),
        "load": campus_kw(axis, random) / 20_000,
        "calm_price": PriceProfile(52, solar_dip=0.15).prices(axis, random, sunshine),
        "crisis_price": PriceProfile(304, solar_dip=0.2, crisis=1.5).prices(axis, random, sunshine),
    }
    return pd.DataFrame(columns, index=axis.stamps)


def write_studies(folder: Path) -> Studies:
    fine = _series()
    for name, series in (("hourly", fine.resample("1h").mean()), ("quarter-hours", fine)):
        (folder / name).mkdir()
        series.round(4).to_csv(folder / name / "series.csv", date_format="%Y-%m-%dT%H:%M%z")
        for study in (HERE / "studies").glob("*.yaml"):
            (folder / name / study.name).write_bytes(study.read_bytes())
    return Studies(
        folder / "hourly/hybrid.yaml", folder / "quarter-hours/hybrid.yaml", folder / "hourly/five-sizes.yaml"
    )


def _everyday_series() -> pd.DataFrame:
    """Hourly. Each is about as uneven as a measured one, since smooth series are easier to solve."""
    axis, random = calendar_year("1h"), RandomState(13)
    sunshine, air, use = sun(axis, random), wind(axis, random), campus_kw(axis, random)
    use = (use - use.min()) / np.ptp(use)
    home = home_kw(axis, random) ** 1.5 * np.exp(0.4 * drift(axis, random, 0.5))

    def prices(market: PriceProfile, spread: float) -> Floats:
        return market.prices(axis, random, sunshine) * np.exp(spread * drift(axis, random, 12))

    # Sun and wind push it below zero in about one hour in twenty.
    volatile = prices(PriceProfile(100, solar_dip=0.6), 0.25) - 80 * air + 5 * drift(axis, random, 1) - 6
    columns = {
        "sun": sunshine,
        "northern_sun": sunshine * (0.66 - 0.33 * winter(axis)),
        "wind": np.minimum(1.35 * air, 1.0),
        "works": 0.1 + 0.9 * use,
        "home": 0.24 * home / home.mean(),
        "calm_price": prices(PriceProfile(52, solar_dip=0.15), 0.14),
        "crisis_price": prices(PriceProfile(304, solar_dip=0.2, crisis=1.5), 0.2),
        "volatile_price": volatile,
    }
    return pd.DataFrame(columns, index=axis.stamps)


def write_everyday_studies(folder: Path) -> Path:
    copy = Path(shutil.copytree(HERE / "studies" / "everyday", folder / "everyday"))
    _everyday_series().round(4).to_csv(copy / "series.csv", date_format="%Y-%m-%dT%H:%M%z")
    return copy


def sweep_of(study: Study, designs: int) -> dict[str, list[Any]]:
    """The study's first three sizes, each from half to one and a half times what it says."""
    paths = [f"{name}.size" for name, spec in study.site.components.items() if spec.size_key][:3]
    if len(paths) < 3:
        raise BenchmarkError("A sweep needs a study with three components that have a size.")
    return {
        path: [scaler(study, path).times(factor) for factor in np.linspace(0.5, 1.5, count).round(3)]
        for path, count in zip(paths, SWEPT[designs], strict=True)
    }
