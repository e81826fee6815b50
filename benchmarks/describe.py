"""A study as the plain description that PyPSA's process reads. What it cannot carry over is refused."""

from collections.abc import Collection
from typing import Any

import numpy as np
from peer.plant import STORES, UNITS, Part, Plant

from inputs.schema.components.component import Component, signals_of
from inputs.schema.fields import Section
from inputs.study.study import Study
from sizing.space import design_space

UNMODELLED = {
    *("curve", "standby", "running_life", "running_degradation", "taper", "cycle_life"),
    *("charge_power", "discharge_power", "peak", "request"),
}
UNPRICED = {
    *("life", "degradation", "fixed_capex", "grant", "existing", "preset", "power_capex"),
    *("charge_wear", "discharge_wear", "curtailment_cost"),
}
SWITCHING = {"min_load", "min_up", "min_down", "start_cost", "stop_cost", "running_cost", "ramp"}


class UnsupportedError(Exception):
    """The study uses something that its PyPSA twin lacks."""

    def __init__(self, what: str) -> None:
        super().__init__(f"The PyPSA model has no counterpart of {what}. Leave it out of the study.")


def _refuse(name: str, section: Section, keys: Collection[str]) -> None:
    if given := sorted(section.model_fields_set & set(keys)):
        raise UnsupportedError(", ".join(f"{name}.{key}" for key in given))


def _part(name: str, spec: Any, study: Study) -> Part:
    _refuse(name, spec, UNMODELLED)
    if spec.type == "ev_charging" or "." in name:
        raise UnsupportedError(name)
    keys = {key: value for key, value in spec if isinstance(value, float | int | str | None)}
    keys |= {key: study.site.signals[f"{name}.{key}"] for key, _, _ in signals_of(spec)}
    if spec.type in UNITS:
        _refuse(f"{name}.initially", spec.initially, {"load"})
        since, step_h = spec.initially.since, study.site.axis.step_h
        if since is not None and (since < step_h or abs(since / step_h - round(since / step_h)) > 1e-9):
            raise UnsupportedError(f"{name}.initially.since, unless it is whole steps")
        keys |= {key: getattr(spec, key).at(spec.size) for key in ("running_cost", "start_cost", "stop_cost")}
        keys |= {"running": spec.initially.running, "since": since}
    if spec.type in STORES and spec.start_level is None and spec.end_level is not None:
        raise UnsupportedError(f"{name}.end_level without a start_level")
    if spec.type == "battery":
        power = spec.power
        keys["power_per_size"] = power and (power.per_size or power.fixed / (spec.size or 1.0))
    return Part(**keys)


def describe(study: Study) -> Plant:
    """For a dispatch of the sizes as written."""
    site = study.site
    if site.renewable_hydrogen is not None:
        raise UnsupportedError("renewable_hydrogen")
    if any(flow.endswith((".curtailed", ".fill", ".draw")) for rule in site.never_together for flow in rule):
        raise UnsupportedError("never_together on curtailment or on a tank")
    seams = []
    if site.settings.seams == "reset" and site.settings.blocks != "none":
        month = site.axis.stamps.month.to_numpy() - 1
        block = month // 3 if site.settings.blocks == "quarters" else month
        seams = (np.flatnonzero(np.diff(block)) + 1).tolist()
    parts = {name: _part(name, spec, study) for name, spec in site.components.items()}
    return Plant(site.axis.step_h, site.axis.steps, parts, list(map(list, site.never_together)), seams)


def _check_free(name: str, spec: Any) -> None:
    _refuse(name, spec, {"end_level"})
    if spec.type == "battery" and ((spec.power and spec.power.fixed) or spec.self_discharge * spec.min_level):
        raise UnsupportedError(
            f"a free {name}.size with a fixed power, or with self-discharge and a min_level"
        )


def _annuity(name: str, spec: Component | Any, recovery: float) -> float:
    _refuse(name, spec, UNPRICED | SWITCHING)
    if spec.fixed_om.fixed or getattr(spec, "end_level", None) is not None:
        raise UnsupportedError(f"{name}'s lump sum of fixed_om or its end_level, where sizes are free")
    return float(spec.capex * (recovery + spec.fixed_om.share_of_capex) + spec.fixed_om.per_size)


def describe_sizing(study: Study) -> Plant:
    """For the least annual cost over continuous sizes. The annuities owe nothing to our finance model."""
    finance, sizing, components = study.spec.finance, study.spec.sizing, study.site.components
    if finance is None or sizing is None:
        raise UnsupportedError("a search without finance and sizing sections")
    _refuse("finance", finance, finance.model_fields_set - {"years", "discount_rate", "baseline"})
    _refuse("sizing", sizing, {"objective", "require"})
    free_sizes = {}
    for axis in design_space(study).axes:
        name, _, key = axis.path.rpartition(".")
        if not axis.continuous or key != "size" or axis.low is None or axis.high is None:
            raise UnsupportedError(f"{axis.path}, which is no continuous size")
        _check_free(name, components[name])
        free_sizes[name] = [axis.low, axis.high]
    recovery = 1 / sum((1 + finance.discount_rate) ** -year for year in range(1, finance.years + 1))
    annuities = {name: _annuity(name, spec, recovery) for name, spec in components.items() if spec.size_key}
    priced = {"free_sizes": free_sizes, "annuities": annuities, "year_factor": study.site.axis.year_factor}
    return Plant(**vars(describe(study)) | priced)
