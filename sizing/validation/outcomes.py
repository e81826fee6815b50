"""Adds up the periods of one controller, and of perfect foresight."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from dispatch.control import scales
from dispatch.control.loop import LEADS_H
from inputs.carriers import ELECTRICITY, FURTHER_CARRIERS, HYDROGEN, Carrier
from inputs.schema.components.converter import Unit
from inputs.schema.components.families import Store
from inputs.site import Site
from sizing.validation.appraisal import Appraisal
from sizing.validation.losses import Runs
from sizing.validation.results import CaseOutcome, OperationTrace, Outcome, UnitUse
from sizing.validation.tasks import Record


def _unit_use(name: str, spec: Unit, sums: Mapping[str, float], step_h: float) -> UnitUse:
    (sized, converted, *_), steps_on = spec.converter_ports(), sums[f"{name}.on"]
    power, other = sums[f"{name}.{sized.column}"], sums[f"{name}.{converted.column}"] / spec.other_side(1.0)
    useful, spent = (power, other) if sized.sign > 0 else (other, power)
    standby_kw = spec.standby.load * spec.size * spec.availability if spec.standby else 0.0
    idling = standby_kw * sums.get(f"{name}.standby", 0.0)
    mean_load = (power - idling) / steps_on / spec.size if steps_on and spec.size else None
    return UnitUse(
        round(sums[f"{name}.start"]), steps_on * step_h, mean_load, useful / spent if spent else None
    )


def _departure_kw(records: Sequence[Record], hours: int) -> float | None:
    found = [record.departures_kw[hours] for record in records if hours in record.departures_kw]
    count = sum(number for _, number in found)
    return sum(total for total, _ in found) / count if count else None


def _trace(record: Record, site: Site, first: int) -> OperationTrace:
    tables = [pd.DataFrame(columns, dtype=float) for columns in record.traces]
    return OperationTrace(*(table.set_axis(site.axis.window(first, len(table)).stamps) for table in tables))


def _unserved(records: Sequence[Record], carrier: Carrier, site: Site) -> float:
    """Zero if it is only rounding."""
    amount = sum(record.account.unserved.get(carrier.name, 0.0) for record in records)
    return amount if amount > 1e-6 * scales.peak_kw(site) else 0.0


def outcome_of(runs: Runs, appraisal: Appraisal | None = None, baseline: Runs | None = None) -> Outcome:
    finalist, records, perfect = runs.finalist, runs.controlled, runs.perfect
    site = finalist.setup.site
    sums = {column: sum(record.sums[column] for record in records) for column in records[0].sums}
    violated = sum((Counter(record.violated) for record in records), Counter[str]())
    units = {
        name: _unit_use(name, spec, sums, site.axis.step_h)
        for name, spec in site.components.items()
        if isinstance(spec, Unit)
    }
    cost = sum(each.account.cost for each in records)
    return Outcome(
        cost=cost,
        loss=cost - sum(record.account.cost for record in perfect),
        imbalance_kwh=sum(record.imbalance_kwh for record in records),
        net_imbalance_kwh=sum(record.net_imbalance_kwh for record in records),
        imbalance_cost=sum(sum(record.imbalance_cost_by_day) for record in records),
        departure_kw={f"{hours}h": _departure_kw(records, hours) for hours in LEADS_H},
        unserved_kwh=_unserved(records, ELECTRICITY, site),
        unserved_kg=_unserved(records, HYDROGEN, site),
        other_carriers={
            carrier.total_key("unserved"): _unserved(records, carrier, site)
            for carrier in FURTHER_CARRIERS
            if carrier.name in records[0].account.unserved
        },
        starts=sum(use.starts for use in units.values()),
        violations=violated.total(),
        violated=dict(violated.most_common()),
        fallbacks=sum(record.fallbacks for record in records),
        units=units,
        cycles={
            name: sums[f"{name}.{spec.columns[1]}"] * site.axis.step_h / spec.size
            for name, spec in site.components.items()
            if isinstance(spec, Store) and spec.use_total == "cycles" and spec.size
        },
        yearly_loss=float(runs.loss_by_day.sum()),
        yearly_loss_error=finalist.days.error(runs.loss_by_day),
        baseline_yearly_loss=None if baseline is None else float(baseline.loss_by_day.sum()),
        npv=None if appraisal is None else appraisal.economics.npv,
        npv_error=None if appraisal is None else appraisal.npv_error,
        irr=None if appraisal is None else appraisal.economics.irr,
        traces=tuple(
            _trace(record, site, first)
            for record, (first, _) in zip(records, finalist.setup.stretches, strict=True)
        ),
    )


def case_outcome(runs: Runs, controllers: Mapping[str, Outcome]) -> CaseOutcome:
    finalist, perfect = runs.finalist, runs.perfect
    steps = [count for _, count in finalist.setup.stretches]
    cost = sum(record.account.cost for record in perfect)
    rmse = {
        path: math.sqrt(
            sum(each.square_errors[path] * n for each, n in zip(perfect, steps, strict=True)) / sum(steps)
        )
        for path in perfect[0].square_errors
    }
    unserved_kwh = _unserved(perfect, ELECTRICITY, finalist.setup.site)
    return CaseOutcome(cost, cost - sum(record.gap for record in perfect), unserved_kwh, rmse, controllers)
