"""The benchmark's own studies, with made-up series that are the same in every run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import BenchmarkError
from numpy.random import RandomState

from hysize.examples.demand import campus_kw
from hysize.examples.weather import Market, calendar_year, sun, wind
from inputs.study import Study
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
        "calm_price": Market(52, solar_dip=0.15).prices(axis, random, sunshine),
        "crisis_price": Market(304, solar_dip=0.2, crisis=1.5).prices(axis, random, sunshine),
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


def sweep_of(study: Study, designs: int) -> dict[str, list[Any]]:
    """The study's first three sizes, each from half to one and a half times what it says."""
    paths = [f"{name}.size" for name, spec in study.site.components.items() if spec.size_key][:3]
    if len(paths) < 3:
        raise BenchmarkError("A sweep needs a study with three components that have a size.")
    return {
        path: [scaler(study, path).times(factor) for factor in np.linspace(0.5, 1.5, count).round(3)]
        for path, count in zip(paths, SWEPT[designs], strict=True)
    }
