"""What to build and what it will earn.

    import hysize

    result = hysize.size("study.yaml", changes={"pv.capex": "550 EUR/kW"}, out="results")
    print(result["design"], result["economics"]["npv"])

Only the names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from hysize.api import (
    check,
    compare,
    convert,
    demo,
    dispatch,
    evaluate,
    fetch_prices,
    fetch_pv,
    init,
    list_examples,
    load,
    report,
    risk,
    run,
    schema,
    sensitivity,
    size,
    validate,
)
from hysize.options import Options
from hysize.result import Result
from hysize.version import __version__ as __version__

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

if TYPE_CHECKING:
    from dispatch.result import CannotOperateError, SolveError
    from inputs.errors import FetchError, InputError
    from reports.folder.store import ReportError
    from sizing.workers import WorkerError
else:

    def __getattr__(name: str) -> type[Exception]:
        """Imports an exception when it is first asked for, since most of their modules load pandas."""
        match name:
            case "InputError":
                from inputs.errors import InputError as Error
            case "FetchError":
                from inputs.errors import FetchError as Error
            case "CannotOperateError":
                from dispatch.result import CannotOperateError as Error
            case "SolveError":
                from dispatch.result import SolveError as Error
            case "WorkerError":
                from sizing.workers import WorkerError as Error
            case "ReportError":
                from reports.folder.store import ReportError as Error
            case _:
                raise AttributeError(f"module 'hysize' has no attribute {name!r}")
        return Error
