"""Solves each described plant with PyPSA, and writes its answer beside it."""

import argparse
import logging
from pathlib import Path

import pypsa

from peer.plant import Plant
from peer.solve import Settings, solve

parser = argparse.ArgumentParser(prog="python -m peer", description=__doc__)
parser.add_argument("plants", nargs="+", type=Path)
parser.add_argument("--gap", type=float, default=0.0, help="a sum of money, for the whole span")
parser.add_argument("--method", choices=("simplex", "ipm"), default="simplex")
parser.add_argument("--io-api", choices=("direct", "lp"), default="direct")
arguments = parser.parse_args()

logging.basicConfig(level=logging.ERROR)
pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = True
for path in arguments.plants:
    answer = solve(Plant.read(path), arguments.gap, Settings(arguments.method, arguments.io_api))
    path.with_suffix(".answer").write_text(answer.line(), "utf-8")
