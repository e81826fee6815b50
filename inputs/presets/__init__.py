"""Dated tables of costs and tax rules, which fill the keys that a study leaves out."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, reduce
from importlib.resources import files
from typing import Any

from inputs import units
from inputs.errors import suggest
from inputs.messages import Message
from inputs.presets.parts import conflicts, dropped, fitted, is_below, own_parts, without

# These are alternative ways to give a unit's efficiency. If the study gives one, the preset supplies none.
_CONVERSION_KEYS = {"consumption", "efficiency", "curve"}


@dataclass(frozen=True)
class Preset:
    """Values as a study would write them, for one component type or for `tax`."""

    applies_to: str
    date: str
    source: str
    values: Mapping[str, Any]
    currency: str | None = None


@cache
def presets() -> Mapping[str, Preset]:
    """Every preset by name."""
    found = {}
    for file in ("costs.toml", "plants.toml", "tax.toml"):
        table = tomllib.loads((files(__name__) / file).read_text(encoding="utf-8"))
        about = table.pop("about")
        for name, values in table.items():
            own = {key: values.pop(key) for key in ("applies_to", "date", "source") if key in values}
            found[name] = Preset(**(about | own), values=values)
    return found


def filled(written: Mapping[str, Any], applies_to: str, currency: str) -> dict[str, Any]:
    """A section with omitted keys taken from its preset. Raises ValueError if the preset does not fit."""
    name = str(written["preset"])
    fitting = {name: preset for name, preset in presets().items() if preset.applies_to == applies_to}
    if name not in fitting:
        raise ValueError(
            Message(
                '"{name}" is no preset for {applies_to}. {hint}',
                name=name,
                applies_to=applies_to,
                hint=suggest(name, fitting),
            )
        )
    if fitting[name].currency not in (None, currency):
        raise ValueError(
            Message(
                "its costs are in {preset_currency}. Write your own, in {currency}.",
                preset_currency=fitting[name].currency,
                currency=currency,
            )
        )
    if reasons := list(conflicts(fitting[name].values, written)):
        raise ValueError(
            reduce(
                lambda first, second: Message("{first} Also, {second}", first=first, second=second), reasons
            )
        )
    defaults = _defaults(fitting[name], written)
    section: dict[str, Any] = _overlaid(defaults, written)
    if gone := dropped(written) & set(defaults.get("parts", ())):
        section["parts"] = without(section["parts"], gone)
    return section


def supplied(written: object) -> dict[str, Any]:
    """The values that a section takes from its preset, by key; those of a part as `parts.stack.share`."""
    if not isinstance(written, Mapping) or (preset := presets().get(str(written.get("preset")))) is None:
        return {}
    defaults, own = _defaults(preset, written), own_parts(written)
    return without(defaults, {"parts"}) | {
        f"parts.{name}.{key}": value
        for name, part in without(defaults.get("parts", {}), dropped(written)).items()
        for key, value in without(part, own.get(name, ())).items()
    }


def _defaults(preset: Preset, written: Mapping[str, Any]) -> dict[str, Any]:
    values = fitted(preset.values, written)
    settled = set(written) | (_CONVERSION_KEYS if _CONVERSION_KEYS & set(written) else set())
    match written.get("curve"):
        case [[first_load, *_], *_] if "min_load" in values:
            if not is_below(first_load, units.parse_quantity(values["min_load"], "EUR").value):
                settled.add("min_load")
    return {key: value for key, value in values.items() if key not in settled or isinstance(value, dict)}


def _overlaid(below: Any, above: Any) -> Any:
    if not (isinstance(below, Mapping) and isinstance(above, Mapping)):
        return above
    return {**below, **{key: _overlaid(below.get(key), value) for key, value in above.items()}}
