"""Warnings about inputs that are each valid, but together give misleading figures."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from inputs import units
from inputs.axis import TimeAxis
from inputs.billing import PERIODS_A_YEAR, period_count
from inputs.carriers import ELECTRICITY
from inputs.messages import Message
from inputs.schema.components.component import Component
from inputs.schema.components.converter import BuysFuel
from inputs.schema.components.families import Connection, Demand, Peak
from inputs.schema.components.money import Asset
from inputs.schema.sections.finance import Finance
from inputs.schema.study import StudySpec
from inputs.series.series import Series

_BILLED_STEP_H = 0.25
"""Peak power is commonly billed as the mean of a quarter of an hour."""
_LEAST_SHARE_OF_PERIODS = 0.75


def _peak_charges(spec: StudySpec) -> list[tuple[str, Peak]]:
    connections = (
        (name, component) for name, component in spec.components.items() if isinstance(component, Connection)
    )
    return [(name, peak) for name, component in connections for peak in component.peak_charges]


def _is_finer(series: Series, axis: TimeAxis, currency: str) -> bool:
    steps = re.findall(r"\d+ \w+", series.file_step)  # It lists durations, such as 1 h and 15 min.
    return any(units.parse_quantity(step, currency).value < axis.step_h for step in steps)


def _hidden_peaks(spec: StudySpec, series: Mapping[str, Series], axis: TimeAxis) -> Iterator[str]:
    if not (charged := [name for name, _ in _peak_charges(spec)]) or axis.step_h <= _BILLED_STEP_H:
        return
    for name, read in series.items():
        if spec.series[name].use == "load" and _is_finer(read, axis, spec.currency):
            yield Message(
                'Series "{name}": averaging lowers its peaks, so {grid}.peak costs less than on the '
                "bill. Set time.step to 15 min for the final figures.",
                name=name,
                grid=charged[0],
            )


def _partial_periods(spec: StudySpec, axis: TimeAxis) -> Iterator[str]:
    for name, peak in _peak_charges(spec):
        if peak.per != "step":
            billed_h = period_count(axis, peak.per) * units.HOURS_A_YEAR / PERIODS_A_YEAR[peak.per]
            if axis.hours < _LEAST_SHARE_OF_PERIODS * billed_h:
                yield Message(
                    "{name}.peak is billed for whole periods, but the span covers only a part. The "
                    "dispatch cuts peaks more than would pay over a year, so run whole periods for the NPV.",
                    name=name,
                )


def _forgotten_capex(spec: StudySpec) -> Iterator[str]:
    components = spec.components
    new = {
        name: component
        for name, component in components.items()
        if isinstance(component, Asset) and not component.existing
    }
    if not any(asset.has_capex for asset in new.values()):
        return  # the appraisal says that there is no investment at all
    for name, asset in new.items():
        is_priced = asset.has_capex or "capex" in asset.model_fields_set
        if not is_priced and not asset.is_often_free and asset.size:
            yield Message(
                '{name} has no capex, so it counts as already built. Give one, or set "existing: true".',
                name=name,
            )


def _unlimited_shortages(spec: StudySpec) -> Iterator[str]:
    for name, demand in spec.components.items() if spec.sizing and spec.sizing.require.unserved else ():
        if isinstance(demand, Demand) and demand.carrier != ELECTRICITY and demand.unserved_cost is not None:
            yield Message(
                "sizing.require.unserved limits only electricity. To have {name} served in full, remove its "
                "unserved_cost.",
                name=name,
            )


def gas_volume_cautions(
    name: str, component: Component, written: Mapping[str, Any], series: Mapping[str, Series]
) -> Iterator[str]:
    """Sm3 and Nm3 are read as masses of hydrogen. For another gas, that is right only if it cancels out."""
    if not isinstance(component, BuysFuel) or component.heating_value is None:
        return
    texts = [str(written.get(key)) for key in ("heating_value", "emissions", "fuel_price")]
    if component.fuel_price and component.fuel_price.series:
        texts.append(series[component.fuel_price.series].file_unit)
    by_volume, by_mass = (
        any(re.search(per, text, re.IGNORECASE) for text in texts)
        for per in (r"/\s*[SN]m[3³]", r"/\s*(k?g|t|tonne)\b")
    )
    is_bare = isinstance(written.get("emissions"), int | float) and written["emissions"]  # That is kg/kg.
    if by_volume and (by_mass or is_bare):
        yield Message(
            "{name} counts its fuel both in Sm3 or Nm3 and by mass. They are converted at the density of "
            "hydrogen, so for any other gas its costs or emissions are wrong. Use one of the two throughout.",
            name=name,
        )


def cautions(spec: StudySpec, series: Mapping[str, Series], axis: TimeAxis) -> Iterator[str]:
    yield from _hidden_peaks(spec, series, axis)
    yield from _unlimited_shortages(spec)
    if spec.finance is not None:
        yield from _partial_periods(spec, axis)
        yield from _forgotten_capex(spec)
        for name, component in spec.components.items():
            if isinstance(component, Asset):
                yield from ageing_cautions(name, component, spec.finance)


_MOST_YEARS_UNAGED = 10


def ageing_cautions(name: str, asset: Asset, finance: Finance) -> Iterator[str]:
    if not asset.size:
        return
    is_stated = asset.ages or "degradation" in asset.model_fields_set
    if (usual := asset.traits.usual_degradation) and finance.years > _MOST_YEARS_UNAGED and not is_stated:
        yield Message(
            "{name} never ages in {years} years, which overstates what it earns. Give it a "
            "degradation such as {usual}, or 0 if that is meant.",
            name=name,
            years=finance.years,
            usual=usual,
        )
    if not (asset.has_capex and asset.life and asset.age + finance.years > asset.life + 1e-9):
        return
    if not finance.replacements:
        yield Message(
            "{name} runs beyond its life of {years:g} years, since finance.replacements is false. "
            "Count them, or shorten finance.years.",
            name=name,
            years=asset.life,
        )
    elif asset.replacement < 1 and not asset.parts:
        yield Message(
            "{name} runs beyond its life of {years:g} years, and only {percent:g} % of it is ever bought "
            "again. If that is a stack or an inverter, write it under {name}.parts and leave out "
            "replacement.",
            name=name,
            years=asset.life,
            percent=asset.replacement * 100,
        )
