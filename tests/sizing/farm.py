"""A PV farm with a sculpted loan, whose figures can be worked out by hand.

It gives 10 MW x 0.18 x 8760 h = 15,768 MWh a year. At 55 EUR/MWh, less 140,000 EUR of upkeep, that leaves
727,240 EUR, of which the loan takes one part in 1.3 for 15 years at 5 %.
"""

import numpy_financial as npf

from inputs.study.study import load_study

YIELD_KWH, CASH = 15_768_000, 727_240
TERMS = {"share": "90 %", "rate": "5 %", "years": 15, "repayment": "sculpted", "dscr": 1.3}
SERVICE = CASH / 1.3
DEBT = npf.pv(0.05, 15, -SERVICE)


def farm(changes=None, **sections):
    study = {
        "format": 1,
        "time": {"start": "2025-01-01", "span": "2 h", "step": "1 h"},
        "components": {
            "pv": {"type": "pv", "size": "10 MW", "profile": 0.18, "capex": "700 EUR/kW", "fixed_om": "2 %"},
            "grid": {"type": "grid", "export_price": "55 EUR/MWh"},
        },
        "finance": {"years": 20, "discount_rate": "6 %", "debt": TERMS},
    }
    return load_study(study | sections, changes)


def cash_at(revenue_share):
    return revenue_share * 867_240 - 140_000
