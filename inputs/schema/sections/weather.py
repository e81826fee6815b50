"""How a series of weather becomes output per unit of size."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import PlainValidator, WithJsonSchema, model_validator

from inputs.messages import Message
from inputs.schema.fields import Fraction, Reads, Section, Wants, faults_at, read_quantity
from inputs.units import ANGLE, LENGTH, NUMBER, POWER, SPEED

Curve = tuple[tuple[float, float], ...]
"""Wind speeds in m/s, each with the output per unit of size."""

_SPEEDS = {SPEED: 1 / 3600, NUMBER: 1.0}
_A_SPEED = Wants(Message("a wind speed (12 m/s)"))
Angle = Annotated[float, Reads(ANGLE, Wants(Message("an angle (30 deg)"), least=None))]
Coordinate = Annotated[float, Reads({ANGLE: 1.0, NUMBER: 1.0}, Wants(Message("degrees (41.9)"), least=None))]
Height = Annotated[float, Reads(LENGTH, Wants(Message("a height (100 m)"), zero=False))]


class PvArray(Section):
    """A PV array. With no keys (`pv: {}`), the file's irradiance is taken as already in its plane."""

    tilt: Angle | None = None
    """The slope of fixed modules, from 0 (flat) to 90 deg."""
    azimuth: Angle | None = None
    """Where fixed modules face: 90 deg is east, 180 south, 270 west. By default, the equator."""
    tracking: Literal["fixed", "single_axis", "dual_axis"] = "fixed"
    """`single_axis` turns about a level north-south axis, up to 60 deg, with backtracking."""
    losses: Fraction = 0.14
    """Inverter, cables, dirt and mismatch together."""
    dc_ac_ratio: Annotated[float, Reads(NUMBER, Wants(Message("a ratio (1.2)"), zero=False))] = 1.0
    """The modules' rated power over the inverter's, which caps the output."""
    latitude: Coordinate | None = None
    """Degrees north, where the file does not say."""
    longitude: Coordinate | None = None
    """Degrees east, where the file does not say."""

    @model_validator(mode="after")
    def _angles_fit(self) -> Self:
        ranges = {"tilt": (0, 90), "azimuth": (0, 360), "latitude": (-90, 90), "longitude": (-180, 180)}
        for key, (least, most) in ranges.items():
            if (angle := getattr(self, key)) is None:
                continue
            if not least <= angle <= most:
                south = Message(" (180 is south)") if key == "azimuth" else ""
                raise faults_at(
                    [
                        (
                            (key,),
                            Message(
                                "{angle:g} is out of range. Give {least} to {most} deg{south}.",
                                angle=angle,
                                least=least,
                                most=most,
                                south=south,
                            ),
                        )
                    ]
                )
            if key in ("tilt", "azimuth") and self.tracking != "fixed":
                raise faults_at(
                    [((key,), Message("a tracker sets this itself. Remove it, or remove tracking."))]
                )
        if self.azimuth is not None and self.tilt is None:
            raise faults_at([(("tilt",), Message("an azimuth needs a tilt. Give one, such as 30 deg."))])
        return self


def _speed(raw: object) -> float:
    return read_quantity(raw, _SPEEDS, _A_SPEED, "EUR").value


def cubic_curve(cut_in: float = 3.0, rated: float = 12.0, cut_out: float = 25.0) -> Curve:
    """Output that grows with the cube of the speed from cut-in to rated, and holds until cut-out."""
    if not cut_in < rated < cut_out < 200:
        raise ValueError(
            Message("cut_in, rated and cut_out must rise in that order, such as 3, 12 and 25 m/s.")
        )
    speeds = [cut_in + (rated - cut_in) * part / 90 for part in range(91)]
    return (*((speed, (speed**3 - cut_in**3) / (rated**3 - cut_in**3)) for speed in speeds), (cut_out, 1.0))


def _curve(raw: object) -> Curve:
    if isinstance(raw, dict) and set(raw) <= {"cut_in", "rated", "cut_out"}:
        return cubic_curve(**{key: _speed(speed) for key, speed in raw.items()})
    if not isinstance(raw, list) or len(raw) < 2 or any(not isinstance(p, list) or len(p) != 2 for p in raw):
        raise ValueError(
            Message(
                "give points, such as [[3 m/s, 0 kW], [12 m/s, 4 MW], [25 m/s, 4 MW]], or {{cut_in: 3 m/s,"
                " rated: 12 m/s, cut_out: 25 m/s}}."
            )
        )
    wants = Wants(Message("a power (4 MW) or a share of size (80 %)"))
    outputs = [read_quantity(output, {NUMBER: 1.0, POWER: 1.0}, wants, "EUR") for _, output in raw]
    speeds = [_speed(speed) for speed, _ in raw]
    if any(later <= earlier for earlier, later in pairwise(speeds)):
        raise ValueError(Message("the speeds must rise from one point to the next."))
    dimensions = {output.dimension for output in outputs if output.value}
    if len(dimensions) != 1:
        raise ValueError(
            Message("give every output as a power, or every one as a share of size, and not all zero.")
        )
    highest = max(output.value for output in outputs)
    rated = 1.0 if dimensions == {NUMBER} and highest <= 1.1 else highest
    return tuple((speed, output.value / rated) for speed, output in zip(speeds, outputs, strict=True))


_CURVE_SCHEMA = {
    "type": ["array", "object"],
    "x-takes": "`[[speed, output], ...]` or `{cut_in, rated, cut_out}`",
}


class Turbine(Section):
    """A wind turbine."""

    height: Height | None = None
    """The height of the file's wind speed, where its header does not say."""
    hub_height: Height
    """The height of the hub."""
    curve: Annotated[Curve, PlainValidator(_curve), WithJsonSchema(_CURVE_SCHEMA)] | None = None
    """Output by speed, and none beyond the last point. By default cubic from 3 to 12 m/s, and off past 25."""
    shear: Fraction = 0.143
    """The exponent by which speed grows with height; about 0.11 at sea."""
    losses: Fraction = 0.0
    """Wakes, outages and cables together."""
