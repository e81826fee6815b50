"""The error of a few representative years against dispatching every year, on the demo's plant.

python benchmarks/representative_years.py ["28 day"]
"""

import sys
import tempfile
from pathlib import Path

from hysize.examples import example_files
from inputs.study import load_study
from sizing.evaluation import Dispatcher, evaluate

AGEING = {
    "pv.degradation": "0.5 %/year",
    "battery.degradation": "2 %/year",
    "battery.life": "12 year",
    "electrolyzer.degradation": "1 %/year",
    "electrolyzer.life": "9 year",
    "finance.inflation": "2 %",
}
PRICES = {"finance.escalation": {"grid.export_price": "-1 %", "trucks.price": "0 %"}}
PREMIUM = {"finance.premiums": {"electrolyzer": {"price": "2 EUR/kg", "years": 10}}}
CASES = {"ageing": AGEING, "and escalation": AGEING | PRICES, "and a premium": AGEING | PRICES | PREMIUM}


def main(span: str = "1 year") -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in example_files("demo").items():
            Path(folder, name).write_text(text, encoding="utf-8")
        # With nothing that switches, the dispatch is linear and no solver gap blurs the comparison.
        linear = {"time.span": span, "electrolyzer.min_load": 0, "electrolyzer.running_life": None}
        start = {} if span == "1 year" else {"time.start": "2025-04-01"}
        plant = load_study(Path(folder, "study.yaml"), linear | start)
    dispatcher = Dispatcher()
    for name, changes in CASES.items():
        few, every = (
            evaluate(plant.with_changes({**changes, "finance.dispatch_years": years}), dispatcher)
            for years in ("representative", "every year")
        )
        error = (few.economics.npv - every.economics.npv) / every.economics.capex
        years = few.operations.project.dispatched
        print(f"{name}: years {years}, NPV {every.economics.npv:,.0f}, off by {error:+.3%} of capex")


if __name__ == "__main__":
    main(*sys.argv[1:])
