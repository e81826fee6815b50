"""Warnings about parts of a study that are each sound, but together give figures that mislead."""

from collections.abc import Iterator, Mapping

from inputs import units
from inputs.axis import TimeAxis
from inputs.billing import PERIODS_A_YEAR, period_count
from inputs.schema.components.families import Connection, Peak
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
    steps = filter(None, series.file_step.split(" and "))
    return any(units.parse_quantity(step, currency).value < axis.step_h for step in steps)


def _hidden_peaks(spec: StudySpec, series: Mapping[str, Series], axis: TimeAxis) -> Iterator[str]:
    if not (charged := [name for name, _ in _peak_charges(spec)]) or axis.step_h <= _BILLED_STEP_H:
        return
    for name, read in series.items():
        if spec.series[name].use == "load" and _is_finer(read, axis, spec.currency):
            yield (
                f'Series "{name}": averaging lowers its peaks, so {charged[0]}.peak costs less than on the '
                "bill. Set time.step to 15 min for the final figures."
            )


def _partial_periods(spec: StudySpec, axis: TimeAxis) -> Iterator[str]:
    for name, peak in _peak_charges(spec):
        if peak.per != "step":
            billed_h = period_count(axis, peak.per) * units.HOURS_A_YEAR / PERIODS_A_YEAR[peak.per]
            if axis.hours < _LEAST_SHARE_OF_PERIODS * billed_h:
                yield (
                    f"{name}.peak is billed for whole periods, but the span covers only a part. The "
                    "dispatch cuts peaks more than would pay over a year, so run whole periods for the NPV."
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
            yield f'{name} has no capex, so it counts as already built. Give one, or set "existing: true".'


def cautions(spec: StudySpec, series: Mapping[str, Series], axis: TimeAxis) -> Iterator[str]:
    yield from _hidden_peaks(spec, series, axis)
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
        yield (
            f"{name} never ages in {finance.years} years, which overstates what it earns. Give it a "
            f"degradation such as {usual}, or 0 if that is meant."
        )
    if not (asset.has_capex and asset.life and asset.age + finance.years > asset.life + 1e-9):
        return
    outlives = f"{name} runs beyond its life of {asset.life:g} years"
    if not finance.replacements:
        yield f"{outlives}, since finance.replacements is false. Count them, or shorten finance.years."
    elif asset.replacement < 1 and not asset.parts:
        yield (
            f"{outlives}, and only {asset.replacement * 100:g} % of it is ever bought again. If that is a "
            f"stack or an inverter, write it under {name}.parts and leave out replacement."
        )
