"""Small random plants, each settled by a seed, of every kind of part that PyPSA can model too."""

from random import Random
from typing import Any

import numpy as np

Keys = dict[str, Any]


class _Draw(Random):
    """Values written as in a study. One scale of power runs through a plant, from a home's to a city's."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.step_h = self.choice([0.25, 0.5, 1, 1, 2, 3])
        self.steps = self.randint(8, 30)
        self.scale_kw = 10 ** self.uniform(0.5, 5)
        self.buses = ["main", "dc", "far"][: self.choice([1, 1, 2, 3])]

    def share(self, low: float, high: float) -> float:
        return round(self.uniform(low, high), 3)

    def amount(self, low: float, high: float, unit: str) -> str:
        return f"{self.uniform(low, high):.4g} {unit}"

    def scaled(self, low: float, high: float, unit: str = "kW") -> str:
        return self.amount(low * self.scale_kw, high * self.scale_kw, unit)

    def series(self, low: float, high: float, unit: str = "", floor: float = -np.inf) -> Keys:
        values = [float(f"{max(self.uniform(low, high), floor):.4g}") for _ in range(self.steps)]
        return {"values": values} | ({"unit": unit} if unit else {})

    def flows(self, low: float, high: float, unit: str = "kW") -> Keys:
        return self.series(low * self.scale_kw, high * self.scale_kw, unit, floor=0.0)

    def some(self, chance: float, **keys: Any) -> Keys:
        return {key: value for key, value in keys.items() if self.random() < chance}

    def node(self) -> Keys:
        return {"node": self.choice(self.buses)}


def _levels(draw: _Draw) -> Keys:
    keys = draw.some(0.5, min_level=draw.share(0, 0.25), max_level=draw.share(0.75, 1))
    keys |= draw.some(0.3, self_discharge=draw.amount(0.1, 2, "%/h"))
    start, end = draw.share(0.25, 0.75), draw.share(0.25, 0.75)
    ends: list[Keys] = [
        {},
        {"end_level": end},
        {"end_level": "free"},
        {"end_level": "free", "min_end_level": end},
    ]
    return keys | draw.choice([{}, {}, {"start_level": start} | draw.choice(ends)])


def _unit(draw: _Draw, kind: str, **keys: Any) -> Keys:
    keys |= {"type": kind, "size": draw.scaled(0.3, 1.2), **draw.node()}
    keys |= draw.some(0.7, min_load=draw.share(0.1, 0.6))
    keys |= draw.some(
        0.35,
        min_up=draw.amount(draw.step_h, 5 * draw.step_h, "h"),
        min_down=draw.amount(draw.step_h, 5 * draw.step_h, "h"),
        start_cost=draw.choice([draw.scaled(0.005, 0.05, "EUR"), draw.amount(5, 50, "EUR/MW")]),
        stop_cost=draw.scaled(0.005, 0.03, "EUR"),
        running_cost=draw.choice([draw.scaled(0.002, 0.02, "EUR/h"), draw.amount(2, 20, "EUR/MW/h")]),
        variable_om=draw.amount(1, 10, "EUR/MWh"),
        initially={"running": draw.random() < 0.5, "since": f"{draw.randint(1, 3) * draw.step_h} h"},
    )
    return keys | draw.some(0.2, ramp=draw.amount(10 / draw.step_h, 50 / draw.step_h, "%/h"))


def _battery(draw: _Draw) -> Keys:
    keys = {"type": "battery", "size": draw.scaled(0.5, 4, "kWh"), **draw.node(), **_levels(draw)}
    keys |= {"charge_efficiency": draw.share(0.8, 0.99), "discharge_efficiency": draw.share(0.8, 0.99)}
    keys |= draw.some(0.85, power=draw.choice([draw.scaled(0.2, 1), draw.amount(0.2, 1, "/h")]))
    costs = {key: draw.amount(1, 20, "EUR/MWh") for key in ("charge_wear", "discharge_wear", "variable_om")}
    return keys | draw.some(0.3, **costs)


def _grid(draw: _Draw) -> Keys:
    """One in three has negative prices, and steps that pay more for export than import costs."""
    is_odd = draw.random() < 1 / 3
    keys = {"type": "grid", "import_price": draw.series(-60 if is_odd else 90, 350, "EUR/MWh")}
    keys |= draw.some(0.6, import_limit=draw.choice([draw.scaled(0.5, 2), draw.flows(-0.2, 3)]))
    if draw.random() < 0.8:
        keys["export_price"] = draw.series(-40 if is_odd else 0, 160 if is_odd else 90, "EUR/MWh")
        keys |= draw.some(0.6, export_limit=draw.scaled(0.2, 2))
    return keys | (draw.some(0.2, simultaneous=True) if "import_limit" in keys else {})


def _electric(draw: _Draw) -> dict[str, Keys]:
    parts = {"grid": _grid(draw)} if draw.random() < 0.85 else {}
    for kind in ("pv", "wind")[: draw.randint(1, 2)]:
        parts[kind] = {"type": kind, "size": draw.scaled(0.5, 3), "profile": draw.series(-0.6, 1, floor=0)}
        costs = {key: draw.amount(1, 30, "EUR/MWh") for key in ("curtailment_cost", "variable_om")}
        parts[kind] |= draw.some(0.3, **costs) | (draw.node() if kind == "wind" else {})
    for number, bus in enumerate(draw.buses):
        parts[f"load_{bus}"] = {"type": "load", "node": bus, "demand": draw.flows(0, 0.8)}
        parts[f"load_{bus}"] |= draw.some(0.8, unserved_cost=draw.amount(0.4, 3, "EUR/kWh"))
        for other in draw.sample(draw.buses[:number], draw.randint(min(number, 1), number)):
            link = {"type": "link", "from": other, "to": bus, "size": draw.scaled(0.4, 2)}
            link |= draw.some(0.8, efficiency=draw.share(0.85, 0.99))
            parts[f"{other}_to_{bus}"] = link | draw.some(
                0.25,
                reverse_efficiency=draw.share(0.85, 0.99),
                reverse_size=draw.scaled(0.1, 0.4),
                variable_om=draw.amount(1, 10, "EUR/MWh"),
                one_way=True,
            )
    for name in ("battery", "spare")[: draw.choice([0, 1, 1, 2])]:
        parts[name] = _battery(draw)
    if draw.random() < 0.5:
        fuel = draw.amount(30, 90, "EUR/MWh")
        parts["engine"] = _unit(draw, "generator", efficiency=draw.share(0.3, 0.45), fuel_price=fuel)
    return parts


def _hydrogen(draw: _Draw) -> dict[str, Keys]:
    ways: list[Keys] = [
        {"consumption": draw.amount(48, 62, "kWh/kg")},
        {"efficiency": draw.share(0.6, 0.75), "heating_value": draw.choice(["lhv", "hhv"])},
    ]
    water = draw.some(0.3, water_price=draw.amount(2, 20, "EUR/m3"))
    tank = {"type": "tank", "size": draw.scaled(0.02, 0.15, "kg"), **_levels(draw)}
    tank |= draw.some(0.4, max_flow=draw.scaled(0.004, 0.02, "kg/h"))
    tank |= draw.some(
        0.25, compression=draw.amount(1, 4, "kWh/kg"), variable_om=draw.amount(0.05, 0.3, "EUR/kg")
    )
    demand = {"type": "hydrogen_load", "demand": draw.flows(-0.003, 0.01, "kg/h")}
    demand |= draw.some(0.85, unserved_cost=draw.amount(10, 40, "EUR/kg"))
    buyer = {"type": "hydrogen_sale", "price": draw.series(2, 14, "EUR/kg")}
    seller = {"type": "hydrogen_supply", "price": draw.amount(4, 15, "EUR/kg")}
    parts = {"electrolyzer": _unit(draw, "electrolyzer", **draw.choice(ways), **water), "tank": tank}
    return parts | draw.some(
        0.55,
        fuel_cell=_unit(draw, "fuel_cell", efficiency=draw.share(0.45, 0.65)),
        burner=demand | draw.some(0.5, price=draw.amount(3, 9, "EUR/kg")),
        buyer=buyer | draw.some(0.6, max_flow=draw.scaled(0.003, 0.02, "kg/h")),
        seller=seller | {"max_flow": draw.scaled(0.002, 0.01, "kg/h")},
    )


def _study(draw: _Draw) -> Keys:
    """The span crosses the end of a quarter, so that it has a seam."""
    start = np.datetime64("2025-07-01T00:00") - np.timedelta64(round(draw.steps // 2 * draw.step_h * 60), "m")
    time = {"start": str(start), "span": f"{draw.steps * draw.step_h} h", "step": f"{draw.step_h * 60:g} min"}
    components = _electric(draw) | (_hydrogen(draw) if draw.random() < 0.7 else {})
    dispatch = {"gap": "0.001 %", "seams": draw.choice(["linked", "linked", "reset"])}
    return {"format": 1, "currency": "EUR", "time": time, "components": components, "dispatch": dispatch}


def dispatch_study(seed: int) -> Keys:
    draw = _Draw(seed)
    study = _study(draw)
    rules = (
        ["electrolyzer", "fuel_cell"],
        ["battery.charge", "grid.import"],
        ["engine", "battery.discharge"],
    )
    possible = [rule for rule in rules if all(flow.split(".")[0] in study["components"] for flow in rule)]
    return study | {"never_together": [rule for rule in possible if draw.random() < 0.4]}


_NOT_LINEAR = (
    *("min_load", "min_up", "min_down", "start_cost", "stop_cost", "running_cost", "ramp", "initially"),
    *("charge_wear", "discharge_wear", "curtailment_cost", "end_level", "min_end_level", "self_discharge"),
)
_CAPEX = {
    "pv": (500, 1800),
    "wind": (900, 2500),
    "battery": (100, 900),
    "electrolyzer": (300, 1500),
    "fuel_cell": (300, 1500),
    "generator": (200, 900),
    "tank": (200, 1500),
    "link": (50, 400),
}


def sizing_study(seed: int) -> Keys:
    """A linear plant with two to four free sizes. Its prices give no reason to flow both ways at once."""
    draw = _Draw(seed)
    study, ranges = _study(draw), {}
    for name, part in study["components"].items():
        for key in _NOT_LINEAR:
            part.pop(key, None)
        if part["type"] == "grid":
            part["import_price"] = draw.series(90, 350, "EUR/MWh")
            part |= {"export_price": draw.series(0, 90, "EUR/MWh")} if "export_price" in part else {}
        if part["type"] == "battery":
            part["power"] = draw.amount(0.2, 1, "/h")
        if part["type"] in _CAPEX:
            size, unit = part["size"].split()
            part["capex"] = draw.amount(*_CAPEX[part["type"]], f"EUR/{unit}")
            part |= draw.some(0.6, fixed_om=draw.amount(1, 3, "%"))
            low, high = draw.choice([0, 0, 0.5]) * float(size), 4 * float(size)
            ranges[f"{name}.size"] = {"min": f"{low:g} {unit}", "max": f"{high:g} {unit}"}
    vary = dict(draw.sample(list(ranges.items()), min(draw.randint(2, 4), len(ranges))))
    finance = {"years": draw.randint(10, 25), "discount_rate": draw.share(0.02, 0.1), "baseline": "none"}
    return study | {"finance": finance, "sizing": {"method": "search", "gap": "0.1 %", "vary": vary}}
