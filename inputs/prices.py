"""The prices that may change from year to year, and the flows that may earn a premium."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from inputs.errors import Fault, suggest
from inputs.schema.fields import Section, Sized
from inputs.schema.study import StudySpec
from inputs.site import Site
from inputs.units import MASS_PRICE

_OTHER_PRICE_KEYS = ("variable_om", "running_cost", "start_cost", "stop_cost", "unserved_cost")
_HYDROGEN_PREMIUM = "renewable_hydrogen.premium"


@dataclass(frozen=True)
class Paid:
    """How a premium reaches the dispatch: it moves the price under `key`, which is paid on `volume`."""

    key: str
    volume: str
    sign: float = 1.0
    """-1 where that price is a cost, which the premium lowers."""


_PER_OUTPUT = Paid("variable_om", "output_kwh", -1.0)
_PER_KG = Paid("price", "hydrogen_kg")
PAID_BY_TYPE = {
    "grid": Paid("export_price", "export_kwh"),
    "pv": _PER_OUTPUT,
    "wind": _PER_OUTPUT,
    "ev_charging": Paid("price", "served_kwh"),
    "hydrogen_sale": _PER_KG,
    "hydrogen_load": _PER_KG,
}


def _prices_in(section: Section) -> Iterator[str]:
    for key, value in section:
        if key.endswith("price") or key in _OTHER_PRICE_KEYS:
            if value is not None:
                yield key
        elif isinstance(value, Section):
            yield from (f"{key}.{inner}" for inner in _prices_in(value))


def price_paths(spec: StudySpec) -> list[str]:
    paths = [f"{name}.{key}" for name, part in spec.components.items() for key in _prices_in(part)]
    return paths + ([_HYDROGEN_PREMIUM] if spec.renewable_hydrogen else [])


def _changed(holder: Any, keys: list[str], times: float, plus: float) -> Any:
    if keys:
        return holder.model_copy(update={keys[0]: _changed(getattr(holder, keys[0]), keys[1:], times, plus)})
    if isinstance(holder, Sized):
        return Sized(holder.fixed * times + plus, holder.per_size * times)
    return holder * times + plus


def repriced(site: Site, path: str, *, times: float = 1.0, plus: float = 0.0) -> Site:
    """The site with one price changed; the same site if the price's component is not on it."""
    if path in site.signals:
        return site.with_signals({path: site.signals[path] * times + plus})
    if path == _HYDROGEN_PREMIUM and site.renewable_hydrogen:
        return replace(site, renewable_hydrogen=_changed(site.renewable_hydrogen, ["premium"], times, plus))
    for name, component in site.components.items():
        if (key := path.removeprefix(f"{name}.")) != path and key in _prices_in(component):
            changed = _changed(component, key.split("."), times, plus)
            return replace(site, components={**site.components, name: changed})
    return site


def price_faults(spec: StudySpec) -> Iterator[Fault]:
    """Whatever `finance` says of prices and premiums that the components do not bear out."""
    if (finance := spec.finance) is None:
        return
    for key, paths in (("escalation", finance.escalation), ("price_factors", finance.price_factors)):
        for path in paths:
            if path not in (known := price_paths(spec)):
                yield Fault(f"finance.{key}.{path}", f"this is no price of the study. {suggest(path, known)}")
    for name, premium in finance.premiums.items():
        able = {name: part for name, part in spec.components.items() if part.type in PAID_BY_TYPE}
        place = f"finance.premiums.{name}"
        if name not in able:
            yield Fault(place, f"this is no component that can earn a premium. {suggest(name, able)}")
        elif getattr(able[name], (paid := PAID_BY_TYPE[able[name].type]).key) is None:
            yield Fault(place, f"a premium adds to {name}.{paid.key}. Give that too, if only as 0.")
        elif premium.price.value and premium.price.dimension == MASS_PRICE and paid is not _PER_KG:
            yield Fault(f"{place}.price", f"this is paid on electricity. Give it in {spec.currency}/MWh.")
