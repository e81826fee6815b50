"""The colours of both reports."""

import colorsys
from collections import Counter
from collections.abc import Mapping

from inputs.schema.components.component import Component

NAVY = "#16324F"
INK = "#1D2630"
MUTED = "#5F6B78"
RULE = "#D5DBE1"
SHADE = "#E8EEF4"
INPUT = "#0000FF"
INPUT_FILL = "#FFF9DB"
ALERT = "#A3261B"
ALERT_FILL = "#FDECEA"
GAIN = "#2A7F62"
LOSS = "#C8553D"
ACCENT = "#2F6FAE"
GREY = "#8A96A3"
SERIES = (ACCENT, NAVY, "#A9C4E2", GREY)
"""Colours for series other than components, such as controllers."""
_VARIANTS = ((0, 0), (-0.06, -0.18), (-0.2, -0.2), (0.06, -0.28), (-0.11, 0.1), (0.1, 0.14), (0.02, -0.1))
"""Shifts of hue and lightness that tell components of one type apart."""


def tint(colour: str, share: float) -> str:
    """A colour moved toward white by a share, or toward black by a negative one."""
    channels = (int(colour[at : at + 2], 16) for at in (1, 3, 5))
    goal = 255 if share > 0 else 0
    return "#" + "".join(f"{round(channel + (goal - channel) * abs(share)):02X}" for channel in channels)


def _variant(colour: str, number: int) -> str:
    hue, lightness, saturation = colorsys.rgb_to_hls(
        *(int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5))
    )
    turn, lift = _VARIANTS[number % len(_VARIANTS)]
    lightness += lift if lightness > 0.4 else -lift
    channels = colorsys.hls_to_rgb((hue + turn) % 1, min(0.8, max(0.12, lightness)), saturation)
    return "#" + "".join(f"{round(channel * 255):02X}" for channel in channels)


def component_colours(components: Mapping[str, Component]) -> dict[str, str]:
    """A colour for each name: its type's, in a variant of its own where the type appears more than once."""
    seen: Counter[str] = Counter()
    colours = {}
    for name, component in components.items():
        colours[name] = _variant(component.traits.colour, seen[component.type])
        seen[component.type] += 1
    return colours
