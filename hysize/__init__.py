"""What to build and what it will earn.

    import hysize

    result = hysize.size("study.yaml", changes={"pv.capex": "550 EUR/kW"}, out="results")
    print(result["design"], result["economics"]["npv"])

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hysize.api import (
    check,
    compare,
    demo,
    dispatch,
    evaluate,
    init,
    list_examples,
    load,
    report,
    risk,
    run,
    sensitivity,
    size,
    validate,
)
from hysize.api_data import convert, fetch_prices, fetch_pv, schema
from hysize.options import Options
from hysize.result import Result
from hysize.shadowing import own_packages

__version__ = "1.0.0"
__all__ = [
    "CannotOperateError",
    "FetchError",
    "InputError",
    "Options",
    "ReportError",
    "Result",
    "SolveError",
    "WorkerError",
    "check",
    "compare",
    "convert",
    "demo",
    "dispatch",
    "evaluate",
    "fetch_prices",
    "fetch_pv",
    "init",
    "list_examples",
    "load",
    "report",
    "risk",
    "run",
    "schema",
    "sensitivity",
    "size",
    "validate",
]

_ERROR_HOMES = {
    "InputError": "inputs.errors",
    "CannotOperateError": "dispatch.result",
    "SolveError": "dispatch.result",
    "WorkerError": "sizing.workers",
    "ReportError": "reports.folder.store",
    "FetchError": "inputs.errors",
}

if TYPE_CHECKING:
    from dispatch.result import CannotOperateError, SolveError
    from inputs.errors import FetchError, InputError
    from reports.folder.store import ReportError
    from sizing.workers import WorkerError
else:

    def __getattr__(name: str) -> type[Exception]:
        if name not in _ERROR_HOMES:
            raise AttributeError(f"module 'hysize' has no attribute {name!r}")
        with own_packages():
            return getattr(import_module(_ERROR_HOMES[name]), name)
