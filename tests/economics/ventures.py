"""Small studies for the finance model's tests."""

import math
import random

from economics.appraisal import appraise
from inputs.study.study import load_study
from sizing.evaluation import Dispatcher, evaluate
from tests.economics.by_hand import operations_at_wear

DISPATCHER = Dispatcher()
SUN = [max(0.0, round(0.85 * math.sin(math.pi * (hour - 5.5) / 13), 3)) for hour in range(24)]
MARKET = [
    70,
    64,
    60,
    58,
    61,
    72,
    95,
    120,
    110,
    80,
    55,
    35,
    22,
    18,
    27,
    48,
    76,
    115,
    160,
    175,
    150,
    118,
    92,
    78,
]


def study_of(components, changes=None, hours=24, sections=(), **finance):
    tree = {
        "format": 1,
        "time": {"start": "2026-06-01", "span": f"{hours} h", "step": "1 h"},
        "components": components,
        "dispatch": {"gap": 1e-7},
        "finance": {"years": 10, "discount_rate": "6 %", **finance},
        **dict(sections),
    }
    return load_study(tree, changes)


def economics_of(study):
    return evaluate(study, DISPATCHER).economics


def quick_economics_of(study):
    """With wear at the rule of thumb. The books must add up whether or not the plant is run at its best."""
    return appraise(study, operations_at_wear(study, {}, DISPATCHER), detail=True)


def solar_farm(changes=None, **finance):
    """1 MEUR of capex, 1,752 MWh sold at 100 EUR and 20,000 EUR of upkeep: 155,200 EUR a year."""
    pv = {"type": "pv", "size": "1 MW", "profile": 0.2, "capex": "1000 EUR/kW", "fixed_om": "2 %"}
    return study_of(
        {"pv": pv, "grid": {"type": "grid", "export_price": "100 EUR/MWh"}}, changes, 1, **finance
    )


def hydrogen_works(changes=None, **finance):
    """1 MEUR of capex; 175,200 kg at 5 EUR, made of 8,760 MWh at 50 EUR: 438,000 EUR a year."""
    components = {
        "grid": {"type": "grid", "import_price": "50 EUR/MWh"},
        "stack": {"type": "electrolyzer", "size": "1 MW", "consumption": "50 kWh/kg", "capex": "1000 EUR/kW"},
        "buyer": {"type": "hydrogen_sale", "price": "5 EUR/kg"},
    }
    return study_of(components, changes, 1, **finance)


def hydrogen_reseller(old_kg_h, **finance):
    """`hydrogen_works` makes 20 kg/h and buys 10 at 9 EUR. The baseline buys just the old customer's part."""
    load = {"type": "hydrogen_load", "price": "14 EUR/kg"}
    changes = {
        "buyer": {**load, "demand": f"{30 - old_kg_h} kg/h", "new": True},
        "components.old": {**load, "demand": f"{old_kg_h} kg/h", "new": False},
        "components.gas": {"type": "hydrogen_supply", "price": "9 EUR/kg"},
    }
    return hydrogen_works(changes, **finance)


def hydrogen_store(changes=None, **finance):
    """1.96 MEUR of capex serve 100 kW off the grid. Eight hours of sun make the hydrogen for the night."""
    sun = {"values": [0] * 8 + [1] * 8 + [0] * 8}
    components = {
        "site": {"type": "load", "demand": "100 kW"},
        "pv": {"type": "pv", "size": "1800 kW", "profile": sun, "capex": "300 EUR/kW"},
        "stack": {"type": "electrolyzer", "size": "1600 kW", "efficiency": "50 %", "capex": "750 EUR/kW"},
        "tank": {"type": "tank", "size": "200 kg", "capex": "300 EUR/kg"},
        "cell": {"type": "fuel_cell", "size": "100 kW", "efficiency": "50 %", "capex": "1600 EUR/kW"},
    }
    return study_of(components, changes, **{"baseline": "none", **finance})


def hybrid(changes=None, days=1, **finance):
    """PV, a battery and an electrolyzer that serve a factory and trade, over a made-up day that repeats."""
    components = {
        "pv": {
            "type": "pv",
            "size": "6 MW",
            "profile": {"values": SUN * days, "unit": "pu"},
            "capex": "600 EUR/kW",
            "fixed_om": "2 %",
        },
        "battery": {
            "type": "battery",
            "size": "4 MWh",
            "power": "0.5 /h",
            "charge_efficiency": "90 %",
            "capex": "200 EUR/kWh",
            "power_capex": "150 EUR/kW",
        },
        "stack": {"type": "electrolyzer", "size": "1 MW", "consumption": "55 kWh/kg", "capex": "1200 EUR/kW"},
        "factory": {"type": "load", "demand": "1 MW", "unserved_cost": "0.4 EUR/kWh"},
        "grid": {
            "type": "grid",
            "import_price": {"values": [price + 40 for price in MARKET * days], "unit": "EUR/MWh"},
            "export_price": {"values": MARKET * days, "unit": "EUR/MWh"},
            "import_limit": "900 kW",
            "export_limit": "2 MW",
        },
        "buyer": {"type": "hydrogen_sale", "price": "6 EUR/kg"},
    }
    return study_of(components, changes, 24 * days, **{"years": 20, **finance})


