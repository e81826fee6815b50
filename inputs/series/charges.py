"""A list of vehicle charges as the power that they draw together."""

from dataclasses import replace

import numpy as np

from inputs.axis import Ints
from inputs.schema.sections.series import Charges
from inputs.series.clocks import DAY, HOUR, Clock
from inputs.series.dates import read_dates
from inputs.series.job import SeriesContext, SeriesError
from inputs.series.layouts import Layout
from inputs.series.measure import ValueColumn, read_measure
from inputs.series.placing import Localised
from inputs.series.steps import Steps
from inputs.series.table import Table
from inputs.units import ENERGY, POWER
from inputs.wording import counted

_HEADERS = {
    "arrival": r"^(arriv|ankunft|plug.?in|connect)",
    "departure": r"^(depart|partenza|abfahrt|plug.?out|unplug|disconnect)",
    "energy": r"^(energ(y|ia|ie)(?! ?capa)|kwh)",
}
_ALSO = {"arrival": r"start|begin|inizio", "departure": r"\bend|stop|fine|ende", "energy": r"energ|wh\b"}
_SHORTEST_STAY_S = 60


def is_list_of_charges(table: Table, job: SeriesContext) -> bool:
    return job.spec.charges is not None or all(
        table.matching(_HEADERS[key]) for key in ("arrival", "departure")
    )


def _column(table: Table, key: str, job: SeriesContext) -> int:
    named = getattr(job.spec.charges or Charges(), key) or (job.spec.column if key == "energy" else None)
    if named:
        return table.find(named, "charges")
    if len(found := table.matching(_HEADERS[key]) or table.matching(_ALSO[key])) != 1:
        names = table.names(found or range(len(table.headers)))
        raise SeriesError(
            f"no one column of {table.file} gives the {key}. Set charges.{key} to one of: {names}."
        )
    return found[0]


def _moments(table: Table, index: int, job: SeriesContext) -> Ints:
    if "" in table.column(index):
        row = table.column(index).index("")
        raise SeriesError(f"{table.at(row)} has no {table.headers[index]}. Add it, or remove the row.")
    days, times = read_dates(table, index, job)
    stated = None if job.spec.zone else times.clock or Clock.stated_in(table.headers[index])
    wall = days + times.seconds
    given = wall - np.nan_to_num(times.offsets_s).astype(np.int64)
    return np.where(np.isnan(times.offsets_s), (stated or job.clock).moments(wall)[0], given)


def read_charges(table: Table, job: SeriesContext) -> tuple[Localised, ValueColumn]:
    arrivals, departures = (
        _moments(table, _column(table, key, job), job) for key in ("arrival", "departure")
    )
    energy = read_measure(table, _column(table, "energy", job), Layout(), job)
    if energy.dimension != ENERGY:
        raise SeriesError(f'"{energy.column}" is not in a unit of energy. Set "unit", such as kWh.', "unit")
    if (wrong := np.flatnonzero((departures < arrivals) | ~(energy.values >= 0))).size:
        what = "ends before it starts" if departures[wrong[0]] < arrivals[wrong[0]] else "has no energy"
        raise SeriesError(f"{table.at(wrong[0])}: this charge {what}. Mend it, or remove the row.")
    departures = np.maximum(departures, arrivals + _SHORTEST_STAY_S)
    first, last = job.clock.wall(np.array([arrivals.min(), departures.max() - 1])) // DAY * DAY
    whole_days = job.clock.utc(first), job.clock.utc(last + DAY)
    edges, at = np.unique(np.concatenate([arrivals, departures, whole_days]), return_inverse=True)
    power_kw = energy.values * HOUR / (departures - arrivals)
    total_kw, present = (
        np.cumsum(np.bincount(at, np.concatenate([each, -each, [0, 0]])))[:-1]
        for each in (power_kw, np.ones(len(power_kw)))
    )
    job.note(f"Each of {counted(len(arrivals), 'charge')} is spread evenly over its stay.")
    # The running sum leaves rounding dust where no vehicle is present.
    steps = Steps.between(edges, np.where(present > 0, np.maximum(total_kw, 0), 0.0))
    return Localised(steps, np.arange(0), job.clock), replace(energy, dimension=POWER)
