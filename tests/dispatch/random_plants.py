"""Seeded small plants that between them use every component and every operating key."""

from random import Random

from tests.dispatch.tiny import study_of

HEAT_SEEDS = range(5000, 6000)
"""The plants of these seeds have a heat network too."""
SEEDS = [*range(48), *HEAT_SEEDS[:24]]
"""Their plants use every key between them."""
STEPS = ("1 min", "15 min", "1 h", "1 h", "3 h")
# The spans cross a month, a quarter, and the year in which the EU's matching turns hourly.
STARTS = ("2023-05-31 23:00", "2023-03-31 21:00", "2029-12-31 22:00", "2023-06-30 23:57")


class Dice(Random):
    def __init__(self, seed, steps):
        super().__init__(seed)
        self.steps = steps

    def amount(self, low, high, unit=""):
        return f"{self.uniform(low, high):.3f} {unit}"

    def signal(self, low, high, unit, otherwise=0.0, rarely=0.15):
        values = [round(self.uniform(low, high), 3) for _ in range(self.steps)]
        return {"values": [otherwise if self.random() < rarely else v for v in values], "unit": unit}

    def some(self, chance=0.35, **keys):
        return {key: value for key, value in keys.items() if self.random() < chance}

    def size(self, low, high, unit):
        return 0 if self.random() < 0.05 else self.amount(low, high, unit)


def _renewable(dice, bus):
    keys = dice.some(
        curtailment_cost=dice.amount(0, 0.3, "EUR/kWh"), variable_om=dice.amount(0, 0.02, "EUR/kWh")
    )
    size, profile = dice.size(10, 80, "kW"), dice.signal(0, 1, "pu", rarely=0.3)
    return {"type": dice.choice(["pv", "wind"]), "node": bus, "size": size, "profile": profile, **keys}


def _load(dice, bus):
    keys = dice.some(0.8, unserved_cost=dice.signal(0.3, 3, "EUR/kWh", rarely=0))
    return {"type": "load", "node": bus, "demand": dice.signal(2, 30, "kW"), **keys}


def _grid(dice, bus):
    peak = {"price": dice.amount(0, 0.5, "EUR/kW"), "per": dice.choice(["step", "month", "year"])}
    peak |= dice.some(0.6, above=dice.amount(0, 20, "kW"), counts="both")
    request = {"request": dice.signal(-10, 20, "kW", None, rarely=0.7)}
    request |= dice.some(0.8, request_price=dice.amount(0, 1, "EUR/kWh"))
    return {
        "type": "grid",
        "node": bus,
        "import_price": dice.signal(-0.1, 0.6, "EUR/kWh", rarely=0.05),
        "import_limit": dice.signal(10, 70, "kW"),
        "export_limit": dice.signal(5, 60, "kW"),
        **dice.some(0.8, export_price=dice.signal(-0.1, 0.4, "EUR/kWh", rarely=0.05)),
        **dice.some(0.3, simultaneous=True, peak=peak, emissions="300 g/kWh"),
        **(request if dice.random() < 0.25 else {}),
    }


def _levels(dice):
    start, end = dice.amount(0.3, 0.7), dice.amount(0.3, 0.7)
    ends = dice.choice(
        [
            {},
            {"start_level": start},
            {"end_level": end},
            {"start_level": start, "end_level": "free"},
            {"start_level": start, "end_level": "free", "min_end_level": 0.3},
        ]
    )
    bounds = {"min_level": dice.amount(0, 0.3), "max_level": dice.amount(0.7, 1)}
    return ends | dice.some(**bounds, self_discharge=dice.amount(0, 2, "%/h"))


def _battery(dice, bus):
    keys = dice.some(
        0.7,
        power=dice.choice([dice.amount(5, 30, "kW"), dice.amount(0.2, 1, "/h")]),
        charge_efficiency=dice.amount(0.7, 1),
        discharge_efficiency=dice.amount(0.7, 1),
    )
    keys |= dice.some(
        0.25,
        charge_power=dice.amount(2, 20, "kW"),
        discharge_power=dice.amount(0.1, 1, "/h"),
        charge_wear=dice.amount(0, 0.05, "EUR/kWh"),
        discharge_wear=dice.amount(0, 0.05, "EUR/kWh"),
        variable_om="0.01 EUR/kWh",
        cycle_life=3000,
        taper={"band": dice.amount(0.1, 0.3), "power": dice.choice(["3 kW", "0.1 /h"])},
    )
    size = dice.size(10, 60, "kWh")
    return {"type": "battery", "node": bus, "size": size, "capex": "100 EUR/kWh", **keys, **_levels(dice)}


