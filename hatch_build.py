"""Builds a wheel whose only top-level name is `hysize`.

PyPI has other packages named `inputs`, `dispatch`, `economics` and `reports`, and users have modules of those
names. So the wheel holds ours under `hysize._packages`, with their import statements rewritten, as pip does
with what it vendors. An editable install uses the checkout as it is.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

MOVED = ("inputs", "dispatch", "economics", "sizing", "reports")
NEW_PARENT = "hysize._packages"


def relocated(source: str) -> str:
    """The source with `from inputs.x import y` as `from hysize._packages.inputs.x import y`.

    Every line keeps its number. Raises ValueError for an import that cannot be rewritten this way.
    """
    lines = source.encode().splitlines(keepends=True)  # `ast` counts columns in bytes.
    nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    for node in sorted(nodes, key=lambda node: -node.col_offset):
        if isinstance(node, ast.Import):
            if any(alias.name.partition(".")[0] in MOVED for alias in node.names):
                raise ValueError(f"line {node.lineno}: write `from ... import`, not `{ast.unparse(node)}`")
        elif node.level == 0 and (node.module or "").partition(".")[0] in MOVED:
            line = lines[node.lineno - 1]
            keyword = re.compile(rb"from[ \t]+(?=\w)").match(line, node.col_offset)
            if keyword is None:
                raise ValueError(f"line {node.lineno}: name the module on the same line as `from`")
            lines[node.lineno - 1] = line[: keyword.end()] + f"{NEW_PARENT}.".encode() + line[keyword.end() :]
    return b"".join(lines).decode()


def wheel_files(root: Path) -> Iterator[tuple[Path, bytes]]:
    """The path in the wheel and the content of each file."""
    parent = Path(*NEW_PARENT.split("."))
    yield parent / "__init__.py", b'"""The packages behind `hysize`. They are not public."""\n'
    for package in ("hysize", *MOVED):
        for file in sorted((root / package).rglob("*")):
            path = file.relative_to(root)
            if file.is_dir() or any(part.startswith((".", "__pycache__")) for part in path.parts):
                continue
            content = file.read_bytes()
            if file.suffix == ".py":
                try:
                    content = relocated(content.decode()).encode()
                except ValueError as error:
                    raise ValueError(f"{path}, {error}") from None
            yield (parent / path if package in MOVED else path), content


def get_build_hook() -> type:
    """Hatchling calls this. It is imported only here, so that the tests of this file do not need it."""
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class RelocatingHook(BuildHookInterface):
        def initialize(self, version: str, build_data: dict[str, Any]) -> None:
            self._staging = TemporaryDirectory()
            if version == "editable":
                return
            for path, content in wheel_files(Path(self.root)):
                staged = Path(self._staging.name, path)
                staged.parent.mkdir(parents=True, exist_ok=True)
                staged.write_bytes(content)
            build_data["force_include"][str(Path(self._staging.name, "hysize"))] = "hysize"

        def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
            self._staging.cleanup()

    return RelocatingHook
