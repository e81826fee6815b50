"""Solves seeded random plants with hysize and with PyPSA, and fails where the two disagree.

Each tool proves that the optimum lies between a bound and a cost. They agree if the two ranges overlap and
are as narrow as was asked, or if both find that the plant cannot operate.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from describe import describe, describe_sizing
from measure import BenchmarkError
from peer.plant import Answer, Plant
from random_studies import Keys, dispatch_study, sizing_study
from rich.console import Console
from rich.progress import track
from rivals import Peer, add_peer_option, disagreement, gap_scale
from ruamel.yaml import YAML

import hysize
from dispatch.result import CannotOperateError
from inputs.study.study import Study, load_study


def _dispatched(keys: Keys) -> tuple[Answer, float]:
    found = hysize.dispatch(keys)["dispatch"]
    return Answer(found["objective"], found["bound"]), gap_scale(
        found["objective"], found["bound"], found["gap"]
    )


def _sized(keys: Keys) -> tuple[Answer, float]:
    found = hysize.size(keys, jobs=1)
    cost = found["economics"]["annual_cost"]
    return Answer(cost, found["sizing"]["annual_cost_bound"]), abs(cost)


@dataclass(frozen=True)
class Kind:
    study: Callable[[int], Keys]
    describe: Callable[[Study], Plant]
    solve: Callable[[Keys], tuple[Answer, float]]
    """Our answer, and the money that its gap is a share of."""
    gap: float


KINDS = {
    "dispatch": Kind(dispatch_study, describe, _dispatched, 1e-5),
    "sizes": Kind(sizing_study, describe_sizing, _sized, 1e-3),
}


def _compare(kind: Kind, keys: Keys, theirs: Answer) -> tuple[str, float]:
    """The disagreement, if any, and how far the costs are apart as a share of the money at stake."""
    try:
        ours, scale = kind.solve(keys)
    except CannotOperateError:
        ours, scale = Answer(), 0.0
    except Exception as error:  # One plant's failure is a finding, and must not hide the others.
        return f"hysize failed: {error!r}", 0.0
    apart = 0.0 if ours.cost is None or theirs.cost is None else abs(ours.cost - theirs.cost) / (scale or 1)
    return disagreement(ours, theirs, kind.gap, scale), apart


def check(name: str, seeds: range, peer: Peer, keep: Path) -> int:
    """Prints each disagreement and a summary, and returns how many there were."""
    kind, console = KINDS[name], Console(stderr=True)
    studies = [kind.study(seed) for seed in seeds]
    with console.status(f"PyPSA solves {len(seeds)} plants"):
        _, answers = peer.solve([kind.describe(load_study(keys)) for keys in studies])
    faults, widest = 0, 0.0
    cases = list(zip(seeds, studies, answers, strict=True))
    for seed, keys, theirs in track(cases, "hysize", console=console, transient=True):
        fault, apart = _compare(kind, keys, theirs)
        widest = max(widest, apart)
        if fault:
            faults += 1
            keep.mkdir(parents=True, exist_ok=True)
            YAML(typ="safe").dump(keys, path := keep / f"{name}-{seed}.yaml")
            print(f"{path}: {fault}")
    inoperable = sum(answer.cost is None for answer in answers)
    print(
        f"{name}: {len(seeds) - faults} of {len(seeds)} plants agree. PyPSA cannot operate {inoperable}; "
        f"the other costs are at most {widest:.5%} apart, where the gap is {kind.gap:.3%}."
    )
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dispatch", type=int, default=100, metavar="N", help="plants of fixed sizes (100)")
    parser.add_argument("--sizes", type=int, default=30, metavar="N", help="plants with free sizes (30)")
    parser.add_argument("--first-seed", type=int, default=0, metavar="N")
    parser.add_argument(
        "--keep",
        type=Path,
        default=Path("disagreements"),
        metavar="DIR",
        help="for the studies that disagree",
    )
    add_peer_option(parser)
    given = parser.parse_args()
    seeds = {name: range(given.first_seed, given.first_seed + getattr(given, name)) for name in KINDS}
    with tempfile.TemporaryDirectory() as scratch:
        peer = Peer(given.peer_python, Path(scratch))
        print(f"hysize {hysize.__version__} against {peer.versions()}")
        return int(sum(check(name, seeds[name], peer, given.keep) for name in KINDS if seeds[name]) > 0)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchmarkError as error:
        sys.exit(str(error))