def _tank(dice, bus):
    keys = dice.some(
        0.5, max_flow=dice.amount(0.2, 2, "kg/h"), compression="2 kWh/kg", variable_om="0.1 EUR/kg"
    )
    return {"type": "tank", "node": bus, "size": dice.size(1, 6, "kg"), **keys, **_levels(dice)}


def _unit(dice, bus, kind, step_h):
    keys = {"type": kind, "node": bus, "size": dice.size(10, 40, "kW"), "capex": "300 EUR/kW"}
    lowest = dice.choice([0, 0.2, 0.4, 0.4, 1])
    if lowest < 1 and dice.random() < 0.4:
        keys["curve"] = [[load, dice.amount(0.4, 0.7)] for load in (lowest, 0.7, 1)]
    elif kind == "electrolyzer" and dice.random() < 0.5:
        keys |= {"consumption": dice.amount(48, 60, "kWh/kg"), "min_load": lowest}
    else:
        keys |= {"efficiency": dice.amount(0.4, 0.7), "min_load": lowest}
    before = {"running": dice.random() < 0.6} | dice.some(0.6, since=dice.amount(0, 2 * step_h, "h"))
    if before["running"]:
        before |= dice.some(0.6, load=max(lowest, 0.6))
    if lowest:
        keys |= dice.some(0.3, standby={"load": 0.1, "efficiency": 0 if kind == "electrolyzer" else 0.3})
    return keys | dice.some(
        0.25,
        ramp=dice.amount(0.1 / step_h, 0.5 / step_h, "/h"),
        min_up=dice.amount(step_h, 4 * step_h, "h"),
        min_down=dice.amount(step_h, 4 * step_h, "h"),
        start_cost=dice.choice([dice.amount(0, 2 * step_h, "EUR"), dice.amount(0, 0.1 * step_h, "EUR/kW")]),
        stop_cost=dice.choice([dice.amount(0, step_h, "EUR"), dice.amount(0, 0.05 * step_h, "EUR/kW")]),
        running_cost=dice.choice([dice.amount(0, 2, "EUR/h"), dice.amount(0, 0.05, "EUR/kW/h")]),
        running_life="20000 h",
        variable_om="0.01 EUR/kWh",
        initially=before,
    )


def _link(dice, source, to):
    keys = dice.some(0.7, efficiency=dice.amount(0.8, 1))
    keys |= dice.some(
        0.25, reverse_efficiency=0.85, reverse_size="8 kW", one_way=True, variable_om="0.01 EUR/kWh"
    )
    return {"type": "link", "from": source, "to": to, "size": dice.size(10, 60, "kW"), **keys}


def _cars(dice, buses):
    stations = {bus: dice.some(0.5, limit=dice.amount(5, 20, "kW")) for bus in buses}
    stations[buses[0]] |= dice.some(0.5, share=0.3 if len(buses) > 1 else 1)
    keys = dice.some(0.5, routing=True, price="0.5 EUR/kWh") | {"unserved_cost": "0.4 EUR/kWh"}
    where = {"stations": stations} if dice.random() < 0.8 else {"node": buses[-1]}
    return {"type": "ev_charging", "demand": dice.signal(0, 30, "kW"), **where, **keys}


def _hydrogen(dice, buses, step_h):
    stack = _unit(dice, dice.choice(buses), "electrolyzer", step_h)
    stack |= dice.some(water_price="5 EUR/m3", water_use="12 L/kg", heating_value="hhv")
    cell = _unit(dice, dice.choice(buses), "fuel_cell", step_h) | dice.some(heating_value="hhv")
    buyer = {"type": "hydrogen_sale", "price": dice.signal(2, 20, "EUR/kg")}
    buyer |= dice.some(max_flow=dice.signal(0.1, 1, "kg/h"))
    trucks = {"type": "hydrogen_supply", "price": dice.signal(2, 15, "EUR/kg", rarely=0)}
    trucks |= {"max_flow": dice.signal(0.2, 2, "kg/h"), **dice.some(emissions=10)}
    use = {"type": "hydrogen_load", "demand": dice.signal(0, 0.6, "kg/h")}
    use |= dice.some(0.8, unserved_cost="25 EUR/kg", price="8 EUR/kg")
    parts = {"stack": stack, **dice.choice([{"buyer": buyer}, {"use": use}, {"buyer": buyer, "use": use}])}
    parts |= dice.some(0.5, cell=cell, tank=_tank(dice, dice.choice(buses)), trucks=trucks)
    bus = dice.some(hydrogen_node="pipe")
    return {name: part | bus for name, part in parts.items()}


