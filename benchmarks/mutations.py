"""Breaks equations and finance lines, one at a time, and fails if the tests miss any.

It works in a temporary copy of the sources. The checkout is never changed.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from breaks import BREAKS, Break

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("inputs", "dispatch", "economics", "sizing", "reports", "hysize")
TESTS_FAILED = 1


def _copy_sources(copy: Path) -> None:
    for folder in (*PACKAGES, "tests", "docs"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", copy)
    # Compiled files are checked by content, since a break may leave a file's size and time as they were.
    compiling = ["-m", "compileall", "-q", "--invalidation-mode", "checked-hash", *PACKAGES]
    subprocess.run([sys.executable, *compiling], cwd=copy, check=True)


def _first_failure(copy: Path, tests: str) -> str | None:
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", "-rfE", "-p", "no:cacheprovider", tests]
    environment = os.environ | {"PYTHONPATH": str(copy), "COLUMNS": "300"}
    done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
    if not done.returncode:
        return None
    failed = re.search(r"^(?:FAILED|ERROR) (\S+::\w+)", done.stdout, re.MULTILINE)
    if done.returncode != TESTS_FAILED or failed is None:
        sys.exit(f"{tests} did not run:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return failed[1]


def _noticed_by(copy: Path, fault: Break) -> str | None:
    file = copy / fault.file
    sound = file.read_text("utf-8")
    file.write_text(sound.replace(fault.right, fault.wrong), "utf-8")
    try:
        return _first_failure(copy, fault.tests)
    finally:
        file.write_text(sound, "utf-8")


def _chosen() -> list[Break]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="breaks from breaks.py; by default all")
    names = parser.parse_args().names
    if unknown := set(names) - {fault.name for fault in BREAKS}:
        parser.error(f"breaks.py has no {', '.join(sorted(unknown))}")
    return [fault for fault in BREAKS if fault.name in names or not names]


def main() -> int:
    faults, survivors = _chosen(), []
    with tempfile.TemporaryDirectory() as scratch:
        _copy_sources(copy := Path(scratch))
        if stale := [f.name for f in faults if (copy / f.file).read_text("utf-8").count(f.right) != 1]:
            sys.exit(f"The code has moved on. Update these in breaks.py: {', '.join(stale)}")
        for tests in sorted({fault.tests for fault in faults}):
            if failed := _first_failure(copy, tests):
                sys.exit(f"{failed} fails with nothing broken. Mend that first.")
        for fault in faults:
            test = _noticed_by(copy, fault)
            print(f"{fault.name}: {test or 'SURVIVED'}", flush=True)
            survivors += [] if test else [fault.name]
    print(f"The tests noticed {len(faults) - len(survivors)} of {len(faults)} breaks.")
    if survivors:
        print(f"Survivors: {', '.join(survivors)}")
    return int(bool(survivors))


if __name__ == "__main__":
    sys.exit(main())
