"""Holds the search and the price of wear to brute force, on small random studies whose years differ.

No design may beat the bound, at any price of wear. None may beat the search's by over 0.2 % of capex, and no
price of wear set by hand may beat a design's evaluation by that much. It fails if one does.
"""

import argparse
import json
import sys
import traceback
from pathlib import Path

from tests.sizing.whole_lives import random_study, verdict_on

HEAD = (
    "| Seed | Design | Left open | Above the bound | Above the search | Above an evaluation |\n"
    "|--:|---|--:|--:|--:|--:|"
)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("seeds", type=int, nargs="?", default=40, help="how many studies (40)")
    add("--first-seed", type=int, default=0, metavar="N")
    add(
        "--save", type=Path, default=Path("disagreements"), metavar="FOLDER", help="for the studies that fail"
    )
    return parser.parse_args()


def _faults(seed: int) -> list[str]:
    try:
        verdict = verdict_on(random_study(seed))
    except Exception:
        return [traceback.format_exc(limit=-3)]
    shares = verdict.left_open, verdict.above_bound, verdict.above_search, verdict.above_evaluation
    design = ", ".join(f"{path.removesuffix('.size')} {size}" for path, size in verdict.design.items())
    cells = [str(seed), design, *("" if share is None else f"{share * 100:.3f} %" for share in shares)]
    print(f"| {' | '.join(cells)} |", flush=True)
    return verdict.faults


def main() -> int:
    given, failed = _arguments(), 0
    print(HEAD, flush=True)
    for seed in range(given.first_seed, given.first_seed + given.seeds):
        if faults := _faults(seed):
            failed += 1
            given.save.mkdir(parents=True, exist_ok=True)
            notes = "".join(f"# {line}\n" for fault in faults for line in fault.splitlines())
            (file := given.save / f"whole-life-{seed}.yaml").write_text(
                f"{notes}{json.dumps(random_study(seed))}\n", "utf-8"
            )
            print(f"{file}: {faults[0]}", file=sys.stderr, flush=True)
    print(f"\n{given.seeds - failed} of {given.seeds} studies hold.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
