"""Adds up the periods of one controller, scales its loss to a year, and appraises the design with it."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from dispatch.control import scales
from dispatch.control.loop import LEADS_H
from economics.result import Economics
from inputs.schema.converters import Electrolyzer, Generator
from inputs.schema.storage import Battery
from inputs.schema.unit import Unit
from inputs.site import Site
from inputs.study import Study
from sizing.evaluation import appraise
from sizing.validation.results import CaseOutcome, Outcome, Trace, UnitUse
from sizing.validation.tasks import Finalist, Record


def _lines(records: Sequence[Record], counts_wear: bool) -> tuple[Mapping[str, float], Mapping[str, float]]:
    """Each line's amount, and the share of a year's billing that the periods stand for.

    Wear stands in for the replacements that it brings forward, so it counts if those do.
    """
    amounts: defaultdict[str, float] = defaultdict(float)
    shares: defaultdict[str, float] = defaultdict(float)
    for line in (line for record in records for line in record.account.lines):
        if line.is_cash or (line.is_wear and counts_wear):
            amounts[line.key] += line.amount
            shares[line.key] += line.year_share
    return amounts, shares


def scaled_loss(
    records: Sequence[Record], perfect: Sequence[Record], counts_wear: bool, share: float
) -> float:
    """The loss in a year, of which the periods are this share. A peak charge scales by billing periods.

    A higher peak can buy a saving on energy. Scaling that by hours, and the peak by months, would turn a
    loss into a gain over perfect foresight. So the saving first pays off the peak.
    """
    (own, shares), (least, least_shares) = _lines(records, counts_wear), _lines(perfect, counts_wear)
    shares = {**least_shares, **shares}
    losses = {key: own.get(key, 0.0) - least.get(key, 0.0) for key in shares}
    billed = [key for key in shares if not math.isclose(shares[key], share)]
    peaks, yearly_peaks = sum(losses[key] for key in billed), sum(losses[key] / shares[key] for key in billed)
    rest = sum(loss for key, loss in losses.items() if key not in billed)
    if (paid_off := min(peaks, -rest)) > 0:
        return yearly_peaks * (1 - paid_off / peaks) + (rest + paid_off) / share
    return yearly_peaks + rest / share


def share_of_year(finalist: Finalist) -> float:
    axis = finalist.setup.site.axis
    return sum(1 / axis.window(*stretch).year_factor for stretch in finalist.setup.stretches)


def _unit_use(name: str, spec: Unit, sums: Mapping[str, float], step_h: float) -> UnitUse:
    makes_hydrogen, steps_on = isinstance(spec, Electrolyzer), sums[f"{name}.on"]
    power = sums[f"{name}.{'input_kw' if makes_hydrogen else 'output_kw'}"]
    column = "fuel_kw" if isinstance(spec, Generator) else "hydrogen_kg_h"
    other = sums[f"{name}.{column}"] / spec.other_side(1.0)
    useful, spent = (other, power) if makes_hydrogen else (power, other)
    idling = spec.standby.load * spec.size * sums[f"{name}.standby"] if spec.standby else 0.0
    mean_load = (power - idling) / steps_on / spec.size if steps_on and spec.size else None
    return UnitUse(
        round(sums[f"{name}.start"]), steps_on * step_h, mean_load, useful / spent if spent else None
    )


def _departure_kw(records: Sequence[Record], hours: int) -> float | None:
    found = [record.departures_kw[hours] for record in records if hours in record.departures_kw]
    count = sum(number for _, number in found)
    return sum(total for total, _ in found) / count if count else None


def _trace(record: Record, site: Site, first: int) -> Trace:
    tables = [pd.DataFrame(columns, dtype=float) for columns in record.traces]
    return Trace(*(table.set_axis(site.axis.window(first, len(table)).stamps) for table in tables))


def _beyond_rounding(amount: float, finalist: Finalist) -> float:
    return amount if amount > 1e-6 * scales.peak_kw(finalist.setup.site) else 0.0


def economics_after(study: Study, finalist: Finalist, yearly_loss: float) -> Economics | None:
    operations = finalist.ideal.operations
    return None if operations is None else appraise(study, operations, extra_cost=yearly_loss)


def outcome_of(
    study: Study, finalist: Finalist, records: Sequence[Record], perfect: Sequence[Record]
) -> Outcome:
    """From one record a period, and the same periods' perfect foresight."""
    site, finance = finalist.setup.site, study.spec.finance
    sums = {column: sum(record.sums[column] for record in records) for column in records[0].sums}
    violated = sum((Counter(record.violated) for record in records), Counter[str]())
    units = {
        name: _unit_use(name, spec, sums, site.axis.step_h)
        for name, spec in site.components.items()
        if isinstance(spec, Unit)
    }
    cost = sum(each.account.cost for each in records)
    imbalance_cost = sum(each.imbalance_cost for each in records)
    counts_wear = finance is None or finance.replacements
    share = share_of_year(finalist)
    yearly_loss = scaled_loss(records, perfect, counts_wear, share) + imbalance_cost / share
    economics = economics_after(study, finalist, yearly_loss)
    return Outcome(
        cost=cost,
        loss=cost - sum(record.account.cost for record in perfect),
        imbalance_kwh=sum(record.imbalance_kwh for record in records),
        net_imbalance_kwh=sum(record.net_imbalance_kwh for record in records),
        imbalance_cost=imbalance_cost,
        departure_kw={f"{hours}h": _departure_kw(records, hours) for hours in LEADS_H},
        unserved_kwh=_beyond_rounding(sum(record.account.unserved_kwh for record in records), finalist),
        unserved_kg=_beyond_rounding(sum(record.account.unserved_kg for record in records), finalist),
        starts=sum(use.starts for use in units.values()),
        violations=violated.total(),
        violated=dict(violated.most_common()),
        fallbacks=sum(record.fallbacks for record in records),
        units=units,
        cycles={
            name: sums[f"{name}.discharge_kw"] * site.axis.step_h / spec.size
            for name, spec in site.components.items()
            if isinstance(spec, Battery) and spec.size
        },
        yearly_loss=yearly_loss,
        npv=None if economics is None else economics.npv,
        irr=None if economics is None else economics.irr,
        traces=tuple(
            _trace(record, site, first)
            for record, (first, _) in zip(records, finalist.setup.stretches, strict=True)
        ),
    )


def case_outcome(
    finalist: Finalist, perfect: Sequence[Record], controllers: Mapping[str, Outcome]
) -> CaseOutcome:
    steps = [count for _, count in finalist.setup.stretches]
    cost = sum(record.account.cost for record in perfect)
    rmse = {
        path: math.sqrt(
            sum(each.square_errors[path] * n for each, n in zip(perfect, steps, strict=True)) / sum(steps)
        )
        for path in perfect[0].square_errors
    }
    unserved_kwh = _beyond_rounding(sum(record.account.unserved_kwh for record in perfect), finalist)
    return CaseOutcome(cost, cost - sum(record.gap for record in perfect), unserved_kwh, rmse, controllers)
