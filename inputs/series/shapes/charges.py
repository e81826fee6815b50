"""Turns a list of vehicle charges (arrival, departure, energy) into their total power."""

from dataclasses import replace

import numpy as np

from inputs.axis import Ints
from inputs.messages import Message, counted
from inputs.schema.sections.series import Charges
from inputs.series.clocks import DAY, HOUR, Clock
from inputs.series.context import SeriesContext, SeriesError
from inputs.series.files.layouts import Layout
from inputs.series.files.table import Table
from inputs.series.files.values import ValueColumn, read_value_column
from inputs.series.stamps.dates import read_dates
from inputs.series.stamps.localise import Localised
from inputs.series.steps import Steps
from inputs.units import ENERGY, POWER

_HEADERS = {
    "arrival": r"^(arriv|ankunft|plug.?in|connect)",
    "departure": r"^(depart|partenza|abfahrt|plug.?out|unplug|disconnect)",
    "energy": r"^(energ(y|ia|ie)(?! ?capa)|kwh)",
}
_ALSO = {"arrival": r"start|begin|inizio", "departure": r"\bend|stop|fine|ende", "energy": r"energ|wh\b"}
_ROLES = {
    "arrival": Message("the arrival"),
    "departure": Message("the departure"),
    "energy": Message("the energy"),
}
_SHORTEST_STAY_S = 60


def is_list_of_charges(table: Table, context: SeriesContext) -> bool:
    return context.spec.charges is not None or all(
        table.matching(_HEADERS[key]) for key in ("arrival", "departure")
    )


def _column(table: Table, key: str, context: SeriesContext) -> int:
    named = getattr(context.spec.charges or Charges(), key) or (
        context.spec.column if key == "energy" else None
    )
    if named:
        return table.find(named, "charges")
    if len(found := table.matching(_HEADERS[key]) or table.matching(_ALSO[key])) != 1:
        names = table.names(found or range(len(table.headers)))
        raise SeriesError(
            Message(
                "no one column of {file} gives {role}. Set charges.{key} to one of: {names}.",
                file=table.file,
                role=_ROLES[key],
                key=key,
                names=names,
            )
        )
    return found[0]


def _moments(table: Table, index: int, context: SeriesContext) -> Ints:
    if "" in table.column(index):
        row = table.column(index).index("")
        raise SeriesError(
            Message(
                "{place} has no {header}. Add it, or remove the row.",
                place=table.at(row),
                header=table.headers[index],
            )
        )
    days, times = read_dates(table, index, context)
    stated = None if context.spec.zone else times.clock or Clock.stated_in(table.headers[index])
    wall = days + times.seconds
    given = wall - np.nan_to_num(times.offsets_s).astype(np.int64)
    return np.where(np.isnan(times.offsets_s), (stated or context.clock).moments(wall)[0], given)


def read_charges(table: Table, context: SeriesContext) -> tuple[Localised, ValueColumn]:
    arrivals, departures = (
        _moments(table, _column(table, key, context), context) for key in ("arrival", "departure")
    )
    energy = read_value_column(table, _column(table, "energy", context), Layout(), context)
    if energy.dimension != ENERGY:
        raise SeriesError(
            Message('"{column}" is not in a unit of energy. Set "unit", such as kWh.', column=energy.column),
            "unit",
        )
    if (wrong := np.flatnonzero((departures < arrivals) | ~(energy.values >= 0))).size:
        row = wrong[0]
        if departures[row] < arrivals[row]:
            raise SeriesError(
                Message(
                    "{place}: this charge ends before it starts. Mend it, or remove the row.",
                    place=table.at(row),
                )
            )
        raise SeriesError(
            Message("{place}: this charge has no energy. Mend it, or remove the row.", place=table.at(row))
        )
    departures = np.maximum(departures, arrivals + _SHORTEST_STAY_S)
    first, last = context.clock.wall(np.array([arrivals.min(), departures.max() - 1])) // DAY * DAY
    whole_days = context.clock.utc(first), context.clock.utc(last + DAY)
    edges, at = np.unique(np.concatenate([arrivals, departures, whole_days]), return_inverse=True)
    power_kw = energy.values * HOUR / (departures - arrivals)
    total_kw, present = (
        np.cumsum(np.bincount(at, np.concatenate([each, -each, [0, 0]])))[:-1]
        for each in (power_kw, np.ones(len(power_kw)))
    )
    context.note(
        counted(
            "Each of {count:,} charge is spread evenly over its stay.",
            "Each of {count:,} charges is spread evenly over its stay.",
            len(arrivals),
        )
    )
    # The cumulative sum leaves rounding errors where no vehicle is present, so those steps are set to zero.
    steps = Steps.between(edges, np.where(present > 0, np.maximum(total_kw, 0), 0.0))
    return Localised(steps, np.arange(0), context.clock), replace(energy, dimension=POWER)
