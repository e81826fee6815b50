"""Keeps a user's own `inputs.py` or `reports/` from standing in for our packages of the same names."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

_PACKAGES = ("inputs", "dispatch", "economics", "sizing", "reports")
_HOME = Path(__file__).resolve().parent.parent
_set_aside: dict[str, ModuleType] = {}
"""Our modules, while the user's have their names."""


def is_own_file(file: Path) -> bool:
    return any(file.resolve().is_relative_to(_HOME / package) for package in (*_PACKAGES, "hysize"))


def _is_ours(spec: ModuleSpec | None) -> bool:
    return bool(spec and spec.origin and is_own_file(Path(spec.origin)))


def _hides_a_package(entry: str) -> bool:
    specs = (PathFinder.find_spec(name, [entry]) for name in _PACKAGES)
    return any(spec is not None and spec.origin and not _is_ours(spec) for spec in specs)


def _take_modules(packages: list[str]) -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}


def _is_contested(name: str) -> bool:
    if name in sys.modules:
        return not _is_ours(getattr(sys.modules[name], "__spec__", None))
    spec = PathFinder.find_spec(name)
    return name in _set_aside or bool(spec and spec.origin and not _is_ours(spec))


@contextmanager
def own_packages() -> Iterator[None]:
    """Inside, those names mean our packages, in worker processes too; afterwards, the user's again."""
    contested = [name for name in _PACKAGES if _is_contested(name)]
    if not contested:
        yield
        return
    path, theirs = list(sys.path), _take_modules(contested)
    hiding = [entry for entry in path if Path(entry).resolve() != _HOME and _hides_a_package(entry)]
    sys.path[:] = [entry for entry in path if entry not in hiding] + hiding
    for name in [name for name in _set_aside if name.partition(".")[0] in contested]:
        sys.modules[name] = _set_aside.pop(name)
    try:
        yield
    finally:
        _set_aside.update(_take_modules(contested))
        sys.modules.update(theirs)
        sys.path[:] = path
