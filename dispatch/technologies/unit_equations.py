"""A unit's variables and rules: its modes, its load curve, its starts and its ramp."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from dispatch.model.block import Block, nothing
from dispatch.model.model import Term, Variable

if TYPE_CHECKING:
    from dispatch.technologies.unit import UnitTechnology


def formulate_unit(unit: "UnitTechnology[Any]", block: Block) -> None:
    spec, size = unit.spec, block.size(unit.spec.size)
    for name in ("standby", "start", "stop", "online", "standby_size", "start_size", "stop_size"):
        block.define(name, nothing)
    if not unit.is_switched:
        segments = _formulate_curve(unit, block, lambda t: size)
        block.offer("", segments[0])
        block.offer("on", segments[0])
        return
    exists = float(block.size_range(spec.size)[1] > 0)
    modes = {
        mode: block.variable(mode, exists, kind="binary", tie=1, before=exists * (unit.before.mode == mode))
        for mode in (("on", "standby") if spec.standby else ("on",))
    }
    for mode, variable in modes.items():
        block.define(mode, variable)
        name = "online" if mode == "on" else "standby_size"
        block.define(name, block.times_size(name, variable, spec.size))
    block.offer("", *modes.values())
    block.offer("on", modes["on"])
    block.exclude("one_mode", *((variable,) for variable in modes.values()))
    online = block.quantity("online")
    segments = _formulate_curve(unit, block, online)
    block.model.governed[modes["on"]] = [*segments, online] if isinstance(online, Variable) else segments
    if unit.counts_starts and exists:
        _formulate_starts(unit, block, lambda t: sum(variable(t) for variable in modes.values()))
    if unit.ramp_per_step is not None:
        _formulate_ramp(unit, block, unit.ramp_per_step)


def _formulate_curve(unit: "UnitTechnology[Any]", block: Block, online: Term) -> list[Variable]:
    """Power is the lowest load of the capacity that is on, plus segments that fill in order."""
    spec, (lowest, lowest_flow) = unit.spec, unit.curve[0]
    largest = block.size_range(spec.size)[1]
    above_before = max((unit.before.power_kw or 0.0) - lowest * spec.size, 0.0) * (unit.before.mode == "on")
    segments, slopes, rooms = [], [], []
    for number, ((load_a, flow_a), (load_b, flow_b)) in enumerate(pairwise(unit.curve)):
        width = load_b - load_a
        filled = block.variable(
            f"segment_{number}", width * largest, tie=1, before=above_before * (not number)
        )
        room: Term = nothing
        if number < len(unit.curve) - 2:
            room = block.variable(f"room_{number}", width * largest)
            rooms.append(room)
        _bound_segment(block, number, filled, room, width, online)
        segments.append(filled)
        slopes.append((flow_b - flow_a) / width)
    for number, (unfilled, following) in enumerate(zip(rooms, segments[1:], strict=True)):
        block.exclude(f"curve_order {number}", (unfilled,), (following,))

    def running(t: int) -> object:
        return lowest * online(t) + sum(segment(t) for segment in segments)

    def converted(t: int) -> object:
        return lowest_flow * online(t) + sum(
            s * segment(t) for s, segment in zip(slopes, segments, strict=True)
        )

    idling, (idle_load, idle_flow) = block.quantity("standby_size"), unit.standby_point
    block.define("running_kw", running)
    block.define("converted", converted)
    block.define(unit.power, lambda t: idle_load * idling(t) + running(t))
    block.define(unit.other, lambda t: idle_flow * idling(t) + converted(t))
    return [*segments, *rooms]


def _formulate_ramp(unit: "UnitTechnology[Any]", block: Block, ramp: float) -> None:
    size, largest = block.size(unit.spec.size), block.size_range(unit.spec.size)[1]
    power, online, start, stop = map(block.quantity, ("running_kw", "online", "start", "stop"))

    def most_change(event: Term, t: int, higher: int, lower: int) -> Any:
        if unit.counts_starts and not unit.spec.standby:
            # The same for whole states, but a unit that is partly on gains no freedom by it.
            return ramp * online(higher) + (1 - ramp) * largest * event(t)
        return size - (1 - ramp) * online(lower)

    is_known = unit.before.power_kw is not None and not block.is_free()
    where = None if is_known else ~block.first_step
    block.constraint("ramp_up", lambda t: power(t) - power(t - 1) <= most_change(start, t, t, t - 1), where)
    block.constraint("ramp_down", lambda t: power(t - 1) - power(t) <= most_change(stop, t, t - 1, t), where)


def _formulate_starts(unit: "UnitTechnology[Any]", block: Block, active: Term) -> None:
    spec = unit.spec
    start, stop = block.variable("start", kind="share"), block.variable("stop", kind="share")
    for name, variable, cost in (("start", start, spec.start_cost), ("stop", stop, spec.stop_cost)):
        block.define(name, variable)
        if cost.per_size:
            block.define(f"{name}_size", block.times_size(f"{name}_size", variable, spec.size))
    # A size that may turn out to be zero cannot be held to having run before.
    is_bound = block.size_range(spec.size)[0] > 0 or unit.before.mode == "off"
    held_up, held_down = (block.data(held * is_bound) for held in unit.held())
    up, down = (range(max(1, min(unit.steps_in(h), block.model.steps))) for h in (spec.min_up, spec.min_down))
    where = None if is_bound else ~block.first_step
    block.constraint("switching", lambda t: start(t) - stop(t) == active(t) - active(t - 1), where)
    block.constraint("min_up", lambda t: held_up(t) + sum(start(t - back) for back in up) <= active(t))
    block.constraint(
        "min_down", lambda t: held_down(t) + sum(stop(t - back) for back in down) <= 1 - active(t)
    )


def _bound_segment(block: Block, number: int, filled: Term, room: Term, width: float, online: Term) -> None:
    if room is nothing:
        block.constraint(f"max_load {number}", lambda t: filled(t) <= width * online(t))
    else:
        block.constraint(f"max_load {number}", lambda t: filled(t) + room(t) == width * online(t))
