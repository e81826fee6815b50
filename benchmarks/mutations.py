"""Breaks equations, finance lines and rules of the search, one at a time, and fails if the tests miss any.

It works in a temporary copy of the sources. The checkout is never changed.
"""

import argparse
import io
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path, PurePosixPath

import pytest
from breaks import BREAKS, LIKELY_TESTS, Break

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("inputs", "dispatch", "economics", "sizing", "reports", "hysize")


def _copy_sources(copy: Path) -> None:
    for folder in (*PACKAGES, "tests", "docs"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "hatch_build.py"):
        shutil.copy(ROOT / file, copy)
    # Compiled files are checked by content, since a break may leave a file's size and time as they were.
    compiling = ["-m", "compileall", "-q", "--invalidation-mode", "checked-hash", *PACKAGES]
    subprocess.run([sys.executable, *compiling], cwd=copy, check=True)


class _Failures:
    """A pytest plugin that notes what fails."""

    def __init__(self) -> None:
        self.tests: list[str] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.tests += [report.nodeid] if report.failed else []


def _run_pytest(copy: Path, tests: list[str]) -> str | None:
    os.chdir(copy)
    sys.path.insert(0, str(copy))
    failures, output = _Failures(), io.StringIO()
    with redirect_stdout(output):
        status = pytest.main(["-x", "-q", "--tb=line", "--assert=plain", *tests], plugins=[failures])
    if status != pytest.ExitCode.OK and not failures.tests:
        raise RuntimeError(f"The tests did not run:\n{output.getvalue()[-2000:]}")
    return next(iter(failures.tests), None)


def _first_failure(copy: Path, tests: list[str]) -> str | None:
    """In a process that has the libraries loaded already, but nothing of hysize."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "pandas", "pyomo.environ", "pydantic", "ruamel.yaml"])
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(_run_pytest, copy, tests).result()


def _tests_for(copy: Path, fault: Break) -> list[str]:
    """The likeliest, and then the rest of its package's."""
    source, tests = PurePosixPath(fault.file), copy / "tests"
    likely = next(LIKELY_TESTS[str(each)] for each in (source, *source.parents) if str(each) in LIKELY_TESTS)
    files = [file for name in likely for file in tests.glob(f"*/{name}.py")]
    files += sorted((tests / source.parts[0]).glob("test_*.py"))
    return [str(file.relative_to(copy)) for file in dict.fromkeys(files)]


def _noticed_by(copy: Path, fault: Break) -> str | None:
    file = copy / fault.file
    sound = file.read_text("utf-8")
    file.write_text(sound.replace(fault.right, fault.wrong), "utf-8")
    try:
        return _first_failure(copy, _tests_for(copy, fault))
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
    faults = _chosen()
    noticed: dict[str, str | None] = {}
    with tempfile.TemporaryDirectory() as scratch:
        _copy_sources(copy := Path(scratch))
        if stale := [f.name for f in faults if (copy / f.file).read_text("utf-8").count(f.right) != 1]:
            sys.exit(f"The code has moved on. Update these in breaks.py: {', '.join(stale)}")
        for fault in faults:
            noticed[fault.name] = _noticed_by(copy, fault)
            print(f"{fault.name}: {noticed[fault.name] or 'SURVIVED'}", flush=True)
        witnesses = sorted({test for test in noticed.values() if test})
        if witnesses and (failed := _first_failure(copy, witnesses)):
            sys.exit(f"{failed} fails with nothing broken, so it proves nothing. Mend it first.")
    survivors = [name for name, test in noticed.items() if test is None]
    print(f"The tests noticed {len(faults) - len(survivors)} of {len(faults)} breaks.")
    if survivors:
        print(f"Survivors: {', '.join(survivors)}")
    return int(bool(survivors))


if __name__ == "__main__":
    sys.exit(main())
