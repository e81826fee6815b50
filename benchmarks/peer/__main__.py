"""Solves each described plant with PyPSA, and writes its answer beside it."""

import argparse
import gc
import logging
import time
from dataclasses import replace
from pathlib import Path

import pypsa

from peer.plant import Plant
from peer.solve import Settings, solve

parser = argparse.ArgumentParser(prog="python -m peer", description=__doc__)
parser.add_argument("plants", nargs="+", type=Path)
parser.add_argument("--method", choices=("simplex", "ipm"), default="simplex")
parser.add_argument("--io-api", choices=("direct", "lp"), default="direct")
arguments = parser.parse_args()

logging.basicConfig(level=logging.ERROR)
pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = True
gc.freeze()
for path in arguments.plants:
    plant, wall_s, cpu_s = Plant.read(path), time.perf_counter(), time.process_time()
    answer = solve(plant, Settings(arguments.method, arguments.io_api))
    timed = replace(answer, wall_s=time.perf_counter() - wall_s, cpu_s=time.process_time() - cpu_s)
    path.with_suffix(".answer").write_text(timed.line(), "utf-8")
