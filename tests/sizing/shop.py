"""A shop whose figures can be worked out by hand.

It draws 10 kW at 0.02 EUR/kWh, and its PV gives 100 % and 50 % in alternate hours. Over ten years at a
discount rate of zero, each of the first 10 kW saves 0.02 x 0.75 x 87,600 = 1314 EUR, each of the next
10 kW saves 0.02 x 0.25 x 87,600 = 438 EUR, and any more saves nothing. A kW costs 1000 EUR.
"""

from inputs.study.study import load_study

FIRST_KW, NEXT_KW = 1314, 438


def shop(changes=None, **sections):
    study = {
        "format": 1,
        "time": {"start": "2023-06-01", "span": "2 h", "step": "1 h"},
        "components": {
            "pv": {"type": "pv", "size": "10 kW", "profile": {"values": [1, 0.5]}, "capex": "1000 EUR/kW"},
            "shop": {"type": "load", "demand": "10 kW"},
            "grid": {"type": "grid", "import_price": "0.02 EUR/kWh"},
        },
        "finance": {"years": 10, "discount_rate": 0},
    }
    return load_study(study | sections, changes)


def npv_at(size_kw, capex=1000):
    return FIRST_KW * min(size_kw, 10) + NEXT_KW * min(max(size_kw - 10, 0), 10) - capex * size_kw
