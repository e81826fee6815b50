"""The error of a few representative years against dispatching every year, on the demo's plant.

python benchmarks/representative_years.py ["28 day"]

It fails if an error is outside the bracket that the run reports, or that is wider than 0.2 % of capex.
"""

import sys
import tempfile
from pathlib import Path

from economics.wear import BRACKET
from hysize.examples import example_files
from inputs.study.study import load_study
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
CYCLES = {"battery.cycle_life": 3000}
CASES = {
    "ageing": AGEING,
    "and escalation": AGEING | PRICES,
    "and a premium": AGEING | PRICES | PREMIUM,
    "and a cycle life": AGEING | PRICES | PREMIUM | CYCLES,
}
ROUNDING = 1e-5


def main(span: str = "1 year") -> int:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in example_files("demo").items():
            Path(folder, name).write_text(text, encoding="utf-8")
        # With nothing that switches, the dispatch is linear and no solver gap blurs the comparison.
        linear = {"time.span": span, "electrolyzer.min_load": 0}
        start = {} if span == "1 year" else {"time.start": "2025-04-01"}
        plant = load_study(Path(folder, "study.yaml"), linear | start)
    dispatcher, failed = Dispatcher(), False
    print(
        "| Case | Years dispatched | NPV of every year | Error | Bracket | Holds |\n|---|---|--:|--:|--:|---|"
    )
    for name, changes in CASES.items():
        few, every = (
            evaluate(plant.with_changes({**changes, "finance.dispatch_years": years}), dispatcher)
            for years in ("representative", "every year")
        )
        error = (few.economics.npv - every.economics.npv) / every.economics.capex
        bracket = few.operations.bracket / every.economics.capex
        holds = abs(error) - ROUNDING <= bracket <= BRACKET
        cells = [name, ", ".join(map(str, few.operations.project.dispatched)), f"{every.economics.npv:,.0f}"]
        cells += [f"{error * 100:+.3f} %", f"{bracket * 100:.3f} %", "yes" if holds else "**no**"]
        print(f"| {' | '.join(cells)} |", flush=True)
        failed |= not holds
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