AGEING = {
    "pv.degradation": "0.5 %/year",
    "battery.degradation": "2 %/year",
    "battery.life": "12 year",
    "stack.running_life": "40000 h",
    "stack.running_degradation": "0.00017 %/h",
    "stack.replacement": "25 %",
}


def random_terms(seed, *, years_alike=False):
    """Changes to `hybrid` that switch a random half of the finance model's features on."""
    draw = random.Random(seed)
    years = draw.randint(8, 16)
    debt = {"share": draw.uniform(0.3, 0.9), "rate": draw.uniform(0, 0.08), "years": draw.randint(3, years)}
    debt |= {"fee": draw.uniform(0, 0.03), "reserve": f"{draw.choice([0, 6, 12])} month"}
    debt |= draw.choice([{}, {"dscr": 1.4}, {"dscr": 1.3, "repayment": "sculpted"}])
    taxes = [
        "italy_energy",
        {"rate": "30 %", "depreciation": f"{draw.choice([3, 7.5, 25])} year"},
        {"rate": "20 %", "losses": "immediate", "regional": {"rate": "4 %"}},
        {"rate": "15 %", "rate_by_year": {2030: "35 %", 2031: 0}},
    ]
    options = {
        "pv.life": f"{draw.choice([6, 7.5, 30])} year",
        "pv.grant": "20 %",
        "pv.cost_decline": "3 %/year",
        "pv.fixed_capex": "150 kEUR",
        "battery.fixed_om": draw.choice(["4 EUR/kWh/year", "9000 EUR/year", "1 %"]),
        "battery.power_life": "5 year",
        "battery.existing": True,
        "stack.replacement": "30 %",
        "finance.baseline": "none",
        "finance.inflation": draw.uniform(-0.01, 0.05),
        "finance.construction": [0.2, 0.5, 0.3],
        "finance.project_costs": {"connection": "300 kEUR", "contingency": "5 %"},
        "finance.grant": draw.choice(["10 %", "200 kEUR"]),
        "finance.insurance": "0.4 %",
        "finance.land": "12 kEUR/year",
        "finance.decommissioning": "4 %",
        "finance.equity_rate": "9 %",
        draw.choice(["finance.salvage", "finance.replacements"]): False,
    }
    if not years_alike:
        options |= {
            "pv.degradation": "1 %/year",
            "battery.cycle_life": 2500,
            "stack.running_life": f"{draw.choice([4000, 25000])} h",
            "finance.escalation": {"grid.export_price": "-2 %"},
            "finance.price_factors": {"buyer.price": [round(1 - 0.02 * year, 2) for year in range(years)]},
            "finance.premiums": {"buyer": {"price": "1 EUR/kg", "years": 5, "indexed": draw.random() < 0.5}},
        }
    chosen = {path: value for path, value in options.items() if draw.random() < 0.5}
    chosen |= {"finance.years": years, "finance.start_year": 2026}
    return (
        chosen
        | ({"finance.tax": taxes[seed % 5]} if seed % 5 < 4 else {})
        | ({"finance.debt": debt} if seed % 3 else {})
    )


def lender_terms(seed, *, years_alike=False):
    """`random_terms` with a loan and tax, and a random half of what lenders and US tax add."""
    terms, draw = random_terms(3 * seed + 1, years_alike=years_alike), random.Random(seed)
    terms.setdefault("finance.tax", {"rate": "21 %"})
    if terms["finance.tax"] == "italy_energy":
        terms["finance.tax"] = {"preset": "italy_energy"}
    terms.pop("stack.replacement", None)
    options = {
        "finance.debt.grace": 2,
        "finance.debt.cover": "before_tax",
        "finance.debt.replacement_reserve": f"{draw.choice([2, 5])} year",
        "finance.working_capital": draw.choice(["3 month", "150 kEUR", "2 %"]),
        "finance.tax.depreciation": draw.choice(["macrs_5", "macrs_15", ["50 %", 0, "50 %"]]),
        "finance.tax.investment_credit": "30 %",
        "battery.investment_credit": "10 %",
        "pv.parts": {"inverter": {"share": "10 %", "life": f"{draw.choice([2.5, 4])} year"}},
        "stack.life": f"{draw.choice([0.4, 5, 6.5])} year",
        "stack.availability": "95 %",
        "buyer.new": True,
    }
    options |= draw.choice(
        [
            {"finance.debt.amount": "2 MEUR"},
            {"finance.debt.sized_on": "lowest_dscr", "finance.debt.dscr": 1.2},
        ]
    )
    if "battery.existing" in terms:
        options |= {"battery.age": "7 year"}
        terms |= {"battery.life": "12 year"}
    if not years_alike:
        stack = {"share": "25 %", "running_life": f"{draw.choice([900, 12000])} h"}
        options |= {
            "stack.parts": {"stack": {**stack, "running_degradation": "0.0002 %/h"}},
            "factory.growth": "2 %/year",
            "finance.tax.production_credits": {"stack": {"price": "1 EUR/kg", "years": 4}},
        }
    chosen = {path: value for path, value in options.items() if draw.random() < 0.65}
    return terms | chosen | ({"finance.debt.dscr": 1.2} if "finance.debt.sized_on" in chosen else {})
