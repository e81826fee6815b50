"""The prices that may change from year to year, and the flows that may earn a premium."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from inputs.carriers import ELECTRICITY
from inputs.errors import Fault, suggest
from inputs.messages import Message
from inputs.schema.components.families import Connection
from inputs.schema.fields import Section, Sized
from inputs.schema.study import StudySpec
from inputs.site import Site
from inputs.units import MASS_PRICE

_OTHER_PRICE_KEYS = ("variable_om", "running_cost", "start_cost", "stop_cost", "unserved_cost")
_HYDROGEN_PREMIUM = "renewable_hydrogen.premium"


def _prices_in(section: Section) -> Iterator[str]:
    for key, value in section:
        if key.endswith("price") or key in _OTHER_PRICE_KEYS:
            if value is not None:
                yield key
        elif isinstance(value, Section):
            yield from (f"{key}.{inner}" for inner in _prices_in(value))


def price_paths(spec: StudySpec) -> list[str]:
    paths = [f"{name}.{key}" for name, component in spec.components.items() for key in _prices_in(component)]
    return paths + ([_HYDROGEN_PREMIUM] if spec.renewable_hydrogen else [])


def _changed(holder: Any, keys: list[str], times: float) -> Any:
    if keys:
        return holder.model_copy(update={keys[0]: _changed(getattr(holder, keys[0]), keys[1:], times)})
    if isinstance(holder, Sized):
        return Sized(holder.fixed * times, holder.per_size * times)
    return holder * times


def repriced(site: Site, path: str, times: float) -> Site:
    """The site with one price changed; the same site if the price's component is not on it."""
    if path in site.signals:
        return site.with_signals({path: site.signals[path] * times})
    if path == _HYDROGEN_PREMIUM and site.renewable_hydrogen:
        return replace(site, renewable_hydrogen=_changed(site.renewable_hydrogen, ["premium"], times))
    for name, component in site.components.items():
        if (key := path.removeprefix(f"{name}.")) != path and key in _prices_in(component):
            changed = _changed(component, key.split("."), times)
            return replace(site, components={**site.components, name: changed})
    return site


def price_faults(spec: StudySpec) -> Iterator[Fault]:
    """Faults for prices and premiums in `finance` that do not match the components."""
    if (finance := spec.finance) is None:
        return
    for key, paths in (("escalation", finance.escalation), ("price_factors", finance.price_factors)):
        for path in paths:
            if path not in (known := price_paths(spec)):
                message = Message("this is no price of the study. {hint}", hint=suggest(path, known))
                yield Fault(f"finance.{key}.{path}", message)
    eligible = {
        name: component for name, component in spec.components.items() if component.traits.premium_volume
    }
    payments = [("premiums", *entry) for entry in finance.premiums.items()]
    payments += [("tax.production_credits", *entry) for entry in finance.production_credits.items()]
    for key, name, premium in payments:
        place, is_per_kg = f"finance.{key}.{name}", premium.price.dimension == MASS_PRICE
        if name not in eligible:
            message = Message(
                "this is no component that can earn a premium. {hint}"
                if key == "premiums"
                else "this is no component that can earn a credit. {hint}",
                hint=suggest(name, eligible),
            )
            yield Fault(place, message)
        elif isinstance(eligible[name], Connection) and not eligible[name].draws(ELECTRICITY):
            message = Message(
                "it is paid on export, which is closed. Give {name}.export_price, if only as 0.", name=name
            )
            yield Fault(place, message)
        elif premium.price.value and is_per_kg and not eligible[name].premium_volume.endswith("_kg"):
            message = Message(
                "this is paid on energy, not on hydrogen. Give it in {currency}/MWh.", currency=spec.currency
            )
            yield Fault(f"{place}.price", message)
