"""Tasks for the tests of the workers, in a module that a worker can import."""

import os
import signal
import time

from inputs.errors import Fault, InputError
from inputs.messages import counted
from sizing.workers.progress import report_share


def square(folder, number):
    """Leaves a line for each call, so that a test can count what was run and where."""
    with (folder / "calls").open("a") as calls:
        calls.write(f"{number} {os.getpid()}\n")
    print("noise on the output")
    time.sleep(0.02 * (number % 3))
    return number * number


def calls(folder):
    return [tuple(map(int, line.split())) for line in (folder / "calls").read_text().splitlines()]


def unlucky(folder, case):
    """Squares a number, after the mishap that the case asks for."""
    number, mishap = case
    first_try = not (folder / f"tried{number}").exists()
    (folder / f"tried{number}").touch()
    result = square(folder, number)
    if mishap == "always dies" or (mishap == "dies" and first_try):
        os.kill(os.getpid(), signal.SIGKILL)
    if mishap == "always hangs" or (mishap == "hangs" and first_try):
        time.sleep(600)
    if mishap == "refuses":
        raise InputError(Fault("pv.size", "too large"))
    return result


def complain(folder, number):
    square(folder, number)
    return {"warnings": (counted("{count:,} period", "{count:,} periods", number),)}


def halfway(folder, number):
    """Says that it is half done until the test has heard so."""
    while not (folder / "heard").exists():
        report_share(0.5)
        time.sleep(0.02)
    return number
