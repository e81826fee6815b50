"""The wheel moves five packages under `hysize`, and can only rewrite `from ... import` statements."""

import ast
import re
from pathlib import Path

import pytest

from hatch_build import MOVED, relocated, wheel_files
from inputs.schema.json_schema import study_schema

ROOT = Path(__file__).parents[2]
OURS = "|".join(MOVED)
FINDERS = {"import_module", "__import__", "find_spec", "files", "run_module", "resolve_name", "get_data"}


def study_keys():
    """Such as "sizing.objective", which is also the name of a module."""
    schema = study_schema()
    for section in set(MOVED) & set(schema["properties"]):
        model = re.search(r"#/\$defs/(\w+)", str(schema["properties"][section]))[1]
        yield from (f"{section}.{key}" for key in schema["$defs"][model]["properties"])


def texts(node):
    return [
        each.value
        for each in ast.walk(node)
        if isinstance(each, ast.Constant) and isinstance(each.value, str)
    ]


def is_about_modules(node):
    if isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", "")) in FINDERS:
        return True
    subject = {ast.Call: "func", ast.Compare: "left", ast.Subscript: "value"}.get(type(node))
    about = subject and ast.unparse(getattr(node, subject))
    return bool(about and re.match(r"[\w.]*(__module__|__package__|sys\.modules)|__name__", about))


def module_strings(source, keys=()):
    """The strings that name one of the moved modules, and so would be wrong in the wheel."""
    tree, found = ast.parse(source), set()
    docstrings = {
        node.value.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    }
    for text in set(texts(tree)) - docstrings - set(keys):
        path = ROOT / text.replace(".", "/")
        is_module = re.fullmatch(rf"({OURS})(\.\w+)+", text) and (
            path.is_dir() or path.with_suffix(".py").exists()
        )
        if is_module or re.search(rf"from ({OURS})[\w.]* import|(^|[\n;] *)import ({OURS})\b", text):
            found.add(text)
    for node in filter(is_about_modules, ast.walk(tree)):
        found.update(text for text in texts(node) if re.match(rf"({OURS})(\.|$)", text))
    return found


def test_the_wheel_holds_only_hysize_with_its_data():
    paths = {path.as_posix() for path, _ in wheel_files(ROOT)}
    assert {path.partition("/")[0] for path in paths} == {"hysize"}
    assert {"hysize/py.typed", "hysize/_packages/reports/locale/it/reports.po"} <= paths
    assert not [path for path in paths if path.endswith(".pyc")]


def test_no_module_is_named_in_a_string():
    keys, sources = set(study_keys()), (f for name in (*MOVED, "hysize") for f in (ROOT / name).rglob("*.py"))
    found = {str(file): module_strings(file.read_text(encoding="utf-8"), keys) for file in sources}
    assert {file: strings for file, strings in found.items() if strings} == {}


@pytest.mark.parametrize(
    "source",
    [
        'HOMES = {"InputError": "inputs.errors"}',
        'run([python, "-m", "sizing.workers"])',
        'program = f"import sys\\nfrom sizing.workers import serve; serve({modules})"',
        'import_module(f"reports.{name}")',
        'files("inputs")',
        'owner.__module__.startswith("inputs.")',
        'sys.modules["economics"]',
    ],
)
def test_a_module_in_a_string_is_noticed(source):
    assert module_strings(source)


def test_only_our_imports_are_rewritten_and_lines_keep_their_numbers():
    source = '''\
"""from inputs import x"""
from inputs_extra import a
from .inputs import b
def f():
    è = 1; from sizing import c; from reports.locale import (
        d,
    )
'''
    moved = source.replace("from sizing", "from hysize._packages.sizing")
    assert relocated(source) == moved.replace("from reports", "from hysize._packages.reports")


@pytest.mark.parametrize(
    "source", ["import inputs", "import os, sizing.size as s", "from \\\n inputs import a"]
)
def test_an_import_that_cannot_be_rewritten_stops_the_build(source):
    with pytest.raises(ValueError, match="line 1"):
        relocated(source)
