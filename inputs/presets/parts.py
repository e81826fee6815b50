"""Merges a preset's parts and degradation with a study's own, so that nothing is bought or aged twice."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from inputs import units
from inputs.messages import Message, alternatives

Keys = Mapping[str, Any]
"""Keys and values as a study writes them."""

_AGEING = {"degradation", "running_degradation"}
# A preset may give, for the whole component, keys that describe only the part that wears out with use.
# For each limit on use: that part's usual name, and which key of the component becomes which key of the part.
_WEARING = {
    "running_life": (
        "stack",
        {
            "replacement": "share",
            "running_life": "running_life",
            "running_degradation": "running_degradation",
        },
    ),
    "cycle_life": ("cells", {"cycle_life": "cycle_life", "degradation": "degradation"}),
}


def without(keys: Keys, names: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in names}


def is_below(written: object, limit: float) -> bool:
    """Whether a share is below a limit. False for invalid input, which the schema refuses later."""
    try:
        return units.parse_quantity(written, "EUR").value < limit
    except units.UnitError:
        return False


def own_parts(written: Keys) -> dict[str, Keys]:
    """The parts that a study names, each with its keys; a part that is not a mapping has none."""
    parts = written.get("parts")
    if not isinstance(parts, Mapping):
        return {}
    return {name: part if isinstance(part, Mapping) else {} for name, part in parts.items()}


def _candidates(own: Mapping[str, Keys], limit: str) -> list[str]:
    """The study's parts that may be the one which wears out."""
    usual, _ = _WEARING[limit]
    return [usual] if usual in own else [name for name, part in own.items() if part.get(limit)]


def _wear_in_its_part(values: Keys, own: Mapping[str, Keys]) -> Keys:
    for limit, (usual, moved) in _WEARING.items():
        # Left on the component, the stack's keys would renew every other part too, for the price of a stack.
        names = _candidates(own, limit) or ([usual] if "replacement" in values else [])
        if own and names and limit in values:
            part = {inner: values[outer] for outer, inner in moved.items()}
            return without(values, moved) | {"parts": {names[0]: part}}
    return values


def fitted(values: Keys, written: Keys) -> dict[str, Any]:
    """A preset's values, arranged for the study's parts and without the ageing that the study states."""
    if "parts" in written and not written["parts"]:
        return without(values, {"parts"})
    own = own_parts(written)
    values = _wear_in_its_part(values, own)
    aged = {name for name, part in own.items() if _AGEING & set(part)}
    parts = {
        name: without(part, _AGEING if name in aged or "degradation" in written else ())
        for name, part in values.get("parts", {}).items()
    }
    whole = without(values, _AGEING if aged - set(parts) else ())
    return whole | ({"parts": parts} if parts else {})


def dropped(written: Keys) -> set[str]:
    """The parts that a study sets to null."""
    return {name for name in own_parts(written) if written["parts"][name] is None}


def conflicts(values: Keys, written: Keys) -> Iterator[str]:
    """A message, with its remedy, for each way in which the study's keys conflict with its preset's."""
    own = own_parts(written)
    for limit, (usual, _) in _WEARING.items():
        if limit in values and len(names := _candidates(own, limit)) > 1:
            yield Message(
                'its {limit} could be that of {names}. Call the right one "{usual}".',
                limit=limit,
                names=alternatives(names),
                usual=usual,
            )
    for name, part in values.get("parts", {}).items():
        alike = get_close_matches(name, map(str, own), cutoff=0.7)
        alike += _candidates(own, "running_life") if "running_life" in part else []
        if alike and name not in own:
            yield (
                Message(
                    "its {name} would be bought as well as parts.{alike}."
                    ' If they are one, call yours "{name}". If not, add "{name}: {{}}" to parts.',
                    name=name,
                    alike=alike[0],
                )
            )
    gone = dropped(written)
    for name, part in _wear_in_its_part(values, own).get("parts", {}).items():
        if name not in gone and written.get("parts", True):
            yield from _meant_for_the_part(name, part, written)
        elif "running_life" in part and written.get("running_life") and "replacement" not in written:
            yield Message(
                "without its {name}, running_life would buy the whole plant again. Give replacement too.",
                name=name,
            )


def _meant_for_the_part(name: str, part: Keys, written: Keys) -> Iterator[str]:
    is_stack = "running_life" in part
    keys = [
        key for key in ("running_life", "running_degradation") if is_stack and written.get(key) is not None
    ]
    # A replacement share below these limits was meant for the part: a stack can cost most of its plant,
    # while an inverter costs less than half.
    if "share" in part and is_below(written.get("replacement", 1), 1 if is_stack else 0.5):
        keys.append("replacement")
    for key in keys:
        inner = _WEARING["running_life"][1][key]
        yield (
            Message(
                "its {name} is a part, so your {key} would apply to the whole plant."
                " Write it as parts.{name}.{inner}.",
                name=name,
                key=key,
                inner=inner,
            )
        )