def _heat(dice, parts, buses):
    """A heat network, which takes the waste heat of some of the units."""
    bus, fuel = dice.some(heat_node="loop"), dice.signal(0.03, 0.2, "EUR/kWh", rarely=0)
    rooms = {"type": "heat_load", "demand": dice.signal(0, 25, "kW")}
    rooms |= dice.some(0.7, unserved_cost="0.6 EUR/kWh", price="0.1 EUR/kWh")
    town = {"type": "heat_sale", "price": dice.signal(0, 0.15, "EUR/kWh")}
    boiler = {"type": "boiler", "size": dice.size(5, 30, "kW"), "efficiency": 0.9, "fuel_price": fuel}
    pump = {"type": "heat_pump", "node": dice.choice(buses), "size": dice.size(5, 30, "kW")}
    water = {"type": "heat_store", "size": dice.size(5, 60, "kWh"), **dice.some(max_flow="8 kW")}
    network = {"rooms": rooms, "pump": pump | {"cop": dice.signal(2, 5, "pu", rarely=0)}}
    network |= dice.some(
        0.6,
        boiler=boiler | dice.some(emissions="200 g/kWh", variable_om="0.01 EUR/kWh"),
        town=town | dice.some(0.6, max_flow=dice.signal(0, 10, "kW")),
        water=water | _levels(dice),
    )
    units = (name for name in ("stack", "cell", "set") if name in parts and dice.random() < 0.8)
    network |= {name: parts[name] | {"heat_recovery": dice.choice([0, 0.15, 0.25, 0.25])} for name in units}
    return {name: part | bus for name, part in network.items()}


def _matching(dice):
    rule = {"matching": dice.choice(["monthly", "hourly", "eu"])}
    rule |= dice.some(0.5, required=True, premium="3 EUR/kg", sources=["pv"])
    if dice.random() < 0.4:
        rule |= {"market_price": dice.signal(0, 0.08, "EUR/kWh"), **dice.some(ets_price="90 EUR/t")}
    return rule


FLOWS = {
    "battery": ("battery.charge", "battery.discharge"),
    "grid": ("grid.import", "grid.export"),
    "tank": ("tank.fill", "tank.draw"),
    "line_1": ("line_1.forward", "line_1.reverse"),
    "pv": ("pv.curtailed",),
    "stack": ("stack", "stack.on"),
    "cell": ("cell", "cell.on"),
    "set": ("set",),
    "buyer": ("buyer",),
    "trucks": ("trucks",),
    "pump": ("pump",),
    "water": ("water.charge", "water.discharge"),
}


def random_study(seed, steps=6):
    dice = Dice(seed, steps)
    step = dice.choice(STEPS)
    step_h = float(step.split()[0]) / (60 if "min" in step else 1)
    buses = ["a", "b", "c"][: dice.choice([1, 1, 2, 3])]
    parts = {"pv": _renewable(dice, "a")}
    for number, bus in enumerate(buses):
        parts[f"load_{bus}"] = _load(dice, bus)
        if number:
            parts[f"line_{number}"] = _link(dice, buses[number - 1], bus)
    if len(buses) == 3:
        parts |= dice.some(0.5, ring=_link(dice, "c", "a"))
    fuel = {"fuel_price": dice.signal(0.05, 0.25, "EUR/kWh", rarely=0), **dice.some(emissions="270 g/kWh")}
    if dice.random() < 0.3:
        fuel |= {"fuel_price": dice.signal(0.5, 2.5, "EUR/L", rarely=0), "heating_value": "10 kWh/L"}
    parts |= dice.some(0.8, grid=_grid(dice, dice.choice(buses)))
    parts |= dice.some(0.6, battery=_battery(dice, dice.choice(buses)))
    parts |= dice.some(0.4, set=_unit(dice, dice.choice(buses), "generator", step_h) | fuel)
    parts |= dice.some(
        0.2,
        cars=_cars(dice, buses),
        wind=_renewable(dice, dice.choice(buses)),
        other_grid=_grid(dice, dice.choice(buses)),
        other_battery=_battery(dice, dice.choice(buses)),
    )
    if dice.random() < 0.6:
        parts |= _hydrogen(dice, buses, step_h) | dice.some(renewable_hydrogen=_matching(dice))
    if seed in HEAT_SEEDS:
        parts |= _heat(dice, parts, buses)
    owners = [name for name in FLOWS if name in parts]
    rules = [
        [dice.choice(FLOWS[name]) for name in dice.sample(owners, count)]
        for count in dice.choice([(), (), (2,), (2, 2), (3,)])
        if count <= len(owners)
    ]
    settings = dice.some(0.3, seams="reset", blocks=dice.choice(["months", "none"]))
    return study_of(steps, step, dice.choice(STARTS), never_together=rules, dispatch=settings, **parts)
