"""Short ways to write plants that are small enough to solve by hand. Prices are in EUR a kWh or a kg."""

import pandas as pd

from inputs.study.study import load_study

SECTIONS = ("never_together", "renewable_hydrogen", "dispatch")


def study_of(steps, step="1 h", start="2023-06-01", **entries):
    """A study as keys and values. Entries that are no section are components."""
    span = f"{steps * pd.Timedelta(step).total_seconds() / 60:g} min"
    return {
        "format": 1,
        "time": {"start": start, "span": span, "step": step},
        "components": {name: entry for name, entry in entries.items() if name not in SECTIONS},
        **{name: entries[name] for name in SECTIONS if name in entries},
        "dispatch": {"gap": 1e-7, **entries.get("dispatch", {})},
    }


def site_of(steps, **entries):
    return load_study(study_of(steps, **entries)).site


def signal(values, unit):
    if values is None:
        return None
    return {"values": values, "unit": unit} if isinstance(values, list) else f"{values} {unit}"


def kw(values):
    return signal(values, "kW")


def eur(values):
    return signal(values, "EUR/kWh")


def grid(buy=None, sell=None, **keys):
    return {"type": "grid", "import_price": eur(buy), "export_price": eur(sell), **keys}


def market(prices, **keys):
    """A grid that buys and sells at the same price."""
    return grid(prices, prices, **keys)


def load(demand, unserved=None, **keys):
    return {"type": "load", "demand": kw(demand), "unserved_cost": eur(unserved), **keys}


def pv(size, profile=1, **keys):
    return {"type": "pv", "size": kw(size), "profile": signal(profile, "pu"), **keys}


def battery(**keys):
    """10 kWh, lossless and empty, unless told otherwise."""
    return {"type": "battery", "size": "10 kWh", "start_level": 0, "end_level": "free", **keys}


def tank(**keys):
    """100 kg and empty."""
    return {"type": "tank", "size": "100 kg", "start_level": 0, "end_level": "free", **keys}


def diesel(**keys):
    """10 kW at 1 EUR a kWh."""
    return {"type": "generator", "size": "10 kW", "efficiency": 0.5, "fuel_price": eur(0.5), **keys}


def stack(**keys):
    """10 kW that make 0.2 kg an hour."""
    return {"type": "electrolyzer", "size": "10 kW", "consumption": "50 kWh/kg", **keys}


def link(size, **keys):
    """From the bus a to the bus b."""
    return {"type": "link", "from": "a", "to": "b", "size": kw(size), **keys}


def sale(price, **keys):
    return {"type": "hydrogen_sale", "price": signal(price, "EUR/kg"), **keys}


def supply(price, **keys):
    return {"type": "hydrogen_supply", "price": signal(price, "EUR/kg"), **keys}


def burner(demand, **keys):
    return {"type": "hydrogen_load", "demand": signal(demand, "kg/h"), **keys}


def cars(demand, **keys):
    return {"type": "ev_charging", "demand": kw(demand), **keys}


def rooms(demand, unserved=None, **keys):
    return {"type": "heat_load", "demand": kw(demand), "unserved_cost": eur(unserved), **keys}


def heat_sale(price, **keys):
    return {"type": "heat_sale", "price": eur(price), **keys}


def boiler(**keys):
    """10 kW at 2 EUR a kWh of heat."""
    return {"type": "boiler", "size": "10 kW", "efficiency": 0.8, "fuel_price": eur(1.6), **keys}


def heat_pump(cop=4, **keys):
    return {"type": "heat_pump", "size": "10 kW", "cop": signal(cop, "pu"), **keys}


def heat_store(**keys):
    """10 kWh and empty."""
    return {"type": "heat_store", "size": "10 kWh", "start_level": 0, "end_level": "free", **keys}
