"""Two small studies for the reports' tests, each solved once."""

from functools import cache

from hysize import stages
from inputs.study.study import load_study
from sizing.workers import Workers

SUN = [0] * 6 + [1] * 12 + [0] * 6
MARKUP = '=1+1 </script><img src=x onerror="alert(1)"><b>Società</b> %{y}'
UNIT_NAME = "<b>stack</b> & co"


def solved(verb, study):
    loaded = load_study({"format": 1, **study})
    with Workers(1) as workers:
        return stages.carry_out(verb, stages.plan(verb, loaded), loaded, workers, lambda title: None)


def plain_study(scale=1):
    """Two equal days across a quarter's end. Hydrogen pays 0.20 EUR/kWh, between export and import.

    So each day PV gives 12 MWh, of which the load takes 2.4, the electrolyzer 6 (120 kg) and the grid 3.6;
    the night's 2.4 MWh are bought. That earns 1,200 + 180 - 720 = 660 EUR.
    """
    return {
        "time": {"start": "2025-03-31", "span": "2 day", "step": "1 h"},
        "components": {
            "pv": {
                "type": "pv",
                "size": f"{scale} MW",
                "profile": {"values": SUN * 2},
                "capex": "1000 EUR/kW",
            },
            "works": {"type": "load", "demand": f"{0.2 * scale} MW"},
            "grid": {"type": "grid", "import_price": "300 EUR/MWh", "export_price": "50 EUR/MWh"},
            "stack": {
                "type": "electrolyzer",
                "size": f"{0.5 * scale} MW",
                "consumption": "50 kWh/kg",
                "capex": "1000 EUR/kW",
            },
            "buyer": {"type": "hydrogen_sale", "price": "10 EUR/kg"},
        },
        "finance": {"years": 10, "discount_rate": "0 %", "baseline": "none"},
    }


@cache
def plain():
    return solved("evaluate", plain_study())


@cache
def every_stage():
    study = plain_study()
    parts = study["components"]
    parts[UNIT_NAME] = parts.pop("stack") | {"min_load": "20 %"}
    parts["battery"] = {
        "type": "battery",
        "size": "1 MWh",
        "power": "0.5 /h",
        "charge_efficiency": "90 %",
        "capex": "200 EUR/kWh",
    }
    study["finance"] |= {
        "discount_rate": "6 %",
        "baseline": "without_investment",
        "tax": {"rate": "25 %", "depreciation": "5 year"},
        "debt": {"share": "50 %", "rate": "5 %", "years": 8},
    }
    study |= {
        "name": MARKUP,
        "scenarios": {MARKUP: {"buyer.price": "8 EUR/kg"}, "dear PV": {"pv.capex": "1500 EUR/kW"}},
        "sizing": {"vary": {"pv.size": ["1 MW", "2 MW"], "battery.size": ["1 MWh", "2 MWh"]}},
        "sensitivity": {
            "pv.capex": {"by": ["-20 %", "20 %"]},
            "finance.discount_rate": ["4 %", "8 %"],
            "two_way": [{"pv.capex": {"by": ["-20 %", "20 %"]}, "finance.inflation": ["0 %", "2 %"]}],
            "break_even": ["pv.capex"],
        },
        "risk": {"draws": 40, "vary": {"pv.capex": {"uniform": ["500 EUR/kW", "3000 EUR/kW"]}}},
        "validation": {
            "designs": 1,
            "controllers": ["rolling", "rules"],
            "periods": [{"start": "2025-03-31", "span": "12 h"}],
            "step": "1 h",
            "real_time": {"every": "30 min"},
            "cases": {"cloudy": {"actual": {"pv": {"times": 0.8}}}},
        },
    }
    return solved("run", study)
